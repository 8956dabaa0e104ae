//! One relaxation time.

use super::{Cell, quadratic};
use crate::kernel::Value;
use crate::physics::Equilibrium;

/// S n = ω n, with ν = cs² (1/ω - 1/2): the lattice BGK model, as in He and Luo (1997).
pub(super) fn relax<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    cell.non_equilibrium
        .iter()
        .map(|&n| cell.shear_rate * n)
        .collect()
}

pub(super) fn can_blend(cell: &Cell<'_>) -> bool {
    let model = cell.model;
    model.forcing.is_none()
        && model.temperature_ratio == 1.0
        && model.smagorinsky.is_none()
        && matches!(
            model.equilibrium,
            Equilibrium::Quadratic | Equilibrium::Incompressible
        )
}

/// The whole collision in its plainest form, f* = (1 - ω) f + ω feq. The equilibrium is proportional
/// to the density and momentum together, so scaling those few by ω saves an operation for each direction.
pub(super) fn blend<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let rate = cell.precision.round_rate(cell.shear_rate).named("omega");
    let kept = (1.0 - rate).named("one_minus_omega");
    let gained = quadratic::equilibrium(
        cell.graph,
        cell.model,
        &cell.state.scaled(rate),
        cell.precision,
    );
    cell.populations
        .iter()
        .zip(gained)
        .map(|(&f, gained)| gained.even + gained.odd + kept * f)
        .collect()
}
