//! Turns an existing program into one that a control can take as a stream, changing as little as it can.

mod changes;
mod memory;
mod rewriter;
mod spelling;
#[cfg(test)]
mod tests;

pub use memory::{Stored, store};

use super::motion::{Event, Path as MotionPath};
use super::read::{Options, Reached, Reading, interpret, interpret_file};
use crate::machine::{Machine, Offsets};
use crate::refusal::Refusal;
use rewriter::Rewriter;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

/// Six hours of sending at 115200 baud. The result is held in memory.
const LARGEST_PROGRAM_BYTES: u64 = 256 << 20;
const CANNOT_BE_FED: &str = "it cannot be drip-fed: ";

#[derive(Clone, Debug)]
pub struct Stream {
    /// Printable ASCII with LF line ends, from `%` to `%`.
    pub text: String,
    /// One sentence for each kind of change.
    pub changes: Vec<String>,
}

/// Bytes in a block that no respelling can make too long for the control.
const LONGEST_PLAIN_BLOCK: usize = 500;

/// Whether a block goes into a stream with the meaning that it has, however the control's switches are set.
pub fn is_plain(reached: &Reached<'_>) -> bool {
    let block = reached.block;
    let is_engraving = block.g_codes().contains(&47.0);
    !(reached.calls || block.optional || block.uses_macros || is_engraving) && reached.bytes <= LONGEST_PLAIN_BLOCK
}

/// What [`make`] would refuse a program for, apart from the errors in `reading`.
///
/// A program whose blocks are all plain, and which ends, is its own stream. It need not be held in memory to be judged.
pub fn obstacle(path: &Path, options: &Options<'_>, reading: &Reading, all_plain: bool) -> Option<Refusal> {
    if reading.unstreamable.is_some() || reading.first_error().is_some() {
        return reading.unstreamable.clone();
    }
    let outcome = if all_plain && reading.framing.ended && options.machine.offsets == Offsets::default() {
        check_size(path)
    } else {
        let machine = Machine { units: reading.modal.units, ..options.machine.clone() };
        make(path, &Options { machine: &machine, units_from_program: false, block_delete: false, ..*options }).map(drop)
    };
    outcome.err().map(|refusal| Refusal {
        problem: refusal.problem.trim_start_matches(CANNOT_BE_FED).into(),
        file: None,
        ..refusal
    })
}

/// Refuses a program with an error, one that cannot run from a stream, and any result whose motion differs.
pub fn make(path: &Path, options: &Options<'_>) -> Result<Stream, Refusal> {
    check_size(path)?;
    // A saved offset may be out of date, so none may be written into an expanded macro.
    let without_offsets = Machine { offsets: Offsets::default(), ..options.machine.clone() };
    let mut rewriter = Rewriter::default();
    let reading = interpret_file(path, &Options { machine: &without_offsets, ..*options }, &mut rewriter)?;
    check_fit_to_send(&reading).map_err(|refusal| refusal.in_file(path))?;
    let switch_positions: &[bool] = if rewriter.saw_block_delete { &[false, true] } else { &[false] };
    let stream = rewriter.finish(&reading.framing).map_err(|refusal| refusal.in_file(path))?;
    for &block_delete in switch_positions {
        confirm(path, &stream, &Options { block_delete, ..*options })?;
    }
    Ok(stream)
}

fn check_size(path: &Path) -> Result<(), Refusal> {
    if std::fs::metadata(path).is_ok_and(|facts| facts.len() > LARGEST_PROGRAM_BYTES) {
        let problem = format!("the program is larger than {} MiB", LARGEST_PROGRAM_BYTES >> 20);
        return Err(Refusal::new(problem, "split it at a tool change").in_file(path));
    }
    Ok(())
}

fn check_errors(reading: &Reading) -> Result<(), Refusal> {
    let remedy = "correct the program; `dripmill check` lists all its faults";
    reading.first_error().map_or(Ok(()), |error| Err(Refusal::new(&error.message, remedy).at_line(error.line)))
}

fn check_fit_to_send(reading: &Reading) -> Result<(), Refusal> {
    check_errors(reading)?;
    if let Some(refusal) = &reading.unstreamable {
        return Err(Refusal { problem: format!("{CANNOT_BE_FED}{}", refusal.problem), ..refusal.clone() });
    }
    check_whole(reading)
}

fn check_whole(reading: &Reading) -> Result<(), Refusal> {
    if !reading.framing.ended && !reading.framing.closing_percent {
        return Err(Refusal::new(
            "the program may be cut short: it has no M30 or closing %",
            "copy it again, or add M30",
        ));
    }
    Ok(())
}

fn confirm(path: &Path, stream: &Stream, options: &Options<'_>) -> Result<(), Refusal> {
    let (mut before, mut after) = (DefaultHasher::new(), DefaultHasher::new());
    let original = interpret_file(path, options, &mut |event| hash_motion(event, &mut before))?;
    check_fit_to_send(&original).map_err(|refusal| refusal.in_file(path))?;
    let sent = interpret(stream.text.as_bytes(), &Options { program: None, ..*options }, &mut |event| {
        hash_motion(event, &mut after)
    });
    if before.finish() != after.finish() || check_fit_to_send(&sent).is_err() {
        let when = if options.block_delete { " with BLOCK DELETE on" } else { "" };
        let problem = format!("{CANNOT_BE_FED}as a stream it would not move the same way{when}");
        return Err(Refusal::new(problem, "run the program from the control's memory").in_file(path));
    }
    Ok(())
}

/// All of an event but its line.
fn hash_motion(event: Event, hasher: &mut DefaultHasher) {
    std::mem::discriminant(&event).hash(hasher);
    let mut add = |numbers: &[f64]| numbers.iter().for_each(|number| (number + 0.0).to_bits().hash(hasher));
    match event {
        Event::Move(made) | Event::CutCorner(made) => {
            add(&[made.from.x, made.from.y, made.from.z, made.to.x, made.to.y, made.to.z]);
            add(&[made.feed_mm_min().unwrap_or(0.0), made.spindle_rpm]);
            if let MotionPath::Arc { centre, plane, sweep_radians, .. } = made.path {
                add(&[centre.x, centre.y, centre.z, sweep_radians, plane.axes()[0] as f64]);
            }
        }
        Event::ToolChange { tool, .. } => add(&[tool.into()]),
        Event::Dwell { seconds: amount, .. } | Event::CornerRounding { mm: amount, .. } => add(&[amount]),
        Event::Stop { .. } | Event::ExactStop { .. } => {}
    }
}
