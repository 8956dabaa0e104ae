//! A 1D or 2D flow as a picture.

use glam::DVec2;
use wgpu::{BindingResource, BufferUsages};

use super::{Capture, ColorMap, Entry, Renderer, bits};
use crate::backend::gpu::Dispatch;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaneView {
    /// In cells: the place at the top left corner, how far one pixel goes right and down, and the size of the domain.
    pub origin: DVec2,
    pub pitch: DVec2,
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
        let sampling = capture.sampling;
        let size = DVec2::new(picture.width().into(), picture.height().into());
        let stride = sampling.stride as f64;
        let among_samples = |cells: DVec2| {
            (cells - crate::geometry::center(sampling.region.start).truncate()) / stride
        };
        let gap = if view.streamlines {
            26.0 * view.pixels_per_point
        } else {
            0.0
        };
        let pairs = [
            among_samples(view.origin).to_array(),
            (view.pitch / stride).to_array(),
            among_samples(DVec2::ZERO).to_array(),
            among_samples(view.extent).to_array(),
            view.range,
            [0, 1].map(|axis| sampling.samples().size[axis] as f64),
            size.to_array(),
            [gap, view.pixels_per_point],
            [capture.top_speed, 0.0],
        ];
        let uniform = pairs.map(bits);
        let pixels = size.element_product() as usize;
        let ink = self.context.buffer(
            "ink",
            if view.streamlines { 4 * pixels } else { 4 },
            BufferUsages::STORAGE,
        );
        let shades = self.shades(&[view.map]);
        let target = picture.create_view(&Default::default());
        let [ink, samples, values, shades] =
            [&ink, &capture.buffers[0], &capture.buffers[1], &shades]
                .map(wgpu::Buffer::as_entire_binding);
        let lines = view.streamlines.then(|| {
            let seeds = (size / gap + 1.0).floor().element_product() as usize;
            self.dispatch(
                Entry::Trace,
                uniform.as_flattened(),
                &[ink.clone(), samples.clone()],
                seeds,
            )
        });
        let resources = [
            ink,
            samples,
            values,
            shades,
            BindingResource::TextureView(&target),
        ];
        lines
            .into_iter()
            .chain([self.dispatch(Entry::Paint, uniform.as_flattened(), &resources, pixels)])
            .collect()
    }
}
