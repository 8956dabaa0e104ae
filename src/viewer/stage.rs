//! The picture in the middle of the window.

use std::sync::Arc;

use eframe::egui;
use eframe::egui::{Color32, Pos2, Rect, Sense};
use eframe::egui_wgpu::RenderState;

use super::legend;
use super::look::Look;
use super::map::Map;
use super::orbit::Orbit;
use super::session::{Command, Session, Status, Watched};
use crate::case::Case;
use crate::render::{Capture, PlaneView, Renderer, SpaceView};

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Plane(PlaneView),
    Space(SpaceView),
}

/// The texture that the flow is drawn on, which egui shows as it is.
pub struct Easel {
    pub renderer: Arc<Renderer>,
    painter: RenderState,
    picture: Option<(wgpu::Texture, egui::TextureId)>,
    /// What is on it.
    drawn: Option<(Arc<Capture>, View)>,
}

impl Easel {
    pub fn new(renderer: Arc<Renderer>, painter: RenderState) -> Self {
        Self {
            renderer,
            painter,
            picture: None,
            drawn: None,
        }
    }

    fn draw(&mut self, capture: &Arc<Capture>, view: View, size: [u32; 2]) -> egui::TextureId {
        let context = &self.renderer.context;
        let mut textures = self.painter.renderer.write();
        if let Some((_, id)) = self
            .picture
            .take_if(|(picture, _)| [picture.width(), picture.height()] != size)
        {
            textures.free_texture(&id);
            self.drawn = None;
        }
        let (picture, id) = self.picture.get_or_insert_with(|| {
            let picture = self.renderer.picture(size);
            let id = textures.register_native_texture(
                &context.device,
                &picture.create_view(&Default::default()),
                wgpu::FilterMode::Linear,
            );
            (picture, id)
        });
        if self
            .drawn
            .as_ref()
            .is_none_or(|(old, old_view)| !Arc::ptr_eq(old, capture) || *old_view != view)
        {
            let drawing = match &view {
                View::Plane(view) => self.renderer.draw_plane(capture, view, picture),
                View::Space(view) => self.renderer.draw_space(capture, view, picture),
            };
            // The window holds the gate already, and its work is not among the worker's counted submissions.
            let mut encoder = context.device.create_command_encoder(&Default::default());
            for dispatch in drawing.iter() {
                dispatch.record(&mut encoder.begin_compute_pass(&Default::default()), &[])
            }
            context.queue.submit([encoder.finish()]);
            self.drawn = Some((Arc::clone(capture), view));
        }
        *id
    }
}

/// What the 2D and the 3D view are given for one frame.
pub struct Frame<'a> {
    pub case: &'a Case,
    pub look: &'a Look,
    pub response: &'a egui::Response,
    /// What the wheel or a pinch multiplies the zoom by.
    pub zoom: f64,
    /// Pixels of the texture in a point.
    pub density: f64,
    /// Whether legends take room.
    pub has_legend: bool,
}

pub enum Viewpoint {
    Map(Map),
    Orbit(Orbit),
}

pub struct Stage {
    pub(super) viewpoint: Viewpoint,
    watched: Option<Watched>,
}

impl Stage {
    pub fn new(case: &Case) -> Self {
        Self {
            viewpoint: if case.dimensions() == 3 {
                Viewpoint::Orbit(Orbit::new(case))
            } else {
                Viewpoint::Map(Map::default())
            },
            watched: None,
        }
    }

    fn watch(&mut self, watched: Watched, session: &mut Session) {
        if self.watched.replace(watched) != Some(watched) {
            session.send(Command::Watch(watched));
        }
    }

