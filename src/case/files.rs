//! The files that a case names.

use std::fmt::Display;
use std::io;
use std::path::PathBuf;

use super::input::{BACKSLASH_REMEDY, Entry};
use crate::array::Bytes;
use crate::error::{Error, Result};
use crate::memory;

/// The locations in which the files of a case are found.
#[derive(Clone, Debug, Default)]
pub(super) struct Files {
    /// The directory of the case file.
    pub directory: PathBuf,
    /// The names and the contents of the files that are built into an example.
    pub built_in: &'static [(&'static str, &'static [u8])],
}

/// The contents of a file, with the key that names it for error messages.
pub(super) struct NamedFile<'a> {
    pub bytes: Bytes,
    entry: &'a Entry<'a>,
    path: PathBuf,
}

impl Files {
    /// Reads the file that `entry` names, if it has no more than `limit` bytes.
    pub fn read<'a>(&self, entry: &'a Entry<'a>, limit: u64) -> Result<NamedFile<'a>> {
        let name = entry.text()?;
        if name.contains(char::is_control) && !self.directory.join(name).exists() {
            return Err(entry.error("contains a control character", BACKSLASH_REMEDY));
        }
        // A case that was written on Windows may have backslashes.
        let path = [
            self.directory.join(name),
            self.directory.join(name.replace('\\', "/")),
        ];
        let path = path
            .iter()
            .find(|path| path.exists())
            .unwrap_or(&path[0])
            .clone();
        let mut file = NamedFile {
            bytes: Bytes::built_in(&[]),
            entry,
            path,
        };
        if let Some(&(_, bytes)) = self.built_in.iter().find(|(known, _)| *known == name) {
            return Ok(NamedFile {
                bytes: Bytes::built_in(bytes),
                ..file
            });
        }
        let unreadable = |cause: &dyn Display| {
            file.refuse(
                format!("cannot be read: {cause}"),
                "check the path, which counts from the case file",
            )
        };
        let metadata = file.path.metadata().map_err(|cause| unreadable(&cause))?;
        if !metadata.is_file() {
            return Err(unreadable(&"it is not a plain file"));
        }
        if metadata.len() > limit {
            let problem = format!("is larger than the limit of {}", crate::text::bytes(limit));
            return Err(file.refuse(
                problem,
                "save it more coarsely: detail finer than a cell is lost anyway",
            ));
        }
        file.bytes =
            Bytes::read(&file.path, metadata.len()).map_err(|cause| match cause.kind() {
                io::ErrorKind::OutOfMemory => file.refuse(
                    memory::shortage(metadata.len()),
                    memory::COARSER_FILE_REMEDY,
                ),
                _ => unreadable(&cause),
            })?;
        Ok(file)
    }
}

impl NamedFile<'_> {
    /// An error about the file. `problem` continues a sentence after "which".
    pub fn refuse(&self, problem: impl Display, remedy: impl Into<String>) -> Error {
        self.entry.error(
            format!("names {}, which {problem}", self.path.display()),
            remedy,
        )
    }
}
