//! The planner's sample points.
//!
//! Dexels are staggered in a 4 x 4 pattern, so a wall that runs along an axis meets them at every
//! quarter step and cannot hide between two rows.

use crate::geometry::{Box3, Grid, Map, Point2};
pub use crate::maps::tiles::{Heights, Row, SIDE, TILE as DEXELS, Tile, extremes};
use std::ops::Range;

/// The stagger repeats after this many dexels.
pub const PERIOD: usize = 4;
/// The value of a dexel that is not there.
pub const ABSENT: f32 = -1e9;

/// One bit for each dexel of a tile, a row to a word.
pub type Marks = [u16; SIDE];

/// Each dexel's x and y from its tile's centre, in steps.
pub static OFFSETS: [Tile; 2] = {
    let mut offsets = [[0.0; DEXELS]; 2];
    let mut dexel = 0;
    while dexel < DEXELS {
        let (column, row) = (dexel % SIDE, dexel / SIDE);
        offsets[0][dexel] = column as f32 + (row % PERIOD) as f32 * 0.25 + 0.125 - SIDE as f32 / 2.0;
        offsets[1][dexel] = row as f32 - (column % PERIOD) as f32 * 0.25 + 0.875 - SIDE as f32 / 2.0;
        dexel += 1;
    }
    offsets
};

/// Where the dexels stand: `tiles` has a node at the centre of each tile.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub tiles: Grid,
}

impl Lattice {
    /// Finer than all but the finest tolerances, while memory allows.
    pub fn for_stock(stock: Box3, tolerance_mm: f64) -> Lattice {
        const EASY_DEXELS: f64 = 3.5e6;
        const MOST_DEXELS: f64 = 50e6;
        // The room kept around shanks and holders allows for no wider gaps than this.
        const COARSEST_MM: f64 = 0.2;
        // Between dexels this close, no cutter leaves a scallop that matters.
        const FINEST_MM: f64 = 0.02;
        let (size, tolerance_mm) = (stock.size(), tolerance_mm.min(COARSEST_MM));
        let step_for = |count: f64| (size.x * size.y / count).sqrt();
        let step_mm = step_for(EASY_DEXELS).clamp(0.6 * tolerance_mm, tolerance_mm.max(FINEST_MM));
        let step_mm = step_mm.max(step_for(MOST_DEXELS));
        let side_mm = step_mm.min(size.x.min(size.y) / PERIOD as f64).max(step_mm / 4.0) * SIDE as f64;
        let count = |span_mm: f64| ((span_mm / side_mm).ceil() as usize).max(1);
        let origin = stock.min.xy() + Point2::new(0.5, 0.5) * side_mm;
        Lattice { tiles: Grid { origin, step_mm: side_mm, columns: count(size.x), rows: count(size.y) } }
    }

    pub fn step_mm(&self) -> f64 {
        self.tiles.step_mm / SIDE as f64
    }

    /// No point is further than this from a dexel.
    pub fn gap_mm(&self) -> f64 {
        0.75 * self.step_mm()
    }

    #[inline]
    pub fn centre(&self, tile: usize) -> Point2 {
        self.tiles.node(tile % self.tiles.columns, tile / self.tiles.columns)
    }

    #[inline]
    pub fn dexel(&self, tile: usize, dexel: usize) -> Point2 {
        self.centre(tile) + Point2::new(OFFSETS[0][dexel].into(), OFFSETS[1][dexel].into()) * self.step_mm()
    }

    /// The least and greatest of a tile.
    pub fn corners(&self, tile: usize) -> [Point2; 2] {
        [-0.5, 0.5].map(|share| self.centre(tile) + Point2::new(share, share) * self.tiles.step_mm)
    }

    /// From the lattice's least corner.
    #[inline]
    pub fn in_steps(&self, at: Point2) -> Point2 {
        (at - self.tiles.origin) * (1.0 / self.step_mm()) + Point2::new(0.5, 0.5) * SIDE as f64
    }

