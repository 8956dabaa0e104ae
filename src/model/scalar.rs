//! A temperature, or any other scalar, that the flow transports: ∂t(ρ T) + ∇·(ρ u T) = ∇·(ρ κ ∇T).
//!
//! The scheme is specific to this solver, and docs/heat.md derives it. The scalar has one
//! population g for each population f of the flow, with T = Σ g / Σ f and the equilibrium
//! geq = T f. Each link therefore transports the scalar with exactly the mass that the flow moves
//! along that link, and a uniform T stays uniform in any flow.

use super::cell::Cell;
use super::precision::Precision;
use super::relaxation_time;
use super::shells::shell_of;
use crate::grid::Storage;
use crate::kernel::{Binary, Graph, Value};
use crate::lattice::Direction;
use crate::physics::{FieldSpec, InitialValues, KernelContext, Method, Model, Scalar, TEMPERATURE};

/// The eddy viscosity divided by the eddy diffusivity.
const TURBULENT_PRANDTL: f64 = 0.85;
/// If a wall has a temperature, the limiter widens the range of the scalar by this fraction,
/// because the middle of a link may lie inside that wall.
const WALL_MARGIN: f64 = 0.1;
/// The limiter also widens the range by this multiple of κ, because a population holds its
/// diffusive flux in addition to the value on its link.
const DIFFUSIVE_MARGIN: f64 = 10.0;

/// The method of `model.thermal = "scalar"`.
#[derive(Debug)]
pub struct ScalarTemperature;

impl ScalarTemperature {
    fn description(model: &Model) -> Scalar {
        Scalar {
            field: TEMPERATURE,
            range: model.scalar_range,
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

/// The scalar temperature minus `fluid.temperature`, or 0 in a model without one.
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
pub(super) fn heat_flux<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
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
    pub first_component: usize,
}

impl<'g> ScalarKernel<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model, scalar: Scalar) -> Self {
        Self {
            graph,
            model,
            scalar,
            first_component: model.components_of(scalar.field).start,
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
        &components[self.first_component..][..self.model.lattice.q()]
    }

    /// The origin of the scalar. The populations hold the difference from this value.
    pub fn origin(&self) -> Value<'g> {
        self.parameter("origin", self.scalar.range.origin())
    }

    /// The scalar minus its origin, from all the `components` of a cell and its ρ - 1.
    pub fn deviation(&self, components: &[Value<'g>], delta_density: Value<'g>) -> Value<'g> {
        (self.graph.sum(self.populations(components).iter().copied()) / (delta_density + 1.0))
            .named(self.scalar.field.0)
    }

    /// The value of the scalar, including its origin.
    pub fn value(&self, components: &[Value<'g>], delta_density: Value<'g>) -> Value<'g> {
        self.deviation(components, delta_density) + self.origin()
    }

