//! Publishes the pictures of the flow, with the measurements that the window shows beside them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Throughput, Worker};
use crate::error::Result;
use crate::geometry::Region;
use crate::render::{Capture, PendingCapture};
use crate::viewer::display_settings::fields_of;
use crate::viewer::monitor::{describe_cell, is_line, profile};
use crate::viewer::session::CaptureRequest;

/// The time for stepping is at least this many times the time for a capture, at any frame rate.
const STEPPING_TIME_RATIO: u32 = 3;
/// The time between two frames for which a GPU stops stepping. Such a frame also checks the flow,
/// and measures what a frame costs.
const FULL_FRAME_EVERY: Duration = Duration::from_millis(250);

/// The schedule of the frames.
pub(super) struct Frames {
    next: Instant,
    next_full: Instant,
    /// The duration of the last full frame.
    cost: Duration,
    /// A capture that the GPU takes between two batches of steps.
    queued: Option<QueuedFrame>,
}

struct QueuedFrame {
    capture: PendingCapture,
    step: u64,
}

impl Default for Frames {
    fn default() -> Self {
        Self {
            next: Instant::now(),
            next_full: Instant::now(),
            cost: Duration::ZERO,
            queued: None,
        }
    }
}

impl Frames {
    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next
    }

    pub fn is_full_frame_due(&self) -> bool {
        Instant::now() >= self.next_full
    }
}

impl Worker {
    /// The request of the viewport, if it is valid for the present case.
    fn valid_request(&self) -> Option<CaptureRequest> {
        let case = self.simulation.as_ref()?.case();
        self.request.filter(|CaptureRequest { region, shown, .. }| {
            Region::whole(case.level.size).intersect(region) == Some(*region)
                && fields_of(case).contains(&shown.field)
                && shown.component.is_none_or(|component| {
                    component < shown.field.component_names(case.dimensions()).len()
                })
        })
    }

    pub(super) fn publish_hovered_cell(&mut self) -> Result<()> {
        let lines = self.read_hovered_cell()?;
        self.shared.post(|status| status.hover_lines = lines);
        Ok(())
    }

    fn read_hovered_cell(&mut self) -> Result<Vec<(String, String)>> {
        self.has_new_hover = false;
        match self
            .hovered_cell
            .zip(self.valid_request())
            .filter(|(cell, request)| request.region.contains(*cell))
        {
            Some((cell, request)) => describe_cell(self.simulation()?, cell, request.shown),
            None => Ok(Vec::new()),
        }
    }

    fn start_capture(&mut self) -> Result<Option<PendingCapture>> {
        let renderer = Arc::clone(&self.renderer);
        let Some(request) = self.valid_request() else {
            return Ok(None);
        };
        renderer
            .start_capture(
                self.simulation()?,
                request.region,
                request.longest,
                request.shown,
            )
            .map(Some)
    }

    /// Publishes a full frame, for which the stepping stops.
    pub(super) fn publish(&mut self) -> Result<()> {
        self.frames.queued = None;
        self.finish_steps()?;
        let started = Instant::now();
        self.is_stale = false;
        self.check()?;
        let hover_lines = self.read_hovered_cell()?;
        let capture = self
            .start_capture()?
            .map(|pending| self.renderer.finish_capture(pending))
            .transpose()?;
        let request = self.valid_request();
        let simulation = self.simulation()?;
        let line = request
            .filter(|_| is_line(simulation.case()))
            .map(|request| profile(simulation, request.shown))
            .transpose()?;
        // The packing of a volume is still queued, and is part of the cost.
        simulation.finish()?;
        let step = simulation.steps();
        self.shared.post_without_repaint(|status| {
            status.hover_lines = hover_lines;
            status.profile = line.unwrap_or_default();
        });
        self.post_frame(step, capture);
        self.frames.cost = started.elapsed();
        self.frames.next_full = started + FULL_FRAME_EVERY;
        self.schedule_frame(started);
        Ok(())
    }

    /// Queues a capture behind the steps that a GPU is still taking.
    pub(super) fn queue_frame(&mut self) -> Result<()> {
        self.schedule_frame(Instant::now());
        let step = self.simulation()?.steps();
        self.frames.queued = self
            .start_capture()?
            .map(|capture| QueuedFrame { capture, step });
        Ok(())
    }

    /// Waits for the capture of [`Self::queue_frame`], but not for the steps that follow it.
    pub(super) fn publish_queued_frame(&mut self) -> Result<()> {
        if let Some(QueuedFrame { capture, step }) = self.frames.queued.take() {
            let capture = self.renderer.finish_capture(capture)?;
            self.post_frame(step, Some(capture));
        }
        Ok(())
    }

    fn schedule_frame(&mut self, last: Instant) {
        let period = Duration::from_secs_f64(self.launch.frame_rate.recip());
        self.frames.next = last + period.max((1 + STEPPING_TIME_RATIO) * self.frames.cost);
    }

    fn post_frame(&mut self, step: u64, capture: Option<Capture>) {
        let recent =
            (self.recent.seconds > 0.5 || self.recent == self.total).then(|| self.recent.mlups());
        if self.recent.seconds > 0.5 {
            self.recent = Throughput::default();
        }
        self.shared.post(|status| {
            status.step = step;
            status.capture = capture.map(Arc::new);
            status.series = self.monitor.series.clone();
            status.mlups = recent.unwrap_or(status.mlups);
            status.mean_mlups = self.total.mlups();
        });
    }
}
