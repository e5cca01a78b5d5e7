//! Pairing a mesh or program with its job file. Job files stay in the drop folder, so that a revised mesh is
//! planned in the same way.

use super::arrivals::Arrivals;
use super::claims;
use crate::daemon::Handle;
use crate::daemon::folder::Folder;
use crate::daemon::intake::{MOST_JOB_FILE_BYTES, extension_of};
use crate::refusal::Refusal;
use crate::store::{Digest, Record, State, file_names, now_ms};
use std::ffi::{OsStr, OsString};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// A job file and a part that arrive within this time of each other belong together.
const TOGETHER_MS: i64 = 60_000;

pub(super) fn is_job_file(name: &OsStr) -> bool {
    matches!(extension_of(name).as_str(), "yaml" | "yml")
}

/// Letter case only counts where there is a choice, because it does not on Windows.
pub(super) fn find<'a>(part: &OsStr, names: impl Iterator<Item = &'a OsString>) -> Option<&'a OsString> {
    let stem = |name: &OsStr| Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let (exact, folded) = (stem(part), stem(part).to_lowercase());
    let candidates = names.filter(|name| is_job_file(name) && stem(name).to_lowercase() == folded);
    candidates.min_by_key(|name| stem(name) != exact)
}

/// Whether the job file came with this drop, and is not left from an earlier one.
pub(super) fn is_fresh(root: &Folder, name: &OsStr) -> bool {
    std::fs::symlink_metadata(root.path(name)).is_ok_and(|file| now_ms() / 1000 - file.ctime() < TOGETHER_MS / 1000)
}

pub(super) fn store(handle: &Handle, root: &Folder, name: &OsStr) -> Result<Result<Digest, Refusal>, Refusal> {
    claims::store_file(handle, root, name, MOST_JOB_FILE_BYTES)
}

/// Plans a job again when its job file turns up just after it was taken.
pub(super) fn apply_late_ones(handle: &Handle, root: &Folder, arrivals: &Arrivals) -> Result<(), Refusal> {
    let is_recent = |record: &&Record| record.awaits_job_file && now_ms() - record.created_ms < TOGETHER_MS;
    let recent: Vec<Record> = handle.queue().store.records().filter(is_recent).cloned().collect();
    for record in recent {
        let Some((name, true)) = arrivals.job_file_of(record.name.as_ref()) else { continue };
        // With a later copy of the part, the job file belongs to that one.
        let is_later_copy = |other: &Record| other.id > record.id && other.name == record.name;
        if arrivals.holds(&record.name) || handle.queue().store.records().any(is_later_copy) || !is_fresh(root, name) {
            continue;
        }
        let job_file = store(handle, root, name)?;
        if job_file.as_ref().is_ok_and(|digest| record.files.get(file_names::JOB_FILE) == Some(digest)) {
            continue;
        }
        claims::reopen(root, &record.uid).map_err(|error| claims::trouble(&handle.config().drop_folder, error))?;
        let mut queue = handle.queue();
        let mut record = Record { awaits_job_file: false, ..queue.record(record.id)? };
        let is_unsent = record.sent_line.is_none() && record.state != State::Cancelled;
        let outcome = match job_file {
            Ok(job_file) if is_unsent => {
                record.discard_results();
                record.files.insert(file_names::JOB_FILE.into(), job_file);
                record.reason = None;
                record.begin_round();
                "so the job is planned again with it".into()
            }
            Err(refusal) if is_unsent && record.state.is_waiting() => {
                record.end(State::Rejected, refusal.to_string());
                format!("and the job is rejected: {refusal}")
            }
            _ => "too late to apply to this job".into(),
        };
        queue.commit(record, format!("The job file {} arrived after the part, {outcome}.", name.display()))?;
        handle.wake();
    }
    Ok(())
}
