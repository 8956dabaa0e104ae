//! Finds the solid cells of a case, and refuses bodies that make no cell or every cell solid.

use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::{Region, ShapeKind, Solids};
use crate::lattice::Lattice;
use crate::physics::Body;
use crate::{memory, text};

/// The numbers of fluid and solid cells in one subdomain.
#[derive(Serialize, Deserialize)]
pub struct CellCounts {
    fluid: usize,
    /// For each body, the number of cells that it would make solid without the other bodies.
    of_bodies: Vec<usize>,
}

impl CellCounts {
    pub fn of(solids: &Solids) -> Self {
        Self {
            fluid: solids.fluid_count(),
            of_bodies: solids.counts.clone(),
        }
    }
}

/// Finds the solid cells of the whole grid.
pub fn voxelize(case: &Case) -> Result<Solids> {
    let solids = solids_around(case, Region::whole(case.level.size))?;
    count_fluid(case, &[CellCounts::of(&solids)])?;
    Ok(solids)
}

/// The offsets of the links to the nearest neighbours, with one link of each opposite pair.
pub(super) fn short_links(case: &Case) -> Vec<[i32; 3]> {
    let lattice = &case.level.model.lattice;
    // A long link checks every cell on its path, so a thin part only has to block the links between
    // nearest neighbours.
    let neighbours = Lattice::named(["D1Q3", "D2Q9", "D3Q27"][lattice.dimensions - 1])
        .filter(|_| !lattice.is_standard());
    let lattice = neighbours.as_ref().unwrap_or(lattice);
    lattice
        .pairs()
        .map(|(direction, _)| lattice.directions[direction].offset)
        .collect()
}

/// Finds the solid cells in `own`, and as far around it as a boundary condition reads.
pub(super) fn solids_around(case: &Case, own: Region) -> Result<Solids> {
    // Each cell takes two bytes for its body index, and two more while a body is voxelized.
    let bytes = if case.level.bodies.is_empty() {
        0
    } else {
        4 * own.volume()
    };
    memory::require(bytes).map_err(|shortage| {
        Error::input(
            format!(
                "finding the solids among {} cells {shortage}",
                text::grid(&own.size[..case.dimensions()])
            ),
            "free some memory or raise the limit on it, or raise `domain.dx`",
        )
    })?;
    // A reflected link is followed again from the cell that it comes from, which doubles its reach.
    let margin = 2 * case.level.model.reach().into_iter().max().unwrap_or(0) + 2;
    let shapes = case.level.bodies.iter().map(|body| &body.shape);
    Ok(Solids::new(
        Region::whole(case.level.size),
        own,
        margin,
        shapes,
        &case.level.subtracted_shapes,
        &short_links(case),
    ))
}

/// Adds up the fluid cells of all subdomains. A body without a solid cell is an error, and so is a
/// domain without a fluid cell.
pub(super) fn count_fluid(case: &Case, subdomains: &[CellCounts]) -> Result<usize> {
    let cells = |body: usize| {
        subdomains
            .iter()
            .map(|counts| counts.of_bodies[body])
            .sum::<usize>()
    };
    let bodies = || case.level.bodies.iter().enumerate();
    if let Some((_, body)) = bodies().find(|&(index, _)| cells(index) == 0) {
        return Err(body.span.error(
            format!(
                "the body {:?} makes no cell solid, so the flow would not see it; {}",
                body.name,
                extents(case, body)
            ),
            "move it into the domain, check its size and its units, or lower `domain.dx`",
        ));
    }
    let fluid = subdomains.iter().map(|counts| counts.fluid).sum();
    if fluid > 0 {
        return Ok(fluid);
    }
    let Some((index, body)) = bodies().rev().max_by_key(|&(index, _)| cells(index)) else {
        return Ok(fluid);
    };
    let detail = if cells(index) == case.cells() {
        "does so by itself".to_owned()
    } else {
        format!("takes the most, {} of {} cells", cells(index), case.cells())
    };
    let remedy = match (&body.shape.kind, body.shape.inverted) {
        (_, true) => {
            "with `invert`, only its inside is fluid: move that into the domain, and check its \
             size and its units"
        }
        (ShapeKind::Mesh(_), _) => {
            "check its units: `scale = 0.001` turns millimetres into metres; for a flow within \
             it, set `invert = true`"
        }
        (ShapeKind::Voxels(_), _) => {
            "say which of its values are solid, with `solid` or `threshold`"
        }
        (ShapeKind::Implicit { .. }, _) => {
            "make it leave room for the fluid: a formula is solid wherever it is not 0"
        }
        (ShapeKind::Convex(_), _) => "check its size and its units against `domain.size`",
    };
    Err(body.span.error(
        format!(
            "the bodies fill the whole domain, and the body {:?} {detail}; {}",
            body.name,
            extents(case, body)
        ),
        remedy,
    ))
}

/// Describes the bounding boxes of `body` and of the domain, for an error message.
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
