//! Sorting moves and faces into the patches that they come near.

use super::{ACROSS, CENTRES, Heights, LANES};
use crate::geometry::{Grid, Point2, larger, smaller};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// Whole rows of tiles. The first must start a patch.
#[derive(Clone)]
pub struct Band {
    /// Has a node at the centre of every tile, in this band or not.
    pub tiles: Grid,
    pub rows: Range<usize>,
}

/// One of a task's items, placed in a patch.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub item: u32,
    /// Of the item's own origin, from the patch's centre.
    pub start: [f32; 2],
}

#[derive(Clone)]
pub struct Patch {
    /// Each tile's place in the task's heights, if it has one.
    pub tiles: [Option<u32>; LANES],
    pub sweeps: Vec<Entry>,
    pub facets: Vec<Entry>,
}

impl Entry {
    #[inline(always)]
    pub fn new(item: usize, start: Point2) -> Entry {
        Entry { item: item as u32, start: [start.x as f32, start.y as f32] }
    }

    /// From the centre of one tile of the patch.
    #[inline(always)]
    pub fn start_in(&self, slot: usize, tile_mm: f32) -> [f32; 2] {
        [self.start[0] - CENTRES[0][slot % LANES] * tile_mm, self.start[1] - CENTRES[1][slot % LANES] * tile_mm]
    }
}

impl Patch {
    /// Each of its tiles: its lane, and its place in the task's heights.
    pub fn slots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.tiles.iter().enumerate().filter_map(|(slot, tile)| Some((slot, (*tile)? as usize)))
    }
}

/// Turns a back end's results, which come patch by patch, into one for each of the task's tiles.
pub fn in_order_of_place(patches: &[Patch], results: Vec<Vec<Heights>>) -> Vec<Heights> {
    let mut placed = vec![Heights::level(0.0); results.iter().map(Vec::len).sum()];
    for ((_, place), heights) in patches.iter().flat_map(Patch::slots).zip(results.into_iter().flatten()) {
        placed[place] = heights;
    }
    placed
}

impl Band {
    /// All of a grid, in bands of `rows`.
    pub fn all(tiles: Grid, rows: usize) -> Vec<Band> {
        let rows = rows.next_multiple_of(ACROSS);
        (0..tiles.rows).step_by(rows).map(|first| Band { tiles, rows: first..tiles.rows.min(first + rows) }).collect()
    }

    /// Its tiles, as the whole grid numbers them.
    pub fn tile_range(&self) -> Range<usize> {
        self.rows.start * self.tiles.columns..self.rows.end * self.tiles.columns
    }

    /// The least and greatest corner.
    pub fn corners(&self) -> [Point2; 2] {
        let half = Point2::new(0.5, 0.5) * self.tiles.step_mm;
        [self.tiles.node(0, self.rows.start) - half, self.tiles.node(self.tiles.columns, self.rows.end) - half]
    }

    /// Empty patches, row after row. `place` is given a tile's number in the whole grid.
    pub fn patches(&self, place: impl Fn(usize) -> Option<usize>) -> Vec<Patch> {
        let columns = self.tiles.columns;
        let patch = |left: usize, top: usize| {
            let tile = |slot: usize| {
                let (column, row) = (left + slot % ACROSS, top + slot / ACROSS);
                (column < columns && row < self.rows.end).then(|| place(row * columns + column)).flatten()
            };
            Patch { tiles: std::array::from_fn(|slot| Some(tile(slot)? as u32)), sweeps: vec![], facets: vec![] }
        };
        let tops = self.rows.clone().step_by(ACROSS);
        tops.flat_map(|top| (0..columns).step_by(ACROSS).map(move |left| patch(left, top))).collect()
    }

    /// Visits at least the patches within `reach_mm` of a segment or triangle, each with its centre.
    #[inline(always)]
    pub fn near<const N: usize>(&self, points: [Point2; N], reach_mm: f64, mut visit: impl FnMut(usize, Point2)) {
        // More than single precision can move a sample or a cutter's rim.
        const SLACK_MM: f64 = 0.002;
        let (side_mm, reach_mm) = (self.tiles.step_mm * ACROSS as f64, reach_mm + SLACK_MM);
        let corner = self.tiles.origin - Point2::new(0.5, 0.5) * self.tiles.step_mm;
        let over = |low_mm: f64, high_mm: f64, all: Range<usize>| {
            let end = ((high_mm / side_mm + 1.0) as usize).min(all.end);
            ((low_mm / side_mm) as usize).max(all.start)..end
        };
        let (first, columns) = (self.rows.start / ACROSS, self.tiles.columns.div_ceil(ACROSS));
        let (low_y, high_y) =
            points.iter().fold((f64::MAX, f64::MIN), |(low, high), at| (smaller(low, at.y), larger(high, at.y)));
        let rows = first..self.rows.end.div_ceil(ACROSS);
        for row in over(low_y - reach_mm - corner.y, high_y + reach_mm - corner.y, rows) {
            let y = corner.y + (row as f64 + 0.5) * side_mm;
            let gap_mm = larger(larger(low_y - y, y - high_y) - side_mm / 2.0, 0.0);
            let half_mm = larger(reach_mm * reach_mm - gap_mm * gap_mm, 0.0).sqrt();
            let (least_x, most_x) = span_between(&points, y - side_mm / 2.0 - reach_mm, y + side_mm / 2.0 + reach_mm);
            for column in over(least_x - half_mm - corner.x, most_x + half_mm - corner.x, 0..columns) {
                visit((row - first) * columns + column, Point2::new(corner.x + (column as f64 + 0.5) * side_mm, y));
            }
        }
    }
}

/// The least and most X of a segment or triangle between two values of Y.
#[inline(always)]
fn span_between<const N: usize>(points: &[Point2; N], low_y: f64, high_y: f64) -> (f64, f64) {
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    let mut take = |x: f64| (least, most) = (smaller(least, x), larger(most, x));
    for (index, one) in points.iter().enumerate() {
        let other = points[(index + 1) % N];
        if (low_y..=high_y).contains(&one.y) {
            take(one.x);
        }
        for y in [low_y, high_y] {
            if (one.y < y) != (other.y < y) {
                take(one.x + (other.x - one.x) * (y - one.y) / (other.y - one.y));
            }
        }
    }
    (least, most)
}
