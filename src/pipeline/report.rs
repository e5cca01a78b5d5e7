//! `report.json`: all that is known about a planned job. Lengths are in mm, whatever the program's units.

use super::setup_report::{BlankShape, Corners, HoleReport, OperationReport, SetupReport};
use crate::cutter::{Profile, Shape};
use crate::geometry::{Box3, Units};
use crate::job::{Job, Origin, Setups};
use crate::plan::SearchStep;
use crate::plan::setups::Layout;
use crate::sim::{Finding, OutOfReach, Quality};
use serde::{Deserialize, Serialize};

pub const FORMAT_VERSION: u32 = 1;
/// A finished share above this is the whole part, as near as samples can tell.
pub const WHOLE_SHARE: f64 = 0.9995;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub format_version: u32,
    /// The mesh file's name: users' text.
    pub part: String,
    /// Whether every program passed every check.
    pub verified: bool,
    /// In cutting order, one for each tool change.
    pub tools: Vec<u32>,
    /// The cycles of all set-ups, with tool changes and any wait on the link, but without handling.
    pub seconds: f64,
    pub tool_change_seconds: f64,
    pub link_wait_seconds: f64,
    pub baud: u32,
    /// The back end of the data-parallel work: `cpu` or `opencl`.
    pub device: String,
    pub machine: String,
    pub program: ProgramFacts,
    pub tolerance_mm: f64,
    /// Where the work zero is. All boxes and heights are measured from it.
    pub origin: Origin,
    pub stock: Box3,
    pub part_bounds: Box3,
    pub floor_mm: f64,
    pub keep_out: Vec<Box3>,
    /// One for each tool, in order of first use.
    pub tool_details: Vec<ToolDetails>,
    pub search: Vec<SearchStep>,
    pub verification: Verification,
    /// Of a single set-up. With several, each has its own, and `missing` says what stays in the end.
    pub unreachable: OutOfReach,
    /// Sentences for the operator.
    pub notes: Vec<String>,
    /// The stages that the work went through, in order.
    pub stages: Vec<String>,
    /// What each of those took. Unlike all else here, it differs from run to run.
    #[serde(default)]
    pub stage_costs: Vec<StageCost>,
    /// The daemon's number for the job. Set it before the results are written.
    #[serde(default)]
    pub job_number: Option<u64>,
    /// How many pieces to make. Times are for one.
    #[serde(default = "one")]
    pub quantity: u32,
    /// What the sentences are in.
    #[serde(default)]
    pub shown_units: Units,
    /// Doubts that can mean a crash or a wrong part. They hold the job.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Sentences on what stays uncut, each with its cheapest remedy. Empty if the whole part is finished.
    #[serde(default)]
    pub missing: Vec<String>,
    /// The share of the part's whole surface that ends within tolerance.
    #[serde(default)]
    pub finished_share: Option<f64>,
    /// The box around the stock, in the part's frame. It is larger than the stock if that is round or lies askew.
    #[serde(default)]
    pub blank: Corners,
    #[serde(default)]
    pub blank_shape: Option<BlankShape>,
    /// A sentence: the stock's shape and size, and how far off that it may be.
    #[serde(default)]
    pub blank_in_words: String,
    /// In order. `origin`, `stock`, `part_bounds`, `floor_mm`, `keep_out`, `search` and `program` are the first one's.
    #[serde(default)]
    pub setups: Vec<SetupReport>,
    /// For turning the stock between set-ups.
    #[serde(default)]
    pub handling_seconds: f64,
    #[serde(default)]
    pub operations: Vec<OperationReport>,
    #[serde(default)]
    pub patch_ups: usize,
    #[serde(default)]
    pub holes: Vec<HoleReport>,
    /// The worst of all set-ups, and their sums.
    #[serde(default)]
    pub quality: Quality,
    /// What dripmill needs to derive the set-ups again. `None` for a single one that is as the job file has it.
    #[serde(default)]
    pub layout: Option<Layout>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StageCost {
    pub stage: String,
    pub seconds: f64,
    /// Over all threads.
    pub processor_seconds: f64,
    /// `opencl` if any of `opencl_devices` shared the stage with the CPU, and otherwise `cpu`.
    pub device: String,
    pub opencl_devices: Vec<String>,
}

fn one() -> u32 {
    1
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProgramFacts {
    pub units: Units,
    pub lines: usize,
    pub bytes: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ToolDetails {
    pub number: u32,
    /// For example `T4 6.35 mm flat`.
    pub label: String,
    /// As `#rrggbb`, the same in the pictures and the preview.
    pub colour: String,
    pub shape: Shape,
    /// The cutter's outline when the job was planned.
    #[serde(default)]
    pub profile: Option<Profile>,
    pub diameter_mm: f64,
    pub corner_radius_mm: f64,
    pub flute_length_mm: f64,
    pub shank_diameter_mm: Option<f64>,
    pub stickout_mm: Option<f64>,
    pub holder_diameter_mm: Option<f64>,
    pub depth_of_cut_mm: f64,
    pub width_of_cut_mm: f64,
    pub feed_mm_min: f64,
    pub plunge_feed_mm_min: f64,
    pub spindle_rpm: f64,
    /// In the first set-up that uses it.
    pub lowest_z_mm: f64,
    /// Without its tool changes.
    pub seconds: f64,
    pub seconds_by_role: RoleSeconds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RoleSeconds {
    pub roughing: f64,
    /// With drilling and tapping.
    pub finishing: f64,
    pub entry: f64,
    pub link: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Verification {
    pub faults: Vec<Finding>,
    pub margins: Vec<Finding>,
    pub removed_mm3: f64,
    pub air_share: f64,
    pub sample_step_mm: f64,
}

impl Report {
    pub fn to_json(&self) -> String {
        // Only a map with keys that are not strings could fail, and there is none.
        serde_json::to_string_pretty(self).unwrap_or_default()
    }

    /// The clause that goes wherever the word "verified" does: how much of the part the programs make.
    pub fn extent(&self) -> String {
        match self.finished_share {
            Some(share) if share < WHOLE_SHARE || !self.missing.is_empty() => {
                format!("{}% of the part's surface is finished", (1000.0 * share).floor().min(999.0) / 10.0)
            }
            Some(_) => "the whole part is finished".into(),
            None => "only what faces the spindle is cut".into(),
        }
    }

    /// The job as a set-up, numbered from 1, has it: for verifying or restarting that set-up's program. `job` is as
    /// loaded, and may have a newer crib and profile than the report.
    pub fn job_of_setup(&self, setup: usize, job: &Job) -> Job {
        match &self.layout {
            Some(layout) => layout.job(setup.saturating_sub(1), job),
            None => Job { setups: Setups::Single, ..job.clone() },
        }
    }
}
