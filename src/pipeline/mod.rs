//! One job from its files to a verified program and its report.

pub mod against_part;
pub mod existing;
mod outcome;
mod pictures;
mod preview;
mod report;
pub mod restart;
mod setup_sheet;
mod stages;
#[cfg(test)]
mod tests;

pub use outcome::{Outcome, clear_results};
pub use report::{Report, ToolDetails};

use crate::gcode::post;
use crate::job::Job;
use crate::maps::{self, DeviceChoice};
use crate::plan;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim;
use stages::Stages;

/// Plans, posts and verifies. A program that fails verification is still an outcome, so that it can be studied, but
/// [`Outcome::write_to`] then refuses.
pub fn make<'a>(job: &'a Job, device: DeviceChoice, progress: &dyn Progress) -> Result<Outcome<'a>, Refusal> {
    let stages = Stages::new(progress);
    let backend = maps::open(device)?;
    let mut proof = None;
    let plan = plan::plan(job, backend.as_ref(), &stages, &mut |operations| {
        stages.checkpoint("posting the program", 0.0)?;
        let program = post::write(operations, job);
        let verdict = sim::verify(&program, job, &stages)?;
        // More cutting can mend stock that is left, and nothing else.
        let can_mend = verdict.faults.first().is_some_and(|gravest| gravest.check >= sim::Check::Standoff);
        let misses = if can_mend { verdict.misses.clone() } else { vec![] };
        proof = Some((program, verdict));
        Ok(misses)
    })?;
    let (program, verdict) =
        proof.ok_or_else(|| Refusal::new("the plan was not verified", "report this with the job's files"))?;
    let device = backend.name();
    let report = Report { stages: stages.finish(), ..Report::new(job, &plan, &program, &verdict, device.into()) };
    Ok(Outcome { report, job, plan, program, verdict })
}
