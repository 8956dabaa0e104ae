//! Advances the flow in batches, between which the worker checks it and makes frames.
//!
//! A GPU always has a batch in flight, except while the flow is checked.

use std::time::{Duration, Instant};

use super::Worker;
use crate::error::Result;
use crate::viewer::monitor::is_line;

/// The intended duration of the steps that a command may have to wait for.
const BATCH_TIME: Duration = Duration::from_millis(25);
/// The smallest number of steps between two checks of the flow, unless a picture is due.
const CHECK_EVERY: u64 = 100;

/// The size of the batches, and the steps from which it is next measured.
pub(super) struct Pace {
    /// The number of steps in a batch.
    batch_steps: u64,
    /// Whether one time block takes too long for the window to wait, so that batches are not
    /// rounded up to whole time blocks.
    is_slow: bool,
    /// The steps since the worker last waited for all of them.
    queued_steps: u64,
    /// The time that has been spent on those steps.
    queued_time: Duration,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            batch_steps: 1,
            is_slow: false,
            queued_steps: 0,
            queued_time: Duration::ZERO,
        }
    }
}

impl Pace {
    /// Whether a batch has so few steps that the next frame may be far off.
    pub fn has_few_steps(&self) -> bool {
        self.batch_steps <= CHECK_EVERY / 4
    }

    /// Adapts the batches to the queued steps, which have finished. `batches_in_flight` batches
    /// together take [`BATCH_TIME`].
    fn adapt(&mut self, time_block: u64, batches_in_flight: u32) {
        let steps = std::mem::take(&mut self.queued_steps);
        let seconds = std::mem::take(&mut self.queued_time).as_secs_f64();
        if steps == 0 {
            return;
        }
        let seconds_per_step = seconds / steps as f64;
        self.is_slow |= steps >= time_block && seconds_per_step * time_block as f64 > 3.0
            || seconds_per_step > 1.0;
        let fitting = (BATCH_TIME / batches_in_flight).as_secs_f64() / seconds_per_step;
        self.batch_steps = (fitting as u64)
            .clamp(1, 4 * self.batch_steps)
            .next_multiple_of(if self.is_slow { 1 } else { time_block });
    }
}

impl Worker {
    /// Waits for all queued steps.
    pub(super) fn finish_steps(&mut self) -> Result<()> {
        let began = Instant::now();
        let simulation = self.simulation()?;
        simulation.finish()?;
        let time_block = simulation.steps_per_round();
        let batches_in_flight = if simulation.device().is_some() { 2 } else { 1 };
        self.pace.queued_time += began.elapsed();
        self.pace.adapt(time_block, batches_in_flight);
        Ok(())
    }

    pub(super) fn step_batch(&mut self, started: Instant) -> Result<()> {
        let batch_steps = self.pace.batch_steps;
        let last = self.launch.last_step;
        let began = Instant::now();
        let simulation = self.simulation()?;
        let steps = last
            .and_then(|last| last.checked_sub(simulation.steps()))
            .map_or(batch_steps, |left| left.min(batch_steps));
        simulation.advance(steps)?;
        let step = simulation.steps();
        let updates = steps as f64 * simulation.case().cells() as f64;
        let is_on_gpu = simulation.device().is_some();
        // The curve of a line is read by the host.
        let can_queue_frames = is_on_gpu && !is_line(simulation.case());
        self.is_stale = true;
        self.publish_queued_frame()?;
        self.pace.queued_steps += steps;
        self.pace.queued_time += began.elapsed();

        let is_at_last_step = self
            .launch
            .last_step
            .take_if(|last| *last <= step)
            .is_some();
        let needs_full_frame = !can_queue_frames || self.frames.is_full_frame_due();
        if is_at_last_step || self.frames.is_due() && needs_full_frame {
            self.publish()?;
        } else {
            // A GPU is idle during a check, so a fast one is checked less often.
            let may_wait = !is_on_gpu || self.pace.queued_time >= BATCH_TIME;
            let is_check_due = may_wait && step >= self.last_valid_step + CHECK_EVERY;
            if !is_on_gpu || is_check_due || may_wait && self.has_new_hover {
                self.finish_steps()?;
                if self.has_new_hover {
                    self.publish_hovered_cell()?;
                }
            }
            if is_check_due {
                self.check()?;
            }
            if can_queue_frames && self.is_running && self.frames.is_due() {
                self.queue_frame()?;
            }
        }
        self.snapshot_if_due()?;
        for sum in [&mut self.recent, &mut self.total] {
            sum.updates += updates;
            sum.seconds += started.elapsed().as_secs_f64();
        }
        if is_at_last_step {
            self.shared
                .post(|status| status.mean_mlups = self.total.mlups());
            self.set_running(false);
        }
        Ok(())
    }
}
