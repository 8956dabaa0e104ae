//! A back end beside the reference.

use crate::case::Case;
use crate::error::Result;
use crate::grid::Storage;
use crate::physics::Field;
use crate::simulation::{Backend, Options, Simulation};

/// The reference stores whole populations, so this much of a difference is its own rounding.
const REFERENCE_ROUNDING: f64 = 1e-15;

/// How far a back end is from the reference.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The steps that both took.
    pub steps: u64,
    /// The reference's highest speed, in the case's units.
    pub peak_speed: f64,
    /// The largest difference of velocity in any cell, over the peak speed.
    pub velocity_error: f64,
    /// The largest difference of density, as the speed of a sound wave of that size, over the peak speed.
    pub density_error: f64,
    /// The same for the temperature: of a gas, as the density is; of a scalar, over its range.
    pub temperature_error: f64,
    /// What no error may exceed.
    pub tolerance: f64,
    /// Whether none does.
    pub passed: bool,
}

/// Runs `case` for `steps` steps with `options`, and on the reference.
///
/// The default tolerance suits 100 steps: 1e-12 for f64 storage, 2e-5 for f32 and 1e-2 for f16.
pub fn compare(
    case: &Case,
    options: &Options,
    steps: u64,
    tolerance: Option<f64>,
) -> Result<Comparison> {
    let tested = Simulation::new(case, options)?;
    compare_with(tested, &mut reference_after(case, steps)?, tolerance)
}

/// The reference has one storage and one streaming pattern, so this serves `case` with any of them.
pub fn reference_after(case: &Case, steps: u64) -> Result<Simulation> {
    let mut reference = Simulation::new(case, &Options::new(Backend::Reference))?;
    reference.advance(steps).map(|()| reference)
}

/// Takes `tested` from its start to the step of `reference`.
pub fn compare_with(
    mut tested: Simulation,
    reference: &mut Simulation,
    tolerance: Option<f64>,
) -> Result<Comparison> {
    let case = tested.case().clone();
    let steps = reference.steps();
    tested.advance(steps)?;
    let mut largest_difference = |field: Field, unit: f64| -> Result<f64> {
        let ours = tested.field(field)?;
        let theirs = reference.field(field)?;
        let cells = ours
            .values()
            .chunks(ours.components())
            .zip(theirs.values().chunks(ours.components()));
        let distances = cells.map(|(a, b)| {
            a.iter()
                .zip(b)
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                .sqrt()
                / unit
        });
        Ok(distances.fold(0.0, |largest, distance| {
            if distance.is_nan() {
                f64::INFINITY
            } else {
                distance.max(largest)
            }
        }))
    };
    let sound_speed = case.level.model.lattice.cs2.sqrt();
    let velocity = largest_difference(Field::Velocity, case.level.units.speed())?;
    let density = largest_difference(Field::Density, case.level.units.density)? * sound_speed;
    let temperature = case
        .capabilities
        .has_heat
        .then(|| largest_difference(Field::Temperature, 1.0))
        .transpose()?
        .unwrap_or(0.0);
    let statistics = reference.statistics()?;
    let peak_speed = statistics.max_speed;
    let relative = |difference: f64| {
        if difference <= REFERENCE_ROUNDING && peak_speed < 1e-3 * case.level.units.speed() {
            0.0
        } else {
            difference * case.level.units.speed() / peak_speed
        }
    };
    let tolerance = tolerance.unwrap_or(match case.storage() {
        Storage::F16 => 1e-2,
        Storage::F32 => 2e-5,
        Storage::F64 => 1e-12,
    });
    let velocity_error = relative(velocity);
    let density_error = relative(density);
    let temperature_error = match statistics.temperature {
        _ if case.level.model.is_gas() => {
            relative(temperature / case.level.model.temperature_scale.zero * sound_speed)
        }
        Some([low, _, high]) if temperature != 0.0 => {
            temperature / (high - low).max((high - case.level.model.temperature_scale.zero).abs())
        }
        _ => 0.0,
    };
    let passed = [velocity_error, density_error, temperature_error]
        .iter()
        .all(|&error| error <= tolerance);
    Ok(Comparison {
        steps,
        peak_speed,
        velocity_error,
        density_error,
        temperature_error,
        tolerance,
        passed,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::{Program, Stage};
    use crate::comparison_cases;
    use crate::kernel::Instruction;

    /// Makes one constant of the collision kernel wrong by a hundredth.
    fn spoil_a_constant(program: &mut Program) {
        let Stage::Sweep(pass) = &mut program.stages[0] else {
            panic!("a step starts with the sweep")
        };
        let constant = pass
            .tape
            .iter_mut()
            .find(|entry| **entry == Instruction::Constant(1.5))
            .unwrap();
        *constant = Instruction::Constant(1.5 * 1.01);
    }

    fn drop_a_wall_rule(program: &mut Program) {
        let Some(Stage::Lists(rules)) = program.stages.iter_mut().nth_back(1) else {
            panic!("the links come before the near-wall cells")
        };
        rules.pop();
    }

    #[test]
    fn a_wrong_kernel_fails_the_comparison() {
        let (_, builder) = comparison_cases()
            .into_iter()
            .find(|(name, _)| name == "D2Q9 bgk quadratic, forced")
            .unwrap();
        let case = builder.build().unwrap();
        for backend in [Backend::Cpu, Backend::Gpu] {
            let passes = |edit: fn(&mut Program)| {
                let simulation =
                    Simulation::with_edited_program(&case, &Options::new(backend), edit).unwrap();
                compare_with(simulation, &mut reference_after(&case, 100).unwrap(), None)
                    .unwrap()
                    .passed
            };
            assert!(passes(|_| ()));
            assert!(!passes(spoil_a_constant));
            assert!(!passes(drop_a_wall_rule));
        }
    }
}
