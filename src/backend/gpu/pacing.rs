//! Chooses the number of steps in a batch, which is one submission to the device.

use std::time::{Duration, Instant};

/// The intended duration of a batch. It is far below the time limit of any GPU watchdog, and far
/// above the cost of a submission.
const TARGET_DURATION: Duration = Duration::from_millis(50);
/// The greatest number of steps in a batch. The device stores time-dependent parameters for this
/// many steps.
pub const LARGEST_BATCH: usize = 256;

pub struct Pacer {
    batch: usize,
    last_end: Option<Instant>,
}

impl Default for Pacer {
    fn default() -> Self {
        Self {
            batch: 1,
            last_end: None,
        }
    }
}

impl Pacer {
    pub fn batch(&self) -> usize {
        self.batch
    }

    /// Adapts the batch size to the duration of a finished batch. That batch began when it was
    /// submitted or when the previous batch ended, whichever was later.
    pub fn record(&mut self, steps: usize, submitted: Instant, ended: Instant) {
        let began = self
            .last_end
            .replace(ended)
            .map_or(submitted, |last| last.max(submitted));
        let fitting = steps as f64 * TARGET_DURATION.as_secs_f64() / (ended - began).as_secs_f64();
        // The size may at most double, because a batch that had already finished before the wait
        // seems to take no time.
        self.batch = (fitting as usize).clamp(1, (2 * self.batch).min(LARGEST_BATCH));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(pacer: &mut Pacer, clock: &mut Instant, step: Duration) -> usize {
        for _ in 0..20 {
            let submitted = *clock;
            *clock += step * pacer.batch() as u32;
            pacer.record(pacer.batch(), submitted, *clock);
        }
        pacer.batch()
    }

    #[test]
    fn batches_follow_the_time_of_a_step() {
        let mut pacer = Pacer::default();
        let mut clock = Instant::now();
        assert_eq!(
            settle(&mut pacer, &mut clock, Duration::from_micros(1)),
            LARGEST_BATCH
        );
        assert_eq!(settle(&mut pacer, &mut clock, Duration::from_millis(4)), 12);
        assert_eq!(settle(&mut pacer, &mut clock, Duration::from_secs(1)), 1);
    }
}
