//! The stock that a tool is to rough, and the levels for it: deep slabs, then back up each for floors and terraces.

use crate::plan::reach::goal::Goal;
use crate::plan::reach::probe::LEVEL_MM;
use crate::plan::reach::site::Site;
use crate::plan::stock::dexels::{DEXELS, Marks, SIDE, Tile, extremes, marks_where};
use rayon::prelude::*;

/// A slab is cut back into at most this many terraces, and none lower than this.
const MOST_TERRACES: usize = 24;
pub const LOWEST_TERRACE_MM: f64 = 0.8;
/// How far a level goes under stock that hangs over air.
const UNDER_OVERHANG_MM: f32 = 0.3;

pub struct Bulk<'a> {
    pub goal: &'a Goal,
    /// For each tile, the most stock to leave for finishing; infinite where there is nothing to do.
    pub leave_mm: Vec<f32>,
    /// For each tile, the stock over a floor that its last cut can take alone. Thicker stock is roughed to the allowance.
    pub skin_mm: Vec<f32>,
}

#[derive(Clone, Copy)]
pub struct Level {
    pub z_mm: f64,
    /// Bulk is cut only in tiles that cannot be left this much stock.
    pub spacing_mm: f64,
    /// The finished height of the floor that this level is for.
    pub floor_mm: Option<f32>,
}

