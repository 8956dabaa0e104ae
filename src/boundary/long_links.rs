//! Finds the boundary conditions of long links, which reach past the neighbouring cell. Every cell
//! along a link is tested, so no link can jump over a thin wall.

use rayon::prelude::*;

use super::links::{
    ConditionKey, FoundLink, Links, WallKind, crossed_faces, group_by_condition, wrapped_cell,
};
use crate::formula::Formula;
use crate::geometry::{Region, Solids, path};
use crate::grid::Face;
use crate::physics::{BodyLink, Donor, FaceCondition, Level};

/// The first obstacle on a link that is followed backwards.
#[derive(Clone, Copy)]
struct Hit {
    obstacle: Obstacle,
    /// The distance from the cell to the obstacle, as a fraction of the link.
    fraction: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Body(usize),
    Face(Face),
}

/// The links of one direction, followed backwards from the cells that they enter.
struct Tracer<'a> {
    level: &'a Level,
    solids: &'a Solids,
    direction: usize,
    /// The offset from a cell to the source of its link.
    back: [i32; 3],
    /// The offset of each cell along `back`, after the fraction of the link at which that cell
    /// begins.
    path: Vec<(f64, [i32; 3])>,
}

impl Tracer<'_> {
    fn is_fluid(&self, cell: [usize; 3], offset: [i32; 3]) -> bool {
        crossed_faces(self.level, cell, offset).next().is_none()
            && !self.solids.is_solid(wrapped_cell(self.level, cell, offset))
    }

    /// The fraction of the link into `cell` at which the link crosses `face`.
    fn fraction_to(&self, cell: [usize; 3], face: Face) -> f64 {
        let layer = cell[face.axis()].abs_diff(face.first_layer(self.level.size));
        (layer as f64 + 0.5) / f64::from(self.back[face.axis()].abs())
    }

    /// The first obstacle on the link into `cell`, if the link meets one.
    fn first_hit(&self, cell: [usize; 3]) -> Option<Hit> {
        let level = self.level;
        for &(fraction, step) in &self.path {
            if crossed_faces(level, cell, step).next().is_some() {
                break;
            }
            if let Some(body) = self.solids.body_at(wrapped_cell(level, cell, step)) {
                return Some(Hit {
                    obstacle: Obstacle::Body(body),
                    fraction,
                });
            }
        }
        let fraction = |face: Face| self.fraction_to(cell, face);
        // Among faces of equal precedence the nearest wins, so that no axis is preferred.
        let (face, _) =
            crossed_faces(level, cell, self.back).min_by(|&(a, at_a), &(b, at_b)| {
                let by_precedence = at_a.precedence().cmp(&at_b.precedence());
                by_precedence.then(fraction(a).total_cmp(&fraction(b)))
            })?;
        Some(Hit {
            obstacle: Obstacle::Face(face),
            fraction: fraction(face),
        })
    }

    /// The offset of the partner cell, if `face` alone governs the link into `cell`. A link through
    /// the very edge of two walls that move differently belongs to neither, so that no axis is
    /// preferred.
    fn partner_at(&self, cell: [usize; 3], face: Face) -> Option<[i32; 3]> {
        let hit = self.first_hit(cell)?;
        let is_tied = crossed_faces(self.level, cell, self.back).any(|(other, _)| {
            self.level.faces.move_differently(face, other)
                && self.fraction_to(cell, other) == hit.fraction
        });
        (hit.obstacle == Obstacle::Face(face) && !is_tied).then(|| self.partner(cell, hit))
    }

    /// For each axis, whether a moving wall gives this link no momentum along it.
    ///
    /// The wall takes from the mirror image of a link the mass that it adds to the link. It would
    /// therefore create mass where a body or another face blocks that image. On a wall of uniform
    /// velocity, the image enters the same cell. On any other wall, the image must meet the wall at
    /// the same point, so that both links see the same velocity.
    fn still_axes(&self, cell: [usize; 3], face: Face) -> [bool; 3] {
        let Some(wall) = self
            .level
            .faces
            .get(face)
            .filter(|condition| condition.is_wall())
        else {
            return [false; 3];
        };
        let velocity = wall.velocity().unwrap_or_default();
        let is_uniform = !velocity.iter().any(Formula::depends_on_position);
        let has_image = |axis: usize, partner: [i32; 3]| {
            let mirrored = |mut offset: [i32; 3]| {
                offset[axis] = -offset[axis];
                offset
            };
            let back = mirrored(self.back);
            let image = Tracer {
                back,
                path: path::cells_along(back),
                ..*self
            };
            if is_uniform {
                return image.partner_at(cell, face).is_some();
            }
            let mut shift = [0; 3];
            shift[axis] = partner[axis] + self.back[axis];
            self.is_fluid(cell, shift)
                && image.partner_at(wrapped_cell(self.level, cell, shift), face)
                    == Some(mirrored(partner))
        };
        let partner = self.partner_at(cell, face);
        std::array::from_fn(|axis| {
            axis != face.axis() && !partner.is_some_and(|partner| has_image(axis, partner))
        })
    }

    /// The offset of the cell from which a link comes after bounce-back. Two cells must exchange
    /// their populations mutually. Where they would not, as in a narrow gap, each cell takes its
    /// own population, so that mass is always conserved.
    fn partner(&self, cell: [usize; 3], hit: Hit) -> [i32; 3] {
        let offset = path::retraced(self.back, hit.fraction);
        let agrees = |other: Hit| {
            other.obstacle == hit.obstacle
                && path::retraced(self.back, other.fraction) == offset.map(|c| -c)
        };
        if self.is_fluid(cell, offset)
            && self
                .first_hit(wrapped_cell(self.level, cell, offset))
                .is_some_and(agrees)
        {
            offset
        } else {
            [0; 3]
        }
    }

    /// The donor of the link, if the donor is a fluid cell. A free-slip face mirrors the link. At
    /// any other face, the boundary cell replaces the ghost cell.
    fn donor(&self, cell: [usize; 3]) -> Option<Donor> {
        let model = &self.level.model;
        let mut offset = self.back;
        let mut source_offset = self.back.map(|c| -c);
        for (face, condition) in crossed_faces(self.level, cell, self.back) {
            let axis = face.axis();
            let to_face = face.first_layer(self.level.size) as i32 - cell[face.axis()] as i32;
            if matches!(condition, FaceCondition::FreeSlip) {
                offset[axis] = 2 * to_face - self.back[axis] + self.back[axis].signum();
                source_offset[axis] *= -1;
            } else {
                offset[axis] = to_face;
            }
        }
        let first = self.direction - self.direction % model.lattice.q();
        Some(Donor {
            offset,
            direction: first + model.lattice.find(source_offset)?,
        })
        .filter(|_| self.is_fluid(cell, offset))
    }

    /// The boundary condition of a link that meets `face` at this `fraction` of its length.
    fn at_face(&self, cell: [usize; 3], face: Face, fraction: f64) -> Option<ConditionKey> {
        let level = self.level;
        let of_face = self.level.faces.get(face)?;
        let condition = of_face.at_cell(face, cell);
        let own = Donor {
            offset: [0; 3],
            direction: self.direction,
        };
        let normal_line = face.layers(
            Region {
                start: cell,
                size: [1; 3],
            }
            .slab(face.axis(), 0, level.size[face.axis()]),
            level.model.reach()[face.axis()],
        );
        let is_clear = || normal_line.cells().all(|cell| !self.solids.is_solid(cell));
        let is_isothermal =
            level.faces.delta_temperature(face).is_some() && std::ptr::eq(condition, of_face);
        // Next to a body, an outlet or an isothermal face is an adiabatic wall at rest. The same
        // holds for a link through the edge of two walls that move differently.
        let blocked = ConditionKey::LongLinkBounceBack([0; 3], WallKind::RestingWall);
        Some(match condition {
            FaceCondition::Fixed { .. } => ConditionKey::Fixed(face),
            FaceCondition::Diffuse { .. } => ConditionKey::NormalLine(face, own),
            FaceCondition::FreeSlip => ConditionKey::FreeSlip(self.donor(cell)?),
            FaceCondition::Outlet { .. } => match self.donor(cell) {
                Some(donor) if is_clear() => ConditionKey::NormalLine(face, donor),
                Some(_) | None => blocked,
            },
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => {
                if !is_isothermal {
                    let hit = Hit {
                        obstacle: Obstacle::Face(face),
                        fraction,
                    };
                    ConditionKey::LongLinkBounceBack(
                        self.partner(cell, hit),
                        self.wall_kind(cell, face, condition),
                    )
                } else if is_clear() && self.partner_at(cell, face).is_some() {
                    ConditionKey::NormalLine(face, own)
                } else {
                    blocked
                }
            }
        })
    }

    /// The kind of wall that `face` is for the link. A link that bounces back from a resting wall
    /// may also cross an inlet. The link then takes the normal velocity of the inlet, so that the
    /// inlet delivers the flux of its whole area.
    fn wall_kind(&self, cell: [usize; 3], face: Face, condition: &FaceCondition) -> WallKind {
        if condition.velocity().is_some() {
            return WallKind::Moving(face, self.still_axes(cell, face));
        }
        crossed_faces(self.level, cell, self.back)
            .find(|(_, other)| matches!(other, FaceCondition::Inlet { .. }))
            .map_or(WallKind::RestingWall, |(inlet, _)| {
                WallKind::Moving(inlet, [0, 1, 2].map(|axis| axis != inlet.axis()))
            })
    }

    fn find(&self, cell: [usize; 3]) -> Option<FoundLink> {
        let index = Region::whole(self.level.size).index(cell);
        let hit = self.first_hit(cell)?;
        Some(match hit.obstacle {
            Obstacle::Face(face) => FoundLink {
                key: self.at_face(cell, face, hit.fraction)?,
                cell: index,
                on_body: None,
            },
            Obstacle::Body(body) => FoundLink {
                key: ConditionKey::LongLinkBounceBack(self.partner(cell, hit), WallKind::Body),
                cell: index,
                on_body: Some(BodyLink {
                    body: body as u16,
                    fraction: 0.5,
                    flux: 0.0,
                    has_second_fluid_cell: true,
                }),
            },
        })
    }
}