    /// geq = T f, for the `flow` populations f - w.
    pub fn equilibrium(&self, value: Value<'g>, flow: &[Value<'g>]) -> Vec<Value<'g>> {
        let links = self.model.lattice.directions.iter().zip(flow);
        links
            .map(|(link, &f)| (value - self.origin()) * (f + link.weight))
            .collect()
    }

    /// The diffusivity κ, including any eddy diffusivity.
    fn diffusivity(&self, cell: &Cell<'g>) -> Value<'g> {
        let viscosity = relaxation_time::viscosity(self.graph, self.model);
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

    /// The post-collision populations of the scalar, from the pre-collision `components` and the
    /// post-collision `flow`.
    pub fn collide(
        &self,
        storage: Storage,
        components: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        self.relax(&self.cell(storage, components), flow)
    }

    fn cell_deviation(&self, cell: &Cell<'g>) -> Value<'g> {
        self.deviation(&cell.components, cell.state.delta_density)
    }

    /// Estimates G = ρ ∇T, by projecting n = g - T f onto the n that a linear profile of T gives.
    ///
    /// For a linear profile, n is -(w c·G + κ c·G)/2 on the axes, and lacks the second term on the
    /// diagonals. The post-collision n* of [`Self::relax`] never has a larger norm, so the
    /// collision cannot amplify a wave at any κ.
    fn gradient(&self, cell: &Cell<'g>) -> Vec<Value<'g>> {
        let graph = cell.graph;
        let lattice = cell.lattice;
        let own = self.populations(&cell.components);
        let scalar = self.cell_deviation(cell);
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
            let norm =
                kappa + 0.5 * variance + ratio * (kappa - weight * variance / lattice.cs2 + pair);
            -(flux + ratio * axis_flux) / norm
        };
        (0..lattice.dimensions).map(along).collect()
    }

    /// The post-collision populations g* = T f* + φ n*, where f* is the post-collision `flow` and φ
    /// is the limiter. Here n* = w [c·G + (c·u)(c·G)/cs² - u·G]/2, minus κ c·G/2 on the axes.
    ///
    /// The first term of n* gives each link the value of T at the middle of that link, which causes
    /// no diffusion. Only the axis directions conduct, so an insulated wall along an axis does not
    /// reduce the conduction parallel to it.
    fn relax(&self, cell: &Cell<'g>, flow: &[Value<'g>]) -> Vec<Value<'g>> {
        let graph = cell.graph;
        let lattice = cell.lattice;
        let own = self.populations(&cell.components);
        let velocity = &cell.state.velocity;
        let scalar = self.cell_deviation(cell);
        let kappa = self.diffusivity(cell);
        let gradient = self.gradient(cell);
        let advection = graph.dot(velocity, &gradient);
        let scale = 0.5 * cell.model.pressure_over_density() / lattice.cs2;
        let term = |link: &Direction| {
            let along = |vector: &[Value<'g>]| {
                graph.sum(vector.iter().zip(link.velocity).map(|(&v, c)| c * v))
            };
            let on_axis = f64::from(shell_of(link) == 1);
            (scale * link.weight) * (along(velocity) * along(&gradient) / lattice.cs2 - advection)
                + (scale * link.weight - 0.5 * on_axis * kappa) * along(&gradient)
        };
        let non_equilibrium: Vec<_> = lattice.directions.iter().map(term).collect();
        let whole_flow: Vec<_> = lattice
            .directions
            .iter()
            .zip(flow)
            .map(|(link, &f)| f + link.weight)
            .collect();
        let limiter = self.limiter(cell, &non_equilibrium, &whole_flow);
        let moving: Vec<_> = (1..lattice.q())
            .map(|i| scalar * whole_flow[i] + limiter * non_equilibrium[i])
            .collect();
        // The rest population gains what the other populations lose, so that rounded weights cannot
        // change the total of the scalar.
        let rest = own[0] - graph.sum(moving.iter().zip(&own[1..]).map(|(&new, &old)| new - old));
        std::iter::once(rest).chain(moving).collect()
    }

    /// The largest φ, up to 1, that keeps every g*/f* within the range of the case. This is the
    /// scaling limiter of Zhang and Shu (2010). The next T is a weighted mean of such ratios, so T
    /// also stays within the range.
    fn limiter(
        &self,
        cell: &Cell<'g>,
        non_equilibrium: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Value<'g> {
        let graph = cell.graph;
        let range = self.scalar.range;
        let Some([low, high]) = range.limits() else {
            return graph.constant(1.0);
        };
        let max = |a: Value<'g>, b: Value<'g>| a.binary(Binary::Max, b);
        let low = self.parameter("low", low - range.origin());
        let high = self.parameter("high", high - range.origin());
        let margin = (high - low)
            * (DIFFUSIVE_MARGIN * self.diffusivity(cell)
                + WALL_MARGIN * f64::from(range.has_heated_surface));
        // The divisor has a lower bound, because a flow that is close to divergence has populations
        // that are not positive.
        let change = |i: usize| {
            non_equilibrium[i]
                / max(
                    flow[i],
                    graph.constant(0.01 * cell.lattice.directions[i].weight),
                )
        };
        let changes: Vec<_> = (0..non_equilibrium.len()).map(change).collect();
        let [rise, fall] = [Binary::Max, Binary::Min].map(|extreme| {
            changes[1..].iter().fold(changes[0], |extremum, &change| {
                extremum.binary(extreme, change)
            })
        });
        let allowed = |headroom: Value<'g>, wanted: Value<'g>| {
            let headroom = max(headroom, 1e-20 * (high - low));
            headroom / max(headroom, wanted)
        };
        let scalar = self.cell_deviation(cell);
        allowed(high + margin - scalar, rise)
            .binary(Binary::Min, allowed(scalar - (low - margin), -fall))
            .named("limiter")
    }
}
