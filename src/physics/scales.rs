//! Estimates the scales of the flow by sampling the formulas of a case. Sampled values that cannot
//! run are refused.

use glam::DVec3;

use super::{
    Body, DrivenFlow, FaceCondition, Heat, Level, ReferenceValues, ScalarCondition, Sponge,
    sample_cells,
};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::geometry::{Pores, Region};
use crate::text::number;

/// The numbers that characterise a case.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scales {
    /// The relaxation time of shear stress, in steps: ν/cs² + 1/2.
    pub tau: f64,
    /// The highest speed that the case prescribes, or that its forces and pressures are estimated
    /// to cause, in cells per step.
    pub lattice_speed: f64,
    /// `lattice_speed` divided by the speed of sound.
    pub mach: f64,
    /// The density range that the pressures and the body force are estimated to cause, divided by
    /// the density at rest.
    pub density_range: f64,
    /// `reference.speed`, or else the highest speed, in the case's units.
    pub speed: f64,
    /// `reference.length`, or else the size of the first body, the gap between walls, or the
    /// shortest extent, in the case's units.
    pub length: f64,
    /// The Reynolds number of `speed` and `length`.
    pub reynolds: f64,
    /// For a case with buoyancy, the Rayleigh number of `length` and of the range of the prescribed
    /// temperatures.
    pub rayleigh: Option<f64>,
    /// The lowest and the highest prescribed temperature deviation.
    pub(crate) delta_temperatures: [f64; 2],
    /// The space between the bodies, if an estimate needs it.
    pub(crate) pores: Option<Pores>,
}

impl Scales {
    pub(crate) fn survey(
        level: &Level,
        reference: &ReferenceValues,
        steps: Option<u64>,
        pores: Option<Pores>,
    ) -> Result<Self> {
        let model = &level.model;
        let units = &level.units;
        let steps = steps.map(|steps| steps as f64);
        let driven = DrivenFlow::of(level, pores);
        let prescribed = prescribed_speed(level, steps.unwrap_or(0.0))?;
        let length = reference.length_on(level);
        let delta_temperatures = prescribed_temperatures(level)?;
        let lattice_speed = level
            .bodies
            .iter()
            .map(Body::surface_speed)
            .chain([
                driven.speed_within(steps),
                convection_speed(level, reference, delta_temperatures),
            ])
            .fold(prescribed, f64::max);
        let buoyancy = buoyancy(level)
            .map(|acceleration| acceleration * (delta_temperatures[1] - delta_temperatures[0]));
        let speed = reference.speed.unwrap_or(lattice_speed * units.speed());
        Ok(Self {
            tau: model.tau(),
            lattice_speed,
            mach: lattice_speed / model.sound_speed_squared().sqrt(),
            density_range: driven.density_range,
            speed,
            length,
            reynolds: speed * length / (model.viscosity * units.viscosity()),
            rayleigh: buoyancy.map(|acceleration| {
                acceleration * (length / units.dx).powi(3) * model.prandtl / model.viscosity.powi(2)
            }),
            delta_temperatures,
            pores,
        })
    }
}

/// The lowest and the highest temperature deviation of the initial condition, the faces and the
/// bodies. The densities of fixed faces are checked too.
fn prescribed_temperatures(level: &Level) -> Result<[f64; 2]> {
    let model = &level.model;
    let grid = Region::whole(level.size);
    if model.heat == Heat::None
        && level
            .faces
            .iter()
            .all(|(_, condition)| !matches!(condition, FaceCondition::Fixed { .. }))
    {
        return Ok([0.0; 2]);
    }
    if let Some(remedy) = model.check_temperature_range(model.rest_delta_temperature()) {
        return Err(Error::input(
            format!(
                "`fluid.temperature` cannot be {}",
                number(
                    model
                        .temperature_scale
                        .temperature_of(model.rest_delta_temperature())
                )
            ),
            remedy,
        ));
    }
    let mut delta_temperatures: Vec<f64> = level
        .bodies
        .iter()
        .filter_map(|body| body.delta_temperature)
        .collect();
    let budget = if level.initial.delta_temperature.is_some() {
        30_000
    } else {
        1
    };
    for cell in sample_cells(grid, budget) {
        delta_temperatures.push(
            level
                .initial
                .prescribed_state(model, grid, cell)
                .delta_temperature,
        );
    }
    for (face, condition) in level.faces.iter() {
        for cell in sample_cells(face.layers(grid, 1), 3000) {
            let point = face.nearest_point(level.size, cell);
            if let Some(formula) = level.faces.delta_temperature(face) {
                delta_temperatures.push(level.check_temperature(formula, point)?);
            }
            if let FaceCondition::Fixed { density, .. } = condition {
                level.check_density(density, point)?;
            }
        }
    }
    Ok([f64::min, f64::max].map(|extreme| {
        delta_temperatures
            .iter()
            .copied()
            .reduce(extreme)
            .unwrap_or(0.0)
    }))
}

