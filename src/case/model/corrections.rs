//! Reads the options of the compressible models, which add finite-difference corrections to a
//! standard lattice: `model.formulation`, `model.correction` and `model.sigma`.

use super::refuse;
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::lattice::Lattice;
use crate::physics::{
    Collision, Corrections, Difference, Equilibrium, FORMULATIONS, ForcingScheme, Formulation,
    Heat, Model, Rate,
};

impl Formulation {
    pub(super) fn read(model: &Table<'_>, lattice: &Lattice) -> Result<Self> {
        let read = |entry: &Entry<'_>| match (entry.choice(&FORMULATIONS)?, lattice.name.as_str()) {
            (formulation, "D2Q9") | (formulation @ Self::Plain, _) => Ok(formulation),
            (Self::Guided, _) => {
                Err(entry.error("is defined on D2Q9 only", "use that, or \"pressure-based\""))
            }
            (formulation, "D3Q19" | "D3Q27") => Ok(formulation),
            (_, name) => Err(entry.error(
                format!("is not defined on {name}"),
                "use D2Q9, D3Q19 or D3Q27",
            )),
        };
        Ok(model.optional("formulation", read)?.unwrap_or(Self::Plain))
    }
}

impl Corrections {
    /// Returns `None` if the model uses no finite differences. `table` is `[model]`, and `model`
    /// holds the rest of the model.
    pub(super) fn read(
        formulation: Formulation,
        table: &Table<'_>,
        fluid: &Table<'_>,
        model: &Model,
        units: &Units,
    ) -> Result<Option<Self>> {
        let none = ("none", None);
        let central = ("central", Some(Difference::Central));
        let upwind = ("upwind", Some(Difference::Upwind));
        let compact = ("compact", Some(Difference::Compact));
        let wide = ("wide", Some(Difference::Wide));
        // The default comes first. The compact stencil is unstable below the lattice temperature.
        let stencils = match formulation {
            Formulation::Plain => vec![none, central, upwind],
            Formulation::Guided if model.is_gas() => vec![wide, none],
            Formulation::Guided if model.temperature_ratio < 1.0 => vec![wide, compact, none],
            Formulation::Guided => vec![compact, wide, none],
            _ => vec![central, none],
        };
        let read_gamma = |entry: &Entry<'_>| {
            let gamma = entry.number()?;
            entry.require(gamma > 1.0 && gamma <= 3.0, gamma, "above 1 and at most 3")
        };
        let default_gamma = if formulation == Formulation::Guided {
            2.0
        } else {
            1.4
        };
        let source = |key: &str, unit: f64| -> Result<f64> {
            Ok(fluid.optional(key, Entry::number)?.unwrap_or(0.0) / unit)
        };
        let gradients = [
            ("central", Difference::Central),
            ("upwind", Difference::Upwind),
        ];
        let corrections = Self {
            formulation,
            correction: table
                .optional("correction", |entry| entry.choice(&stencils))?
                .unwrap_or(stencils[0].1),
            sigma: table.optional("sigma", Entry::fraction)?.unwrap_or(1.0),
            stress_gradient: table
                .optional("stress_gradient", |entry| entry.choice(&gradients))?
                .unwrap_or(Difference::Central),
            is_traceless: table.optional("traceless", Entry::flag)?.unwrap_or(false),
            gamma: fluid
                .optional("gamma", read_gamma)?
                .unwrap_or(default_gamma),
            mass_source: source("mass_source", units.density / units.dt)?,
            heat_source: source("heat_source", units.dissipation())?,
        };
        corrections.check_unused_keys(table, fluid)?;
        let is_plain = formulation == Formulation::Plain;
        if is_plain && corrections.correction.is_none() && corrections.sigma == 1.0 {
            return Ok(None);
        }
        check_model(table, model)?;
        if is_plain {
            check_plain_formulation(table, model)?;
        } else {
            corrections.check_formulation(table, fluid, model)?;
        }
        Ok(Some(corrections))
    }

    /// Refuses the keys that belong to another formulation.
    fn check_unused_keys(&self, table: &Table<'_>, fluid: &Table<'_>) -> Result<()> {
        let problem = "does not apply to this model";
        let remedy = "remove it, or set `model.formulation = \"pressure-based\"`";
        if !self.formulation.is_unified() {
            refuse(
                table.get("traceless").or(fluid.get("mass_source")),
                problem,
                remedy,
            )?;
        }
        if !self.formulation.has_entropy() {
            refuse(fluid.first_of(&["gamma", "heat_source"]), problem, remedy)?;
        }
        if self.formulation != Formulation::Plain || self.sigma == 1.0 {
            refuse(
                table.get("stress_gradient"),
                "is for the plain formulation with a `sigma` below 1",
                "remove it",
            )?;
        }
        Ok(())
    }

    /// Refuses the options that a formulation other than the plain one does not support.
    fn check_formulation(&self, table: &Table<'_>, fluid: &Table<'_>, model: &Model) -> Result<()> {
        refuse(
            table.get("equilibrium"),
            "is set by `model.formulation`",
            "remove it",
        )?;
        let internal_degrees = fluid
            .get("internal_degrees")
            .filter(|_| model.internal_degrees() > 0.0);
        refuse(
            fluid
                .first_of(&["rotation", "gravity", "expansion", "bulk_viscosity"])
                .or(internal_degrees),
            "has no term in this formulation",
            "remove it",
        )?;
        if self.formulation.is_unified() || model.is_gas() {
            refuse(
                table.get("temperature_ratio"),
                "does not apply to this formulation",
                "remove it; a gas has `fluid.temperature`",
            )?;
        }
        let is_regularized = match model.collision {
            Collision::Regularized { bulk } => bulk == Rate::Shear,
            Collision::Recursive(rates) => {
                rates.bulk == Rate::Shear && rates.higher_orders == [Rate::Shear; 4]
            }
            _ => false,
        };
        let (is_valid, remedy) = match self.formulation {
            Formulation::Guided => (model.collision == Collision::Bgk, "choose \"bgk\""),
            Formulation::PressureBased => (
                is_regularized,
                "choose \"recursive\" or \"regularized\", without options; \"bgk\" would lose mass",
            ),
            _ => (
                is_regularized || model.collision == Collision::Bgk,
                "choose \"recursive\", \"regularized\" or \"bgk\", without options",
            ),
        };
        if !is_valid {
            refuse(
                table.get("collision"),
                "is not supported in this formulation",
                remedy,
            )?;
        }
        if !is_regularized {
            let sigma = table.get("sigma").filter(|_| self.sigma < 1.0);
            let traceless = table.get("traceless").filter(|_| self.is_traceless);
            refuse(
                sigma.or(traceless),
                "changes the stress that a regularised collision rebuilds from, and \"bgk\" \
                 rebuilds nothing",
                "remove it",
            )?;
        }
        let is_uncorrected = self.formulation == Formulation::Guided && self.correction.is_none();
        if is_uncorrected && (model.prandtl - 4.0).abs() > 1e-9 {
            refuse(
                fluid.first_of(&["prandtl", "diffusivity"]),
                "cannot be set without the correction: the Prandtl number is then 4",
                "remove it, or `model.correction`",
            )?;
        }
        Ok(())
    }
}

