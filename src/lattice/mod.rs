//! Velocity sets as data, and their construction.

mod catalog;
mod construct;
mod exact;
mod families;
mod matching;
mod off_grid;
mod standard;

pub use catalog::{names, spellings};
pub use construct::{Design, Solution};
pub use families::{Author, Family};
pub use off_grid::HEXAGONAL;
pub use standard::NAMES as STANDARD;

/// The power of each component in a monomial, or the order along each axis of a Hermite polynomial.
pub type Exponents = [usize; 3];

/// The exponents of all monomials of total degree up to `order`, with the lowest degree first.
pub fn exponents(dimensions: usize, order: usize) -> Vec<Exponents> {
    let max_powers = [0, 1, 2].map(|axis| if axis < dimensions { order } else { 0 });
    let mut all: Vec<Exponents> = (0..=max_powers[2])
        .flat_map(|z| {
            (0..=max_powers[1]).flat_map(move |y| (0..=max_powers[0]).map(move |x| [x, y, z]))
        })
        .collect();
    all.retain(|powers| powers.iter().sum::<usize>() <= order);
    all.sort_by_key(|powers| powers.iter().sum::<usize>());
    all
}

/// The distinct permutations and sign changes of `generator`, each next to its opposite.
pub fn shell(generator: [i32; 3], dimensions: usize) -> Vec<[i32; 3]> {
    const ORDERS: [[usize; 3]; 6] = [
        [0, 1, 2],
        [1, 0, 2],
        [2, 1, 0],
        [0, 2, 1],
        [1, 2, 0],
        [2, 0, 1],
    ];
    let mut members = Vec::new();
    for (order, signs) in ORDERS
        .iter()
        .flat_map(|order| (0..8).map(move |signs| (order, signs)))
    {
        let member = [0, 1, 2]
            .map(|axis| generator[order[axis]] * if signs >> axis & 1 == 1 { -1 } else { 1 });
        for member in [member, member.map(|c| -c)] {
            if member[dimensions..].iter().all(|&c| c == 0) && !members.contains(&member) {
                members.push(member);
            }
        }
    }
    members
}

/// The generator of the shell that contains `offset`: the magnitudes of its components, with the
/// largest first.
pub fn generator(offset: [i32; 3]) -> [i32; 3] {
    let mut sizes = offset.map(i32::abs);
    sizes.sort_by_key(|size| -size);
    sizes
}

/// One discrete velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Direction {
    /// The velocity in cells per step.
    pub velocity: [f64; 3],
    /// The change of cell index in one step.
    pub offset: [i32; 3],
    pub weight: f64,
    /// The direction with the negated velocity; the rest direction is its own opposite.
    pub opposite: usize,
}

/// A velocity set with its quadrature weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    pub name: String,
    pub dimensions: usize,
    /// The second moment of the weights, which is p/ρ of the fluid at rest.
    pub cs2: f64,
    pub directions: Vec<Direction>,
    /// The weights give the Gaussian mean of every polynomial up to this degree.
    pub degree: usize,
    /// The tabulated equilibrium, if the lattice has one. The weights are then that equilibrium at
    /// rest, and may be negative.
    pub family: Option<Family>,
    /// The 1D set whose third tensor power this lattice is. Only a lattice that is too large to
    /// unroll has this.
    pub factor: Option<Box<Lattice>>,
}

impl Lattice {
    /// Builds a lattice from the generator of each shell and the weight of each velocity in that
    /// shell.
    fn from_shells(
        dimensions: usize,
        cs2: f64,
        shells: impl IntoIterator<Item = ([i32; 3], f64)>,
    ) -> Self {
        let mut directions: Vec<Direction> = Vec::new();
        for (generator, weight) in shells {
            let first = directions.len();
            directions.extend(shell(generator, dimensions).into_iter().enumerate().map(
                |(index, offset)| Direction {
                    velocity: offset.map(f64::from),
                    offset,
                    weight,
                    opposite: first + if offset == [0; 3] { 0 } else { index ^ 1 },
                },
            ));
        }
        let name = format!("D{dimensions}Q{}", directions.len());
        let lattice = Self {
            name,
            dimensions,
            cs2,
            directions,
            degree: 1,
            family: None,
            factor: None,
        };
        Self {
            degree: lattice.exact_degree(),
            ..lattice
        }
    }

    /// The highest odd degree up to which the weights integrate a Gaussian exactly.
    fn exact_degree(&self) -> usize {
        (1..)
            .step_by(2)
            .find(|degree| self.defect(degree + 1) > 1e-10)
            .unwrap_or(1)
    }

    /// The largest error of the weights for a monomial of this even degree, relative to its
    /// Gaussian mean.
    pub fn defect(&self, degree: usize) -> f64 {
        let of_monomial = |halves: &Exponents| {
            let gaussian: f64 = halves
                .iter()
                .flat_map(|&half| 0..half)
                .map(|k| (2 * k + 1) as f64 * self.cs2)
                .product();
            let term = |d: &Direction| {
                d.weight
                    * (0..3)
                        .map(|axis| d.velocity[axis].powi(2 * halves[axis] as i32))
                        .product::<f64>()
            };
            (self.directions.iter().map(term).sum::<f64>() / gaussian - 1.0).abs()
        };
        let all = exponents(self.dimensions, degree / 2);
        all.iter()
            .filter(|halves| 2 * halves.iter().sum::<usize>() == degree)
            .map(of_monomial)
            .fold(0.0, f64::max)
    }

    /// The generator and the weight of each shell.
    pub fn shells(&self) -> Vec<([i32; 3], f64)> {
        self.directions
            .iter()
            .filter(|d| generator(d.offset) == d.offset)
            .map(|d| (d.offset, d.weight))
            .collect()
    }

    /// Whether this is one of the five standard lattices, whose links reach only the nearest
    /// neighbours.
    pub fn is_standard(&self) -> bool {
        STANDARD.contains(&self.name.as_str())
    }

    /// The number of directions.
    pub fn q(&self) -> usize {
        self.directions.len()
    }

    /// The direction that moves by `offset`.
    pub fn find(&self, offset: [i32; 3]) -> Option<usize> {
        self.directions
            .iter()
            .position(|direction| direction.offset == offset)
    }

    /// On a standard lattice, the directions that move one cell forwards and one cell backwards
    /// along `axis`.
    pub fn along_axis(&self, axis: usize) -> [usize; 2] {
        [1 + 2 * axis, 2 + 2 * axis]
    }

    /// Each pair of opposite moving directions, once.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.directions
            .iter()
            .map(|direction| direction.opposite)
            .enumerate()
            .filter(|(i, opposite)| i < opposite)
    }

    /// The length of the longest link along each axis, in cells.
    pub fn reach(&self) -> [usize; 3] {
        let along = |axis: usize| {
            self.directions
                .iter()
                .map(|d| d.offset[axis].unsigned_abs() as usize)
                .max()
        };
        std::array::from_fn(|axis| along(axis).unwrap_or(0))
    }

    /// A direction's name in generated code: `0`, `p` for +1, `m` for -1, `p2` for +2 and so on,
    /// along each axis.
    pub fn label(&self, direction: usize) -> String {
        let letter = |&c: &i32| match c {
            0 => "0".to_owned(),
            1 => "p".to_owned(),
            -1 => "m".to_owned(),
            _ => format!("{}{}_", if c > 0 { "p" } else { "m" }, c.abs()),
        };
        let label: String = self.directions[direction].offset[..self.dimensions]
            .iter()
            .map(letter)
            .collect();
        label.trim_end_matches('_').to_owned()
    }
}
