//! Charts of lines, points and shaded maps. One layout serves both PNG and SVG.

use glam::{DVec2, Vec2};
use image::{Rgb, RgbImage};

use super::canvas::Canvas;
use super::painter::{Anchor, Painter, Rectangle, Stroke, WHITE};
use super::svg::Svg;
use super::ticks;
use crate::render::ColorMap;
use crate::text::rounded;

const MARGIN_LEFT: u32 = 110;
/// The vertical distance between two plots, in pixels.
const GAP: u32 = 96;
const LEGEND_WIDTH: u32 = 400;
const GRID_COLOR: Rgb<u8> = Rgb([232; 3]);

#[derive(Clone, Default)]
pub struct Axis {
    pub name: String,
    pub is_logarithmic: bool,
    /// Whether a logarithmic axis of less than three decades also has ticks at 2 and 5 times each
    /// power of ten.
    pub has_minor_ticks: bool,
    /// The values at the ends of the axis. With `None`, the axis spans all the points.
    pub range: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Line {
    /// The text in the legend. A line with an empty label is not in the legend.
    pub label: String,
    pub points: Vec<[f64; 2]>,
    /// The index of the colour in the palette. With `None`, the line is grey.
    pub color: Option<usize>,
    pub stroke: Stroke,
}

/// Values on a raster that fills the axes, in rows from the bottom. Values that are not finite stay
/// blank.
#[derive(Clone)]
pub struct Shading {
    pub name: String,
    pub columns: usize,
    pub values: Vec<f64>,
    pub range: [f64; 2],
}

#[derive(Clone, Default)]
pub struct Chart {
    /// The horizontal and the vertical axis. The name of the vertical axis is written above the
    /// plot.
    pub axes: [Axis; 2],
    pub lines: Vec<Line>,
    pub shading: Option<Shading>,
}

/// The size in pixels of a picture with `charts` plots of `size`, below a title of height `top`.
pub(super) fn picture_size(top: u32, charts: u32, size: [u32; 2], has_legend: bool) -> [u32; 2] {
    [
        MARGIN_LEFT + size[0] + if has_legend { LEGEND_WIDTH } else { 44 },
        top + charts * (size[1] + GAP) + 8,
    ]
}

/// Draws `charts` one above the other as an image. `size` is the size of each plot in pixels.
pub fn draw_charts(title: &str, charts: &[Chart], size: [u32; 2]) -> RgbImage {
    lay_out::<Canvas>(title, charts, size).into_image()
}

/// Draws `charts` as an SVG element, with the layout of [`draw_charts`].
pub fn draw_charts_as_svg(title: &str, charts: &[Chart], size: [u32; 2]) -> String {
    lay_out::<Svg>(title, charts, size).into_markup()
}

fn lay_out<P: Painter>(title: &str, charts: &[Chart], size: [u32; 2]) -> P {
    let top = if title.is_empty() { 0 } else { 36 };
    let has_legend = charts.iter().any(|chart| {
        chart.shading.is_some() || chart.lines.iter().any(|line| !line.label.is_empty())
    });
    let [width, height] = picture_size(top, charts.len() as u32, size, has_legend);
    let mut painter = P::new(width, height);
    painter.text(title, [24.0, 24.0], 20.0, Anchor::Left);
    for (row, chart) in (1..).zip(charts) {
        chart.draw(&mut painter, top + row * (size[1] + GAP) - 52, size);
    }
    painter
}

/// The range of the finite `values`, widened at each end by the fraction `margin`. The range is
/// never empty.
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

    /// About `count` ticks for the scaled range `[low, high]`. Each tick has its position as a
    /// fraction of the axis, and its label.
    fn ticks(&self, [low, high]: [f64; 2], count: u32) -> Vec<(f32, String)> {
        if !self.is_logarithmic {
            return ticks(low, high, count);
        }
        if self.has_minor_ticks && high - low < 3.0 {
            let tick = |value: f64| {
                let fraction = (value.log10() - low) / (high - low);
                (fraction as f32, rounded(value, 1))
            };
            return (low.floor() as i32..=high as i32)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| tick(digit * 10f64.powi(power))))
                .filter(|(fraction, _)| (0.0..=1.0).contains(fraction))
                .collect();
        }
        let mut ticks = ticks(low, high, count.min((high - low).ceil() as u32));
        for (_, label) in &mut ticks {
            *label = rounded(10f64.powf(label.parse().unwrap_or(0.0)), 2);
        }
        ticks
    }
}

impl Chart {
    /// The scaled values at the ends of the horizontal (0) or the vertical (1) axis.
    fn span(&self, side: usize) -> [f64; 2] {
        let axis = &self.axes[side];
        if let Some(range) = axis.range {
            return range.map(|end| axis.scaled(end));
        }
        // Lines may touch the left and the right border, but circles would be cut there.
        let has_circles = self.lines.iter().any(|line| line.stroke == Stroke::Circles);
        let margin = if side == 1 {
            0.08
        } else if has_circles {
            0.04
        } else {
            0.0
        };
        let points = self.lines.iter().flat_map(|line| &line.points);
        padded(points.map(|point| axis.scaled(point[side])), margin)
    }

