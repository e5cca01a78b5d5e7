//! Jobs that the operator asks for from the control, by punching out a request program.

use super::Handle;
use super::view::{Action, Done};
use crate::refusal::Refusal;
use crate::store::{Record, State};
use std::path::Path;

const WHO: &str = "a request from the control";

impl Handle {
    /// Makes the named job the next one. It is still sent only when the control asks for a program.
    pub(super) fn request(&self, name: &str) -> Result<Done, Refusal> {
        let wanted = find(name, self.queue().store.records()).cloned();
        let wanted = wanted.ok_or_else(|| Refusal::new("no job has that number or name", "check the request"))?;
        let id = match wanted.state {
            State::Planning | State::Held | State::Queued => wanted.id,
            State::Sent => self.act(wanted.id, Action::Again, WHO)?.id,
            state => {
                let problem = format!("job {} is {state}, so the control cannot ask for it", wanted.id);
                self.queue().commit_note(wanted.id, format!("Refused {WHO}, because the job is {state}."))?;
                return Err(Refusal::new(problem, "see to it at the console"));
            }
        };
        self.act(id, Action::Reorder { place: 1 }, WHO)?;
        let record = self.queue().record(id)?;
        let needs_turn = record.is_between_runs() && record.due_run().is_some_and(|run| run.setup != record.run.setup);
        // The control's screen shows neither the reason for the hold nor how to turn the part.
        if record.hold && (needs_turn || !record.held_because.is_empty()) {
            self.queue().commit_note(id, format!("Not released by {WHO}: someone must first see why it is held."))?;
            return Err(Refusal::new(format!("job {id} waits for a person"), "release it at the console"));
        }
        self.act(id, Action::Release, WHO)
    }

    /// Lets the control punch out by XMODEM, where the receiver has to speak first.
    pub(super) fn invite(&self) -> Result<String, Refusal> {
        let mut queue = self.queue();
        queue.check_link()?;
        if let Some(record) = queue.first_in(State::Sending) {
            return Err(Refusal::new(format!("job {} is being sent", record.id), "wait until it has ended"));
        }
        queue.invite = true;
        let folder = self.config().received_folder.display();
        Ok(format!("Send from the control within two minutes. The file is saved in {folder}."))
    }
}

/// A number is a job's number before it is a name. Of jobs with one name, the newest is meant: an older one may be
/// an earlier revision of the part.
fn find<'a>(name: &str, records: impl Iterator<Item = &'a Record>) -> Option<&'a Record> {
    // The control's keyboard has no lower case and little punctuation.
    let plain = |text: &str| text.to_uppercase().replace(['_', '-'], " ").trim().to_owned();
    let is_named = |record: &Record| {
        let stem = Path::new(&record.name).file_stem().unwrap_or_default().to_string_lossy();
        [plain(&record.name), plain(&stem)].contains(&plain(name))
    };
    let has_number = |record: &Record| name.trim().parse() == Ok(record.id);
    records.filter(|record| has_number(record) || is_named(record)).max_by_key(|record| (has_number(record), record.id))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Kind;

    #[test]
    fn a_request_names_a_number_or_the_newest_job_of_a_name() {
        let names = ["left_jaw.stl", "1.nc", "Left_Jaw.STL", "4711.nc"];
        let records: Vec<_> =
            (1..).zip(names).map(|(id, name)| Record::new(id, "".into(), name.into(), Kind::Mesh)).collect();
        let found = |name| find(name, records.iter()).map(|record| record.id);
        assert_eq!(
            ["1", "LEFT JAW", "LEFT-JAW.STL", "4711", "LEFT"].map(found),
            [Some(1), Some(3), Some(3), Some(4), None]
        );
    }
}
