//! The part under one block of tiles, dexel by dexel, and what the job asks there before any tool is considered.

use super::goal::Kind;
use super::probe::LEVEL_MM;
use super::rating::{FINISHED_SHARE, REQUIRED_SHARE};
use super::solids::Solids;
use crate::geometry::{Grid, Map, Point2, smaller};
use crate::job::Job;
use crate::plan::stock::dexels::{DEXELS, Lattice, PERIOD, SIDE, Tile};
use crate::plan::stock::model::Stock;

/// A limit above all stock.
pub const UNASKED: f32 = 1e6;
/// Stock that hangs over air is gone once a tool passes this far under it.
const UNDERCUT_MM: f32 = 0.05;

pub struct Ground {
    pub lattice: Lattice,
    /// The block's tiles, as the whole lattice numbers them.
    pub tiles: Vec<usize>,
    pub top: Vec<Tile>,
    /// Rise for each mm, not counting cliffs.
    slope: Vec<Tile>,
    /// A dexel must be finished if some tool can cut it this low. `UNASKED` where roughing is enough.
    pub required: Vec<Tile>,
    pub finished: Vec<Tile>,
}

impl Ground {
    /// The block of up to `side` by `side` tiles that starts at a column and row.
    pub fn new(job: &Job, solids: &Solids, stock: &Stock, (column, row): (usize, usize), side: usize) -> Ground {
        let all = stock.lattice.tiles;
        let (columns, rows) = (side.min(all.columns - column), side.min(all.rows - row));
        let lattice = Lattice { tiles: Grid { origin: all.node(column, row), columns, rows, ..all } };
        let tiles: Vec<usize> =
            (0..rows * columns).map(|n| (row + n / columns) * all.columns + column + n % columns).collect();
        let [top, slope, required, finished, mut part_top] = [(); 5].map(|_| vec![[0.0; DEXELS]; tiles.len()]);
        let mut ground = Ground { lattice, tiles, top, slope, required, finished };
        // Dexels with the same stagger form a plain grid, here with a border of one node.
        let (across, step_mm, leave_mm) = (SIDE / PERIOD, lattice.step_mm() * PERIOD as f64, job.stock_to_leave_mm);
        for (right, up) in (0..PERIOD * PERIOD).map(|n| (n % PERIOD, n / PERIOD)) {
            let origin = lattice.dexel(0, up * SIDE + right) - Point2::new(step_mm, step_mm);
            let grid = Grid { origin, step_mm, columns: columns * across + 2, rows: rows * across + 2 };
            let [required, finished] = [REQUIRED_SHARE, FINISHED_SHARE].map(|share| {
                solids.index.offset_map(&grid, leave_mm + share * job.tolerance_mm, job.floor_mm - leave_mm)
            });
            let top = solids.index.top_map(&grid, job.floor_mm);
            let part = solids.whole.as_ref().map(|(part, _)| part.top_map(&grid, job.floor_mm));
            for (x, y) in (0..rows * across).flat_map(|y| (0..columns * across).map(move |x| (x, y))) {
                let tile = y / across * columns + x / across;
                let (dexel, node) = ((y % across * PERIOD + up) * SIDE + x % across * PERIOD + right, (x + 1, y + 1));
                ground.top[tile][dexel] = top[node];
                ground.slope[tile][dexel] = gentler_rise(&top, node) / step_mm as f32;
                ground.required[tile][dexel] = required[node];
                ground.finished[tile][dexel] = finished[node];
                part_top[tile][dexel] = part.as_ref().unwrap_or(&top)[node];
            }
        }
        (0..ground.tiles.len()).for_each(|tile| ground.heed_stock(job, solids, stock, tile, &part_top[tile]));
        ground
    }

    /// Asks nothing where there is no stock to take, and no finish of what is not the part.
    fn heed_stock(&mut self, job: &Job, solids: &Solids, stock: &Stock, tile: usize, part_top: &Tile) {
        let (tops, bottoms) = (stock.tiles[self.tiles[tile]].values(), stock.bottoms(self.tiles[tile]));
        let (required, finished, rim_mm) = (&mut self.required[tile], &mut self.finished[tile], 0.5 * job.tolerance_mm);
        for dexel in 0..DEXELS {
            let at = self.lattice.dexel(tile, dexel).at_z(job.stock.min.z);
            let is_oversize = job.stock.including(at).size().distance(job.stock.size()) > rim_mm;
            if tops[dexel] <= finished[dexel] || is_oversize && !job.spare.triangles.is_empty() {
                (required[dexel], finished[dexel]) = (UNASKED, UNASKED);
                continue;
            }
            if bottoms[dexel] - UNDERCUT_MM > finished[dexel] {
                finished[dexel] = bottoms[dexel] - UNDERCUT_MM;
                required[dexel] = required[dexel].max(bottoms[dexel] - 2.0 * UNDERCUT_MM);
            }
            let is_part =
                f64::from(part_top[dexel]) > job.floor_mm + LEVEL_MM && part_top[dexel] >= self.top[tile][dexel];
            let is_rough_only =
                solids.whole.as_ref().is_some_and(|(_, map)| !is_part && map[map.grid.nearest(at.xy())]);
            if is_oversize || is_rough_only {
                required[dexel] = UNASKED;
            }
        }
    }

    /// The height of a tip that finishes a dexel, if the dexel lies on a level face.
    pub fn floor_mm(&self, job: &Job, tile: usize, dexel: usize) -> Option<f32> {
        let z = self.top[tile][dexel];
        let tip = if f64::from(z) > job.floor_mm + LEVEL_MM { z + job.stock_to_leave_mm as f32 } else { z };
        let is_level = f64::from(self.slope[tile][dexel]) * self.lattice.step_mm() < LEVEL_MM / 32.0;
        (is_level && f64::from(self.finished[tile][dexel] - tip) <= job.tolerance_mm).then_some(tip)
    }

    /// What a dexel that can be finished lies on, and that surface's area for each unit of area seen from above.
    pub fn kind(&self, job: &Job, solids: &Solids, tile: usize, dexel: usize) -> (Kind, f32) {
        const STEEPEST_STRETCH: f64 = 60.0;
        if let Some(z) = self.floor_mm(job, tile, dexel) {
            return (Kind::Floor(z), 1.0);
        }
        let (slope, limit) = (self.slope[tile][dexel], self.finished[tile][dexel]);
        let (stretch, offset_mm) = ((1.0 + slope * slope).sqrt(), job.stock_to_leave_mm + job.tolerance_mm);
        if f64::from(limit - self.top[tile][dexel]) <= 1.1 * offset_mm * f64::from(stretch) {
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

/// The rise to the next node, taking the gentler side along each axis so that a cliff does not count.
fn gentler_rise(map: &Map<f32>, (x, y): (usize, usize)) -> f32 {
    let rise =
        |a: (usize, usize), b: (usize, usize)| smaller((map[a] - map[(x, y)]).abs(), (map[b] - map[(x, y)]).abs());
    let (along_x, along_y) = (rise((x - 1, y), (x + 1, y)), rise((x, y - 1), (x, y + 1)));
    (along_x * along_x + along_y * along_y).sqrt()
}