impl Bulk<'_> {
    pub fn tiles(&self, site: Site) -> Vec<usize> {
        let has_work =
            |tile: &usize| self.lowest_mm(site, *tile).is_some() || self.floors(site, *tile).next().is_some();
        (0..self.goal.tiles.len()).into_par_iter().with_min_len(1024).filter(has_work).collect()
    }

    /// For the dexels that carry more stock than their finishing tool should meet, the heights to rough them to.
    pub fn targets(&self, site: Site, tile: usize) -> Option<Tile> {
        let (leave, goal, tops) = (self.leave_mm[tile], &self.goal.tiles[tile].limits, &site.stock.tiles[tile]);
        let is_slight = tops.top <= goal.low + leave && site.stock.highest_bottom(tile) <= goal.low;
        if leave == f32::INFINITY || is_slight {
            return None;
        }
        let (tops, bottoms, mut targets) = (tops.values(), site.stock.bottoms(tile), goal.values());
        for n in 0..DEXELS {
            let (limit, depth) = (targets[n], tops[n] - targets[n]);
            let over_solid = if depth > leave { limit } else { f32::MAX };
            let over_air = bottoms[n] - UNDER_OVERHANG_MM - 0.7 * leave;
            targets[n] = if (depth > 0.0) & (bottoms[n] > limit) { over_air } else { over_solid };
        }
        Some(targets)
    }

    /// The level that leaves this tile little enough.
    fn lowest_mm(&self, site: Site, tile: usize) -> Option<f64> {
        let lowest = extremes(&self.targets(site, tile)?).0;
        (lowest < f32::MAX).then(|| f64::from(lowest + 0.7 * self.leave_mm[tile]) - 0.8 * site.surface.job.tolerance_mm)
    }

    /// The finished heights of the tile's floors that are still above their allowance.
    pub fn floors(&self, site: Site, tile: usize) -> impl Iterator<Item = f32> {
        let has_work = self.skin_mm[tile] < f32::INFINITY;
        let floors = self.goal.tiles[tile].floors.iter().map(|(z, _)| *z);
        floors.filter(move |z| has_work && self.over_floor(site, tile, *z) != [0; SIDE])
    }

    pub fn over_floor(&self, site: Site, tile: usize, floor: f32) -> Marks {
        const SLIGHT_MM: f64 = 0.03;
        let (highest, thickest) =
            (floor + site.surface.job.tolerance_mm as f32, (roughed_mm(site, floor) + SLIGHT_MM) as f32);
        let thickest = thickest.max(floor + self.skin_mm[tile]);
        let goal = &self.goal.tiles[tile].limits;
        if site.stock.tiles[tile].top <= thickest || goal.top <= floor || goal.low > highest {
            return [0; SIDE];
        }
        let (limits, tops) = (goal.values(), site.stock.tiles[tile].values());
        marks_where(|n| (limits[n] > floor) & (limits[n] <= highest) & (tops[n] > thickest))
    }

    pub fn levels(&self, site: Site, tiles: &[usize]) -> Vec<Level> {
        let mut floors: Vec<f32> = tiles.iter().flat_map(|tile| self.floors(site, *tile)).collect();
        floors.sort_by(|a, b| b.total_cmp(a));
        floors.dedup();
        let floors: Vec<Level> = floors
            .into_iter()
            .map(|z| Level { z_mm: roughed_mm(site, z), spacing_mm: 0.0, floor_mm: Some(z) })
            .collect();
        let window = site.window(tiles, site.surface.tool.radius_mm());
        let deepest_mm = f64::from(window.values.iter().copied().fold(f32::MAX, f32::min));
        let needed =
            tiles.iter().filter_map(|tile| self.lowest_mm(site, *tile)).chain(floors.iter().map(|floor| floor.z_mm));
        let bottom_mm = needed.fold(f64::MAX, f64::min).max(deepest_mm);
        let mut top_mm = f64::from(tiles.iter().map(|tile| site.stock.tiles[*tile].top).fold(f32::MIN, f32::max));
        let least_leave_mm = tiles.iter().map(|tile| f64::from(self.leave_mm[*tile])).fold(f64::MAX, f64::min);
        let (step_mm, mut levels) = (site.surface.rating.layer_mm, vec![]);
        while top_mm > bottom_mm + LEVEL_MM {
            let slabs = ((top_mm - bottom_mm) / step_mm - 1e-6).ceil().max(1.0);
            // A slab ends on a floor where that needs no extra slab.
            let lowest_mm = (top_mm - step_mm).max(bottom_mm) - LEVEL_MM;
            let highest_mm = (bottom_mm + (slabs - 1.0) * step_mm + LEVEL_MM).min(top_mm - LEVEL_MM);
            let floor = floors.iter().rfind(|floor| (lowest_mm..=highest_mm).contains(&floor.z_mm));
            let even = Level { z_mm: top_mm - (top_mm - bottom_mm) / slabs, spacing_mm: 0.0, floor_mm: None };
            let slab = Level { spacing_mm: f64::MAX, ..*floor.unwrap_or(&even) };
            let mut above = terraces(slab.z_mm, top_mm, least_leave_mm.max(LOWEST_TERRACE_MM));
            above.extend(
                floors.iter().filter(|floor| floor.z_mm > slab.z_mm + LEVEL_MM && floor.z_mm <= top_mm - LEVEL_MM),
            );
            above.sort_by(|a, b| a.z_mm.total_cmp(&b.z_mm));
            levels.push(slab);
            levels.extend(above);
            top_mm = slab.z_mm;
        }
        levels
    }
}

/// The job's own floor is no face of the part, and needs no allowance.
fn roughed_mm(site: Site, floor: f32) -> f64 {
    let (z_mm, job_floor_mm) = (f64::from(floor), site.surface.job.floor_mm);
    if z_mm < job_floor_mm + LEVEL_MM { job_floor_mm } else { z_mm + site.surface.allowance.floor_mm }
}

/// Levels about `leave_mm` apart. Every second one is also for tiles that may keep twice that, and so on.
fn terraces(bottom_mm: f64, top_mm: f64, leave_mm: f64) -> Vec<Level> {
    let count = (((top_mm - bottom_mm) / leave_mm).ceil() as usize).min(MOST_TERRACES);
    let rise_mm = (top_mm - bottom_mm) / count as f64;
    let terrace = |n: usize| Level {
        z_mm: bottom_mm + rise_mm * n as f64,
        spacing_mm: rise_mm * f64::from(2_u32 << n.trailing_zeros()),
        floor_mm: None,
    };
    (1..count).map(terrace).collect()
}
