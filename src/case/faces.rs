//! Reads and checks `[boundary]`.

use std::sync::Arc;

use glam::DVec3;

use crate::case::initial;
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::formula::{Formula, Variables};
use crate::grid::{FACE_NAMES, Face, Units};
use crate::physics::{
    AdvectionScheme, BoundaryCondition, FaceCondition, Faces, FlowKind, Heat, Model,
    ScalarCondition, Sponge, TEMPERATURE,
};
use crate::reference::{ConditionTwin, Twins};
use crate::text::{number, rounded};

/// The built-in types of face, and the keys of each type.
const KINDS: [(&str, &[&str]); 8] = [
    (
        "wall",
        &["velocity", "ramp", "scale", "temperature", "heat_flux"],
    ),
    ("diffuse", &["velocity", "ramp", "scale", "temperature"]),
    ("slip", &[]),
    (
        "inlet",
        &["velocity", "where", "ramp", "scale", "temperature"],
    ),
    ("outlet", &["pressure", "sponge"]),
    ("outflow", &[]),
    ("fixed", &["density", "velocity", "scale", "temperature"]),
    ("periodic", &[]),
];

/// The boundary condition of a registered type of face.
pub struct RegisteredCondition {
    /// The built-in condition that this condition replaces. The built-in condition decides the
    /// precedence at edges, whether the face is open, and which populations the halo exchange
    /// transfers.
    pub replaces: FaceCondition,
    pub condition: Arc<dyn BoundaryCondition>,
    pub twin: Arc<dyn ConditionTwin>,
}

struct Registration {
    /// The `type` of the face in a case file.
    name: &'static str,
    keys: &'static [&'static str],
    read: fn(&Table<'_>, &Units) -> Result<RegisteredCondition>,
}

/// The types of face that need only a link-wise condition, and work on the standard lattices.
const REGISTERED: &[Registration] = &[
    #[cfg(test)]
    Registration {
        name: "partial-slip",
        keys: &["reflection"],
        read: crate::extension_examples::partial_slip::read,
    },
];

/// The context in which one face is read.
struct Reader<'a> {
    entry: &'a Entry<'a>,
    options: &'a Table<'a>,
    /// The table `[initial]`, which supplies the values that a fixed face omits.
    initial: &'a Table<'a>,
    grid: &'a [usize],
    units: &'a Units,
    model: &'a Model,
}

impl Faces {
    pub(in crate::case) fn read(
        root: &Table<'_>,
        grid: &[usize],
        units: &Units,
        model: &Model,
        twins: &mut Twins,
    ) -> Result<Self> {
        let kinds: Vec<_> = KINDS
            .into_iter()
            .chain(REGISTERED.iter().map(|kind| (kind.name, kind.keys)))
            .collect();
        let initial = &root.section("initial", &initial::KEYS)?;
        let boundary = root.section("boundary", &FACE_NAMES[..2 * grid.len()])?;
        let mut faces = Self::default();
        let mut sponges = Vec::new();
        for face in Face::ALL {
            let Some(entry) = boundary.get(face.name()) else {
                continue;
            };
            let (kind, options) = entry.tagged("type", &kinds)?;
            if let Some(index) = kind.checked_sub(KINDS.len()) {
                if model.flow != FlowKind::Standard {
                    return Err(entry.error(
                        "needs a standard lattice without corrections or off-lattice advection",
                        "make it a \"wall\"",
                    ));
                }
                let registered = (REGISTERED[index].read)(&options, units)?;
                faces.conditions[face as usize] = Some(registered.replaces);
                faces.link_conditions[face as usize] = Some(registered.condition);
                twins.faces[face as usize] = Some(registered.twin);
                continue;
            }
            let reader = Reader {
                entry: &entry,
                options: &options,
                initial,
                grid,
                units,
                model,
            };
            reader.check(KINDS[kind].0, face)?;
            faces.conditions[face as usize] = reader.condition(KINDS[kind].0, face)?;
            if let Some(temperature_condition) = reader.temperature_condition(faces.get(face))? {
                faces
                    .scalar_conditions
                    .insert((TEMPERATURE, face), temperature_condition);
            }
            sponges.extend(options.get("sponge").map(|sponge| (face, sponge)));
        }
        faces.sponges = sponges
            .iter()
            .map(|(face, entry)| Sponge::read(entry, *face, &faces, grid, units))
            .collect::<Result<_>>()?;
        for (face, _) in faces.iter() {
            let opposite = Face::of(face.axis(), !face.is_max());
            if let (None, Some(entry)) = (faces.get(opposite), boundary.get(face.name())) {
                return Err(entry.error(
                    format!(
                        "is set, but the opposite face `{}` is periodic",
                        opposite.name()
                    ),
                    format!(
                        "add a line such as `{} = \"wall\"`, or leave both faces out",
                        opposite.name()
                    ),
                ));
            }
        }
        Ok(faces)
    }
}

