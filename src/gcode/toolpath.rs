//! What the planner hands to the post.

use crate::geometry::Point3;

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
}

/// All that one tool does between two tool changes.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub tool_number: u32,
    /// Above the stock and every keep-out box, as is the end of the last step.
    pub start: Point3,
    pub steps: Vec<Step>,
}
