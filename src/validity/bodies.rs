//! Warnings about the shape and the resolution of bodies.

use glam::DVec3;

use crate::case::Case;
use crate::geometry::{RotatingShape, ShapeKind};
use crate::physics::{Body, BodyWarning};
use crate::text::rounded;

/// Formats the warning of the first body that has one, with the number of further bodies that have
/// one.
fn about_bodies(case: &Case, warn: impl Fn(&Body) -> Option<BodyWarning>) -> Option<String> {
    let mut warnings = case
        .level
        .bodies
        .iter()
        .filter_map(|body| Some((body, warn(body)?)));
    let (body, BodyWarning { problem, remedy }) = warnings.next()?;
    let others = Some(warnings.count())
        .filter(|&count| count > 0)
        .map(|count| format!(" (and {count} more likewise)"));
    Some(format!(
        "the body {:?}{} {problem}; {remedy}",
        body.name,
        others.unwrap_or_default()
    ))
}

pub(super) fn open_mesh(case: &Case) -> Option<String> {
    about_bodies(case, |body| match &body.shape.kind {
        ShapeKind::Mesh(mesh) if mesh.open_edges > 0 => Some(BodyWarning {
            problem: format!(
                "is not watertight: its mesh has {} open edges, so its inside is a guess, and a \
                 sheet is a thin wall",
                mesh.open_edges
            ),
            remedy: "look at `boltzforge check --picture`, or close the mesh".to_owned(),
        }),
        _ => None,
    })
}

/// A mesh in millimetres is a thousand times too large for a case in metres.
pub(super) fn oversized_mesh(case: &Case) -> Option<String> {
    let domain = case.grid().iter().copied().max()? as f64;
    about_bodies(case, |body| {
        let is_from_file = matches!(body.shape.kind, ShapeKind::Mesh(_)) && body.planform.is_none();
        let ratio = body
            .shape
            .size(case.dimensions())
            .filter(|_| is_from_file)?
            / domain;
        (ratio > 30.0).then(|| BodyWarning {
            problem: format!(
                "is {} times as large as the domain, so the flow sees only a sliver of it",
                rounded(ratio, 2)
            ),
            remedy: "check its units: `scale = 0.001` turns millimetres into metres".to_owned(),
        })
    })
}

pub(super) fn ambiguous_mask(case: &Case) -> Option<String> {
    about_bodies(case, |body| body.warning.clone())
}

pub(super) fn spinning_blades(case: &Case) -> Option<String> {
    about_bodies(case, |body| {
        let axis = body.spin.try_normalize()?;
        let index = case
            .level
            .bodies
            .iter()
            .position(|other| std::ptr::eq(other, body))?;
        let rotating = RotatingShape {
            shape: &body.shape,
            subtracted: case
                .level
                .subtracted_shapes
                .iter()
                .filter(|hole| hole.earlier_bodies > index)
                .map(|hole| &hole.shape)
                .collect(),
            pivot: body.pivot,
            axis,
            extent: DVec3::from_array(case.level.size.map(|cells| cells as f64)),
            dimensions: case.dimensions(),
        };
        rotating.sweeps_through_fluid().then(|| BodyWarning {
            problem: "has a `spin`, but is not round about that axis: its surface moves across \
                      itself while the shape stays in place, so fluid passes through it, and its \
                      force and torque are not those of a turning body"
                .to_owned(),
            remedy: "spin only a body of revolution, with `pivot` on its axis; or hold the body \
                     still, set `fluid.rotation`, and spin the round vessel the other way"
                .to_owned(),
        })
    })
}

pub(super) fn coarse_body(case: &Case) -> Option<String> {
    const MIN_CELLS: f64 = 8.0;
    about_bodies(case, |body| {
        let cells = body
            .shape
            .size(case.dimensions())
            .filter(|&cells| cells < MIN_CELLS - 1e-6 && case.dimensions() > 1)?;
        Some(BodyWarning {
            problem: format!(
                "is under-resolved: it is {} cells across, so its force will be rough",
                rounded(cells, 2)
            ),
            remedy: format!(
                "set `domain.dx` to {} or less, for 16 cells",
                rounded(case.level.units.dx * cells / 16.0, 2)
            ),
        })
    })
}

/// A laminar boundary layer is about L/√Re thick.
pub(super) fn thin_boundary_layer(case: &Case) -> Option<String> {
    let speed = case.scales.speed / case.level.units.speed();
    about_bodies(case, |body| {
        let size = body
            .shape
            .size(case.dimensions())
            .filter(|_| case.dimensions() > 1)?;
        let layer = Some((size * case.level.model.viscosity / speed).sqrt())
            .filter(|&layer| layer < 1.0)?;
        Some(BodyWarning {
            problem: format!(
                "has an unresolved boundary layer, of about {} cells, and there is no wall model, \
                 so its drag may be far off",
                rounded(layer, 2)
            ),
            remedy: format!(
                "set `domain.dx` to {} or less, or lower the Reynolds number",
                rounded(case.level.units.dx * layer, 2)
            ),
        })
    })
}
