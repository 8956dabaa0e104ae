//! Drawing as an SVG element, for a page of HTML.

use glam::Vec2;
use image::Rgb;

use super::painter::{Anchor, CIRCLE_RADIUS, DASH_LENGTH, Painter, Rectangle, Stroke};
use crate::text::escape_markup;

/// The font size of SVG, as a fraction of the height of a line of text.
const FONT_SIZE_PER_LINE_HEIGHT: f32 = 0.86;

/// The markup so far, without the closing tag.
pub struct Svg(String);

impl Svg {
    pub fn into_markup(self) -> String {
        self.0 + "</svg>\n"
    }
}

fn hex(Rgb([red, green, blue]): Rgb<u8>) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn polyline(points: &[Vec2], attributes: &str) -> String {
    let points: Vec<String> = points
        .iter()
        .map(|point| format!("{:.1},{:.1}", point.x, point.y))
        .collect();
    format!(r#"<polyline points="{}"{attributes}/>"#, points.join(" "))
}

fn circles(points: &[Vec2], radius: f32) -> String {
    let circle =
        |&Vec2 { x, y }: &Vec2| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}"/>"#);
    points.iter().map(circle).collect()
}

/// The attribute that clips an element. It uses CSS, because a `clipPath` element would need an id
/// that is unique in the page.
fn clip_style(clip: Rectangle) -> String {
    let [left, top] = clip.min.to_array();
    let [right, bottom] = clip.max.to_array();
    format!(r#" style="clip-path:path('M{left} {top}H{right}V{bottom}H{left}Z') view-box""#)
}

impl Painter for Svg {
    fn new(width: u32, height: u32) -> Self {
        Self(format!(
            r#"<svg role="img" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        ))
    }

    fn fill(&mut self, [x, y]: [u32; 2], [width, height]: [u32; 2], color: Rgb<u8>) {
        self.0 += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{}\" \
             shape-rendering=\"crispEdges\"/>",
            hex(color)
        );
    }

    /// Equal rows, and equal pixels within a row, are merged into one rectangle.
    fn raster(
        &mut self,
        [left, top]: [u32; 2],
        [width, height]: [u32; 2],
        color: impl Fn(u32, u32) -> Rgb<u8>,
    ) {
        let rows: Vec<Vec<_>> = (0..height)
            .map(|y| (0..width).map(|x| color(x, y)).collect())
            .collect();
        let mut y = top;
        for equal_rows in rows.chunk_by(|a, b| a == b) {
            let mut x = left;
            for run in equal_rows[0].chunk_by(|a, b| a == b) {
                self.fill([x, y], [run.len() as u32, equal_rows.len() as u32], run[0]);
                x += run.len() as u32;
            }
            y += equal_rows.len() as u32;
        }
    }

    fn series(&mut self, points: &[Vec2], stroke: Stroke, color: Rgb<u8>, clip: Rectangle) {
        let shapes = match stroke {
            Stroke::Solid => polyline(points, ""),
            Stroke::Dashed => polyline(points, &format!(r#" stroke-dasharray="{DASH_LENGTH}""#)),
            Stroke::Dots => circles(points, 0.5),
            Stroke::Circles => circles(points, CIRCLE_RADIUS),
        };
        let is_inside = |point: &Vec2| point.clamp(clip.min, clip.max) == *point;
        let style = if points.iter().all(is_inside) {
            String::new()
        } else {
            clip_style(clip)
        };
        self.0 += &format!(
            r#"<g fill="none" stroke="{}" stroke-width="1.8"{style}>{shapes}</g>"#,
            hex(color)
        );
    }

    fn text(&mut self, text: &str, [x, y]: [f32; 2], size: f32, anchor: Anchor) {
        let anchor = match anchor {
            Anchor::Left => "start",
            Anchor::Center => "middle",
            Anchor::Right => "end",
        };
        self.0 += &format!(
            r#"<text x="{x:.1}" y="{:.1}" font-size="{:.1}" text-anchor="{anchor}">{}</text>"#,
            y + 0.3 * size,
            FONT_SIZE_PER_LINE_HEIGHT * size,
            escape_markup(text)
        );
    }
}
