//! Plans, posts and verifies one set-up.

use super::choose::context::Context;
use super::choose::drilling::Drilling;
use super::choose::estimate::Estimator;
use super::choose::performance::Performance;
use super::choose::repairs::add_repairs;
use super::choose::search::search;
use super::choose::sequence::{Candidate, plan_set};
use super::choose::slots;
use super::holes::HoleWork;
use super::outcome::{Plan, SearchStep};
use super::path::advice::{Advice, Remedy, is_only_stock_left, is_stock_left};
use super::path::motion::Material;
use super::path::slowing::slow_down;
use super::reach::headroom::Obstacles;
use super::reach::rating::Allowance;
use super::reach::solids::Solids;
use super::reach::surface::Surface;
use super::reach::survey::Survey;
use super::refusals;
use super::workpiece::Workpiece;
use crate::cutter::{Crib, Shape};
use crate::gcode::post;
use crate::job::{Job, Setups};
use crate::maps::Backend;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Verdict};

/// Height over the stock and all obstacles at which a tool starts and ends.
const SAFE_ABOVE_MM: f64 = 5.0;

/// A plan, and what came of posting and verifying it.
pub struct Proven {
    pub plan: Plan,
    pub program: String,
    /// May hold faults: then the program must not be run.
    pub verdict: Verdict,
}

/// Starts from the stock that earlier set-ups left, and also returns the stock for the next. Where the verifier finds
/// a fault that planning can mend, tries again a few times.
pub fn plan_setup(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Proven, Workpiece), Refusal> {
    with_context(job, before, backend, progress, &[], |context| {
        let found = search(context)?;
        let drills = context.drilling.challengers(&found.0.operations);
        if !drills.is_empty() {
            let drilled = with_context(job, before, backend, progress, &drills, |context| {
                let rival = search(context)?;
                log::debug!("drills {drills:?} take {:.1} s against {:.1} s", rival.0.seconds, found.0.seconds);
                (rival.0.seconds < found.0.seconds).then(|| prove(job, before, backend, context, rival)).transpose()
            })?;
            if let Some(proven) = drilled {
                return Ok(proven);
            }
        }
        prove(job, before, backend, context, found)
    })
}

fn prove(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    context: &Context,
    (mut best, search): (Candidate, Vec<SearchStep>),
) -> Result<(Proven, Workpiece), Refusal> {
    const MOST_RETRIES: usize = 3;
    const MOST_MENDS: usize = 5;
    // Between the verifier's samples the stock may stand a little higher still.
    const NEAR_FAULT_SHARE: f64 = 1.14;
    let verifier = sim::Verifier::new(job, &before.verified, backend);
    let (mut advice, mut retries, mut mends, mut faults_before) = (Advice::default(), 0, 0, vec![]);
    // A program that passed, kept while a better one is tried.
    let mut passed = None;
    let (program, verdict, verified) = loop {
        context.progress.checkpoint("posting the program", 0.0)?;
        let program = post::write(&best.operations, job);
        let (verdict, verified) = verifier.verify(&program, context.progress)?;
        let has_changed = match advice.learn_from(&verdict, &best.operations) {
            Some(Remedy::PlanAgain) if retries < MOST_RETRIES && passed.is_none() => {
                log::debug!("planning again, because {}", verdict.faults[0].message);
                (retries, best) = (retries + 1, plan_set(context, best.set, &advice)?);
                slow_down(&mut best.operations, &verdict.faults, job);
                true
            }
            Some(Remedy::Mend) if mends < MOST_MENDS && verdict.faults != faults_before => {
                log::debug!("mending the program, because {}", verdict.faults[0].message);
                mends += 1;
                let has_left_stock = verdict.faults.iter().any(|fault| is_stock_left(fault.check));
                slow_down(&mut best.operations, &verdict.faults, job)
                    | (has_left_stock && add_repairs(context, &mut best, &verdict, &advice)?)
            }
            None if verdict.faults.is_empty()
                && passed.is_none()
                && verdict.quality.standoff_mm > NEAR_FAULT_SHARE * job.tolerance_mm =>
            {
                log::debug!("mending the program, because it only just holds the tolerance");
                let before = (best.operations.clone(), best.patch_ups);
                if add_repairs(context, &mut best, &verdict, &advice)? {
                    passed = Some((before, (program, verdict, verified)));
                    continue;
                }
                false
            }
            _ => false,
        };
        if !has_changed {
            let Some((before, proof)) = passed.filter(|_| !verdict.faults.is_empty()) else {
                break (program, verdict, verified);
            };
            (best.operations, best.patch_ups) = before;
            break proof;
        }
        faults_before = verdict.faults;
    };
    // What one set-up of a whole part leaves may be another's to take.
    let is_left_for_good = job.setups == Setups::Single && is_only_stock_left(&verdict);
    if let Some(miss) = best.obstructed.filter(|_| is_left_for_good) {
        return Err(refusals::obstructed(&miss, job.shown_units));
    }
    if let Some(tool_number) = best.overtaxed_tool.filter(|_| is_left_for_good) {
        return Err(refusals::too_shallow(tool_number));
    }
    if best.operations.is_empty() && verdict.faults.is_empty() {
        return Err(refusals::nothing_to_cut());
    }
    let after = Workpiece { planned: before.planned.after(job, &best.stock), verified };
    let notes = slots::notes(job, context.estimator.surfaces[0].index, &best.operations);
    let plan = Plan { operations: best.operations, zones: best.zones, search, patch_ups: best.patch_ups, notes };
    Ok((Proven { plan, program, verdict }, after))
}

