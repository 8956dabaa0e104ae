//! The main view of a running case: the toolbar, the status bar and the panels around the viewport.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Color32, RichText};
use parking_lot::Mutex;

use super::actions::{Action, list_shortcuts};
use super::app::{BACKGROUND, PANEL};
use super::controls::Controls;
use super::display_settings::DisplaySettings;
use super::session::{Command, Session, Status};
use super::viewport::{RenderTarget, Viewport};
use super::{FinalStatus, Launch, Source, plots};
use crate::case::{Case, Dimension};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::render::Renderer;
use crate::text::{self, rounded};

const ERROR_COLOR: Color32 = Color32::from_rgb(255, 130, 120);

pub struct MainView {
    pub(super) session: Session,
    name: String,
    directory: PathBuf,
    /// The view of the case as it was loaded. A reload keeps its display settings and its viewport
    /// if they still suit the case.
    pub(super) case_view: Option<CaseView>,
    has_panels: bool,
    has_help: bool,
    /// The file of `--screenshot`. The window closes after it is saved.
    final_screenshot: Option<PathBuf>,
    /// Whether `--screenshot` was given, so that any error closes the window.
    is_unattended: bool,
    /// The result with which the window closes, once it is known.
    exit_result: Arc<Mutex<Option<Result<()>>>>,
}

pub(super) struct CaseView {
    loaded: Arc<Case>,
    pub display: DisplaySettings,
    controls: Controls,
    pub viewport: Viewport,
}

impl MainView {
    pub fn new(
        source: Source,
        launch: &Launch,
        renderer: &Arc<Renderer>,
        window: &egui::Context,
    ) -> Self {
        Self {
            name: source.name(),
            session: Session::start(source, launch, renderer, window),
            directory: launch.directory.clone(),
            case_view: None,
            has_panels: !launch.is_bare,
            has_help: false,
            final_screenshot: launch.screenshot.clone(),
            is_unattended: launch.screenshot.is_some(),
            exit_result: Arc::default(),
        }
    }

    /// Shows one frame. Returns `Break` if the user asks for the gallery.
    pub fn show(&mut self, ui: &mut egui::Ui, target: &mut RenderTarget) -> ControlFlow<()> {
        let status = self.session.status();
        let mut actions = Action::pressed(ui.ctx());
        self.update_after_reload(&status);
        if self.has_panels {
            let bar = || egui::Frame::new().inner_margin(egui::Margin::symmetric(12, 7));
            egui::Panel::top("toolbar")
                .frame(bar())
                .show(ui, |ui| self.toolbar(ui, &status, &mut actions));
            egui::Panel::bottom("status")
                .frame(bar())
                .show(ui, |ui| status_bar(ui, &status));
            if let Some((case_view, case)) = self.case_view.as_mut().zip(status.case.as_deref()) {
                egui::Panel::left("controls")
                    .frame(bar())
                    .resizable(false)
                    .exact_size(256.0)
                    .show(ui, |ui| {
                        egui::ScrollArea::vertical()
                            .auto_shrink(false)
                            .show(ui, |ui| {
                                case_view.display.panel(
                                    ui,
                                    case,
                                    status.capture.as_deref(),
                                    &mut actions,
                                );
                                case_view.controls.panel(
                                    ui,
                                    &case_view.loaded,
                                    case,
                                    self.session.is_settled(&status),
                                    &mut self.session,
                                );
                            });
                    });
                egui::Panel::right("plots")
                    .frame(bar())
                    .default_size(280.0)
                    .show(ui, |ui| plots::panel(ui, case, &status.series));
            }
        }
        egui::CentralPanel::default()
            .frame(egui::Frame::new())
            .show(ui, |ui| {
                let area = ui.max_rect();
                // The background is not painted under the picture, which is opaque.
                let background = ui.painter().add(egui::Shape::Noop);
                let mut uncovered = area;
                if let Some((case_view, case)) = self.case_view.as_mut().zip(status.case.as_deref())
                {
                    let picture = case_view.viewport.show(
                        ui,
                        target,
                        case,
                        &case_view.display,
                        &status,
                        &mut self.session,
                        self.has_panels,
                    );
                    uncovered.min.y = picture.map_or(area.top(), |picture| picture.bottom() - 1.0);
                }
                ui.painter().set(
                    background,
                    egui::Shape::rect_filled(uncovered, 0, BACKGROUND),
                );
                self.banners(ui, area, &status);
            });
        list_shortcuts(ui.ctx(), &mut self.has_help);
        self.end_if_done(ui.ctx(), &status);
        actions
            .into_iter()
            .try_for_each(|action| self.act(action, &status, ui.ctx()))
    }

