//! Draws a flow on a GPU, both for the viewer and for output files.
//!
//! A [`Capture`] is one instant of a flow, sampled no finer than a screen can show. A capture is
//! made between two steps. Any thread can then draw it any number of times while the simulation
//! continues.

mod camera;
mod capture;
mod color_map;
#[cfg(feature = "viewer")]
mod plane;
mod pool;
mod space;

use std::sync::{Arc, OnceLock};

pub use camera::Camera;
#[cfg(feature = "viewer")]
pub use camera::Projection;
pub use capture::Capture;
#[cfg(feature = "viewer")]
pub use capture::PendingCapture;
pub use color_map::ColorMap;
use image::RgbImage;
#[cfg(feature = "viewer")]
pub use plane::PlaneView;
pub use space::SpaceView;
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use crate::backend::gpu::{Context, Dispatch, Readback};
use crate::error::Result;

const WORKGROUP: usize = 64;

/// The entry points of the shaders.
#[derive(Clone, Copy)]
enum EntryPoint {
    Derive,
    Integrate,
    MarkBodies,
    Pack,
    March,
    #[cfg(feature = "viewer")]
    Trace,
    #[cfg(feature = "viewer")]
    Paint,
}

pub struct Renderer {
    pub context: Arc<Context>,
    /// A worker of the viewer holds this lock for as long as it has a simulation on the device.
    #[cfg(feature = "viewer")]
    pub worker_lock: parking_lot::Mutex<()>,
    /// One pipeline for each entry point. A pipeline is compiled when it is first needed.
    pipelines: [OnceLock<wgpu::ComputePipeline>; 7],
    pool: parking_lot::Mutex<pool::Pool>,
}

impl Renderer {
    pub fn new(context: Arc<Context>) -> Self {
        Self {
            context,
            #[cfg(feature = "viewer")]
            worker_lock: Default::default(),
            pipelines: Default::default(),
            pool: Default::default(),
        }
    }

    /// `uniform` is binding 0, and `resources` follow it.
    fn dispatch(
        &self,
        entry: EntryPoint,
        uniform: &[u32],
        resources: &[BindingResource<'_>],
        invocations: usize,
    ) -> Dispatch {
        let (source, name) = match entry {
            EntryPoint::Derive => (include_str!("../../shaders/derive.wgsl"), "derive_values"),
            EntryPoint::Integrate => (include_str!("../../shaders/derive.wgsl"), "integrate"),
            EntryPoint::MarkBodies => (include_str!("../../shaders/volume.wgsl"), "mark_bodies"),
            EntryPoint::Pack => (include_str!("../../shaders/volume.wgsl"), "pack"),
            EntryPoint::March => (include_str!("../../shaders/march.wgsl"), "paint"),
            #[cfg(feature = "viewer")]
            EntryPoint::Trace => (include_str!("../../shaders/plane.wgsl"), "trace"),
            #[cfg(feature = "viewer")]
            EntryPoint::Paint => (include_str!("../../shaders/plane.wgsl"), "paint"),
        };
        let compile = || {
            self.context.plain_pipeline(
                &[include_str!("../../shaders/common.wgsl"), source].concat(),
                name,
            )
        };
        let uniform =
            self.context
                .filled_buffer(name, bytemuck::cast_slice(uniform), BufferUsages::UNIFORM);
        let resources =
            std::iter::once(uniform.as_entire_binding()).chain(resources.iter().cloned());
        Dispatch::with_resources(
            &self.context,
            self.pipelines[entry as usize].get_or_init(compile),
            resources,
            invocations.div_ceil(WORKGROUP),
        )
    }

    fn texture(
        &self,
        [width, height, depth]: [u32; 3],
        dimension: wgpu::TextureDimension,
        format: wgpu::TextureFormat,
    ) -> wgpu::Texture {
        self.context
            .device
            .create_texture(&wgpu::TextureDescriptor {
                label: Some("picture"),
                size: wgpu::Extent3d {
                    width,
                    height,
                    depth_or_array_layers: depth,
                },
                mip_level_count: 1,
                sample_count: 1,
                dimension,
                format,
                usage: TextureUsages::STORAGE_BINDING
                    | TextureUsages::TEXTURE_BINDING
                    | TextureUsages::COPY_SRC,
                view_formats: &[],
            })
    }

    /// Creates a texture to draw on.
    pub fn picture(&self, [width, height]: [u32; 2]) -> wgpu::Texture {
        self.texture(
            [width, height, 1],
            wgpu::TextureDimension::D2,
            wgpu::TextureFormat::Rgba8Unorm,
        )
    }

    fn palette(&self, maps: &[ColorMap]) -> wgpu::Buffer {
        let colors = maps
            .iter()
            .flat_map(|map| (0..255).map(|index| map.color(f64::from(index) / 254.0)));
        let bytes: Vec<u8> = colors
            .flat_map(|[red, green, blue]| [red, green, blue, 255])
            .collect();
        self.context
            .filled_buffer("palette", &bytes, BufferUsages::STORAGE)
    }

    /// Runs `drawing`, which draws on `picture`, and reads the picture back to the host.
    pub fn read_picture(&self, drawing: &[Dispatch], picture: &wgpu::Texture) -> Result<RgbImage> {
        let mut readback = Readback::new(&self.context);
        for dispatch in drawing {
            readback.run(dispatch, &[]);
        }
        let pitch = readback.copy_texture(picture);
        let received = readback.submit()?.wait()?;
        let bytes = received.contents().next().unwrap_or_default();
        Ok(RgbImage::from_fn(
            picture.width(),
            picture.height(),
            |x, y| {
                image::Rgb(
                    [0, 1, 2].map(|channel| bytes[y as usize * pitch + 4 * x as usize + channel]),
                )
            },
        ))
    }
}

fn f32_bits<const N: usize>(numbers: [f64; N]) -> [u32; N] {
    numbers.map(|number| (number as f32).to_bits())
}
