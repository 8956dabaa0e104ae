//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Writes beside `path` and then renames, so that nobody who watches it sees half a file.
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
        // That of a device which `write` was reading from stays what it is.
        cause
            .downcast::<Error>()
            .unwrap_or_else(|cause| Error::write(path, cause))
    })
}

/// The same, but the new file is on the disk before it replaces the old, so a power cut leaves one of them.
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
