//! The spacings and limits that follow from one tool's shape and ratings, the material and the tolerance.

use crate::cutter::{Cutting, Tool};
use crate::job::{ErrorBudget, Job};
use std::f64::consts::FRAC_PI_4;

/// The shares of the tolerance at which the stock counts as finished, at which a tool counts as able to finish it, and
/// as apt to, and within which the crib's best makes finishing compulsory. The gaps between them absorb sampling,
/// fitting and corner rounding.
pub const FINISHED_SHARE: f64 = 0.96;
pub const CAPABLE_SHARE: f64 = 0.86;
pub const APT_SHARE: f64 = 0.7;
pub const REQUIRED_SHARE: f64 = 0.55;
/// The share of the tolerance that passes are spaced for. In metal the tool's bending takes some too.
const SPACED_SHARE: f64 = 0.9;
const SPACED_SHARE_IN_METAL: f64 = 0.86;
/// The shares of the tolerance that a last cut may bend a square end, and a round one that also leaves scallops.
const BEND_SHARES: [f64; 2] = [0.4, 0.3];
/// The share of the tolerance that a round end's chords may stray by, where its feed may rise.
const ROUND_END_STRAY: f64 = 0.09;
/// A round end that may slot roughs in passes this far apart, which leave ridges of half a radius.
const SLOTTING_BALL_RADII: f64 = 1.7;
/// A last cut in metal takes at most this share of the rated section.
const FINISHING_SECTION_SHARE: f64 = 0.17;

/// What roughing leaves for the last cut. It is more than the tolerance, so that no roughing cut makes the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Allowance {
    pub wall_mm: f64,
    pub floor_mm: f64,
}

impl Allowance {
    /// One for all tools, so that a small tool does not skim again what a large one has roughed.
    pub fn for_job(job: &Job) -> Allowance {
        const ROOM_MM: f64 = 0.04;
        const MOST_BEND_MM: f64 = 0.3;
        let (floor_mm, corner_mm) =
            (job.tolerance_mm + ROOM_MM, ErrorBudget::for_tolerance(job.tolerance_mm).rough_corner_mm);
        let bend_mm = |tool: &Tool| {
            let cutting = Cutting::new(tool, job.material);
            cutting.deflection_mm(cutting.force_n(
                tool.depth_of_cut_mm * tool.width_of_cut_mm,
                FRAC_PI_4,
                tool.feed_mm_min,
            ))
        };
        let mut bends: Vec<f64> = job.crib.tools.iter().filter(|_| job.material.is_metal()).map(bend_mm).collect();
        bends.sort_by(f64::total_cmp);
        // The most slender quarter of the crib is slowed instead.
        let usual_bend_mm = bends.get(bends.len() * 3 / 4).map_or(0.0, |mm| mm.min(MOST_BEND_MM));
        Allowance { wall_mm: floor_mm.max(usual_bend_mm + corner_mm + ROOM_MM / 2.0), floor_mm }
    }

    /// The same with `by_mm` more all over.
    pub fn thickened(self, by_mm: f64) -> Allowance {
        Allowance { wall_mm: self.wall_mm + by_mm, floor_mm: self.floor_mm + by_mm }
    }
}

