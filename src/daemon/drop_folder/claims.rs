//! Taking each dropped file exactly once.
//!
//! A file is first renamed into `processing/UID/`. What happens next follows from that folder and the store
//! alone, so a crash at any point is mended by the next scan: with no job of that UID, one is made; once
//! the job is planned, the folder moves to `accepted/` or `rejected/`.

use super::roles::{ACCEPTED, PROCESSING, REJECTED, is_hidden_or_temporary};
use crate::daemon::file_kinds::kind_of;
use crate::daemon::folder::{Folder, drop_folder_trouble as trouble};
use crate::daemon::intake::{MOST_FILE_BYTES, NewJob, new_uid};
use crate::daemon::{Handle, job_file};
use crate::job::file_name;
use crate::refusal::Refusal;
use crate::store::{Kind, Record, State, file_names};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};

/// Where a part's own name leaves no room for `.txt`.
const SHORT_REASON_NAME: &str = "reason.txt";

pub(super) fn claim(handle: &Handle, root: &Folder, name: &OsStr) -> Result<(), Refusal> {
    let claim = || {
        let folder = root.make_folder(PROCESSING)?.make_folder(new_uid())?;
        fs::rename(root.path(name), folder.path(name))?;
        folder.sync();
        root.sync();
        Ok(())
    };
    claim().or_else(|error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => Ok(()),
        _ => Err(trouble(&handle.config().drop_folder.join(name), error)),
    })
}

/// Takes each claimed file as far as it can go now.
pub(super) fn settle_all(handle: &Handle, root: &Folder) -> Result<(), Refusal> {
    let failed = |error| trouble(&handle.config().drop_folder.join(PROCESSING), error);
    let processing = match root.folder(PROCESSING) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        opened => opened.map_err(failed)?,
    };
    let mut uids = processing.names().map_err(failed)?;
    uids.sort_by_cached_key(|uid| fs::symlink_metadata(processing.path(uid)).and_then(|made| made.modified()).ok());
    let settle = |uid: &str| {
        let Ok(folder) = processing.folder(uid) else { return Ok(()) };
        let Some(name) = part_in(&folder).map_err(failed)? else {
            // The claim was cut off before its rename. This removes nothing but an empty folder.
            drop(fs::remove_dir(processing.path(uid)));
            return Ok(());
        };
        let known = handle.queue().store.records().rfind(|record| record.uid == uid).cloned();
        let record = known.map_or_else(|| make_job(handle, root, &folder, uid, &name), Ok)?;
        let destination = match record.state {
            State::Planning => return Ok(()),
            State::Rejected => write_reason(&folder, &name, &record).map(|()| REJECTED).map_err(failed)?,
            _ => ACCEPTED,
        };
        let shelf = root.make_folder(destination).map_err(failed)?;
        fs::rename(processing.path(uid), shelf.path(uid)).map_err(failed)
    };
    let results: Vec<_> = uids.iter().filter_map(|uid| uid.to_str()).map(settle).collect();
    results.into_iter().collect()
}

/// Brings a job's folder back to `processing/`, because the job is to be planned again.
pub(super) fn reopen(root: &Folder, uid: &str) -> io::Result<()> {
    for shelf in [ACCEPTED, REJECTED].into_iter().filter_map(|shelf| root.folder(shelf).ok()) {
        let Ok(folder) = shelf.folder(uid) else { continue };
        let processing = root.make_folder(PROCESSING)?;
        fs::rename(shelf.path(uid), processing.path(uid))?;
        if let Some(name) = part_in(&folder)? {
            drop(fs::remove_file(folder.path(reason_name(&name))));
        }
    }
    Ok(())
}

/// The file of reasons has the part's name with more after it, and so comes later.
fn part_in(folder: &Folder) -> io::Result<Option<OsString>> {
    let names = folder.names()?.into_iter().filter(|name| !is_hidden_or_temporary(name));
    Ok(names.min_by_key(|name| name == SHORT_REASON_NAME))
}

/// An error is the store's or the folder's, and passes. A fault of the file makes a rejected job.
fn make_job(handle: &Handle, root: &Folder, folder: &Folder, uid: &str, name: &OsStr) -> Result<Record, Refusal> {
    let kind = kind_of(name, || folder.file(name)).map_err(|refusal| refusal.in_file(name.as_ref()));
    let file = kind.clone().and_then(|_| job_file::open_dropped(folder, name, MOST_FILE_BYTES));
    let names = root.names().map_err(|error| trouble(&handle.config().drop_folder, error))?;
    let job_name = file_name::find(name, names.iter());
    let job_text = job_name.map(|job_name| job_file::read(root, job_name)).transpose();
    let mut notes = vec![match job_name {
        Some(job_name) => format!("Dropped as {}, with the job file {}.", name.display(), job_name.display()),
        None => format!("Dropped as {}, with no job file.", name.display()),
    }];
    // Without its job file the part must not be run again either: it would get the default stock and work zero.
    let (original, job_file, refusal) = match (file, job_text) {
        (Ok(file), Ok(text)) => {
            notes.extend(text.as_deref().and_then(job_file::note_if_empty));
            let job_file = text.map(|text| handle.blobs().put(&text[..])).transpose()?;
            (Some(handle.blobs().put(file.take(MOST_FILE_BYTES))?), job_file, None)
        }
        (Err(refusal), _) | (_, Err(refusal)) => (None, None, Some(refusal)),
    };

    let mut queue = handle.queue();
    let is_twin = |other: &&Record| original.is_some() && other.files.get(file_names::ORIGINAL) == original.as_ref();
    if let Some(twin) = queue.waiting().into_iter().find(is_twin) {
        notes.push(format!(
            "Job {} has the same file and is waiting too. Abort one if it is not wanted twice.",
            twin.id
        ));
    }
    let name = name.to_string_lossy().into_owned();
    let job = NewJob::dropped(uid.into(), name, kind.unwrap_or(Kind::Mesh), original, job_file);
    let mut record = handle.new_record(&queue, job);
    record.awaits_job_file = refusal.is_none();
    if let Some(refusal) = refusal {
        notes.push(format!("Rejected: {refusal}."));
        record.end(State::Rejected, refusal.to_string());
    }
    queue.commit_all(vec![(record.clone(), notes)])?;
    handle.wake();
    Ok(record)
}

fn reason_name(part: &OsStr) -> OsString {
    const LONGEST_NAME: usize = 255;
    let mut name = part.to_owned();
    name.push(".txt");
    if name.len() > LONGEST_NAME { SHORT_REASON_NAME.into() } else { name }
}

fn write_reason(folder: &Folder, part: &OsStr, record: &Record) -> io::Result<()> {
    let path = folder.path(reason_name(part));
    // Making the file anew cannot write through a symlink that was put in its place.
    drop(fs::remove_file(&path));
    let mut file = File::create_new(path)?;
    let reason = record.reason.as_deref().unwrap_or_default();
    write!(
        file,
        "dripmill rejected job {}:\r\n\r\n{reason}.\r\n\r\nSee to that, and drop the file again.\r\n",
        record.id
    )?;
    file.sync_all()
}
