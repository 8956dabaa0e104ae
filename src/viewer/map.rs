//! The 2D view: panning, zooming, reading values, and drawing obstacles.

use eframe::egui;
use eframe::egui::{Color32, PointerButton, Pos2};
use glam::DVec2;

use super::legend;
use super::legend::Legend;
use super::look::Tool;
use super::session::{Command, Session, Watched};
use super::stage::{Frame, View};
use crate::case::Setting;
use crate::geometry::Region;
use crate::render::{Capture, PlaneView};

/// Lengths are in cells.
#[derive(Default)]
pub struct Map {
    /// The place in the middle of the picture, and the points in a cell. Without them, the domain fills it.
    focus: Option<(DVec2, f64)>,
    probed: Option<[usize; 3]>,
    /// The stroke under the pointer. It stays on show until the simulation has it.
    stroke: Vec<DVec2>,
    is_drawing: bool,
}

fn vector(point: egui::Vec2) -> DVec2 {
    DVec2::new(point.x.into(), point.y.into())
}

/// The screen's y points down.
const FLIP: DVec2 = DVec2::new(1.0, -1.0);

impl Frame<'_> {
    /// A 1D domain is drawn as a band.
    fn extent(&self) -> DVec2 {
        let [nx, ny, _] = self.case.level.size.map(|cells| cells as f64);
        DVec2::new(
            nx,
            if self.case.dimensions() == 1 {
                nx / 8.0
            } else {
                ny
            },
        )
    }

    fn fitted(&self) -> (DVec2, f64) {
        let (margin, below) = if self.has_legend {
            (32.0, f64::from(legend::HEIGHT) + 12.0)
        } else {
            (0.0, 0.0)
        };
        let scale = ((vector(self.response.rect.size()) - margin - DVec2::Y * below)
            .max(DVec2::ONE)
            / self.extent())
        .min_element();
        (self.extent() / 2.0 - DVec2::Y * below / 2.0 / scale, scale)
    }
}

impl Map {
    fn focus(&self, frame: &Frame<'_>) -> (DVec2, f64) {
        self.focus.unwrap_or_else(|| frame.fitted())
    }

    fn to_cells(&self, frame: &Frame<'_>, point: Pos2) -> DVec2 {
        let (middle, scale) = self.focus(frame);
        middle + vector(point - frame.response.rect.center()) * FLIP / scale
    }

    pub fn to_screen(&self, frame: &Frame<'_>, place: DVec2) -> Pos2 {
        let (middle, scale) = self.focus(frame);
        frame.response.rect.center()
            + egui::Vec2::from(((place - middle) * FLIP * scale).as_vec2().to_array())
    }

    pub fn interact(
        &mut self,
        frame: &Frame<'_>,
        session: &mut Session,
        is_settled: bool,
    ) -> Watched {
        let response = frame.response;
        let grid = Region::whole(frame.case.level.size);
        let (mut middle, mut scale) = self.focus(frame);
        let is_panned = response.dragged()
            && (frame.look.tool == Tool::Move || !response.dragged_by(PointerButton::Primary));
        if let Some(anchor) = response
            .hover_pos()
            .filter(|_| frame.zoom != 1.0)
            .map(|point| self.to_cells(frame, point))
        {
            let zoomed = (scale * frame.zoom).min(200.0).max(frame.fitted().1 / 4.0);
            (middle, scale) = (anchor + (middle - anchor) * scale / zoomed, zoomed);
            self.focus = Some((middle, scale));
        }
        if is_panned {
            self.focus = Some((
                (middle - vector(response.drag_delta()) * FLIP / scale)
                    .clamp(DVec2::ZERO, frame.extent()),
                scale,
            ));
        }
        self.follow_brush(frame, session, is_settled);

        let cell_at = |place: DVec2| {
            [
                (place.x as usize).min(grid.size[0] - 1),
                (place.y as usize).min(grid.size[1] - 1),
                0,
            ]
        };
        let hovered = response
            .hover_pos()
            .map(|point| self.to_cells(frame, point));
        let probed = hovered
            .filter(|place| {
                place.cmpge(DVec2::ZERO).all()
                    && place.cmplt(frame.extent()).all()
                    && frame.look.tool == Tool::Move
            })
            .map(cell_at);
        if std::mem::replace(&mut self.probed, probed) != probed {
            session.send(Command::Probe(probed));
        }
        // A margin lets a pan go some way before new samples come. The stream function starts from the corner.
        let area = response.rect.expand2(0.15 * response.rect.size());
        let [first, last] = [
            self.to_cells(frame, area.left_bottom()) - 2.0,
            self.to_cells(frame, area.right_top()) + 2.0,
        ]
        .map(cell_at);
        let start = if frame.look.shown.field == crate::Field::StreamFunction {
            [0; 3]
        } else {
            first
        };
        let region = Region {
            start,
            size: [0, 1, 2].map(|axis| last[axis] + 1 - start[axis]),
        };
        let longest =
            region.size[0].max(region.size[1]) as f64 * (1.5 * scale * frame.density).min(1.0);
        Watched {
            region,
            longest: longest.ceil() as usize,
            shown: frame.look.shown,
        }
    }

