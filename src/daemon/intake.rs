//! How a dropped or uploaded file becomes a job.

use super::Handle;
use super::config::Release;
use super::file_kinds::kind_of;
use super::job_file::{MOST_JOB_FILE_BYTES, note_if_empty, too_large};
use super::queue::Queue;
use super::view::{Done, local_time};
use crate::refusal::Refusal;
use crate::store::{Digest, Earlier, Kind, Record, Start, file_names, now_ms};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

/// The most that a part or a program may hold.
pub const MOST_FILE_BYTES: u64 = 2 << 30;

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
    has_own_job_file: bool,
    folder_job_file: Option<Digest>,
    pub earlier: Option<Earlier>,
    pub start: Option<Start>,
    pub start_files: BTreeMap<String, Digest>,
}

impl NewJob {
    pub fn dropped(
        uid: String,
        name: String,
        kind: Kind,
        original: Option<Digest>,
        job_file: Option<Digest>,
    ) -> NewJob {
        let folder_job_file = job_file.clone();
        NewJob {
            uid,
            name,
            kind,
            original,
            job_file,
            has_own_job_file: false,
            folder_job_file,
            earlier: None,
            start: None,
            start_files: BTreeMap::new(),
        }
    }

    /// It is held if its set-up turns out not to be the earlier job's.
    pub fn repeating(earlier: &Record) -> NewJob {
        // Once a job has cut into the pieces that it took over, a repeat can only be for new blanks.
        let start = earlier.start.clone().filter(|_| !earlier.has_begun());
        let mut start_files = earlier.files.clone();
        start_files.retain(|name, _| start.is_some() && file_names::is_of_start(name));
        let plan = earlier.as_earlier().or_else(|| earlier.earlier.clone());
        NewJob {
            uid: new_uid(),
            name: earlier.name.clone(),
            kind: earlier.kind,
            original: earlier.files.get(file_names::ORIGINAL).cloned(),
            job_file: earlier.files.get(file_names::JOB_FILE).cloned(),
            has_own_job_file: earlier.has_own_job_file,
            folder_job_file: earlier.folder_job_file.clone(),
            earlier: plan.map(|plan| Earlier { warnings: Vec::new(), ..plan }),
            start,
            start_files,
        }
    }
}

impl Handle {
    /// Makes a job of a part or a program. Paths in the job file are relative to the drop folder. With no job file,
    /// the drop folder's for that name applies.
    pub fn upload(&self, name: &str, content: impl Read, job_file: Option<&[u8]>, who: &str) -> Result<Done, Refusal> {
        // Some browsers send the whole path.
        let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let named = |refusal: Refusal| refusal.in_file(Path::new(name));
        if name.len() > 255 || name.contains('\0') {
            return Err(Refusal::new("the file's name is too long or holds a null", "rename the file"));
        }
        if job_file.is_some_and(|text| text.len() as u64 > MOST_JOB_FILE_BYTES) {
            return Err(named(too_large("its job file", MOST_JOB_FILE_BYTES)));
        }
        let mut content = content.take(MOST_FILE_BYTES + 1);
        let original = self.blobs().put(&mut content)?;
        if content.limit() == 0 {
            return Err(named(too_large("the file", MOST_FILE_BYTES)));
        }
        let kind = kind_of(name, || std::fs::File::open(self.blobs().path(&original))).map_err(named)?;
        let note = format!("Uploaded by {who}, with {} job file.", if job_file.is_some() { "a" } else { "no" });
        let notes = [note].into_iter().chain(job_file.and_then(note_if_empty)).collect();
        let job_file = job_file.map(|text| self.blobs().put(text)).transpose()?;
        let job = NewJob::dropped(new_uid(), name.into(), kind, Some(original), None);
        let mut queue = self.queue();
        let record = self.new_record(&queue, NewJob { has_own_job_file: job_file.is_some(), job_file, ..job });
        let id = record.id;
        queue.commit_all(vec![(record, notes)])?;
        self.wake();
        Ok(Done { id, message: format!("{name} is job {id}.") })
    }

    /// A job at the back of the queue. It must be committed before the queue is unlocked.
    pub(super) fn new_record(&self, queue: &Queue, job: NewJob) -> Record {
        let mut record = Record::new(queue.store.next_id(), job.uid, job.name, job.kind);
        record.position = queue.back_position();
        record.hold = self.config().release == Release::Manual;
        (record.has_own_job_file, record.folder_job_file) = (job.has_own_job_file, job.folder_job_file);
        (record.earlier, record.files) = (job.earlier, job.start_files);
        if let Some(start) = &job.start {
            record.hold_because(&start.in_words());
        }
        record.start = job.start;
        let files = [(file_names::ORIGINAL, job.original), (file_names::JOB_FILE, job.job_file)];
        record.files.extend(files.into_iter().filter_map(|(name, digest)| Some((name.to_owned(), digest?))));
        record
    }
}
