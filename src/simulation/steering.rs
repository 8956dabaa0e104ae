//! Changing the numbers of a case while it runs.

use super::Simulation;
use super::checkpoint::Identity;
use crate::case::Case;
use crate::model::step;
use crate::physics::Operation;

impl Simulation {
    /// Goes on under `case` at once, if that differs from the present one only in its viscosity, the size of a body
    /// force that it already has, the `scale` of its inlets and walls, and keys that do not touch the flow. Nothing is
    /// compiled. Otherwise, or on several devices, it returns `false` and changes nothing.
    #[must_use]
    pub fn retune(&mut self, case: &Case) -> bool {
        let mut case = case.clone();
        // A force of zero would leave the kernel, and could not come back without a new one.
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
                .get_or_insert(crate::physics::Forcing {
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
        let fits = !self.is_shared()
            && Identity::differ_in_tuning_alone(&self.case, &case)
            && self.case.level.compute == case.level.compute
            && self.case.level.model.scalar.origin() == case.level.model.scalar.origin()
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
            let scales = velocities.map(|formula| (formula.scale_name(), formula.scale));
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
