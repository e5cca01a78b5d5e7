//! An operation's holes as canned cycles.

use super::blocks::{Blocks, number};
use crate::gcode::fit::Resolution;
use crate::gcode::toolpath::{Cycle, HoleCycle, Operation};
use crate::job::Job;
use crate::machine::Machine;
use std::mem::discriminant;

/// Between the highest thing on the table and the lowest that the tool can be while it is still crossing.
const CROSSING_CLEARANCE_MM: f64 = 0.5;
const DWELL_PLACES: u32 = 3;

/// No G09 reaches inside a cycle, whose Z may start before X and Y arrive. So the tool crosses that much higher.
pub fn crossing_z_mm(operation: &Operation, job: &Job) -> f64 {
    let top_mm = job.keep_out.iter().fold(job.stock.max.z, |top, solid| top.max(solid.max.z));
    let clear_mm = top_mm + job.machine.blending.rapid_overlap_mm + CROSSING_CLEARANCE_MM;
    operation.holes.iter().fold(operation.start.z.max(clear_mm), |z, hole| z.max(hole.retract_z_mm))
}

/// Each hole is one block, with its X and Y and whichever other words have changed.
pub fn write(holes: &[HoleCycle], slowing: f64, tap_feed_mm_min: Option<f64>, machine: &Machine, blocks: &mut Blocks) {
    let resolution = Resolution::of(machine.units);
    let digits = |mm: f64| mm / resolution.digit_mm;
    let length = |mm: f64| number(digits(mm).round() as i64, resolution.places);
    let peck = |mm: f64| format!("Q{}", number(((digits(mm) + 1e-6) as i64).max(1), resolution.places));
    for alike in holes.chunk_by(|one, other| discriminant(&one.cycle) == discriminant(&other.cycle)) {
        let mut held: [String; 4] = Default::default();
        for (index, hole) in alike.iter().enumerate() {
            let (code, detail) = match hole.cycle {
                Cycle::Drill => (81, String::new()),
                Cycle::Dwell { seconds } => (82, format!("P{}", number((seconds * 1e3).round() as i64, DWELL_PLACES))),
                Cycle::Peck { depth_mm } => (83, peck(depth_mm)),
                Cycle::ChipBreak { depth_mm } => (73, peck(depth_mm)),
                Cycle::Tap => (84, String::new()),
            };
            let feed = match tap_feed_mm_min.filter(|_| hole.cycle == Cycle::Tap) {
                // To the control's last digit, since the feed is the thread's pitch.
                Some(feed_mm_min) => length(feed_mm_min),
                None => blocks.feed_number((hole.feed_mm_min * slowing).min(machine.max_feed_mm_min)),
            };
            let [bottom, retract] = [hole.bottom_z_mm, hole.retract_z_mm].map(length);
            let words = [format!("Z{bottom}"), format!("R{retract}"), detail, format!("F{feed}")];
            let mut block = if index == 0 { format!("G98 G{code} ") } else { String::new() };
            block += &format!("X{} Y{}", length(hole.at.x), length(hole.at.y));
            block.extend(words.iter().zip(&held).filter(|(new, old)| new != old).map(|(new, _)| format!(" {new}")));
            blocks.slow_line(&block, 60.0 * (hole.retract_z_mm - hole.bottom_z_mm) / machine.max_feed_mm_min);
            held = words;
        }
        blocks.line("G80");
    }
}
