//! The corrected and compressible models of the standard lattices.

mod corrections;
mod guided;
mod unified;

use std::f64::consts::TAU;

use glam::DVec2;

use super::values;
use crate::analysis::Complex;
use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::trial::Trial;

pub use corrections::corrections;
pub use guided::guided;
pub use unified::unified;

/// What f32 adds to the relative tolerance of a damping of sound. A step takes about 3e-8 from such a wave, and rounds
/// the mean flow by a third of that; over the cells and the steps of a run, up to 1 % of the damping is left as error.
const SOUND_ROUNDING: f64 = 0.015;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Shear,
    Heat,
    Sound,
}

/// One wave in a periodic square, whose phase is 2 π `along`·x/`side`.
#[derive(Clone, Copy)]
struct Wave {
    lattice: &'static str,
    side: usize,
    along: DVec2,
    viscosity: f64,
    flow: DVec2,
    /// The amplitude of a sound wave in f64 and in f32. Sound steepens, so it cannot be made as large as the other waves.
    sound_amplitude: [f64; 2],
    steps: [u64; 2],
}

impl Wave {
    fn builder(&self, settings: &str) -> CaseBuilder {
        let size = [
            self.side as f64,
            if self.along.y == 0.0 {
                1.0
            } else {
                self.side as f64
            },
            1.0,
        ];
        let builder = Case::builder(
            self.lattice,
            &size[..if self.lattice == "D2Q9" { 2 } else { 3 }],
        )
        .viscosity(self.viscosity);
        settings.split("; ").fold(builder, CaseBuilder::assign)
    }

    fn amplitude(&self, kind: Kind, simulation: &mut Simulation) -> Result<Complex> {
        let model = simulation.case().level.model.clone();
        let normal = self.along.normalize();
        let mut field = |field, component| values(simulation, field, component);
        let u = field(Field::Velocity, 0)?;
        let v = field(Field::Velocity, 1)?;
        let density = field(Field::Density, 0)?;
        let pressure = field(Field::Pressure, 0)?;
        let term = |cell: usize| {
            let value = match kind {
                Kind::Shear => normal.perp_dot(DVec2::new(u[cell], v[cell])),
                Kind::Heat => pressure[cell].ln() - model.gamma() * density[cell].ln(),
                Kind::Sound => {
                    pressure[cell]
                        + model.sound_speed_squared().sqrt()
                            * normal.dot(DVec2::new(u[cell], v[cell]))
                }
            };
            Complex::from_polar(
                value,
                -TAU * self.along.dot(DVec2::new(
                    (cell % self.side) as f64,
                    (cell / self.side) as f64,
                )) / self.side as f64,
            )
        };
        Ok((0..u.len()).map(term).sum())
    }

    /// Its damping over μ k², and its speed through the fluid over that of sound.
    fn follow(&self, trial: &Trial<'_>, kind: Kind, settings: &str) -> Result<[f64; 2]> {
        let case = self.builder(settings).build()?;
        let normal = self.along.normalize();
        let sound = case.level.model.sound_speed_squared().sqrt();
        let gamma = case.level.model.gamma();
        let theta = case.level.model.temperature_ratio;
        // In f32 a step rounds the mean flow by 1e-8, which is 3 % or more of what it takes from a wave of 1e-3. A wave of 1e-2 stands
        // clear of that, and its nonlinear error, the square of its Mach number, is still only 0.03 %.
        let [double, single] = if kind == Kind::Sound {
            self.sound_amplitude
        } else {
            [1e-3, 1e-2]
        };
        let size = trial.by_precision(double, single);
        // Cells of one phase get the same bits, which keeps out the waves along the axes that the compact stencil amplifies.
        let phase = format!("({}*(x - 0.5) + {}*(y - 0.5))", self.along.x, self.along.y);
        let side = self.side;

        let w = format!("{size}*sin(2*pi*({phase} - {side}*floor({phase}/{side}))/{side})");
        let (motion, compression, power) = match kind {
            Kind::Shear => (normal.perp(), 0.0, 0.0),
            Kind::Heat => (DVec2::ZERO, 1.0, -1.0),
            Kind::Sound => (sound * normal, 1.0, gamma - 1.0),
        };
        let velocity = [0, 1, 2].map(|axis| {
            format!(
                "{} + {}*{w}",
                self.flow.extend(0.0)[axis],
                motion.extend(0.0)[axis]
            )
        });
        let density = format!("(1 + {compression}*{w})");
        let mut builder = case
            .edit()
            .initial_velocity(&velocity[..case.dimensions()])
            .set("initial.density", density.as_str());
        if case.level.model.is_gas() {
            builder = builder.set(
                "initial.temperature",
                format!("{theta}*{density}^({power})"),
            );
        }
        let mut simulation = trial.start_precisely(builder)?;
        let [first, last] = self.steps;
        simulation.advance(first)?;
        let before = self.amplitude(kind, &mut simulation)?;
        simulation.advance(last - first)?;
        let k = TAU * self.along.length() / side as f64;
        let time = (last - first) as f64;
        let ratio = self.amplitude(kind, &mut simulation)? / before
            * Complex::from_polar(1.0, k * time * (self.flow.dot(normal) + sound));
        Ok([
            -ratio.norm().ln() / (time * k * k * self.viscosity),
            1.0 - ratio.arg() / (k * time * sound),
        ])
    }
}

const TILTED: Wave = Wave {
    lattice: "D2Q9",
    side: 64,
    along: DVec2::new(-1.0, 1.0),
    viscosity: 0.02,
    flow: DVec2::ZERO,
    sound_amplitude: [1e-3; 2],
    steps: [100, 600],
};
