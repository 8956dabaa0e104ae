//! Reads `[model]` and `[fluid]`, and refuses what cannot go together.

use std::sync::Arc;

use super::{collision, heat, spectral};
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::lattice::Lattice;
use crate::physics::{
    Advection, AnyCollision, Collision, Corrections, Equilibrium, FlowKind, Forcing, ForcingScheme,
    Formulation, Heat, Model, MrtEquilibrium, PlanarFamily, ReferenceValues,
};

pub const FLUID_KEYS: [&str; 18] = [
    "viscosity",
    "reynolds",
    "knudsen",
    "density",
    "acceleration",
    "rotation",
    "temperature",
    "prandtl",
    "diffusivity",
    "gravity",
    "expansion",
    "heat_capacity",
    "gas_constant",
    "internal_degrees",
    "bulk_viscosity",
    "gamma",
    "mass_source",
    "heat_source",
];
pub(super) const MODEL_KEYS: [&str; 14] = [
    "lattice",
    "collision",
    "equilibrium",
    "thermal",
    "shift",
    "smagorinsky",
    "forcing",
    "temperature_ratio",
    "advection",
    "formulation",
    "correction",
    "sigma",
    "stress_gradient",
    "traceless",
];

impl Model {
    pub(in crate::case) fn read(
        root: &Table<'_>,
        (lattice, advection): (Lattice, Option<Advection>),
        units: &Units,
        reference: &ReferenceValues,
        custom: Option<&Arc<dyn AnyCollision>>,
    ) -> Result<Self> {
        let model = root.section("model", &MODEL_KEYS)?;
        let fluid = root.section("fluid", &FLUID_KEYS)?;
        let (viscosity, viscosity_entry) =
            reference.viscosity(&fluid, Some(lattice.cs2.sqrt() * units.speed()))?;
        let viscosity = viscosity / units.viscosity();
        let tau = viscosity / lattice.cs2 + 0.5;
        if tau > 1e6 {
            return Err(viscosity_entry.error(
                format!("makes tau = {tau:e}, and the limit is 1e6"),
                "lower the viscosity, or lower `run.dt`",
            ));
        }
        let has_eddies = model
            .optional("smagorinsky", Entry::number)?
            .is_some_and(|constant| constant > 0.0);
        let form = Formulation::read(&model, &lattice)?;
        let usual = form.is_farags().then_some("recursive");
        let names = |name: &str| {
            model
                .get("collision")
                .filter(|entry| entry.text().is_ok_and(|text| text == name))
        };
        let custom = custom.and_then(|custom| Some((Arc::clone(custom), names(custom.name())?)));
        let collision::Chosen {
            kind,
            mut collision,
            operator,
        } = match custom {
            Some((operator, entry)) => collision::custom(&entry, &lattice, operator)?,
            None => collision::read(&model, &lattice, usual, (!has_eddies).then_some(tau))?,
        };
        let needs_energy = form.has_entropy()
            || kind.name == "spectral"
            || Equilibrium::read(&model, &lattice, kind, &collision, false)?.needs_energy();
        let heat::Thermal {
            heat,
            thermometer,
            ratio,
            mut prandtl,
        } = heat::read(root, (&lattice, form), units, viscosity, needs_energy)?;
        let equilibrium = match form {
            Formulation::Plain => {
                Equilibrium::read(&model, &lattice, kind, &collision, ratio.is_some())?
            }
            Formulation::Guided => Equilibrium::Product,
            _ => Equilibrium::Hermite3,
        };
        if let (Heat::Gas { internal }, Formulation::Plain) = (heat, form) {
            prandtl = spectral::adapt(
                &mut collision,
                &fluid,
                &lattice,
                [prandtl, internal, viscosity * units.viscosity()],
            )?;
        }
        let smagorinsky = model.optional("smagorinsky", |entry| {
            read_smagorinsky(entry, &lattice, &collision)
        })?;
        let fixed_ratio = model.optional("temperature_ratio", |entry| {
            read_temperature_ratio(entry, root, &collision, equilibrium, form)
        })?;
        let mut read = Self {
            forcing: Forcing::read(&model, &fluid, lattice.dimensions, units, thermometer.unit)?,
            smagorinsky: smagorinsky.filter(|&constant| constant > 0.0),
            links: Vec::new(),
            components: Vec::new(),
            shift: model
                .optional("shift", |entry| read_shift(entry, &lattice))?
                .unwrap_or_default(),
            varies_along: [0, 1, 2].map(|axis| axis < lattice.dimensions),
            lattice,
            collision,
            collision_name: operator
                .as_ref()
                .map_or(kind.name, |operator| operator.name()),
            custom: operator,
            equilibrium,
            viscosity: viscosity
                * if fluid.get("knudsen").is_some() {
                    ratio.unwrap_or(1.0).sqrt()
                } else {
                    1.0
                },
            heat,
            temperature_scale: thermometer,
            prandtl,
            scalar: Default::default(),
            temperature_ratio: ratio.or(fixed_ratio).unwrap_or(1.0),
            advection,
            corrections: None,
            flow: FlowKind::Standard,
            coupled: Vec::new(),
            cell_state: Vec::new(),
            local: None,
        };
        if form == Formulation::Guided
            && model
                .get("correction")
                .is_some_and(|entry| entry.position(&["none"]).is_ok())
            && fluid.get("prandtl").or(fluid.get("diffusivity")).is_none()
        {
            read.prandtl = 4.0;
        }
        read.corrections = Corrections::read(form, [&model, &fluid], &read, units)?;
        read.refuse_what_is_standard_only(&model, &fluid)?;
        let read = read.completed();
        read.advection
            .iter()
            .try_for_each(|advection| advection.check(root, &read))?;
        Ok(read)
    }

