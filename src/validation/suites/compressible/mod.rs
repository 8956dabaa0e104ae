//! The compressible models and the finite-difference corrections of the standard lattices.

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

/// The relative tolerance that f32 adds to the damping of a sound wave. A step damps such a wave by
/// about 3e-8, and the rounding error of the mean flow is a third of that. Over the cells and the
/// steps of a run, an error of up to 1 % of the damping remains.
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
    /// The amplitude of a sound wave in f64 and in f32. A sound wave steepens, so it cannot be as
    /// large as the other waves.
    sound_amplitude: [f64; 2],
    /// The steps at which the measurement begins and ends.
    steps: [u64; 2],
}

/// The measured damping and speed of a wave.
struct Propagation {
    /// The damping rate divided by μ k².
    damping: f64,
    /// The speed relative to the fluid, divided by the speed of sound.
    speed: f64,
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

    /// Runs a wave of this `kind` with `settings`, and measures it.
    fn propagate(&self, trial: &Trial<'_>, kind: Kind, settings: &str) -> Result<Propagation> {
        let case = self.builder(settings).build()?;
        let normal = self.along.normalize();
        let sound = case.level.model.sound_speed_squared().sqrt();
        let gamma = case.level.model.gamma();
        let theta = case.level.model.temperature_ratio;
        // In f32 the rounding error of the mean flow is 1e-8 per step, which is 3 % or more of the
        // damping of a wave of 1e-3. A wave of 1e-2 is well above that error. Its non-linear error,
        // the square of its Mach number, is still only 0.03 %.
        let [double, single] = if kind == Kind::Sound {
            self.sound_amplitude
        } else {
            [1e-3, 1e-2]
        };
        let size = trial.by_precision(double, single);
        // Cells of equal phase get identical bits. This avoids seeding the waves along the axes
        // that the compact stencil amplifies.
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
        Ok(Propagation {
            damping: -ratio.norm().ln() / (time * k * k * self.viscosity),
            speed: 1.0 - ratio.arg() / (k * time * sound),
        })
    }
}

/// A wave along the diagonal, in a fluid at rest. The other waves are variants of this one.
const TILTED: Wave = Wave {
    lattice: "D2Q9",
    side: 64,
    along: DVec2::new(-1.0, 1.0),
    viscosity: 0.02,
    flow: DVec2::ZERO,
    sound_amplitude: [1e-3; 2],
    steps: [100, 600],
};
