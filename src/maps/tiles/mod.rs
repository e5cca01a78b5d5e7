//! Heights at scattered samples, and the work that a back end does on them.
//!
//! Samples lie one to a square of a fine grid. Four by four of them are a cell, four by four cells a tile, and four by
//! four tiles a patch. So sixteen SIMD lanes serve at each scale: for the tiles that a move may touch, for the cells of
//! one of those, and for the samples of one of those.
//!
//! All of it is in single precision, and each operation is rounded as IEEE 754 says, so every back end gives the same
//! bits. kernels/sweep.cl, envelope.cl and cut.cl hold the same formulas in the same order.

mod band;
pub mod cut;
pub mod envelope;
mod heights;
mod outline;
pub mod stand_off;
mod sweep;
mod tally;
mod voids;

pub use band::{Band, Entry, Patch, in_order_of_place};
pub use heights::{Heights, Row, Tile, extremes};
pub use outline::Outline;
pub use sweep::{Footprint, Sweep};
pub use tally::{GRAZE_MM, THICKNESS_UNIT_MM, Tally};
pub use voids::{TileBuilder, Voids};

use crate::geometry::{Point2, larger, smaller};
use bytemuck::{Pod, Zeroable};

/// Samples along a tile's side.
pub const SIDE: usize = 16;
pub const TILE: usize = SIDE * SIDE;
/// Samples along a cell's side, cells along a tile's, and tiles along a patch's.
pub const ACROSS: usize = 4;
pub const LANES: usize = ACROSS * ACROSS;

/// One value for each sample of a cell, each cell of a tile or each tile of a patch, row after row.
pub type Cell = [f32; LANES];

/// The X and Y of the centres of four by four unit squares, from the middle of them all.
pub const CENTRES: [Cell; 2] = {
    let (mut centres, mut lane) = ([[0.0; LANES]; 2], 0);
    while lane < LANES {
        centres[0][lane] = (lane % ACROSS) as f32 - 1.5;
        centres[1][lane] = (lane / ACROSS) as f32 - 1.5;
        lane += 1;
    }
    centres
};

/// [`CENTRES`] for SIMD. Given their values, the compiler shares work between equal lanes, in slow scalar code.
#[inline(always)]
fn centres() -> &'static [Cell; 2] {
    std::hint::black_box(&CENTRES)
}

/// One value for each sample of a tile, row after row.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f32; TILE]);

/// The place in its tile of one sample of a cell.
#[inline(always)]
pub fn sample_of(cell: usize, lane: usize) -> usize {
    (cell / ACROSS * ACROSS + lane / ACROSS) * SIDE + cell % ACROSS * ACROSS + lane % ACROSS
}

impl Lanes {
    #[inline(always)]
    pub fn cell(&self, cell: usize) -> Cell {
        let mut values = [0.0; LANES];
        for (row, line) in values.as_chunks_mut::<ACROSS>().0.iter_mut().enumerate() {
            line.copy_from_slice(&self.0[sample_of(cell % LANES, row * ACROSS)..][..ACROSS]);
        }
        values
    }

    #[inline(always)]
    pub fn set_cell(&mut self, cell: usize, values: &Cell) {
        for (row, line) in values.as_chunks::<ACROSS>().0.iter().enumerate() {
            self.0[sample_of(cell % LANES, row * ACROSS)..][..ACROSS].copy_from_slice(line);
        }
    }
}

/// Where a tile's samples are, in mm from its centre. Each must lie in its own square.
pub struct Pattern {
    pub x: Lanes,
    pub y: Lanes,
    /// The same X and Y, a cell at a time.
    pub(super) cells: [[Cell; 2]; LANES],
}

impl Pattern {
    pub fn new(x: Lanes, y: Lanes) -> Pattern {
        Pattern { cells: std::array::from_fn(|cell| [x.cell(cell), y.cell(cell)]), x, y }
    }

    #[inline]
    pub fn offset(&self, sample: usize) -> Point2 {
        Point2::new(self.x.0[sample].into(), self.y.0[sample].into())
    }
}

/// For a loop over a tile's cells. Given their numbers, the compiler would gather a lane from each.
#[inline(always)]
pub(super) fn cell_numbers() -> impl Iterator<Item = usize> {
    (0..LANES).map(|cell| std::hint::black_box(cell) % LANES)
}

/// `value` of each lane. The loop has no branches, so the compiler turns it into SIMD.
#[inline(always)]
pub(super) fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut values = [T::default(); LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// One bit for each lane in which `test` holds.
#[inline(always)]
pub fn mask(test: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for lane in 0..LANES {
        bits |= u32::from(test(lane)) << lane;
    }
    bits
}

/// The lanes of a mask, from the first.
#[inline(always)]
pub fn lanes_of(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

#[inline(always)]
fn fold(values: &Cell, pick: impl Fn(f32, f32) -> f32) -> f32 {
    let eight: [f32; 8] = std::array::from_fn(|lane| pick(values[lane], values[lane + 8]));
    let four: [f32; 4] = std::array::from_fn(|lane| pick(eight[lane], eight[lane + 4]));
    pick(pick(four[0], four[2]), pick(four[1], four[3]))
}

#[inline(always)]
pub fn highest(values: &Cell) -> f32 {
    fold(values, larger)
}

#[inline(always)]
pub fn lowest(values: &Cell) -> f32 {
    fold(values, smaller)
}
