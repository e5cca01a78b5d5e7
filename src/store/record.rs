//! What is remembered about one job, and the states that it may pass through.

use super::at_control::AtControl;
use super::{Checked, Digest, Earlier, FORMAT, Run, Start};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

pub type JobId = u64;

/// Of the reasons for a hold, the latest are kept. The log has them all.
const MOST_REASONS: usize = 30;

/// The names under which a job's own files are stored. The planner adds its report and pictures.
pub mod file_names {
    pub use crate::pipeline::files::program;

    /// The mesh or program exactly as it was dropped.
    pub const ORIGINAL: &str = "original";
    pub const JOB_FILE: &str = "job.yaml";
    /// The part that a dropped program was given, before its extension.
    pub const PART_PREFIX: &str = "part.";
    pub const PROGRAM: &str = "program.nc";
    /// The preamble and the rest of the program. It is sent in place of the program after a restart.
    pub const RESTART: &str = "restart.nc";

    /// Whether the job is made from this file, rather than the file from the job.
    pub fn is_input(name: &str) -> bool {
        name == ORIGINAL || name == JOB_FILE || name.starts_with(PART_PREFIX) || is_of_start(name)
    }

    /// What a job that takes over another's pieces calls one of that job's files.
    pub fn of_start(job: super::JobId, name: &str) -> String {
        format!("job-{job}-{name}")
    }

    pub fn is_of_start(name: &str) -> bool {
        name.starts_with("job-")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Being planned or verified, or waiting its turn for that.
    Planning,
    Held,
    Queued,
    Sending,
    /// The control took every byte of every program. Nothing says that it cut them.
    Sent,
    Interrupted,
    Rejected,
    Cancelled,
}

impl State {
    /// The whole state machine. The store refuses any other step.
    pub fn may_become(self, next: State) -> bool {
        use State::*;
        self == next
            || match self {
                // A restart that is refused or aborted returns the job to the state that it was restarted from.
                Planning => next != Sending,
                Held => matches!(next, Queued | Planning | Sent | Rejected | Cancelled),
                Queued => matches!(next, Held | Sending | Planning | Sent | Rejected | Cancelled),
                Sending => matches!(next, Sent | Held | Interrupted | Cancelled),
                Interrupted => matches!(next, Planning | Cancelled),
                Sent | Rejected | Cancelled => next == Planning,
            }
    }

    /// Whether the job has left the queue.
    pub fn is_finished(self) -> bool {
        matches!(self, State::Sent | State::Rejected | State::Cancelled)
    }

    /// Whether the job has yet to be sent.
    pub fn is_waiting(self) -> bool {
        matches!(self, State::Planning | State::Held | State::Queued)
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// dripmill plans it.
    Mesh,
    /// Someone else wrote it; dripmill checks it.
    Program,
}

/// A transfer that begins part-way through the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Restart {
    /// Counted in the whole program, from 1.
    pub from_line: u64,
    /// The state to return to if the restart is refused or aborted.
    pub from_state: State,
    /// The hash of the files that the restart program passed with.
    #[serde(default)]
    pub basis: Option<Digest>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub id: JobId,
    /// Unique among all stores. A dropped file is kept in a folder of this name.
    pub uid: String,
    /// The dropped file's name: users' text.
    pub name: String,
    pub kind: Kind,
    pub state: State,
    pub created_ms: i64,
    pub changed_ms: i64,
    /// Waiting jobs are sent in rising order of this.
    pub position: i64,
    /// Whether the job waits for a release once it is verified.
    pub hold: bool,
    /// Counts the times that planning was asked for, so that a late result of an earlier round is ignored.
    pub round: u32,
    /// Whether a job file that arrives just after the dropped file is meant for it, even if the job has ended.
    pub awaits_job_file: bool,
    pub files: BTreeMap<String, Digest>,
    pub checked: Option<Checked>,
    pub restart: Option<Restart>,
    /// The last line of `run`'s whole program known to be sent. `None` until a transfer begins.
    pub sent_line: Option<u64>,
    /// Why the job was rejected, interrupted or cancelled.
    pub reason: Option<String>,
    pub log_entries: u32,
    /// The run that was begun last, or else the first.
    #[serde(default)]
    pub run: Run,
    /// Whether the control has had all of that run, or its piece was scrapped.
    #[serde(default)]
    pub run_is_over: bool,
    /// The set-up in which each scrapped piece was lost.
    #[serde(default)]
    pub scrapped_in: Vec<u32>,
    /// The machine may be set up for this job, so none behind it is sent, even while it is held or planned.
    #[serde(default)]
    pub keeps_turn: bool,
    /// Why dripmill held the job, until someone releases it.
    #[serde(default)]
    pub held_because: Vec<String>,
    #[serde(default)]
    pub earlier: Option<Earlier>,
    /// The job file came with an upload, and none in the drop folder replaces it.
    #[serde(default)]
    pub has_own_job_file: bool,
    /// The drop folder's job file as the job last saw it. When that changes, the job follows.
    #[serde(default)]
    pub folder_job_file: Option<Digest>,
    /// The hash of files that no longer fit a job that has begun. It waits until they change.
    #[serde(default)]
    pub misfit: Option<Digest>,
    #[serde(default)]
    pub start: Option<Start>,
    #[serde(default)]
    pub at_control: AtControl,
}

impl Record {
    /// A job that waits to be planned.
    pub fn new(id: JobId, uid: String, name: String, kind: Kind) -> Record {
        Record {
            format: FORMAT,
            id,
            uid,
            name,
            kind,
            state: State::Planning,
            created_ms: now_ms(),
            changed_ms: now_ms(),
            position: 0,
            hold: false,
            round: 0,
            awaits_job_file: false,
            files: BTreeMap::new(),
            checked: None,
            restart: None,
            sent_line: None,
            reason: None,
            log_entries: 0,
            run: Run::default(),
            run_is_over: false,
            scrapped_in: Vec::new(),
            keeps_turn: false,
            held_because: Vec::new(),
            earlier: None,
            has_own_job_file: false,
            folder_job_file: None,
            misfit: None,
            start: None,
            at_control: AtControl::default(),
        }
    }

