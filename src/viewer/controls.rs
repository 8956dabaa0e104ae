//! The controls that change the parameters of a running case.

use eframe::egui::{self, Color32, RichText, Slider};
use glam::DVec3;

use super::session::Session;
use super::widgets::{choice, heading, slider};
use crate::case::{Case, Dimension};
use crate::formula::Formula;
use crate::geometry::{AXES, Region, center};
use crate::grid::Face;
use crate::text::rounded;

/// The values of the sliders, in the case's units. They differ from the case until the worker has
/// applied the edits.
pub struct Controls {
    viscosity: f64,
    /// The `scale` of each inlet and sliding wall.
    scales: Vec<(Face, f64)>,
    acceleration: Option<[f64; 3]>,
}

fn velocities(case: &Case) -> impl Iterator<Item = (Face, &[Formula])> {
    case.level
        .faces
        .iter()
        .filter_map(|(face, condition)| Some((face, condition.velocity()?)))
}

/// The highest speed at `face` for a scale of 1, long after any ramp.
fn full_speed(case: &Case, face: Face) -> f64 {
    let layer = face.layers(Region::whole(case.level.size), 1);
    let velocity = velocities(case).find(|(own, _)| *own == face);
    let velocity: Vec<Formula> = velocity
        .iter()
        .flat_map(|(_, formulas)| formulas.iter().cloned())
        .map(Formula::unscaled)
        .collect();
    let speed = |index: usize| {
        let point = center(layer.cell(index)).to_array();
        velocity
            .iter()
            .map(|u| u.at(point, 1e9 + index as f64).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let peak = (0..layer.volume())
        .step_by(layer.volume().div_ceil(499) | 1)
        .map(speed)
        .fold(0.0, f64::max);
    (if peak.is_normal() {
        peak
    } else {
        case.scales.lattice_speed.max(1e-3)
    }) * case.level.units.speed()
}

impl Controls {
    pub fn of(case: &Case) -> Self {
        Self {
            viscosity: case.level.model.viscosity * case.level.units.viscosity(),
            scales: velocities(case)
                .map(|(face, velocity)| (face, velocity[0].scale))
                .collect(),
            acceleration: case
                .level
                .model
                .acceleration()
                .map(|force| force.map(|a| a * case.level.units.acceleration())),
        }
    }

    /// Shows the controls. The ranges of the sliders come from the case as it was `loaded`, so that
    /// they stay fixed.
    pub fn panel(
        &mut self,
        ui: &mut egui::Ui,
        loaded: &Case,
        case: &Case,
        is_settled: bool,
        session: &mut Session,
    ) {
        if is_settled {
            *self = Self::of(case);
        }
        heading(ui, "Flow");
        self.viscosity_controls(ui, loaded, case, session);
        self.speed_controls(ui, loaded, session);
        self.force_controls(ui, loaded, session);
        ui.add_space(4.0);
        let suits = |collision: &&str| {
            case.model_only()
                .unset("model.equilibrium")
                .collision(*collision)
                .build()
                .is_ok()
        };
        let collisions = crate::collisions()
            .into_iter()
            .filter(suits)
            .map(str::to_owned);
        if let Some(collision) = choice(
            ui,
            "Collision",
            &case.model().collision,
            collisions,
            String::clone,
        ) {
            let keeps_equilibrium = case
                .model_only()
                .collision(collision.as_str())
                .build()
                .is_ok();
            session.edit(move |builder| {
                if keeps_equilibrium {
                    builder
                } else {
                    builder.unset("model.equilibrium")
                }
                .collision(collision)
            });
        }
        ui.weak(format!(
            "tau {}    Mach {}",
            rounded(case.scales.tau, 4),
            rounded(case.scales.mach, 2)
        ));
        for warning in case.warnings() {
            _ = ui.label(
                RichText::new(warning)
                    .small()
                    .color(Color32::from_rgb(240, 200, 110)),
            )
        }
    }

    fn viscosity_controls(
        &mut self,
        ui: &mut egui::Ui,
        loaded: &Case,
        case: &Case,
        session: &mut Session,
    ) {
        let initial = Self::of(loaded).viscosity;
        let speed_times_length = case.scales.speed * case.scales.length;
        let label = case.labels.caption("Viscosity", Dimension::VISCOSITY);
        let mut is_changed = slider(
            ui,
            &label,
            Slider::new(&mut self.viscosity, initial / 30.0..=initial * 30.0).logarithmic(true),
        );
        // If a force drives the flow, the speed changes with the viscosity. Such a case has no
        // slider for the Reynolds number, unless it gives a reference speed.
        if speed_times_length > 0.0
            && (case.reference.speed.is_some() || case.level.model.acceleration().is_none())
        {
            let mut reynolds = speed_times_length / self.viscosity;
            let initial = speed_times_length / initial;
            if slider(
                ui,
                "Reynolds number",
                Slider::new(&mut reynolds, initial / 30.0..=initial * 30.0).logarithmic(true),
            ) {
                self.viscosity = speed_times_length / reynolds;
                is_changed = true;
            }
        }
        if is_changed {
            let viscosity = self.viscosity;
            session.edit(move |builder| {
                builder
                    .unset("fluid.reynolds")
                    .unset("fluid.knudsen")
                    .viscosity(viscosity)
            });
        }
    }

    fn speed_controls(&mut self, ui: &mut egui::Ui, loaded: &Case, session: &mut Session) {
        for (index, ((face, scale), (_, initial))) in self
            .scales
            .iter_mut()
            .zip(Self::of(loaded).scales)
            .enumerate()
        {
            let full = full_speed(loaded, *face);
            let mut speed = *scale * full;
            let label = loaded
                .labels
                .caption(&format!("Speed at {}", face.name()), Dimension::SPEED);
            if slider(
                ui,
                &label,
                Slider::new(
                    &mut speed,
                    initial.min(0.0) * 2.0 * full..=initial.max(1.0) * 2.0 * full,
                ),
            ) {
                *scale = speed / full;
                // The reference speed follows the first face, so that the coefficients and the
                // Reynolds number stay correct.
                let reference = loaded
                    .reference
                    .speed
                    .map(|speed| speed * *scale / initial)
                    .filter(|speed| index == 0 && speed.is_normal());
                let key = format!("boundary.{}.scale", face.name());
                let scale = *scale;
                session.edit(move |builder| {
                    reference
                        .into_iter()
                        .fold(builder.set(&key, scale), |builder, speed| {
                            builder.set("reference.speed", speed.abs())
                        })
                });
            }
        }
    }

    fn force_controls(&mut self, ui: &mut egui::Ui, loaded: &Case, session: &mut Session) {
        let dimensions = loaded.dimensions();
        let units = loaded.level.units;
        // If the case has no force, the range of the slider comes from a force that would drive a
        // fast flow in a channel of this size.
        let channel_force =
            0.4 * loaded.level.model.viscosity / (loaded.scales.length / units.dx).powi(2);
        let initial = loaded
            .level
            .model
            .acceleration()
            .map_or(channel_force, |force| DVec3::from_array(force).length())
            * units.acceleration();
        let force = match &mut self.acceleration {
            Some(force) => {
                let mut moved = |axis: usize| {
                    let label = loaded.labels.caption(
                        &format!("Acceleration {}", AXES[axis]),
                        Dimension::ACCELERATION,
                    );
                    slider(
                        ui,
                        &label,
                        Slider::new(&mut force[axis], -3.0 * initial..=3.0 * initial),
                    )
                };
                ((0..dimensions).filter(|&axis| moved(axis)).count() > 0).then_some(*force)
            }
            // The kernels of a case without a force have no force parameter, so adding a force
            // compiles them again.
            None => ui
                .button("Add a body force")
                .clicked()
                .then_some([0.1 * initial, 0.0, 0.0]),
        };
        if let Some(force) = force {
            session.edit(move |builder| builder.set("fluid.acceleration", &force[..dimensions]))
        }
    }
}
