//! An operation's steps as rapids, lines and arcs.

use super::blocks::Blocks;
use crate::gcode::fit::{self, Limits, Resolution};
use crate::gcode::toolpath::{Operation, Step};
use crate::geometry::Point3;
use crate::job::{ErrorBudget, Job};

/// How far rounding may carry a move past the plunge feed before the post slows it.
pub const PLUNGE_SLACK: f64 = 1.01;
/// Steps whose feeds are within this ratio share the lowest, so that they can be fitted together and need one F word.
pub const SHARED_FEED_RATIO: f64 = 1.03;

/// Every feed is multiplied by `slowing`.
pub fn write(operation: &Operation, job: &Job, slowing: f64, blocks: &mut Blocks) {
    let (machine, tool) = (&job.machine, job.crib.tool(operation.tool_number));
    let plunge_mm_min = slowing * tool.map_or(f64::INFINITY, |tool| tool.plunge_feed_mm_min);
    let (resolution, fit_mm) = (Resolution::of(machine.units), ErrorBudget::for_tolerance(job.tolerance_mm).fit_mm);
    let (mut points, mut rest) = (vec![operation.start], &operation.steps[..]);
    while let Some(first) = rest.first() {
        blocks.compensate(first.compensated.then_some(operation.tool_number));
        // The control takes up an offset, and gives it back, only in a straight move.
        let (count, feed_mm_min) = if blocks.is_offset_changing() { (1, first.feed_mm_min) } else { like_steps(rest) };
        points.drain(..points.len() - 1);
        points.extend(rest[..count].iter().map(|step| step.to));
        rest = &rest[count..];
        let Some(feed_mm_min) = feed_mm_min else {
            rapids(&points, resolution, blocks);
            continue;
        };
        let feed_mm_min = (feed_mm_min * slowing).min(machine.max_feed_mm_min);
        let limits = Limits::new(resolution, fit_mm, PLUNGE_SLACK * plunge_mm_min / feed_mm_min);
        cuts(&points, feed_mm_min, &Limits { only_xy_arcs: first.compensated, ..limits }, blocks);
    }
    blocks.cancel_modes();
}

/// How many of the first steps can be posted as one run, and at what feed.
fn like_steps(steps: &[Step]) -> (usize, Option<f64>) {
    let manner = |step: &Step| (step.role, step.compensated, step.feed_mm_min.is_some());
    let (mut count, mut lowest, mut highest) = (0, f64::INFINITY, 0.0_f64);
    for step in steps.iter().take_while(|step| manner(step) == manner(&steps[0])) {
        if let Some(feed) = step.feed_mm_min {
            if count > 0 && highest.max(feed) > SHARED_FEED_RATIO * lowest.min(feed) {
                break;
            }
            (lowest, highest) = (lowest.min(feed), highest.max(feed));
        }
        count += 1;
    }
    (count, steps[0].feed_mm_min.map(|_| lowest))
}

/// Each rapid ends in a stop, so two that run on up or down are joined.
fn rapids(points: &[Point3], resolution: Resolution, blocks: &mut Blocks) {
    for (index, point) in points.iter().enumerate().skip(1) {
        let (before, here) = (blocks.at(), resolution.digits(*point));
        let runs_on = points.get(index + 1).map(|next| resolution.digits(*next)).is_some_and(|after| {
            before[..2] == here[..2] && here[..2] == after[..2] && (here[2] > before[2]) == (after[2] > here[2])
        });
        if !runs_on {
            blocks.rapid(here);
        }
    }
}

fn cuts(points: &[Point3], feed_mm_min: f64, limits: &Limits, blocks: &mut Blocks) {
    let descent = |from: Point3, to: Point3| (from.z - to.z) / from.distance(to).max(1e-12);
    let resolution = limits.resolution;
    let mut start = 0;
    for fitted in fit::fit(points, limits) {
        let to = resolution.digits(points[fitted.end]);
        if let Some(arc) = fitted.arc {
            blocks.arc(to, &arc, feed_mm_min);
        } else {
            // Rounding can tilt a short chord a long way.
            let posted = descent(resolution.point(blocks.at()), resolution.point(to));
            let steepened = posted > limits.descent && descent(points[start], points[fitted.end]) <= limits.descent;
            blocks.straight(to, feed_mm_min * if steepened { limits.descent / PLUNGE_SLACK / posted } else { 1.0 });
        }
        start = fitted.end;
    }
}
