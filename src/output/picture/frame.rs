//! A plane of a field as a picture, with a title, axes and a colour bar.

use image::{Rgb, RgbImage};

use super::canvas::Canvas;
use super::chart::{self, Axis, Chart, Line};
use super::painter::{Anchor, Painter, Stroke};
use super::scale::{ColorScale, palette, shaded_palette, ticks};
use crate::case::{Dimension, Output, Surface};
use crate::error::Result;
use crate::geometry::AXES;
use crate::grid::Units;
use crate::output::feed::Feed;
use crate::physics::Field;
use crate::render::{Camera, ColorMap, Renderer, SpaceView};
use crate::simulation::{Shown, Simulation};
use crate::text::{number, rounded};

/// Small grids are enlarged by a whole factor to fill this box.
const TARGET_SIZE: [usize; 2] = [1400, 800];
/// Beyond this, cells are skipped.
const LARGEST_SIDE: usize = 8192;
/// A thinner plot is stretched, so that it can be seen.
const THINNEST_SIDE: usize = 48;
const MARGIN_LEFT: u32 = 84;
const MARGIN_RIGHT: u32 = 44;
const MARGIN_TOP: u32 = 76;
const MARGIN_BOTTOM: u32 = 112;
/// Room for the title.
const NARROWEST: u32 = 760;
/// Of the plot of a line of cells.
const PROFILE: [u32; 2] = [1000, 420];
const BAR: [u32; 2] = [520, 16];

/// All that a picture needs beside the values.
pub struct Frame {
    output: Output,
    shown: Shown,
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
        let shown = Shown {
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

    /// The picture of a surface, which `renderer` draws at once.
    pub fn render(
        simulation: &mut Simulation,
        output: &Output,
        surface: &Surface,
        renderer: &Renderer,
    ) -> Result<RgbImage> {
        let frame = Self::new(simulation, output);
        let capture = renderer.capture(simulation, output.region, usize::MAX, frame.shown)?;
        let scale = ColorScale::new([0.0, capture.top_speed].into_iter(), false, output.range);
        let level = surface.level.unwrap_or(capture.level);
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
            level: Some(level),
            surface_map: ColorMap::VIRIDIS,
            speed_range: scale.range,
            pixels_per_point: 2.0,
        };
        // Four rays for each pixel smooth the edges.
        let picture = renderer.picture(surface.size.map(|side| 2 * side));
        let rays = renderer.develop(&renderer.draw_space(&capture, &view, &picture), &picture)?;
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
            &format!("on the surface Q [{unit}] = {}", rounded(level, 3)),
            [MARGIN_LEFT as f32, 54.0],
            17.0,
            Anchor::Left,
        );
        draw_bar(
            &mut canvas,
            &scale,
            [
                MARGIN_LEFT + width.saturating_sub(BAR[0]) / 2,
                MARGIN_TOP + height + 40,
            ],
        );
        Ok(canvas.into_image())
    }

    /// Whether it is one row of cells, which is plotted as a line.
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
            PROFILE,
        )
    }

    fn cells(&self) -> [usize; 2] {
        self.axes.map(|axis| self.output.region.size[axis])
    }

    /// The positions of the edges, to the right or upwards.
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

    /// The cell under each of so many `pixels`.
    fn cells_under(&self, side: usize, pixels: u32) -> Vec<usize> {
        let [low, high] = self.range(side);
        let axis = self.axes[side];
        let place = |pixel: u32| {
            self.units.place(
                axis,
                low + (high - low) * (f64::from(pixel) + 0.5) / f64::from(pixels),
            )
        };
        (0..pixels)
            .map(|pixel| {
                (place(pixel) as usize)
                    .saturating_sub(self.output.region.start[axis])
                    .min(self.cells()[side] - 1)
            })
            .collect()
    }

    /// In pixels.
    pub fn size(&self) -> [u32; 2] {
        if self.is_line() {
            return chart::picture_size(0, 1, PROFILE, false);
        }
        let [width, height] = self
            .output
            .surface
            .map_or(self.plot_size(), |surface| surface.size);
        [
            MARGIN_LEFT + width.max(NARROWEST) + MARGIN_RIGHT,
            MARGIN_TOP + height + MARGIN_BOTTOM,
        ]
    }

    pub fn palette(&self) -> Vec<[u8; 3]> {
        self.output.surface.map_or(
            palette(self.is_line() || self.shown.is_signed_gradient(self.dimensions)),
            |_| shaded_palette(),
        )
    }

    /// The value in each cell that is `shown` along both sides, row by row, or `None` where it is drawn solid.
    fn sample(&self, shown: [&[usize]; 2], feed: &mut Feed<'_>) -> Result<Vec<Option<f64>>> {
        let field = self.output.fields[0];
        let start = self.axes.map(|axis| self.output.region.start[axis]);
        let mut is_shown = self.cells().map(|count| vec![false; count]);
        (0..2).for_each(|side| {
            for &index in shown[side].iter() {
                is_shown[side][index] = true;
            }
        });
        let mut values = Vec::new();
        for piece in feed.pieces() {
            let data = feed.take(field, piece)?;
            let solid = feed.take(Field::Solid.into(), piece)?;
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

    /// `feed` has the field and the solid cells.
    pub fn draw(&self, feed: &mut Feed<'_>) -> Result<RgbImage> {
        if self.is_line() {
            let values = self.sample([&(0..self.cells()[0]).collect::<Vec<_>>(), &[0]], feed)?;
            return Ok(self.plot(values.into_iter().map(|value| value.unwrap_or(f64::NAN))));
        }
        let [width, height] = self.plot_size();
        let size = self.size();
        let under = [self.cells_under(0, width), self.cells_under(1, height)];
        let mut shown = under.clone();
        shown.iter_mut().for_each(Vec::dedup);
        let values = self.sample([&shown[0], &shown[1]], feed)?;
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
                MARGIN_LEFT + width.saturating_sub(BAR[0]) / 2,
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
        scale.color(low + (high - low) * (f64::from(x) + 0.5) / f64::from(BAR[0]))
    };
    canvas.panel([left, top], BAR, color);
    let longest = ticks(low, high, 7)
        .iter()
        .map(|(_, label)| label.len())
        .max()
        .unwrap_or(0);
    for (fraction, label) in ticks(low, high, if longest > 7 { 4 } else { 7 }) {
        canvas.tick_below(
            [
                left as f32 + fraction * BAR[0] as f32,
                (top + BAR[1]) as f32,
            ],
            &label,
        );
    }
    // An arrow marks an end that some values lie beyond.
    for (end, _) in scale
        .exceeded
        .iter()
        .enumerate()
        .filter(|(_, exceeded)| **exceeded)
    {
        let (edge, outwards) = if end == 0 {
            (left - 2, -1)
        } else {
            (left + BAR[0] + 1, 1)
        };
        for step in 0..BAR[1] / 2 {
            let x = edge.saturating_add_signed(outwards * step as i32);
            canvas.fill(
                [x, top + step],
                [1, BAR[1] - 2 * step],
                if end == 0 {
                    scale.color(low)
                } else {
                    scale.color(high)
                },
            );
        }
    }
}
