//! The one way to the jobs, shared by the daemon's threads, the console and the command line.

use super::Config;
use super::queue::Queue;
use super::view::{JobView, Status};
use crate::refusal::Refusal;
use crate::store::{Blobs, Digest, JobId, LogEntry, OpenError, Record, State, Store};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Cheap to clone. Every method may wait for the disk, so async code calls them through `spawn_blocking`.
/// Operator actions are `act` and `upload`.
#[derive(Clone)]
pub struct Handle(Arc<Shared>);

struct Shared {
    config: Config,
    blobs: Blobs,
    queue: Mutex<Queue>,
    /// Counts calls of `wake`, so that one made while a thread is busy is not missed.
    wakes: Mutex<u64>,
    woken: Condvar,
}

impl Handle {
    /// Opens the store. A job found `sending` was cut off by the death of the store's last owner.
    pub(super) fn open(config: Config) -> Result<Handle, OpenError> {
        let mut queue = Queue::new(Store::open(&config.state_folder)?, &config);
        while let Some(mut record) = queue.first_in(State::Sending).cloned() {
            let reason = format!(
                "the daemon or the PC stopped during the transfer, at line {} or a little later",
                record.sent_line.unwrap_or(0)
            );
            let note = format!(
                "Interrupted: {reason}. Nothing is sent until someone confirms that the control has been reset."
            );
            record.end(State::Interrupted, reason);
            queue.commit(record, note).map_err(OpenError::Failed)?;
        }
        let blobs = Blobs::in_state_folder(&config.state_folder);
        Ok(Handle(Arc::new(Shared {
            config,
            blobs,
            queue: Mutex::new(queue),
            wakes: Mutex::new(0),
            woken: Condvar::new(),
        })))
    }

    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// The queue and the link, with live progress.
    pub fn status(&self) -> Status {
        let units = self.config().shown_units();
        self.queue().status(units)
    }

    /// Every job, oldest first.
    pub fn jobs(&self) -> Vec<JobView> {
        let queue = self.queue();
        queue.views(queue.store.records())
    }

    pub fn job(&self, id: JobId) -> Result<JobView, Refusal> {
        let queue = self.queue();
        Ok(queue.views(std::iter::once(queue.store.record(id)?)).remove(0))
    }

    pub fn log(&self, id: JobId) -> Result<Vec<LogEntry>, Refusal> {
        self.queue().store.log(id)
    }

    /// One of the files that `JobView::files` names, such as `program.nc`, `report.json` or `original`.
    pub fn file(&self, id: JobId, name: &str) -> Result<Vec<u8>, Refusal> {
        self.blobs().read(&self.digest_of(id, name)?)
    }

    /// Shows or clears a fault in `Status::troubles`. `kind` names the part that has it.
    pub fn set_trouble(&self, kind: &'static str, trouble: Option<&Refusal>) {
        self.queue().set_trouble(kind, trouble);
    }

    pub(super) fn digest_of(&self, id: JobId, name: &str) -> Result<Digest, Refusal> {
        let Record { files, state, .. } = self.queue().record(id)?;
        files.get(name).cloned().ok_or_else(|| {
            let remedy = match Vec::from_iter(files.keys().map(String::as_str)).join(", ") {
                _ if state == State::Planning => "wait until it has been planned".into(),
                names if names.is_empty() => "it has none".into(),
                names => format!("it has {names}"),
            };
            Refusal::new(format!("job {id} has no file {name}"), remedy)
        })
    }

    pub(super) fn blobs(&self) -> &Blobs {
        &self.0.blobs
    }

    /// A panic cannot leave the records half changed, because they change only in whole commits.
    pub(super) fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells the daemon's threads that there may be something to do.
    pub(super) fn wake(&self) {
        *self.0.wakes.lock().unwrap_or_else(PoisonError::into_inner) += 1;
        self.0.woken.notify_all();
    }

    /// Sleeps until the time is up or there has been a `wake` that the caller has not `seen`.
    pub(super) fn rest(&self, seen: &mut u64, longest: Duration) {
        let wakes = self.0.wakes.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.0.woken.wait_timeout_while(wakes, longest, |wakes| wakes == seen);
        *seen = *waited.unwrap_or_else(PoisonError::into_inner).0;
    }

    /// Returns whether the condition came true in time.
    pub(super) fn wait_until(&self, longest: Duration, condition: impl Fn(&Queue) -> bool) -> bool {
        let (began, mut seen) = (Instant::now(), 0);
        while !condition(&self.queue()) {
            let Some(left) = longest.checked_sub(began.elapsed()) else { return false };
            self.rest(&mut seen, left);
        }
        true
    }
}