    /// The tile and dexel whose cell holds a point.
    #[inline]
    pub fn dexel_at(&self, at: Point2) -> Option<(usize, usize)> {
        let place = self.in_steps(at);
        let (x, y) = (place.x as u32 as usize, place.y as u32 as usize);
        (place.x >= 0.0 && place.y >= 0.0 && x < self.tiles.columns * SIDE && y < self.tiles.rows * SIDE)
            .then(|| (y / SIDE * self.tiles.columns + x / SIDE, y % SIDE * SIDE + x % SIDE))
    }

    /// The tiles that overlap a rectangle.
    pub fn tiles_over(&self, min: Point2, max: Point2) -> impl Iterator<Item = usize> + use<> {
        let (half_mm, width) = (self.tiles.step_mm / 2.0, self.tiles.columns);
        let columns = self.tiles.columns_between(min.x - half_mm, max.x + half_mm);
        let rows = self.tiles.rows_between(min.y - half_mm, max.y + half_mm);
        rows.flat_map(move |row| columns.clone().map(move |column| row * width + column))
    }

    /// The tiles that touch this one, and itself.
    pub fn around(&self, tile: usize) -> impl Iterator<Item = usize> + use<> {
        let reach = Point2::new(1.0, 1.0) * self.tiles.step_mm;
        self.tiles_over(self.centre(tile) - reach, self.centre(tile) + reach)
    }

    /// For each column and each row of a tile's dexels, the cell of `grid` that holds it, if any.
    pub fn cells_of(&self, tile: usize, grid: &Grid) -> [[Option<usize>; SIDE]; 2] {
        let (corner, stride) =
            ((self.centre(tile) - grid.origin) * (1.0 / grid.step_mm), self.step_mm() / grid.step_mm);
        [(corner.x, grid.columns), (corner.y, grid.rows)].map(|(centre, count)| {
            std::array::from_fn(|dexel| {
                let cell = centre + 0.5 + (dexel as f64 + 0.5 - SIDE as f64 / 2.0) * stride;
                (cell >= 0.0 && cell < count as f64).then_some(cell as u32 as usize)
            })
        })
    }

    /// Sets the cells of `map` that hold a marked dexel.
    pub fn stamp(&self, tile: usize, marks: &Marks, map: &mut Map<bool>) {
        let [columns, rows] = self.cells_of(tile, &map.grid);
        if *marks == [u16::MAX; SIDE] {
            let [columns, rows] = [columns, rows].map(|cells| spanned(&cells));
            return rows.for_each(|row| map.values[row * map.grid.columns..][columns.clone()].fill(true));
        }
        let mut gathered = 0;
        for (dexel_row, row) in rows.iter().enumerate() {
            let Some(row) = *row else { continue };
            gathered |= marks[dexel_row];
            if gathered == 0 || rows.get(dexel_row + 1) == Some(&Some(row)) {
                continue;
            }
            for (bit, column) in columns.iter().enumerate() {
                if let Some(column) = column.filter(|_| gathered >> bit & 1 == 1) {
                    map[(column, row)] = true;
                }
            }
            gathered = 0;
        }
    }
}

/// From the first to the last of a tile's cells along one axis.
pub fn spanned(cells: &[Option<usize>; SIDE]) -> Range<usize> {
    let mut held = cells.iter().flatten();
    held.next().map_or(0..0, |first| *first..held.next_back().unwrap_or(first) + 1)
}

/// The dexels for which `test` holds.
#[inline]
pub fn marks_where(test: impl Fn(usize) -> bool) -> Marks {
    // Bytes first, which vectorises; then a multiplication gathers the low bits of eight at once.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut bytes = [0_u8; DEXELS];
    for (dexel, byte) in bytes.iter_mut().enumerate() {
        *byte = u8::from(test(dexel));
    }
    let bits = |eighth: usize| (u64::from_le_bytes(bytes.as_chunks().0[eighth]).wrapping_mul(GATHER) >> 56) as u16;
    std::array::from_fn(|row| bits(2 * row) | bits(2 * row + 1) << 8)
}

/// Whether any height is more than `by` over its fellow in `others`.
#[inline(always)]
pub fn is_anywhere_over(heights: &Row, others: &Row, by: f32) -> bool {
    let mut is_over = false;
    for n in 0..SIDE {
        is_over |= others[n] < heights[n] - by;
    }
    is_over
}
