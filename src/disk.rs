//! Atomic writing of files: a file appears either complete or not at all.
//!
//! Windows and some network file systems refuse to replace a file that another program has open.
//! The new file then waits beside the old one, under its [`pending_path`].

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::error::{Error, NotReplaced, Result, may_be_in_use};

/// Virus scanners and indexers usually close a file within this time.
const RETRY_FOR: Duration = Duration::from_secs(3);
const RETRY_EVERY: Duration = Duration::from_millis(25);

/// The place of a file that is to be written.
pub trait Destination: AsRef<Path> {
    /// Decides which failures to write the file are errors. By default, all of them are.
    fn judge(&self, outcome: Result<()>) -> Result<()> {
        outcome
    }
}

impl Destination for Path {}
impl Destination for PathBuf {}

/// Writes a temporary file beside `destination` and then renames it, so that no reader sees a
/// partial file.
pub fn write_whole(
    destination: &(impl Destination + ?Sized),
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let path = destination.as_ref();
    let partial = path.with_added_extension("partial");
    let written = retry_while_in_use(|| File::create(&partial)).and_then(|file| {
        let mut writer = BufWriter::new(file);
        write(&mut writer)?;
        writer.flush()
    });
    let outcome = written.and_then(|()| replace(&partial, path));
    destination.judge(outcome.map_err(|cause| {
        if NotReplaced::within(&cause).is_none() {
            // The first failure is the one to report.
            let _ = fs::remove_file(&partial);
        }
        // If `write` failed while it read from a device, the error of the device is kept.
        cause
            .downcast::<Error>()
            .unwrap_or_else(|cause| Error::write(path, cause))
    }))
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
        sync(file.get_ref())
    })
}

/// Waits until the contents of `file` are on the disk, if its file system can do that.
pub fn sync(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    // On macOS, `sync_all` asks for `F_FULLFSYNC`. SMB shares refuse that, but accept `fsync`.
    #[cfg(target_os = "macos")]
    let outcome = match outcome {
        Err(cause) if is_unsupported(&cause) => plain_fsync(file),
        other => other,
    };
    match outcome {
        Err(cause) if is_unsupported(&cause) => Ok(()),
        other => other,
    }
}

#[cfg(target_os = "macos")]
#[expect(unsafe_code, reason = "std has no plain fsync on macOS")]
fn plain_fsync(file: &File) -> io::Result<()> {
    // SAFETY: the descriptor stays open while `file` is borrowed.
    match unsafe { libc::fsync(std::os::fd::AsRawFd::as_raw_fd(file)) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Whether a file system answered that it does not offer an operation.
fn is_unsupported(cause: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [libc::ENOTSUP, libc::EINVAL, libc::ENOTTY];
    // These are ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    let codes = [1, 50];
    cause.kind() == io::ErrorKind::Unsupported
        || cause
            .raw_os_error()
            .is_some_and(|code| codes.contains(&code))
}

/// Repeats `operation` for a few seconds, as long as another program seems to have its file open.
pub fn retry_while_in_use<T>(mut operation: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let start = Instant::now();
    loop {
        match operation() {
            Err(cause) if may_be_in_use(&cause) && start.elapsed() < RETRY_FOR => {
                std::thread::sleep(RETRY_EVERY);
            }
            outcome => return outcome,
        }
    }
}

/// The path of a complete file that could not replace the file at `path`.
pub fn pending_path(path: &Path) -> PathBuf {
    path.with_added_extension("pending")
}

/// Renames `partial` to `path`. If either file stays in use, the new file is kept, and the error
/// contains [`NotReplaced`].
fn replace(partial: &Path, path: &Path) -> io::Result<()> {
    let pending = pending_path(path);
    let rename = || fs::rename(partial, path);
    // A reader that has outlasted one wait must not delay every later output.
    let outcome = if pending.exists() {
        rename()
    } else {
        retry_while_in_use(rename)
    };
    match outcome {
        Ok(()) => {
            // `promote_pending` ignores an outdated file that cannot be removed here.
            let _ = fs::remove_file(pending);
            Ok(())
        }
        // Windows gives the same error for a directory that is in the way.
        Err(cause) if may_be_in_use(&cause) && !path.is_dir() => {
            let kept = retry_while_in_use(|| fs::rename(partial, &pending))
                .map_or_else(|_| partial.to_owned(), |()| pending);
            Err(io::Error::new(cause.kind(), NotReplaced { cause, kept }))
        }
        Err(cause) => Err(cause),
    }
}

/// Whether `path` has a pending file that is not older than the file at `path`.
pub fn has_pending(path: &Path) -> bool {
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    modified(&pending_path(path)).is_some_and(|pending| Some(pending) >= modified(path))
}

/// Replaces the file at `path` by its pending file, if it [has one](has_pending).
pub fn promote_pending(path: &Path) -> Result<()> {
    if !has_pending(path) {
        return Ok(());
    }
    retry_while_in_use(|| fs::rename(pending_path(path), path))
        .map_err(|cause| Error::write(path, cause))
}
