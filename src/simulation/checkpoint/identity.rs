//! What a checkpoint says of its case, and whether another case fits it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Changes;
use crate::case::Case;
use crate::error::Result;
use crate::physics::Heat;
use crate::simulation::Simulation;

#[derive(Serialize, Deserialize)]
pub struct Identity {
    /// What gives the stored numbers their meaning.
    frame: Map<String, Value>,
    /// The offset of each population.
    directions: Vec<[i32; 3]>,
    /// What decides how they go on.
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

    /// If this is the identity of a scalar from version 1, on D1Q3, D2Q5 or D3Q7, makes it that of the same scalar in `case`.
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

    /// Whether a state of one means the same under the other.
    #[cfg(feature = "viewer")]
    pub fn share_a_frame(a: &Case, b: &Case) -> bool {
        difference(&Self::of_keys(a).frame, &Self::of_keys(b).frame).is_none()
    }

    pub fn differ_in_tuning_alone(a: &Case, b: &Case) -> bool {
        let is_tuning = |key: &str| {
            key == "viscosity"
                || key.starts_with("fluid.acceleration")
                || key.starts_with("boundary.") && key.ends_with(".scale")
        };
        let places = |case: &Case| {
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
            && first.objection(&second, 0, Changes::Refuse).is_none()
            && places(a) == places(b)
    }

    fn of_keys(case: &Case) -> Self {
        let lattice = &case.level.model.lattice;
        let units = case.level.units;
        let mut physics = case.physics();
        physics.insert(
            "viscosity".to_owned(),
            json!(case.level.model.viscosity * units.viscosity()),
        );
        physics.retain(|key, _| {
            !["fluid.viscosity", "fluid.reynolds", "fluid.knudsen"].contains(&key.as_str())
        });
        let frame = [
            ("grid", json!(crate::text::grid(case.grid()))),
            ("lattice", json!(lattice.name)),
            ("dx", json!(units.dx)),
            ("dt", json!(units.dt)),
            ("density", json!(units.density)),
        ];
        // These come only with the models that have them, so that older files still match.
        let model = &case.level.model;
        let thermal = (model.heat != Heat::None).then(|| {
            json!(format!(
                "{}, with {} numbers a cell",
                if model.is_gas() { "a gas" } else { "a scalar" },
                model.components.len()
            ))
        });
        let extras = [
            ("heat", thermal),
            (
                "zero of temperature",
                Some(json!(model.temperature_scale.zero)).filter(|_| model.heat != Heat::None),
            ),
            (
                "cs2",
                Some(json!(lattice.cs2)).filter(|_| !lattice.is_standard()),
            ),
            (
                "spacing",
                Some(json!(units.spacing.0.map(|spacing| [
                    spacing.first,
                    spacing.even,
                    spacing.growth
                ])))
                .filter(|_| !units.spacing.is_square()),
            ),
            (
                "ratio of the advection",
                model
                    .advection
                    .as_ref()
                    .map(|advection| json!(advection.ratio)),
            ),
            (
                "model with differences",
                model.corrections.map(|stencils| {
                    json!(format!(
                        "{:?}, with {} numbers a cell",
                        stencils.formulation,
                        model.components.len()
                    ))
                }),
            ),
            (
                "shift",
                Some(json!(model.shift)).filter(|_| model.keeps_moments()),
            ),
        ];
        let frame = frame.into_iter().chain(
            extras
                .into_iter()
                .filter_map(|(key, value)| Some((key, value?))),
        );
        Self {
            frame: frame.map(|(key, value)| (key.to_owned(), value)).collect(),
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

    /// Why a case with this identity cannot go on from `saved` at `step`, and a remedy.
    pub(super) fn objection(
        &self,
        saved: &Self,
        step: u64,
        changes: Changes,
    ) -> Option<(String, &'static str)> {
        const RESTORE: &str = "change the case back, or start anew without --resume";
        let loses_samples =
            self.average.is_some_and(|[start, _]| start <= step) && self.average != saved.average;
        if let Some(difference) = difference(&saved.frame, &self.frame) {
            Some((difference, RESTORE))
        } else if self.directions != saved.directions {
            Some(("its directions are in another order".to_owned(), RESTORE))
        } else if loses_samples {
            Some((
                format!("it does not hold this [average], which starts before its step {step}"),
                "change [average] back, or let it start later",
            ))
        } else {
            let remedy =
                "change the case back, or add --force to go on from that state with the changes";
            difference(&saved.physics, &self.physics)
                .filter(|_| changes == Changes::Refuse)
                .map(|difference| (difference, remedy))
        }
    }
}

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
