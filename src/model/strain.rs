//! The strain rate from the populations of one cell, and the populations from a strain rate.

use super::cell::Cell;
use super::collision::mrt_equilibria::{self, StressParts};
use super::collision::{self, mrt};
use super::force;
use super::moments::{Moments, of_axes};
use crate::kernel::Value;
use crate::physics::{Collision, StrainFormula};

/// The second order of `stress`, with each part multiplied by its factor.
fn scaled<'g>(stress: &Moments<'g>, factors: StressParts<Value<'g>>) -> Moments<'g> {
    let diagonal = stress.scaled_stress(factors.normal, factors.trace);
    Moments::tensor(stress.graph, stress.lattice, |a, b| {
        if a == b {
            diagonal[of_axes(&[a, b])]
        } else {
            factors.shear * stress[of_axes(&[a, b])]
        }
    })
}

/// The second moment of the collision term for a unit strain rate. The value is -2 ρ cs² θ, unless
/// the MRT equilibria change it.
fn moduli<'g>(cell: &Cell<'g>) -> StressParts<Value<'g>> {
    mrt_equilibria::viscosity_factors(cell.model).map(|factor| {
        -2.0 * cell.lattice.cs2
            * cell.model.temperature_ratio
            * factor
            * cell.state.reference_density
    })
}

/// The relaxation rate of each part of the stress.
fn rates<'g>(cell: &Cell<'g>) -> StressParts<Value<'g>> {
    let deviatoric = mrt_equilibria::stress_rates(cell.model, cell.shear_rate);
    StressParts {
        normal: deviatoric.normal,
        shear: deviatoric.shear,
        trace: cell.bulk_rate(),
    }
}

/// The strain rate, which is -Σ c c (S n)/(2 ρ cs²) for the collision term S n.
///
/// Zhang et al. (2018) give two formulas. One uses the moments of n and their rates. The other uses
/// the change of the populations, f + Ψ - f*. Both formulas allow for a force.
pub fn strain_rate<'g>(cell: &Cell<'g>, formula: StrainFormula) -> Moments<'g> {
    let collision_term = match formula {
        StrainFormula::Moments => scaled(&cell.non_equilibrium_moments, rates(cell)),
        StrainFormula::Populations => {
            let source = force::source(cell.graph, cell.model, &cell.state);
            let post_collision = collision::collide(cell);
            let change: Vec<_> = (0..post_collision.len())
                .map(|i| {
                    (cell.populations[i] - post_collision[i]) + (source[i].even + source[i].odd)
                })
                .collect();
            Moments::raw(cell.graph, cell.lattice, &change)
        }
    };
    scaled(&collision_term, moduli(cell).map(|modulus| 1.0 / modulus)).named("strain")
}

/// The viscous stress: -Σ c c (n + R(n))/2.
pub fn stress<'g>(cell: &Cell<'g>) -> Moments<'g> {
    scaled(
        &cell.non_equilibrium_moments,
        rates(cell).map(|rate| 0.5 * rate - 1.0),
    )
}

/// The non-equilibrium part n of a cell that has this `strain` rate and is otherwise at
/// equilibrium.
///
/// The strain rate gives the collision term S n, and S⁻¹ then gives n. With MRT, n also has ghost
/// moments, as in Lallemand and Luo (2000).
pub fn viscous_part<'g>(cell: &Cell<'g>, strain: &Moments<'g>) -> Vec<Value<'g>> {
    let collision_term = scaled(strain, moduli(cell));
    if let Collision::Mrt(rates, _) = cell.model.collision {
        mrt::invert(cell, &rates, &collision_term.second_order_populations())
    } else {
        scaled(&collision_term, rates(cell).map(|rate| 1.0 / rate)).second_order_populations()
    }
}
