//! Where a case came from, and where it is saved.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::case::{Case, CaseBuilder, Example};
use crate::disk::write_whole;
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    Example(Example),
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned(),
            Self::Example(example) => example.name.to_owned(),
        }
    }

    pub fn load(&self, assignments: &[String]) -> Result<Case> {
        let builder = match self {
            Self::File(path) => CaseBuilder::load(path),
            Self::Example(example) => example.builder(),
        };
        assignments
            .iter()
            .fold(builder?, |builder, assignment| builder.assign(assignment))
            .build()
    }

    /// The modification time and the length of the file, which change when it is saved. Returns
    /// `None` if the file is missing, since an editor may remove it for a moment while saving.
    pub(super) fn stamp(&self) -> Option<(SystemTime, u64)> {
        let Self::File(path) = self else { return None };
        path.metadata()
            .ok()
            .and_then(|file| Some((file.modified().ok()?, file.len())))
    }

    /// Writes `case` as `<name>-<number>.toml` beside the original file, or into `directory` for an
    /// example. The number is the first that is unused both beside the file and in `directory`.
    pub(super) fn save(&self, case: &Case, directory: &Path) -> Result<PathBuf> {
        let (home, companions) = match self {
            Self::File(path) => (path.parent().unwrap_or(directory), &[][..]),
            Self::Example(example) => (directory, example.files),
        };
        let names = (1..).map(|number| format!("{}-{number}", self.name()));
        let mut free = names
            .map(|name| (home.join(format!("{name}.toml")), directory.join(name)))
            .filter(|(file, run)| !file.exists() && !run.exists());
        let (path, _) = free.next().unwrap_or_default();
        std::fs::create_dir_all(home).map_err(|cause| Error::write(home, cause))?;
        let text = case.to_toml();
        let missing = companions
            .iter()
            .map(|&(name, bytes)| (home.join(name), bytes))
            .filter(|(path, _)| !path.exists());
        for (path, bytes) in missing.chain([(path.clone(), text.as_bytes())]) {
            write_whole(&path, |file| std::io::Write::write_all(file, bytes))?;
        }
        Ok(path)
    }
}
