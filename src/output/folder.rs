//! The directory of a run. It lists the run's files, so that those of two runs never mix.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Each line is a step and the name of a file.
const LIST: &str = ".boltzforge";
/// What marks a folder as that of a run, even if the list was left behind in a copy.
const LANDMARKS: [&str; 3] = ["history.csv", "summary.json", Folder::CHECKPOINT];

/// What a new run does with the files of an earlier one.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlierRun {
    SetAside,
    Delete,
}

pub struct Folder {
    directory: PathBuf,
    /// Locked for as long as the run lasts.
    list: File,
    /// With the step that each shows, or 0.
    files: BTreeMap<String, u64>,
    attic: Option<PathBuf>,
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
        // A file system that has no locks is no reason to stop.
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
        files.extend(LANDMARKS.map(|name| (name.to_owned(), 0)));
        files.retain(|name, _| directory.join(name).is_file());
        Ok(Self {
            directory: directory.to_owned(),
            list,
            files,
            attic: None,
        })
    }

    /// Leaves no file of an earlier run.
    pub fn clear(&mut self, earlier: EarlierRun) -> Result<()> {
        self.remove(earlier, |_, _| true)
    }

    /// Deletes what an earlier run wrote after `step`, which a resumed one is about to redo.
    pub fn rewind(&mut self, step: u64) -> Result<()> {
        self.remove(EarlierRun::Delete, |_, written| written > step)
    }

    pub(super) fn set_aside(&mut self, name: &str) -> Result<()> {
        self.files.insert(name.to_owned(), 0);
        self.remove(EarlierRun::SetAside, |other, _| other == name)
    }

    fn remove(&mut self, earlier: EarlierRun, goes: impl Fn(&str, u64) -> bool) -> Result<()> {
        let leaving: Vec<_> = self
            .files
            .extract_if(.., |name, step| goes(name, *step))
            .map(|(name, _)| name)
            .collect();
        for name in leaving {
            let path = self.directory.join(&name);
            let outcome = match earlier {
                EarlierRun::SetAside => self
                    .make_attic()
                    .and_then(|attic| fs::rename(&path, attic.join(name))),
                EarlierRun::Delete => fs::remove_file(&path),
            };
            outcome.map_err(|cause| Error::write(&path, cause))?;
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

    fn make_attic(&mut self) -> io::Result<PathBuf> {
        let unused = || {
            (1..)
                .map(|number| self.directory.join(format!("previous_{number}")))
                .find(|path| !path.exists())
        };
        let attic = self.attic.clone().or_else(unused).unwrap_or_default();
        fs::create_dir_all(&attic)?;
        Ok(self.attic.insert(attic).clone())
    }

    /// Where files have been set aside, if any have.
    pub fn attic(&self) -> Option<&Path> {
        self.attic.as_deref()
    }

    /// The path for a file of this run. `step` is the one that it shows, or 0 if it spans the run.
    pub fn claim(&mut self, name: &str, step: u64) -> Result<PathBuf> {
        if self.files.insert(name.to_owned(), step).is_none() {
            self.list
                .write_all(format!("{step} {name}\n").as_bytes())
                .map_err(|cause| Error::write(&self.directory, cause))?;
        }
        Ok(self.directory.join(name))
    }

    pub fn claim_numbered(&mut self, stem: &str, step: u64, extension: &str) -> Result<PathBuf> {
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

fn numbered(stem: &str, step: u64, extension: &str) -> String {
    format!("{stem}_{step:08}.{extension}")
}
