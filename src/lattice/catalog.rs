//! The lattices that have names. Only their shells are listed here, and the weights are computed.

use std::sync::OnceLock;

use super::families::SETS;
use super::{Design, Lattice, STANDARD};

/// How to construct a lattice.
enum Recipe {
    /// The generators, with one digit for each component, and cs². The value of cs² is exact if the
    /// conditions leave it free. Otherwise it only selects the nearest root.
    Shells(&'static str, f64),
    /// The speeds of a 1D set, and cs² as for [`Self::Shells`].
    Speeds(&'static [i32], f64),
    /// The tensor power of a 1D set, in this number of dimensions.
    Power(&'static str, usize),
    /// The third tensor power of a 1D set, whose cells store moments and not populations.
    Cube(&'static str),
}

use Recipe::{Cube, Power, Shells, Speeds};

const RECIPES: [(&str, Recipe); 39] = [
    ("D1Q4-1-4", Speeds(&[1, 4], 4.475)),
    ("D1Q4-2-7", Speeds(&[2, 7], 12.40)),
    ("D1Q4-3-10", Speeds(&[3, 10], 23.65)),
    ("D1Q5-1-2", Speeds(&[0, 1, 2], 0.5)),
    ("D1Q5-ZOT", Speeds(&[0, 1, 3], 0.3675)),
    ("D1Q5-ZOT-hot", Speeds(&[0, 1, 3], 1.632)),
    ("D1Q5-2-5", Speeds(&[0, 2, 5], 1.580)),
    ("D1Q5-2-5-hot", Speeds(&[0, 2, 5], 4.220)),
    ("D1Q5-3-7", Speeds(&[0, 3, 7], 3.741)),
    ("D1Q5-3-7-hot", Speeds(&[0, 3, 7], 7.859)),
    ("D1Q7", Speeds(&[0, 1, 2, 3], 0.698)),
    ("D1Q9", Speeds(&[0, 1, 2, 3, 5], 2.175)),
    ("D1Q9-5", Speeds(&[0, 1, 2, 3, 5], 0.756)),
    ("D1Q9-6", Speeds(&[0, 1, 2, 3, 6], 0.732)),
    ("D1Q9-7", Speeds(&[0, 1, 2, 3, 7], 0.721)),
    ("D1Q9-8", Speeds(&[0, 1, 2, 3, 8], 0.715)),
    ("D1Q11", Speeds(&[0, 1, 2, 3, 4, 5], 1.063)),
    ("D1Q17", Speeds(&[0, 1, 2, 3, 4, 5, 6, 7, 9], 3.145)),
    ("D1Q21", Speeds(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11], 3.596)),
    ("D2Q16-1-4", Power("D1Q4-1-4", 2)),
    ("D2Q16-2-7", Power("D1Q4-2-7", 2)),
    ("D2Q16-3-10", Power("D1Q4-3-10", 2)),
    ("D2V17", Shells("00 10 11 22 30", 0.3703)),
    ("D2Q21", Shells("00 10 11 20 22 30", 2.0 / 3.0)),
    ("D2Q21-cool", Shells("00 10 11 20 22 30", 0.5)),
    ("D2Q21-W0", Shells("10 11 20 22 30", 1.148)),
    ("D2Q25-ZOT", Power("D1Q5-ZOT", 2)),
    ("D2Q25-2-5", Power("D1Q5-2-5", 2)),
    ("D2Q25-3-7", Power("D1Q5-3-7", 2)),
    ("D2V25-W1", Shells("00 11 20 22 30 33 40", 1.435)),
    ("D2V25-W6", Shells("00 10 11 20 22 30 40", 0.8644)),
    ("D2Q29", Shells("00 10 11 20 22 30 33 40", 1.0)),
    ("D2V37", Shells("00 10 11 20 21 22 30 31", 0.698)),
    ("D3Q39", Shells("000 100 111 200 220 300", 0.6667)),
    ("D3Q41-ZOT", Shells("000 100 110 111 300 333", 0.3675)),
    (
        "D3Q103",
        Shells("000 100 111 200 210 220 222 300 311 333", 0.698),
    ),
    ("D3Q125-ZOT", Power("D1Q5-ZOT", 3)),
    ("D1Q9^3", Cube("D1Q9")),
    ("D1Q17^3", Cube("D1Q17")),
];

const ALIASES: [(&str, &str); 5] = [
    ("D2Q37", "D2V37"),
    ("D3Q41", "D3Q41-ZOT"),
    ("D3Q125", "D3Q125-ZOT"),
    ("D1Q9³", "D1Q9^3"),
    ("D1Q17³", "D1Q17^3"),
];

/// The name of each lattice, with the standard lattices first.
pub fn names() -> Vec<&'static str> {
    STANDARD
        .into_iter()
        .chain(RECIPES.iter().map(|(name, _)| *name))
        .chain(SETS.iter().map(|set| set.name))
        .chain(super::off_grid::NAMES)
        .collect()
}

/// The [`names`] of the lattices, and their aliases.
pub fn spellings() -> Vec<&'static str> {
    names()
        .into_iter()
        .chain(ALIASES.map(|(alias, _)| alias))
        .collect()
}

/// The generators in a text such as `00 10 11`.
pub(super) fn generators(text: &str) -> impl Iterator<Item = [i32; 3]> {
    text.split(' ').map(|digits| {
        [0, 1, 2].map(|axis| {
            digits
                .as_bytes()
                .get(axis)
                .map_or(0, |digit| (digit - b'0').into())
        })
    })
}

impl Recipe {
    fn build(&self) -> Option<Lattice> {
        match *self {
            Shells(text, cs2) => Design::new(text.find(' ')?, generators(text))
                .solve(Some(cs2))
                .lattices
                .pop(),
            Speeds(speeds, cs2) => Design::new(1, speeds.iter().map(|&speed| [speed, 0, 0]))
                .solve(Some(cs2))
                .lattices
                .pop(),
            Power(name, dimensions) => Some(Lattice::named(name)?.power(dimensions)),
            Cube(name) => Lattice::named(name).map(|factor| Lattice {
                factor: Some(Box::new(factor.clone())),
                ..factor.power(3)
            }),
        }
    }
}

impl Lattice {
    /// The lattice called `name`, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        static CACHE: [OnceLock<Option<Lattice>>; RECIPES.len()] =
            [const { OnceLock::new() }; RECIPES.len()];
        let name = ALIASES
            .iter()
            .find(|(alias, _)| alias.eq_ignore_ascii_case(name))
            .map_or(name, |(_, own)| own);
        let Some(index) = RECIPES
            .iter()
            .position(|(known, _)| known.eq_ignore_ascii_case(name))
        else {
            return Self::standard(name)
                .or_else(|| Self::off_grid(name))
                .or_else(|| {
                    Some(
                        SETS.iter()
                            .find(|set| set.name.eq_ignore_ascii_case(name))?
                            .lattice(),
                    )
                });
        };
        let (name, recipe) = &RECIPES[index];
        CACHE[index]
            .get_or_init(|| {
                recipe.build().map(|lattice| Self {
                    name: (*name).to_owned(),
                    ..lattice
                })
            })
            .clone()
    }
}
