//! The stock as a top at each sample, with any air under it, and cutting it.
//!
//! Bands of rows go through a whole batch of moves side by side, on any back end. A move's sums are integers, so the
//! result is the same however the bands are shared out.

mod journal;
mod layout;
mod replay;
mod stroke;

pub use crate::maps::tiles::{GRAZE_MM, Heights, SIDE, TILE, Tally, TileBuilder, Voids};
pub use journal::Journal;
pub use layout::{Layout, cells_over};
pub use replay::Replay;

use super::batch::Chord;
use crate::cutter::Tool;
use crate::geometry::Point2;
use crate::maps::Backend;
use crate::maps::tiles::cut::{Cut, Stroke};
use crate::maps::tiles::{Band, Entry, LANES, Patch};
use rayon::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};
use stroke::Cutters;

/// Cheap to clone.
#[derive(Clone)]
pub struct Stock {
    pub layout: Arc<Layout>,
    /// Row after row of tiles, in mm above the datum. A sample with no stock is at zero.
    pub tiles: Vec<Heights>,
    pub voids: Arc<Vec<Voids>>,
    is_cut: Vec<bool>,
    pub journal: Option<Journal>,
    /// The highest sample before any cut.
    top: f32,
    cutters: Arc<Cutters>,
}

impl Stock {
    /// `tile` fills the tile at a column and a row.
    pub fn new(
        layout: Layout,
        tools: &[Tool],
        tile: impl Fn(&Layout, usize, usize) -> (Heights, Voids) + Sync,
    ) -> Stock {
        let indexes = (0..layout.columns * layout.rows).into_par_iter();
        let (tiles, voids): (Vec<Heights>, _) =
            indexes.map(|index| tile(&layout, index % layout.columns, index / layout.columns)).unzip();
        Stock {
            is_cut: vec![false; tiles.len()],
            top: tiles.iter().map(|tile| tile.top).fold(0.0, f32::max),
            tiles,
            voids: Arc::new(voids),
            journal: None,
            cutters: Arc::new(Cutters::new(tools)),
            layout: Arc::new(layout),
        }
    }

    /// Before any cut.
    pub fn top_mm(&self) -> f64 {
        self.layout.datum_mm + f64::from(self.top)
    }

    /// The tiles, with infinity for each that has not been cut.
    pub fn cut_tiles(&self) -> Vec<Heights> {
        let if_cut =
            |(tile, is_cut): (&Heights, &bool)| if *is_cut { tile.clone() } else { Heights::level(f32::INFINITY) };
        self.tiles.iter().zip(&self.is_cut).map(if_cut).collect()
    }

    /// Cuts with each piece in turn.
    pub fn cut(&mut self, pieces: &[Chord], backend: &dyn Backend) -> Vec<Tally> {
        let Stock { layout, tiles, voids, is_cut, journal, cutters, .. } = self;
        let (layout, voids, cutters) = (&**layout, &**voids, &**cutters);
        let (strokes, ends): (Vec<_>, Vec<_>) = pieces.par_iter().map(|piece| cutters.stroke(piece, layout)).unzip();
        let bands = Band::all(layout.tiles(), backend.band_rows());
        let size = bands[0].tile_range().len();
        let shares = (&bands, tiles.par_chunks_mut(size), is_cut.par_chunks_mut(size));
        let all_tallies = Mutex::new(vec![Tally::default(); pieces.len()]);
        let changes = shares.into_par_iter().with_max_len(1).flat_map_iter(|(band, tiles, is_cut)| {
            let (patches, own) = (patches_met(band, tiles, cutters, (&strokes, &ends)), band.tile_range());
            let mut changes = Vec::new();
            if patches.is_empty() {
                return changes;
            }
            let task = Cut {
                cutters: &cutters.shapes,
                strokes: &strokes,
                patches: &patches,
                tile_mm: layout.tile_mm() as f32,
                patterns: &layout.patterns,
                pattern_of: &Vec::from_iter(own.clone().map(Layout::pattern_of)),
                heights: tiles,
                voids: &voids[own.clone()],
                watched: journal.as_ref().map_or([None; LANES], Journal::watched),
            };
            for (patch, removal) in patches.iter().zip(backend.cut(&task)) {
                for (tile, heights) in removal.cut_tiles {
                    (tiles[tile], is_cut[tile]) = (heights, true);
                }
                if let Some((journal, corner)) = journal.as_ref().zip(patch.tiles[0]) {
                    let corner = own.start + corner as usize;
                    changes
                        .push((journal.first_cell(corner % layout.columns, corner / layout.columns), removal.changes));
                }
                let mut tallies = all_tallies.lock().unwrap_or_else(PoisonError::into_inner);
                removal.tallies.iter().for_each(|(piece, share)| tallies[*piece as usize].add(share));
            }
            changes
        });
        let changes = changes.collect();
        if let Some(journal) = journal {
            journal.record(changes, pieces);
        }
        all_tallies.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The patches of a band whose stock any stroke may meet. `tiles` are the band's.
fn patches_met(
    band: &Band,
    tiles: &[Heights],
    cutters: &Cutters,
    (strokes, ends): (&[Stroke], &[[Point2; 2]]),
) -> Vec<Patch> {
    let mut patches = band.patches(|tile| Some(tile - band.tile_range().start));
    let top_of = |patch: &Patch| patch.slots().map(|(_, tile)| tiles[tile].top).fold(0.0, f32::max);
    let tops: Vec<f32> = patches.iter().map(top_of).collect();
    let (top, [low, high]) = (tops.iter().copied().fold(0.0, f32::max), band.corners());
    for (item, (stroke, ends)) in strokes.iter().zip(ends).enumerate() {
        let gap_mm = (ends[0].y.min(ends[1].y) - high.y).max(low.y - ends[0].y.max(ends[1].y));
        let Some(reach_mm) = cutters.reach_mm(stroke, top).filter(|reach_mm| gap_mm < reach_mm + band.tiles.step_mm)
        else {
            continue;
        };
        // No point of the move or of a patch is further than this from the move's start or the patch's centre.
        let spread_mm = f64::from(stroke.sweep.length) + 3.0 * band.tiles.step_mm;
        band.near(*ends, reach_mm, |patch, centre| {
            let start = ends[0] - centre;
            if cutters.reach_mm(stroke, tops[patch]).is_some_and(|mm| start.dot(start) < (mm + spread_mm).powi(2)) {
                patches[patch].sweeps.push(Entry::new(item, start));
            }
        });
    }
    patches.retain(|patch| !patch.sweeps.is_empty());
    patches
}
