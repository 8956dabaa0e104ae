//! What can go wrong, and the exit status of each kind.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Every failure. Its `Display` form is a whole message, with the cause and a remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case or the options are wrong, or ask for more than the machine has.
    #[error("{0}")]
    Input(Box<InputError>),
    /// A device is missing, was lost or ran out of memory.
    #[error("{0}")]
    #[non_exhaustive]
    Device(String),
    /// A result could not be written.
    #[error("cannot write {}: {cause}\n  = help: check the free space and the permissions, or choose another place", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or directory.
        path: PathBuf,
        /// What the system reported.
        cause: std::io::Error,
    },
}

impl Error {
    /// The status that the command line exits with: 2 for bad input, 4 for a device or a file.
    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Device(_) | Self::Write { .. } => 4,
        }
    }

    /// Bad input that is not at one place in a file.
    pub(crate) fn input(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Span::default().error(problem, remedy)
    }

    pub(crate) fn device(problem: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self::Device(format!("{problem}\n  = help: {remedy}"))
    }

    pub(crate) fn write(path: &Path, cause: impl Into<std::io::Error>) -> Self {
        Self::Write {
            path: path.to_owned(),
            cause: cause.into(),
        }
    }
}

/// A text that input came from: a file, or an option on the command line.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

/// Where a piece of input was written. Input given through the library has no place.
#[derive(Clone, Debug, Default)]
pub struct Span(Option<(Arc<Source>, Range<usize>)>);

impl Span {
    pub(crate) fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        let text = &source.text;
        let span =
            text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end.max(span.start));
        Self(Some((Arc::clone(source), span)))
    }

    /// Narrows the place of a quoted string to `part` of its `content`, unless escapes shift it.
    pub fn within(&self, content: &str, part: Range<usize>) -> Self {
        let narrowed = self.0.as_ref().and_then(|(source, span)| {
            let start = span.start + source.text[span.clone()].find(content)?;
            Some(Self::new(source, start + part.start..start + part.end))
        });
        narrowed.unwrap_or_else(|| self.clone())
    }

    pub fn error(&self, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::Input(Box::new(InputError {
            problem: problem.into(),
            remedy: remedy.into(),
            place: self.clone(),
        }))
    }
}

/// Bad input: what is wrong, where, and what to do.
#[derive(Debug)]
pub struct InputError {
    problem: String,
    remedy: String,
    place: Span,
}

impl InputError {
    /// What is wrong.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }

    /// The line that the problem is on, counted from 1, if it came from a text.
    pub fn line(&self) -> Option<usize> {
        let (source, span) = self.place.0.as_ref()?;
        Some(1 + source.text[..span.start].matches('\n').count())
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((source, span)) = &self.place.0 else {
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
