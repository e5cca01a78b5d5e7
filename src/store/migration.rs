//! Bringing records of format 1 up to date. They had one program, one piece, and a job file that was only ever a copy.

use super::{FORMAT, JobId, Kind, LogEntry, Record, Setup, State, file_names};
use std::collections::HashSet;

/// Takes the records oldest first, each with the first entry of its log.
#[derive(Default)]
pub(super) struct Migration {
    uploaded_with_job_file: HashSet<JobId>,
}

impl Migration {
    pub fn is_needed(record: &Record) -> bool {
        record.format < 2
    }

    pub fn upgrade(&mut self, record: &mut Record, first_entry: Option<&LogEntry>) {
        // Only the log says how a job came.
        let arrival = first_entry.map_or("", |entry| &entry.text);
        let repeated = arrival.strip_prefix("A repeat of job ").and_then(|rest| rest.split(',').next()?.parse().ok());
        record.has_own_job_file = repeated.is_some_and(|id| self.uploaded_with_job_file.contains(&id))
            || (arrival.starts_with("Uploaded by") && record.files.contains_key(file_names::JOB_FILE));
        self.uploaded_with_job_file.extend(record.has_own_job_file.then_some(record.id));

        let restarted_from = record.restart.as_ref().filter(|_| record.state.is_waiting()).map(|it| it.from_state);
        record.run_is_over = restarted_from.unwrap_or(record.state) == State::Sent;
        record.keeps_turn = record.state == State::Planning && record.checked.is_some() && !record.hold;
        if let Some(checked) = &mut record.checked {
            let program_number = (record.kind == Kind::Mesh).then_some(1000);
            checked.setups = vec![Setup { summary: checked.summary.clone(), program_number, turn: String::new() }];
            checked.quantity = 1;
            // The checks have grown since.
            (checked.basis, checked.recipe) = (None, None);
        }
        record.format = FORMAT;
    }
}
