//! The settings that decide how the flow is shown, and their panel.

use eframe::egui;

use super::actions::Action;
use super::widgets::{choice, heading, slider};
use crate::case::Case;
use crate::geometry::AXES;
use crate::output::automatic_range;
use crate::physics::{Field, OutputField};
use crate::render::{Capture, ColorMap};
use crate::simulation::DisplayedField;

/// What a drag does in 2D.
#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Move,
    Draw,
    Erase,
}

#[derive(Clone, Copy)]
pub struct Slice {
    pub is_shown: bool,
    /// The position along the normal axis, in the case's units.
    pub position: f64,
}

pub struct DisplaySettings {
    pub shown: DisplayedField,
    pub map: ColorMap,
    /// The range of the colour map. With `None`, the range adapts to each picture.
    pub fixed_range: Option<[f64; 2]>,
    pub has_streamlines: bool,
    pub tool: Tool,
    /// The radius of the brush in cells.
    pub brush_radius: f64,
    /// The slice across each axis.
    pub slices: [Slice; 3],
    pub has_surface: bool,
    /// The value of Q on the isosurface, as a multiple of the automatic value.
    pub iso_value_factor: f64,
}

/// The fields that the viewer offers for `case`.
pub fn fields_of(case: &Case) -> Vec<OutputField> {
    let built_in = Field::all()
        .filter(|&field| {
            field != Field::Solid && field.why_unavailable(case.capabilities).is_none()
        })
        .map(OutputField::BuiltIn);
    built_in
        .chain(OutputField::declared_in(&case.level.model))
        .collect()
}

impl DisplaySettings {
    /// Takes the initial settings from the first picture among the outputs of the case.
    pub fn new(case: &Case) -> Self {
        let first = case.outputs.iter().find(|output| {
            output.format.is_picture()
                && output.fields[0] != Field::Solid
                && output.surface.is_none()
        });
        let shown = first.map_or(DisplayedField::new(Field::Speed), |output| DisplayedField {
            field: output.fields[0],
            component: output.component,
        });
        Self {
            shown,
            map: ColorMap::suiting(shown.is_signed_gradient(case.dimensions())),
            fixed_range: first.and_then(|output| output.range),
            has_streamlines: shown.field == Field::Speed,
            tool: Tool::Move,
            brush_radius: (case.level.size[0].min(case.level.size[1]) as f64 / 30.0)
                .round()
                .max(1.5),
            slices: [0, 1, 2].map(|axis| Slice {
                is_shown: axis == 2 && !case.level.bodies.is_empty(),
                position: case.level.size[axis] as f64 * case.level.units.dx / 2.0,
            }),
            has_surface: true,
            iso_value_factor: 1.0,
        }
    }

    pub fn suits(&self, case: &Case) -> bool {
        fields_of(case).contains(&self.shown.field)
    }

    fn switch_to(&mut self, shown: DisplayedField, case: &Case) {
        self.shown = shown;
        self.fixed_range = None;
        self.map = ColorMap::suiting(shown.is_signed_gradient(case.dimensions()));
    }

    pub fn range(&self, capture: &Capture, case: &Case) -> [f64; 2] {
        let typical = capture
            .shown
            .is_signed_gradient(case.dimensions())
            .then_some(capture.typical);
        self.fixed_range
            .filter(|[low, high]| low < high)
            .unwrap_or_else(|| automatic_range(capture.extremes, typical))
    }

    pub fn act(&mut self, action: Action, case: &Case) {
        match action {
            Action::NextField => {
                let fields = fields_of(case);
                let next = fields
                    .iter()
                    .position(|&field| field == self.shown.field)
                    .map_or(0, |index| index + 1);
                self.switch_to(DisplayedField::new(fields[next % fields.len()]), case);
            }
            Action::Streamlines if case.dimensions() == 3 => self.has_surface ^= true,
            Action::Streamlines => self.has_streamlines ^= true,
            Action::Draw if case.dimensions() == 2 => self.tool = Tool::Draw,
            Action::Erase if case.dimensions() == 2 => self.tool = Tool::Erase,
            _ => self.tool = Tool::Move,
        }
    }

