//! Finds the links that enter the fluid from outside, and the rule of each.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::body::{BodyLink, Stencil};
use super::{heat, long_links};
use crate::case::{Case, Condition, Face};
use crate::geometry::{Region, Solids, Window};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rule {
    RestingWall,
    Body(Stencil),
    /// A moving wall or an inlet, and the axes across which the link also meets a slip face.
    Velocity(Face, [bool; 3]),
    Outlet(Face, Donor),
    Slip(Donor),
    /// The equilibrium of the state beyond a face.
    Fixed(Face),
    /// A long link that turns round at a wall, and so comes from the cell at this offset.
    Retrace([i32; 3], Owner),
    /// It is filled in together with the others of its column of cells.
    Column(Face, Donor),
    Heat(heat::Rule),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    RestingWall,
    Body,
    /// With the axes along which it gives the link no momentum.
    Moving(Face, [bool; 3]),
}

/// What stands in for the population that a cell beyond a face would send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Donor {
    /// Of the cell inside that is next to that one.
    pub offset: [i32; 3],
    /// The link's direction, mirrored at any slip face that it crosses.
    pub direction: usize,
}

/// Links of one direction that share a rule.
pub struct Links {
    pub(super) rule: Rule,
    /// The direction in which they enter their cells.
    pub direction: usize,
    /// The cells that they enter, as ascending indices into the grid.
    pub cells: Vec<usize>,
    /// One for each cell, if they come from bodies.
    pub on_bodies: Vec<BodyLink>,
}

pub(super) fn wrapped(case: &Case, cell: [usize; 3], offset: [i32; 3]) -> [usize; 3] {
    std::array::from_fn(|axis| {
        let (index, length) = (cell[axis] as i64 + i64::from(offset[axis]), case.size[axis] as i64);
        (if (0..length).contains(&index) { index } else { index.rem_euclid(length) }) as usize
    })
}

/// The faces, other than periodic ones, that lie between `cell` and the cell at `offset`.
pub(super) fn crossed(case: &Case, cell: [usize; 3], offset: [i32; 3]) -> impl Iterator<Item = (Face, &Condition)> {
    (0..3).filter_map(move |axis| {
        let target = cell[axis] as i64 + i64::from(offset[axis]);
        let face = Face::of(axis, target >= 0);
        case.faces
            .get(face)
            .filter(|_| !(0..case.size[axis] as i64).contains(&target))
            .map(|kind| (face, kind.beside(face, cell)))
    })
}

/// A link by its rule and its cell.
pub(super) type Found = (Rule, usize, Option<BodyLink>);

/// The link into `cell` from the solid cell `end`, which sends it along `departure`.
fn from_body(
    case: &Case,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    end: [usize; 3],
    departure: [i32; 3],
) -> Found {
    let offset = case.model.lattice.directions[direction].offset;
    let crossing = solids.crossing(cell, offset.map(|c| -c), end, departure.map(|c| -c));
    let has_room = crossed(case, cell, offset).next().is_none() && !solids.is_solid(wrapped(case, cell, offset));
    let (stencil, link) = BodyLink::new(case, cell, direction, crossing, has_room);
    (Rule::Body(stencil), Region::whole(case.size).index(cell), Some(link))
}

