//! Decaying turbulence, with and without rotation, and the breakdown of the Taylor-Green vortex.

use std::f64::consts::TAU;

use super::{YU_DECAY, interpolate};
use crate::diagnostics::{decay_exponent, spectrum};
use crate::error::Result;
use crate::simulation::Simulation;
use crate::validation::source::{CONSERVATION, INDEPENDENT, Source};
use crate::validation::trial::{Plot, Trial, example, if_finite};

/// The kinetic energy and the dissipation rate of a run, each as points of `[time, value]`.
struct History {
    energy: Vec<[f64; 2]>,
    dissipation: Vec<[f64; 2]>,
}

/// Samples the initial state, and the state after each of `intervals` intervals of `steps` steps.
fn record_history(simulation: &mut Simulation, intervals: u64, steps: u64) -> Result<History> {
    let mut energy = Vec::new();
    let mut dissipation = Vec::new();
    for interval in 0..=intervals {
        simulation.advance(if interval == 0 { 0 } else { steps })?;
        energy.push([simulation.time(), simulation.statistics()?.kinetic_energy]);
        dissipation.push([simulation.time(), simulation.request_mean_dissipation()?()?]);
    }
    Ok(History {
        energy,
        dissipation,
    })
}

fn peak(series: &[[f64; 2]]) -> [f64; 2] {
    let highest = series
        .iter()
        .copied()
        .max_by(|a, b| a[1].total_cmp(&b[1]))
        .unwrap_or([f64::NAN; 2]);
    highest.map(|value| if_finite(series.as_flattened(), value))
}

/// Divides the values of `series` by the first value.
fn normalised(series: &[[f64; 2]]) -> Vec<[f64; 2]> {
    series
        .iter()
        .map(|&[time, value]| [time, value / series[0][1]])
        .collect()
}

pub(super) fn decay(trial: &mut Trial<'_>) -> Result<()> {
    // The columns are the step, and the energy and the dissipation divided by their initial values.
    // They come from one seed of another random generator.
    const EXPECTED: [[f64; 3]; 6] = [
        [100.0, 0.907, 1.52],
        [200.0, 0.769, 2.53],
        [300.0, 0.617, 2.73],
        [500.0, 0.377, 1.68],
        [700.0, 0.238, 0.85],
        [1000.0, 0.135, 0.34],
    ];
    let History {
        energy,
        dissipation,
    } = record_history(&mut trial.start(example("decaying-turbulence")?)?, 100, 10)?;
    let energies = normalised(&energy);
    let dissipations = normalised(&dissipation);
    trial.citing(YU_DECAY).between(
        "decay exponent over steps 700 to 1000",
        decay_exponent(&energy[70..]).unwrap_or(f64::NAN),
        1.38,
        1.85,
    );
    trial.citing(INDEPENDENT);
    for [step, fraction, _] in EXPECTED {
        trial.within(
            format!("fraction of the energy at step {step}"),
            interpolate(&energies, step),
            fraction,
            0.08,
        );
    }
    trial.between(
        "peak dissipation over the first",
        peak(&dissipations)[1],
        2.3,
        3.2,
    );
    trial.between("step of that peak", peak(&dissipations)[0], 200.0, 350.0);
    // After step 100 the flow is not resolved, and the energy budget does not close.
    let dissipated: f64 = dissipation[..=10]
        .windows(2)
        .map(|pair| 5.0 * (pair[0][1] + pair[1][1]))
        .sum();
    trial.citing(CONSERVATION).near(
        "dissipation up to step 100 over the energy lost",
        dissipated / (energy[0][1] - energy[10][1]),
        1.0,
        0.03,
    );

    let plot = Plot::new("Decay on 64³", "step", "fraction of the initial value")
        .measured("energy", energies)
        .expected(INDEPENDENT, EXPECTED.map(|row| [row[0], row[1]]));
    trial.plots.push(
        plot.measured("dissipation", dissipations)
            .expected(INDEPENDENT, EXPECTED.map(|row| [row[0], row[2]])),
    );
    Ok(())
}

