//! The BGK collision, which has a single relaxation time.

use crate::kernel::Value;
use crate::model::cell::Cell;
use crate::model::quadratic;
use crate::physics::Equilibrium;

/// S n = ω n, with ν = cs² (1/ω - 1/2): the lattice BGK model, as in He and Luo (1997).
pub(super) fn collision_term<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    cell.non_equilibrium
        .iter()
        .map(|&n| cell.shear_rate * n)
        .collect()
}

/// Whether [`collide_directly`] is valid for the model of the cell.
pub(super) fn has_direct_form(cell: &Cell<'_>) -> bool {
    let model = cell.model;
    model.forcing.is_none()
        && model.temperature_ratio == 1.0
        && model.smagorinsky.is_none()
        && matches!(
            model.equilibrium,
            Equilibrium::Quadratic | Equilibrium::Incompressible
        )
}

/// The whole collision in the form f* = (1 - ω) f + ω feq.
///
/// Scaling the density and the momentum together scales the equilibrium. Multiplying those few
/// moments by ω therefore saves one operation for each direction.
pub(super) fn collide_directly<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let rate = cell.precision.round_rate(cell.shear_rate).named("omega");
    let one_minus_rate = (1.0 - rate).named("one_minus_omega");
    let scaled_equilibrium = quadratic::equilibrium(
        cell.graph,
        cell.model,
        &cell.state.scaled(rate),
        cell.precision,
    );
    cell.populations
        .iter()
        .zip(scaled_equilibrium)
        .map(|(&f, term)| term.even + term.odd + one_minus_rate * f)
        .collect()
}
