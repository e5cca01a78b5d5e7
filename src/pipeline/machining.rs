//! Planning set-ups one after another, each from the stock that the last one left.

use crate::job::Job;
use crate::maps::Backend;
use crate::plan::{self, Plan, Proven, Workpiece};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::Verdict;

/// One set-up, planned, posted and judged.
pub struct Machined {
    pub job: Job,
    pub plan: Plan,
    pub program: String,
    pub verdict: Verdict,
}

/// Says which set-up a stage of the work belongs to.
struct InSetup<'a> {
    listener: &'a dyn Progress,
    prefix: String,
}

impl Progress for InSetup<'_> {
    fn report(&self, stage: &str, done: f64) {
        self.listener.report(&format!("{}{stage}", self.prefix), done);
    }

    fn is_cancelled(&self) -> bool {
        self.listener.is_cancelled()
    }
}

/// Also gives the stock that is left. It stops after a program with faults, which is then the last.
pub fn in_turn(
    jobs: Vec<Job>,
    mut stock: Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Vec<Machined>, Workpiece), Refusal> {
    let (count, mut setups) = (jobs.len(), Vec::new());
    for (index, job) in jobs.into_iter().enumerate() {
        let side = job.up.unwrap_or_default().name();
        let prefix = if count > 1 { format!("set-up {} of {count}, {side} up: ", index + 1) } else { String::new() };
        let progress = InSetup { listener: progress, prefix };
        let (Proven { plan, program, verdict }, left) = plan::plan_setup(&job, &stock, backend, &progress)
            .map_err(|refusal| Refusal { problem: format!("{}{}", progress.prefix, refusal.problem), ..refusal })?;
        let has_faults = !verdict.faults.is_empty();
        setups.push(Machined { job, plan, program, verdict });
        stock = left;
        if has_faults {
            break;
        }
    }
    Ok((setups, stock))
}
