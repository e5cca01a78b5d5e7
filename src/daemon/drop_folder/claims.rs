//! Taking each dropped file exactly once.
//!
//! A file is first renamed into `processing/UID/`. What happens next follows from that folder and the store
//! alone, so a crash at any point is mended by the next scan: with no job of that UID, one is made; once
//! the job is planned, the folder moves to `accepted/` or `rejected/`.

use super::arrivals::is_part;
use super::job_files;
use crate::daemon::Handle;
use crate::daemon::folder::Folder;
use crate::daemon::intake::{MOST_FILE_BYTES, NewJob, kind_of, new_uid, too_large};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, State, cannot_read, file_names};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

const PROCESSING: &str = "processing";
const ACCEPTED: &str = "accepted";
const REJECTED: &str = "rejected";

pub(super) fn trouble(path: &Path, error: io::Error) -> Refusal {
    let remedy = "check that the folder is mounted, has room, and lets the daemon's user read and write";
    Refusal::new(format!("the drop folder cannot be used: {error}"), remedy).in_file(path)
}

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

fn part_in(folder: &Folder) -> io::Result<Option<OsString>> {
    Ok(folder.names()?.into_iter().find(|name| is_part(name)))
}

/// Stores a file of the drop folder. The outer error is the store's, and passes; the inner one is the file's.
pub(super) fn store_file(
    handle: &Handle,
    folder: &Folder,
    name: &OsStr,
    most_bytes: u64,
) -> Result<Result<Digest, Refusal>, Refusal> {
    let opened = folder.file(name).and_then(|file| Ok((file.metadata()?.len(), file)));
    match opened {
        Ok((size, _)) if size > most_bytes => Ok(Err(too_large("the file", most_bytes).in_file(name.as_ref()))),
        Ok((_, file)) => handle.blobs().put(file.take(most_bytes)).map(Ok),
        Err(error) => {
            let remedy = "drop a copy of the file that the daemon's user may read".into();
            Ok(Err(Refusal { remedy, ..cannot_read(name.as_ref(), error) }))
        }
    }
}

fn make_job(handle: &Handle, root: &Folder, folder: &Folder, uid: &str, name: &OsStr) -> Result<Record, Refusal> {
    let kind = kind_of(name).map_err(|refusal| refusal.in_file(name.as_ref()));
    let original = match &kind {
        Ok(_) => store_file(handle, folder, name, MOST_FILE_BYTES)?,
        Err(refusal) => Err(refusal.clone()),
    };
    let names = root.names().map_err(|error| trouble(&handle.config().drop_folder, error))?;
    let job_name = job_files::find(name, names.iter());
    let job_file = job_name.map(|job_name| job_files::store(handle, root, job_name)).transpose()?.transpose();
    let mut notes = vec![match job_name {
        Some(job_name) => format!("Dropped as {}, with the job file {}.", name.display(), job_name.display()),
        None => format!("Dropped as {}, with no job file.", name.display()),
    }];
    let has_own_job_file = job_name.is_some_and(|job_name| job_files::is_fresh(root, job_name));
    // Without its job file the part must not be run again either: it would get the default stock and work zero.
    let (original, job_file, refusal) = match (original, job_file) {
        (Ok(original), Ok(job_file)) => (Some(original), job_file, None),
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
    let job = NewJob { uid: uid.into(), name, kind: kind.unwrap_or(Kind::Mesh), original, job_file };
    let mut record = handle.new_record(&queue, job);
    record.awaits_job_file = refusal.is_none() && !has_own_job_file;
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
    if name.len() > LONGEST_NAME { "reason.txt".into() } else { name }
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
