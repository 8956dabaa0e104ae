//! Widgets that several panels use.

use eframe::egui::{self, Color32, RichText};

pub fn heading(ui: &mut egui::Ui, text: &str) {
    ui.add_space(10.0);
    ui.label(RichText::new(text).size(15.0).color(Color32::WHITE));
}

/// Shows a labelled drop-down list. Returns the option that was picked, if it differs from
/// `current`.
pub fn choice<T: PartialEq>(
    ui: &mut egui::Ui,
    label: &str,
    current: &T,
    options: impl IntoIterator<Item = T>,
    name: impl Fn(&T) -> String,
) -> Option<T> {
    let mut picked = None;
    egui::ComboBox::from_label(label)
        .selected_text(name(current))
        .height(400.0)
        .show_ui(ui, |ui| {
            for option in options {
                if ui
                    .selectable_label(option == *current, name(&option))
                    .clicked()
                    && option != *current
                {
                    picked = Some(option);
                }
            }
        });
    picked
}

/// Shows a slider under its label. Returns whether the value changed.
pub fn slider(ui: &mut egui::Ui, label: &str, slider: egui::Slider<'_>) -> bool {
    let label = ui.label(label);
    let slider = slider
        .custom_formatter(|value, _| crate::text::rounded(value, 3))
        .clamping(egui::SliderClamping::Never);
    ui.add(slider.update_while_editing(false))
        .labelled_by(label.id)
        .changed()
}
