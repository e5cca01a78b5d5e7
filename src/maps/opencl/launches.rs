//! The launches for all but the maps. Each takes a task as words and gives words, so that a device is held no longer
//! than it works.

use super::device::{Device, Slot};
use crate::maps::backend::Work;
use crate::maps::drops::Drops;
use crate::maps::prices::Pricing;
use crate::maps::tiles::cut::Cut;
use crate::maps::tiles::{LANES, Patch, TILE};
use crate::maps::words::{Words, places};
use bytemuck::cast_slice;
use ocl::Buffer;

/// About what one entry of a patch costs a cell, one drop costs, and one tool costs on one ground, in simple operations.
const ENTRY_WORK: usize = 100;
const DROP_WORK: usize = 10_000;
const PRICE_WORK: usize = 50;
/// The lengths of the kernel's tally and change.
pub const TALLY_WORDS: usize = 12;
pub const CHANGE_WORDS: usize = 3;
const USUAL_MOST_CHANGES: usize = 1 << 21;
pub const NONSENSE: &str = "it gave an answer that makes no sense";

/// What a cut gives.
pub struct CutWords {
    pub tiles: Vec<i32>,
    pub tallies: Vec<i32>,
    pub changes: Vec<i32>,
}

/// For each patch, its work-items and what one costs, where an item takes `cells`.
fn runs(patches: &[Patch], cells: usize) -> impl Iterator<Item = (usize, usize)> {
    let work = |patch: &Patch| ENTRY_WORK * (1 + patch.sweeps.len() + patch.facets.len());
    patches.iter().map(move |patch| (patch.slots().count() * LANES / cells, work(patch) * cells.isqrt()))
}

/// The mesh, as it stays on a device.
pub fn tables<'a>(task: &Drops<'a>) -> [&'a [i32]; 3] {
    let mesh = task.index.in_single_precision();
    [mesh.nodes, cast_slice(mesh.triangles), cast_slice(mesh.rises)]
}

impl Device {
    /// Runs a kernel of envelope.cl.
    pub(super) fn on_cells(&mut self, kernel: &str, words: &Words, patches: &[Patch]) -> ocl::Result<Vec<i32>> {
        let (count, words) = (places(patches).count(), self.upload(Slot::Words, &words.all)?);
        let made = self.buffer(Slot::Made, count * TILE)?;
        self.launch(kernel, &[&made, &words], &[], runs(patches, 1))?;
        self.fetch_tiles([&made, &words], count)
    }

    pub(super) fn cut(&mut self, task: &Cut, words: &Words) -> ocl::Result<CutWords> {
        let (count, words) = (places(task.patches).count(), self.upload(Slot::Words, &words.all)?);
        let entries: usize = task.patches.iter().map(|patch| patch.sweeps.len()).sum();
        let most_possible = entries * LANES * task.watched.iter().flatten().count();
        // If the changes do not fit, their count is then known, and the cut is made again.
        let (mut room, mut has_grown) = (USUAL_MOST_CHANGES.min(most_possible), false);
        let made = self.buffer(Slot::Made, count * TILE)?;
        loop {
            let tallies = self.zeroed(Slot::Tallies, entries * TALLY_WORDS, entries * TALLY_WORDS)?;
            let changes = self.zeroed(Slot::Changes, 1 + room * CHANGE_WORDS, 1)?;
            self.launch("cut", &[&made, &words, &tallies, &changes], &[room as i32], runs(task.patches, self.share))?;
            match self.fetch(&changes, 0..1)?[0].cast_unsigned() as usize {
                listed if listed <= room => {
                    return Ok(CutWords {
                        tiles: self.fetch_tiles([&made, &words], count)?,
                        tallies: self.fetch(&tallies, 0..entries * TALLY_WORDS)?,
                        changes: self.fetch(&changes, 1..1 + listed * CHANGE_WORDS)?,
                    });
                }
                listed if listed <= most_possible && !has_grown => (room, has_grown) = (listed, true),
                _ => return Err(NONSENSE.into()),
            }
        }
    }

    pub(super) fn drop_cutter(&mut self, task: &Drops, words: &Words) -> ocl::Result<Vec<i32>> {
        let ([nodes, triangles, rises], count) =
            (self.kept(Work::Drops, tables(task), task.index.digest())?, task.soundings.len());
        let (rests, words) = (self.buffer(Slot::Made, 2 * count)?, self.upload(Slot::Words, &words.all)?);
        self.launch("drop_cutter", &[&rests, &words, &nodes, &triangles, &rises], &[], [(count, DROP_WORK)])?;
        self.fetch(&rests, 0..2 * count)
    }

    /// Each run's sets are a multiple of sixteen.
    pub(super) fn price(&mut self, task: &Pricing, words: &Words) -> ocl::Result<Vec<i32>> {
        let ((tables, digest), sets, share) = (task.list.tables(), task.sets.len().next_multiple_of(LANES), self.share);
        let ([tiles, grounds, finishings], count) = (self.kept(Work::Prices, tables, digest)?, sets * task.runs.len());
        let (prices, words) = (self.buffer(Slot::Made, count)?, self.upload(Slot::Words, &words.all)?);
        let work = |run: &[u32; 2]| PRICE_WORK * task.list.grounds_in(*run) * task.list.rates.len();
        let runs = task.runs.iter().map(|run| (sets / share, work(run)));
        self.launch("price", &[&prices, &words, &tiles, &grounds, &finishings], &[], runs)?;
        self.fetch(&prices, 0..count)
    }

    /// Only the tiles that have changed and are not level leave the device whole.
    fn fetch_tiles(&mut self, [made, words]: [&Buffer<i32>; 2], count: usize) -> ocl::Result<Vec<i32>> {
        let packed = self.zeroed(Slot::Packed, 1 + count * (2 + TILE), 1)?;
        self.launch("pack_tiles", &[&packed, made, words], &[count as i32], [(count, TILE)])?;
        let mut tiles = self.fetch(&packed, 0..1 + 2 * count)?;
        let (details, heads) = (tiles.remove(0).cast_unsigned() as usize, 2 * count);
        if details > count {
            return Err(NONSENSE.into());
        }
        tiles.resize(heads + details * TILE, 0);
        self.download(&packed, 1 + heads, &mut tiles[heads..]).map(|()| tiles)
    }
}
