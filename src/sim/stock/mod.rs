//! The stock as a top at each sample, with any air under it, and cutting it.
//!
//! Each thread takes a band of rows through a whole batch of moves. A move's sums are integers, so the result is the
//! same however the bands are shared out.

mod band;
mod journal;
mod kernels;
mod layout;
mod replay;
mod stroke;
mod tally;
mod voids;

pub use journal::Journal;
pub use layout::{Lanes, Layout, SIDE, TILE, cells_over};
pub use replay::Replay;
pub use tally::{GRAZE_MM, Tally};
pub use voids::{TileBuilder, Voids};

use super::batch::Chord;
use crate::cutter::Tool;
use band::{Band, State, cut_band};
use rayon::prelude::*;
use stroke::{Cutter, Stroke};

/// Enough to keep many cores busy when a batch works in one corner.
const BANDS: usize = 96;

pub struct Stock {
    pub layout: Layout,
    /// Row after row of tiles, in mm above the datum. A sample with no stock is at zero.
    pub tiles: Vec<Lanes>,
    pub voids: Vec<Voids>,
    states: Vec<State>,
    pub journal: Option<Journal>,
    /// The highest sample of each tile, and of them all before any cut.
    tops: Vec<f32>,
    top: f32,
    cutters: Vec<Cutter>,
}

impl Stock {
    /// `tile` fills the tile at a column and a row.
    pub fn new(layout: Layout, tools: &[Tool], tile: impl Fn(&Layout, usize, usize) -> (Lanes, Voids) + Sync) -> Stock {
        let (mut tiles, mut others) = (Vec::new(), Vec::new());
        (0..layout.columns * layout.rows)
            .into_par_iter()
            .map(|index| tile(&layout, index % layout.columns, index / layout.columns))
            .map(|(heights, voids)| (heights, (heights.largest(), voids)))
            .unzip_into_vecs(&mut tiles, &mut others);
        let (tops, voids): (Vec<f32>, _) = others.into_iter().unzip();
        Stock {
            states: vec![State::default(); tiles.len()],
            tiles,
            voids,
            journal: None,
            top: tops.iter().copied().fold(0.0, f32::max),
            tops,
            cutters: tools.iter().map(Cutter::new).collect(),
            layout,
        }
    }

    /// Before any cut.
    pub fn top_mm(&self) -> f64 {
        self.layout.datum_mm + f64::from(self.top)
    }

    /// The Z of each sample in one line across all the tiles, or infinity where its tile has not been cut.
    pub fn cut_heights_mm(&self, line: usize, heights_mm: &mut [f32]) {
        let (first, datum_mm) = (line / SIDE * self.layout.columns, self.layout.datum_mm as f32);
        let tiles = self.tiles[first..].iter().zip(&self.states[first..]);
        for (heights_mm, (tile, state)) in heights_mm.chunks_exact_mut(SIDE).zip(tiles) {
            let base_mm = if state.is_cut { datum_mm } else { f32::INFINITY };
            for (height_mm, height) in heights_mm.iter_mut().zip(&tile.0[line % SIDE * SIDE..][..SIDE]) {
                *height_mm = base_mm + height;
            }
        }
    }

    /// Cuts with each piece in turn. Short pieces are the quickest: all of the box around each is searched.
    pub fn cut(&mut self, pieces: &[Chord]) -> Vec<Tally> {
        let Stock { layout, tiles, voids, states, journal, tops, top, cutters } = self;
        let (layout, top) = (&*layout, *top);
        let strokes = pieces.par_iter().map(|piece| Stroke::new(piece, &cutters[piece.tool], layout));
        let (rows, strokes): (Vec<_>, Vec<_>) = strokes.map(|stroke| (stroke.rows(layout, top), stroke)).unzip();

        let band_rows = layout.rows.div_ceil(BANDS);
        let size = band_rows * layout.columns;
        let bands = (tiles.par_chunks_mut(size), tops.par_chunks_mut(size), states.par_chunks_mut(size));
        let shares: Vec<_> = (bands.into_par_iter().zip(voids.par_chunks(size)).enumerate().with_max_len(1))
            .map(|(number, ((tiles, tops, states), voids))| {
                let own = number * band_rows..number * band_rows + tiles.len() / layout.columns;
                let (journal, changes) = (journal.as_ref(), Vec::new());
                let mut band = Band { layout, rows: own, tiles, tops, voids, states, journal, changes };
                (cut_band(&mut band, &strokes, &rows), band.changes)
            })
            .collect();
        let mut tallies = vec![Tally::default(); pieces.len()];
        shares.iter().flat_map(|share| &share.0).for_each(|(piece, share)| tallies[*piece].add(share));
        if let Some(journal) = journal {
            journal.record(shares.into_iter().flat_map(|share| share.1), pieces.len());
        }
        tallies
    }
}
