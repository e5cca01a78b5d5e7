//! Sizing a blank around the part, in the frame of its first set-up.

use super::access;
use super::scheme::OVERLAP_MM;
use super::sides::Pose;
use super::survey::Survey;
use crate::geometry::{Box3, MM_PER_INCH, Point3, Units};
use crate::job::Job;

/// The radius of the ball for which room is left under a slope.
const BALL_ROOM_MM: f64 = 3.0;

/// What is cut off the blank's sides and top, as the job has it for a single set-up.
pub fn margins_mm(job: &Job) -> [f64; 2] {
    let part = job.mesh.bounds().unwrap_or(job.stock);
    let beside = job.stock.max - part.max;
    [beside.x.min(beside.y), beside.z].map(|mm| mm.max(job.stock_to_leave_mm))
}

/// The user's own piece of stock, in the survey's frame.
pub fn given(survey: &Survey) -> Option<Box3> {
    survey.job.stock_is_given.then(|| survey.loaded_to_survey().apply_to_box(survey.job.stock))
}

/// The next size that a person can saw.
pub fn sawn_mm(job: &Job, length_mm: f64) -> f64 {
    let step_mm = if job.shown_units == Units::Inch { MM_PER_INCH / 16.0 } else { 1.0 };
    ((length_mm - 2e-3) / step_mm).ceil() * step_mm
}

/// A sawn block, centred on the part, with its top at `top_z` and at least so much beside and under the part.
pub fn around(job: &Job, part: Box3, [beside_x, beside_y]: [f64; 2], [bottom_z, top_z]: [f64; 2]) -> Box3 {
    let least = Point3::new(part.size().x + 2.0 * beside_x, part.size().y + 2.0 * beside_y, top_z - bottom_z);
    let [x, y, z] = [least.x, least.y, least.z].map(|mm| sawn_mm(job, mm));
    let max = (part.min.lerp(part.max, 0.5) + Point3::new(x, y, 0.0) * 0.5).with_z(top_z);
    Box3 { min: max - Point3::new(x, y, z), max }
}

pub fn fits_machine(job: &Job, blank: Box3) -> bool {
    let spare = job.machine.travel_mm - blank.size();
    spare.x.min(spare.y).min(spare.z) >= 0.0
}

/// How low tips go to finish all that a pose offers: past the part's bottom, or as far as the tools are long.
pub fn floor_z(survey: &Survey, pose: Pose) -> f64 {
    let (turn, job) = (pose.turn(), survey.job);
    let part = turn.apply_to_box(survey.bounds);
    let mut lowest_z = part.max.z;
    for (index, sample) in survey.samples.iter().enumerate() {
        if survey.reach(pose.top, index).is_some_and(|reach| !reach.is_drilled) {
            let normal_z = turn.turn(sample.normal).z.abs();
            let ball_mm = if access::is_sloped(normal_z) { BALL_ROOM_MM * (1.0 - normal_z) } else { 0.0 };
            lowest_z = lowest_z.min(turn.apply(sample.at).z - ball_mm);
        }
    }
    let wanted_z = lowest_z.min(part.min.z - job.stock_to_leave_mm) - OVERLAP_MM;
    wanted_z.max((part.max.z - longest_mm(job)).min(lowest_z - OVERLAP_MM))
}

/// How far down a wall the crib's longest end mill goes.
pub fn longest_mm(job: &Job) -> f64 {
    access::end_mills(job).into_iter().map(access::depth_mm).fold(0.0, f64::max)
}