    fn refuse_what_is_standard_only(&self, model: &Table<'_>, fluid: &Table<'_>) -> Result<()> {
        let is_first_order = self.forcing.is_some_and(|forcing| {
            !matches!(
                forcing.scheme,
                ForcingScheme::SecondOrder | ForcingScheme::Equilibrium
            )
        });
        let extras = [
            model
                .get("smagorinsky")
                .filter(|_| self.smagorinsky.is_some()),
            model.get("forcing").filter(|_| is_first_order),
            model.get("temperature_ratio"),
            model.get("thermal").filter(|_| self.heat == Heat::Scalar),
        ];
        if let Some(entry) = extras
            .into_iter()
            .flatten()
            .next()
            .filter(|_| self.is_high_order())
        {
            return Err(entry.error(
                "is for the standard lattices and their equilibria",
                "remove it, or use D2Q9, D3Q19 or D3Q27",
            ));
        }
        if let Some(entry) = model.get("collision").filter(|_| {
            self.is_gas()
                && self.corrections.is_none()
                && !matches!(self.collision, Collision::Bgk | Collision::Spectral(_))
        }) {
            return Err(entry.error(
                "would give a gas a heat flux that nothing has set",
                "choose \"bgk\" or \"spectral\"",
            ));
        }
        let has_kernel = matches!(
            self.collision,
            Collision::Bgk | Collision::Trt { .. } | Collision::TwoRate { .. }
        ) && (!self.lattice.is_standard()
            || matches!(
                self.equilibrium,
                Equilibrium::Quadratic | Equilibrium::Entropic
            ));
        if let Some(entry) = model
            .get("forcing")
            .filter(|_| self.forces_its_equilibrium() && !has_kernel)
        {
            return Err(entry.error(
                "cannot be that with this collision or equilibrium",
                "choose \"bgk\" or \"trt\", and on a standard lattice the quadratic or the entropic equilibrium",
            ));
        }
        match ["acceleration", "rotation", "gravity"]
            .into_iter()
            .find_map(|key| fluid.get(key))
        {
            Some(entry) if self.internal_degrees() > 0.0 => Err(entry.error(
                "does not act on the internal energy",
                "remove it, or `fluid.internal_degrees`",
            )),
            _ if self.shift != [0; 3]
                && let Some(entry) = fluid.get("rotation") =>
            {
                Err(entry.error("cannot go with `model.shift`", "remove one"))
            }
            _ => Ok(()),
        }
    }
}

fn read_shift(entry: &Entry<'_>, lattice: &Lattice) -> Result<[i32; 3]> {
    if lattice.factor.is_none() {
        return Err(entry.error(
            format!("would leave {} without opposite links", lattice.name),
            "use \"D1Q9^3\" or \"D1Q17^3\"",
        ));
    }
    let shift = entry.vector(3)?;
    shift.iter().try_for_each(|&cells| {
        entry
            .require(
                cells.fract() == 0.0 && cells.abs() <= 8.0,
                cells,
                "whole cells a step, up to 8",
            )
            .map(drop)
    })?;
    Ok(shift.map(|cells| cells as i32))
}

fn read_smagorinsky(entry: &Entry<'_>, lattice: &Lattice, collision: &Collision) -> Result<f64> {
    let constant = entry.number()?;
    entry.require(
        (0.0..=1.0).contains(&constant),
        constant,
        "a number from 0 to 1; 0.1 is usual",
    )?;
    match collision {
        _ if lattice.dimensions == 1 => {
            Err(entry.error("needs shear, and a 1D flow has none", "remove it"))
        }
        Collision::Mrt(_, MrtEquilibrium::Planar(family))
            if family.c1 != PlanarFamily::USUAL.c1 =>
        {
            Err(entry.error(
                "assumes the usual law between stress and strain, which `c1` changes",
                "remove one of them",
            ))
        }
        _ => Ok(constant),
    }
}

fn read_temperature_ratio(
    entry: &Entry<'_>,
    root: &Table<'_>,
    collision: &Collision,
    equilibrium: Equilibrium,
    form: Formulation,
) -> Result<f64> {
    let ratio = entry.number()?;
    entry.require(
        ratio > 0.0 && ratio < 3.0,
        ratio,
        "above 0 and below 3, where sound would cross a cell in one step",
    )?;
    let model = root.section("model", &MODEL_KEYS)?;
    let fluid = root.section("fluid", &FLUID_KEYS)?;
    let extras = [
        root.get("boundary"),
        root.get("body"),
        model.get("smagorinsky"),
        fluid.get("acceleration"),
        fluid.get("rotation"),
        fluid.get("prandtl"),
        fluid.get("diffusivity"),
    ];
    let has_moments = matches!(
        equilibrium,
        Equilibrium::Quadratic | Equilibrium::Hermite3 | Equilibrium::Product
    );
    match extras.into_iter().flatten().next() {
        _ if ratio == 1.0 || form != Formulation::Plain => Ok(ratio),
        Some(extra) => Err(entry.error(
            format!("is for plain periodic flows, and cannot go with `{}`", extra.path),
            "remove one, or set `model.formulation = \"guided\"`",
        )),
        None if matches!(collision, Collision::Mrt(..) | Collision::Cumulant(_)) || !has_moments => Err(entry.error(
            "needs a Hermite equilibrium, and a collision that does not assume the lattice's temperature",
            "choose the quadratic, hermite3 or product equilibrium, and any collision but mrt and cumulant",
        )),
        None => Ok(ratio),
    }
}
