//! Level passes of a square end along bands that are too narrow for a net to show, such as a small chamfer at the foot
//! of a wall. Lanes across those would be a row of nicks.

use super::select::{ROUNDING_SHARE, eased, useful};
use crate::gcode::toolpath::Role;
use crate::geometry::Point2;
use crate::plan::field::contour::{Crossing, contours, position};
use crate::plan::path::pass::Pass;
use crate::plan::reach::probe::LEVEL_MM;
use crate::plan::reach::rating::FINISHED_SHARE;
use crate::plan::reach::site::Site;
use crate::plan::reach::waterline::{runs_of, waterline};
use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights};
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// A band is narrow if it covers under this share of a square that is four lanes wide.
const NARROW_SHARE: f64 = 0.15;
/// A level is cut where at least this many lanes' width of the band can share it.
const SHORTEST_LANES: f64 = 3.0;
/// Of the tolerance, for the stock between dexels.
const UNDER_LIMIT_SHARE: f64 = 0.1;
const MOST_LEVELS: f64 = 60.0;
/// Of the tolerance. The dexels would show no finer cusp.
const FINEST_SHARE: f64 = 0.2;

/// Ranked from the top. Strikes off what they finish.
pub fn ledges(site: Site, left: &mut Rest) -> Vec<Pass> {
    let (surface, tolerance_mm) = (site.surface, site.surface.job.tolerance_mm);
    let tiles = narrow_tiles(left, 2.0 * surface.grid.step_mm);
    let Some(cusp_mm) = surface.job.cusp_mm else { return levels(site, left, &tiles, tolerance_mm) };
    // The same, for the lower limits of a finer cusp.
    let finer_mm =
        (cusp_mm + surface.rating.margin_mm).clamp(FINEST_SHARE * tolerance_mm, FINISHED_SHARE * tolerance_mm);
    let mut finer = left.within(&tiles);
    for &tile in &tiles {
        let lowered = |dexel: usize| {
            let (at, limit) = (left.lattice.dexel(tile, dexel), left.tiles[tile].at(dexel));
            let offset = |mm: f64| surface.offset_height_mm(at, mm) as f32;
            // A limit over the tolerance is the best that any tool can do.
            if limit > ABSENT && limit < offset(tolerance_mm) { limit.min(offset(finer_mm)) } else { limit }
        };
        finer.tiles[tile] = Heights::of(&std::array::from_fn(lowered));
    }
    let passes = levels(site, &mut finer, &tiles, finer_mm);
    passes.iter().for_each(|pass| left.cover_line(&surface.tool.profile, &pass.points));
    passes
}

/// The limits in `left` are about `tolerance_mm` off the part.
fn levels(site: Site, left: &mut Rest, tiles: &[usize], tolerance_mm: f64) -> Vec<Pass> {
    let (surface, most) = (site.surface, (MOST_LEVELS * site.surface.job.tolerance_mm / tolerance_mm).round() as usize);
    let (profile, lane_mm) = (&surface.tool.profile, surface.grid.step_mm);
    let shortest_mm = SHORTEST_LANES * lane_mm;
    let (fewest, wider) = ((shortest_mm / left.lattice.step_mm()) as usize, profile.widened(lane_mm));
    let window = std::cell::LazyCell::new(|| site.window(tiles, 1.3 * profile.radius_mm + 2.0 * lane_mm));
    let (mut passes, mut over_mm) = (vec![], f64::MIN);
    for rank in (0..most).rev() {
        // The lowest limit that is left, as that level also takes the most of what lies over it.
        let Some(limit_mm) = lowest_shared_mm(left, tiles, over_mm, fewest, tolerance_mm / 2.0) else { break };
        let (z_mm, window, band) = (limit_mm - UNDER_LIMIT_SHARE * tolerance_mm, &*window, left.within(tiles));
        let may_help = |(free, _): Crossing| {
            let tip = position(window, free).at_z(z_mm);
            band.is_helped_by(&Sweep::new(&wider, tip, tip))
        };
        let found = contours(window, &[(z_mm + LEVEL_MM) as f32], |_| true).into_iter().flatten();
        let runs = Vec::from_iter(found.flat_map(|contour| runs_of(&contour.crossings, may_help, 2)));
        let trace = |run: &Vec<Crossing>| {
            let line = waterline(&mut site.probe(), window, run, z_mm, surface.rating.budget.chord_mm);
            Pass::new(eased(site, &line, ROUNDING_SHARE * tolerance_mm), Role::Finishing, rank)
        };
        let count = passes.len();
        for pass in runs.par_iter().map(trace).collect::<Vec<_>>() {
            passes.extend(useful(site, left, &pass, shortest_mm));
        }
        over_mm = limit_mm + if passes.len() > count { 0.3 } else { 1.0 } * tolerance_mm;
    }
    passes
}

/// Those with little left within `reach_mm`.
fn narrow_tiles(left: &Rest, reach_mm: f64) -> Vec<usize> {
    let (lattice, mut tiles, mut counts) = (left.lattice, left.open_tiles(), vec![0; left.tiles.len()]);
    for tile in &tiles {
        counts[*tile] = left.tiles[*tile].values().iter().filter(|limit| **limit > ABSENT).count();
    }
    let reach = Point2::new(1.0, 1.0) * reach_mm.max(lattice.tiles.step_mm);
    tiles.retain(|tile| {
        let around = || lattice.tiles_over(lattice.centre(*tile) - reach, lattice.centre(*tile) + reach);
        (around().map(|near| counts[near]).sum::<usize>() as f64) < NARROW_SHARE * (around().count() * DEXELS) as f64
    });
    tiles
}

/// The lowest limit over `over_mm` that `fewest` others lie within `spread_mm` of.
fn lowest_shared_mm(left: &Rest, tiles: &[usize], over_mm: f64, fewest: usize, spread_mm: f64) -> Option<f64> {
    let limits = tiles.iter().flat_map(|tile| left.tiles[*tile].values());
    let mut limits = Vec::from_iter(limits.filter(|limit| *limit > ABSENT && f64::from(*limit) > over_mm));
    limits.sort_unstable_by(f32::total_cmp);
    limits.windows(fewest + 1).find(|row| f64::from(row[fewest] - row[0]) < spread_mm).map(|row| row[0].into())
}