    fn draw(&self, painter: &mut impl Painter, bottom: u32, size: [u32; 2]) {
        let spans = [self.span(0), self.span(1)];
        let top = bottom - size[1];
        painter.panel([MARGIN_LEFT, top], size, |x, y| {
            self.shading
                .as_ref()
                .map_or(WHITE, |shading| shading.color([x, size[1] - 1 - y], size))
        });
        for (fraction, label) in self.axes[1].ticks(spans[1], size[1] / 50) {
            let y = bottom as f32 - fraction * size[1] as f32;
            if self.shading.is_none() {
                let row = (y as u32).clamp(top, bottom - 1);
                painter.fill([MARGIN_LEFT, row], [size[0], 1], GRID_COLOR);
            }
            painter.tick_left([MARGIN_LEFT as f32, y], &label);
        }
        for (fraction, label) in self.axes[0].ticks(spans[0], size[0] / 100) {
            painter.tick_below(
                [
                    MARGIN_LEFT as f32 + fraction * size[0] as f32,
                    bottom as f32,
                ],
                &label,
            );
        }
        painter.text(
            &self.axes[0].name,
            [(MARGIN_LEFT + size[0] / 2) as f32, bottom as f32 + 37.0],
            17.0,
            Anchor::Center,
        );
        painter.text(
            &self.axes[1].name,
            [MARGIN_LEFT as f32, top as f32 - 16.0],
            18.0,
            Anchor::Left,
        );

        let frame = Rectangle {
            min: Vec2::new(MARGIN_LEFT as f32, top as f32),
            max: Vec2::new((MARGIN_LEFT + size[0]) as f32, bottom as f32),
        };
        let pixel = |point: &[f64; 2]| {
            let fraction = DVec2::from_array([0, 1].map(|side| {
                ((self.axes[side].scaled(point[side]) - spans[side][0])
                    / (spans[side][1] - spans[side][0]))
                    .clamp(-50.0, 50.0)
            }));
            Vec2::new(frame.min.x, frame.max.y)
                + fraction.as_vec2() * Vec2::new(size[0] as f32, -(size[1] as f32))
        };
        let mut legend = Vec2::new(frame.max.x + 18.0, frame.min.y + 10.0);
        for line in &self.lines {
            let pixels: Vec<_> = line
                .points
                .iter()
                .map(pixel)
                .filter(|pixel| pixel.is_finite())
                .collect();
            painter.series(&pixels, line.stroke, line.rgb(), frame);
            if !line.label.is_empty() && legend.y < frame.max.y + 30.0 {
                let label: String = line
                    .label
                    .chars()
                    .map(|c| if c.is_control() { ' ' } else { c })
                    .take(43)
                    .collect();
                let sample = [0.0, 13.0, 26.0].map(|along| legend + Vec2::X * along);
                let clip = Rectangle {
                    min: legend - 6.0,
                    max: legend + 32.0,
                };
                painter.series(&sample, line.stroke, line.rgb(), clip);
                painter.text(&label, [legend.x + 36.0, legend.y], 15.0, Anchor::Left);
                legend.y += 21.0;
            }
        }
        if let Some(shading) = &self.shading {
            shading.draw_bar(painter, [MARGIN_LEFT + size[0] + 30, legend.y as u32 + 30])
        }
    }
}

impl Line {
    fn rgb(&self) -> Rgb<u8> {
        Rgb(self.color.map_or([150; 3], |index| {
            colorous::CATEGORY10[index % 10].into_array()
        }))
    }
}

impl Shading {
    fn shade(fraction: f64) -> Rgb<u8> {
        Rgb(ColorMap::VIRIDIS.color(fraction.clamp(0.0, 1.0)))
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

    fn draw_bar(&self, painter: &mut impl Painter, [left, top]: [u32; 2]) {
        const WIDTH: u32 = 300;
        painter.text(
            &self.name,
            [left as f32, top as f32 - 16.0],
            15.0,
            Anchor::Left,
        );
        painter.panel([left, top], [WIDTH, 16], |x, _| {
            Self::shade(f64::from(x) / f64::from(WIDTH))
        });
        for (fraction, label) in ticks(self.range[0], self.range[1], 5) {
            painter.tick_below(
                [left as f32 + fraction * WIDTH as f32, top as f32 + 16.0],
                &label,
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(label: &str, stroke: Stroke) -> Chart {
        Chart {
            axes: [Axis::named("x < 1"), Axis::named("y > 0")],
            lines: vec![Line {
                label: label.to_owned(),
                points: vec![[0.0, 1.0], [0.5, f64::NAN], [1.0, 2.0]],
                color: Some(0),
                stroke,
            }],
            shading: None,
        }
    }

    #[test]
    fn svg_text_is_escaped() {
        let svg = draw_charts_as_svg("<b>", &[chart("a & b", Stroke::Solid)], [300, 200]);
        for text in ["&lt;b", "x &lt; 1", "a &amp; b"] {
            assert!(svg.contains(text), "{text} is not in {svg}");
        }
        assert!(!svg.contains("<b>"));
    }

    #[test]
    fn png_and_svg_have_one_size_and_skip_points_that_are_not_finite() {
        let charts = [chart("", Stroke::Circles)];
        let (width, height) = draw_charts("", &charts, [300, 200]).dimensions();
        let svg = draw_charts_as_svg("", &charts, [300, 200]);
        assert!(svg.contains(&format!("viewBox=\"0 0 {width} {height}\"")));
        assert_eq!(svg.matches("<circle").count(), 2);
    }
}
