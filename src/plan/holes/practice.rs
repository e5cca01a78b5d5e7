//! Shop practice for a drill: its cycle, its pecks, its feed and its spot.

use crate::cutter::{Coolant, Cutting, Material, Shape, Tool};
use crate::gcode::toolpath::Cycle;
use crate::job::Job;

/// From the stock up to where a cycle starts to feed.
pub const APPROACH_MM: f64 = 1.0;
/// More than the control's last digit, in either units.
pub const ROUNDING_MM: f64 = 0.003;

/// A dimple well inside the hole, and well inside the spot's own diameter.
pub fn spot_depth_mm(spot: &Tool, drill: &Tool) -> f64 {
    spot.profile.height_mm((0.7 * drill.radius_mm()).min(0.8 * spot.radius_mm()))
}

/// By the depth in diameters: straight in, then breaking chips, then clearing them, then more often.
/// Coolant through the drill clears them itself. The drill's `depth_of_cut` bounds every peck.
pub fn cycle(job: &Job, drill: &Tool, depth_mm: f64) -> Cycle {
    let diameters = depth_mm / drill.diameter_mm();
    let is_flushed = drill.coolant == Coolant::Through;
    let is_stringy = job.material == Material::Plastic;
    let (straight, broken) = if is_flushed {
        (8.0, 12.0)
    } else if is_stringy {
        (1.5, 1.5)
    } else {
        (3.0, 4.0)
    };
    let most_mm =
        (drill.diameter_mm() * if diameters > 8.0 && !is_flushed { 0.5 } else { 1.0 }).min(drill.depth_of_cut_mm);
    // Pecks are counted from R. Even ones leave no sliver for the last.
    let travel_mm = depth_mm + APPROACH_MM;
    let peck_mm = (travel_mm / (travel_mm / most_mm).ceil() + ROUNDING_MM).min(most_mm);
    match diameters {
        _ if diameters <= straight && depth_mm <= drill.depth_of_cut_mm => Cycle::Drill,
        _ if diameters <= broken => Cycle::ChipBreak { depth_mm: peck_mm },
        _ => Cycle::Peck { depth_mm: peck_mm },
    }
}

/// The tool's own, or less where the spindle lacks the power or the torque. A tap's is fixed by its pitch.
pub fn feed_mm_min(job: &Job, tool: &Tool) -> f64 {
    let (cutting, section_mm2) = (Cutting::new(tool, job.material), std::f64::consts::PI * tool.radius_mm().powi(2));
    let is_within = |feed_mm_min: &f64| {
        let force_n = cutting.force_n(section_mm2, 1.0, *feed_mm_min);
        tool.shape == Shape::Tap || cutting.power_kw(force_n) <= job.machine.most_power_kw(tool.spindle_rpm)
    };
    let mut feeds = std::iter::successors(Some(tool.feed_mm_min), |feed| Some(0.9 * feed)).take(40);
    feeds.find(is_within).unwrap_or(0.01 * tool.feed_mm_min)
}
