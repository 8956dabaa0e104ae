//! Pictures: of a field, of the history, and of the solid cells.

mod canvas;
mod chart;
mod frame;
mod scale;
mod solids;

use std::io::{self, Write};

pub use chart::{Axis, Chart, Line, Shading, Stroke, draw_charts, padded};
pub use frame::Frame;
use image::RgbImage;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
#[cfg(feature = "viewer")]
pub use scale::automatic_range;
pub use scale::ticks;
pub use solids::draw_solids;

pub fn encode(image: &RgbImage, file: impl Write) -> io::Result<()> {
    let encoder =
        PngEncoder::new_with_quality(file, CompressionType::Level(3), FilterType::Adaptive);
    image.write_with_encoder(encoder).map_err(io::Error::other)
}
