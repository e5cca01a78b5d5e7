//! What a job's log says about planning, in a machinist's words.

use super::task::Goal;
use crate::gcode::read::Diagnostic;
use crate::job::{Blank, Job};
use crate::pipeline::Report;
use crate::pipeline::existing::Prepared;
use crate::store::{Record, Setup, file_names};
use crate::text::duration_in_words;

pub(super) fn beginning(goal: Goal) -> String {
    match goal {
        Goal::Plan => "Planning has begun.",
        Goal::Prepare => "Checking the program.",
        Goal::Verify => "Checking what is left to send against the files as they are now.",
        Goal::Restart { .. } => "Making the restart program.",
    }
    .into()
}

pub(super) fn reuse(twin: &Record) -> String {
    format!("The files, crib and profile are those of job {}, so its result is used.", twin.id)
}

pub(super) fn planned(report: &Report, job: &Job) -> Vec<String> {
    let units = job.shown_units;
    let tools = report.tool_details.iter().map(|tool| format!("{} ({})", tool.label, duration_in_words(tool.seconds)));
    let stock = match job.blank {
        Blank::Block(_) => format!("{} stock", units.size(report.stock.size())),
        Blank::Bar { diameter_mm, .. } => format!("{} round bar", units.length(diameter_mm)),
    };
    let mut notes = vec![
        format!("Tools, in cutting order: {}.", Vec::from_iter(tools).join(", ")),
        format!(
            "Cycle time {} from {stock}, with {} of tool changes.",
            duration_in_words(report.seconds),
            duration_in_words(report.tool_change_seconds),
        ),
    ];
    notes.extend((job.quantity > 1).then(|| format!("Each set-up runs {} times before the next.", job.quantity)));
    let verified = format!(
        "Verified by simulation: no gouge, no collision, no overload, and within {} wherever a tool reaches; {}.",
        units.length(report.tolerance_mm),
        report.extent()
    );
    notes.push([&[verified], &report.missing[..]].concat().join(" "));
    notes.extend(report.notes.iter().cloned());
    notes.extend(report.warnings.iter().map(|warning| format!("Warning: {warning}")));
    notes
}

/// A repeat job has other O numbers, so these are kept apart from the notes that it says again.
pub(super) fn programs(record: &Record) -> Vec<String> {
    let note = |(number, setup): (usize, &Setup)| {
        let (name, time) = (file_names::program(number), duration_in_words(setup.summary.seconds));
        Some(format!(
            "Set-up {number} is {name}, O{:05}: {} lines, {time}.",
            setup.program_number?, setup.summary.lines
        ))
    };
    (1..).zip(record.setups()).filter_map(note).collect()
}

fn sentence(text: String) -> String {
    format!("{}.", text.trim_end_matches('.'))
}

pub(super) fn diagnostic(found: &Diagnostic) -> String {
    sentence(format!("Warning, line {} of the original: {}", found.line, found.message))
}

/// There is no `baud` for a program that runs from memory.
pub(super) fn prepared(Prepared { changes, checked, .. }: &Prepared, baud: Option<u32>) -> Vec<String> {
    let borrowed = checked.subprogram_files.iter().filter_map(|path| path.file_name());
    let mut notes: Vec<_> = borrowed.map(|name| format!("It calls a subprogram in {}.", name.display())).collect();
    let purpose = if baud.is_some() { "DNC" } else { "the control" };
    notes.extend(changes.iter().map(|change| sentence(format!("Changed for {purpose}: {change}"))));
    notes.push(match changes[..] {
        [] => "The program is sent exactly as it was written.".into(),
        _ => "The motion is the same as the original's, which is kept.".into(),
    });
    notes.extend(checked.diagnostics.iter().map(diagnostic));
    let tools = Vec::from_iter(checked.tools.iter().map(|number| format!("T{number}"))).join(", ");
    notes.push(format!(
        "Tools: {}. Cycle time {}{}.",
        if tools.is_empty() { "the one in the spindle" } else { &tools },
        duration_in_words(checked.time.seconds),
        if checked.is_fully_simulated() { "" } else { ", without what cannot be simulated" }
    ));
    notes.extend(baud.and_then(|baud| checked.time.link_warning(baud)));
    notes.push("No error was found. With no part to compare it with, the cut itself is not checked.".into());
    notes
}
