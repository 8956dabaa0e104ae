//! A temperature, or any scalar, that the flow carries: ∂t(ρ T) + ∇·(ρ u T) = ∇·(ρ κ ∇T).
//!
//! The scheme is our own, and docs/heat.md derives it. The scalar has a population g for each population f of the flow,
//! with T = Σ g / Σ f and the equilibrium T f. Each link therefore carries the scalar with the very mass that the flow
//! moves along it, and a uniform T stays uniform in any flow.

use super::Cell;
use super::precision::Precision;
use crate::grid::Storage;
use crate::kernel::{Binary, Graph, Value};
use crate::physics::{FieldSpec, InitialValues, KernelContext, Method, Model, Scalar, TEMPERATURE};

/// The eddy viscosity over the eddy diffusivity.
const TURBULENT_PRANDTL: f64 = 0.85;
/// The limiter allows this share of the range beyond it where a wall has a temperature, since the middle of a link may
/// lie inside that wall.
const WALL_MARGIN: f64 = 0.1;
/// It also allows this many times κ, since a population holds its diffusive flux on top of the value on its link.
const DIFFUSIVE_MARGIN: f64 = 10.0;

/// The method of `model.thermal = "scalar"`.
#[derive(Debug)]
pub struct ScalarTemperature;

impl ScalarTemperature {
    fn description(model: &Model) -> Scalar {
        Scalar {
            field: TEMPERATURE,
            range: model.scalar,
            prandtl: model.prandtl,
        }
    }
}

impl Method for ScalarTemperature {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        vec![FieldSpec::populations(TEMPERATURE, model, "heat_", |_| 0.0)]
    }

    fn initialize<'g>(
        &self,
        context: KernelContext<'g>,
        initial: InitialValues<'_, 'g>,
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        ScalarKernel::new(
            context.graph,
            context.model,
            Self::description(context.model),
        )
        .equilibrium(initial.state.delta_temperature, flow)
    }

    fn collide<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        ScalarKernel::new(
            context.graph,
            context.model,
            Self::description(context.model),
        )
        .collide(context.storage, components, flow)
    }

    fn scalar(&self, model: &Model) -> Option<Scalar> {
        Some(Self::description(model))
    }
}

/// The scalar temperature less `fluid.temperature`, or 0 in a model without one.
pub fn delta_temperature<'g>(
    graph: &'g Graph,
    model: &'g Model,
    components: &[Value<'g>],
    delta_density: Value<'g>,
) -> Value<'g> {
    match model.temperature() {
        Some(scalar) => ScalarKernel::new(graph, model, scalar)
            .value(components, delta_density)
            .named("delta_temperature"),
        None => graph.constant(0.0),
    }
}

/// The conducted heat flux -ρ κ ∇T of the scalar temperature, or 0 in a model without one.
pub(super) fn conducted<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    let Some(scalar) = cell.model.temperature() else {
        return vec![cell.graph.constant(0.0); cell.lattice.dimensions];
    };
    let kernel = ScalarKernel::new(cell.graph, cell.model, scalar);
    kernel
        .gradient(cell)
        .into_iter()
        .map(|gradient| -kernel.diffusivity(cell) * gradient)
        .collect()
}

/// The kernel expressions of the advection-diffusion scheme for one scalar.
#[derive(Clone, Copy)]
pub struct ScalarKernel<'g> {
    graph: &'g Graph,
    model: &'g Model,
    pub scalar: Scalar,
    /// The index of the scalar's first population in the cell state.
    pub first: usize,
}

