//! The construction of lattices, and the moments of their equilibria.

use glam::DVec3;

use super::{CHIKATAMARLA, PHILIPPI, SHIM, cs2_of, row};
use crate::analysis::LinearScheme;
use crate::error::Result;
use crate::lattice::{Design, Lattice};
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::largest;
use crate::validation::trial::Trial;

/// The columns are the name, the number of velocities, the degree of the quadrature, cs² and the
/// smallest weight.
const LATTICES: &[(&str, usize, usize, f64, f64)] = &[
    ("D1Q3", 3, 5, 0.3333333333333333, 0.16666666666666666),
    ("D2Q9", 9, 5, 0.3333333333333333, 0.02777777777777778),
    ("D3Q15", 15, 5, 0.3333333333333333, 0.01388888888888889),
    ("D3Q19", 19, 5, 0.3333333333333333, 0.02777777777777778),
    ("D3Q27", 27, 5, 0.3333333333333333, 0.004629629629629629),
    ("D2V17", 17, 7, 0.37025186701833984, 7.907860216591813e-05),
    ("D2Q21-W0", 20, 7, 1.1484123428325552, 0.010457855097891737),
    ("D2Q21-cool", 21, 7, 0.5, 0.00017361111111111112),
    ("D2V25-W6", 25, 7, 0.8643567769390845, 8.382362243102878e-05),
    ("D2V25-W1", 25, 7, 1.4354278223202552, 0.0011437452466827457),
    ("D2Q29", 29, 7, 1.0, 7.716049382716049e-05),
    ("D2V37", 37, 9, 0.6979533220196831, 0.00024530102775771736),
    ("D1Q4-1-4", 4, 5, 4.474809633632684, 0.11582698778775614),
    ("D2Q16-1-4", 16, 5, 4.474809633632684, 0.013415891099985009),
    ("D1Q4-2-7", 4, 5, 12.396259721071992, 0.09329177467857769),
    ("D2Q16-2-7", 16, 5, 12.396259721071992, 0.008703355222678509),
    ("D1Q4-3-10", 4, 5, 23.646427407591197, 0.08047487586588571),
    (
        "D2Q16-3-10",
        16,
        5,
        23.646427407591197,
        0.006476205645629714,
    ),
    ("D1Q5-ZOT", 5, 7, 0.3675444679663241, 0.00026196069327514356),
    ("D1Q5-ZOT-hot", 5, 7, 1.632455532033676, 0.0441824837511693),
    (
        "D2Q25-ZOT",
        25,
        7,
        0.3675444679663241,
        6.862340482119382e-08,
    ),
    ("D1Q5-2-5", 5, 7, 1.5796465119774428, 0.001111679295712126),
    ("D1Q5-2-5-hot", 5, 7, 4.220353488022558, 0.0348121302280974),
    (
        "D2Q25-2-5",
        25,
        7,
        1.5796465119774428,
        1.2358308565150085e-06,
    ),
    ("D1Q5-3-7", 5, 7, 3.7408739718026, 0.002121058283802826),
    ("D1Q5-3-7-hot", 5, 7, 7.8591260281974, 0.02922588049170738),
    ("D2Q25-3-7", 25, 7, 3.7408739718026, 4.49888824328859e-06),
    (
        "D3Q125-ZOT",
        125,
        7,
        0.3675444679663241,
        1.7976634701860764e-11,
    ),
    (
        "D3Q41-ZOT",
        41,
        7,
        0.3675444679663241,
        2.6745056566083905e-06,
    ),
    ("D1Q7", 7, 9, 0.6979533220196831, 0.0008121295337461138),
    ("D1Q9-5", 9, 11, 0.7560808525942686, 8.977280298192934e-07),
    ("D1Q9-6", 9, 11, 0.7320230423349017, 8.89560666230192e-08),
    ("D1Q9-7", 9, 11, 0.7211610341243377, 1.5009737751027386e-08),
    ("D1Q9-8", 9, 11, 0.71498624076925, 3.4353375288090835e-09),
    ("D1Q11", 11, 13, 1.0627935774856878, 3.2744716921044e-06),
    ("D1Q21", 21, 23, 3.5959295171607164, 2.5365778128219052e-08),
    ("D1Q5-1-2", 5, 5, 0.5, 0.010416666666666668),
    ("D2Q21", 21, 7, 2.0 / 3.0, 1.0 / 1620.0),
    ("D3Q39", 39, 7, 2.0 / 3.0, 1.0 / 1620.0),
    ("D3Q103", 103, 9, 0.6979533220196831, 1.223194501323e-6),
    ("D1Q9", 9, 11, 2.1753823865730397, 0.002001260165768),
    ("D1Q17", 17, 19, 3.1451534823709726, 1.387587627381e-6),
];

