//! The stock as the planner expects it to be, with trial cuts that can be taken back.
//!
//! It is cut with tools narrowed by the gap between dexels, and asked about with tools widened by as much. So even a
//! sliver that would stand between two dexels shows, and fast moves keep clear of it.

use super::dexels::{ABSENT, DEXELS, Heights, Lattice, SIDE, Tile, is_anywhere_over, spanned};
use super::sweep::Sweep;
use crate::cutter::Profile;
use crate::geometry::{Map, Point2, Point3, larger};
use crate::maps::tiles::highest;
use multiversion::multiversion;
use std::sync::Arc;

/// Thinner than this is rounding, not a cut.
const GRAZE_MM: f32 = 0.0005;
/// The rows of a tile whose mean is nearest to that of them all, for any smooth value.
const SHAVED_ROWS: [usize; 2] = [3, 12];

#[derive(Clone)]
pub struct Stock {
    pub lattice: Lattice,
    /// The top of each dexel.
    pub tiles: Vec<Heights>,
    /// A dexel that is cut down to its bottom is gone. Empty where the stock is taken to go down for ever.
    bottoms: Arc<Vec<Heights>>,
    /// How far real stock may stand beyond the dexels of an exact cut.
    pub narrowing_mm: f64,
    /// Tiles as they were before the open trials, each with the trial that had last saved it.
    saved: Vec<(usize, Heights, u32)>,
    saved_in: Vec<u32>,
    /// Each open trial's number and its first place in `saved`.
    trials: Vec<(u32, usize)>,
    trials_begun: u32,
}

/// What one move removed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bite {
    pub volume_mm3: f64,
    /// The volume, each part of it weighed by its chip's thickness as a share of the feed a tooth.
    pub chip_mm3: f64,
    /// The area, seen from above, where the removed stock stood higher than each of two ceilings.
    pub area_above_mm2: [f64; 2],
    /// The most that came off any dexel.
    pub thickest_mm: f64,
}

impl Bite {
    /// What a share of the move removed.
    pub fn share(self, share: f64) -> Bite {
        let area_above_mm2 = self.area_above_mm2.map(|mm2| mm2 * share);
        Bite { volume_mm3: self.volume_mm3 * share, chip_mm3: self.chip_mm3 * share, area_above_mm2, ..self }
    }
}

impl Stock {
    pub fn new(lattice: Lattice, tiles: Vec<Heights>, bottoms: Vec<Heights>, fit_mm: f64) -> Stock {
        Stock {
            lattice,
            saved_in: vec![0; tiles.len()],
            tiles,
            bottoms: Arc::new(bottoms),
            narrowing_mm: lattice.gap_mm() + fit_mm,
            saved: vec![],
            trials: vec![],
            trials_begun: 0,
        }
    }

    #[inline(always)]
    pub fn bottoms(&self, tile: usize) -> Tile {
        self.bottoms.get(tile).map_or([ABSENT; DEXELS], Heights::values)
    }

    /// The highest bottom of a tile's dexels.
    pub fn highest_bottom(&self, tile: usize) -> f32 {
        self.bottoms.get(tile).map_or(ABSENT, |bottoms| bottoms.top)
    }

    /// The top and the bottom of a tile whose dexels are all alike.
    pub fn level_span(&self, tile: usize) -> Option<(f32, f32)> {
        let is_level = self.tiles[tile].is_level() && self.bottoms.get(tile).is_none_or(Heights::is_level);
        is_level.then(|| (self.tiles[tile].top, self.highest_bottom(tile)))
    }

    /// The top of the dexel whose cell holds a point.
    pub fn top_at(&self, at: Point2) -> f32 {
        self.lattice.dexel_at(at).map_or(ABSENT, |(tile, dexel)| self.tiles[tile].at(dexel))
    }

    pub fn cut(&mut self, profile: &Profile, from: Point3, to: Point3, ceilings_mm: [f64; 2]) -> Bite {
        let narrowing_mm = self.narrowing_mm.min(0.4 * profile.radius_mm);
        cut(self, &Sweep::new(profile, from, to).narrowed(narrowing_mm), ceilings_mm.map(|z| z as f32))
    }

    /// Sees all that a cut takes, but may leave a sliver unseen.
    pub fn cut_at_full_width(&mut self, profile: &Profile, from: Point3, to: Point3, ceilings_mm: [f64; 2]) -> Bite {
        cut(self, &Sweep::new(profile, from, to), ceilings_mm.map(|z| z as f32))
    }

    /// From here, cuts can be taken back. Trials may nest.
    pub fn begin_trial(&mut self) {
        self.trials_begun += 1;
        self.trials.push((self.trials_begun, self.saved.len()));
    }