/// The link into `cell` through `face`, unless another face that it crosses governs it.
fn from_face(case: &Case, solids: &Solids, cell: [usize; 3], direction: usize, face: Face) -> Option<Found> {
    let lattice = &case.model.lattice;
    let mut departure = lattice.directions[direction].offset;
    let mut offset = departure.map(|c| -c);
    let faces = crossed(case, cell, offset);
    let governing = crossed(case, cell, offset).min_by_key(|(_, condition)| condition.precedence());
    let (_, condition) = governing.filter(|&(winner, _)| winner == face)?;
    for (face, condition) in faces {
        offset[face.axis()] = 0;
        departure[face.axis()] *= if matches!(condition, Condition::Slip) { -1 } else { 1 };
    }
    let (donor, donor_cell) = (Donor { offset, direction: lattice.find(departure)? }, wrapped(case, cell, offset));
    let rule = match (condition, solids.is_solid(donor_cell)) {
        // A body that reaches an outlet goes on beyond it.
        (Condition::RestingWall, _) | (Condition::Outlet { .. }, true) => Rule::RestingWall,
        (Condition::MovingWall { .. } | Condition::Inlet { .. }, _) => {
            Rule::Velocity(face, [0, 1, 2].map(|axis| departure[axis] != lattice.directions[direction].offset[axis]))
        }
        (Condition::Outlet { .. }, false) => Rule::Outlet(face, donor),
        (Condition::Fixed { .. }, _) => Rule::Fixed(face),
        (Condition::Diffuse { .. }, _) => Rule::Column(face, Donor { offset: [0; 3], direction }),
        (Condition::Slip, false) => Rule::Slip(donor),
        (Condition::Slip, true) => return Some(from_body(case, solids, cell, direction, donor_cell, departure)),
    };
    Some((rule, Region::whole(case.size).index(cell), None))
}

/// Those of one direction, sorted into their rules.
pub(super) fn grouped(direction: usize, mut found: Vec<Found>) -> impl Iterator<Item = Links> {
    found.sort_unstable_by_key(|&(_, cell, _)| cell);
    let mut by_rule = BTreeMap::new();
    for (rule, cell, on_body) in found {
        let links = by_rule.entry(rule).or_insert(Links { rule, direction, cells: Vec::new(), on_bodies: Vec::new() });
        links.cells.push(cell);
        links.on_bodies.extend(on_body);
    }
    by_rule.into_values()
}

/// Those into the cells that `solids` has as its own.
pub fn find_links(case: &Case, solids: &Solids) -> Vec<Links> {
    let mut links = match &case.model {
        model if model.moves_by_passes() => Vec::new(),
        model if model.has_long_links() => long_links::find(case, solids),
        _ => find_short_links(case, solids),
    };
    links.extend(heat::links(case, &links));
    links.sort_by_key(|links| (links.rule, links.direction));
    links
}

fn find_short_links(case: &Case, solids: &Solids) -> Vec<Links> {
    let (grid, directions) = (Region::whole(case.size), &case.model.lattice.directions);
    let feeds = |solid: [usize; 3], offset: [i32; 3]| {
        Some(wrapped(case, solid, offset)).filter(|&cell| {
            !solids.is_solid(cell) && solids.own.contains(cell) && crossed(case, solid, offset).next().is_none()
        })
    };
    let on_shore =
        |&cell: &[usize; 3]| solids.is_solid(cell) && directions.iter().any(|link| feeds(cell, link.offset).is_some());
    let near = Window::around(solids.own, 1, grid, case.faces.periodic());
    let searched = if solids.has_bodies() { near.volume() } else { 0 };
    let shore: Vec<_> =
        (0..searched).into_par_iter().with_min_len(1 << 14).map(|index| near.cell(index)).filter(on_shore).collect();
    let along = |direction: usize| {
        let offset = directions[direction].offset;
        let from_solid =
            |&solid: &[usize; 3]| Some(from_body(case, solids, feeds(solid, offset)?, direction, solid, offset));
        let mut found: Vec<Found> = shore.iter().filter_map(from_solid).collect();
        for (face, _) in case.faces.iter().filter(|(face, _)| offset[face.axis()] == if face.is_max() { -1 } else { 1 })
        {
            let fluid = solids.own_cells(face.layers(grid, 1)).filter(|&cell| !solids.is_solid(cell));
            found.extend(fluid.filter_map(|cell| from_face(case, solids, cell, direction, face)));
        }
        grouped(direction, found)
    };
    (0..directions.len()).into_par_iter().flat_map_iter(along).collect()
}
