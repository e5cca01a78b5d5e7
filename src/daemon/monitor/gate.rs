//! Lets a job go only once the control is set up for it. A job that is held here goes on by itself when that is mended.

use crate::daemon::Handle;
use crate::daemon::equipment::Equipment;
use crate::daemon::queue::Queue;
use crate::geometry::Units;
use crate::network::{Comparison, ControlSettings, Expected, NoAnswer, Silence, Tables, Wanted, compare, offsets_used};
use crate::refusal::Refusal;
use crate::store::{Digest, JobId, Kind, Record, State};
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// How often the offsets are read again for jobs that have passed.
const READ_AGAIN_AFTER: Duration = Duration::from_secs(10);

/// One program of one job, as it has to be compared.
struct Case {
    round: u32,
    program: Digest,
    equipment: Equipment,
    wanted: Wanted,
    compared: Option<(Tables, Comparison)>,
    /// What the job's log was last told of a pass.
    said: String,
}

enum Verdict {
    Go(String),
    Hold(String),
    /// The job stays as it is, and does not go.
    Wait,
}

pub(super) struct Gate {
    handle: Handle,
    settings: ControlSettings,
    cases: HashMap<JobId, Case>,
    /// The last good reading, with what it was of.
    reading: Option<(Wanted, Tables, Instant)>,
    /// The queued jobs that the last round could not clear.
    put_off: Vec<JobId>,
}

impl Gate {
    pub fn new(handle: Handle, settings: &ControlSettings) -> Gate {
        Gate { handle, settings: settings.clone(), cases: HashMap::new(), reading: None, put_off: vec![] }
    }

    pub fn has_new_job(&self) -> bool {
        let queue = self.handle.queue();
        let is_new = |record: &&Record| record.state == State::Queued && !queue.is_cleared(record.id);
        self.candidates(&queue).into_iter().filter(is_new).any(|record| !self.put_off.contains(&record.id))
    }