    /// Before a tile is cut.
    #[inline(always)]
    fn save(&mut self, tile: usize) {
        if let Some(&(trial, _)) = self.trials.last().filter(|(trial, _)| self.saved_in[tile] != *trial) {
            self.saved.push((tile, self.tiles[tile].clone(), std::mem::replace(&mut self.saved_in[tile], trial)));
        }
    }

    pub fn undo_trial(&mut self) {
        let first = self.trials.pop().map_or(0, |(_, first)| first);
        for (tile, heights, trial) in self.saved.drain(first..).rev() {
            (self.tiles[tile], self.saved_in[tile]) = (heights, trial);
        }
    }

    pub fn keep_trial(&mut self) {
        self.trials.pop();
        if self.trials.is_empty() {
            self.saved.clear();
        }
    }

    /// Whether the tool, narrowed by `less_mm` more than for a cut, goes over `depth_mm` into any dexel.
    pub fn meets(&self, profile: &Profile, from: Point3, to: Point3, less_mm: f64, depth_mm: f64) -> bool {
        let narrowing_mm = (self.narrowing_mm + less_mm).min(0.5 * profile.radius_mm);
        lift_to_clear(self, &Sweep::new(profile, from, to).narrowed(narrowing_mm), depth_mm as f32, true)
            > depth_mm as f32
    }

    /// The lowest tip height, at least `at_least_mm`, at which a level move stays `beside_mm` from all real stock.
    pub fn clear_height_mm(&self, profile: &Profile, [from, to]: [Point2; 2], beside_mm: f64, at_least_mm: f64) -> f64 {
        let wider = profile.widened(self.narrowing_mm + beside_mm);
        let piece_mm = (4.0 * wider.radius_mm).max(8.0 * self.lattice.tiles.step_mm);
        let pieces = (from.distance(to) / piece_mm).ceil().max(1.0);
        (0..pieces as usize).fold(at_least_mm, |height_mm, piece| {
            let [a, b] = [piece, piece + 1].map(|end| from.lerp(to, end as f64 / pieces).at_z(0.0));
            self.lift_to_clear_mm(&Sweep::new(&wider, a, b), height_mm)
        })
    }

    /// How far a sweep must rise to touch no dexel; at least `at_least_mm`.
    pub fn lift_to_clear_mm(&self, sweep: &Sweep, at_least_mm: f64) -> f64 {
        let lift = lift_to_clear(self, sweep, at_least_mm as f32, false);
        if lift > at_least_mm as f32 { lift.into() } else { at_least_mm }
    }