impl Reader<'_> {
    fn variables(&self) -> Variables {
        Variables {
            dimensions: self.grid.len(),
            time: true,
            ..Variables::NONE
        }
    }

    /// A key of a fixed face, or else the same key of `[initial]`.
    fn state_key(&self, key: &str) -> Result<Option<Entry<'_>>> {
        match self.options.get(key).or(self.initial.get(key)) {
            Some(entry) if entry.is_table() => Err(self.entry.error(
                format!("cannot take its {key} from a file"),
                format!("give it a `{key}` of its own"),
            )),
            entry => Ok(entry),
        }
    }

    fn temperature_condition(
        &self,
        condition: Option<&FaceCondition>,
    ) -> Result<Option<ScalarCondition>> {
        let options = self.options;
        let model = self.model;
        options.at_most_one(["temperature", "heat_flux"], "the heating of the wall")?;
        let given = if matches!(condition, Some(FaceCondition::Fixed { .. })) {
            self.state_key("temperature")?
        } else {
            options.get("temperature")
        };
        let supports_temperature = model.local.is_none()
            || matches!(
                condition,
                Some(FaceCondition::Fixed { .. } | FaceCondition::Diffuse { .. })
            )
            || model
                .advection
                .as_ref()
                .is_some_and(|advection| advection.scheme == AdvectionScheme::FiniteDifference);
        Ok(match (given, options.get("heat_flux")) {
            (Some(entry), _) | (_, Some(entry)) if model.heat == Heat::None => {
                return Err(entry.error("needs a fluid with a temperature", "set `model.thermal`"));
            }
            (Some(entry), _) if !supports_temperature => {
                return Err(entry.error(
                    "is not supported in this model, whose walls and inlets are adiabatic",
                    "remove it, or make the face \"fixed\"",
                ));
            }
            (Some(entry), _) => Some(ScalarCondition::Dirichlet(
                model
                    .temperature_scale
                    .formula(&entry, self.variables(), self.units)?,
            )),
            (_, Some(entry)) if model.is_gas() => {
                return Err(entry.error(
                    "can be set only for `thermal = \"scalar\"`",
                    "give a `temperature`",
                ));
            }
            (_, Some(entry)) => Some(ScalarCondition::Neumann(self.units.formula(
                &entry,
                self.variables(),
                model.temperature_scale.flux,
            )?)),
            // By default, a face that lets fluid in, or that does work on a gas, has the
            // temperature of the fluid at rest.
            _ => condition
                .filter(|condition| {
                    condition.velocity().is_some()
                        && supports_temperature
                        && (model.is_gas() || model.heat == Heat::Scalar && !condition.is_wall())
                })
                .map(|_| {
                    ScalarCondition::Dirichlet(Formula::constant(
                        model.rest_delta_temperature(),
                        &self.entry.path,
                        self.entry.span(),
                    ))
                }),
        })
    }

    /// Refuses a type of face, or a sponge, that the model does not support.
    fn check(&self, kind: &str, face: Face) -> Result<()> {
        let model = self.model;
        let cells = self.grid[face.axis()];
        let name = &model.lattice.name;
        let reach = model.reach()[face.axis()];
        match self.options.get("sponge") {
            _ if kind == "periodic" => Ok(()),
            _ if model.stores_moments() && kind != "fixed" => Err(self.entry.error(
                format!("cannot have this type on {name}, which has no links for bounce-back"),
                "make it \"fixed\"",
            )),
            _ if model.has_long_links() && cells < reach => Err(self.entry.error(
                format!("bounds an axis of {cells} cells, and a link of {name} is {reach} long"),
                "lower `domain.dx`",
            )),
            _ if kind == "diffuse" && model.heat == Heat::Scalar => Err(self.entry.error(
                "has no boundary condition for a scalar",
                "make it a \"wall\"",
            )),
            _ if model.advection.is_some() && cells < 2 => Err(self.entry.error(
                "bounds an axis of one cell, and its boundary condition reads two",
                "lower `domain.dx`",
            )),
            _ if kind == "diffuse"
                && (model.corrections.is_some()
                    || model.advection.as_ref().is_some_and(|advection| {
                        advection.scheme == AdvectionScheme::FiniteDifference
                    })) =>
            {
                Err(self.entry.error(
                    "is not supported in a model that uses finite differences",
                    "make it a \"wall\"",
                ))
            }
            Some(entry) if model.advection.is_some() => {
                Err(entry.error("needs populations that move by whole cells", "remove it"))
            }
            Some(entry) if model.is_high_order() => Err(entry.error(
                "is for the standard lattices and their equilibria",
                "remove it",
            )),
            _ => Ok(()),
        }
    }

    /// Reads the boundary condition of the flow. A periodic face has none.
    fn condition(&self, kind: &str, face: Face) -> Result<Option<FaceCondition>> {
        let &Self {
            entry,
            options,
            grid,
            units,
            model,
            ..
        } = self;
        let variables = self.variables();
        let constant = |value: f64| Formula::constant(value, &entry.path, entry.span());
        let read_velocity = |entry: &Entry<'_>| units.velocity(entry, variables);
        let ramp = options.optional("ramp", Entry::positive)?;
        let scale = options.optional("scale", Entry::number)?.unwrap_or(1.0);
        let ramped = |mut velocity: Vec<Formula>| {
            for component in &mut velocity {
                component.scale = scale;
            }
            match ramp {
                Some(time) => velocity
                    .into_iter()
                    .map(|u| u.ramped(time / units.dt))
                    .collect(),
                None => velocity,
            }
        };
        Ok(Some(match kind {
            "wall" => match options.optional("velocity", read_velocity)? {
                Some(velocity) if velocity.iter().any(|u| u.as_constant() != Some(0.0)) => {
                    FaceCondition::MovingWall {
                        velocity: ramped(velocity),
                    }
                }
                _ => FaceCondition::RestingWall,
            },
            "inlet" => {
                let example = format!("[{}]", ["0.05", "0", "0"][..grid.len()].join(", "));
                let opening = options.optional("where", |entry| {
                    units.formula(
                        entry,
                        Variables {
                            time: false,
                            ..variables
                        },
                        1.0,
                    )
                })?;
                let velocity = read_velocity(&options.require("velocity", &example)?)?;
                let steady = [0, 1, 2].map(|axis| {
                    velocity
                        .get(axis)
                        .map_or(0.0, |u| u.as_constant().unwrap_or(f64::NAN))
                });
                FaceCondition::Inlet {
                    uniform: Some(scale * DVec3::from_array(steady))
                        .filter(|velocity| velocity.length() > 0.0),
                    velocity: ramped(velocity),
                    opening,
                }
            }
            "diffuse" => FaceCondition::Diffuse {
                velocity: ramped(
                    options
                        .optional("velocity", read_velocity)?
                        .unwrap_or(vec![constant(0.0); grid.len()]),
                ),
            },
            "fixed" => {
                let mut velocity = self
                    .state_key("velocity")?
                    .map_or(Ok(vec![constant(0.0); grid.len()]), |entry| {
                        read_velocity(&entry)
                    })?;
                for formula in &mut velocity {
                    formula.owner = Some(face.name());
                }
                let density = self
                    .state_key("density")?
                    .map_or(Ok(constant(1.0)), |entry| {
                        units.formula(&entry, variables, units.density)
                    })?;
                FaceCondition::Fixed {
                    density,
                    velocity: ramped(velocity),
                }
            }
            "slip" => FaceCondition::FreeSlip,
            // The pressure of a gas is absolute.
            "outlet" if model.is_gas() => {
                let given = options.optional("pressure", Entry::positive)?;
                FaceCondition::Outlet {
                    pressure: Some(given.map_or(0.0, |pressure| {
                        pressure / units.pressure() - model.pressure_over_density()
                    })),
                }
            }
            "outlet" | "outflow" if grid[face.axis()] < 2 => {
                return Err(entry.error(
                    "is an outlet on an axis that is one cell long",
                    "make the axis longer",
                ));
            }
            "outlet" => {
                let pressure = options.optional("pressure", |entry| self.outlet_pressure(entry))?;
                FaceCondition::Outlet {
                    pressure: Some(pressure.unwrap_or(0.0) / units.pressure()),
                }
            }
            "outflow" => FaceCondition::Outlet { pressure: None },
            _ => return Ok(None),
        }))
    }

    /// Reads the pressure of an outlet relative to the fluid at rest, in the case's units.
    fn outlet_pressure(&self, entry: &Entry<'_>) -> Result<f64> {
        let units = self.units;
        let given = entry.number()?;
        let limit = 0.25 * units.pressure();
        // The pressure on the lattice grows as dt².
        let target = 0.01 * self.model.pressure_over_density() * units.pressure();
        let shorter_dt = units.dt * (target / given.abs()).sqrt();
        let requirement = format!(
            "smaller than {} in size, which is the limit at dt = {}, or set `run.dt` to {} or \
             less; it is measured from the fluid at rest",
            number(limit),
            number(units.dt),
            rounded(shorter_dt, 2)
        );
        entry.require(given.abs() < limit, given, &requirement)
    }
}
