//! The stored jobs with what is only true while the daemon runs, and the rules for whose turn it is.

use super::attention::Need;
use super::config::Config;
use super::link_test::LinkTest;
use super::view::{ControlView, CycleView, JobProgress, JobView, LeftAlone, LinkState, LinkView, Status};
use crate::dnc::Answer;
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::store::{Cycle, Digest, JobId, Kind, LogEntry, Record, State, Store, file_names};
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::mpsc::Sender;

/// Beyond this many calls that wait for a slow command, the oldest are dropped.
const MOST_CALLS: usize = 100;

/// One job's new record, and what its log says about the change.
pub(super) type Change = (Record, Vec<String>);

/// An order to end a running transfer.
#[derive(Clone)]
pub(super) struct Abort {
    pub id: JobId,
    /// What the job becomes.
    pub state: State,
    pub cause: String,
}

pub(super) struct Queue {
    pub store: Store,
    /// False when a command has opened the store because no daemon runs.
    pub running: bool,
    /// The daemon was told to stop, and begins nothing new.
    pub stopping: bool,
    /// The jobs that a planner has taken.
    pub claimed: HashSet<JobId>,
    pub progress: HashMap<JobId, JobProgress>,
    pub link: LinkView,
    /// An operator's word that the feeder has yet to act on.
    pub start: Option<JobId>,
    pub abort: Option<Abort>,
    pub control_was_reset: bool,
    pub invite: bool,
    pub link_tests: VecDeque<LinkTest>,
    pub left_alone: Vec<LeftAlone>,
    /// A Q command for the feeder to pass on.
    pub query: Option<(String, Sender<Answer>)>,
    /// Both are `None` unless the control is read. `cleared` has the queued jobs that it was found to be set up for.
    pub control: Option<ControlView>,
    pub cleared: Option<HashSet<JobId>>,
    /// The control's count of M30s, if it was idle when it was last seen.
    pub parts_when_idle: Option<u32>,
    /// The input for each run of the attention command that is due.
    pub calls: VecDeque<String>,
    has_bell: bool,
    has_outbox: bool,
    troubles: BTreeMap<&'static str, String>,
}

impl Queue {
    pub fn new(store: Store, config: &Config) -> Queue {
        Queue {
            store,
            running: false,
            stopping: false,
            claimed: HashSet::new(),
            progress: HashMap::new(),
            link: LinkView { state: LinkState::Off, detail: "the daemon is not running".into() },
            start: None,
            abort: None,
            control_was_reset: false,
            invite: false,
            link_tests: VecDeque::new(),
            left_alone: Vec::new(),
            query: None,
            control: config
                .control
                .as_ref()
                .map(|_| ControlView { detail: "it has not been asked yet".into(), ..ControlView::default() }),
            cleared: config.control.as_ref().map(|_| HashSet::new()),
            parts_when_idle: None,
            calls: VecDeque::new(),
            has_bell: !config.attention_command.is_empty(),
            has_outbox: config.outbox.is_some(),
            troubles: BTreeMap::new(),
        }
    }

    /// A copy to change and commit.
    pub fn record(&self, id: JobId) -> Result<Record, Refusal> {
        self.store.record(id).cloned()
    }

    pub fn commit(&mut self, record: Record, note: String) -> Result<(), Refusal> {
        self.commit_all(vec![(record, vec![note])])
    }

    pub fn commit_note(&mut self, id: JobId, note: String) -> Result<(), Refusal> {
        self.commit(self.record(id)?, note)
    }

    pub fn commit_all(&mut self, changes: Vec<Change>) -> Result<(), Refusal> {
        self.commit_by(Store::commit, changes)
    }

