//! Taking jobs from `planning` to `held`, `queued` or `rejected`.
//!
//! The work itself is done by a child process at low priority. A crash or a lack of memory there costs one job,
//! cancelling is a kill, and the feed is never delayed.

mod child;
mod goals;
mod notes;
mod task;
mod worker;

pub use worker::work;

use super::config::Release;
use super::queue::Queue;
use super::setup::{job_file_name, recipe};
use super::view::JobProgress;
use super::{Config, Handle};
use crate::refusal::Refusal;
use crate::store::{Checked, Digest, Kind, Record, State, cannot_read, cannot_write, file_names};
use child::Ending;
use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;
use task::{Goal, Made, Task};

const IDLE_REST: Duration = Duration::from_secs(1);
const RETRY_AFTER: Duration = Duration::from_secs(2);

/// Each has a thread, so that short work never waits behind a long plan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lane {
    Planning,
    /// Dropped programs, repeat jobs, restarts, and verifying again.
    Checking,
}

/// One round of work on one job, as the job stood when it was taken.
struct Turn<'a> {
    handle: &'a Handle,
    record: Record,
    setup: Result<Digest, Refusal>,
    /// An earlier job that was made from the same recipe.
    twin: Option<Record>,
}

fn work_folder(config: &Config) -> PathBuf {
    config.state_folder.join("work")
}

/// Removes what the planners of an earlier run left.
pub(super) fn clear_work_folder(config: &Config) {
    drop(fs::remove_dir_all(work_folder(config)));
}

pub(super) fn run(handle: &Handle, lane: Lane) {
    let mut seen = 0;
    while !handle.queue().stopping {
        let Some(turn) = take(handle, lane) else {
            handle.rest(&mut seen, IDLE_REST);
            continue;
        };
        let outcome = turn.play();
        let mut queue = handle.queue();
        queue.set_trouble("planner", outcome.as_ref().err());
        queue.claimed.remove(&turn.record.id);
        if queue.store.record(turn.record.id).is_ok_and(|record| record.state != State::Sending) {
            queue.progress.remove(&turn.record.id);
        }
        drop(queue);
        handle.wake();
        if outcome.is_err() {
            handle.wait_until(RETRY_AFTER, |queue| queue.stopping);
        }
    }
}

fn take(handle: &Handle, lane: Lane) -> Option<Turn<'_>> {
    let is_free =
        |queue: &Queue, record: &Record| record.state == State::Planning && !queue.claimed.contains(&record.id);
    let queue = handle.queue();
    let candidates: Vec<Record> =
        queue.waiting().into_iter().filter(|record| is_free(&queue, record)).cloned().collect();
    drop(queue);
    let mut setups = HashMap::new();
    for record in candidates {
        let inputs = record.files.get(file_names::JOB_FILE).map(|digest| (digest.clone(), record.name.clone()));
        let setup = setups.entry((record.kind, inputs)).or_insert_with(|| handle.setup_of(&record)).clone();
        let mut queue = handle.queue();
        // A slip while someone edits the crib must not reject all the jobs that were ready.
        if let (Err(refusal), Some(_), None) = (&setup, &record.checked, &record.restart) {
            let stage = format!("waiting for this to be mended: {refusal}");
            queue.progress.insert(record.id, JobProgress { stage, done: 0.0, seconds_left: None });
            continue;
        }
        let recipe = setup.as_ref().ok().filter(|_| record.checked.is_none()).map(|setup| recipe(&record, setup));
        let has_recipe = |other: &&Record| other.checked.as_ref().is_some_and(|checked| checked.recipe == recipe);
        let twin = recipe.as_ref().and_then(|_| queue.store.records().rfind(has_recipe)).cloned();
        let is_long = record.kind == Kind::Mesh && recipe.is_some() && twin.is_none();
        let turn = Turn { handle, record, setup, twin };
        if is_long == (lane == Lane::Planning) && turn.current(&queue).is_some() && queue.claimed.insert(turn.record.id)
        {
            return Some(turn);
        }
    }
    None
}

