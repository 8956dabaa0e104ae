//! One time step, linearised by differentiating the very passes that a back end runs.

use std::collections::{BTreeMap, HashMap};

use glam::{DVec3, IVec3};
use nalgebra::DMatrix;

use super::algebra::{Complex, I, eigenvalues};
use crate::case::Case;
use crate::grid::Storage;
use crate::kernel::{FieldId, Pass, Port, TimeLevel};
use crate::model;
use crate::physics::{Heat, Model, POPULATIONS};

/// A field and one of its components.
type Slot = (FieldId, usize);

/// A value in a uniform flow, and how it answers to each entry of the state in the cell at each offset.
#[derive(Clone)]
struct Response {
    value: f64,
    slopes: BTreeMap<(usize, [i32; 3]), f64>,
}

/// What one step of a case's model does to small waves in a uniform flow, in lattice units. Forces are left out.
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
    /// A row, a column, which of `offsets` the cell that is read lies at, and a coefficient.
    terms: Vec<(usize, usize, usize, f64)>,
    offsets: Vec<DVec3>,
    /// The state of the uniform flow. It starts with the f - w that a cell receives.
    pub(crate) base: Vec<f64>,
    /// From the state to ρ, u and any temperature, and from those to the equilibrium.
    pub(crate) moments: DMatrix<f64>,
    pub(crate) equilibrium: DMatrix<f64>,
    pub(crate) velocity: DVec3,
    pub(crate) model: Model,
}

impl LinearScheme {
    /// For a flow at the density of rest and at `velocity`, in cells a step.
    pub fn new(case: &Case, velocity: [f64; 3]) -> Self {
        Self::of(&case.level.model, DVec3::from_array(velocity))
    }

    pub(crate) fn of(model: &Model, velocity: DVec3) -> Self {
        Self::at_delta_temperature(model, velocity, model.delta_temperature())
    }

    /// For a gas that is not at the temperature of its case.
    pub(super) fn at_delta_temperature(
        model: &Model,
        velocity: DVec3,
        delta_temperature: f64,
    ) -> Self {
        let mut model = model.unforced();
        model.varies_along = [0, 1, 2].map(|axis| axis < model.analysed_axes());
        for advection in model
            .advection
            .iter_mut()
            .filter(|advection| advection.mesh.is_stretched())
        {
            advection.mesh = crate::grid::GridSpacing::SQUARE;
        }
        let passes: Vec<Pass> = model::step(&model, Storage::F64)
            .into_iter()
            .filter_map(crate::physics::Operation::sweep)
            .collect();
        Self::from_passes(
            model.clone(),
            velocity,
            delta_temperature,
            &model::equilibrium_pass(&model),
            &passes,
        )
    }

    /// `start` stores the uniform state for the input columns ρ - 1, u and the temperature deviation.
    fn from_passes(
        model: Model,
        velocity: DVec3,
        delta_temperature: f64,
        start: &Pass,
        passes: &[Pass],
    ) -> Self {
        let travel = |(field, component): Slot| {
            if field == POPULATIONS {
                IVec3::from_array(model.components[component].offset)
            } else {
                IVec3::ZERO
            }
        };
        let started = start.differentiate(|port| match port {
            Port::Input(column @ 1..=3) => velocity[column - 1],
            Port::Input(4) => delta_temperature,
            _ => 0.0,
        });
        let state: BTreeMap<Slot, _> = started
            .iter()
            .filter_map(|(port, dual)| Some((locate(*port)?.0, dual)))
            .collect();

        // A port names a value by the cell that sent it, and the state by the cell that receives it.
        let at_first = |(index, (&slot, dual)): (usize, (&Slot, &&crate::kernel::Dual))| {
            (
                (slot, TimeLevel::Old),
                Response {
                    value: dual.value,
                    slopes: [((index, travel(slot).to_array()), 1.0)].into(),
                },
            )
        };
        let mut memory: HashMap<(Slot, TimeLevel), Response> =
            state.iter().enumerate().map(at_first).collect();
        for pass in passes.iter() {
            apply(pass, &mut memory);
        }

        let cell = model.advection.as_ref().map_or(DVec3::ONE, |advection| {
            advection.mesh.0.map(|spacing| spacing.first).into()
        });
        let mut terms = Vec::new();
        let mut offsets = Vec::new();
        for (row, &slot) in state.keys().enumerate() {
            let last = memory
                .get(&(slot, TimeLevel::New))
                .unwrap_or(&memory[&(slot, TimeLevel::Old)]);
            for (&(column, offset), &slope) in &last.slopes {
                let offset = (IVec3::from_array(offset) - travel(slot)).as_dvec3() * cell;
                let index = offsets
                    .iter()
                    .position(|&known| known == offset)
                    .unwrap_or(offsets.len());
                offsets.extend((index == offsets.len()).then_some(offset));
                terms.push((row, column, index, slope));
            }
        }
        let duals: Vec<_> = state.values().collect();
        let by_input = |row: usize, column: usize| {
            start
                .ports
                .iter()
                .position(|&port| port == Port::Input(column))
                .map_or(0.0, |port| duals[row].slopes[port])
        };
        let dimensions = model.lattice.dimensions;
        let has_heat = model.heat != Heat::None;
        let inputs: Vec<usize> = (0..=dimensions).chain(has_heat.then_some(4)).collect();
        let equilibrium = DMatrix::from_fn(state.len(), inputs.len(), |row, column| {
            by_input(row, inputs[column])
        });
        let slots = state.keys().copied().collect::<Vec<_>>();
        let mut moments = DMatrix::zeros(inputs.len(), state.len());
        let column_of = |port: Port| {
            slots
                .iter()
                .position(|&slot| locate(port).is_some_and(|place| place.0 == slot))
        };
        for (first, pass) in [
            (0, model::moments_pass(&model, Storage::F64, false)),
            (1 + dimensions, model::thermal_pass(&model, Storage::F64)),
        ] {
            let outputs = pass
                .differentiate(|port| column_of(port).map_or(0.0, |column| duals[column].value));
            for (row, (_, dual)) in (first..inputs.len()).zip(outputs) {
                for (column, slope) in pass
                    .ports
                    .iter()
                    .zip(dual.slopes)
                    .filter_map(|(&port, slope)| Some((column_of(port)?, slope)))
                {
                    moments[(row, column)] = slope;
                }
            }
        }
        Self {
            terms,
            offsets,
            base: duals.iter().map(|dual| dual.value).collect(),
            moments,
            equilibrium,
            velocity,
            model,
        }
    }

