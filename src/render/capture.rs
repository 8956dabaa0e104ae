//! Samples of a flow at one instant on the GPU, and the ranges of their values.

use std::sync::Arc;

use wgpu::{BindingResource, BufferUsages};

use super::pool::{Lease, SampleBuffers};
use super::{EntryPoint, Renderer, f32_bits};
use crate::backend::gpu::{Context, Readback};
use crate::backend::{Deferred, Sampling};
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::Field;
use crate::simulation::{DisplayedField, MIN_SAMPLE_LIMIT, SAMPLE_BYTES, Simulation};

/// The number of bins in each histogram of `derive.wgsl`.
const BINS: usize = 2048;
/// The side of a brick of `volume.wgsl`, in samples.
const BRICK: usize = 8;
/// The limit for a plane, and for a volume that passes through the host.
const MAX_SAMPLES: usize = 1 << 22;
/// The limit for a volume that is already on the device.
const MAX_RESIDENT_SAMPLES: usize = 1 << 25;
/// If the memory for this many samples cannot be allocated, no smaller picture is tried.
const FEWEST_SAMPLES: usize = 1 << 12;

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
    pub(super) contents: Contents,
}

/// What a picture is drawn from.
pub(super) enum Contents {
    Plane(
        #[cfg_attr(
            not(feature = "viewer"),
            expect(dead_code, reason = "only a window draws a plane on the GPU")
        )]
        Arc<SampleBuffers>,
    ),
    Volume(Volume),
}

/// A capture whose samples the device may still be taking. Steps that are queued later do not
/// change it.
pub struct PendingCapture {
    sampling: Sampling,
    shown: DisplayedField,
    lease: Lease,
    /// The words of `Ranges` in `derive.wgsl`.
    ranges: Deferred<Vec<u32>>,
}

pub(super) struct Volume {
    pub texture: Arc<wgpu::TextureView>,
    pub bricks: wgpu::Buffer,
    /// The texture holds (value - base)/span.
    pub base: f64,
    pub span: f64,
}

#[cfg(feature = "viewer")]
impl Capture {
    pub fn has_volume(&self) -> bool {
        matches!(self.contents, Contents::Volume(_))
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
        self.finish_capture(self.start_capture(simulation, region, longest, shown)?)
    }

    /// The finest sampling that the memory allows, and its buffers.
    fn choose_sampling(
        &self,
        simulation: &mut Simulation,
        region: Region,
        longest: usize,
    ) -> Result<(Sampling, Lease)> {
        let adapter = &self.context.adapter.info;
        let is_volume = simulation.case().dimensions() == 3;
        let useful = if is_volume && simulation.device().is_some() {
            MAX_RESIDENT_SAMPLES
        } else {
            MAX_SAMPLES
        };
        let longest = if is_volume {
            longest.min(self.context.device.limits().max_texture_dimension_3d as usize)
        } else {
            longest
        };
        // The samples take half of the memory that is left, because the old buffers are still being
        // drawn when a change of the view needs new ones.
        let spare = simulation.plan().spare_gpu_memory.or(adapter.memory);
        let fitting = (spare.unwrap_or(u64::MAX) / 2 / SAMPLE_BYTES)
            .max(MIN_SAMPLE_LIMIT as u64)
            .min(adapter.binding_limit / size_of::<[f32; 4]>() as u64)
            .min(useful as u64) as usize;
        loop {
            let allowed = self.pool.lock().max_samples.unwrap_or(usize::MAX);
            let most = fitting.min(allowed.max(FEWEST_SAMPLES));
            let sampling = Sampling::within(region, most, longest.max(1));
            let all = sampling.samples();
            match self.lease(all.size, is_volume) {
                Err(error)
                    if Context::is_out_of_memory(&error) && all.volume() > FEWEST_SAMPLES => {}
                lease => return lease.map(|lease| (sampling, lease)),
            }
        }
    }

