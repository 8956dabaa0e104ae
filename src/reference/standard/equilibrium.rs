//! The moments, the equilibria and the force term of the standard lattices.

use glam::{DQuat, DVec3};

use super::Standard;
use crate::lattice::Direction;
use crate::physics::{
    CellState, Collision, Equilibrium, ForcingScheme, Formulation, Model, MrtEquilibrium,
};
use crate::reference::{dot, scalar};

/// The macroscopic state of a cell.
#[derive(Clone, Copy)]
pub struct State {
    pub density: f64,
    pub velocity: [f64; 3],
    pub delta_temperature: f64,
    /// The force per volume.
    pub force: [f64; 3],
}

impl Standard {
    /// The density that turns velocity into momentum.
    pub(super) fn reference_density(&self, density: f64) -> f64 {
        if self.model.equilibrium == Equilibrium::Incompressible {
            1.0
        } else {
            density
        }
    }

    /// The fraction of a step's force that the velocity includes.
    pub(super) fn force_fraction(&self) -> f64 {
        match self.model.forcing.map(|forcing| forcing.scheme) {
            Some(ForcingScheme::SecondOrder) => 0.5,
            Some(ForcingScheme::FirstOrder | ForcingScheme::ForwardEuler) | None => 0.0,
            Some(ForcingScheme::Equilibrium) => {
                unreachable!("equilibrium forcing makes a model high-order")
            }
        }
    }

    /// The macroscopic state of `f`, with ρ = Σ f and ρ u = Σ c f + F/2.
    pub fn state(&self, f: &[f64]) -> State {
        let density: f64 = f[..self.model.lattice.q()].iter().sum();
        let delta_temperature = scalar::delta_temperature(&self.model, f);
        let momentum: DVec3 = self
            .model
            .lattice
            .directions
            .iter()
            .zip(f)
            .map(|(d, &f)| DVec3::from_array(d.velocity) * f)
            .sum();
        let force = self.force(density, momentum, delta_temperature);
        State {
            density,
            delta_temperature,
            velocity: ((momentum + self.force_fraction() * force)
                / self.reference_density(density))
            .to_array(),
            force: force.to_array(),
        }
    }

    /// The state, with its force, of a cell that has the given density and velocity. The Coriolis
    /// force depends on Σ c f, so it is found by fixed-point iteration.
    pub fn state_with(
        &self,
        &CellState {
            density,
            velocity,
            delta_temperature,
            ..
        }: &CellState,
    ) -> State {
        let reported = self.reference_density(density) * DVec3::from_array(velocity);
        let iterations = if self
            .model
            .forcing
            .is_some_and(|forcing| forcing.rotation.is_some())
        {
            60
        } else {
            1
        };
        let force = (0..iterations).fold(DVec3::ZERO, |force, _| {
            self.force(
                density,
                reported - self.force_fraction() * force,
                delta_temperature,
            )
        });
        State {
            density,
            velocity,
            delta_temperature,
            force: force.to_array(),
        }
    }

    /// The change of momentum in a step: the body force, and a rotation of the momentum by -2 Ω.
    fn force(&self, density: f64, momentum: DVec3, delta_temperature: f64) -> DVec3 {
        let Some(forcing) = self.model.forcing else {
            return DVec3::ZERO;
        };
        let body_force = self.reference_density(density)
            * (DVec3::from_array(forcing.acceleration.unwrap_or_default())
                + delta_temperature * DVec3::from_array(forcing.buoyancy.unwrap_or_default()));
        let rotation = DVec3::from_array(forcing.rotation.unwrap_or_default());
        let turned = momentum + self.force_fraction() * body_force;
        match forcing.scheme {
            ForcingScheme::ForwardEuler => body_force - 2.0 * rotation.cross(momentum),
            ForcingScheme::SecondOrder | ForcingScheme::FirstOrder => {
                body_force + (DQuat::from_scaled_axis(-2.0 * rotation) * turned - turned)
            }
            ForcingScheme::Equilibrium => {
                unreachable!("equilibrium forcing makes a model high-order")
            }
        }
    }

