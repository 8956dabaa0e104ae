//! Thermal sets whose equilibria are tables: Chen, Ohashi and Akiyama (1994), Qian (1993), and Watari and Tsutahara (2004).
//!
//! All are in terms of the internal energy e = D T/2. `docs/gases.md` lists where they depart from the print.

use super::catalog::generators;
use super::{Direction, Lattice, generator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    Chen,
    Qian,
    Watari,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub author: Author,
    /// The temperatures, in lattice units, at which it is stable at rest; and the least τ for that.
    pub window: [f64; 2],
    pub least_tau: f64,
    rows: Vec<([i32; 3], [f64; 13])>,
}

impl Family {
    /// For Chen and Qian, the coefficients in feq/ρ = a0 + a1 e + a2 e² + (m0 + m1 e) c·u + (g0 + g1 e) u² + (j0 + j1 e) (c·u)²
    /// + q c·u u² + h (c·u)³ + r (c·u)² u² + s u⁴. For Watari, those of e⁰ to e⁴ in the weight F.
    pub fn row(&self, direction: &Direction) -> [f64; 13] {
        self.rows
            .iter()
            .find(|(shell, _)| *shell == generator(direction.offset))
            .map_or([0.0; 13], |(_, row)| *row)
    }
}

pub(super) struct Set {
    pub name: &'static str,
    author: Author,
    shells: &'static str,
    /// The energy of the fluid at rest, the window, and the least τ.
    limits: [f64; 4],
    /// For Chen, the 13 coefficients. For Qian, those of A and of B, then t/(2 cs⁴), t/(2 cs²) and G. For Watari, those of
    /// e¹ to e⁴ and their denominator, in each shell but the first.
    rows: &'static [&'static str],
}

#[rustfmt::skip]
pub(super) const SETS: [Set; 9] = [
    Set { name: "1D5V", author: Author::Chen, shells: "0 1 2", limits: [0.25, 0.2, 0.3, 0.6], rows: &[
        "1 -5/2 3 0 0 -5/4 3 0 0 0 0 0 1/4",
        "0 4/3 -2 2/3 -1 -1/3 1/2 1 -5/2 -17/12 5/4 -1/4 1/12",
        "0 -1/12 1/2 -1/24 1/4 1/48 -1/8 -1/64 5/32 1/24 0 1/64 -1/48",
    ] },
    Set { name: "2D16V", author: Author::Chen, shells: "10 20 11 22", limits: [0.5, 0.5, 0.6, 0.8], rows: &[
        "8/15 -2/3 1/3 2/3 -1 -2/3 5/6 2/3 -1 -1/2 1/3 -1/6 1/8",
        "-1/30 1/24 1/24 -1/24 1/8 1/24 -1/12 -1/96 1/16 0 1/96 1/96 -1/64",
        "-4/15 2/3 -5/12 0 1/4 1/6 -7/24 1/6 -1/8 -1/8 1/8 -1/48 -1/32",
        "1/60 -1/24 1/24 0 0 -1/96 1/96 -1/384 1/128 0 0 1/768 0",
    ] },
    Set { name: "3D40V", author: Author::Chen, shells: "100 200 110 111 222", limits: [1.0, 0.8, 1.2, 0.6], rows: &[
        "139/540 -13/60 1/20 1/4 -7/60 -161/540 161/540 17/30 -7/10 -1/15 1/30 -1/5 11/180",
        "-469/8640 49/480 -37/1440 -23/960 17/320 121/1728 -803/8640 -13/960 49/960 -1/80 1/80 3/320 -5/288",
        "-7/1440 7/240 -7/720 1/15 -1/30 -49/1440 19/1440 3/40 -7/120 -7/60 1/12 1/40 -1/240",
        "-1/40 13/240 -1/80 3/80 -1/48 -1/60 0 1/24 0 -1/240 1/240 -1/48 1/120",
        "19/3840 -23/1920 17/1920 -17/3840 29/3840 -7/3840 1/768 -1/960 7/3840 0 1/3840 1/1920 -1/1920",
    ] },
    Set { name: "D1Q5", author: Author::Qian, shells: "0 1 2", limits: [0.25, 0.2, 0.3, 0.6], rows: &[
        "1 -5/2 3 0 0 1/4 1/4 0",
        "0 4/3 -2 2/3 -1 1/12 1/12 -1/6",
        "0 -1/12 1/2 -1/24 1/4 1/24 1/24 1/24",
    ] },
    Set { name: "D2Q13", author: Author::Qian, shells: "00 10 11 20", limits: [0.45, 0.4, 0.5, 0.7], rows: &[
        "1 -5/2 9/4 0 0 2 2/3 0",
        "0 2/3 -5/6 2/3 -1 1/2 1/6 -1/18",
        "0 0 1/8 0 1/4 1/8 1/24 -1/12",
        "0 -1/24 7/48 -1/24 1/8 0 0 1/18",
    ] },
    Set { name: "D3Q21", author: Author::Qian, shells: "000 100 111 200", limits: [0.55, 0.5, 0.6, 0.7], rows: &[
        "1 -5/2 11/6 0 0 1 1/3 0",
        "0 4/9 -23/54 2/3 -2/3 1/2 1/6 -5/36",
        "0 0 1/24 0 1/12 1/16 1/48 -1/48",
        "0 -1/36 7/108 -1/24 1/12 0 0 1/18",
    ] },
    Set { name: "D3Q25", author: Author::Qian, shells: "000 100 110 200", limits: [0.55, 0.5, 0.6, 0.8], rows: &[
        "1 -5/2 2 0 0 3/2 1/2 0",
        "0 4/9 -14/27 2/3 -1 1/4 1/12 0",
        "0 0 1/18 0 1/6 1/8 1/24 -1/16",
        "0 -1/36 2/27 -1/24 1/12 0 0 1/16",
    ] },
    Set { name: "W2D29", author: Author::Watari, shells: "00 10 20 30 40 11 22 33", limits: [1.0, 0.7, 1.0, 0.6], rows: &[
        "48 -106 85 -24 60", "-24 89 -80 24 240", "144 -574 735 -264 11340", "-12 49 -70 36 13440",
        "0 12 -13 4 32", "0 -3 10 -4 320", "0 4 -15 12 12960",
    ] },
    Set { name: "W3D77", author: Author::Watari, shells: "000 100 200 300 400 110 220 330 111 222", limits: [1.5, 1.0, 1.5, 0.8], rows: &[
        "9072 -19026 14595 -3878 17010", "-1296 3366 -2295 518 19440", "1296 -3486 3045 -778 153090", "-162 441 -420 148 272160",
        "0 54 -71 24 324", "0 -54 125 -42 12960", "0 6 -15 8 43740", "0 0 4 -2 81", "0 0 -1 2 5184",
    ] },
];

impl Set {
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
            (Author::Watari, &[k1, k2, k3, k4, below]) => {
                [0.0, k1, k2, k3, k4].map(|k| k / below).into()
            }
            _ => given,
        };
        std::array::from_fn(|index| leading.get(index).copied().unwrap_or(0.0))
    }

    pub fn lattice(&self) -> Lattice {
        let dimensions = self.shells.find(' ').unwrap_or(1);
        let [energy, coldest, hottest, least_tau] = self.limits;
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
                f64::from(power == 0)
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
            window: [coldest, hottest].map(temperature),
            least_tau,
            rows,
        };
        Lattice {
            name: self.name.to_owned(),
            family: Some(family),
            ..lattice
        }
    }
}
