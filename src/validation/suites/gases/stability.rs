//! Limits of linear stability of the high-order lattices.

use glam::DVec3;

use super::tables::{Gas, gas};
use super::{cs2_of, dimensions_of, row};
use crate::analysis::{LinearScheme, Scan, direction, flow_directions, mach_limit};
use crate::error::Result;
use crate::validation::source::{INDEPENDENT, Source};
use crate::validation::trial::Trial;

fn speeds(trial: &mut Trial<'_>) -> Result<()> {
    let limit = |lattice: &str,
                 equilibrium: &str,
                 viscosity: f64,
                 directions: &[DVec3],
                 scan: Scan|
     -> Result<f64> {
        Ok(mach_limit(
            &row(lattice, 1)
                .equilibrium(equilibrium)
                .viscosity(viscosity)
                .build()?
                .level
                .model,
            directions,
            scan,
        ) * cs2_of(lattice).sqrt())
    };
    let coarse = |lattice: &str, equilibrium: &str| {
        limit(
            lattice,
            equilibrium,
            7e-4,
            &flow_directions(2, 6),
            Scan::Parallel(0.02),
        )
    };
    trial
        .citing(Source::published(
            "a band around the 0.4 of Siebert, Hegele and Philippi (2008)",
        ))
        .between(
            "D2V37 at ν = 0.0007, the highest speed",
            coarse("D2V37", "hermite4")?,
            0.37,
            0.41,
        );
    // The unstable bands are narrow, so these limits hold only for this grid of wave numbers.
    // Stability is not monotonic in the speed either: the script finds a wave of D2Q9 that grows at
    // 0.104, which bisection steps over.
    trial
        .citing(Source::independent("scripts/independent/stable_speed.py"))
        .near(
            "the same of D2V17",
            coarse("D2V17", "hermite3")?,
            0.237,
            0.01,
        );
    trial.near(
        "the same of D2Q9, by bisection",
        coarse("D2Q9", "quadratic")?,
        0.172,
        0.01,
    );
    trial.citing(INDEPENDENT);
    let scans = [
        (
            "along x",
            vec![DVec3::X],
            Scan::Parallel(0.005),
            [0.336, 0.423],
        ),
        (
            "along the diagonal",
            vec![direction(45.0, 0.0)],
            Scan::Parallel(0.005),
            [0.228, 0.446],
        ),
        (
            "at any angle",
            flow_directions(2, 26),
            Scan::Parallel(0.005),
            [0.228, 0.422],
        ),
        (
            "in the whole zone",
            flow_directions(2, 3),
            Scan::Box([64, 64, 1]),
            [0.215, 0.200],
        ),
    ];
    for (waves, directions, scan, expected) in scans {
        for (equilibrium, expected) in ["quadratic", "2+"].into_iter().zip(expected) {
            let found = limit(
                "D2Q9",
                equilibrium,
                (1.0 / 1.9 - 0.5) / 3.0,
                &directions,
                scan,
            )?;
            trial.near(
                format!("D2Q9 {equilibrium} at 1/τ = 1.9, the highest speed {waves}"),
                found,
                expected,
                0.01,
            );
        }
    }
    Ok(())
}

