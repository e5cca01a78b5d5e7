//! The work behind each goal. It runs in the child process.

use super::materials::{Failure, cuts_before, load_job, read_report, stored, stored_text, write};
use super::task::{Goal, Made, Task};
use super::{begun, loading, notes};
use crate::cutter::Crib;
use crate::geometry::Units;
use crate::job::{self, Job};
use crate::machine::Machine;
use crate::maps::Means;
use crate::pipeline::existing::Prepared;
use crate::pipeline::files::REPORT;
use crate::pipeline::{self, SetupReport, rest};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::store::{Checked, Kind, Loading, Placed, Setup, Summary, cannot_write, file_names};
use std::fs;

pub(super) fn reach(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    progress.report("reading the files", 0.0);
    task.record.files.get(file_names::JOB_FILE).map_or(Ok(()), |digest| task.blobs().check(digest))?;
    let (original, part, output) = (stored(task, file_names::ORIGINAL)?, task.part(), task.output_folder());
    task.blobs().check(original)?;
    let lay_out = || {
        fs::create_dir_all(&output)?;
        part.parent().map_or(Ok(()), fs::create_dir_all)?;
        std::os::unix::fs::symlink(task.blobs().path(original), &part)
    };
    lay_out().map_err(|error| Failure::Disk(cannot_write(&output, error)))?;
    match (task.goal, task.record.kind) {
        (Goal::Plan, _) => plan(task, progress),
        (Goal::Prepare, _) => prepare(task, progress),
        (Goal::Verify, _) => begun::verify(task, progress),
        (Goal::Restart { from_line }, Kind::Mesh) => begun::restart(task, from_line as usize, progress),
        (Goal::Restart { from_line }, Kind::Program) => restart_program(task, from_line as usize, progress),
    }
}

fn plan(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    let (job, output) = (load_job(task)?, task.output_folder());
    let means = Means { device: task.device, reuse_folder: Some(&task.reuse_folder()) };
    let mut outcome = match &task.record.start {
        None => pipeline::make(&job, means, progress)?,
        Some(start) => {
            let report = read_report(task, &file_names::of_start(start.job, REPORT))?;
            let job = Job { notes: [&[start.in_words()], &job.notes[..]].concat(), ..job.clone() };
            rest::make(&job, (&report, start.setup as usize), &cuts_before(task, 1)?, means, progress)?
        }
    };
    outcome.report.job_number = Some(task.record.id);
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
    let setup = |setup: &SetupReport| Setup {
        summary: summarize(setup.lines, setup.bytes, setup.seconds, setup.tools.clone()),
        program_number: Some(setup.program_number),
        turn: setup.turn.clone(),
    };
    let [lines, bytes] = report.setups.iter().fold([0, 0], |[lines, bytes], it| [lines + it.lines, bytes + it.bytes]);
    let checked = Checked {
        summary: summarize(lines, bytes, report.seconds, report.tools.clone()),
        setups: report.setups.iter().map(setup).collect(),
        quantity: job.quantity,
        loading: loading::of_plan(&job, report),
        warnings: report.warnings.clone(),
        unfinished: report.missing.clone(),
        ..Checked::default()
    };
    Ok(Made { checked: Some(checked), notes: notes::planned(report, &job), ..Made::default() })
}

/// A dropped program as it would be sent now, with what it runs on.
struct Dropped {
    prepared: Prepared,
    crib: Crib,
    machine: Machine,
    shown_units: Units,
}

impl Dropped {
    fn read(task: &Task) -> Result<Dropped, Refusal> {
        let (job_file, defaults) = (task.stored(file_names::JOB_FILE), task.defaults()?);
        let (mut crib, machine) = job::load_crib_and_machine(job_file.as_deref(), &defaults)?;
        let prepare =
            if task.is_for_memory { pipeline::existing::prepare_for_memory } else { pipeline::existing::prepare };
        let mut prepared = prepare(&task.part(), &machine, task.subprogram_folder().as_slice())?;
        // The shipped crib says nothing about this shop's tools.
        if job::crib_path(job_file.as_deref(), &defaults)?.is_none() {
            crib.tools.clear();
        }
        prepared.checked.compare_with_crib(&crib);
        Ok(Dropped { prepared, crib, shown_units: defaults.shown_units(&machine), machine })
    }

    fn warnings(&self) -> Vec<String> {
        self.prepared.checked.hazards().map(notes::diagnostic).collect()
    }

    fn loading(&self) -> Loading {
        loading::of_tools(&self.prepared.checked.tools, &self.crib, self.shown_units)
    }
}

fn prepare(task: &Task, progress: &dyn Progress) -> Result<Made, Failure> {
    progress.report("checking the program", 0.0);
    let dropped = Dropped::read(task)?;
    let Prepared { text, checked, subprograms, .. } = &dropped.prepared;
    let summary = summarize(text.lines().count(), text.len(), checked.time.seconds, checked.tools.clone());
    write(task, file_names::PROGRAM, text)?;
    subprograms.iter().try_for_each(|(number, text)| write(task, &Placed::file_name_of(*number), text))?;
    let checked = Checked {
        setups: vec![Setup { summary: summary.clone(), ..Setup::default() }],
        summary,
        quantity: job::load_quantity(task.stored(file_names::JOB_FILE).as_deref(), &task.defaults()?)?,
        loading: dropped.loading(),
        warnings: dropped.warnings(),
        ..Checked::default()
    };
    let notes = notes::prepared(&dropped.prepared, (!task.is_for_memory).then_some(dropped.machine.baud));
    Ok(Made { checked: Some(checked), notes, ..Made::default() })
}

fn restart_program(task: &Task, from_line: usize, progress: &dyn Progress) -> Result<Made, Failure> {
    let (dropped, program) = (Dropped::read(task)?, stored_text(task, file_names::PROGRAM)?);
    if !dropped.prepared.checked.subprogram_files.is_empty() && dropped.prepared.text != program {
        let remedy = format!("put it back, or run the job from the top with `dripmill again {}`", task.record.id);
        return Err(Refusal::new("a subprogram has changed since the job was sent", remedy).into());
    }
    let restart = pipeline::restart::make(&program, from_line, &dropped.machine, None, progress)?;
    write(task, file_names::RESTART, &restart.text)?;
    let before = task.record.checked.clone().unwrap_or_default();
    let mut changes = dropped.warnings();
    changes.retain(|warning| !before.warnings.contains(warning));
    if !before.loading.is_empty() {
        changes.extend(loading::changes(&before.loading, &dropped.loading()));
    }
    Ok(Made { restart_line: Some(restart.line as u64), notes: restart.notes, changes, ..Made::default() })
}

fn summarize(lines: usize, bytes: usize, seconds: f64, tools: Vec<u32>) -> Summary {
    // JSON has no infinity, and a record that could not be read back would lock the whole store.
    let seconds = if seconds.is_finite() { seconds } else { 0.0 };
    Summary { seconds, tools, lines: lines as u64, bytes: bytes as u64 }
}