/// Works out all that does not depend on the tool set, and hands it to `work`. The `challengers` are drills that
/// are used whatever their estimate.
pub(super) fn with_context<T>(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
    challengers: &[u32],
    work: impl FnOnce(&Context) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    progress.checkpoint("indexing the part", 0.0)?;
    let stock = before.planned.stock(job);
    let to_part = job.part_to_work.inverse();
    let hole_work = HoleWork::new(job, &|point| before.verified.contains(to_part.apply(point)));
    let drilling = Drilling::new(job, hole_work, challengers);
    let job = &Job { crib: milling_tools(job), ..job.clone() };
    if job.crib.tools.is_empty() {
        return Err(refusals::no_end_mill());
    }
    let solids = Solids::new(job, &drilling.work.left_for_later(&drilling.accepted));
    let surfaces: Vec<Surface> =
        job.crib.tools.iter().map(|tool| Surface::new(tool, job, &solids.index, &stock.lattice)).collect();
    let roughing: Vec<Surface> = surfaces.iter().map(|surface| surface.leaving(Allowance::for_job(job))).collect();
    let obstacles = Obstacles::new(job, &solids.index, solids.bounds, backend);
    let headrooms = obstacles.headrooms_on_part(&job.crib.tools)?;
    let goal = Survey { job, solids: &solids, stock: &stock, surfaces: &surfaces, headrooms: &headrooms, backend }
        .goal(progress)?;
    drop(headrooms);
    progress.checkpoint("ranking tools", 0.0)?;
    let performance = Performance::new(job, &solids.index, &surfaces, backend)?;
    let estimator = Estimator::new(job, &goal, &surfaces, &performance);
    let material = Material { stock, rest: goal.rest(), rind: before.planned.rind(job) };
    let safe_z_mm = solids.bounds.max.z.max(job.stock.max.z) + SAFE_ABOVE_MM;
    work(&Context {
        estimator: &estimator,
        roughing: &roughing,
        drilling: &drilling,
        obstacles: &obstacles,
        material: &material,
        safe_z_mm,
        progress,
    })
}

/// A cone only chamfers in a whole part, unless the crib has nothing else. In a single set-up it may also engrave.
fn milling_tools(job: &Job) -> Crib {
    let has_end_mills = job.crib.tools.iter().any(|tool| tool.shape.is_end_mill());
    let is_used = if has_end_mills && job.setups != Setups::Single { Shape::is_end_mill } else { Shape::mills };
    Crib { tools: job.crib.tools.iter().filter(|tool| is_used(tool.shape)).cloned().collect(), ..job.crib.clone() }
}

/// A job of one set-up.
#[cfg(test)]
pub fn plan(job: &Job, backend: &dyn Backend, progress: &dyn Progress) -> Result<Proven, Refusal> {
    Ok(plan_setup(job, &Workpiece::blank(job), backend, progress)?.0)
}