    /// Raises each cell of `map` to the highest dexel in it.
    pub fn raise(&self, map: &mut Map<f32>) {
        for (tile, heights) in self.tiles.iter().enumerate().filter(|(_, heights)| heights.top > ABSENT) {
            let [columns, rows] = self.lattice.cells_of(tile, &map.grid);
            if heights.is_level() {
                let [columns, rows] = [columns, rows].map(|cells| spanned(&cells));
                for row in rows {
                    let line = &mut map.values[row * map.grid.columns..][columns.clone()];
                    line.iter_mut().for_each(|z| *z = larger(*z, heights.top));
                }
                continue;
            }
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
    let (mut sums, mut thickest) = ([[0.0_f32; SIDE]; 4], [0.0_f32; SIDE]);
    let mut new = [[0.0; SIDE]; SIDE];
    let mut nearby = sweep.nearby(&lattice);
    while let Some((tile, centre)) = nearby.next(&stock.tiles, GRAZE_MM) {
        let top = stock.tiles[tile].top;
        // A ramp shaves the same level tiles again and again, and two of a tile's rows can speak for it.
        let is_shaved =
            |z: &f32| stock.tiles[tile].is_level() && *z < top - GRAZE_MM && *z > stock.highest_bottom(tile);
        if let Some(z) = sweep.level_over(&lattice, centre).filter(is_shaved) {
            let (over, taken) = (sweep.over_tile(&lattice, centre, 0), SIDE as f32 * (top - z));
            let [front, back] =
                [over.chip_shares(SHAVED_ROWS[0], &[top; SIDE]), over.chip_shares(SHAVED_ROWS[1], &[top; SIDE])];
            let [first, second] = ceilings.map(|ceiling| if top > ceiling { SIDE as f32 } else { 0.0 });
            for n in 0..SIDE {
                sums[0][n] += taken;
                sums[1][n] += taken * 0.5 * (front[n] + back[n]);
                sums[2][n] += first;
                sums[3][n] += second;
                thickest[n] = larger(thickest[n], top - z);
            }
            stock.save(tile);
            stock.tiles[tile] = Heights::level(z);
            continue;
        }
        let Some(over) = sweep.over(&lattice, centre, &stock.tiles[tile], GRAZE_MM) else { continue };
        let mut cut_rows = 0;
        for row in over.rows() {
            let (old, underside) = (stock.tiles[tile].row(row), over.underside(row));
            if !is_anywhere_over(&old, &underside, GRAZE_MM) {
                continue;
            }
            let bottoms = stock.bottoms.get(tile).map_or([ABSENT; SIDE], |bottoms| bottoms.row(row));
            let chips = over.chip_shares(row, &old);
            for n in 0..SIDE {
                let is_cut = underside[n] < old[n] - GRAZE_MM;
                let taken = if is_cut { old[n] - larger(underside[n], bottoms[n]) } else { 0.0 };
                let left = if underside[n] > bottoms[n] { underside[n] } else { ABSENT };
                new[row][n] = if is_cut { left } else { old[n] };
                sums[0][n] += taken;
                sums[1][n] += taken * chips[n];
                sums[2][n] += if is_cut & (old[n] > ceilings[0]) { 1.0 } else { 0.0 };
                sums[3][n] += if is_cut & (old[n] > ceilings[1]) { 1.0 } else { 0.0 };
                thickest[n] = larger(thickest[n], taken);
            }
            cut_rows |= 1 << row;
        }
        if cut_rows == 0 {
            continue;
        }
        stock.save(tile);
        stock.tiles[tile].set_rows(cut_rows, &new);
    }
    let [volume_mm3, chip_mm3, first, second] =
        sums.map(|lanes| f64::from(lanes.iter().sum::<f32>()) * lattice.step_mm().powi(2));
    let thickest_mm = thickest.into_iter().fold(0.0, larger).into();
    Bite { volume_mm3, chip_mm3, area_above_mm2: [first, second], thickest_mm }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn lift_to_clear(stock: &Stock, sweep: &Sweep, at_least: f32, any_is_enough: bool) -> f32 {
    let mut lift = at_least;
    let mut nearby = sweep.nearby(&stock.lattice);
    while let Some((tile, centre)) = nearby.next(&stock.tiles, lift) {
        let Some(over) = sweep.over(&stock.lattice, centre, &stock.tiles[tile], lift) else { continue };
        let mut lifts = [lift; SIDE];
        for row in over.rows() {
            let (tops, underside) = (stock.tiles[tile].row(row), over.underside(row));
            for n in 0..SIDE {
                lifts[n] = larger(lifts[n], tops[n] - underside[n]);
            }
        }
        lift = highest(&lifts);
        if any_is_enough && lift > at_least {
            break;
        }
    }
    lift
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::solid;

    fn plate() -> Stock {
        let lattice = Lattice::for_stock(solid([0.0, 0.0, -5.0], [30.0, 12.0, 0.0]), 0.05);
        let level = |z: f32| vec![Heights::level(z); lattice.tiles.node_count()];
        Stock::new(lattice, level(0.0), level(-5.0), 0.0)
    }

    fn slot(stock: &mut Stock, from_x: f64, to_x: f64, z: f64) -> Bite {
        stock.cut(&Profile::flat(3.0), Point3::new(from_x, 6.0, z), Point3::new(to_x, 6.0, z), [f64::MAX; 2])
    }

    #[test]
    fn a_slot_has_the_chip_of_a_half_circle_and_ends_at_the_bottom_of_the_stock() {
        let mut stock = plate();
        slot(&mut stock, -5.0, 5.0, -8.0);
        let bite = slot(&mut stock, 5.0, 15.0, -8.0);
        assert!((bite.volume_mm3 / 300.0 - 1.0).abs() < 0.02, "{bite:?}");
        assert!((bite.chip_mm3 / bite.volume_mm3 - std::f64::consts::FRAC_PI_4).abs() < 0.02, "{bite:?}");
        assert_eq!(stock.top_at(Point2::new(10.0, 6.0)), ABSENT);
    }

    #[test]
    fn undoing_a_trial_takes_back_the_trials_kept_within_it() {
        let (mut stock, at) = (plate(), Point2::new(10.0, 6.0));
        stock.begin_trial();
        slot(&mut stock, 0.0, 20.0, -1.0);
        stock.begin_trial();
        slot(&mut stock, 0.0, 20.0, -2.0);
        stock.undo_trial();
        assert_eq!(stock.top_at(at), -1.0);
        stock.begin_trial();
        slot(&mut stock, 0.0, 20.0, -3.0);
        stock.keep_trial();
        slot(&mut stock, 0.0, 20.0, -4.0);
        stock.undo_trial();
        assert_eq!(stock.top_at(at), 0.0);
    }
}
