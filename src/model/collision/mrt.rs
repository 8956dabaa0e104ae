//! The multiple-relaxation-time (MRT) collision in an orthogonal basis.
//!
//! The collision term is S n = Mᵀ diag(rate/norm) (M f - m_eq). M is the D2Q9 basis of Lallemand
//! and Luo (2000), or the D3Q19 basis in Yu, Luo and Girimaji (2006). Each row of M is a polynomial
//! in c, such as x² - y², times one coefficient for each shell. Rows with the same polynomial share
//! their sums, both in the transform to moments and in the transform back.

use super::mrt_equilibria;
use crate::geometry::AXES;
use crate::kernel::Value;
use crate::model::cell::Cell;
use crate::model::shells::{Shells, shell_of};
use crate::physics::{Collision, MrtEquilibrium, MrtRates, tensor_components};

/// A row of M. The non-equilibrium moment of the row is `factor * value`. The host multiplies the
/// factor into the rate.
struct Row<'g> {
    name: String,
    /// The coefficients of the rest direction, the axis directions and the diagonals.
    shells: [f64; 3],
    rate: Value<'g>,
    factor: f64,
    value: Value<'g>,
}

fn row<'g>(
    name: impl Into<String>,
    shells: [f64; 3],
    rate: Value<'g>,
    factor: f64,
    value: Value<'g>,
) -> Row<'g> {
    Row {
        name: name.into(),
        shells,
        rate,
        factor,
        value,
    }
}

/// Accumulates S n, one polynomial at a time.
struct Relaxation<'a, 'g> {
    cell: &'a Cell<'g>,
    /// Whether each moment is divided by its rate instead of multiplied by it, which gives S⁻¹.
    is_inverse: bool,
    /// The even part of the result, for each direction.
    even: Vec<Value<'g>>,
    /// The odd part of the result, for each direction, with one term for each axis.
    odd: Vec<[Value<'g>; 3]>,
}

impl<'g> Relaxation<'_, 'g> {
    /// Adds the `rows` of a `polynomial` that is even, or that is odd along `odd_axis`.
    fn add(
        &mut self,
        odd_axis: Option<usize>,
        polynomial: impl Fn([f64; 3]) -> f64,
        rows: &[Row<'g>],
    ) {
        let graph = self.cell.graph;
        let directions = &self.cell.lattice.directions;
        let relaxed = |row: &Row<'g>| {
            let norm: f64 = directions
                .iter()
                .map(|d| (polynomial(d.velocity) * row.shells[shell_of(d)]).powi(2))
                .sum();
            let rate = if self.is_inverse {
                1.0 / row.rate
            } else {
                row.rate
            };
            (rate * (row.factor / norm)).named(format!("rate_{}", row.name))
                * row.value.named(format!("n_{}", row.name))
        };
        let relaxed: Vec<_> = rows.iter().map(relaxed).collect();
        for (i, direction) in directions.iter().enumerate() {
            let amplitude = graph.combine(
                rows.iter()
                    .map(|row| row.shells[shell_of(direction)])
                    .zip(relaxed.clone()),
            );
            let sum = odd_axis.map_or(&mut self.even[i], |axis| &mut self.odd[i][axis]);
            *sum = *sum + polynomial(direction.velocity) * amplitude;
        }
    }
}

