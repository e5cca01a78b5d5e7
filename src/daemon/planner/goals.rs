//! The work behind each goal. It runs in the child process.

use super::notes;
use super::task::{Goal, Made, Task};
use crate::job::{self, Job};
use crate::machine::Machine;
use crate::pipeline;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim;
use crate::store::{Digest, Kind, Summary, cannot_write, file_names};
use std::fs;

pub(super) enum Failure {
    Job(Refusal),
    Disk(Refusal),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure::Job(refusal)
    }
}

pub(super) fn reach(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    progress.report("reading the files", 0.0);
    task.files.get(file_names::JOB_FILE).map_or(Ok(()), |digest| task.blobs().check(digest))?;
    let (original, part, output) = (stored(task, file_names::ORIGINAL)?, task.part(), task.output_folder());
    task.blobs().check(original)?;
    let lay_out = || {
        fs::create_dir_all(&output)?;
        part.parent().map_or(Ok(()), fs::create_dir_all)?;
        std::os::unix::fs::symlink(task.blobs().path(original), &part)
    };
    lay_out().map_err(|error| Failure::Disk(cannot_write(&output, error)))?;
    match task.goal {
        Goal::Plan => plan(task, progress),
        Goal::Prepare => prepare(task, progress),
        Goal::Verify => verify(task, progress),
        Goal::Restart { from_line } => restart(task, from_line, progress),
    }
}

fn plan(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let (job, output) = (load_job(task)?, task.output_folder());
    let outcome = pipeline::make(&job, task.device, progress)?;
    let report = &outcome.report;
    progress.report("drawing the set-up sheet", 0.0);
    outcome.write_to(&output).map_err(|refusal| {
        let is_failed_write = report.verified && refusal.file.as_ref().is_some_and(|file| *file != output);
        if is_failed_write {
            Failure::Disk(refusal)
        } else {
            Failure::Job(Refusal { file: None, line: None, ..refusal })
        }
    })?;
    let summary = summarize(report.program.lines, report.program.bytes, report.seconds, report.tools.clone());
    Ok(Made { summary: Some(summary), notes: notes::planned(report), ..Made::default() })
}

fn verify(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let verdict = sim::verify(&stored_program(task)?, &load_job(task)?, progress)?;
    verdict.refusal("plan the part again").map_or(Ok(()), Err)?;
    Ok(Made { notes: vec!["The program still passes, and is unchanged.".into()], ..Made::default() })
}

fn restart(task: &Task, from_line: u64, progress: &dyn Progress) -> Result<Made, Failure> {
    let job = (task.kind == Kind::Mesh).then(|| load_job(task)).transpose()?;
    let (program, machine) = (stored_program(task)?, load_machine(task)?);
    let restart = pipeline::restart::make(&program, from_line as usize, &machine, job.as_ref(), progress)?;
    write(task, file_names::RESTART, &restart.text)?;
    Ok(Made { summary: None, restart_line: Some(restart.line as u64), notes: restart.notes })
}

fn prepare(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let machine = load_machine(task)?;
    progress.report("checking the program", 0.0);
    let prepared = pipeline::existing::prepare(&task.part(), &machine, task.subprogram_folder().as_slice())?;
    let (text, checked) = (&prepared.text, &prepared.checked);
    let summary = summarize(text.lines().count(), text.len(), checked.time.seconds, checked.tools.clone());
    write(task, file_names::PROGRAM, text)?;
    Ok(Made { summary: Some(summary), notes: notes::prepared(&prepared, machine.baud), ..Made::default() })
}

fn summarize(lines: usize, bytes: usize, seconds: f64, tools: Vec<u32>) -> Summary {
    // JSON has no infinity, and a record that could not be read back would lock the whole store.
    let seconds = if seconds.is_finite() { seconds } else { 0.0 };
    Summary { seconds, tools, lines: lines as u64, bytes: bytes as u64 }
}

fn stored<'a>(task: &'a Task, name: &str) -> Result<&'a Digest, Refusal> {
    task.files.get(name).ok_or_else(|| Refusal::new(format!("the job has no {name}"), "drop it again"))
}

fn stored_program(task: &Task) -> Result<String, Refusal> {
    Ok(String::from_utf8_lossy(&task.blobs().read(stored(task, file_names::PROGRAM)?)?).into_owned())
}

fn load_job(task: &Task) -> Result<Job, Refusal> {
    job::load(&task.part(), task.stored(file_names::JOB_FILE).as_deref(), &task.defaults())
}

fn load_machine(task: &Task) -> Result<Machine, Refusal> {
    Ok(job::load_crib_and_machine(task.stored(file_names::JOB_FILE).as_deref(), &task.defaults())?.1)
}

fn write(task: &Task, name: &str, text: &str) -> Result<(), Failure> {
    let path = task.output_folder().join(name);
    fs::write(&path, text).map_err(|error| Failure::Disk(cannot_write(&path, error)))
}
