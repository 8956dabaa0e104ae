//! A file of a run. If another program has the file open, the run warns and continues.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::disk::Destination;
use crate::error::{Error, NotReplaced, Result};

/// The warnings about files that could not be replaced. The thread that writes the fields shares
/// them with the run.
#[derive(Default)]
pub(super) struct FileWarnings {
    /// The files that have been warned of. Each file gets one warning in a run.
    paths: BTreeSet<PathBuf>,
    pub messages: Vec<String>,
}

pub struct OutputFile {
    pub(super) path: PathBuf,
    pub(super) warnings: Arc<Mutex<FileWarnings>>,
}

impl AsRef<Path> for OutputFile {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl Destination for OutputFile {
    fn judge(&self, outcome: Result<()>) -> Result<()> {
        let Err(Error::Write { cause, .. }) = &outcome else {
            return outcome;
        };
        let Some(NotReplaced { cause, kept }) = NotReplaced::within(cause) else {
            return outcome;
        };
        let mut warnings = self.warnings.lock();
        if warnings.paths.insert(self.path.clone()) {
            warnings.messages.push(format!(
                "cannot replace {}, probably because another program has it open: {cause}; the \
                 new file is {} until that program is closed and the file is written again",
                self.path.display(),
                kept.display()
            ));
        }
        Ok(())
    }
}
