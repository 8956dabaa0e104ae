//! Selects the runs that `compare --all` makes on one machine with the user's settings.

use super::comparison_cases;
use crate::case::{Case, CaseBuilder};
use crate::error::{Error, Result};
use crate::grid::{Storage, Streaming};
use crate::simulation::{Options, Plan};

/// A run that is left out, because its case or the device refuses a setting.
pub struct Skipped {
    pub name: String,
    pub refusal: Error,
}

/// A case and its variants, which are all compared with one run of the reference back end.
pub struct Compared {
    pub name: String,
    pub case: Case,
    /// The case again with the streaming pattern that the back end does not choose, in f16, and
    /// with both.
    pub variants: Vec<(String, Case)>,
}

/// The comparison cases that will run, and the runs that are left out.
#[derive(Default)]
pub struct Selection {
    pub cases: Vec<Compared>,
    pub skipped: Vec<Skipped>,
}

impl Selection {
    /// Selects the [`comparison_cases`] that accept `assignments`. Returns an error if no case
    /// does.
    pub fn all(assignments: &[String], options: &Options) -> Result<Self> {
        let build = |builder: CaseBuilder| {
            assignments
                .iter()
                .fold(builder, |builder, assignment| builder.assign(assignment))
                .build()
        };
        let mut selection = Self::default();
        for (name, builder) in comparison_cases() {
            match build(builder) {
                Ok(case) => {
                    // On the standard lattices all collisions share the code for storage and
                    // streaming, so only BGK needs the variants.
                    let is_varied = case.model().collision == "bgk" || name.contains(" beyond, ");
                    let variants = if is_varied {
                        selection.variants(&name, &case, build, options)?
                    } else {
                        Vec::new()
                    };
                    selection.cases.push(Compared {
                        name,
                        case,
                        variants,
                    });
                }
                Err(refusal) if assignments.is_empty() => return Err(refusal),
                Err(refusal) => selection.skipped.push(Skipped { name, refusal }),
            }
        }
        if selection.cases.is_empty() {
            Err(selection.skipped.swap_remove(0).refusal)
        } else {
            Ok(selection)
        }
    }

    /// The variants of `case` in storage format and streaming pattern. `build` applies the user's
    /// settings last, so a format or a pattern that the user sets is not varied.
    fn variants(
        &mut self,
        name: &str,
        case: &Case,
        build: impl Fn(CaseBuilder) -> Result<Case>,
        options: &Options,
    ) -> Result<Vec<(String, Case)>> {
        let plan = Plan::new(case, options)?;
        let other = if plan.streaming == Streaming::InPlace {
            Streaming::PingPong
        } else {
            Streaming::InPlace
        };
        let mut variants = Vec::new();
        let mut covered = vec![(plan.storage, plan.streaming)];
        for (storage, streaming) in [
            (plan.storage, other),
            (Storage::F16, plan.streaming),
            (Storage::F16, other),
        ] {
            let name = format!("{name}, {} {}", storage.name(), streaming.name());
            let builder = case
                .edit()
                .set("compute.storage", storage.name())
                .set("compute.streaming", streaming.name());
            let planned =
                build(builder).and_then(|variant| Ok((Plan::new(&variant, options)?, variant)));
            match planned {
                // The back end `auto` would fall back to the CPU for a format that the GPU lacks.
                Ok((variant_plan, _))
                    if variant_plan.backend != plan.backend
                        || covered.contains(&(variant_plan.storage, variant_plan.streaming)) => {}
                Ok((variant_plan, variant)) => {
                    covered.push((variant_plan.storage, variant_plan.streaming));
                    variants.push((name, variant));
                }
                Err(refusal) => self.skipped.push(Skipped { name, refusal }),
            }
        }
        Ok(variants)
    }
}
