//! A scalar that the flow carries, on a population g for each population f of the flow.

use glam::DVec3;

use super::{FlowCollision, MethodTwin};
use crate::lattice::Direction;
use crate::physics::{CellState, Model, Scalar};

/// The twin of the scalar temperature.
#[derive(Debug)]
pub struct TemperatureTwin;

impl MethodTwin for TemperatureTwin {
    fn initialize(&self, model: &Model, state: &CellState, _own: &[f64], flow: &[f64]) -> Vec<f64> {
        model.temperature().map_or(Vec::new(), |scalar| {
            equilibrium(scalar, state.delta_temperature, flow)
        })
    }

    fn collide(&self, model: &Model, f: &[f64], flow: &FlowCollision<'_>) -> Vec<f64> {
        model
            .temperature()
            .map_or(Vec::new(), |scalar| collide(model, scalar, f, flow))
    }
}

/// T = Σ g / Σ f, which is the scalar less its origin.
pub fn value(model: &Model, scalar: Scalar, f: &[f64]) -> f64 {
    f[model.components_of(scalar.field)].iter().sum::<f64>()
        / f[..model.lattice.q()].iter().sum::<f64>()
}

/// The scalar temperature less `fluid.temperature`, or 0 in a model without one.
pub fn delta_temperature(model: &Model, f: &[f64]) -> f64 {
    model.temperature().map_or(0.0, |scalar| {
        value(model, scalar, f) + scalar.range.origin()
    })
}

/// The equilibrium g = T f.
pub fn equilibrium(scalar: Scalar, value: f64, flow: &[f64]) -> Vec<f64> {
    flow.iter()
        .map(|f| (value - scalar.range.origin()) * f)
        .collect()
}

/// The diffusivity in a cell with the relaxation time `tau`. An eddy viscosity adds to it, with a
/// turbulent Prandtl number of 0.85.
pub fn diffusivity(model: &Model, scalar: Scalar, tau: f64) -> f64 {
    let eddy_viscosity = model
        .smagorinsky
        .map_or(0.0, |_| (tau - 0.5) / 3.0 - model.viscosity);
    model.viscosity / scalar.prandtl + eddy_viscosity / 0.85
}

fn is_on_axis(c: DVec3) -> bool {
    c.length_squared() == 1.0
}

/// The gradient ρ ∇T, from the non-equilibrium part n = g - T f. Each component of the gradient
/// weights the links along its axis by 1 + κ/w, and the other links by 1.
fn gradient(model: &Model, scalar: Scalar, kappa: f64, f: &[f64]) -> DVec3 {
    let q = model.lattice.q();
    let g = &f[model.components_of(scalar.field)];
    let t = value(model, scalar, f);
    let variance = model.pressure_over_density();
    let density: f64 = f[..q].iter().sum();
    let mut measured = DVec3::ZERO;
    let mut of_unit_gradient = DVec3::splat(variance / 2.0 + kappa);
    for (i, link) in model.lattice.directions.iter().enumerate() {
        let c = DVec3::from_array(link.velocity);
        let extra = if is_on_axis(c) {
            kappa / link.weight
        } else {
            0.0
        };
        measured -= (1.0 + extra) * c * (g[i] - t * f[i]);
        of_unit_gradient +=
            extra * c * c * (f[i] / density + (kappa - 3.0 * variance * link.weight) / 2.0);
    }
    measured / of_unit_gradient
}

/// The collision g* = T f* + φ n*. The limiter φ is the largest fraction that keeps each g*/f*
/// within the range and its margin.
pub fn collide(model: &Model, scalar: Scalar, f: &[f64], flow: &FlowCollision<'_>) -> Vec<f64> {
    let t = value(model, scalar, f);
    let kappa = diffusivity(model, scalar, flow.tau);
    let u = DVec3::from_array(flow.velocity);
    let gradient = gradient(model, scalar, kappa, f);
    let non_equilibrium = |link: &Direction| {
        let c = DVec3::from_array(link.velocity);
        let advected = 1.5
            * model.pressure_over_density()
            * link.weight
            * (c + 3.0 * c.dot(u) * c - u).dot(gradient);
        advected
            - if is_on_axis(c) {
                kappa * c.dot(gradient) / 2.0
            } else {
                0.0
            }
    };
    let n: Vec<f64> = model
        .lattice
        .directions
        .iter()
        .map(non_equilibrium)
        .collect();
    let mut limiter: f64 = 1.0;
    if let Some([low, high]) = scalar.range.limits() {
        let margin = (high - low)
            * (10.0 * kappa
                + if scalar.range.has_heated_surface {
                    0.1
                } else {
                    0.0
                });
        let own = t + scalar.range.origin();
        for (i, link) in model.lattice.directions.iter().enumerate() {
            let change = n[i] / flow.populations[i].max(link.weight / 100.0);
            let room = if change > 0.0 {
                high + margin - own
            } else {
                own - low + margin
            };
            limiter = limiter.min(room.max(0.0) / change.abs());
        }
    }
    flow.populations
        .iter()
        .zip(n)
        .map(|(f, n)| t * f + limiter * n)
        .collect()
}

/// The conducted heat flux -ρ κ ∇T of the scalar temperature, or 0 in a model without one.
pub fn conducted(model: &Model, tau: f64, f: &[f64]) -> [f64; 3] {
    model.temperature().map_or([0.0; 3], |scalar| {
        let kappa = diffusivity(model, scalar, tau);
        (-kappa * gradient(model, scalar, kappa, f)).to_array()
    })
}
