//! The 2D view: panning, zooming, reading values, and drawing obstacles.

use eframe::egui::{self, Color32, PointerButton, Pos2};
use glam::DVec2;

use super::display_settings::Tool;
use super::legend::{self, Legend};
use super::session::{CaptureRequest, Command, Session};
use super::viewport::{Frame, View};
use crate::case::Setting;
use crate::geometry::Region;
use crate::render::{Capture, PlaneView};

/// The state of the 2D view. Lengths are in cells.
#[derive(Default)]
pub struct PanZoom {
    /// The part of the domain that is shown. With `None`, the whole domain fits the picture.
    focus: Option<Focus>,
    hovered_cell: Option<[usize; 3]>,
    /// The stroke that the user draws. It stays visible until the simulation contains it.
    stroke: Vec<DVec2>,
    is_drawing: bool,
}

#[derive(Clone, Copy)]
struct Focus {
    /// The position at the centre of the picture.
    middle: DVec2,
    /// The number of screen points in one cell.
    scale: f64,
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

    fn fitted(&self) -> Focus {
        let (margin, below) = if self.has_legend {
            (32.0, f64::from(legend::HEIGHT) + 12.0)
        } else {
            (0.0, 0.0)
        };
        let scale = ((vector(self.response.rect.size()) - margin - DVec2::Y * below)
            .max(DVec2::ONE)
            / self.extent())
        .min_element();
        Focus {
            middle: self.extent() / 2.0 - DVec2::Y * below / 2.0 / scale,
            scale,
        }
    }
}

impl PanZoom {
    fn focus(&self, frame: &Frame<'_>) -> Focus {
        self.focus.unwrap_or_else(|| frame.fitted())
    }

    fn to_cells(&self, frame: &Frame<'_>, point: Pos2) -> DVec2 {
        let Focus { middle, scale } = self.focus(frame);
        middle + vector(point - frame.response.rect.center()) * FLIP / scale
    }

    pub fn to_screen(&self, frame: &Frame<'_>, position: DVec2) -> Pos2 {
        let Focus { middle, scale } = self.focus(frame);
        frame.response.rect.center()
            + egui::Vec2::from(((position - middle) * FLIP * scale).as_vec2().to_array())
    }

