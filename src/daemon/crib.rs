//! Showing and changing the shop's crib file.

use super::Handle;
use crate::cutter::edit::{self, Edit, Listing};
use crate::cutter::{Crib, Material};
use crate::geometry::Units;
use crate::job;
use crate::machine::Machine;
use crate::pipeline::scene::Outline;
use crate::refusal::{Refusal, printable};
use crate::store::{Digest, JobId, Record, cannot_write, file_names};
use crate::yaml::{Document, Keys};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Held from reading the file to writing it, so that one edit cannot undo another.
static EDITING: Mutex<()> = Mutex::new(());

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct CribView {
    pub file: String,
    /// Of the values in the file.
    pub units: Units,
    pub material: Option<Material>,
    pub pockets: u32,
    /// Changes with the file.
    pub version: String,
    /// Why no job can be planned with it.
    pub trouble: Option<String>,
    pub tools: Vec<ToolView>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ToolView {
    /// As the file has them.
    pub keys: Keys,
    /// Unless its values are faulty.
    pub outline: Option<Outline>,
    /// The waiting jobs that use it.
    pub jobs: Vec<JobName>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct JobName {
    pub id: JobId,
    pub name: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct CribChange {
    pub message: String,
    /// A sentence for each tool, if there were several.
    pub notes: Vec<String>,
    /// The waiting jobs that used a tool that has changed.
    pub jobs: Vec<JobId>,
}

fn version(document: &Document) -> String {
    Digest::of(document.text().as_bytes()).to_string()
}

fn uses(record: &Record, number: u32) -> bool {
    record.checked.as_ref().is_some_and(|checked| checked.summary.tools.contains(&number))
}

impl Handle {
    pub fn crib(&self) -> Result<CribView, Refusal> {
        let (path, pockets) = (self.crib_path()?, Machine::load(&self.config().profile)?.tool_pockets);
        let (document, waiting) = (Document::open(&path)?, self.waiting_on(&path));
        let (listing, crib) = (Listing::of(&document)?, Crib::parse(&document));
        let view = |keys: &Keys| {
            let users =
                waiting.iter().filter(|record| edit::number_of(keys).is_some_and(|number| uses(record, number)));
            let jobs = users.map(|record| JobName { id: record.id, name: record.name.clone() }).collect();
            ToolView { keys: keys.clone(), outline: listing.tool(keys).ok().as_ref().map(Outline::of), jobs }
        };
        Ok(CribView {
            file: path.to_string_lossy().into_owned(),
            units: listing.units,
            material: crib.as_ref().ok().and_then(|crib| crib.material),
            pockets,
            version: version(&document),
            trouble: crib.err().map(|refusal| refusal.to_string()),
            tools: listing.entries.iter().map(view).collect(),
        })
    }

    /// With the `seen` version, it is refused if the file has changed since.
    pub fn edit_crib(&self, edit: &Edit, seen: Option<&str>, who: &str) -> Result<CribChange, Refusal> {
        let _editing = EDITING.lock().unwrap_or_else(PoisonError::into_inner);
        let (path, pockets) = (self.crib_path()?, Machine::load(&self.config().profile)?.tool_pockets);
        let document = Document::open(&path)?;
        if seen.is_some_and(|seen| seen != version(&document)) {
            return Err(Refusal::new("someone has changed the crib meanwhile", "go back, and look at the tool again"));
        }
        let edited = edit.apply(&document, pockets)?;
        let mut users = self.waiting_on(&path);
        users.retain(|record| {
            edited.document.text() != document.text() && edited.numbers.iter().any(|it| uses(record, *it))
        });
        if edited.document.text() != document.text() {
            replace_file(&path, edited.document.text()).map_err(|error| cannot_write(&path, error))?;
        }
        let note = format!("The crib was edited by {who}: {}.", edited.account.join("; "));
        log::info!("{}", printable(&note));
        users.iter().try_for_each(|record| self.queue().commit_note(record.id, note.clone()))?;
        self.recall_stale_jobs()?;
        self.wake();

        let jobs: Vec<JobId> = users.iter().map(|record| record.id).collect();
        let changed = match jobs.iter().map(JobId::to_string).collect::<Vec<_>>().join(", ") {
            list if list.is_empty() => String::new(),
            list => format!(" That changes waiting job{} {list}.", if jobs.len() == 1 { "" } else { "s" }),
        };
        Ok(match edit {
            Edit::Merge { .. } => CribChange {
                message: format!("Tools imported: {}.{changed}", edited.numbers.len()),
                notes: edited.account,
                jobs,
            },
            _ => CribChange { message: format!("{}.{changed}", edited.account.join("; ")), notes: vec![], jobs },
        })
    }

    fn crib_path(&self) -> Result<PathBuf, Refusal> {
        let remedy = "name one with `crib` in the daemon file; `dripmill init` writes one to start from";
        job::crib_path(None, &self.config().job_defaults_now()?)?
            .ok_or_else(|| Refusal::new("the shop has no crib file", remedy))
    }

    /// The waiting jobs whose tools come from this crib.
    fn waiting_on(&self, crib: &Path) -> Vec<Record> {
        let mut waiting: Vec<Record> = self.queue().waiting().into_iter().cloned().collect();
        let defaults = self.config().job_defaults_now().unwrap_or_default();
        waiting.retain(|record| {
            let job_file = record.files.get(file_names::JOB_FILE).map(|digest| self.blobs().path(digest));
            let own = job::crib_path(job_file.as_deref(), &defaults).ok().flatten();
            own.is_some_and(|own| own.canonicalize().ok() == crib.canonicalize().ok())
        });
        waiting
    }
}

/// Keeps the file's owner, mode and line ends. It is swapped whole where its folder allows, and else written in place.
fn replace_file(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let mut file = File::options().write(true).open(&path)?;
    let text = if fs::read(&path)?.contains(&b'\r') { text.replace('\n', "\r\n") } else { text.into() };
    let old = file.metadata()?;
    let beside = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path)).and_then(|beside| {
        fchown(&beside, Some(old.uid()), Some(old.gid()))?;
        beside.as_file().set_permissions(old.permissions()).map(|()| beside)
    });
    if let Ok(mut beside) = beside {
        beside.write_all(text.as_bytes()).and_then(|()| beside.as_file().sync_all())?;
        if beside.persist(&path).is_ok() {
            return Ok(());
        }
    }
    file.write_all(text.as_bytes()).and_then(|()| file.set_len(text.len() as u64)).and_then(|()| file.sync_all())
}
