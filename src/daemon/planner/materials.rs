//! How the child process reads a job's files, and writes its results.

use super::numbering::first_program_number;
use super::task::Task;
use crate::job::{self, Defaults, Job};
use crate::refusal::Refusal;
use crate::store::{Digest, cannot_write, file_names};

pub(super) enum Failure {
    Job(Refusal),
    Disk(Refusal),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure::Job(refusal)
    }
}

pub(super) fn stored<'a>(task: &'a Task, name: &str) -> Result<&'a Digest, Refusal> {
    task.record.files.get(name).ok_or_else(|| Refusal::new(format!("the job has no {name}"), "drop it again"))
}

pub(super) fn stored_text(task: &Task, name: &str) -> Result<String, Refusal> {
    Ok(String::from_utf8_lossy(&task.blobs().read(stored(task, name)?)?).into_owned())
}

pub(super) fn load_job(task: &Task) -> Result<Job, Refusal> {
    let defaults = Defaults { program_number: Some(first_program_number(task.record.id)), ..task.defaults()? };
    job::load(&task.part(), task.stored(file_names::JOB_FILE).as_deref(), &defaults)
}

pub(super) fn write(task: &Task, name: &str, text: &str) -> Result<(), Failure> {
    let path = task.output_folder().join(name);
    std::fs::write(&path, text).map_err(|error| Failure::Disk(cannot_write(&path, error)))
}
