//! The 3D view, whose camera orbits the domain.

use eframe::egui::{self, PointerButton, Pos2};
use glam::{DVec2, DVec3};

use super::legend::Legend;
use super::session::CaptureRequest;
use super::viewport::{Frame, View};
use crate::case::{Case, Dimension, Isosurface};
use crate::geometry::Region;
use crate::physics::Field;
use crate::render::{Camera, Capture, ColorMap, Projection, SpaceView};
use crate::simulation::DisplayedField;

const DEGREES_PER_POINT: f64 = 0.35;

pub struct Orbit {
    pub camera: Camera,
}

fn extent(case: &Case) -> DVec3 {
    DVec3::from_array(case.level.size.map(|cells| cells as f64))
}

impl Orbit {
    /// Starts with the camera of the first isosurface among the outputs of the case.
    pub fn new(case: &Case) -> Self {
        Self {
            camera: Camera::of(
                &case
                    .outputs
                    .iter()
                    .find_map(|output| output.surface)
                    .unwrap_or(Isosurface::DEFAULT),
            ),
        }
    }

    /// The projection from cells to points on the screen.
    fn projection(&self, frame: &Frame<'_>) -> Projection {
        let size = frame.response.rect.size();
        self.camera
            .projection(extent(frame.case), DVec2::new(size.x.into(), size.y.into()))
    }

    pub fn to_screen(&self, frame: &Frame<'_>, position: DVec3) -> Option<Pos2> {
        Some(
            frame.response.rect.center()
                + egui::Vec2::from(
                    self.projection(frame)
                        .project(position)?
                        .as_vec2()
                        .to_array(),
                ),
        )
    }

    pub fn interact(&mut self, frame: &Frame<'_>) -> CaptureRequest {
        let drag = frame.response.drag_delta();
        let projection = self.projection(frame);
        let extent = extent(frame.case);
        let camera = &mut self.camera;
        let [right, down] = [drag.x, drag.y].map(f64::from);
        if frame.response.dragged_by(PointerButton::Primary) {
            camera.azimuth -= DEGREES_PER_POINT * right;
            camera.elevation = (camera.elevation + DEGREES_PER_POINT * down).clamp(-90.0, 90.0);
        } else {
            let distance = projection
                .eye
                .distance(extent / 2.0 + camera.shift * extent.length());
            camera.shift = (camera.shift
                + (down * projection.up - right * projection.right) * distance / extent.length())
            .clamp_length_max(1.0);
        }
        camera.zoom = (camera.zoom * frame.zoom).clamp(0.1, 100.0);
        CaptureRequest {
            region: Region::whole(frame.case.level.size),
            longest: usize::MAX,
            shown: frame.display.shown,
        }
    }

    pub fn view(&self, frame: &Frame<'_>, capture: &Capture) -> (View, Vec<Legend>) {
        let display = frame.display;
        let case = frame.case;
        let range = display.range(capture, case);
        let is_speed = capture.shown.field == Field::Speed;
        let view = SpaceView {
            camera: self.camera,
            slices: display.slices.map(|slice| {
                slice
                    .is_shown
                    .then_some(slice.position / case.level.units.dx)
            }),
            map: display.map,
            range,
            iso_value: display
                .has_surface
                .then_some(display.iso_value_factor * capture.iso_value),
            surface_map: if is_speed {
                display.map
            } else {
                ColorMap::VIRIDIS
            },
            speed_range: if is_speed {
                range
            } else {
                [0.0, capture.max_speed]
            },
            pixels_per_point: frame.density,
        };
        let on_surface = view.iso_value.map(|iso_value| {
            let speed = DisplayedField::new(Field::Speed).caption(case);
            let unit = case.labels.unit(Dimension::of(Field::QCriterion));
            Legend {
                title: format!(
                    "{speed} at Q [{unit}] = {}",
                    crate::text::rounded(iso_value, 2)
                ),
                map: view.surface_map,
                range: view.speed_range,
            }
        });
        let has_own_legend =
            view.slices.iter().any(Option::is_some) && !(is_speed && display.has_surface);
        let on_slices = has_own_legend.then(|| Legend {
            title: capture.shown.caption(case),
            map: display.map,
            range,
        });
        (
            View::Space(view),
            on_surface.into_iter().chain(on_slices).collect(),
        )
    }
}
