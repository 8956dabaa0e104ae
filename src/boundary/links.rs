//! Finds the links that enter the fluid from outside, and the rule of each.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::conditions::{
    BounceBack, FixedEquilibrium, FreeSlip, InterpolatedBounceBack, Outlet, VelocityBounceBack,
};
use super::long_links;
use super::long_links::LongLinkBounceBack;
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::grid::Face;
use crate::physics::{BodyLink, BoundaryCondition, Condition, Donor, Level};

/// The boundary condition of a link, as a key. Links with equal keys and directions share a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rule {
    RestingWall,
    Body(InterpolatedBounceBack),
    /// A moving wall or an inlet.
    Velocity(VelocityBounceBack),
    Outlet(Face, Donor),
    Slip(Donor),
    /// The equilibrium of the state beyond a face.
    Fixed(Face),
    /// A long link that turns round at a wall, and so comes from the cell at this offset.
    Retrace([i32; 3], Owner),
    /// It is filled in together with the others of its column of cells.
    Column(Face, Donor),
    /// The condition that a face of a registered type brings with it.
    Registered(Face, Donor),
}

impl Rule {
    /// The boundary condition of the link. A link of a column has none of its own.
    pub fn condition(self, level: &Level) -> Option<Arc<dyn BoundaryCondition>> {
        Some(match self {
            Self::RestingWall => Arc::new(BounceBack),
            Self::Body(condition) => Arc::new(condition),
            Self::Velocity(condition) => Arc::new(condition),
            Self::Outlet(face, _) => Arc::new(Outlet { face }),
            Self::Slip(_) => Arc::new(FreeSlip),
            Self::Fixed(face) => Arc::new(FixedEquilibrium { face }),
            Self::Retrace(partner, owner) => Arc::new(LongLinkBounceBack { partner, owner }),
            Self::Registered(face, _) => level.faces.link_conditions[face as usize].clone()?,
            Self::Column(..) => return None,
        })
    }

