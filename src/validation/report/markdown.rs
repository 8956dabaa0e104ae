//! A report as Markdown. The report can be read back, so that a run of a few validations replaces
//! only their sections.

use std::path::Path;

use super::row::{COUNTS_HEADER, CheckCounts, HEADER, Row};
use super::{LEGEND, headline};
use crate::error::{Error, Result};
use crate::text::escape_markup;
use crate::validation::{Validation, ValidationRun};

/// The section of a page for one validation.
#[derive(Clone, Debug)]
pub struct Section {
    pub validation: Validation,
    /// The line below the title, which names the validation and what ran it.
    caption: String,
    /// The results, with their cells escaped for Markdown.
    rows: Vec<Row>,
}

impl Section {
    pub fn of(run: &ValidationRun, setup: &str) -> Self {
        let set = if run.validation.is_long {
            ", under `--full`"
        } else {
            ""
        };
        let escaped =
            |Row(cells): Row| Row(cells.map(|cell| cell.replace('*', "\\*").replace('|', "\\|")));
        Self {
            validation: run.validation,
            caption: format!(
                "`{}`{set}, {}.",
                run.validation.name,
                escape_markup(&run.timing(setup))
            ),
            rows: run.checks.iter().map(Row::of).map(escaped).collect(),
        }
    }

    /// Parses the text between two titles.
    fn parse(text: &str) -> Option<Self> {
        let caption = text.lines().find(|line| line.starts_with('`'))?;
        let validation = Validation::named(caption.split('`').nth(1)?).ok()?;
        let row = |line: &str| {
            let cells: Vec<_> = line
                .strip_prefix("| ")?
                .strip_suffix(" |")?
                .split(" | ")
                .map(str::to_owned)
                .collect();
            Some(Row(cells.try_into().ok()?)).filter(|row| row.kind().is_some())
        };
        let rows = text
            .lines()
            .filter(|line| line.starts_with("| "))
            .skip(1)
            .map(row)
            .collect::<Option<_>>()?;
        Some(Self {
            validation,
            caption: caption.to_owned(),
            rows,
        })
    }
}

/// The sections of a page that [`page`] wrote.
pub fn read(path: &Path) -> Result<Vec<Section>> {
    let refusal = |problem: String| {
        Error::input(
            format!("cannot update {}: {problem}", path.display()),
            "write a new .md page with --report",
        )
    };
    let text = std::fs::read_to_string(path).map_err(|cause| refusal(cause.to_string()))?;
    if !text.starts_with("# Validation") {
        return Err(refusal(
            "it is not a validation report in Markdown".to_owned(),
        ));
    }
    let section = |text: &str| {
        let title = text.lines().next().unwrap_or_default();
        Section::parse(text).ok_or_else(|| {
            refusal(format!(
                "this release does not write a section like {title:?}"
            ))
        })
    };
    text.split("\n## ").skip(1).map(section).collect()
}

fn table<'a, const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = &'a [String; N]>,
) -> String {
    let body: String = rows
        .map(|cells| format!("| {} |\n", cells.join(" | ")))
        .collect();
    format!("| {} |\n{}|\n{body}", header.join(" | "), "|---".repeat(N))
}

pub fn page(sections: &[Section]) -> String {
    let counts = CheckCounts::of(
        &sections
            .iter()
            .flat_map(|section| section.rows.clone())
            .collect::<Vec<_>>(),
    );
    let mut text = format!(
        "# Validation\n\n{}\n\n{}\nThis page is written by `boltzforge validate --report`, and \
         `--update` replaces single sections. {LEGEND}\n",
        headline(&counts),
        table(COUNTS_HEADER, counts.table().iter())
    );
    for Section {
        validation,
        caption,
        rows,
    } in sections
    {
        text += &format!(
            "\n## {}\n\n{caption}\n\n{}",
            validation.title,
            table(HEADER, rows.iter().map(|row| &row.0))
        );
    }
    text
}
