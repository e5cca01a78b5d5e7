//! The part under one block of tiles, dexel by dexel, and what the job asks there before any tool is considered.

use super::drape::{Drape, pattern_of};
use super::goal::Kind;
use super::probe::LEVEL_MM;
use super::rating::{FINISHED_SHARE, REQUIRED_SHARE};
use super::solids::Solids;
use crate::geometry::{Grid, Point2, smaller};
use crate::job::Job;
use crate::maps::Backend;
use crate::maps::tiles::Band;
use crate::plan::stock::dexels::{DEXELS, Heights, Lattice, PERIOD, SIDE, Tile};
use crate::plan::stock::model::Stock;
use rayon::prelude::*;

/// A limit above all stock.
pub const UNASKED: f32 = 1e6;
/// Stock that hangs over air is gone once a tool passes this far under it.
const UNDERCUT_MM: f32 = 0.05;

pub struct Ground {
    pub lattice: Lattice,
    /// The block's tiles, as the whole lattice numbers them.
    pub tiles: Vec<usize>,
    pub asked: Vec<Asked>,
}

/// One tile.
pub struct Asked {
    pub top: Heights,
    /// Rise for each mm, not counting cliffs.
    slope: Heights,
    /// A dexel must be finished if some tool can cut it this low. `UNASKED` where roughing is enough.
    pub required: Heights,
    pub finished: Heights,
}

impl Asked {
    pub fn is_level(&self) -> bool {
        [&self.top, &self.slope, &self.required, &self.finished].iter().all(|heights| heights.is_level())
    }
}

impl Ground {
    /// The block of up to `side` by `side` tiles that starts at a column and row.
    pub fn new(
        (job, solids, stock): (&Job, &Solids, &Stock),
        (column, row): (usize, usize),
        side: usize,
        backend: &dyn Backend,
    ) -> Ground {
        let all = stock.lattice.tiles;
        let (columns, rows) = (side.min(all.columns - column), side.min(all.rows - row));
        let lattice = Lattice { tiles: Grid { origin: all.node(column, row), columns, rows, ..all } };
        let tiles: Vec<usize> =
            (0..rows * columns).map(|n| (row + n / columns) * all.columns + column + n % columns).collect();
        let (pattern, leave_mm) = (&pattern_of(&lattice), job.stock_to_leave_mm);
        // Slopes need a border of one tile.
        let origin = lattice.tiles.origin - Point2::new(all.step_mm, all.step_mm);
        let bordered = Band::all(Grid { origin, columns: columns + 2, rows: rows + 2, ..all }, backend.band_rows());
        let tops_of = |band| Drape { band, pattern, backend }.over(&solids.index, 0.0, job.floor_mm);
        let tops: Vec<Heights> = bordered.par_iter().flat_map_iter(tops_of).collect();
        let asked_of = |band: &Band| {
            let drape = Drape { band, pattern, backend };
            let [required, finished] = [REQUIRED_SHARE, FINISHED_SHARE]
                .map(|share| drape.over(&solids.index, leave_mm + share * job.tolerance_mm, job.floor_mm - leave_mm));
            let part = solids.whole.as_ref().map(|(part, _)| drape.over(part, 0.0, job.floor_mm));
            let asked =
                band.tile_range().zip(required.into_iter().zip(finished)).map(|(tile, (required, finished))| {
                    let own = (tile / columns + 1) * (columns + 2) + tile % columns + 1;
                    let beside = [own - 1, own + 1, own - (columns + 2), own + columns + 2].map(|near| &tops[near]);
                    let slope = gentler_slopes(&tops[own], beside, lattice.step_mm());
                    let mut asked = Asked { top: tops[own].clone(), slope, required, finished };
                    let part_top = part.as_ref().map(|part| &part[tile - band.tile_range().start]);
                    asked.heed_stock((job, solids, stock), tiles[tile], part_top);
                    asked
                });
            asked.collect::<Vec<_>>()
        };
        let asked = Band::all(lattice.tiles, backend.band_rows()).par_iter().flat_map_iter(asked_of).collect();
        Ground { lattice, tiles, asked }
    }