    fn update_after_reload(&mut self, status: &Status) {
        let Some(loaded) = status.loaded.as_ref().filter(|&loaded| {
            self.case_view
                .as_ref()
                .is_none_or(|case_view| !Arc::ptr_eq(&case_view.loaded, loaded))
        }) else {
            return;
        };
        let kept = self.case_view.take().filter(|case_view| {
            case_view.loaded.grid() == loaded.grid() && case_view.display.suits(loaded)
        });
        let (display, viewport) = kept.map_or_else(
            || (DisplaySettings::new(loaded), Viewport::new(loaded)),
            |case_view| (case_view.display, case_view.viewport),
        );
        self.case_view = Some(CaseView {
            loaded: Arc::clone(loaded),
            display,
            controls: Controls::of(loaded),
            viewport,
        });
    }

    fn toolbar(&self, ui: &mut egui::Ui, status: &Status, actions: &mut Vec<Action>) {
        ui.horizontal(|ui| {
            Action::Gallery.bind(ui.button("Gallery"), actions);
            ui.label(RichText::new(&self.name).size(17.0).color(Color32::WHITE));
            ui.add_space(16.0);
            let toggle = egui::Button::new(if status.is_running { "Pause" } else { "Run" })
                .selected(!status.is_running)
                .min_size(egui::vec2(64.0, 0.0));
            Action::Pause.bind(ui.add_enabled(status.divergence.is_none(), toggle), actions);
            Action::Step.bind(
                ui.add_enabled(status.divergence.is_none(), egui::Button::new("Step")),
                actions,
            );
            Action::Reset.bind(ui.button("Reset"), actions);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let buttons = [
                    (Action::Help, "Keys"),
                    (Action::SaveCase, "Save case"),
                    (Action::Checkpoint, "Checkpoint"),
                    (Action::Screenshot, "Screenshot"),
                ];
                for (action, label) in buttons {
                    action.bind(ui.button(label), actions);
                }
            });
        });
    }

    /// Shows messages over the top of the viewport.
    fn banners(&mut self, ui: &mut egui::Ui, area: egui::Rect, status: &Status) {
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(area.shrink(12.0)));
        let mut banner = |contents: &mut dyn FnMut(&mut egui::Ui)| {
            egui::Frame::new()
                .fill(PANEL.gamma_multiply(0.94))
                .corner_radius(4)
                .inner_margin(10)
                .show(&mut ui, contents);
        };
        if status.is_building {
            banner(&mut |ui| _ = ui.label("Building the kernels…"));
        }
        if let Some(divergence) = &status.divergence {
            banner(&mut |ui| {
                ui.colored_label(
                    ERROR_COLOR,
                    RichText::new(divergence.to_string()).monospace(),
                );
                if ui
                    .button(format!(
                        "Go back to step {}",
                        status.recovery_step.unwrap_or(0)
                    ))
                    .clicked()
                {
                    self.session.send(Command::Recover);
                }
            });
        }
        let mut is_dismissed = |message: &Option<String>, color: Color32| {
            let mut is_clicked = false;
            if let Some(message) = message {
                banner(&mut |ui| {
                    let text = RichText::new(message).monospace().color(color);
                    ui.add(egui::Label::new(text).selectable(true));
                    is_clicked = ui.small_button("Dismiss").clicked();
                });
            }
            is_clicked
        };
        if is_dismissed(&status.error, ERROR_COLOR) {
            self.session.shared.post(|status| status.error = None);
        }
        if is_dismissed(&status.notice, Color32::from_gray(220)) {
            self.session.shared.post(|status| status.notice = None);
        }
    }

    fn act(&mut self, action: Action, status: &Status, window: &egui::Context) -> ControlFlow<()> {
        match action {
            Action::Gallery => return ControlFlow::Break(()),
            Action::Pause => self.session.send(Command::Run(!status.is_running)),
            Action::Step => self.session.send(Command::Step),
            Action::Reset => self.session.send(Command::Reset),
            Action::Checkpoint | Action::SaveCase => self.session.send(Command::Save {
                with_state: action == Action::Checkpoint,
            }),
            Action::Panels => self.has_panels ^= true,
            Action::Help => self.has_help ^= true,
            Action::Fit => {
                if let Some(case_view) = &mut self.case_view {
                    case_view.viewport = Viewport::new(&case_view.loaded);
                }
            }
            Action::Screenshot => {
                let names =
                    (1..).map(|number| self.directory.join(format!("{}-{number}.png", self.name)));
                let path = names
                    .into_iter()
                    .find(|path| !path.exists())
                    .unwrap_or_default();
                let shared = self.session.shared.clone();
                let notice = format!("Saved {}", path.display());
                take_screenshot(window, path, move |outcome| match outcome {
                    Ok(()) => shared.post(|status| status.notice = Some(notice)),
                    Err(error) => shared.post(|status| status.error = Some(error.to_string())),
                });
            }
            _ => {
                if let Some(case_view) = &mut self.case_view {
                    case_view.display.act(action, &case_view.loaded);
                }
            }
        }
        window.request_repaint();
        ControlFlow::Continue(())
    }

    /// With `--screenshot`, saves the screenshot and closes the window once the run has stopped and
    /// its picture is shown.
    fn end_if_done(&mut self, window: &egui::Context, status: &Status) {
        if self.final_screenshot.is_some()
            && let Some(error) = &status.error
        {
            *self.exit_result.lock() = Some(Err(Error::Device(error.clone())));
        } else if let Some(path) = self.final_screenshot.take_if(|_| {
            !status.is_running && status.capture.is_some() && self.session.is_settled(status)
        }) {
            let exit_result = Arc::clone(&self.exit_result);
            let waker = window.clone();
            take_screenshot(window, path, move |outcome| {
                // The screenshot of a frame that has failed is black, so that failure is kept.
                exit_result.lock().get_or_insert(outcome);
                waker.request_repaint();
            });
        }
        if self.exit_result.lock().is_some() {
            window.send_viewport_cmd(egui::ViewportCommand::Close);
        }
    }

    /// Reports that a frame could not be drawn. The simulation continues.
    pub fn fail(&mut self, error: Error) {
        let shared = &self.session.shared;
        shared.post_without_repaint(|status| status.error = Some(error.to_string()));
        if self.is_unattended {
            *self.exit_result.lock() = Some(Err(error));
        }
    }

    pub fn close(self) -> Result<FinalStatus> {
        let final_status = self.session.close();
        self.exit_result
            .lock()
            .take()
            .transpose()
            .map(|_| final_status)
    }
}

