//! The live plots.

use eframe::egui::{self, Color32, RichText};
use egui_plot::{GridMark, Line, Plot};

use super::display_settings::DisplaySettings;
use super::monitor::Series;
use crate::case::{Case, Dimension};
use crate::text::rounded;

const COLORS: [Color32; 4] = [
    super::app::ACCENT,
    Color32::from_rgb(255, 166, 87),
    Color32::from_rgb(110, 214, 150),
    Color32::from_rgb(205, 150, 255),
];
/// The initial transient is so large that the rest of a curve would look flat. So the vertical
/// range of a plot ignores this first fraction of the time.
const START_UP: f64 = 0.15;

/// Returns grid marks at round values. The default marks are at powers of ten, which leaves a small
/// plot without labels.
fn marks((low, high): (f64, f64), count: u32) -> Vec<GridMark> {
    let values = crate::output::ticks(low, high, count)
        .into_iter()
        .filter_map(|(_, label)| label.parse().ok());
    values
        .map(|value| GridMark {
            value,
            step_size: high - low,
        })
        .collect()
}

/// Plots the field on a grid that is a line.
pub fn profile(ui: &mut egui::Ui, case: &Case, display: &DisplaySettings, points: &[[f64; 2]]) {
    let plot = Plot::new(display.shown.field.name())
        .x_axis_label(case.labels.caption("x", Dimension::LENGTH))
        .y_axis_label(display.shown.caption(case));
    let plot = display
        .fixed_range
        .into_iter()
        .flatten()
        .fold(plot.grid_color(Color32::from_gray(48)), Plot::include_y);
    egui::Frame::new().inner_margin(12).show(ui, |ui| {
        plot.show(ui, |plot| {
            plot.line(Line::new("", points.to_vec()).color(COLORS[0]).width(2.0))
        })
    });
}

pub fn panel(ui: &mut egui::Ui, case: &Case, series: &Series) {
    let of_body = |name: &str| {
        if series.has_coefficients {
            format!("{name} coefficient")
        } else {
            case.labels
                .caption(name, Dimension::force(case.dimensions()))
        }
    };
    let titles = [
        of_body("Drag"),
        of_body("Lift"),
        case.labels.caption("Kinetic energy", Dimension::ENERGY),
        "Residual".to_owned(),
    ];
    let first = if case.level.bodies.is_empty() { 2 } else { 0 };
    let height = ((ui.available_height() - 30.0) / (4 - first) as f32 - 42.0).clamp(50.0, 200.0);
    for (index, title) in titles.iter().enumerate().skip(first) {
        let is_logarithmic = index == 3;
        let plotted = series.points.iter().map(|point| {
            // The order is that of `titles`.
            let values = [
                point.drag,
                point.lift,
                point.kinetic_energy,
                point.residual.log10(),
            ];
            [point.time, values[index]]
        });
        let points: Vec<[f64; 2]> = plotted.filter(|point| point[1].is_finite()).collect();
        let text = move |value: f64, digits| {
            rounded(
                if is_logarithmic {
                    10f64.powf(value)
                } else {
                    value
                },
                digits,
            )
        };
        ui.add_space(8.0);
        let label = ui.horizontal(|ui| {
            let label = ui.label(RichText::new(title).color(Color32::WHITE));
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                points.last().map(|last| {
                    ui.label(
                        RichText::new(text(last[1], 4))
                            .monospace()
                            .color(COLORS[index]),
                    )
                })
            });
            label
        });
        let end = points
            .last()
            .map_or(1.0, |point| point[0].max(case.level.units.dt));
        let settled = points
            .iter()
            .filter(|point| point[0] >= START_UP * end)
            .map(|point| [point[1]; 2]);
        let [low, high] = settled
            .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
            .unwrap_or([0.0, 1.0]);
        let margin = (0.12 * (high - low))
            .max(if is_logarithmic {
                0.6
            } else {
                1e-4 * high.abs()
            })
            .max(1e-30);
        let plot = Plot::new(title)
            .height(height)
            .y_axis_min_width(46.0)
            .grid_spacing(4.0..=30.0)
            .x_grid_spacer(|axis| marks(axis.bounds, 3))
            .y_grid_spacer(|axis| marks(axis.bounds, 3))
            .y_axis_formatter(move |mark, _| text(mark.value, if is_logarithmic { 2 } else { 6 }));
        let plot = plot
            .allow_zoom(false)
            .allow_drag(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .grid_color(Color32::from_gray(48));
        let shown = plot.show(ui, |plot| {
            plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
                [0.0, low - margin],
                [end, high + margin],
            ));
            plot.line(Line::new("", points).color(COLORS[index]).width(1.5));
        });
        shown.response.labelled_by(label.inner.id);
    }
    ui.vertical_centered(|ui| ui.weak(case.labels.caption("time", Dimension::TIME)));
}
