//! What has become of a job's programs beyond the queue: in the outbox, and in the control.

use super::blobs::Digest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AtControl {
    pub outbox: Vec<Placed>,
    /// How the control differs from what the job needs, or why that is not known.
    pub objection: Option<String>,
    /// Oldest first.
    pub cycles: Vec<Cycle>,
}

/// A program that has been put in the outbox.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Placed {
    pub number: u32,
    /// The stored program, which may have another number.
    pub source: Digest,
    /// By name: the program, and the subprograms that must lie beside it.
    pub files: BTreeMap<String, Digest>,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Offered,
    /// The control has it, and may be running it in place.
    Taken,
    /// It was taken, and has been removed.
    Cleared,
    Withdrawn,
}

/// One run of one program, as the control reported it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cycle {
    pub setup: u32,
    pub piece: u32,
    /// `None` for a drip feed, which the control does not name.
    pub program_number: Option<u32>,
    pub source: Digest,
    pub state: CycleState,
    pub began_ms: i64,
    /// By the control's own timer.
    pub seconds: Option<f64>,
    /// `None` for a restart.
    pub estimated_seconds: Option<f64>,
    /// The control's count of M30s.
    pub parts_before: Option<u32>,
    /// What the control does next belongs to this cycle. At most one in a shop is.
    pub is_followed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CycleState {
    /// The control has the program, and has not been seen to start it.
    Waiting,
    Running,
    FeedHold,
    Alarm,
    /// It ended with no M30 seen.
    Stopped,
    Finished,
}

impl Placed {
    /// Fits a Classic control's 8.3 names, and is how either control looks for a subprogram.
    pub fn file_name_of(number: u32) -> String {
        format!("O{number:05}.nc")
    }

    pub fn file_name(&self) -> String {
        Placed::file_name_of(self.number)
    }

    pub fn is_in_outbox(&self) -> bool {
        matches!(self.stage, Stage::Offered | Stage::Taken)
    }
}

impl AtControl {
    pub fn offered(&self) -> Option<&Placed> {
        self.outbox.iter().find(|placed| placed.stage == Stage::Offered)
    }

    pub fn followed(&self) -> Option<&Cycle> {
        self.cycles.last().filter(|cycle| cycle.is_followed)
    }

    /// Another shop's outbox and control are not this one's.
    pub fn keep_only_history(&mut self) {
        (self.outbox, self.objection) = (vec![], None);
        self.cycles.iter_mut().for_each(Cycle::stop_following);
    }
}

impl Cycle {
    pub fn stop_following(&mut self) {
        self.is_followed = false;
        if self.state != CycleState::Finished {
            self.state = CycleState::Stopped;
        }
    }
}
