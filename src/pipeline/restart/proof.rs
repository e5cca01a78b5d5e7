//! Reads a restart program afresh, and shows that it does what the whole program would have done.

use super::cutters::PLAN_THE_REST;
use super::{Draft, HOME_Z_MM};
use crate::gcode::motion::{Event, Path};
use crate::gcode::read::{Options, interpret};
use crate::job::Job;
use crate::machine::Machine;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Remains};
use std::sync::mpsc::sync_channel;

/// The preamble's position is rounded to the control's last digit, which in inches is 0.0025 mm.
const SAME_MM: f64 = 0.003;
const SAME_FEED_MM_MIN: f64 = 0.003;
const SAME_RADIANS: f64 = 0.1;
const EVENTS_IN_STEP: usize = 4096;

/// The two programs are read side by side, so that neither's moves have to be stored.
pub fn check_motion(program: &str, draft: &Draft, options: &Options<'_>) -> Result<(), String> {
    let (text, first_line) = (draft.text(), draft.first_line_of_rest());
    let (sender, originals) = sync_channel(EVENTS_IN_STEP);
    let differing_line = std::thread::scope(|scope| {
        scope.spawn(move || {
            interpret(program.as_bytes(), options, &mut |event| {
                if line_of(&event).is_some_and(|line| line >= draft.line) {
                    sender.send(event).ok();
                }
            });
        });
        let (mut originals, mut differing_line) = (originals.into_iter(), None);
        interpret(text.as_bytes(), options, &mut |event| {
            if let Some(line) = line_of(&event).filter(|&line| line >= first_line && differing_line.is_none()) {
                let same = originals.next().is_some_and(|original| is_same(&original, &event));
                differing_line = (!same).then_some(line - first_line + draft.line);
            }
        });
        differing_line.or_else(|| line_of(&originals.next()?))
    });
    let Some(line) = differing_line else { return Ok(()) };
    let when = if options.block_delete { " with BLOCK DELETE on" } else { "" };
    Err(format!("line {line} would not move as it does in the whole program{when}"))
}

/// `None` for a move to or at home, which depends on where the tool was and is safe from anywhere, and for
/// what only follows from the moves.
fn line_of(event: &Event) -> Option<usize> {
    match *event {
        Event::Move(made) => (made.to.z < HOME_Z_MM).then_some(made.line),
        Event::CutCorner(_) | Event::ExactStop { .. } => None,
        Event::ToolChange { line, .. }
        | Event::Dwell { line, .. }
        | Event::Stop { line }
        | Event::CornerRounding { line, .. } => Some(line),
    }
}

fn is_same(original: &Event, restarted: &Event) -> bool {
    match (*original, *restarted) {
        (Event::Move(a), Event::Move(b)) => {
            let same_feed = (a.feed_mm_min().unwrap_or(0.0) - b.feed_mm_min().unwrap_or(0.0)).abs() <= SAME_FEED_MM_MIN;
            let same_path = match (a.path, b.path) {
                (Path::Line { .. }, Path::Line { .. }) => true,
                (
                    Path::Arc { centre, plane, sweep_radians, .. },
                    Path::Arc { centre: other_centre, plane: other_plane, sweep_radians: other_sweep, .. },
                ) => {
                    centre.distance(other_centre) <= SAME_MM
                        && plane == other_plane
                        && (sweep_radians - other_sweep).abs() <= SAME_RADIANS
                }
                (one, other) => one == other,
            };
            let same_ends = a.from.distance(b.from) <= SAME_MM && a.to.distance(b.to) <= SAME_MM;
            same_path && same_feed && same_ends && (a.tool, a.spindle_rpm) == (b.tool, b.spindle_rpm)
        }
        (Event::ToolChange { tool: a, .. }, Event::ToolChange { tool: b, .. }) => a == b,
        (Event::Dwell { seconds: a, .. }, Event::Dwell { seconds: b, .. })
        | (Event::CornerRounding { mm: a, .. }, Event::CornerRounding { mm: b, .. }) => a == b,
        (Event::Stop { .. }, Event::Stop { .. }) => true,
        _ => false,
    }
}

pub fn check_alarms(text: &str, machine: &Machine) -> Result<(), Refusal> {
    let reading = interpret(text.as_bytes(), &Options::new(machine), &mut |_| {});
    reading.first_error().map_or(Ok(()), |error| {
        let problem = format!("line {} of the restart program has a fault: {}", error.line, error.message);
        Err(Refusal::new(problem, "restart from an earlier tool change"))
    })
}

/// The restart must be safe on the stock that the earlier lines leave, and must finish the part.
pub fn check_stock(
    program: &str,
    draft: &Draft,
    (job, before): (&Job, Option<&Remains>),
    progress: &dyn Progress,
) -> Result<(), Refusal> {
    let whole = sim::Options { before, ..sim::Options::default() };
    let options = sim::Options { already_run: Some((program, draft.line - 1)), ..whole };
    let mut verdict = sim::verify_with(&draft.text(), job, options, progress)?;
    let Some(refusal) = verdict.refusal("restart from an earlier line") else { return Ok(()) };
    // No other line can help if the fault is not the restart's.
    let remedy = format!("undo what has changed in the crib, job file or profile, or {PLAN_THE_REST}");
    let mut of_whole = sim::verify_with(program, job, whole, progress)?;
    if !of_whole.faults.is_empty() {
        // The restart need not finish what the whole program leaves.
        [&mut verdict, &mut of_whole].into_iter().for_each(|verdict| verdict.defer_stock_left(job));
        if verdict.faults.is_empty() {
            return Ok(());
        }
    }
    if let Some(refusal) = of_whole.refusal(&remedy) {
        let problem = format!("the whole program no longer passes against the current files: {}", refusal.problem);
        return Err(Refusal { problem, ..refusal });
    }
    // The operator knows the whole program's line numbers, not the restart's.
    Err(match refusal.line.map(|line| line.checked_sub(draft.first_line_of_rest())) {
        Some(Some(into_rest)) => refusal.at_line(draft.line + into_rest),
        Some(None) => Refusal {
            line: None,
            problem: format!("on the way to line {}, {}", draft.line, refusal.problem),
            ..refusal
        },
        None => refusal,
    })
}
