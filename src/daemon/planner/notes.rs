//! What a job's log says about planning, in a machinist's words.

use super::task::Goal;
use crate::daemon::view::duration_in_words;
use crate::gcode::read::Diagnostic;
use crate::pipeline::Report;
use crate::pipeline::existing::Prepared;
use crate::store::{Kind, Record};
use crate::text::rounded;

pub(super) fn beginning(goal: Goal) -> String {
    match goal {
        Goal::Plan => "Planning has begun.",
        Goal::Prepare => "Checking the program.",
        Goal::Verify => "Verifying the program with the crib and the profile as they are now.",
        Goal::Restart { .. } => "Making the restart program.",
    }
    .into()
}

pub(super) fn reuse(twin: &Record, record: &Record) -> String {
    let note = format!("The files, crib and profile are those of job {}, so its verified program is used.", twin.id);
    match record.kind {
        Kind::Mesh if twin.name != record.name => format!("{note} It may name the part {}.", twin.name),
        _ => note,
    }
}

pub(super) fn planned(report: &Report) -> Vec<String> {
    let size = report.stock.size();
    let [x, y, z] = [size.x, size.y, size.z].map(|length| rounded(length, 2));
    let tools = report.tool_details.iter().map(|tool| format!("{} ({})", tool.label, duration_in_words(tool.seconds)));
    let mut notes = vec![
        format!("Tools, in cutting order: {}.", Vec::from_iter(tools).join(", ")),
        format!(
            "Cycle time {} from {x} x {y} x {z} mm stock, with {} of tool changes. The program has {} lines.",
            duration_in_words(report.seconds),
            duration_in_words(report.tool_change_seconds),
            report.program.lines
        ),
        format!(
            "Verified by simulation: no gouge, no collision, no overload, and within {} mm wherever a tool reaches.",
            rounded(report.tolerance_mm, 3)
        ),
    ];
    let left = &report.unreachable;
    notes.push(match left.region_count {
        0 => "The tools reach all of the part that faces the spindle.".into(),
        count => format!(
            "No tool can finish {} mm² in {count} {}, where up to {} mm of stock stays. The set-up sheet shows where.",
            rounded((left.area_mm2 * 10.0).ceil() / 10.0, 1),
            if count == 1 { "place" } else { "places" },
            rounded(left.depth_mm, 2)
        ),
    });
    if let Some(longer) = left.regions.iter().find_map(|region| region.longer_tool) {
        let stickout = rounded(longer.stickout_mm, 1);
        notes.push(format!("T{} would reach more with {stickout} mm of stickout.", longer.tool_number));
    }
    notes.extend(report.notes.iter().cloned());
    notes
}

pub(super) fn prepared(Prepared { changes, checked, .. }: &Prepared, baud: u32) -> Vec<String> {
    let sentence = |text: String| format!("{}.", text.trim_end_matches('.'));
    let borrowed = checked.subprogram_files.iter().filter_map(|path| path.file_name());
    let mut notes: Vec<_> = borrowed.map(|name| format!("It calls a subprogram in {}.", name.display())).collect();
    notes.extend(changes.iter().map(|change| sentence(format!("Changed for DNC: {change}"))));
    notes.push(match changes[..] {
        [] => "The program is sent exactly as it was written.".into(),
        _ => "The motion is the same as the original's, which is kept.".into(),
    });
    let warning =
        |found: &Diagnostic| sentence(format!("Warning, line {} of the original: {}", found.line, found.message));
    notes.extend(checked.diagnostics.iter().map(warning));
    let tools = Vec::from_iter(checked.tools.iter().map(|number| format!("T{number}"))).join(", ");
    notes.push(format!(
        "Tools: {}. Cycle time {}{}.",
        if tools.is_empty() { "the one in the spindle" } else { &tools },
        duration_in_words(checked.time.seconds),
        if checked.is_fully_simulated() { "" } else { ", without what cannot be simulated" }
    ));
    notes.extend(checked.time.link_warning(baud));
    notes.push("No error was found. With no part to compare it with, the cut itself is not checked.".into());
    notes
}
