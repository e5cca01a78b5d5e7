//! Planning set-ups one after another, each from the stock that the last one left.

use super::outline_last;
use crate::job::Job;
use crate::maps::Backend;
use crate::plan::{Plan, Proven, Workpiece};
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
/// `passed` counts those that have none.
pub fn in_turn(
    jobs: Vec<Job>,
    mut stock: Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
    passed: &mut usize,
) -> Result<(Vec<Machined>, Workpiece), Refusal> {
    let (count, mut setups) = (jobs.len(), Vec::new());
    for (index, job) in jobs.into_iter().enumerate() {
        let side = job.up.unwrap_or_default().name();
        let prefix = if count > 1 { format!("set-up {} of {count}, {side} up: ", index + 1) } else { String::new() };
        let progress = InSetup { listener: progress, prefix };
        let (Proven { plan, program, mut verdict }, left) = outline_last::plan_setup(&job, &stock, backend, &progress)
            .map_err(|refusal| Refusal { problem: format!("{}{}", progress.prefix, refusal.problem), ..refusal })?;
        verdict.defer_stock_left(&job);
        let has_faults = !verdict.faults.is_empty();
        setups.push(Machined { job, plan, program, verdict });
        stock = left;
        if has_faults {
            break;
        }
        *passed += 1;
    }
    Ok((setups, stock))
}
