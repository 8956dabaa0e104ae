//! Reads `model.advection`: how populations move if they do not stream by whole cells.

use super::refuse;
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::GridSpacing;
use crate::lattice::Lattice;
use crate::physics::{Advection, AdvectionScheme, Collision, Heat, Model};
use crate::text::number;

const MAX_DIFFUSION_SUBSTEPS: usize = 256;
const KINDS: [(&str, &[&str]); 5] = [
    ("exact", &[]),
    ("interpolated", &["stencil", "ratio"]),
    ("flux", &["stencil", "ratio"]),
    ("finite-difference", &["ratio"]),
    ("renormalized", &["eta"]),
];

impl Advection {
    /// Returns `None` if the populations stream by whole cells on a uniform grid.
    pub(in crate::case) fn read(
        root: &Table<'_>,
        lattice: &Lattice,
        spacing: GridSpacing,
    ) -> Result<Option<Self>> {
        let model = root.section("model", &super::MODEL_KEYS)?;
        let with_scheme = |scheme, ratio| Self {
            scheme,
            ratio,
            eta: None,
            spacing,
            unscaled_lattice: lattice.clone(),
        };
        let max_ratio = lattice.fastest().recip();
        let given = model.optional("advection", |entry| {
            Ok((entry.clone(), entry.tagged("type", &KINDS)?))
        })?;
        let Some((entry, (kind, options))) = given else {
            return Ok(match lattice {
                _ if lattice.is_hexagonal() => Some(with_scheme(AdvectionScheme::Upwind, 2.0)),
                _ if spacing.is_stretched() => {
                    Some(with_scheme(AdvectionScheme::Upwind, max_ratio))
                }
                _ => lattice
                    .is_off_grid()
                    .then(|| with_scheme(AdvectionScheme::Central, max_ratio)),
            });
        };
        let stencil = |choices: &[(&str, AdvectionScheme)]| {
            options
                .optional("stencil", |entry| entry.choice(choices))
                .map(|chosen| chosen.unwrap_or(choices[0].1))
        };
        let ratio = |default: f64| {
            let limit = format!(
                "at most {}, at which the fastest population moves one cell a step",
                number(max_ratio)
            );
            options
                .optional("ratio", |entry| {
                    entry.require(
                        entry.positive()? <= max_ratio * (1.0 + 1e-9),
                        entry.number()?,
                        &limit,
                    )
                })
                .map(|ratio| ratio.unwrap_or(default))
        };
        Ok(Some(match KINDS[kind].0 {
            "interpolated" => with_scheme(
                stencil(&[
                    ("upwind", AdvectionScheme::Upwind),
                    ("central", AdvectionScheme::Central),
                ])?,
                ratio(max_ratio)?,
            ),
            _ if spacing.is_stretched() => {
                return Err(
                    entry.error("cannot follow a stretched grid", "make it \"interpolated\"")
                );
            }
            "exact" if lattice.is_hexagonal() => with_scheme(AdvectionScheme::Upwind, 2.0),
            "exact" if lattice.is_off_grid() => {
                return Err(entry.error(
                    format!(
                        "cannot be exact: the links of {} end between cells",
                        lattice.name
                    ),
                    "make it \"flux\"",
                ));
            }
            "exact" => return Ok(None),
            "flux" => with_scheme(
                stencil(&[
                    ("lax-wendroff", AdvectionScheme::Central),
                    ("upwind", AdvectionScheme::Linear),
                ])?,
                ratio(max_ratio)?,
            ),
            "finite-difference" => {
                with_scheme(AdvectionScheme::FiniteDifference, ratio(0.16 * max_ratio)?)
            }
            _ if lattice.name != "D2Q9" => {
                return Err(entry.error("is defined on D2Q9 only", "use that lattice"));
            }
            _ => Self {
                eta: Some(options.optional("eta", Entry::positive)?.unwrap_or(1.0)),
                ..with_scheme(AdvectionScheme::Linear, 1.0)
            },
        }))
    }

    /// Refuses the options of the model that off-lattice advection does not support.
    pub(super) fn check(&self, root: &Table<'_>, model: &Model) -> Result<()> {
        let model_table = root.section("model", &super::MODEL_KEYS)?;
        let fluid = root.section("fluid", &super::FLUID_KEYS)?;
        let needs_streaming = "needs populations that move by whole cells";
        let use_streaming =
            "remove it, or use a square lattice without `model.advection` or `domain.stretch`";
        let has_differences = self.scheme == AdvectionScheme::FiniteDifference;
        let viscosity = fluid.first_of(&["viscosity", "reynolds", "knudsen"]);

        refuse(root.get("body"), needs_streaming, use_streaming)?;
        if model.corrections.is_some() {
            let entry = model_table.first_of(&["formulation", "correction", "sigma"]);
            refuse(entry, needs_streaming, use_streaming)?;
        }
        if model.heat == Heat::Scalar {
            refuse(model_table.get("thermal"), needs_streaming, use_streaming)?;
        }
        if model.internal_degrees() > 0.0 {
            refuse(
                fluid.get("internal_degrees"),
                needs_streaming,
                use_streaming,
            )?;
        }
        if model.smagorinsky.is_some() {
            refuse(
                model_table.get("smagorinsky"),
                "has a filter of one link, which is not one cell here",
                use_streaming,
            )?;
        }
        if model.stores_moments() {
            refuse(
                model_table.get("lattice"),
                "keeps moments, which only exact advection can move",
                "remove `model.advection` and `domain.stretch`",
            )?;
        }
        if (has_differences || self.eta.is_some()) && model.collision != Collision::Bgk {
            refuse(
                model_table.get("collision"),
                "is not the collision that this advection is derived for",
                "choose \"bgk\"",
            )?;
        }
        if has_differences && model.forcing.is_some() {
            refuse(
                fluid.first_of(&["acceleration", "rotation", "gravity"]),
                "has no term in the finite-difference scheme",
                "remove it, or choose \"flux\" advection",
            )?;
        }
        if has_differences && model.tau() <= 0.5 {
            refuse(
                viscosity.clone(),
                "makes collisions faster than forward Euler can follow",
                "raise the viscosity, or lower the `ratio` of the advection with `run.dt`",
            )?;
        }
        let substeps = self.diffusion_substeps(model).count;
        if substeps > MAX_DIFFUSION_SUBSTEPS {
            refuse(
                viscosity,
                &format!("takes more than {MAX_DIFFUSION_SUBSTEPS} diffusion substeps in a step"),
                "use fewer cells, or the lattice D2Q16",
            )?;
        }
        Ok(())
    }
}
