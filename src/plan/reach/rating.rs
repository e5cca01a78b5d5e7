//! The spacings and limits that follow from one tool's shape and ratings and the job's tolerance.

use crate::cutter::Tool;
use crate::job::{ErrorBudget, Job};

/// The shares of the tolerance at which the stock counts as finished, at which a tool counts as
/// able to finish it, and within which the crib's best makes finishing compulsory. The gaps
/// between them absorb sampling, fitting and corner rounding.
pub const FINISHED_SHARE: f64 = 0.95;
pub const CAPABLE_SHARE: f64 = 0.8;
pub const REQUIRED_SHARE: f64 = 0.66;

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub budget: ErrorBudget,
    /// Passes keep this far off the part, so that chords, fitting and corner rounding cannot cut it.
    pub allowance_mm: f64,
    pub scallop_mm: f64,
    /// Whether the tool has enough of a flat end to make floors.
    pub makes_floors: bool,
    /// Between finishing passes on level ground.
    pub finishing_step_mm: f64,
    pub roughing_step_mm: f64,
    /// Between layers. Less than the depth of cut for a round end, which leaves stock above its tip.
    pub layer_mm: f64,
    /// The highest stock above the tip that a pass may cut, and how wide a skim may go higher.
    pub depth_mm: f64,
    pub depth_skim_mm: f64,
    /// The thickest stock that the tool's finishing passes should meet.
    pub finishing_stock_mm: f64,
    pub flute_skim_mm: f64,
    /// Drop for each mm of a ramp or helix.
    pub ramp_slope: f64,
    /// A tool whose width of cut is limited only climb mills.
    pub may_reverse: bool,
    /// Feeds, cut in proportion where the machine cannot turn the tool's speed.
    pub feed_mm_min: f64,
    pub plunge_mm_min: f64,
    pub removal_mm3_min: f64,
}

impl Rating {
    pub fn new(tool: &Tool, job: &Job) -> Rating {
        let (budget, profile) = (ErrorBudget::for_tolerance(job.tolerance_mm), &tool.profile);
        let allowance_mm = budget.corner_mm.max(budget.fit_mm).min(0.2 * job.tolerance_mm);
        let scallop_mm = FINISHED_SHARE * job.tolerance_mm - allowance_mm - budget.chord_mm / 2.0;
        let makes_floors = profile.flat_end_mm >= 0.3 * profile.radius_mm;
        let footprint_mm = 2.0 * reach_at_height_mm(tool, scallop_mm);
        // Past 0.85 of the footprint a right-angled corner leaves a stud, and corners are a little rounded.
        let widest_mm = if makes_floors { 0.8 * footprint_mm } else { 1.2 * profile.radius_mm };
        let depth_skim_mm = 0.75 * job.tolerance_mm.max(0.05 * tool.diameter_mm());
        let shoulder_mm = profile.height_mm((profile.radius_mm - depth_skim_mm / 2.0).max(0.0));
        let depth_mm = (1.04 * tool.depth_of_cut_mm).min(tool.flute_length_mm);
        let slowing = (job.machine.max_spindle_rpm / tool.spindle_rpm).min(1.0);
        let feed_mm_min = (tool.feed_mm_min * slowing).min(job.machine.max_feed_mm_min);
        let plunge_mm_min = (tool.plunge_feed_mm_min * slowing).min(feed_mm_min);
        let layer_mm = (0.98 * depth_mm - shoulder_mm).clamp(0.25 * depth_mm, tool.depth_of_cut_mm);
        let may_reverse = tool.width_of_cut_mm >= 0.99 * tool.diameter_mm();
        // On a slope the stock stands higher under the uphill side. A tool that may slot adds a layer there cheaply.
        let uphill_mm = profile.radius_mm * if may_reverse { 0.05 } else { 0.4 };
        Rating {
            budget,
            allowance_mm,
            scallop_mm,
            makes_floors,
            finishing_step_mm: footprint_mm.min(widest_mm),
            roughing_step_mm: tool.width_of_cut_mm.min(widest_mm),
            layer_mm,
            depth_mm,
            depth_skim_mm,
            finishing_stock_mm: (depth_mm - uphill_mm).max(0.6 * depth_mm),
            flute_skim_mm: 0.7 * job.tolerance_mm,
            ramp_slope: (0.5 * (plunge_mm_min / feed_mm_min).powf(1.5)).max(0.03),
            may_reverse,
            feed_mm_min,
            plunge_mm_min,
            removal_mm3_min: tool.rated_removal_mm3_min() * slowing,
        }
    }
}

/// How far from the axis the cutter stays within `height_mm` of its tip.
pub fn reach_at_height_mm(tool: &Tool, height_mm: f64) -> f64 {
    let (mut within, mut beyond) = (0.0, tool.radius_mm());
    for _ in 0..30 {
        let middle = (within + beyond) / 2.0;
        *(if tool.profile.height_mm(middle) <= height_mm { &mut within } else { &mut beyond }) = middle;
    }
    within
}
