//! Writing toolpaths as a Haas program.
//!
//! Blocks that set the machine up are spaced for people to read. Moves are as short as the control allows, because
//! each byte is time on the serial link.

mod blocks;
mod header;
#[cfg(test)]
mod tests;

use super::fit::{self, Limits, Resolution};
use super::toolpath::{Operation, Step};
use crate::cutter::Tool;
use crate::geometry::{Point3, Units};
use crate::job::{ErrorBudget, Job};
use blocks::Blocks;
use rayon::prelude::*;

/// How far rounding may carry a move past the plunge feed before the post slows it.
const PLUNGE_SLACK: f64 = 1.01;

/// The whole program, in the machine's units. A tool that is not in the crib is posted with its spindle stopped,
/// which no verification passes.
pub fn write(operations: &[Operation], job: &Job) -> String {
    let mut text = header::write(operations, job);
    let units = if job.machine.units == Units::Inch { "G20" } else { "G21" };
    text += &format!("M00\n{units}\nG17 G40 G49 G80 G90 G94\nG53 G00 Z0.\n");
    let sections: Vec<String> = operations.par_iter().map(|operation| section(operation, job)).collect();
    text + &sections.join("M01\n") + "M30\n%\n"
}

/// One tool's work. It sets every mode that it needs, so that a restart can begin at any tool change.
fn section(operation: &Operation, job: &Job) -> String {
    let (machine, number) = (&job.machine, operation.tool_number);
    let (tool, budget) = (job.crib.tool(number), ErrorBudget::for_tolerance(job.tolerance_mm));
    let wanted_rpm = tool.map_or(0.0, |tool| tool.spindle_rpm);
    let rpm = wanted_rpm.min(machine.max_spindle_rpm);
    // A slower spindle takes the same chip only at a slower feed.
    let slowing = if rpm < wanted_rpm { rpm / wanted_rpm } else { 1.0 };
    let plunge_mm_min = slowing * tool.map_or(f64::INFINITY, |tool| tool.plunge_feed_mm_min);
    let resolution = Resolution::of(machine.units);

    let mut blocks = Blocks::new(machine.units);
    blocks.line(&header::comment(&tool.map_or_else(|| format!("T{number}"), |tool: &Tool| tool.label(machine.units))));
    blocks.line(&format!("T{number} M06"));
    blocks.line(&format!("S{} M03", rpm.round().min(machine.max_spindle_rpm.floor())));
    blocks.approach(resolution.digits(operation.start), number, budget.corner_mm);

    let mut at = operation.start;
    let mut points = Vec::new();
    for run in operation.steps.chunk_by(|a, b| a.feed_mm_min == b.feed_mm_min && a.role == b.role) {
        points.clear();
        points.push(at);
        points.extend(run.iter().map(|step: &Step| step.to));
        at = points[run.len()];
        match run[0].feed_mm_min {
            None => rapids(&points, resolution, &mut blocks),
            Some(feed_mm_min) => {
                let feed_mm_min = (feed_mm_min * slowing).min(machine.max_feed_mm_min);
                let limits = Limits::new(resolution, budget.fit_mm, PLUNGE_SLACK * plunge_mm_min / feed_mm_min);
                cuts(&points, feed_mm_min, &limits, &mut blocks);
            }
        }
    }
    blocks.retreat()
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
