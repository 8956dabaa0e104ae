//! One time step, linearised by automatic differentiation of the passes that a back end runs.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec3, IVec3};
use nalgebra::DMatrix;

use super::algebra::{Complex, I, eigenvalues};
use crate::case::Case;
use crate::grid::{GridSpacing, Storage};
use crate::kernel::{Dual, FieldId, Pass, Port, TimeLevel};
use crate::model;
use crate::physics::{Heat, Model, Operation, POPULATIONS};

/// A field and one of its components.
type Slot = (FieldId, usize);

/// The linearised value of each slot at each time level, as the passes of a step fill them in.
type Memory = HashMap<(Slot, TimeLevel), Linearised>;

/// A value in a uniform flow, with its derivatives by the state at the start of the step.
#[derive(Clone)]
struct Linearised {
    value: f64,
    /// The key is the index of an entry of the state, and the offset of the cell that holds it.
    derivatives: BTreeMap<(usize, [i32; 3]), f64>,
}

/// One term of the amplification matrix: `coefficient` exp(i k·offset) at `row` and `column`.
#[derive(Clone, Copy, Debug)]
struct Term {
    row: usize,
    column: usize,
    /// The index in [`LinearScheme::offsets`] of the offset of the cell that is read.
    offset_index: usize,
    coefficient: f64,
}

/// The part of a field that a port reads or writes.
struct Location {
    slot: Slot,
    level: TimeLevel,
    offset: IVec3,
}

/// The von Neumann analysis of a case's model: the effect of one time step on small waves in a
/// uniform flow, in lattice units. The analysis leaves out forces.
///
/// ```
/// use boltzforge::{Case, LinearScheme};
///
/// let case = Case::builder("D2Q9", &[64.0, 64.0]).viscosity(0.01).build()?;
/// let scheme = LinearScheme::new(&case, [0.0; 3]);
/// // A long shear wave decays at the rate ν k².
/// let [_, decay] = scheme.waves([0.05, 0.0, 0.0])[1];
/// assert!((decay / (-0.01 * 0.05 * 0.05) - 1.0).abs() < 1e-3);
/// # Ok::<(), boltzforge::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearScheme {
    terms: Vec<Term>,
    /// The distinct offsets of the cells that a step reads.
    offsets: Vec<DVec3>,
    /// The state of the uniform flow. Its first entries are the pre-collision populations f - w.
    pub(crate) base: Vec<f64>,
    /// The Jacobian of ρ, u and any temperature by the state.
    pub(crate) moments: DMatrix<f64>,
    /// The Jacobian of the equilibrium state by ρ, u and any temperature.
    pub(crate) equilibrium: DMatrix<f64>,
    pub(crate) velocity: DVec3,
    pub(crate) model: Model,
}

impl LinearScheme {
    /// Linearises the scheme about a flow at the reference density and at `velocity`, in cells per
    /// step.
    pub fn new(case: &Case, velocity: [f64; 3]) -> Self {
        Self::of(&case.level.model, DVec3::from_array(velocity))
    }

    pub(crate) fn of(model: &Model, velocity: DVec3) -> Self {
        Self::at_delta_temperature(model, velocity, model.rest_delta_temperature())
    }

    /// Linearises the scheme about a gas whose temperature differs from that of its case.
    pub(super) fn at_delta_temperature(
        model: &Model,
        velocity: DVec3,
        delta_temperature: f64,
    ) -> Self {
        let mut model = model.unforced();
        model.varies_along = [0, 1, 2].map(|axis| axis < model.analysed_axes());
        if let Some(advection) = &mut model.advection
            && advection.spacing.is_stretched()
        {
            advection.spacing = GridSpacing::UNIFORM;
        }
        let passes: Vec<Pass> = model::step(&model, Storage::F64)
            .into_iter()
            .filter_map(Operation::sweep)
            .collect();
        Self::from_passes(
            model.clone(),
            velocity,
            delta_temperature,
            &model::equilibrium_pass(&model),
            &passes,
        )
    }

    /// Linearises the time step that consists of `passes`. The pass `initialise` stores the uniform
    /// state for the input columns ρ - 1, u and the temperature deviation.
    fn from_passes(
        model: Model,
        velocity: DVec3,
        delta_temperature: f64,
        initialise: &Pass,
        passes: &[Pass],
    ) -> Self {
        let stored = initialise.differentiate(|port| match port {
            Port::Input(column @ 1..=3) => velocity[column - 1],
            Port::Input(4) => delta_temperature,
            _ => 0.0,
        });
        let state: BTreeMap<Slot, &Dual> = stored
            .iter()
            .filter_map(|(port, dual)| Some((locate(*port)?.slot, dual)))
            .collect();
        let (terms, offsets) = amplification_terms(&model, &state, passes);

        // The input columns of the conserved moments: ρ - 1, u and any temperature deviation.
        let has_heat = model.heat != Heat::None;
        let inputs: Vec<usize> = (0..=model.lattice.dimensions)
            .chain(has_heat.then_some(4))
            .collect();
        let duals: Vec<_> = state.values().collect();
        let equilibrium = DMatrix::from_fn(state.len(), inputs.len(), |row, column| {
            initialise
                .ports
                .iter()
                .position(|&port| port == Port::Input(inputs[column]))
                .map_or(0.0, |port| duals[row].derivatives[port])
        });
        Self {
            terms,
            offsets,
            base: duals.iter().map(|dual| dual.value).collect(),
            moments: moments_jacobian(&model, &state, inputs.len()),
            equilibrium,
            velocity,
            model,
        }
    }

