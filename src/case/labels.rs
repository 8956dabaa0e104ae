//! `domain.units`: the names of the units, which label the outputs and change no number.

use super::domain;
use super::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::physics::{Field, OutputField};

/// A physical dimension, as the powers of the base units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimension {
    length: i32,
    time: i32,
    mass: i32,
    temperature: i32,
}

impl Dimension {
    pub const NONE: Self = Self::new(0, 0, 0, 0);
    pub const LENGTH: Self = Self::new(1, 0, 0, 0);
    pub const TIME: Self = Self::new(0, 1, 0, 0);
    pub const SPEED: Self = Self::new(1, -1, 0, 0);
    pub const ENERGY: Self = Self::new(2, -2, 0, 0);
    const HEAT_FLUX: Self = Self::new(0, -3, 1, 0);
    #[cfg(feature = "viewer")]
    pub const ACCELERATION: Self = Self::new(1, -2, 0, 0);
    pub const VISCOSITY: Self = Self::new(2, -1, 0, 0);

    const fn new(length: i32, time: i32, mass: i32, temperature: i32) -> Self {
        Self {
            length,
            time,
            mass,
            temperature,
        }
    }

    /// In 2D, the mass, the force, the heat flow, the torque and the area are per unit depth.
    pub fn mass(dimensions: usize) -> Self {
        Self::new(dimensions as i32 - 3, 0, 1, 0)
    }

    pub fn force(dimensions: usize) -> Self {
        Self::new(dimensions as i32 - 2, -2, 1, 0)
    }

    pub fn heat_flow(dimensions: usize) -> Self {
        Self::new(dimensions as i32 - 1, -3, 1, 0)
    }

    pub fn torque(dimensions: usize) -> Self {
        Self::force(dimensions + 1)
    }

    pub fn area(dimensions: usize) -> Self {
        Self::new(dimensions as i32 - 1, 0, 0, 0)
    }

    /// The dimension of a field. A declared scalar is a pure number.
    pub fn of(field: impl Into<OutputField>) -> Self {
        let OutputField::BuiltIn(field) = field.into() else {
            return Self::NONE;
        };
        match field {
            Field::Density => Self::new(-3, 0, 1, 0),
            Field::Velocity | Field::Speed | Field::MeanVelocity => Self::SPEED,
            Field::Pressure | Field::Stress => Self::new(-1, -2, 1, 0),
            Field::Temperature => Self::new(0, 0, 0, 1),
            Field::HeatFlux => Self::HEAT_FLUX,
            Field::Vorticity | Field::StrainRate => Self::new(0, -1, 0, 0),
            Field::Solid | Field::Mach => Self::NONE,
            Field::Dissipation => Self::new(2, -3, 0, 0),
            Field::QCriterion => Self::new(0, -2, 0, 0),
            Field::StreamFunction => Self::VISCOSITY,
            Field::ReynoldsStress => Self::ENERGY,
        }
    }
}

const BASES: [&str; 4] = ["length", "time", "mass", "temperature"];
const SI: [&str; 4] = ["m", "s", "kg", "K"];

/// The names of the base units, in the order of [`BASES`].
#[derive(Clone, Debug)]
pub struct Labels([String; 4]);

impl Labels {
    pub(super) fn read(root: &Table<'_>, units: &Units) -> Result<Self> {
        let unnamed = if (units.dx, units.dt) == (1.0, 1.0) {
            ["cell", "step", "M", "Θ"]
        } else {
            ["L", "T", "M", "Θ"]
        };
        let names = match root.section("domain", &domain::KEYS)?.get("units") {
            Some(entry) if entry.is_table() => {
                let table = entry.table(&BASES)?;
                let mut names = unnamed;
                for (name, base) in names.iter_mut().zip(BASES) {
                    *name = table.optional(base, read_name)?.unwrap_or(name);
                }
                names
            }
            Some(entry) => entry.choice(&[("SI", SI), ("CGS", ["cm", "s", "g", "K"])])?,
            None => unnamed,
        };
        Ok(Self(names.map(str::to_owned)))
    }

    /// The unit of `dimension`, such as `m/s`, or `1` for a pure number.
    pub fn unit(&self, dimension: Dimension) -> String {
        if self.0 == SI && dimension == Dimension::HEAT_FLUX {
            return "W/m^2".to_owned();
        }
        if self.0 == SI
            && let Dimension {
                length: length @ -1..=2,
                time: -2,
                mass: 1,
                temperature: 0,
            } = dimension
        {
            return ["Pa", "N/m", "N", "N m"][(length + 1) as usize].to_owned();
        }
        let [length, time, mass, temperature] = &self.0;
        let powers = [
            (mass, dimension.mass),
            (length, dimension.length),
            (time, dimension.time),
            (temperature, dimension.temperature),
        ];
        let factors = |sign: i32| {
            let factor = |&(name, power): &(&String, i32)| match sign * power {
                ..=0 => None,
                1 => Some(name.clone()),
                power => Some(format!("{name}^{power}")),
            };
            powers.iter().filter_map(factor).collect::<Vec<_>>()
        };
        let above = Some(factors(1).join(" "))
            .filter(|above| !above.is_empty())
            .unwrap_or("1".to_owned());
        match &factors(-1)[..] {
            [] => above,
            [below] => format!("{above}/{below}"),
            below => format!("{above}/({})", below.join(" ")),
        }
    }

    /// A name with its unit, such as `speed [m/s]`.
    pub fn caption(&self, name: &str, dimension: Dimension) -> String {
        if dimension == Dimension::NONE {
            name.to_owned()
        } else {
            format!("{name} [{}]", self.unit(dimension))
        }
    }
}

fn read_name<'a>(entry: &Entry<'a>) -> Result<&'a str> {
    let name = entry.text()?;
    if (1..=16).contains(&name.chars().count())
        && !name.chars().any(|c| c.is_control() || c > '\u{FFFD}')
    {
        Ok(name)
    } else {
        Err(entry.error(
            "cannot label a unit",
            "use from 1 to 16 printable characters, such as \"mm\"",
        ))
    }
}
