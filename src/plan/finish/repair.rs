//! Removes slivers that fell between the planner's dexels and that the verifier's samples found.

use super::locate::Locator;
use super::pencil::{Touch, chained};
use crate::geometry::Point3;
use crate::plan::path::order::ordered;
use crate::plan::path::run::Run;
use crate::sim::Miss;

/// Cuts the misses that are this tool's. Returns one that stock keeps its shank or holder from, if there is any.
pub fn repair(run: &mut Run, misses: &[Miss]) -> Option<Miss> {
    let mut obstructed = None;
    let (profile, tolerance_mm, mut touches) = (run.tool.profile, run.job.tolerance_mm, Vec::<Touch>::new());
    for miss in misses.iter().filter(|miss| miss.tool_number == run.tool.number) {
        run.stock.restore(miss.at);
        run.envelope.restore(miss.at);
        let dexel = miss.at.xy();
        let cut_mm = |tip: Point3| tip.z + profile.height_mm(tip.xy().distance(dexel).min(profile.radius_mm));
        let goal_mm = cut_mm(miss.cutter_at) + 0.3 * tolerance_mm;
        let serves = |touch: &Touch| touch.tip.xy().distance(dexel) < profile.radius_mm && cut_mm(touch.tip) <= goal_mm;
        if touches.iter().rev().take(64).any(serves) {
            continue;
        }
        let Some(tile) = run.stock.lattice.tiles_over(dexel, dexel).next() else { continue };
        // Any real gain will do where the verifier's position is too near the part for a pass.
        let target = dexel.at_z(goal_mm.max((goal_mm + miss.at.z) / 2.0));
        let found = Locator::around(run, tile).find_near(&mut run.probe, target, miss.cutter_at);
        if found.is_none() && run.probe.headroom.lowest_mm(miss.cutter_at.xy()) > miss.cutter_at.z + tolerance_mm {
            obstructed = obstructed.or(Some(*miss));
        }
        touches.extend(found.map(|tip| Touch { tip, dexel }));
    }
    let from = run.at().unwrap_or(run.job.stock.min);
    for pass in ordered(chained(run, &touches), from, profile.radius_mm, run.rating.may_reverse) {
        run.cut_unseen(pass);
    }
    obstructed
}
