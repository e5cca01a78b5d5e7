//! Slots that are exactly as wide as a cutter of the crib. That cutter would rub both walls and leave no stock for a
//! last cut, so a smaller one makes them. The operator is told what that costs.

use crate::contact::MeshIndex;
use crate::cutter::{Profile, Shape, Tool};
use crate::gcode::toolpath::{Operation, OperationKind, Role};
use crate::geometry::Point3;
use crate::job::Job;
use crate::text::duration_in_words;

/// A slot within this of a cutter's radius, on each side, is of its width.
const SNUG_MM: f64 = 0.006;
/// A smaller saving is not worth the operator's attention.
const LEAST_SAVING_SECONDS: f64 = 10.0;

pub fn notes(job: &Job, index: &MeshIndex, operations: &[Operation]) -> Vec<String> {
    let note = |wide: &Tool| {
        let (narrow, volume_mm3) = operations
            .iter()
            .filter_map(|operation| snug_slot(job, index, operation, wide))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let saving_seconds =
            60.0 * volume_mm3 * (1.0 / narrow.rated_removal_mm3_min() - 1.0 / wide.rated_removal_mm3_min());
        (saving_seconds > LEAST_SAVING_SECONDS).then(|| {
            format!(
                "T{} cuts a slot that is exactly as wide as T{}, which would rub both its walls. A cutter or a slot that leaves {} more room would save about {}.",
                narrow.number,
                wide.number,
                job.shown_units.length(4.0 * job.tolerance_mm),
                duration_in_words(saving_seconds)
            )
        })
    };
    job.crib.tools.iter().filter(|tool| tool.shape == Shape::Flat).filter_map(note).collect()
}

/// The smaller tool that an operation finishes such a slot with, and the slot's volume.
fn snug_slot<'a>(job: &'a Job, index: &MeshIndex, operation: &Operation, wide: &Tool) -> Option<(&'a Tool, f64)> {
    let is_on_walls =
        matches!(operation.kind, OperationKind::FinishWalls | OperationKind::FinishFloors | OperationKind::RestCorners);
    let narrow =
        job.crib.tool(operation.tool_number).filter(|tool| is_on_walls && tool.radius_mm() < wide.radius_mm())?;
    let [mut inner, mut outer] =
        [-2.0 * SNUG_MM, SNUG_MM].map(|mm| index.dropper(&Profile::flat(wide.radius_mm() + mm), job.floor_mm));
    let mut volume_mm3 = 0.0;
    for pair in
        operation.steps.windows(2).filter(|pair| pair[1].role == Role::Finishing && pair[0].to.z == pair[1].to.z)
    {
        let (from, to): (Point3, Point3) = (pair[0].to, pair[1].to);
        // A pass keeps a few microns off the wall that is on its right.
        let aside_mm = wide.radius_mm() - narrow.radius_mm() - SNUG_MM / 2.0;
        let middle = from.lerp(to, 0.5).xy() + (to - from).xy().left().unit() * aside_mm;
        let mut sides =
            [1.0, -1.0].into_iter().map(|side| middle + (to - from).xy().left().unit() * (side * 4.0 * SNUG_MM));
        if inner.at(middle) <= to.z + SNUG_MM && sides.all(|side| inner.at(side) > to.z + SNUG_MM) {
            // Each of the two walls stands for half of the slot.
            volume_mm3 += from.distance(to) * wide.radius_mm() * (outer.at(middle) - to.z).max(0.0);
        }
    }
    (volume_mm3 > 0.0).then_some((narrow, volume_mm3))
}
