//! Reads `[model]` and `[fluid]`, and refuses incompatible combinations.

use std::sync::Arc;

use super::{FLUID_KEYS, MODEL_KEYS, collision, heat, spectral};
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::lattice::Lattice;
use crate::physics::{
    Advection, AnyCollision, Collision, Corrections, Equilibrium, FlowKind, Forcing, ForcingScheme,
    Formulation, Heat, Model, MrtEquilibrium, PlanarFamily, ReferenceValues,
};

impl Model {
    pub(in crate::case) fn read(
        root: &Table<'_>,
        lattice: Lattice,
        advection: Option<Advection>,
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
        let has_eddy_viscosity = model
            .optional("smagorinsky", Entry::number)?
            .is_some_and(|constant| constant > 0.0);
        let formulation = Formulation::read(&model, &lattice)?;
        let default_collision = formulation.is_unified().then_some("recursive");
        let entry_naming = |name: &str| {
            model
                .get("collision")
                .filter(|entry| entry.text().is_ok_and(|text| text == name))
        };
        let custom =
            custom.and_then(|custom| Some((Arc::clone(custom), entry_naming(custom.name())?)));
        let collision::ChosenCollision {
            kind,
            mut collision,
            operator,
        } = match custom {
            Some((operator, entry)) => collision::custom(&entry, &lattice, operator)?,
            None => collision::read(
                &model,
                &lattice,
                default_collision,
                (!has_eddy_viscosity).then_some(tau),
            )?,
        };
        let needs_energy = formulation.has_entropy()
            || kind.name == "spectral"
            || Equilibrium::read(&model, &lattice, kind, &collision, false)?.needs_energy();
        let heat::Thermal {
            heat,
            temperature_scale,
            ratio,
            mut prandtl,
        } = heat::read(root, &lattice, formulation, units, viscosity, needs_energy)?;
        let equilibrium = match formulation {
            Formulation::Plain => {
                Equilibrium::read(&model, &lattice, kind, &collision, ratio.is_some())?
            }
            Formulation::Guided => Equilibrium::Product,
            _ => Equilibrium::Hermite3,
        };
        if let (Heat::Gas { internal }, Formulation::Plain) = (heat, formulation) {
            prandtl = spectral::apply_fluid(
                &mut collision,
                &fluid,
                &lattice,
                prandtl,
                internal,
                viscosity * units.viscosity(),
            )?;
        }
        let smagorinsky = model.optional("smagorinsky", |entry| {
            read_smagorinsky(entry, &lattice, &collision)
        })?;
        let fixed_ratio = model.optional("temperature_ratio", |entry| {
            read_temperature_ratio(entry, root, &collision, equilibrium, formulation)
        })?;
        // A Knudsen number refers to the thermal speed of the gas at rest, which is √ratio times
        // that of the lattice.
        let viscosity = match ratio {
            Some(ratio) if fluid.get("knudsen").is_some() => viscosity * ratio.sqrt(),
            _ => viscosity,
        };
        let mut read = Self {
            forcing: Forcing::read(
                &model,
                &fluid,
                lattice.dimensions,
                units,
                temperature_scale.unit,
            )?,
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
            viscosity,
            heat,
            temperature_scale,
            prandtl,
            scalar_range: Default::default(),
            temperature_ratio: ratio.or(fixed_ratio).unwrap_or(1.0),
            advection,
            corrections: None,
            flow: FlowKind::Standard,
            coupled: Vec::new(),
            cell_state: Vec::new(),
            local: None,
        };
        if formulation == Formulation::Guided
            && model
                .get("correction")
                .is_some_and(|entry| entry.position(&["none"]).is_ok())
            && fluid.get("prandtl").or(fluid.get("diffusivity")).is_none()
        {
            read.prandtl = 4.0;
        }
        read.corrections = Corrections::read(formulation, &model, &fluid, &read, units)?;
        read.check_combinations(&model, &fluid)?;
        let read = read.completed();
        if let Some(advection) = &read.advection {
            advection.check(root, &read)?;
        }
        Ok(read)
    }

    /// Refuses the options that the lattice, the collision or the fluid does not support.
    fn check_combinations(&self, model: &Table<'_>, fluid: &Table<'_>) -> Result<()> {
        let is_first_order = self.forcing.is_some_and(|forcing| {
            !matches!(
                forcing.scheme,
                ForcingScheme::SecondOrder | ForcingScheme::Equilibrium
            )
        });
        let conflicting = [
            model
                .get("smagorinsky")
                .filter(|_| self.smagorinsky.is_some()),
            model.get("forcing").filter(|_| is_first_order),
            model.get("temperature_ratio"),
            model.get("thermal").filter(|_| self.heat == Heat::Scalar),
        ];
        if self.is_high_order()
            && let Some(entry) = conflicting.into_iter().flatten().next()
        {
            return Err(entry.error(
                "is for the standard lattices and their equilibria",
                "remove it, or use D2Q9, D3Q19 or D3Q27",
            ));
        }
        if self.is_gas()
            && self.corrections.is_none()
            && !matches!(self.collision, Collision::Bgk | Collision::Spectral(_))
            && let Some(entry) = model.get("collision")
        {
            return Err(entry.error(
                "would leave the heat flux of a gas undefined",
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
        if self.uses_equilibrium_forcing()
            && !has_kernel
            && let Some(entry) = model.get("forcing")
        {
            return Err(entry.error(
                "cannot have this value with this collision or equilibrium",
                "choose \"bgk\" or \"trt\", and on a standard lattice the quadratic or the \
                 entropic equilibrium",
            ));
        }
        match fluid.first_of(&["acceleration", "rotation", "gravity"]) {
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
    for cells in shift {
        entry.require(
            cells.fract() == 0.0 && cells.abs() <= 8.0,
            cells,
            "whole cells a step, up to 8",
        )?;
    }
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
            if family.c1 != PlanarFamily::STANDARD.c1 =>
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
    formulation: Formulation,
) -> Result<f64> {
    let ratio = entry.number()?;
    entry.require(
        ratio > 0.0 && ratio < 3.0,
        ratio,
        "above 0 and below 3, where sound would cross a cell in one step",
    )?;
    let model = root.section("model", &MODEL_KEYS)?;
    let fluid = root.section("fluid", &FLUID_KEYS)?;
    let conflicting = [
        root.get("boundary"),
        root.get("body"),
        model.get("smagorinsky"),
        fluid.get("acceleration"),
        fluid.get("rotation"),
        fluid.get("prandtl"),
        fluid.get("diffusivity"),
    ];
    let is_hermite = matches!(
        equilibrium,
        Equilibrium::Quadratic | Equilibrium::Hermite3 | Equilibrium::Product
    );
    let assumes_lattice_temperature =
        matches!(collision, Collision::Mrt(..) | Collision::Cumulant(_));
    match conflicting.into_iter().flatten().next() {
        _ if ratio == 1.0 || formulation != Formulation::Plain => Ok(ratio),
        Some(other) => Err(entry.error(
            format!(
                "is for plain periodic flows, and cannot go with `{}`",
                other.path
            ),
            "remove one, or set `model.formulation = \"guided\"`",
        )),
        None if assumes_lattice_temperature || !is_hermite => Err(entry.error(
            "needs a Hermite equilibrium, and a collision that does not assume the lattice's \
             temperature",
            "choose the quadratic, hermite3 or product equilibrium, and any collision but mrt and \
             cumulant",
        )),
        None => Ok(ratio),
    }
}
