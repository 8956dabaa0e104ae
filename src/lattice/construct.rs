//! Quadrature with prescribed abscissas: Philippi et al. (2006), Chikatamarla and Karlin (2009) and
//! Shim (2013).
//!
//! The condition Σ w cx^p cy^q cz^r = (p - 1)!! (q - 1)!! (r - 1)!! T^((p + q + r)/2) is linear in
//! the weights of the shells. So each weight is a polynomial in T = cs². Each condition that is
//! left over is a polynomial of which T must be a root.

use num_traits::Zero;

use super::exact::{Exact, Polynomial, integer};
use super::{Exponents, Lattice, exponents, generator, shell};

/// A set of shells whose weights are to be found.
#[derive(Clone, Debug)]
pub struct Design {
    pub dimensions: usize,
    pub shells: Vec<[i32; 3]>,
}

/// The positive weights that give a design its highest degree.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// The lattices, in ascending order of cs².
    pub lattices: Vec<Lattice>,
    /// The range of cs² in which every value gives a lattice, if the conditions do not fix cs².
    pub range: Option<[f64; 2]>,
    /// The coefficients of the polynomial of which cs² is a root, with the lowest power first.
    pub equation: Vec<f64>,
}

/// A sum of monomials in the squared components.
type Condition = Vec<(i64, Exponents)>;

/// The conditions after elimination, as polynomials in T.
struct System {
    /// The weight of each shell, if the conditions fix all weights.
    weights: Option<Vec<Polynomial>>,
    /// The polynomials that must vanish.
    left_over: Vec<Polynomial>,
}

impl Design {
    pub const LONGEST_LINK: i32 = 12;
    pub const MAX_SHELLS: usize = 16;

    pub fn new(dimensions: usize, shells: impl IntoIterator<Item = [i32; 3]>) -> Self {
        let mut shells: Vec<_> = shells.into_iter().map(generator).collect();
        shells.sort_by_key(|shell| (shell.iter().map(|c| c * c).sum::<i32>(), *shell));
        shells.dedup();
        Self { dimensions, shells }
    }

    fn conditions(&self, degree: usize) -> Vec<Condition> {
        let halves = exponents(self.dimensions, degree / 2).into_iter();
        halves
            .filter(|halves| halves.is_sorted_by(|a, b| a >= b))
            .map(|halves| vec![(1, halves)])
            .collect()
    }

    /// Gauss-Jordan elimination, with the powers of T as right-hand sides.
    fn reduce(&self, conditions: &[Condition]) -> System {
        let count = self.shells.len();
        let powers = conditions
            .iter()
            .map(|condition| condition[0].1.iter().sum::<usize>() + 1)
            .max()
            .unwrap_or(1);
        let row = |condition: &Condition| {
            let mut row = vec![integer(0); count + powers];
            for &(factor, halves) in condition {
                let monomial = |c: &[i32; 3]| {
                    (0..3)
                        .map(|axis| integer(c[axis].into()).pow(2 * halves[axis] as i32))
                        .product::<Exact>()
                };
                for (sum, &generator) in row.iter_mut().zip(&self.shells) {
                    *sum += shell(generator, self.dimensions)
                        .iter()
                        .map(monomial)
                        .sum::<Exact>()
                        * integer(factor);
                }
                let gaussian: Exact = halves
                    .iter()
                    .flat_map(|&half| 0..half as i64)
                    .map(|k| integer(2 * k + 1))
                    .product();
                row[count + halves.iter().sum::<usize>()] += gaussian * integer(factor);
            }
            row
        };
        let mut rows: Vec<Vec<Exact>> = conditions.iter().map(row).collect();
        let mut rank = 0;
        for column in 0..count {
            let Some(found) = (rank..rows.len()).find(|&row| !rows[row][column].is_zero()) else {
                continue;
            };
            rows.swap(rank, found);
            let pivot: Vec<Exact> = rows[rank]
                .iter()
                .map(|entry| entry / &rows[rank][column])
                .collect();
            for row in &mut rows {
                let factor = row[column].clone();
                for (entry, pivot) in row.iter_mut().zip(&pivot) {
                    *entry -= pivot * &factor;
                }
            }
            rows[rank] = pivot;
            rank += 1;
        }
        let mut sides: Vec<_> = rows
            .into_iter()
            .map(|row| Polynomial(row[count..].to_vec()))
            .collect();
        let left_over = sides
            .split_off(rank)
            .into_iter()
            .filter(|side| !side.is_zero())
            .collect();
        System {
            weights: (rank == count).then_some(sides),
            left_over,
        }
    }

    /// The lattice at this `cs2`, if all its weights are positive.
    fn weighted(&self, weights: &[Polynomial], cs2: f64) -> Option<Lattice> {
        let weights: Vec<f64> = weights.iter().map(|weight| weight.at(cs2)).collect();
        let is_positive = weights.iter().all(|&weight| weight > 1e-15);
        is_positive.then(|| {
            Lattice::from_shells(
                self.dimensions,
                cs2,
                self.shells.iter().copied().zip(weights),
            )
        })
    }