    /// Sums the terms into a matrix, each times the factor that `of_offset` gives for its offset.
    fn assemble<T: nalgebra::ComplexField<RealField = f64> + Copy>(
        &self,
        of_offset: impl Fn(DVec3) -> T,
    ) -> DMatrix<T> {
        let factors: Vec<T> = self.offsets.iter().copied().map(of_offset).collect();
        let size = self.base.len();
        let mut matrix = DMatrix::zeros(size, size);
        for term in &self.terms {
            matrix[(term.row, term.column)] += factors[term.offset_index].scale(term.coefficient);
        }
        matrix
    }

    /// The amplification matrix M(k), by which one step multiplies a wave.
    pub(crate) fn matrix(&self, k: DVec3) -> DMatrix<Complex> {
        self.assemble(|offset| (I * k.dot(offset)).exp())
    }

    /// The coefficient of (i |k|)^`order` in the Taylor series of M(k), for waves along `normal`.
    pub(super) fn series_term(&self, normal: DVec3, order: i32) -> DMatrix<f64> {
        self.assemble(|offset| {
            normal.dot(offset).powi(order) / f64::from((1..=order).product::<i32>())
        })
    }

    /// Every frequency ω = i ln λ for the wave vector `k`, as Re ω and Im ω. A mode that one step
    /// removes entirely has a very negative Im ω.
    pub fn frequencies(&self, k: [f64; 3]) -> Vec<[f64; 2]> {
        eigenvalues(&self.matrix(k.into()))
            .into_iter()
            .map(|factor| [-factor.arg(), factor.norm().ln()])
            .collect()
    }

    /// The highest growth rate Im ω for the wave vector `k`.
    pub fn growth(&self, k: [f64; 3]) -> f64 {
        let highest = eigenvalues(&self.matrix(k.into()))
            .into_iter()
            .map(|factor| factor.norm())
            .max_by(f64::total_cmp);
        highest
            .filter(|norm| !norm.is_nan())
            .map_or(f64::INFINITY, f64::ln)
    }
}

impl Model {
    /// Whether the model discretises a discrete-velocity Boltzmann equation.
    pub(crate) fn has_continuous_equation(&self) -> bool {
        !self.stores_moments() && self.corrections.is_none()
    }

    /// The number of axes along which the analysed waves may vary. A cube lattice such as D1Q9^3 is
    /// analysed only for waves along x, since any other wave would couple thousands of cells.
    pub(crate) fn analysed_axes(&self) -> usize {
        if self.stores_moments() {
            1
        } else {
            self.lattice.dimensions
        }
    }
}

fn locate(port: Port) -> Option<Location> {
    let Port::Field {
        field,
        level,
        component,
        offset,
    } = port
    else {
        return None;
    };
    Some(Location {
        slot: (field, component),
        level,
        offset: offset.into(),
    })
}

/// The terms of the amplification matrix of `passes` about `state`, and the offsets that the terms
/// refer to.
fn amplification_terms(
    model: &Model,
    state: &BTreeMap<Slot, &Dual>,
    passes: &[Pass],
) -> (Vec<Term>, Vec<DVec3>) {
    // A port addresses a population in the cell that it streams from, and the state addresses it
    // in the cell that it streams to.
    let streaming_offset = |(field, component): Slot| {
        if field == POPULATIONS {
            IVec3::from_array(model.components[component].offset)
        } else {
            IVec3::ZERO
        }
    };
    let mut memory = Memory::new();
    for (index, (&slot, dual)) in state.iter().enumerate() {
        let initial = Linearised {
            value: dual.value,
            derivatives: [((index, streaming_offset(slot).to_array()), 1.0)].into(),
        };
        memory.insert((slot, TimeLevel::Old), initial);
    }
    for pass in passes {
        apply(pass, &mut memory);
    }

    let cell_size = model.advection.as_ref().map_or(DVec3::ONE, |advection| {
        advection
            .spacing
            .0
            .map(|spacing| spacing.first_width)
            .into()
    });
    let mut terms = Vec::new();
    let mut offsets = Vec::new();
    for (row, &slot) in state.keys().enumerate() {
        let last = memory
            .get(&(slot, TimeLevel::New))
            .unwrap_or(&memory[&(slot, TimeLevel::Old)]);
        for (&(column, offset), &coefficient) in &last.derivatives {
            let offset =
                (IVec3::from_array(offset) - streaming_offset(slot)).as_dvec3() * cell_size;
            let offset_index = offsets
                .iter()
                .position(|&known| known == offset)
                .unwrap_or(offsets.len());
            if offset_index == offsets.len() {
                offsets.push(offset);
            }
            terms.push(Term {
                row,
                column,
                offset_index,
                coefficient,
            });
        }
    }
    (terms, offsets)
}