    /// With an outbox, any job may be run next. Otherwise only the first can be.
    fn candidates<'a>(&self, queue: &'a Queue) -> Vec<&'a Record> {
        let mut waiting = if queue.stoppage().is_some() { vec![] } else { queue.waiting() };
        let first_held = waiting.iter().copied().find(|record| record.state == State::Held);
        waiting.retain(|record| record.state == State::Queued || record.is_held_by_control());
        if self.handle.config().outbox.is_none() {
            waiting.truncate(1);
        }
        // It may be released once the control is in DNC, when it is too late to ask.
        if waiting.is_empty() && self.settings.queries_go_by_serial() {
            waiting.extend(first_held);
        }
        waiting
    }

    pub fn judge(
        &mut self,
        read: impl FnOnce(&Wanted, Units) -> Result<Tables, Silence>,
        now: Instant,
    ) -> Result<(), Refusal> {
        let mut queue = self.handle.queue();
        let jobs = Vec::from_iter(self.candidates(&queue).into_iter().cloned());
        queue.cleared.iter_mut().for_each(|cleared| cleared.retain(|id| jobs.iter().any(|job| job.id == *id)));
        let is_urgent =
            |job: &Record| !queue.is_cleared(job.id) && (job.state == State::Queued || job.is_held_by_control());
        let is_urgent = jobs.iter().any(is_urgent);
        drop(queue);
        self.put_off = jobs.iter().filter(|job| job.state == State::Queued).map(|job| job.id).collect();
        self.open_cases(&jobs);
        let Some(units) = self.cases.values().next().map(|case| case.equipment.machine.units) else { return Ok(()) };
        let mut wanted = Wanted::default();
        self.cases.values().for_each(|case| wanted.add(&case.wanted));
        if !is_urgent && self.reading_of(&wanted, READ_AGAIN_AFTER, now).is_some() {
            self.put_off.clear();
            return Ok(());
        }
        let silence = read(&wanted, units).map(|tables| self.reading = Some((wanted, tables, now))).err();
        let outcomes = jobs.iter().map(|job| {
            let verdict = self.verdict(job, silence.as_ref(), now)?;
            self.carry_out(job, verdict)
        });
        Vec::from_iter(outcomes).into_iter().collect()
    }

    /// A job whose files cannot be read gets no case. It is about to be recalled or rejected.
    fn open_cases(&mut self, jobs: &[Record]) {
        let is_of = |case: &Case, job: &Record| case.round == job.round && Some(&case.program) == job.to_send();
        self.cases.retain(|id, case| jobs.iter().any(|job| job.id == *id && is_of(case, job)));
        for job in jobs {
            let Some(program) = job.to_send().filter(|_| !self.cases.contains_key(&job.id)).cloned() else { continue };
            match (whole_text(&self.handle, job, &program), self.handle.equipment_of(job)) {
                (Ok(bytes), Ok(equipment)) => {
                    let wanted = offsets_used(&bytes, &equipment.machine);
                    let case =
                        Case { round: job.round, program, equipment, wanted, compared: None, said: String::new() };
                    self.cases.insert(job.id, case);
                }
                (Err(damage), _) => drop(self.handle.queue().reject_damaged(job.id, &damage)),
                (_, Err(_)) => {}
            }
        }
    }

    fn reading_of(&self, wanted: &Wanted, lifetime: Duration, now: Instant) -> Option<&Tables> {
        let reading = self.reading.as_ref().filter(|(of, _, at)| of.includes(wanted) && now - *at < lifetime);
        reading.map(|(_, tables, _)| tables)
    }

    fn verdict(&mut self, job: &Record, silence: Option<&Silence>, now: Instant) -> Result<Verdict, Refusal> {
        let Some(case) = self.cases.get(&job.id) else { return Ok(Verdict::Wait) };
        let may_be_old = self.settings.queries_go_by_serial() || self.handle.queue().is_cleared(job.id);
        let reading = self.reading_of(&case.wanted, self.settings.reading_lifetime(), now);
        let goes_anyway = self.settings.no_answer == NoAnswer::Go;
        let Some(tables) = reading.filter(|_| silence.is_none() || may_be_old).cloned() else {
            let why = match silence {
                Some(Silence::NoAnswer(_)) => "the control does not answer",
                _ => "the control is in DNC",
            };
            return Ok(match silence {
                _ if job.is_held_by_control() => Verdict::Wait,
                _ if goes_anyway => {
                    Verdict::Go(format!("Warning: {why}, so the job goes without being compared with it."))
                }
                // A program in the outbox has gone already.
                Some(Silence::NoAnswer(_)) if job.at_control.offered().is_none() => Verdict::Hold(why.into()),
                _ => Verdict::Wait,
            });
        };
        let Comparison { objections, unread, unknowable } = self.comparison(job, tables)?;
        Ok(if !objections.is_empty() {
            Verdict::Hold(objections.join("; "))
        } else if !unread.is_empty() && !goes_anyway {
            Verdict::Hold(format!("the control did not give {}", unread.join(", ")))
        } else if unread.is_empty() && unknowable.is_empty() {
            Verdict::Go("The control agrees with the job.".into())
        } else {
            Verdict::Go(format!(
                "The control agrees with the job. Not compared: {}.",
                [unread, unknowable].concat().join("; ")
            ))
        })
    }

    /// It runs the whole program, so it is done again only when an offset has changed.
    fn comparison(&mut self, job: &Record, tables: Tables) -> Result<Comparison, Refusal> {
        let Some(case) = self.cases.get_mut(&job.id) else { return Ok(Comparison::default()) };
        if let Some((_, comparison)) = case.compared.as_ref().filter(|(before, _)| *before == tables) {
            return Ok(comparison.clone());
        }
        let Equipment { crib, machine, shown_units } = &case.equipment;
        let (program, is_planned) = (&whole_text(&self.handle, job, &case.program)?, job.kind == Kind::Mesh);
        let expected = Expected { program, wanted: &case.wanted, machine, crib, is_planned, shown_units: *shown_units };
        let comparison = compare(&expected, &tables, &self.settings);
        Ok(case.compared.insert((tables, comparison)).1.clone())
    }

    fn carry_out(&mut self, seen: &Record, verdict: Verdict) -> Result<(), Refusal> {
        let mut queue = self.handle.queue();
        let mut record = queue.record(seen.id)?;
        let is_at_gate = record.state == State::Queued || record.is_held_by_control();
        let is_unchanged = record.round == seen.round && record.to_send() == seen.to_send();
        let Some(case) = self.cases.get_mut(&seen.id).filter(|_| is_at_gate && is_unchanged) else { return Ok(()) };
        match verdict {
            Verdict::Wait => queue.cleared.iter_mut().for_each(|cleared| cleared.retain(|id| *id != seen.id)),
            Verdict::Hold(why) if record.is_held_by_control() && record.at_control.objection.as_ref() == Some(&why) => {
            }
            Verdict::Hold(why) => {
                let note = format!("Held, because {why}. It goes on by itself once that is put right.");
                record.end(State::Held, why.clone());
                (record.at_control.objection, case.said) = (Some(why), String::new());
                queue.commit(record, note)?;
                self.put_off.retain(|id| *id != seen.id);
                self.handle.wake();
            }
            Verdict::Go(note) => {
                if record.at_control.objection.take().is_some() || case.said != note {
                    let notes =
                        [note.clone()].into_iter().chain((record.state == State::Held).then(|| "Queued.".into()));
                    (record.state, record.reason) = (State::Queued, None);
                    queue.commit_all(vec![(record, notes.collect())])?;
                    case.said = note;
                }
                self.put_off.retain(|id| *id != seen.id);
                if queue.cleared.as_mut().is_some_and(|cleared| cleared.insert(seen.id)) {
                    self.handle.wake();
                }
            }
        }
        Ok(())
    }
}

/// The program and the subprograms that lie beside it, as one file.
fn whole_text(handle: &Handle, job: &Record, program: &Digest) -> Result<Vec<u8>, Refusal> {
    let mut text = handle.blobs().read(program)?;
    for subprogram in job.subprogram_files().values() {
        text.truncate(text.iter().rposition(|byte| *byte == b'%').unwrap_or(text.len()));
        text.extend(handle.blobs().read(subprogram)?.iter().skip_while(|byte| **byte == b'%'));
    }
    Ok(text)
}
