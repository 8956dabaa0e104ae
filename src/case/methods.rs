//! The registry of the methods that can be coupled to the flow.

use std::sync::Arc;

use super::input::Table;
use crate::error::{Error, Result};
use crate::grid::Storage;
use crate::model::scalar::ScalarTemperature;
use crate::physics::{FlowKind, Heat, Level, Method, ScalarRange};
use crate::reference::MethodTwin;
use crate::reference::scalar::TemperatureTwin;

/// A method for the generated kernels, and its twin for the reference.
pub struct Coupled {
    pub method: Arc<dyn Method>,
    pub twin: Arc<dyn MethodTwin>,
}

struct Registration {
    /// The table of the case file that the method adds, if it has one of its own.
    table: Option<&'static str>,
    /// Returns the method if the case asks for it. It may add the method's boundary conditions to
    /// the level.
    read: fn(&Table<'_>, &mut Level) -> Result<Option<Coupled>>,
}

const METHODS: &[Registration] = &[
    Registration {
        table: None,
        read: read_temperature,
    },
    #[cfg(test)]
    Registration {
        table: Some("tracer"),
        read: crate::extension_examples::tracer::read,
    },
];

/// The tables that the registered methods add to a case file.
pub(super) fn tables() -> impl Iterator<Item = &'static str> {
    METHODS.iter().filter_map(|registration| registration.table)
}

/// Adds the methods that the case asks for to the model of `level`, and returns their twins.
pub(super) fn read(root: &Table<'_>, level: &mut Level) -> Result<Vec<Arc<dyn MethodTwin>>> {
    let mut twins = Vec::new();
    for registration in METHODS {
        if let Some(Coupled { method, twin }) = (registration.read)(root, level)? {
            if let Some(table) = registration.table {
                check(level, table)?;
            }
            level.model.coupled.push(method);
            twins.push(twin);
        }
    }
    if !twins.is_empty() {
        level.model = level.model.clone().completed();
    }
    Ok(twins)
}

/// Refuses the models, formats and faces that no coupled method supports. The scalar temperature
/// has its own checks, whose messages name its keys.
fn check(level: &Level, table: &str) -> Result<()> {
    let (obstacle, remedy) = if level.model.flow != FlowKind::Standard {
        (
            "this model",
            "use a standard lattice without corrections or off-lattice advection",
        )
    } else if level.storage() == Storage::F16 {
        ("f16 storage", "set `compute.storage = \"f32\"`")
    } else if level.faces.has_diffuse_wall() {
        ("a diffuse wall", "make that face a \"wall\"")
    } else {
        return Ok(());
    };
    Err(Error::input(
        format!("[{table}] does not work with {obstacle}"),
        remedy,
    ))
}

fn read_temperature(root: &Table<'_>, level: &mut Level) -> Result<Option<Coupled>> {
    level.model.scalar_range = ScalarRange::read(level, root)?;
    let coupled = Coupled {
        method: Arc::new(ScalarTemperature),
        twin: Arc::new(TemperatureTwin),
    };
    Ok((level.model.heat == Heat::Scalar).then_some(coupled))
}
