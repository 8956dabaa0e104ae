//! The force and the torque on each body, by momentum exchange.

use std::collections::BTreeMap;

use glam::DVec3;

use super::Simulation;
use super::parallel::request;
use crate::backend::{Deferred, ExactSum, GroupSum};
use crate::error::Result;
use crate::step::LoadGroup;

/// What the fluid does to one body, in the case's units. In 2D that is per unit depth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BodyForce {
    /// The body's name in the case.
    pub name: String,
    /// One component for each axis.
    pub force: Vec<f64>,
    /// About the body's pivot: three components in 3D, the one along z in 2D, and none in 1D.
    pub torque: Vec<f64>,
}

/// What one part knows of the loads.
#[derive(serde::Serialize, serde::Deserialize)]
pub enum Loads {
    /// Each with its direction and its body. They add up exactly, however the grid is cut.
    Tallies(Vec<(LoadGroup, GroupSum)>),
    /// The force and the torque on each body.
    Summed(Vec<[[f64; 3]; 2]>),
}

/// `velocities` are those of the directions.
fn add_up(parts: Vec<Loads>, velocities: &[[f64; 3]], pivots: &[DVec3]) -> Vec<[DVec3; 2]> {
    let mut totals = BTreeMap::<LoadGroup, GroupSum>::new();
    for part in parts {
        match part {
            Loads::Summed(loads) => {
                return loads
                    .into_iter()
                    .map(|load| load.map(DVec3::from))
                    .collect();
            }
            Loads::Tallies(tallies) => tallies.into_iter().for_each(|(owner, tally)| {
                for (total, sum) in totals.entry(owner).or_default().iter_mut().zip(tally) {
                    total.merge(sum);
                }
            }),
        }
    }
    let mut loads = vec![[DVec3::ZERO; 2]; pivots.len()];
    for (LoadGroup { direction, body }, tally) in totals {
        let [momentum, x, y, z] = tally.map(ExactSum::value);
        let inwards = -DVec3::from(velocities[direction]);
        loads[body][0] += momentum * inwards;
        loads[body][1] += (DVec3::new(x, y, z) + momentum * (0.5 - pivots[body])).cross(inwards);
    }
    loads
}

impl Simulation {
    /// The force and the torque on each body during the last step, by momentum exchange. They are zero at step 0.
    pub fn forces(&mut self) -> Result<Vec<BodyForce>> {
        let loads = self.request_loads()?()?;
        let dimensions = self.case.dimensions();
        let units = self.case.level.units;
        let in_units = |(body, [force, torque]): (&crate::physics::Body, [DVec3; 2])| BodyForce {
            name: body.name.clone(),
            force: (force * units.force(dimensions)).to_array()[..dimensions].to_vec(),
            torque: (torque * units.force(dimensions) * units.dx).to_array()
                [[3, 2, 0][dimensions - 1]..]
                .to_vec(),
        };
        Ok(self
            .case
            .level
            .bodies
            .iter()
            .zip(loads)
            .map(in_units)
            .collect())
    }

    /// The same in lattice units, without waiting for a GPU.
    pub(crate) fn request_loads(&mut self) -> Result<Deferred<Vec<[DVec3; 2]>>> {
        if let Some(loads) = self.loads_before_stepping.clone() {
            return Ok(Box::new(|| Ok(loads)));
        }
        let parts = self.ranks.request_later(&self.case, request::SumLoads)?;
        let velocities: Vec<_> = self
            .case
            .level
            .model
            .lattice
            .directions
            .iter()
            .map(|link| link.velocity)
            .collect();
        let pivots: Vec<_> = self
            .case
            .level
            .bodies
            .iter()
            .map(|body| body.pivot)
            .collect();
        Ok(Box::new(move || Ok(add_up(parts()?, &velocities, &pivots))))
    }
}