/// The limits that only metal sets.
#[derive(Clone, Copy, Debug)]
pub struct Forces {
    pub cutting: Cutting,
    /// What the spindle's power and torque allow.
    pub most_n: f64,
    pub roughing_bend_mm: f64,
    pub finishing_bend_mm: f64,
    pub finishing_section_mm2: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Rating {
    pub budget: ErrorBudget,
    /// Last cuts keep this far off the part, so that chords, fitting and corner rounding cannot cut it.
    pub margin_mm: f64,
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
    /// Whether that depth reaches the cutter's full width.
    pub cuts_walls: bool,
    pub depth_skim_mm: f64,
    pub flute_skim_mm: f64,
    /// The thickest stock that the tool's finishing passes should meet on a slope.
    pub finishing_stock_mm: f64,
    /// Drop for each mm of a ramp or helix.
    pub ramp_slope: f64,
    /// Whether the tool slots and cuts both ways. If not it only climb mills, and its last cuts are light.
    pub may_reverse: bool,
    pub feed_mm_min: f64,
    /// Where the chip is thin.
    pub top_feed_mm_min: f64,
    /// The thickest mean chip above the rated feed, as a share of the rated feed a tooth: that of a full slot.
    pub chip_share: f64,
    pub plunge_mm_min: f64,
    pub removal_mm3_min: f64,
    pub forces: Option<Forces>,
}

impl Rating {
    pub fn new(tool: &Tool, job: &Job) -> Rating {
        let (budget, profile, is_metal) =
            (ErrorBudget::for_tolerance(job.tolerance_mm), &tool.profile, job.material.is_metal());
        let makes_floors = profile.flat_end_mm >= 0.3 * profile.radius_mm;
        // At raised feeds, the blocks of a 3D pass must be longer for the serial link to keep up.
        let stray_mm = if !makes_floors && tool.max_feed_mm_min > tool.feed_mm_min {
            ROUND_END_STRAY * job.tolerance_mm
        } else {
            0.0
        };
        let margin_mm = budget.corner_mm.max(budget.fit_mm).max(stray_mm).min(0.2 * job.tolerance_mm);
        let share = if is_metal { SPACED_SHARE_IN_METAL } else { SPACED_SHARE };
        let scallop_mm = (share * job.tolerance_mm - margin_mm).min(job.cusp_mm.unwrap_or(f64::MAX));
        let footprint_mm = 2.0 * reach_at_height_mm(tool, scallop_mm);
        // Past 0.85 of the footprint a right-angled corner leaves a stud, and corners are a little rounded.
        let widest_mm = if makes_floors { 0.8 * footprint_mm } else { 1.2 * profile.radius_mm };
        let finishing_step_mm = footprint_mm.min(widest_mm);
        let depth_skim_mm = 0.75 * job.tolerance_mm.max(0.05 * tool.diameter_mm());
        let shoulder_mm = profile.height_mm((profile.radius_mm - depth_skim_mm / 2.0).max(0.0));
        let depth_mm = (1.04 * tool.depth_of_cut_mm).min(tool.flute_length_mm);
        let slowing = (job.machine.max_spindle_rpm / tool.spindle_rpm).min(1.0);
        let feed_mm_min = (tool.feed_mm_min * slowing).min(job.machine.max_feed_mm_min);
        let plunge_mm_min = (tool.plunge_feed_mm_min * slowing).min(feed_mm_min);
        let may_reverse = !is_metal && tool.width_of_cut_mm >= 0.99 * tool.diameter_mm();
        let forces = is_metal.then(|| Forces::new(tool, job, makes_floors));
        // On a slope the stock stands higher under the uphill side. A tool that may slot adds a layer there cheaply.
        let uphill_mm = profile.radius_mm * if may_reverse { 0.05 } else { 0.4 };
        let light_mm = forces.map_or(f64::MAX, |forces| 0.75 * forces.finishing_section_mm2 / finishing_step_mm);
        Rating {
            budget,
            margin_mm,
            scallop_mm,
            makes_floors,
            finishing_step_mm,
            roughing_step_mm: tool.width_of_cut_mm.min(if may_reverse && !makes_floors {
                SLOTTING_BALL_RADII * profile.radius_mm
            } else {
                widest_mm
            }),
            layer_mm: (0.98 * depth_mm - shoulder_mm).clamp(0.25 * depth_mm, tool.depth_of_cut_mm),
            depth_mm,
            cuts_walls: depth_mm > shoulder_mm,
            depth_skim_mm,
            flute_skim_mm: 0.7 * job.tolerance_mm,
            finishing_stock_mm: (depth_mm - uphill_mm).max(0.6 * depth_mm).min(light_mm),
            ramp_slope: (0.5 * (plunge_mm_min / feed_mm_min).powf(1.5)).max(0.03),
            may_reverse,
            feed_mm_min,
            top_feed_mm_min: (tool.max_feed_mm_min * slowing).min(job.machine.max_feed_mm_min).max(feed_mm_min),
            chip_share: FRAC_PI_4,
            plunge_mm_min,
            removal_mm3_min: tool.rated_removal_mm3_min() * slowing,
            forces,
        }
    }

    /// The length of idle path that is quicker to feed through than to leave and come back.
    pub fn bridge_mm(&self) -> f64 {
        // Outside metal a landing leaves little mark.
        let hop_seconds = if self.may_reverse { 0.12 } else { 0.25 };
        self.top_feed_mm_min / 60.0 * hop_seconds + self.finishing_step_mm / 2.0
    }
}

impl Forces {
    fn new(tool: &Tool, job: &Job, makes_floors: bool) -> Forces {
        /// A tool that bends too far even under this share of its rated section is slowed no further.
        const SLIGHTEST_SHARE: f64 = 0.04;
        let (cutting, section_mm2) = (Cutting::new(tool, job.material), tool.depth_of_cut_mm * tool.width_of_cut_mm);
        let least_mm =
            cutting.deflection_mm(cutting.force_n(SLIGHTEST_SHARE * section_mm2, FRAC_PI_4, tool.feed_mm_min));
        let finishing_bend_mm = (BEND_SHARES[usize::from(!makes_floors)] * job.tolerance_mm).max(least_mm);
        let spare_mm = Allowance::for_job(job).wall_mm - ErrorBudget::for_tolerance(job.tolerance_mm).rough_corner_mm;
        Forces {
            cutting,
            most_n: job.machine.most_power_kw(tool.spindle_rpm) / cutting.power_kw(1.0),
            roughing_bend_mm: spare_mm.max(finishing_bend_mm),
            finishing_bend_mm,
            finishing_section_mm2: FINISHING_SECTION_SHARE * section_mm2,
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
