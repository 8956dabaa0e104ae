//! The enstrophy: the mean of |ω|²/2 over the fluid, for the vorticity ω of [`Field::Vorticity`].

use super::parallel::request;
use super::parallel::subdomain::Subdomain;
use super::quantity::Quantity;
use super::{Backend, Simulation};
use crate::backend::{DIFFERENCE_REACH, Deferred, ExactSum, GhostBox};
use crate::case::Case;
use crate::comm::Message;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region};
use crate::physics::Field;

impl Subdomain {
    /// The sum of |ω|² over the fluid cells. All ranks must call this method together.
    pub fn sum_squared_vorticity(&mut self, case: &Case) -> Result<Deferred<ExactSum>> {
        let ghosts = self.exchange_velocities(case)?;
        self.solver.sum_squared_vorticity(&case.level, &ghosts)
    }

    /// Sends each other rank the velocities that its differences need, and returns the velocities
    /// that it sends back.
    fn exchange_velocities(&mut self, case: &Case) -> Result<Vec<GhostBox>> {
        let decomposition = &self.decomposition;
        let own = decomposition.own();
        let padded = |subdomain: Region| {
            let periodic = case.level.faces.periodic();
            PeriodicRegion::around(subdomain, DIFFERENCE_REACH, decomposition.grid, periodic)
        };
        let cell_bytes = Quantity::Velocity.columns(&case.level) * size_of::<f64>();
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        let mut regions = Vec::new();
        for (peer, &subdomain) in decomposition.subdomains.iter().enumerate() {
            if peer == decomposition.comm.rank {
                continue;
            }
            for region in padded(subdomain).overlaps(own) {
                let values = self.solver.read(&case.level, Quantity::Velocity, region)?()?;
                let bytes = bytemuck::cast_slice(&values).to_vec();
                outgoing.push(Message { peer, bytes });
            }
            for region in padded(own).overlaps(subdomain) {
                let bytes = vec![0; region.volume() * cell_bytes];
                incoming.push(Message { peer, bytes });
                regions.push(region);
            }
        }
        decomposition
            .comm
            .exchange(&outgoing, &mut incoming, || ())?;
        let ghost = |(region, message): (Region, Message)| {
            let numbers = message.bytes.as_chunks().0.iter();
            GhostBox {
                region,
                values: numbers.copied().map(f64::from_ne_bytes).collect(),
            }
        };
        Ok(regions.into_iter().zip(incoming).map(ghost).collect())
    }
}

impl Simulation {
    /// The enstrophy, in the case's units. This call does not wait for a single GPU.
    pub(crate) fn request_enstrophy(&mut self) -> Result<Deferred<f64>> {
        let units = self.case.level.units;
        let divisor = 2.0 * self.fluid_cells as f64;
        let has_kernels = self.plan.backend != Backend::Reference
            && units.spacing.is_uniform()
            && self.case.dimensions() > 1;
        if !has_kernels {
            let enstrophy = self.sum_of_vorticity_field()? / divisor;
            return Ok(Box::new(move || Ok(enstrophy)));
        }
        let subdomains = self
            .ranks
            .request_later(&self.case, request::SumSquaredVorticity)?;
        Ok(Box::new(move || {
            let sum = subdomains()?.into_iter().sum::<ExactSum>().value();
            Ok(sum / divisor / units.dt.powi(2))
        }))
    }

    /// Reads the vorticity field, and sums its squares on the host.
    fn sum_of_vorticity_field(&mut self) -> Result<f64> {
        let mut sum = 0.0;
        for piece in self.pieces(self.grid()) {
            let vorticity = self.request_field(Field::Vorticity, piece)?.wait()?;
            sum += vorticity
                .values()
                .iter()
                .map(|value| value * value)
                .sum::<f64>();
        }
        Ok(sum)
    }
}
