//! Planning on from stock that programs have already cut.

use super::report::ToolDetails;
use super::stages::Stages;
use super::{Outcome, Report, machining, reporting, shortfall};
use crate::cutter::{Crib, Profile, Tool};
use crate::geometry::Box3;
use crate::job::Job;
use crate::maps::{self, Means};
use crate::plan::Workpiece;
use crate::plan::setups::{Layout, Study};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Remains};

/// A program, or the first lines of one, that has run.
pub struct Cut {
    pub report: Report,
    /// From 1, in that report.
    pub setup: usize,
    pub program: String,
    pub lines: usize,
}

impl Cut {
    /// The set-up with the tools that it had then, whatever the crib holds now.
    fn job(&self, loaded: &Job) -> Job {
        let mut job = self.report.job_of_setup(self.setup, loaded);
        job.crib.tools = self.report.tool_details.iter().filter_map(|tool| as_planned(tool, &loaded.crib)).collect();
        job
    }
}

/// Good for working out what the tool has cut, and for nothing else: its ratings may be another tool's.
pub fn as_planned(details: &ToolDetails, crib: &Crib) -> Option<Tool> {
    let any = crib.tool(details.number).or(crib.tools.first())?;
    // A report of format 1 has only the diameter and the corner.
    let size = |tool: &Tool| (tool.shape, tool.diameter_mm(), tool.profile.arc_radius_mm);
    let is_alike = size(any) == (details.shape, details.diameter_mm, details.corner_radius_mm);
    let bull = || Profile::bull(details.diameter_mm / 2.0, details.corner_radius_mm);
    Some(Tool {
        number: details.number,
        shape: details.shape,
        profile: details.profile.or(is_alike.then_some(any.profile)).unwrap_or_else(bull),
        flute_length_mm: details.flute_length_mm,
        ..any.clone()
    })
}

/// What the cuts leave, as the verifier has it. `next` is the set-up that follows them.
pub fn remains(cuts: &[Cut], loaded: &Job, next: &Job, progress: &dyn Progress) -> Result<Remains, Refusal> {
    let blank = cuts.first().map_or_else(|| Remains::blank(next), |first| Remains::blank(&first.job(loaded)));
    cuts.iter().try_fold(blank, |stock, cut| sim::replay((&cut.program, cut.lines), &cut.job(loaded), &stock, progress))
}

/// Plans `report`'s set-ups from `first_setup` on, held as they were, with the crib that `loaded` has.
pub fn make(
    loaded: &Job,
    (report, first_setup): (&Report, usize),
    cuts: &[Cut],
    means: Means,
    progress: &dyn Progress,
) -> Result<Outcome, Refusal> {
    let Some(first) = cuts.first() else { return super::make(loaded, means, progress) };
    check_same_stock(loaded, &first.report)?;
    maps::until_trusted(means.open()?.as_ref(), |backend| {
        let stages = Stages::new(progress, backend);
        stages.checkpoint("working out the stock as it stands", 0.0)?;
        let blank = Workpiece::blank(&first.job(loaded));
        let stock = cuts
            .iter()
            .try_fold(blank, |stock, cut| stock.after(&cut.job(loaded), &cut.program, cut.lines, &stages))?;
        let mut layout = report.layout.clone().unwrap_or_else(|| Layout::as_loaded(loaded));
        layout.setups.drain(..first_setup.saturating_sub(1).min(layout.setups.len() - 1));
        if cuts.last().is_some_and(|last| last.lines < last.program.lines().count()) {
            layout.setups[0].turn.clear();
        }
        let (setups, left) = machining::in_turn(layout.jobs(loaded), stock, backend, &stages, &mut 0)?;
        let shortfall = shortfall::of(&Study::new(loaded, backend), &layout, &setups, &left.verified);
        let report = reporting::report(loaded, &layout, &setups, shortfall, backend.name());
        Ok(Outcome { report, layout, setups }.with_stages(stages.finish()))
    })
}

/// The cuts mean nothing unless the part and the blank lie where they did.
fn check_same_stock(loaded: &Job, report: &Report) -> Result<(), Refusal> {
    const SAME_MM: f64 = 1e-3;
    let job = report.job_of_setup(1, loaded);
    let is_same = |one: Box3, other: Box3| one.min.distance(other.min).max(one.max.distance(other.max)) < SAME_MM;
    let is_turned = report.layout.is_none()
        && report.setups.first().is_some_and(|setup| setup.up != loaded.up.unwrap_or_default().name());
    let has_new_clamp = loaded.keep_out.iter().any(|clamp| !job.keep_out.iter().any(|known| is_same(*clamp, *known)));
    if is_turned
        || has_new_clamp
        || !is_same(job.stock, report.stock)
        || !job.mesh.bounds().is_some_and(|bounds| is_same(bounds, report.part_bounds))
    {
        let problem = "the job's stock, side, zero or holding is no longer that with which the part was begun";
        return Err(Refusal::new(problem, "put the job file back as it was"));
    }
    Ok(())
}
