//! Under-resolved flows that separate the collisions by their stability, after Coreixas et al.
//! (2020).
//!
//! The checks test whether a run fails, and never when it fails. The time depends on the rounding
//! errors that seed the instability.

use super::{COREIXAS, largest, values};
use crate::case::CaseBuilder;
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::INDEPENDENT;
use crate::validation::trial::{Plot, Trial, example};

/// A collision with an equilibrium.
#[derive(Clone, Copy)]
struct Model {
    name: &'static str,
    /// The collision, as TOML.
    collision: &'static str,
    equilibrium: &'static str,
}

impl Model {
    /// The collision called `name`, with its default rates.
    const fn new(name: &'static str, equilibrium: &'static str) -> Self {
        Self {
            name,
            collision: name,
            equilibrium,
        }
    }
}

const BGK: Model = Model::new("bgk", "quadratic");
const PROJECTED: Model = Model::new("regularized", "quadratic");
const RECURSIVE: Model = Model::new("recursive", "product");
const CUMULANT: Model = Model::new("cumulant", "product");

fn with_model(builder: CaseBuilder, model: Model) -> CaseBuilder {
    builder
        .assign(&format!("model.collision={}", model.collision))
        .equilibrium(model.equilibrium)
}

fn energy(simulation: &mut Simulation) -> Result<f64> {
    Ok(simulation.statistics()?.kinetic_energy)
}

fn peak_vorticity(simulation: &mut Simulation) -> Result<f64> {
    Ok(largest(
        values(simulation, Field::Vorticity, 0)?
            .into_iter()
            .map(f64::abs),
    ))
}

/// Convects a vortex through the periodic box `passes` times. Returns the fraction of Σ v² that
/// remains, or `None` if the run fails.
fn convect(
    trial: &Trial<'_>,
    model: Model,
    side: f64,
    mach: f64,
    viscosity: f64,
    passes: u64,
) -> Result<Option<f64>> {
    let stream = mach / 3f64.sqrt();
    let radius = side / 20.0;
    let center = side / 2.0 + 0.5;
    let [x, y] = ["x", "y"].map(|axis| format!("(({axis} - {center})/{radius})"));
    let swirl = format!("({stream}/2*exp(-({x}^2 + {y}^2)/2))");
    let builder = with_model(example("convected-vortex")?, model)
        .set("domain.size", [side, side])
        .viscosity(viscosity);
    let builder =
        builder.initial_velocity([format!("{stream} - {swirl}*{y}"), format!("{swirl}*{x}")]);
    let mut simulation =
        trial.start_precisely(builder.set("initial.density", format!("1 - 1.5*{swirl}^2")))?;
    let across = |simulation: &mut Simulation| {
        simulation
            .field(Field::Velocity)
            .map(|u| u.values().chunks(2).map(|u| u[1] * u[1]).sum::<f64>())
    };
    let first = across(&mut simulation)?;
    let first_energy = energy(&mut simulation)?;
    for _ in 0..passes {
        simulation.advance((side / stream).round() as u64)?;
        let now = energy(&mut simulation)?;
        if now > first_energy || now.is_nan() {
            return Ok(None);
        }
    }
    Ok(Some(across(&mut simulation)? / first))
}

pub(super) fn vortex(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(INDEPENDENT);
    for (model, side, passes, expected) in [
        (RECURSIVE, 64.0, 20, 0.88007),
        (CUMULANT, 64.0, 20, 0.87586),
        (RECURSIVE, 128.0, 10, 0.97562),
        (CUMULANT, 128.0, 10, 0.97561),
    ] {
        let left = convect(trial, model, side, 0.5, 1e-4, passes)?.unwrap_or(f64::NAN);
        trial.near(
            format!(
                "{} on {side}², fraction of Σ v² after {passes} passes",
                model.name
            ),
            left,
            expected,
            trial.by_precision(2e-5, 2e-4),
        );
    }
    let one_rate = Model {
        name: "cumulant at one rate",
        collision: "{ type = 'cumulant', s_ghost = 'shear' }",
        equilibrium: "product",
    };
    let by_moments =
        ["raw-moment", "hermite", "central-moment"].map(|name| Model::new(name, "product"));
    for model in [
        BGK,
        Model {
            name: "bgk with the product equilibrium",
            collision: "bgk",
            equilibrium: "product",
        },
        PROJECTED,
        one_rate,
    ]
    .into_iter()
    .chain(by_moments)
    {
        trial.holds(
            format!("{} fails at Mach 0.5", model.name),
            convect(trial, model, 64.0, 0.5, 1e-4, 20)?.is_none(),
        );
    }
    trial.citing(COREIXAS);
    for model in [RECURSIVE, CUMULANT] {
        trial.holds(
            format!("{} fails at Mach 0.75", model.name),
            convect(trial, model, 64.0, 0.75, 0.01, 20)?.is_none(),
        );
    }
    Ok(())
}

