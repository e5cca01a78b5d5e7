//! The child process's work, done in this process for the model-based test.
//!
//! Dropped programs are checked and restarted by the real code. A part is not planned: it gets a few moves under a
//! comment that states the files that they were made from.

use super::child::Ending;
use super::materials::{Failure, stored_text, write};
use super::numbering::first_program_number;
use super::task::{Goal, Made, Task};
use super::{Lane, goals};
use crate::daemon::Handle;
use crate::job;
use crate::progress::Silent;
use crate::refusal::Refusal;
use crate::store::{Checked, Kind, Setup, Summary, file_names};

/// `%`, the O number and the two comments.
const HEADER_LINES: usize = 4;
const MOVES: usize = 30;

/// Plays one turn if a job wants one. `meanwhile` happens once the files have been read.
pub(in crate::daemon) fn play(handle: &Handle, lane: Lane, meanwhile: &dyn Fn()) -> bool {
    let worker = |task: &Task, _: &mut dyn FnMut(_) -> bool| {
        let outcome = if task.record.kind == Kind::Program { goals::reach(task, &Silent) } else { pretend(task) };
        meanwhile();
        match outcome {
            Ok(made) => Ok((Ending::Made(Box::new(made)), vec![])),
            Err(Failure::Job(refusal)) => Ok((Ending::Refused(refusal), vec![])),
            Err(Failure::Disk(refusal)) => Err(refusal),
        }
    };
    super::play_one_turn(handle, lane, &worker).map(Result::unwrap).is_some()
}

pub(in crate::daemon) fn stamp(diameter_mm: f64, most_feed_mm_min: f64, floor: &str) -> String {
    format!("(D{diameter_mm} F{most_feed_mm_min} FLOOR {floor})")
}

fn pretend(task: &Task) -> Result<Made, Failure> {
    std::fs::create_dir_all(task.output_folder()).unwrap();
    let (job_file, defaults) = (task.stored(file_names::JOB_FILE), task.defaults()?);
    let (crib, machine) = job::load_crib_and_machine(job_file.as_deref(), &defaults)?;
    let (diameter_mm, keys) =
        (crib.tools[0].diameter_mm(), stored_text(task, file_names::JOB_FILE).unwrap_or_default());
    let stamp = stamp(
        diameter_mm,
        machine.max_feed_mm_min,
        keys.lines().find_map(|line| line.strip_prefix("floor: ")).unwrap_or(""),
    );
    if task.goal == Goal::Plan {
        let quantity = job::load_quantity(job_file.as_deref(), &defaults)?;
        let loading = [("T1".into(), diameter_mm.to_string())].into();
        let checked = Checked { quantity, loading, ..write_programs(task, &stamp)? };
        return Ok(Made { checked: Some(checked), ..Made::default() });
    }
    let program = stored_text(task, &task.record.run.program_name())?;
    if !program.contains(&stamp) {
        return Err(Refusal::new("the files no longer fit the part that was begun", "put them back").into());
    }
    let Goal::Restart { from_line } = task.goal else { return Ok(Made::default()) };
    let lines = Vec::from_iter(program.split_inclusive('\n'));
    let from_line = (from_line as usize).clamp(HEADER_LINES + 1, MOVES / 2);
    write(
        task,
        file_names::RESTART,
        &[&lines[..HEADER_LINES], &["(RESTART)\n"], &lines[from_line - 1..]].concat().concat(),
    )?;
    Ok(Made { restart_line: Some(from_line as u64), ..Made::default() })
}

/// A part whose name begins with `two` has two set-ups.
fn write_programs(task: &Task, stamp: &str) -> Result<Checked, Failure> {
    let mut setups = Vec::new();
    for setup in 1..=if task.record.name.starts_with("two") { 2 } else { 1 } {
        let number = first_program_number(task.record.id) + setup as u32 - 1;
        let moves = String::from_iter((0..MOVES).map(|step| format!("X{}.{setup} Y{step}.\n", task.record.id)));
        let start = "T1 M06\nS900 M03\nG43 H1 Z9.\nG01 F5000.";
        let text = format!("%\nO{number:05}\n(PART {})\n{stamp}\n{start}\n{moves}M30\n%\n", task.record.name);
        write(task, &file_names::program(setup), &text)?;
        let summary =
            Summary { seconds: 9.0, tools: vec![1], lines: text.lines().count() as u64, bytes: text.len() as u64 };
        setups.push(Setup { summary, program_number: Some(number), ..Setup::default() });
    }
    Ok(Checked { summary: setups[0].summary.clone(), setups, ..Checked::default() })
}
