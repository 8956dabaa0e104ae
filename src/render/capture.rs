//! Samples of a flow at one instant on the GPU, and the ranges of their values.

use wgpu::{BindingResource, BufferUsages};

use super::{EntryPoint, Renderer, f32_bits};
use crate::backend::Sampling;
use crate::backend::gpu::Readback;
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::Field;
use crate::simulation::{DisplayedField, Simulation};

/// The number of bins in each histogram of `derive.wgsl`.
const BINS: usize = 2048;
/// The side of a brick of `volume.wgsl`, in samples.
const BRICK: usize = 8;
/// The limit for a plane, and for a volume that passes through the host.
const MAX_SAMPLES: usize = 1 << 22;
/// The limit for a volume that is already on the device.
const MAX_RESIDENT_SAMPLES: usize = 1 << 25;

pub struct Capture {
    pub sampling: Sampling,
    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only a window chooses what to show")
    )]
    pub shown: DisplayedField,
    /// The lowest and the highest value.
    pub extremes: [f64; 2],
    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only a window shows signed fields")
    )]
    /// The magnitude that 98 % of the values stay within.
    pub typical: f64,
    pub max_speed: f64,
    /// A value of Q whose isosurface shows the stronger vortices.
    pub iso_value: f64,
    /// The velocity and the gathered value of each sample.
    pub(super) samples: wgpu::Buffer,
    /// The shown value and Q of each sample.
    pub(super) values: wgpu::Buffer,
    /// The texture for ray marching, if the domain is 3D.
    pub(super) volume: Option<Volume>,
}

pub(super) struct Volume {
    pub texture: wgpu::TextureView,
    pub bricks: wgpu::Buffer,
    /// The texture holds (value - base)/span.
    pub base: f64,
    pub span: f64,
}

#[cfg(feature = "viewer")]
impl Capture {
    pub fn has_volume(&self) -> bool {
        self.volume.is_some()
    }
}