/// The paper's run with shells 1 to 8, up to one eddy turnover time k/ε. The paper's decay
/// exponents belong to far later times.
pub(super) fn decay_full(trial: &mut Trial<'_>) -> Result<()> {
    let builder = example("decaying-turbulence")?
        .set("domain.size", [128, 128, 128])
        .set("initial.turbulence.shells", [1, 8]);
    let mut simulation = trial.start(builder)?;
    let first = spectrum(&mut simulation)?;
    let history = record_history(&mut simulation, 70, 100)?;
    let energy = normalised(&history.energy);
    let dissipation = normalised(&history.dissipation);
    let top = peak(&dissipation);
    trial.citing(YU_DECAY).holds_for(
        "the dissipation rises before it falls",
        &top,
        top[1] > 1.0 && dissipation[70][1] < 1.0 && top[0] > 0.0,
    );
    trial.holds_for(
        "the energy falls all the way",
        energy.as_flattened(),
        energy.windows(2).all(|pair| pair[1][1] < pair[0][1]),
    );
    trial.plots.push(
        Plot::new("Decay on 128³", "step", "fraction of the initial value")
            .measured("energy", energy)
            .measured("dissipation", dissipation),
    );
    let spectra = Plot::new("Spectra on 128³", "wave number", "energy in the shell")
        .logarithmic()
        .measured("step 0", first[1..=8].to_vec());
    trial
        .plots
        .push(spectra.measured("step 7000", spectrum(&mut simulation)?[1..=64].to_vec()));
    Ok(())
}

pub(super) fn rotation(trial: &mut Trial<'_>) -> Result<()> {
    let mut plot = Plot::new(
        "Decay on 32³ in a rotating frame",
        "step",
        "fraction of the energy",
    );
    let mut final_energies = Vec::new();
    for (rate, expected) in [(0.0, 0.377), (0.005, 0.388), (0.02, 0.461)] {
        let builder = example("decaying-turbulence")?
            .set("domain.size", [32, 32, 32])
            .set("initial.turbulence.shells", [2, 4]);
        let History { energy, .. } = record_history(
            &mut trial.start(
                builder
                    .set("model.forcing", "first-order")
                    .set("fluid.rotation", rate),
            )?,
            30,
            10,
        )?;
        final_energies.push(energy[30][1]);
        plot = plot
            .measured(format!("Ω = {rate}"), normalised(&energy))
            .expected("", [[300.0, expected]]);
    }
    trial.citing(YU_DECAY).holds_for(
        "faster rotation leaves more energy at step 300",
        &final_energies,
        final_energies[0] < final_energies[1] && final_energies[1] < final_energies[2],
    );
    trial.citing(INDEPENDENT).holds_for(
        "Ω = 0.02 leaves over 1.1 times what no rotation does",
        &final_energies,
        final_energies[2] > 1.1 * final_energies[0],
    );
    trial.plots.push(plot);
    Ok(())
}

/// The dissipation is measured as -dE/dt, which includes the numerical dissipation of the scheme.
pub(super) fn taylor_green(trial: &mut Trial<'_>) -> Result<()> {
    const SOURCE: Source = Source::published("Wang et al. (2013)");
    const STEPS: u64 = 40;
    let builder = example("taylor-green-3d")?
        .set("domain.dx", TAU / 256.0)
        .viscosity(1.0 / 1600.0)
        .collision("bgk");
    let mut simulation = trial.start(builder)?;
    let mut energy = vec![[0.0, simulation.statistics()?.kinetic_energy]];
    while simulation.time() < 10.3 {
        simulation.advance(STEPS)?;
        energy.push([simulation.time(), simulation.statistics()?.kinetic_energy]);
    }
    let decay_rate = |three: &[[f64; 2]]| {
        [
            three[1][0],
            (three[0][1] - three[2][1]) / (three[2][0] - three[0][0]),
        ]
    };
    let dissipation: Vec<[f64; 2]> = energy.windows(3).map(decay_rate).collect();
    let published = [[5.1, 0.0044], [8.95, 0.0128], [10.0, 0.0113]];
    trial.citing(SOURCE).within(
        "peak dissipation",
        peak(&dissipation)[1],
        published[1][1],
        0.05,
    );
    trial.within(
        "time of the peak",
        peak(&dissipation)[0],
        published[1][0],
        0.05,
    );
    for [time, expected] in [published[0], published[2]] {
        trial.within(
            format!("dissipation at t = {time}"),
            interpolate(&dissipation, time),
            expected,
            0.05,
        );
    }
    trial.plots.push(
        Plot::new("Taylor-Green at Re 1600", "t", "-dE/dt")
            .measured("bgk on 256³", dissipation)
            .expected(SOURCE, published),
    );
    Ok(())
}
