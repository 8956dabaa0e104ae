//! The errors of the crate, and the exit status of each kind.

use std::fmt;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of this crate. Its `Display` form is a complete message, with the cause and a remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case or the options are invalid, or need more resources than the machine has.
    #[error("{0}")]
    Input(Box<InputError>),
    /// A device is missing, was lost or ran out of memory.
    #[error("{0}")]
    #[non_exhaustive]
    Device(String),
    /// An output file or directory could not be written.
    #[error("cannot write {}: {cause}\n  = help: {}", path.display(), write_remedy(cause))]
    #[non_exhaustive]
    Write {
        /// The file or directory.
        path: PathBuf,
        /// The error that the operating system reported.
        cause: io::Error,
    },
}

impl Error {
    /// The exit status of the command for this error: 2 for invalid input, and 4 for a failure of a
    /// device or a file.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Device(_) | Self::Write { .. } => 4,
        }
    }

    /// An error for invalid input that has no single position in a file.
    pub(crate) fn input(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Span::default().error(problem, remedy)
    }

    pub(crate) fn device(problem: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self::Device(format!("{problem}\n  = help: {remedy}"))
    }

    pub(crate) fn write(path: &Path, cause: impl Into<io::Error>) -> Self {
        Self::Write {
            path: path.to_owned(),
            cause: cause.into(),
        }
    }
}

/// Whether `cause` is an error that a system gives for a file that another program has open.
pub(crate) fn may_be_in_use(cause: &io::Error) -> bool {
    // Windows answers with ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION or
    // ERROR_USER_MAPPED_FILE. Other systems answer with EBUSY for a file on an SMB share.
    let is_windows_code = matches!(cause.raw_os_error(), Some(5 | 32 | 33 | 1224));
    cause.kind() == io::ErrorKind::ResourceBusy || (cfg!(windows) && is_windows_code)
}

fn write_remedy(cause: &io::Error) -> &'static str {
    if may_be_in_use(cause) || NotReplaced::within(cause).is_some() {
        "close the program that has the file open, or else check the permissions"
    } else {
        "check the free space and the permissions, or choose another place"
    }
}

/// A new file is complete, but the old file is in use and could not be replaced.
#[derive(Debug, thiserror::Error)]
#[error("{cause}; the new file is {}", kept.display())]
pub(crate) struct NotReplaced {
    pub cause: io::Error,
    /// The path of the new file.
    pub kept: PathBuf,
}

impl NotReplaced {
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

/// A text that input came from: a file, or an option on the command line.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

/// The position where a piece of input was written. Input that is given through the library has no
/// position.
#[derive(Clone, Debug, Default)]
pub struct Span(Option<(Arc<Source>, Range<usize>)>);

impl Span {
    pub(crate) fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        let text = &source.text;
        let span =
            text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end.max(span.start));
        Self(Some((Arc::clone(source), span)))
    }

    /// Narrows the span of a quoted string to a `range` of its `content`. The span stays as it is
    /// if the string has escapes, which shift the positions.
    pub fn within(&self, content: &str, range: Range<usize>) -> Self {
        let narrowed = self.0.as_ref().and_then(|(source, span)| {
            let start = span.start + source.text[span.clone()].find(content)?;
            Some(Self::new(source, start + range.start..start + range.end))
        });
        narrowed.unwrap_or_else(|| self.clone())
    }

    /// An error that points at this position.
    pub fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::Input(Box::new(InputError {
            problem: problem.into(),
            remedy: remedy.into(),
            span: self.clone(),
        }))
    }
}

/// Invalid input: what is wrong, where it was written, and how to correct it.
///
/// If the input came from a text, the `Display` form quotes the line and marks the position.
#[derive(Debug)]
pub struct InputError {
    problem: String,
    remedy: String,
    span: Span,
}

impl InputError {
    /// A description of what is wrong, without the position or the remedy.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// A suggestion of how to correct the input.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// The line of the problem, counted from 1. This is `None` if the input did not come from a
    /// text.
    pub fn line(&self) -> Option<usize> {
        let (source, span) = self.span.0.as_ref()?;
        Some(1 + source.text[..span.start].matches('\n').count())
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((source, span)) = &self.span.0 else {
            return write!(formatter, "{}\n  = help: {}", self.problem, self.remedy);
        };
        let snippet = Snippet::source(&source.text)
            .path(&source.name)
            .annotation(AnnotationKind::Primary.span(span.clone()));
        let report = Level::ERROR
            .no_name()
            .primary_title(&self.problem)
            .element(snippet)
            .element(Level::HELP.message(&self.remedy));
        formatter.write_str(&Renderer::plain().render(&[report]))
    }
}
