//! The moment equilibria that MRT may have in place of the usual ones.

use super::state::{State, shell_of};
use crate::kernel::{Graph, Value};
use crate::physics::{Collision, Model, MrtEquilibrium, PlanarFamily};

/// What they add to the even part of the quadratic equilibrium, as populations: Mᵀ diag(1/norm) Δm.
/// The odd part is in [`momentum_slope`](super::momentum_slope).
pub fn excess<'g>(graph: &'g Graph, model: &Model, state: &State<'g>) -> Vec<Value<'g>> {
    let directions = &model.lattice.directions;
    let mut excess = vec![graph.constant(0.0); directions.len()];
    let mut add = |shells: [f64; 3], shape: fn([f64; 3]) -> f64, moment: Value<'g>| {
        let row: Vec<f64> = directions
            .iter()
            .map(|d| shells[shell_of(d)] * shape(d.velocity))
            .collect();
        let norm: f64 = row.iter().map(|entry| entry * entry).sum();
        // Whole multiples of one number, so that the rounding of 1/norm cannot add mass.
        for (sum, entry) in excess.iter_mut().zip(row) {
            *sum = *sum + entry * (moment / norm);
        }
    };
    let density = state.delta_density;
    let flux = |a: usize, b: usize| state.flux(graph, model, a, b);
    let kinetic = graph.sum((0..model.lattice.dimensions).map(|axis| flux(axis, axis)));
    match model.collision {
        Collision::Mrt(_, MrtEquilibrium::Planar(family)) => {
            let usual = PlanarFamily::USUAL;
            add(
                [-4.0, -1.0, 2.0],
                |_| 1.0,
                (family.a2 - usual.a2) / 4.0 * density + (family.g2 - usual.g2) / 6.0 * kinetic,
            );
            add(
                [4.0, -2.0, 1.0],
                |_| 1.0,
                (family.a3 - usual.a3) / 4.0 * density + (family.g4 - usual.g4) / 6.0 * kinetic,
            );
            add(
                [1.0; 3],
                |[x, y, _]| x * x - y * y,
                1.5 * (family.g1 - usual.g1) * (flux(0, 0) - flux(1, 1)),
            );
            add(
                [1.0; 3],
                |[x, y, _]| x * y,
                1.5 * (family.g3 - usual.g3) * flux(0, 1),
            );
        }
        // From (w_ε, w_εj, w_xx) = (3, -11/2, -1/2) to (0, -475/63, 0).
        Collision::Mrt(_, MrtEquilibrium::Tuned) => {
            add(
                [12.0, -4.0, 1.0],
                |_| 1.0,
                (5.5 - 475.0 / 63.0) * kinetic - 3.0 * density,
            );
            add(
                [0.0, -2.0, 1.0],
                |[x, y, z]| 2.0 * x * x - y * y - z * z,
                0.5 * (3.0 * flux(0, 0) - kinetic),
            );
            add(
                [0.0, -2.0, 1.0],
                |[_, y, z]| y * y - z * z,
                0.5 * (flux(1, 1) - flux(2, 2)),
            );
        }
        _ => {}
    }
    excess
}

/// How much more stress a strain makes than usual, at the same rate: for the normal stresses, for the
/// shear stresses and for the trace. These follow from the viscosities of Lallemand and Luo (2000).
pub fn stiffness(model: &Model) -> [f64; 3] {
    model.planar_family().map_or([1.0; 3], |family| {
        [
            (2.0 - family.c1) / 4.0,
            (4.0 + family.c1) / 2.0,
            (family.c1 + 10.0 - 12.0 * family.sound_speed_squared()) / 4.0,
        ]
    })
}

/// The rates of the normal and of the shear stresses that give both the viscosity of `rate`.
pub fn stress_rates<'g>(model: &Model, rate: Value<'g>) -> [Value<'g>; 2] {
    let [normal, shear, _] = stiffness(model);
    [normal, shear].map(|stiffness| {
        if stiffness == 1.0 {
            rate
        } else {
            1.0 / ((1.0 / rate - 0.5) / stiffness + 0.5)
        }
    })
}