fn take_screenshot(
    window: &egui::Context,
    path: PathBuf,
    then: impl FnOnce(Result<()>) + Send + 'static,
) {
    let save = move |shot: Arc<egui::ColorImage>| {
        let pixel = |x: u32, y: u32| {
            image::Rgb([0, 1, 2].map(|channel| shot[(x as usize, y as usize)][channel]))
        };
        let image = image::RgbImage::from_fn(shot.width() as u32, shot.height() as u32, pixel);
        let made = path
            .parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .map_err(|cause| Error::write(&path, cause));
        then(
            made.and_then(|()| write_whole(&path, |file| crate::output::encode_png(&image, file))),
        );
    };
    window.send_viewport_cmd(egui::ViewportCommand::Screenshot(
        egui::ScreenshotCallback::new(save),
    ));
}

fn status_bar(ui: &mut egui::Ui, status: &Status) {
    let Some(case) = &status.case else {
        ui.label("No case is running.");
        return;
    };
    ui.horizontal(|ui| {
        let time = format!(
            "t = {} {}",
            rounded(status.step as f64 * case.level.units.dt, 5),
            case.labels.unit(Dimension::TIME)
        );
        let rate = if status.is_running {
            format!("{} MLUPS", rounded(status.mlups, 3))
        } else {
            "paused".to_owned()
        };
        ui.label(
            RichText::new(format!("step {:<9} {time:<20} {rate}", status.step))
                .monospace()
                .color(Color32::from_gray(225)),
        );
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            ui.add(
                egui::Label::new(format!(
                    "{} cells  ·  {}  ·  {}",
                    text::grid(case.grid()),
                    case.model(),
                    status.backend
                ))
                .truncate(),
            );
        });
    });
}
