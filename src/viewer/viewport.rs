//! The viewport, which is the picture of the flow in the middle of the window.

use std::sync::{Arc, Weak};

use eframe::egui::{self, Color32, Pos2, Rect, Sense};
use eframe::egui_wgpu::RenderState;

use super::display_settings::DisplaySettings;
use super::legend;
use super::orbit::Orbit;
use super::pan_zoom::PanZoom;
use super::session::{CaptureRequest, Command, Session, Status};
use crate::case::Case;
use crate::error::Result;
use crate::render::{Capture, PlaneView, Renderer, SpaceView};

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Plane(PlaneView),
    Space(SpaceView),
}

/// The texture that the flow is drawn on. egui shows this texture without copying it.
pub struct RenderTarget {
    pub renderer: Arc<Renderer>,
    painter: RenderState,
    picture: Option<(wgpu::Texture, egui::TextureId)>,
    /// The capture and the view that the texture shows now. The buffers of the capture are not
    /// kept from being used again.
    drawn: Option<(Weak<Capture>, View)>,
}

impl RenderTarget {
    pub fn new(renderer: Arc<Renderer>, painter: RenderState) -> Self {
        Self {
            renderer,
            painter,
            picture: None,
            drawn: None,
        }
    }

    fn draw(
        &mut self,
        capture: &Arc<Capture>,
        view: View,
        size: [u32; 2],
    ) -> Result<egui::TextureId> {
        let renderer = &self.renderer;
        let context = &renderer.context;
        let mut textures = self.painter.renderer.write();
        if let Some((_, id)) = self
            .picture
            .take_if(|(picture, _)| [picture.width(), picture.height()] != size)
        {
            textures.free_texture(&id);
            self.drawn = None;
        }
        let (picture, id) = match &mut self.picture {
            Some(existing) => existing,
            missing => {
                let picture = context.attempt(|| renderer.picture(size))?;
                let id = textures.register_native_texture(
                    &context.device,
                    &picture.create_view(&Default::default()),
                    wgpu::FilterMode::Linear,
                );
                missing.insert((picture, id))
            }
        };
        let wanted = Arc::downgrade(capture);
        if self
            .drawn
            .as_ref()
            .is_none_or(|(old, old_view)| !old.ptr_eq(&wanted) || *old_view != view)
        {
            context.attempt(|| {
                let drawing = match &view {
                    View::Plane(view) => renderer.draw_plane(capture, view, picture),
                    View::Space(view) => renderer.draw_space(capture, view, picture),
                };
                let mut encoder = context.device.create_command_encoder(&Default::default());
                for dispatch in drawing.iter() {
                    dispatch.record(&mut encoder.begin_compute_pass(&Default::default()), &[])
                }
                // Only this thread configures the surface, so it needs no lock to submit. It may
                // even hold the lock already.
                context.queue.submit([encoder.finish()]);
            })?;
            self.drawn = Some((wanted, view));
        }
        Ok(*id)
    }
}

/// The input of the 2D or the 3D view for one frame.
pub struct Frame<'a> {
    pub case: &'a Case,
    pub display: &'a DisplaySettings,
    pub response: &'a egui::Response,
    /// The factor by which the wheel or a pinch changes the zoom.
    pub zoom: f64,
    /// The number of pixels of the texture in one screen point.
    pub density: f64,
    /// Whether legends are shown, and need space.
    pub has_legend: bool,
}

pub enum Viewpoint {
    PanZoom(PanZoom),
    Orbit(Orbit),
}

pub struct Viewport {
    pub(super) viewpoint: Viewpoint,
    request: Option<CaptureRequest>,
}

impl Viewport {
    pub fn new(case: &Case) -> Self {
        Self {
            viewpoint: if case.dimensions() == 3 {
                Viewpoint::Orbit(Orbit::new(case))
            } else {
                Viewpoint::PanZoom(PanZoom::default())
            },
            request: None,
        }
    }

    fn request_capture(&mut self, request: CaptureRequest, session: &mut Session) {
        if self.request.replace(request) != Some(request) {
            session.send(Command::Capture(request));
        }
    }

