//! Sums the squared curl of a vector field, one padded tile at a time. Each loop runs along a row
//! and has no branch, so that the compiler turns it into vector code.

use std::ops::Range;

use num_traits::Float;
use rayon::prelude::*;

use super::read_back::ReadBackKernel;
use crate::backend::curl::{CurlTile, DIFFERENCE_REACH, GhostBox};
use crate::backend::{ExactSum, RowSummary};
use crate::domain::Domain;
use crate::geometry::Solids;
use crate::grid::Storage;

/// The numbers of cells of a padded tile. A large tile has less padding, but must stay in the
/// cache, and must leave some tiles for each thread.
const TILE_CELLS: Range<usize> = 1 << 15..1 << 17;
/// The number of cells along one axis that a difference may read.
const STENCIL: usize = 2 * DIFFERENCE_REACH + 1;

/// The number format of the arithmetic.
trait Real: Float + bytemuck::Pod + Into<f64> + Send {
    fn of(value: f64) -> Self;
}

impl Real for f32 {
    #[inline]
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline]
    fn of(value: f64) -> Self {
        value
    }
}

/// Sums the squared curl of the outputs of `kernel` over the fluid cells.
pub fn sum_squares(kernel: &ReadBackKernel<'_>, solids: &Solids, ghosts: &[GhostBox]) -> ExactSum {
    match kernel.real() {
        Storage::F64 => sum_in::<f64>(kernel, solids, ghosts),
        _ => sum_in::<f32>(kernel, solids, ghosts),
    }
}

fn sum_in<T: Real>(kernel: &ReadBackKernel<'_>, solids: &Solids, ghosts: &[GhostBox]) -> ExactSum {
    let domain = kernel.domain();
    let share = domain.own.volume() / (4 * kernel.pool.current_num_threads());
    let tiles = CurlTile::all(domain, share.clamp(TILE_CELLS.start, TILE_CELLS.end));
    let of_tile = |padded: &mut PaddedTile<T>, tile: &CurlTile| {
        padded.fill(tile, kernel, solids, ghosts);
        padded.sum_squares(tile, domain, solids)
    };
    let new_tile = || PaddedTile::new(kernel.output_count());
    if let [tile] = &tiles[..] {
        return of_tile(&mut new_tile(), tile);
    }
    kernel
        .pool
        .install(|| tiles.par_iter().map_init(new_tile, of_tile).sum())
}

/// The vectors in a padded tile.
///
/// Each row has one line for each component, and then a line that is 1 in the fluid and 0
/// elsewhere. A line has [`DIFFERENCE_REACH`] more values at both ends, for the cells beyond the
/// faces of the grid. One more row, which has no fluid, stands for all rows beyond those faces.
struct PaddedTile<T> {
    components: usize,
    size: [usize; 3],
    values: Vec<T>,
    /// For each row, whether all its cells are fluid.
    is_all_fluid: Vec<bool>,
}

/// The cells of a row of the tile, shifted by some distance along one axis.
#[derive(Clone, Copy)]
struct Shifted {
    row: usize,
    /// The position of the first cell in the lines of the row.
    first: usize,
}

impl<T: Real> PaddedTile<T> {
    fn new(components: usize) -> Self {
        Self {
            components,
            size: [0; 3],
            values: Vec::new(),
            is_all_fluid: Vec::new(),
        }
    }

    #[inline]
    fn line_length(&self) -> usize {
        self.size[0] + 2 * DIFFERENCE_REACH
    }

    /// The positions in `values` of one line of a row.
    #[inline]
    fn line(&self, row: usize, line: usize) -> Range<usize> {
        let start = (row * (self.components + 1) + line) * self.line_length();
        start..start + self.line_length()
    }

    /// The index of the row that stands for all rows beyond a face.
    #[inline]
    fn outside_row(&self) -> usize {
        self.size[1] * self.size[2]
    }

