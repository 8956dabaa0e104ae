//! The [`Solver`] of the reference back end.

use super::balance::Supplied;
use super::heat_flow::body_temperature;
use super::loads::{BodyLoad, Loads};
use super::quantity::{Quantity, Variable, section};
use super::solver::{InitialState, Solver};
use crate::backend::{CellWidths, Deferred, ExactSum, GhostBox, Summary};
use crate::boundary::near_wall::HeatedLink;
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
            self.step_and_sample();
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
            Quantity::Velocity => self.moments(cell)[1..].to_vec(),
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
            Quantity::Earlier | Quantity::Change => unreachable!("the host measures the residual"),
        };
        let values = region.cells().flat_map(columns).collect();
        Ok(Box::new(|| Ok(values)))
    }

    fn summaries(
        &mut self,
        level: &Level,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Deferred<Vec<Summary>>> {
        let widths = CellWidths::of(level.units.spacing, level.size)
            .filter(|_| quantity.is_weighted_by_volume());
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
                    widths.as_ref(),
                );
            }
        }
        Ok(Box::new(|| Ok(summaries)))
    }

    fn sum_squared_vorticity(&mut self, _: &Level, _: &[GhostBox]) -> Result<Deferred<ExactSum>> {
        unreachable!("the host sums the vorticity field")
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

    fn heat_from_bodies(
        &mut self,
        level: &Level,
        links: &[HeatedLink],
    ) -> Result<Deferred<Vec<ExactSum>>> {
        let mut flows = vec![ExactSum::default(); level.bodies.len()];
        let column = |variable| Quantity::Conduction.column_of(level, variable);
        for link in links {
            let cell = Region {
                start: Region::whole(level.size).cell(link.cell),
                size: [1; 3],
            };
            let values = self.read(level, Quantity::Conduction, cell)?()?;
            let drop = body_temperature(level, link.body) - values[column(Variable::ScalarExcess)];
            let flow = link.conductance * values[column(Variable::Conductivity)] * drop;
            flows[link.body].add(flow / level.model.scalar_range.unit());
        }
        Ok(Box::new(|| Ok(flows)))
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
