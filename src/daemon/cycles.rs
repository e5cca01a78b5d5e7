//! The moment when a program passes to the control, from which its cycle is followed.

use super::queue::{Change, Queue};
use crate::refusal::Refusal;
use crate::store::{Cycle, CycleState, JobId, Record, Stage, State, now_ms};

impl Queue {
    pub fn followed(&self) -> Option<&Record> {
        self.store.records().rfind(|record| record.at_control.followed().is_some())
    }

    /// The control has the program that the outbox offers, so that run is sent. `how` comes before the program's name.
    pub fn take_from_outbox(&mut self, id: JobId, how: &str, parts_before: Option<u32>) -> Result<(), Refusal> {
        let mut record = self.record(id)?;
        let is_queued = record.state == State::Queued;
        let Some(placed) =
            record.at_control.outbox.iter_mut().find(|placed| placed.stage == Stage::Offered && is_queued)
        else {
            return Err(Refusal::new(format!("job {id} has no program in the outbox"), "see `dripmill status`"));
        };
        placed.stage = Stage::Taken;
        let (number, note) = (placed.number, format!("{how} {}.", placed.file_name()));
        record.begin_transfer();
        record.sent_line = Some(record.program_lines());
        let mut changes = self.begin_cycle(&mut record, Some(number), parts_before);
        changes.push(self.after_transfer(record, note));
        self.commit_all(changes)
    }

    /// For a record whose transfer has just begun. Returns the change to the job that was followed before.
    pub fn begin_cycle(
        &self,
        record: &mut Record,
        program_number: Option<u32>,
        parts_before: Option<u32>,
    ) -> Vec<Change> {
        let Some(source) = record.to_send().filter(|_| self.control.is_some()).cloned() else { return vec![] };
        let mut earlier = self.followed().filter(|earlier| earlier.id != record.id).cloned();
        for ended in earlier.iter_mut().chain([&mut *record]) {
            ended.at_control.cycles.iter_mut().for_each(Cycle::stop_following);
        }
        let whole_program = record.setup_of(record.run).filter(|_| record.restart.is_none());
        record.at_control.cycles.push(Cycle {
            setup: record.run.setup,
            piece: record.run.piece,
            program_number,
            source,
            state: CycleState::Waiting,
            began_ms: now_ms(),
            seconds: None,
            estimated_seconds: whole_program.map(|setup| setup.summary.seconds),
            parts_before,
            is_followed: true,
        });
        Vec::from_iter(earlier.map(|earlier| (earlier, vec![])))
    }
}
