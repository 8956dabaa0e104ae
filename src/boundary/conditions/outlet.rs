//! The pressure outlet, and the plain outflow.

use crate::grid::Face;
use crate::kernel::{Graph, Value};
use crate::physics::{BoundaryCondition, FaceCondition, Link, Macroscopic, Model, ScalarLink};

/// The compression of a cell with these `post_collision` components, which is ρ - 1. For a gas it
/// is (p - p0)/c², because the density at a given pressure depends on the temperature.
pub fn compression<'g>(
    graph: &'g Graph,
    model: &'g Model,
    post_collision: &[Value<'g>],
) -> Value<'g> {
    if model.is_gas() {
        Macroscopic::of(graph, model, post_collision).excess_pressure(model)
            / model.sound_speed_squared()
    } else {
        graph.sum(post_collision[..model.lattice.q()].iter().copied())
    }
}

/// The density that a cell with these `components` lacks to reach the `pressure` of an outlet, at
/// the temperature of the fluid at rest.
pub fn missing_density<'g>(
    graph: &'g Graph,
    model: &'g Model,
    components: &[Value<'g>],
    pressure: Option<f64>,
) -> Value<'g> {
    let own = Macroscopic::of(graph, model, components).excess_pressure(model);
    pressure.map_or(graph.constant(0.0), |pressure| {
        (graph.parameter("pressure", pressure) - own) / model.pressure_over_density()
    })
}

/// f(c, t + 1) = f*(c, donor, t) + 2 w (ρ_out - ρ).
///
/// The ghost cell is a copy of its neighbour inside, the donor, with its density mirrored
/// about that of the outlet. The pressure is thus set on the face, and shear stress passes through.
/// The outflow of Yu, Luo and Girimaji (2006) is the copy alone.
#[derive(Debug)]
pub struct Outlet {
    pub face: Face,
}

impl BoundaryCondition for Outlet {
    fn name(&self) -> &'static str {
        self.face.name()
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let Link { graph, level, .. } = *link;
        let copied = link.post_collision(link.donor.direction, link.donor.offset);
        let Some(&FaceCondition::Outlet {
            pressure: Some(pressure),
        }) = level.faces.get(self.face)
        else {
            return copied;
        };
        let target = (graph.parameter("pressure", pressure) / level.model.sound_speed_squared())
            .named("outlet_delta_rho");
        let own = compression(graph, &level.model, &link.memory.all_post_collision([0; 3]))
            .named("delta_rho");
        copied + 2.0 * level.model.lattice.directions[link.direction].weight * (target - own)
    }

    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, flow: Value<'g>) -> Value<'g> {
        link.carried_in(flow, || {
            link.upwind(link.inflow(self.face), link.cell_value())
        })
    }
}
