//! Thermal velocity sets whose equilibria are tabulated: Chen, Ohashi and Akiyama (1994), Qian
//! (1993), and Watari and Tsutahara (2004).
//!
//! All tables are in terms of the internal energy e = D T/2. `docs/gases.md` lists where they
//! differ from the papers.

use super::catalog::generators;
use super::{Direction, Lattice, generator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    Chen,
    Qian,
    Watari,
}

/// The tabulated equilibrium of a thermal velocity set.
#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub author: Author,
    /// The valid range: the temperatures, in lattice units, at which the gas at rest is stable.
    pub valid_range: [f64; 2],
    /// The smallest τ for which the valid range holds.
    pub min_tau: f64,
    /// The generator of each shell, with its coefficients.
    rows: Vec<([i32; 3], [f64; 13])>,
}

impl Family {
    /// The coefficients for the shell of `direction`.
    ///
    /// For Watari, they are the coefficients of e⁰ to e⁴ in the weight F. For Chen and Qian, they
    /// are the coefficients in
    ///
    /// ```text
    /// feq/ρ = a0 + a1 e + a2 e² + (m0 + m1 e) c·u + (g0 + g1 e) u² + (j0 + j1 e) (c·u)²
    ///         + q c·u u² + h (c·u)³ + r (c·u)² u² + s u⁴
    /// ```
    pub fn row(&self, direction: &Direction) -> [f64; 13] {
        self.rows
            .iter()
            .find(|(shell, _)| *shell == generator(direction.offset))
            .map_or([0.0; 13], |(_, row)| *row)
    }
}

/// A thermal velocity set, in the form in which its paper tabulates it.
pub(super) struct ThermalSet {
    pub name: &'static str,
    author: Author,
    /// The generators, with one digit for each component.
    shells: &'static str,
    /// The internal energy of the fluid at rest.
    rest_energy: f64,
    /// The range of the internal energy in which the gas at rest is stable.
    valid_energies: [f64; 2],
    /// The smallest τ for which `valid_energies` holds.
    min_tau: f64,
    /// One row of fractions for each shell:
    ///
    /// - Chen: the 13 coefficients of [`Family::row`].
    /// - Qian: the coefficients of A and of B, and then t/(2 cs⁴), t/(2 cs²) and G.
    /// - Watari: the coefficients of e¹ to e⁴, and their denominator. The first shell has no row.
    rows: &'static [&'static str],
}

pub(super) const SETS: [ThermalSet; 9] = [
    ThermalSet {
        name: "1D5V",
        author: Author::Chen,
        shells: "0 1 2",
        rest_energy: 0.25,
        valid_energies: [0.2, 0.3],
        min_tau: 0.6,
        rows: &[
            "1 -5/2 3 0 0 -5/4 3 0 0 0 0 0 1/4",
            "0 4/3 -2 2/3 -1 -1/3 1/2 1 -5/2 -17/12 5/4 -1/4 1/12",
            "0 -1/12 1/2 -1/24 1/4 1/48 -1/8 -1/64 5/32 1/24 0 1/64 -1/48",
        ],
    },
    ThermalSet {
        name: "2D16V",
        author: Author::Chen,
        shells: "10 20 11 22",
        rest_energy: 0.5,
        valid_energies: [0.5, 0.6],
        min_tau: 0.8,
        rows: &[
            "8/15 -2/3 1/3 2/3 -1 -2/3 5/6 2/3 -1 -1/2 1/3 -1/6 1/8",
            "-1/30 1/24 1/24 -1/24 1/8 1/24 -1/12 -1/96 1/16 0 1/96 1/96 -1/64",
            "-4/15 2/3 -5/12 0 1/4 1/6 -7/24 1/6 -1/8 -1/8 1/8 -1/48 -1/32",
            "1/60 -1/24 1/24 0 0 -1/96 1/96 -1/384 1/128 0 0 1/768 0",
        ],
    },
    ThermalSet {
        name: "3D40V",
        author: Author::Chen,
        shells: "100 200 110 111 222",
        rest_energy: 1.0,
        valid_energies: [0.8, 1.2],
        min_tau: 0.6,
        rows: &[
            "139/540 -13/60 1/20 1/4 -7/60 -161/540 161/540 17/30 -7/10 -1/15 1/30 -1/5 11/180",
            "-469/8640 49/480 -37/1440 -23/960 17/320 121/1728 -803/8640 -13/960 \
             49/960 -1/80 1/80 3/320 -5/288",
            "-7/1440 7/240 -7/720 1/15 -1/30 -49/1440 19/1440 3/40 -7/120 -7/60 1/12 1/40 -1/240",
            "-1/40 13/240 -1/80 3/80 -1/48 -1/60 0 1/24 0 -1/240 1/240 -1/48 1/120",
            "19/3840 -23/1920 17/1920 -17/3840 29/3840 -7/3840 1/768 -1/960 7/3840 \
             0 1/3840 1/1920 -1/1920",
        ],
    },
    ThermalSet {
        name: "D1Q5",
        author: Author::Qian,
        shells: "0 1 2",
        rest_energy: 0.25,
        valid_energies: [0.2, 0.3],
        min_tau: 0.6,
        rows: &[
            "1 -5/2 3 0 0 1/4 1/4 0",
            "0 4/3 -2 2/3 -1 1/12 1/12 -1/6",
            "0 -1/12 1/2 -1/24 1/4 1/24 1/24 1/24",
        ],
    },
    ThermalSet {
        name: "D2Q13",
        author: Author::Qian,
        shells: "00 10 11 20",
        rest_energy: 0.45,
        valid_energies: [0.4, 0.5],
        min_tau: 0.7,
        rows: &[
            "1 -5/2 9/4 0 0 2 2/3 0",
            "0 2/3 -5/6 2/3 -1 1/2 1/6 -1/18",
            "0 0 1/8 0 1/4 1/8 1/24 -1/12",
            "0 -1/24 7/48 -1/24 1/8 0 0 1/18",
        ],
    },
    ThermalSet {
        name: "D3Q21",
        author: Author::Qian,
        shells: "000 100 111 200",
        rest_energy: 0.55,
        valid_energies: [0.5, 0.6],
        min_tau: 0.7,
        rows: &[
            "1 -5/2 11/6 0 0 1 1/3 0",
            "0 4/9 -23/54 2/3 -2/3 1/2 1/6 -5/36",
            "0 0 1/24 0 1/12 1/16 1/48 -1/48",
            "0 -1/36 7/108 -1/24 1/12 0 0 1/18",
        ],
    },
    ThermalSet {
        name: "D3Q25",
        author: Author::Qian,
        shells: "000 100 110 200",
        rest_energy: 0.55,
        valid_energies: [0.5, 0.6],
        min_tau: 0.8,
        rows: &[
            "1 -5/2 2 0 0 3/2 1/2 0",
            "0 4/9 -14/27 2/3 -1 1/4 1/12 0",
            "0 0 1/18 0 1/6 1/8 1/24 -1/16",
            "0 -1/36 2/27 -1/24 1/12 0 0 1/16",
        ],
    },
    ThermalSet {
        name: "W2D29",
        author: Author::Watari,
        shells: "00 10 20 30 40 11 22 33",
        rest_energy: 1.0,
        valid_energies: [0.7, 1.0],
        min_tau: 0.6,
        rows: &[
            "48 -106 85 -24 60",
            "-24 89 -80 24 240",
            "144 -574 735 -264 11340",
            "-12 49 -70 36 13440",
            "0 12 -13 4 32",
            "0 -3 10 -4 320",
            "0 4 -15 12 12960",
        ],
    },
    ThermalSet {
        name: "W3D77",
        author: Author::Watari,
        shells: "000 100 200 300 400 110 220 330 111 222",
        rest_energy: 1.5,
        valid_energies: [1.0, 1.5],
        min_tau: 0.8,
        rows: &[
            "9072 -19026 14595 -3878 17010",
            "-1296 3366 -2295 518 19440",
            "1296 -3486 3045 -778 153090",
            "-162 441 -420 148 272160",
            "0 54 -71 24 324",
            "0 -54 125 -42 12960",
            "0 6 -15 8 43740",
            "0 0 4 -2 81",
            "0 0 -1 2 5184",
        ],
    },
];

