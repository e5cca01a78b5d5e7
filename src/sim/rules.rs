//! The checks that need neither the stock nor the part: the text, the floor, the spindle and the corner rounding.

use super::findings::Findings;
use super::gauge::MOST_GOUGE_MM;
use super::{Check, reading_options};
use crate::cutter::{Shape, Tool};
use crate::gcode::motion::Move;
use crate::gcode::read::{Framing, Reading, Severity};
use crate::geometry::{MM_PER_INCH, Units};
use crate::job::{ErrorBudget, Job};

/// The share by which S may differ from the crib's speed, besides its rounding to a whole number.
const SPEED_SHARE: f64 = 0.01;

pub struct Rules<'a> {
    job: &'a Job,
    foreign: bool,
    pub corner_rounding_mm: f64,
    /// The most corner rounding on the part, and anywhere.
    most_rounding_mm: [f64; 2],
    /// Each is reported once for a tool.
    reported: Vec<(Check, Option<u32>)>,
}

fn to_nanometres(mm: f64) -> f64 {
    (mm * 1e6).round() / 1e6
}

impl<'a> Rules<'a> {
    pub fn new(job: &'a Job, foreign: bool) -> Rules<'a> {
        let least_digit_mm = if job.machine.units == Units::Inch { MM_PER_INCH / 1e4 } else { 0.001 };
        let ErrorBudget { corner_mm, rough_corner_mm, .. } = ErrorBudget::for_tolerance(job.tolerance_mm);
        Rules {
            job,
            foreign,
            corner_rounding_mm: job.machine.settings.corner_rounding_mm,
            most_rounding_mm: [corner_mm, rough_corner_mm].map(|mm| to_nanometres(mm.max(least_digit_mm))),
            reported: Vec::new(),
        }
    }

    /// Whether the rounding in force is a roughing pass's, which must keep off the part by that much.
    pub fn is_rounding_loose(&self) -> bool {
        let (set_mm, [fine_mm, rough_mm]) = (to_nanometres(self.corner_rounding_mm), self.most_rounding_mm);
        !self.foreign && fine_mm < set_mm && set_mm <= rough_mm
    }

    pub fn check_move(&mut self, step: &Move, is_shortcut: bool, findings: &mut Findings) {
        let (job, line) = (self.job, Some(step.line));
        let tool = step.tool.and_then(|number| job.crib.tool(number));
        let mut lowest = step.to;
        step.for_each_extreme(|point| lowest = if point.z < lowest.z { point } else { lowest });
        let is_axial = tool.is_some_and(|tool| !tool.shape.mills());
        let floor_mm = if is_axial { job.drill_floor_mm.min(job.floor_mm) } else { job.floor_mm };
        findings.note(Check::BelowFloor, floor_mm - lowest.z, MOST_GOUGE_MM, line, Some(lowest));
        if tool.is_none() && lowest.z < reading_options(job).home_z_mm && self.is_new(Check::UnknownTool, step) {
            let cause =
                step.tool.map_or("no tool has been loaded".into(), |tool| format!("T{tool} is not in the crib"));
            findings.state(Check::UnknownTool, line, format!("{cause}, so these moves are not simulated"));
        }
        if is_shortcut || step.feed_mm_min().is_none() {
            return;
        }
        if let Some(tool) = tool {
            self.check_speed(tool, step, findings);
        }
        if !self.foreign {
            let is_backing_out = step.spindle_rpm < 0.0 && step.to.z > step.from.z;
            if step.spindle_rpm <= 0.0 && !(is_backing_out && tool.is_some_and(|tool| tool.shape == Shape::Tap)) {
                findings.note(Check::SpindleStopped, step.length_mm(), 0.0, line, Some(step.to));
            }
            let set_mm = to_nanometres(self.corner_rounding_mm);
            findings.note(Check::CornerRounding, set_mm, self.most_rounding_mm[1], line, None);
        }
    }

    /// Too slow is a fault too, because the crib's feeds then make a thicker chip. A tap's feed follows its speed.
    fn check_speed(&mut self, tool: &Tool, step: &Move, findings: &mut Findings) {
        let (rpm, slack_rpm) = (step.spindle_rpm, SPEED_SHARE * tool.spindle_rpm + 1.0);
        let is_slow = rpm > 0.0 && rpm < tool.spindle_rpm - slack_rpm && !self.foreign && tool.shape != Shape::Tap;
        if (is_slow || rpm > tool.spindle_rpm + slack_rpm) && self.is_new(Check::SpindleSpeed, step) {
            let message = format!("T{} cuts at S{rpm:.0}, but the crib gives {:.0} rpm", tool.number, tool.spindle_rpm);
            findings.state(Check::SpindleSpeed, Some(step.line), message);
        }
    }

    fn is_new(&mut self, check: Check, step: &Move) -> bool {
        let is_new = !self.reported.contains(&(check, step.tool));
        self.reported.extend(is_new.then_some((check, step.tool)));
        is_new
    }

    pub fn check_text(&self, reading: &Reading, findings: &mut Findings) {
        // A program of dripmill's own has no excuse for anything doubtful.
        let counts = |severity| severity == Severity::Error || !self.foreign;
        for diagnostic in reading.diagnostics.iter().filter(|diagnostic| counts(diagnostic.severity)) {
            findings.state(Check::Program, Some(diagnostic.line), diagnostic.message.clone());
        }
        if self.foreign {
            return;
        }
        let Framing { opening_percent, closing_percent, number, ended, .. } = reading.framing;
        if !(opening_percent && closing_percent && number.is_some() && ended) {
            let message = "the program must open with % and an O number, and close with M30 and %";
            findings.state(Check::Program, None, message.into());
        }
        let (span, travel) =
            (reading.extents.map(|extents| extents.size()).unwrap_or_default(), self.job.machine.travel_mm);
        for (span_mm, travel_mm) in [(span.x, travel.x), (span.y, travel.y), (span.z, travel.z)] {
            findings.note(Check::Travel, span_mm, travel_mm, None, None);
        }
    }
}
