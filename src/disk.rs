//! Atomic writing of files: a file appears either complete or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Writes a temporary file beside `path` and then renames it, so that no reader sees a partial
/// file.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let partial = path.with_added_extension("partial");
    let outcome = File::create(&partial).and_then(|file| {
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        writer.flush()?;
        drop(writer);
        fs::rename(&partial, path)
    });
    outcome.map_err(|cause| {
        // The first failure is the one to report.
        let _ = fs::remove_file(&partial);
        // If `write` failed while it read from a device, the error of the device is kept.
        cause
            .downcast::<Error>()
            .unwrap_or_else(|cause| Error::write(path, cause))
    })
}

/// Writes like [`write_whole`], but the new file is on the disk before it replaces the old file. A
/// power cut then leaves one of the two.
pub fn write_durably(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    write_whole(path, |file| {
        write(file)?;
        file.flush()?;
        file.get_ref().sync_all()
    })
}
