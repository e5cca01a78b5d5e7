//! Finishes a tool's zone. Each kind of pass is offered in turn, and only the stretches that finish
//! something are kept.

use super::contour::{contours, position};
use super::needles::{ABSENT, extremes};
use super::pass::{Pass, length_mm, subdivided};
use super::pending::Pending;
use super::probe::{LEVEL_MM, Probe};
use super::raster::along_slopes;
use super::regions::regions;
use super::run::Run;
use super::scallop::contour_parallel;
use super::surface::cell_slope;
use super::sweep::Sweep;
use super::waterline::{Waterline, runs_of};
use super::zones::Duty;
use crate::gcode::toolpath::Role;
use crate::geometry::Map;
use rayon::prelude::*;

/// A round end takes slopes steeper than this (50 degrees) in level passes.
const STEEP_SLOPE: f64 = 1.2;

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
            let walls = down_walls(run, &mut pending, &window, &region);
            run.cut_all(walls, step_mm);
            let shallows = contour_parallel(run, &mut pending, &window);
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
    parts
        .iter()
        .flat_map(|part| part.points.windows(2))
        .for_each(|pair| pending.cover(&Sweep::new(profile, pair[0], pair[1])));
    parts
}

/// Level passes on the slopes, ranked from the top.
fn down_walls(run: &Run, pending: &mut Pending, window: &Map<f32>, region: &[usize]) -> Vec<Pass> {
    let (rating, profile, grid_mm) = (run.rating, &run.tool.profile, window.grid.step_mm);
    let (step_mm, least_slope, shortest_mm) = match rating.makes_floors {
        true => (
            (8.0 * profile.arc_radius_mm * rating.scallop_mm).sqrt().max(1.6 * rating.scallop_mm) * 0.75,
            0.3,
            1.5 * profile.radius_mm,
        ),
        false => (0.78 * rating.finishing_step_mm, STEEP_SLOPE, 1.5 * rating.finishing_step_mm),
    };
    let (mut lowest, mut highest) = (f32::MAX, f32::MIN);
    for tile in region.iter().map(|tile| &pending.tiles[*tile]).filter(|tile| tile.top > ABSENT) {
        lowest = lowest.min(extremes(&tile.values().map(|limit| if limit > ABSENT { limit } else { f32::MAX })).0);
        highest = highest.max(tile.top);
    }
    let bottom_mm =
        (f64::from(lowest) - profile.height_mm(profile.radius_mm) - step_mm).max(run.job.floor_mm + step_mm / 2.0);
    let heights_mm: Vec<f64> =
        (0..).map(|level| bottom_mm + f64::from(level) * step_mm).take_while(|z| *z < f64::from(highest)).collect();
    let levels: Vec<f32> = heights_mm.iter().map(|z| (z + LEVEL_MM) as f32).collect();
    let found = contours(window, &levels, |corners| cell_slope(corners, grid_mm) >= least_slope);
    // A flat end can step far down a steep wall, so its levels are offered from sparse to dense.
    let mut offers: Vec<usize> = (0..levels.len()).rev().collect();
    offers.sort_by_key(|level| if rating.makes_floors { usize::BITS - (level + 1).trailing_zeros() } else { 0 });
    let (wider, mut passes) = (profile.widened(grid_mm), vec![]);
    for level in offers {
        let z_mm = heights_mm[level];
        let may_help = |(free, _): (u32, u32)| {
            let tip = position(window, free).at_z(z_mm);
            pending.is_helped_by(&Sweep::new(&wider, tip, tip))
        };
        let mut runs: Vec<_> =
            found[level].iter().flat_map(|contour| runs_of(&contour.crossings, may_help, 2)).collect();
        runs.retain(|crossings| {
            crossings.first() == crossings.last() || (crossings.len() as f64 - 4.0) * grid_mm >= shortest_mm
        });
        let (surface, headroom) = (run.surface, &run.probe.headroom);
        let traced = runs.par_iter().map_init(
            || Probe::new(surface, headroom),
            |probe, crossings| Waterline { probe, z_mm, chord_mm: rating.budget.chord_mm }.trace(window, crossings),
        );
        for points in traced.collect::<Vec<_>>() {
            passes.extend(select(run, pending, &Pass::new(points, Role::Finishing, levels.len() - level), shortest_mm));
        }
    }
    passes
}
