//! A plane of a field as a picture, with a title, axes and a colour bar.

use image::{Rgb, RgbImage};

use super::canvas::Canvas;
use super::chart::{self, Axis, Chart, Line};
use super::painter::{Anchor, Painter, Stroke};
use super::scale::{ColorScale, palette, shaded_palette, ticks};
use crate::case::{Dimension, Isosurface, Output};
use crate::error::Result;
use crate::geometry::AXES;
use crate::grid::Units;
use crate::output::source::FieldSource;
use crate::physics::Field;
use crate::render::{Camera, ColorMap, Renderer, SpaceView};
use crate::simulation::{DisplayedField, Simulation};
use crate::text::{number, rounded};

/// A small grid is enlarged by an integer factor to fill this size in pixels.
const TARGET_SIZE: [usize; 2] = [1400, 800];
/// The largest side of a plot in pixels. On a larger grid, cells are skipped.
const LARGEST_SIDE: usize = 8192;
/// A thinner plot is stretched, so that it can be seen.
const THINNEST_SIDE: usize = 48;
const MARGIN_LEFT: u32 = 84;
const MARGIN_RIGHT: u32 = 44;
const MARGIN_TOP: u32 = 76;
const MARGIN_BOTTOM: u32 = 112;
/// The smallest width of a picture, which leaves room for the title.
const MIN_WIDTH: u32 = 760;
/// The size of the plot of a line of cells.
const PROFILE_SIZE: [u32; 2] = [1000, 420];
const BAR_SIZE: [u32; 2] = [520, 16];

/// The description of a picture, without the values of the field.
pub struct Frame {
    output: Output,
    shown: DisplayedField,
    title: String,
    units: Units,
    /// The axes that point right and up.
    axes: [usize; 2],
    axis_names: [String; 2],
    dimensions: usize,
}

impl Frame {
    pub fn new(simulation: &Simulation, output: &Output) -> Self {
        let case = simulation.case();
        let dimensions = case.dimensions();
        let units = case.level.units;
        let labels = &case.labels;
        let shown = DisplayedField {
            field: if output.surface.is_some() {
                Field::Speed.into()
            } else {
                output.fields[0]
            },
            component: output.component,
        };
        let mut title = shown.caption(case);
        if let Some(axis) = output.slice.filter(|&axis| case.level.size[axis] > 1) {
            title += &format!(
                " at {} = {}",
                AXES[axis],
                rounded(
                    units.position(axis, output.region.start[axis] as f64 + 0.5),
                    4
                )
            );
        }
        title += &format!(",  step {}", simulation.steps());
        if case.level.units.dt != 1.0 {
            title += &format!(
                ",  t = {} {}",
                number(simulation.time()),
                labels.unit(Dimension::TIME)
            );
        }
        let axes = output
            .slice
            .map_or([0, 1], |axis| [[1, 2], [0, 2], [0, 1]][axis]);
        let axis_names = axes.map(|axis| labels.caption(AXES[axis], Dimension::LENGTH));
        Self {
            output: output.clone(),
            shown,
            title,
            units,
            axes,
            axis_names,
            dimensions,
        }
    }

    /// Draws the picture of an isosurface. `renderer` reads the simulation at once.
    pub fn render(
        simulation: &mut Simulation,
        output: &Output,
        surface: &Isosurface,
        renderer: &Renderer,
    ) -> Result<RgbImage> {
        let frame = Self::new(simulation, output);
        let capture = renderer.capture(simulation, output.region, usize::MAX, frame.shown)?;
        let scale = ColorScale::new([0.0, capture.max_speed].into_iter(), false, output.range);
        let iso_value = surface.iso_value.unwrap_or(capture.iso_value);
        let view = SpaceView {
            camera: Camera::of(surface),
            slices: [0, 1, 2].map(|axis| {
                surface
                    .slice
                    .filter(|slice| slice.0 == axis)
                    .map(|(_, index)| index as f64 + 0.5)
            }),
            map: ColorMap::VIRIDIS,
            range: scale.range,
            iso_value: Some(iso_value),
            surface_map: ColorMap::VIRIDIS,
            speed_range: scale.range,
            pixels_per_point: 2.0,
        };
        // Four rays for each pixel smooth the edges.
        let picture = renderer.picture(surface.size.map(|side| 2 * side));
        let rays =
            renderer.read_picture(&renderer.draw_space(&capture, &view, &picture), &picture)?;
        let mean = |x: u32, y: u32| {
            Rgb([0, 1, 2].map(|channel| {
                ((0..4)
                    .map(|ray| u32::from(rays[(2 * x + ray % 2, 2 * y + ray / 2)][channel]))
                    .sum::<u32>()
                    / 4) as u8
            }))
        };
        let [width, height] = surface.size;
        let size = frame.size();
        let mut canvas = Canvas::new(size[0], size[1]);
        let unit = simulation
            .case()
            .labels
            .unit(Dimension::of(Field::QCriterion));
        canvas.panel([MARGIN_LEFT, MARGIN_TOP], surface.size, mean);
        canvas.text(&frame.title, [MARGIN_LEFT as f32, 24.0], 21.0, Anchor::Left);
        canvas.text(
            &format!("on the surface Q [{unit}] = {}", rounded(iso_value, 3)),
            [MARGIN_LEFT as f32, 54.0],
            17.0,
            Anchor::Left,
        );
        draw_bar(
            &mut canvas,
            &scale,
            [
                MARGIN_LEFT + width.saturating_sub(BAR_SIZE[0]) / 2,
                MARGIN_TOP + height + 40,
            ],
        );
        Ok(canvas.into_image())
    }

