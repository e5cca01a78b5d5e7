//! The files that a job's programs rest on, as one hash: its basis. A program is good only while that hash stands.

use super::folder::{Folder, drop_folder_trouble};
use super::{Config, Handle, job_file};
use crate::job::{self, Defaults, file_name};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, State, file_names};
use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::fs::DirEntry;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub(super) const SUBPROGRAMS: &str = "subprograms";

/// Two builds of one version may plan differently, so the program's file counts too.
static BUILD: LazyLock<(u64, i64)> =
    LazyLock::new(|| std::fs::metadata("/proc/self/exe").map(|file| (file.size(), file.mtime())).unwrap_or_default());

/// The hash of all that a job's programs are made from. A part's name is in their headers.
pub(super) fn recipe(record: &Record, basis: &Digest) -> Digest {
    let inputs = Vec::from_iter(record.files.iter().filter(|(name, _)| file_names::is_input(name)));
    let name = (record.kind == Kind::Mesh).then_some(&record.name);
    Digest::of(format!("{name:?} {inputs:?} {basis} {:?} {:?}", record.start, *BUILD).as_bytes())
}

/// What messages call the job file, which is read from the store under its hash.
pub(super) fn job_file_name(record: &Record) -> PathBuf {
    Path::new(&record.name).with_extension("yaml")
}

/// Where a dropped program's subprograms are looked for, if the shop has made that folder.
pub fn subprogram_folder(drop_folder: &Path) -> Option<PathBuf> {
    Some(drop_folder.join(SUBPROGRAMS)).filter(|folder| folder.symlink_metadata().is_ok_and(|facts| facts.is_dir()))
}

/// Changes whenever a file in the folder does.
fn listing(folder: PathBuf) -> BTreeSet<(OsString, u64, i64, i64)> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let stamp = |entry: DirEntry| {
        entry.metadata().map(|file| (entry.file_name(), file.size(), file.ctime(), file.ctime_nsec()))
    };
    entries.flat_map(stamp).collect()
}

/// One look at the files, shared by all the jobs that it is asked about.
pub(super) struct Sources<'a> {
    handle: &'a Handle,
    defaults: Result<Defaults, Refusal>,
    /// With its job files. `None` while it is missing.
    drop_folder: Result<Option<(Folder, Vec<OsString>)>, Refusal>,
    bases: HashMap<(Kind, Option<Digest>), Result<Digest, Refusal>>,
}

impl Sources<'_> {
    pub fn read(handle: &Handle) -> Sources<'_> {
        let path = &handle.config().drop_folder;
        let drop_folder = match Folder::open(path).and_then(|root| Ok((root.names()?, root))) {
            Ok((names, root)) => Ok(Some((root, names.into_iter().filter(|it| file_name::is_job_file(it)).collect()))),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(drop_folder_trouble(path, error)),
        };
        Sources { handle, defaults: handle.config().job_defaults_now(), drop_folder, bases: HashMap::new() }
    }

    /// `None` while the drop folder has a job file that the job has yet to take.
    pub fn basis(&mut self, record: &Record) -> Option<Result<Digest, Refusal>> {
        match self.has_new_job_file(record) {
            Ok(true) => return None,
            Ok(false) => {}
            Err(refusal) => return Some(Err(refusal)),
        }
        let job_file = record.files.get(file_names::JOB_FILE);
        let known = self.bases.entry((record.kind, job_file.cloned()));
        let basis = known.or_insert_with(|| hash(self.handle, record.kind, job_file, self.defaults.clone()?)).clone();
        let stored = job_file.map(|digest| self.handle.blobs().path(digest));
        Some(basis.map_err(|refusal| match refusal.file {
            Some(_) if refusal.file == stored => Refusal { file: Some(job_file_name(record)), ..refusal },
            _ => refusal,
        }))
    }

    fn has_new_job_file(&self, record: &Record) -> Result<bool, Refusal> {
        if record.has_own_job_file {
            return Ok(false);
        }
        let folder = self.drop_folder.as_ref().map_err(Refusal::clone)?.as_ref();
        let found = folder.and_then(|(root, names)| Some((root, file_name::find(record.name.as_ref(), names.iter())?)));
        let text = found.map(|(root, name)| job_file::read(root, name)).transpose()?;
        Ok(text.as_deref().map(Digest::of) != record.folder_job_file)
    }
}

/// The shop's files count by the values read, so that a change to a comment there changes nothing.
fn hash(handle: &Handle, kind: Kind, job_file: Option<&Digest>, defaults: Defaults) -> Result<Digest, Refusal> {
    let (Config { drop_folder, .. }, stored) = (handle.config(), job_file.map(|digest| handle.blobs().path(digest)));
    let read = || {
        let named_crib = job::crib_path(stored.as_deref(), &Defaults { crib: None, ..defaults.clone() })?;
        named_crib.map_or(Ok(()), |crib| check_no_link_out(&crib, drop_folder))?;
        job::load_crib_and_machine(stored.as_deref(), &defaults)
    };
    let fault = || Refusal::new("reading the job file, crib or profile crashed", "report this, with the files");
    let equipment = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).unwrap_or_else(|_| Err(fault()))?;
    let subprograms = subprogram_folder(drop_folder).filter(|_| kind == Kind::Program).map(listing);
    let (version, keys) = (env!("CARGO_PKG_VERSION"), defaults.keys.text());
    // A program that was prepared for memory must never be drip-fed.
    let route = if handle.config().is_for_memory() { " for memory" } else { "" };
    Ok(Digest::of(format!("{version}{route} {job_file:?} {keys:?} {equipment:?} {subprograms:?}").as_bytes()))
}

impl Handle {
    /// Takes each held or queued job whose files have changed out of the control's reach, and back to the planner.
    pub(super) fn recall_stale_jobs(&self) -> Result<(), Refusal> {
        let is_ready = |record: &&Record| matches!(record.state, State::Held | State::Queued);
        let ready: Vec<Record> = self.queue().store.records().filter(is_ready).cloned().collect();
        let mut sources = None;
        for seen in &ready {
            let note = match (sources.get_or_insert_with(|| Sources::read(self)).basis(seen), seen.kind) {
                (Some(Ok(basis)), _) if seen.basis() == Some(&basis) => continue,
                (None, _) => "The job file in the drop folder is not the one that the job has, so it waits.".into(),
                (Some(Err(refusal)), _) => format!("The job waits until this is mended: {refusal}."),
                (_, Kind::Program) if seen.basis().is_none() => {
                    "The program is verified again on this machine, though not against any part.".into()
                }
                _ if seen.basis().is_none() => "The job comes from another machine or an earlier release.".into(),
                (_, Kind::Program) => "The crib, the profile, the shop's defaults or a subprogram has changed.".into(),
                (_, Kind::Mesh) => "The crib, the profile or the shop's defaults have changed.".into(),
            };
            let mut queue = self.queue();
            let mut record = queue.record(seen.id)?;
            if is_ready(&&record) && record.round == seen.round {
                record.recall();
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
