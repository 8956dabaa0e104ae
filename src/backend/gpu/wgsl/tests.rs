//! Runs the functions that generated shaders call on the device, and compares them with the host's.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use crate::backend::gpu::{Adapter, Context, GpuExecutor};
use crate::backend::{Executor, Program};
use crate::comm::Communicator;
use crate::domain::{Domain, FieldLayout, Split};
use crate::geometry::{PeriodicRegion, Solids};
use crate::grid::Storage;
use crate::kernel::{Binary, FieldId, Graph, Port, TimeLevel, Unary, Value};
use crate::physics::{FieldSpec, Role};

const RESULT: FieldId = FieldId("result");

/// Applies `function` to each pair of arguments on the device, and stores it in `storage`.
fn on_device(
    storage: Storage,
    arguments: &[[f64; 2]],
    function: impl for<'g> Fn(Value<'g>, Value<'g>) -> Value<'g>,
) -> Vec<f64> {
    let split = Split {
        subdomains: [1; 3],
        blocks: [1; 3],
        has_boundary_blocks: false,
    };
    let domain = Domain::new([arguments.len(), 1, 1], [false; 3], [0; 3], &split, 0);
    let grid = domain.grid;
    let field = FieldSpec::new(RESULT, Role::Scratch, ["value"]);
    let program = Program {
        domain,
        comm: Communicator::of_threads(1).remove(0),
        fields: vec![FieldLayout::at_rest(&field, storage)],
        stages: Vec::new(),
        sampler: None,
        reductions: Vec::new(),
        solids: Arc::new(Solids::excerpt(
            grid,
            PeriodicRegion::of(grid, grid),
            Vec::new(),
        )),
    };
    let adapters = Adapter::all();
    let adapter = adapters.first().expect("the tests need an adapter");
    let context = Arc::new(Context::open(adapter).unwrap());
    let mut executor = GpuExecutor::new(program, context, 64).unwrap();

    let port = Port::Field {
        field: RESULT,
        level: TimeLevel::Old,
        component: 0,
        offset: [0; 3],
    };
    let write = Graph::pass("apply", |graph| {
        let [a, b] = [0, 1].map(|column| graph.load(Port::Input(column)));
        graph.store(port, function(a, b));
    });
    let input = |[x, ..]: [usize; 3], columns: &mut [f64]| {
        columns[..2].copy_from_slice(&arguments[x]);
    };
    executor.write(&write, 0, grid, &input).unwrap();
    let read = Graph::pass("read", |graph| graph.output([graph.load(port)]));
    executor.read(&read, grid).unwrap()().unwrap()
}

/// The numbers of f32 or f64.
struct Format {
    storage: Storage,
    epsilon: f64,
    smallest: f64,
    largest: f64,
    /// The number that is closest to a multiple of π/2.
    hardest_angle: f64,
    /// Its cosine, from rational arithmetic with 1500 bits of π. The host's library can be several
    /// units in the last place off here.
    hardest_cosine: f64,
}

impl Format {
    fn round(&self, value: f64) -> f64 {
        match self.storage {
            Storage::F64 => value,
            _ => f64::from(value as f32),
        }
    }

    fn special_values(&self) -> Vec<f64> {
        let magnitudes = [0.0, 0.5, 1.0, 2.0, 3.0, self.largest, f64::INFINITY];
        let signed = magnitudes.into_iter().flat_map(|value| [value, -value]);
        signed.chain([f64::NAN]).collect()
    }

    /// Normal numbers of every magnitude, numbers of the size that formulas have, and the numbers at which
    /// a range reduction cancels most.
    fn arguments(&self) -> Vec<f64> {
        let mut values = vec![self.smallest];
        for index in 1..2000 {
            let fraction = spread(index);
            values.extend([
                self.largest.powf(1.98 * fraction - 0.98),
                2.0 * fraction,
                30.0 * fraction,
                1.1 * self.largest.ln() * fraction,
                1.0 + (fraction - 0.5).powi(9),
                index as f64 * FRAC_PI_2,
            ]);
        }
        let signed = values.into_iter().flat_map(|value| [value, -value]);
        signed.chain(self.special_values()).collect()
    }

    /// Asserts that the relative error is at most `bound` times the machine epsilon, and that
    /// infinities and NaN are those of the host. A subnormal result may be flushed to zero.
    fn assert_accurate(
        &self,
        name: &str,
        arguments: Vec<[f64; 2]>,
        bound: f64,
        on_host: impl Fn(f64, f64) -> f64,
        function: impl for<'g> Fn(Value<'g>, Value<'g>) -> Value<'g>,
    ) {
        let arguments: Vec<_> = arguments
            .into_iter()
            .map(|pair| pair.map(|value| self.round(value)))
            .collect();
        let results = on_device(self.storage, &arguments, function);
        assert_eq!(results.len(), arguments.len());
        let mut worst = 0.0_f64;
        for (&[a, b], found) in arguments.iter().zip(results) {
            let exact = on_host(a, b);
            let agrees = if exact.is_nan() {
                found.is_nan()
            } else if self.round(exact).is_infinite() {
                found == self.round(exact)
            } else if exact.abs() < 2.0 * self.smallest {
                found.abs() <= 2.0 * self.smallest
            } else {
                let error = ((found - exact) / exact).abs() / self.epsilon;
                worst = worst.max(error);
                error <= bound
            };
            assert!(agrees, "{name}({a:e}, {b:e}) is {exact:e}, not {found:e}");
        }
        println!("{name} in {}: {worst:.2} epsilon", self.storage.name());
    }

