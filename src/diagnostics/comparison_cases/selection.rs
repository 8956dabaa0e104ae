//! Which runs `compare --all` makes on one machine with the user's settings.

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

/// The runs that one run of the reference serves.
pub struct Compared {
    pub name: String,
    pub case: Case,
    /// The case again with the streaming pattern that the back end does not choose, in f16, and with both.
    pub variants: Vec<(String, Case)>,
}

#[derive(Default)]
pub struct Selection {
    pub cases: Vec<Compared>,
    pub skipped: Vec<Skipped>,
}

impl Selection {
    /// Those of [`comparison_cases`] that accept `assignments`. It is an error if none does.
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
                    // The collisions of the standard lattices all leave storage and streaming to the same code.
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

    /// `build` applies the user's settings last, so a storage or a pattern that they name is not varied.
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
                // `auto` would turn to the processor for a format that the GPU lacks.
                Ok((its, _))
                    if its.backend != plan.backend
                        || covered.contains(&(its.storage, its.streaming)) => {}
                Ok((its, variant)) => {
                    covered.push((its.storage, its.streaming));
                    variants.push((name, variant));
                }
                Err(refusal) => self.skipped.push(Skipped { name, refusal }),
            }
        }
        Ok(variants)
    }
}
