//! The stock as the planner expects it to be, with trial cuts that can be taken back.

use super::dexels::{ABSENT, DEXELS, Heights, Lattice, SIDE, Tile, extremes};
use super::sweep::Sweep;
use crate::cutter::Profile;
use crate::geometry::{Box3, Map, Point2, Point3, larger};
use multiversion::multiversion;
use rayon::prelude::*;

/// Thinner than this is rounding, not a cut.
const GRAZE_MM: f32 = 0.0005;

#[derive(Clone)]
pub struct Stock {
    pub lattice: Lattice,
    pub tiles: Vec<Heights>,
    /// Tiles as they were before the open trial.
    saved: Vec<(usize, Heights)>,
    is_saved: Vec<bool>,
    in_trial: bool,
}

/// What one move removed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bite {
    pub volume_mm3: f64,
    /// The area, seen from above, where the removed stock stood higher than each of two ceilings.
    pub area_above_mm2: [f64; 2],
}

impl Stock {
    pub fn new(lattice: Lattice, block: Box3) -> Stock {
        let top = block.max.z as f32;
        let inside = |at: Point2| at.x <= block.max.x && at.y <= block.max.y;
        let corner = Point2::new(0.5, 0.5) * lattice.tiles.step_mm;
        let tiles: Vec<Heights> = (0..lattice.tiles.node_count())
            .map(|tile| match inside(lattice.centre(tile) + corner) {
                true => Heights::level(top),
                false => {
                    Heights::of(&std::array::from_fn(|n| if inside(lattice.dexel(tile, n)) { top } else { ABSENT }))
                }
            })
            .collect();
        Stock { lattice, is_saved: vec![false; tiles.len()], tiles, saved: vec![], in_trial: false }
    }

    pub fn cut(&mut self, sweep: &Sweep, ceilings_mm: [f64; 2]) -> Bite {
        cut(self, sweep, ceilings_mm.map(|z| z as f32))
    }

    /// From here, cuts can be taken back by [`Stock::undo_trial`].
    pub fn begin_trial(&mut self) {
        self.in_trial = true;
    }

    pub fn undo_trial(&mut self) {
        for (tile, heights) in self.saved.drain(..) {
            self.tiles[tile] = heights;
            self.is_saved[tile] = false;
        }
        self.in_trial = false;
    }

    /// The lowest tip height, at least `at_least_mm`, at which a level move touches no dexel.
    pub fn clear_height_mm(&self, profile: &Profile, from: Point2, to: Point2, at_least_mm: f64) -> f64 {
        let piece_mm = (4.0 * profile.radius_mm).max(8.0 * self.lattice.tiles.step_mm);
        let pieces = (from.distance(to) / piece_mm).ceil().max(1.0);
        (0..pieces as usize).fold(at_least_mm, |height_mm, piece| {
            let [a, b] = [piece, piece + 1].map(|end| from.lerp(to, end as f64 / pieces).at_z(0.0));
            self.lift_to_clear_mm(&Sweep::new(profile, a, b), height_mm)
        })
    }

    /// How far a sweep must rise to touch no dexel; at least `at_least_mm`.
    pub fn lift_to_clear_mm(&self, sweep: &Sweep, at_least_mm: f64) -> f64 {
        f64::from(lift_to_clear(self, sweep, at_least_mm as f32)).max(at_least_mm)
    }

    /// Raises the dexel nearest to a point of stock that the dexels had missed.
    pub fn restore(&mut self, top: Point3) {
        let Some(tile) = self.lattice.tiles_over(top.xy(), top.xy()).next() else { return };
        let mut values = self.tiles[tile].values();
        let distance_mm = |dexel: &usize| self.lattice.dexel(tile, *dexel).distance(top.xy());
        let present = (0..DEXELS).filter(|dexel| values[*dexel] > ABSENT);
        if let Some(dexel) = present.min_by(|a, b| distance_mm(a).total_cmp(&distance_mm(b))) {
            values[dexel] = larger(values[dexel], top.z as f32);
            self.tiles[tile].set(&values);
        }
    }

