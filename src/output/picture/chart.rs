//! Charts of lines, dots and shaded maps, one above the other.

use glam::{DVec2, Vec2};
use image::{Rgb, RgbImage};

use super::canvas::{Anchor, Canvas};
use super::ticks;
use crate::render::ColorMap;
use crate::text::rounded;

const LEFT: u32 = 110;
const GAP: u32 = 96;
const LEGEND: u32 = 400;
const GRID: Rgb<u8> = Rgb([232; 3]);

#[derive(Clone, Default)]
pub struct Axis {
    pub name: String,
    pub is_logarithmic: bool,
    /// Without it, the axis spans the lines.
    pub range: Option<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    Dots,
}

#[derive(Clone)]
pub struct Line {
    /// If it is empty, the line is not in the legend.
    pub label: String,
    pub points: Vec<[f64; 2]>,
    /// Which of the colours. Without one, it is grey.
    pub color: Option<usize>,
    pub stroke: Stroke,
}

/// Values on a raster that fills the axes, in rows from the bottom. Those that are not finite stay blank.
#[derive(Clone)]
pub struct Shading {
    pub name: String,
    pub columns: usize,
    pub values: Vec<f64>,
    pub range: [f64; 2],
}

#[derive(Clone, Default)]
pub struct Chart {
    /// Across, and up. The name of the second is the title.
    pub axes: [Axis; 2],
    pub lines: Vec<Line>,
    pub shading: Option<Shading>,
}

pub(super) fn picture_size(top: u32, charts: u32, size: [u32; 2], has_legend: bool) -> [u32; 2] {
    [
        LEFT + size[0] + if has_legend { LEGEND } else { 44 },
        top + charts * (size[1] + GAP) + 8,
    ]
}

/// `size` is that of each plot.
pub fn draw_charts(title: &str, charts: &[Chart], size: [u32; 2]) -> RgbImage {
    let top = if title.is_empty() { 0 } else { 36 };
    let has_legend = charts.iter().any(|chart| {
        chart.shading.is_some() || chart.lines.iter().any(|line| !line.label.is_empty())
    });
    let [width, height] = picture_size(top, charts.len() as u32, size, has_legend);
    let mut canvas = Canvas::new(width, height);
    canvas.text(title, [24.0, 24.0], 20.0, Anchor::Left);
    for (row, chart) in (1..).zip(charts) {
        chart.draw(&mut canvas, top + row * (size[1] + GAP) - 52, size);
    }
    canvas.into_image()
}

/// The range of the finite `values`, widened by `margin` of itself. It is never empty.
pub fn padded(values: impl Iterator<Item = f64>, margin: f64) -> [f64; 2] {
    let range = values
        .filter(|value| value.abs() < 1e300)
        .map(|value| [value; 2])
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)]);
    let [low, high] = range.unwrap_or([0.0, 1.0]);
    let uniform = if high == 0.0 { 1.0 } else { 1e-3 * high.abs() };
    let pad = if high - low > 1e-6 * high.abs() {
        margin * (high - low)
    } else {
        uniform
    };
    [low - pad, high + pad]
}

impl Axis {
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    pub fn logarithmic(self) -> Self {
        Self {
            is_logarithmic: true,
            ..self
        }
    }

    pub fn within(self, range: [f64; 2]) -> Self {
        Self {
            range: Some(range),
            ..self
        }
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.is_logarithmic {
            value.log10()
        } else {
            value
        }
    }

    fn ticks(&self, [low, high]: [f64; 2], count: u32) -> Vec<(f32, String)> {
        let mut ticks = ticks(
            low,
            high,
            if self.is_logarithmic {
                count.min((high - low).ceil() as u32)
            } else {
                count
            },
        );
        for (_, label) in ticks.iter_mut().filter(|_| self.is_logarithmic) {
            *label = rounded(10f64.powf(label.parse().unwrap_or(0.0)), 2);
        }
        ticks
    }
}

