//! How a dropped or uploaded file becomes a job.

use super::Handle;
use super::config::Release;
use super::queue::Queue;
use super::view::{Done, local_time};
use crate::refusal::Refusal;
use crate::store::{Digest, Kind, Record, file_names, now_ms};
use std::io::Read;
use std::path::Path;

/// The most that a mesh or a program may hold.
pub const MOST_FILE_BYTES: u64 = 2 << 30;
pub const MOST_JOB_FILE_BYTES: u64 = 1 << 20;

const MESH_EXTENSIONS: [&str; 3] = ["stl", "obj", "3mf"];
const PROGRAM_EXTENSIONS: [&str; 8] = ["nc", "ngc", "tap", "gcode", "cnc", "eia", "hnc", "pgm"];

pub(super) fn extension_of(name: impl AsRef<Path>) -> String {
    name.as_ref().extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

pub(super) fn kind_of(name: impl AsRef<Path>) -> Result<Kind, Refusal> {
    let extension = extension_of(name);
    if MESH_EXTENSIONS.contains(&extension.as_str()) {
        Ok(Kind::Mesh)
    } else if PROGRAM_EXTENSIONS.contains(&extension.as_str()) {
        Ok(Kind::Program)
    } else {
        let (meshes, programs) = (MESH_EXTENSIONS.join(", ."), PROGRAM_EXTENSIONS.join(", ."));
        let remedy = format!("save it as a mesh (.{meshes}) or a program (.{programs})");
        Err(Refusal::new("dripmill does not read this type of file", remedy))
    }
}

/// The time, for people who look at the folder of this name, and enough randomness to be unique.
pub(super) fn new_uid() -> String {
    let fallback = || jiff::Timestamp::now().subsec_nanosecond().unsigned_abs();
    format!("{}_{:08x}", local_time(now_ms(), "%Y-%m-%d_%H%M%S"), getrandom::u32().unwrap_or_else(|_| fallback()))
}

pub(super) struct NewJob {
    pub uid: String,
    pub name: String,
    pub kind: Kind,
    pub original: Option<Digest>,
    pub job_file: Option<Digest>,
}

impl NewJob {
    pub fn repeating(earlier: &Record) -> NewJob {
        NewJob {
            uid: new_uid(),
            name: earlier.name.clone(),
            kind: earlier.kind,
            original: earlier.files.get(file_names::ORIGINAL).cloned(),
            job_file: earlier.files.get(file_names::JOB_FILE).cloned(),
        }
    }
}

impl Handle {
    /// Makes a job of a mesh or a program, which `name`'s extension tells apart. Paths in the job file are
    /// relative to the drop folder.
    pub fn upload(&self, name: &str, content: impl Read, job_file: Option<&[u8]>, who: &str) -> Result<Done, Refusal> {
        // Some browsers send the whole path.
        let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let named = |refusal: Refusal| refusal.in_file(Path::new(name));
        if name.len() > 255 || name.contains('\0') {
            return Err(Refusal::new("the file's name is too long or holds a null", "rename the file"));
        }
        let kind = kind_of(name).map_err(named)?;
        if job_file.is_some_and(|text| text.len() as u64 > MOST_JOB_FILE_BYTES) {
            return Err(named(too_large("its job file", MOST_JOB_FILE_BYTES)));
        }
        let mut content = content.take(MOST_FILE_BYTES + 1);
        let original = Some(self.blobs().put(&mut content)?);
        if content.limit() == 0 {
            return Err(named(too_large("the file", MOST_FILE_BYTES)));
        }
        let job_file = job_file.map(|text| self.blobs().put(text)).transpose()?;
        let note = format!("Uploaded by {who}, with {} job file.", if job_file.is_some() { "a" } else { "no" });
        let mut queue = self.queue();
        let record = self.new_record(&queue, NewJob { uid: new_uid(), name: name.into(), kind, original, job_file });
        let id = record.id;
        queue.commit(record, note)?;
        self.wake();
        Ok(Done { id, message: format!("{name} is job {id}.") })
    }

    /// A job at the back of the queue. It must be committed before the queue is unlocked.
    pub(super) fn new_record(&self, queue: &Queue, job: NewJob) -> Record {
        let mut record = Record::new(queue.store.next_id(), job.uid, job.name, job.kind);
        record.position = queue.back_position();
        record.hold = self.config().release == Release::Manual;
        let files = [(file_names::ORIGINAL, job.original), (file_names::JOB_FILE, job.job_file)];
        record.files.extend(files.into_iter().filter_map(|(name, digest)| Some((name.to_owned(), digest?))));
        record
    }
}

pub(super) fn too_large(what: &str, most_bytes: u64) -> Refusal {
    Refusal::new(format!("{what} is larger than {} MiB", most_bytes >> 20), "check that it is the right file")
}
