//! The checks, and how a finding of each is worded.

use crate::geometry::{Point3, Units};
use crate::text::rounded;
use serde::{Deserialize, Serialize};

/// Gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    /// The control would refuse or misread the text.
    Program,
    Travel,
    Gouge,
    DrillIntoPart,
    EdgeBreak,
    SpareCut,
    BelowFloor,
    KeepOut,
    StockInJaw,
    Grip,
    LoosePiece,
    RapidIntoStock,
    RapidCorner,
    BodyIntoStock,
    BodyIntoPart,
    DrillSideways,
    SpindleStopped,
    UnknownTool,
    SpindleSpeed,
    SawnBlank,
    TapCycle,
    TapFeed,
    TapHole,
    ShallowThread,
    PastFlutes,
    AboveFlutes,
    TooDeep,
    Feed,
    Chip,
    Plunge,
    Load,
    Power,
    Torque,
    RoughingDeflection,
    FinishingLoad,
    Deflection,
    CornerRounding,
    RoundedIntoPart,
    Standoff,
    AreaOverTolerance,
    FarFromBest,
}

/// What a check's value is.
enum Figure {
    /// With any words that follow it.
    Length(&'static str),
    Area,
    Volume,
    Number(&'static str),
}

impl Check {
    /// Whether it rests on geometry alone. The others rest on the crib's ratings or the job's tolerance, which
    /// another CAM system's program was not written to.
    pub fn is_damage(self) -> bool {
        self <= Check::SpindleStopped
    }

    fn wording(self) -> (&'static str, Figure) {
        let (length, wide, times) = (Figure::Length(""), Figure::Length(" wide"), Figure::Number(" times"));
        match self {
            Check::Program => ("the program cannot be followed", Figure::Number("")),
            Check::Travel => ("the moves pass the machine's travel", length),
            Check::Gouge => ("the cutter enters the part", length),
            Check::DrillIntoPart => ("a drill or tap enters the part", length),
            Check::EdgeBreak => ("an edge is broken by more than `break_edges`", length),
            Check::SpareCut => ("the cutter enters a tab, the frame or the carrier", length),
            Check::BelowFloor => ("the tip goes under the floor", length),
            Check::KeepOut => ("the tool enters a keep-out box", length),
            Check::StockInJaw => ("there is stock where a jaw must be", Figure::Area),
            Check::Grip => ("the stock that a jaw presses on falls short", Figure::Area),
            Check::LoosePiece => ("a piece comes free of the jaws or clamps", Figure::Volume),
            Check::RapidIntoStock => ("a rapid cuts stock", length),
            Check::RapidCorner => ("a rapid with no G09 runs into the next move, and cuts stock at the corner", length),
            Check::BodyIntoStock => ("the shank or holder meets the stock", length),
            Check::BodyIntoPart => ("the shank or holder meets the part", length),
            Check::DrillSideways => ("a drill or tap moves sideways in the stock", length),
            Check::SpindleStopped => {
                ("the tool feeds without the spindle turning forward", Figure::Length(" of travel"))
            }
            Check::UnknownTool => ("a tool is not in the crib", Figure::Number("")),
            Check::SpindleSpeed => ("the spindle's speed is not the crib's", Figure::Number("")),
            Check::SawnBlank => ("a fast move would cut a blank that is larger by `saw_allowance`", length),
            Check::TapCycle => ("a tap cuts outside G84", length),
            Check::TapFeed => ("a tap's feed is not its speed times its pitch", Figure::Number("%")),
            Check::TapHole => ("a tap's hole is too narrow or too shallow", length),
            Check::ShallowThread => ("a tap's hole is too wide, so its thread falls short", length),
            Check::PastFlutes => ("a drill goes deeper than its flutes", length),
            Check::AboveFlutes => ("stock is cut above the flutes", wide),
            Check::TooDeep => ("the cut is deeper than the tool's depth of cut", wide),
            Check::Feed => ("the tool cuts faster than its feed", times),
            Check::Chip => ("a raised feed makes a thicker chip than a slot at the tool's feed", times),
            Check::Plunge => ("the tool's centre cuts faster than its plunge feed", times),
            Check::Load => ("the tool removes stock faster than it is rated to", times),
            Check::Power => ("the cut needs more than the spindle's power", times),
            Check::Torque => ("the cut needs more than the spindle's torque", times),
            Check::RoughingDeflection => ("a roughing cut could bend the tool into the part", length),
            Check::FinishingLoad => ("a cut on the part is too heavy", Figure::Number(" of the rated section")),
            Check::Deflection => ("the tool bends enough to spoil the part's size", length),
            Check::CornerRounding => ("the control may round corners by more than the tolerance allows", length),
            Check::RoundedIntoPart => ("a roughing pass's corner rounding could reach the part", length),
            Check::Standoff => ("stock is left where a tool could reach", length),
            Check::AreaOverTolerance => ("too much of the surface is out of tolerance", Figure::Number("%")),
            Check::FarFromBest => ("stock that cannot be finished could be cut much nearer", length),
        }
    }
}

/// The worst case of one check.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub check: Check,
    /// Lengths are in mm here, whatever the message shows.
    pub value: f64,
    pub limit: f64,
    /// `None` for what concerns the whole program.
    pub line: Option<usize>,
    /// The tool's tip, or the top of the stock that is left.
    pub at: Option<Point3>,
    /// How many lines pass the limit, and the first of them.
    pub faulty_lines: usize,
    pub first_faulty_line: Option<usize>,
    /// A clause that says all of the above but the line.
    pub message: String,
    /// The tip at each line that passes the limit, up to a few thousand, with the value as a multiple of the limit.
    #[serde(skip)]
    pub places: Vec<(Point3, f64)>,
}

impl Finding {
    pub(super) fn new(check: Check, value: f64, limit: f64) -> Finding {
        let (message, places) = (String::new(), Vec::new());
        Finding { check, value, limit, line: None, at: None, faulty_lines: 0, first_faulty_line: None, message, places }
    }

    pub fn is_fault(&self) -> bool {
        self.value > self.limit || self.value.is_nan()
    }

    pub(super) fn described(mut self, units: Units) -> Finding {
        let (fault, figure) = self.check.wording();
        let [value, limit] = match figure {
            Figure::Length(words) => [units.length(self.value) + words, units.length(self.limit)],
            Figure::Area => [self.value, self.limit].map(|mm2| units.area(mm2)),
            Figure::Volume => [self.value, self.limit].map(|mm3| units.volume(mm3)),
            Figure::Number(words) => [rounded(self.value, 4) + words, rounded(self.limit, 4)],
        };
        let figures = if self.limit > 0.0 { format!("{value} against a limit of {limit}") } else { value };
        self.message = if self.is_fault() { format!("{fault}: {figures}") } else { figures };
        if let Some(at) = self.at {
            self.message += &format!(", at {}", units.point(at));
        }
        if let Some(first) = self.first_faulty_line.filter(|_| self.faulty_lines > 1) {
            self.message += &format!(" (the worst of {} lines, from line {first})", self.faulty_lines);
        }
        self
    }
}
