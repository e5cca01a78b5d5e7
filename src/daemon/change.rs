//! Changing what a job is made from: the keys of its job file, and the part of a dropped program.

use super::Handle;
use super::actions::not_now;
use super::file_kinds::{extension_of, kind_by_name};
use super::intake::{MOST_FILE_BYTES, NewJob};
use super::job_file::too_large;
use super::sources::job_file_name;
use super::view::Done;
use crate::job;
use crate::refusal::Refusal;
use crate::store::{JobId, Kind, Record, State, file_names};
use crate::text;
use crate::yaml::{Document, Keys, Within, written};
use std::io::Read;
use std::path::Path;

impl Handle {
    /// As its job file has them.
    pub fn job_keys(&self, id: JobId) -> Result<Keys, Refusal> {
        let record = self.queue().record(id)?;
        self.job_file_of(&record)?.parse()
    }

    /// Makes a job of the same file with these keys changed, and holds it. If the old one waits, it gives up its place.
    pub fn change(&self, id: JobId, changes: &Keys, who: &str) -> Result<Done, Refusal> {
        let seen = changeable(self.queue().record(id)?)?;
        let job_file = self.blobs().put(self.changed_job_file(&seen, changes)?.as_bytes())?;
        let stored = self.blobs().path(&job_file);
        job::load_crib_and_machine(Some(&stored), &self.config().job_defaults_now()?).map_err(|refusal| {
            if refusal.file == Some(stored) { Refusal::new(refusal.problem, refusal.remedy) } else { refusal }
        })?;

        let mut queue = self.queue();
        let mut earlier = changeable(queue.record(id)?)?;
        if earlier.files.get(file_names::JOB_FILE) != seen.files.get(file_names::JOB_FILE) {
            return Err(Refusal::new(format!("job {id}'s job file has changed meanwhile"), "try again"));
        }
        let mut job = NewJob::repeating(&earlier);
        job.job_file = Some(job_file);
        let mut record = Record { hold: true, ..self.new_record(&queue, job) };
        let new_id = record.id;
        if earlier.state.is_waiting() {
            (record.position, record.keeps_turn) = (earlier.position, earlier.has_turn());
            earlier.end(State::Cancelled, format!("changed, and replaced by job {new_id}"));
        }
        let each = changes.iter().map(|(key, value)| {
            if value.is_null() { format!("no `{key}`") } else { format!("`{key}: {}`", written(value)) }
        });
        let changes = if changes.is_empty() { "the same keys".into() } else { each.collect::<Vec<_>>().join(", ") };
        queue.commit_all(vec![
            (earlier, vec![format!("Changed into job {new_id} by {who}.")]),
            (record, vec![format!("Job {id} with {changes}, asked for by {who}.")]),
        ])?;
        drop(queue);
        self.wake();
        Ok(Done {
            id: new_id,
            message: format!("Job {new_id} is job {id} with {changes}. It will be held once it is planned."),
        })
    }

    /// The part is only for the console's picture. It changes nothing that is sent.
    pub fn give_part(&self, id: JobId, name: &str, content: impl Read, who: &str) -> Result<Done, Refusal> {
        if self.queue().record(id)?.kind != Kind::Program {
            return Err(Refusal::new(format!("job {id} is a part already"), "give a part to a dropped program"));
        }
        if kind_by_name(name) != Some(Kind::Mesh) {
            return Err(
                Refusal::new("this is not a part", "give a STEP, STL, OBJ or 3MF file").in_file(Path::new(name))
            );
        }
        let mut content = content.take(MOST_FILE_BYTES + 1);
        let part = self.blobs().put(&mut content)?;
        if content.limit() == 0 {
            return Err(too_large("the file", MOST_FILE_BYTES).in_file(Path::new(name)));
        }
        let mut queue = self.queue();
        let mut record = queue.record(id)?;
        record.files.retain(|name, _| !name.starts_with(file_names::PART_PREFIX));
        record.files.insert(format!("{}{}", file_names::PART_PREFIX, extension_of(name)), part);
        queue.commit(record, format!("Given the part {} by {who}.", text::excerpt(name)))?;
        Ok(Done { id, message: format!("The console now shows job {id}'s cut on that part.") })
    }

    pub(super) fn changed_job_file(&self, record: &Record, changes: &Keys) -> Result<String, Refusal> {
        Ok(self.job_file_of(record)?.with_keys(Within::Top, changes)?.text().into())
    }

    fn job_file_of(&self, record: &Record) -> Result<Document, Refusal> {
        let bytes = record.files.get(file_names::JOB_FILE).map(|file| self.blobs().read(file)).transpose()?;
        Ok(Document::new(
            &job_file_name(record),
            &text::with_plain_line_ends(&text::decode(&bytes.unwrap_or_default())),
        ))
    }
}

fn changeable(record: Record) -> Result<Record, Refusal> {
    if !record.files.contains_key(file_names::ORIGINAL) {
        return Err(not_now(&record, "changed", "its file was never read, so drop it again"));
    }
    if !record.state.is_finished() && record.has_begun() {
        return Err(not_now(&record, "changed", "its cutting has begun, so plan the rest, or abort it first"));
    }
    Ok(record)
}
