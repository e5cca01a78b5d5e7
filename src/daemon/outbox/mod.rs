//! The folder that a networked control reads. It holds the program of every queued job, and no other of ours.
//!
//! The store says what should be there, and each round makes the folder agree. So a crash, or a USB stick that was out
//! at the wrong time, is mended by the next round.

mod files;
mod numbering;

use super::Handle;
use super::queue::Queue;
use crate::refusal::Refusal;
use crate::store::{Digest, Placed, Record, Stage, State};
use files::Files;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

const TROUBLE_SOURCE: &str = "outbox";
const LOOK_EVERY: Duration = Duration::from_secs(1);
/// How long an operator's action waits to see a program withdrawn.
const WITHDRAWAL_PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Outbox {
    handle: Handle,
    files: Files,
}

impl Outbox {
    pub fn new(handle: Handle, folder: &Path) -> Outbox {
        Outbox { files: Files::new(folder, &handle.config().received_folder), handle }
    }

    pub fn run(mut self) {
        self.files.make_folder();
        let mut seen = 0;
        while !self.handle.queue().stopping {
            let outcome = self.step();
            self.handle.set_trouble(TROUBLE_SOURCE, outcome.as_ref().err());
            self.handle.rest(&mut seen, LOOK_EVERY);
        }
    }

    pub fn step(&mut self) -> Result<(), Refusal> {
        let withdrawn = self.withdraw();
        let present = self.files.list()?;
        self.sweep(&present).and(self.restore(&present)).and(withdrawn)?;
        let queue = self.handle.queue();
        let due = Vec::from_iter(queue.waiting().into_iter().filter(|record| is_due(&queue, record)).cloned());
        drop(queue);
        // One job whose name is taken must not keep the others out.
        Vec::from_iter(due.iter().map(|record| self.place(record))).into_iter().collect()
    }

    fn withdraw(&mut self) -> Result<(), Refusal> {
        let queue = self.handle.queue();
        let leaving =
            queue.store.records().flat_map(|record| unwanted(record).map(|placed| (record.id, placed.clone())));
        let leaving = Vec::from_iter(leaving);
        drop(queue);
        for (id, placed) in leaving {
            let name = placed.file_name();
            let was_reached = self.files.remove(&name, placed.files.get(&name))?;
            let mut queue = self.handle.queue();
            let mut record = queue.record(id)?;
            // If it has been taken meanwhile, the next round puts it back.
            let Some(stored) = record.at_control.outbox.iter_mut().find(|stored| **stored == placed) else { continue };
            let is_offered = placed.stage == Stage::Offered;
            stored.stage = if is_offered { Stage::Withdrawn } else { Stage::Cleared };
            let gone = match (was_reached, is_offered) {
                (true, true) => format!("{name} is withdrawn from the outbox"),
                (true, false) => format!("{name} is removed from the outbox"),
                (false, _) => format!("The outbox is missing, so {name} cannot be withdrawn until it is back"),
            };
            let warning = if is_offered { " A copy may already be in the control: delete it there." } else { "" };
            queue.commit(record, format!("{gone}.{warning}"))?;
            self.handle.wake();
        }
        Ok(())
    }

    /// Removes files of ours that no job needs: subprograms, and programs that were out of reach when withdrawn.
    fn sweep(&mut self, present: &[String]) -> Result<(), Refusal> {
        let queue = self.handle.queue();
        let needed = needed_files(&queue);
        let past = placements(&queue).flat_map(|placed| &placed.files);
        let past = Vec::from_iter(past.filter(|(name, _)| !needed.contains_key(*name) && present.contains(name)));
        let past = Vec::from_iter(past.into_iter().map(|(name, content)| (name.clone(), content.clone())));
        drop(queue);
        for (name, content) in past {
            if self.files.content_of(&name)?.as_ref() == Some(&content) {
                self.files.remove(&name, Some(&content))?;
            }
        }
        Ok(())
    }

    /// Writes again whatever is missing, cut short or edited.
    fn restore(&mut self, present: &[String]) -> Result<(), Refusal> {
        let needed = needed_files(&self.handle.queue());
        for (name, content) in needed {
            if !present.contains(&name) || self.files.content_of(&name)?.as_ref() != Some(&content) {
                self.files.remove(&name, Some(&content))?;
                self.files.write(&name, &self.bytes_of(&name, &content)?)?;
                log::warn!("{name} was missing from the outbox or had been changed, and has been written again");
            }
        }
        Ok(())
    }

    fn bytes_of(&self, name: &str, content: &Digest) -> Result<Vec<u8>, Refusal> {
        let queue = self.handle.queue();
        let program =
            placements(&queue).find(|placed| placed.file_name() == name && placed.files.get(name) == Some(content));
        let program = program.map(|placed| (placed.source.clone(), placed.number));
        drop(queue);
        match program {
            Some((source, number)) => Ok(numbering::with_number(&self.handle.blobs().read(&source)?, number)),
            None => self.handle.blobs().read(content),
        }
    }

