//! Noting which stages the work goes through, on their way to another listener.

use crate::progress::Progress;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

pub struct Stages<'a> {
    listener: &'a dyn Progress,
    started: Instant,
    /// In order of first report.
    names: Mutex<Vec<String>>,
}

impl<'a> Stages<'a> {
    pub fn new(listener: &'a dyn Progress) -> Stages<'a> {
        Stages { listener, started: Instant::now(), names: Mutex::default() }
    }

    pub fn finish(self) -> Vec<String> {
        log::debug!("{:.2} s: done", self.started.elapsed().as_secs_f64());
        self.names.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Progress for Stages<'_> {
    fn report(&self, stage: &str, done: f64) {
        self.listener.report(stage, done);
        let mut names = self.names.lock().unwrap_or_else(PoisonError::into_inner);
        if !names.iter().any(|name| name == stage) {
            log::debug!("{:.2} s: {stage}", self.started.elapsed().as_secs_f64());
            names.push(stage.into());
        }
    }

    fn is_cancelled(&self) -> bool {
        self.listener.is_cancelled()
    }
}
