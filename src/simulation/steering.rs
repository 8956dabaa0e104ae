//! Changes the parameters of a case while it runs.

use super::Simulation;
use super::checkpoint::Identity;
use crate::case::Case;
use crate::kernel::Parameter;
use crate::model::step;
use crate::physics::{Forcing, Operation};

impl Simulation {
    /// Continues the simulation with the parameters of `case`, without compiling any kernel.
    ///
    /// `case` may differ from the present case only in:
    ///
    /// - the viscosity,
    /// - the value of a body force that the present case already has,
    /// - the `scale` of inlets and moving walls,
    /// - keys that do not affect the flow, such as those of the outputs.
    ///
    /// Returns `false` and changes nothing if `case` differs in another way, or if the simulation
    /// runs on several devices.
    #[must_use]
    pub fn retune(&mut self, case: &Case) -> bool {
        let mut case = case.clone();
        // A force of zero would be left out of the kernel, and only a new kernel could restore it.
        if let (Some(old), None) = (
            self.case
                .level
                .model
                .forcing
                .filter(|old| old.acceleration.is_some()),
            case.level.model.acceleration(),
        ) {
            case.level
                .model
                .forcing
                .get_or_insert(Forcing {
                    rotation: None,
                    buoyancy: None,
                    ..old
                })
                .acceleration = Some([0.0; 3]);
            case.level.model = case.level.model.completed();
        }
        let [old, new] = [&self.case, &case].map(|case| {
            step(&case.level.model, case.storage())
                .into_iter()
                .filter_map(Operation::sweep)
                .collect::<Vec<_>>()
        });
        let fits = !self.is_decomposed()
            && Identity::differ_in_tuning_alone(&self.case, &case)
            && self.case.level.compute == case.level.compute
            && self.case.level.model.scalar_range.origin()
                == case.level.model.scalar_range.origin()
            && (self.case.level.damps_outlets() == case.level.damps_outlets()
                || !case.level.faces.has_opening())
            && new.len() == old.len()
            && new.iter().zip(&old).all(|(new, old)| new.has_code_of(old));
        if fits {
            let velocities = case
                .level
                .faces
                .iter()
                .filter_map(|(_, condition)| condition.velocity()?.first());
            let scales = velocities.map(|formula| Parameter {
                name: formula.scale_name(),
                value: formula.scale,
            });
            self.ranks.own.solver.retune(
                &case.level,
                &new.into_iter()
                    .flat_map(|pass| pass.parameters)
                    .chain(scales)
                    .collect::<Vec<_>>(),
            );
            self.case = case;
        }
        fits
    }
}
