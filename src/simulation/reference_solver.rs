//! The [`Solver`] of the reference back end.

use super::balance::Supplied;
use super::loads::{BodyLoad, Loads};
use super::quantity::{Quantity, section};
use super::solver::{InitialState, Solver};
use crate::backend::{Deferred, Summary};
use crate::boundary::supply::{Conserved, Phase};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::Parameter;
use crate::physics::Level;
use crate::reference::{Load, Reference};

impl Solver for Reference {
    fn initialize(&mut self, _: &Level, state: InitialState<'_>) -> Result<()> {
        Reference::initialize(self, state);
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
            Quantity::Earlier => unreachable!("the host keeps the earlier flow"),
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
        self.set_level(level);
    }

    fn loads(&mut self) -> Result<Deferred<Loads>> {
        let loads = Loads::Summed(
            Reference::loads(self)
                .iter()
                .map(|&Load { force, torque }| BodyLoad { force, torque }.to_array())
                .collect(),
        );
        Ok(Box::new(|| Ok(loads)))
    }

    fn supplies(&mut self, _: &Level, _: &Solids, phase: Phase) -> Result<Vec<Supplied>> {
        if phase == Phase::BeforeStep {
            return Ok(Vec::new());
        }
        let mut supplies = Vec::new();
        for (face, supply) in Reference::supplies(self).into_iter().enumerate() {
            let amounts = [
                (Conserved::Mass, supply.mass),
                (Conserved::Momentum(0), supply.momentum.x),
                (Conserved::Momentum(1), supply.momentum.y),
                (Conserved::Momentum(2), supply.momentum.z),
                (Conserved::Scalar, supply.scalar),
            ];
            supplies.extend(amounts.map(|(conserved, amount)| Supplied {
                face,
                conserved,
                factor: 1.0,
                sum: [amount].into_iter().sum(),
            }));
        }
        Ok(supplies)
    }
}
