//! Noting which stages the work goes through and what each costs, on their way to another listener.

use super::report::StageCost;
use crate::maps::Backend;
use crate::progress::Progress;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

pub struct Stages<'a> {
    listener: &'a dyn Progress,
    backend: &'a dyn Backend,
    log: Mutex<Log>,
}

struct Log {
    /// In order of first report. A stage that comes round again adds to its own.
    costs: Vec<StageCost>,
    /// The stage in hand, and when it began by the clock and by the processor's time.
    current: Option<(usize, Instant, f64)>,
}

fn processor_seconds() -> f64 {
    let used = getrusage(UsageWho::RUSAGE_SELF).map(|usage| usage.user_time() + usage.system_time());
    used.map_or(0.0, |used| used.num_microseconds() as f64 * 1e-6)
}

impl Log {
    fn end_stage(&mut self, backend: &dyn Backend) {
        let Some((place, began, processor_then)) = self.current.take() else { return };
        let cost = &mut self.costs[place];
        cost.seconds += began.elapsed().as_secs_f64();
        cost.processor_seconds += processor_seconds() - processor_then;
        for device in backend.take_devices_used() {
            cost.device = "opencl".into();
            if !cost.opencl_devices.contains(&device) {
                cost.opencl_devices.push(device);
            }
        }
    }
}

impl<'a> Stages<'a> {
    pub fn new(listener: &'a dyn Progress, backend: &'a dyn Backend) -> Stages<'a> {
        Stages { listener, backend, log: Mutex::new(Log { costs: Vec::new(), current: None }) }
    }

    pub fn finish(self) -> Vec<StageCost> {
        let mut log = self.log.into_inner().unwrap_or_else(PoisonError::into_inner);
        log.end_stage(self.backend);
        for StageCost { stage, seconds, processor_seconds, device, .. } in &mut log.costs {
            [*seconds, *processor_seconds] = [*seconds, *processor_seconds].map(|time| (time * 1e3).round() / 1e3);
            log::debug!("{seconds:.2} s, {processor_seconds:.2} s of the processor, on {device}: {stage}");
        }
        log.costs
    }
}

impl Progress for Stages<'_> {
    fn report(&self, stage: &str, done: f64) {
        self.listener.report(stage, done);
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        if log.current.is_some_and(|(place, ..)| log.costs[place].stage == stage) {
            return;
        }
        log.end_stage(self.backend);
        let place = log.costs.iter().position(|cost| cost.stage == stage).unwrap_or(log.costs.len());
        if place == log.costs.len() {
            log::debug!("{stage}");
            log.costs.push(StageCost { stage: stage.into(), device: "cpu".into(), ..StageCost::default() });
        }
        log.current = Some((place, Instant::now(), processor_seconds()));
    }

    fn is_cancelled(&self) -> bool {
        self.listener.is_cancelled()
    }
}
