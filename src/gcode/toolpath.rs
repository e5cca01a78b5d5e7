//! What the planner hands to the post.

use crate::geometry::{Point2, Point3};

/// Why a move is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Roughing,
    Finishing,
    /// A helix, ramp or plunge into stock.
    Entry,
    /// Travel between passes.
    Link,
}

/// A straight move of the tool's tip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub to: Point3,
    /// The most that is safe; `None` is a rapid. Rapids are either vertical or level.
    pub feed_mm_min: Option<f64>,
    pub role: Role,
    /// A climb cut under G41 with the tool's D offset, which holds wear only. The first such step takes up the offset
    /// and the step after the last gives it back, so each of those two must be a level feed, clear of the wall.
    pub compensated: bool,
}

impl Step {
    pub fn new(to: Point3, feed_mm_min: Option<f64>, role: Role) -> Step {
        Step { to, feed_mm_min, role, compensated: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum OperationKind {
    Face,
    Rough,
    SemiFinish,
    FinishFloors,
    FinishWalls,
    FinishSlopes,
    RestCorners,
    PatchUp,
    Spot,
    Drill,
    Tap,
    Chamfer,
}

impl OperationKind {
    pub fn name(self) -> &'static str {
        match self {
            OperationKind::Face => "face",
            OperationKind::Rough => "rough",
            OperationKind::SemiFinish => "semi-finish",
            OperationKind::FinishFloors => "finish floors",
            OperationKind::FinishWalls => "finish walls",
            OperationKind::FinishSlopes => "finish slopes",
            OperationKind::RestCorners => "rest corners",
            OperationKind::PatchUp => "patch up",
            OperationKind::Spot => "spot",
            OperationKind::Drill => "drill",
            OperationKind::Tap => "tap",
            OperationKind::Chamfer => "chamfer",
        }
    }
}

/// One hole of a canned cycle. The tool crosses to it, and returns, at the height of its operation's start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HoleCycle {
    pub at: Point2,
    /// R, where the feed begins.
    pub retract_z_mm: f64,
    pub bottom_z_mm: f64,
    /// A tap is fed at its speed times its pitch, whatever this says.
    pub feed_mm_min: f64,
    pub cycle: Cycle,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cycle {
    /// G81.
    Drill,
    /// G82.
    Dwell { seconds: f64 },
    /// G83, which clears the hole after each peck.
    Peck { depth_mm: f64 },
    /// G73, which only backs off.
    ChipBreak { depth_mm: f64 },
    /// Rigid G84.
    Tap,
}

/// One tool's work on one region. It has steps or holes, not both.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub kind: OperationKind,
    /// A few words, in the shop's units. It may be empty.
    pub region: String,
    pub tool_number: u32,
    /// Above the stock and every keep-out box, as is the end of the last step, so that a restart can begin here.
    pub start: Point3,
    pub steps: Vec<Step>,
    pub holes: Vec<HoleCycle>,
}

impl Operation {
    /// With no region named.
    pub fn milling(kind: OperationKind, tool_number: u32, start: Point3, steps: Vec<Step>) -> Operation {
        Operation { kind, region: String::new(), tool_number, start, steps, holes: Vec::new() }
    }
}