    fn follow_brush(&mut self, frame: &Frame<'_>, session: &mut Session, is_settled: bool) {
        let look = frame.look;
        let response = frame.response;
        let is_down = response.is_pointer_button_down_on()
            && response.ctx.input(|input| input.pointer.primary_down());
        let is_drawing = look.tool != Tool::Move && (is_down || response.clicked());
        if !self.is_drawing && (is_drawing || is_settled) {
            self.stroke.clear();
        }
        if let Some(place) = response
            .interact_pointer_pos()
            .filter(|_| is_drawing || self.is_drawing)
            .map(|point| self.to_cells(frame, point))
        {
            // Tenths of a cell keep a saved case readable.
            let is_new = self
                .stroke
                .last()
                .is_none_or(|last| last.distance(place) > look.brush_radius / 3.0);
            self.stroke
                .extend(is_new.then(|| (place * 10.0).round() / 10.0));
        }
        let is_finished = (self.is_drawing || is_drawing) && !is_down;
        self.is_drawing = is_drawing && is_down;
        let touches_domain = |place: &DVec2| {
            place.distance(place.clamp(DVec2::splat(0.5), frame.extent() - 0.5))
                < look.brush_radius - 0.75
        };
        if is_finished && self.stroke.iter().any(touches_domain) {
            let in_units = |cells: f64| {
                crate::text::rounded(cells * frame.case.level.units.dx, 9)
                    .parse()
                    .unwrap_or(0.0)
            };
            let points: Vec<[f64; 2]> = self
                .stroke
                .iter()
                .map(|place| place.to_array().map(in_units))
                .collect();
            let mut keys = vec![
                ("shape", "stroke".into()),
                ("points", Setting::from(&points[..])),
                ("radius", in_units(look.brush_radius).into()),
            ];
            keys.extend((look.tool == Tool::Erase).then(|| ("erase", true.into())));
            let body = Setting::table(keys);
            session.edit(|builder| builder.set("body.+", body));
        }
    }

    pub fn view(&self, frame: &Frame<'_>, capture: &Capture) -> (View, Vec<Legend>) {
        let look = frame.look;
        let range = frame.look.range(capture, frame.case);
        let view = PlaneView {
            origin: self.to_cells(frame, frame.response.rect.left_top()),
            pitch: FLIP / (self.focus(frame).1 * frame.density),
            extent: frame.extent(),
            map: look.map,
            range,
            streamlines: look.has_streamlines && frame.case.dimensions() == 2,
            pixels_per_point: frame.density,
        };
        (
            View::Plane(view),
            vec![Legend {
                title: capture.shown.caption(frame.case),
                map: look.map,
                range,
            }],
        )
    }

    /// The brush, its stroke, and the values under the pointer.
    pub fn decorate(
        &self,
        frame: &Frame<'_>,
        painter: &egui::Painter,
        probed: &[(String, String)],
    ) {
        let radius = (frame.look.brush_radius * self.focus(frame).1) as f32;
        let ink = if frame.look.tool == Tool::Erase {
            Color32::from_rgb(235, 120, 110)
        } else {
            Color32::from_rgb(107, 112, 122)
        };
        let points: Vec<Pos2> = self
            .stroke
            .iter()
            .map(|&place| self.to_screen(frame, place))
            .collect();
        for &point in points.iter() {
            _ = painter.circle_filled(point, radius, ink);
        }
        for pair in points.windows(2) {
            _ = painter.line_segment([pair[0], pair[1]], (2.0 * radius, ink));
        }
        if let Some(pointer) = frame
            .response
            .hover_pos()
            .filter(|_| frame.look.tool != Tool::Move)
        {
            for stroke in [(3.0, Color32::BLACK), (1.0, Color32::WHITE)] {
                _ = painter.circle_stroke(pointer, radius, stroke);
            }
        }
        if self.probed.is_some() && !probed.is_empty() && !frame.response.dragged() {
            let tip = egui::Tooltip::always_open(
                frame.response.ctx.clone(),
                frame.response.layer_id,
                frame.response.id,
                egui::PopupAnchor::Pointer,
            );
            tip.gap(14.0).show(|ui| {
                egui::Grid::new("probed").show(ui, |ui| {
                    for (name, value) in probed {
                        ui.label(name);
                        ui.monospace(value);
                        ui.end_row();
                    }
                });
            });
        }
    }
}
