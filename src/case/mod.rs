//! Reads and validates a case file, and converts it to the description in lattice units that
//! [`crate::physics`] defines.

mod array;
mod bodies;
mod builder;
mod compute;
mod diagnostics;
mod domain;
mod examples;
pub(crate) mod faces;
mod files;
mod initial;
pub(crate) mod input;
mod labels;
pub(crate) mod methods;
mod model;
mod outputs;
mod probes;
mod reference;
mod scalar_range;
mod schedule;
mod sponge;
mod stretch;
mod time_step;
mod units;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::error::Result;
use crate::grid::{ComputeOptions, Storage, Units};
use crate::physics::{
    Advection, AnyCollision, Capabilities, Collision, Faces, Heat, InitialCondition, Level, Model,
    ReferenceValues, Scales, measure_pores,
};
use crate::reference::Twins;
use files::Files;
use input::{Entry, Node};

pub use builder::CaseBuilder;
pub(crate) use diagnostics::Diagnostics;
pub use examples::{EXAMPLES, Example};
pub use input::Setting;
pub(crate) use labels::{Dimension, Labels};
pub(crate) use model::collision_lattices;
pub use model::{ModelChoice, collisions, equilibria, lattices, models};
pub(crate) use outputs::{Format, Isosurface, Output};
pub(crate) use probes::Probe;
pub(crate) use schedule::Schedule;

const TABLES: [&str; 13] = [
    "domain",
    "model",
    "fluid",
    "initial",
    "boundary",
    "body",
    "reference",
    "run",
    "compute",
    "average",
    "diagnostics",
    "output",
    "probe",
];

/// The tables of a case file, with those of the registered methods.
fn tables() -> Vec<&'static str> {
    TABLES.into_iter().chain(methods::tables()).collect()
}

/// A flow problem that has passed validation.
///
/// Read one with [`Case::load`] or [`Case::from_toml`], or put one together with [`Case::builder`].
#[derive(Clone, Debug)]
pub struct Case {
    /// The grid and the physics.
    pub(crate) level: Level,
    /// The reference implementations of the level's registered methods and boundary conditions.
    pub(crate) twins: Twins,
    pub(crate) labels: Labels,
    pub(crate) reference: ReferenceValues,
    pub(crate) schedule: Schedule,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) outputs: Vec<Output>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) scales: Scales,
    pub(crate) capabilities: Capabilities,
    /// The cached result of [`Case::instability`].
    pub(crate) instability: OnceLock<Option<String>>,
    /// The document that the case was read from, for [`Case::edit`].
    tree: Node,
    files: Files,
}

