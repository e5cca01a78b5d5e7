//! Writing toolpaths as a Haas program.
//!
//! Blocks that set the machine up are spaced for people to read. Moves are as short as the control allows, because
//! each byte is time on the serial link.

mod blocks;
mod header;
mod holes;
mod milling;
#[cfg(test)]
mod operation_tests;
mod operations;
mod pacing;
#[cfg(test)]
mod tests;

pub use operations::{headings, operation_lines};

use super::fit::Resolution;
use super::toolpath::{Operation, OperationKind};
use crate::cutter::{Coolant, Tool};
use crate::geometry::{Point3, Units};
use crate::job::{ErrorBudget, Job};
use crate::machine::{Smoothness, work_offset_name};
use blocks::Blocks;
use pacing::Draft;
use rayon::prelude::*;

/// Pacing may lower a feed to this share of the tool's own.
const LEAST_PACED_SHARE: f64 = 0.5;

/// The whole program, in the machine's units. A tool that is not in the crib is posted with its spindle stopped,
/// which no verification passes.
pub fn write(operations: &[Operation], job: &Job) -> String {
    let mut drafts: Vec<Draft> =
        (0..operations.len()).into_par_iter().map(|index| section(operations, index, job)).collect();
    let mut text = header::write(operations, job, pacing::pace(&mut drafts, &job.machine));
    let units = if job.machine.units == Units::Inch { "G20" } else { "G21" };
    text += &format!("M00\n{units}\nG17 G40 G49 G80 G90 G94\nG53 G00 Z0.\n");
    let sections: Vec<String> = drafts.par_iter().map(|draft| blocks::with_feeds(draft, job.machine.units)).collect();
    // Machine Y0 brings the table to the door.
    text + &sections.concat() + "G53 G00 Y0.\nM30\n%\n"
}

/// One operation, with the tool change before it and the retreat after it unless its neighbour has the same tool.
/// It sets every mode that it needs.
fn section(operations: &[Operation], index: usize, job: &Job) -> Draft {
    let (operation, units) = (&operations[index], job.machine.units);
    let (number, resolution) = (operation.tool_number, Resolution::of(units));
    let (tool, start) = (job.crib.tool(number), resolution.digits(start_of(operation, job)));
    let coolant = tool.and_then(|tool| coolant_codes(tool.coolant));
    let wanted_rpm = tool.map_or(0.0, |tool| tool.spindle_rpm);
    let rpm = tool.map_or(0.0, |tool| spindle_rpm(tool, job));
    // A slower spindle takes the same chip only at a slower feed. Rounding to a whole speed is too slight to count.
    let slowing = if rpm < wanted_rpm.floor() { rpm / wanted_rpm } else { 1.0 };

    let mut blocks = Blocks::new(units);
    blocks.line(&operations::heading(index + 1, operation));
    if let Some(before) = operations[..index].last().filter(|before| before.tool_number == number) {
        set_corners(operation, job, &mut blocks);
        blocks.cross(resolution.digits(end_of(before, job)), start);
    } else {
        blocks.line(&header::comment(&tool.map_or_else(|| format!("T{number}"), |tool| tool.label(units))));
        blocks.slow_line(&format!("T{number} M06"), job.machine.tool_change_seconds);
        let next = operations[index..].iter().map(|later| later.tool_number).find(|next| *next != number);
        if let Some(next) = next.filter(|_| !job.machine.has_carousel) {
            blocks.line(&format!("T{next}"));
        }
        blocks.line(&format!("S{rpm} M03"));
        set_corners(operation, job, &mut blocks);
        blocks.approach(start, number, &work_offset_name(job.work_offset));
        coolant.into_iter().for_each(|[on, _]| blocks.line(on));
    }

    milling::write(operation, job, slowing, &mut blocks);
    let tap_feed_mm_min = tool.and_then(|tool| tool.pitch_mm).map(|pitch_mm| rpm * pitch_mm);
    holes::write(&operation.holes, slowing, tap_feed_mm_min, &job.machine, &mut blocks);

    let after = operations.get(index + 1);
    if after.is_none_or(|after| after.tool_number != number) {
        coolant.into_iter().for_each(|[_, off]| blocks.line(off));
        blocks.line("M05\nG53 G00 Z0.");
        after.into_iter().for_each(|_| blocks.line("M01"));
    }
    blocks.into_draft(tool.map_or(f64::INFINITY, |tool| LEAST_PACED_SHARE * slowing * tool.feed_mm_min))
}

/// A whole number within the machine's limits. A tap's feed follows its speed, so the highest feed bounds it too.
fn spindle_rpm(tool: &Tool, job: &Job) -> f64 {
    let by_feed = tool.pitch_mm.map_or(f64::INFINITY, |pitch_mm| job.machine.max_feed_mm_min / pitch_mm);
    tool.spindle_rpm.round().min(job.machine.max_spindle_rpm.min(by_feed).floor())
}

/// On, and off.
fn coolant_codes(coolant: Coolant) -> Option<[&'static str; 2]> {
    match coolant {
        Coolant::Flood => Some(["M08", "M09"]),
        Coolant::Through => Some(["M88", "M89"]),
        Coolant::Air => Some(["M83", "M84"]),
        Coolant::None => None,
    }
}

/// Older software has no P, so it is written only where the control's own smoothness would scale E.
fn set_corners(operation: &Operation, job: &Job, blocks: &mut Blocks) {
    let budget = ErrorBudget::for_tolerance(job.tolerance_mm);
    let rounding_mm = if operation.kind == OperationKind::Rough { budget.rough_corner_mm } else { budget.corner_mm };
    blocks.round_corners(rounding_mm, job.machine.blending.smoothness != Smoothness::Medium);
}

fn start_of(operation: &Operation, job: &Job) -> Point3 {
    if operation.holes.is_empty() {
        operation.start
    } else {
        operation.start.with_z(holes::crossing_z_mm(operation, job))
    }
}

fn end_of(operation: &Operation, job: &Job) -> Point3 {
    let start = start_of(operation, job);
    let milled = operation.steps.last().map_or(start, |step| step.to);
    operation.holes.last().map_or(milled, |hole| hole.at.at_z(milled.z))
}
