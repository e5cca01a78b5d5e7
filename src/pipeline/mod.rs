//! One job from its files to a verified program and its report.

pub mod against_part;
pub mod existing;
pub mod files;
mod outcome;
mod pictures;
mod preview;
mod report;
pub mod restart;
mod setup_report;
mod setup_sheet;
mod stages;
#[cfg(test)]
mod tests;

pub use outcome::{Outcome, clear_results};
pub use report::{Report, ToolDetails};
pub use setup_report::{OperationReport, SetupReport};

use crate::job::Job;
use crate::maps::{self, DeviceChoice};
use crate::plan::{self, Proven};
use crate::progress::Progress;
use crate::refusal::Refusal;

use stages::Stages;

/// Plans, posts and verifies. A program that fails verification is still an outcome, so that it can be studied, but
/// [`Outcome::write_to`] then refuses.
pub fn make<'a>(job: &'a Job, device: DeviceChoice, progress: &dyn Progress) -> Result<Outcome<'a>, Refusal> {
    let stages = Stages::new(progress);
    let backend = maps::open(device)?;
    let proven = plan::plan(job, backend.as_ref(), &stages)?;
    Ok(outcome_of(job, proven, backend.name(), stages))
}

fn outcome_of<'a>(
    job: &'a Job,
    Proven { plan, program, verdict }: Proven,
    device: &str,
    stages: Stages,
) -> Outcome<'a> {
    let report = Report { stages: stages.finish(), ..Report::new(job, &plan, &program, &verdict, device.into()) };
    Outcome { report, job, plan, program, verdict }
}
