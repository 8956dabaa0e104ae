//! The actions of the buttons and keys, and the dialog that lists them.

use eframe::egui::{self, Key, Modifiers};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Pause,
    Step,
    Reset,
    NextField,
    Streamlines,
    Move,
    Draw,
    Erase,
    Fit,
    Screenshot,
    Checkpoint,
    SaveCase,
    Panels,
    Gallery,
    Help,
}

const SHORTCUTS: [(Action, Key, &str); 15] = [
    (Action::Pause, Key::Space, "Pause, or go on"),
    (Action::Step, Key::N, "Take one step"),
    (Action::Reset, Key::R, "Go back to the start"),
    (Action::NextField, Key::F, "Show the next field"),
    (
        Action::Streamlines,
        Key::L,
        "Streamlines in 2D, or the vortex surface in 3D",
    ),
    (Action::Move, Key::M, "Drag to move the view"),
    (Action::Draw, Key::D, "Drag to draw an obstacle, in 2D"),
    (Action::Erase, Key::E, "Drag to erase, in 2D"),
    (Action::Fit, Key::Home, "Show the whole domain"),
    (Action::Screenshot, Key::P, "Save a screenshot"),
    (
        Action::Checkpoint,
        Key::C,
        "Save a checkpoint, with its case",
    ),
    (Action::SaveCase, Key::S, "Save this set-up as a case"),
    (Action::Panels, Key::H, "Hide or show the panels"),
    (Action::Gallery, Key::G, "Leave for the gallery"),
    (Action::Help, Key::F1, "Show this list"),
];

const GESTURES: [(&str, &str); 3] = [
    ("Wheel", "Zoom"),
    ("Drag", "Pan in 2D, orbit in 3D"),
    ("Right drag", "Pan"),
];

impl Action {
    /// The actions whose keys were just pressed. Keys are ignored while the user types a number.
    pub fn pressed(window: &egui::Context) -> Vec<Self> {
        let is_typing = window.text_edit_focused();
        let is_pressed = |key: Key| {
            !is_typing && window.input_mut(|input| input.consume_key(Modifiers::NONE, key))
        };
        SHORTCUTS
            .into_iter()
            .filter(|&(_, key, _)| is_pressed(key))
            .map(|(action, ..)| action)
            .collect()
    }

    /// Gives `widget` the tooltip of this action, and adds the action to `chosen` if the widget was
    /// clicked.
    pub fn bind(self, widget: egui::Response, chosen: &mut Vec<Self>) {
        let hint = SHORTCUTS
            .iter()
            .find(|(action, ..)| *action == self)
            .map(|(_, key, meaning)| format!("{meaning} ({})", key.name()));
        if widget.on_hover_text(hint.unwrap_or_default()).clicked() {
            chosen.push(self);
        }
    }
}

pub fn list_shortcuts(window: &egui::Context, is_open: &mut bool) {
    let dialog = egui::Window::new("Keys and mouse")
        .open(is_open)
        .collapsible(false)
        .resizable(false);
    dialog
        .anchor(egui::Align2::CENTER_CENTER, [0.0; 2])
        .show(window, |ui| {
            egui::Grid::new("shortcuts").striped(true).show(ui, |ui| {
                for (key, meaning) in SHORTCUTS
                    .into_iter()
                    .map(|(_, key, meaning)| (key.name(), meaning))
                    .chain(GESTURES)
                {
                    ui.strong(key);
                    ui.label(meaning);
                    ui.end_row();
                }
            });
        });
}
