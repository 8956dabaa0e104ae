//! Drawing on a raster image, for PNG and GIF files.

use std::f32::consts::TAU;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use glam::Vec2;
use image::{Rgb, RgbImage};

use super::painter::{
    Anchor, BLACK, CIRCLE_RADIUS, DASH_LENGTH, Painter, Rectangle, Stroke, WHITE,
};
use super::ticks;

/// The number of straight segments that approximate a circle.
const CIRCLE_SEGMENTS: u8 = 16;

pub struct Canvas {
    image: RgbImage,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn into_image(self) -> RgbImage {
        self.image
    }

    /// Draws an antialiased segment that is two pixels wide.
    fn segment(&mut self, from: Vec2, to: Vec2, color: Rgb<u8>, clip: Rectangle) {
        let first = (from.min(to) - 2.0).max(clip.min).as_uvec2();
        let last = (from.max(to) + 2.0).min(clip.max).as_uvec2();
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

    /// Draws ticks and a name below a plot that starts at `left` and is `width` pixels wide.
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

    /// Draws ticks on the left side of a plot, and a name above the ticks.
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
}

impl Painter for Canvas {
    fn new(width: u32, height: u32) -> Self {
        let font = FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
            .expect("the built-in font is valid");
        Self {
            image: RgbImage::from_pixel(width, height, WHITE),
            font,
        }
    }

    fn fill(&mut self, corner: [u32; 2], size: [u32; 2], color: Rgb<u8>) {
        self.raster(corner, size, |_, _| color);
    }

    fn raster(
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

    fn series(&mut self, points: &[Vec2], stroke: Stroke, color: Rgb<u8>, clip: Rectangle) {
        let mut travelled = 0.0;
        let next_points = points.iter().skip(1).chain(points.last());
        for (&from, &to) in points.iter().zip(next_points) {
            match stroke {
                Stroke::Solid => self.segment(from, to, color, clip),
                Stroke::Dots => self.segment(from, from, color, clip),
                Stroke::Dashed => {
                    let length = from.distance(to);
                    for pixel in 0..=length.min(5e3) as u32 {
                        let along = pixel as f32;
                        if (travelled + along) % (2.0 * DASH_LENGTH) < DASH_LENGTH {
                            let dot = from.move_towards(to, along);
                            self.segment(dot, dot, color, clip);
                        }
                    }
                    travelled += length;
                }
                Stroke::Circles => {
                    let vertex = |index: u8| {
                        let angle = TAU * f32::from(index) / f32::from(CIRCLE_SEGMENTS);
                        from + CIRCLE_RADIUS * Vec2::from_angle(angle)
                    };
                    for index in 0..CIRCLE_SEGMENTS {
                        self.segment(vertex(index), vertex(index + 1), color, clip);
                    }
                }
            }
        }
    }

    fn text(&mut self, text: &str, [x, y]: [f32; 2], size: f32, anchor: Anchor) {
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
                    BLACK,
                    coverage,
                )
            });
        }
    }
}