    /// The height of a tip that finishes a dexel, if the dexel lies on a level face.
    #[inline]
    pub fn floor_mm(&self, job: &Job, tile: usize, dexel: usize) -> Option<f32> {
        let Asked { top, slope, finished, .. } = &self.asked[tile];
        let z = top.at(dexel);
        let tip = if f64::from(z) > job.floor_mm + LEVEL_MM { z + job.stock_to_leave_mm as f32 } else { z };
        let is_level = f64::from(slope.at(dexel)) * self.lattice.step_mm() < LEVEL_MM / 32.0;
        (is_level && f64::from(finished.at(dexel) - tip) <= job.tolerance_mm).then_some(tip)
    }

    /// What a dexel that can be finished lies on, and that surface's area for each unit of area seen from above.
    pub fn kind(&self, job: &Job, solids: &Solids, tile: usize, dexel: usize) -> (Kind, f32) {
        const STEEPEST_STRETCH: f64 = 60.0;
        if let Some(z) = self.floor_mm(job, tile, dexel) {
            return (Kind::Floor(z), 1.0);
        }
        let (slope, limit) = (self.asked[tile].slope.at(dexel), self.asked[tile].finished.at(dexel));
        let (stretch, offset_mm) = ((1.0 + slope * slope).sqrt(), job.stock_to_leave_mm + job.tolerance_mm);
        if f64::from(limit - self.asked[tile].top.at(dexel)) <= 1.1 * offset_mm * f64::from(stretch) {
            return (Kind::Slope, stretch);
        }
        // Just beside a wall, a dexel answers to the wall or its top edge, and not to the ground below.
        let at = self.lattice.dexel(tile, dexel).at_z(limit.into());
        let (distance_mm, foot) = solids.index.nearest(at, 1.1 * offset_mm);
        let above = solids.levels_mm.partition_point(|z| *z < foot.z - LEVEL_MM);
        match solids.levels_mm.get(above) {
            _ if foot == at => (Kind::Loose, 1.0),
            Some(z) if *z < foot.z + LEVEL_MM => (Kind::Floor((z + job.stock_to_leave_mm) as f32), 1.0),
            _ => (Kind::Slope, (distance_mm / (at.z - foot.z).max(1e-9)).min(STEEPEST_STRETCH) as f32),
        }
    }
}

