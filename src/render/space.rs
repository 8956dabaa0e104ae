//! A 3D flow in perspective.

use glam::{DVec2, DVec3};
use wgpu::BindingResource;

use super::capture::Contents;
use super::{Camera, Capture, ColorMap, EntryPoint, Renderer, f32_bits};
use crate::backend::gpu::Dispatch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpaceView {
    pub camera: Camera,
    /// The position of the slice across each axis, in cells.
    pub slices: [Option<f64>; 3],
    pub map: ColorMap,
    pub range: [f64; 2],
    /// The value of Q on the isosurface, if one is drawn.
    pub iso_value: Option<f64>,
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
        let Contents::Volume(volume) = &capture.contents else {
            return Vec::new();
        };
        let sampling = capture.sampling;
        let size = DVec2::new(picture.width().into(), picture.height().into());
        let extent = DVec3::from_array(sampling.samples().size.map(|count| count as f64));
        let projection = view.camera.projection(extent, size);
        let slices = [0, 1, 2].map(|axis| {
            let to_sample_coordinates = |cells: f64| {
                (cells - sampling.region.start[axis] as f64 - 0.5) / sampling.stride as f64 + 0.5
            };
            view.slices[axis].map_or(-1.0, |cells| {
                to_sample_coordinates(cells).clamp(0.01, extent[axis] - 0.01)
            })
        });
        let [low, high] = view.range.map(|value| (value - volume.base) / volume.span);
        let [slow, fast] = view.speed_range.map(|speed| speed / capture.max_speed);
        // The order is that of `Scene` in `march.wgsl`.
        let rows = [
            projection
                .eye
                .extend(
                    view.iso_value
                        .map_or(1e30, |iso_value| (iso_value / capture.iso_value).min(1e30)),
                )
                .to_array(),
            projection.forward.extend(view.pixels_per_point).to_array(),
            projection.right.extend(size.x).to_array(),
            projection.up.extend(size.y).to_array(),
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
        let palette = self.palette(&[view.map, view.surface_map]);
        let target = picture.create_view(&Default::default());
        let resources = [
            BindingResource::TextureView(&volume.texture),
            BindingResource::Sampler(&sampler),
            volume.bricks.as_entire_binding(),
            palette.as_entire_binding(),
            BindingResource::TextureView(&target),
        ];
        let pixels = picture.width().next_multiple_of(8) as usize
            * picture.height().next_multiple_of(8) as usize;
        vec![self.dispatch(
            EntryPoint::March,
            rows.map(f32_bits).as_flattened(),
            &resources,
            pixels,
        )]
    }
}
