//! Samples the formulas of a case: refuses values that cannot run, and finds the scales of the flow.

use super::{
    Body, Condition, DrivenFlow, Heat, Level, Profile, ReferenceValues, Sponge, ThermalCondition,
};
use crate::error::Result;
use crate::formula::Formula;
use crate::geometry::{Pores, Region};
use crate::text::number;

/// The numbers that characterise a case.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scales {
    /// The relaxation time of shear stress, in steps: ν/cs² + 1/2.
    pub tau: f64,
    /// The highest speed that the case sets, or that its forces and pressures should bring, in cells per step.
    pub lattice_speed: f64,
    /// That speed over the speed of sound.
    pub mach: f64,
    /// The range of the density that its pressures and its body force should bring, over the density at rest.
    pub density_range: f64,
    /// `reference.speed`, or else the highest speed, in the case's units.
    pub speed: f64,
    /// `reference.length`, or else the size of the first body, the gap between walls, or the
    /// shortest extent, in the case's units.
    pub length: f64,
    /// The Reynolds number of that speed and length.
    pub reynolds: f64,
    /// With buoyancy, the Rayleigh number of that length and of the range of the temperatures that the case sets.
    pub rayleigh: Option<f64>,
    /// The lowest and the highest of those.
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
        let set_speed = prescribed_speed(level, steps.unwrap_or(0.0))?;
        let length = reference_length(level, reference);
        let delta_temperatures = prescribed_temperatures(level)?;
        let lattice_speed = level
            .bodies
            .iter()
            .map(Body::surface_speed)
            .chain([
                driven.speed_within(steps),
                convection_speed(level, reference, delta_temperatures),
            ])
            .fold(set_speed, f64::max);
        let buoyancy =
            buoyancy(level).map(|pull| pull * (delta_temperatures[1] - delta_temperatures[0]));
        let speed = reference.speed.unwrap_or(lattice_speed * units.speed());
        Ok(Self {
            tau: model.tau(),
            lattice_speed,
            mach: lattice_speed / model.sound_speed_squared().sqrt(),
            density_range: driven.density_range,
            speed,
            length,
            reynolds: speed * length / (model.viscosity * units.viscosity()),
            rayleigh: buoyancy.map(|pull| {
                pull * (length / units.dx).powi(3) * model.prandtl / model.viscosity.powi(2)
            }),
            delta_temperatures,
            pores,
        })
    }
}

/// At most about `budget` cells, spread over `region` and including its corners.
pub fn sample_cells(region: Region, budget: usize) -> impl Iterator<Item = [usize; 3]> {
    let long_axes = region
        .size
        .iter()
        .filter(|&&length| length > 1)
        .count()
        .max(1);
    let counts = region
        .size
        .map(|length| length.min((budget as f64).powf(1.0 / long_axes as f64) as usize));
    Region::whole(counts).cells().map(move |sample| {
        std::array::from_fn(|axis| {
            region.start[axis] + sample[axis] * (region.size[axis] - 1) / (counts[axis] - 1).max(1)
        })
    })
}