    /// Whether the region is one row of cells, which is plotted as a line.
    fn is_line(&self) -> bool {
        self.output.surface.is_none() && self.cells()[1] == 1
    }

    fn plot(&self, values: impl Iterator<Item = f64>) -> RgbImage {
        let region = self.output.region;
        let axis = self.axes[0];
        let points = values
            .zip(region.start[axis]..)
            .map(|(value, index)| [self.units.position(axis, index as f64 + 0.5), value])
            .collect();
        let across = Axis::named(&self.axis_names[0]).within(self.range(0));
        let line = Line {
            label: String::new(),
            points,
            color: Some(0),
            stroke: Stroke::Solid,
        };
        let axes = [
            across,
            Axis {
                range: self.output.range,
                ..Axis::named(&self.title)
            },
        ];
        chart::draw_charts(
            "",
            &[Chart {
                axes,
                lines: vec![line],
                shading: None,
            }],
            PROFILE_SIZE,
        )
    }

    fn cells(&self) -> [usize; 2] {
        self.axes.map(|axis| self.output.region.size[axis])
    }

    /// The positions of the edges of the region, along the horizontal (0) or the vertical (1) side.
    fn range(&self, side: usize) -> [f64; 2] {
        let region = self.output.region;
        let axis = self.axes[side];
        [region.start[axis], region.end(axis)].map(|index| self.units.position(axis, index as f64))
    }

    fn plot_size(&self) -> [u32; 2] {
        plot_size([0, 1].map(|side| {
            ((self.range(side)[1] - self.range(side)[0]) / self.units.dx)
                .round()
                .max(1.0) as usize
        }))
    }

    /// The index of the cell under each pixel, for a side that is `pixels` long.
    fn cells_under(&self, side: usize, pixels: u32) -> Vec<usize> {
        let [low, high] = self.range(side);
        let axis = self.axes[side];
        let cell_coordinate = |pixel: u32| {
            self.units.place(
                axis,
                low + (high - low) * (f64::from(pixel) + 0.5) / f64::from(pixels),
            )
        };
        (0..pixels)
            .map(|pixel| {
                (cell_coordinate(pixel) as usize)
                    .saturating_sub(self.output.region.start[axis])
                    .min(self.cells()[side] - 1)
            })
            .collect()
    }

    /// The size of the whole picture in pixels.
    pub fn size(&self) -> [u32; 2] {
        if self.is_line() {
            return chart::picture_size(0, 1, PROFILE_SIZE, false);
        }
        let [width, height] = self
            .output
            .surface
            .map_or(self.plot_size(), |surface| surface.size);
        [
            MARGIN_LEFT + width.max(MIN_WIDTH) + MARGIN_RIGHT,
            MARGIN_TOP + height + MARGIN_BOTTOM,
        ]
    }

    pub fn palette(&self) -> Vec<[u8; 3]> {
        self.output.surface.map_or(
            palette(self.is_line() || self.shown.is_signed_gradient(self.dimensions)),
            |_| shaded_palette(),
        )
    }

    /// Reads the cells whose indices along both sides are in `shown`, row by row. The value is
    /// `None` for a cell that is drawn as solid.
    fn sample(
        &self,
        shown: [&[usize]; 2],
        source: &mut FieldSource<'_>,
    ) -> Result<Vec<Option<f64>>> {
        let field = self.output.fields[0];
        let start = self.axes.map(|axis| self.output.region.start[axis]);
        let mut is_shown = self.cells().map(|count| vec![false; count]);
        for side in 0..2 {
            for &index in shown[side] {
                is_shown[side][index] = true;
            }
        }
        let mut values = Vec::new();
        for piece in source.pieces() {
            let data = source.take(field, piece)?;
            let solid = source.take(Field::Solid.into(), piece)?;
            let cells = piece
                .cells()
                .zip(data.values().chunks(data.components()).zip(solid.values()));
            for (_, (components, &solid)) in cells.filter(|(cell, _)| {
                (0..2).all(|side| is_shown[side][cell[self.axes[side]] - start[side]])
            }) {
                values.push(
                    (field == Field::Solid || solid == 0.0)
                        .then(|| self.shown.of(components, self.dimensions)),
                );
            }
        }
        Ok(values)
    }

