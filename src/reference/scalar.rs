//! A scalar that the flow carries, on a population g for each population f of the flow.

use glam::DVec3;

use super::collision::Collided;
use crate::physics::{Heat, Model};

/// T = Σ g / Σ f, as the populations hold it: less the origin of the scalar.
pub fn temperature(model: &Model, f: &[f64]) -> f64 {
    let (flow, carried) = f.split_at(model.lattice.q());
    carried[..flow.len()].iter().sum::<f64>() / flow.iter().sum::<f64>()
}

/// g = T f. It is empty without a scalar.
pub fn equilibrium(model: &Model, delta_temperature: f64, flow: &[f64]) -> Vec<f64> {
    flow.iter()
        .filter(|_| model.heat == Heat::Scalar)
        .map(|f| (delta_temperature - model.scalar.origin()) * f)
        .collect()
}

/// An eddy viscosity adds to the diffusivity, with a turbulent Prandtl number of 0.85.
pub fn diffusivity(model: &Model, flow: &Collided) -> f64 {
    let eddies = model
        .smagorinsky
        .map_or(0.0, |_| (flow.tau - 0.5) / 3.0 - model.viscosity);
    model.viscosity / model.prandtl + eddies / 0.85
}

fn is_on_axis(c: DVec3) -> bool {
    c.length_squared() == 1.0
}

/// ρ ∇T, from n = g - T f. Each component weighs the links along its axis by 1 + κ/w, and the others by 1.
fn gradient(model: &Model, kappa: f64, f: &[f64]) -> DVec3 {
    let q = model.lattice.q();
    let t = temperature(model, f);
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
        measured -= (1.0 + extra) * c * (f[q + i] - t * f[i]);
        of_unit_gradient +=
            extra * c * c * (f[i] / density + (kappa - 3.0 * variance * link.weight) / 2.0);
    }
    measured / of_unit_gradient
}

/// g* = T f* + φ n*. The limiter φ is the largest share that keeps each g*/f* within the range and its margin.
pub fn collide(model: &Model, flow: &Collided, f: &[f64]) -> Vec<f64> {
    if model.heat != Heat::Scalar {
        return Vec::new();
    }
    let t = temperature(model, f);
    let kappa = diffusivity(model, flow);
    let u = DVec3::from_array(flow.state.velocity);
    let gradient = gradient(model, kappa, f);
    let non_equilibrium = |link: &crate::lattice::Direction| {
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
    let mut share: f64 = 1.0;
    if let Some([low, high]) = model.scalar.limits() {
        let margin = (high - low)
            * (10.0 * kappa
                + if model.scalar.has_heated_surface {
                    0.1
                } else {
                    0.0
                });
        let own = t + model.scalar.origin();
        for (i, link) in model.lattice.directions.iter().enumerate() {
            let change = n[i] / flow.populations[i].max(link.weight / 100.0);
            let room = if change > 0.0 {
                high + margin - own
            } else {
                own - low + margin
            };
            share = share.min(room.max(0.0) / change.abs());
        }
    }
    flow.populations
        .iter()
        .zip(n)
        .map(|(f, n)| t * f + share * n)
        .collect()
}

/// -ρ κ ∇T.
pub fn conducted(model: &Model, flow: &Collided, f: &[f64]) -> [f64; 3] {
    let kappa = diffusivity(model, flow);
    if model.heat == Heat::Scalar {
        (-kappa * gradient(model, kappa, f)).to_array()
    } else {
        [0.0; 3]
    }
}