/// The fluid cells within a link of a face or a body.
fn near_wall_cells(level: &Level, solids: &Solids) -> Vec<[usize; 3]> {
    let grid = Region::whole(level.size);
    let own = solids.own;
    let reach = level.model.reach();
    let around = |depths: [usize; 3]| {
        Region::whole(depths.map(|depth| 2 * depth + 1))
            .cells()
            .map(move |cell| [0, 1, 2].map(|axis| cell[axis] as i32 - depths[axis] as i32))
    };
    if !solids.has_bodies() && level.faces.iter().next().is_none() {
        return Vec::new();
    }
    let mut is_near = vec![false; own.volume()];
    let is_on_surface = |&solid: &[usize; 3]| {
        around(reach.map(|depth| depth.min(1)))
            .any(|step| !solids.is_solid(wrapped_cell(level, solid, step)))
    };
    for solid in solids.solid_cells().filter(is_on_surface) {
        let reached = around(reach)
            .map(|step| wrapped_cell(level, solid, step))
            .filter(|&cell| own.contains(cell));
        for cell in reached {
            is_near[own.index(cell)] = true;
        }
    }
    for cell in level
        .faces
        .iter()
        .flat_map(|(face, _)| solids.own_cells(face.layers(grid, reach[face.axis()])))
    {
        is_near[own.index(cell)] = true;
    }
    (0..is_near.len())
        .filter(|&index| is_near[index])
        .map(|index| own.cell(index))
        .filter(|&cell| !solids.is_solid(cell))
        .collect()
}

/// The long links that need a boundary condition, for the cells of the subdomain of `solids`.
pub(super) fn find(level: &Level, solids: &Solids) -> Vec<Links> {
    let near_wall_cells = near_wall_cells(level, solids);
    let along = |direction: usize| {
        let back = level.model.links[direction].offset.map(|c| -c);
        let tracer = Tracer {
            level,
            solids,
            direction,
            back,
            path: path::cells_along(back),
        };
        group_by_condition(
            direction,
            near_wall_cells
                .iter()
                .filter_map(|&cell| tracer.find(cell))
                .collect(),
        )
    };
    (0..level.model.links.len())
        .into_par_iter()
        .flat_map_iter(along)
        .collect()
}
