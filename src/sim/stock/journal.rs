//! A coarse grid of the stock's samples, and every change to them in order.

use super::layout::Layout;
use crate::maps::tiles::{LANES, SIDE, sample_of};

/// Wide enough to be quick, and narrow enough to find a tab. No cutter may pass between two of the grid's samples.
const WANTED_SPACING_MM: f64 = 0.6;
const LEAST_STRIDE: usize = 4;

#[derive(Clone, Copy)]
pub struct Change {
    /// Counts the pieces of the program.
    pub piece: u32,
    pub line: u32,
    pub cell: u32,
    /// The top before it, above the datum.
    pub was: f32,
}

pub struct Journal {
    /// In samples.
    pub stride: usize,
    pub columns: usize,
    pub rows: usize,
    pub changes: Vec<Change>,
    pieces: u32,
}

impl Journal {
    pub fn new(layout: &Layout, smallest_radius_mm: f64) -> Journal {
        let fits = |stride: &usize| *stride as f64 * layout.step_mm <= WANTED_SPACING_MM.min(smallest_radius_mm);
        let stride = [SIDE, SIDE / 2].into_iter().find(fits).unwrap_or(LEAST_STRIDE);
        let [columns, rows] = [layout.columns, layout.rows].map(|tiles| tiles * SIDE / stride);
        Journal { stride, columns, rows, changes: Vec::new(), pieces: 0 }
    }

    /// The column and row of a cell's tile, and its sample there.
    pub fn sample(&self, cell: usize) -> (usize, usize, usize) {
        let [across, up] =
            [cell % self.columns, cell / self.columns].map(|index| index * self.stride + self.stride / 2);
        (across / SIDE, up / SIDE, up % SIDE * SIDE + across % SIDE)
    }

    /// For each of a tile's cells of samples, the one of them that is on the grid, if any.
    pub fn watched(&self) -> [Option<u8>; LANES] {
        let is_watched =
            |sample: usize| [sample % SIDE, sample / SIDE].map(|at| at % self.stride) == [self.stride / 2; 2];
        std::array::from_fn(|cell| (0..LANES as u8).find(|lane| is_watched(sample_of(cell, (*lane).into()))))
    }

    /// The grid's cell over one of a tile's cells of samples.
    pub fn cell(&self, column: usize, row: usize, cell: usize) -> usize {
        let sample = sample_of(cell, 0);
        (row * SIDE + sample / SIDE) / self.stride * self.columns + (column * SIDE + sample % SIDE) / self.stride
    }

    /// `changes` are those of one batch, and count its `pieces` from zero.
    pub fn record(&mut self, changes: impl Iterator<Item = Change>, pieces: usize) {
        let (first, before) = (self.changes.len(), self.pieces);
        self.changes.extend(changes.map(|change| Change { piece: change.piece.wrapping_add(before), ..change }));
        self.changes[first..].sort_unstable_by_key(|change| (change.piece, change.cell));
        self.pieces = before.wrapping_add(pieces as u32);
    }
}
