//! The guided equilibria of Prasianakis et al. (2009).

use glam::DVec2;

use super::{Kind, TILTED, Wave};
use crate::error::Result;
use crate::validation::source::{EXACT, INDEPENDENT, Source};
use crate::validation::trial::Trial;

const PRASIANAKIS: Source = Source::published("Prasianakis et al. (2009)");
const THEORY: Source = Source::exact("exact solution, as in Prasianakis et al. (2009)");

/// The `wide` stencil is ours, so the paper says nothing about it.
fn source_of(correction: &str) -> Source {
    if correction == "wide" { EXACT } else { THEORY }
}

pub fn guided(trial: &mut Trial<'_>) -> Result<()> {
    let guided =
        |correction: &str| format!("model.formulation=guided; model.correction={correction}");
    // In f32 the rounding of the mean flow and the larger wave each move the viscosity by some
    // hundredths of a per cent.
    let tight_tolerance = trial.by_precision(0.03, 0.1);
    for mach in [0.0, 0.2, 0.4, 0.6, 0.8] {
        let wave = Wave {
            flow: DVec2::splat(mach / 6f64.sqrt()),
            ..TILTED
        };
        let rows = [
            (
                "cubic",
                "model.equilibrium=hermite3".to_owned(),
                75.0 * mach * mach,
                0.3,
            ),
            ("bare", guided("none"), 75.0 * mach * mach, 0.3),
            ("compact", guided("compact"), 0.0, tight_tolerance),
            ("wide", guided("wide"), 0.0, 0.2),
        ];
        for (name, settings, expected, tolerance) in rows {
            let lost = 100.0 * (1.0 - wave.propagate(trial, Kind::Shear, &settings)?.damping);
            // Table I of the paper gives the losses of viscosity. Where nothing is lost, the
            // expected value is the nominal viscosity.
            trial
                .citing(if expected > 0.0 {
                    PRASIANAKIS
                } else {
                    source_of(name)
                })
                .near(
                    format!("{name}, % of the viscosity lost at Mach {mach}"),
                    lost,
                    expected,
                    tolerance,
                );
        }
    }
    for (temperature, correction) in [0.25, 0.4]
        .into_iter()
        .flat_map(|t| ["none", "compact", "wide"].map(|correction| (t, correction)))
    {
        let noise = if correction == "wide" { 1e-8 } else { 0.0 };
        let settings = format!(
            "{}; model.temperature_ratio={}; initial.noise={noise}",
            guided(correction),
            3.0 * temperature
        );
        let found = TILTED.propagate(trial, Kind::Shear, &settings)?.damping;
        let expected = if correction == "none" {
            1.0 + (0.5 / temperature - 1.5)
        } else {
            1.0
        };
        let caveat = if (temperature, correction) == (0.25, "compact") {
            ", unstable, from a start without the growing waves"
        } else {
            ""
        };
        trial.citing(source_of(correction)).within(
            format!("viscosity at T = {temperature}, correction {correction}{caveat}"),
            found,
            expected,
            5e-3,
        );
    }
    // At T = 0.25 the paper's compact stencil amplifies waves along the axes by 1.08 per step. So
    // it diverges from the noise that `wide` survives.
    let noisy = TILTED.builder(&format!(
        "{}; model.temperature_ratio=0.75; initial.noise=1e-8",
        guided("compact")
    ));
    let mut simulation = trial.start_precisely(noisy)?;
    simulation.advance(TILTED.steps[1])?;
    let has_diverged = simulation.statistics()?.diverged_at.is_some();
    trial.citing(INDEPENDENT).holds(
        "correction compact blows up at T = 0.25 from a noise of 1e-8",
        has_diverged,
    );
    // This longer wave loses only 8e-5 of itself in a step. In f32 a bias of two units in the last
    // place is 0.3 % of that, whatever the amplitude.
    let aligned_tolerance = trial.by_precision(0.03, 0.3);
    let aligned = Wave {
        side: 100,
        along: DVec2::X,
        flow: DVec2::X * 0.4 / 3f64.sqrt(),
        ..TILTED
    };
    let rows = [
        ("quadratic", "model.equilibrium=quadratic".to_owned(), 16.0),
        ("cubic", "model.equilibrium=hermite3".to_owned(), 0.0),
        ("guided", guided("compact"), 0.0),
    ];
    for (name, settings, expected) in rows {
        let lost = 100.0 * (1.0 - aligned.propagate(trial, Kind::Shear, &settings)?.damping);
        trial.citing(THEORY).near(
            format!("{name}, % lost along the flow at Mach 0.4"),
            lost,
            expected,
            aligned_tolerance,
        );
    }
    for (theta, prandtl) in [1.0, 0.75]
        .into_iter()
        .flat_map(|theta| [1.0, 4.0, 8.0].map(|prandtl| (theta, prandtl)))
    {
        let settings = format!(
            "{}; model.thermal=energy; fluid.temperature={theta}; fluid.prandtl={prandtl}",
            guided("wide")
        );
        let found = Wave {
            flow: DVec2::splat(0.1),
            ..TILTED
        }
        .propagate(trial, Kind::Heat, &settings)?
        .damping;
        // The thermal terms are not from the paper either.
        trial.citing(EXACT).within(
            format!("conduction at 3 T = {theta} and Pr = {prandtl}"),
            found * prandtl,
            1.0,
            0.025,
        );
    }
    let found = TILTED
        .propagate(
            trial,
            Kind::Heat,
            &format!("{}; model.thermal=energy", guided("none")),
        )?
        .damping;
    trial.citing(PRASIANAKIS).within(
        "the Prandtl number without the correction",
        found.recip(),
        4.0,
        0.025,
    );
    Ok(())
}
