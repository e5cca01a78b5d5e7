//! Planning what is left of a job with the tools that there now are, from the stock as it stands.
//!
//! The job's pieces are in up to three states, and each state becomes a job of its own.

use super::Handle;
use super::actions::not_now;
use super::intake::NewJob;
use super::queue::can_plan_rest;
use super::view::{Done, Place};
use crate::pipeline::files::REPORT;
use crate::refusal::Refusal;
use crate::store::{Cut, JobId, Record, Start, State, file_names};

impl Handle {
    pub(super) fn rest_of(&self, id: JobId, place: Place, who: &str) -> Result<Done, Refusal> {
        let seen = self.queue().record(id)?;
        if !can_plan_rest(&seen) {
            let remedy = "only a part that dripmill planned can be, once a transfer has ended and no restart waits";
            return Err(not_now(&seen, "planned from its stock", remedy));
        }
        let starts = starts(&seen, self.first_uncut_line(&seen, place)?);
        let mut queue = self.queue();
        let mut origin = queue.record(id)?;
        if !can_plan_rest(&origin) || (origin.run, origin.sent_line) != (seen.run, seen.sent_line) {
            return Err(Refusal::new(format!("job {id} has moved on meanwhile"), "look at it again"));
        }
        let first_position = queue.front_position().saturating_sub(starts.len() as i64);
        let mut changes = Vec::new();
        for (index, start) in (0..).zip(starts) {
            let mut record = self.new_record(&queue, NewJob::continuing(&origin, start.clone()));
            (record.id, record.position) = (record.id + index, first_position + index.cast_signed());
            record.keeps_turn = true;
            changes.push((record, vec![format!("Asked for by {who}. {}", start.in_words())]));
        }
        let Some(first) = changes.first().map(|(record, _)| record.id) else {
            return Err(Refusal::new(format!("nothing is left of job {id}"), "name a line, a tool or an operation"));
        };
        let lines =
            changes.iter().flat_map(|(it, _)| Some(format!("Job {}: {}", it.id, it.start.as_ref()?.in_words())));
        let message = Vec::from_iter(lines).join(" ");
        if !origin.state.is_finished() {
            origin.end(State::Cancelled, format!("what was left of it was planned again, as job {first} and on"));
        }
        changes.insert(0, (origin, vec![format!("The rest is planned again, as {who} asked. {message}")]));
        queue.commit_all(changes)?;
        Ok(Done { id: first, message })
    }

    /// `None` if no piece stands part-way through a program.
    fn first_uncut_line(&self, record: &Record, place: Place) -> Result<Option<u64>, Refusal> {
        if place != Place::default() {
            return self.line_of(record.id, place).map(Some);
        }
        if record.sent_line.is_none() {
            return Ok(None);
        }
        let is_whole = record.run_is_over && record.state != State::Sent;
        let suggested = (!is_whole).then(|| self.suggested_restart_line(record.id)).transpose()?;
        // Nothing says when a tool broke, so none of its work is relied on.
        let job_file = record.files.get(file_names::JOB_FILE).map(|digest| self.blobs().path(digest));
        let (crib, _) = crate::job::load_crib_and_machine(job_file.as_deref(), &self.config().job_defaults_now()?)?;
        let used = record.setup_of(record.run).into_iter().flat_map(|setup| &setup.summary.tools);
        let lost = used.filter(|number| crib.tool(**number).is_none());
        let lines = lost.map(|&number| self.first_change_to(record.id, number)).collect::<Result<Vec<_>, _>>()?;
        Ok(lines.into_iter().flatten().chain(suggested).min())
    }
}

/// The piece in the machine, the pieces that have yet to have its set-up, and those that have had it.
fn starts(record: &Record, first_uncut_line: Option<u64>) -> Vec<Start> {
    let (setup, piece) = (record.run.setup, record.run.piece);
    let start = |setup: u32, quantity: u32, lines: Option<u64>| {
        let before = record.start.iter().flat_map(|start| start.cuts.clone());
        let cut = |setup, lines| Cut { job: record.id, setup, lines };
        let own = (1..setup).map(|earlier| cut(earlier, None)).chain(lines.map(|lines| cut(setup, Some(lines))));
        Start { job: record.id, setup, quantity, cuts: before.chain(own).collect() }
    };
    let scrapped = record.scrapped_in.iter().filter(|&&lost_in| lost_in == setup).count() as u32;
    let through = piece.saturating_sub(scrapped + u32::from(first_uncut_line.is_some()));
    let groups = [
        first_uncut_line.map(|line| start(setup, 1, Some(line - 1))),
        Some(start(setup, record.pieces_in(setup).saturating_sub(piece), None)),
        ((setup as usize) < record.setups().len()).then(|| start(setup + 1, through, None)),
    ];
    groups.into_iter().flatten().filter(|start| start.quantity > 0).collect()
}

impl NewJob {
    /// It keeps the programs that have cut its stock, and the reports that say with which tools.
    fn continuing(origin: &Record, start: Start) -> NewJob {
        let mut job = NewJob::repeating(origin);
        job.earlier = None;
        job.start_files = origin.files.clone();
        job.start_files.retain(|name, _| file_names::is_of_start(name));
        let programs =
            start.cuts.iter().filter(|cut| cut.job == origin.id).map(|it| file_names::program(it.setup as _));
        let kept = |name: String| Some((file_names::of_start(origin.id, &name), origin.files.get(&name)?.clone()));
        job.start_files.extend(programs.chain([REPORT.into()]).filter_map(kept));
        job.start = Some(start);
        job
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Checked, Kind, Run, Setup};

    #[test]
    fn every_piece_goes_on_from_the_stock_that_it_has() {
        let mut record = Record::new(7, "uid".into(), "a.stl".into(), Kind::Mesh);
        record.checked = Some(Checked { setups: vec![Setup::default(); 3], quantity: 9, ..Checked::default() });
        (record.run, record.scrapped_in) = (Run { setup: 2, piece: 4 }, vec![1, 2]);
        let groups = |line| {
            let lines = |start: &Start| Vec::from_iter(start.cuts.iter().map(|cut| cut.lines));
            Vec::from_iter(starts(&record, line).iter().map(|start| (start.setup, start.quantity, lines(start))))
        };
        let (untouched, through) = ((2, 4, vec![None]), |quantity| (3, quantity, vec![None, None]));
        assert_eq!(groups(Some(100)), [(2, 1, vec![None, Some(99)]), untouched.clone(), through(2)]);
        assert_eq!(groups(None), [untouched, through(3)]);
    }
}
