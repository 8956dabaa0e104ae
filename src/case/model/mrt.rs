//! Reads the options of the orthogonal MRT collision.

use super::collision::read_rate;
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::{Collision, HALF_WAY_MAGIC, MrtEquilibrium, MrtRates, PlanarFamily, Rate};

pub(super) const KEYS: &[&str] = &[
    "s_e", "s_eps", "s_q", "s_pi", "s_m", "preset", "a2", "a3", "c1", "g1", "g2", "g3", "g4",
];

const ONLY_3D: std::ops::Range<usize> = 3..6;
const ONLY_2D: std::ops::Range<usize> = 6..KEYS.len();

impl PlanarFamily {
    fn read(options: &Table<'_>) -> Result<Self> {
        let within = |key: &str, default: f64, [low, high]: [f64; 2], reason: &str| {
            let read = |entry: &Entry<'_>| {
                let value = entry.number()?;
                entry.require(
                    low < value && value < high,
                    value,
                    &format!("greater than {low} and less than {high}{reason}"),
                )
            };
            options
                .optional(key, read)
                .map(|value| value.unwrap_or(default))
        };
        let standard = Self::STANDARD;
        let free = |key, default| within(key, default, [-1e3, 1e3], "");
        let c1 = within(
            "c1",
            standard.c1,
            [-4.0, 2.0],
            ", where the shear viscosity is positive",
        )?;
        Ok(Self {
            a2: within(
                "a2",
                standard.a2,
                [-16.0, 4.0 + 2.0 * c1],
                ", where the speed of sound is real and the bulk viscosity positive",
            )?,
            a3: free("a3", standard.a3)?,
            c1,
            g1: free("g1", standard.g1)?,
            g2: free("g2", standard.g2)?,
            g3: free("g3", standard.g3)?,
            g4: free("g4", standard.g4)?,
        })
    }
}

/// The default rates are those of Luo et al. (2011) on D2Q9, and of Yu, Luo and Girimaji (2006) on
/// D3Q19. On D2Q9, s_q follows from the magic number. With an eddy viscosity that would make it
/// almost 0, so it takes the value that the paper finds more stable at low viscosity.
pub(super) fn read(options: &Table<'_>, lattice: &Lattice, tau: Option<f64>) -> Result<Collision> {
    let planar = lattice.dimensions == 2;
    if let Some(entry) = options.first_of(&KEYS[if planar { ONLY_3D } else { ONLY_2D }]) {
        return Err(entry.error(format!("does not apply to {}", lattice.name), "remove it"));
    }
    let rate = |key: &str, default: f64| {
        options
            .optional(key, read_rate)
            .map(|rate| rate.unwrap_or(Rate::Fixed(default)))
    };
    let rates = MrtRates {
        energy: rate("s_e", if planar { 1.64 } else { 1.19 })?,
        energy_square: rate("s_eps", if planar { 1.54 } else { 1.4 })?,
        heat_flux: rate(
            "s_q",
            if planar {
                tau.map_or(1.9, |tau| 1.0 / (HALF_WAY_MAGIC / (tau - 0.5) + 0.5))
            } else {
                1.2
            },
        )?,
        fourth_order: rate("s_pi", 1.4)?,
        third_order: rate("s_m", 1.98)?,
    };
    let presets = [
        ("standard", MrtEquilibrium::Standard),
        ("tuned", MrtEquilibrium::Tuned),
    ];
    let family =
        Some(PlanarFamily::read(options)?).filter(|family| *family != PlanarFamily::STANDARD);
    let equilibrium = options
        .optional("preset", |entry| entry.choice(&presets))?
        .or(family.map(MrtEquilibrium::Planar));
    Ok(Collision::Mrt(
        rates,
        equilibrium.unwrap_or(MrtEquilibrium::Standard),
    ))
}