    /// Returns the area that the picture covers, which starts at the top and has the full width.
    #[expect(
        clippy::too_many_arguments,
        reason = "they are separate parts of the window"
    )]
    pub fn show(
        &mut self,
        ui: &mut egui::Ui,
        target: &mut RenderTarget,
        case: &Case,
        display: &DisplaySettings,
        status: &Status,
        session: &mut Session,
        has_legend: bool,
    ) -> Option<Rect> {
        if super::monitor::is_line(case) {
            self.request_capture(
                CaptureRequest {
                    region: crate::Region::whole(case.level.size),
                    longest: 1,
                    shown: display.shown,
                },
                session,
            );
            super::plots::profile(ui, case, display, &status.profile);
            return None;
        }
        let room = ui.available_rect_before_wrap();
        let is_space = case.dimensions() == 3;
        // A plane is fitted above its legend, but the user may pan it under the legend.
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
        // Ray marching on a software adapter is too slow for a moving picture at full resolution.
        let is_moving =
            status.is_running || ui.input(|input| input.pointer.any_down()) || zoom != 1.0;
        let wanted = match (is_space, is_moving) {
            (true, true) if target.renderer.context.adapter.is_software() => 0.4,
            // Four rays for each pixel smooth the edges of a picture that stands still.
            (true, false) if ui.pixels_per_point() < 1.5 => 2.0 * ui.pixels_per_point(),
            _ => ui.pixels_per_point(),
        };
        let largest = target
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
            display,
            response: &response,
            zoom,
            density: density.into(),
            has_legend,
        };

        let mut request = match &mut self.viewpoint {
            Viewpoint::PanZoom(pan_zoom) => {
                pan_zoom.interact(&frame, session, session.is_settled(status))
            }
            Viewpoint::Orbit(orbit) => orbit.interact(&frame),
        };
        // A software adapter runs on the same cores as the simulation. So a running flow gets half
        // the samples along each axis.
        if status.is_running && target.renderer.context.adapter.is_software() {
            let finest = request
                .longest
                .min(request.region.size.into_iter().max().unwrap_or(1));
            request.longest = finest.div_ceil(2).max(if is_space { 64 } else { 512 });
        }
        self.request_capture(request, session);
        let capture = status
            .capture
            .as_ref()
            .filter(|capture| capture.has_volume() == is_space)?;
        let (view, legends) = match &self.viewpoint {
            Viewpoint::PanZoom(pan_zoom) => pan_zoom.view(&frame, capture),
            Viewpoint::Orbit(orbit) => orbit.view(&frame, capture),
        };
        let painter = ui.painter_at(room);
        let size = (area.size() * density).round().max(egui::Vec2::splat(1.0));
        let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
        let drawn = target.draw(capture, view, [size.x as u32, size.y as u32]);
        match &drawn {
            Ok(picture) => _ = painter.image(*picture, area, whole, Color32::WHITE),
            // The simulation continues, and a smaller window may have a picture again.
            Err(error) => session
                .shared
                .post_without_repaint(|status| status.error = Some(error.to_string())),
        }

        let diverged_at = status.divergence.as_ref().map(|found| {
            crate::geometry::center(
                [0, 1, 2].map(|axis| found.cell.get(axis).copied().unwrap_or(0)),
            )
        });
        let mark = match &self.viewpoint {
            Viewpoint::PanZoom(pan_zoom) => {
                pan_zoom.decorate(&frame, &painter, &status.hover_lines);
                diverged_at.map(|position| pan_zoom.to_screen(&frame, position.truncate()))
            }
            Viewpoint::Orbit(orbit) => {
                diverged_at.and_then(|position| orbit.to_screen(&frame, position))
            }
        };
        if let Some(mark) = mark {
            painter.circle_stroke(mark, 20.0, (6.0, Color32::BLACK));
            painter.circle_stroke(mark, 20.0, (3.0, Color32::from_rgb(255, 60, 60)));
        }
        legend::paint_all(&painter, room, if has_legend { &legends } else { &[] });
        drawn.is_ok().then_some(area)
    }
}
