//! The crib and machine that a job runs with, as one hash. A program is good only while that hash stands.

use super::Handle;
use crate::job::{self, Defaults};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, State, file_names};
use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::fs::DirEntry;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// Two builds of one version may plan differently, so the program's file counts too.
static PLANNER_VERSION: LazyLock<String> = LazyLock::new(|| {
    let build = std::fs::metadata("/proc/self/exe").map(|file| (file.size(), file.mtime())).unwrap_or_default();
    format!("{} {build:?}", env!("CARGO_PKG_VERSION"))
});

/// The hash of all that a job's program is made from.
pub(super) fn recipe(record: &Record, setup: &Digest) -> Digest {
    let inputs = [file_names::ORIGINAL, file_names::JOB_FILE].map(|name| record.files.get(name));
    Digest::of(format!("{:?} {inputs:?} {setup} {}", record.kind, *PLANNER_VERSION).as_bytes())
}

/// What messages call the job file, which is read from the store under its hash.
pub(super) fn job_file_name(record: &Record) -> PathBuf {
    Path::new(&record.name).with_extension("yaml")
}

/// Where a dropped program's subprograms are looked for, if the shop has made that folder.
pub(super) fn subprogram_folder(drop_folder: &Path) -> Option<PathBuf> {
    Some(drop_folder.join("subprograms")).filter(|folder| folder.symlink_metadata().is_ok_and(|facts| facts.is_dir()))
}

/// Changes whenever a file in the folder does.
fn listing(folder: PathBuf) -> BTreeSet<(OsString, u64, i64, i64)> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let stamp = |entry: DirEntry| {
        entry.metadata().map(|file| (entry.file_name(), file.size(), file.ctime(), file.ctime_nsec()))
    };
    entries.flat_map(stamp).collect()
}

impl Handle {
    pub(super) fn job_defaults(&self) -> Defaults {
        Defaults { job_file_folder: Some(self.config().drop_folder.clone()), ..self.config().job_defaults() }
    }

    /// The hash is of the values read, so that a change to a comment changes nothing.
    pub(super) fn setup_of(&self, record: &Record) -> Result<Digest, Refusal> {
        let job_file = record.files.get(file_names::JOB_FILE).map(|digest| self.blobs().path(digest));
        let read = || {
            let defaults = self.job_defaults();
            let named_crib = job::crib_path(job_file.as_deref(), &Defaults { crib: None, ..defaults.clone() })?;
            named_crib.map_or(Ok(()), |crib| check_no_link_out(&crib, &self.config().drop_folder))?;
            job::load_crib_and_machine(job_file.as_deref(), &defaults)
        };
        let fault = || Refusal::new("reading the job file, crib or profile crashed", "report this, with the files");
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).unwrap_or_else(|_| Err(fault())) {
            Ok(values) => {
                let folder = subprogram_folder(&self.config().drop_folder).filter(|_| record.kind == Kind::Program);
                Ok(Digest::of(format!("{values:?} {:?}", folder.map(listing)).as_bytes()))
            }
            Err(refusal) if job_file.is_some() && refusal.file == job_file => {
                Err(Refusal { file: None, ..refusal }.in_file(&job_file_name(record)))
            }
            Err(refusal) => Err(refusal),
        }
    }

    /// Sends each held or queued job whose crib or profile has changed back to be verified.
    pub(super) fn recall_stale_jobs(&self) -> Result<(), Refusal> {
        let is_ready = |record: &&Record| matches!(record.state, State::Held | State::Queued);
        let ready: Vec<Record> = self.queue().store.records().filter(is_ready).cloned().collect();
        let mut setups = HashMap::new();
        for seen in &ready {
            let setup =
                setups.entry((seen.kind, seen.files.get(file_names::JOB_FILE))).or_insert_with(|| self.setup_of(seen));
            let verified_with = seen.checked.as_ref().and_then(|checked| checked.setup.as_ref());
            let note = match setup {
                Ok(setup) if verified_with == Some(setup) => continue,
                Ok(_) if verified_with.is_none() => "The program is verified again on this machine.".into(),
                Ok(_) if seen.kind == Kind::Program => {
                    "The crib, the profile or a subprogram has changed, so the program is verified again.".into()
                }
                Ok(_) => "The crib or the profile has changed, so the program is verified again.".into(),
                Err(refusal) => format!("The job waits to be verified again until this is mended: {refusal}."),
            };
            let mut queue = self.queue();
            let mut record = queue.record(seen.id)?;
            if is_ready(&&record) && record.round == seen.round {
                record.begin_round();
                queue.commit(record, note)?;
                self.wake();
            }
        }
        Ok(())
    }
}

fn check_no_link_out(path: &Path, drop_folder: &Path) -> Result<(), Refusal> {
    let Ok(drop_folder) = drop_folder.canonicalize() else { return Ok(()) };
    let is_inside = |path: &Path| path.canonicalize().is_ok_and(|real| real.starts_with(&drop_folder));
    match path.ancestors().find(|step| step.is_symlink() && step.parent().is_some_and(is_inside) && !is_inside(step)) {
        Some(link) => {
            let problem = "this symbolic link leads out of the drop folder, and is not followed";
            Err(Refusal::new(problem, "name the crib by its real path").in_file(link))
        }
        None => Ok(()),
    }
}
