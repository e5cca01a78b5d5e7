//! How the child process reads a job's files, and writes its results.

use super::numbering::first_program_number;
use super::task::Task;
use crate::job::{self, Defaults, Job};
use crate::pipeline::Report;
use crate::pipeline::files::{REPORT, program};
use crate::pipeline::rest::Cut;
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
    let job = job::load(&task.part(), task.stored(file_names::JOB_FILE).as_deref(), &defaults)?;
    Ok(Job { quantity: task.record.start.as_ref().map_or(job.quantity, |start| start.quantity), ..job })
}

pub(super) fn read_report(task: &Task, name: &str) -> Result<Report, Refusal> {
    let unreadable = |error| Refusal::new(format!("the job's {name} cannot be read: {error}"), "run the job again");
    serde_json::from_str(&stored_text(task, name)?).map_err(unreadable)
}

/// All that has cut a piece before one of the job's set-ups: other jobs' programs, and then its own.
pub(super) fn cuts_before(task: &Task, setup: usize) -> Result<Vec<Cut>, Refusal> {
    let cut = |setup: usize, lines: Option<u64>, name: &dyn Fn(&str) -> String| {
        let (report, program) = (read_report(task, &name(REPORT))?, stored_text(task, &name(&program(setup)))?);
        let lines = lines.map_or_else(|| program.lines().count(), |lines| lines as usize);
        Ok(Cut { report, setup, program, lines })
    };
    let others = task.record.start.iter().flat_map(|start| &start.cuts);
    let others = others.map(|it| cut(it.setup as usize, it.lines, &|name| file_names::of_start(it.job, name)));
    others.chain((1..setup).map(|earlier| cut(earlier, None, &str::to_owned))).collect()
}

pub(super) fn write(task: &Task, name: &str, text: &str) -> Result<(), Failure> {
    let path = task.output_folder().join(name);
    std::fs::write(&path, text).map_err(|error| Failure::Disk(cannot_write(&path, error)))
}
