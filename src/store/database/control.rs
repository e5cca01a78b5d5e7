//! How the last transfer left the control. A daemon that forgot it would take the end of a pause for a request.

use crate::store::{FORMAT, JobId, Record, State};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ControlState {
    format: u32,
    /// The job whose transfer broke off, until the operator says that the control has been reset.
    pub awaits_reset: Option<JobId>,
    /// The control's last word was XOFF.
    pub owes_xon: bool,
}

impl ControlState {
    pub(super) const FREE: ControlState = ControlState { format: FORMAT, awaits_reset: None, owes_xon: false };

    /// For a store that was written before this was kept.
    pub(super) fn implied_by<'a>(mut records: impl Iterator<Item = &'a Record>) -> ControlState {
        let broke_off = |record: &&Record| {
            record.state == State::Interrupted || (record.state.is_waiting() && record.restart.is_some())
        };
        ControlState { awaits_reset: records.find(broke_off).map(|record| record.id), ..ControlState::FREE }
    }

    pub(super) fn note_step(&mut self, from: State, record: &Record) {
        if from == State::Sending && matches!(record.state, State::Interrupted | State::Cancelled) {
            self.awaits_reset = Some(record.id);
        }
    }

    pub(super) fn with_xon_owed(self, owes_xon: bool) -> ControlState {
        ControlState { owes_xon, ..self }
    }
}
