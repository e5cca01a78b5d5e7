//! Stock removal, cycle time and the verdict.
//!
//! The verifier knows nothing of how a program was planned: it reads the text as the control would. Collisions with
//! the part and the keep-out boxes are measured exactly, against triangles. What depends on the stock as it stands
//! is measured on samples.

mod batch;
mod check;
mod clearance;
mod findings;
mod finish;
mod gauge;
mod holding;
mod load;
mod outline;
mod remains;
mod rules;
mod simulation;
mod stock;
#[cfg(test)]
mod tests;
pub mod timing;
mod verdict;
mod whole;

pub use check::{Check, Finding};
pub use remains::Remains;
pub use simulation::Simulation;
pub use stock::Replay;
pub use verdict::{Finish, LongerTool, Miss, OutOfReach, Quality, Slender, Spot, Unreachable, Verdict};
pub use whole::{Hidden, Interior};

use crate::gcode::read;
use crate::job::Job;
use crate::maps::Backend;
use crate::progress::Progress;
use crate::refusal::Refusal;
use simulation::Known;
use std::sync::Arc;

/// Stands in for the tool-change height, which only the machine knows.
const HOME_ABOVE_WORK_MM: f64 = 100.0;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Leaves out the check of the stock that is left.
    pub safety_only: bool,
    /// For a program that dripmill did not post. The interpreter's warnings are then no faults, nor is feeding
    /// through air with the spindle stopped, nor the corner rounding. See also [`Check::is_damage`].
    pub foreign: bool,
    /// For a program that can still be mended. It must keep clear of the limits on slight cuts, which few samples measure.
    pub with_margin: bool,
    /// What earlier set-ups left. Without it, the stock is the job's blank.
    pub before: Option<&'a Remains>,
    /// A program, and how many of its lines have already run on this stock.
    pub already_run: Option<(&'a str, usize)>,
    /// What cuts the stock. Without it, the CPU does.
    pub backend: Option<&'a dyn Backend>,
}

/// Every check, on the job's own blank.
#[cfg(test)]
pub fn verify(program: &str, job: &Job, progress: &dyn Progress) -> Result<Verdict, Refusal> {
    verify_with(program, job, Options::default(), progress)
}

/// Judges programs for one set-up. What does not depend on the program is worked out once.
pub struct Verifier<'a> {
    job: &'a Job,
    options: Options<'a>,
    known: Arc<Known>,
}

impl<'a> Verifier<'a> {
    /// The set-up starts from `before`.
    pub fn new(job: &'a Job, before: &'a Remains, backend: &'a dyn Backend) -> Verifier<'a> {
        let options = Options { with_margin: true, before: Some(before), backend: Some(backend), ..Options::default() };
        Verifier { job, options, known: Arc::default() }
    }

    /// Does what needs no program, so that this can go on while one is planned.
    pub fn prepare(&self) {
        if let Some(before) = self.options.before {
            self.known.start(self.job, before, self.options.foreign);
        }
    }

    /// Every check. Also gives what the program leaves for the next set-up.
    /// An unsafe program is a verdict with faults; the only refusal is for being cancelled.
    pub fn verify(&self, program: &str, progress: &dyn Progress) -> Result<(Verdict, Remains), Refusal> {
        let mut simulation = Simulation::knowing(self.known.clone(), self.job, self.options, program.len(), progress);
        let reading = read::interpret(program.as_bytes(), &reading_options(self.job), &mut simulation);
        simulation.conclude(&reading, |after| after())
    }
}

/// As [`Verifier::verify`], on the CPU, for a program that is not to be mended.
pub fn verify_setup(
    program: &str,
    job: &Job,
    before: &Remains,
    progress: &dyn Progress,
) -> Result<(Verdict, Remains), Refusal> {
    let options = Options { before: Some(before), ..Options::default() };
    Verifier { job, options, known: Arc::default() }.verify(program, progress)
}

/// What the first `lines` of a set-up's program leave of `before`, with no checks.
pub fn replay(
    (program, lines): (&str, usize),
    job: &Job,
    before: &Remains,
    progress: &dyn Progress,
) -> Result<Remains, Refusal> {
    let options = Options { before: Some(before), already_run: Some((program, lines)), ..Options::default() };
    Simulation::new(job, options, program.len(), progress).remains()
}

pub fn verify_with(program: &str, job: &Job, options: Options, progress: &dyn Progress) -> Result<Verdict, Refusal> {
    let mut simulation = Simulation::new(job, options, program.len(), progress);
    let reading = read::interpret(program.as_bytes(), &reading_options(job), &mut simulation);
    simulation.finish(&reading)
}

/// How to interpret a program for a [`Simulation`] of this job.
pub fn reading_options(job: &Job) -> read::Options<'_> {
    let highest_mm = job.keep_out.iter().fold(job.stock.max.z, |highest, solid| highest.max(solid.max.z));
    read::Options { home_z_mm: highest_mm + HOME_ABOVE_WORK_MM, zero_wear: true, ..read::Options::new(&job.machine) }
}
