//! One collision of one cell. In a periodic domain of one cell, streaming changes nothing.

use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::simulation::Simulation;
use crate::validation::source::INDEPENDENT;
use crate::validation::trial::Trial;

/// A domain of one cell with ω = 1.8. `collision` is TOML.
pub(super) fn single_cell(lattice: &str, collision: &str, equilibrium: &str) -> CaseBuilder {
    let size = &[1.0; 3][..if lattice == "D2Q9" { 2 } else { 3 }];
    Case::builder(lattice, size)
        .viscosity((1.0 / 1.8 - 0.5) / 3.0)
        .assign(&format!("model.collision={collision}"))
        .equilibrium(equilibrium)
}

/// Starts a simulation from the populations that `f` gives for each offset and weight.
pub(super) fn filled(
    trial: &Trial<'_>,
    builder: CaseBuilder,
    f: impl Fn([i32; 3], f64) -> f64,
) -> Result<Simulation> {
    let mut simulation = trial.start_precisely(builder)?;
    let deviations: Vec<f64> = simulation
        .case()
        .level
        .model
        .lattice
        .directions
        .iter()
        .map(|d| f(d.offset, d.weight) - d.weight)
        .collect();
    simulation.restore(&deviations).map(|()| simulation)
}

/// The populations along `offsets` after one collision.
fn collided(mut simulation: Simulation, offsets: &[[i32; 3]]) -> Result<Vec<f64>> {
    simulation.advance(1)?;
    let deviations = simulation.populations()?;
    let lattice = &simulation.case().level.model.lattice;
    Ok(offsets
        .iter()
        .filter_map(|&offset| lattice.find(offset))
        .map(|i| deviations[i] + lattice.directions[i].weight)
        .collect())
}

fn with_rates(kind: &str) -> String {
    format!("{{ type = '{kind}', s_bulk = 1.6, s_3 = 1.2, s_4 = 1.4 }}")
}

pub(super) fn measure(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(INDEPENDENT);
    let tolerance = trial.by_precision(1e-9, 3e-7);
    let planar = [
        (
            "bgk",
            "bgk".to_owned(),
            "quadratic",
            [0.43764, 0.16037, 0.040415],
        ),
        (
            "bgk",
            "bgk".to_owned(),
            "hermite3",
            [0.43764, 0.1602728, 0.040658],
        ),
        (
            "bgk",
            "bgk".to_owned(),
            "product",
            [0.437663328, 0.160261136, 0.040663832],
        ),
        (
            "trt",
            "{ type = 'trt', magic = 0.25 }".to_owned(),
            "quadratic",
            [0.43764, 0.15237, 0.044415],
        ),
        (
            "regularized",
            "regularized".to_owned(),
            "quadratic",
            [0.4385288889, 0.1559255556, 0.0426372222],
        ),
        (
            "recursive to order 3",
            "{ type = 'recursive', s_4 = 1 }".to_owned(),
            "product",
            [0.4385418489, 0.1560554756, 0.0428394622],
        ),
        (
            "recursive",
            "recursive".to_owned(),
            "product",
            [0.4385152569, 0.1560687716, 0.0428328142],
        ),
        (
            "raw-moment",
            with_rates("raw-moment"),
            "product",
            [0.4375670329, 0.1569400169, 0.0424604249],
        ),
        (
            "hermite",
            with_rates("hermite"),
            "product",
            [0.4370314773, 0.1572077947, 0.0423265360],
        ),
        (
            "central-moment",
            with_rates("central-moment"),
            "product",
            [0.4380223639, 0.1568069514, 0.0426523826],
        ),
        (
            "central-hermite",
            with_rates("central-hermite"),
            "product",
            [0.4374868083, 0.1570747292, 0.0425184938],
        ),
        (
            "cumulant",
            with_rates("cumulant"),
            "product",
            [0.4375228417, 0.1570567125, 0.0425275021],
        ),
    ];
    // The rows of the pre-collision populations are cy = -1, 0 and 1.
    let pre_collision = |[x, y, _]: [i32; 3], _| {
        [[0.015, 0.10, 0.04], [0.08, 0.43, 0.15], [0.02, 0.12, 0.045]][(y + 1) as usize]
            [(x + 1) as usize]
    };
    for (name, collision, equilibrium, expected) in planar {
        let ours = collided(
            filled(
                trial,
                single_cell("D2Q9", &collision, equilibrium),
                pre_collision,
            )?,
            &[[0, 0, 0], [1, 0, 0], [1, 1, 0]],
        )?;
        for ((direction, ours), expected) in
            ["0,0", "1,0", "1,1"].into_iter().zip(ours).zip(expected)
        {
            trial.near(
                format!("D2Q9 {name}, {equilibrium}, f*({direction})"),
                ours,
                expected,
                tolerance,
            );
        }
    }

    let pre_collision = |offset: [i32; 3], weight: f64| {
        let [x, y, z] = offset.map(f64::from);
        weight
            * (1.0 + 0.3 * x - 0.2 * y
                + 0.1 * z
                + 0.1 * x * y
                + 0.05 * x * x * z
                + 0.08 * y * y * z * z)
    };
    for (lattice, expected) in [
        (
            "D3Q19",
            [
                0.0278730169,
                0.0276605274,
                0.0271795938,
                0.0273880746,
                0.0275438656,
            ],
        ),
        (
            "D3Q27",
            [
                0.0185009755,
                0.0182636445,
                0.0180745043,
                0.0182327315,
                0.0183261856,
            ],
        ),
    ] {
        for (index, (name, expected)) in [
            "bgk",
            "regularized",
            "recursive",
            "central-hermite",
            "cumulant",
        ]
        .into_iter()
        .zip(expected)
        .enumerate()
        {
            let collision = if index < 3 {
                name.to_owned()
            } else {
                with_rates(name)
            };
            let ours = collided(
                filled(
                    trial,
                    single_cell(lattice, &collision, "product"),
                    pre_collision,
                )?,
                &[[1, 1, 0]],
            )?;
            trial.near(
                format!("{lattice} {name}, product, f*(1,1,0)"),
                ours[0],
                expected,
                tolerance,
            );
        }
    }
    Ok(())
}
