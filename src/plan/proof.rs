//! Posts and verifies a plan, and mends what the verifier finds.

use super::choose::context::Context;
use super::choose::repairs::add_repairs;
use super::choose::sequence::{Candidate, plan_set};
use super::choose::slots;
use super::outcome::{Plan, SearchStep};
use super::path::advice::{Advice, Remedy, is_only_stock_left, is_stock_left};
use super::path::slowing::slow_down;
use super::refusals;
use super::workpiece::Workpiece;
use crate::gcode::post;
use crate::job::{Job, Setups};
use crate::refusal::Refusal;
use crate::sim::{Remains, Verdict, Verifier};

const MOST_NEW_PLANS: usize = 3;
const MOST_MENDS: usize = 5;
/// Of the tolerance. Between the verifier's samples the stock may stand a little higher still.
const NEAR_FAULT_SHARE: f64 = 1.14;

/// A plan, and what came of posting and verifying it.
pub struct Proven {
    pub plan: Plan,
    pub program: String,
    /// May hold faults: then the program must not be run.
    pub verdict: Verdict,
}

struct Judged {
    program: String,
    verdict: Verdict,
    left: Remains,
}

struct Mender<'a> {
    job: &'a Job,
    context: &'a Context<'a>,
    verifier: &'a Verifier<'a>,
    advice: Advice,
    plan: Candidate,
    /// How often passes have been added to this plan.
    repairs: usize,
}

pub fn prove(
    job: &Job,
    before: &Workpiece,
    verifier: &Verifier,
    context: &Context,
    (plan, search): (Candidate, Vec<SearchStep>),
) -> Result<(Proven, Workpiece), Refusal> {
    let mut mender = Mender { job, context, verifier, advice: Advice::default(), plan, repairs: 0 };
    let judged = mender.mend_faults()?;
    let (Judged { program, verdict, left }, plan) = (mender.widen_margin(judged)?, mender.plan);
    // What one set-up of a whole part leaves may be another's to take.
    let is_left_for_good = job.setups == Setups::Single && is_only_stock_left(&verdict);
    if let Some(miss) = plan.obstructed.filter(|_| is_left_for_good) {
        return Err(refusals::obstructed(&miss, job.shown_units));
    }
    if let Some(tool_number) = plan.overtaxed_tool.filter(|_| is_left_for_good) {
        return Err(refusals::too_shallow(tool_number));
    }
    if plan.operations.is_empty() && verdict.faults.is_empty() {
        return Err(refusals::nothing_to_cut());
    }
    let after = Workpiece { planned: before.planned.after(job, &plan.stock), verified: left };
    let notes = slots::notes(job, context.estimator.surfaces[0].index, &plan.operations);
    let plan = Plan { operations: plan.operations, zones: plan.zones, search, patch_ups: plan.patch_ups, notes };
    Ok((Proven { plan, program, verdict }, after))
}

impl Mender<'_> {
    fn judge(&self) -> Result<Judged, Refusal> {
        self.context.progress.checkpoint("posting the program", 0.0)?;
        let program = post::write(&self.plan.operations, self.job);
        let (verdict, left) = self.verifier.verify(&program, self.context.progress)?;
        Ok(Judged { program, verdict, left })
    }

    fn repair(&mut self, verdict: &Verdict) -> Result<bool, Refusal> {
        self.repairs += 1;
        add_repairs(self.context, &mut self.plan, verdict, &self.advice, self.repairs.is_multiple_of(2))
    }

    /// Until the program passes, or nothing more can be done for it.
    fn mend_faults(&mut self) -> Result<Judged, Refusal> {
        let (mut new_plans, mut mends, mut faults_before) = (0, 0, vec![]);
        loop {
            let judged = self.judge()?;
            let faults = &judged.verdict.faults;
            let has_changed = match self.advice.learn_from(&judged.verdict, &self.plan.operations) {
                Some(Remedy::PlanAgain) if new_plans < MOST_NEW_PLANS => {
                    log::debug!("planning again, because {}", faults[0].message);
                    new_plans += 1;
                    (self.plan, self.repairs) = (plan_set(self.context, self.plan.set, &self.advice)?, 0);
                    slow_down(&mut self.plan.operations, faults, self.job);
                    true
                }
                Some(Remedy::Mend) if mends < MOST_MENDS && *faults != faults_before => {
                    log::debug!("mending the program, because {}", faults[0].message);
                    mends += 1;
                    slow_down(&mut self.plan.operations, faults, self.job)
                        | (faults.iter().any(|fault| is_stock_left(fault.check)) && self.repair(&judged.verdict)?)
                }
                _ => false,
            };
            if !has_changed {
                return Ok(judged);
            }
            faults_before = judged.verdict.faults;
        }
    }

    /// Repairs a program that only just holds the tolerance. If that spoils it, it stays as it was.
    fn widen_margin(&mut self, passed: Judged) -> Result<Judged, Refusal> {
        let verdict = &passed.verdict;
        if !verdict.faults.is_empty() || verdict.quality.standoff_mm <= NEAR_FAULT_SHARE * self.job.tolerance_mm {
            return Ok(passed);
        }
        log::debug!("mending the program, because it only just holds the tolerance");
        let before = (self.plan.operations.clone(), self.plan.patch_ups);
        if self.repair(verdict)? {
            let repaired = self.judge()?;
            if repaired.verdict.faults.is_empty() {
                return Ok(repaired);
            }
        }
        (self.plan.operations, self.plan.patch_ups) = before;
        Ok(passed)
    }
}
