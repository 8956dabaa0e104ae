//! The heat transfer from walls and bodies to a fluid that carries a scalar.

use crate::backend::Deferred;
use crate::case::Case;
use crate::error::Result;
use crate::geometry::Region;
use crate::grid::Face;
use crate::simulation::{HeatFlow, Simulation, Surface};

/// The heat transfer at one wall or body, in the case's units.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct HeatTransfer {
    /// The name of the face or the body.
    pub name: String,
    /// The heat that enters the fluid per unit time. In 2D it is per unit depth.
    pub heat_flow: f64,
    /// The mean temperature of the surface.
    pub temperature: f64,
    /// The Nusselt number q L/(k ΔT), where q is the magnitude of the mean heat flux, and L is
    /// [`Scales::length`](crate::Scales::length). ΔT is the range of the temperatures of all heated
    /// surfaces and inlets. If they all have one temperature, ΔT is the difference between that
    /// temperature and the initial temperature.
    pub nusselt: f64,
}

/// The names of the walls that set a temperature or a heat flux, and then of the bodies that set a
/// temperature.
pub(crate) fn heated_surfaces(case: &Case) -> Vec<String> {
    Surface::all(case)
        .into_iter()
        .map(|surface| surface.name(case))
        .collect()
}

/// The mean temperature at `time` on an open face that sets a temperature.
fn inlet_temperature(case: &Case, face: Face, time: f64) -> Option<f64> {
    let condition = case.level.faces.get(face)?;
    let formula = case.level.faces.delta_temperature(face)?;
    let cells = face.layers(Region::whole(case.level.size), 1).cells();
    let open = cells.filter(|&cell| !condition.at_cell(face, cell).is_wall());
    let values: Vec<f64> = open
        .map(|cell| formula.at(face.nearest_point(case.level.size, cell), time))
        .collect();
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The temperature difference ΔT of the Nusselt numbers.
fn temperature_difference(case: &Case, flows: &[HeatFlow], time: f64) -> f64 {
    let inlets = Face::ALL
        .into_iter()
        .filter_map(|face| inlet_temperature(case, face, time));
    let temperatures: Vec<f64> = flows
        .iter()
        .map(|flow| flow.temperature)
        .chain(inlets)
        .collect();
    let [low, high] =
        [f64::min, f64::max].map(|extreme| temperatures.iter().copied().fold(f64::NAN, extreme));
    let from_initial = (low.midpoint(high) - case.level.model.scalar_range.origin()).abs();
    // Walls with the same heat flux differ a little in temperature, but that difference does not
    // drive the heat flow.
    if high - low > 0.01 * from_initial {
        high - low
    } else {
        from_initial
    }
}

/// The heat transfer in the last step, for each wall that sets a temperature or a heat flux, and
/// each body that sets a temperature. The list is empty unless the fluid carries a scalar.
pub fn heat_transfer(simulation: &mut Simulation) -> Result<Vec<HeatTransfer>> {
    PendingHeatTransfer::request(simulation)?.wait(simulation.case())
}

/// The heat flows of one step, which a device may still be computing.
pub(crate) struct PendingHeatTransfer {
    step: u64,
    flows: Deferred<Vec<HeatFlow>>,
}

impl PendingHeatTransfer {
    pub fn request(simulation: &mut Simulation) -> Result<Self> {
        Ok(Self {
            step: simulation.steps(),
            flows: simulation.request_heat_flows()?,
        })
    }

    pub fn wait(self, case: &Case) -> Result<Vec<HeatTransfer>> {
        Ok(describe_flows(case, (self.flows)()?, self.step))
    }
}

fn describe_flows(case: &Case, flows: Vec<HeatFlow>, step: u64) -> Vec<HeatTransfer> {
    if flows.is_empty() {
        return Vec::new();
    }
    let model = &case.level.model;
    let units = case.level.units;
    let difference = temperature_difference(case, &flows, step as f64 - 0.5);
    let conduction = model.viscosity / model.prandtl * difference / (case.scales.length / units.dx);
    let describe = |heat: HeatFlow| HeatTransfer {
        name: heat.surface.name(case),
        heat_flow: heat.flow * model.temperature_scale.flux * units.area(case.dimensions()),
        temperature: model.temperature_scale.temperature_of(heat.temperature),
        nusselt: (heat.flow / heat.area).abs() / conduction,
    };
    flows.into_iter().map(describe).collect()
}

/// A warning if a surface has a thermal boundary layer, L/Nu, of less than two cells.
pub(super) fn unresolved_layer(simulation: &mut Simulation) -> Result<Option<String>> {
    let surfaces = heat_transfer(simulation)?;
    let case = simulation.case();
    let cells = |surface: &HeatTransfer| case.scales.length / case.level.units.dx / surface.nusselt;
    // Conduction alone, with a Nusselt number near 1, is exact on any grid.
    let thinnest = surfaces
        .iter()
        .filter(|surface| surface.nusselt > 3.0)
        .min_by(|a, b| cells(a).total_cmp(&cells(b)));
    let unresolved = thinnest.filter(|surface| cells(surface) < 2.0 && cells(surface) > 0.0);
    Ok(unresolved.map(|surface| {
        format!(
            "the thermal boundary layer on {:?} is only {:.1} cells thick, so its heat flow may \
             have a large error; lower `domain.dx` until the layer is 4 cells thick",
            surface.name,
            cells(surface)
        )
    }))
}
