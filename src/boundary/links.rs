//! Finds the links that enter the fluid from outside, and the boundary condition of each link.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::conditions::{
    BounceBack, FixedEquilibrium, FreeSlip, InterpolatedBounceBack, LongLinkBounceBack, Outlet,
    VelocityBounceBack,
};

use super::long_links;
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::grid::Face;
use crate::physics::{BodyLink, BoundaryCondition, Donor, FaceCondition, Level};

/// The boundary condition of a link, as a key. Links with equal keys and directions share a kernel.
///
/// The keys are sorted, so the order of the variants and of their fields sets the order of the
/// passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ConditionKey {
    RestingWall,
    Body(InterpolatedBounceBack),
    /// A moving wall or an inlet.
    Velocity(VelocityBounceBack),
    Outlet(Face, Donor),
    FreeSlip(Donor),
    /// The equilibrium of the state that the face prescribes.
    Fixed(Face),
    /// A long link that bounces back from a wall, and so comes from the cell at this offset.
    LongLinkBounceBack([i32; 3], WallKind),
    /// A link that is set together with the other links of its normal line.
    NormalLine(Face, Donor),
    /// The boundary condition of a face of a registered type.
    Registered(Face, Donor),
}

impl ConditionKey {
    /// The link-wise boundary condition. A link of a normal line has none.
    pub fn condition(self, level: &Level) -> Option<Arc<dyn BoundaryCondition>> {
        Some(match self {
            Self::RestingWall => Arc::new(BounceBack),
            Self::Body(condition) => Arc::new(condition),
            Self::Velocity(condition) => Arc::new(condition),
            Self::Outlet(face, _) => Arc::new(Outlet { face }),
            Self::FreeSlip(_) => Arc::new(FreeSlip),
            Self::Fixed(face) => Arc::new(FixedEquilibrium { face }),
            Self::LongLinkBounceBack(partner, wall) => {
                Arc::new(LongLinkBounceBack { partner, wall })
            }
            Self::Registered(face, _) => level.faces.link_conditions[face as usize].clone()?,
            Self::NormalLine(..) => return None,
        })
    }

    pub fn donor(self) -> Option<Donor> {
        match self {
            Self::Outlet(_, donor)
            | Self::FreeSlip(donor)
            | Self::NormalLine(_, donor)
            | Self::Registered(_, donor) => Some(donor),
            Self::RestingWall
            | Self::Body(_)
            | Self::Velocity(_)
            | Self::Fixed(_)
            | Self::LongLinkBounceBack(..) => None,
        }
    }
}

/// The kind of wall from which a long link bounces back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum WallKind {
    RestingWall,
    Body,
    /// A moving wall or an inlet, and for each axis whether the face gives the link no momentum
    /// along it.
    Moving(Face, [bool; 3]),
}

/// A group of links that share a direction and a boundary condition.
pub struct Links {
    pub(super) key: ConditionKey,
    /// The direction in which the links enter their cells.
    pub direction: usize,
    /// The cells that the links enter, as ascending cell indices.
    pub cells: Vec<usize>,
    /// For each cell, the point at which its link meets a body. The list is empty for links from
    /// faces.
    pub on_bodies: Vec<BodyLink>,
}

