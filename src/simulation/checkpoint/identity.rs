//! The description of a case in a checkpoint, and the check that another case matches it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Changes;
use crate::case::Case;
use crate::error::Result;
use crate::physics::Heat;
use crate::simulation::Simulation;

/// The reason why a case cannot continue from a checkpoint.
pub(super) struct Mismatch {
    pub problem: String,
    pub remedy: &'static str,
}

/// The properties of a case that a saved state depends on. The field names are JSON keys of the
/// checkpoint.
#[derive(Serialize, Deserialize)]
pub struct Identity {
    /// The grid, the lattice and the units, which give the stored numbers their meaning.
    frame: Map<String, Value>,
    /// The offset of each population.
    directions: Vec<[i32; 3]>,
    /// The keys that decide how the state evolves.
    physics: Map<String, Value>,
    /// The first step and the stride of the averages.
    average: Option<[u64; 2]>,
}

impl Identity {
    pub(super) fn of(simulation: &mut Simulation) -> Result<Self> {
        let mut identity = Self::of_keys(simulation.case());
        let mut checksum = crc32fast::Hasher::new();
        for piece in simulation.pieces(simulation.grid()) {
            let solids = simulation.solids(piece, 0)?;
            for cell in solids.solid_cells() {
                checksum.update(
                    cell.map(|index| (index as u32).to_le_bytes())
                        .as_flattened(),
                )
            }
        }
        identity.physics.insert(
            "checksum of the solid cells".to_owned(),
            json!(format!("{:08x}", checksum.finalize())),
        );
        Ok(identity)
    }

    /// Converts the identity of a scalar in format version 1, on D1Q3, D2Q5 or D3Q7, into the
    /// identity of the same scalar in `case`. Any other identity stays as it is.
    pub(super) fn upgrade_scalar(&mut self, case: &Case) {
        let width = super::scalar::width(&case.level.model, None);
        let current = Self::of_keys(case);
        let is_alike = self.frame.get("heat")
            == Some(&json!(format!("a scalar, with {width} numbers a cell")));
        if case.level.model.heat == Heat::Scalar
            && is_alike
            && current.directions.starts_with(&self.directions)
        {
            self.frame
                .insert("heat".to_owned(), current.frame["heat"].clone());
            self.directions = current.directions;
        }
    }

    pub(super) fn time_step(&self) -> Option<f64> {
        self.frame.get("dt")?.as_f64()
    }

    /// Whether a state of case `a` has the same meaning in case `b`.
    #[cfg(feature = "viewer")]
    pub fn have_same_grid_and_units(a: &Case, b: &Case) -> bool {
        difference(&Self::of_keys(a).frame, &Self::of_keys(b).frame).is_none()
    }

    /// Whether the cases differ only in parameters that [`Simulation::retune`] can change.
    pub fn differ_in_tuning_alone(a: &Case, b: &Case) -> bool {
        let is_tuning = |key: &str| {
            key == "viscosity"
                || key.starts_with("fluid.acceleration")
                || key.starts_with("boundary.") && key.ends_with(".scale")
        };
        let body_bounds = |case: &Case| {
            case.level
                .bodies
                .iter()
                .map(|body| body.shape.bounds)
                .collect::<Vec<_>>()
        };
        let [first, second] = [a, b].map(Self::of_keys).map(|mut identity| {
            identity.physics.retain(|key, _| !is_tuning(key));
            identity
        });
        first.average == second.average
            && first.mismatch(&second, 0, Changes::Refuse).is_none()
            && body_bounds(a) == body_bounds(b)
    }

    /// The identity without the checksum of the solid cells.
    fn of_keys(case: &Case) -> Self {
        let lattice = &case.level.model.lattice;
        let units = case.level.units;
        let mut physics = case.physics_keys();
        physics.insert(
            "viscosity".to_owned(),
            json!(case.level.model.viscosity * units.viscosity()),
        );
        physics.retain(|key, _| {
            !["fluid.viscosity", "fluid.reynolds", "fluid.knudsen"].contains(&key.as_str())
        });
        let mut frame = vec![
            ("grid", json!(crate::text::grid(case.grid()))),
            ("lattice", json!(lattice.name)),
            ("dx", json!(units.dx)),
            ("dt", json!(units.dt)),
            ("density", json!(units.density)),
        ];
        // Only the models that need these keys have them, so that older files still match.
        let model = &case.level.model;
        let components = model.components.len();
        if model.heat != Heat::None {
            let kind = if model.is_gas() { "a gas" } else { "a scalar" };
            frame.push((
                "heat",
                json!(format!("{kind}, with {components} numbers a cell")),
            ));
            frame.push(("zero of temperature", json!(model.temperature_scale.zero)));
        }
        if !lattice.is_standard() {
            frame.push(("cs2", json!(lattice.cs2)));
        }
        if !units.spacing.is_uniform() {
            let axes = units
                .spacing
                .0
                .map(|spacing| [spacing.first_width, spacing.growth_start, spacing.growth]);
            frame.push(("spacing", json!(axes)));
        }
        if let Some(advection) = &model.advection {
            frame.push(("ratio of the advection", json!(advection.ratio)));
        }
        if let Some(corrections) = model.corrections {
            let formulation = corrections.formulation;
            let text = format!("{formulation:?}, with {components} numbers a cell");
            frame.push(("model with differences", json!(text)));
        }
        if model.stores_moments() {
            frame.push(("shift", json!(model.shift)));
        }
        Self {
            frame: frame
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value))
                .collect(),
            directions: model
                .components
                .iter()
                .map(|component| component.offset)
                .collect(),
            physics,
            average: case
                .level
                .average
                .map(|average| [average.start, average.every]),
        }
    }

    /// Checks that a case with this identity can continue from the state that `saved` has at
    /// `step`.
    pub(super) fn mismatch(&self, saved: &Self, step: u64, changes: Changes) -> Option<Mismatch> {
        const RESTORE: &str = "change the case back, or start anew without --resume";
        let loses_samples =
            self.average.is_some_and(|[start, _]| start <= step) && self.average != saved.average;
        let (problem, remedy) = if let Some(difference) = difference(&saved.frame, &self.frame) {
            (difference, RESTORE)
        } else if self.directions != saved.directions {
            ("its directions are in another order".to_owned(), RESTORE)
        } else if loses_samples {
            (
                format!("it does not hold this [average], which starts before its step {step}"),
                "change [average] back, or let it start later",
            )
        } else if changes == Changes::Refuse {
            (
                difference(&saved.physics, &self.physics)?,
                "change the case back, or add --force to go on from that state with the changes",
            )
        } else {
            return None;
        };
        Some(Mismatch { problem, remedy })
    }
}

/// Describes the first key whose value differs.
fn difference(saved: &Map<String, Value>, now: &Map<String, Value>) -> Option<String> {
    let differs =
        |key: &&String| match [saved, now].map(|values| values.get(*key).and_then(Value::as_f64)) {
            // Another machine may round a formula in another way.
            [Some(a), Some(b)] => (a - b).abs() > 1e-12 * a.abs(),
            _ => saved.get(*key) != now.get(*key),
        };
    let key = saved.keys().chain(now.keys()).find(differs)?;
    let [then, now] = [saved, now].map(|values| {
        values
            .get(key)
            .map_or("not set".to_owned(), Value::to_string)
    });
    Some(format!(
        "its {key} is {then}, and that of the case is {now}"
    ))
}
