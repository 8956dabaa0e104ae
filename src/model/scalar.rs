//! A temperature, or any scalar, that the flow carries: ∂t(ρ T) + ∇·(ρ u T) = ∇·(ρ κ ∇T).
//!
//! The scheme is our own, and docs/heat.md derives it. The scalar has a population g for each population f of the flow,
//! with T = Σ g / Σ f and the equilibrium T f. Each link therefore carries the scalar with the very mass that the flow
//! moves along it, and a uniform T stays uniform in any flow.

use super::Cell;
use super::precision::Precision;
use crate::grid::Storage;
use crate::kernel::{Binary, Graph, Value};
use crate::physics::{Heat, Model};

/// The eddy viscosity over the eddy diffusivity.
const TURBULENT_PRANDTL: f64 = 0.85;
/// The limiter allows this share of the range beyond it where a wall has a temperature, since the middle of a link may
/// lie inside that wall.
const WALL_MARGIN: f64 = 0.1;
/// It also allows this many times κ, since a population holds its diffusive flux on top of the value on its link.
const DIFFUSIVE_MARGIN: f64 = 10.0;

/// What the populations are measured from.
pub fn origin<'g>(graph: &'g Graph, model: &Model) -> Value<'g> {
    graph.parameter("scalar_origin", model.scalar.origin())
}

/// T less its [`origin`], from all the populations of a cell and its ρ - 1.
pub fn excess<'g>(
    graph: &'g Graph,
    model: &Model,
    populations: &[Value<'g>],
    delta_density: Value<'g>,
) -> Value<'g> {
    (graph.sum(populations[model.lattice.q()..].iter().copied()) / (delta_density + 1.0))
        .named("scalar")
}

/// T less `fluid.temperature`, or 0 without a scalar.
pub fn delta_temperature<'g>(
    graph: &'g Graph,
    model: &Model,
    populations: &[Value<'g>],
    delta_density: Value<'g>,
) -> Value<'g> {
    match model.heat {
        Heat::Scalar => (excess(graph, model, populations, delta_density) + origin(graph, model))
            .named("delta_temperature"),
        _ => graph.constant(0.0),
    }
}

/// geq = T f, for the `flow` populations f - w. It is empty without a scalar.
pub fn equilibrium<'g>(
    graph: &'g Graph,
    model: &Model,
    delta_temperature: Value<'g>,
    flow: &[Value<'g>],
) -> Vec<Value<'g>> {
    let links = model
        .lattice
        .directions
        .iter()
        .zip(flow)
        .filter(|_| model.heat == Heat::Scalar);
    links
        .map(|(link, &f)| (delta_temperature - origin(graph, model)) * (f + link.weight))
        .collect()
}

/// κ, with any eddy diffusivity.
fn diffusivity<'g>(cell: &Cell<'g>) -> Value<'g> {
    let graph = cell.graph;
    let model = cell.model;
    let viscosity = graph.parameter("viscosity", model.viscosity);
    let eddies = model.smagorinsky.map_or(graph.constant(0.0), |_| {
        cell.lattice.cs2 * (1.0 / cell.shear_rate - 0.5) - viscosity
    });
    (viscosity / graph.parameter("prandtl", model.prandtl) + eddies / TURBULENT_PRANDTL)
        .named("kappa")
}

/// κ of a cell that is about to collide these `populations`.
pub fn diffusivity_of<'g>(
    graph: &'g Graph,
    model: &'g Model,
    storage: Storage,
    populations: &[Value<'g>],
) -> Value<'g> {
    diffusivity(&Cell::new(
        graph,
        model,
        Precision::of(storage),
        populations.to_vec(),
    ))
}

fn cell_excess<'g>(cell: &Cell<'g>) -> Value<'g> {
    let populations = [&cell.populations[..], &cell.carried].concat();
    excess(
        cell.graph,
        cell.model,
        &populations,
        cell.state.delta_density,
    )
}

/// G = ρ ∇T, by projecting n = g - T f onto the shape that a linear T gives it.
///
/// That shape is -(w c·G + κ c·G)/2 on the axes, and lacks the second term on the diagonals. The shape that [`collide`]
/// sends out is never longer, so the collision cannot amplify a wave at any κ.
fn gradient<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let graph = cell.graph;
    let lattice = cell.lattice;
    let scalar = cell_excess(cell);
    let kappa = diffusivity(cell);
    let variance = cell.model.pressure_over_density();
    let along = |axis: usize| {
        let links = lattice.directions.iter().map(|link| link.velocity[axis]);
        let flux = graph.combine(links.zip(cell.carried.iter().copied()))
            - scalar * cell.state.momentum[axis];
        let [ahead, behind] = lattice.along_axis(axis);
        let weight = lattice.directions[ahead].weight;
        let axis_flux = cell.carried[ahead]
            - cell.carried[behind]
            - scalar * (cell.populations[ahead] - cell.populations[behind]);
        let pair = (cell.populations[ahead] + cell.populations[behind] + 2.0 * weight)
            / (cell.state.delta_density + 1.0);
        let ratio = kappa / weight;
        let length =
            kappa + 0.5 * variance + ratio * (kappa - weight * variance / lattice.cs2 + pair);
        -(flux + ratio * axis_flux) / length
    };
    (0..lattice.dimensions).map(along).collect()
}

