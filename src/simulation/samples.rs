//! Samples of a field on a GPU, for drawing.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::Simulation;
use super::quantity::Quantity;
use super::reading::Reading;
use crate::backend::gpu::Context;
use crate::backend::{Gather, Sampling};
use crate::case::Case;
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::Field;

/// One number for each cell: a scalar field, one component of another, or else its magnitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shown {
    pub field: Field,
    pub component: Option<usize>,
}

impl Shown {
    /// Whether it is a gradient that has a sign, which a scale centred on zero suits.
    pub fn is_signed_gradient(self, dimensions: usize) -> bool {
        let is_gradient = matches!(
            self.field,
            Field::Vorticity
                | Field::StrainRate
                | Field::QCriterion
                | Field::Stress
                | Field::HeatFlux
        );
        is_gradient
            && (self.component.is_some() || self.field.component_names(dimensions).is_empty())
    }

    /// Such as `velocity x [m/s]`.
    pub fn caption(self, case: &Case) -> String {
        let component = match (
            self.component,
            self.field.component_names(case.dimensions()),
        ) {
            (Some(component), names) => format!(" {}", names[component]),
            (None, [_, ..]) => " magnitude".to_owned(),
            (None, []) => String::new(),
        };
        case.labels.caption(
            &(self.field.name().replace('_', " ") + &component),
            crate::case::Dimension::of(self.field),
        )
    }

    /// Of the components in one cell.
    pub fn of(self, components: &[f64], dimensions: usize) -> f64 {
        // Those of a tensor that follow its diagonal each stand for two.
        let square = |(index, value): (usize, &f64)| {
            value * value * if index < dimensions { 1.0 } else { 2.0 }
        };
        match self.component {
            Some(component) => components[component],
            None if self.field.component_names(dimensions).is_empty() => components[0],
            None => components
                .iter()
                .enumerate()
                .map(square)
                .sum::<f64>()
                .sqrt(),
        }
    }

    /// The velocity, and the value unless that needs neighbours.
    fn gathers(self, case: &Case, sampling: Sampling) -> Vec<(Quantity, Gather)> {
        let units = case.level.units;
        let dimensions = case.dimensions();
        let Reading {
            quantity,
            columns,
            unit,
            offset,
        } = Reading::of(case, self.field);
        let first = columns.start;
        let count = columns.len();
        let offset = offset as f32;
        let is_norm = self.field == Field::Speed
            || self.component.is_none() && !self.field.component_names(dimensions).is_empty();
        let mut weights = [0.0; 12];
        for index in
            (0..count).filter(|&index| self.component.is_none_or(|component| component == index))
        {
            weights[first + index] = if is_norm {
                unit * unit * if index < dimensions { 1.0 } else { 2.0 }
            } else {
                unit
            } as f32;
        }

        let value = Gather {
            sampling,
            weights,
            offset,
            is_norm,
            speed: None,
        };
        let velocity = (
            Quantity::Moments,
            Gather {
                speed: Some(units.speed() as f32),
                ..value.clone()
            },
        );
        [velocity]
            .into_iter()
            .chain((quantity != Quantity::Moments).then_some((quantity, value)))
            .collect()
    }
}

impl Simulation {
    /// The GPU that holds the state, if one does.
    pub(crate) fn device(&mut self) -> Option<Arc<Context>> {
        self.ranks.own.solver.device().filter(|_| !self.is_shared())
    }

    /// A buffer of `context` with the samples. If the state is on that device they never leave it. Otherwise only the
    /// rows that have samples are read, and only the samples are sent.
    pub(crate) fn samples(
        &mut self,
        context: &Arc<Context>,
        sampling: Sampling,
        shown: Shown,
    ) -> Result<wgpu::Buffer> {
        let gathers = shown.gathers(&self.case, sampling);
        let count = sampling.samples().volume();
        if self.device().is_some_and(|own| Arc::ptr_eq(&own, context)) {
            let target = context.buffer(
                "samples",
                count * size_of::<[f32; 4]>(),
                BufferUsages::STORAGE,
            );
            gathers.iter().try_for_each(|(quantity, gather)| {
                self.ranks
                    .own
                    .solver
                    .gather(&self.case.level, *quantity, gather, &target)
            })?;
            return Ok(target);
        }
        const SAMPLES_PER_READ: usize = 1 << 17;
        let mut samples = vec![[0.0f32; 4]; count];
        let all = sampling.samples();
        for (quantity, gather) in &gathers {
            let width = quantity.columns(&self.case.level);
            for piece in all.pieces(if sampling.stride == 1 {
                SAMPLES_PER_READ
            } else {
                all.size[0]
            }) {
                let cells = Region {
                    start: sampling.cell(piece.start),
                    size: piece.size.map(|count| (count - 1) * sampling.stride + 1),
                };
                let values = self.ranks.read(&self.case, *quantity, cells)?()?;
                let solids = self.solids(cells, 0)?;
                let picked = cells
                    .cells()
                    .zip(values.chunks(width))
                    .step_by(sampling.stride);
                for ((cell, columns), sample) in picked.zip(&mut samples[all.index(piece.start)..])
                {
                    gather.apply((!solids.is_solid(cell)).then_some(columns), sample);
                }
            }
        }
        Ok(context.filled_buffer(
            "samples",
            bytemuck::cast_slice(&samples),
            BufferUsages::STORAGE,
        ))
    }
}
