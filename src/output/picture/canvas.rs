//! Drawing on an image: rectangles, ticks and text.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use glam::Vec2;
use image::{Rgb, RgbImage};

use super::ticks;

const INK: Rgb<u8> = Rgb([25; 3]);
const PAPER: Rgb<u8> = Rgb([255; 3]);
const TICK_LENGTH: u32 = 5;
const LABEL_SIZE: f32 = 15.0;

/// The side of a text that lies at its position. It is always centred vertically.
#[derive(Clone, Copy)]
pub enum Anchor {
    Left,
    Center,
    Right,
}

pub struct Canvas {
    image: RgbImage,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
            .expect("the built-in font is valid");
        Self {
            image: RgbImage::from_pixel(width, height, PAPER),
            font,
        }
    }

    pub fn into_image(self) -> RgbImage {
        self.image
    }

    fn paint(
        &mut self,
        [left, top]: [u32; 2],
        [width, height]: [u32; 2],
        color: impl Fn(u32, u32) -> Rgb<u8>,
    ) {
        for y in 0..height.min(self.image.height().saturating_sub(top)) {
            for x in 0..width.min(self.image.width().saturating_sub(left)) {
                self.image.put_pixel(left + x, top + y, color(x, y));
            }
        }
    }

    pub fn fill(&mut self, corner: [u32; 2], size: [u32; 2], color: Rgb<u8>) {
        self.paint(corner, size, |_, _| color);
    }

    /// A rectangle coloured pixel by pixel, with a line around it.
    pub fn panel(&mut self, corner: [u32; 2], size: [u32; 2], color: impl Fn(u32, u32) -> Rgb<u8>) {
        self.fill(corner.map(|at| at - 1), size.map(|length| length + 2), INK);
        self.paint(corner, size, color);
    }

    /// A smooth line, two pixels wide, within the rectangle from `low` to `high`.
    pub fn line(&mut self, [from, to]: [Vec2; 2], color: Rgb<u8>, [low, high]: [Vec2; 2]) {
        let first = (from.min(to) - 2.0).max(low).as_uvec2();
        let last = (from.max(to) + 2.0).min(high).as_uvec2();
        for (x, y) in (first.y..last.y).flat_map(|y| (first.x..last.x).map(move |x| (x, y))) {
            let offset = Vec2::new(x as f32, y as f32) + 0.5 - from;
            let along = to - from;
            let distance = offset.distance(
                along * (offset.dot(along) / along.length_squared().max(1e-12)).clamp(0.0, 1.0),
            );
            self.blend(x, y, color, (1.3 - distance).max(0.0));
        }
    }

    fn blend(&mut self, x: u32, y: u32, color: Rgb<u8>, coverage: f32) {
        if let Some(pixel) = self.image.get_pixel_mut_checked(x, y) {
            pixel.0 = [0, 1, 2].map(|channel| {
                (f32::from(pixel[channel])
                    + (f32::from(color[channel]) - f32::from(pixel[channel])) * coverage.min(1.0))
                    as u8
            });
        }
    }

    /// Ticks and a name below a plot, which spans `range` from `left` over `width` pixels.
    pub fn axis_below(
        &mut self,
        [left, bottom]: [u32; 2],
        width: u32,
        [low, high]: [f64; 2],
        name: &str,
    ) {
        for (fraction, label) in ticks(low, high, width / 110) {
            self.tick_below(
                [left as f32 + fraction * width as f32, bottom as f32],
                &label,
            );
        }
        self.text(
            name,
            [(left + width / 2) as f32, bottom as f32 + 37.0],
            17.0,
            Anchor::Center,
        );
    }

    /// The same up its left side, with the name above the ticks.
    pub fn axis_left(
        &mut self,
        [left, bottom]: [u32; 2],
        height: u32,
        [low, high]: [f64; 2],
        name: &str,
    ) {
        for (fraction, label) in ticks(low, high, height / 55) {
            self.tick_left(
                [left as f32, bottom as f32 - fraction * height as f32],
                &label,
            );
        }
        self.text(
            name,
            [left as f32 - 76.0, (bottom - height) as f32 - 20.0],
            17.0,
            Anchor::Left,
        );
    }

    pub fn tick_below(&mut self, [x, y]: [f32; 2], label: &str) {
        self.fill([(x - 0.5) as u32, y as u32], [1, TICK_LENGTH], INK);
        self.text(label, [x, y + 16.0], LABEL_SIZE, Anchor::Center);
    }

    pub fn tick_left(&mut self, [x, y]: [f32; 2], label: &str) {
        self.fill([x as u32 - TICK_LENGTH, y as u32], [TICK_LENGTH, 1], INK);
        self.text(label, [x - 9.0, y], LABEL_SIZE, Anchor::Right);
    }

    pub fn text(&mut self, text: &str, [x, y]: [f32; 2], size: f32, anchor: Anchor) {
        let font = self.font.clone().into_scaled(size);
        let width: f32 = text
            .chars()
            .map(|character| font.h_advance(font.glyph_id(character)))
            .sum();
        let mut pen = x - width
            * match anchor {
                Anchor::Left => 0.0,
                Anchor::Center => 0.5,
                Anchor::Right => 1.0,
            };
        for id in text.chars().map(|character| font.glyph_id(character)) {
            let glyph = id.with_scale_and_position(size, point(pen, (y + 0.3 * size).round()));
            pen += font.h_advance(id);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|dx, dy, coverage| {
                self.blend(
                    dx.wrapping_add_signed(corner.x as i32),
                    dy.wrapping_add_signed(corner.y as i32),
                    INK,
                    coverage,
                )
            });
        }
    }
}
