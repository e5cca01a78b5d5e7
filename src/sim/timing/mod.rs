//! Cycle time, as a control with look-ahead runs a program that reaches it over a serial link.

mod look_ahead;
#[cfg(test)]
mod tests;

use crate::gcode::motion::{Event, Move, Path};
use crate::gcode::toolpath::{Cycle, HoleCycle, Operation, Role, Step};
use crate::geometry::Point3;
use crate::job::Job;
use crate::machine::{CONTROL_BUFFER_BYTES, Machine};
use look_ahead::{LookAhead, Stroke};
use serde::{Deserialize, Serialize};

/// The control takes at least this long over any block.
const SHORTEST_BLOCK_SECONDS: f64 = 0.001;
/// A wait of more than this share of the cycle is worth a warning.
const NOTABLE_WAIT_SHARE: f64 = 0.01;
/// For steps that are not yet posted: between the corner rounding of finishing and that of roughing.
const TYPICAL_ROUNDING_MM: f64 = 0.02;
/// Keeps a senseless peck from taking for ever.
const MOST_TIMED_PECKS: u32 = 10_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// Everything but the operator's time at a stop.
    pub seconds: f64,
    /// The part of `seconds` for which the control waits for blocks to arrive.
    pub link_wait_seconds: f64,
    /// The part of `seconds` spent changing tools.
    pub tool_change_seconds: f64,
    /// In order of first use.
    pub by_tool: Vec<ToolSeconds>,
}

/// Moving and dwelling with one tool, without its tool changes or any wait on the link.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ToolSeconds {
    pub tool: u32,
    pub seconds: f64,
}

impl Estimate {
    /// A sentence for the operator, if the link holds the machine up.
    pub fn link_warning(&self, baud: u32) -> Option<String> {
        (self.link_wait_seconds > NOTABLE_WAIT_SHARE * self.seconds).then(|| {
            let wait = self.link_wait_seconds;
            format!(
                "At {baud} baud the control waits {wait:.1} s for blocks, which can mark the part: raise the baud rate."
            )
        })
    }
}

/// Times a stream of events in constant memory.
pub struct Clock {
    /// Each stroke is tagged with the bytes that must arrive before it can run.
    look_ahead: LookAhead<u64>,
    ledger: Ledger,
    change_seconds: f64,
    unclaimed_bytes: u64,
    /// What the last rapid saves if another move follows it at once.
    overlap_seconds: f64,
}

struct Ledger {
    estimate: Estimate,
    /// The spindle's tool, as an index of `by_tool`.
    account: Option<usize>,
    bytes_per_second: f64,
    buffered_bytes: f64,
}

impl Ledger {
    fn spend(&mut self, bytes: u64, seconds: f64) {
        let wait_seconds = (bytes as f64 - self.buffered_bytes).max(0.0) / self.bytes_per_second;
        let left_bytes = (self.buffered_bytes - bytes as f64).max(0.0);
        self.buffered_bytes = (left_bytes + seconds * self.bytes_per_second).min(CONTROL_BUFFER_BYTES);
        self.estimate.link_wait_seconds += wait_seconds;
        self.estimate.seconds += wait_seconds + seconds;
    }

    fn work(&mut self, bytes: u64, seconds: f64) {
        let seconds = seconds.max(SHORTEST_BLOCK_SECONDS);
        self.spend(bytes, seconds);
        self.charge_tool(seconds);
    }

    fn refund(&mut self, seconds: f64) {
        self.estimate.seconds -= seconds;
        self.charge_tool(-seconds);
    }

    fn charge_tool(&mut self, seconds: f64) {
        if let Some(account) = self.account {
            self.estimate.by_tool[account].seconds += seconds;
        }
    }
}

impl Clock {
    pub fn new(machine: &Machine) -> Clock {
        let bytes_per_second = machine.link_bytes_per_second();
        let (blending, mut look_ahead) = (machine.blending, LookAhead::new(machine, 0.0));
        let rounding_mm = blending.smoothness.scale(machine.settings.corner_rounding_mm, blending.smoothness_rounding);
        look_ahead.set_corners(rounding_mm, blending.smoothness, |_, _| {});
        Clock {
            look_ahead,
            ledger: Ledger {
                estimate: Estimate::default(),
                account: None,
                bytes_per_second,
                buffered_bytes: CONTROL_BUFFER_BYTES,
            },
            change_seconds: machine.tool_change_seconds,
            unclaimed_bytes: 0,
            overlap_seconds: 0.0,
        }
    }

    /// Counts program text, line endings included, that the control must have before the next event.
    pub fn receive(&mut self, bytes: usize) {
        self.unclaimed_bytes += bytes as u64;
    }

