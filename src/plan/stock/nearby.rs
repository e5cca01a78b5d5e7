//! The tiles whose highest dexel a move may pass under, found sixteen at a time.

use super::dexels::{Heights, Lattice};
use crate::cutter::Profile;
use crate::geometry::{Grid, Point2, Point3};
use crate::maps::tiles::{ACROSS, Cell, LANES, Outline, Sweep, mask};
use std::ops::Range;

/// More than single precision can lose in a height.
const SLACK_MM: f32 = 2e-4;

/// Not an iterator, so that the tiles can change between one and the next.
pub struct Nearby {
    tiles: Grid,
    outline: Outline,
    sweep: Sweep,
    low: Point2,
    columns: Range<usize>,
    rows: Range<usize>,
    /// The first column and row of the square in hand and of the next, and one bit for each tile still to give.
    corner: [usize; 2],
    next_corner: [usize; 2],
    open: u32,
    /// For each tile of the square in hand, a height that the underside does not pass below.
    bounds: Cell,
}

impl Nearby {
    /// The cutter may be narrower than its profile, down to `radius_mm`.
    #[inline(always)]
    pub fn new(lattice: &Lattice, profile: &Profile, [from, to]: [Point3; 2], radius_mm: f64) -> Nearby {
        let (tiles, outline) = (lattice.tiles, Outline::new(profile));
        let ([low, _], sweep) = Sweep::uphill(&outline, [from, to], 0.0, 1e-4);
        let reach_mm = radius_mm + tiles.step_mm / 2.0;
        let columns = tiles.columns_between(from.x.min(to.x) - reach_mm, from.x.max(to.x) + reach_mm);
        let rows = tiles.rows_between(from.y.min(to.y) - reach_mm, from.y.max(to.y) + reach_mm);
        let corner = [columns.start, if columns.is_empty() { rows.end } else { rows.start }];
        Nearby {
            tiles,
            outline,
            sweep,
            low: low.xy(),
            columns,
            rows,
            corner,
            next_corner: corner,
            open: 0,
            bounds: [0.0; LANES],
        }
    }

    /// The next tile, with its centre, that may be more than `by` over the underside.
    #[inline(always)]
    pub fn next(&mut self, heights: &[Heights], by: f32) -> Option<(usize, Point2)> {
        loop {
            while self.open != 0 {
                let lane = self.open.trailing_zeros() as usize % LANES;
                self.open &= self.open - 1;
                let (column, row) = (self.corner[0] + lane % ACROSS, self.corner[1] + lane / ACROSS);
                // `by` may have grown since the square was looked at.
                if self.bounds[lane] < heights[row * self.tiles.columns + column].top - (by - SLACK_MM) {
                    return Some((row * self.tiles.columns + column, self.tiles.node(column, row)));
                }
            }
            let [left, front] = self.next_corner;
            if front >= self.rows.end {
                return None;
            }
            let ends_row = left + ACROSS >= self.columns.end;
            self.corner = self.next_corner;
            self.next_corner = if ends_row { [self.columns.start, front + ACROSS] } else { [left + ACROSS, front] };
            self.open = self.open_in_square(heights, by - SLACK_MM);
        }
    }

    #[inline(always)]
    fn open_in_square(&mut self, heights: &[Heights], by: f32) -> u32 {
        let ([left, front], lowest) = (self.corner, self.sweep.start[2] + by);
        let (width, height) = (ACROSS.min(self.columns.end - left), ACROSS.min(self.rows.end - front));
        let mut tops = [f32::MIN; LANES];
        for (row, line) in tops.as_chunks_mut::<ACROSS>().0[..height].iter_mut().enumerate() {
            // Spelled out, or the compiler would gather them.
            match &heights[(front + row) * self.tiles.columns + left..][..width] {
                [a, b, c, d] => *line = [a.top, b.top, c.top, d.top],
                [a, b, c] => *line = [a.top, b.top, c.top, f32::MIN],
                [a, b] => *line = [a.top, b.top, f32::MIN, f32::MIN],
                few => line[0] = few[0].top,
            }
        }
        if mask(|n| tops[n] > lowest) == 0 {
            return 0;
        }
        let start = self.low - self.tiles.node(left, front) - Point2::new(1.5, 1.5) * self.tiles.step_mm;
        let bounds =
            self.sweep.placed([start.x as f32, start.y as f32]).bounds(&self.outline, self.tiles.step_mm as f32);
        self.bounds = bounds;
        mask(|n| bounds[n] < tops[n] - by)
    }
}
