//! What is remembered about one job, and the states that it may pass through.

use super::{Digest, FORMAT};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

pub type JobId = u64;

/// The names under which a job's own files are stored. The planner adds its report and pictures.
pub mod file_names {
    /// The mesh or program exactly as it was dropped.
    pub const ORIGINAL: &str = "original";
    pub const JOB_FILE: &str = "job.yaml";
    pub const PROGRAM: &str = "program.nc";
    /// The preamble and the rest of the program. It is sent in place of the program after a restart.
    pub const RESTART: &str = "restart.nc";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Being planned or verified, or waiting its turn for that.
    Planning,
    Held,
    Queued,
    Sending,
    /// The control took every byte. Nothing says that it cut them.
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
                // A refused restart returns the job to the state that it was restarted from.
                Planning => next != Sending,
                Held => matches!(next, Queued | Planning | Rejected | Cancelled),
                Queued => matches!(next, Held | Sending | Planning | Rejected | Cancelled),
                Sending => matches!(next, Sent | Interrupted | Cancelled),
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The estimated cycle time.
    pub seconds: f64,
    /// In cutting order.
    pub tools: Vec<u32>,
    pub lines: u64,
    pub bytes: u64,
}

/// The proof that a job's program passed verification.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checked {
    /// The hash of the crib and machine that it passed with. `None` once it has to be verified again.
    pub setup: Option<Digest>,
    /// The hash of all that the program was made from, under which a repeat job finds it.
    pub recipe: Option<Digest>,
    pub summary: Summary,
    /// What the log said about the result, for a repeat job to say again.
    pub notes: Vec<String>,
}

/// A transfer that begins part-way through the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Restart {
    /// Counted in the whole program, from 1.
    pub from_line: u64,
    /// The state to return to if the restart is refused.
    pub from_state: State,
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
    /// Whether a job file that arrives just after the dropped file still applies to it.
    pub awaits_job_file: bool,
    pub files: BTreeMap<String, Digest>,
    pub checked: Option<Checked>,
    pub restart: Option<Restart>,
    /// The last line of the whole program known to be sent. `None` until a transfer begins.
    pub sent_line: Option<u64>,
    /// Why the job was rejected, interrupted or cancelled.
    pub reason: Option<String>,
    pub log_entries: u32,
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
        }
    }

    /// The hash of the bytes that a transfer of this job sends.
    pub fn to_send(&self) -> Option<&Digest> {
        self.files.get(if self.restart.is_some() { file_names::RESTART } else { file_names::PROGRAM })
    }

    /// Sends the job back to be planned or verified.
    pub fn begin_round(&mut self) {
        self.state = State::Planning;
        self.round = self.round.wrapping_add(1);
    }

    /// Forgets the program and all that came with it.
    pub fn discard_results(&mut self) {
        self.files.retain(|name, _| name == file_names::ORIGINAL || name == file_names::JOB_FILE);
        self.checked = None;
        self.restart = None;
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
