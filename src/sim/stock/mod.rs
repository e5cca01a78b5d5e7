//! The stock as a top at each sample, with any air under it, and cutting it.
//!
//! Bands of rows go through a whole batch of moves side by side, on any back end. A move's sums are integers, so the
//! result is the same however the bands are shared out.

mod journal;
mod layout;
mod replay;
mod stroke;

pub use crate::maps::tiles::{GRAZE_MM, Lanes, SIDE, TILE, Tally, TileBuilder, Voids};
pub use journal::Journal;
pub use layout::{Layout, cells_over};
pub use replay::Replay;

use super::batch::Chord;
use crate::cutter::Tool;
use crate::geometry::Point2;
use crate::maps::Backend;
use crate::maps::tiles::cut::{Cut, Stroke};
use crate::maps::tiles::{Band, Entry, LANES, Patch};
use journal::Change;
use rayon::prelude::*;
use stroke::Cutters;

pub struct Stock {
    pub layout: Layout,
    /// Row after row of tiles, in mm above the datum. A sample with no stock is at zero.
    pub tiles: Vec<Lanes>,
    pub voids: Vec<Voids>,
    is_cut: Vec<bool>,
    pub journal: Option<Journal>,
    /// The highest sample of each tile, and of them all before any cut.
    tops: Vec<f32>,
    top: f32,
    cutters: Cutters,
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
            is_cut: vec![false; tiles.len()],
            tiles,
            voids,
            journal: None,
            top: tops.iter().copied().fold(0.0, f32::max),
            tops,
            cutters: Cutters::new(tools),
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
        let tiles = self.tiles[first..].iter().zip(&self.is_cut[first..]);
        for (heights_mm, (tile, is_cut)) in heights_mm.chunks_exact_mut(SIDE).zip(tiles) {
            let base_mm = if *is_cut { datum_mm } else { f32::INFINITY };
            for (height_mm, height) in heights_mm.iter_mut().zip(&tile.0[line % SIDE * SIDE..][..SIDE]) {
                *height_mm = base_mm + height;
            }
        }
    }

    /// Cuts with each piece in turn.
    pub fn cut(&mut self, pieces: &[Chord], backend: &dyn Backend) -> Vec<Tally> {
        let Stock { layout, tiles, voids, is_cut, journal, tops, cutters, .. } = self;
        let (layout, voids, cutters) = (&*layout, &*voids, &*cutters);
        let (strokes, ends): (Vec<_>, Vec<_>) = pieces.par_iter().map(|piece| cutters.stroke(piece, layout)).unzip();
        let bands = Band::all(layout.tiles(), backend.band_rows());
        let size = bands[0].tile_range().len();
        let shares = (&bands, tiles.par_chunks_mut(size), tops.par_chunks_mut(size), is_cut.par_chunks_mut(size));
        let shares = shares.into_par_iter().with_max_len(1).map(|(band, tiles, tops, is_cut)| {
            let (patches, own) = (patches_met(band, tops, cutters, (&strokes, &ends)), band.tile_range());
            let (mut tallies, mut changes) = (Vec::new(), Vec::new());
            if patches.is_empty() {
                return (tallies, changes);
            }
            let task = Cut {
                cutters: &cutters.shapes,
                strokes: &strokes,
                patches: &patches,
                tile_mm: layout.tile_mm() as f32,
                patterns: &layout.patterns,
                pattern_of: &Vec::from_iter(own.clone().map(Layout::pattern_of)),
                tops,
                voids: &voids[own.clone()],
                watched: journal.as_ref().map_or([None; LANES], Journal::watched),
            };
            for (patch, removal) in patches.iter().zip(backend.cut(&task, tiles)) {
                for (_, tile) in patch.slots().filter(|(slot, _)| removal.cut_tiles >> slot & 1 == 1) {
                    (tops[tile], is_cut[tile]) = (tiles[tile].largest(), true);
                }
                changes.extend(removal.changes.iter().filter_map(|change| {
                    let tile = own.start + patch.tiles[usize::from(change.slot)]? as usize;
                    let cell = journal.as_ref()?.cell(tile % layout.columns, tile / layout.columns, change.cell.into());
                    let line = pieces[change.stroke as usize].line as u32;
                    Some(Change { piece: change.stroke, line, cell: cell as u32, was: change.was })
                }));
                tallies.push(removal.tallies);
            }
            (tallies, changes)
        });
        let (shares, changes): (Vec<_>, Vec<_>) = shares.unzip();
        let mut tallies = vec![Tally::default(); pieces.len()];
        shares.iter().flatten().flatten().for_each(|(piece, share)| tallies[*piece as usize].add(share));
        if let Some(journal) = journal {
            journal.record(changes.into_iter().flatten(), pieces.len());
        }
        tallies
    }
}

/// The patches of a band whose stock any stroke may meet. `tops` are those of the band's tiles.
fn patches_met(
    band: &Band,
    tops: &[f32],
    cutters: &Cutters,
    (strokes, ends): (&[Stroke], &[[Point2; 2]]),
) -> Vec<Patch> {
    let mut patches = band.patches(|tile| Some(tile - band.tile_range().start));
    let top_of = |patch: &Patch| patch.slots().map(|(_, tile)| tops[tile]).fold(0.0, f32::max);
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
