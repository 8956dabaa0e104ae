//! Reads `[initial]`: the initial condition.

use super::files::Files;
use super::input::{Entry, Table};
use crate::array::Array;
use crate::error::Result;
use crate::formula::Variables;
use crate::grid::Units;
use crate::physics::{
    Faces, Heat, InitialCondition, InitialPressure, InitialTurbulence, Model, Profile,
};
use crate::text::number;

pub(super) const KEYS: [&str; 10] = [
    "velocity",
    "density",
    "temperature",
    "temperature_range",
    "turbulence",
    "noise",
    "seed",
    "stress",
    "pressure",
    "iterations",
];

/// The parts of the case that the initial condition depends on.
pub(super) struct Context<'a> {
    pub grid: &'a [usize],
    pub units: &'a Units,
    pub model: &'a Model,
    pub faces: &'a Faces,
    pub has_bodies: bool,
    pub files: &'a Files,
}

impl InitialCondition {
    pub(super) fn read(root: &Table<'_>, context: &Context<'_>) -> Result<Self> {
        let initial = root.section("initial", &KEYS)?;
        let units = context.units;
        let dimensions = context.grid.len();
        let variables = Variables {
            dimensions,
            ..Variables::NONE
        };
        let model = context.model;
        let scale = context.model.temperature_scale;
        let density = initial.optional("density", |entry| {
            if !entry.is_table() {
                let formula = units.formula(entry, variables, units.density)?;
                return Ok(Profile::Formulas(vec![formula]));
            }
            let is_valid = |cell: &[f64]| cell[0] > 0.01 && cell[0] < 100.0;
            let remedy = "keep it near `fluid.density`";
            Array::read(entry, context, None, 0.0, units.density)?
                .checked(entry, context.grid, is_valid, remedy)
                .map(Profile::File)
        })?;
        let velocity = initial.optional("velocity", |entry| {
            if !entry.is_table() {
                return units.velocity(entry, variables).map(Profile::Formulas);
            }
            let is_valid =
                |u: &[f64]| u.iter().map(|u| u * u).sum::<f64>().sqrt() <= model.max_speed();
            let remedy = "keep speeds finite and well below dx/dt";
            Array::read(entry, context, Some(dimensions), 0.0, units.speed())?
                .checked(entry, context.grid, is_valid, remedy)
                .map(Profile::File)
        })?;
        let delta_temperature = initial.optional("temperature", |entry| {
            if model.heat == Heat::None {
                return Err(entry.error(
                    "needs a fluid with a temperature",
                    "set `model.thermal`, or remove it",
                ));
            }
            if !entry.is_table() {
                let formula = scale.formula(entry, variables, units)?;
                return Ok(Profile::Formulas(vec![formula]));
            }
            let is_valid = |cell: &[f64]| model.check_temperature_range(cell[0]).is_none();
            let remedy = "keep it finite, and for a gas near `fluid.temperature`";
            Array::read(entry, context, None, scale.zero, scale.unit)?
                .checked(entry, context.grid, is_valid, remedy)
                .map(Profile::File)
        })?;
        if let Some(entry) = initial
            .get("stress")
            .or(initial.get("pressure"))
            .filter(|_| model.lattice.family.is_some())
        {
            return Err(entry.error(
                format!(
                    "needs Gaussian weights, which {} does not have",
                    model.lattice.name
                ),
                "remove it",
            ));
        }
        let pressure = read_pressure(&initial, context)?;
        Ok(Self {
            density,
            velocity,
            delta_temperature,
            turbulence: initial.optional("turbulence", |entry| {
                InitialTurbulence::read(entry, context)
            })?,
            noise: initial
                .optional("noise", |entry| read_speed(entry, units))?
                .unwrap_or(0.0),
            seed: initial
                .optional("seed", |entry| entry.count(0))?
                .unwrap_or(0),
            stress: initial
                .optional("stress", Entry::flag)?
                .unwrap_or(pressure.is_some()),
            pressure,
        })
    }
}

fn read_speed(entry: &Entry<'_>, units: &Units) -> Result<f64> {
    let speed = entry.number()?;
    let most = 0.15 * units.speed();
    let requirement = format!("a speed from 0 to {}, or lower `run.dt`", number(most));
    entry
        .require((0.0..=most).contains(&speed), speed, &requirement)
        .map(|speed| speed / units.speed())
}

