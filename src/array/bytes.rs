//! The contents of a file, copied or memory-mapped.

use std::io;
use std::path::Path;
use std::sync::Arc;

/// A file above this size is memory-mapped, so that a rank needs no memory for the cells of other
/// ranks.
const LARGEST_COPY: u64 = 64 << 20;

/// The contents of a file.
#[derive(Clone)]
pub struct Bytes(Arc<dyn AsRef<[u8]> + Send + Sync>);

impl std::ops::Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} bytes", self.len())
    }
}

impl Bytes {
    /// Wraps data that is built into the program.
    pub fn built_in(bytes: &'static [u8]) -> Self {
        Self(Arc::new(bytes))
    }

    /// Copies or maps the file at `path`, which has `length` bytes.
    #[expect(unsafe_code, reason = "maps a file")]
    pub fn read(path: &Path, length: u64) -> io::Result<Self> {
        Ok(Self(match length {
            ..=LARGEST_COPY => Arc::new(std::fs::read(path)?),
            // SAFETY: the manual requires that a file of this size is not modified while a case
            // uses it.
            _ => Arc::new(unsafe { memmap2::Mmap::map(&std::fs::File::open(path)?) }?),
        }))
    }
}
