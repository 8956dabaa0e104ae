//! A file that grows during a run. A resumed run truncates the file to its length at the
//! checkpoint.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::Folder;
use crate::disk::{retry_while_in_use, sync};
use crate::error::{Error, Result};
use crate::simulation::Notes;

/// A file that is complete and valid after each entry. So a user can open it during the run, and it
/// survives if the process is killed.
pub struct Journal {
    pub path: PathBuf,
    file: File,
    /// The bytes that follow the last entry.
    trailer: &'static [u8],
    /// The name of the checkpoint note that holds the length of the file.
    note: String,
}

impl Journal {
    /// Continues the file if `notes` have its length, and its header and length still match.
    /// Otherwise an existing file of that name is set aside, and a new file starts.
    pub fn open(
        folder: &mut Folder,
        name: &str,
        notes: &Notes,
        header: &[u8],
        trailer: &'static [u8],
    ) -> Result<Self> {
        let path = folder.claim(name, 0)?.path;
        let note = format!("length of {name}");
        let fits = |&length: &u64| {
            let mut start = vec![0; header.len()];
            let found = File::open(&path)
                .and_then(|mut file| file.read_exact(&mut start).and_then(|()| file.metadata()));
            found.is_ok_and(|file| {
                start == header
                    && ((header.len() + trailer.len()) as u64..=file.len()).contains(&length)
            })
        };
        let kept = notes
            .get(&note)
            .and_then(|note| note.first())
            .map(|&length| length as u64)
            .filter(fits);
        if kept.is_none() && path.is_file() {
            folder.set_aside(name)?;
            folder.claim(name, 0)?;
        }
        let open = || {
            let mut file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)?;
            file.write_all(header)?;
            file.set_len(kept.unwrap_or((header.len() + trailer.len()) as u64))?;
            Ok::<_, io::Error>(file)
        };
        let journal = Self {
            file: retry_while_in_use(open).map_err(|cause| Error::write(&path, cause))?,
            path,
            trailer,
            note,
        };
        journal.append(&[]).map(|()| journal)
    }

    pub fn append(&self, entry: &[u8]) -> Result<()> {
        let mut file = &self.file;
        let end = file.seek(SeekFrom::End(-(self.trailer.len() as i64)));
        end.and_then(|_| file.write_all(&[entry, self.trailer].concat()))
            .map_err(|cause| Error::write(&self.path, cause))
    }

    /// Writes the file through to the disk, and then records its length for a checkpoint.
    pub fn add_notes(&self, notes: &mut Notes) -> Result<()> {
        let length = sync(&self.file)
            .and_then(|()| self.file.metadata())
            .map_err(|cause| Error::write(&self.path, cause))?
            .len();
        notes.insert(self.note.clone(), vec![length as f64]);
        Ok(())
    }

    /// Opens a CSV file whose first two columns are the step and the time.
    pub fn table(
        folder: &mut Folder,
        name: &str,
        notes: &Notes,
        columns: impl IntoIterator<Item = String>,
    ) -> Result<Self> {
        let mut header = csv::Writer::from_writer(Vec::new());
        let written = header
            .write_record(
                ["step".to_owned(), "time".to_owned()]
                    .into_iter()
                    .chain(columns),
            )
            .map_err(io::Error::from);
        let header = written.and_then(|()| header.into_inner().map_err(|error| error.into_error()));
        Self::open(
            folder,
            name,
            notes,
            &header.map_err(|cause| Error::write(name.as_ref(), cause))?,
            &[],
        )
    }

    pub fn append_row(
        &self,
        step: u64,
        time: f64,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<()> {
        let values: String = values
            .into_iter()
            .map(|value| format!(",{value:?}"))
            .collect();
        self.append(format!("{step},{}{values}\n", crate::text::rounded(time, 15)).as_bytes())
    }
}