    pub fn commit_by(
        &mut self,
        write: impl FnOnce(&mut Store, Vec<(Record, Vec<LogEntry>)>) -> Result<(), Refusal>,
        changes: Vec<Change>,
    ) -> Result<(), Refusal> {
        let entries = |notes: Vec<String>| notes.iter().map(|note| LogEntry::now(note)).collect::<Vec<_>>();
        let changes: Vec<_> = changes.into_iter().map(|(record, notes)| (record, entries(notes))).collect();
        let lines: Vec<_> = changes
            .iter()
            .flat_map(|(record, entries)| entries.iter().map(|entry| format!("job {}: {}", record.id, entry.text)))
            .collect();
        let need = |record: &Record| Some((Need::raised_by(self.store.record(record.id).ok(), record)?, record.id));
        let needs = Vec::from_iter(changes.iter().filter_map(|(record, _)| need(record)));
        // A job that comes back to the queue is compared with the control afresh.
        for (record, _) in changes.iter().filter(|(record, _)| record.state != State::Queued) {
            self.cleared.as_mut().map(|cleared| cleared.remove(&record.id));
        }
        let stored = write(&mut self.store, changes);
        self.set_trouble("store", stored.as_ref().err());
        if stored.is_ok() && self.running {
            lines.iter().for_each(|line| log::info!("{line}"));
            needs.into_iter().for_each(|(need, id)| self.call(need, id));
        }
        stored
    }

    /// Has the attention command run with the job as it now is.
    pub fn call(&mut self, need: Need, id: JobId) {
        if self.has_bell
            && let Some(job) = self.views(self.store.record(id).into_iter()).pop()
        {
            let mut json = serde_json::json!(job);
            json["needs"] = serde_json::json!(need);
            self.calls.drain(..self.calls.len().saturating_sub(MOST_CALLS - 1));
            self.calls.push_back(json.to_string());
        }
    }

    pub fn reject_damaged(&mut self, id: JobId, damage: &Refusal) -> Result<(), Refusal> {
        let mut record = self.record(id)?;
        if record.state != State::Queued {
            return Ok(());
        }
        record.end(State::Rejected, damage.to_string());
        record.checked = None;
        self.commit(record, format!("Rejected before the first byte: {damage}."))
    }

    pub fn is_cleared(&self, id: JobId) -> bool {
        self.cleared.as_ref().is_none_or(|cleared| cleared.contains(&id))
    }

    /// Shows or clears the one trouble of this kind. It is logged when it changes, not on every retry.
    pub fn set_trouble(&mut self, kind: &'static str, trouble: Option<&Refusal>) {
        match trouble.map(Refusal::to_string) {
            Some(text) if self.troubles.get(kind) == Some(&text) => {}
            Some(text) => {
                log::error!("{text}");
                self.troubles.insert(kind, text);
            }
            None if self.troubles.remove(kind).is_some() => log::info!("the {kind} works again"),
            None => {}
        }
    }

    pub fn check_link(&self) -> Result<(), Refusal> {
        if matches!(self.link.state, LinkState::Off | LinkState::Unplugged) {
            let problem = format!("there is no link to the control: {}", self.link.detail);
            return Err(Refusal::new(problem, "see to that, and try again"));
        }
        Ok(())
    }

    pub fn first_in(&self, state: State) -> Option<&Record> {
        self.store.records().find(|record| record.state == state)
    }

    /// In sending order.
    pub fn waiting(&self) -> Vec<&Record> {
        let mut waiting: Vec<_> = self.store.records().filter(|record| record.state.is_waiting()).collect();
        waiting.sort_by_key(|record| (record.position, record.id));
        waiting
    }

    pub fn front_position(&self) -> i64 {
        self.waiting().first().map_or(0, |record| record.position.saturating_sub(1))
    }

    pub fn back_position(&self) -> i64 {
        self.waiting().last().map_or(0, |record| record.position.saturating_add(1))
    }

    /// Why no job at all may go now.
    pub fn stoppage(&self) -> Option<String> {
        if let Some(Record { id, name, .. }) = self.first_in(State::Sending) {
            return Some(format!("Job {id} ({name}) is being sent."));
        }
        if let Some(Record { id, name, .. }) = self.first_in(State::Interrupted) {
            return Some(format!(
                "The queue is stopped: job {id} ({name}) was interrupted. Restart it, run it again or abort it."
            ));
        }
        if let Some(id) = self.store.control().awaits_reset {
            return Some(format!(
                "The queue is stopped: the control may still hold part of job {id}. Press RESET there, then say so \
                 with `dripmill confirm-reset`."
            ));
        }
        self.stopping.then(|| "The daemon is stopping.".into())
    }

