//! The solid cells of a case.

use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::{Region, ShapeKind, Solids};
use crate::lattice::Lattice;
use crate::physics::Body;
use crate::{memory, text};

/// Those of the whole grid.
pub fn voxelize(case: &Case) -> Result<Solids> {
    let solids = solids_around(case, Region::whole(case.level.size))?;
    count_fluid(case, &[(solids.fluid_count(), solids.counts.clone())]).map(|_| solids)
}

/// One of each opposite pair of the links to the next cells.
pub(super) fn short_links(case: &Case) -> Vec<[i32; 3]> {
    let lattice = &case.level.model.lattice;
    // A long link looks at every cell on its way, so a thin part need only stop those to the next cell.
    let neighbours = Lattice::named(["D1Q3", "D2Q9", "D3Q27"][lattice.dimensions - 1])
        .filter(|_| !lattice.is_standard());
    let lattice = neighbours.as_ref().unwrap_or(lattice);
    lattice
        .pairs()
        .map(|(direction, _)| lattice.directions[direction].offset)
        .collect()
}

/// Those in `own`, and as far around it as a rule looks.
pub(super) fn solids_around(case: &Case, own: Region) -> Result<Solids> {
    // A cell takes two bytes for its body, and two more while a body is filled.
    memory::require(if case.level.bodies.is_empty() {
        0
    } else {
        4 * own.volume()
    })
    .map_err(|shortage| {
        Error::input(
            format!(
                "finding the solids among {} cells {shortage}",
                text::grid(&own.size[..case.dimensions()])
            ),
            "free some memory or raise the limit on it, or raise `domain.dx`",
        )
    })?;
    // A link that turns round is followed again from the cell that it comes from.
    let margin = 2 * case.level.model.reach().into_iter().max().unwrap_or(0) + 2;
    let shapes = case.level.bodies.iter().map(|body| &body.shape);
    Ok(Solids::new(
        (Region::whole(case.level.size), own, margin),
        shapes,
        &case.level.cuts,
        &short_links(case),
    ))
}

/// Adds up the fluid cells of `parts`, which come with the cells of each body. A body that has none, or a domain with no
/// fluid, is a mistake.
pub(super) fn count_fluid(case: &Case, parts: &[(usize, Vec<usize>)]) -> Result<usize> {
    let cells = |index: usize| parts.iter().map(|(_, counts)| counts[index]).sum::<usize>();
    let bodies = || case.level.bodies.iter().enumerate();
    if let Some((_, body)) = bodies().find(|&(index, _)| cells(index) == 0) {
        return Err(body.place.error(
            format!(
                "the body {:?} makes no cell solid, so the flow would not see it; {}",
                body.name,
                extents(case, body)
            ),
            "move it into the domain, check its size and its units, or lower `domain.dx`",
        ));
    }
    let fluid = parts.iter().map(|(fluid, _)| fluid).sum();
    let Some((index, body)) = bodies()
        .rev()
        .max_by_key(|&(index, _)| cells(index))
        .filter(|_| fluid == 0)
    else {
        return Ok(fluid);
    };
    let share = if cells(index) == case.cells() {
        "does so by itself".to_owned()
    } else {
        format!("takes the most, {} of {} cells", cells(index), case.cells())
    };
    let remedy = match (&body.shape.kind, body.shape.inverted) {
        (_, true) => {
            "with `invert`, only its inside is fluid: move that into the domain, and check its size and its units"
        }
        (ShapeKind::Mesh(_), _) => {
            "check its units: `scale = 0.001` turns millimetres into metres; for a flow within it, set `invert = true`"
        }
        (ShapeKind::Voxels(_), _) => {
            "say which of its values are solid, with `solid` or `threshold`"
        }
        (ShapeKind::Implicit { .. }, _) => {
            "make it leave room for the fluid: a formula is solid wherever it is not 0"
        }
        (ShapeKind::Convex(_), _) => "check its size and its units against `domain.size`",
    };
    Err(body.place.error(
        format!(
            "the bodies fill the whole domain, and the body {:?} {share}; {}",
            body.name,
            extents(case, body)
        ),
        remedy,
    ))
}

/// Where a body lies, and where the domain does.
fn extents(case: &Case, body: &Body) -> String {
    let describe = |corner: [f64; 3]| {
        case.level
            .units
            .describe_point(&corner[..case.dimensions()])
    };
    let [from, to] = body.shape.bounds.map(|corner| describe(corner.to_array()));
    format!(
        "it reaches from {from} to {to}, and the domain from 0 to {}",
        describe(case.level.size.map(|cells| cells as f64))
    )
}
