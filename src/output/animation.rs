//! An animated GIF that can be watched while it grows.

use std::collections::HashMap;
use std::io;

use gif::{Encoder, Repeat};
use image::{Rgb, RgbImage};

use super::Folder;
use super::journal::Journal;
use super::picture::Frame;
use crate::error::{Error, Result};
use crate::simulation::Notes;

/// The duration of a frame, in hundredths of a second.
const FRAME_TIME: u16 = 6;
const TRAILER: &[u8] = b";";

pub struct Animation {
    pub journal: Journal,
    /// All frames use one palette, so that the colours do not flicker.
    palette: Vec<[u8; 3]>,
}

/// Creates an encoder, which writes the GIF header at once.
fn encoder([width, height]: [u32; 2], palette: &[[u8; 3]]) -> io::Result<Encoder<Vec<u8>>> {
    let mut encoder = Encoder::new(
        Vec::new(),
        width as u16,
        height as u16,
        palette.as_flattened(),
    )
    .map_err(io::Error::other)?;
    encoder
        .set_repeat(Repeat::Infinite)
        .map_err(io::Error::other)?;
    Ok(encoder)
}

impl Animation {
    pub fn open(folder: &mut Folder, name: &str, notes: &Notes, frame: &Frame) -> Result<Self> {
        let palette = frame.palette();
        let header =
            encoder(frame.size(), &palette).map_err(|cause| Error::write(name.as_ref(), cause))?;
        Ok(Self {
            journal: Journal::open(folder, name, notes, header.get_ref(), TRAILER)?,
            palette,
        })
    }

    pub fn append(&self, image: &RgbImage) -> Result<()> {
        let mut known = HashMap::new();
        let mut indices = Vec::with_capacity(image.len() / 3);
        for run in image.as_chunks::<3>().0.chunk_by(|a, b| a == b) {
            indices.resize(
                indices.len() + run.len(),
                *known
                    .entry(run[0])
                    .or_insert_with(|| self.nearest(Rgb(run[0]))),
            );
        }
        let frame = gif::Frame {
            delay: FRAME_TIME,
            ..gif::Frame::from_indexed_pixels(
                image.width() as u16,
                image.height() as u16,
                indices,
                None,
            )
        };
        let encoded = encoder(image.dimensions().into(), &self.palette).and_then(|mut encoder| {
            encoder.get_mut().clear();
            encoder
                .write_frame(&frame)
                .map_err(io::Error::other)
                .map(|()| std::mem::take(encoder.get_mut()))
        });
        self.journal
            .append(&encoded.map_err(|cause| Error::write(&self.journal.path, cause))?)
    }

    fn nearest(&self, color: Rgb<u8>) -> u8 {
        let distance = |entry: &[u8; 3]| {
            (0..3)
                .map(|channel| u32::from(entry[channel].abs_diff(color[channel])).pow(2))
                .sum::<u32>()
        };
        (0..=u8::MAX)
            .zip(&self.palette)
            .min_by_key(|(_, entry)| distance(entry))
            .map_or(0, |(index, _)| index)
    }
}
