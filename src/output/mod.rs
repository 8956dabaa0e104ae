//! The files that a run writes.

mod animation;
mod file;
mod folder;
mod history;
mod journal;
mod npy;
mod picture;
mod probes;
mod source;
mod vti;
mod writer;

pub use folder::{EarlierRun, Folder};
pub use history::{History, HistoryRow};
pub use picture::{
    Axis, Chart, Line, Shading, Stroke, draw_charts, draw_charts_as_svg, draw_solids,
    encode as encode_png, padded,
};
#[cfg(feature = "viewer")]
pub use picture::{automatic_range, ticks};
pub use probes::Probes;
pub use writer::FieldWriter;

use crate::disk::{Destination, write_whole};
use crate::error::Result;

/// Writes a small CSV file of numbers.
pub fn write_table(
    destination: &(impl Destination + ?Sized),
    header: &[impl AsRef<[u8]>],
    rows: impl IntoIterator<Item = Vec<f64>>,
) -> Result<()> {
    write_whole(destination, |file| {
        let mut table = csv::Writer::from_writer(file);
        table.write_record(header)?;
        for row in rows {
            table.write_record(row.iter().map(|value| format!("{value:?}")))?;
        }
        table.flush()
    })
}