fn prescribed_temperatures(level: &Level) -> Result<[f64; 2]> {
    let model = &level.model;
    let grid = Region::whole(level.size);
    if model.heat == Heat::None
        && level
            .faces
            .iter()
            .all(|(_, condition)| !matches!(condition, Condition::Fixed { .. }))
    {
        return Ok([0.0; 2]);
    }
    if let Some(remedy) = model.check_temperature_range(model.delta_temperature()) {
        return Err(crate::Error::input(
            format!(
                "`fluid.temperature` cannot be {}",
                number(model.temperature_scale.reading(model.delta_temperature()))
            ),
            remedy,
        ));
    }
    let mut delta_temperatures: Vec<f64> = level
        .bodies
        .iter()
        .filter_map(|body| body.delta_temperature)
        .collect();
    delta_temperatures.extend(
        sample_cells(
            grid,
            if level.initial.delta_temperature.is_some() {
                30_000
            } else {
                1
            },
        )
        .map(|cell| level.initial.given(model, grid, cell).delta_temperature),
    );
    for (face, condition) in level.faces.iter() {
        for point in
            sample_cells(face.layers(grid, 1), 3000).map(|cell| face.foot(level.size, cell))
        {
            delta_temperatures.extend(
                level
                    .faces
                    .delta_temperature(face)
                    .map(|formula| level.check_temperature(formula, point))
                    .transpose()?,
            );
            if let Condition::Fixed { density, .. } = condition {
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

/// The highest speed that the start and the faces set, within so many `steps`.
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
        let is_open = |&cell: &[usize; 3]| condition.beside(face, cell).velocity().is_some();
        if let (
            Condition::Inlet {
                opening: Some(opening),
                ..
            },
            None,
        ) = (condition, sample_cells(layer, 4_000_000).find(is_open))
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
            // Steps of the golden ratio cannot fall in with the period of an oscillation.
            let fraction = (instant as f64 * 0.618_033_988_749_895).fract();
            let time = (fraction * steps).floor() + 0.5;
            for cell in sample_cells(layer, 30_000 / instants).filter(is_open) {
                let point = face.foot(level.size, cell);
                peak = peak.max(level.check_velocity(velocity, point, time)?);
            }
        }
    }
    for (sponge, cell) in sample_cells(grid, 30_000)
        .filter_map(|cell| Some((Sponge::deepest(&level.faces.sponges, cell)?.0, cell)))
    {
        level.check_velocity(&sponge.velocity, cell.map(|index| index as f64 + 0.5), 0.5)?;
    }
    Ok(peak)
}

impl Level {
    /// The initial speed that the case gives for `cell`, or why the state there cannot run.
    pub(crate) fn check_initial_state(&self, cell: [usize; 3]) -> Result<f64> {
        let point = cell.map(|index| index as f64 + 0.5);
        if let Some(Profile::Formulas(formulas)) = &self.initial.density {
            self.check_density(&formulas[0], point)?;
        }
        if let Some(Profile::Formulas(formulas)) = &self.initial.delta_temperature {
            self.check_temperature(&formulas[0], point)?;
        }
        match &self.initial.velocity {
            Some(Profile::Formulas(velocity)) => self.check_velocity(velocity, point, 0.0),
            _ => Ok(glam::DVec3::from_array(
                self.initial
                    .given(&self.model, Region::whole(self.size), cell)
                    .velocity,
            )
            .length()),
        }
    }

    fn check_density(&self, formula: &Formula, point: [f64; 3]) -> Result<()> {
        match formula.at(point, 0.0) {
            density if density > 0.01 && density < 100.0 => Ok(()),
            density => Err(formula.error(
                format!(
                    "is {} at {}",
                    number(density * self.units.density),
                    self.describe(point)
                ),
                format!(
                    "keep it near `fluid.density`, which is {}",
                    number(self.units.density)
                ),
            )),
        }
    }

    fn check_temperature(&self, formula: &Formula, point: [f64; 3]) -> Result<f64> {
        let delta_temperature = formula.at(point, 0.0);
        let problem = || {
            format!(
                "is {} at {}",
                number(self.model.temperature_scale.reading(delta_temperature)),
                self.describe(point)
            )
        };
        self.model
            .check_temperature_range(delta_temperature)
            .map_or(Ok(delta_temperature), |remedy| {
                Err(formula.error(problem(), remedy))
            })
    }

    /// The speed that `velocity` gives at `point`, or why it cannot run.
    pub(crate) fn check_velocity(
        &self,
        velocity: &[Formula],
        point: [f64; 3],
        time: f64,
    ) -> Result<f64> {
        let mut square = 0.0;
        for formula in velocity {
            let component = formula.at(point, time);
            square += component * component;
            if !component.is_finite() {
                return Err(formula.error(
                    format!("is not a finite number at {}", self.describe(point)),
                    "look for a division by zero, or a root or logarithm of a negative number",
                ));
            }
            if square.sqrt() > self.model.top_speed() {
                return Err(formula.error(
                    format!(
                        "moves the fluid {} cells in a step at {}",
                        number(square.sqrt()),
                        self.describe(point)
                    ),
                    format!(
                        "set `run.dt` to {} or less, for 0.1 cells a step",
                        number(0.1 * self.units.dt / square.sqrt())
                    ),
                ));
            }
        }
        if self.model.keeps_moments()
            && let Some(remedy) = self
                .model
                .drift_objection([0, 1, 2].map(|axis| velocity[axis].at(point, time)).into())
        {
            return Err(velocity[0].error(
                format!(
                    "is too far from the frame of the lattice at {}",
                    self.describe(point)
                ),
                remedy,
            ));
        }
        Ok(square.sqrt())
    }

    fn describe(&self, point: [f64; 3]) -> String {
        self.units.describe_point(&point[..self.dimensions()])
    }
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
        .map(|axis| level.units.spacing.0[axis].position(level.size[axis] as f64))
        .reduce(f64::min)
}

/// The acceleration that one degree of temperature gives.
fn buoyancy(level: &Level) -> Option<f64> {
    Some(glam::DVec3::from_array(level.model.forcing?.buoyancy?).length())
}

/// An estimate of the speed of natural convection, between the temperatures `range` or from a heat flux.
pub fn convection_speed(level: &Level, reference: &ReferenceValues, range: [f64; 2]) -> f64 {
    let Some(pull) = buoyancy(level) else {
        return 0.0;
    };
    let length = reference_length(level, reference) / level.units.dx;
    // Convection reaches about a third of the speed of free fall.
    let of_difference = |difference: f64| (pull * difference * length).sqrt() / 3.0;
    let mut flux: f64 = 0.0;
    for (face, _) in level.faces.iter() {
        let Some(ThermalCondition::Flux(formula)) = level.faces.heating(face) else {
            continue;
        };
        for cell in sample_cells(face.layers(Region::whole(level.size), 1), 3000) {
            flux = flux.max(formula.at(face.foot(level.size, cell), 0.0).abs());
        }
    }
    // A flux q sets up the difference q L/κ by conduction, unless plumes at the speed (g β q L)^(1/3) carry it off first.
    let of_flux = of_difference(flux * length * level.model.prandtl / level.model.viscosity);
    of_difference(range[1] - range[0]).max(of_flux.min((pull * flux * length).cbrt()))
}

/// In the case's units.
fn reference_length(level: &Level, reference: &ReferenceValues) -> f64 {
    reference
        .length
        .unwrap_or_else(|| characteristic_length(level) * level.units.dx)
}

fn characteristic_length(level: &Level) -> f64 {
    let shortest = level
        .grid()
        .iter()
        .copied()
        .filter(|&cells| cells > 1)
        .min()
        .unwrap_or(1);
    level
        .bodies
        .iter()
        .find_map(|body| body.shape.size(level.dimensions()))
        .or_else(|| wall_gap(level))
        .unwrap_or(shortest as f64)
}
