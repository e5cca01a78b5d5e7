//! Adds passes for the stock that the verifier found left, with no new plan. Each goes at the end of a tool's work, and
//! is planned against the stock as it stood then. What follows stays safe, since it only meets less stock.

use super::context::Context;
use super::sequence::Candidate;
use crate::gcode::toolpath::{Operation, OperationKind};
use crate::plan::finish::{patch_up, repair};
use crate::plan::path::advice::Advice;
use crate::plan::path::run::Run;
use crate::plan::reach::site::Site;
use crate::refusal::Refusal;
use crate::sim::{Check, Miss, Verdict};

/// Returns whether anything was added. The last tools are asked first, because the least stock is in their way.
/// On a second try, each miss goes to the very tool that the verifier names.
pub fn add_repairs(
    context: &Context,
    plan: &mut Candidate,
    verdict: &Verdict,
    advice: &Advice,
    is_second_try: bool,
) -> Result<bool, Refusal> {
    let (estimator, count, mut misses) = (context.estimator, plan.operations.len(), worth_repair(context, verdict));
    let loaded = plan.stages.iter().enumerate().rev().map(|(place, stage)| (stage.tool, place));
    let unloaded = estimator.by_roughing(estimator.crib() & !plan.set).into_iter();
    let last = plan.stages.len().saturating_sub(1);
    for (tool, place) in Vec::from_iter(loaded.chain(unloaded.map(|tool| (tool, last)))) {
        let (surface, is_loaded) = (&estimator.surfaces[tool], plan.set >> tool & 1 == 1);
        let is_own = |miss: &Miss| miss.tool_number == surface.tool.number;
        let Some(stage) = plan.stages.get_mut(place).filter(|_| misses.iter().any(|miss| is_loaded || is_own(miss)))
        else {
            continue;
        };
        let headroom = context.obstacles.headroom_on_stock(surface.tool, &stage.material.stock)?;
        let site = Site { surface, headroom: &headroom, stock: &stage.material.stock };
        let mut offered = Vec::from_iter(misses.extract_if(.., |miss| !is_second_try || is_own(miss)));
        let passes = patch_up::passes(site, &repair::repairs(site, &mut offered), false);
        misses.extend(offered);
        let is_obstructed = |miss: &Miss| {
            is_own(miss) && headroom.lowest_mm(miss.cutter_at.xy()) > miss.cutter_at.z + surface.job.tolerance_mm
        };
        plan.obstructed = plan.obstructed.or(misses.iter().copied().find(is_obstructed));
        plan.patch_ups += passes.len();
        let mut run = Run::new(surface, &headroom, &mut stage.material, context.safe_z_mm, advice, context.progress);
        run.cut_all(passes, surface.tool.radius_mm());
        plan.overtaxed_tool = plan.overtaxed_tool.or(run.is_overtaxed().then_some(surface.tool.number));
        if let Some((start, steps)) = run.finish() {
            let operation = Operation::milling(OperationKind::PatchUp, surface.tool.number, start, steps);
            plan.operations.insert(stage.operations, operation);
            plan.stages[place..].iter_mut().for_each(|stage| stage.operations += 1);
        }
    }
    Ok(plan.operations.len() > count)
}

/// A few places may be a little over the tolerance. Unless they are too many, a landing would do them more harm.
fn worth_repair(context: &Context, verdict: &Verdict) -> Vec<Miss> {
    const SLIGHT_SHARE: f64 = 1.1;
    let (surface, mut misses) = (&context.estimator.surfaces[0], verdict.misses.clone());
    if verdict.faults.iter().all(|fault| fault.check != Check::AreaOverTolerance) {
        misses
            .retain(|miss| miss.at.z > surface.offset_height_mm(miss.at.xy(), SLIGHT_SHARE * surface.job.tolerance_mm));
    }
    misses
}
