//! The equilibrium condition of a `fixed` face.

use crate::boundary::face_values;
use crate::grid::Face;
use crate::kernel::Value;
use crate::physics::{BoundaryCondition, Link, ScalarLink};

/// The link gets the equilibrium population of the state that the face sets.
#[derive(Debug)]
pub struct FixedEquilibrium {
    pub face: Face,
}

impl BoundaryCondition for FixedEquilibrium {
    fn name(&self) -> &'static str {
        self.face.name()
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let state = face_values::state(link.graph, link.level, self.face);
        state.components(link.graph, link.unforced, link.level.storage(), None)[link.direction]
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, flow: Value<'g>) -> Value<'g> {
        link.carried_in(flow, || {
            link.upwind(link.inflow(self.face), link.face_value(self.face))
        })
    }
}