    pub fn interact(
        &mut self,
        frame: &Frame<'_>,
        session: &mut Session,
        is_settled: bool,
    ) -> CaptureRequest {
        let response = frame.response;
        let grid = Region::whole(frame.case.level.size);
        let Focus {
            mut middle,
            mut scale,
        } = self.focus(frame);
        let is_panned = response.dragged()
            && (frame.display.tool == Tool::Move || !response.dragged_by(PointerButton::Primary));
        if frame.zoom != 1.0
            && let Some(pointer) = response.hover_pos()
        {
            let anchor = self.to_cells(frame, pointer);
            let zoomed = (scale * frame.zoom)
                .min(200.0)
                .max(frame.fitted().scale / 4.0);
            middle = anchor + (middle - anchor) * scale / zoomed;
            scale = zoomed;
            self.focus = Some(Focus { middle, scale });
        }
        if is_panned {
            middle -= vector(response.drag_delta()) * FLIP / scale;
            self.focus = Some(Focus {
                middle: middle.clamp(DVec2::ZERO, frame.extent()),
                scale,
            });
        }
        self.follow_brush(frame, session, is_settled);

        let cell_at = |position: DVec2| {
            [
                (position.x as usize).min(grid.size[0] - 1),
                (position.y as usize).min(grid.size[1] - 1),
                0,
            ]
        };
        let hovered = response
            .hover_pos()
            .map(|point| self.to_cells(frame, point));
        let hovered_cell = hovered
            .filter(|position| {
                position.cmpge(DVec2::ZERO).all()
                    && position.cmplt(frame.extent()).all()
                    && frame.display.tool == Tool::Move
            })
            .map(cell_at);
        if std::mem::replace(&mut self.hovered_cell, hovered_cell) != hovered_cell {
            session.send(Command::Hover(hovered_cell));
        }
        // The samples cover a margin, so that a short pan needs no new samples. The stream function
        // is integrated from the corner, so its samples must start there.
        let area = response.rect.expand2(0.15 * response.rect.size());
        let [first, last] = [
            self.to_cells(frame, area.left_bottom()) - 2.0,
            self.to_cells(frame, area.right_top()) + 2.0,
        ]
        .map(cell_at);
        let start = if frame.display.shown.field == crate::Field::StreamFunction {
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
        CaptureRequest {
            region,
            longest: longest.ceil() as usize,
            shown: frame.display.shown,
        }
    }

    fn follow_brush(&mut self, frame: &Frame<'_>, session: &mut Session, is_settled: bool) {
        let display = frame.display;
        let response = frame.response;
        let is_down = response.is_pointer_button_down_on()
            && response.ctx.input(|input| input.pointer.primary_down());
        let is_drawing = display.tool != Tool::Move && (is_down || response.clicked());
        if !self.is_drawing && (is_drawing || is_settled) {
            self.stroke.clear();
        }
        if (is_drawing || self.is_drawing)
            && let Some(pointer) = response.interact_pointer_pos()
        {
            let position = self.to_cells(frame, pointer);
            // Rounding to tenths of a cell keeps a saved case readable.
            let is_new = self
                .stroke
                .last()
                .is_none_or(|last| last.distance(position) > display.brush_radius / 3.0);
            if is_new {
                self.stroke.push((position * 10.0).round() / 10.0);
            }
        }
        let is_finished = (self.is_drawing || is_drawing) && !is_down;
        self.is_drawing = is_drawing && is_down;
        let touches_domain = |position: &DVec2| {
            position.distance(position.clamp(DVec2::splat(0.5), frame.extent() - 0.5))
                < display.brush_radius - 0.75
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
                .map(|position| position.to_array().map(in_units))
                .collect();
            let mut keys = vec![
                ("shape", "stroke".into()),
                ("points", Setting::from(&points[..])),
                ("radius", in_units(display.brush_radius).into()),
            ];
            if display.tool == Tool::Erase {
                keys.push(("erase", true.into()));
            }
            let body = Setting::table(keys);
            session.edit(|builder| builder.set("body.+", body));
        }
    }

    pub fn view(&self, frame: &Frame<'_>, capture: &Capture) -> (View, Vec<Legend>) {
        let display = frame.display;
        let range = frame.display.range(capture, frame.case);
        let view = PlaneView {
            origin: self.to_cells(frame, frame.response.rect.left_top()),
            pitch: FLIP / (self.focus(frame).scale * frame.density),
            extent: frame.extent(),
            map: display.map,
            range,
            streamlines: display.has_streamlines && frame.case.dimensions() == 2,
            pixels_per_point: frame.density,
        };
        (
            View::Plane(view),
            vec![Legend {
                title: capture.shown.caption(frame.case),
                map: display.map,
                range,
            }],
        )
    }

    /// Draws the brush, its stroke, and the values under the pointer.
    pub fn decorate(
        &self,
        frame: &Frame<'_>,
        painter: &egui::Painter,
        hover_lines: &[(String, String)],
    ) {
        let radius = (frame.display.brush_radius * self.focus(frame).scale) as f32;
        let color = if frame.display.tool == Tool::Erase {
            Color32::from_rgb(235, 120, 110)
        } else {
            Color32::from_rgb(107, 112, 122)
        };
        let points: Vec<Pos2> = self
            .stroke
            .iter()
            .map(|&position| self.to_screen(frame, position))
            .collect();
        for &point in points.iter() {
            _ = painter.circle_filled(point, radius, color);
        }
        for pair in points.windows(2) {
            _ = painter.line_segment([pair[0], pair[1]], (2.0 * radius, color));
        }
        if frame.display.tool != Tool::Move
            && let Some(pointer) = frame.response.hover_pos()
        {
            for stroke in [(3.0, Color32::BLACK), (1.0, Color32::WHITE)] {
                _ = painter.circle_stroke(pointer, radius, stroke);
            }
        }
        if self.hovered_cell.is_some() && !hover_lines.is_empty() && !frame.response.dragged() {
            let tip = egui::Tooltip::always_open(
                frame.response.ctx.clone(),
                frame.response.layer_id,
                frame.response.id,
                egui::PopupAnchor::Pointer,
            );
            tip.gap(14.0).show(|ui| {
                egui::Grid::new("hovered_cell").show(ui, |ui| {
                    for (name, value) in hover_lines {
                        ui.label(name);
                        ui.monospace(value);
                        ui.end_row();
                    }
                });
            });
        }
    }
}