    /// The job that the control gets if it asks now, or why it gets none.
    pub fn next_to_send(&self) -> Result<&Record, String> {
        self.stoppage().map_or(Ok(()), Err)?;
        let waiting = self.waiting();
        match waiting.iter().find(|record| record.has_turn()).or(waiting.first()) {
            Some(Record { id, name, state: State::Queued, .. }) if !self.is_cleared(*id) => {
                let is_in_dnc = self.control.as_ref().is_some_and(|control| control.detail.contains("DNC"));
                let advice = if is_in_dnc { " It cannot be asked in DNC: press RESET, and wait a moment." } else { "" };
                Err(format!("Job {id} ({name}) is to be compared with the control.{advice}"))
            }
            Some(record) if record.state == State::Queued => Ok(record),
            Some(record) => Err(why_not_ready(record, waiting.len() > 1 && record.has_turn())),
            None => Err("No job is waiting.".into()),
        }
    }

    /// The job once the control has the whole of one program: `sent`, or `held` until its next run is asked for.
    pub fn after_transfer(&self, mut record: Record, note: String) -> Change {
        record.finish_transfer();
        if record.state.is_waiting() {
            record.position = self.front_position();
        }
        let notes = [note].into_iter().chain(record.next_step()).collect();
        (record, notes)
    }

    pub fn views<'a>(&self, records: impl Iterator<Item = &'a Record>) -> Vec<JobView> {
        let places: HashMap<_, _> = self.waiting().iter().map(|record| record.id).zip(1..).collect();
        let next = self.next_to_send().ok().map(|record| record.id);
        let view = |record: &Record| JobView {
            id: record.id,
            name: record.name.clone(),
            state: record.state,
            kind: record.kind,
            created_ms: record.created_ms,
            changed_ms: record.changed_ms,
            place: places.get(&record.id).copied(),
            summary: record.checked.as_ref().map(|checked| checked.summary.clone()),
            progress: matches!(record.state, State::Planning | State::Sending)
                .then(|| self.progress.get(&record.id).cloned())
                .flatten(),
            sent_line: record.sent_line,
            restart_line: record.restart.as_ref().map(|restart| restart.from_line),
            reason: record.reason.clone(),
            setups: record.setups().to_vec(),
            quantity: record.quantity(),
            run: record.due_run().filter(|_| !record.state.is_finished()),
            sent_run: record.sent_line.map(|_| record.run),
            program: record.due_run().filter(|_| record.state.is_waiting()).unwrap_or(record.run).program_name(),
            next_step: record.next_step(),
            held_because: held_because(record),
            outbox_file: record.at_control.offered().map(|placed| placed.file_name()),
            runs: record.at_control.cycles.iter().map(|cycle| cycle_view(record, cycle)).collect(),
            warnings: record.checked.iter().flat_map(|checked| checked.warnings.clone()).collect(),
            unfinished: record.checked.iter().flat_map(|checked| checked.unfinished.clone()).collect(),
            earlier_seconds: record.earlier.as_ref().map(|earlier| earlier.summary.seconds),
            files: record.files.keys().cloned().collect(),
            files_hash: Digest::of(format!("{:?}", record.files).as_bytes()).to_string(),
            actions: actions(
                record,
                next == Some(record.id) && self.link.state == LinkState::Waiting,
                self.store.control().awaits_reset == Some(record.id),
            ),
        };
        records.map(view).collect()
    }

    pub fn headline(&self) -> String {
        let offered =
            self.waiting().into_iter().find_map(|record| Some((record, record.at_control.offered()?.file_name())));
        if let Some((Record { id, name, .. }, file)) = offered.filter(|_| self.running && self.stoppage().is_none()) {
            return format!("Job {id} ({name}) is in the outbox as {file}.");
        }
        match (self.next_to_send(), self.link.state) {
            _ if !self.running => "The daemon is not running.".into(),
            (Ok(Record { id, name, .. }), LinkState::Off) if self.has_outbox => {
                format!("Job {id} ({name}) is ready, and not yet in the outbox.")
            }
            (Ok(Record { id, name, .. }), LinkState::Off | LinkState::Unplugged) => {
                format!("Job {id} ({name}) is ready, but there is no link to the control.")
            }
            (Ok(record), _) => {
                let run = record.due_run().and_then(|run| record.run_in_words(run)).map(|run| format!(": {run}"));
                format!(
                    "Job {} ({}) is sent when the control asks for it{}.",
                    record.id,
                    record.name,
                    run.unwrap_or_default()
                )
            }
            (Err(reason), _) => reason,
        }
    }

    pub fn status(&self, units: Units) -> Status {
        let active = self.store.records().filter(|record| matches!(record.state, State::Sending | State::Interrupted));
        Status {
            running: self.running,
            headline: self.headline(),
            link: self.link.clone(),
            awaits_reset: self.store.control().awaits_reset,
            control: self.control.clone().filter(|_| self.running),
            troubles: self.troubles.values().cloned().collect(),
            queue: self.views(active.chain(self.waiting())),
            units,
            left_alone: self.left_alone.clone(),
        }
    }
}