    pub fn donor(self) -> Option<Donor> {
        match self {
            Self::Outlet(_, donor)
            | Self::Slip(donor)
            | Self::Column(_, donor)
            | Self::Registered(_, donor) => Some(donor),
            Self::RestingWall
            | Self::Body(_)
            | Self::Velocity(_)
            | Self::Fixed(_)
            | Self::Retrace(..) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    RestingWall,
    Body,
    /// With the axes along which it gives the link no momentum.
    Moving(Face, [bool; 3]),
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

pub(super) fn wrapped(level: &Level, cell: [usize; 3], offset: [i32; 3]) -> [usize; 3] {
    std::array::from_fn(|axis| {
        let index = cell[axis] as i64 + i64::from(offset[axis]);
        let length = level.size[axis] as i64;
        (if (0..length).contains(&index) {
            index
        } else {
            index.rem_euclid(length)
        }) as usize
    })
}

/// The faces, other than periodic ones, that lie between `cell` and the cell at `offset`.
pub(super) fn crossed(
    level: &Level,
    cell: [usize; 3],
    offset: [i32; 3],
) -> impl Iterator<Item = (Face, &Condition)> {
    (0..3).filter_map(move |axis| {
        let target = cell[axis] as i64 + i64::from(offset[axis]);
        let face = Face::of(axis, target >= 0);
        level
            .faces
            .get(face)
            .filter(|_| !(0..level.size[axis] as i64).contains(&target))
            .map(|kind| (face, kind.beside(face, cell)))
    })
}

/// A link by its rule and its cell.
pub(super) type Found = (Rule, usize, Option<BodyLink>);

/// The link into `cell` from the solid cell `end`, which sends it along `departure`.
fn from_body(
    level: &Level,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    end: [usize; 3],
    departure: [i32; 3],
) -> Found {
    let offset = level.model.lattice.directions[direction].offset;
    let crossing = solids.crossing(cell, offset.map(|c| -c), end, departure.map(|c| -c));
    let has_room = crossed(level, cell, offset).next().is_none()
        && !solids.is_solid(wrapped(level, cell, offset));
    let (stencil, link) = InterpolatedBounceBack::of(level, cell, direction, crossing, has_room);
    (
        Rule::Body(stencil),
        Region::whole(level.size).index(cell),
        Some(link),
    )
}

/// The rule of a link that a wall or an inlet governs.
///
/// At an edge, each face sets the velocity along its own normal, so an inlet delivers its whole area, and a wall none. Along
/// a face, links come in pairs that meet it at one point, and one gains the mass that the other loses. A link whose `donor`
/// is solid has no such partner, and so rests.
fn from_wall(
    level: &Level,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    face: Face,
    donor: Donor,
) -> Rule {
    let back = level.model.lattice.directions[direction].offset.map(|c| -c);
    let met: Vec<_> = crossed(level, cell, back).collect();
    let is_moving = met
        .iter()
        .any(|&(other, condition)| other == face && condition.velocity().is_some());
    let has_partner = !solids.is_solid(wrapped(level, cell, donor.offset));
    let setter = |axis: usize| match met.iter().find(|(other, _)| other.axis() == axis) {
        _ if back[axis] == 0 => None,
        Some(&(other, Condition::MovingWall { .. } | Condition::Inlet { .. })) => Some(other),
        Some((_, Condition::Outlet { .. } | Condition::Fixed { .. })) => is_moving.then_some(face),
        Some(_) => None,
        None => (is_moving && has_partner).then_some(face),
    };
    let faces = [0, 1, 2].map(setter);
    if faces == [None; 3] {
        return Rule::RestingWall;
    }
    let slides = met
        .iter()
        .all(|(_, condition)| matches!(condition, Condition::MovingWall { .. } | Condition::Slip));
    let mirrored = std::array::from_fn(|axis| {
        if donor.offset[axis] == 0 {
            back[axis]
        } else {
            -back[axis]
        }
    });
    let partner = level
        .model
        .lattice
        .find(mirrored)
        .map(|direction| Donor { direction, ..donor });
    Rule::Velocity(VelocityBounceBack {
        faces,
        second_wall: met
            .iter()
            .find(|&&(other, condition)| {
                other != face && is_moving && matches!(condition, Condition::MovingWall { .. })
            })
            .map(|&(other, _)| other),
        is_at_wall_edge: met.len() > 1 && met.iter().any(|(_, condition)| condition.is_wall()),
        partner: partner.filter(|_| slides && level.model.has_scalars()),
    })
}

/// The link into `cell` through `face`, unless another face that it crosses governs it.
fn from_face(
    level: &Level,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    face: Face,
) -> Option<Found> {
    let lattice = &level.model.lattice;
    let mut departure = lattice.directions[direction].offset;
    let mut offset = departure.map(|c| -c);
    let faces = crossed(level, cell, offset);
    let governing =
        crossed(level, cell, offset).min_by_key(|(_, condition)| condition.precedence());
    let (_, condition) = governing.filter(|&(winner, _)| winner == face)?;
    for (face, condition) in faces {
        offset[face.axis()] = 0;
        departure[face.axis()] *= if matches!(condition, Condition::Slip) {
            -1
        } else {
            1
        };
    }
    let donor = Donor {
        offset,
        direction: lattice.find(departure)?,
    };
    let donor_cell = wrapped(level, cell, offset);
    let rule = match (condition, solids.is_solid(donor_cell)) {
        (_, false) if level.faces.link_conditions[face as usize].is_some() => {
            Rule::Registered(face, donor)
        }
        // A body that reaches an outlet goes on beyond it.
        (Condition::Outlet { .. }, true) => Rule::RestingWall,
        (Condition::RestingWall | Condition::MovingWall { .. } | Condition::Inlet { .. }, _) => {
            from_wall(level, solids, cell, direction, face, donor)
        }
        (Condition::Outlet { .. }, false) => Rule::Outlet(face, donor),
        (Condition::Fixed { .. }, _) => Rule::Fixed(face),
        (Condition::Diffuse { .. }, _) => Rule::Column(
            face,
            Donor {
                offset: [0; 3],
                direction,
            },
        ),
        (Condition::Slip, false) => Rule::Slip(donor),
        (Condition::Slip, true) => {
            return Some(from_body(
                level, solids, cell, direction, donor_cell, departure,
            ));
        }
    };
    Some((rule, Region::whole(level.size).index(cell), None))
}

/// Those of one direction, sorted into their rules.
pub(super) fn grouped(direction: usize, mut found: Vec<Found>) -> impl Iterator<Item = Links> {
    found.sort_unstable_by_key(|&(_, cell, _)| cell);
    let mut by_rule = BTreeMap::new();
    for (rule, cell, on_body) in found {
        let links = by_rule.entry(rule).or_insert(Links {
            rule,
            direction,
            cells: Vec::new(),
            on_bodies: Vec::new(),
        });
        links.cells.push(cell);
        links.on_bodies.extend(on_body);
    }
    by_rule.into_values()
}

/// Those into the cells that `solids` has as its own.
pub fn find_links(level: &Level, solids: &Solids) -> Vec<Links> {
    let mut links = match &level.model {
        model if model.moves_by_passes() => Vec::new(),
        model if model.has_long_links() => long_links::find(level, solids),
        _ => find_short_links(level, solids),
    };
    links.sort_by_key(|links| (links.rule, links.direction));
    links
}

fn find_short_links(level: &Level, solids: &Solids) -> Vec<Links> {
    let grid = Region::whole(level.size);
    let directions = &level.model.lattice.directions;
    let feeds = |solid: [usize; 3], offset: [i32; 3]| {
        Some(wrapped(level, solid, offset)).filter(|&cell| {
            !solids.is_solid(cell)
                && solids.own.contains(cell)
                && crossed(level, solid, offset).next().is_none()
        })
    };
    let is_near_wall = |&cell: &[usize; 3]| {
        solids.is_solid(cell)
            && directions
                .iter()
                .any(|link| feeds(cell, link.offset).is_some())
    };
    let near = PeriodicRegion::around(solids.own, 1, grid, level.faces.periodic());
    let searched = if solids.has_bodies() {
        near.volume()
    } else {
        0
    };
    let near_wall: Vec<_> = (0..searched)
        .into_par_iter()
        .with_min_len(1 << 14)
        .map(|index| near.cell(index))
        .filter(is_near_wall)
        .collect();
    let along = |direction: usize| {
        let offset = directions[direction].offset;
        let from_solid = |&solid: &[usize; 3]| {
            Some(from_body(
                level,
                solids,
                feeds(solid, offset)?,
                direction,
                solid,
                offset,
            ))
        };
        let mut found: Vec<Found> = near_wall.iter().filter_map(from_solid).collect();
        for (face, _) in level
            .faces
            .iter()
            .filter(|(face, _)| offset[face.axis()] == if face.is_max() { -1 } else { 1 })
        {
            let fluid = solids
                .own_cells(face.layers(grid, 1))
                .filter(|&cell| !solids.is_solid(cell));
            found.extend(fluid.filter_map(|cell| from_face(level, solids, cell, direction, face)));
        }
        grouped(direction, found)
    };
    (0..directions.len())
        .into_par_iter()
        .flat_map_iter(along)
        .collect()
}
