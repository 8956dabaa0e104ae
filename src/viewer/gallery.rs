//! The gallery, which shows one card for each example that has a thumbnail.

use std::collections::HashMap;

use eframe::egui::{self, Color32, FontId, RichText, Sense, vec2};

use super::app::{ACCENT, BACKGROUND, PANEL};
use crate::case::{EXAMPLES, Example};

const CARD: egui::Vec2 = vec2(256.0, 222.0);
const PICTURE_HEIGHT: f32 = 144.0;

const INTRODUCTION: &str = "Pick an example, or drop a case file here. `boltzforge new NAME` \
    writes any of these as a file to start from.";

#[derive(Default)]
pub struct Gallery {
    pictures: HashMap<&'static str, Option<egui::TextureHandle>>,
}

fn load_thumbnail(window: &egui::Context, example: &Example) -> Option<egui::TextureHandle> {
    let image = image::load_from_memory(example.thumbnail?)
        .ok()?
        .into_rgb8();
    let pixels =
        egui::ColorImage::from_rgb([image.width() as usize, image.height() as usize], &image);
    Some(window.load_texture(example.name, pixels, egui::TextureOptions::LINEAR))
}

impl Gallery {
    /// Returns the example that was clicked.
    pub fn show(&mut self, ui: &mut egui::Ui) -> Option<Example> {
        let mut chosen = None;
        let frame = egui::Frame::new().fill(BACKGROUND).inner_margin(24);
        egui::CentralPanel::default().frame(frame).show(ui, |ui| {
            ui.label(RichText::new("boltzforge").size(26.0).color(Color32::WHITE));
            ui.label(INTRODUCTION);
            ui.add_space(12.0);
            egui::ScrollArea::vertical()
                .auto_shrink(false)
                .show(ui, |ui| {
                    ui.spacing_mut().item_spacing = vec2(16.0, 16.0);
                    ui.horizontal_wrapped(|ui| {
                        for example in EXAMPLES {
                            if example.thumbnail.is_some() && self.card(ui, example).clicked() {
                                chosen = Some(*example);
                            }
                        }
                    });
                });
        });
        chosen
    }

    fn card(&mut self, ui: &mut egui::Ui, example: &Example) -> egui::Response {
        let (card, response) = ui.allocate_exact_size(CARD, Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, example.name));
        let painter = ui.painter_at(card);
        let picture = card.with_max_y(card.top() + PICTURE_HEIGHT);
        painter.rect_filled(card, 4, PANEL);
        if let Some(texture) = self
            .pictures
            .entry(example.name)
            .or_insert_with(|| load_thumbnail(ui.ctx(), example))
        {
            egui::Image::new(&*texture).paint_at(ui, picture);
        }
        painter.text(
            picture.left_bottom() + vec2(10.0, 8.0),
            egui::Align2::LEFT_TOP,
            example.name,
            FontId::proportional(15.0),
            Color32::WHITE,
        );
        let summary = painter.layout(
            example.summary().to_owned(),
            FontId::proportional(11.5),
            Color32::from_gray(170),
            CARD.x - 20.0,
        );
        painter.galley(
            picture.left_bottom() + vec2(10.0, 29.0),
            summary,
            Color32::GRAY,
        );
        let outline = if response.hovered() || response.has_focus() {
            ACCENT
        } else {
            Color32::from_gray(52)
        };
        painter.rect_stroke(card, 4, (1.0, outline), egui::StrokeKind::Inside);
        response.on_hover_cursor(egui::CursorIcon::PointingHand)
    }
}
