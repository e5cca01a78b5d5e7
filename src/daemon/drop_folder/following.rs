//! Giving each waiting job its job file as it now stands. Job files stay in the drop folder, so that they can be
//! edited there, and so that a revised part is planned in the same way.

use super::arrivals::Arrivals;
use super::claims;
use super::roles::Role;
use crate::daemon::folder::{Folder, drop_folder_trouble};
use crate::daemon::{Handle, job_file};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, State, file_names, now_ms};

/// A job file that comes this soon after its part was meant for it, whatever has become of the job.
const TOGETHER_MS: i64 = 60_000;

pub(super) fn follow_job_files(handle: &Handle, root: &Folder, arrivals: &Arrivals) -> Result<(), Refusal> {
    let queue = handle.queue();
    let is_latest = |record: &Record| !queue.store.records().any(|it| it.id > record.id && it.name == record.name);
    // With a later copy of the part, the job file is meant for that one.
    let is_dropped_again = |record: &Record| arrivals.with_role(Role::Job).any(|name| *name == *record.name);
    let follows = |record: &&Record| {
        let was_ready = record.state == State::Rejected && record.earlier.is_some();
        let has_claim = (is_recent(record) || was_ready) && is_latest(record) && !is_dropped_again(record);
        !record.has_own_job_file && (record.state.is_waiting() || has_claim)
    };
    let followers: Vec<Record> = queue.store.records().filter(follows).cloned().collect();
    drop(queue);
    let settled = followers.iter().filter(|record| arrivals.is_job_file_settled(record.name.as_ref()));
    let results: Vec<_> = settled.map(|record| follow(handle, root, arrivals, record)).collect();
    results.into_iter().collect()
}

fn is_recent(record: &Record) -> bool {
    record.awaits_job_file && now_ms() - record.created_ms < TOGETHER_MS
}

fn follow(handle: &Handle, root: &Folder, arrivals: &Arrivals, seen: &Record) -> Result<(), Refusal> {
    let name = arrivals.job_file_of(seen.name.as_ref());
    // The planner reports a job file that cannot be read.
    let Ok(text) = name.map(|name| job_file::read(root, name)).transpose() else { return Ok(()) };
    let digest = text.as_deref().map(Digest::of);
    let may_follow = |record: &Record| match record.state {
        State::Rejected => !record.has_begun() && digest.is_some(),
        state => state.is_waiting(),
    };
    if digest == seen.folder_job_file || (!may_follow(seen) && (digest.is_none() || !is_recent(seen))) {
        return Ok(());
    }
    text.as_deref().map(|text| handle.blobs().put(text)).transpose()?;
    if seen.state == State::Rejected {
        claims::reopen(root, &seen.uid).map_err(|error| drop_folder_trouble(&handle.config().drop_folder, error))?;
    }
    let mut queue = handle.queue();
    let mut record = queue.record(seen.id)?;
    let event = match (name, &record.folder_job_file) {
        (Some(name), None) => format!("The drop folder now has the job file {}", name.display()),
        (Some(name), Some(_)) => format!("The job file {} has changed", name.display()),
        (None, _) => "The job file has gone from the drop folder".into(),
    };
    if !may_follow(&record) {
        // The job keeps its own idea of the file, so that a restart or a repeat still takes the change.
        record.awaits_job_file = false;
        return queue.commit(record, format!("{event}, too late to apply to what has been sent or cancelled."));
    }
    let stored = record.files.get(file_names::JOB_FILE).cloned();
    let was_edited = stored != std::mem::replace(&mut record.folder_job_file, digest.clone());
    handle.wake();
    if stored == digest {
        return queue.commit_all(vec![(record, vec![])]);
    }
    // A folder that was tidied after a job had run is no reason to run or restart it in another way.
    let is_new_repeat = !record.awaits_job_file && record.round == 0;
    if digest.is_none() && (is_new_repeat || record.has_begun()) {
        return queue.commit(record, format!("{event}, so the job keeps its own copy."));
    }
    let work = if record.kind == Kind::Mesh && !record.has_begun() { "planned" } else { "checked" };
    let mut notes = vec![format!("{event}, so the job is {work} again.")];
    notes.extend(text.as_deref().and_then(job_file::note_if_empty));
    if was_edited {
        notes.push(record.hold_because("The drop folder's job file has replaced the one that this job had."));
    } else if digest.is_none() {
        notes.push(record.hold_because("Its job file has gone, so every default applies."));
    } else if record.state == State::Rejected && record.earlier.is_some() {
        notes.push(record.hold_because("It was rejected, and its job file has changed since."));
    }
    record.files.remove(file_names::JOB_FILE);
    record.files.extend(digest.map(|digest| (file_names::JOB_FILE.into(), digest)));
    record.recall();
    queue.commit_all(vec![(record, notes)])
}