pub fn construction(trial: &mut Trial<'_>) -> Result<()> {
    let built: Vec<_> = LATTICES
        .iter()
        .filter_map(|known| Some((Lattice::named(known.0)?, known)))
        .collect();
    let has_degree = built
        .iter()
        .filter(|(lattice, (_, q, degree, _, _))| lattice.q() == *q && lattice.degree == *degree)
        .count();
    trial.citing(INDEPENDENT).near(
        "lattices with their size and their degree, and no higher one",
        has_degree as f64,
        LATTICES.len() as f64,
        0.0,
    );
    let defects = built.iter().flat_map(|(lattice, _)| {
        (0..lattice.degree)
            .step_by(2)
            .map(|degree| lattice.defect(degree))
    });
    trial.citing(EXACT).near(
        "the largest error of a moment",
        largest(defects),
        0.0,
        1e-13,
    );
    trial.citing(INDEPENDENT).near(
        "the largest error of a cs²",
        largest(
            built
                .iter()
                .map(|(lattice, (_, _, _, cs2, _))| (lattice.cs2 / cs2 - 1.0).abs()),
        ),
        0.0,
        1e-13,
    );
    let smallest_weight =
        |lattice: &Lattice| -largest(lattice.directions.iter().map(|d| -d.weight));
    trial.near(
        "the largest error of a smallest weight",
        largest(built.iter().map(|(lattice, (_, _, _, _, weight))| {
            (smallest_weight(lattice) / weight - 1.0).abs()
        })),
        0.0,
        1e-11,
    );

    let scale = |cs2: f64| (2.0 * cs2).sqrt().recip();
    for (lattice, published) in [
        ("D2V17", 1.16208),
        ("D2V25-W1", 0.590193),
        ("D2V25-W6", 0.760569),
        ("D2V37", 0.846393),
    ] {
        trial.citing(PHILIPPI).within(
            format!("{lattice}, the scale a"),
            scale(cs2_of(lattice)),
            published,
            5e-6,
        );
    }
    let family = Design::new(
        2,
        [[0, 0], [1, 0], [1, 1], [2, 0], [2, 2], [3, 0]].map(|[x, y]| [x, y, 0]),
    )
    .solve(None)
    .range;
    trial.within(
        "the lowest a of the D2Q21 family",
        family.map_or(f64::NAN, |[_, hottest]| scale(hottest)),
        0.659836,
        5e-6,
    );
    for (lattice, published) in [
        ("D1Q5-ZOT-hot", 0.553432),
        ("D1Q7", 0.846393),
        ("D1Q11", 0.6859),
        ("D1Q21", 0.372889),
    ] {
        trial.citing(SHIM).within(
            format!("{lattice}, the speed v2"),
            scale(cs2_of(lattice)),
            published,
            5e-6,
        );
    }
    for (speed, published) in (5..).zip([
        0.7560808525942686,
        0.7320230423349017,
        0.7211610341243377,
        0.71498624076925,
    ]) {
        trial.citing(CHIKATAMARLA).near(
            format!("D1Q9-{speed}, cs²"),
            cs2_of(&format!("D1Q9-{speed}")),
            published,
            1e-14,
        );
    }
    trial.near(
        "the velocities of D3Q125 once pruned",
        Lattice::named("D3Q125").map_or(0, |lattice| lattice.pruned().q()) as f64,
        41.0,
        0.0,
    );
    entropic_moments(trial)
}

/// Checks the coefficients in the moments of the entropic equilibrium: P = T + u² + P4 u⁴, Q = 3 T
/// u + Q3 u³ and R = 3 T² + R2 T u² + R4 u⁴.
fn entropic_moments(trial: &mut Trial<'_>) -> Result<()> {
    let table = [
        ("D1Q3", [-0.75, 0.0, 3.0, -0.75]),
        ("D1Q4-1-4", [-0.041, 0.266, 3.799, -0.697]),
        ("D1Q4-2-7", [-0.012, 0.425, 4.275, -0.614]),
        ("D1Q4-3-10", [-0.005, 0.536, 4.610, -0.534]),
        ("D1Q5-ZOT-hot", [0.0, 1.0, 6.0, 0.031]),
        ("D1Q5-2-5-hot", [0.0, 1.0, 6.0, 0.218]),
        ("D1Q5-3-7-hot", [0.0, 1.0, 6.0, 0.345]),
        ("D1Q7", [0.0, 1.0, 6.0, 1.0]),
    ];
    for (lattice, published) in table {
        let model = row(lattice, 1)
            .equilibrium("entropic")
            .viscosity(0.1)
            .build()?
            .level
            .model;
        let t = model.lattice.cs2;
        let u = 0.004 * model.lattice.cs2.sqrt();
        let excess = |u: f64, power: i32| {
            LinearScheme::of(&model, u * DVec3::X)
                .base
                .iter()
                .zip(&model.links)
                .map(|(f, link)| f * link.velocity[0].powi(power))
                .sum::<f64>()
        };
        let fourth = (excess(2.0 * u, 4) - 4.0 * excess(u, 4)) / (12.0 * u.powi(4));
        let found = [
            (excess(u, 2) - u * u) / u.powi(4),
            (excess(u, 3) - 3.0 * t * u) / u.powi(3),
            excess(u, 4) / (t * u * u),
            fourth,
        ];
        // The paper's row for D1Q3 has a misprint, so that row comes from the closed form of the
        // equilibrium.
        trial
            .citing(if lattice == "D1Q3" {
                EXACT
            } else {
                CHIKATAMARLA
            })
            .near(
                format!("{lattice} entropic, largest error in P4, Q3, R2 and R4"),
                largest(found.iter().zip(published).map(|(a, b)| (a - b).abs())),
                0.0,
                1e-3,
            );
    }
    Ok(())
}