    /// Finds the lattices of the highest degree. If `cs2` is given, there is at most one lattice:
    /// the root within 0.2 % of `cs2`, or the lattice at exactly `cs2` if the conditions leave cs²
    /// free.
    pub fn solve(&self, cs2: Option<f64>) -> Solution {
        let mut best = Solution::default();
        for degree in (3..2 * self.shells.len() + 6).step_by(2) {
            let mut system = self.reduce(&self.conditions(degree));
            if system.weights.is_none() && (degree, self.dimensions) == (7, 2) {
                // Spare shells are used to match |c|⁴ cx⁴ and |c|⁴ cx² cy², which the heat flux
                // needs.
                let times_c4 = |[p, q]: [usize; 2]| {
                    vec![
                        (1, [p + 2, q, 0]),
                        (2, [p + 1, q + 1, 0]),
                        (1, [p, q + 2, 0]),
                    ]
                };
                system = self.reduce(
                    &[self.conditions(7), vec![times_c4([2, 0]), times_c4([1, 1])]].concat(),
                );
            }
            let mut roots = system.left_over.first().map(Polynomial::positive_roots);
            if let Some(roots) = &mut roots {
                roots.retain(|&root| system.left_over.iter().all(|side| side.vanishes_at(root)))
            }
            let found = match (&system.weights, roots) {
                (_, Some(roots)) if roots.is_empty() => break,
                (None, _) => continue,
                (Some(weights), Some(roots)) => {
                    let is_requested =
                        |root: &f64| cs2.is_none_or(|cs2| (root / cs2 - 1.0).abs() < 2e-3);
                    let lattices = roots
                        .into_iter()
                        .filter(is_requested)
                        .filter_map(|root| self.weighted(weights, root))
                        .collect();
                    Solution {
                        lattices,
                        range: None,
                        equation: system.left_over[0].rounded(),
                    }
                }
                (Some(weights), None) => {
                    let mut ends: Vec<f64> = weights
                        .iter()
                        .flat_map(Polynomial::positive_roots)
                        .chain([0.0])
                        .collect();
                    ends.sort_by(f64::total_cmp);
                    let range = ends.windows(2).find(|pair| {
                        weights
                            .iter()
                            .all(|weight| weight.at((pair[0] + pair[1]) / 2.0) > 0.0)
                    });
                    let lattices = cs2
                        .iter()
                        .filter_map(|&cs2| self.weighted(weights, cs2))
                        .collect();
                    Solution {
                        lattices,
                        range: range.map(|pair| [pair[0], pair[1]]),
                        equation: Vec::new(),
                    }
                }
            };
            if !found.lattices.is_empty() || found.range.is_some() {
                best = found;
            }
        }
        best
    }
}

impl Lattice {
    /// The tensor product of a 1D set with itself. The product has the same cs² and degree.
    pub fn power(&self, dimensions: usize) -> Self {
        let mut quadrature = self.shells();
        quadrature.sort_by_key(|(generator, _)| *generator);
        let choices = exponents(dimensions, dimensions * quadrature.len()).into_iter();
        let shells = choices
            .filter(|choice| choice[0] < quadrature.len() && choice.is_sorted_by(|a, b| a >= b))
            .map(|choice| {
                let generator = [0, 1, 2].map(|axis| {
                    if axis < dimensions {
                        quadrature[choice[axis]].0[0]
                    } else {
                        0
                    }
                });
                (
                    generator,
                    choice[..dimensions]
                        .iter()
                        .map(|&index| quadrature[index].1)
                        .product(),
                )
            });
        Self::from_shells(dimensions, self.cs2, shells)
    }

    /// The smallest subset of whole shells that keeps the cs² and the degree of this lattice, with
    /// positive weights.
    pub fn pruned(&self) -> Self {
        let shells = self.shells();
        let chosen = |bits: u32| {
            shells
                .iter()
                .enumerate()
                .filter(move |(index, _)| bits >> index & 1 == 1)
                .map(|(_, shell)| shell.0)
        };
        let sizes: Vec<usize> = shells
            .iter()
            .map(|(generator, _)| shell(*generator, self.dimensions).len())
            .collect();
        let mut subsets: Vec<u32> = (1..1 << shells.len()).collect();
        subsets.sort_by_cached_key(|bits| {
            (0..shells.len())
                .filter(|index| bits >> index & 1 == 1)
                .map(|index| sizes[index])
                .sum::<usize>()
        });
        let solved = |bits: u32| {
            let design = Design::new(self.dimensions, chosen(bits));
            let system = design.reduce(&design.conditions(self.degree));
            design
                .weighted(&system.weights?, self.cs2)
                .filter(|lattice| lattice.degree >= self.degree)
        };
        subsets
            .into_iter()
            .find_map(solved)
            .unwrap_or_else(|| self.clone())
    }
}
