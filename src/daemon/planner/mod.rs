//! Taking jobs from `planning` to `held`, `queued` or `rejected`.
//!
//! The work itself is done by a child process at low priority. A crash or a lack of memory there costs one job,
//! cancelling is a kill, and the feed is never delayed.

mod begun;
mod child;
mod goals;
mod loading;
mod materials;
mod notes;
mod numbering;
mod readiness;
#[cfg(test)]
pub(super) mod stand_in;
mod task;
mod turn;
mod worker;

pub(super) use worker::give_way;
pub use worker::work;

use super::sources::{Sources, job_file_name, recipe};
use super::view::JobProgress;
use super::{Config, Handle};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, State};
use std::time::Duration;
use turn::{RETRY_AFTER, Turn, work_folder};

const IDLE_REST: Duration = Duration::from_secs(1);

/// Each has a thread, so that short work never waits behind a long plan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    Planning,
    /// Dropped programs, repeat jobs, restarts, and verifying again.
    Checking,
}

/// Removes what the planners of an earlier run left.
pub(super) fn clear_work_folder(config: &Config) {
    drop(std::fs::remove_dir_all(work_folder(config)));
}

pub(super) fn run(handle: &Handle, lane: Lane) {
    let mut seen = 0;
    while !handle.queue().stopping {
        match play_one_turn(handle, lane, &child::run) {
            None => handle.rest(&mut seen, IDLE_REST),
            Some(Ok(())) => {}
            Some(Err(_)) => drop(handle.wait_until(RETRY_AFTER, |queue| queue.stopping)),
        }
    }
}

/// `None` if no job wants one.
fn play_one_turn(handle: &Handle, lane: Lane, worker: child::Worker<'_>) -> Option<Result<(), Refusal>> {
    let turn = take(handle, lane)?;
    let outcome = turn.play(worker);
    let mut queue = handle.queue();
    queue.set_trouble("planner", outcome.as_ref().err());
    queue.claimed.remove(&turn.record.id);
    if queue.store.record(turn.record.id).is_ok_and(|record| record.state != State::Sending) {
        queue.progress.remove(&turn.record.id);
    }
    drop(queue);
    handle.wake();
    Some(outcome)
}

fn take(handle: &Handle, lane: Lane) -> Option<Turn<'_>> {
    let queue = handle.queue();
    let is_free = |record: &&Record| record.state == State::Planning && !queue.claimed.contains(&record.id);
    let candidates: Vec<Record> = queue.waiting().into_iter().filter(is_free).cloned().collect();
    drop(queue);
    let mut sources = None;
    for record in candidates {
        let basis = sources.get_or_insert_with(|| Sources::read(handle)).basis(&record);
        let mut queue = handle.queue();
        let basis = match workable(&record, basis) {
            Ok(basis) => basis,
            Err(stage) => {
                queue.progress.insert(record.id, JobProgress { stage, done: 0.0, seconds_left: None });
                continue;
            }
        };
        let recipe = basis.as_ref().ok().filter(|_| record.checked.is_none()).map(|basis| recipe(&record, basis));
        let has_recipe = |other: &&Record| other.checked.as_ref().is_some_and(|checked| checked.recipe == recipe);
        let twin = recipe.as_ref().and_then(|_| queue.store.records().rfind(has_recipe)).cloned();
        let is_long = record.kind == Kind::Mesh && recipe.is_some() && twin.is_none();
        let turn = Turn { handle, record, basis, twin };
        if is_long == (lane == Lane::Planning) && turn.current(&queue).is_some() && queue.claimed.insert(turn.record.id)
        {
            queue.progress.remove(&turn.record.id);
            return Some(turn);
        }
    }
    None
}

/// The basis to work with or to refuse the job for, or else what the job waits for.
fn workable(record: &Record, basis: Option<Result<Digest, Refusal>>) -> Result<Result<Digest, Refusal>, String> {
    let was_ready = record.checked.is_some() || (record.earlier.is_some() && record.round > 0);
    let is_own_fault = |refusal: &Refusal| refusal.file == Some(job_file_name(record)) && !record.has_begun();
    match basis.ok_or("waiting for its job file to stop changing")? {
        // A slip while someone edits the crib must not reject all the jobs that were ready.
        Err(refusal) if was_ready && record.restart.is_none() && !is_own_fault(&refusal) => {
            Err(format!("waiting for this to be mended: {refusal}"))
        }
        Ok(basis) if record.misfit.as_ref() == Some(&basis) => {
            Err(format!("waiting for this to be mended: {}", record.reason.as_deref().unwrap_or_default()))
        }
        basis => Ok(basis),
    }
}