/// Refuses the options that no model with finite-difference corrections supports.
fn check_model(table: &Table<'_>, model: &Model) -> Result<()> {
    if model.heat == Heat::Scalar {
        refuse(
            table.get("thermal"),
            "cannot be a scalar in a model with finite-difference corrections",
            "remove it",
        )?;
    }
    if model.smagorinsky.is_some() {
        refuse(
            table.get("smagorinsky"),
            "is not supported, because the finite-difference corrections omit the eddy viscosity",
            "remove it; a `sigma` below 1 damps short waves too",
        )?;
    }
    if model
        .forcing
        .is_some_and(|forcing| forcing.scheme != ForcingScheme::SecondOrder)
    {
        refuse(
            table.get("forcing"),
            "must be of second order in a model with finite-difference corrections",
            "remove it",
        )?;
    }
    Ok(())
}

/// Refuses a correction of the plain formulation if the missing moments of the model are not known.
fn check_plain_formulation(table: &Table<'_>, model: &Model) -> Result<()> {
    let is_hermite = matches!(
        model.equilibrium,
        Equilibrium::Quadratic | Equilibrium::Hermite3 | Equilibrium::Product
    );
    let is_known = is_hermite
        && !model.is_high_order()
        && model.lattice.name != "D3Q15"
        && !matches!(model.collision, Collision::Mrt(..));
    if is_known {
        return Ok(());
    }
    refuse(
        table.first_of(&["correction", "sigma"]),
        "needs to know which moments the model lacks",
        "use D1Q3, D2Q9, D3Q19 or D3Q27, the quadratic, hermite3 or product equilibrium, and any \
         collision but mrt",
    )
}
