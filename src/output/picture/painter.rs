//! The drawing operations that a chart needs. `Canvas` implements them for PNG, and `Svg` for SVG.
//!
//! Positions are in pixels from the top left corner.

use glam::Vec2;
use image::Rgb;

pub const BLACK: Rgb<u8> = Rgb([25; 3]);
pub const WHITE: Rgb<u8> = Rgb([255; 3]);
/// The length of a dash, and of the gap between two dashes.
pub const DASH_LENGTH: f32 = 6.0;
pub const CIRCLE_RADIUS: f32 = 4.0;
const TICK_LENGTH: u32 = 5;
const LABEL_SIZE: f32 = 15.0;

/// The side of a text that lies at its position. A text is always centred vertically.
#[derive(Clone, Copy)]
pub enum Anchor {
    Left,
    Center,
    Right,
}

/// How a series of points is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Solid,
    Dashed,
    /// A small dot at each point.
    Dots,
    /// An open circle around each point.
    Circles,
}

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub min: Vec2,
    pub max: Vec2,
}

/// A surface to draw on.
pub trait Painter {
    /// Creates a white surface.
    fn new(width: u32, height: u32) -> Self;

    fn fill(&mut self, corner: [u32; 2], size: [u32; 2], color: Rgb<u8>);

    /// Fills a rectangle pixel by pixel. `color` takes the position within the rectangle.
    fn raster(&mut self, corner: [u32; 2], size: [u32; 2], color: impl Fn(u32, u32) -> Rgb<u8>);

    /// Draws a series of points, and leaves out what lies outside `clip`.
    fn series(&mut self, points: &[Vec2], stroke: Stroke, color: Rgb<u8>, clip: Rectangle);

    /// Draws one line of text. `size` is the height of the line.
    fn text(&mut self, text: &str, position: [f32; 2], size: f32, anchor: Anchor);

    /// Draws a raster with a border around it.
    fn panel(&mut self, corner: [u32; 2], size: [u32; 2], color: impl Fn(u32, u32) -> Rgb<u8>) {
        self.fill(corner.map(|at| at - 1), size.map(|side| side + 2), BLACK);
        self.raster(corner, size, color);
    }

    fn tick_below(&mut self, [x, y]: [f32; 2], label: &str) {
        self.fill([(x - 0.5) as u32, y as u32], [1, TICK_LENGTH], BLACK);
        self.text(label, [x, y + 16.0], LABEL_SIZE, Anchor::Center);
    }

    fn tick_left(&mut self, [x, y]: [f32; 2], label: &str) {
        self.fill([x as u32 - TICK_LENGTH, y as u32], [TICK_LENGTH, 1], BLACK);
        self.text(label, [x - 9.0, y], LABEL_SIZE, Anchor::Right);
    }
}
