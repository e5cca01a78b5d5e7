//! The keys of a job file, unchecked and in the file's units.

use crate::cutter::{Coolant, Material};
use crate::geometry::Units;
use crate::part::Up;
use crate::yaml::{AnyCase, Flag, Number, WordOrList};
use serde::{Deserialize, Serialize};

/// Where the work zero is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    Model,
    #[serde(alias = "top-center")]
    TopCentre,
    TopFrontLeft,
}

/// What wins where a better surface takes longer, though both are within the tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prefer {
    #[default]
    Looks,
    Speed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Holding {
    #[default]
    Auto,
    #[serde(alias = "vise")]
    Vice,
    Frame,
    Clamps,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    pub units: Option<AnyCase<Units>>,
    pub body: Option<String>,
    pub blank: Option<String>,
    pub fixtures: Option<Vec<String>>,
    pub up: Option<AnyCase<Up>>,
    pub origin: Option<AnyCase<Origin>>,
    pub tolerance: Option<Number>,
    pub stock: Option<StockKeys>,
    pub floor: Option<Number>,
    pub partial_depth: Option<Flag>,
    pub keep_out: Option<Vec<Corners>>,
    pub tools: Option<String>,
    pub machine: Option<MachineKeys>,
    pub material: Option<AnyCase<Material>>,
    pub coolant: Option<AnyCase<Coolant>>,
    pub stock_to_leave: Option<Number>,
    pub cusp: Option<Number>,
    pub wear_compensation: Option<Flag>,
    pub prefer: Option<AnyCase<Prefer>>,
    pub break_edges: Option<Number>,
    pub threads: Option<WordOrList<ThreadKeys>>,
    pub quantity: Option<Number>,
    pub work_offset: Option<String>,
    pub program_number: Option<String>,
    pub setups: Option<WordOrList<AnyCase<Up>>>,
    pub holding: Option<AnyCase<Holding>>,
    pub held_from_below: Option<Flag>,
    pub saw_allowance: Option<Number>,
    #[serde(alias = "vise")]
    pub vice: Option<ViceKeys>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StockKeys {
    pub min: Option<[Number; 3]>,
    pub max: Option<[Number; 3]>,
    pub size: Option<[Number; 3]>,
    pub sides: Option<Number>,
    pub top: Option<Number>,
    pub bottom: Option<Number>,
    pub diameter: Option<Number>,
    pub length: Option<Number>,
    pub axis: Option<AnyCase<Axis>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Corners {
    pub min: [Number; 3],
    pub max: [Number; 3],
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MachineKeys {
    pub acceleration: Option<Number>,
    pub rapid_feed: Option<Number>,
    pub tool_change_seconds: Option<Number>,
    pub baud: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ViceKeys {
    pub jaw_width: Option<Number>,
    pub jaw_height: Option<Number>,
    pub jaw_thickness: Option<Number>,
    pub opening: Option<Number>,
    pub least_grip: Option<Number>,
    pub parallels: Option<Vec<Number>>,
    pub parallel_thickness: Option<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreadKeys {
    pub thread: String,
    pub hole: Option<Number>,
    pub at: Option<[Number; 3]>,
    pub depth: Option<Number>,
}
