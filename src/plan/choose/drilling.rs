//! Which holes are drilled rather than milled, by the time that each way takes.
//!
//! A drill that beats even the best end mill of the crib is taken at once. The other holes go into the tool-set search
//! as milling, and their drills then challenge the set that wins.

use crate::cutter::Tool;
use crate::gcode::toolpath::{Operation, Role, Step};
use crate::job::Job;
use crate::plan::holes::{HoleWork, Offer};
use crate::plan::reach::rating::{Allowance, Rating};
use crate::sim::timing::{operation_seconds, steps_seconds};
use std::collections::BTreeSet;
use std::f64::consts::PI;

/// Getting to a hole, and leading on and off its wall.
const VISIT_SECONDS: f64 = 1.2;
const WORTH_A_SEARCH_SECONDS: f64 = 2.0;
/// A helix begins this far over the hole.
const ABOVE_MOUTH_MM: f64 = 2.0;

pub struct Drilling<'a> {
    /// With its whole crib.
    pub job: &'a Job,
    pub work: HoleWork<'a>,
    pub accepted: Vec<Offer>,
    /// In order of their drills.
    declined: Vec<Offer>,
}

impl<'a> Drilling<'a> {
    /// A drill is loaded if it is needed, or if all its holes together repay its change, or if it is among
    /// `challengers`.
    pub fn new(job: &'a Job, work: HoleWork<'a>, challengers: &[u32]) -> Drilling<'a> {
        let mut offers: Vec<Offer> =
            work.offers.iter().filter(|offer| offer.must_drill || offer.finishes).cloned().collect();
        offers.sort_by_key(|offer| offer.drill);
        let change_seconds = job.machine.tool_change_seconds;
        let gain_seconds = |group: &[Offer]| {
            let gains = group.iter().map(|offer| {
                if offer.must_drill || challengers.contains(&offer.drill) {
                    f64::INFINITY
                } else {
                    milling_seconds(job, offer) - offer.seconds
                }
            });
            gains.sum::<f64>() - change_seconds
        };
        let mut groups: Vec<&[Offer]> =
            offers.chunk_by(|a, b| a.drill == b.drill).filter(|group| gain_seconds(group) > 0.0).collect();
        // The holes that are spotted share one more change.
        let is_spotted = |group: &[Offer]| group.iter().any(|offer| offer.spot.is_some());
        if groups.iter().filter(|group| is_spotted(group)).map(|group| gain_seconds(group)).sum::<f64>()
            < change_seconds
        {
            groups.retain(|group| !is_spotted(group));
        }
        let accepted = groups.concat();
        offers.retain(|offer| !accepted.contains(offer));
        Drilling { job, accepted, declined: offers, work }
    }

    /// The drills that promise to beat a plan's milling of their holes: one of them, all, or none.
    pub fn challengers(&self, operations: &[Operation]) -> Vec<u32> {
        let groups = self.declined.chunk_by(|a, b| a.drill == b.drill).chain([&self.declined[..]]);
        let priced =
            groups.filter(|group| !group.is_empty()).map(|group| (self.gain_seconds(group, operations), group));
        let best = priced.filter(|(gain, _)| *gain > WORTH_A_SEARCH_SECONDS).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(vec![], |(_, group)| group.chunk_by(|a, b| a.drill == b.drill).map(|same| same[0].drill).collect())
    }

    /// An end mill that cuts nothing but these holes is saved with all its time.
    fn gain_seconds(&self, offers: &[Offer], operations: &[Operation]) -> f64 {
        let (job, change_seconds) = (self.job, self.job.machine.tool_change_seconds);
        let is_in_hole = |step: &Step| {
            offers.iter().any(|offer| {
                let hole = &job.holes[offer.hole];
                step.to.xy().distance(offer.at) < offer.radius_mm
                    && step.to.z < hole.at.z.max(hole.end().z) + ABOVE_MOUTH_MM
            })
        };
        let saved = |turn: &[Operation]| {
            let mut cuts = turn.iter().flat_map(|operation| &operation.steps).filter(|step| step.role != Role::Link);
            if turn[0].holes.is_empty() && cuts.all(is_in_hole) {
                return change_seconds + turn.iter().map(|operation| operation_seconds(operation, job)).sum::<f64>();
            }
            let visits =
                turn.iter().flat_map(|operation| operation.steps.chunk_by(|a, b| is_in_hole(a) == is_in_hole(b)));
            visits
                .filter(|steps| is_in_hole(&steps[0]))
                .map(|steps| steps_seconds(steps[0].to, steps, &job.machine))
                .sum()
        };
        let is_loaded = |tool: &u32| operations.iter().any(|operation| operation.tool_number == *tool);
        let tools = offers.iter().flat_map(|offer| offer.spot.into_iter().chain([offer.drill]));
        let changes = BTreeSet::from_iter(tools.filter(|tool| !is_loaded(tool))).len();
        operations.chunk_by(|a, b| a.tool_number == b.tool_number).map(saved).sum::<f64>()
            - offers.iter().map(|offer| offer.seconds).sum::<f64>()
            - changes as f64 * change_seconds
    }
}

/// Down a helix with the best end mill that has room, and once round the wall for each depth of cut.
fn milling_seconds(job: &Job, offer: &Offer) -> f64 {
    let (depth_mm, allowance_mm) = (job.holes[offer.hole].depth_mm, Allowance::for_job(job).wall_mm);
    let seconds = |tool: &Tool| {
        let (rating, path_mm) = (Rating::new(tool, job), offer.radius_mm - tool.radius_mm() - allowance_mm);
        let is_long_enough = tool.stickout_mm.is_none_or(|stickout_mm| stickout_mm > depth_mm + 2.0);
        (tool.shape.is_end_mill() && rating.makes_floors && path_mm > 0.0 && is_long_enough).then(|| {
            let speed_mm_s = (rating.feed_mm_min / 60.0).min((job.machine.acceleration_mm_s2 * path_mm).sqrt());
            let widening_mm = PI * (path_mm * path_mm - tool.radius_mm().powi(2)).max(0.0) / rating.roughing_step_mm;
            let laps_mm =
                (depth_mm / rating.layer_mm).ceil() * (2.0 * PI * (2.0 * path_mm + allowance_mm) + widening_mm);
            (depth_mm / rating.ramp_slope + laps_mm) / speed_mm_s + VISIT_SECONDS
        })
    };
    job.crib.tools.iter().filter_map(seconds).fold(f64::INFINITY, f64::min)
}