    /// Queues the work of [`Self::capture`], without waiting for the device.
    pub fn start_capture(
        &self,
        simulation: &mut Simulation,
        region: Region,
        longest: usize,
        shown: DisplayedField,
    ) -> Result<PendingCapture> {
        let context = &self.context;
        let is_volume = simulation.case().dimensions() == 3;
        let dx = simulation.case().level.units.dx;
        let (sampling, lease) = self.choose_sampling(simulation, region, longest)?;
        let all = sampling.samples();
        let SampleBuffers { samples, values } = &*lease.buffers;
        simulation.write_samples(context, sampling, shown, samples)?;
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
        let bound = [samples, values, &ranges].map(wgpu::Buffer::as_entire_binding);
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
        let in_transit = readback.submit()?;
        let ranges = Box::new(|| {
            let received = in_transit.wait()?;
            let words = received.contents().flat_map(|bytes| bytes.as_chunks().0);
            Ok(words.map(|&word| u32::from_ne_bytes(word)).collect())
        });
        Ok(PendingCapture {
            sampling,
            shown,
            lease,
            ranges,
        })
    }

    /// Waits for the ranges of a capture, and queues the packing of a volume.
    pub fn finish_capture(&self, pending: PendingCapture) -> Result<Capture> {
        let words = (pending.ranges)()?;
        let Lease { buffers, volume } = pending.lease;
        let [negated_low, high, max_speed] = [0, 1, 2].map(|index| from_ordered(words[index]));
        let (magnitude_histogram, q_histogram) = words[4..].split_at(BINS);
        let mut capture = Capture {
            sampling: pending.sampling,
            shown: pending.shown,
            extremes: [-negated_low, high],
            typical: quantile(magnitude_histogram, 0.98),
            max_speed: max_speed.max(1e-30),
            iso_value: quantile(q_histogram, 0.96)
                .max(0.004 * quantile(q_histogram, 0.9999))
                .max(1e-30),
            contents: Contents::Plane(Arc::clone(&buffers)),
        };
        if let Some(texture) = volume {
            capture.contents = Contents::Volume(self.pack(&capture, &buffers, texture)?);
        }
        Ok(capture)
    }

    fn pack(
        &self,
        capture: &Capture,
        buffers: &SampleBuffers,
        texture: Arc<wgpu::TextureView>,
    ) -> Result<Volume> {
        let [low, high] = capture.extremes;
        let all = capture.sampling.samples();
        let counts = all.size.map(|count| count as u32);
        let bricks: usize = all.size.iter().map(|count| count.div_ceil(BRICK)).product();
        let volume = Volume {
            texture,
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
            buffers.values.as_entire_binding(),
            volume.bricks.as_entire_binding(),
            buffers.samples.as_entire_binding(),
            BindingResource::TextureView(&volume.texture),
        ];
        let mark = self.dispatch(
            EntryPoint::MarkBodies,
            &scales,
            &resources[..2],
            all.volume(),
        );
        let pack = self.dispatch(EntryPoint::Pack, &scales, &resources, all.volume());
        self.context
            .submit(|pass| {
                mark.record(pass, &[]);
                pack.record(pass, &[]);
            })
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
    use super::*;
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

    /// A shear wave decays, so each capture has a lower top speed than the one before.
    #[test]
    fn captures_take_turns_in_two_textures_and_keep_their_instant() {
        let case = Case::builder("D3Q19", &[8.0; 3])
            .viscosity(0.1)
            .initial_velocity(["0.05*sin(pi*y/4)", "0", "0"])
            .build()
            .unwrap();
        let mut simulation = Simulation::new(&case, &Options::new(Backend::Gpu)).unwrap();
        let renderer = Renderer::new(simulation.device().unwrap());
        let mut textures = Vec::new();
        let mut drawn = None;
        for _ in 0..4 {
            let speed = simulation.statistics().unwrap().max_speed;
            let shown = DisplayedField::new(Field::Speed);
            let pending = renderer
                .start_capture(&mut simulation, Region::whole([8; 3]), 8, shown)
                .unwrap();
            simulation.advance(5).unwrap();
            let capture = renderer.finish_capture(pending).unwrap();
            assert!((capture.max_speed / speed - 1.0).abs() < 1e-5);
            let Contents::Volume(volume) = &capture.contents else {
                panic!("a 3D flow has a volume")
            };
            textures.push(wgpu::TextureView::clone(&volume.texture));
            drawn.replace(capture);
        }
        assert!(textures[0] != textures[1] && textures[..2] == textures[2..]);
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