    /// The hash of the files with which what is to be sent has passed.
    pub fn basis(&self) -> Option<&Digest> {
        match &self.restart {
            Some(restart) => restart.basis.as_ref(),
            None => self.checked.as_ref()?.basis.as_ref(),
        }
    }

    /// Whether the jobs behind this one must wait for it. A restart's part is still on the table.
    pub fn has_turn(&self) -> bool {
        let is_rechecked = self.checked.is_some() && !self.hold;
        self.state == State::Queued || self.restart.is_some() || self.keeps_turn || is_rechecked
    }

    /// Whether it waits only for the control to be set up for it.
    pub fn is_held_by_control(&self) -> bool {
        self.state == State::Held && !self.hold && self.at_control.objection.is_some()
    }

    /// What a program for the control's memory calls, by the names that the control looks for.
    pub fn subprogram_files(&self) -> BTreeMap<String, Digest> {
        let mut files = self.files.clone();
        files.retain(|name, _| name.starts_with('O') && name.ends_with(".nc"));
        files
    }

    /// Sends the job back to be planned or verified.
    pub fn begin_round(&mut self) {
        self.state = State::Planning;
        self.round = self.round.wrapping_add(1);
    }

    /// The same, because its files have changed and not because anyone asked.
    pub fn recall(&mut self) {
        self.keeps_turn |= self.state == State::Queued;
        self.reason.take_if(|_| self.state == State::Rejected);
        self.begin_round();
    }

    /// Makes the job wait for a person, whatever the daemon file says. Returns the note for its log.
    pub fn hold_because(&mut self, reason: &str) -> String {
        self.hold = true;
        if self.state == State::Queued {
            self.state = State::Held;
        }
        self.held_because.retain(|known| known != reason);
        self.held_because.drain(..self.held_because.len().saturating_sub(MOST_REASONS - 1));
        self.held_because.push(reason.to_owned());
        format!("Someone must see this and release the job: {reason}")
    }

    /// The job's present programs, for later ones to be compared with.
    pub fn as_earlier(&self) -> Option<Earlier> {
        let Checked { summary, loading, warnings, setups, .. } = self.checked.clone()?;
        let programs = (1..=setups.len()).filter_map(|setup| self.files.get(&file_names::program(setup)).cloned());
        Some(Earlier { summary, loading, programs: programs.collect(), warnings })
    }

    /// Forgets the programs and all that came with them, but for what a new plan is compared with.
    pub fn discard_results(&mut self) {
        self.earlier = self.as_earlier().or(self.earlier.take());
        self.files.retain(|name, _| file_names::is_input(name));
        self.checked = None;
        self.restart = None;
    }

    pub fn forget_restart(&mut self) -> Option<Restart> {
        self.files.remove(file_names::RESTART);
        self.restart.take()
    }

    pub fn end(&mut self, state: State, reason: String) {
        self.state = state;
        self.reason = Some(reason);
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogEntry {
    pub format: u32,
    pub at_ms: i64,
    /// One or more sentences with no control characters.
    pub text: String,
}

impl LogEntry {
    pub fn now(text: &str) -> LogEntry {
        LogEntry { format: FORMAT, at_ms: now_ms(), text: crate::refusal::printable(text) }
    }
}

/// Milliseconds since 1970, UTC.
pub fn now_ms() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}
