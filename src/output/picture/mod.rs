//! Pictures of fields and of the solid cells, and charts.

mod canvas;
mod chart;
mod frame;
mod painter;
mod scale;
mod solids;
mod svg;

use std::io::{self, Write};

use image::RgbImage;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};

pub use chart::{Axis, Chart, Line, Shading, draw_charts, draw_charts_as_svg, padded};
pub use frame::Frame;
pub use painter::Stroke;
#[cfg(feature = "viewer")]
pub use scale::automatic_range;
pub use scale::ticks;
pub use solids::draw_solids;

/// Writes `image` as PNG.
pub fn encode(image: &RgbImage, file: impl Write) -> io::Result<()> {
    let encoder =
        PngEncoder::new_with_quality(file, CompressionType::Level(3), FilterType::Adaptive);
    image.write_with_encoder(encoder).map_err(io::Error::other)
}
