//! A collision that is written against [`Site`], such as one that a user of the library defines.

use crate::kernel::Value;
use crate::lattice::Direction;
use crate::model::cell::Cell;
use crate::model::force;
use crate::physics::{Site, SiteValues};

/// The collision term S n. The operator sees the whole equilibrium feq, and not feq - w.
pub(super) fn collision_term<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let state = &cell.state;
    let source = force::source(cell.graph, cell.model, &cell.state);
    let equilibrium_of = |(i, link): (usize, &Direction)| {
        cell.populations[i] - cell.non_equilibrium[i]
            + 0.5 * (source[i].even + source[i].odd)
            + link.weight
    };
    let directions = cell.lattice.directions.iter().enumerate();
    let equilibrium = directions.map(equilibrium_of).collect();
    let density = state.delta_density + 1.0;
    let values = SiteValues {
        equilibrium,
        non_equilibrium: cell.non_equilibrium.clone(),
        density,
        velocity: state.velocity.clone(),
        rate: cell.shear_rate,
        zero: cell.graph.constant(0.0),
    };
    let site = Site::new(cell.lattice, values);
    cell.model
        .custom
        .iter()
        .flat_map(|custom| custom.symbolic(&site))
        .collect()
}
