//! Samples of a field on a GPU, for drawing.

use std::sync::Arc;

use super::quantity::Quantity;
use super::reading::Reading;
use super::{Options, Simulation};
use crate::backend::gpu::Context;
use crate::backend::{Gather, Sampling};
use crate::case::{Case, Dimension};
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::{Field, OutputField};

/// The most device memory that one sample takes, in bytes. A plane has two sets of 24 bytes: one is
/// drawn while the other is filled. A volume has one such set, and two textures of 8 bytes.
pub const SAMPLE_BYTES: u64 = 48;
/// The plan leaves memory for this many samples.
pub const MIN_SAMPLE_LIMIT: usize = 1 << 20;
/// The memory for the pixels of a window. It holds a picture and its streamlines on a 4K display.
const WINDOW_BYTES: u64 = 64 << 20;

/// The memory in bytes that a plan leaves for the window, and for outputs with a `surface`.
pub(super) fn picture_reserve(case: &Case, options: &Options) -> u64 {
    // A surface has four rays for each pixel, and each ray gives four bytes.
    let surfaces = case.outputs.iter().filter_map(|output| output.surface);
    let pixels = surfaces
        .map(|surface| 16 * u64::from(surface.size[0]) * u64::from(surface.size[1]))
        .chain(options.has_window.then_some(WINDOW_BYTES))
        .max();
    let samples = case.cells().min(MIN_SAMPLE_LIMIT) as u64;
    pixels.map_or(0, |pixels| pixels + samples * SAMPLE_BYTES)
}

/// The number that a picture shows for each cell: a scalar field, one component of a vector or a
/// tensor, or its magnitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DisplayedField {
    pub field: OutputField,
    pub component: Option<usize>,
}

impl DisplayedField {
    /// Shows a scalar field, or the magnitude of any other field.
    #[cfg(any(test, feature = "viewer"))]
    pub fn new(field: impl Into<OutputField>) -> Self {
        Self {
            field: field.into(),
            component: None,
        }
    }

    /// Whether the number is a signed gradient, which suits a colour scale that is centred on zero.
    pub fn is_signed_gradient(self, dimensions: usize) -> bool {
        let is_gradient = matches!(
            self.field.built_in(),
            Some(
                Field::Vorticity
                    | Field::StrainRate
                    | Field::QCriterion
                    | Field::Stress
                    | Field::HeatFlux
            )
        );
        is_gradient
            && (self.component.is_some() || self.field.component_names(dimensions).is_empty())
    }

    /// The name with its unit, such as `velocity x [m/s]`.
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
            Dimension::of(self.field),
        )
    }

    /// Computes the number from the components of the field in one cell.
    pub fn of(self, components: &[f64], dimensions: usize) -> f64 {
        // Each off-diagonal component of a symmetric tensor counts twice.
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

    /// The gathers that fill the samples with the velocity and with the shown number. A shader
    /// derives a number that needs neighbouring cells later.
    fn gathers(self, case: &Case, sampling: Sampling) -> Result<Vec<(Quantity, Gather)>> {
        let units = case.level.units;
        let dimensions = case.dimensions();
        let Reading {
            quantity,
            columns,
            unit,
            offset,
        } = Reading::of(case, self.field)?;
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
        let mut gathers = vec![velocity];
        if quantity != Quantity::Moments {
            gathers.push((quantity, value));
        }
        Ok(gathers)
    }
}

impl Simulation {
    /// The GPU that holds the state, if one does.
    pub(crate) fn device(&mut self) -> Option<Arc<Context>> {
        self.ranks
            .own
            .solver
            .device()
            .filter(|_| !self.is_decomposed())
    }

    /// Writes the samples to `target` on `context`. If the state is on that device, the samples
    /// never leave it. Otherwise the host reads only the rows that have samples, and uploads only
    /// the samples.
    pub(crate) fn write_samples(
        &mut self,
        context: &Arc<Context>,
        sampling: Sampling,
        shown: DisplayedField,
        target: &wgpu::Buffer,
    ) -> Result<()> {
        let gathers = shown.gathers(&self.case, sampling)?;
        let count = sampling.samples().volume();
        if self.device().is_some_and(|own| Arc::ptr_eq(&own, context)) {
            for (quantity, gather) in &gathers {
                self.ranks
                    .own
                    .solver
                    .gather(&self.case.level, *quantity, gather, target)?;
            }
            return Ok(());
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
                let rows = cells.rows().zip(values.chunks(cells.size[0] * width));
                let targets = samples[all.index(piece.start)..].chunks_mut(piece.size[0]);
                for (([first, y, z], row), targets) in rows.zip(targets) {
                    for (index, sample) in targets.iter_mut().enumerate() {
                        let offset = index * sampling.stride;
                        let is_fluid = !solids.is_solid([first + offset, y, z]);
                        gather.apply(is_fluid.then(|| &row[offset * width..][..width]), sample);
                    }
                }
            }
        }
        context
            .queue
            .write_buffer(target, 0, bytemuck::cast_slice(&samples));
        Ok(())
    }
}
