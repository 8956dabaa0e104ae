//! The moment equilibria that MRT can use in place of the usual ones: the D2Q9 family of Lallemand
//! and Luo (2000), and the D3Q19 values of Yu, Luo and Girimaji (2006).

use crate::kernel::{Graph, Value};
use crate::model::shells::shell_of;
use crate::model::state::State;
use crate::physics::{Collision, Model, MrtEquilibrium, PlanarFamily};

/// The populations that these equilibria add to the even part of the quadratic equilibrium:
/// Mᵀ diag(1/norm) Δm. The change of the odd part is in
/// [`momentum_coefficient`](crate::model::momentum_coefficient).
pub fn even_correction<'g>(graph: &'g Graph, model: &Model, state: &State<'g>) -> Vec<Value<'g>> {
    let directions = &model.lattice.directions;
    let mut correction = vec![graph.constant(0.0); directions.len()];
    let mut add = |shells: [f64; 3], polynomial: fn([f64; 3]) -> f64, moment: Value<'g>| {
        let row: Vec<f64> = directions
            .iter()
            .map(|d| shells[shell_of(d)] * polynomial(d.velocity))
            .collect();
        let norm: f64 = row.iter().map(|entry| entry * entry).sum();
        // Each term is an integer multiple of one number, so that the rounding of 1/norm cannot add
        // mass.
        for (sum, entry) in correction.iter_mut().zip(row) {
            *sum = *sum + entry * (moment / norm);
        }
    };
    let density = state.delta_density;
    let flux = |a: usize, b: usize| state.momentum_flux(graph, model, a, b);
    let kinetic = graph.sum((0..model.lattice.dimensions).map(|axis| flux(axis, axis)));
    let Collision::Mrt(_, equilibrium) = model.collision else {
        return correction;
    };
    match equilibrium {
        MrtEquilibrium::Standard => {}
        MrtEquilibrium::Planar(family) => {
            let standard = PlanarFamily::STANDARD;
            add(
                [-4.0, -1.0, 2.0],
                |_| 1.0,
                (family.a2 - standard.a2) / 4.0 * density
                    + (family.g2 - standard.g2) / 6.0 * kinetic,
            );
            add(
                [4.0, -2.0, 1.0],
                |_| 1.0,
                (family.a3 - standard.a3) / 4.0 * density
                    + (family.g4 - standard.g4) / 6.0 * kinetic,
            );
            add(
                [1.0; 3],
                |[x, y, _]| x * x - y * y,
                1.5 * (family.g1 - standard.g1) * (flux(0, 0) - flux(1, 1)),
            );
            add(
                [1.0; 3],
                |[x, y, _]| x * y,
                1.5 * (family.g3 - standard.g3) * flux(0, 1),
            );
        }
        // The parameters (w_ε, w_εj, w_xx) change from (3, -11/2, -1/2) to (0, -475/63, 0).
        MrtEquilibrium::Tuned => {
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
    }
    correction
}

/// One value for each of the three parts of a stress tensor that can relax differently.
#[derive(Clone, Copy)]
pub struct StressParts<T> {
    /// The value for the deviatoric part of the normal stresses.
    pub normal: T,
    pub shear: T,
    pub trace: T,
}

impl<T> StressParts<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> StressParts<U> {
        StressParts {
            normal: change(self.normal),
            shear: change(self.shear),
            trace: change(self.trace),
        }
    }
}

/// The viscosity of each part of the stress, divided by the viscosity that the usual equilibria
/// give at the same rate. The factors follow from the viscosities of Lallemand and Luo (2000).
pub fn viscosity_factors(model: &Model) -> StressParts<f64> {
    match model.planar_family() {
        Some(family) => StressParts {
            normal: (2.0 - family.c1) / 4.0,
            shear: (4.0 + family.c1) / 2.0,
            trace: (family.c1 + 10.0 - 12.0 * family.sound_speed_squared()) / 4.0,
        },
        None => StressParts {
            normal: 1.0,
            shear: 1.0,
            trace: 1.0,
        },
    }
}

/// The relaxation rates of the deviatoric stress.
pub struct DeviatoricRates<'g> {
    pub normal: Value<'g>,
    pub shear: Value<'g>,
}

/// The rates at which the normal and the shear stresses both have the viscosity that `rate` gives
/// with the usual equilibria.
pub fn stress_rates<'g>(model: &Model, rate: Value<'g>) -> DeviatoricRates<'g> {
    let factors = viscosity_factors(model);
    let rate_for = |factor: f64| {
        if factor == 1.0 {
            rate
        } else {
            1.0 / ((1.0 / rate - 0.5) / factor + 0.5)
        }
    };
    DeviatoricRates {
        normal: rate_for(factors.normal),
        shear: rate_for(factors.shear),
    }
}
