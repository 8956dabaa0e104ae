//! The results of validations as a page of HTML or of Markdown.

mod html;
mod markdown;
mod row;

use std::io::Write;
use std::path::Path;

use markdown::Section;
use row::{COUNTS_HEADER, CheckCounts, HEADER, Row};

use super::{Check, ValidationRun, validations};
use crate::disk::write_whole;
use crate::error::Result;
use crate::text::rounded;

const LEGEND: &str = "A statement that must hold is measured as 1 or 0. A band is shown as its \
    middle and half its width. An independent f64 computation is a value that no paper prints, \
    from a separate implementation of the same scheme; that implementation is not in the \
    repository unless the source names a script.";

/// Validations that were run together.
#[derive(Clone, Debug)]
pub struct ValidationReport {
    setup: String,
    runs: Vec<ValidationRun>,
}

fn headline(counts: &CheckCounts) -> String {
    format!(
        "boltzforge {}: {}.",
        env!("CARGO_PKG_VERSION"),
        counts.total()
    )
}

/// A header and its rows, for a terminal.
fn columns<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Vec<Vec<String>> {
    [header.map(str::to_lowercase)]
        .into_iter()
        .chain(rows)
        .map(Vec::from)
        .collect()
}

impl ValidationRun {
    /// Describes the duration of the validation and the device in `setup`. A validation that
    /// consists only of analysis uses no device.
    pub(crate) fn timing(&self, setup: &str) -> String {
        let seconds = rounded(self.seconds, 2);
        match self.storage {
            Some(_) => format!("{seconds} s on {setup}"),
            None => format!("{seconds} s without a back end"),
        }
    }

    pub(crate) fn columns(&self) -> Vec<Vec<String>> {
        columns(HEADER, self.checks.iter().map(|check| Row::of(check).0))
    }
}

impl CheckCounts {
    pub(crate) fn columns(&self) -> Vec<Vec<String>> {
        columns(COUNTS_HEADER, self.table())
    }
}

impl ValidationReport {
    /// Creates a report. `setup` describes what ran the validations, such as the back end and the
    /// device.
    pub fn new(setup: impl Into<String>, runs: Vec<ValidationRun>) -> Self {
        Self {
            setup: setup.into(),
            runs,
        }
    }

    /// Every result, in order.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.runs.iter().flat_map(|run| &run.checks)
    }

    pub(crate) fn counts(&self) -> CheckCounts {
        CheckCounts::of(&self.checks().map(Row::of).collect::<Vec<_>>())
    }

    fn sections(&self) -> Vec<Section> {
        self.runs
            .iter()
            .map(|run| Section::of(run, &self.setup))
            .collect()
    }

    /// Writes Markdown if `path` ends in `.md`, and else one self-contained page of HTML with
    /// plots.
    pub fn write(&self, path: &Path) -> Result<()> {
        let is_markdown = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("md"));
        let page = if is_markdown {
            markdown::page(&self.sections())
        } else {
            html::page(self)
        };
        write_whole(path, |file| file.write_all(page.as_bytes()))
    }

    /// Writes these validations into the Markdown report at `path`. The other sections of that
    /// report stay, and its totals count all sections.
    pub fn update(&self, path: &Path) -> Result<()> {
        let fresh_first = [self.sections(), markdown::read(path)?].concat();
        let newest = |name: &str| {
            fresh_first
                .iter()
                .find(|section| section.validation.name == name)
                .cloned()
        };
        let sections: Vec<_> = validations()
            .iter()
            .filter_map(|validation| newest(validation.name))
            .collect();
        write_whole(path, |file| {
            file.write_all(markdown::page(&sections).as_bytes())
        })
    }

    /// Fails if [`Self::update`] could not read `path`.
    pub(crate) fn check_updatable(path: &Path) -> Result<()> {
        markdown::read(path).map(drop)
    }
}
