//! The nearest-neighbour lattices of Qian, d'Humières and Lallemand (1992) and He and Luo (1997).

use super::{Direction, Lattice};

pub const NAMES: [&str; 5] = ["D1Q3", "D2Q9", "D3Q15", "D3Q19", "D3Q27"];

/// For each lattice, the number of dimensions, and the weight of a velocity with 0, 1, 2 and 3
/// non-zero components.
const SHELLS: [(usize, [f64; 4]); 5] = [
    (1, [2.0 / 3.0, 1.0 / 6.0, 0.0, 0.0]),
    (2, [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0, 0.0]),
    (3, [2.0 / 9.0, 1.0 / 9.0, 0.0, 1.0 / 72.0]),
    (3, [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0, 0.0]),
    (3, [8.0 / 27.0, 2.0 / 27.0, 1.0 / 54.0, 1.0 / 216.0]),
];

impl Lattice {
    /// The standard lattice of this name. The rest direction comes first, and then the pairs of
    /// opposite directions in the order of their speed.
    pub(super) fn standard(name: &str) -> Option<Self> {
        let index = NAMES
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))?;
        let (dimensions, weights) = SHELLS[index];
        let moving_axes = |offset: &[i32; 3]| offset.iter().filter(|&&c| c != 0).count();
        let mut forward: Vec<[i32; 3]> = (0..27)
            .map(|n| [n % 3, n / 3 % 3, n / 9].map(|digit| [0, 1, -1][digit]))
            .filter(|offset| offset[dimensions..].iter().all(|&c| c == 0))
            .filter(|offset| *offset > [0; 3] && weights[moving_axes(offset)] > 0.0)
            .collect();
        forward.sort_by_key(|offset| (moving_axes(offset), offset[2].abs(), offset[1].abs()));

        let direction = |offset: [i32; 3], opposite| Direction {
            velocity: offset.map(f64::from),
            offset,
            weight: weights[moving_axes(&offset)],
            opposite,
        };
        let mut directions = vec![direction([0; 3], 0)];
        for offset in forward {
            let next = directions.len();
            directions.extend([
                direction(offset, next + 1),
                direction(offset.map(|c| -c), next),
            ]);
        }
        Some(Self {
            name: NAMES[index].to_owned(),
            dimensions,
            cs2: 1.0 / 3.0,
            directions,
            degree: 5,
            family: None,
            factor: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_integrate_a_gaussian_up_to_degree_five() {
        for name in NAMES {
            let lattice = Lattice::named(name).unwrap();
            assert_eq!(name, format!("D{}Q{}", lattice.dimensions, lattice.q()));
            let gaussian = [
                1.0,
                0.0,
                lattice.cs2,
                0.0,
                3.0 * lattice.cs2 * lattice.cs2,
                0.0,
            ];
            for powers in (0..216usize).map(|n| [n % 6, n / 6 % 6, n / 36]) {
                if powers.iter().sum::<usize>() > 5
                    || powers[lattice.dimensions..].iter().any(|&p| p > 0)
                {
                    continue;
                }
                let monomial = |d: &Direction| {
                    (0..3)
                        .map(|a| d.velocity[a].powi(powers[a] as i32))
                        .product::<f64>()
                };
                let moment: f64 = lattice
                    .directions
                    .iter()
                    .map(|d| d.weight * monomial(d))
                    .sum();
                let exact: f64 = powers.iter().map(|&p| gaussian[p]).product();
                assert!((moment - exact).abs() < 1e-15, "{name} {powers:?}");
            }
        }
    }
}