    pub fn equilibrium(&self, state: &State) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let rho = state.density;
        let u = state.velocity;
        // The density that multiplies u u.
        let flux = if self.model.equilibrium == Equilibrium::Linearized {
            rho * rho * (2.0 - rho)
        } else {
            self.reference_density(rho)
        };
        let excess = self.model.temperature_ratio - 1.0;
        let maxwellian = |highest: usize| {
            let moment = |p: &[usize; 3]| {
                if p.iter().sum::<usize>() > highest {
                    return 0.0;
                }
                rho * (0..3)
                    .map(|a| [1.0, u[a], u[a] * u[a] + lattice.cs2 * excess][p[a]])
                    .product::<f64>()
            };
            self.basis.populations(
                &self.basis.exponents.iter().map(moment).collect::<Vec<_>>(),
                [0.0; 3],
                lattice.cs2,
            )
        };
        let weighted = |formula: &dyn Fn([f64; 3]) -> f64| {
            lattice
                .directions
                .iter()
                .map(|d| d.weight * formula(d.velocity))
                .collect()
        };
        if let Collision::Mrt(_, moment_equilibria) = self.model.collision
            && moment_equilibria != MrtEquilibrium::Standard
        {
            return self.orthogonal.equilibrium(
                lattice,
                moment_equilibria,
                rho - 1.0,
                u.map(|u| self.reference_density(rho) * u),
                |a, b| flux * u[a] * u[b],
            );
        }
        match self.model.equilibrium {
            // Wissocq and Sagaut (2022).
            Equilibrium::Hermite3 => maxwellian(3),
            Equilibrium::Product => maxwellian(6),
            // Luo et al. (2011), with S = √(1 + 3 u²).
            Equilibrium::Entropic => weighted(&|c| {
                let along = |a: usize, s: f64| {
                    (2.0 - s) * ((2.0 * u[a] + s) / (1.0 - u[a])).powi(c[a] as i32)
                };
                rho * (0..3)
                    .map(|a| along(a, (1.0 + 3.0 * u[a] * u[a]).sqrt()))
                    .product::<f64>()
            }),
            // He and Luo (1997).
            Equilibrium::Quadratic | Equilibrium::Incompressible | Equilibrium::Linearized => {
                weighted(&|c| {
                    let cu = dot(c, u);
                    let cs2 = lattice.cs2;
                    let heat = excess / 2.0 * (dot(c, c) / cs2 - lattice.dimensions as f64);
                    rho * (1.0 + heat)
                        + self.reference_density(rho) * cu / cs2
                        + flux * (cu * cu / (2.0 * cs2 * cs2) - dot(u, u) / (2.0 * cs2))
                })
            }
            Equilibrium::Hermite(_)
            | Equilibrium::Reduced4
            | Equilibrium::Taylor(_)
            | Equilibrium::EntropicSeries
            | Equilibrium::Table(_)
            | Equilibrium::ChenStable
            | Equilibrium::Exponential
            | Equilibrium::Hexagonal => {
                unreachable!("the case reader refuses this equilibrium on a standard lattice")
            }
            Equilibrium::Matched => unreachable!("moment matching makes a model high-order"),
        }
    }

    /// The force term Ψ = w [(c - u)/cs² + (c·u) c/cs⁴]·F of Guo, Zheng and Shi (2002). A
    /// first-order scheme has only w c·F/cs².
    pub fn force_term(&self, state: &State) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let u = state.velocity;
        let force = state.force;
        let term = |(i, direction): (usize, &Direction)| {
            let c = direction.velocity;
            let cs2 = lattice.cs2;
            let second =
                direction.weight * (dot(c, u) * dot(c, force) / (cs2 * cs2) - dot(u, force) / cs2);
            linear_part(&self.model, i, force) + 2.0 * self.force_fraction() * second
        };
        lattice.directions.iter().enumerate().map(term).collect()
    }
}

/// The part of the equilibrium that is linear in the momentum `j`.
pub fn linear_part(model: &Model, i: usize, j: [f64; 3]) -> f64 {
    let direction = &model.lattice.directions[i];
    let coefficient = match model.planar_family() {
        // This follows from the rows of the moments j and q = c1 j/2, whose norms are 6 and 12.
        Some(family) => {
            1.0 / 6.0
                + family.c1 / 2.0 * (3.0 * dot(direction.velocity, direction.velocity) - 5.0) / 12.0
        }
        // These equilibria have a third-order term in (T - cs²) u.
        None if matches!(
            model.formulation(),
            Formulation::Guided | Formulation::DensityBased
        ) =>
        {
            let square = dot(direction.velocity, direction.velocity);
            let dimensions = model.lattice.dimensions as f64;
            3.0 * direction.weight
                * (1.0 + (model.temperature_ratio - 1.0) * (3.0 * square - dimensions - 2.0) / 2.0)
        }
        None => direction.weight / model.lattice.cs2,
    };
    coefficient * dot(direction.velocity, j)
}
