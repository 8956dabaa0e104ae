//! The force and the torque on each body, by momentum exchange.

use std::collections::BTreeMap;

use glam::DVec3;

use super::Simulation;
use super::parallel::request;
use crate::backend::{Deferred, ExactSum, GroupSum};
use crate::error::Result;
use crate::step::LoadGroup;

/// The force and the torque that the fluid exerts on one body, in the units of the case. In 2D both
/// are per unit depth.
///
/// [`Simulation::forces`] measures them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BodyForce {
    /// The body's name in the case.
    pub name: String,
    /// The force, with one component for each axis.
    pub force: Vec<f64>,
    /// The torque about the pivot of the body. It has three components in 3D, only the z component
    /// in 2D, and none in 1D.
    pub torque: Vec<f64>,
}

/// The force and the torque on one body, in lattice units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BodyLoad {
    pub force: DVec3,
    /// The torque about the pivot of the body.
    pub torque: DVec3,
}

impl BodyLoad {
    /// The force and then the torque. Checkpoints store a load in this order.
    pub fn to_array(self) -> [f64; 6] {
        let Self { force, torque } = self;
        [force.x, force.y, force.z, torque.x, torque.y, torque.z]
    }

    /// The inverse of [`Self::to_array`].
    pub fn from_array(values: [f64; 6]) -> Self {
        Self {
            force: DVec3::from_slice(&values[..3]),
            torque: DVec3::from_slice(&values[3..]),
        }
    }
}

/// The momentum exchange in one subdomain.
#[derive(serde::Serialize, serde::Deserialize)]
pub enum Loads {
    /// One sum for each direction and body. The sums are exact, so their total does not depend on
    /// the decomposition.
    ByGroup(Vec<(LoadGroup, GroupSum)>),
    /// The load on each body, as [`BodyLoad::to_array`] gives it.
    Summed(Vec<[f64; 6]>),
}

/// Adds up the loads of all subdomains. `velocities` has the velocity of each lattice direction,
/// and `pivots` has the pivot of each body.
fn add_up(subdomains: Vec<Loads>, velocities: &[[f64; 3]], pivots: &[DVec3]) -> Vec<BodyLoad> {
    let mut totals = BTreeMap::<LoadGroup, GroupSum>::new();
    for loads in subdomains {
        let groups = match loads {
            Loads::Summed(loads) => return loads.into_iter().map(BodyLoad::from_array).collect(),
            Loads::ByGroup(groups) => groups,
        };
        for (group, sums) in groups {
            totals.entry(group).or_default().merge(sums);
        }
    }
    let mut loads = vec![BodyLoad::default(); pivots.len()];
    for (LoadGroup { direction, body }, sums) in totals {
        let momentum = sums.sum.value();
        let moments = DVec3::from(sums.moments.map(ExactSum::value));
        let inwards = -DVec3::from(velocities[direction]);
        let first_moment = moments + momentum * (0.5 - pivots[body]);
        loads[body].force += momentum * inwards;
        loads[body].torque += first_moment.cross(inwards);
    }
    loads
}

impl Simulation {
    /// The force and the torque on each body during the last step, in the order of the bodies in
    /// the case. They are computed by momentum exchange, and are zero at step 0.
    pub fn forces(&mut self) -> Result<Vec<BodyForce>> {
        self.request_forces()?()
    }

    /// Works as [`Self::forces`], but does not wait for a GPU.
    pub(crate) fn request_forces(&mut self) -> Result<Deferred<Vec<BodyForce>>> {
        let loads = self.request_body_loads()?;
        let dimensions = self.case.dimensions();
        let units = self.case.level.units;
        let torque_axes = match dimensions {
            1 => 0..0,
            2 => 2..3,
            _ => 0..3,
        };
        let bodies = self.case.level.bodies.iter();
        let names: Vec<String> = bodies.map(|body| body.name.clone()).collect();
        let describe = move |(name, load): (String, BodyLoad)| {
            let force = load.force * units.force(dimensions);
            let torque = load.torque * units.force(dimensions) * units.dx;
            BodyForce {
                name,
                force: force.to_array()[..dimensions].to_vec(),
                torque: torque.to_array()[torque_axes.clone()].to_vec(),
            }
        };
        Ok(Box::new(|| {
            Ok(names.into_iter().zip(loads()?).map(describe).collect())
        }))
    }

    /// The load on each body during the last step. This call does not wait for a GPU.
    pub(crate) fn request_body_loads(&mut self) -> Result<Deferred<Vec<BodyLoad>>> {
        if let Some(loads) = self.loads_before_stepping.clone() {
            return Ok(Box::new(|| Ok(loads)));
        }
        let subdomains = self.ranks.request_later(&self.case, request::SumLoads)?;
        let level = &self.case.level;
        let directions = &level.model.lattice.directions;
        let velocities: Vec<_> = directions.iter().map(|link| link.velocity).collect();
        let pivots: Vec<_> = level.bodies.iter().map(|body| body.pivot).collect();
        Ok(Box::new(move || {
            Ok(add_up(subdomains()?, &velocities, &pivots))
        }))
    }
}