pub(super) fn vortex_full(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(COREIXAS);
    for (model, side) in [
        (RECURSIVE, 256.0),
        (CUMULANT, 256.0),
        (RECURSIVE, 512.0),
        (CUMULANT, 512.0),
    ] {
        trial.holds(
            format!("{} on {side}² survives 50 passes at Mach 0.5", model.name),
            convect(trial, model, side, 0.5, 1e-4, 50)?.is_some(),
        );
    }
    Ok(())
}

/// Runs the double shear layer until the flow has travelled two box lengths. Returns the history of
/// the energy divided by its initial value, or `None` if the run fails.
///
/// In two dimensions the peak vorticity of a physical flow cannot grow, so a run fails when the
/// peak exceeds 1.5 times its initial value. The energy alone is a poor indicator, since it hardly
/// changes when the layers break up into noise.
fn roll_up(trial: &Trial<'_>, model: Model, side: f64, mach: f64) -> Result<Option<Vec<f64>>> {
    let speed = mach / 3f64.sqrt();
    let builder = with_model(example("double-shear-layer")?, model)
        .set("domain.dx", 1.0 / side)
        .set("run.lattice_speed", speed);
    let mut simulation = trial.start_precisely(builder)?;
    let first_energy = energy(&mut simulation)?;
    let first_peak = peak_vorticity(&mut simulation)?;
    let mut fractions = vec![1.0];
    for _ in 0..20 {
        simulation.advance((side / (10.0 * speed)).round() as u64)?;
        let fraction = energy(&mut simulation)? / first_energy;
        let peak = peak_vorticity(&mut simulation)? / first_peak;
        if fraction > 1.02 || peak > 1.5 || (fraction + peak).is_nan() {
            return Ok(None);
        }
        fractions.push(fraction);
    }
    Ok(Some(fractions))
}

/// Each of `runs` is a model, a Mach number, and whether the run should survive.
fn check_survival(trial: &mut Trial<'_>, side: f64, runs: &[(Model, f64, bool)]) -> Result<()> {
    for &(model, mach, survives) in runs {
        let statement = format!(
            "{} on {side}² {} at Mach {mach}",
            model.name,
            if survives { "survives" } else { "fails" }
        );
        trial.holds(
            statement,
            roll_up(trial, model, side, mach)?.is_some() == survives,
        );
    }
    Ok(())
}

pub(super) fn shear_layer(trial: &mut Trial<'_>) -> Result<()> {
    check_survival(
        trial.citing(COREIXAS),
        128.0,
        &[
            (PROJECTED, 0.1, true),
            (PROJECTED, 0.12, true),
            (PROJECTED, 0.2, false),
            (RECURSIVE, 0.45, true),
            (RECURSIVE, 0.52, true),
            (RECURSIVE, 0.6, false),
        ],
    )?;
    check_survival(trial.citing(INDEPENDENT), 128.0, &[(BGK, 0.3, false)])?;
    let mut plot = Plot::new(
        "The double shear layer at Mach 0.3",
        "t",
        "energy over its initial value",
    );
    for (model, expected) in [(RECURSIVE, 0.961776), (CUMULANT, 0.961640)] {
        let fractions = roll_up(trial, model, 128.0, 0.3)?.unwrap_or_default();
        trial.near(
            format!("{} at Mach 0.3, fraction of the energy left", model.name),
            fractions.last().copied().unwrap_or(f64::NAN),
            expected,
            2e-5,
        );
        plot = plot
            .measured(
                model.name,
                fractions
                    .iter()
                    .zip(0..)
                    .map(|(&fraction, n)| [0.1 * f64::from(n), fraction]),
            )
            .expected("", [[2.0, expected]]);
    }
    trial.plots.push(plot);
    Ok(())
}

/// The finer grid is less stable: `regularized` breaks up at Mach 0.12 here, but not on 128². The
/// paper's limit is 0.11, where our run already breaks up, so the checks lie on either side of that
/// limit.
///
/// Rounding errors seed the break-up, and those of f32 are 1e9 times larger. So a run in f32
/// survives only further below the limit.
pub(super) fn shear_layer_full(trial: &mut Trial<'_>) -> Result<()> {
    let [projected, recursive] = trial.by_precision([0.1, 0.49], [0.06, 0.45]);
    check_survival(
        trial.citing(COREIXAS),
        256.0,
        &[
            (PROJECTED, projected, true),
            (PROJECTED, 0.12, false),
            (RECURSIVE, recursive, true),
            (RECURSIVE, 0.53, false),
        ],
    )
}
