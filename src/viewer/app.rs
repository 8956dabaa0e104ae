//! The whole interface: the gallery, or one running case.

use std::sync::Arc;

use eframe::egui::{self, Color32};
use eframe::egui_wgpu::RenderState;

use super::cockpit::Cockpit;
use super::gallery::Gallery;
use super::stage::Easel;
use super::{Farewell, Launch, Source};
use crate::error::Result;
use crate::render::Renderer;

/// As in the shaders.
pub const BACKGROUND: Color32 = Color32::from_rgb(19, 22, 27);
pub const PANEL: Color32 = Color32::from_rgb(28, 32, 39);
pub const ACCENT: Color32 = Color32::from_rgb(96, 175, 255);

pub struct App {
    launch: Launch,
    easel: Easel,
    gallery: Gallery,
    pub(super) cockpit: Option<Cockpit>,
}

impl App {
    pub fn new(
        mut launch: Launch,
        renderer: Arc<Renderer>,
        painter: RenderState,
        window: &egui::Context,
    ) -> Self {
        window.set_theme(egui::Theme::Dark);
        window.all_styles_mut(|style| {
            let visuals = &mut style.visuals;
            (
                visuals.panel_fill,
                visuals.window_fill,
                visuals.extreme_bg_color,
            ) = (PANEL, PANEL, BACKGROUND);
            (visuals.selection.bg_fill, visuals.slider_trailing_fill) =
                (Color32::from_rgb(44, 98, 160), true);
            visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
            visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
            (
                visuals.widgets.inactive.weak_bg_fill,
                visuals.widgets.inactive.bg_fill,
            ) = [Color32::from_rgb(48, 54, 65); 2].into();
            (style.spacing.item_spacing, style.spacing.button_padding) =
                (egui::vec2(8.0, 6.0), egui::vec2(8.0, 3.0));
            (style.spacing.slider_width, style.spacing.combo_width) = (140.0, 140.0);
            style.interaction.selectable_labels = false;
        });
        let source = launch.source.take();
        let mut app = Self {
            launch,
            easel: Easel::new(renderer, painter),
            gallery: Gallery::default(),
            cockpit: None,
        };
        if let Some(source) = source {
            app.start(source, window);
        }
        app
    }

    fn start(&mut self, source: Source, window: &egui::Context) {
        window.send_viewport_cmd(egui::ViewportCommand::Title(format!(
            "{} - boltzforge",
            source.name()
        )));
        self.cockpit = Some(Cockpit::new(
            source,
            &self.launch,
            &self.easel.renderer,
            window,
        ));
    }

    pub fn show(&mut self, ui: &mut egui::Ui) {
        let dropped = ui.input(|input| {
            input
                .raw
                .dropped_files
                .first()
                .map(|file| Source::File(file.path().to_owned()))
        });
        let chosen = match &mut self.cockpit {
            Some(cockpit) => {
                if cockpit.show(ui, &mut self.easel).is_break() {
                    // What was set for one case would not suit the next.
                    (self.cockpit, self.launch.assignments, self.launch.last_step) =
                        (None, Vec::new(), None);
                }
                None
            }
            None => self.gallery.show(ui).map(Source::Example),
        };
        if let Some(source) = dropped.or(chosen) {
            self.start(source, ui.ctx());
        }
    }

    pub fn close(self) -> Result<Farewell> {
        self.cockpit.map_or(Ok(Farewell::default()), Cockpit::close)
    }
}