/// The values whose moments are taken, and the terms of the equilibria of those moments.
struct MomentSource<'a, 'g> {
    shells: Shells<'a, 'g>,
    delta_density: Value<'g>,
    /// ρ u u.
    flux: [[Value<'g>; 3]; 3],
}

impl<'a, 'g> MomentSource<'a, 'g> {
    /// The source for `values` that have neither mass nor momentum, so that all equilibria are
    /// zero.
    fn of_non_equilibrium(cell: &Cell<'g>, values: &'a [Value<'g>]) -> Self {
        let zero = cell.graph.constant(0.0);
        Self {
            shells: Shells {
                graph: cell.graph,
                lattice: cell.lattice,
                values,
            },
            delta_density: zero,
            flux: [[zero; 3]; 3],
        }
    }

    /// The source for the collision of `cell`.
    ///
    /// The moments of f minus their equilibria cost half as much as the moments of n. That shortcut
    /// is valid only with the usual second-order equilibrium and without a force.
    fn of(cell: &'a Cell<'g>) -> Self {
        let model = cell.model;
        let has_usual_moments =
            matches!(model.collision, Collision::Mrt(_, MrtEquilibrium::Standard));
        if !has_usual_moments || !model.equilibrium.is_second_order() || model.forcing.is_some() {
            return Self::of_non_equilibrium(cell, &cell.non_equilibrium);
        }
        let mut moments = Self {
            delta_density: cell.state.delta_density,
            ..Self::of_non_equilibrium(cell, &cell.populations)
        };
        for &[a, b] in tensor_components(cell.lattice.dimensions) {
            moments.flux[a][b] = cell.state.momentum_flux(cell.graph, model, a, b);
        }
        moments
    }

    fn isotropic_sums(&self) -> IsotropicSums<'g> {
        let [rest, axial, diagonal] = [0, 1, 2].map(|shell| self.shells.even(shell, |_| 1.0));
        IsotropicSums {
            rest,
            axial,
            diagonal,
            kinetic: self.flux[0][0] + self.flux[1][1] + self.flux[2][2],
        }
    }
}

/// The sum over each shell, from which the energy moments e and ε are formed.
struct IsotropicSums<'g> {
    rest: Value<'g>,
    axial: Value<'g>,
    diagonal: Value<'g>,
    /// ρ u·u.
    kinetic: Value<'g>,
}

/// The collision term S n.
pub fn collision_term<'g>(cell: &Cell<'g>, rates: &MrtRates) -> Vec<Value<'g>> {
    apply(cell, rates, MomentSource::of(cell), false)
}

/// Returns the n for which the collision term S n equals `term`.
pub fn invert<'g>(cell: &Cell<'g>, rates: &MrtRates, term: &[Value<'g>]) -> Vec<Value<'g>> {
    apply(
        cell,
        rates,
        MomentSource::of_non_equilibrium(cell, term),
        true,
    )
}

fn apply<'g>(
    cell: &Cell<'g>,
    rates: &MrtRates,
    moments: MomentSource<'_, 'g>,
    is_inverse: bool,
) -> Vec<Value<'g>> {
    let graph = cell.graph;
    let q = cell.lattice.q();
    let zero = graph.constant(0.0);
    let mut sum = Relaxation {
        cell,
        is_inverse,
        even: vec![zero; q],
        odd: vec![[zero; 3]; q],
    };
    let shear_rate = mrt_equilibria::stress_rates(cell.model, cell.shear_rate).shear;
    if cell.lattice.dimensions == 2 {
        d2q9(&mut sum, &moments, rates)
    } else {
        d3q19(&mut sum, &moments, rates)
    }
    for (a, b) in [(0, 1), (1, 2), (0, 2)]
        .into_iter()
        .filter(|&(_, b)| b < cell.lattice.dimensions)
    {
        let polynomial = |c: [f64; 3]| c[a] * c[b];
        let stress = moments.shells.even(2, polynomial) - moments.flux[a][b];
        sum.add(
            None,
            polynomial,
            &[row(
                format!("p{}{}", AXES[a], AXES[b]),
                [1.0; 3],
                shear_rate,
                1.0,
                stress,
            )],
        );
    }
    sum.even
        .iter()
        .zip(&sum.odd)
        .map(|(&even, &odd)| even + graph.sum(odd))
        .collect()
}

/// Adds the rows of the heat fluxes. In both bases, q - q_eq is a multiple of a difference between
/// the two moving shells.
fn heat_fluxes<'g>(sum: &mut Relaxation<'_, 'g>, moments: &MomentSource<'_, 'g>, rates: &MrtRates) {
    let dimensions = sum.cell.lattice.dimensions;
    let rate = sum.cell.rate("s_q", rates.heat_flux);
    for (axis, name) in AXES.iter().enumerate().take(dimensions) {
        let [axial, diagonal] = [1, 2].map(|shell| moments.shells.odd(shell, |c| c[axis]));
        let flux = match dimensions {
            2 => row(
                format!("q{name}"),
                [0.0, -2.0, 1.0],
                rate,
                1.0,
                2.0 * diagonal - axial,
            ),
            _ => row(
                format!("q{name}"),
                [0.0, -4.0, 1.0],
                rate,
                5.0 / 3.0,
                diagonal - 2.0 * axial,
            ),
        };
        sum.add(Some(axis), |c| c[axis], &[flux]);
    }
}

