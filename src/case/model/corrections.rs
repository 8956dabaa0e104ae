//! The models of the standard lattices that take differences between cells: `model.formulation`, `correction` and `sigma`.

use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::lattice::Lattice;
use crate::physics::{
    Collision, Corrections, Difference, Equilibrium, FORMS, ForcingScheme, Formulation, Heat,
    Model, Rate,
};

impl Formulation {
    pub(super) fn read(model: &Table<'_>, lattice: &Lattice) -> Result<Self> {
        let read = |entry: &Entry<'_>| match (entry.choice(&FORMS)?, lattice.name.as_str()) {
            (form, "D2Q9") | (form @ Self::Plain, _) => Ok(form),
            (Self::Guided, _) => {
                Err(entry.error("is defined on D2Q9 only", "use that, or \"pressure-based\""))
            }
            (form, "D3Q19" | "D3Q27") => Ok(form),
            (_, name) => Err(entry.error(
                format!("is not defined on {name}"),
                "use D2Q9, D3Q19 or D3Q27",
            )),
        };
        Ok(model.optional("formulation", read)?.unwrap_or(Self::Plain))
    }
}

/// The first of `keys` that the table has.
fn any<'a>(table: &Table<'a>, keys: &[&str]) -> Option<Entry<'a>> {
    keys.iter().find_map(|key| table.get(key))
}

fn refuse(entry: Option<Entry<'_>>, problem: &str, remedy: &str) -> Result<()> {
    entry.map_or(Ok(()), |entry| Err(entry.error(problem, remedy)))
}

impl Corrections {
    /// `None` if `read` takes no differences.
    pub(super) fn read(
        form: Formulation,
        [model, fluid]: [&Table<'_>; 2],
        read: &Model,
        units: &Units,
    ) -> Result<Option<Self>> {
        let none = ("none", None);
        let central = ("central", Some(Difference::Central));
        let upwind = ("upwind", Some(Difference::Upwind));
        let compact = ("compact", Some(Difference::Compact));
        let wide = ("wide", Some(Difference::Wide));
        // The default comes first. Below the lattice's temperature, the compact form is unstable.
        let corrections = match form {
            Formulation::Plain => vec![none, central, upwind],
            Formulation::Guided if read.is_gas() => vec![wide, none],
            Formulation::Guided if read.temperature_ratio < 1.0 => vec![wide, compact, none],
            Formulation::Guided => vec![compact, wide, none],
            _ => vec![central, none],
        };
        let ratio = |entry: &Entry<'_>| {
            entry.require(
                entry.number()? > 1.0 && entry.number()? <= 3.0,
                entry.number()?,
                "above 1 and at most 3",
            )
        };
        let source = |key: &str, unit: f64| {
            Ok::<_, crate::Error>(fluid.optional(key, Entry::number)?.unwrap_or(0.0) / unit)
        };
        let gradients = [
            ("central", Difference::Central),
            ("upwind", Difference::Upwind),
        ];
        let stencils = Self {
            formulation: form,
            correction: model
                .optional("correction", |entry| entry.choice(&corrections))?
                .unwrap_or(corrections[0].1),
            sigma: model.optional("sigma", Entry::share)?.unwrap_or(1.0),
            stress_gradient: model
                .optional("stress_gradient", |entry| entry.choice(&gradients))?
                .unwrap_or(Difference::Central),
            is_traceless: model.optional("traceless", Entry::flag)?.unwrap_or(false),
            gamma: fluid
                .optional("gamma", ratio)?
                .unwrap_or(if form == Formulation::Guided {
                    2.0
                } else {
                    1.4
                }),
            mass_source: source("mass_source", units.density / units.dt)?,
            heat_source: source("heat_source", units.dissipation())?,
        };
        let of_farag = model
            .get("traceless")
            .or(fluid.get("mass_source"))
            .filter(|_| !form.is_farags());
        let of_entropy = any(fluid, &["gamma", "heat_source"]).filter(|_| !form.has_entropy());
        refuse(
            of_farag.or(of_entropy),
            "does not apply to this model",
            "remove it, or set `model.formulation = \"pressure-based\"`",
        )?;
        refuse(
            model
                .get("stress_gradient")
                .filter(|_| form != Formulation::Plain || stencils.sigma == 1.0),
            "is for the plain formulation with a `sigma` below 1",
            "remove it",
        )?;
        if form == Formulation::Plain && stencils.correction.is_none() && stencils.sigma == 1.0 {
            return Ok(None);
        }
        refuse(
            model.get("thermal").filter(|_| read.heat == Heat::Scalar),
            "cannot be a scalar in a model that takes differences",
            "remove it",
        )?;
        refuse(
            model
                .get("smagorinsky")
                .filter(|_| read.smagorinsky.is_some()),
            "would need the differences to know the eddy viscosity",
            "remove it; a `sigma` below 1 damps short waves too",
        )?;
        refuse(
            model.get("forcing").filter(|_| {
                read.forcing
                    .is_some_and(|forcing| forcing.scheme != ForcingScheme::SecondOrder)
            }),
            "must be of second order in a model that takes differences",
            "remove it",
        )?;
        match form {
            Formulation::Plain => stencils.check_plain(model, read),
            _ => stencils.check_formulation(model, fluid, read),
        }
        .map(|()| Some(stencils))
    }