    #[inline]
    fn locate(&self, [x, y, z]: [usize; 3]) -> Shifted {
        Shifted {
            row: y + z * self.size[1],
            first: x + DIFFERENCE_REACH,
        }
    }

    #[inline]
    fn cells(&self, at: Shifted, line: usize, length: usize) -> &[T] {
        &self.values[self.line(at.row, line)][at.first..][..length]
    }

    #[inline]
    fn cells_mut(&mut self, at: Shifted, line: usize, length: usize) -> &mut [T] {
        let line = self.line(at.row, line);
        &mut self.values[line][at.first..][..length]
    }

    fn fill(
        &mut self,
        tile: &CurlTile,
        kernel: &ReadBackKernel<'_>,
        solids: &Solids,
        ghosts: &[GhostBox],
    ) {
        let components = self.components;
        self.size = tile.padded.size();
        let outside = self.line(self.outside_row(), components);
        self.values.resize(outside.end, T::zero());
        self.values[outside].fill(T::zero());
        self.is_all_fluid.clear();
        self.is_all_fluid.resize(self.outside_row(), true);
        self.is_all_fluid.push(false);

        for (block, region) in tile.own_boxes(kernel.domain()) {
            let length = region.size[0];
            kernel.for_each_row(block, region, |first, columns: &[T]| {
                let at = self.locate(tile.position(first));
                for (line, column) in columns.chunks(length).take(components).enumerate() {
                    self.cells_mut(at, line, length).copy_from_slice(column);
                }
                self.mark_fluid(at, length, solids.fluid_runs(first, length));
            });
        }
        for ghost in ghosts {
            for region in tile.padded.overlaps(ghost.region) {
                let length = region.size[0];
                for first in region.rows() {
                    let at = self.locate(tile.position(first));
                    let vectors = &ghost.values[ghost.region.index(first) * components..];
                    for line in 0..components {
                        let column = vectors[line..].iter().step_by(components);
                        for (to, &from) in self.cells_mut(at, line, length).iter_mut().zip(column) {
                            *to = T::of(from);
                        }
                    }
                    self.mark_fluid(at, length, solids.fluid_runs(first, length));
                }
            }
        }
        self.fill_ends(kernel.domain().periodic[0]);
    }

    fn mark_fluid(&mut self, at: Shifted, length: usize, runs: impl Iterator<Item = Range<usize>>) {
        let flags = self.cells_mut(at, self.components, length);
        flags.fill(T::zero());
        let mut fluid_cells = 0;
        for run in runs {
            fluid_cells += run.len();
            flags[run].fill(T::one());
        }
        self.is_all_fluid[at.row] &= fluid_cells == length;
    }

    /// Sets the values beyond both ends of each line. A difference reads them only if the padded
    /// tile ends at a face of the grid. Along a periodic axis, the tile then spans the whole grid.
    fn fill_ends(&mut self, is_periodic: bool) {
        let length = self.size[0];
        let ends = (0..DIFFERENCE_REACH).flat_map(|x| [x, x + DIFFERENCE_REACH + length]);
        let image = |x: usize| (x + DIFFERENCE_REACH * (length - 1)) % length + DIFFERENCE_REACH;
        let copies: Vec<[usize; 2]> = ends.map(|x| [x, image(x)]).collect();
        let line_length = self.line_length();
        let end = self.line(self.outside_row(), 0).start;
        for line in self.values[..end].chunks_mut(line_length) {
            for &[to, from] in &copies {
                line[to] = if is_periodic { line[from] } else { T::zero() };
            }
        }
    }

    /// The cells at the distances -2 to 2 along `axis` from the row that starts at `position`.
    fn stencil(&self, position: [usize; 3], axis: usize, is_periodic: bool) -> [Shifted; STENCIL] {
        let own = self.locate(position);
        let length = self.size[axis];
        std::array::from_fn(|index| {
            if axis == 0 {
                let first = own.first + index - DIFFERENCE_REACH;
                return Shifted { first, ..own };
            }
            let mut other = position;
            other[axis] = (position[axis] + index).wrapping_sub(DIFFERENCE_REACH);
            if other[axis] >= length {
                if !is_periodic {
                    let row = self.outside_row();
                    return Shifted { row, ..own };
                }
                other[axis] = other[axis].wrapping_add(DIFFERENCE_REACH * length) % length;
            }
            self.locate(other)
        })
    }

