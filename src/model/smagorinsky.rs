//! The eddy viscosity of large-eddy simulation.

use super::moments::Moments;
use crate::kernel::{Unary, Value};
use crate::physics::Model;

/// τ for ν = ν0 + Cs² √(2 S:S), as in Yu, Luo and Girimaji (2006), with a filter one cell wide.
///
/// S is itself -Π/(2 ρ cs² τ) for the non-equilibrium stress Π. Without its trace, which is of the order
/// of the Mach number squared, the loop closes in each cell: τ = (τ0 + √(τ0² + 2 Cs² √(2 Π:Π)/(ρ cs⁴)))/2.
pub fn relaxation_time<'g>(
    model: &Model,
    departure: &Moments<'g>,
    reference_density: Value<'g>,
) -> Value<'g> {
    let graph = departure.graph;
    let cs2 = model.lattice.cs2;
    let molecular =
        graph.parameter("viscosity", model.viscosity) / (cs2 * model.temperature_ratio) + 0.5;
    let Some(constant) = model
        .smagorinsky
        .map(|constant| graph.parameter("smagorinsky", constant))
    else {
        return molecular;
    };
    let deviator = departure.scaled_stress(graph.constant(1.0), graph.constant(0.0));
    let stress = (deviator.contracted().unary(Unary::Sqrt) / reference_density).named("stress");
    let gain = (constant * constant * (8f64.sqrt() / (cs2 * cs2))).named("eddy_gain");
    (0.5 * (molecular + (molecular * molecular + gain * stress).unary(Unary::Sqrt))).named("tau")
}

/// The same τ where the strain rate is known.
pub fn time_for_strain<'g>(model: &Model, strain: &Moments<'g>) -> Value<'g> {
    let graph = strain.graph;
    let magnitude = (2.0
        * strain
            .scaled_stress(graph.constant(1.0), graph.constant(0.0))
            .contracted())
    .unary(Unary::Sqrt);
    let constant = model.smagorinsky.map_or(graph.constant(0.0), |constant| {
        graph.parameter("smagorinsky", constant)
    });
    (graph.parameter("viscosity", model.viscosity) + constant * constant * magnitude)
        / (model.lattice.cs2 * model.temperature_ratio)
        + 0.5
}
