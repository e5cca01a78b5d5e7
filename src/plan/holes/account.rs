//! What became of each thread, and of the edges to break, for the operator.

use super::chamfer::BROKEN_EDGES;
use super::offer::{suits, upright};
use super::threads::{self, BLIND_LEAD_PITCHES, Wanted};
use crate::cutter::Shape;
use crate::gcode::toolpath::{Cycle, Operation};
use crate::job::Job;
use crate::part::{Bottom, Hole};
use std::collections::BTreeMap;

/// Sentences in the shop's units.
#[derive(Debug, Default)]
pub struct Account {
    /// Each thread that is cut, and whether it was guessed.
    pub notes: Vec<String>,
    /// Each that is not, and what it needs.
    pub missing: Vec<String>,
    /// Holes that end too large for the thread that the job asks for.
    pub warnings: Vec<String>,
}

/// `setups` holds each set-up's job, with the same holes in the same order, and its operations.
pub fn account(setups: &[(&Job, &[Operation])]) -> Account {
    const MOST_PLACES: usize = 12;
    let Some((job, _)) = setups.first() else { return Account::default() };
    let (units, mut groups) = (job.shown_units, BTreeMap::<(u8, String, String), Vec<String>>::new());
    for (index, hole) in job.holes.iter().enumerate() {
        let Some(thread) = threads::wanted(job, index) else { continue };
        let size =
            format!("{}{}", thread.size.name(), if thread.is_guess { ", guessed from the diameter" } else { "" });
        let tapped = setups
            .iter()
            .enumerate()
            .find_map(|(place, (job, operations))| Some((place, tapped(job, operations, index)?)));
        let (kind, outcome, place) = match tapped {
            Some((place, (hole, tap_depth_mm))) => {
                let full_mm = tap_depth_mm - BLIND_LEAD_PITCHES * thread.size.pitch_mm;
                let is_through = hole.bottom == Bottom::Through && full_mm > hole.depth_mm - 0.01;
                let asked_mm = thread.depth_mm.or((hole.bottom == Bottom::Through).then_some(hole.depth_mm));
                let is_short = asked_mm.is_some_and(|mm| full_mm < mm.min(hole.depth_mm) - 0.01);
                let depth = if is_through {
                    "through".into()
                } else {
                    format!("{} deep", units.length((full_mm * 10.0).round() / 10.0))
                };
                let rest = if is_short { ", as far as the tap can go: finish by hand" } else { "" };
                let setup = if setups.len() > 1 { format!(" in set-up {}", place + 1) } else { String::new() };
                let at = format!("X{} Y{}", units.number(hole.at.x), units.number(hole.at.y));
                (u8::from(is_short), format!("tapped {depth}{setup}{rest}"), at)
            }
            None => {
                let is_spoilt = hole.diameter_mm > *thread.size.holes_mm().end();
                let spoilt = if is_spoilt { ", and is too large to tap if milled as drawn" } else { "" };
                (
                    1 + u8::from(is_spoilt),
                    format!("not tapped{spoilt}; it needs {}", need(job, hole, thread)),
                    String::new(),
                )
            }
        };
        let what = format!("of {} ({size})", units.length(hole.diameter_mm));
        groups.entry((kind, what, outcome)).or_default().push(place);
    }
    let mut account = Account::default();
    for ((kind, what, outcome), mut places) in groups {
        let count = if places.len() == 1 { "1 hole".into() } else { format!("{} holes", places.len()) };
        let more = if places.len() > MOST_PLACES { " and more" } else { "" };
        places.truncate(MOST_PLACES);
        let at = if places[0].is_empty() {
            String::new()
        } else {
            format!(" At {} {}{more}.", places.join(", "), units.symbol())
        };
        let forbid = if what.contains("guessed") { " If that is no thread, write `threads: none`." } else { "" };
        let list = [&mut account.notes, &mut account.missing, &mut account.warnings].into_iter().nth(kind.into());
        list.into_iter().for_each(|list| list.push(format!("{count} {what}: {outcome}.{at}{forbid}")));
    }
    let is_breaking = |operation: &Operation| operation.region == BROKEN_EDGES;
    if job.break_edges_mm.is_some() && !setups.iter().any(|(_, operations)| operations.iter().any(is_breaking)) {
        let need = "a `cone` of about 90 degrees, no `stock_to_leave`, and a sharp, level edge that it can reach";
        account.missing.push(format!("No edge is broken: `break_edges` needs {need}."));
    }
    account
}

/// The hole as it stands in this set-up, and how far past its mouth a tap goes.
fn tapped(job: &Job, operations: &[Operation], index: usize) -> Option<(Hole, f64)> {
    let (hole, size) = (upright(job, job.holes.get(index)?)?, threads::wanted(job, index)?.size);
    let own =
        operations.iter().filter(|operation| threads::taps(job, size).any(|tap| tap.number == operation.tool_number));
    let mut cycles = own.flat_map(|operation| &operation.holes).filter(|it| it.cycle == Cycle::Tap);
    let cycle = cycles.find(|it| {
        it.at.distance(hole.at.xy()) < job.tolerance_mm && (it.bottom_z_mm..it.retract_z_mm).contains(&hole.at.z)
    })?;
    Some((hole, hole.at.z - cycle.bottom_z_mm))
}

fn need(job: &Job, hole: &Hole, thread: Wanted) -> String {
    let (size, units) = (thread.size, job.shown_units);
    let tap = format!("a tap for {}", size.name());
    let drill = format!("a drill of {}", units.length((size.tap_drill_mm() * 20.0).round() / 20.0));
    let drills = || job.crib.tools.iter().filter(|tool| tool.shape == Shape::Drill);
    let has_drill = drills().any(|tool| size.holes_mm().contains(&tool.diameter_mm()));
    match (threads::taps(job, size).next().is_some(), has_drill) {
        (false, false) => format!("{tap} and {drill}"),
        (false, true) => tap,
        (true, false) => drill,
        _ if !drills().any(|tool| suits(job, hole, Some(thread), tool)) => {
            "a finer mesh or a wider `tolerance`, since its tap drill would cut further into the part than that".into()
        }
        _ => "tapping by hand, since no set-up gives its drill and tap the room or the depth".into(),
    }
}