impl Asked {
    /// Asks nothing where there is no stock to take, and no finish of what is not the part. In a set-up of a whole
    /// part, `part_top` is that of the part alone.
    fn heed_stock(&mut self, (job, solids, stock): (&Job, &Solids, &Stock), tile: usize, part_top: Option<&Heights>) {
        if stock.tiles[tile].top <= self.finished.low {
            [self.required, self.finished] = [UNASKED; 2].map(Heights::level);
            return;
        }
        let (lattice, rim_mm) = (&stock.lattice, 0.5 * job.tolerance_mm);
        let corners = lattice.corners(tile);
        let is_past_rim =
            |at: Point2| job.stock.including(at.at_z(job.stock.min.z)).size().distance(job.stock.size()) > rim_mm;
        let is_by_rim = corners.into_iter().any(|at| job.stock.including(at.at_z(job.stock.min.z)) != job.stock);
        // Whether the ground beside the part needs only roughing, if that is the same all over the tile.
        let rough_only = solids.whole.as_ref().map(|(_, map)| map);
        let all_rough_only = rough_only.map_or(Some(false), |map| {
            let [low, high] = corners.map(|at| map.grid.nearest(at));
            let mut nodes = (low.1..=high.1).flat_map(|row| (low.0..=high.0).map(move |column| (column, row)));
            nodes.all(|node| map[node] == map[low]).then_some(map[low])
        });
        let (part_top, tops, bottoms) = (part_top.unwrap_or(&self.top), &stock.tiles[tile], stock.bottoms(tile));
        let heeded = |dexel: usize| {
            let (mut required, mut finished) = (self.required.at(dexel), self.finished.at(dexel));
            let is_oversize = is_by_rim && is_past_rim(lattice.dexel(tile, dexel));
            if tops.at(dexel) <= finished || is_oversize && !job.spare.triangles.is_empty() {
                return [UNASKED; 2];
            }
            if bottoms[dexel] - UNDERCUT_MM > finished {
                finished = bottoms[dexel] - UNDERCUT_MM;
                required = required.max(bottoms[dexel] - 2.0 * UNDERCUT_MM);
            }
            let is_part =
                f64::from(part_top.at(dexel)) > job.floor_mm + LEVEL_MM && part_top.at(dexel) >= self.top.at(dexel);
            let is_rough_here = || rough_only.is_some_and(|map| map[map.grid.nearest(lattice.dexel(tile, dexel))]);
            let is_rough_only = !is_part && all_rough_only.unwrap_or_else(is_rough_here);
            [if is_oversize || is_rough_only { UNASKED } else { required }, finished]
        };
        let is_uniform = [&self.top, &self.required, &self.finished, part_top, tops].iter().all(|all| all.is_level())
            && stock.highest_bottom(tile) - UNDERCUT_MM <= self.finished.top
            && all_rough_only.is_some()
            && !is_by_rim;
        [self.required, self.finished] = if is_uniform {
            heeded(0).map(Heights::level)
        } else {
            let mut both = [[0.0; DEXELS]; 2];
            (0..DEXELS).for_each(|dexel| [both[0][dexel], both[1][dexel]] = heeded(dexel));
            [Heights::of(&both[0]), Heights::of(&both[1])]
        };
    }
}

/// The slope to the next dexel of the same stagger, taking the gentler side along each axis so that a cliff does not
/// count. `beside` are the tiles to the left, right, front and back.
fn gentler_slopes(top: &Heights, beside: [&Heights; 4], step_mm: f64) -> Heights {
    const WIDTH: usize = SIDE + 2 * PERIOD;
    if top.is_level() {
        // Every dexel then has a level side.
        return Heights::level(0.0);
    }
    let (own, [left, right, front, back]) = (top.values(), beside.map(Heights::values));
    let mut wide = [[0.0; WIDTH]; WIDTH];
    for row in 0..SIDE {
        wide[PERIOD + row][..PERIOD].copy_from_slice(&left[(row + 1) * SIDE - PERIOD..][..PERIOD]);
        wide[PERIOD + row][PERIOD..][..SIDE].copy_from_slice(&own[row * SIDE..][..SIDE]);
        wide[PERIOD + row][PERIOD + SIDE..].copy_from_slice(&right[row * SIDE..][..PERIOD]);
    }
    for row in 0..PERIOD {
        wide[row][PERIOD..][..SIDE].copy_from_slice(&front[(SIDE - PERIOD + row) * SIDE..][..SIDE]);
        wide[PERIOD + SIDE + row][PERIOD..][..SIDE].copy_from_slice(&back[row * SIDE..][..SIDE]);
    }
    let (mut slopes, run_mm): (Tile, f32) = ([0.0; DEXELS], (step_mm * PERIOD as f64) as f32);
    for (y, line) in (PERIOD..).zip(slopes.as_chunks_mut::<SIDE>().0) {
        for (x, slope) in (PERIOD..).zip(line) {
            let rise = |a: f32, b: f32| smaller((a - wide[y][x]).abs(), (b - wide[y][x]).abs());
            let along_x = rise(wide[y][x - PERIOD], wide[y][x + PERIOD]);
            let along_y = rise(wide[y - PERIOD][x], wide[y + PERIOD][x]);
            *slope = (along_x * along_x + along_y * along_y).sqrt() / run_mm;
        }
    }
    Heights::of(&slopes)
}