    /// Raises the dexels that stand `least_mm` higher in `envelope` than any dexel near them here.
    /// Passes only just met there, so a sliver may stand between the dexels.
    pub fn reveal_slivers(&mut self, envelope: &Stock, least_mm: f32) {
        // Within this many dexels of a wall, the envelope has a skin that is no sliver.
        const NEAR: usize = 3;
        let (columns, rows) = (self.lattice.tiles.columns, self.lattice.tiles.rows);
        let height = |x: usize, y: usize| self.tiles[y / SIDE * columns + x / SIDE].at(y % SIDE * SIDE + x % SIDE);
        let near = |middle: usize, tiles: usize| middle.saturating_sub(NEAR)..(middle + NEAR + 1).min(tiles * SIDE);
        let revealed = |tile: usize| {
            let (mut values, outer) = (self.tiles[tile].values(), envelope.tiles[tile].values());
            let mut has_sliver = false;
            for (dexel, (z, outer)) in values.iter_mut().zip(outer).enumerate() {
                let (x, y) = (tile % columns * SIDE + dexel % SIDE, tile / columns * SIDE + dexel / SIDE);
                let bar = outer - least_mm;
                if *z < bar && near(y, rows).all(|y| near(x, columns).all(|x| height(x, y) < bar)) {
                    (*z, has_sliver) = (outer, true);
                }
            }
            has_sliver.then(|| (tile, Heights::of(&values)))
        };
        let changed: Vec<(usize, Heights)> = (0..self.tiles.len()).into_par_iter().filter_map(revealed).collect();
        changed.into_iter().for_each(|(tile, heights)| self.tiles[tile] = heights);
    }

    /// Raises each cell of `map` to the highest dexel in it.
    pub fn raise(&self, map: &mut Map<f32>) {
        for (tile, heights) in self.tiles.iter().enumerate() {
            let [columns, rows] = self.lattice.cells_of(tile, &map.grid);
            let (values, mut gathered) = (heights.values(), [ABSENT; SIDE]);
            for (dexel_row, line) in values.as_chunks::<SIDE>().0.iter().enumerate() {
                let Some(row) = rows[dexel_row] else { continue };
                gathered = std::array::from_fn(|lane| larger(gathered[lane], line[lane]));
                if rows.get(dexel_row + 1) == Some(&Some(row)) {
                    continue;
                }
                for (column, z) in columns.iter().zip(std::mem::replace(&mut gathered, [ABSENT; SIDE])) {
                    if let Some(column) = *column {
                        map[(column, row)] = larger(map[(column, row)], z);
                    }
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn cut(stock: &mut Stock, sweep: &Sweep, ceilings: [f32; 2]) -> Bite {
    let lattice = stock.lattice;
    // Summed by lane in a fixed order, so that every instruction set gives the same result.
    let mut sums = [[0.0_f32; SIDE]; 3];
    for tile in sweep.tiles(&lattice) {
        if !sweep.may_pass_below(stock.tiles[tile].top - GRAZE_MM, &lattice, tile) {
            continue;
        }
        let (underside, mut values) = (sweep.underside(&lattice, tile), stock.tiles[tile].values());
        let mut removed = [0.0_f32; SIDE];
        for (line, under) in values.as_chunks_mut::<SIDE>().0.iter_mut().zip(underside.as_chunks::<SIDE>().0) {
            for lane in 0..SIDE {
                let (old, is_cut) = (line[lane], under[lane] < line[lane] - GRAZE_MM);
                line[lane] = if is_cut { under[lane] } else { old };
                removed[lane] += old - line[lane];
                sums[1][lane] += if is_cut & (old > ceilings[0]) { 1.0 } else { 0.0 };
                sums[2][lane] += if is_cut & (old > ceilings[1]) { 1.0 } else { 0.0 };
            }
        }
        if removed == [0.0; SIDE] {
            continue;
        }
        (0..SIDE).for_each(|lane| sums[0][lane] += removed[lane]);
        if stock.in_trial && !std::mem::replace(&mut stock.is_saved[tile], true) {
            let old = std::mem::replace(&mut stock.tiles[tile], Heights::level(ABSENT));
            stock.saved.push((tile, old));
        }
        stock.tiles[tile].set(&values);
    }
    let [volume_mm3, first, second] =
        sums.map(|lanes| f64::from(lanes.iter().sum::<f32>()) * lattice.step_mm().powi(2));
    Bite { volume_mm3, area_above_mm2: [first, second] }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn lift_to_clear(stock: &Stock, sweep: &Sweep, at_least: f32) -> f32 {
    let mut lift = at_least;
    for tile in sweep.tiles(&stock.lattice) {
        if sweep.may_pass_below(stock.tiles[tile].top - lift, &stock.lattice, tile) {
            let (underside, mut overlap): (Tile, Tile) =
                (sweep.underside(&stock.lattice, tile), stock.tiles[tile].values());
            overlap.iter_mut().zip(&underside).for_each(|(z, under)| *z -= under);
            lift = larger(lift, extremes(&overlap).1);
        }
    }
    lift
}