impl Renderer {
    /// Samples `region`, with at most `longest` samples along an axis. Only the ranges are read
    /// back to the host.
    pub fn capture(
        &self,
        simulation: &mut Simulation,
        region: Region,
        longest: usize,
        shown: DisplayedField,
    ) -> Result<Capture> {
        let context = &self.context;
        let limits = self.context.device.limits();
        let is_volume = simulation.case().dimensions() == 3;
        let dx = simulation.case().level.units.dx;
        let most = if is_volume && simulation.device().is_some() {
            MAX_RESIDENT_SAMPLES
        } else {
            MAX_SAMPLES
        };
        let longest = if is_volume {
            longest.min(limits.max_texture_dimension_3d as usize)
        } else {
            longest
        };
        let sampling = Sampling::within(
            region,
            most.min(context.adapter.info.binding_limit as usize / 16),
            longest.max(1),
        );
        let all = sampling.samples();
        let samples = simulation.samples(context, sampling, shown)?;
        let values = context.buffer("values", 8 * all.volume(), BufferUsages::STORAGE);
        let ranges = context.buffer(
            "ranges",
            4 * (4 + 2 * BINS),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        // `Grid::mode` in `derive.wgsl` defines these numbers.
        let mode = match (shown.field.built_in(), shown.component) {
            (Some(Field::Vorticity), Some(axis)) => 1 + axis as u32,
            (Some(Field::Vorticity), None) => {
                if is_volume {
                    4
                } else {
                    3
                }
            }
            (Some(Field::QCriterion), _) => 5,
            _ => 0,
        };
        let counts = all.size.map(|count| count as u32);
        let grid = [
            &counts[..],
            &[mode],
            &f32_bits([dx * sampling.stride as f64]),
        ]
        .concat();
        let bound = [&samples, &values, &ranges].map(wgpu::Buffer::as_entire_binding);
        let mut readback = Readback::new(context);
        if shown.field == Field::StreamFunction {
            readback.run(
                &self.dispatch(EntryPoint::Integrate, &grid, &bound[..1], all.size[1]),
                &[],
            );
        }
        readback.run(
            &self.dispatch(EntryPoint::Derive, &grid, &bound, all.volume()),
            &[],
        );
        readback.copy_buffer(&ranges, ranges.size() as usize);
        let words: Vec<u32> = readback
            .submit()?
            .wait()?
            .contents()
            .flat_map(|bytes| bytes.as_chunks().0)
            .map(|&word| u32::from_ne_bytes(word))
            .collect();

        let [negated_low, high, max_speed] = [0, 1, 2].map(|index| from_ordered(words[index]));
        let (magnitude_histogram, q_histogram) = words[4..].split_at(BINS);
        let mut capture = Capture {
            sampling,
            shown,
            extremes: [-negated_low, high],
            typical: quantile(magnitude_histogram, 0.98),
            max_speed: max_speed.max(1e-30),
            iso_value: quantile(q_histogram, 0.96)
                .max(0.004 * quantile(q_histogram, 0.9999))
                .max(1e-30),
            samples,
            values,
            volume: None,
        };
        capture.volume = is_volume.then(|| self.pack(&capture, counts)).transpose()?;
        Ok(capture)
    }

    fn pack(&self, capture: &Capture, counts: [u32; 3]) -> Result<Volume> {
        let [low, high] = capture.extremes;
        let all = capture.sampling.samples();
        let bricks: usize = all.size.iter().map(|count| count.div_ceil(BRICK)).product();
        let volume = Volume {
            texture: self
                .texture(
                    counts,
                    wgpu::TextureDimension::D3,
                    wgpu::TextureFormat::Rgba16Float,
                )
                .create_view(&Default::default()),
            bricks: self
                .context
                .buffer("bricks", 4 * bricks, BufferUsages::STORAGE),
            base: 0f64.max(low).min(high),
            span: (high - low).max(1e-30),
        };
        let scales = [
            &counts[..],
            &f32_bits([
                capture.iso_value,
                capture.max_speed,
                volume.base,
                volume.span,
            ]),
        ]
        .concat();
        let resources = [
            capture.samples.as_entire_binding(),
            capture.values.as_entire_binding(),
            BindingResource::TextureView(&volume.texture),
            volume.bricks.as_entire_binding(),
        ];
        let dispatch = self.dispatch(EntryPoint::Pack, &scales, &resources, all.volume());
        self.context
            .submit(|pass| dispatch.record(pass, &[]))
            .map(|_| volume)
    }
}

/// Inverts `ordered` of `derive.wgsl`. Returns 0 if no sample has set the word.
fn from_ordered(word: u32) -> f64 {
    if word == 0 {
        0.0
    } else {
        f32::from_bits(if word >> 31 == 1 {
            word << 1 >> 1
        } else {
            !word
        })
        .into()
    }
}

/// The value that `fraction` of a histogram lies below.
fn quantile(bins: &[u32], fraction: f64) -> f64 {
    let mut left = fraction * f64::from(bins.iter().sum::<u32>());
    for (bin, &count) in (0u32..).zip(bins).filter(|(_, count)| **count > 0) {
        if left <= f64::from(count) {
            return f32::from_bits(if bin == 0 {
                0
            } else {
                (bin << 20) + (left / f64::from(count) * 1_048_575.0) as u32
            })
            .into();
        }
        left -= f64::from(count);
    }
    0.0
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::backend::gpu::Context;
    use crate::{Backend, Case, Face, Options};

    /// The flow is linear, so its finite differences are exact at any stride.
    #[test]
    fn every_field_has_on_the_device_the_range_that_it_has_on_the_host() {
        let context =
            Arc::new(Context::open(&crate::simulation::find_adapter(0).unwrap()).unwrap());
        let renderer = Renderer::new(Arc::clone(&context));
        let flows: [(&str, &[f64], &[&str]); 2] = [
            ("D2Q9", &[7.0, 5.5], &["(x + 3*y)/200", "(2*x - y)/200"]),
            (
                "D3Q19",
                &[7.0, 5.5, 4.5],
                &["(z + 2*y)/200", "(3*x + 4*z)/200", "(x - 5*y)/200"],
            ),
        ];
        for ((lattice, size, flow), backend) in flows
            .into_iter()
            .flat_map(|flow| [(flow, Backend::Gpu), (flow, Backend::Cpu)])
        {
            let builder = Case::builder(lattice, size)
                .set("domain.dx", 0.5)
                .set("run.dt", 0.2)
                .viscosity(0.1)
                .walls(&Face::ALL[..2 * size.len()]);
            let builder = builder
                .initial_velocity(flow)
                .set("initial.density", "1 + x/90")
                .set("initial.stress", true)
                .set("average.start", 0)
                .set("model.thermal", "scalar")
                .set("fluid.prandtl", 2)
                .set("initial.temperature", "3 + x*y");
            let case = builder
                .set("compute.blocks", &[3, 2, 2][..size.len()])
                .build()
                .unwrap();
            let mut simulation = Simulation::new(
                &case,
                &Options {
                    device: Some(Arc::clone(&context)),
                    ..Options::new(backend)
                },
            )
            .unwrap();
            for field in Field::all().filter(|field| {
                field.why_unavailable(case.capabilities).is_none() && *field != Field::Solid
            }) {
                let data = simulation.field(field).unwrap();
                let parts = field.component_names(size.len()).len();
                // The stream function is integrated from the corner, where the host assumes a wall
                // at rest. So the two results differ for this flow.
                let views = if field == Field::StreamFunction {
                    vec![]
                } else {
                    vec![(None, 14), (parts.checked_sub(1), 4)]
                };
                for (component, longest) in views {
                    let shown = DisplayedField {
                        field: field.into(),
                        component,
                    };
                    let region = Region::whole(case.level.size).slab(0, 2, 11);
                    let capture = renderer
                        .capture(&mut simulation, region, longest, shown)
                        .unwrap();
                    let values = capture.sampling.samples().cells().map(|sample| {
                        shown.of(data.at(&capture.sampling.cell(sample)), size.len())
                    });
                    let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], value| {
                        [low.min(value), high.max(value)]
                    });
                    let error = (capture.extremes[0] - low)
                        .abs()
                        .max((capture.extremes[1] - high).abs());
                    assert!(
                        error <= 1e-4 * high.max(-low) + 1e-9,
                        "{shown:?} on {backend:?}: {:?}, not {low} to {high}",
                        capture.extremes
                    );
                }
            }
        }
    }

    /// For u = (0.02, -0.01), ψ = 0.02 y + 0.01 x.
    #[test]
    fn the_stream_function_is_integrated_on_the_device() {
        let case = Case::builder("D2Q9", &[20.0, 10.0])
            .viscosity(0.1)
            .initial_velocity([0.02, -0.01])
            .build()
            .unwrap();
        let mut simulation = Simulation::new(&case, &Options::new(Backend::Gpu)).unwrap();
        let renderer = Renderer::new(simulation.device().unwrap());
        let shown = DisplayedField::new(Field::StreamFunction);
        let [low, high] = renderer
            .capture(&mut simulation, Region::whole(case.level.size), 20, shown)
            .unwrap()
            .extremes;
        assert!(
            (high - low - (0.02 * 9.0 + 0.01 * 19.0)).abs() < 1e-6 && (0.0..0.02).contains(&low),
            "{low} to {high}"
        );
    }
}
