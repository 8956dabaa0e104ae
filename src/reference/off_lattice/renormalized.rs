//! The renormalised D2Q9 of Yudistiawan (2013), in thermal units: the speeds are 0 and ±√3.

use super::advection::{Advector, Cell};
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::FaceCondition;

/// The Hermite moments a0, a1 and a2 of a triple (f-, f0, f+).
fn moments([minus, zero, plus]: [f64; 3]) -> [f64; 3] {
    [
        minus + zero + plus,
        3f64.sqrt() * (plus - minus),
        2.0 * (minus + plus) - zero,
    ]
}

/// μ, the sum of the two speeds of D2Q16. The renormalised model takes its wall from that lattice.
fn mu() -> f64 {
    (3.0 - 6f64.sqrt()).sqrt() + (3.0 + 6f64.sqrt()).sqrt()
}

/// The combination a0 + (a2 + μ a1)/(1 + √3). A diffuse wall makes it equal to E, the sum of the
/// triple in the equilibrium of the wall.
fn wall_condition(triple: [f64; 3]) -> f64 {
    let [a0, a1, a2] = moments(triple);
    a0 + (a2 + mu() * a1) / (1.0 + 3f64.sqrt())
}

impl Advector<'_> {
    /// The three triples (f-, f0, f+) of directions along the normal of `face`. The direction f+
    /// points into the fluid.
    fn triples(&self, face: Face) -> [[usize; 3]; 3] {
        let normal = face.inward_normal().as_ivec3();
        let tangent = glam::IVec3::AXES[1 - face.axis()];
        [-1, 0, 1].map(|across| {
            [-1, 0, 1].map(|along| {
                self.level
                    .model
                    .lattice
                    .find((along * normal + across * tangent).into())
                    .unwrap_or(0)
            })
        })
    }

    /// The ghost cell of a diffuse wall: the boundary cell `own`, with each f+ replaced by the
    /// population that the wall emits. `emitted` is the equilibrium of the wall.
    pub(super) fn renormalized_wall(&self, face: Face, own: &Cell, emitted: &Cell) -> Cell {
        let triples = self.triples(face);
        let mut ghost = own.clone();
        let density: f64 = triples
            .iter()
            .map(|&[minus, zero, _]| wall_condition([own[minus], own[zero], own[minus]]))
            .sum();
        for [minus, zero, plus] in triples {
            let wanted = density * (emitted[minus] + emitted[zero] + emitted[plus]);
            ghost[plus] = (wanted - wall_condition([own[minus], own[zero], 0.0]))
                / wall_condition([0.0, 0.0, 1.0]);
        }
        ghost
    }

    /// The flux a3 of each triple's a2 into the fluid, through a face that is not periodic.
    fn wall_fluxes(&self, face: Face, cell: [usize; 3], f: &Cell) -> Option<[f64; 3]> {
        let condition = self.level.faces.get(face)?;
        if !matches!(condition, FaceCondition::Diffuse { .. }) {
            return Some([0.0; 3]);
        }
        let triples = self.triples(face);
        let emitted = self.kinetics.initialize(&self.wall(face, condition, cell));
        let density: f64 = triples
            .iter()
            .map(|triple| wall_condition(triple.map(|i| f[i])))
            .sum();
        Some(triples.map(|triple| {
            let [a0, a1, _] = moments(triple.map(|i| f[i]));
            let [wall, ..] = moments(triple.map(|i| density * emitted[i]));
            (3.0 + 3f64.sqrt()) * a1 + 3f64.sqrt() * mu() * (a0 - wall)
        }))
    }

    /// Diffuses the second moment a2 of each triple along its axis, in explicit substeps.
    pub(super) fn diffuse_second_moments(&self, eta: f64, cells: &mut [Cell]) {
        let grid = Region::whole(self.level.size);
        let substeps = self.advection.diffusion_substeps(&self.level.model).count;
        let diffusivity =
            3.0 * self.level.model.viscosity / self.level.model.temperature_ratio * eta;
        for (axis, line) in self.lines() {
            let count = line.len();
            let faces = [false, true].map(|is_max| Face::of(axis, is_max));
            let [low, high] = [(faces[0], line[0]), (faces[1], line[count - 1])]
                .map(|(face, cell)| self.wall_fluxes(face, cell, &cells[grid.index(cell)]));
            for (index, triple) in self.triples(faces[0]).into_iter().enumerate() {
                let before: Vec<f64> = line
                    .iter()
                    .map(|&cell| moments(triple.map(|i| cells[grid.index(cell)][i]))[2])
                    .collect();
                let mut a2 = before.clone();
                for _ in 0..substeps {
                    let flux = |side: usize| match (side, low, high) {
                        (0, Some(low), _) => low[index] / 3f64.sqrt(),
                        (_, _, Some(high)) if side == count => -high[index] / 3f64.sqrt(),
                        _ => -diffusivity * (a2[side % count] - a2[(side + count - 1) % count]),
                    };
                    a2 = (0..count)
                        .map(|cell| a2[cell] + (flux(cell) - flux(cell + 1)) / substeps as f64)
                        .collect();
                }
                for (&cell, (after, before)) in line.iter().zip(a2.iter().zip(before)) {
                    for (i, part) in triple.into_iter().zip([6.0, -3.0, 6.0]) {
                        cells[grid.index(cell)][i] += (after - before) / part
                    }
                }
            }
        }
    }
}
