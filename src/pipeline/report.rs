//! `report.json`: all that is known about a planned job. Lengths are in mm, whatever the program's units.

use super::files;
use super::setup_report::{Corners, HoleReport, OperationReport, SetupReport};
use crate::cutter::{Profile, Shape, Tool};
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Units};
use crate::job::{Job, Origin};
use crate::plan::{Plan, SearchStep};
use crate::sim::{Finding, OutOfReach, Verdict, timing};
use serde::{Deserialize, Serialize};

const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub format_version: u32,
    /// The mesh file's name: users' text.
    pub part: String,
    /// Whether the program passed every check.
    pub verified: bool,
    /// In cutting order, one for each tool change.
    pub tools: Vec<u32>,
    /// The whole cycle, with tool changes and any wait on the link.
    pub seconds: f64,
    pub tool_change_seconds: f64,
    pub link_wait_seconds: f64,
    pub baud: u32,
    /// What computed the depth maps.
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
    pub unreachable: OutOfReach,
    /// Sentences for the operator.
    pub notes: Vec<String>,
    /// The stages that the work went through, in order.
    pub stages: Vec<String>,
    /// The daemon's number for the job. Set it before the results are written.
    #[serde(default)]
    pub job_number: Option<u64>,
    /// Doubts that can mean a crash or a wrong part. They hold the job.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Sentences on what stays uncut, each with its cheapest remedy. Empty if the whole part is finished.
    #[serde(default)]
    pub missing: Vec<String>,
    /// The share of the part's whole surface that ends within tolerance.
    #[serde(default)]
    pub finished_share: Option<f64>,
    /// The stock to saw, in the part's frame.
    #[serde(default)]
    pub blank: Corners,
    /// In order. `origin`, `stock`, `part_bounds`, `floor_mm`, `keep_out` and `program` above are the first one's.
    #[serde(default)]
    pub setups: Vec<SetupReport>,
    #[serde(default)]
    pub operations: Vec<OperationReport>,
    #[serde(default)]
    pub patch_ups: usize,
    #[serde(default)]
    pub holes: Vec<HoleReport>,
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
    pub diameter_mm: f64,
    pub corner_radius_mm: f64,
    #[serde(default)]
    pub profile: Option<Profile>,
    pub flute_length_mm: f64,
    pub shank_diameter_mm: Option<f64>,
    pub stickout_mm: Option<f64>,
    pub holder_diameter_mm: Option<f64>,
    pub depth_of_cut_mm: f64,
    pub width_of_cut_mm: f64,
    pub feed_mm_min: f64,
    pub plunge_feed_mm_min: f64,
    pub spindle_rpm: f64,
    pub lowest_z_mm: f64,
    /// Without its tool change.
    pub seconds: f64,
    pub seconds_by_role: RoleSeconds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RoleSeconds {
    pub roughing: f64,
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
            Some(share) if share < 0.9995 || !self.missing.is_empty() => {
                format!("{}% of the part's surface is finished", (1000.0 * share).floor().min(999.0) / 10.0)
            }
            Some(_) => "the whole part is finished".into(),
            None => "only what faces the spindle is cut".into(),
        }
    }

    /// The job as a set-up, numbered from 1, has it: for verifying or restarting that set-up's program. `job` is as
    /// loaded, and may have a newer crib and profile than the report.
    pub fn job_of_setup(&self, _setup: usize, job: &Job) -> Job {
        job.clone()
    }

    pub(super) fn new(job: &Job, plan: &Plan, program: &str, verdict: &Verdict, device: String) -> Report {
        let time = &verdict.time;
        let details = |used: &timing::ToolSeconds| Some(details(job.crib.tool(used.tool)?, used.seconds, job, plan));
        Report {
            format_version: FORMAT_VERSION,
            part: job.name.clone(),
            verified: verdict.faults.is_empty(),
            tools: plan.operations.iter().map(|operation| operation.tool_number).collect(),
            seconds: time.seconds,
            tool_change_seconds: time.tool_change_seconds,
            link_wait_seconds: time.link_wait_seconds,
            baud: job.machine.baud,
            device,
            machine: job.machine.name.clone(),
            program: ProgramFacts { units: job.machine.units, lines: program.lines().count(), bytes: program.len() },
            tolerance_mm: job.tolerance_mm,
            origin: job.origin,
            stock: job.stock,
            part_bounds: job.mesh.bounds().unwrap_or(job.stock),
            floor_mm: job.floor_mm,
            keep_out: job.keep_out.clone(),
            tool_details: time.by_tool.iter().filter_map(details).collect(),
            search: plan.search.clone(),
            verification: Verification {
                faults: verdict.faults.clone(),
                margins: verdict.margins.clone(),
                removed_mm3: verdict.removed_mm3,
                air_share: verdict.air_share,
                sample_step_mm: verdict.sample_step_mm,
            },
            unreachable: verdict.out_of_reach.clone(),
            notes: job.notes.iter().cloned().chain(time.link_warning(job.machine.baud)).collect(),
            stages: Vec::new(),
            job_number: None,
            warnings: Vec::new(),
            missing: Vec::new(),
            finished_share: None,
            blank: job.stock.into(),
            setups: vec![SetupReport {
                program: files::program(1),
                program_number: 1000,
                part_to_work: [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]],
                jaws: None,
                up: "+z".into(),
                holding: String::new(),
                zero: String::new(),
                turn: String::new(),
                seconds: time.seconds,
                tools: plan.operations.iter().map(|operation| operation.tool_number).collect(),
                lines: program.lines().count(),
                bytes: program.len(),
                stock: job.stock,
                floor_mm: job.floor_mm,
                keep_out: job.keep_out.clone(),
                spare: Vec::new(),
                unreachable: verdict.out_of_reach.clone(),
            }],
            operations: Vec::new(),
            patch_ups: 0,
            holes: Vec::new(),
        }
    }
}