    /// Draws the picture. `source` must have the field and the mask of solid cells.
    pub fn draw(&self, source: &mut FieldSource<'_>) -> Result<RgbImage> {
        if self.is_line() {
            let values = self.sample([&(0..self.cells()[0]).collect::<Vec<_>>(), &[0]], source)?;
            return Ok(self.plot(values.into_iter().map(|value| value.unwrap_or(f64::NAN))));
        }
        let [width, height] = self.plot_size();
        let size = self.size();
        let under = [self.cells_under(0, width), self.cells_under(1, height)];
        let mut shown = under.clone();
        for cells in &mut shown {
            cells.dedup();
        }
        let values = self.sample([&shown[0], &shown[1]], source)?;
        let scale = ColorScale::new(
            values.iter().flatten().copied(),
            self.shown.is_signed_gradient(self.dimensions),
            self.output.range,
        );
        let [columns, rows]: [Vec<usize>; 2] = [0, 1].map(|side| {
            under[side]
                .iter()
                .map(|cell| shown[side].partition_point(|other| other < cell))
                .collect()
        });

        let mut canvas = Canvas::new(size[0], size[1]);
        canvas.panel([MARGIN_LEFT, MARGIN_TOP], [width, height], |x, y| {
            let value =
                values[columns[x as usize] + shown[0].len() * rows[(height - 1 - y) as usize]];
            value.map_or(scale.solid_color(), |value| scale.color(value))
        });
        canvas.text(&self.title, [MARGIN_LEFT as f32, 24.0], 21.0, Anchor::Left);
        canvas.axis_below(
            [MARGIN_LEFT, MARGIN_TOP + height],
            width,
            self.range(0),
            &self.axis_names[0],
        );
        canvas.axis_left(
            [MARGIN_LEFT, MARGIN_TOP + height],
            height,
            self.range(1),
            &self.axis_names[1],
        );
        draw_bar(
            &mut canvas,
            &scale,
            [
                MARGIN_LEFT + width.saturating_sub(BAR_SIZE[0]) / 2,
                MARGIN_TOP + height + 58,
            ],
        );
        Ok(canvas.into_image())
    }
}

fn plot_size(cells: [usize; 2]) -> [u32; 2] {
    let zoom = (TARGET_SIZE[0] / cells[0])
        .min(TARGET_SIZE[1] / cells[1])
        .max(1);
    let skip = cells[0].max(cells[1]).div_ceil(LARGEST_SIDE);
    cells.map(|count| (count * zoom / skip).max(THINNEST_SIDE) as u32)
}

fn draw_bar(canvas: &mut Canvas, scale: &ColorScale, [left, top]: [u32; 2]) {
    let [low, high] = scale.range;
    let color = |x: u32, _| -> Rgb<u8> {
        scale.color(low + (high - low) * (f64::from(x) + 0.5) / f64::from(BAR_SIZE[0]))
    };
    canvas.panel([left, top], BAR_SIZE, color);
    let longest = ticks(low, high, 7)
        .iter()
        .map(|(_, label)| label.len())
        .max()
        .unwrap_or(0);
    for (fraction, label) in ticks(low, high, if longest > 7 { 4 } else { 7 }) {
        canvas.tick_below(
            [
                left as f32 + fraction * BAR_SIZE[0] as f32,
                (top + BAR_SIZE[1]) as f32,
            ],
            &label,
        );
    }
    // An arrow marks each end of the range that some values exceed.
    for (end, _) in scale
        .exceeded
        .iter()
        .enumerate()
        .filter(|(_, exceeded)| **exceeded)
    {
        let (edge, outwards) = if end == 0 {
            (left - 2, -1)
        } else {
            (left + BAR_SIZE[0] + 1, 1)
        };
        for step in 0..BAR_SIZE[1] / 2 {
            let x = edge.saturating_add_signed(outwards * step as i32);
            canvas.fill(
                [x, top + step],
                [1, BAR_SIZE[1] - 2 * step],
                if end == 0 {
                    scale.color(low)
                } else {
                    scale.color(high)
                },
            );
        }
    }
}
