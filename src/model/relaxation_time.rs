//! The relaxation time τ of the shear stress, from the molecular viscosity and the Smagorinsky eddy
//! viscosity.

use super::moments::Moments;
use crate::kernel::{Graph, Unary, Value};
use crate::physics::Model;

/// The molecular viscosity, as a run-time parameter.
pub fn viscosity<'g>(graph: &'g Graph, model: &Model) -> Value<'g> {
    graph.parameter("viscosity", model.viscosity)
}

/// τ0 - 1/2 = ν0/(cs² θ), for the molecular viscosity ν0 and the temperature ratio θ.
pub fn molecular_minus_half<'g>(graph: &'g Graph, model: &Model) -> Value<'g> {
    viscosity(graph, model) / (model.lattice.cs2 * model.temperature_ratio)
}

/// τ for the viscosity ν = ν0 + Cs² √(2 S:S), as in Yu, Luo and Girimaji (2006). The filter is one
/// cell wide. Without a Smagorinsky constant Cs, the result is the molecular τ0.
///
/// The strain rate depends on τ itself: S = -Π/(2 ρ cs² τ), where Π is the non-equilibrium stress.
/// The trace of Π is of the order of the Mach number squared, and is dropped. Each cell can then
/// solve for τ = (τ0 + √(τ0² + 2 Cs² √(2 Π:Π)/(ρ cs⁴)))/2.
pub fn from_stress<'g>(
    model: &Model,
    non_equilibrium: &Moments<'g>,
    reference_density: Value<'g>,
) -> Value<'g> {
    let graph = non_equilibrium.graph;
    let cs2 = model.lattice.cs2;
    let molecular = molecular_minus_half(graph, model) + 0.5;
    let Some(constant) = model
        .smagorinsky
        .map(|constant| graph.parameter("smagorinsky", constant))
    else {
        return molecular;
    };
    let deviatoric = non_equilibrium.scaled_stress(graph.constant(1.0), graph.constant(0.0));
    let stress = (deviatoric.contracted().unary(Unary::Sqrt) / reference_density).named("stress");
    let eddy_factor = (constant * constant * (8f64.sqrt() / (cs2 * cs2))).named("eddy_factor");
    (0.5 * (molecular + (molecular * molecular + eddy_factor * stress).unary(Unary::Sqrt)))
        .named("tau")
}

/// The τ of [`from_stress`], for a known `strain` rate.
pub fn from_strain<'g>(model: &Model, strain: &Moments<'g>) -> Value<'g> {
    let graph = strain.graph;
    let magnitude = (2.0
        * strain
            .scaled_stress(graph.constant(1.0), graph.constant(0.0))
            .contracted())
    .unary(Unary::Sqrt);
    let constant = model.smagorinsky.map_or(graph.constant(0.0), |constant| {
        graph.parameter("smagorinsky", constant)
    });
    (viscosity(graph, model) + constant * constant * magnitude)
        / (model.lattice.cs2 * model.temperature_ratio)
        + 0.5
}
