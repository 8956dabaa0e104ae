//! Off-lattice velocity sets, whose links end between the cells of a square grid. In these sets,
//! the offset of a direction is only a label.

use super::Lattice;

pub const HEXAGONAL: [&str; 2] = ["D2Q6", "D2Q7"];
pub(super) const NAMES: [&str; 5] = ["D2Q6", "D2Q7", "D2Q16", "D3Q27-basis1", "D3Q27-basis2"];

impl Lattice {
    /// The off-lattice set of this name. The hexagonal sets are those of He and Luo (1997), with
    /// links of length 1. The other sets are those of Yudistiawan (2013), with cs² = 1.
    pub(super) fn off_grid(name: &str) -> Option<Self> {
        let name = *NAMES
            .iter()
            .find(|known| known.eq_ignore_ascii_case(name))?;
        // `speeds` maps the magnitude of an offset to a speed. Its first row is for x, and its
        // second row is for the other axes.
        let (mut lattice, speeds) = match name {
            "D2Q6" | "D2Q7" => {
                let (cs2, weight) = if name == "D2Q7" {
                    (0.25, 1.0 / 12.0)
                } else {
                    (0.5, 1.0 / 6.0)
                };
                let rest = (name == "D2Q7").then_some(([0; 3], 0.5));
                let mut lattice = Self::from_shells(
                    2,
                    cs2,
                    rest.into_iter()
                        .chain([([1, 1, 0], weight), ([2, 0, 0], weight)]),
                );
                lattice
                    .directions
                    .retain(|direction| direction.offset[1].abs() < 2);
                (
                    lattice,
                    [[0.0, 0.5, 1.0, 0.0], [0.0, 0.75f64.sqrt(), 0.0, 0.0]],
                )
            }
            "D2Q16" => {
                let [a, b] = [-1.0, 1.0].map(|sign| 3.0 + sign * 6f64.sqrt());
                let shells = [([1, 1, 0], a * a), ([2, 1, 0], a * b), ([2, 2, 0], b * b)];
                (
                    Self::from_shells(
                        2,
                        1.0,
                        shells.map(|(shell, squares)| (shell, 1.0 / (16.0 * squares))),
                    ),
                    [[0.0, a.sqrt(), b.sqrt(), 0.0]; 2],
                )
            }
            _ => {
                let s = 15f64.sqrt() * if name == "D3Q27-basis1" { 1.0 } else { -1.0 };
                let shells = [
                    ([0, 0, 0], 8.0 * (90.0 - s) / 2205.0),
                    ([1, 0, 0], (270.0 + 46.0 * s) / 15435.0),
                    ([2, 2, 0], (162.0 - 41.0 * s) / 6174.0),
                    ([3, 3, 3], (783.0 + 202.0 * s) / 24696.0),
                ];
                (
                    Self::from_shells(3, 1.0, shells),
                    [[0.0, (15.0 - s) / 2.0, 6.0 + s, 9.0 - 2.0 * s].map(f64::sqrt); 2],
                )
            }
        };
        for direction in &mut lattice.directions {
            direction.velocity = [0, 1, 2].map(|axis| {
                let offset = direction.offset[axis];
                f64::from(offset.signum()) * speeds[axis.min(1)][offset.unsigned_abs() as usize]
            });
        }
        Some(Self {
            name: name.to_owned(),
            degree: lattice.exact_degree(),
            ..lattice
        })
    }

    pub fn is_off_grid(&self) -> bool {
        NAMES.contains(&self.name.as_str())
    }

    pub fn is_hexagonal(&self) -> bool {
        HEXAGONAL.contains(&self.name.as_str())
    }

    /// The largest component of any velocity.
    pub fn fastest(&self) -> f64 {
        self.directions
            .iter()
            .flat_map(|direction| direction.velocity)
            .fold(0.0, f64::max)
    }

    /// The velocity along `axis` that this offset stands for.
    pub fn speed(&self, axis: usize, offset: i32) -> f64 {
        self.directions
            .iter()
            .find(|direction| direction.offset[axis] == offset)
            .map_or(0.0, |direction| direction.velocity[axis])
    }

    /// A copy of the lattice with every velocity multiplied by `ratio`.
    pub fn scaled(&self, ratio: f64) -> Self {
        let mut scaled = Self {
            cs2: self.cs2 * ratio * ratio,
            ..self.clone()
        };
        for direction in scaled.directions.iter_mut() {
            direction.velocity = direction.velocity.map(|c| c * ratio);
        }
        if let Some(family) = &mut scaled.family {
            family.valid_range = family.valid_range.map(|end| end * ratio * ratio);
        }
        scaled
    }
}
