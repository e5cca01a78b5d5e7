//! A coarse grid of the stock's samples, and every change to them in order.

use super::layout::Layout;
use crate::geometry::Buckets;
use crate::maps::tiles::cut::Changes;
use crate::maps::tiles::{ACROSS, Heights, LANES, SIDE, sample_of};
use crate::sim::batch::Chord;

/// Wide enough to be quick, and narrow enough to find a tab. No cutter may pass between two of the grid's samples.
const WANTED_SPACING_MM: f64 = 0.6;
const LEAST_STRIDE: usize = 4;

#[derive(Clone, Copy, Default)]
pub struct Change {
    pub cell: u32,
    /// The top before it, above the datum.
    pub was: f32,
}

#[derive(Clone)]
struct Batch {
    /// Of each piece.
    lines: Vec<u32>,
    /// Each patch's, with the first of the grid's cells over it.
    changes: Vec<(usize, Changes)>,
}

#[derive(Clone)]
pub struct Journal {
    /// In samples.
    pub stride: usize,
    pub columns: usize,
    pub rows: usize,
    /// Each cell's top before any change.
    pub at_start: Vec<f32>,
    batches: Vec<Batch>,
}

impl Journal {
    pub fn new(layout: &Layout, tiles: &[Heights], smallest_radius_mm: f64) -> Journal {
        let fits = |stride: &usize| *stride as f64 * layout.step_mm <= WANTED_SPACING_MM.min(smallest_radius_mm);
        let stride = [SIDE, SIDE / 2].into_iter().find(fits).unwrap_or(LEAST_STRIDE);
        let [columns, rows] = [layout.columns, layout.rows].map(|tiles| tiles * SIDE / stride);
        let journal = Journal { stride, columns, rows, at_start: Vec::new(), batches: Vec::new() };
        Journal { at_start: journal.tops(tiles), ..journal }
    }

    /// Of each cell.
    pub fn tops(&self, tiles: &[Heights]) -> Vec<f32> {
        let top = |(column, row, sample): (usize, usize, usize)| {
            tiles[row * self.columns * self.stride / SIDE + column].at(sample)
        };
        (0..self.columns * self.rows).map(|cell| top(self.sample(cell))).collect()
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

    /// The first of the grid's cells over a tile.
    pub fn first_cell(&self, column: usize, row: usize) -> usize {
        (row * self.columns + column) * SIDE / self.stride
    }

    /// Each patch's changes come with its first cell.
    pub fn record(&mut self, mut changes: Vec<(usize, Changes)>, pieces: &[Chord]) {
        changes.retain(|(_, Changes(changes))| !changes.is_empty());
        if !changes.is_empty() {
            self.batches.push(Batch { lines: pieces.iter().map(|piece| piece.line as u32).collect(), changes });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.batches.is_empty()
    }

    /// Visits the line and the changes of each piece that changed a wanted cell, from the last.
    pub fn backward(&self, is_wanted: &[bool], mut visit: impl FnMut(usize, &[Change])) {
        // From a patch's first cell to the one over each of its cells of samples.
        let offsets: &[usize; LANES * LANES] = &std::array::from_fn(|cell| {
            let (slot, sample) = (cell / LANES, sample_of(cell % LANES, 0));
            self.first_cell(slot % ACROSS, slot / ACROSS)
                + sample / SIDE / self.stride * self.columns
                + sample % SIDE / self.stride
        });
        for Batch { lines, changes } in self.batches.iter().rev() {
            let has_wanted = |(first, _): &&(usize, Changes)| {
                offsets.iter().any(|offset| is_wanted.get(first + offset) == Some(&true))
            };
            let patches = Vec::from_iter(changes.iter().filter(has_wanted));
            let wanted = patches.iter().flat_map(|(first, Changes(changes))| {
                changes.iter().filter_map(move |change| {
                    let cell = first + offsets[change.cell()];
                    is_wanted.get(cell)?.then_some((change.stroke(), Change { cell: cell as u32, was: change.was }))
                })
            });
            let mut pieces = Buckets::new(lines.len(), wanted);
            for (piece, line) in lines.iter().enumerate().rev() {
                let changes = pieces.bucket_mut(piece);
                changes.sort_unstable_by_key(|change| change.cell);
                if !changes.is_empty() {
                    visit(*line as usize, changes);
                }
            }
        }
    }
}
