//! Export, import, and forgetting old jobs.

use super::Handle;
use crate::refusal::Refusal;
use crate::store::archive::{self, ArchivedJob};
use crate::store::{JobId, LogEntry, Record, State, now_ms};
use std::collections::HashSet;
use std::io::{Read, Seek, Write};
use std::time::Duration;

const DAY_MS: i64 = 86_400_000;
/// Longer than any upload or import takes between storing its files and its records.
const UNUSED_FILE_GRACE: Duration = Duration::from_secs(3600);
/// Far beyond any real job's number, and far from overflow.
const HIGHEST_IMPORTED_ID: JobId = 1 << 32;

impl Handle {
    pub(super) fn export(&self, out: impl Write + Seek) -> Result<String, Refusal> {
        let mut queue = self.queue();
        let records: Vec<Record> = queue.store.records().cloned().collect();
        let with_log = |record: Record| Ok(ArchivedJob { log: queue.store.log(record.id)?, record });
        let jobs = records.into_iter().map(with_log).collect::<Result<Vec<_>, Refusal>>()?;
        drop(queue);
        let message = format!("Jobs exported: {}.", jobs.len());
        archive::write(jobs, self.blobs(), out).map(|()| message)
    }

    /// Adds the jobs that this store lacks. None is sent before it is verified here and released.
    pub(super) fn import(&self, export: impl Read + Seek, who: &str) -> Result<String, Refusal> {
        let mut jobs = archive::read(export, self.blobs())?;
        let (offered, mut queue) = (jobs.len(), self.queue());
        let mut known: HashSet<String> = queue.store.records().map(|record| record.uid.clone()).collect();
        jobs.retain(|job| known.insert(job.record.uid.clone()));
        let mut positions: Vec<i64> = jobs.iter().map(|job| job.record.position).collect();
        positions.sort_unstable();
        let (mut next_id, back) = (queue.store.next_id(), queue.back_position());
        let mut changes = Vec::new();
        for ArchivedJob { mut record, log } in jobs {
            let mut log: Vec<_> =
                log.iter().map(|entry| LogEntry { at_ms: entry.at_ms, ..LogEntry::now(&entry.text) }).collect();
            log.push(LogEntry::now(&format!("Imported by {who}. It was job {} in the export.", record.id)));
            record.id = record.id.min(HIGHEST_IMPORTED_ID).max(next_id);
            next_id = record.id + 1;
            record.position = back + positions.partition_point(|position| *position < record.position) as i64;
            changes.push((distrusted(record), log));
        }
        let added = changes.len();
        queue.store.commit(changes)?;
        self.wake();
        Ok(format!("Jobs imported: {added}. Already here: {}.", offered - added))
    }

    /// Removes jobs that finished more than `keep_days` ago, and the files that only they used.
    pub(super) fn forget_old_jobs(&self) -> Result<(), Refusal> {
        let mut queue = self.queue();
        if let Some(days) = self.config().keep_days {
            let oldest_ms = now_ms() - i64::from(days) * DAY_MS;
            let old =
                queue.store.records().filter(|record| record.state.is_finished() && record.changed_ms < oldest_ms);
            let old: Vec<JobId> = old.map(|record| record.id).collect();
            if !old.is_empty() {
                queue.store.remove(&old)?;
                log::info!("finished jobs removed after {days} days: {}", old.len());
            }
        }
        let in_use = queue.store.records().flat_map(|record| record.files.values().cloned()).collect();
        drop(queue);
        self.blobs().sweep(&in_use, UNUSED_FILE_GRACE);
        Ok(())
    }
}

/// The export may be old, or from another machine: its waiting jobs may have been cut since.
fn distrusted(mut record: Record) -> Record {
    record.name = record.name.replace(['/', '\0'], "_");
    record.awaits_job_file = false;
    record.at_control.keep_only_history();
    record.hold |= record.state.is_waiting();
    // This drop folder's job file applies if it has one. Its lack of one says nothing.
    (record.folder_job_file, record.misfit, record.keeps_turn) = (None, None, false);
    record.restart.iter_mut().for_each(|restart| restart.basis = None);
    if let Some(checked) = &mut record.checked {
        (checked.basis, checked.recipe) = (None, None);
    }
    match record.state {
        State::Queued => record.state = State::Held,
        State::Sending => record.end(State::Interrupted, "it was being sent when it was exported".into()),
        _ => {}
    }
    record
}