    fn check_plain(&self, model: &Table<'_>, read: &Model) -> Result<()> {
        let is_hermite = matches!(
            read.equilibrium,
            Equilibrium::Quadratic | Equilibrium::Hermite3 | Equilibrium::Product
        );
        let is_known = is_hermite
            && !read.is_high_order()
            && read.lattice.name != "D3Q15"
            && !matches!(read.collision, Collision::Mrt(..));
        refuse(
            any(model, &["correction", "sigma"]).filter(|_| !is_known),
            "needs to know which moments the model lacks",
            "use D1Q3, D2Q9, D3Q19 or D3Q27, the quadratic, hermite3 or product equilibrium, and any collision but mrt",
        )
    }

    fn check_formulation(&self, model: &Table<'_>, fluid: &Table<'_>, read: &Model) -> Result<()> {
        refuse(
            model.get("equilibrium"),
            "is set by `model.formulation`",
            "remove it",
        )?;
        refuse(
            any(
                fluid,
                &["rotation", "gravity", "expansion", "bulk_viscosity"],
            )
            .or(fluid
                .get("internal_degrees")
                .filter(|_| read.internal_degrees() > 0.0)),
            "has no term in this formulation",
            "remove it",
        )?;
        refuse(
            model
                .get("temperature_ratio")
                .filter(|_| self.formulation.is_farags() || read.is_gas()),
            "does not apply to this formulation",
            "remove it; a gas has `fluid.temperature`",
        )?;
        let is_regularized = match read.collision {
            Collision::Regularized { bulk } => bulk == Rate::Shear,
            Collision::Recursive(rates) => {
                rates.bulk == Rate::Shear && rates.ghosts == [Rate::Shear; 4]
            }
            _ => false,
        };
        let (is_sound, choices) = match self.formulation {
            Formulation::Guided => (read.collision == Collision::Bgk, "choose \"bgk\""),
            Formulation::PressureBased => (
                is_regularized,
                "choose \"recursive\" or \"regularized\", without options; \"bgk\" would lose mass",
            ),
            _ => (
                is_regularized || read.collision == Collision::Bgk,
                "choose \"recursive\", \"regularized\" or \"bgk\", without options",
            ),
        };
        refuse(
            model.get("collision").filter(|_| !is_sound),
            "is not one that this formulation has",
            choices,
        )?;
        let rebuilds = model
            .get("sigma")
            .filter(|_| self.sigma < 1.0)
            .or(model.get("traceless").filter(|_| self.is_traceless));
        refuse(
            rebuilds.filter(|_| !is_regularized),
            "changes the stress that a regularised collision rebuilds from, and \"bgk\" rebuilds nothing",
            "remove it",
        )?;
        let is_bare = self.formulation == Formulation::Guided && self.correction.is_none();
        refuse(
            any(fluid, &["prandtl", "diffusivity"])
                .filter(|_| is_bare && (read.prandtl - 4.0).abs() > 1e-9),
            "cannot be set without the correction: the Prandtl number is then 4",
            "remove it, or `model.correction`",
        )
    }
}
