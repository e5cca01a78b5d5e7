//! One set-up of clamped sheet in two rounds: all that lies inside the outline, and then the outline.

use crate::gcode::post;
use crate::job::Job;
use crate::maps::Backend;
use crate::part::Mesh;
use crate::plan::setups::skirt;
use crate::plan::{self, Proven, Workpiece};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim;

/// As [`plan::plan_setup`], which serves for any other set-up.
pub fn plan_setup(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Proven, Workpiece), Refusal> {
    let in_one_round = || plan::plan_setup(job, before, backend, progress);
    let Some(skirt) = skirt(job) else { return in_one_round() };
    match in_two_rounds(job, skirt, before, backend, progress) {
        Ok(planned) => Ok(planned),
        // A plain blank has nothing inside its outline.
        Err(refusal) if plan::is_nothing_to_cut(&refusal) => in_one_round(),
        Err(refusal) if progress.is_cancelled() => Err(refusal),
        Err(refusal) => {
            let (mut proven, left) = in_one_round()?;
            let why = refusal.problem;
            proven.plan.notes.push(format!("The outline is not the last cut, as that was tried and {why}."));
            Ok((proven, left))
        }
    }
}

fn in_two_rounds(
    job: &Job,
    mut skirt: Mesh,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Proven, Workpiece), Refusal> {
    let passed = |(mut proven, left): (Proven, Workpiece)| {
        proven.verdict.defer_stock_left(job);
        proven.verdict.refusal("").map_or(Ok((proven, left)), Err)
    };
    skirt.triangles.extend(&job.spare.triangles);
    let skirted = Job { spare: skirt, ..job.clone() };
    let (Proven { mut plan, .. }, between) = plan::plan_setup(&skirted, before, backend, progress).and_then(passed)?;
    let (Proven { plan: outline, .. }, mut left) = plan::plan_setup(job, &between, backend, progress)?;
    for mut operation in outline.operations {
        operation.region =
            if operation.region.is_empty() { "outline".into() } else { format!("outline, {}", operation.region) };
        plan.operations.push(operation);
    }
    for (zone, later) in plan.zones.values.iter_mut().zip(outline.zones.values).filter(|(zone, _)| **zone == 0) {
        *zone = later;
    }
    plan.patch_ups += outline.patch_ups;
    let program = post::write(&plan.operations, job);
    let (verdict, verified) = sim::verify_setup(&program, job, &before.verified, progress)?;
    left.verified = verified;
    passed((Proven { plan, program, verdict }, left))
}
