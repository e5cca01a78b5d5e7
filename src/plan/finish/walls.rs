//! Level finishing passes down steep ground.

use super::finishing::select;
use crate::gcode::toolpath::Role;
use crate::geometry::Map;
use crate::plan::field::contour::{Crossing, contours, position};
use crate::plan::path::pass::{Pass, length_mm};
use crate::plan::path::run::Run;
use crate::plan::path::waterline::{Waterline, runs_of};
use crate::plan::reach::probe::{LEVEL_MM, Probe};
use crate::plan::reach::surface::cell_slope;
use crate::plan::stock::dexels::{ABSENT, extremes};
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// Evenly spaced levels, offered from sparse to dense so that each wall gets only as many as it needs.
#[derive(Clone, Copy)]
struct Ladder {
    step_mm: f64,
    /// The sparsest levels are this many doublings of the step apart.
    doublings: u32,
    least_slope: f64,
    /// Shorter stretches are creases that the level crosses, and are left to the pencil passes.
    shortest_mm: f64,
}

/// The passes are ranked from the top.
pub fn down_walls(run: &Run, pending: &mut Rest, window: &Map<f32>, region: &[usize]) -> Vec<Pass> {
    // 50 degrees.
    const STEEP_FOR_A_ROUND_END: f64 = 1.2;
    let (rating, profile) = (run.rating, &run.tool.profile);
    if rating.makes_floors {
        let step_mm = (0.7 * (8.0 * profile.arc_radius_mm * rating.scallop_mm).sqrt()).max(rating.scallop_mm);
        let ladder = Ladder { step_mm, doublings: 8, least_slope: 0.2, shortest_mm: 1.5 * profile.radius_mm };
        let mut offered = ladder.passes(run, &mut pending.clone(), window, region);
        // On a sheer wall the lowest level does the work of all those above it.
        offered.sort_by_key(|pass| std::cmp::Reverse(pass.rank));
        return offered.iter().flat_map(|pass| select(run, pending, pass, 0.0)).collect();
    }
    let ladder = |share: f64| Ladder {
        step_mm: share * rating.finishing_step_mm / 2.0,
        doublings: 1,
        least_slope: STEEP_FOR_A_ROUND_END,
        shortest_mm: 2.0 * rating.finishing_step_mm,
    };
    let mut left = pending.clone();
    let passes = ladder(0.74).passes(run, &mut left, window, region);
    let total_mm = |parity: usize| -> f64 {
        passes.iter().filter(|pass| pass.rank % 2 == parity).map(|pass| length_mm(&pass.points)).sum()
    };
    // Where much needs the levels in between, closer levels everywhere are quicker.
    if total_mm(1) > 0.35 * total_mm(0) {
        return ladder(0.58).passes(run, pending, window, region);
    }
    *pending = left;
    passes
}

impl Ladder {
    fn passes(self, run: &Run, pending: &mut Rest, window: &Map<f32>, region: &[usize]) -> Vec<Pass> {
        let (profile, grid_mm) = (&run.tool.profile, window.grid.step_mm);
        let (mut lowest, mut highest) = (f32::MAX, f32::MIN);
        for tile in region.iter().map(|tile| &pending.tiles[*tile]).filter(|tile| tile.top > ABSENT) {
            lowest = lowest.min(extremes(&tile.values().map(|limit| if limit > ABSENT { limit } else { f32::MAX })).0);
            highest = highest.max(tile.top);
        }
        let bottom_mm =
            (f64::from(lowest) - profile.height_mm(profile.radius_mm) - self.step_mm).max(run.job.floor_mm + LEVEL_MM);
        let height_mm = |rank: usize| f64::from(highest) - (rank + 1) as f64 * self.step_mm;
        let count = (0..).take_while(|rank| height_mm(*rank) > bottom_mm).count();
        let levels: Vec<f32> = (0..count).rev().map(|rank| (height_mm(rank) + LEVEL_MM) as f32).collect();
        let found = contours(window, &levels, |corners| cell_slope(corners, grid_mm) >= self.least_slope);
        let mut offers: Vec<usize> = (0..count).collect();
        offers.sort_by_key(|rank| self.doublings - rank.trailing_zeros().min(self.doublings));
        let (wider, mut passes) = (profile.widened(grid_mm), vec![]);
        for rank in offers {
            let z_mm = height_mm(rank);
            let may_help = |(free, _): Crossing| {
                let tip = position(window, free).at_z(z_mm);
                pending.is_helped_by(&Sweep::new(&wider, tip, tip))
            };
            let contours = found[count - 1 - rank].iter();
            let mut runs: Vec<Vec<Crossing>> =
                contours.flat_map(|contour| runs_of(&contour.crossings, may_help, 2)).collect();
            runs.retain(|run| run.first() == run.last() || (run.len() as f64 - 4.0) * grid_mm >= self.shortest_mm);
            let (surface, headroom, chord_mm) = (run.surface, &run.probe.headroom, run.rating.budget.chord_mm);
            let trace = |probe: &mut Probe, run: &Vec<Crossing>| Waterline { probe, z_mm, chord_mm }.trace(window, run);
            for points in runs.par_iter().map_init(|| Probe::new(surface, headroom), trace).collect::<Vec<_>>() {
                passes.extend(select(run, pending, &Pass::new(points, Role::Finishing, rank), self.shortest_mm));
            }
        }
        passes
    }
}
