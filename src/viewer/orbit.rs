//! The 3D view.

use eframe::egui;
use eframe::egui::{PointerButton, Pos2};
use glam::{DVec2, DVec3};

use super::legend::Legend;
use super::session::Watched;
use super::stage::{Frame, View};
use crate::case::{Case, Dimension, Surface};
use crate::geometry::Region;
use crate::physics::Field;
use crate::render::{Camera, Capture, ColorMap, Lens, SpaceView};
use crate::simulation::Shown;

const DEGREES_PER_POINT: f64 = 0.35;

pub struct Orbit {
    pub camera: Camera,
}

fn extent(case: &Case) -> DVec3 {
    DVec3::from_array(case.level.size.map(|cells| cells as f64))
}

impl Orbit {
    /// It starts where the case's first surface is seen from.
    pub fn new(case: &Case) -> Self {
        Self {
            camera: Camera::of(
                &case
                    .outputs
                    .iter()
                    .find_map(|output| output.surface)
                    .unwrap_or(Surface::DEFAULT),
            ),
        }
    }

    /// In cells and points.
    fn lens(&self, frame: &Frame<'_>) -> Lens {
        let size = frame.response.rect.size();
        self.camera
            .lens(extent(frame.case), DVec2::new(size.x.into(), size.y.into()))
    }

    pub fn to_screen(&self, frame: &Frame<'_>, place: DVec3) -> Option<Pos2> {
        Some(
            frame.response.rect.center()
                + egui::Vec2::from(self.lens(frame).project(place)?.as_vec2().to_array()),
        )
    }

    pub fn interact(&mut self, frame: &Frame<'_>) -> Watched {
        let drag = frame.response.drag_delta();
        let lens = self.lens(frame);
        let extent = extent(frame.case);
        let camera = &mut self.camera;
        let [right, down] = [drag.x, drag.y].map(f64::from);
        if frame.response.dragged_by(PointerButton::Primary) {
            camera.azimuth -= DEGREES_PER_POINT * right;
            camera.elevation = (camera.elevation + DEGREES_PER_POINT * down).clamp(-90.0, 90.0);
        } else {
            let distance = lens
                .eye
                .distance(extent / 2.0 + camera.shift * extent.length());
            camera.shift = (camera.shift
                + (down * lens.up - right * lens.right) * distance / extent.length())
            .clamp_length_max(1.0);
        }
        camera.zoom = (camera.zoom * frame.zoom).clamp(0.1, 100.0);
        Watched {
            region: Region::whole(frame.case.level.size),
            longest: usize::MAX,
            shown: frame.look.shown,
        }
    }

    pub fn view(&self, frame: &Frame<'_>, capture: &Capture) -> (View, Vec<Legend>) {
        let look = frame.look;
        let case = frame.case;
        let range = look.range(capture, case);
        let is_speed = capture.shown.field == Field::Speed;
        let view = SpaceView {
            camera: self.camera,
            slices: look
                .slices
                .map(|(is_on, position)| is_on.then_some(position / case.level.units.dx)),
            map: look.map,
            range,
            level: look
                .has_surface
                .then_some(look.level_factor * capture.level),
            surface_map: if is_speed {
                look.map
            } else {
                ColorMap::VIRIDIS
            },
            speed_range: if is_speed {
                range
            } else {
                [0.0, capture.top_speed]
            },
            pixels_per_point: frame.density,
        };
        let on_surface = view.level.map(|level| {
            let speed = Shown::new(Field::Speed).caption(case);
            let unit = case.labels.unit(Dimension::of(Field::QCriterion));
            Legend {
                title: format!("{speed} at Q [{unit}] = {}", crate::text::rounded(level, 2)),
                map: view.surface_map,
                range: view.speed_range,
            }
        });
        let has_own_legend =
            view.slices.iter().any(Option::is_some) && !(is_speed && look.has_surface);
        let on_slices = has_own_legend.then(|| Legend {
            title: capture.shown.caption(case),
            map: look.map,
            range,
        });
        (
            View::Space(view),
            on_surface.into_iter().chain(on_slices).collect(),
        )
    }
}