    pub fn event(&mut self, event: &Event) {
        match *event {
            Event::Move(step) => {
                if let Some(stroke) = stroke_of(&step) {
                    let (bytes, ledger) = (std::mem::take(&mut self.unclaimed_bytes), &mut self.ledger);
                    ledger.refund(std::mem::take(&mut self.overlap_seconds));
                    if let Stroke::Rapid { longest_axis_mm } = stroke {
                        self.overlap_seconds = self.look_ahead.overlap_seconds(longest_axis_mm);
                    }
                    self.look_ahead.push(stroke, bytes, |bytes, seconds| ledger.work(bytes, seconds));
                }
            }
            Event::ToolChange { tool, .. } => {
                let bytes = self.halt();
                self.ledger.spend(bytes, self.change_seconds);
                let Estimate { tool_change_seconds, by_tool, .. } = &mut self.ledger.estimate;
                *tool_change_seconds += self.change_seconds;
                self.ledger.account = by_tool.iter().position(|entry| entry.tool == tool).or_else(|| {
                    by_tool.push(ToolSeconds { tool, seconds: 0.0 });
                    Some(by_tool.len() - 1)
                });
            }
            Event::Dwell { seconds, .. } => {
                let bytes = self.halt();
                self.ledger.work(bytes, seconds);
            }
            Event::Stop { .. } => {
                let bytes = self.halt();
                self.ledger.spend(bytes, 0.0);
            }
            Event::ExactStop { .. } => self.unclaimed_bytes = self.halt(),
            Event::CornerRounding { mm, smoothness, .. } => {
                self.look_ahead.set_corners(mm, smoothness, |bytes, seconds| self.ledger.work(bytes, seconds));
            }
            Event::CutCorner(_) => {}
        }
    }

    pub fn finish(mut self) -> Estimate {
        let bytes = self.halt();
        self.ledger.spend(bytes, 0.0);
        self.ledger.estimate
    }

    /// Brings the machine to rest, and hands over the bytes that no move has claimed.
    fn halt(&mut self) -> u64 {
        self.overlap_seconds = 0.0;
        let ledger = &mut self.ledger;
        self.look_ahead.halt(|bytes, seconds| ledger.work(bytes, seconds));
        std::mem::take(&mut self.unclaimed_bytes)
    }
}

fn stroke_of(step: &Move) -> Option<Stroke> {
    let Path::Arc { feed_mm_min, centre, plane, sweep_radians } = step.path else {
        return Stroke::straight(step.from, step.to, step.feed_mm_min());
    };
    let (start, end) = (plane.local(step.from - centre), plane.local(step.to - centre));
    let length_mm = step.length_mm();
    let heading =
        |outward: Point3| plane.global((outward.xy().left() * sweep_radians).at_z(end.z - start.z)) * (1.0 / length_mm);
    (length_mm > 0.0).then(|| Stroke::Feed {
        length_mm,
        feed_mm_min,
        radius_mm: start.xy().length(),
        headings: [heading(start), heading(end)],
    })
}

/// The time that steps take from rest to rest, with no wait on the link.
pub fn steps_seconds(start: Point3, steps: &[Step], machine: &Machine) -> f64 {
    let mut total = 0.0;
    time_steps(start, steps, machine, |_, seconds| total += seconds);
    total
}

/// The time of an operation's steps and holes, without its tool change.
pub fn operation_seconds(operation: &Operation, job: &Job) -> f64 {
    let (machine, mut at) = (&job.machine, operation.start);
    let holes = operation.holes.iter().map(|hole| {
        let from = std::mem::replace(&mut at, hole.at.at_z(operation.start.z));
        hole_seconds(from, hole, machine)
    });
    holes.sum::<f64>() + steps_seconds(operation.start, &operation.steps, machine)
}

/// Crossing to a hole, making it, and rising to the height of `from` again.
pub fn hole_seconds(from: Point3, hole: &HoleCycle, machine: &Machine) -> f64 {
    let (top, bottom) = (hole.retract_z_mm, hole.bottom_z_mm);
    let rapid = |z: f64| Step::new(hole.at.at_z(z), None, Role::Link);
    let feed = |z: f64| Step::new(hole.at.at_z(z), Some(hole.feed_mm_min), Role::Entry);
    let mut steps = vec![rapid(from.z), rapid(top)];
    if let Cycle::Peck { depth_mm } | Cycle::ChipBreak { depth_mm } = hole.cycle {
        let pecks = (1..MOST_TIMED_PECKS).map(|peck| top - f64::from(peck) * depth_mm);
        for z in pecks.take_while(|z| *z > bottom + 1e-9) {
            steps.push(feed(z));
            steps.extend(matches!(hole.cycle, Cycle::Peck { .. }).then(|| rapid(top)));
            steps.push(rapid(z + machine.settings.peck_clearance_mm));
        }
    }
    steps.push(feed(bottom));
    steps.extend((hole.cycle == Cycle::Tap).then(|| feed(top)));
    steps.push(rapid(from.z));
    steps_seconds(from, &steps, machine) + if let Cycle::Dwell { seconds } = hole.cycle { seconds } else { 0.0 }
}

/// Reports the role and time of each step that moves.
pub fn time_steps(start: Point3, steps: &[Step], machine: &Machine, mut spend: impl FnMut(Role, f64)) {
    let (mut look_ahead, mut at) = (LookAhead::new(machine, TYPICAL_ROUNDING_MM), start);
    for step in steps {
        if let Some(stroke) = Stroke::straight(at, step.to, step.feed_mm_min) {
            look_ahead.push(stroke, step.role, &mut spend);
        }
        at = step.to;
    }
    look_ahead.halt(spend);
}
