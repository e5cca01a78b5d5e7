//! One job from its files to verified programs and their report.

pub mod against_part;
pub mod existing;
pub mod files;
mod machining;
mod outcome;
mod outline_last;
mod pictures;
mod preview;
mod report;
mod reporting;
pub mod rest;
pub mod restart;
pub mod scene;
mod setup_report;
mod setup_sheet;
mod shortfall;
mod stages;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod whole_tests;

pub use outcome::{Outcome, clear_results};
pub use report::{Report, ToolDetails};
pub use setup_report::SetupReport;

use crate::job::Job;
use crate::maps::{self, Backend, Means};
use crate::plan::Workpiece;
use crate::plan::setups::Study;
use crate::progress::Progress;
use crate::refusal::Refusal;
use stages::Stages;
use std::collections::VecDeque;

/// Chooses the set-ups, then plans, posts and verifies each. Where one fails, the next best choice is tried. A program
/// that fails verification is still an outcome, so that it can be studied, but [`Outcome::write_to`] then refuses.
pub fn make(job: &Job, means: Means, progress: &dyn Progress) -> Result<Outcome, Refusal> {
    maps::until_trusted(means.open()?.as_ref(), |backend| make_on(job, backend, progress))
}

fn make_on(job: &Job, backend: &dyn Backend, progress: &dyn Progress) -> Result<Outcome, Refusal> {
    let stages = Stages::new(progress, backend);
    stages.checkpoint("studying the part from each side", 0.0)?;
    let study = Study::new(job, backend);
    let (mut first_failure, mut notes, mut layouts) = (None, Vec::new(), VecDeque::from(study.layouts()?));
    while let Some(mut layout) = layouts.pop_front() {
        let sides = Vec::from_iter(layout.setups.iter().map(|setup| setup.up.name())).join(", ");
        layout.notes.extend(notes.iter().cloned());
        let jobs = layout.jobs(job);
        let Some(blank) = jobs.first().map(Workpiece::blank) else { continue };
        let mut passed = 0;
        let tried = machining::in_turn(jobs, blank, backend, &stages, &mut passed);
        if first_failure.is_none() {
            layouts.extend(study.without(&layout, passed));
        }
        let tried = tried.map(|(setups, left)| {
            let shortfall = shortfall::of(&study, &layout, &setups, &left.verified);
            Outcome { report: reporting::report(job, &layout, &setups, shortfall, backend.name()), layout, setups }
        });
        match tried {
            Ok(outcome) if outcome.report.verified => return Ok(outcome.with_stages(stages.finish())),
            Err(refusal) if progress.is_cancelled() => return Err(refusal),
            failure => {
                let why = failure.as_ref().map_or_else(|refusal| Some(refusal.clone()), Outcome::refusal);
                let why = why.map(|why| why.problem).unwrap_or_default();
                let note = format!("A better choice of set-ups ({sides}) was tried, and is not used: {why}.");
                log::debug!("{note}");
                notes.push(note);
                first_failure.get_or_insert(failure);
            }
        }
    }
    let none = || Err(Refusal::new("no way to hold the part was found", "report this with the job's files"));
    first_failure.unwrap_or_else(none).map(|outcome| outcome.with_stages(stages.finish()))
}