    fn sum_squares(&self, tile: &CurlTile, domain: &Domain, solids: &Solids) -> ExactSum {
        let components = self.components;
        let length = tile.cells.size[0];
        let mut sum = ExactSum::default();
        let mut derivatives = [vec![T::zero(); length], vec![T::zero(); length]];
        let mut squares = vec![T::zero(); length];
        let mut runs = Vec::new();
        let touches_x_face = !domain.periodic[0]
            && (tile.cells.start[0] == 0 || tile.cells.end(0) == domain.grid.size[0]);
        for first in tile.cells.rows() {
            let position = tile.position(first);
            let stencils =
                [0, 1, 2].map(|axis| self.stencil(position, axis, domain.periodic[axis]));
            let differentiate = |axis: usize, component: usize, result: &mut [T]| {
                let stencil = stencils[axis];
                let [_, behind, _, ahead, _] = stencil;
                let line = |line: usize| stencil.map(|at| self.cells(at, line, length));
                let is_central = self.is_all_fluid[behind.row]
                    && self.is_all_fluid[ahead.row]
                    && !(axis == 0 && touches_x_face);
                if is_central {
                    let behind = self.cells(behind, component, length);
                    let ahead = self.cells(ahead, component, length);
                    for ((result, &behind), &ahead) in result.iter_mut().zip(behind).zip(ahead) {
                        *result = central(behind, ahead);
                    }
                } else {
                    differentiate_near_solids(line(component), line(components), result);
                }
            };
            squares.fill(T::zero());
            for [a, b] in [[1, 2], [2, 0], [0, 1]] {
                if a.max(b) < components {
                    let [along_a, along_b] = &mut derivatives;
                    differentiate(a, b, along_a);
                    differentiate(b, a, along_b);
                    for ((square, &p), &q) in squares.iter_mut().zip(&*along_a).zip(&*along_b) {
                        *square = *square + (p - q) * (p - q);
                    }
                }
            }
            runs.clear();
            runs.extend(solids.fluid_runs(first, length));
            sum.add(RowSummary::of(&squares, &runs).sum);
        }
        sum
    }
}

#[inline]
fn central<T: Real>(behind: T, ahead: T) -> T {
    T::of(0.5) * (ahead - behind)
}

/// The derivatives along a row. `values` and `flags` have the cells at the distances -2 to 2.
fn differentiate_near_solids<T: Real>(
    values: [&[T]; STENCIL],
    flags: [&[T]; STENCIL],
    result: &mut [T],
) {
    // Slices of one known length need no bounds checks in the loop.
    let length = result.len();
    let [far_behind, behind, own, ahead, far_ahead] = values.map(|line| &line[..length]);
    let [has_far_behind, has_behind, _, has_ahead, has_far_ahead] =
        flags.map(|line| &line[..length]);
    let select = |flag: T, then: T, otherwise: T| if flag > T::zero() { then } else { otherwise };
    for (x, result) in result.iter_mut().enumerate() {
        let one_sided = |near: T, far: T, has_far: T| {
            let second_order = T::of(2.0) * (near - own[x]) - T::of(0.5) * (far - own[x]);
            select(has_far, second_order, near - own[x])
        };
        let forward = one_sided(ahead[x], far_ahead[x], has_far_ahead[x]);
        let backward = -one_sided(behind[x], far_behind[x], has_far_behind[x]);
        *result = select(
            has_ahead[x],
            select(has_behind[x], central(behind[x], ahead[x]), forward),
            select(has_behind[x], backward, T::zero()),
        );
    }
}