/// g* = T f* + φ n*, for the populations `flow` after their collision, with
/// n* = w [c·G + (c·u)(c·G)/cs² - u·G]/2, less κ c·G/2 on the axes.
///
/// The first term puts on each link the value of T at its middle, which diffuses nothing. Only the axes conduct, so an
/// insulated wall along an axis takes nothing from the conduction beside it.
pub(super) fn collide<'g>(cell: &Cell<'g>, flow: &[Value<'g>]) -> Vec<Value<'g>> {
    if cell.model.heat != Heat::Scalar {
        return Vec::new();
    }
    let graph = cell.graph;
    let lattice = cell.lattice;
    let velocity = &cell.state.velocity;
    let scalar = cell_excess(cell);
    let kappa = diffusivity(cell);
    let gradient = gradient(cell);
    let advected = graph.dot(velocity, &gradient);
    let scale = 0.5 * cell.model.pressure_over_density() / lattice.cs2;
    let non_equilibrium = |link: &crate::lattice::Direction| {
        let along =
            |vector: &[Value<'g>]| graph.sum(vector.iter().zip(link.velocity).map(|(&v, c)| c * v));
        let on_axis = f64::from(super::state::shell_of(link) == 1);
        (scale * link.weight) * (along(velocity) * along(&gradient) / lattice.cs2 - advected)
            + (scale * link.weight - 0.5 * on_axis * kappa) * along(&gradient)
    };
    let kept: Vec<_> = lattice.directions.iter().map(non_equilibrium).collect();
    let whole: Vec<_> = lattice
        .directions
        .iter()
        .zip(flow)
        .map(|(link, &f)| f + link.weight)
        .collect();
    let share = limiter(cell, &kept, &whole);
    let moving: Vec<_> = (1..lattice.q())
        .map(|i| scalar * whole[i] + share * kept[i])
        .collect();
    // The population at rest takes what the others lose, so that no rounded weight drains the scalar.
    let rest = cell.carried[0]
        - graph.sum(
            moving
                .iter()
                .zip(&cell.carried[1..])
                .map(|(&new, &old)| new - old),
        );
    std::iter::once(rest).chain(moving).collect()
}

/// The largest φ up to 1 that keeps every g*/f* within the range of the case, as in the scaling limiter of Zhang and Shu
/// (2010). The next T is a weighted mean of such ratios, so it stays within that range too.
fn limiter<'g>(cell: &Cell<'g>, kept: &[Value<'g>], flow: &[Value<'g>]) -> Value<'g> {
    let graph = cell.graph;
    let range = cell.model.scalar;
    let Some([low, high]) = range.limits() else {
        return graph.constant(1.0);
    };
    let larger = |a: Value<'g>, b: Value<'g>| a.binary(Binary::Max, b);
    let low = graph.parameter("scalar_low", low - range.origin());
    let high = graph.parameter("scalar_high", high - range.origin());
    let margin = (high - low)
        * (DIFFUSIVE_MARGIN * diffusivity(cell)
            + WALL_MARGIN * f64::from(range.has_heated_surface));
    // A flow near divergence has populations that are not positive.
    let change = |i: usize| {
        kept[i]
            / larger(
                flow[i],
                graph.constant(0.01 * cell.lattice.directions[i].weight),
            )
    };
    let changes: Vec<_> = (0..kept.len()).map(change).collect();
    let [rise, fall] = [Binary::Max, Binary::Min].map(|extreme| {
        changes[1..]
            .iter()
            .fold(changes[0], |most, &change| most.binary(extreme, change))
    });
    let allowed = |room: Value<'g>, wanted: Value<'g>| {
        let room = larger(room, 1e-20 * (high - low));
        room / larger(room, wanted)
    };
    let scalar = cell_excess(cell);
    allowed(high + margin - scalar, rise)
        .binary(Binary::Min, allowed(scalar - (low - margin), -fall))
        .named("limiter")
}

/// The conducted flux, -ρ κ ∇T.
pub(super) fn conducted<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    match cell.model.heat {
        Heat::Scalar => gradient(cell)
            .into_iter()
            .map(|gradient| -diffusivity(cell) * gradient)
            .collect(),
        _ => vec![cell.graph.constant(0.0); cell.lattice.dimensions],
    }
}
