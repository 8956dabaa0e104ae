//! Decaying turbulence, with and without rotation, and the breakdown of the Taylor-Green vortex.

use std::f64::consts::TAU;

use super::{YU_DECAY, interpolate};
use crate::diagnostics::{decay_exponent, spectrum};
use crate::error::Result;
use crate::simulation::Simulation;
use crate::validation::source::{CONSERVATION, INDEPENDENT, Source};
use crate::validation::trial::{Plot, Trial, example, if_finite};

/// Time against the energy, and time against the dissipation, at the start and after each of `rounds`.
fn follow(simulation: &mut Simulation, rounds: u64, steps: u64) -> Result<[Vec<[f64; 2]>; 2]> {
    let mut energy = Vec::new();
    let mut dissipation = Vec::new();
    for round in 0..=rounds {
        simulation.advance(if round == 0 { 0 } else { steps })?;
        energy.push([simulation.time(), simulation.statistics()?.kinetic_energy]);
        dissipation.push([simulation.time(), simulation.mean_dissipation()?]);
    }
    Ok([energy, dissipation])
}

fn peak(series: &[[f64; 2]]) -> [f64; 2] {
    let highest = series
        .iter()
        .copied()
        .max_by(|a, b| a[1].total_cmp(&b[1]))
        .unwrap_or([f64::NAN; 2]);
    highest.map(|value| if_finite(series.as_flattened(), value))
}

fn over_first(series: &[[f64; 2]]) -> Vec<[f64; 2]> {
    series
        .iter()
        .map(|&[time, value]| [time, value / series[0][1]])
        .collect()
}

pub(super) fn decay(trial: &mut Trial<'_>) -> Result<()> {
    // The step, and the energy and dissipation over their first values, for one seed of another generator.
    const EXPECTED: [[f64; 3]; 6] = [
        [100.0, 0.907, 1.52],
        [200.0, 0.769, 2.53],
        [300.0, 0.617, 2.73],
        [500.0, 0.377, 1.68],
        [700.0, 0.238, 0.85],
        [1000.0, 0.135, 0.34],
    ];
    let [energy, dissipation] =
        follow(&mut trial.start(example("decaying-turbulence")?)?, 100, 10)?;
    let energies = over_first(&energy);
    let dissipations = over_first(&dissipation);
    trial.citing(YU_DECAY).between(
        "decay exponent over steps 700 to 1000",
        decay_exponent(&energy[70..]).unwrap_or(f64::NAN),
        1.38,
        1.85,
    );
    trial.citing(INDEPENDENT);
    for [step, share, _] in EXPECTED {
        trial.within(
            format!("share of the energy at step {step}"),
            interpolate(&energies, step),
            share,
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
    // Later the flow is not resolved, and the budget does not close.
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

    let plot = Plot::new("Decay on 64³", "step", "share of the first value")
        .ours("energy", energies)
        .expected(INDEPENDENT, EXPECTED.map(|row| [row[0], row[1]]));
    trial.plots.push(
        plot.ours("dissipation", dissipations)
            .expected(INDEPENDENT, EXPECTED.map(|row| [row[0], row[2]])),
    );
    Ok(())
}

/// The paper's run with shells 1 to 8, up to one time of k/ε. Its exponents belong to far later times.
pub(super) fn decay_full(trial: &mut Trial<'_>) -> Result<()> {
    let builder = example("decaying-turbulence")?
        .set("domain.size", [128, 128, 128])
        .set("initial.turbulence.shells", [1, 8]);
    let mut simulation = trial.start(builder)?;
    let first = spectrum(&mut simulation)?;
    let [energy, dissipation] = follow(&mut simulation, 70, 100)?.map(|series| over_first(&series));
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
        Plot::new("Decay on 128³", "step", "share of the first value")
            .ours("energy", energy)
            .ours("dissipation", dissipation),
    );
    let spectra = Plot::new("Spectra on 128³", "wave number", "energy in the shell")
        .logarithmic()
        .ours("step 0", first[1..=8].to_vec());
    trial
        .plots
        .push(spectra.ours("step 7000", spectrum(&mut simulation)?[1..=64].to_vec()));
    Ok(())
}

pub(super) fn rotation(trial: &mut Trial<'_>) -> Result<()> {
    let mut plot = Plot::new(
        "Decay on 32³ in a rotating frame",
        "step",
        "share of the energy",
    );
    let mut left = Vec::new();
    for (rate, expected) in [(0.0, 0.377), (0.005, 0.388), (0.02, 0.461)] {
        let builder = example("decaying-turbulence")?
            .set("domain.size", [32, 32, 32])
            .set("initial.turbulence.shells", [2, 4]);
        let [energy, _] = follow(
            &mut trial.start(
                builder
                    .set("model.forcing", "first-order")
                    .set("fluid.rotation", rate),
            )?,
            30,
            10,
        )?;
        left.push(energy[30][1]);
        plot = plot
            .ours(format!("Ω = {rate}"), over_first(&energy))
            .expected("", [[300.0, expected]]);
    }
    trial.citing(YU_DECAY).holds_for(
        "faster rotation leaves more energy at step 300",
        &left,
        left[0] < left[1] && left[1] < left[2],
    );
    trial.citing(INDEPENDENT).holds_for(
        "Ω = 0.02 leaves over 1.1 times what no rotation does",
        &left,
        left[2] > 1.1 * left[0],
    );
    trial.plots.push(plot);
    Ok(())
}

/// The dissipation is -dE/dt, which includes whatever the scheme itself takes away.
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
    let slope = |three: &[[f64; 2]]| {
        [
            three[1][0],
            (three[0][1] - three[2][1]) / (three[2][0] - three[0][0]),
        ]
    };
    let dissipation: Vec<[f64; 2]> = energy.windows(3).map(slope).collect();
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
            .ours("bgk on 256³", dissipation)
            .expected(SOURCE, published),
    );
    Ok(())
}
