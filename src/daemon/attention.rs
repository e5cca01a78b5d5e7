//! When a job needs a person.

use crate::store::{CycleState, Record, State};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Need {
    Rejected,
    Interrupted,
    Alarm,
    /// The control is not set up for it.
    Held,
    /// The part is to be turned, or the next piece loaded.
    Turn,
}

impl Need {
    /// What one change to a job calls for. A new job has no `before`.
    pub fn raised_by(before: Option<&Record>, after: &Record) -> Option<Need> {
        let has_become = |is: fn(&Record) -> bool| is(after) && !before.is_some_and(is);
        let is_in_alarm =
            |record: &Record| record.at_control.followed().is_some_and(|cycle| cycle.state == CycleState::Alarm);
        // Where the control is read, the part is ready when the cut has ended. Otherwise all that is known is the sending.
        let is_ready_to_turn = |record: &Record| {
            let is_cut = record.at_control.cycles.last().is_none_or(|cycle| cycle.state == CycleState::Finished);
            record.is_between_runs() && is_cut
        };
        let was_sending = before.is_some_and(|before| before.state == State::Sending);
        [
            (Need::Rejected, has_become(|record| record.state == State::Rejected)),
            (Need::Interrupted, was_sending && after.state == State::Interrupted),
            (Need::Alarm, has_become(is_in_alarm)),
            (Need::Held, has_become(Record::is_held_by_control)),
            (Need::Turn, has_become(is_ready_to_turn) && after.hold),
        ]
        .into_iter()
        .find_map(|(need, is_raised)| is_raised.then_some(need))
    }
}
