//! A 1D or 2D flow as a picture.

use glam::DVec2;
use wgpu::{BindingResource, BufferUsages};

use super::capture::Contents;
use super::{Capture, ColorMap, EntryPoint, Renderer, f32_bits};
use crate::backend::gpu::Dispatch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaneView {
    /// The position of the top left corner of the picture, in cells.
    pub origin: DVec2,
    /// The change of the position for one pixel right and one pixel down, in cells.
    pub pitch: DVec2,
    /// The size of the domain in cells.
    pub extent: DVec2,
    pub map: ColorMap,
    pub range: [f64; 2],
    pub streamlines: bool,
    pub pixels_per_point: f64,
}

impl Renderer {
    pub fn draw_plane(
        &self,
        capture: &Capture,
        view: &PlaneView,
        picture: &wgpu::Texture,
    ) -> Vec<Dispatch> {
        let Contents::Plane(buffers) = &capture.contents else {
            return Vec::new();
        };
        let sampling = capture.sampling;
        let size = DVec2::new(picture.width().into(), picture.height().into());
        let stride = sampling.stride as f64;
        let to_sample_coordinates = |cells: DVec2| {
            (cells - crate::geometry::center(sampling.region.start).truncate()) / stride
        };
        let gap = if view.streamlines {
            26.0 * view.pixels_per_point
        } else {
            0.0
        };
        // The order is that of `View` in `plane.wgsl`.
        let pairs = [
            to_sample_coordinates(view.origin).to_array(),
            (view.pitch / stride).to_array(),
            to_sample_coordinates(DVec2::ZERO).to_array(),
            to_sample_coordinates(view.extent).to_array(),
            view.range,
            [0, 1].map(|axis| sampling.samples().size[axis] as f64),
            size.to_array(),
            [gap, view.pixels_per_point],
            [capture.max_speed, 0.0],
        ];
        let uniform = pairs.map(f32_bits);
        let pixels = size.element_product() as usize;
        let coverage = self.context.buffer(
            "coverage",
            if view.streamlines { 4 * pixels } else { 4 },
            BufferUsages::STORAGE,
        );
        let palette = self.palette(&[view.map]);
        let target = picture.create_view(&Default::default());
        let [coverage, samples, values, palette] =
            [&coverage, &buffers.samples, &buffers.values, &palette]
                .map(wgpu::Buffer::as_entire_binding);
        let lines = view.streamlines.then(|| {
            let seeds = (size / gap + 1.0).floor().element_product() as usize;
            self.dispatch(
                EntryPoint::Trace,
                uniform.as_flattened(),
                &[coverage.clone(), samples.clone()],
                seeds,
            )
        });
        let resources = [
            coverage,
            samples,
            values,
            palette,
            BindingResource::TextureView(&target),
        ];
        lines
            .into_iter()
            .chain([self.dispatch(
                EntryPoint::Paint,
                uniform.as_flattened(),
                &resources,
                pixels,
            )])
            .collect()
    }
}
