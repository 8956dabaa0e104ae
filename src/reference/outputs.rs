//! The quantities that the reference reports: fields of a cell, loads on bodies and supplies
//! through faces.

use glam::DVec3;

use super::{Reference, dot, kinetics, scalar};
use crate::physics::{Equilibrium, Heat, Scalar};

/// The force and the torque on a body.
#[derive(Clone, Copy, Default)]
pub struct Load {
    pub force: DVec3,
    pub torque: DVec3,
}

impl Load {
    /// Adds a `force` that acts at the offset `arm` from the pivot of the body.
    pub fn add_force(&mut self, force: DVec3, arm: DVec3) {
        self.force += force;
        self.torque += arm.cross(force);
    }
}

/// The amounts that a face or a sponge supplies to the fluid in one step.
#[derive(Clone, Copy, Default)]
pub struct Supply {
    pub mass: f64,
    pub momentum: DVec3,
    /// ρ times the scalar temperature less its origin, in units of its range.
    pub scalar: f64,
}

impl Reference {
    /// The density deviation ρ - 1, and then the velocity.
    pub fn moments(&self, cell: [usize; 3]) -> Vec<f64> {
        let state = self.kinetics.measure(&self.at(cell));
        [
            &[state.density - 1.0],
            &state.velocity[..self.level.dimensions()],
        ]
        .concat()
    }

    /// The temperature deviation, the pressure deviation and the Mach number.
    pub fn thermal(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let state = self.kinetics.measure(&self.at(cell));
        let temperature = kinetics::temperature(model, &state);
        let mach = (dot(state.velocity, state.velocity) / (model.gamma() * temperature)).sqrt();
        vec![
            state.delta_temperature,
            state.density * temperature - model.pressure_over_density(),
            mach,
        ]
    }

    /// The dissipation 2 ν S:S, then the strain rate S.
    pub fn strain(&self, cell: [usize; 3]) -> Vec<f64> {
        let transport = self.kinetics.transport(&self.at(cell));
        [vec![transport.dissipation], transport.strain.to_list()].concat()
    }

    /// The viscous stress, then the heat flux.
    pub fn fluxes(&self, cell: [usize; 3]) -> Vec<f64> {
        let transport = self.kinetics.transport(&self.at(cell));
        [
            &transport.stress.to_list(),
            &transport.heat_flux[..self.level.dimensions()],
        ]
        .concat()
    }

    /// The scalar `temperature` less its origin, and its conductivity ρ κ.
    pub fn conduction(&self, temperature: Scalar, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let f = self.at(cell);
        let kappa = scalar::diffusivity(model, temperature, self.relaxation_time(&f));
        vec![
            scalar::value(model, temperature, &f),
            self.kinetics.measure(&f).density * kappa,
        ]
    }

    /// The value of each scalar.
    pub fn scalars(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let f = self.at(cell);
        model
            .scalars()
            .map(|scalar| scalar::value(model, scalar, &f) + scalar.range.origin())
            .collect()
    }

    /// The terms of the balances: ρ - 1, the momentum, the reference density times the temperature
    /// deviation (on which buoyancy acts), and ρ times the scalar. The last two are in units of the
    /// range of the scalar.
    pub fn totals(&self, cell: [usize; 3]) -> Vec<f64> {
        let model = &self.level.model;
        let state = self.kinetics.measure(&self.at(cell));
        let reference_density = if model.equilibrium == Equilibrium::Incompressible {
            1.0
        } else {
            state.density
        };
        let momentum = state.velocity.map(|u| reference_density * u);
        let scalar = if model.heat == Heat::Scalar {
            state.density * (state.delta_temperature - model.scalar_range.origin())
        } else {
            0.0
        };
        let of_heat = [reference_density * state.delta_temperature, scalar]
            .map(|value| value / model.scalar_range.unit());
        [
            &[state.density - 1.0],
            &momentum[..self.level.dimensions()],
            &of_heat,
        ]
        .concat()
    }

    /// For each face, what the face and its sponge supplied to the fluid in the last step.
    pub fn supplies(&self) -> [Supply; 6] {
        let mut supplies = if self.level.model.moves_by_passes() {
            [Supply::default(); 6]
        } else {
            self.with_streaming(&self.post_collision, |streaming| {
                streaming.face_supplies(&self.deviations)
            })
        };
        for (face, added) in &self.sponge_supplies {
            let supply = &mut supplies[*face as usize];
            supply.mass += added.mass;
            supply.momentum += added.momentum;
            supply.scalar += added.scalar;
        }
        supplies
    }

    /// The load on each body in the last step.
    pub fn loads(&self) -> &[Load] {
        &self.loads
    }
}
