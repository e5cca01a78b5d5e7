//! Lowers the feeds around the places where the verifier found them too high. The moves stay as they are.

use crate::gcode::toolpath::Operation;
use crate::geometry::Point3;
use crate::job::Job;
use crate::sim::{Check, Finding};

/// A limit that was passed is aimed at with this share of what would just have held.
pub const MARGIN: f64 = 0.93;
/// A posted move stays nearer than this to the steps that it was fitted to.
const NEAR_MM: f64 = 0.08;
/// Loads are judged over the last diameter of travel, and only the first fault of a line is known.
const REACH_DIAMETERS: f64 = 1.5;

/// The share of the feed that mends a fault, if a lower feed does.
pub fn feed_share(fault: &Finding) -> Option<f64> {
    let share = MARGIN * fault.limit / fault.value;
    match fault.check {
        Check::Chip | Check::Plunge | Check::Load => Some(share),
        // The fastest feed that may cut is only for a thin chip.
        Check::Feed => Some(0.5 * share),
        // Force falls more slowly than feed.
        Check::Power | Check::Torque | Check::RoughingDeflection | Check::Deflection => Some(share.powf(1.5).max(0.2)),
        _ => None,
    }
}

/// Returns whether any feed changed.
pub fn slow_down(operations: &mut [Operation], faults: &[Finding], job: &Job) -> bool {
    let mut places: Vec<(Point3, f64)> = vec![];
    for (fault, share) in faults.iter().filter_map(|fault| Some((fault, feed_share(fault)?))) {
        places.extend(fault.places.iter().map(|(tip, _)| *tip).chain(fault.at).map(|tip| (tip, share)));
    }
    places.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
    let mut has_changed = false;
    for operation in operations {
        let Some(tool) = job.crib.tools.iter().find(|tool| tool.number == operation.tool_number) else { continue };
        let shares = shares(operation, &places, REACH_DIAMETERS * tool.diameter_mm());
        for (step, share) in operation.steps.iter_mut().zip(shares).filter(|(_, share)| *share < 1.0) {
            has_changed |= step.feed_mm_min.is_some();
            step.feed_mm_min = step.feed_mm_min.map(|feed| (feed * share).floor().max(1.0));
        }
    }
    has_changed
}

/// For each step, the least share of the places that the path passes within `reach_mm` of travel from it.
fn shares(operation: &Operation, places_by_x: &[(Point3, f64)], reach_mm: f64) -> Vec<f64> {
    let points = Vec::from_iter([operation.start].into_iter().chain(operation.steps.iter().map(|step| step.to)));
    let mut travelled_mm = vec![0.0];
    for (index, pair) in points.windows(2).enumerate() {
        travelled_mm.push(travelled_mm[index] + pair[0].distance(pair[1]));
    }
    let mut shares = vec![1.0_f64; operation.steps.len()];
    for (index, pair) in points.windows(2).enumerate() {
        let [first, end] = [pair[0].x.min(pair[1].x) - NEAR_MM, pair[0].x.max(pair[1].x) + NEAR_MM]
            .map(|x| places_by_x.partition_point(|(tip, _)| tip.x < x));
        let passed =
            places_by_x[first..end].iter().filter(|(tip, _)| tip.distance_to_segment(pair[0], pair[1]) < NEAR_MM);
        for (tip, share) in passed {
            let at_mm = travelled_mm[index] + pair[0].distance(*tip);
            let [from, to] =
                [at_mm - reach_mm, at_mm + reach_mm].map(|mm| travelled_mm.partition_point(|end| *end < mm));
            let near = from.saturating_sub(1)..to.min(shares.len());
            shares[near].iter_mut().for_each(|least| *least = least.min(*share));
        }
    }
    shares
}