impl Case {
    /// Reads a case file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        CaseBuilder::load(path)?.build()
    }

    /// Reads the text of a case file.
    pub fn from_toml(text: &str) -> Result<Self> {
        CaseBuilder::from_toml(text)?.build()
    }

    /// Starts a periodic case of the given extent, with one number for each axis of the lattice.
    pub fn builder(lattice: &str, size: &[f64]) -> CaseBuilder {
        CaseBuilder::empty()
            .set("model.lattice", lattice)
            .set("domain.size", size)
    }

    /// Starts another case from this one.
    pub fn edit(&self) -> CaseBuilder {
        let mut builder = CaseBuilder::from_tree(self.tree.clone(), self.files.clone());
        // A registered collision is built again from its keys, which the caller may change.
        let custom = self.level.model.custom.clone();
        builder.custom =
            custom.filter(|custom| !model::collision::has_registered_operator(custom.name()));
        builder
    }

    fn read(tree: Node, files: Files, custom: Option<Arc<dyn AnyCollision>>) -> Result<Self> {
        time_step::read_case(&tree, |tree, dt, earlier| {
            Self::read_with(tree, &files, custom.as_ref(), dt, earlier)
        })
    }

    /// Reads the case with the time step `default_dt`, unless a key sets the time step. The
    /// geometry is reused from an `earlier` reading with another time step, if there is one.
    fn read_with(
        tree: &Node,
        files: &Files,
        custom: Option<&Arc<dyn AnyCollision>>,
        default_dt: f64,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let root = Entry::root(tree).table(&tables())?;
        let domain::Domain {
            size,
            dimensions,
            dx,
            spacing,
        } = domain::read(&root)?;
        let grid = &size[..dimensions];
        let reference = ReferenceValues::read(&root, dimensions)?;
        let lattice = model::lattice::read(&root, dimensions)?;
        let advection = Advection::read(&root, &lattice, spacing)?;
        let lattice = advection.as_ref().map_or(lattice, Advection::lattice);
        let units = Units::read(&root, dx, spacing, lattice.cs2, &reference, default_dt)?;
        let mut model = Model::read(&root, lattice, advection, &units, &reference, custom)?;
        let mut twins = Twins::default();
        let mut faces = Faces::read(&root, grid, &units, &model, &mut twins)?;
        let (bodies, subtracted_shapes) = match earlier {
            Some(earlier) => {
                let ratio = units.dt / earlier.level.units.dt;
                let bodies = earlier
                    .level
                    .bodies
                    .iter()
                    .map(|body| body.with_scaled_time_step(ratio));
                (bodies.collect(), earlier.level.subtracted_shapes.clone())
            }
            None => bodies::read(&root, size, &model, &units, files)?,
        };
        faces.fix_outflow_pressure(!bodies.is_empty());
        spacing.check(&root, faces.periodic())?;
        model.varies_along = [0, 1, 2].map(|axis| size[axis] > 1 || !faces.periodic()[axis]);
        if let Some(body) = bodies.first()
            && model.has_long_links()
            && !faces.free_slip_faces().is_empty()
        {
            return Err(body.span.error(
                "a long link could jump over the mirror image of this body in a slip face",
                "make that face a wall",
            ));
        }
        let context = initial::Context {
            grid,
            units: &units,
            model: &model,
            faces: &faces,
            has_bodies: !bodies.is_empty(),
            files,
        };
        let capabilities = Capabilities {
            dimensions,
            has_average: root.get("average").is_some(),
            has_heat: model.heat != Heat::None,
            is_uniform_grid: spacing.is_uniform(),
        };
        let labels = Labels::read(&root, &units)?;
        let initial = InitialCondition::read(&root, &context)?;
        let strain_formula = diagnostics::read_strain_formula(&root)?;
        let diagnostics = Diagnostics::read(&root, &model, &faces)?;
        let level = Level {
            size,
            units,
            initial,
            average: root.optional("average", diagnostics::read_average)?,
            keeps_earlier_flow: root
                .section("run", &schedule::KEYS)?
                .get("residual")
                .is_some(),
            strain_formula,
            compute: ComputeOptions::read(&root, grid, &model, !bodies.is_empty())?,
            model,
            faces,
            bodies,
            subtracted_shapes,
        };
        let mut case = Self {
            level,
            twins,
            labels,
            reference,
            diagnostics,
            schedule: Schedule::read(&root, &units)?,
            outputs: Vec::new(),
            probes: Vec::new(),
            capabilities,
            scales: Scales::default(),
            instability: OnceLock::new(),
            tree: tree.clone(),
            files: files.clone(),
        };
        let pores = earlier
            .and_then(|earlier| earlier.scales.pores)
            .or_else(|| measure_pores(&case.level, case.diagnostics.permeability));
        case.scales = Scales::survey(&case.level, &case.reference, case.schedule.steps, pores)?;
        case.twins.methods = methods::read(&root, &mut case.level)?;
        // Outputs and probes are read last, because they can name the scalars of the methods.
        let choices = outputs::FieldChoices::new(&case.level.model, capabilities);
        case.outputs = outputs::read(&root, grid, &units, &choices)?;
        case.probes = probes::read(&root, grid, &units, &choices)?;
        Ok(case)
    }

    /// A case with only the model and the viscosity of this case, in lattice units, on a small
    /// periodic grid.
    pub(crate) fn model_only(&self) -> CaseBuilder {
        let model = &self.level.model;
        let others = tables().into_iter().filter(|&table| table != "model");
        let builder = others
            .fold(self.edit(), CaseBuilder::unset)
            .set(
                "domain.size",
                &self
                    .level
                    .units
                    .spacing
                    .0
                    .map(|spacing| spacing.first_width)[..self.dimensions()],
            )
            .viscosity(model.viscosity);
        let builder = match model.heat {
            Heat::None => return builder,
            Heat::Scalar => return builder.unset("model.thermal"),
            Heat::Gas { internal } => builder
                .set("fluid.temperature", model.temperature_ratio)
                .set("fluid.internal_degrees", internal),
        };
        match model.collision {
            _ if model.formulation().has_entropy() => builder.set("fluid.gamma", model.gamma()),
            Collision::Spectral(spectral) if model.internal_degrees() > 0.0 => {
                builder.set("model.collision.tau_21", spectral.times[0][1])
            }
            _ => builder,
        }
        .set("fluid.prandtl", model.prandtl)
    }

    /// The text of a case file that describes this case, without comments. File names are not
    /// changed, so the text belongs in the directory of the original.
    pub fn to_toml(&self) -> String {
        match self.tree.to_toml() {
            toml::Value::Table(table) => table.to_string(),
            other => other.to_string(),
        }
    }

    /// The directory in which the files of the case are found.
    #[cfg(feature = "mpi")]
    pub(crate) fn directory(&self) -> &Path {
        &self.files.directory
    }

    /// The keys that determine how a state evolves, by their dotted paths.
    pub(crate) fn physics_keys(&self) -> serde_json::Map<String, serde_json::Value> {
        let mut values = serde_json::Map::new();
        self.tree.flatten("", &mut values);
        values.retain(|key, _| match key.split_once('.') {
            Some(("model" | "fluid" | "boundary", _)) => true,
            Some(("body", _)) => !["name", "file", "area"]
                .iter()
                .any(|label| key.ends_with(label)),
            Some((table, _)) => methods::tables().any(|own| own == table),
            None => false,
        });
        values
    }

    /// The number of axes: 1, 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.level.dimensions()
    }

    /// The number of cells along each axis.
    pub fn grid(&self) -> &[usize] {
        self.level.grid()
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.level.cells()
    }

    /// The cell size, time step and density that make up one lattice unit.
    pub fn units(&self) -> Units {
        self.level.units
    }

    /// The names of the lattice, collision and equilibrium.
    pub fn model(&self) -> ModelChoice {
        self.level.model.choice()
    }

    /// The relaxation time and the dimensionless numbers.
    pub fn scales(&self) -> Scales {
        self.scales
    }

    /// The number of steps that `[run]` asks for, if it gives one.
    pub fn steps(&self) -> Option<u64> {
        self.schedule.steps
    }

    /// The number format of the populations in memory.
    pub fn storage(&self) -> Storage {
        self.level.storage()
    }
}
