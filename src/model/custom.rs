//! A collision that a user of the library has defined.

use super::Cell;
use crate::kernel::Value;
use crate::physics::Site;

/// S n.
pub(super) fn relax<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let state = &cell.state;
    let source = super::force::source(cell.graph, cell.model, &cell.state);
    let whole = |(i, link): (usize, &crate::lattice::Direction)| {
        cell.populations[i] - cell.non_equilibrium[i]
            + 0.5 * (source[i].even + source[i].odd)
            + link.weight
    };
    let lists = [
        cell.lattice
            .directions
            .iter()
            .enumerate()
            .map(whole)
            .collect(),
        cell.non_equilibrium.clone(),
        state.velocity.clone(),
    ];
    let site = Site::new(
        cell.lattice,
        lists,
        [
            state.delta_density + 1.0,
            cell.shear_rate,
            cell.graph.constant(0.0),
        ],
    );
    cell.model
        .custom
        .iter()
        .flat_map(|custom| custom.symbolic(&site))
        .collect()
}
