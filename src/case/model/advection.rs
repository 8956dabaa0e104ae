//! `model.advection`: how populations move, where that is no shift by whole cells.

use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::GridSpacing;
use crate::lattice::Lattice;
use crate::physics::{Advection, AdvectionScheme, Collision, Heat, Model};
use crate::text::number;

const MOST_ROUNDS: usize = 256;
const KINDS: [(&str, &[&str]); 5] = [
    ("exact", &[]),
    ("interpolated", &["stencil", "ratio"]),
    ("flux", &["stencil", "ratio"]),
    ("finite-difference", &["ratio"]),
    ("renormalized", &["eta"]),
];

impl Advection {
    /// `None` for a shift by whole cells of a square grid.
    pub(in crate::case) fn read(
        root: &Table<'_>,
        lattice: &Lattice,
        mesh: GridSpacing,
    ) -> Result<Option<Self>> {
        let model = root.section("model", &super::MODEL_KEYS)?;
        let usual = |carrier, ratio| Self {
            scheme: carrier,
            ratio,
            eta: None,
            mesh,
            native: lattice.clone(),
        };
        let whole = lattice.fastest().recip();
        let given = model.optional("advection", |entry| {
            Ok((entry.clone(), entry.tagged("type", &KINDS)?))
        })?;
        let Some((entry, (kind, options))) = given else {
            return Ok(match lattice {
                _ if lattice.is_hexagonal() => Some(usual(AdvectionScheme::Upwind, 2.0)),
                _ if mesh.is_stretched() => Some(usual(AdvectionScheme::Upwind, whole)),
                _ => lattice
                    .is_off_grid()
                    .then(|| usual(AdvectionScheme::Central, whole)),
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
                number(whole)
            );
            options
                .optional("ratio", |entry| {
                    entry.require(
                        entry.positive()? <= whole * (1.0 + 1e-9),
                        entry.number()?,
                        &limit,
                    )
                })
                .map(|ratio| ratio.unwrap_or(default))
        };
        Ok(Some(match KINDS[kind].0 {
            "interpolated" => usual(
                stencil(&[
                    ("upwind", AdvectionScheme::Upwind),
                    ("central", AdvectionScheme::Central),
                ])?,
                ratio(whole)?,
            ),
            _ if mesh.is_stretched() => {
                return Err(
                    entry.error("cannot follow a stretched mesh", "make it \"interpolated\"")
                );
            }
            "exact" if lattice.is_hexagonal() => usual(AdvectionScheme::Upwind, 2.0),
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
            "flux" => usual(
                stencil(&[
                    ("lax-wendroff", AdvectionScheme::Central),
                    ("upwind", AdvectionScheme::Linear),
                ])?,
                ratio(whole)?,
            ),
            "finite-difference" => usual(AdvectionScheme::Differences, ratio(0.16 * whole)?),
            _ if lattice.name != "D2Q9" => {
                return Err(entry.error("is defined on D2Q9 only", "use that lattice"));
            }
            _ => Self {
                eta: Some(options.optional("eta", Entry::positive)?.unwrap_or(1.0)),
                ..usual(AdvectionScheme::Linear, 1.0)
            },
        }))
    }

    /// Refuses what cannot go with it.
    pub(super) fn check(&self, root: &Table<'_>, read: &Model) -> Result<()> {
        let model = root.section("model", &super::MODEL_KEYS)?;
        let fluid = root.section("fluid", &super::FLUID_KEYS)?;
        let first =
            |table: &Table<'_>, keys: &[&str], applies: bool, problem: &str, remedy: &str| {
                keys.iter()
                    .find_map(|key| table.get(key))
                    .filter(|_| applies)
                    .map_or(Ok(()), |entry| Err(entry.error(problem, remedy)))
            };
        let inexact = "needs populations that move by whole cells";
        let has_differences = self.scheme == AdvectionScheme::Differences;
        let exact =
            "remove it, or use a square lattice without `model.advection` or `domain.stretch`";
        first(root, &["body"], true, inexact, exact)?;
        first(
            &model,
            &["formulation", "correction", "sigma"],
            read.corrections.is_some(),
            inexact,
            exact,
        )?;
        first(
            &model,
            &["thermal"],
            read.heat == Heat::Scalar,
            inexact,
            exact,
        )?;
        first(
            &fluid,
            &["internal_degrees"],
            read.internal_degrees() > 0.0,
            inexact,
            exact,
        )?;
        first(
            &model,
            &["smagorinsky"],
            read.smagorinsky.is_some(),
            "has a filter of one link, which is not one cell here",
            exact,
        )?;
        first(
            &model,
            &["lattice"],
            read.keeps_moments(),
            "keeps moments, which only exact advection can move",
            "remove `model.advection` and `domain.stretch`",
        )?;
        let needs_bgk = has_differences || self.eta.is_some();
        first(
            &model,
            &["collision"],
            needs_bgk && read.collision != Collision::Bgk,
            "is not the collision that this advection is derived for",
            "choose \"bgk\"",
        )?;
        let forces = ["acceleration", "rotation", "gravity"];
        first(
            &fluid,
            &forces,
            has_differences && read.forcing.is_some(),
            "has no term in the finite-difference scheme",
            "remove it, or choose \"flux\" advection",
        )?;
        let viscosities = ["viscosity", "reynolds", "knudsen"];
        first(
            &fluid,
            &viscosities,
            read.tau() <= 0.5 && has_differences,
            "makes collisions faster than forward Euler can follow",
            "raise the viscosity, or lower the `ratio` of the advection with `run.dt`",
        )?;
        let rounds = format!("takes more than {MOST_ROUNDS} rounds of diffusion in a step");
        first(
            &fluid,
            &viscosities,
            self.rounds(read).0 > MOST_ROUNDS,
            &rounds,
            "use fewer cells, or the lattice D2Q16",
        )
    }
}
