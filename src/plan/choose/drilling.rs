//! Which holes are drilled rather than milled, by the time that each way takes.

use crate::cutter::Tool;
use crate::job::Job;
use crate::plan::holes::{HoleWork, Offer};
use crate::plan::reach::rating::{Allowance, Rating};
use std::f64::consts::PI;

/// Getting to a hole, and leading on and off its wall.
const VISIT_SECONDS: f64 = 1.2;

pub struct Drilling<'a> {
    /// With its whole crib.
    pub job: &'a Job,
    pub work: HoleWork<'a>,
    pub accepted: Vec<Offer>,
}

impl<'a> Drilling<'a> {
    /// A drill is loaded if it is needed, or if all its holes together repay its change.
    pub fn new(job: &'a Job, work: HoleWork<'a>) -> Drilling<'a> {
        let mut offers: Vec<Offer> =
            work.offers.iter().filter(|offer| offer.must_drill || offer.finishes).cloned().collect();
        offers.sort_by_key(|offer| offer.drill);
        let change_seconds = job.machine.tool_change_seconds;
        let gain_seconds = |group: &[Offer]| {
            let gains = group.iter().map(|offer| {
                if offer.must_drill { f64::INFINITY } else { milling_seconds(job, offer) - offer.seconds }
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
        Drilling { job, accepted: groups.concat(), work }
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
