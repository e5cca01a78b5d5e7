//! What planning produces.

use crate::gcode::toolpath::Operation;
use crate::geometry::Map;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub struct Plan {
    /// In cutting order.
    pub operations: Vec<Operation>,
    /// The number of the tool that finishes each place, or 0 where none can. For pictures.
    pub zones: Map<u32>,
    pub search: Vec<SearchStep>,
    /// The separate passes for specks that the patterns left.
    pub patch_ups: usize,
    /// Advice for the operator.
    pub notes: Vec<String>,
}

/// One round of the tool-set search: a starting set, and the sets one change away from it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchStep {
    pub start: Trial,
    pub trials: Vec<Trial>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trial {
    pub tools: Vec<u32>,
    /// The change from the step's starting set; a swap has both.
    pub added: Option<u32>,
    pub removed: Option<u32>,
    /// `None` where the set cannot reach all that the whole crib reaches.
    pub seconds: Option<f64>,
    /// Whether `seconds` comes from a full plan rather than an estimate.
    pub planned: bool,
}
