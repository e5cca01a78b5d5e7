//! The cutting force that tabs can bear, and cuts that are light enough for it.

use crate::cutter::{Cutting, Material, Tool};
use crate::geometry::{Box3, Placement, Point3};
use std::f64::consts::FRAC_PI_4;

/// Of the cutting force, the share with which a helix lifts the work.
const LIFTING_SHARE: f64 = 0.3;
/// The tab beside the cut takes this many times an even share of the lift.
const NEAREST_TAB: f64 = 2.0;
/// No tool is rated below this share of its section, as it would only rub.
const LIGHTEST_SHARE: f64 = 0.05;

/// The stress at which a common grade yields or breaks. These are estimates, on the low side.
fn strength_n_mm2(material: Material) -> f64 {
    match material {
        Material::ToolingBoard => 20.0,
        Material::Wood => 30.0,
        Material::Plastic => 50.0,
        Material::CastIron => 150.0,
        Material::Brass | Material::StainlessSteel => 200.0,
        Material::Aluminium | Material::MildSteel | Material::Titanium => 240.0,
        Material::AlloySteel | Material::ToolSteel => 350.0,
    }
}

/// The force at which the weakest tab would yield, as a beam that is built in at both ends. Tabs run along the longer
/// of their level sides, and `to_setup` turns them and the part as they lie under the spindle.
pub fn most_force_n(material: Material, tabs: &[Box3], part: Box3, to_setup: &Placement) -> f64 {
    let [x, y, z] = Placement::IDENTITY.axes;
    let run = |tab: &Box3| to_setup.turn(if tab.size().x > tab.size().y { x } else { y });
    let (count, size) = (tabs.len() as f64, to_setup.apply_to_box(part).size());
    // A cut above the tabs also tips the part.
    let lift = NEAREST_TAB * (LIFTING_SHARE + 0.5 * size.z / size.x.max(size.y).max(size.z)) / count;
    let stress_per_n = |tab: &Box3| {
        let (size, along) = (to_setup.apply_to_box(*tab).size(), run(tab));
        let across = z.cross(along);
        let [length_mm, width_mm] = [along, across].map(|way: Point3| way.dot(size).abs());
        // A tab that runs the other way takes a push along its length, and hardly feels it.
        let push = if tabs.iter().any(|other| run(other).dot(across).abs() > 0.5) { 0.0 } else { 1.0 / count };
        3.0 * length_mm / (width_mm * size.z) * (lift / size.z + push / width_mm)
    };
    strength_n_mm2(material) / tabs.iter().map(stress_per_n).fold(1e-9, f64::max)
}

/// At the tool's ratings, on a part of this height.
pub fn force_n(tool: &Tool, material: Material, height_mm: f64) -> f64 {
    let section_mm2 = tool.depth_of_cut_mm.min(height_mm) * tool.width_of_cut_mm;
    Cutting::new(tool, material).force_n(section_mm2, FRAC_PI_4, tool.feed_mm_min)
}

/// Lowers an end mill's ratings until its force is at most `most_n`, or as near to that as it can still cut.
pub fn lighten(tool: &mut Tool, material: Material, height_mm: f64, most_n: f64) {
    let share = (most_n / force_n(tool, material, height_mm)).max(LIGHTEST_SHARE);
    if share >= 1.0 || !tool.shape.is_end_mill() {
        return;
    }
    // A round end needs its depth, as it cuts up to its full height on a slope.
    let shallowest_mm = 2.0 * tool.profile.arc_radius_mm;
    let depth_mm = tool.depth_of_cut_mm.min(height_mm);
    let lighter_mm = (depth_mm * share.sqrt()).max(shallowest_mm);
    if lighter_mm < depth_mm {
        tool.depth_of_cut_mm = lighter_mm;
    }
    tool.width_of_cut_mm *= share * depth_mm / lighter_mm.min(depth_mm);
}

/// Whether even the lightest cuts are too much.
pub fn is_too_strong(tool: &Tool, material: Material, height_mm: f64, most_n: f64) -> bool {
    LIGHTEST_SHARE * force_n(tool, material, height_mm) > most_n
}