fn is_periodic_without_bodies(context: &Context<'_>) -> bool {
    context.faces.periodic() == [true; 3] && !context.has_bodies
}

fn read_pressure(initial: &Table<'_>, context: &Context<'_>) -> Result<Option<InitialPressure>> {
    // Pressure spreads by diffusion, with a coefficient of 1/6.
    let longest = context.grid.iter().max().map_or(1, |&cells| cells as u64);
    let iterations = initial.optional("iterations", |entry| entry.count(1))?;
    let can_iterate = !context.model.is_high_order() && context.model.local.is_none();
    let iterate = InitialPressure::Iterate(iterations.unwrap_or(longest * longest));
    let pressure = initial.optional("pressure", |entry| {
        match entry.choice(&[("poisson", InitialPressure::Poisson), ("iterate", iterate)])? {
            _ if initial.get("density").is_some() => {
                Err(entry.error("and `initial.density` both set the density", "remove one"))
            }
            InitialPressure::Iterate(_) if !can_iterate => Err(entry.error(
                "iterates only for the plain models of the standard lattices, with exact advection",
                "use \"poisson\"",
            )),
            InitialPressure::Poisson if !is_periodic_without_bodies(context) => Err(entry.error(
                "cannot be \"poisson\" with walls or bodies, since that works by Fourier transform",
                "use \"iterate\"",
            )),
            pressure => Ok(pressure),
        }
    })?;
    match initial
        .get("iterations")
        .filter(|_| pressure != Some(iterate))
    {
        Some(entry) => Err(entry.error(
            "counts the iterations of `pressure = \"iterate\"`",
            "set that, or remove this",
        )),
        None => Ok(pressure),
    }
}

impl InitialTurbulence {
    fn read(entry: &Entry<'_>, context: &Context<'_>) -> Result<Self> {
        let table = entry.table(&["rms", "shells", "spectrum"])?;
        let shortest = context
            .grid
            .iter()
            .copied()
            .filter(|&cells| cells > 1)
            .min()
            .unwrap_or(1);
        if context.grid.iter().filter(|&&cells| cells > 1).count() < 2
            || !is_periodic_without_bodies(context)
        {
            return Err(entry.error(
                "needs a periodic domain of 2 or 3 axes with no bodies",
                "use `initial.noise` to disturb another flow",
            ));
        }
        let shells_entry = table.require("shells", "[4, 8]")?;
        let most = (shortest as u64 - 1) / 2;
        let shells = match shells_entry
            .items()
            .iter()
            .map(|item| item.count(1))
            .collect::<Result<Vec<_>>>()?[..]
        {
            [low, high] if low <= high && high <= most.min(100_000) => {
                [low as usize, high as usize]
            }
            _ => {
                let remedy = format!(
                    "write it like [4, 8]; the shortest side, of {shortest} cells, holds at most \
                     {most} waves"
                );
                return Err(shells_entry.error(
                    "must be a lowest and a highest wave number that fit the grid",
                    remedy,
                ));
            }
        };
        let spectrum = table.optional("spectrum", |entry| {
            entry.formula(Variables {
                wave_number: true,
                ..Variables::NONE
            })
        })?;
        // The default is the spectrum of Yu, Girimaji and Luo (2005).
        let energy = |k: f64| {
            spectrum
                .as_ref()
                .map_or(k.powi(4) * (-0.14 * k * k).exp(), |formula| {
                    formula.at([k; 3], 0.0)
                })
        };
        let energies: Vec<f64> = (shells[0]..=shells[1]).map(|k| energy(k as f64)).collect();
        if !energies.iter().sum::<f64>().is_normal() || energies.iter().any(|&energy| energy < 0.0)
        {
            let culprit = table.get("spectrum").unwrap_or(shells_entry);
            return Err(culprit.error(
                "gives no finite, positive energy in these shells",
                "set `spectrum` to a formula in k, such as \"k^(-5/3)\"",
            ));
        }
        Ok(Self {
            rms: read_speed(&table.require("rms", "0.02")?, context.units)?,
            shells,
            energies,
        })
    }
}
