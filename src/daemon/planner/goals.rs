//! The work behind each goal. It runs in the child process.

use super::notes;
use super::task::{Goal, Made, Task};
use crate::gcode::motion::Event;
use crate::gcode::read::{self, Listener, Reached};
use crate::gcode::stream;
use crate::job::{self, Job};
use crate::machine::Machine;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::timing::Clock;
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

// PENDING
fn plan(_: &Task, _: &dyn Progress) -> Result<Made, Failure> {
    Err(Refusal::new("this build has no planner", "drop a program").into())
}

fn verify(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    plan(task, progress)
}

fn restart(task: &Task, _: u64, progress: &dyn Progress) -> Result<Made, Failure> {
    plan(task, progress)
}
// END

fn prepare(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let machine = load_machine(task)?;
    progress.report("checking the program", 0.0);
    let stream = stream::make(&task.part(), &machine)?;
    progress.report("timing the program", 0.0);
    let mut timer = Timer(Clock::new(&machine));
    let reading = read::interpret(stream.text.as_bytes(), &read::Options::new(&machine), &mut timer);
    let time = timer.0.finish();
    let summary = summarize(&stream.text, time.seconds, reading.tools.clone());
    let notes = notes::prepared(&stream.changes, &reading, &summary, time.link_warning(machine.baud));
    write(task, file_names::PROGRAM, &stream.text)?;
    Ok(Made { summary: Some(summary), notes, ..Made::default() })
}

struct Timer(Clock);

impl Listener for Timer {
    fn event(&mut self, event: Event) {
        self.0.event(&event);
    }

    fn block(&mut self, block: &Reached<'_>) {
        self.0.receive(block.bytes);
    }
}

fn summarize(program: &str, seconds: f64, tools: Vec<u32>) -> Summary {
    // JSON has no infinity, and a record that could not be read back would lock the whole store.
    let seconds = if seconds.is_finite() { seconds } else { 0.0 };
    Summary { seconds, tools, lines: program.lines().count() as u64, bytes: program.len() as u64 }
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
