//! One round of work on one job.

use super::child::{Ending, Worker};
use super::numbering::{self, Files};
use super::task::{Goal, Made, Task};
use super::{notes, readiness};
use crate::daemon::queue::Queue;
use crate::daemon::sources::{Sources, job_file_name, recipe};
use crate::daemon::{Config, Handle};
use crate::refusal::Refusal;
use crate::store::{Checked, Digest, Kind, Record, State, cannot_read, cannot_write, file_names};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) const RETRY_AFTER: Duration = Duration::from_secs(2);

pub(super) struct Turn<'a> {
    pub handle: &'a Handle,
    /// As the job stood when it was taken.
    pub record: Record,
    pub basis: Result<Digest, Refusal>,
    /// An earlier job that was made from the same recipe.
    pub twin: Option<Record>,
}

pub(super) fn work_folder(config: &Config) -> PathBuf {
    config.state_folder.join("work")
}

impl Turn<'_> {
    /// The job as it is now, if it still wants this round's result.
    pub fn current(&self, queue: &Queue) -> Option<Record> {
        let is_wanted = |record: &Record| record.state == State::Planning && record.round == self.record.round;
        queue.record(self.record.id).ok().filter(|record| is_wanted(record) && !queue.stopping)
    }

    /// Commits a change, with the notes that it returns, unless the job has moved on.
    fn update(&self, change: impl FnOnce(&mut Record) -> Vec<String>) -> Result<(), Refusal> {
        let mut queue = self.handle.queue();
        let Some(mut record) = self.current(&queue) else { return Ok(()) };
        let notes = change(&mut record);
        let successor = (record.state == State::Rejected).then(|| readiness::hold_successor(&queue, record.id));
        queue.commit_all([(record, notes)].into_iter().chain(successor.flatten()).collect())
    }

    /// An error is the daemon's trouble and not the job's, which stays as it is to be tried again.
    pub fn play(&self, worker: Worker<'_>) -> Result<(), Refusal> {
        let basis = match &self.basis {
            Ok(basis) => basis,
            Err(refusal) => return self.refuse(refusal, vec![], Files::new()),
        };
        if self.record.basis() == Some(basis) {
            return self.update(|record| vec![readiness::make_ready(record)]);
        }
        if let Some(twin) = &self.twin {
            return self.reuse(twin, basis);
        }
        let goal = match (&self.record.restart, self.record.kind, &self.record.checked) {
            (Some(restart), _, _) => Goal::Restart { from_line: restart.from_line },
            (None, Kind::Program, _) => Goal::Prepare,
            (None, Kind::Mesh, None) => Goal::Plan,
            (None, Kind::Mesh, Some(_)) if self.record.has_begun() => Goal::Verify,
            // The old program and sheet go at once, though the planner may be busy with another job for minutes.
            (None, Kind::Mesh, Some(_)) => return self.update(readiness::plan_afresh),
        };
        self.update(|_| vec![notes::beginning(goal)])?;
        self.work(worker, goal, basis)
    }

    fn work(&self, worker: Worker<'_>, goal: Goal, basis: &Digest) -> Result<(), Refusal> {
        let parent = work_folder(self.handle.config());
        let folder = fs::create_dir_all(&parent).and_then(|()| tempfile::tempdir_in(&parent));
        let folder = folder.map_err(|error| cannot_write(&parent, error))?;
        let task = Task::new(self.handle, &self.record, goal, folder.path());
        let (ending, mut said) = worker(&task, &mut |progress| {
            let mut queue = self.handle.queue();
            let is_wanted = self.current(&queue).is_some();
            queue.progress.extend(progress.filter(|_| is_wanted).map(|progress| (self.record.id, progress)));
            is_wanted
        })?;
        match ending {
            Ending::Cancelled => Ok(()),
            // The child may have read the files before or after the change.
            _ if Sources::read(self.handle).basis(&self.record).as_ref() != Some(&self.basis) => {
                self.update(|_| vec!["The job's files changed meanwhile, so the work begins again.".into()])
            }
            Ending::Refused(refusal) => {
                let refusal = task.with_users_names(refusal, &job_file_name(&self.record));
                if goal == Goal::Verify {
                    return self.update(|record| readiness::wait_for_mending(record, basis, &refusal));
                }
                // A failed plan's report shows where it went wrong.
                let mut evidence = self.store_files(&task.output_folder()).unwrap_or_default();
                evidence.retain(|name, _| !name.ends_with(".nc") && !name.ends_with(".html") && !name.starts_with('.'));
                self.refuse(&refusal, said, evidence)
            }
            Ending::Made(mut made) => {
                let checked = made.checked.as_ref().or(self.record.checked.as_ref());
                let known =
                    || checked.into_iter().flat_map(|it| it.notes.iter().chain(&it.warnings)).chain(&made.notes);
                said.retain(|note| !known().any(|known| note.contains(known.as_str())));
                made.notes.extend(said);
                // A plan may have taken minutes, so it outlasts a full disk.
                while let Err(refusal) = self.accept(&made, basis, &task.output_folder()) {
                    self.handle.set_trouble("planner", Some(&refusal));
                    if self.handle.wait_until(RETRY_AFTER, |queue| self.current(queue).is_none()) {
                        break;
                    }
                }
                Ok(())
            }
        }
    }

    fn reuse(&self, twin: &Record, basis: &Digest) -> Result<(), Refusal> {
        let blobs = self.handle.blobs();
        let mut files = twin.files.clone();
        // The twin may have taken another job file since it was planned, so only its results are copied.
        files.retain(|name, _| name != file_names::RESTART && !file_names::is_input(name));
        if let Err(damage) = files.values().try_for_each(|file| blobs.check(file)) {
            let mut queue = self.handle.queue();
            let mut twin = queue.record(twin.id)?;
            twin.checked.iter_mut().for_each(|checked| checked.recipe = None);
            return queue.commit(twin, format!("This job's result is not used again: {damage}."));
        }
        let mut checked = Checked { basis: Some(basis.clone()), ..twin.checked.clone().unwrap_or_default() };
        let renumbered = numbering::assign(self.handle, (twin.id, &self.record), &mut files, &mut checked)?;
        self.update(|record| {
            let notes = [notes::reuse(twin)].into_iter().chain(checked.notes.clone()).chain(renumbered);
            notes.chain(readiness::take_programs(record, checked, files, self.handle.config().release)).collect()
        })
    }

    fn store_files(&self, output: &Path) -> Result<Files, Refusal> {
        let mut files = Files::new();
        for entry in fs::read_dir(output).map_err(|error| cannot_read(output, error))? {
            let opened = entry.and_then(|entry| Ok((entry.file_name(), File::open(entry.path())?)));
            let (name, file) = opened.map_err(|error| cannot_read(output, error))?;
            files.insert(name.to_string_lossy().into_owned(), self.handle.blobs().put(file)?);
        }
        Ok(files)
    }

    fn accept(&self, made: &Made, basis: &Digest, output: &Path) -> Result<(), Refusal> {
        let (mut files, mut checked) = (self.store_files(output)?, made.checked.clone());
        let renumbered = match &mut checked {
            Some(checked) => numbering::assign(self.handle, (self.record.id, &self.record), &mut files, checked)?,
            None => None,
        };
        self.update(|record| {
            let closing = match checked {
                Some(checked) => {
                    let (basis, recipe) = (Some(basis.clone()), Some(recipe(record, basis)));
                    let checked = Checked { basis, recipe, notes: made.notes.clone(), ..checked };
                    readiness::take_programs(record, checked, files, self.handle.config().release)
                }
                None => {
                    record.files.extend(files);
                    readiness::carry_on(record, made, basis)
                }
            };
            made.notes.iter().cloned().chain(renumbered).chain(closing).collect()
        })
    }

    fn refuse(&self, refusal: &Refusal, mut notes: Vec<String>, evidence: Files) -> Result<(), Refusal> {
        self.update(|record| {
            if let Some(restart) = record.forget_restart() {
                record.hold = restart.from_state == State::Held;
                record.end(restart.from_state, format!("the restart was refused: {refusal}"));
                notes.push(format!("The restart from line {} is refused: {refusal}.", restart.from_line));
            } else {
                record.discard_results();
                record.files.extend(evidence);
                record.keeps_turn = false;
                record.end(State::Rejected, refusal.to_string());
                notes.push(format!("Rejected: {refusal}."));
            }
            notes
        })
    }
}
