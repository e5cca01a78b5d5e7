//! Finishes a tool's zone. Each kind of pass is offered in turn, and only the stretches that finish
//! something are kept.

use super::raster::along_slopes;
use super::scallop::contour_parallel;
use super::specks;
use super::walls::down_walls;
use crate::plan::choose::zones::Assignment;
use crate::plan::path::pass::{Pass, length_mm, subdivided};
use crate::plan::path::run::Run;
use crate::plan::stock::clusters::regions;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

pub fn finish(run: &mut Run, assignment: &Assignment) {
    let mut pending = assignment.pending(run.stock);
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

/// The stretches of a pass, at least `shortest_mm` long, that finish pending dexels; strikes those off.
pub fn select(run: &Run, pending: &mut Rest, pass: &Pass, shortest_mm: f64) -> Vec<Pass> {
    let profile = &run.tool.profile;
    let pass = pass.with_points(subdivided(&pass.points, profile.radius_mm / 2.0));
    let segments = pass.points.par_windows(2).with_min_len(256);
    let helps: Vec<bool> = segments.map(|pair| pending.is_helped_by(&Sweep::new(profile, pair[0], pair[1]))).collect();
    let mut parts = pass.parts_where(&helps, 0.0, run.bridge_mm());
    parts.retain(|part| part.is_loop() || length_mm(&part.points) >= shortest_mm);
    parts.iter().for_each(|part| pending.cover_line(profile, &part.points));
    parts
}