    #[expect(
        clippy::too_many_arguments,
        reason = "they are separate parts of the window"
    )]
    pub fn show(
        &mut self,
        ui: &mut egui::Ui,
        easel: &mut Easel,
        case: &Case,
        look: &Look,
        status: &Status,
        session: &mut Session,
        has_legend: bool,
    ) {
        if super::monitor::is_line(case) {
            self.watch(
                Watched {
                    region: crate::Region::whole(case.level.size),
                    longest: 1,
                    shown: look.shown,
                },
                session,
            );
            return super::plots::profile(ui, case, look, &status.profile);
        }
        let room = ui.available_rect_before_wrap();
        let is_space = case.dimensions() == 3;
        // A plane is fitted above its legend, and may be moved under it.
        let below = if is_space && has_legend {
            legend::HEIGHT + 10.0
        } else {
            0.0
        };
        let (area, response) = ui.allocate_exact_size(
            (room.size() - egui::vec2(0.0, below)).max(egui::Vec2::splat(8.0)),
            Sense::click_and_drag(),
        );
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "The flow"));
        let wheel =
            ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp());
        let zoom = if response.hovered() {
            f64::from(wheel)
        } else {
            1.0
        };
        // Rays on a software adapter are too slow to follow a moving picture at full size.
        let is_moving =
            status.is_running || ui.input(|input| input.pointer.any_down()) || zoom != 1.0;
        let wanted = match (is_space, is_moving) {
            (true, true) if easel.renderer.context.adapter.is_software() => 0.4,
            // Four rays for each pixel smooth the edges of a picture that stands still.
            (true, false) if ui.pixels_per_point() < 1.5 => 2.0 * ui.pixels_per_point(),
            _ => ui.pixels_per_point(),
        };
        let largest = easel
            .renderer
            .context
            .device
            .limits()
            .max_texture_dimension_2d
            .min(5600) as f32
            / area.size().max_elem();
        let density = wanted.min(largest);
        let frame = Frame {
            case,
            look,
            response: &response,
            zoom,
            density: density.into(),
            has_legend,
        };

        let mut watched = match &mut self.viewpoint {
            Viewpoint::Map(map) => map.interact(&frame, session, session.is_settled(status)),
            Viewpoint::Orbit(orbit) => orbit.interact(&frame),
        };
        // A software adapter takes its time from the cores that step, so a running flow gets half the samples along each axis.
        if status.is_running && easel.renderer.context.adapter.is_software() {
            let finest = watched
                .longest
                .min(watched.region.size.into_iter().max().unwrap_or(1));
            watched.longest = finest.div_ceil(2).max(if is_space { 64 } else { 512 });
        }
        self.watch(watched, session);
        let Some(capture) = status
            .capture
            .as_ref()
            .filter(|capture| capture.has_volume() == is_space)
        else {
            return;
        };
        let (view, legends) = match &self.viewpoint {
            Viewpoint::Map(map) => map.view(&frame, capture),
            Viewpoint::Orbit(orbit) => orbit.view(&frame, capture),
        };
        let painter = ui.painter_at(room);
        let size = (area.size() * density).round().max(egui::Vec2::splat(1.0));
        let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
        painter.image(
            easel.draw(capture, view, [size.x as u32, size.y as u32]),
            area,
            whole,
            Color32::WHITE,
        );

        let fault = status.divergence.as_ref().map(|found| {
            crate::geometry::center(
                [0, 1, 2].map(|axis| found.cell.get(axis).copied().unwrap_or(0)),
            )
        });
        let mark = match &self.viewpoint {
            Viewpoint::Map(map) => {
                map.decorate(&frame, &painter, &status.probed);
                fault.map(|place| map.to_screen(&frame, place.truncate()))
            }
            Viewpoint::Orbit(orbit) => fault.and_then(|place| orbit.to_screen(&frame, place)),
        };
        for (mark, stroke) in mark.into_iter().flat_map(|mark| {
            [
                (mark, (6.0, Color32::BLACK)),
                (mark, (3.0, Color32::from_rgb(255, 60, 60))),
            ]
        }) {
            painter.circle_stroke(mark, 20.0, stroke);
        }
        legend::paint_all(&painter, room, if has_legend { &legends } else { &[] });
    }
}
