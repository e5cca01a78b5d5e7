//! What the console and the command line are told.

use crate::geometry::Units;
use crate::network::Activity;
use crate::store::{CycleState, JobId, Kind, Run, Setup, State, Summary};
pub use crate::text::duration_in_words;
use serde::{Deserialize, Serialize};

/// What an operator can do to a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
pub enum Action {
    Hold,
    /// Between two runs of a job, this also says that the part is turned, or that the next piece is loaded.
    Release,
    /// Sends the next job now, to a control that does not ask.
    Start,
    /// `place` counts from 1 among the jobs that wait.
    Reorder {
        place: usize,
    },
    Abort,
    Restart(Place),
    /// Plans what is left of a part with the crib as it now is, from the stock as it stands, as new jobs.
    Rest(Place),
    /// Gives up the piece in the machine, and goes on with the job's other pieces.
    Scrap,
    /// Makes a new job from the same files.
    Again,
    /// Says that RESET has been pressed at the control since a transfer broke off.
    ConfirmReset,
    /// Says that the control has the program that is in the outbox.
    Taken,
}

/// A place in the program that was sent last. With none of these, one that is safely before the cut.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub line: Option<u64>,
    /// The latest change to this tool that was sent.
    pub tool: Option<u32>,
    /// As the program's comments and the report number them.
    pub operation: Option<u32>,
}

/// What an action or an upload did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Done {
    /// The job that was changed, or the new one.
    pub id: JobId,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobView {
    pub id: JobId,
    /// Users' text.
    pub name: String,
    pub state: State,
    pub kind: Kind,
    /// Milliseconds since 1970.
    pub created_ms: i64,
    /// When the state last changed.
    pub changed_ms: i64,
    /// Counts from 1 among the jobs that wait.
    pub place: Option<usize>,
    /// Of all the programs that make one piece.
    pub summary: Option<Summary>,
    /// While the job is being planned or sent.
    pub progress: Option<JobProgress>,
    /// The last line sent. The cut is behind it.
    pub sent_line: Option<u64>,
    /// The line that the transfer begins at, after a restart.
    pub restart_line: Option<u64>,
    /// Why it was rejected, interrupted or cancelled.
    pub reason: Option<String>,
    /// The names that `Handle::file` takes.
    pub files: Vec<String>,
    /// Changes whenever one of those files does.
    #[serde(default)]
    pub files_hash: String,
    /// The `action` names that apply now.
    pub actions: Vec<String>,
    #[serde(default)]
    pub setups: Vec<Setup>,
    /// How many times each set-up runs.
    #[serde(default)]
    pub quantity: u32,
    /// The run that is being sent or is next. `None` once the job has left the queue.
    #[serde(default)]
    pub run: Option<Run>,
    /// The run that `sent_line` and a restart belong to.
    #[serde(default)]
    pub sent_run: Option<Run>,
    /// The file of `sent_run` while the job is sent or broken off, and otherwise that of `run`.
    #[serde(default)]
    pub program: String,
    /// What the operator must do before the next run.
    #[serde(default)]
    pub next_step: Option<String>,
    /// Why dripmill held the job, such as each change to its set-up.
    #[serde(default)]
    pub held_because: Vec<String>,
    /// Doubts that can mean a crash or a wrong part.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Sentences on what stays uncut.
    #[serde(default)]
    pub unfinished: Vec<String>,
    /// The cycle time of the plan that this one replaced or repeats.
    #[serde(default)]
    pub earlier_seconds: Option<f64>,
    /// The name of its program in the outbox.
    #[serde(default)]
    pub outbox_file: Option<String>,
    /// What the control was seen to do with its programs, oldest first.
    #[serde(default)]
    pub runs: Vec<CycleView>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CycleView {
    pub setup: u32,
    pub piece: u32,
    /// `None` for a drip feed.
    pub program_number: Option<u32>,
    /// The job's file that was run, if it still has it.
    pub program: Option<String>,
    pub state: CycleState,
    pub began_ms: i64,
    /// The real cycle time.
    pub seconds: Option<f64>,
    pub estimated_seconds: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ControlView {
    pub answers: bool,
    /// What it is doing, or why that is not known. It may hold the control's own text.
    pub detail: String,
    pub activity: Option<Activity>,
    /// The O number that is selected.
    pub program: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobProgress {
    /// A few plain words.
    pub stage: String,
    /// From 0 to 1 within the stage.
    pub done: f64,
    /// An estimate for the stage, once there is something to go by.
    pub seconds_left: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LinkState {
    /// No port is configured, or the daemon is not running.
    Off,
    /// The port cannot be opened. It is tried again and again.
    Unplugged,
    Idle,
    /// A job is ready, and the control has not asked for it.
    Waiting,
    Sending,
    /// The control has stopped the flow: its buffer is full, or it is in a feed hold.
    Paused,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkView {
    pub state: LinkState,
    /// The port and its settings, or what is wrong with it.
    pub detail: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Status {
    /// Whether a daemon answered.
    pub running: bool,
    /// One sentence: what is happening, or what the queue waits for.
    pub headline: String,
    pub link: LinkView,
    /// The job whose transfer broke off. Nothing is sent until `confirm-reset` says that the control has been reset.
    #[serde(default)]
    pub awaits_reset: Option<JobId>,
    /// `None` unless a running daemon is told how to read the control.
    #[serde(default)]
    pub control: Option<ControlView>,
    /// Faults that someone must see to, such as a full disk.
    pub troubles: Vec<String>,
    /// Jobs that are being sent or were interrupted, then those that wait, in order.
    pub queue: Vec<JobView>,
    /// What people in this shop read lengths in.
    #[serde(default)]
    pub units: Units,
    #[serde(default)]
    pub left_alone: Vec<LeftAlone>,
}

/// Something in the drop folder that dripmill does not use.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LeftAlone {
    /// Users' text.
    pub name: String,
    pub reason: String,
}

/// In the machine's time zone.
pub fn local_time(at_ms: i64, format: &str) -> String {
    let time = jiff::Timestamp::from_millisecond(at_ms).unwrap_or_default();
    time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime(format).to_string()
}
