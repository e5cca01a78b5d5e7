//! Cuts the planner's stock with moves that it did not lay out: holes, chamfers, and a program that has run.

use crate::cutter::{Profile, Shape};
use crate::gcode::motion::Event;
use crate::gcode::read;
use crate::gcode::toolpath::Operation;
use crate::geometry::Point3;
use crate::job::Job;
use crate::plan::field::line::subdivided;
use crate::plan::stock::model::Stock;
use crate::sim;

fn cut(stock: &mut Stock, job: &Job, tool_number: u32, from: Point3, to: Point3) {
    let Some(tool) = job.crib.tool(tool_number) else { return };
    // A thread counts as gone, so that no later set-up mills it out.
    let profile = if tool.shape == Shape::Tap { Profile::flat(tool.radius_mm()) } else { tool.profile };
    for pair in subdivided(&[from, to], 8.0 * tool.diameter_mm()).windows(2) {
        stock.cut(&profile, pair[0], pair[1], [f64::MAX; 2]);
    }
}

pub fn cut_operation(stock: &mut Stock, job: &Job, operation: &Operation) {
    for hole in &operation.holes {
        cut(stock, job, operation.tool_number, hole.at.at_z(hole.retract_z_mm), hole.at.at_z(hole.bottom_z_mm));
    }
    let starts = std::iter::once(operation.start).chain(operation.steps.iter().map(|step| step.to));
    for (from, step) in starts.zip(&operation.steps).filter(|(_, step)| step.feed_mm_min.is_some()) {
        cut(stock, job, operation.tool_number, from, step.to);
    }
}

/// The first `lines` of a program.
pub fn cut_program(stock: &mut Stock, job: &Job, program: &str, lines: usize) {
    const SAG_MM: f64 = 0.002;
    read::interpret(program.as_bytes(), &sim::reading_options(job), &mut |event: Event| {
        if let Event::Move(motion) = event
            && let Some(tool_number) = motion.tool.filter(|_| motion.line <= lines && motion.feed_mm_min().is_some())
        {
            motion.for_each_segment(SAG_MM, |from, to| cut(stock, job, tool_number, from, to));
        }
    });
}
