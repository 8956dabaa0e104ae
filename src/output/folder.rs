//! The output directory of a run. The directory keeps a list of the run's files, so that the files
//! of two runs never mix.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::file::{FileWarnings, OutputFile};
use crate::disk::{pending_path, retry_while_in_use};
use crate::error::{Error, Result};

/// The name of the list of files. Each line of the list has a step and a file name.
const LIST: &str = ".boltzforge";
/// The files that count as files of a run even without the list, which a copy of the directory may
/// lack.
const STANDARD_FILES: [&str; 3] = ["history.csv", "summary.json", Folder::CHECKPOINT];

/// What a new run does with the files of an earlier one.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlierRun {
    SetAside,
    Delete,
}

pub struct Folder {
    directory: PathBuf,
    /// The list of files. It stays locked until the run ends.
    list: File,
    /// The name of each file, with the step that the file shows, or 0 if it spans the run.
    files: BTreeMap<String, u64>,
    backup_directory: Option<PathBuf>,
    warnings: Arc<Mutex<FileWarnings>>,
    taken_warnings: usize,
}

impl Folder {
    pub const CHECKPOINT: &str = "checkpoint.bfc";

    pub fn open(directory: &Path) -> Result<Self> {
        let failed = |cause| Error::write(directory, cause);
        fs::create_dir_all(directory).map_err(failed)?;
        let mut list = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(directory.join(LIST))
            .map_err(failed)?;
        // On a file system without locks, the run continues unlocked.
        if let Err(TryLockError::WouldBlock) = list.try_lock() {
            return Err(Error::input(
                format!("another run is writing to {}", directory.display()),
                "wait for it, or choose another --out",
            ));
        }
        let mut bytes = Vec::new();
        list.read_to_end(&mut bytes).map_err(failed)?;
        let entry = |line: &str| {
            let (step, name) = line.split_once(' ')?;
            (Path::new(name).file_name()? == name).then_some((name.to_owned(), step.parse().ok()?))
        };
        let mut files: BTreeMap<_, _> = String::from_utf8_lossy(&bytes)
            .lines()
            .filter_map(entry)
            .collect();
        files.extend(STANDARD_FILES.map(|name| (name.to_owned(), 0)));
        let pending: Vec<_> = files
            .iter()
            .map(|(name, &step)| (pending_path(name.as_ref()).display().to_string(), step))
            .collect();
        files.extend(pending);
        files.retain(|name, _| directory.join(name).is_file());
        Ok(Self {
            directory: directory.to_owned(),
            list,
            files,
            backup_directory: None,
            warnings: Arc::default(),
            taken_warnings: 0,
        })
    }

    /// Removes or sets aside all the files of an earlier run.
    pub fn clear(&mut self, earlier: EarlierRun) -> Result<()> {
        self.remove(earlier, |_, _| true)
    }

    /// Deletes the files that an earlier run wrote after `step`. A resumed run writes them again.
    pub fn rewind(&mut self, step: u64) -> Result<()> {
        self.remove(EarlierRun::Delete, |_, written| written > step)
    }

    pub(super) fn set_aside(&mut self, name: &str) -> Result<()> {
        self.files.insert(name.to_owned(), 0);
        self.remove(EarlierRun::SetAside, |other, _| other == name)
    }

    fn remove(
        &mut self,
        earlier: EarlierRun,
        is_selected: impl Fn(&str, u64) -> bool,
    ) -> Result<()> {
        let leaving: Vec<_> = self
            .files
            .extract_if(.., |name, step| is_selected(name, *step))
            .map(|(name, _)| name)
            .collect();
        match earlier {
            EarlierRun::SetAside => self.move_to_backup(&leaving)?,
            EarlierRun::Delete => {
                for path in leaving.iter().map(|name| self.directory.join(name)) {
                    retry_while_in_use(|| fs::remove_file(&path))
                        .map_err(|cause| Error::write(&path, cause))?;
                }
            }
        }
        let text: String = self
            .files
            .iter()
            .map(|(name, step)| format!("{step} {name}\n"))
            .collect();
        let outcome = self
            .list
            .rewind()
            .and_then(|()| self.list.write_all(text.as_bytes()))
            .and_then(|()| self.list.set_len(text.len() as u64));
        outcome.map_err(|cause| Error::write(&self.directory, cause))
    }