/// The highest speed that the initial condition and the faces prescribe within `steps` steps.
pub fn prescribed_speed(level: &Level, steps: f64) -> Result<f64> {
    const TIME_SAMPLES: usize = 64;
    let grid = Region::whole(level.size);
    let mut peak: f64 = 0.0;
    for cell in sample_cells(grid, 30_000) {
        peak = peak.max(level.check_initial_state(cell)?);
    }
    // A Gaussian field has a speed of four times its rms in about one cell in a thousand.
    peak += level.initial.noise
        + level
            .initial
            .turbulence
            .as_ref()
            .map_or(0.0, |turbulence| 4.0 * turbulence.rms);
    for (face, condition) in level.faces.iter() {
        let Some(velocity) = condition.velocity() else {
            continue;
        };
        let layer = face.layers(grid, 1);
        let is_open = |&cell: &[usize; 3]| condition.at_cell(face, cell).velocity().is_some();
        if let FaceCondition::Inlet {
            opening: Some(opening),
            ..
        } = condition
            && !sample_cells(layer, 4_000_000).any(|cell| is_open(&cell))
        {
            return Err(opening.error(
                "is 0 on the whole face, so nothing flows in",
                "make it true somewhere, as in \"abs(y - 0.5) < 0.1\"",
            ));
        }
        let instants = if velocity.iter().any(Formula::depends_on_time) {
            TIME_SAMPLES
        } else {
            1
        };
        for instant in 0..instants {
            // Sampling at multiples of the golden ratio avoids aliasing with the period of an
            // oscillation.
            let fraction = (instant as f64 * 0.618_033_988_749_895).fract();
            let time = (fraction * steps).floor() + 0.5;
            for cell in sample_cells(layer, 30_000 / instants).filter(is_open) {
                let point = face.nearest_point(level.size, cell);
                peak = peak.max(level.check_velocity(velocity, point, time)?);
            }
        }
    }
    for cell in sample_cells(grid, 30_000) {
        if let Some((sponge, _)) = Sponge::deepest(&level.faces.sponges, cell) {
            level.check_velocity(&sponge.velocity, cell.map(|index| index as f64 + 0.5), 0.5)?;
        }
    }
    Ok(peak)
}

/// The narrowest gap between opposite walls, in cells.
pub fn wall_gap(level: &Level) -> Option<f64> {
    let is_walled = |axis| {
        level
            .faces
            .iter()
            .filter(|(face, kind)| face.axis() == axis && kind.is_wall())
            .count()
            == 2
    };
    (0..3)
        .filter(|&axis| is_walled(axis))
        .map(|axis| level.extent(axis))
        .reduce(f64::min)
}

/// The buoyant acceleration for a temperature deviation of 1.
fn buoyancy(level: &Level) -> Option<f64> {
    Some(DVec3::from_array(level.model.forcing?.buoyancy?).length())
}

/// An estimate of the speed of natural convection, driven by the temperature `range` or by a heat
/// flux.
pub fn convection_speed(level: &Level, reference: &ReferenceValues, range: [f64; 2]) -> f64 {
    let Some(acceleration) = buoyancy(level) else {
        return 0.0;
    };
    let length = reference.length_on(level) / level.units.dx;
    // Convection reaches about a third of the speed of free fall.
    let speed_from_difference = |difference: f64| (acceleration * difference * length).sqrt() / 3.0;
    let mut flux: f64 = 0.0;
    for (face, _) in level.faces.iter() {
        let Some(ScalarCondition::Neumann(formula)) = level.faces.temperature_condition(face)
        else {
            continue;
        };
        for cell in sample_cells(face.layers(Region::whole(level.size), 1), 3000) {
            flux = flux.max(formula.at(face.nearest_point(level.size, cell), 0.0).abs());
        }
    }
    // A flux q causes the temperature difference q L/κ by conduction, unless plumes with the speed
    // (g β q L)^(1/3) remove the heat first.
    let speed_from_flux =
        speed_from_difference(flux * length * level.model.prandtl / level.model.viscosity);
    speed_from_difference(range[1] - range[0])
        .max(speed_from_flux.min((acceleration * flux * length).cbrt()))
}