impl ThermalSet {
    fn coefficients(&self, text: &str) -> [f64; 13] {
        let fraction = |text: &str| {
            text.split('/')
                .filter_map(|part| part.parse::<f64>().ok())
                .reduce(|a, b| a / b)
        };
        let given: Vec<f64> = text.split(' ').filter_map(fraction).collect();
        let leading = match (self.author, &given[..]) {
            (Author::Qian, &[a0, a1, a2, m0, m1, square, isotropic, cubic]) => {
                vec![a0, a1, a2, m0, m1, -isotropic, 0.0, square, 0.0, cubic]
            }
            (Author::Watari, &[k1, k2, k3, k4, denominator]) => {
                [0.0, k1, k2, k3, k4].map(|k| k / denominator).into()
            }
            _ => given,
        };
        std::array::from_fn(|index| leading.get(index).copied().unwrap_or(0.0))
    }

    pub fn lattice(&self) -> Lattice {
        let dimensions = self.shells.find(' ').unwrap_or(1);
        let energy = self.rest_energy;
        let mut rows: Vec<[f64; 13]> = self
            .rows
            .iter()
            .map(|text| self.coefficients(text))
            .collect();
        if self.author == Author::Watari {
            let sizes = || {
                generators(self.shells)
                    .skip(1)
                    .map(|shell| super::shell(shell, dimensions).len() as f64)
            };
            let rest = std::array::from_fn(|power| {
                (if power == 0 { 1.0 } else { 0.0 })
                    - sizes()
                        .zip(&rows)
                        .map(|(size, row)| size * row[power])
                        .sum::<f64>()
            });
            rows.insert(0, rest);
        }
        let rows: Vec<_> = generators(self.shells).zip(rows).collect();
        let at_rest = |row: &[f64; 13]| {
            row[..if self.author == Author::Watari { 5 } else { 3 }]
                .iter()
                .rev()
                .fold(0.0, |sum, k| sum * energy + k)
        };
        let temperature = |energy: f64| 2.0 * energy / dimensions as f64;
        let lattice = Lattice::from_shells(
            dimensions,
            temperature(energy),
            rows.iter().map(|(shell, row)| (*shell, at_rest(row))),
        );
        let family = Family {
            author: self.author,
            valid_range: self.valid_energies.map(temperature),
            min_tau: self.min_tau,
            rows,
        };
        Lattice {
            name: self.name.to_owned(),
            family: Some(family),
            ..lattice
        }
    }
}
