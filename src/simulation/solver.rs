//! What a simulation needs from a back end, in lattice units.

use std::sync::Arc;

use super::balance::Supplied;
use super::loads::Loads;
use crate::backend::gpu::Context;
use crate::backend::{Deferred, Gather, Summary};
use crate::boundary::supply::{Conserved, Phase};
use crate::case::Case;
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::Parameter;
use crate::physics::{CellState, tensor_components};
use crate::reference::Reference;

pub type InitialState<'a> = &'a (dyn Fn([usize; 3]) -> CellState + Sync);

/// What can be read for each cell, as columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Quantity {
    /// ρ - 1, then the velocity.
    Moments,
    /// Those, then the squared speed.
    Statistics,
    /// The dissipation, then the strain rate.
    Strain,
    Dissipation,
    /// The temperature deviation, the pressure less that at rest, and the Mach number.
    Thermal,
    /// The viscous stress, then the heat flux.
    Fluxes,
    /// The mean velocity, then its covariances.
    Averages,
    /// The components of the state: for most models, f - w.
    Populations,
    /// The scalar less its origin, and ρ κ.
    Conduction,
    /// The conserved quantities of [`totals_pass`](crate::model::totals_pass).
    Totals,
    /// The potential that passes mass along curved walls, and its rate.
    WallPotential,
    /// The velocity, and any temperature deviation less that at rest, when the residual was last measured. The host keeps it.
    Earlier,
}

pub trait Solver: Send {
    fn start(&mut self, case: &Case, state: InitialState<'_>) -> Result<()>;

    /// Sets the count of finished steps, and the populations or the averages in `region`, cell by cell.
    fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()>;

    fn advance(&mut self, steps: u64) -> Result<()>;

    /// The fewest steps that run at full speed.
    fn time_block(&self) -> u64 {
        1
    }

    /// Adds the present velocity to the averages.
    fn sample(&mut self) -> Result<()>;

    fn finish(&mut self) -> Result<()>;

    fn read(
        &mut self,
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>>;

    /// Each column over the fluid.
    fn summaries(
        &mut self,
        case: &Case,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Vec<Summary>>;

    /// Goes on under `case`, which differs in these parameters alone.
    fn retune(&mut self, case: &Case, changed: &[Parameter]);

    /// The GPU that holds the state, if one does.
    fn device(&mut self) -> Option<Arc<Context>> {
        None
    }

    /// Samples `quantity` into a buffer of that GPU.
    fn gather(&mut self, _: &Case, _: Quantity, _: &Gather, _target: &wgpu::Buffer) -> Result<()> {
        Ok(())
    }

    /// What the fluid has done to the bodies in the last step.
    fn loads(&mut self) -> Result<Deferred<Loads>>;

    /// What the faces and their sponges give the fluid in a step, as far as that is measured at this `moment`.
    fn supplies(&mut self, case: &Case, solids: &Solids, moment: Phase) -> Result<Vec<Supplied>>;
}

impl Quantity {
    pub fn columns(self, case: &Case) -> usize {
        let vector = case.dimensions();
        let tensor = tensor_components(case.dimensions()).len();
        match self {
            Self::Moments => 1 + vector,
            Self::Statistics => 2 + vector,
            Self::Strain => 1 + tensor,
            Self::Dissipation => 1,
            Self::Conduction | Self::WallPotential => 2,
            Self::Totals => 3 + vector,
            Self::Thermal => 3,
            Self::Averages | Self::Fluxes => vector + tensor,
            Self::Populations => case.level.model.components.len(),
            Self::Earlier => vector + usize::from(case.capabilities.has_heat),
        }
    }
}

impl Solver for Reference {
    fn start(&mut self, _: &Case, state: InitialState<'_>) -> Result<()> {
        Reference::start(self, state);
        Ok(())
    }

    fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        for (cell, values) in region.cells().zip(values.chunks(quantity.columns(case))) {
            match quantity {
                Quantity::Averages => self.set_averages(cell, values),
                Quantity::WallPotential => self.set_wall_potential(cell, [values[0], values[1]]),
                _ => self.set_components(steps, cell, values),
            }
        }
        Ok(())
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        for _ in 0..steps {
            self.step();
        }
        Ok(())
    }

    fn sample(&mut self) -> Result<()> {
        Reference::sample(self);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, _: &Case, quantity: Quantity, region: Region) -> Result<Deferred<Vec<f64>>> {
        let columns = |cell| match quantity {
            Quantity::Moments => self.moments(cell),
            Quantity::Statistics => {
                let moments = self.moments(cell);
                [&moments[..], &[moments[1..].iter().map(|u| u * u).sum()]].concat()
            }
            Quantity::Strain => self.strain(cell),
            Quantity::Dissipation => self.strain(cell)[..1].to_vec(),
            Quantity::Thermal => self.thermal(cell),
            Quantity::Fluxes => self.fluxes(cell),
            Quantity::Averages => self.averages(cell),
            Quantity::Populations => self.components(cell),
            Quantity::Conduction => self.conduction(cell),
            Quantity::Totals => self.totals(cell),
            Quantity::WallPotential => self.wall_potential(cell).to_vec(),
            Quantity::Earlier => unreachable!("the host keeps that"),
        };
        let values = region.cells().flat_map(columns).collect();
        Ok(Box::new(|| Ok(values)))
    }

    fn summaries(
        &mut self,
        case: &Case,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Vec<Summary>> {
        let width = quantity.columns(case);
        let length = case.level.size[0];
        let mut summaries = vec![Summary::default(); width];
        for start in Region::whole(case.level.size).rows() {
            let row = self.read(
                case,
                quantity,
                Region {
                    start,
                    size: [length, 1, 1],
                },
            )?()?;
            let runs: Vec<_> = solids.fluid_runs(start, length).collect();
            for (column, summary) in summaries.iter_mut().enumerate() {
                summary.add_values(
                    start,
                    &row.chunks(width)
                        .map(|cell| cell[column])
                        .collect::<Vec<f64>>(),
                    &runs,
                );
            }
        }
        Ok(summaries)
    }

    fn retune(&mut self, case: &Case, _: &[Parameter]) {
        self.set_case(&case.level);
    }

    fn loads(&mut self) -> Result<Deferred<Loads>> {
        let loads = Loads::Summed(
            Reference::loads(self)
                .into_iter()
                .map(|load| load.map(Into::into))
                .collect(),
        );
        Ok(Box::new(|| Ok(loads)))
    }

    fn supplies(&mut self, _: &Case, _: &Solids, moment: Phase) -> Result<Vec<Supplied>> {
        if moment == Phase::BeforeStep {
            return Ok(Vec::new());
        }
        let kinds = [
            Conserved::Mass,
            Conserved::Momentum(0),
            Conserved::Momentum(1),
            Conserved::Momentum(2),
            Conserved::Scalar,
        ];
        let of_face = |(face, amounts): (usize, [f64; 5])| {
            let supplied = move |(conserved, amount)| Supplied {
                face,
                conserved,
                factor: 1.0,
                sum: [amount].into_iter().sum(),
            };
            kinds.into_iter().zip(amounts).map(supplied)
        };
        Ok(Reference::supplies(self)
            .into_iter()
            .enumerate()
            .flat_map(of_face)
            .collect())
    }
}
