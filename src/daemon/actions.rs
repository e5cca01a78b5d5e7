//! What an operator can do to a job. Each action is logged with who asked for it.

use super::Handle;
use super::intake::NewJob;
use super::queue::{Abort, Queue, can_scrap};
use super::view::{Action, Done};
use crate::refusal::Refusal;
use crate::store::{JobId, Record, State, Store, file_names};
use std::time::Duration;

/// How long an action waits to see the feeder obey it.
const FEEDER_PATIENCE: Duration = Duration::from_secs(20);

impl Handle {
    /// `who` completes "Held by ...", for example "the console at 192.168.1.20".
    pub fn act(&self, id: JobId, action: Action, who: &str) -> Result<Done, Refusal> {
        let done = |message| Done { id, message };
        let result = match action {
            Action::Hold => hold(&mut self.queue(), id, who).map(done),
            Action::Release => release(&mut self.queue(), id, who).map(done),
            Action::Reorder { place } => reorder(&mut self.queue(), id, place, who).map(done),
            Action::Start => self.order_start(id, who).and_then(|()| self.await_start(id)).map(done),
            Action::Abort => self.abort(id, who).map(done),
            Action::Restart(place) => self.restart(id, place, who).map(done),
            Action::Rest(place) => self.rest_of(id, place, who),
            Action::Scrap => scrap(&mut self.queue(), id, who).map(done),
            Action::ConfirmReset => self.confirm_reset(id, who).map(done),
            Action::Taken => taken(&mut self.queue(), id, who).map(done),
            Action::Again => self.again(id, who),
        };
        self.wake();
        result.and_then(|done| self.settle_outbox().map(|()| done))
    }

    pub(super) fn order_start(&self, id: JobId, who: &str) -> Result<(), Refusal> {
        let mut queue = self.queue();
        let record = queue.record(id)?;
        if record.state != State::Queued {
            return Err(not_now(&record, "started", "only a queued job can be started"));
        }
        match queue.next_to_send() {
            Ok(next) if next.id == id => {}
            Ok(next) => {
                let remedy = format!("move it to the front with `dripmill reorder {id} 1`");
                return Err(Refusal::new(format!("job {id} is behind job {}", next.id), remedy));
            }
            Err(reason) => {
                return Err(Refusal::new(format!("job {id} cannot start yet"), reason.trim_end_matches('.')));
            }
        }
        queue.check_link()?;
        queue.commit(record, format!("Start asked for by {who}."))?;
        queue.start = Some(id);
        Ok(())
    }

    fn await_start(&self, id: JobId) -> Result<String, Refusal> {
        self.wake();
        self.wait_until(FEEDER_PATIENCE, |queue| queue.start.is_none());
        let mut queue = self.queue();
        // A start that lingered could send the job long after the operator has walked away.
        queue.start = None;
        match queue.record(id)? {
            Record { state: State::Sending | State::Sent, .. } => Ok(format!("Job {id} is being sent.")),
            record => {
                let problem = format!("job {id} has not started and is {}", record.state);
                Err(Refusal::new(problem, format!("see `dripmill status` and `dripmill log {id}`")))
            }
        }
    }

    fn abort(&self, id: JobId, who: &str) -> Result<String, Refusal> {
        let mut queue = self.queue();
        let mut record = queue.record(id)?;
        if record.state.is_finished() {
            return Err(not_now(&record, "aborted", "it is out of the queue already"));
        }
        if record.state != State::Sending {
            let (note, message) = cancel(&mut record, who);
            queue.commit(record, note)?;
            return Ok(message);
        }
        // The flow stops first and is recorded afterwards, so that a full disk cannot prevent an abort.
        queue.abort = Some(Abort { id, state: State::Cancelled, cause: format!("aborted by {who}") });
        drop(queue);
        self.wake();
        if !self.wait_until(FEEDER_PATIENCE, |queue| queue.abort.is_none()) {
            return Err(Refusal::new(
                "the link has not confirmed the abort",
                "press FEED HOLD and RESET at the control",
            ));
        }
        Ok(format!(
            "Job {id} is no longer being sent. The control still runs what it has: press RESET there, then say so \
             with `dripmill confirm-reset`."
        ))
    }

    /// `id` is the job that the operator saw break off, so that a late click cannot answer for a later transfer.
    fn confirm_reset(&self, id: JobId, who: &str) -> Result<String, Refusal> {
        let mut queue = self.queue();
        if queue.store.control().awaits_reset != Some(id) {
            return Err(Refusal::new(format!("no reset is awaited after job {id}"), "see `dripmill status`"));
        }
        // The job may have been forgotten since.
        let note = |record| (record, vec![format!("The control has been reset, says {who}.")]);
        let changes = Vec::from_iter(queue.record(id).map(note));
        queue.commit_by(Store::commit_reset, changes)?;
        queue.control_was_reset = true;
        Ok("The control is taken to be reset. Put it in DNC now: a request from before this does not count.".into())
    }

    fn again(&self, id: JobId, who: &str) -> Result<Done, Refusal> {
        let mut queue = self.queue();
        let mut earlier = queue.record(id)?;
        if !earlier.files.contains_key(file_names::ORIGINAL) {
            return Err(not_now(&earlier, "run again", "its file was never read, so drop it again"));
        }
        let mut record = self.new_record(&queue, NewJob::repeating(&earlier));
        let new_id = record.id;
        if earlier.state == State::Interrupted {
            earlier.end(State::Cancelled, format!("interrupted, then run again from the top as job {new_id}"));
            record.position = queue.front_position();
        }
        queue.commit_all(vec![
            (earlier, vec![format!("Run again as job {new_id} by {who}.")]),
            (record, vec![format!("A repeat of job {id}, asked for by {who}.")]),
        ])?;
        Ok(Done { id: new_id, message: format!("Job {new_id} repeats job {id}.") })
    }
}