/// The posted text has no roles, so its time is shared out as the planned steps' time is.
fn details(tool: &Tool, seconds: f64, job: &Job, plan: &Plan) -> ToolDetails {
    let (mut planned, mut lowest_z_mm) = ([0.0; 4], job.stock.max.z);
    for operation in plan.operations.iter().filter(|operation| operation.tool_number == tool.number) {
        timing::time_steps(operation.start, &operation.steps, &job.machine, |role, spent| {
            planned[role as usize] += spent;
        });
        lowest_z_mm = operation.steps.iter().fold(lowest_z_mm, |lowest, step| lowest.min(step.to.z));
    }
    let scale = (seconds / planned.iter().sum::<f64>()).min(1.0);
    let [roughing, finishing, entry] =
        [Role::Roughing, Role::Finishing, Role::Entry].map(|role| planned[role as usize] * scale);
    let [red, green, blue] = super::pictures::tool_colour(plan, tool.number);
    ToolDetails {
        number: tool.number,
        label: tool.label(job.shown_units),
        colour: format!("#{red:02x}{green:02x}{blue:02x}"),
        shape: tool.shape,
        diameter_mm: tool.diameter_mm(),
        corner_radius_mm: tool.profile.arc_radius_mm,
        profile: Some(tool.profile),
        flute_length_mm: tool.flute_length_mm,
        shank_diameter_mm: tool.shank_diameter_mm,
        stickout_mm: tool.stickout_mm,
        holder_diameter_mm: tool.holder_diameter_mm,
        depth_of_cut_mm: tool.depth_of_cut_mm,
        width_of_cut_mm: tool.width_of_cut_mm,
        feed_mm_min: tool.feed_mm_min,
        plunge_feed_mm_min: tool.plunge_feed_mm_min,
        spindle_rpm: tool.spindle_rpm,
        lowest_z_mm,
        seconds,
        seconds_by_role: RoleSeconds {
            roughing,
            finishing,
            entry,
            link: (seconds - roughing - finishing - entry).max(0.0),
        },
    }
}
