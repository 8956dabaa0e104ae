//! Colour bars over the picture.

use eframe::egui::{self, Align2, Color32, FontId, Pos2, Rect, pos2, vec2};

use super::app::PANEL;
use crate::output::ticks;
use crate::render::ColorMap;

pub struct Legend {
    pub title: String,
    pub map: ColorMap,
    pub range: [f64; 2],
}

pub const HEIGHT: f32 = 64.0;
const WIDTH: f32 = 360.0;
const BANDS: u32 = 64;

/// Paints the legends side by side along the bottom of `area`.
pub fn paint_all(painter: &egui::Painter, area: Rect, legends: &[Legend]) {
    let width = (area.width() / legends.len() as f32).min(WIDTH + 16.0);
    for (index, legend) in legends.iter().enumerate() {
        let middle = area.center().x + width * (index as f32 + 0.5 - legends.len() as f32 / 2.0);
        legend.paint(
            painter,
            Rect::from_center_size(
                pos2(middle, area.bottom() - HEIGHT / 2.0 - 10.0),
                vec2(width - 16.0, HEIGHT),
            ),
        );
    }
}

impl Legend {
    fn paint(&self, painter: &egui::Painter, frame: Rect) {
        painter.rect_filled(frame, 4, PANEL.gamma_multiply(0.9));
        painter.text(
            frame.center_top() + vec2(0.0, 5.0),
            Align2::CENTER_TOP,
            &self.title,
            FontId::proportional(13.0),
            Color32::WHITE,
        );
        let bar = Rect::from_min_size(
            frame.min + vec2(24.0, 26.0),
            vec2(frame.width() - 48.0, 11.0),
        );
        let mut mesh = egui::Mesh::default();
        let along =
            |fraction: f32| -> Pos2 { bar.left_bottom().lerp(bar.right_bottom(), fraction) };
        for band in 0..=BANDS {
            let [red, green, blue] = self.map.color(f64::from(band) / f64::from(BANDS));
            let bottom = along(band as f32 / BANDS as f32);
            for corner in [bottom, pos2(bottom.x, bar.top())] {
                mesh.colored_vertex(corner, Color32::from_rgb(red, green, blue))
            }
        }
        for first in 0..2 * BANDS {
            mesh.add_triangle(first, first + 1, first + 2);
        }
        painter.add(mesh);
        for (fraction, label) in ticks(self.range[0], self.range[1], (bar.width() / 68.0) as u32) {
            painter.line_segment(
                [along(fraction), along(fraction) + vec2(0.0, 4.0)],
                (1.0, Color32::GRAY),
            );
            painter.text(
                along(fraction) + vec2(0.0, 6.0),
                Align2::CENTER_TOP,
                label,
                FontId::proportional(12.0),
                Color32::from_gray(215),
            );
        }
    }
}
