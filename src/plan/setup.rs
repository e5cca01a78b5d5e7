//! Plans one set-up.

use super::choose::context::Context;
use super::choose::drilling::Drilling;
use super::choose::estimate::Estimator;
use super::choose::performance::Performance;
use super::choose::search::search;
use super::holes::HoleWork;
use super::path::motion::Material;
use super::proof::{Proven, prove};
use super::reach::headroom::Obstacles;
use super::reach::rating::Allowance;
use super::reach::solids::Solids;
use super::reach::surface::Surface;
use super::reach::survey::Survey;
use super::refusals;
use super::workpiece::Workpiece;
use crate::cutter::{Crib, Shape};
use crate::job::{Job, Setups};
use crate::maps::Backend;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::Verifier;

/// Height over the stock and all obstacles at which a tool starts and ends.
const SAFE_ABOVE_MM: f64 = 5.0;

/// Starts from the stock that earlier set-ups left, and also returns the stock for the next. Where the verifier finds
/// a fault that planning can mend, tries again a few times.
pub fn plan_setup(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Proven, Workpiece), Refusal> {
    let verifier = &Verifier::new(job, &before.verified, backend);
    with_context(job, before, backend, progress, &[], |context| {
        let found = rayon::join(|| search(context), || verifier.prepare()).0?;
        let drills = context.drilling.challengers(&found.0.operations);
        if !drills.is_empty() {
            let drilled = with_context(job, before, backend, progress, &drills, |context| {
                let rival = search(context)?;
                log::debug!("drills {drills:?} take {:.1} s against {:.1} s", rival.0.seconds, found.0.seconds);
                (rival.0.seconds < found.0.seconds).then(|| prove(job, before, verifier, context, rival)).transpose()
            });
            // The drills only save time, so a plan that fails with them gives way to the one without.
            let failure = match drilled {
                Ok(Some(proven)) if proven.0.verdict.faults.is_empty() => return Ok(proven),
                Ok(proven) => proven.and_then(|(proven, _)| proven.verdict.refusal("")),
                Err(refusal) => Some(refusal),
            };
            if let Some(why) = failure {
                log::debug!("drills {drills:?} are not used, because {}", why.problem);
            }
        }
        prove(job, before, verifier, context, found)
    })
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
        job.crib.tools.iter().map(|tool| Surface::new(tool, job, &solids.index, &stock.lattice, backend)).collect();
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
