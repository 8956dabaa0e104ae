//! Multiple relaxation times in an orthogonal basis.
//!
//! S n = Mᵀ diag(rate/norm) (M f - m_eq), with the D2Q9 basis of Lallemand and Luo (2000) and the
//! D3Q19 basis in Yu, Luo and Girimaji (2006). Each row of M is a shape, such as x² - y², times one
//! coefficient for each shell, so rows of one shape share their sums in both directions.

use super::state::{Shells, shell_of};
use super::{Cell, mrt_family};
use crate::geometry::AXES;
use crate::kernel::Value;
use crate::physics::{Collision, MrtEquilibrium, MrtRates};

/// A row of M. Its non-equilibrium moment is `factor * value`; the factor joins the rate on the host.
struct Row<'g> {
    name: String,
    /// For the rest direction, the axis directions and the diagonals.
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

/// Collects S n, one shape at a time.
struct Relaxation<'a, 'g> {
    cell: &'a Cell<'g>,
    /// Whether each moment is divided by its rate, and not multiplied.
    is_inverse: bool,
    even: Vec<Value<'g>>,
    /// For each direction, one term for each axis.
    odd: Vec<[Value<'g>; 3]>,
}

impl<'g> Relaxation<'_, 'g> {
    /// Adds the rows of an even shape, or of one that is odd along `odd_axis`.
    fn add(&mut self, odd_axis: Option<usize>, shape: impl Fn([f64; 3]) -> f64, rows: &[Row<'g>]) {
        let graph = self.cell.graph;
        let directions = &self.cell.lattice.directions;
        let relaxed = |row: &Row<'g>| {
            let norm: f64 = directions
                .iter()
                .map(|d| (shape(d.velocity) * row.shells[shell_of(d)]).powi(2))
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
            *sum = *sum + shape(direction.velocity) * amplitude;
        }
    }
}

/// What the moments are taken of, and the terms of their equilibria.
struct Moments<'a, 'g> {
    shells: Shells<'a, 'g>,
    delta_density: Value<'g>,
    /// ρ u u.
    flux: [[Value<'g>; 3]; 3],
}

impl<'a, 'g> Moments<'a, 'g> {
    /// Those of `values` that have neither mass nor momentum.
    fn of_departure(cell: &Cell<'g>, values: &'a [Value<'g>]) -> Self {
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

    /// Moments of f less their equilibria cost half as much as moments of n, but hold only in the plainest model.
    fn of(cell: &'a Cell<'g>) -> Self {
        let model = cell.model;
        let has_usual_moments = matches!(model.collision, Collision::Mrt(_, MrtEquilibrium::Usual));
        if !has_usual_moments || !model.equilibrium.is_second_order() || model.forcing.is_some() {
            return Self::of_departure(cell, &cell.non_equilibrium);
        }
        let mut moments = Self {
            delta_density: cell.state.delta_density,
            ..Self::of_departure(cell, &cell.populations)
        };
        for &[a, b] in crate::physics::tensor_components(cell.lattice.dimensions) {
            moments.flux[a][b] = cell.state.flux(cell.graph, model, a, b);
        }
        moments
    }

    /// The sums over the rest direction, the axis directions and the diagonals, and ρ u·u.
    fn scalars(&self) -> [Value<'g>; 4] {
        let [rest, axial, diagonal] = [0, 1, 2].map(|shell| self.shells.even(shell, |_| 1.0));
        [
            rest,
            axial,
            diagonal,
            self.flux[0][0] + self.flux[1][1] + self.flux[2][2],
        ]
    }
}

pub(super) fn relax<'g>(cell: &Cell<'g>, rates: &MrtRates) -> Vec<Value<'g>> {
    apply(cell, rates, Moments::of(cell), false)
}

/// The n for which S n is `loss`.
pub(super) fn unrelax<'g>(cell: &Cell<'g>, rates: &MrtRates, loss: &[Value<'g>]) -> Vec<Value<'g>> {
    apply(cell, rates, Moments::of_departure(cell, loss), true)
}

fn apply<'g>(
    cell: &Cell<'g>,
    rates: &MrtRates,
    moments: Moments<'_, 'g>,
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
    let [_, shear_rate] = mrt_family::stress_rates(cell.model, cell.shear_rate);
    if cell.lattice.dimensions == 2 {
        d2q9(&mut sum, &moments, rates)
    } else {
        d3q19(&mut sum, &moments, rates)
    }
    for (a, b) in [(0, 1), (1, 2), (0, 2)]
        .into_iter()
        .filter(|&(_, b)| b < cell.lattice.dimensions)
    {
        let shape = |c: [f64; 3]| c[a] * c[b];
        let stress = moments.shells.even(2, shape) - moments.flux[a][b];
        sum.add(
            None,
            shape,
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

/// The heat fluxes. In both bases q - q_eq is a multiple of the same difference of two shells.
fn heat_fluxes<'g>(sum: &mut Relaxation<'_, 'g>, moments: &Moments<'_, 'g>, rates: &MrtRates) {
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

fn d2q9<'g>(sum: &mut Relaxation<'_, 'g>, moments: &Moments<'_, 'g>, rates: &MrtRates) {
    let cell = sum.cell;
    let [rest, axial, diagonal, kinetic] = moments.scalars();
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

    let shape = |[x, y, _]: [f64; 3]| x * x - y * y;
    let stress = moments.shells.even(1, shape) - (moments.flux[0][0] - moments.flux[1][1]);
    sum.add(
        None,
        shape,
        &[row(
            "pxx",
            [1.0; 3],
            mrt_family::stress_rates(cell.model, cell.shear_rate)[0],
            1.0,
            stress,
        )],
    );
}

fn d3q19<'g>(sum: &mut Relaxation<'_, 'g>, moments: &Moments<'_, 'g>, rates: &MrtRates) {
    let cell = sum.cell;
    let [rest, axial, diagonal, kinetic] = moments.scalars();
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

    // Per axis: the axis directions along it, and the diagonals across it.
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
        let shape = |c: [f64; 3]| c[axis] * (c[(axis + 1) % 3].powi(2) - c[(axis + 2) % 3].powi(2));
        let [first, second] = [1, 2].map(|turn| {
            moments
                .shells
                .odd(2, |c| c[axis] * c[(axis + turn) % 3].powi(2))
        });
        sum.add(
            Some(axis),
            shape,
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