    /// Moves all of the files or none, so that a failure leaves the earlier run in one piece.
    fn move_to_backup(&mut self, names: &[String]) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let backup = self
            .create_backup_directory()
            .map_err(|cause| Error::write(&self.directory, cause))?;
        for (index, name) in names.iter().enumerate() {
            let path = self.directory.join(name);
            if let Err(cause) = retry_while_in_use(|| fs::rename(&path, backup.join(name))) {
                // The first failure is the one to report. Only an empty directory is removed.
                for moved in &names[..index] {
                    let _ = fs::rename(backup.join(moved), self.directory.join(moved));
                }
                let _ = fs::remove_dir(backup);
                return Err(Error::write(&path, cause));
            }
        }
        Ok(())
    }

    fn create_backup_directory(&mut self) -> io::Result<PathBuf> {
        let unused = || {
            (1..)
                .map(|number| self.directory.join(format!("previous_{number}")))
                .find(|path| !path.exists())
        };
        let backup_directory = self
            .backup_directory
            .clone()
            .or_else(unused)
            .unwrap_or_default();
        fs::create_dir_all(&backup_directory)?;
        Ok(self.backup_directory.insert(backup_directory).clone())
    }

    /// The directory that files have been moved to, if any were set aside.
    pub fn backup_directory(&self) -> Option<&Path> {
        self.backup_directory.as_deref()
    }

    /// A warning for each file that could not be replaced, in the order of the failures.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().messages.clone()
    }

    /// The [`warnings`](Self::warnings) that no earlier call has returned.
    pub fn take_new_warnings(&mut self) -> Vec<String> {
        let new = self.warnings().split_off(self.taken_warnings);
        self.taken_warnings += new.len();
        new
    }

    /// Adds a file to the list of this run. `step` is the step that the file shows, or 0 if the
    /// file spans the run.
    pub fn claim(&mut self, name: &str, step: u64) -> Result<OutputFile> {
        if self.files.insert(name.to_owned(), step).is_none() {
            self.list
                .write_all(format!("{step} {name}\n").as_bytes())
                .map_err(|cause| Error::write(&self.directory, cause))?;
        }
        Ok(OutputFile {
            path: self.directory.join(name),
            warnings: Arc::clone(&self.warnings),
        })
    }

    pub fn claim_numbered(&mut self, stem: &str, step: u64, extension: &str) -> Result<OutputFile> {
        self.claim(&numbered(stem, step, extension), step)
    }

    /// The step and the name of each file of a series, in order.
    pub(super) fn series(&self, stem: &str, extension: &str) -> Vec<(u64, String)> {
        let members = self
            .files
            .iter()
            .filter(|(name, step)| **name == numbered(stem, **step, extension));
        let mut members: Vec<_> = members.map(|(name, &step)| (step, name.clone())).collect();
        members.sort();
        members
    }
}

impl Drop for Folder {
    /// Closing the file is not enough: Windows may release the lock of a closed file late, and the
    /// same process opens the directory again at once.
    fn drop(&mut self) {
        let _ = self.list.unlock();
    }
}

fn numbered(stem: &str, step: u64, extension: &str) -> String {
    format!("{stem}_{step:08}.{extension}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lock_ends_with_the_folder_although_its_file_is_closed_late() {
        let directory = tempfile::tempdir().unwrap();
        let folder = Folder::open(directory.path()).unwrap();
        let _lingering = folder.list.try_clone().unwrap();
        assert!(Folder::open(directory.path()).is_err());
        drop(folder);
        assert!(Folder::open(directory.path()).is_ok());
    }
}
