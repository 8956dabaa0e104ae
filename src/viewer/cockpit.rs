//! The window of one running case: its bars and panels, around the picture.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui;
use eframe::egui::{Color32, RichText};
use parking_lot::Mutex;

use super::actions::{Action, list_shortcuts};
use super::app::{BACKGROUND, PANEL};
use super::knobs::Knobs;
use super::look::Look;
use super::session::{Command, Session, Status};
use super::stage::{Easel, Stage};
use super::{Farewell, Launch, Source, plots};
use crate::case::{Case, Dimension};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::render::Renderer;
use crate::text;
use crate::text::rounded;

const ALARM: Color32 = Color32::from_rgb(255, 130, 120);

pub struct Cockpit {
    pub(super) session: Session,
    name: String,
    directory: PathBuf,
    /// For the case as it was read. It lasts until another grid is.
    pub(super) desk: Option<Desk>,
    has_panels: bool,
    has_help: bool,
    /// The screenshot that ends the window, and how that went.
    last_picture: Option<PathBuf>,
    ending: Arc<Mutex<Option<Result<()>>>>,
}

pub(super) struct Desk {
    loaded: Arc<Case>,
    pub look: Look,
    knobs: Knobs,
    pub stage: Stage,
}

impl Cockpit {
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
            desk: None,
            has_panels: !launch.is_bare,
            has_help: false,
            last_picture: launch.screenshot.clone(),
            ending: Arc::default(),
        }
    }

    /// Breaks to leave for the gallery.
    pub fn show(&mut self, ui: &mut egui::Ui, easel: &mut Easel) -> ControlFlow<()> {
        let status = self.session.status();
        let mut actions = Action::pressed(ui.ctx());
        self.follow_file(&status);
        if self.has_panels {
            let bar = || {
                egui::Frame::new()
                    .fill(PANEL)
                    .inner_margin(egui::Margin::symmetric(12, 7))
            };
            egui::Panel::top("toolbar")
                .frame(bar())
                .show(ui, |ui| self.toolbar(ui, &status, &mut actions));
            egui::Panel::bottom("status")
                .frame(bar())
                .show(ui, |ui| status_bar(ui, &status));
            if let Some((desk, case)) = self.desk.as_mut().zip(status.case.as_deref()) {
                egui::Panel::left("controls")
                    .frame(bar())
                    .resizable(false)
                    .exact_size(256.0)
                    .show(ui, |ui| {
                        egui::ScrollArea::vertical()
                            .auto_shrink(false)
                            .show(ui, |ui| {
                                desk.look
                                    .panel(ui, case, status.capture.as_deref(), &mut actions);
                                desk.knobs.panel(
                                    ui,
                                    &desk.loaded,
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
            .frame(egui::Frame::new().fill(BACKGROUND))
            .show(ui, |ui| {
                let area = ui.max_rect();
                if let Some((desk, case)) = self.desk.as_mut().zip(status.case.as_deref()) {
                    desk.stage.show(
                        ui,
                        easel,
                        case,
                        &desk.look,
                        &status,
                        &mut self.session,
                        self.has_panels,
                    );
                }
                self.banners(ui, area, &status);
            });
        list_shortcuts(ui.ctx(), &mut self.has_help);
        self.end_if_done(ui.ctx(), &status);
        actions
            .into_iter()
            .try_for_each(|action| self.act(action, &status, ui.ctx()))
    }

    fn follow_file(&mut self, status: &Status) {
        let Some(loaded) = status.loaded.as_ref().filter(|&loaded| {
            self.desk
                .as_ref()
                .is_none_or(|desk| !Arc::ptr_eq(&desk.loaded, loaded))
        }) else {
            return;
        };
        let kept = self
            .desk
            .take()
            .filter(|desk| desk.loaded.grid() == loaded.grid() && desk.look.suits(loaded));
        let (look, stage) = kept.map_or_else(
            || (Look::new(loaded), Stage::new(loaded)),
            |desk| (desk.look, desk.stage),
        );
        self.desk = Some(Desk {
            loaded: Arc::clone(loaded),
            look,
            knobs: Knobs::of(loaded),
            stage,
        });
    }

    fn toolbar(&self, ui: &mut egui::Ui, status: &Status, actions: &mut Vec<Action>) {
        ui.horizontal(|ui| {
            Action::Gallery.offer(ui.button("Gallery"), actions);
            ui.label(RichText::new(&self.name).size(17.0).color(Color32::WHITE));
            ui.add_space(16.0);
            let toggle = egui::Button::new(if status.is_running { "Pause" } else { "Run" })
                .selected(!status.is_running)
                .min_size(egui::vec2(64.0, 0.0));
            Action::Pause.offer(ui.add_enabled(status.divergence.is_none(), toggle), actions);
            Action::Step.offer(
                ui.add_enabled(status.divergence.is_none(), egui::Button::new("Step")),
                actions,
            );
            Action::Reset.offer(ui.button("Reset"), actions);
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                let buttons = [
                    (Action::Help, "Keys"),
                    (Action::SaveCase, "Save case"),
                    (Action::Checkpoint, "Checkpoint"),
                    (Action::Screenshot, "Screenshot"),
                ];
                for (action, label) in buttons {
                    action.offer(ui.button(label), actions);
                }
            });
        });
    }

    /// Messages, over the top of the picture.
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
                ui.colored_label(ALARM, RichText::new(divergence.to_string()).monospace());
                if ui
                    .button(format!("Go back to step {}", status.kept_step.unwrap_or(0)))
                    .clicked()
                {
                    self.session.send(Command::Recover);
                }
            });
        }
        for (message, color) in [
            (&status.error, ALARM),
            (&status.notice, Color32::from_gray(220)),
        ] {
            for message in message.iter() {
                banner(&mut |ui| {
                    ui.add(
                        egui::Label::new(RichText::new(message).monospace().color(color))
                            .selectable(true),
                    );
                    if ui.small_button("Dismiss").clicked() {
                        self.session.board.post(|status| {
                            *if color == ALARM {
                                &mut status.error
                            } else {
                                &mut status.notice
                            } = None
                        });
                    }
                });
            }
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
            Action::Fit => self
                .desk
                .iter_mut()
                .for_each(|desk| desk.stage = Stage::new(&desk.loaded)),
            Action::Screenshot => {
                let names =
                    (1..).map(|number| self.directory.join(format!("{}-{number}.png", self.name)));
                let path = names
                    .into_iter()
                    .find(|path| !path.exists())
                    .unwrap_or_default();
                let board = self.session.board.clone();
                let notice = format!("Saved {}", path.display());
                take_screenshot(window, path, move |outcome| match outcome {
                    Ok(()) => board.post(|status| status.notice = Some(notice)),
                    Err(error) => board.post(|status| status.error = Some(error.to_string())),
                });
            }
            _ => self
                .desk
                .iter_mut()
                .for_each(|desk| desk.look.act(action, &desk.loaded)),
        }
        window.request_repaint();
        ControlFlow::Continue(())
    }

    /// With `--screenshot`, once the run has stopped and its picture is up.
    fn end_if_done(&mut self, window: &egui::Context, status: &Status) {
        if let Some(error) = status
            .error
            .as_ref()
            .filter(|_| self.last_picture.is_some())
        {
            *self.ending.lock() = Some(Err(Error::Device(error.clone())));
        } else if let Some(path) = self.last_picture.take_if(|_| {
            !status.is_running && status.capture.is_some() && self.session.is_settled(status)
        }) {
            let ending = Arc::clone(&self.ending);
            let waker = window.clone();
            take_screenshot(window, path, move |outcome| {
                *ending.lock() = Some(outcome);
                waker.request_repaint();
            });
        }
        if self.ending.lock().is_some() {
            window.send_viewport_cmd(egui::ViewportCommand::Close);
        }
    }

    pub fn close(self) -> Result<Farewell> {
        let farewell = self.session.close();
        self.ending.lock().take().transpose().map(|_| farewell)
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