impl<'g> ScalarKernel<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model, scalar: Scalar) -> Self {
        Self {
            graph,
            model,
            scalar,
            first: model.components_of(scalar.field).start,
        }
    }

    /// A kernel for each scalar of `model`.
    pub fn all(graph: &'g Graph, model: &'g Model) -> impl Iterator<Item = Self> {
        model
            .scalars()
            .map(move |scalar| Self::new(graph, model, scalar))
    }

    /// Parameters are changed by name while a case runs, so each scalar has names of its own.
    fn parameter(&self, name: &str, value: f64) -> Value<'g> {
        self.graph
            .parameter(&format!("{}_{name}", self.scalar.field.0), value)
    }

    /// The scalar's populations among all the `components` of a cell.
    pub fn populations<'a>(&self, components: &'a [Value<'g>]) -> &'a [Value<'g>] {
        &components[self.first..][..self.model.lattice.q()]
    }

    /// The value that the populations measure the scalar from.
    pub fn origin(&self) -> Value<'g> {
        self.parameter("origin", self.scalar.range.origin())
    }

    /// The scalar less its origin, from all the `components` of a cell and its ρ - 1.
    pub fn excess(&self, components: &[Value<'g>], delta_density: Value<'g>) -> Value<'g> {
        (self.graph.sum(self.populations(components).iter().copied()) / (delta_density + 1.0))
            .named(self.scalar.field.0)
    }

    /// The scalar itself.
    pub fn value(&self, components: &[Value<'g>], delta_density: Value<'g>) -> Value<'g> {
        self.excess(components, delta_density) + self.origin()
    }

    /// geq = T f, for the `flow` populations f - w.
    pub fn equilibrium(&self, value: Value<'g>, flow: &[Value<'g>]) -> Vec<Value<'g>> {
        let links = self.model.lattice.directions.iter().zip(flow);
        links
            .map(|(link, &f)| (value - self.origin()) * (f + link.weight))
            .collect()
    }

    /// κ, with any eddy diffusivity.
    fn diffusivity(&self, cell: &Cell<'g>) -> Value<'g> {
        let viscosity = self.graph.parameter("viscosity", self.model.viscosity);
        let eddy_viscosity = self
            .model
            .smagorinsky
            .map_or(self.graph.constant(0.0), |_| {
                cell.lattice.cs2 * (1.0 / cell.shear_rate - 0.5) - viscosity
            });
        (viscosity / self.parameter("prandtl", self.scalar.prandtl)
            + eddy_viscosity / TURBULENT_PRANDTL)
            .named("kappa")
    }

    fn cell(&self, storage: Storage, components: &[Value<'g>]) -> Cell<'g> {
        Cell::new(
            self.graph,
            self.model,
            Precision::of(storage),
            components.to_vec(),
        )
    }

    /// κ in a cell with these pre-collision `components`.
    pub fn diffusivity_of(&self, storage: Storage, components: &[Value<'g>]) -> Value<'g> {
        self.diffusivity(&self.cell(storage, components))
    }

    /// The post-collision populations of the scalar, from the pre-collision `components` and the post-collision `flow`.
    pub fn collide(
        &self,
        storage: Storage,
        components: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        self.relax(&self.cell(storage, components), flow)
    }

    fn cell_excess(&self, cell: &Cell<'g>) -> Value<'g> {
        self.excess(&cell.components, cell.state.delta_density)
    }

    /// G = ρ ∇T, by projecting n = g - T f onto the shape that a linear T gives it.
    ///
    /// That shape is -(w c·G + κ c·G)/2 on the axes, and lacks the second term on the diagonals. The shape that [`Self::relax`]
    /// sends out is never longer, so the collision cannot amplify a wave at any κ.
    fn gradient(&self, cell: &Cell<'g>) -> Vec<Value<'g>> {
        let graph = cell.graph;
        let lattice = cell.lattice;
        let own = self.populations(&cell.components);
        let scalar = self.cell_excess(cell);
        let kappa = self.diffusivity(cell);
        let variance = cell.model.pressure_over_density();
        let along = |axis: usize| {
            let links = lattice.directions.iter().map(|link| link.velocity[axis]);
            let flux =
                graph.combine(links.zip(own.iter().copied())) - scalar * cell.state.momentum[axis];
            let [ahead, behind] = lattice.along_axis(axis);
            let weight = lattice.directions[ahead].weight;
            let axis_flux = own[ahead]
                - own[behind]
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
    fn relax(&self, cell: &Cell<'g>, flow: &[Value<'g>]) -> Vec<Value<'g>> {
        let graph = cell.graph;
        let lattice = cell.lattice;
        let own = self.populations(&cell.components);
        let velocity = &cell.state.velocity;
        let scalar = self.cell_excess(cell);
        let kappa = self.diffusivity(cell);
        let gradient = self.gradient(cell);
        let advected = graph.dot(velocity, &gradient);
        let scale = 0.5 * cell.model.pressure_over_density() / lattice.cs2;
        let non_equilibrium = |link: &crate::lattice::Direction| {
            let along = |vector: &[Value<'g>]| {
                graph.sum(vector.iter().zip(link.velocity).map(|(&v, c)| c * v))
            };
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
        let share = self.limiter(cell, &kept, &whole);
        let moving: Vec<_> = (1..lattice.q())
            .map(|i| scalar * whole[i] + share * kept[i])
            .collect();
        // The population at rest takes what the others lose, so that no rounded weight drains the scalar.
        let rest = own[0] - graph.sum(moving.iter().zip(&own[1..]).map(|(&new, &old)| new - old));
        std::iter::once(rest).chain(moving).collect()
    }

    /// The largest φ up to 1 that keeps every g*/f* within the range of the case, as in the scaling limiter of Zhang and Shu
    /// (2010). The next T is a weighted mean of such ratios, so it stays within that range too.
    fn limiter(&self, cell: &Cell<'g>, kept: &[Value<'g>], flow: &[Value<'g>]) -> Value<'g> {
        let graph = cell.graph;
        let range = self.scalar.range;
        let Some([low, high]) = range.limits() else {
            return graph.constant(1.0);
        };
        let larger = |a: Value<'g>, b: Value<'g>| a.binary(Binary::Max, b);
        let low = self.parameter("low", low - range.origin());
        let high = self.parameter("high", high - range.origin());
        let margin = (high - low)
            * (DIFFUSIVE_MARGIN * self.diffusivity(cell)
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
        let scalar = self.cell_excess(cell);
        allowed(high + margin - scalar, rise)
            .binary(Binary::Min, allowed(scalar - (low - margin), -fall))
            .named("limiter")
    }
}
