//! How long work reports where it is, and learns that it should stop.

use crate::refusal::Refusal;

/// Listens to long work. Called from any thread.
pub trait Progress: Sync {
    /// `stage` is a few plain words; `done` runs from 0 to 1 within it.
    fn report(&self, stage: &str, done: f64);

    fn is_cancelled(&self) -> bool {
        false
    }

    /// Reports, and fails if the work has been cancelled.
    fn checkpoint(&self, stage: &str, done: f64) -> Result<(), Refusal> {
        self.report(stage, done);
        if self.is_cancelled() {
            return Err(Refusal::new("the work was cancelled", "start it again when you need it"));
        }
        Ok(())
    }
}

/// Ignores all reports.
#[cfg(test)]
pub struct Silent;

#[cfg(test)]
impl Progress for Silent {
    fn report(&self, _stage: &str, _done: f64) {}
}
