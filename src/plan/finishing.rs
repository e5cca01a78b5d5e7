//! Finishes a tool's zone. Each kind of pass is offered in turn, and only the stretches that finish
//! something are kept.

use super::pass::{Pass, length_mm, subdivided};
use super::pending::Pending;
use super::raster::along_slopes;
use super::regions::regions;
use super::run::Run;
use super::scallop::contour_parallel;
use super::specks;
use super::sweep::Sweep;
use super::walls::down_walls;
use super::zones::Duty;
use rayon::prelude::*;

pub fn finish(run: &mut Run, duty: &Duty) {
    let mut pending = duty.pending(run.stock);
    let (lattice, radius_mm) = (pending.lattice, run.tool.radius_mm());
    for region in regions(&lattice, &pending.open_tiles(), radius_mm, run.at()) {
        if run.progress.is_cancelled() {
            return;
        }
        let window =
            run.surface.window(&lattice, &region, radius_mm + 2.0 * run.surface.grid.step_mm, &run.probe.headroom);
        let step_mm = run.rating.finishing_step_mm;
        if run.rating.makes_floors {
            let strips = along_slopes(run, &mut pending, &window);
            let walls = down_walls(run, &mut pending, &window, &region);
            run.cut_all(walls, radius_mm);
            strips.into_iter().for_each(|passes| run.cut_all(passes, radius_mm));
        } else {
            let before = pending.clone();
            let mut shallows = contour_parallel(run, &mut pending, &window);
            let walls = down_walls(run, &mut pending, &window, &region);
            specks::absorb(run, &region, [&before, &pending], &walls, &mut shallows);
            run.cut_all(walls, step_mm);
            run.cut_all(shallows, 1.2 * step_mm);
        }
    }
}

/// The stretches of a pass, at least `shortest_mm` long, that finish pending needles; strikes those off.
pub fn select(run: &Run, pending: &mut Pending, pass: &Pass, shortest_mm: f64) -> Vec<Pass> {
    let profile = &run.tool.profile;
    let pass = pass.with_points(subdivided(&pass.points, profile.radius_mm / 2.0));
    let segments = pass.points.par_windows(2).with_min_len(256);
    let helps: Vec<bool> = segments.map(|pair| pending.is_helped_by(&Sweep::new(profile, pair[0], pair[1]))).collect();
    let mut parts = pass.parts_where(&helps, 0.0, run.bridge_mm());
    parts.retain(|part| part.is_loop() || length_mm(&part.points) >= shortest_mm);
    parts.iter().for_each(|part| pending.cover_line(profile, &part.points));
    parts
}