    pub fn panel(
        &mut self,
        ui: &mut egui::Ui,
        case: &Case,
        capture: Option<&Capture>,
        actions: &mut Vec<Action>,
    ) {
        if case.dimensions() == 3 && !super::monitor::is_line(case) {
            self.space_controls(ui, case);
        } else {
            heading(ui, "Picture");
        }
        if let Some(field) = choice(ui, "Field", &self.shown.field, fields_of(case), |field| {
            field.name().replace('_', " ")
        }) {
            self.switch_to(DisplayedField::new(field), case);
        }
        let names = self.shown.field.component_names(case.dimensions());
        if !names.is_empty() {
            let options = (0..names.len()).map(Some).chain([None]);
            let name =
                |index: &Option<usize>| index.map_or("magnitude", |index| names[index]).to_owned();
            if let Some(component) = choice(ui, "Part", &self.shown.component, options, name) {
                self.switch_to(
                    DisplayedField {
                        component,
                        ..self.shown
                    },
                    case,
                );
            }
        }
        self.map = choice(ui, "Colours", &self.map, ColorMap::all(), |map| {
            map.name().to_owned()
        })
        .unwrap_or(self.map);
        self.range_controls(
            ui,
            capture.map_or([0.0, 1.0], |capture| self.range(capture, case)),
        );
        if case.dimensions() == 2 {
            ui.checkbox(&mut self.has_streamlines, "Streamlines");
            heading(ui, "Obstacles");
            ui.horizontal(|ui| {
                for (tool, action, label) in [
                    (Tool::Move, Action::Move, "Move"),
                    (Tool::Draw, Action::Draw, "Draw"),
                    (Tool::Erase, Action::Erase, "Erase"),
                ] {
                    action.bind(
                        ui.add(egui::Button::new(label).selected(self.tool == tool)),
                        actions,
                    );
                }
            });
            let largest = (case.level.size[0].min(case.level.size[1]) as f64 / 4.0).max(2.0);
            slider(
                ui,
                "Brush radius [cells]",
                egui::Slider::new(&mut self.brush_radius, 1.0..=largest).logarithmic(true),
            );
            self.brush_radius = self.brush_radius.clamp(1.0, 4.0 * largest);
        }
    }

    fn range_controls(&mut self, ui: &mut egui::Ui, now: [f64; 2]) {
        ui.horizontal(|ui| {
            let mut is_fixed = self.fixed_range.is_some();
            ui.checkbox(&mut is_fixed, "Fix range");
            let mut range = self.fixed_range.unwrap_or(now);
            for (end, name) in range.iter_mut().zip(["Lowest", "Highest"]) {
                let value = egui::DragValue::new(end)
                    .speed((now[1] - now[0]) / 200.0)
                    .custom_formatter(|value, _| crate::text::rounded(value, 3));
                is_fixed |= ui.add(value).on_hover_text(name).changed();
            }
            self.fixed_range = is_fixed.then_some(range);
        });
    }

    fn space_controls(&mut self, ui: &mut egui::Ui, case: &Case) {
        heading(ui, "Vortices");
        ui.checkbox(&mut self.has_surface, "Q-criterion surface");
        slider(
            ui,
            "Level, over the automatic one",
            egui::Slider::new(&mut self.iso_value_factor, 0.01..=100.0).logarithmic(true),
        );
        self.iso_value_factor = self.iso_value_factor.clamp(1e-6, 1e6);
        heading(ui, "Slices");
        for (axis, Slice { is_shown, position }) in self.slices.iter_mut().enumerate() {
            ui.horizontal(|ui| {
                ui.spacing_mut().slider_width = 110.0;
                let label = ui.checkbox(is_shown, AXES[axis]);
                let slider = egui::Slider::new(
                    position,
                    0.0..=case.level.size[axis] as f64 * case.level.units.dx,
                );
                *is_shown |= ui
                    .add(slider.custom_formatter(|value, _| crate::text::rounded(value, 3)))
                    .labelled_by(label.id)
                    .dragged();
            });
        }
    }
}
