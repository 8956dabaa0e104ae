//! Builds cases in code.

use std::path::Path;
use std::sync::Arc;

use super::files::Files;
use super::input::{Node, read_text};
use super::{Case, Setting};
use crate::error::{Error, Result, Span};
use crate::grid::Face;
use crate::physics::{AnyCollision, CustomCollision, Field};

/// Groups of keys that set the same quantity in different ways.
const ALTERNATIVES: [&[&str]; 4] = [
    &["run.dt", "run.lattice_speed"],
    &["run.steps", "run.time"],
    &["fluid.viscosity", "fluid.reynolds", "fluid.knudsen"],
    &["fluid.prandtl", "fluid.diffusivity"],
];

/// A case under construction. It holds the keys of a case file, and [`build`](Self::build) checks
/// them as it would check a file. The reference for case files therefore describes the builder too.
#[derive(Debug)]
#[must_use]
pub struct CaseBuilder {
    tree: Node,
    files: Files,
    pub(super) custom: Option<Arc<dyn AnyCollision>>,
    /// The first error. `build` returns it, so that calls can be chained.
    error: Option<Error>,
}

impl CaseBuilder {
    pub(super) fn empty() -> Self {
        Self::from_tree(Node::empty_table(), Files::default())
    }

    pub(super) fn from_tree(tree: Node, files: Files) -> Self {
        Self {
            tree,
            files,
            custom: None,
            error: None,
        }
    }

    /// Starts from a case file. Only its syntax is checked at this point.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let files = Files {
            directory: path.parent().unwrap_or(path).to_owned(),
            built_in: &[],
        };
        Node::parse(&path.display().to_string(), &read_text(path)?)
            .map(|tree| Self::from_tree(tree, files))
    }

    /// Starts from the text of a case file. Only its syntax is checked at this point.
    pub fn from_toml(text: &str) -> Result<Self> {
        Node::parse("case", text).map(|tree| Self::from_tree(tree, Files::default()))
    }

    #[cfg(feature = "mpi")]
    pub(crate) fn in_directory(mut self, directory: std::path::PathBuf) -> Self {
        self.files.directory = directory;
        self
    }

    /// Sets any key by its dotted path, such as `"run.dt"` or `"output.0.every"`.
    pub fn set(mut self, key: &str, value: impl Into<Setting>) -> Self {
        let outcome = self
            .tree
            .set(key, &Span::default(), value.into().into_node());
        self.error = self.error.or(outcome.err());
        self
    }

    /// Applies `table.key=value` with the value in TOML, as `--set` does. Any key that sets the
    /// same quantity in another way is removed.
    pub fn assign(mut self, assignment: &str) -> Self {
        let key = assignment.split('=').next().unwrap_or_default().trim();
        for group in ALTERNATIVES.iter().filter(|group| group.contains(&key)) {
            for other in group.iter().filter(|&&other| other != key) {
                self.tree.remove(other);
            }
        }
        let outcome = self.tree.assign(assignment);
        self.error = self.error.or(outcome.err());
        self
    }

    /// Removes a key or a whole table, if it is there.
    pub fn unset(mut self, key: &str) -> Self {
        self.tree.remove(key);
        self
    }

    /// Sets the kinematic viscosity.
    pub fn viscosity(self, viscosity: f64) -> Self {
        self.set("fluid.viscosity", viscosity)
    }

    /// Sets the collision: a name, or a [table](Setting::table) with options.
    pub fn collision(self, collision: impl Into<Setting>) -> Self {
        self.set("model.collision", collision)
    }

    /// Sets a collision of your own.
    pub fn custom_collision<C: CustomCollision>(self, collision: C) -> Self {
        Self {
            custom: Some(Arc::new(collision)),
            ..self
        }
        .collision(C::NAME)
    }

    /// Sets the equilibrium.
    pub fn equilibrium(self, name: &str) -> Self {
        self.set("model.equilibrium", name)
    }

    /// Sets the initial velocity: a number or a formula for each axis.
    pub fn initial_velocity(self, velocity: impl Into<Setting>) -> Self {
        self.set("initial.velocity", velocity)
    }

    /// Puts a resting wall at each of `faces`.
    pub fn walls(self, faces: &[Face]) -> Self {
        faces
            .iter()
            .fold(self, |builder, &face| builder.face(face, "wall".into()))
    }

    /// Puts a wall at `face` that slides with `velocity`: a number or a formula for each axis.
    pub fn moving_wall(self, face: Face, velocity: impl Into<Setting>) -> Self {
        self.face(
            face,
            Setting::table([("type", "wall".into()), ("velocity", velocity.into())]),
        )
    }

    /// Lets fluid in at `face` with `velocity`: a number or a formula for each axis.
    pub fn inlet(self, face: Face, velocity: impl Into<Setting>) -> Self {
        self.face(
            face,
            Setting::table([("type", "inlet".into()), ("velocity", velocity.into())]),
        )
    }

    /// Lets fluid out at `face`, at the pressure of the fluid at rest.
    pub fn outlet(self, face: Face) -> Self {
        self.face(face, "outlet".into())
    }

    fn face(self, face: Face, condition: Setting) -> Self {
        self.set(&format!("boundary.{}", face.name()), condition)
    }

    /// Adds a circle in 2D, or a sphere in 3D.
    pub fn ball(self, name: &str, center: &[f64], radius: f64) -> Self {
        let shape = if center.len() == 3 {
            "sphere"
        } else {
            "circle"
        };
        self.body(
            name,
            shape,
            [("center", center.into()), ("radius", radius.into())],
        )
    }

    /// Adds a box between two corners.
    pub fn cuboid(self, name: &str, min: &[f64], max: &[f64]) -> Self {
        self.body(name, "box", [("min", min.into()), ("max", max.into())])
    }

    /// Adds a body of any shape, with the keys that a `[[body]]` of that shape has.
    pub fn body<'a>(
        self,
        name: &str,
        shape: &str,
        keys: impl IntoIterator<Item = (&'a str, Setting)>,
    ) -> Self {
        self.set(
            "body.+",
            Setting::table(
                [("name", name.into()), ("shape", shape.into())]
                    .into_iter()
                    .chain(keys),
            ),
        )
    }

    /// Makes [`run`](crate::run()) write `field` in `format` at the last step, and at intervals of
    /// `every` steps if that is given.
    pub fn output(self, field: Field, format: &str, every: Option<u64>) -> Self {
        let keys = [("field", field.name().into()), ("format", format.into())];
        self.set(
            "output.+",
            Setting::table(
                keys.into_iter()
                    .chain(every.map(|steps| ("every", steps.into()))),
            ),
        )
    }

    /// Sets the length of the run, in place of any `run.time`.
    pub fn steps(self, steps: u64) -> Self {
        self.unset("run.time").set("run.steps", steps)
    }

    /// Validates the case.
    pub fn build(self) -> Result<Case> {
        self.error
            .map_or_else(|| Case::read(self.tree, self.files, self.custom), Err)
    }
}
