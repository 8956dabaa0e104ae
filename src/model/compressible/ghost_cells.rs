//! The ghost cells outside the faces, in the scratch fields of the compressible method.

use super::stencil::{HERE, Offset};
use super::{CompressibleCell, DEFECTS, HEAT, MACROSCOPIC};
use crate::kernel::{FieldId, Graph, Port, Value};
use crate::physics::{Formulation, Macroscopic, Model};

/// The boundary condition of a face, for the finite differences. A ghost cell is a copy of the
/// boundary cell, except for the changes that each variant describes.
pub enum GhostCondition<'g> {
    /// A wall or an inlet with this velocity. The ghost velocity is mirrored about it, which is a
    /// Dirichlet condition.
    Wall(Vec<Value<'g>>),
    /// A free-slip wall. The normal velocity is reversed.
    FreeSlip,
    /// An outlet. All gradients are zero, which is a Neumann condition.
    Outlet,
    /// The ghost cell has this state.
    Fixed(Macroscopic<'g>),
}

/// Fills the ghost cell at the offset `outwards` in one scratch field. `has_second_cell` tells
/// whether the grid has a second cell behind the boundary cell.
pub fn fill_ghost<'g>(
    graph: &'g Graph,
    model: &'g Model,
    scratch: FieldId,
    edge: &GhostCondition<'g>,
    outwards: Offset,
    has_second_cell: bool,
) {
    let cell = CompressibleCell::new(graph, model);
    let normal = outwards.iter().position(|&cells| cells != 0).unwrap_or(0);
    let values = match scratch {
        MACROSCOPIC => cell.ghost_state(edge, normal),
        HEAT => vec![(
            0,
            cell.ghost_delta_temperature(edge, has_second_cell.then_some(outwards.map(|c| -c))),
        )],
        DEFECTS => cell.ghost_defects(edge, normal),
        FieldId(other) => unreachable!("the compressible method has no scratch field `{other}`"),
    };
    for (component, value) in values {
        graph.store(Port::written(scratch, component, outwards), value);
    }
}

impl<'g> CompressibleCell<'g> {
    /// The ghost values of [`MACROSCOPIC`], each with the index of its component.
    fn ghost_state(&self, edge: &GhostCondition<'g>, normal: usize) -> Vec<(usize, Value<'g>)> {
        let stencil = self.stencil();
        let velocity = |axis: usize| {
            let own = stencil.velocity(axis, HERE);
            match edge {
                GhostCondition::Wall(wall) => 2.0 * wall[axis] - own,
                GhostCondition::FreeSlip if axis == normal => -own,
                GhostCondition::FreeSlip | GhostCondition::Outlet => own,
                GhostCondition::Fixed(state) => state.velocity[axis],
            }
        };
        let (delta_density, delta_temperature) = match edge {
            GhostCondition::Fixed(state) => (state.delta_density, state.delta_temperature),
            GhostCondition::Wall(_) | GhostCondition::FreeSlip | GhostCondition::Outlet => {
                (stencil.delta_density(HERE), stencil.delta_temperature(HERE))
            }
        };
        // The guided correction is a flux between fluid cells, and a slip face is a plane of
        // symmetry with fluid behind it.
        let is_fluid = matches!(edge, GhostCondition::FreeSlip)
            && self.model.formulation() == Formulation::Guided;
        let values = [self.graph.constant(f64::from(is_fluid)), delta_density]
            .into_iter()
            .chain(self.axes().map(velocity));
        values
            .chain(self.model.is_gas().then_some(delta_temperature))
            .enumerate()
            .collect()
    }

    /// The ghost value of the temperature deviation in [`HEAT`]. At a fixed face, the boundary cell
    /// itself has the imposed temperature, and the ghost value is extrapolated linearly.
    fn ghost_delta_temperature(
        &self,
        edge: &GhostCondition<'g>,
        inwards: Option<Offset>,
    ) -> Value<'g> {
        let stencil = self.stencil();
        let own = stencil.read(HEAT, 0, HERE);
        match (edge, inwards) {
            (GhostCondition::Fixed(_), Some(at)) => stencil
                .read(MACROSCOPIC, 0, at)
                .select(2.0 * own - stencil.read(HEAT, 0, at), own),
            (GhostCondition::Fixed(_), None)
            | (GhostCondition::Wall(_) | GhostCondition::FreeSlip | GhostCondition::Outlet, _) => {
                own
            }
        }
    }

    /// The ghost values of [`DEFECTS`], each with the index of its component: the correction of the
    /// normal stress and, in a gas, the correction of the energy flux.
    fn ghost_defects(&self, edge: &GhostCondition<'g>, normal: usize) -> Vec<(usize, Value<'g>)> {
        let stress_component = if self.model.is_gas() { 0 } else { normal };
        let heat_component = 1 + normal;
        let stress = self.stencil().read(DEFECTS, stress_component, HERE);
        let heat = || {
            let own = self.stencil().read(DEFECTS, heat_component, HERE);
            match edge {
                GhostCondition::Wall(wall) => 2.0 * self.defect_at_wall(wall[normal]) - own,
                GhostCondition::FreeSlip => -own,
                GhostCondition::Outlet | GhostCondition::Fixed(_) => own,
            }
        };
        let stress = match edge {
            GhostCondition::Wall(_) => -stress,
            GhostCondition::FreeSlip | GhostCondition::Outlet | GhostCondition::Fixed(_) => stress,
        };
        let mut values = vec![(stress_component, stress)];
        if self.model.is_gas() {
            values.push((heat_component, heat()));
        }
        values
    }
}