    fn assemble<T: nalgebra::ComplexField<RealField = f64> + Copy>(
        &self,
        of_offset: impl Fn(DVec3) -> T,
    ) -> DMatrix<T> {
        let factors: Vec<T> = self.offsets.iter().copied().map(of_offset).collect();
        let size = self.base.len();
        let mut matrix = DMatrix::zeros(size, size);
        for &(row, column, offset, slope) in self.terms.iter() {
            matrix[(row, column)] += factors[offset].scale(slope)
        }
        matrix
    }

    /// M(k), which one step multiplies a wave by.
    pub(crate) fn matrix(&self, k: DVec3) -> DMatrix<Complex> {
        self.assemble(|offset| (I * k.dot(offset)).exp())
    }

    /// The coefficient of (i |k|)^`order` in that, for waves along `normal`.
    pub(super) fn series_term(&self, normal: DVec3, order: i32) -> DMatrix<f64> {
        self.assemble(|offset| {
            normal.dot(offset).powi(order) / f64::from((1..=order).product::<i32>())
        })
    }

    /// Every ω = i ln λ for the wave vector `k`, as Re ω and Im ω. A mode that one step wipes out has a very negative Im ω.
    pub fn frequencies(&self, k: [f64; 3]) -> Vec<[f64; 2]> {
        eigenvalues(&self.matrix(k.into()))
            .into_iter()
            .map(|factor| [-factor.arg(), factor.norm().ln()])
            .collect()
    }

    /// The highest Im ω for the wave vector `k`.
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
    pub(crate) fn has_continuous_equation(&self) -> bool {
        !self.keeps_moments() && self.corrections.is_none()
    }

    /// The cubes are analysed for waves along x alone. Any other would couple thousands of cells.
    pub(crate) fn analysed_axes(&self) -> usize {
        if self.keeps_moments() {
            1
        } else {
            self.lattice.dimensions
        }
    }
}

fn locate(port: Port) -> Option<(Slot, TimeLevel, IVec3)> {
    let Port::Field {
        field,
        level,
        component,
        offset,
    } = port
    else {
        return None;
    };
    Some(((field, component), level, offset.into()))
}

/// Runs `pass` on every cell, by the chain rule.
fn apply(pass: &Pass, memory: &mut HashMap<(Slot, TimeLevel), Response>) {
    let read = |port: Port| {
        locate(port).and_then(|(slot, level, offset)| Some((memory.get(&(slot, level))?, offset)))
    };
    let mut written = Vec::new();
    for (port, dual) in
        pass.differentiate(|port| read(port).map_or(0.0, |(response, _)| response.value))
    {
        let Some((slot, level, target)) = locate(port) else {
            continue;
        };
        let mut slopes = BTreeMap::new();
        for (&port, &outer) in pass
            .ports
            .iter()
            .zip(&dual.slopes)
            .filter(|(_, slope)| **slope != 0.0)
        {
            let Some((response, source)) = read(port) else {
                continue;
            };
            for (&(column, offset), inner) in &response.slopes {
                *slopes
                    .entry((
                        column,
                        (IVec3::from_array(offset) + source - target).to_array(),
                    ))
                    .or_insert(0.0) += outer * inner;
            }
        }
        written.push((
            (slot, level),
            Response {
                value: dual.value,
                slopes,
            },
        ));
    }
    memory.extend(written);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Graph;

    /// A second field of T: one pass takes a difference of T², and the next diffuses T with that.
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
        let start = Graph::pass("start", |g| {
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
        let spread = Graph::pass("spread", |g| {
            let change = g.load(port(FieldId("flux"), TimeLevel::New, 0))
                - g.load(port(FieldId("flux"), TimeLevel::New, -1));
            g.store(
                port(FieldId("temperature"), TimeLevel::New, 0),
                g.load(port(FieldId("temperature"), TimeLevel::Old, 0)) + 0.05 * change,
            );
        });
        let step = model::step(&model, Storage::F64).remove(0).sweep().unwrap();
        let matrix =
            LinearScheme::from_passes(model, DVec3::ZERO, 0.0, &start, &[flux, step, spread])
                .matrix(DVec3::X * 0.9);
        assert!((matrix[(3, 3)] - (1.0 + 0.05 * 3.0 * (2.0 * 0.9f64.cos() - 2.0))).norm() < 1e-15);
    }
}
