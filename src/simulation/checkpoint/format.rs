//! The file format of a checkpoint, which `docs/checkpoints.md` describes.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::identity::Identity;
use super::scalar::SavedScalar;
use crate::error::{Error, Result};

const MAGIC: [u8; 8] = *b"\x89BFC\r\n\x1a\n";
const VERSION: u32 = 2;
/// The size of the magic number, the version and the length of the header together.
const PREFIX_BYTES: u64 = 16;
const MAX_HEADER_BYTES: u32 = 256 << 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub step: u64,
    pub written_by: String,
    #[serde(flatten)]
    pub identity: Identity,
    /// Format version 1 lacks this key, even if the case has a scalar.
    #[serde(default)]
    pub scalar: Option<SavedScalar>,
    pub sections: Vec<Section>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Section {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Number,
    pub count: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Number {
    F32,
    F64,
}

impl Number {
    fn bytes(self) -> usize {
        if self == Self::F32 { 4 } else { 8 }
    }
}

pub(super) struct Writer<W> {
    file: W,
    checksum: crc32fast::Hasher,
}

impl<W: Write> Writer<W> {
    pub fn start(file: W, header: &Header) -> io::Result<Self> {
        let mut writer = Self {
            file,
            checksum: crc32fast::Hasher::new(),
        };
        let text = serde_json::to_vec(header)?;
        writer.put(
            &[
                &MAGIC[..],
                &VERSION.to_le_bytes(),
                &(text.len() as u32).to_le_bytes(),
                &text,
            ]
            .concat(),
        )?;
        Ok(writer)
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.file.write_all(bytes)
    }

    pub fn values(&mut self, kind: Number, values: &[f64]) -> io::Result<()> {
        match kind {
            Number::F32 => self.put(
                values
                    .iter()
                    .map(|&value| (value as f32).to_le_bytes())
                    .collect::<Vec<_>>()
                    .as_flattened(),
            ),
            Number::F64 => self.put(
                values
                    .iter()
                    .map(|value| value.to_le_bytes())
                    .collect::<Vec<_>>()
                    .as_flattened(),
            ),
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.file.write_all(&self.checksum.finalize().to_le_bytes())
    }
}

/// A checkpoint whose length and checksum have been checked. Reading begins at its first section.
pub(super) struct Reader<R> {
    file: R,
    path: PathBuf,
}

fn refusal(path: &Path, problem: impl std::fmt::Display) -> Error {
    Error::input(
        format!("the checkpoint {} {problem}", path.display()),
        "put a good copy in its place, or start anew without --resume",
    )
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::input(
            format!("there is no checkpoint at {}", path.display()),
            "give the --out of the earlier run; a run saves one with `run.checkpoint_every`, \
             and on Ctrl-C",
        ),
        io::ErrorKind::UnexpectedEof => refusal(path, "is damaged: it is cut short"),
        _ => refusal(path, format!("cannot be read: {cause}")),
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Checks the file and reads its header. `path` is the name of `file` in messages.
    pub fn open(file: io::Result<R>, path: &Path) -> Result<(Self, Header)> {
        let unreadable = |cause: io::Error| unreadable(path, &cause);
        let mut reader = Self {
            file: file.map_err(unreadable)?,
            path: path.to_owned(),
        };
        let length = reader
            .file
            .seek(SeekFrom::End(0))
            .and_then(|end| reader.file.rewind().map(|()| end))
            .map_err(unreadable)?;
        let prefix = reader.bytes(PREFIX_BYTES as usize).map_err(unreadable)?;
        let [version, header_length] =
            [2, 3].map(|word| u32::from_le_bytes(prefix.as_chunks().0[word]));
        if prefix[..MAGIC.len()] != MAGIC {
            return Err(refusal(
                path,
                "is damaged, or is some other file: it does not start like one",
            ));
        }
        if !(1..=VERSION).contains(&version) {
            let problem = format!(
                "the checkpoint {} has format version {version}, and this program knows 1 to \
                 {VERSION}",
                path.display()
            );
            return Err(Error::input(
                problem,
                "use the boltzforge that wrote it, or a later one",
            ));
        }
        let text = reader
            .bytes(header_length.min(MAX_HEADER_BYTES) as usize)
            .map_err(unreadable)?;
        let header: Header = serde_json::from_slice(&text).map_err(|cause| {
            refusal(
                path,
                format!("is damaged: its header cannot be read ({cause})"),
            )
        })?;
        let start = PREFIX_BYTES + u64::from(header_length);
        let sizes = header
            .sections
            .iter()
            .map(|section| section.count.saturating_mul(section.kind.bytes() as u64));
        let expected = sizes.fold(start + 4, u64::saturating_add);
        if length != expected {
            let fault = if length < expected {
                "cut short"
            } else {
                "too long"
            };
            return Err(refusal(
                path,
                format!("is damaged: it is {fault}, with {length} bytes in place of {expected}"),
            ));
        }
        if !reader.has_right_checksum(length).map_err(unreadable)? {
            return Err(refusal(path, "is damaged: its checksum is wrong"));
        }
        reader
            .file
            .seek(SeekFrom::Start(start))
            .map_err(unreadable)?;
        Ok((reader, header))
    }

    fn bytes(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        self.file.read_exact(&mut bytes).map(|()| bytes)
    }

    fn has_right_checksum(&mut self, length: u64) -> io::Result<bool> {
        const CHUNK: u64 = 1 << 20;
        let mut checksum = crc32fast::Hasher::new();
        self.file.rewind()?;
        for start in (0..length - 4).step_by(CHUNK as usize) {
            checksum.update(&self.bytes(CHUNK.min(length - 4 - start) as usize)?);
        }
        Ok(self.bytes(4)? == checksum.finalize().to_le_bytes())
    }

    pub fn values(&mut self, kind: Number, count: usize) -> Result<Vec<f64>> {
        let bytes = self
            .bytes(count * kind.bytes())
            .map_err(|cause| self.refuse(format!("cannot be read: {cause}")))?;
        Ok(match kind {
            Number::F32 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&number| f32::from_le_bytes(number).into())
                .collect(),
            Number::F64 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&number| f64::from_le_bytes(number))
                .collect(),
        })
    }

    pub fn refuse(&self, problem: impl std::fmt::Display) -> Error {
        refusal(&self.path, problem)
    }
}
