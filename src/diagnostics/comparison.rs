//! Compares the result of a back end with that of the reference back end.

use crate::case::Case;
use crate::error::Result;
use crate::grid::Storage;
use crate::physics::Field;
use crate::simulation::{Backend, Options, Simulation};

/// The reference stores f and not f - w, so a difference of this size is its own rounding error.
const REFERENCE_ROUNDING: f64 = 1e-15;

/// The differences between a back end and the reference back end.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of steps that both back ends took.
    pub steps: u64,
    /// The reference's highest speed, in the case's units.
    pub peak_speed: f64,
    /// The largest difference of velocity in any cell, divided by the peak speed.
    pub velocity_error: f64,
    /// The largest difference of density, converted to the velocity amplitude of a sound wave of
    /// that size, and divided by the peak speed.
    pub density_error: f64,
    /// The largest difference of temperature. For a gas it is scaled as the density is. For a
    /// scalar it is divided by the scalar's range.
    pub temperature_error: f64,
    /// The largest error that passes.
    pub tolerance: f64,
    /// Whether all three errors are within the tolerance.
    pub passed: bool,
}

/// Runs `case` for `steps` steps, once with `options` and once on the reference back end, and
/// compares the results.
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

/// Runs `case` for `steps` steps on the reference back end. That back end has only one storage
/// format and one streaming pattern, so the result serves `case` with any format and pattern.
pub fn reference_after(case: &Case, steps: u64) -> Result<Simulation> {
    let mut reference = Simulation::new(case, &Options::new(Backend::Reference))?;
    reference.advance(steps)?;
    Ok(reference)
}

/// Advances `tested` from its initial condition to the step of `reference`, and compares the two.
pub fn compare_with(
    mut tested: Simulation,
    reference: &mut Simulation,
    tolerance: Option<f64>,
) -> Result<Comparison> {
    let case = tested.case().clone();
    let steps = reference.steps();
    tested.advance(steps)?;
    let mut largest_difference = |field: Field, unit: f64| -> Result<f64> {
        let tested_field = tested.field(field)?;
        let reference_field = reference.field(field)?;
        let cells = tested_field
            .values()
            .chunks(tested_field.components())
            .zip(reference_field.values().chunks(tested_field.components()));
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
    let temperature = if case.capabilities.has_heat {
        largest_difference(Field::Temperature, 1.0)?
    } else {
        0.0
    };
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
        let Stage::Sweep(sweep) = &mut program.stages[0] else {
            panic!("a step starts with the sweep")
        };
        let constant = sweep
            .pass
            .tape
            .iter_mut()
            .find(|entry| **entry == Instruction::Constant(1.5))
            .unwrap();
        *constant = Instruction::Constant(1.5 * 1.01);
    }

    fn drop_a_boundary_condition(program: &mut Program) {
        let Some(Stage::Lists(conditions)) = program.stages.iter_mut().nth_back(1) else {
            panic!("the links come before the near-wall cells")
        };
        conditions.pop();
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
            assert!(!passes(drop_a_boundary_condition));
        }
    }
}
