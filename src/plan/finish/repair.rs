//! Removes slivers that fell between the planner's dexels and that the verifier's samples found.

use super::locate::{Hatches, Locator};
use super::patch_up::Touch;
use crate::geometry::Point3;
use crate::plan::reach::rating::CAPABLE_SHARE;
use crate::plan::reach::site::Site;
use crate::sim::Miss;

/// Touches for the misses that this tool can finish, or that the verifier says are its own. Those leave the list.
pub fn repairs(site: Site, misses: &mut Vec<Miss>) -> Vec<Touch> {
    let (tool, tolerance_mm, mut probe) = (site.surface.tool, site.surface.job.tolerance_mm, site.probe());
    let (profile, mut hatches, mut touches) = (tool.profile, Hatches::new(), Vec::<Touch>::new());
    misses.retain(|miss| {
        let dexel = miss.at.xy();
        let cut_mm = |tip: Point3| match tip.xy().distance(dexel) {
            mm if mm <= profile.radius_mm => tip.z + profile.height_mm(mm),
            _ => f64::MAX,
        };
        let is_own = miss.tool_number == tool.number;
        // Any real gain will do where the verifier's position is too near the part for a pass.
        let own_mm =
            |best_mm: f64| (best_mm + 0.3 * tolerance_mm).max((best_mm + 0.3 * tolerance_mm + miss.at.z) / 2.0);
        let near_mm = site.surface.offset_height_mm(dexel, CAPABLE_SHARE * tolerance_mm);
        let best_mm = miss.cutter_at.z + profile.height_mm(miss.cutter_at.xy().distance(dexel).min(profile.radius_mm));
        let limit = dexel.at_z(if is_own { own_mm(best_mm) } else { near_mm });
        let enough_mm = if is_own { best_mm + 0.3 * tolerance_mm } else { near_mm };
        if touches.iter().rev().take(64).any(|touch| cut_mm(touch.tip) <= enough_mm) {
            return false;
        }
        let Some((tile, _)) = site.stock.lattice.dexel_at(dexel) else { return false };
        let locator = Locator::around(site, tile);
        let found = if is_own {
            locator.find_near(&mut probe, &mut hatches, limit, miss.cutter_at)
        } else {
            locator.find(&mut probe, &mut hatches, limit)
        };
        touches.extend(found.map(|tip| Touch { tip, limit }));
        found.is_none()
    });
    touches
}
