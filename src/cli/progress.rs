//! The progress of a run: a bar on a terminal, and plain lines in a file or a pipe.

use std::time::{Duration, Instant};

use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};

use super::Console;
use crate::Progress;
use crate::text::rounded;

pub struct ProgressDisplay<'a> {
    console: &'a Console,
    bar: ProgressBar,
    started: Instant,
    next_line: Duration,
    first_step: u64,
}

impl<'a> ProgressDisplay<'a> {
    pub fn new(console: &'a Console, first_step: u64, last_step: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self {
            console,
            bar: ProgressBar::new(last_step).with_style(style),
            started: Instant::now(),
            next_line: Duration::ZERO,
            first_step,
        }
    }

    /// Returns a function that prints a warning above the bar.
    pub fn warning_printer(&self) -> impl Fn(&str) + use<'a> {
        let bar = self.bar.clone();
        let console = self.console;
        move |warning| bar.suspend(|| console.note(format!("warning: {warning}")))
    }

    pub fn show(&mut self, progress: &Progress) {
        let elapsed = self.started.elapsed();
        if elapsed < self.next_line {
            return;
        }
        let step = progress.step;
        let last = progress.last_step;
        let mut text = format!("step {step}/{last} ({}%)", 100 * step / last.max(1));
        // The rate of the first few steps is not reliable, so it is not shown.
        if elapsed > Duration::from_millis(100) {
            let left = Duration::try_from_secs_f64(
                elapsed.as_secs_f64() * (last - step) as f64 / (step - self.first_step) as f64,
            );
            text += &format!(
                ", {} MLUPS, {} left",
                rounded(progress.mlups, 3),
                FormattedDuration(left.unwrap_or_default())
            );
        }
        if let Some(residual) = progress.residual {
            text += &format!(", residual {residual:.1e}");
        }
        if self.bar.is_hidden() {
            self.console.note(text);
            // The interval between lines grows, so that a long job does not fill its log.
            self.next_line =
                elapsed + (elapsed / 4).clamp(Duration::from_secs(2), Duration::from_secs(60));
        } else {
            self.bar.set_position(step);
            self.bar.set_message(text);
            self.next_line = elapsed + Duration::from_millis(100);
        }
    }
}

impl Drop for ProgressDisplay<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