/// Adds all rows of D2Q9 except the shear stress.
fn d2q9<'g>(sum: &mut Relaxation<'_, 'g>, moments: &MomentSource<'_, 'g>, rates: &MrtRates) {
    let cell = sum.cell;
    let IsotropicSums {
        rest,
        axial,
        diagonal,
        kinetic,
    } = moments.isotropic_sums();
    let energy = (axial + diagonal) + (diagonal - kinetic) - 2.0 / 3.0 * moments.delta_density;
    let energy = row(
        "e",
        [-4.0, -1.0, 2.0],
        cell.rate("s_e", rates.energy),
        3.0,
        energy,
    );
    let square = row(
        "eps",
        [4.0, -2.0, 1.0],
        cell.rate("s_eps", rates.energy_square),
        3.0,
        rest - axial + kinetic,
    );
    sum.add(None, |_| 1.0, &[energy, square]);
    heat_fluxes(sum, moments, rates);

    let polynomial = |[x, y, _]: [f64; 3]| x * x - y * y;
    let stress = moments.shells.even(1, polynomial) - (moments.flux[0][0] - moments.flux[1][1]);
    sum.add(
        None,
        polynomial,
        &[row(
            "pxx",
            [1.0; 3],
            mrt_equilibria::stress_rates(cell.model, cell.shear_rate).normal,
            1.0,
            stress,
        )],
    );
}

/// Adds all rows of D3Q19 except the shear stresses.
fn d3q19<'g>(sum: &mut Relaxation<'_, 'g>, moments: &MomentSource<'_, 'g>, rates: &MrtRates) {
    let cell = sum.cell;
    let IsotropicSums {
        rest,
        axial,
        diagonal,
        kinetic,
    } = moments.isotropic_sums();
    let energy = row(
        "e",
        [-30.0, -11.0, 8.0],
        cell.rate("s_e", rates.energy),
        19.0,
        diagonal - rest - kinetic,
    );
    let square = 4.5 * rest - 3.5 * axial - diagonal + 2.75 * kinetic;
    let square = row(
        "eps",
        [12.0, -4.0, 1.0],
        cell.rate("s_eps", rates.energy_square),
        2.0,
        square,
    );
    sum.add(None, |_| 1.0, &[energy, square]);
    heat_fluxes(sum, moments, rates);

    // For each axis, `along` sums the axis directions parallel to that axis, and `across` sums the
    // diagonals perpendicular to it.
    let along = [0, 1, 2].map(|axis| moments.shells.even(1, |c| c[axis] * c[axis]));
    let across = [0, 1, 2].map(|axis| moments.shells.even(2, |c| 1.0 - c[axis] * c[axis]));
    let [xx, yy, zz] = [0, 1, 2].map(|axis| moments.flux[axis][axis]);
    let fourth_rate = cell.rate("s_pi", rates.fourth_order);
    let normal_stress = |name: &str, axial: Value<'g>, diagonal: Value<'g>, flux: Value<'g>| {
        let stress = row(
            format!("p{name}"),
            [1.0; 3],
            sum.cell.shear_rate,
            1.0,
            axial + diagonal - flux,
        );
        [
            stress,
            row(
                format!("pi{name}"),
                [0.0, -2.0, 1.0],
                fourth_rate,
                1.0,
                diagonal - 2.0 * axial + 0.5 * flux,
            ),
        ]
    };
    let first = normal_stress(
        "xx",
        3.0 * along[0] - axial,
        diagonal - 3.0 * across[0],
        3.0 * xx - kinetic,
    );
    let second = normal_stress("ww", along[1] - along[2], across[2] - across[1], yy - zz);
    sum.add(None, |[x, y, z]| 2.0 * x * x - y * y - z * z, &first);
    sum.add(None, |[_, y, z]| y * y - z * z, &second);

    let third_rate = cell.rate("s_m", rates.third_order);
    for (axis, name) in AXES.iter().enumerate() {
        let polynomial =
            |c: [f64; 3]| c[axis] * (c[(axis + 1) % 3].powi(2) - c[(axis + 2) % 3].powi(2));
        let [first, second] = [1, 2].map(|shift| {
            moments
                .shells
                .odd(2, |c| c[axis] * c[(axis + shift) % 3].powi(2))
        });
        sum.add(
            Some(axis),
            polynomial,
            &[row(
                format!("m{name}"),
                [1.0; 3],
                third_rate,
                1.0,
                first - second,
            )],
        );
    }
}