    fn assert_functions_are_accurate(&self) {
        self.assert_accurate(
            "the hardest Cos",
            vec![[self.hardest_angle, 0.0]],
            4.0,
            |_, _| self.hardest_cosine,
            |a, _| a.unary(Unary::Cos),
        );
        let values = self.arguments();
        for op in [
            Unary::Sin,
            Unary::Cos,
            Unary::Tan,
            Unary::Tanh,
            Unary::Exp,
            Unary::Log,
        ] {
            self.assert_accurate(
                &format!("{op:?}"),
                values.iter().map(|&value| [value, 0.0]).collect(),
                4.0,
                |a, _| op.apply(a),
                |a, _| a.unary(op),
            );
        }

        let mut pairs = Vec::new();
        for (index, &value) in values.iter().enumerate() {
            pairs.push([value, values[index * 7919 % values.len()]]);
            pairs.push([value, (index % 41) as f64 - 20.0]);
            // This exponent takes the power anywhere between 1e-30 and 1e30.
            pairs.push([value, (138.0 * spread(index) - 69.0) / value.abs().ln()]);
        }
        let special = self.special_values();
        for &first in &special {
            pairs.extend(special.iter().map(|&second| [first, second]));
        }
        for op in [Binary::Pow, Binary::Atan2] {
            self.assert_accurate(
                &format!("{op:?}"),
                pairs.clone(),
                4.0,
                |a, b| op.apply(a, b),
                |a, b| a.binary(op, b),
            );
        }
    }
}

/// A sequence that covers the interval from 0 to 1 evenly.
fn spread(index: usize) -> f64 {
    (index as f64 * 0.618_033_988_749_894_9).fract()
}

#[test]
fn elementary_functions_are_accurate_in_f32() {
    let format = Format {
        storage: Storage::F32,
        epsilon: f32::EPSILON.into(),
        smallest: f32::MIN_POSITIVE.into(),
        largest: f32::MAX.into(),
        hardest_angle: 16_367_173.0 * 2.0_f64.powi(72),
        hardest_cosine: -1.6147697982476211e-09,
    };
    format.assert_functions_are_accurate();
}

#[test]
fn elementary_functions_are_accurate_in_f64() {
    let format = Format {
        storage: Storage::F64,
        epsilon: f64::EPSILON,
        smallest: f64::MIN_POSITIVE,
        largest: f64::MAX,
        hardest_angle: 6_381_956_970_095_103.0 * 2.0_f64.powi(797),
        hardest_cosine: -4.687165924254628e-19,
    };
    format.assert_functions_are_accurate();
}

fn stored_as_f16(values: &[f64]) -> Vec<f64> {
    let arguments: Vec<_> = values.iter().map(|&value| [value, 0.0]).collect();
    on_device(Storage::F16, &arguments, |value, _| value)
}

#[test]
fn f16_storage_keeps_a_nan_with_any_payload() {
    // The first is the NaN that NVIDIA's arithmetic gives.
    let patterns = [0x7FFF_FFFF, 0xFFFF_FFFF, 0x7FFF_F000, 0xFFC0_0000_u32];
    let values = patterns.map(|bits| f64::from(f32::from_bits(bits)));
    assert_eq!(values.map(|value| (value as f32).to_bits()), patterns);
    let stored = stored_as_f16(&values);
    assert!(stored.iter().all(|value| value.is_nan()), "{stored:?}");
}

#[test]
fn f16_storage_rounds_to_nearest_and_overflows_to_infinity() {
    let spacing = 2.0_f64.powi(-10);
    for sign in [1.0, -1.0] {
        let (values, expected): (Vec<_>, Vec<_>) = [
            (f64::INFINITY, f64::INFINITY),
            (f32::MAX.into(), f64::INFINITY),
            (65520.0, f64::INFINITY),
            (65519.0, 65504.0),
            (1.0 + 0.75 * spacing, 1.0 + spacing),
            (1.0 + 0.5 * spacing, 1.0),
            (1.0 + 1.5 * spacing, 1.0 + 2.0 * spacing),
        ]
        .into_iter()
        .map(|(value, expected)| (sign * value, sign * expected))
        .unzip();
        assert_eq!(stored_as_f16(&values), expected);
    }
}
