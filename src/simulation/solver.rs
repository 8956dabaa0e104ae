//! What a simulation needs from a back end, in lattice units.

use std::sync::Arc;

use super::balance::Supplied;
use super::loads::Loads;
use super::quantity::{Quantity, section};
use crate::backend::gpu::Context;
use crate::backend::{Deferred, Gather, Summary};
use crate::boundary::supply::{Conserved, Phase};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::Parameter;
use crate::physics::{CellState, Level};
use crate::reference::Reference;

pub type InitialState<'a> = &'a (dyn Fn([usize; 3]) -> CellState + Sync);

pub trait Solver: Send {
    fn start(&mut self, level: &Level, state: InitialState<'_>) -> Result<()>;

    /// Sets the count of finished steps, and the populations or the averages in `region`, cell by cell.
    fn write(
        &mut self,
        level: &Level,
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
        level: &Level,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>>;

    /// Each column over the fluid.
    fn summaries(
        &mut self,
        level: &Level,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Vec<Summary>>;

    /// Goes on under `level`, which differs in these parameters alone.
    fn retune(&mut self, level: &Level, changed: &[Parameter]);

    /// The GPU that holds the state, if one does.
    fn device(&mut self) -> Option<Arc<Context>> {
        None
    }

    /// Samples `quantity` into a buffer of that GPU.
    fn gather(&mut self, _: &Level, _: Quantity, _: &Gather, _target: &wgpu::Buffer) -> Result<()> {
        Ok(())
    }

    /// What the fluid has done to the bodies in the last step.
    fn loads(&mut self) -> Result<Deferred<Loads>>;

    /// What the faces and their sponges give the fluid in a step, as far as that is measured at this `moment`.
    fn supplies(&mut self, level: &Level, solids: &Solids, moment: Phase) -> Result<Vec<Supplied>>;
}

impl Solver for Reference {
    fn start(&mut self, _: &Level, state: InitialState<'_>) -> Result<()> {
        Reference::start(self, state);
        Ok(())
    }

    fn write(
        &mut self,
        level: &Level,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let Quantity::Section(index) = quantity else {
            unreachable!("only saved fields can be written")
        };
        let section = section(level, index);
        for (cell, values) in region.cells().zip(values.chunks(section.width())) {
            self.write_section(section.name, steps, cell, values);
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

    fn read(
        &mut self,
        level: &Level,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        let sections = level.saved_sections();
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
            Quantity::Section(index) => self.read_section(sections[index].name, cell),
            Quantity::Scalars => self.scalars(cell),
            Quantity::Conduction => level
                .model
                .temperature()
                .map_or(Vec::new(), |temperature| self.conduction(temperature, cell)),
            Quantity::Totals => self.totals(cell),
            Quantity::Earlier => unreachable!("the host keeps that"),
        };
        let values = region.cells().flat_map(columns).collect();
        Ok(Box::new(|| Ok(values)))
    }

    fn summaries(
        &mut self,
        level: &Level,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Vec<Summary>> {
        let width = quantity.columns(level);
        let length = level.size[0];
        let mut summaries = vec![Summary::default(); width];
        for start in Region::whole(level.size).rows() {
            let row = self.read(
                level,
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

    fn retune(&mut self, level: &Level, _: &[Parameter]) {
        self.set_case(level);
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

    fn supplies(&mut self, _: &Level, _: &Solids, moment: Phase) -> Result<Vec<Supplied>> {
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
