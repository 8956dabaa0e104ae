//! The strain rate from one cell's populations, and the populations from a strain rate.

use super::moments::{Moments, of_axes};
use super::{Cell, force, mrt, mrt_family};
use crate::kernel::Value;
use crate::physics::{Collision, StrainFormula};

/// The second order of `stress`, with one factor for its normal deviator, one for its shear, and one for its trace.
fn scaled<'g>(stress: &Moments<'g>, [normal, shear, trace]: [Value<'g>; 3]) -> Moments<'g> {
    let diagonal = stress.scaled_stress(normal, trace);
    Moments::tensor(stress.graph, stress.lattice, |a, b| {
        if a == b {
            diagonal[of_axes(&[a, b])]
        } else {
            shear * stress[of_axes(&[a, b])]
        }
    })
}

/// The stress that a collision takes away for a unit of strain: -2 ρ cs² θ, unless the MRT family changes it.
fn moduli<'g>(cell: &Cell<'g>) -> [Value<'g>; 3] {
    mrt_family::stiffness(cell.model).map(|stiffness| {
        -2.0 * cell.lattice.cs2
            * cell.model.temperature_ratio
            * stiffness
            * cell.state.reference_density
    })
}

fn rates<'g>(cell: &Cell<'g>) -> [Value<'g>; 3] {
    let [normal, shear] = mrt_family::stress_rates(cell.model, cell.shear_rate);
    [normal, shear, cell.bulk_rate()]
}

/// S = -Σ c c (S n)/(2 ρ cs²), by either formula of Zhang et al. (2018): from the moments of n and their
/// rates, or from the change f + Ψ - f* in the populations. Both allow for a force.
pub fn strain_rate<'g>(cell: &Cell<'g>, formula: StrainFormula) -> Moments<'g> {
    let lost = match formula {
        StrainFormula::Moments => scaled(&cell.non_equilibrium_moments, rates(cell)),
        StrainFormula::Populations => {
            let source = force::source(cell.graph, cell.model, &cell.state);
            let collided = super::collision::collide(cell);
            let change: Vec<_> = (0..collided.len())
                .map(|i| (cell.populations[i] - collided[i]) + (source[i].even + source[i].odd))
                .collect();
            Moments::raw(cell.graph, cell.lattice, &change)
        }
    };
    scaled(&lost, moduli(cell).map(|modulus| 1.0 / modulus)).named("strain")
}

/// The viscous stress: -Σ c c (n + R(n))/2.
pub fn stress<'g>(cell: &Cell<'g>) -> Moments<'g> {
    scaled(
        &cell.non_equilibrium_moments,
        rates(cell).map(|rate| 0.5 * rate - 1.0),
    )
}

/// The n that goes with `strain` in a cell that is otherwise at equilibrium: S⁻¹ of the stress that it loses
/// in a step. With MRT that reaches the ghost moments, as in Lallemand and Luo (2000).
pub fn viscous_part<'g>(cell: &Cell<'g>, strain: &Moments<'g>) -> Vec<Value<'g>> {
    let lost = scaled(strain, moduli(cell));
    match cell.model.collision {
        Collision::Mrt(rates, _) => mrt::unrelax(cell, &rates, &lost.lifted()),
        _ => scaled(&lost, rates(cell).map(|rate| 1.0 / rate)).lifted(),
    }
}
