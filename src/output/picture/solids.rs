//! A picture of the solid cells that the bodies of a case occupy.

use std::path::Path;

use image::Rgb;

use super::canvas::Canvas;
use super::painter::{Anchor, Painter};
use crate::case::{Case, Dimension};
use crate::disk::write_whole;
use crate::error::Result;
use crate::geometry::{AXES, Region, Solids};

const MARGIN: [u32; 2] = [100, 84];
const FLUID: Rgb<u8> = Rgb([243, 246, 250]);

/// A box of cells, seen along an axis.
struct View {
    title: String,
    region: Region,
    axis: usize,
}

/// Draws the whole domain and a close-up of the bodies, with one colour for each body. In 3D it
/// draws three views along the axes, in which nearer cells are lighter, and three sections.
pub fn draw_solids(case: &Case, solids: &Solids, path: &Path) -> Result<()> {
    let grid = Region::whole(case.level.size);
    let close_up = surroundings(solids, grid);
    let axes = if case.dimensions() == 3 {
        &[2, 1, 0][..]
    } else {
        &[2]
    };
    let whole = |&axis: &usize| View {
        title: if axes.len() == 1 {
            "solid cells".to_owned()
        } else {
            format!("seen along {}", AXES[axis])
        },
        region: grid,
        axis,
    };
    let section = |&axis: &usize| {
        let index = close_up.start[axis] + close_up.size[axis] / 2;
        let at = crate::text::rounded((index as f64 + 0.5) * case.level.units.dx, 4);
        View {
            title: if axes.len() == 1 {
                "close-up".to_owned()
            } else {
                format!("section at {} = {at}", AXES[axis])
            },
            region: close_up.slab(axis, index, 1),
            axis,
        }
    };
    let mut rows: Vec<Vec<View>> = vec![axes.iter().map(whole).collect()];
    rows.extend((axes.len() > 1 || close_up != grid).then(|| axes.iter().map(section).collect()));

    let max_size = if axes.len() == 1 {
        [1200, 560]
    } else {
        [460, 400]
    };
    let heights: Vec<u32> = rows
        .iter()
        .map(|row| {
            row.iter()
                .map(|view| view.pixels(max_size)[1])
                .fold(0, u32::max)
                + MARGIN[1]
                + 46
        })
        .collect();
    let mut canvas = Canvas::new(
        axes.len() as u32 * (max_size[0] + MARGIN[0]) + 40,
        heights.iter().sum::<u32>() + 10,
    );
    for (row, views) in rows.iter().enumerate() {
        for (column, view) in (0..).zip(views) {
            view.draw(
                &mut canvas,
                case,
                solids,
                [
                    MARGIN[0] + column * (max_size[0] + MARGIN[0]),
                    MARGIN[1] + heights[..row].iter().sum::<u32>(),
                ],
                max_size,
            );
        }
    }
    write_whole(path, |file| super::encode(&canvas.into_image(), file))
}

/// The bounding box of the solid cells, with a margin of two cells.
fn surroundings(solids: &Solids, grid: Region) -> Region {
    let widen = |[low, high]: [[usize; 3]; 2], [cell, _]: [[usize; 3]; 2]| {
        [
            [0, 1, 2].map(|a| low[a].min(cell[a])),
            [0, 1, 2].map(|a| high[a].max(cell[a])),
        ]
    };
    let around = solids
        .solid_cells()
        .map(|cell| [cell; 2])
        .reduce(widen)
        .and_then(|[low, high]| {
            let start = low.map(|index| index.saturating_sub(2));
            grid.intersect(&Region {
                start,
                size: [0, 1, 2].map(|axis| high[axis] + 3 - start[axis]),
            })
        });
    around.unwrap_or(grid)
}

impl View {
    /// The axes that point right and up.
    fn axes(&self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    fn pixels(&self, max_size: [u32; 2]) -> [u32; 2] {
        let cells = self.axes().map(|axis| self.region.size[axis] as f64);
        let zoom = (f64::from(max_size[0]) / cells[0]).min(f64::from(max_size[1]) / cells[1]);
        cells.map(|count| ((count * if zoom < 2.0 { zoom } else { zoom.floor() }) as u32).max(24))
    }

    /// The first body along the line of sight through `cell`, and its depth.
    fn first_solid(&self, solids: &Solids, mut cell: [usize; 3]) -> Option<(usize, usize)> {
        // For the axes that point right and up, the eye is at the high end of x or z, or at the low
        // end of y.
        (0..self.region.size[self.axis]).find_map(|depth| {
            cell[self.axis] = if self.axis == 1 {
                self.region.start[1] + depth
            } else {
                self.region.end(self.axis) - 1 - depth
            };
            Some((solids.body_at(cell)?, depth))
        })
    }

    fn draw(
        &self,
        canvas: &mut Canvas,
        case: &Case,
        solids: &Solids,
        [left, top]: [u32; 2],
        max_size: [u32; 2],
    ) {
        let axes = self.axes();
        let pixels = self.pixels(max_size);
        let face = self.region.slab(self.axis, self.region.start[self.axis], 1);
        let seen: Vec<_> = face
            .cells()
            .map(|cell| self.first_solid(solids, cell))
            .collect();
        let depths = || seen.iter().flatten().map(|&(_, depth)| depth);
        let nearest = depths().min().unwrap_or(0);
        let farthest = depths().max().unwrap_or(0);
        let cells = axes.map(|axis| face.size[axis]);
        canvas.panel([left, top], pixels, |x, y| {
            let at = [x, pixels[1] - 1 - y];
            let covered = |side: usize| {
                let [first, next] = [0, 1]
                    .map(|end| (at[side] as usize + end) * cells[side] / pixels[side] as usize);
                first..next.max(first + 1)
            };
            // A pixel shows any solid among its cells, so that a thin part does not vanish.
            let found = covered(1)
                .flat_map(|row| covered(0).map(move |column| column + cells[0] * row))
                .find_map(|index| seen[index]);
            let is_border = |side: usize| {
                pixels[side] as usize >= 6 * cells[side]
                    && at[side].is_multiple_of(pixels[side] / cells[side] as u32)
            };
            let (color, distance) = found.map_or((FLUID.0, 0.0), |(body, depth)| {
                (
                    colorous::TABLEAU10[body % 10].into_array(),
                    (depth - nearest) as f64 / (farthest - nearest).max(1) as f64,
                )
            });
            Rgb(color.map(|channel| {
                (f64::from(channel)
                    * (1.0 - 0.6 * distance)
                    * if is_border(0) || is_border(1) {
                        0.9
                    } else {
                        1.0
                    }) as u8
            }))
        });
        let range = |side: usize| {
            [face.start[axes[side]], face.end(axes[side])]
                .map(|index| index as f64 * case.level.units.dx)
        };
        let name = |side: usize| case.labels.caption(AXES[axes[side]], Dimension::LENGTH);
        canvas.text(
            &self.title,
            [left as f32, top as f32 - 48.0],
            21.0,
            Anchor::Left,
        );
        canvas.axis_below([left, top + pixels[1]], pixels[0], range(0), &name(0));
        if case.dimensions() > 1 {
            canvas.axis_left([left, top + pixels[1]], pixels[1], range(1), &name(1));
        }
    }
}
