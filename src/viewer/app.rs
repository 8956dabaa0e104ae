//! The top level of the user interface, which shows either the gallery or one running case.

use std::sync::Arc;

use eframe::egui::{self, Color32};
use eframe::egui_wgpu::RenderState;

use super::gallery::Gallery;
use super::main_view::MainView;
use super::viewport::RenderTarget;
use super::{FinalStatus, Launch, Source};
use crate::error::{Error, Result};
use crate::render::Renderer;

/// The background colour. `common.wgsl` has the same colour.
pub const BACKGROUND: Color32 = Color32::from_rgb(19, 22, 27);
pub const PANEL: Color32 = Color32::from_rgb(28, 32, 39);
const WIDGET: Color32 = Color32::from_rgb(48, 54, 65);
pub const ACCENT: Color32 = Color32::from_rgb(96, 175, 255);

pub struct App {
    launch: Launch,
    target: RenderTarget,
    gallery: Gallery,
    pub(super) main_view: Option<MainView>,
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
            visuals.panel_fill = PANEL;
            visuals.window_fill = PANEL;
            visuals.extreme_bg_color = BACKGROUND;
            visuals.selection.bg_fill = Color32::from_rgb(44, 98, 160);
            visuals.slider_trailing_fill = true;
            visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
            visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
            visuals.widgets.inactive.weak_bg_fill = WIDGET;
            visuals.widgets.inactive.bg_fill = WIDGET;
            style.spacing.item_spacing = egui::vec2(8.0, 6.0);
            style.spacing.button_padding = egui::vec2(8.0, 3.0);
            style.spacing.slider_width = 140.0;
            style.spacing.combo_width = 140.0;
            style.interaction.selectable_labels = false;
        });
        let source = launch.source.take();
        let mut app = Self {
            launch,
            target: RenderTarget::new(renderer, painter),
            gallery: Gallery::default(),
            main_view: None,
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
        self.main_view = Some(MainView::new(
            source,
            &self.launch,
            &self.target.renderer,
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
        let chosen = match &mut self.main_view {
            Some(main_view) => {
                if main_view.show(ui, &mut self.target).is_break() {
                    // The settings for one case would not suit the next case.
                    self.main_view = None;
                    self.launch.assignments.clear();
                    self.launch.last_step = None;
                }
                None
            }
            None => self.gallery.show(ui).map(Source::Example),
        };
        if let Some(source) = dropped.or(chosen) {
            self.start(source, ui.ctx());
        }
    }

    /// Reports that a frame of the window could not be drawn.
    pub fn fail(&mut self, error: Error) {
        if let Some(main_view) = &mut self.main_view {
            main_view.fail(error);
        }
    }

    pub fn close(self) -> Result<FinalStatus> {
        self.main_view
            .map_or(Ok(FinalStatus::default()), MainView::close)
    }
}
