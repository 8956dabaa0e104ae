//! Darcy's law for a porous medium.

use glam::DVec3;

use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::{Drive, Field};
use crate::simulation::Simulation;

/// The properties of the whole domain as one porous medium, in the case's units.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Permeability {
    /// The permeability k = μ U/G, where G is the force per volume or the pressure drop per length.
    pub permeability: f64,
    /// The superficial velocity U: the velocity along G, averaged over both fluid and solid cells.
    pub superficial_velocity: f64,
    /// The fraction of the cells that are fluid.
    pub porosity: f64,
}

/// The permeability that the present flow implies. The case must be driven either by a body force
/// along periodic axes, or through two open faces that lie opposite each other. The permeability is
/// 0 if no path through the fluid crosses the domain.
pub fn permeability(simulation: &mut Simulation) -> Result<Permeability> {
    let case = simulation.case();
    let units = case.level.units;
    let grid = Region::whole(case.level.size);
    let porosity = simulation.fluid_cells() as f64 / case.cells() as f64;
    let viscosity = case.level.model.viscosity * units.viscosity() * units.density;
    let drive = Drive::of(&case.level.model, &case.level.faces);
    // Sound waves persist in sealed pores for a long time, and would be mistaken for a flow.
    if drive.is_some_and(|drive| !simulation.passages.percolates(drive)) {
        return Ok(Permeability {
            permeability: 0.0,
            superficial_velocity: 0.0,
            porosity,
        });
    }
    let gradient = match drive {
        Some(Drive::Force(acceleration)) => {
            DVec3::from_array(acceleration) * units.acceleration() * units.density
        }
        Some(Drive::Pressure(axis)) => {
            let [first, last] = [false, true]
                .map(|end| mean_pressure(simulation, Face::of(axis, end).layers(grid, 1)));
            DVec3::AXES[axis] * (first? - last?) / ((grid.size[axis] - 1) as f64 * units.dx)
        }
        None => {
            return Err(Error::input(
                format!("a permeability needs {}", Drive::REQUIREMENT),
                "set `fluid.acceleration`",
            ));
        }
    };
    let mean = simulation.statistics()?.mean_velocity;
    let superficial_velocity = porosity
        * mean
            .iter()
            .zip(gradient.normalize().to_array())
            .map(|(u, direction)| u * direction)
            .sum::<f64>();
    Ok(Permeability {
        permeability: viscosity * superficial_velocity / gradient.length(),
        superficial_velocity,
        porosity,
    })
}

fn mean_pressure(simulation: &mut Simulation, layer: Region) -> Result<f64> {
    let solids = simulation.solids(layer, 0)?;
    let fluid = layer.cells().filter(|&cell| !solids.is_solid(cell)).count();
    Ok(simulation
        .request_field(Field::Pressure, layer)?
        .wait()?
        .values()
        .iter()
        .sum::<f64>()
        / fluid as f64)
}
