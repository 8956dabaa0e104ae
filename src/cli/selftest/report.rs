//! The report of a self-test, on the console and in its file.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Instant;

use serde::Serialize;
use serde_json::json;

use super::machine::Fact;
use crate::cli::Console;
use crate::disk::write_whole;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Passed,
    Failed,
    /// A timing, which has no threshold.
    Measured,
    /// The device or the model lacks the storage format or the streaming pattern.
    NotOffered,
}

impl Verdict {
    const ALL: [Self; 4] = [Self::Passed, Self::Failed, Self::Measured, Self::NotOffered];

    fn label(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "FAILED",
            Self::Measured => "measured",
            Self::NotOffered => "not offered",
        }
    }

    pub fn with(self, detail: impl Into<String>) -> Outcome {
        Outcome {
            verdict: self,
            detail: detail.into(),
        }
    }
}

#[derive(Serialize)]
pub struct Outcome {
    verdict: Verdict,
    detail: String,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    #[serde(flatten)]
    outcome: Outcome,
}

pub struct Report<'a> {
    path: &'a Path,
    console: &'a Console,
    facts: Vec<Fact>,
    entries: Vec<Entry>,
    text: String,
    started: Instant,
}

impl<'a> Report<'a> {
    pub fn start(path: &'a Path, facts: Vec<Fact>, console: &'a Console) -> Result<Self> {
        let header: String = facts
            .iter()
            .map(|Fact { name, value }| format!("{name:9}  {value}\n"))
            .collect();
        let mut report = Self {
            path,
            console,
            facts,
            entries: Vec::new(),
            text: String::new(),
            started: Instant::now(),
        };
        report.add_line(&header).map(|()| report)
    }

    /// Runs one item. An error or a panic counts as a failure of that item alone.
    pub fn record(&mut self, name: &str, run: impl FnOnce() -> Result<Outcome>) -> Result<()> {
        // A driver can crash or hang the process. The file then names the item that was running.
        self.save(&format!("The self-test stopped during: {name}\n"))?;
        let mut outcome = match catch_unwind(AssertUnwindSafe(run)) {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(error)) => Verdict::Failed.with(error.to_string()),
            Err(panic) => {
                let message = panic.downcast_ref::<String>().map(String::as_str);
                let message = message.or(panic.downcast_ref::<&str>().copied());
                Verdict::Failed.with(format!("panic: {}", message.unwrap_or("no message")))
            }
        };
        outcome.detail = hide_paths(&outcome.detail);
        let label = outcome.verdict.label();
        self.add_line(&format!("{label:11}  {name:54}  {}", outcome.detail))?;
        self.entries.push(Entry {
            name: name.to_owned(),
            outcome,
        });
        Ok(())
    }

    /// Adds the totals, and returns whether no item failed.
    pub fn finish(mut self) -> Result<bool> {
        let count = |verdict| {
            let verdicts = self.entries.iter().map(|entry| entry.outcome.verdict);
            verdicts.filter(|&other| other == verdict).count()
        };
        let has_passed = count(Verdict::Failed) == 0;
        let totals = Verdict::ALL
            .map(|verdict| format!("{} {}", count(verdict), verdict.label().to_lowercase()));
        let seconds = self.started.elapsed().as_secs_f64();
        self.add_line(&format!("\n{}, in {seconds:.0} s", totals.join(", ")))?;
        self.save("")?;
        self.console.document(&json!({
            "passed": has_passed,
            "machine": self.facts,
            "results": self.entries,
        }))?;
        Ok(has_passed)
    }

    fn add_line(&mut self, line: &str) -> Result<()> {
        self.text += line;
        self.text.push('\n');
        self.console.line(line)
    }

    fn save(&self, ending: &str) -> Result<()> {
        write_whole(self.path, |file| write!(file, "{}{ending}", self.text))
    }
}

/// Puts a message on one line, and hides the paths that a driver or a shader compiler may name.
fn hide_paths(message: &str) -> String {
    // The home directory is replaced as a whole first, because a user's name may contain spaces.
    let home = std::env::home_dir().filter(|home| home.parent().is_some());
    let message = match home {
        Some(home) => message.replace(&*home.to_string_lossy(), "/home/"),
        None => message.to_owned(),
    };
    let words = message.split_whitespace().map(|word| {
        if word.matches(['/', '\\']).count() >= 2 {
            "<path>"
        } else {
            word
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_fails_one_item_and_its_paths_are_hidden() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("report.txt");
        let console = Console::new(false);
        let read = || std::fs::read_to_string(&path).unwrap();
        let mut report = Report::start(&path, Vec::new(), &console).unwrap();
        let crash = || panic!(r"no /home/ada/x or C:\Users\ada\x at 3 GB/s");
        report.record("first", crash).unwrap();
        let look = || {
            assert!(read().ends_with("stopped during: second\n"));
            Ok(Verdict::Passed.with(""))
        };
        report.record("second", look).unwrap();
        assert!(!report.finish().unwrap());
        assert!(read().contains("panic: no <path> or <path> at 3 GB/s"));
        assert!(read().contains("1 passed, 1 failed") && !read().contains("stopped"));
    }
}