    fn place(&mut self, seen: &Record) -> Result<(), Refusal> {
        let Some(source) = seen.to_send() else { return Ok(()) };
        let program = match self.handle.blobs().read(source) {
            Ok(program) => program,
            Err(damage) => return self.handle.queue().reject_damaged(seen.id, &damage),
        };
        let (number, mut notes) = self.choose_number(seen, &program)?;
        let (name, program) = (Placed::file_name_of(number), numbering::with_number(&program, number));
        let mut files = seen.subprogram_files();
        for (name, content) in &files {
            if self.files.content_of(name)?.is_some_and(|found| found != *content) {
                let problem = format!("job {} calls {name}, and the outbox has another file of that name", seen.id);
                return Err(Refusal::new(problem, "remove it, or let the job that it belongs to run first"));
            }
        }
        files.insert(name.clone(), Digest::of(&program));
        let draft = self.files.draft(&program)?;
        notes
            .insert(0, format!("Put in the outbox as {name}. Copy it to the control's memory, and run it from there."));
        let is_older_copy = |placed: &Placed| placed.number == number && placed.source != *source;
        let replace =
            || "An earlier program had this number. If it is in the control, this one must replace it.".into();
        notes.extend(seen.at_control.outbox.iter().any(is_older_copy).then(replace));
        notes.extend(self.note_on_size(seen, program.len()));

        self.handle.recall_stale_jobs()?;
        let mut queue = self.handle.queue();
        let mut record = queue.record(seen.id)?;
        if !is_due(&queue, &record) || record.round != seen.round || record.to_send() != Some(source) {
            return Ok(());
        }
        record.at_control.outbox.retain(|placed| placed.number != number || placed.source != *source);
        record.at_control.outbox.push(Placed {
            number,
            source: source.clone(),
            files: files.clone(),
            stage: Stage::Offered,
        });
        queue.commit_all(vec![(record, notes)])?;
        drop(queue);
        for (subprogram, content) in files.iter().filter(|(other, _)| **other != name) {
            self.files.write(subprogram, &self.handle.blobs().read(content)?)?;
        }
        self.files.publish(draft, &name)
    }

    /// The program's own number, unless the control could take it for another's. Also returns what the log should say.
    fn choose_number(&mut self, record: &Record, program: &[u8]) -> Result<(u32, Vec<String>), Refusal> {
        let own = numbering::number_of(program);
        for number in numbering::candidates(own, record.id) {
            let (name, content) = (Placed::file_name_of(number), Digest::of(&numbering::with_number(program, number)));
            let is_foreign = self.files.content_of(&name)?.is_some_and(|found| found != content);
            if is_foreign || numbering::is_taken(&self.handle.queue(), record, &name, &content) {
                continue;
            }
            let note = (own != Some(number)).then(|| {
                format!(
                    "Its O number is changed to O{number:05}, so that the control cannot take it for another program."
                )
            });
            return Ok((number, Vec::from_iter(note)));
        }
        Err(Refusal::new("no O number is free in the outbox", "clear out the files that are not dripmill's"))
    }

    fn note_on_size(&self, record: &Record, bytes: usize) -> Option<String> {
        let memory_bytes = self.handle.equipment_of(record).ok()?.machine.memory_bytes;
        (bytes as u64 > memory_bytes).then(|| {
            format!(
                "Warning: it has {bytes} bytes, and the control's memory holds {memory_bytes}. Run it in place, from a \
                 USB stick if you can: a network that fails stops the cut."
            )
        })
    }
}

impl Handle {
    /// Returns once no program is in the outbox that should not be. With no daemon, it does the work itself.
    pub(super) fn settle_outbox(&self) -> Result<(), Refusal> {
        let Some(folder) = &self.config().outbox else { return Ok(()) };
        if !self.queue().running {
            return Outbox::new(self.clone(), folder).withdraw();
        }
        let is_settled = |queue: &Queue| queue.store.records().all(|record| unwanted(record).next().is_none());
        let problem = "that is done, but a program could not be withdrawn from the outbox";
        let unsettled = || Refusal::new(problem, "see `dripmill status`, and delete the file by hand");
        self.wait_until(WITHDRAWAL_PATIENCE, is_settled).then_some(()).ok_or_else(unsettled)
    }
}

fn is_due(queue: &Queue, record: &Record) -> bool {
    record.state == State::Queued
        && record.at_control.offered().is_none()
        && queue.is_cleared(record.id)
        && queue.stoppage().is_none()
}

fn unwanted(record: &Record) -> impl Iterator<Item = &Placed> {
    record.at_control.outbox.iter().filter(|placed| match placed.stage {
        Stage::Offered => {
            let has_its_subprograms =
                record.subprogram_files().iter().all(|(name, it)| placed.files.get(name) == Some(it));
            record.state != State::Queued || record.to_send() != Some(&placed.source) || !has_its_subprograms
        }
        // Taking away a file that is being run in place would stop the cut.
        Stage::Taken => record.at_control.followed().is_none_or(|cycle| cycle.program_number != Some(placed.number)),
        Stage::Cleared | Stage::Withdrawn => false,
    })
}

fn placements(queue: &Queue) -> impl Iterator<Item = &Placed> {
    queue.store.records().flat_map(|record| &record.at_control.outbox)
}

/// What was unwanted a moment ago may not be withdrawn yet, and is not needed either.
fn needed_files(queue: &Queue) -> BTreeMap<String, Digest> {
    let needed = queue.store.records().flat_map(|record| {
        let outbox = record.at_control.outbox.iter();
        outbox.filter(|placed| placed.is_in_outbox() && unwanted(record).all(|other| other != *placed))
    });
    needed.flat_map(|placed| placed.files.clone()).collect()
}