pub fn measure(trial: &mut Trial<'_>) -> Result<()> {
    speeds(trial)?;
    let ranges = [
        ("D2V25-W1", [[-0.32, 0.42], [-0.22, 0.20]]),
        ("D2V25-W6", [[-0.37, 0.48], [-0.15, 0.31]]),
        ("D2V37", [[-0.44, 0.59], [-0.21, 0.35]]),
    ];
    for (lattice, (viscosity, [low, high])) in ranges.into_iter().flat_map(|(lattice, ranges)| {
        [0.1, 0.01]
            .into_iter()
            .zip(ranges)
            .map(move |range| (lattice, range))
    }) {
        let is_stable = |excess: f64| -> Result<bool> {
            let model = row(lattice, 1)
                .set("model.thermal", "energy")
                .set("fluid.temperature", 1.0 + excess)
                .viscosity(viscosity * (1.0 + excess))
                .build()?
                .level
                .model;
            // This tiny velocity only sets the direction of the waves.
            Ok(flow_directions(2, 6).iter().all(|&along| {
                LinearScheme::of(&model, 1e-14 * along)
                    .peak(Scan::Parallel(0.04))
                    .growth
                    < 1e-10
            }))
        };
        let holds = is_stable(low + 0.02)?
            && is_stable(high - 0.02)?
            && !is_stable(low - 0.02)?
            && !is_stable(high + 0.02)?;
        trial.holds(
            format!(
                "{lattice} at ν/θ = {viscosity} is stable for θ - 1 from {low} to {high}, to 0.02"
            ),
            holds,
        );
    }
    // The columns are the lattice, its equilibrium, τ, the stable energies and the unstable
    // energies.
    type StableRange = (
        &'static str,
        &'static str,
        f64,
        &'static [f64],
        &'static [f64],
    );
    let stable_ranges: [StableRange; 8] = [
        ("1D5V", "chen", 0.6, &[0.2, 0.3], &[0.15, 0.4]),
        ("D1Q5", "qian", 0.6, &[0.2, 0.3], &[0.15, 0.4]),
        ("2D16V", "chen-stable", 0.8, &[0.5, 0.6], &[0.4]),
        ("D2Q13", "qian", 0.7, &[0.4, 0.5], &[0.3, 0.6]),
        ("3D40V", "chen", 0.6, &[0.8, 1.2], &[]),
        ("D3Q21", "qian", 0.7, &[0.5, 0.6], &[0.4, 0.9]),
        ("D3Q25", "qian", 0.7, &[0.5], &[0.4, 0.9]),
        ("W2D29", "watari", 0.6, &[0.7, 1.0], &[0.5]),
    ];
    let growth = |set: Gas, tau: f64| -> Result<f64> {
        let cells = [[64, 1, 1], [32, 32, 1], [6; 3]][dimensions_of(set.lattice) - 1];
        Ok(
            LinearScheme::of(&gas(set, 1, tau).build()?.level.model, DVec3::ZERO)
                .peak(Scan::Box(cells))
                .growth,
        )
    };
    for (lattice, equilibrium, tau, stable, unstable) in
        stable_ranges
            .into_iter()
            .chain([("W3D77", "watari", 0.8, &[1.0, 1.5][..], &[][..])])
    {
        let verdicts = stable
            .iter()
            .map(|&energy| (energy, tau, true))
            .chain(unstable.iter().map(|&energy| (energy, 1.0, false)));
        let agree = verdicts
            .map(|(energy, tau, is_stable)| {
                Ok((growth(Gas::new(lattice, equilibrium, energy), tau)? < 1e-9) == is_stable)
            })
            .collect::<Result<Vec<_>>>()?;
        trial.holds(
            format!(
                "{lattice} is stable at e = {stable:?} and τ = {tau}, and not at \
                 e = {unstable:?} and τ = 1"
            ),
            agree.iter().all(|&agrees| agrees),
        );
    }
    trial.near(
        "2D16V as in the paper, what a step multiplies its checkerboard by",
        growth(Gas::new("2D16V", "chen", 0.5), 1.0)?.exp(),
        1.267,
        1e-3,
    );
    // The independent scan finds D3Q25 stable at e = 0.6 from τ = 0.7 on, but this box has a wave
    // that grows at τ = 0.7.
    let [at_seven, at_eight] = [0.7, 0.8].map(|tau| growth(Gas::new("D3Q25", "qian", 0.6), tau));
    let growths = [at_seven?, at_eight?];
    trial
        .citing(Source::identity("our linear analysis"))
        .holds_for(
            "D3Q25 at e = 0.6 is stable at τ = 0.8, and not at τ = 0.7",
            &growths,
            growths[0] > 1e-9 && growths[1] < 1e-9,
        );
    Ok(())
}