/// Of a job that is not being sent. Returns the note for its log, and the answer.
fn cancel(record: &mut Record, who: &str) -> (String, String) {
    let id = record.id;
    let restart = record.state.is_waiting().then(|| record.forget_restart()).flatten();
    if let Some(state @ (State::Sent | State::Held)) = restart.map(|restart| restart.from_state) {
        (record.state, record.hold, record.reason) = (state, state == State::Held, None);
        record.held_because.clear();
        let message = format!("The restart of job {id} is withdrawn, and the job is {state} as before.");
        return (format!("The restart was aborted by {who}. The job is {state} as before."), message);
    }
    let run = record.run_in_words(record.run).filter(|_| record.has_begun());
    let when = run.map(|run| format!(" {} {run}", if record.run_is_over { "after" } else { "in" })).unwrap_or_default();
    record.end(State::Cancelled, format!("aborted by {who}{when}"));
    (format!("Aborted by {who}{when}."), format!("Job {id} is cancelled."))
}

fn scrap(queue: &mut Queue, id: JobId, who: &str) -> Result<String, Refusal> {
    let mut record = queue.record(id)?;
    if !can_scrap(&record) {
        let remedy = "only the piece that was sent last can be, in a job of several that has not ended";
        return Err(not_now(&record, "scrapped", remedy));
    }
    let run = record.run_in_words(record.run).unwrap_or_default();
    let mut notes = vec![format!("The piece is scrapped by {who}: {run}.")];
    record.forget_restart();
    record.scrapped_in.push(record.run.setup);
    (record.run_is_over, record.sent_line, record.reason) = (true, None, None);
    if record.run_after_this().is_some() {
        (record.hold, record.keeps_turn, record.position) = (true, true, queue.front_position());
        record.begin_round();
    } else {
        record.end(State::Cancelled, format!("its last piece was scrapped by {who}"));
    }
    let next = record.next_step().unwrap_or_else(|| format!("Job {id} has no piece left, and is cancelled."));
    notes.push(next.clone());
    queue.commit_all(vec![(record, notes)])?;
    Ok(format!("The piece is given up. {next}"))
}

fn taken(queue: &mut Queue, id: JobId, who: &str) -> Result<String, Refusal> {
    queue.take_from_outbox(id, &format!("According to {who}, the control has"), queue.parts_when_idle)?;
    let record = queue.record(id)?;
    Ok(format!("Job {id} is {}. {}", record.state, record.next_step().unwrap_or_default()).trim_end().into())
}

fn hold(queue: &mut Queue, id: JobId, who: &str) -> Result<String, Refusal> {
    let mut record = queue.record(id)?;
    match record.state {
        State::Planning => {}
        State::Queued | State::Held => record.state = State::Held,
        State::Sending => return Err(not_now(&record, "held", "press FEED HOLD at the control, or abort the job")),
        _ => return Err(not_now(&record, "held", "only a job that waits can be held")),
    }
    let had_turn = std::mem::take(&mut record.keeps_turn) && record.restart.is_none();
    record.hold = true;
    queue.commit(record, format!("Held by {who}."))?;
    let others = if had_turn { " The jobs behind it may now go first." } else { "" };
    Ok(format!("Job {id} will not be sent until it is released.{others}"))
}

fn release(queue: &mut Queue, id: JobId, who: &str) -> Result<String, Refusal> {
    let mut record = queue.record(id)?;
    let message = match record.state {
        State::Planning => {
            format!("Job {id} will be queued once it has passed, unless it has a warning or its set-up changes.")
        }
        State::Queued | State::Held => {
            record.state = State::Queued;
            format!("Job {id} is queued.")
        }
        State::Interrupted => return Err(not_now(&record, "released", "restart it, run it again or abort it")),
        _ => return Err(not_now(&record, "released", "only a job that waits can be released")),
    };
    record.hold = false;
    record.reason.take_if(|_| record.misfit.is_none());
    let next = record.due_run().filter(|_| record.is_between_runs());
    let loaded = next.and_then(|run| record.run_in_words(run)).map(|run| format!(" The machine is loaded for {run}."));
    let warnings = record.checked.iter().flat_map(|checked| checked.warnings.clone());
    let seen = Vec::from_iter(std::mem::take(&mut record.held_because).into_iter().chain(warnings));
    let note = format!("Released by {who}.{}", loaded.unwrap_or_default());
    queue.commit(record, note)?;
    Ok(if seen.is_empty() { message } else { format!("{message} Mind this: {}", seen.join(" ")) })
}

fn reorder(queue: &mut Queue, id: JobId, place: usize, who: &str) -> Result<String, Refusal> {
    let record = queue.record(id)?;
    if !record.state.is_waiting() {
        return Err(not_now(&record, "moved", "only a job that waits has a place in the queue"));
    }
    let mut order: Vec<Record> = queue.waiting().into_iter().filter(|other| other.id != id).cloned().collect();
    let place = place.clamp(1, order.len() + 1);
    order.insert(place - 1, record);
    let changes = order.into_iter().zip(0..).map(|(record, position)| {
        let notes = Vec::from_iter((record.id == id).then(|| format!("Moved to place {place} by {who}.")));
        (Record { position, ..record }, notes)
    });
    queue.commit_all(changes.collect())?;
    Ok(format!("Job {id} is in place {place}."))
}

pub(super) fn not_now(record: &Record, verb: &str, remedy: &str) -> Refusal {
    Refusal::new(format!("job {} is {} and cannot be {verb}", record.id, record.state), remedy)
}
