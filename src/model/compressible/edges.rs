//! The ghost cells beyond a face, in the scratch fields of a model that takes differences.

use super::around::{HERE, Offset};
use super::{CompressibleCell, DEFECTS, HEAT, MACROSCOPIC};
use crate::kernel::{FieldId, Graph, Port, Value};
use crate::physics::{Macroscopic, Model};

/// A face, as the differences see it. A ghost cell is a copy of the cell inside, but for what is said here.
pub enum Edge<'g> {
    /// A wall or an inlet: the velocity is mirrored about this one.
    Wall(Vec<Value<'g>>),
    /// The normal velocity is reversed.
    Slip,
    Outlet,
    /// The ghost cell has this state.
    Fixed(Macroscopic<'g>),
}

/// Stores the ghost cell at `outwards` in one scratch field. `is_deep` tells whether a second cell lies inwards.
pub fn fill_ghost<'g>(
    graph: &'g Graph,
    model: &'g Model,
    scratch: FieldId,
    edge: &Edge<'g>,
    outwards: Offset,
    is_deep: bool,
) {
    let own = CompressibleCell::new(graph, model);
    let normal = outwards.iter().position(|&cells| cells != 0).unwrap_or(0);
    let values = match scratch {
        MACROSCOPIC => own.ghost_state(edge, normal),
        HEAT => vec![(
            0,
            own.ghost_delta_temperature(edge, is_deep.then_some(outwards.map(|c| -c))),
        )],
        DEFECTS => own.ghost_defects(edge, normal),
        FieldId(other) => unreachable!("the compressible method has no scratch field `{other}`"),
    };
    for (component, value) in values {
        graph.store(Port::written(scratch, component, outwards), value);
    }
}

impl<'g> CompressibleCell<'g> {
    /// Each value with its component.
    fn ghost_state(&self, edge: &Edge<'g>, normal: usize) -> Vec<(usize, Value<'g>)> {
        let around = self.around();
        let velocity = |axis: usize| {
            let own = around.velocity(axis, HERE);
            match edge {
                Edge::Wall(wall) => 2.0 * wall[axis] - own,
                Edge::Slip if axis == normal => -own,
                Edge::Slip | Edge::Outlet => own,
                Edge::Fixed(state) => state.velocity[axis],
            }
        };
        let (delta_density, delta_temperature) = match edge {
            Edge::Fixed(state) => (state.delta_density, state.delta_temperature),
            _ => (around.delta_density(HERE), around.delta_temperature(HERE)),
        };
        let values = [self.zero(), delta_density]
            .into_iter()
            .chain(self.axes().map(velocity));
        values
            .chain(self.model.is_gas().then_some(delta_temperature))
            .enumerate()
            .collect()
    }

    /// With an entropy equation, the cell at a fixed face holds the temperature itself, and the profile goes on in a line.
    fn ghost_delta_temperature(&self, edge: &Edge<'g>, inwards: Option<Offset>) -> Value<'g> {
        let around = self.around();
        let own = around.read(HEAT, 0, HERE);
        match (edge, inwards) {
            (Edge::Fixed(_), Some(at)) => around
                .read(MACROSCOPIC, 0, at)
                .select(2.0 * own - around.read(HEAT, 0, at), own),
            _ => own,
        }
    }

    /// The guided model's corrections to the normal stress and, in a gas, to the flux of energy.
    fn ghost_defects(&self, edge: &Edge<'g>, normal: usize) -> Vec<(usize, Value<'g>)> {
        let of_stress = if self.model.is_gas() { 0 } else { normal };
        let of_heat = 1 + normal;
        let stress = self.around().read(HEAT, of_stress, HERE);
        let heat = || {
            let own = self.around().read(HEAT, of_heat, HERE);
            match edge {
                Edge::Wall(wall) => 2.0 * self.defect_at_wall(wall[normal]) - own,
                Edge::Slip => -own,
                Edge::Outlet | Edge::Fixed(_) => own,
            }
        };
        let stress = (
            of_stress,
            if matches!(edge, Edge::Wall(_)) {
                -stress
            } else {
                stress
            },
        );
        [stress]
            .into_iter()
            .chain(self.model.is_gas().then(|| (of_heat, heat())))
            .collect()
    }
}