/// The cell at `offset` from `cell`, as if every axis were periodic.
pub(super) fn wrapped_cell(level: &Level, cell: [usize; 3], offset: [i32; 3]) -> [usize; 3] {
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
pub(super) fn crossed_faces(
    level: &Level,
    cell: [usize; 3],
    offset: [i32; 3],
) -> impl Iterator<Item = (Face, &FaceCondition)> {
    (0..3).filter_map(move |axis| {
        let target = cell[axis] as i64 + i64::from(offset[axis]);
        let face = Face::of(axis, target >= 0);
        level
            .faces
            .get(face)
            .filter(|_| !(0..level.size[axis] as i64).contains(&target))
            .map(|kind| (face, kind.at_cell(face, cell)))
    })
}

/// One link that needs a boundary condition.
pub(super) struct FoundLink {
    pub key: ConditionKey,
    /// The index of the cell that the link enters.
    pub cell: usize,
    pub on_body: Option<BodyLink>,
}

/// The link into `cell` from the solid cell `source`. The link leaves `source` along
/// `source_offset`, which differs from its direction at `cell` if a free-slip face mirrors it.
fn from_body(
    level: &Level,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    source: [usize; 3],
    source_offset: [i32; 3],
) -> FoundLink {
    let offset = level.model.lattice.directions[direction].offset;
    let crossing = solids.crossing(cell, offset.map(|c| -c), source, source_offset.map(|c| -c));
    let has_second_fluid_cell = crossed_faces(level, cell, offset).next().is_none()
        && !solids.is_solid(wrapped_cell(level, cell, offset));
    let (condition, link) =
        InterpolatedBounceBack::of(level, cell, direction, crossing, has_second_fluid_cell);
    FoundLink {
        key: ConditionKey::Body(condition),
        cell: Region::whole(level.size).index(cell),
        on_body: Some(link),
    }
}

/// The boundary condition of a link that a wall or an inlet governs.
///
/// At an edge, each face sets the velocity along its own normal. An inlet then delivers the flux of
/// its whole area, and a wall delivers none. Along a face, links come in pairs that meet the face
/// at one point, and one link gains the mass that the other loses. A link whose `donor` is solid
/// has no such partner, so it gets no tangential velocity.
fn from_wall(
    level: &Level,
    solids: &Solids,
    cell: [usize; 3],
    direction: usize,
    face: Face,
    donor: Donor,
) -> ConditionKey {
    let back = level.model.lattice.directions[direction].offset.map(|c| -c);
    let crossed: Vec<_> = crossed_faces(level, cell, back).collect();
    let is_moving = crossed
        .iter()
        .any(|&(other, condition)| other == face && condition.velocity().is_some());
    let has_partner = !solids.is_solid(wrapped_cell(level, cell, donor.offset));
    let face_of_component = |axis: usize| {
        if back[axis] == 0 {
            return None;
        }
        match crossed.iter().find(|(other, _)| other.axis() == axis) {
            Some(&(other, FaceCondition::MovingWall { .. } | FaceCondition::Inlet { .. })) => {
                Some(other)
            }
            Some((_, FaceCondition::Outlet { .. } | FaceCondition::Fixed { .. })) => {
                is_moving.then_some(face)
            }
            Some((
                _,
                FaceCondition::RestingWall
                | FaceCondition::Diffuse { .. }
                | FaceCondition::FreeSlip,
            )) => None,
            None => (is_moving && has_partner).then_some(face),
        }
    };
    let faces = [0, 1, 2].map(face_of_component);
    if faces == [None; 3] {
        return ConditionKey::RestingWall;
    }
    let slides = crossed.iter().all(|(_, condition)| {
        matches!(
            condition,
            FaceCondition::MovingWall { .. } | FaceCondition::FreeSlip
        )
    });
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
    ConditionKey::Velocity(VelocityBounceBack {
        faces,
        second_wall: crossed
            .iter()
            .find(|&&(other, condition)| {
                other != face && is_moving && matches!(condition, FaceCondition::MovingWall { .. })
            })
            .map(|&(other, _)| other),
        is_at_wall_edge: crossed.len() > 1
            && crossed.iter().any(|(_, condition)| condition.is_wall()),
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
) -> Option<FoundLink> {
    let lattice = &level.model.lattice;
    let mut source_offset = lattice.directions[direction].offset;
    let mut offset = source_offset.map(|c| -c);
    let faces = crossed_faces(level, cell, offset);
    let governing =
        crossed_faces(level, cell, offset).min_by_key(|(_, condition)| condition.precedence());
    let (_, condition) = governing.filter(|&(winner, _)| winner == face)?;
    for (face, condition) in faces {
        offset[face.axis()] = 0;
        if matches!(condition, FaceCondition::FreeSlip) {
            source_offset[face.axis()] *= -1;
        }
    }
    let donor = Donor {
        offset,
        direction: lattice.find(source_offset)?,
    };
    let donor_cell = wrapped_cell(level, cell, offset);
    let is_donor_solid = solids.is_solid(donor_cell);
    let is_registered = level.faces.link_conditions[face as usize].is_some();
    let key = if is_registered && !is_donor_solid {
        ConditionKey::Registered(face, donor)
    } else {
        match condition {
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => from_wall(level, solids, cell, direction, face, donor),
            // A body that reaches an outlet continues outside the domain.
            FaceCondition::Outlet { .. } if is_donor_solid => ConditionKey::RestingWall,
            FaceCondition::Outlet { .. } => ConditionKey::Outlet(face, donor),
            FaceCondition::Fixed { .. } => ConditionKey::Fixed(face),
            FaceCondition::Diffuse { .. } => {
                let own = Donor {
                    offset: [0; 3],
                    direction,
                };
                ConditionKey::NormalLine(face, own)
            }
            // The link comes from the mirror image of a body.
            FaceCondition::FreeSlip if is_donor_solid => {
                return Some(from_body(
                    level,
                    solids,
                    cell,
                    direction,
                    donor_cell,
                    source_offset,
                ));
            }
            FaceCondition::FreeSlip => ConditionKey::FreeSlip(donor),
        }
    };
    Some(FoundLink {
        key,
        cell: Region::whole(level.size).index(cell),
        on_body: None,
    })
}

/// Groups the links of one direction by their boundary condition.
pub(super) fn group_by_condition(
    direction: usize,
    mut found: Vec<FoundLink>,
) -> impl Iterator<Item = Links> {
    found.sort_unstable_by_key(|link| link.cell);
    let mut by_key = BTreeMap::new();
    for FoundLink { key, cell, on_body } in found {
        let links = by_key.entry(key).or_insert(Links {
            key,
            direction,
            cells: Vec::new(),
            on_bodies: Vec::new(),
        });
        links.cells.push(cell);
        links.on_bodies.extend(on_body);
    }
    by_key.into_values()
}

/// The links that need a boundary condition, for the cells of the subdomain of `solids`.
pub fn find_links(level: &Level, solids: &Solids) -> Vec<Links> {
    let mut links = if level.model.moves_by_passes() {
        Vec::new()
    } else if level.model.has_long_links() {
        long_links::find(level, solids)
    } else {
        find_short_links(level, solids)
    };
    links.sort_by_key(|links| (links.key, links.direction));
    links
}

/// Finds the links of a lattice whose links reach only the neighbouring cells.
fn find_short_links(level: &Level, solids: &Solids) -> Vec<Links> {
    let grid = Region::whole(level.size);
    let directions = &level.model.lattice.directions;
    let fluid_target = |solid: [usize; 3], offset: [i32; 3]| {
        Some(wrapped_cell(level, solid, offset)).filter(|&cell| {
            !solids.is_solid(cell)
                && solids.own.contains(cell)
                && crossed_faces(level, solid, offset).next().is_none()
        })
    };
    let is_near_wall = |&cell: &[usize; 3]| {
        solids.is_solid(cell)
            && directions
                .iter()
                .any(|link| fluid_target(cell, link.offset).is_some())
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
                fluid_target(solid, offset)?,
                direction,
                solid,
                offset,
            ))
        };
        let mut found: Vec<FoundLink> = near_wall.iter().filter_map(from_solid).collect();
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
        group_by_condition(direction, found)
    };
    (0..directions.len())
        .into_par_iter()
        .flat_map_iter(along)
        .collect()
}
