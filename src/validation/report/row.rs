//! One result as the cells of a table, and the number of results of each kind.

use crate::text::rounded;
use crate::validation::{Check, CheckKind};

pub const HEADER: [&str; 7] = [
    "Result",
    "Source",
    "Kind",
    "Expected",
    "Measured",
    "Tolerance",
    "Verdict",
];
pub const COUNTS_HEADER: [&str; 6] = [
    "Kind",
    "Results",
    "Numbers",
    "Statements",
    "Passed",
    "Meaning",
];

/// The cells under [`HEADER`]. [`CheckCounts`] counts rows and not checks, so that it can also
/// count the rows that were read back from a page.
#[derive(Clone, Debug)]
pub struct Row(pub [String; 7]);

impl Row {
    /// Formats the measured value with as many digits as the tolerance can distinguish.
    pub fn of(check: &Check) -> Self {
        let digits = (check.expected.abs() / check.tolerance)
            .log10()
            .ceil()
            .clamp(1.0, 10.0);
        let digits = if digits.is_nan() {
            3
        } else {
            digits as usize + 2
        };
        let verdict = if check.passed { "passed" } else { "FAILED" };
        let what = check
            .name
            .split_once(": ")
            .map_or(&check.name[..], |(_, what)| what);
        Self([
            what.to_owned(),
            check.source.clone(),
            check.kind.name().to_owned(),
            rounded(check.expected, 10),
            rounded(check.measured, digits),
            rounded(check.tolerance, 3),
            verdict.to_owned(),
        ])
    }

    pub fn kind(&self) -> Option<CheckKind> {
        CheckKind::ALL
            .iter()
            .copied()
            .find(|kind| kind.name() == self.0[2])
    }

    pub fn verdict(&self) -> &str {
        &self.0[6]
    }

    fn is_statement(&self) -> bool {
        let [_, _, _, expected, _, tolerance, _] = &self.0;
        expected == "1" && tolerance == "0"
    }
}

/// The number of results of one kind.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Count {
    pub kind: CheckKind,
    pub results: usize,
    /// The number of results that are true or false, and not a number.
    pub statements: usize,
    pub passed: usize,
}

/// A count for each of [`CheckKind::ALL`].
#[derive(Clone, Debug, serde::Serialize)]
pub struct CheckCounts(Vec<Count>);

impl CheckCounts {
    pub fn of(rows: &[Row]) -> Self {
        let count = |&kind: &CheckKind| {
            let rows = || rows.iter().filter(move |row| row.kind() == Some(kind));
            Count {
                kind,
                results: rows().count(),
                statements: rows().filter(|row| row.is_statement()).count(),
                passed: rows().filter(|row| row.verdict() == "passed").count(),
            }
        };
        Self(CheckKind::ALL.iter().map(count).collect())
    }

    /// How many results passed, in a sentence.
    pub fn total(&self) -> String {
        let passed: usize = self.0.iter().map(|count| count.passed).sum();
        let results: usize = self.0.iter().map(|count| count.results).sum();
        format!("{passed} of {results} results passed")
    }

    /// The cells under [`COUNTS_HEADER`].
    pub fn table(&self) -> Vec<[String; 6]> {
        let cells = |count: &Count| {
            [
                count.kind.name().to_owned(),
                count.results.to_string(),
                (count.results - count.statements).to_string(),
                count.statements.to_string(),
                count.passed.to_string(),
                count.kind.meaning().to_owned(),
            ]
        };
        self.0.iter().map(cells).collect()
    }
}