impl Chart {
    fn draw(&self, canvas: &mut Canvas, bottom: u32, size: [u32; 2]) {
        let spans = [0, 1].map(|side| {
            let axis = &self.axes[side];
            let points = self.lines.iter().flat_map(|line| &line.points);
            axis.range.map_or_else(
                || {
                    padded(
                        points.map(|point| axis.scaled(point[side])),
                        0.08 * side as f64,
                    )
                },
                |range| range.map(|end| axis.scaled(end)),
            )
        });
        let top = bottom - size[1];
        canvas.panel([LEFT, top], size, |x, y| {
            self.shading.as_ref().map_or(Rgb([255; 3]), |shading| {
                shading.color([x, size[1] - 1 - y], size)
            })
        });
        for (fraction, label) in self.axes[1].ticks(spans[1], size[1] / 50) {
            let y = bottom as f32 - fraction * size[1] as f32;
            canvas.fill(
                [LEFT, (y as u32).clamp(top, bottom - 1)],
                [size[0], self.shading.is_none().into()],
                GRID,
            );
            canvas.tick_left([LEFT as f32, y], &label);
        }
        for (fraction, label) in self.axes[0].ticks(spans[0], size[0] / 100) {
            canvas.tick_below(
                [LEFT as f32 + fraction * size[0] as f32, bottom as f32],
                &label,
            );
        }
        canvas.text(
            &self.axes[0].name,
            [(LEFT + size[0] / 2) as f32, bottom as f32 + 37.0],
            17.0,
            Anchor::Center,
        );
        canvas.text(
            &self.axes[1].name,
            [LEFT as f32, top as f32 - 16.0],
            18.0,
            Anchor::Left,
        );

        let frame =
            [[LEFT, top], [LEFT + size[0], bottom]].map(|[x, y]| Vec2::new(x as f32, y as f32));
        let pixel = |point: &[f64; 2]| {
            let share = DVec2::from_array([0, 1].map(|side| {
                ((self.axes[side].scaled(point[side]) - spans[side][0])
                    / (spans[side][1] - spans[side][0]))
                    .clamp(-50.0, 50.0)
            }));
            Vec2::new(frame[0].x, frame[1].y)
                + share.as_vec2() * Vec2::new(size[0] as f32, -(size[1] as f32))
        };
        let mut legend = Vec2::new(frame[1].x + 18.0, frame[0].y + 10.0);
        for line in &self.lines {
            line.draw(
                canvas,
                &line
                    .points
                    .iter()
                    .map(pixel)
                    .filter(|pixel| pixel.is_finite())
                    .collect::<Vec<_>>(),
                frame,
            );
            if !line.label.is_empty() && legend.y < frame[1].y + 30.0 {
                let label: String = line
                    .label
                    .chars()
                    .map(|c| if c.is_control() { ' ' } else { c })
                    .take(43)
                    .collect();
                line.draw(
                    canvas,
                    &[0.0, 13.0, 26.0].map(|along| legend + Vec2::X * along),
                    [legend - 4.0, legend + 30.0],
                );
                canvas.text(&label, [legend.x + 36.0, legend.y], 15.0, Anchor::Left);
                legend.y += 21.0;
            }
        }
        for shading in self.shading.iter() {
            shading.draw_bar(canvas, [LEFT + size[0] + 30, legend.y as u32 + 30])
        }
    }
}

impl Line {
    fn draw(&self, canvas: &mut Canvas, pixels: &[Vec2], frame: [Vec2; 2]) {
        const DASH: f32 = 6.0;
        let color = Rgb(self.color.map_or([150; 3], |index| {
            colorous::CATEGORY10[index % 10].into_array()
        }));
        let mut travelled = 0.0;
        for (&from, &to) in pixels
            .iter()
            .zip(pixels.iter().skip(1).chain(pixels.last()))
        {
            match self.stroke {
                Stroke::Solid => canvas.line([from, to], color, frame),
                Stroke::Dots => canvas.line([from; 2], color, frame),
                Stroke::Dashed => {
                    let length = from.distance(to);
                    for along in (0..length.min(5e3) as u32 + 1)
                        .map(|pixel| pixel as f32)
                        .filter(|along| (travelled + along) % (2.0 * DASH) < DASH)
                    {
                        canvas.line([from.move_towards(to, along); 2], color, frame);
                    }
                    travelled += length;
                }
            }
        }
    }
}

impl Shading {
    fn shade(share: f64) -> Rgb<u8> {
        Rgb(ColorMap::VIRIDIS.color(share.clamp(0.0, 1.0)))
    }

    fn color(&self, [x, y]: [u32; 2], size: [u32; 2]) -> Rgb<u8> {
        let rows = self.values.len() / self.columns;
        let value = self.values[x as usize * self.columns / size[0] as usize
            + self.columns * (y as usize * rows / size[1] as usize)];
        if value.is_finite() {
            Self::shade((value - self.range[0]) / (self.range[1] - self.range[0]))
        } else {
            Rgb([245; 3])
        }
    }

    fn draw_bar(&self, canvas: &mut Canvas, [left, top]: [u32; 2]) {
        const WIDTH: u32 = 300;
        canvas.text(
            &self.name,
            [left as f32, top as f32 - 16.0],
            15.0,
            Anchor::Left,
        );
        canvas.panel([left, top], [WIDTH, 16], |x, _| {
            Self::shade(f64::from(x) / f64::from(WIDTH))
        });
        for (fraction, label) in ticks(self.range[0], self.range[1], 5) {
            canvas.tick_below(
                [left as f32 + fraction * WIDTH as f32, top as f32 + 16.0],
                &label,
            );
        }
    }
}
