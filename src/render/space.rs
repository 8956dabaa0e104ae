//! A 3D flow in perspective.

use glam::{DVec2, DVec3};
use wgpu::BindingResource;

use super::{Camera, Capture, ColorMap, Entry, Renderer, bits};
use crate::backend::gpu::Dispatch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpaceView {
    pub camera: Camera,
    /// Along each axis, in cells.
    pub slices: [Option<f64>; 3],
    pub map: ColorMap,
    pub range: [f64; 2],
    /// The Q of the surface, if there is one, and its colours.
    pub level: Option<f64>,
    pub surface_map: ColorMap,
    pub speed_range: [f64; 2],
    pub pixels_per_point: f64,
}

impl Renderer {
    pub fn draw_space(
        &self,
        capture: &Capture,
        view: &SpaceView,
        picture: &wgpu::Texture,
    ) -> Vec<Dispatch> {
        let Some(volume) = &capture.volume else {
            return Vec::new();
        };
        let sampling = capture.sampling;
        let size = DVec2::new(picture.width().into(), picture.height().into());
        let extent = DVec3::from_array(sampling.samples().size.map(|count| count as f64));
        let lens = view.camera.lens(extent, size);
        let slices = [0, 1, 2].map(|axis| {
            let among_samples = |cells: f64| {
                (cells - sampling.region.start[axis] as f64 - 0.5) / sampling.stride as f64 + 0.5
            };
            view.slices[axis].map_or(-1.0, |cells| {
                among_samples(cells).clamp(0.01, extent[axis] - 0.01)
            })
        });
        let [low, high] = view.range.map(|value| (value - volume.base) / volume.span);
        let [slow, fast] = view.speed_range.map(|speed| speed / capture.top_speed);
        let rows = [
            lens.eye
                .extend(
                    view.level
                        .map_or(1e30, |level| (level / capture.level).min(1e30)),
                )
                .to_array(),
            lens.forward.extend(view.pixels_per_point).to_array(),
            lens.right.extend(size.x).to_array(),
            lens.up.extend(size.y).to_array(),
            DVec3::from_array(slices).extend(0.0).to_array(),
            [low, high, slow, fast],
        ];
        let linear = wgpu::FilterMode::Linear;
        let sampler = self
            .context
            .device
            .create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: linear,
                min_filter: linear,
                ..Default::default()
            });
        let shades = self.shades(&[view.map, view.surface_map]);
        let target = picture.create_view(&Default::default());
        let resources = [
            BindingResource::TextureView(&volume.texture),
            BindingResource::Sampler(&sampler),
            volume.bricks.as_entire_binding(),
            shades.as_entire_binding(),
            BindingResource::TextureView(&target),
        ];
        let pixels = picture.width().next_multiple_of(8) as usize
            * picture.height().next_multiple_of(8) as usize;
        vec![self.dispatch(
            Entry::March,
            rows.map(bits).as_flattened(),
            &resources,
            pixels,
        )]
    }
}