/// The Jacobian of the `count` conserved moments by `state`.
fn moments_jacobian(model: &Model, state: &BTreeMap<Slot, &Dual>, count: usize) -> DMatrix<f64> {
    let values: Vec<f64> = state.values().map(|dual| dual.value).collect();
    let column_of = |port: Port| {
        let slot = locate(port)?.slot;
        state.keys().position(|&known| known == slot)
    };
    let first_thermal_row = 1 + model.lattice.dimensions;
    let mut jacobian = DMatrix::zeros(count, state.len());
    for (first_row, pass) in [
        (0, model::moments_pass(model, Storage::F64, false)),
        (first_thermal_row, model::thermal_pass(model, Storage::F64)),
    ] {
        let outputs =
            pass.differentiate(|port| column_of(port).map_or(0.0, |column| values[column]));
        for (row, (_, dual)) in (first_row..count).zip(outputs) {
            for (&port, derivative) in pass.ports.iter().zip(dual.derivatives) {
                if let Some(column) = column_of(port) {
                    jacobian[(row, column)] = derivative;
                }
            }
        }
    }
    jacobian
}

/// Applies `pass` to every cell, and propagates the derivatives by the chain rule.
fn apply(pass: &Pass, memory: &mut Memory) {
    let read = |port: Port| {
        let source = locate(port)?;
        Some((memory.get(&(source.slot, source.level))?, source.offset))
    };
    let mut written = Vec::new();
    for (port, dual) in pass.differentiate(|port| read(port).map_or(0.0, |(input, _)| input.value))
    {
        let Some(target) = locate(port) else {
            continue;
        };
        let mut derivatives = BTreeMap::new();
        for (&port, &outer) in pass.ports.iter().zip(&dual.derivatives) {
            if outer == 0.0 {
                continue;
            }
            let Some((input, source_offset)) = read(port) else {
                continue;
            };
            for (&(column, offset), inner) in &input.derivatives {
                let offset = IVec3::from_array(offset) + source_offset - target.offset;
                *derivatives
                    .entry((column, offset.to_array()))
                    .or_insert(0.0) += outer * inner;
            }
        }
        let output = Linearised {
            value: dual.value,
            derivatives,
        };
        written.push(((target.slot, target.level), output));
    }
    memory.extend(written);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Graph;

    /// The test adds a field T. One pass takes a difference of T², and a later pass diffuses T with
    /// that difference.
    #[test]
    fn stencils_extra_state_and_several_passes_are_followed() {
        let model = Case::builder("D1Q3", &[4.0])
            .viscosity(0.1)
            .build()
            .unwrap()
            .level
            .model;
        let port = |field, level, offset| Port::Field {
            field,
            level,
            component: 0,
            offset: [offset, 0, 0],
        };
        let initialise = Graph::pass("start", |g| {
            for component in 0..3 {
                g.store(
                    Port::Field {
                        field: POPULATIONS,
                        level: TimeLevel::Old,
                        component,
                        offset: [0; 3],
                    },
                    g.load(Port::Input(component.min(1))),
                )
            }
            g.store(
                port(FieldId("temperature"), TimeLevel::Old, 0),
                g.constant(1.5),
            );
        });
        let flux = Graph::pass("flux", |g| {
            let [here, ahead] =
                [0, 1].map(|offset| g.load(port(FieldId("temperature"), TimeLevel::Old, offset)));
            g.store(
                port(FieldId("flux"), TimeLevel::New, 0),
                ahead * ahead - here * here,
            );
        });
        let diffuse = Graph::pass("spread", |g| {
            let change = g.load(port(FieldId("flux"), TimeLevel::New, 0))
                - g.load(port(FieldId("flux"), TimeLevel::New, -1));
            g.store(
                port(FieldId("temperature"), TimeLevel::New, 0),
                g.load(port(FieldId("temperature"), TimeLevel::Old, 0)) + 0.05 * change,
            );
        });
        let step = model::step(&model, Storage::F64).remove(0).sweep().unwrap();
        let matrix =
            LinearScheme::from_passes(model, DVec3::ZERO, 0.0, &initialise, &[flux, step, diffuse])
                .matrix(DVec3::X * 0.9);
        assert!((matrix[(3, 3)] - (1.0 + 0.05 * 3.0 * (2.0 * 0.9f64.cos() - 2.0))).norm() < 1e-15);
    }
}