impl Turn<'_> {
    /// The job as it is now, if it still wants this round's result.
    fn current(&self, queue: &Queue) -> Option<Record> {
        let is_wanted = |record: &Record| record.state == State::Planning && record.round == self.record.round;
        queue.record(self.record.id).ok().filter(|record| is_wanted(record) && !queue.stopping)
    }

    /// Commits a change, with the notes that it returns, unless the job has moved on.
    fn update(&self, change: impl FnOnce(&mut Record) -> Vec<String>) -> Result<(), Refusal> {
        let mut queue = self.handle.queue();
        let Some(mut record) = self.current(&queue) else { return Ok(()) };
        let notes = change(&mut record);
        queue.commit_all(vec![(record, notes)])
    }

    /// An error is the daemon's trouble and not the job's, which stays as it is to be tried again.
    fn play(&self) -> Result<(), Refusal> {
        let setup = match &self.setup {
            Ok(setup) => setup,
            Err(refusal) => return self.refuse(refusal, vec![]),
        };
        if let Some(twin) = &self.twin {
            return self.reuse(twin, setup);
        }
        let goal = self.goal();
        self.update(|_| vec![notes::beginning(goal)])?;
        let parent = work_folder(self.handle.config());
        let folder = fs::create_dir_all(&parent).and_then(|()| tempfile::tempdir_in(&parent));
        let folder = folder.map_err(|error| cannot_write(&parent, error))?;
        let task = Task::new(self.handle, &self.record, goal, folder.path());
        let (ending, mut said) = child::run(&task, |progress| {
            let mut queue = self.handle.queue();
            let is_wanted = self.current(&queue).is_some();
            queue.progress.extend(progress.filter(|_| is_wanted).map(|progress| (self.record.id, progress)));
            is_wanted
        })?;
        match ending {
            Ending::Cancelled => Ok(()),
            // The child may have read the files before or after the change.
            _ if self.handle.setup_of(&self.record) != self.setup => {
                self.update(|_| vec!["The crib or the profile changed meanwhile, so the work begins again.".into()])
            }
            Ending::Refused(refusal) if goal == Goal::Verify => self.update(|record| {
                record.discard_results();
                record.begin_round();
                record.hold |= self.handle.config().release == Release::Manual;
                vec![format!("The part is planned afresh, because now {}.", refusal.problem)]
            }),
            Ending::Refused(refusal) => {
                self.refuse(&task.with_users_names(refusal, &job_file_name(&self.record)), said)
            }
            Ending::Made(mut made) => {
                said.retain(|note| !made.notes.iter().any(|known| note.contains(known.as_str())));
                made.notes.extend(said);
                // A plan may have taken minutes, so it outlasts a full disk.
                while let Err(refusal) = self.accept(goal, &made, setup, &task.output_folder()) {
                    self.handle.set_trouble("planner", Some(&refusal));
                    if self.handle.wait_until(RETRY_AFTER, |queue| self.current(queue).is_none()) {
                        break;
                    }
                }
                Ok(())
            }
        }
    }

    fn goal(&self) -> Goal {
        match (&self.record.restart, self.record.kind, &self.record.checked) {
            (Some(restart), _, _) => Goal::Restart { from_line: restart.from_line },
            (None, Kind::Program, _) => Goal::Prepare,
            (None, Kind::Mesh, Some(_)) => Goal::Verify,
            (None, Kind::Mesh, None) => Goal::Plan,
        }
    }

    fn reuse(&self, twin: &Record, setup: &Digest) -> Result<(), Refusal> {
        let results = twin.files.iter().filter(|(name, _)| *name != file_names::RESTART);
        if let Err(damage) = results.clone().try_for_each(|(_, file)| self.handle.blobs().check(file)) {
            let mut queue = self.handle.queue();
            let mut twin = queue.record(twin.id)?;
            twin.checked.iter_mut().for_each(|checked| checked.recipe = None);
            return queue.commit(twin, format!("This job's result is not used again: {damage}."));
        }
        self.update(|record| {
            record.files.extend(results.map(|(name, file)| (name.clone(), file.clone())));
            record.checked = twin.checked.clone().map(|checked| Checked { setup: Some(setup.clone()), ..checked });
            let mut notes = vec![notes::reuse(twin, record)];
            notes.extend(record.checked.iter().flat_map(|checked| checked.notes.clone()));
            notes.push(make_ready(record));
            notes
        })
    }

    fn accept(&self, goal: Goal, made: &Made, setup: &Digest, output: &Path) -> Result<(), Refusal> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(output).map_err(|error| cannot_read(output, error))? {
            let opened = entry.and_then(|entry| Ok((entry.file_name(), File::open(entry.path())?)));
            let (name, file) = opened.map_err(|error| cannot_read(output, error))?;
            files.insert(name.to_string_lossy().into_owned(), self.handle.blobs().put(file)?);
        }
        self.update(|record| {
            record.files.extend(files);
            if let Some(summary) = made.summary.clone() {
                let recipe = Some(recipe(record, setup));
                record.checked = Some(Checked { setup: None, recipe, summary, notes: made.notes.clone() });
            }
            record.checked.iter_mut().for_each(|checked| checked.setup = Some(setup.clone()));
            if let (Goal::Restart { .. }, Some(restart), Some(line)) = (goal, &mut record.restart, made.restart_line) {
                restart.from_line = line;
            }
            made.notes.iter().cloned().chain([make_ready(record)]).collect()
        })
    }

    fn refuse(&self, refusal: &Refusal, mut notes: Vec<String>) -> Result<(), Refusal> {
        self.update(|record| {
            if let Some(restart) = record.restart.take() {
                record.files.remove(file_names::RESTART);
                record.end(restart.from_state, format!("the restart was refused: {refusal}"));
                notes.push(format!("The restart from line {} is refused: {refusal}.", restart.from_line));
            } else {
                record.discard_results();
                record.end(State::Rejected, refusal.to_string());
                notes.push(format!("Rejected: {refusal}."));
            }
            notes
        })
    }
}

fn make_ready(record: &mut Record) -> String {
    record.reason = None;
    record.state = if record.hold { State::Held } else { State::Queued };
    if record.hold { "Held until someone releases it." } else { "Queued." }.into()
}