fn held_because(record: &Record) -> Vec<String> {
    let objection = record.at_control.objection.as_ref().filter(|_| record.is_held_by_control());
    let objection = objection.map(|why| format!("{why}. The job goes on by itself once that is put right."));
    record.held_because.iter().cloned().chain(objection).filter(|_| record.state.is_waiting()).collect()
}

fn cycle_view(record: &Record, cycle: &Cycle) -> CycleView {
    let Cycle { setup, piece, program_number, state, began_ms, seconds, estimated_seconds, .. } = *cycle;
    let file = record.files.iter().rfind(|(_, digest)| **digest == cycle.source);
    let program = file.map(|(name, _)| name.clone());
    CycleView { setup, piece, program_number, program, state, began_ms, seconds, estimated_seconds }
}

fn why_not_ready(record @ Record { id, name, .. }: &Record, is_in_the_way: bool) -> String {
    let reason = match (record.state, record.next_step(), record.misfit.as_ref().and(record.reason.as_ref())) {
        _ if record.is_held_by_control() => {
            format!("is held, because {}.", record.reason.as_deref().unwrap_or_default())
        }
        (State::Held, Some(step), _) => format!("waits for the operator. {step}"),
        (State::Held, ..) => "waits for a release.".into(),
        (_, _, Some(misfit)) => format!("cannot go on: {misfit}."),
        _ if record.checked.is_none() => "is being planned.".into(),
        _ => "is being checked.".into(),
    };
    let others = if is_in_the_way { " The machine may be set up for it, so no job behind it is sent." } else { "" };
    format!("Job {id} ({name}) {reason}{others}")
}

/// Whether a transfer has ended, and the piece that it was for may still be in the machine.
pub(super) fn can_restart(record: &Record) -> bool {
    let has_ended = matches!(record.state, State::Interrupted | State::Sent | State::Cancelled);
    let is_between_runs = record.is_between_runs() && record.state != State::Planning;
    (has_ended || is_between_runs) && record.sent_line.is_some() && record.checked.is_some()
}

pub(super) fn can_plan_rest(record: &Record) -> bool {
    record.kind == Kind::Mesh && (can_restart(record) || (record.is_between_runs() && record.checked.is_some()))
}

pub(super) fn can_scrap(record: &Record) -> bool {
    can_restart(record) && !record.state.is_finished() && record.quantity() > 1
}

fn actions(record: &Record, can_start: bool, awaits_reset: bool) -> Vec<String> {
    let waiting = record.state.is_waiting();
    let has_ended = record.state.is_finished() || record.state == State::Interrupted;
    let applies = [
        ("start", can_start),
        ("confirm-reset", awaits_reset),
        ("taken", record.state == State::Queued && record.at_control.offered().is_some()),
        ("hold", waiting && (!record.hold || record.keeps_turn)),
        ("release", waiting && record.hold),
        ("reorder", waiting),
        ("restart", can_restart(record)),
        ("rest", can_plan_rest(record)),
        ("scrap", can_scrap(record)),
        ("again", has_ended && record.files.contains_key(file_names::ORIGINAL)),
        ("abort", !record.state.is_finished()),
    ];
    applies.into_iter().filter(|(_, applies)| *applies).map(|(name, _)| name.to_owned()).collect()
}
