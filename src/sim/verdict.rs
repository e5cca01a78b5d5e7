//! What verification found.

use super::check::{Check, Finding};
use super::timing::Estimate;
use crate::geometry::{Box3, Map, Point3};
use crate::job::{Job, Setups};
use crate::refusal::Refusal;
use serde::{Deserialize, Serialize};

/// Stock left where a tool could have removed it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Miss {
    /// The top of the leftover stock.
    pub at: Point3,
    /// One that the program already uses, if any of those reaches.
    pub tool_number: u32,
    /// A tip position that removes it, clear of the part and the keep-out boxes.
    pub cutter_at: Point3,
}

/// A connected area that stays out of tolerance because no tool of the crib can finish it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unreachable {
    /// Seen from above.
    pub area_mm2: f64,
    /// The tallest stock left, measured down to the part or floor. A thin lining of its walls does not count.
    pub depth_mm: f64,
    /// The furthest that the stock left is from the part or floor.
    pub standoff_mm: f64,
    /// The top of the tallest stock.
    pub at: Point3,
    pub bounds: Box3,
    /// Present where a tool would finish some of it but for its holder.
    pub longer_tool: Option<LongerTool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LongerTool {
    pub tool_number: u32,
    pub stickout_mm: f64,
}

/// All that no tool can finish.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OutOfReach {
    pub area_mm2: f64,
    pub depth_mm: f64,
    pub region_count: usize,
    /// The largest few, largest first.
    pub regions: Vec<Unreachable>,
}

/// The worst that a small square of the machined stock holds, in rising order of concern.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Finish {
    /// With the stand-off as a share of the tolerance.
    Within(f32),
    Unreachable,
    Missed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub height_mm: f32,
    pub finish: Finish,
}

/// What the finished surface will be like.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Quality {
    /// The furthest that stock within reach stands off the part.
    pub standoff_mm: f64,
    /// The largest error that a tool's bending makes on the part.
    pub deflection_error_mm: f64,
    /// Tools that cannot keep that error within half the tolerance, however lightly they cut.
    pub slender_tools: Vec<Slender>,
    /// Landings on the part, and turns of over 60 degrees along it.
    pub marks: usize,
    /// Moves that drag an end mill straight up a finished wall.
    pub scuffs: usize,
    /// Of the volume that is cut on the part, the share that is not climb milled.
    pub conventional_share: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Slender {
    pub tool_number: u32,
    /// The error to expect.
    pub error_mm: f64,
}

#[derive(Clone, Debug)]
pub struct Verdict {
    /// Doubts that can mean a crash, as sentences. They hold the job for an operator.
    pub warnings: Vec<String>,
    pub quality: Quality,
    /// The checks that failed, gravest first.
    pub faults: Vec<Finding>,
    /// The nearest that each of the others came to its limit.
    pub margins: Vec<Finding>,
    pub out_of_reach: OutOfReach,
    /// About one for each 0.1 mm square. A program may have a few and still pass.
    pub misses: Vec<Miss>,
    pub time: Estimate,
    pub removed_mm3: f64,
    /// Of the moving time at the commanded feeds, the share in which nothing is cut.
    pub air_share: f64,
    pub sample_step_mm: f64,
    /// The machined stock at the size of a picture. `None` unless the stock left was checked.
    pub surface: Option<Map<Spot>>,
}

impl Verdict {
    /// A whole part answers for its finish after its last set-up, by the share that is finished and the list of what is
    /// missing. So where a little stock left is all that is wrong with one set-up, those faults move to `margins`.
    pub fn defer_stock_left(&mut self, job: &Job) {
        const MOST_PERCENT_LEFT: f64 = 2.0;
        let is_slight = |fault: &Finding| match fault.check {
            Check::AreaOverTolerance => fault.value <= MOST_PERCENT_LEFT,
            check => matches!(check, Check::Standoff | Check::FarFromBest),
        };
        if job.setups != Setups::Single && self.faults.iter().all(is_slight) {
            self.margins.append(&mut self.faults);
        }
    }

    /// The gravest fault, if there is any.
    pub fn refusal(&self, remedy: &str) -> Option<Refusal> {
        let fault = self.faults.first()?;
        let more = match self.faults.len() - 1 {
            0 => String::new(),
            1 => ", and one other check fails".into(),
            others => format!(", and {others} other checks fail"),
        };
        let problem = format!("the program failed verification: {}{more}", fault.message);
        Some(Refusal { line: fault.line, ..Refusal::new(problem, remedy) })
    }
}
