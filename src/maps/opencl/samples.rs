//! The uploads and launches for envelopes and cuts. The kernels are in kernels/envelope.cl and cut.cl.
//!
//! The caller's heights change only once all has gone well, so that another device can take over.

use super::device::{Device, Slot};
use crate::maps::tiles::cut::{Change, Cut, Removal};
use crate::maps::tiles::envelope::Envelope;
use crate::maps::tiles::{Entry, LANES, Lanes, Outline, Patch, Pattern, TILE, Tally};

/// About what one entry costs a work-item, in simple operations. Most are passed over, and a few cost far more.
const ENTRY_WORK: usize = 100;
/// The length of the kernel's tally.
const TALLY_WORDS: usize = 12;
const CHANGE_WORDS: usize = 3;
const USUAL_MOST_CHANGES: usize = 1 << 21;
const NONSENSE: &str = "it gave an answer that makes no sense";

fn word(value: f32) -> i32 {
    value.to_bits().cast_signed()
}

fn words_of<'a>(tiles: impl IntoIterator<Item = &'a Lanes>) -> Vec<i32> {
    let mut words = vec![];
    tiles.into_iter().for_each(|tile| words.extend(tile.0.iter().map(|value| word(*value))));
    words
}

fn entry_words(item: u32, Entry { start, .. }: &Entry) -> [i32; 3] {
    [item.cast_signed(), word(start[0]), word(start[1])]
}

fn pattern_words(patterns: &[Pattern]) -> Vec<i32> {
    words_of(patterns.iter().flat_map(|pattern| [&pattern.x, &pattern.y]))
}

/// Each tile's place in the heights, in the order that the device holds them.
fn places(patches: &[Patch]) -> impl Iterator<Item = usize> {
    patches.iter().flat_map(Patch::slots).map(|(_, tile)| tile)
}

/// The work-items of each patch, and what one costs.
fn runs(patches: &[Patch]) -> impl Iterator<Item = (usize, usize)> {
    patches
        .iter()
        .map(|patch| (patch.slots().count() * LANES, ENTRY_WORK * (1 + patch.sweeps.len() + patch.facets.len())))
}

fn check_heights(words: &[i32]) -> ocl::Result<()> {
    let is_wrong = words.iter().fold(false, |any, word| any | !f32::from_bits(word.cast_unsigned()).is_finite());
    if is_wrong { Err(NONSENSE.into()) } else { Ok(()) }
}

/// Says whether the tile changed.
fn set(tile: &mut Lanes, words: &[i32; TILE]) -> bool {
    let mut changed = 0;
    for (height, new) in tile.0.iter_mut().zip(words) {
        changed |= word(*height) ^ new;
        *height = f32::from_bits(new.cast_unsigned());
    }
    changed != 0
}

impl Device {
    pub(super) fn lower_tiles(&mut self, task: &Envelope, heights: &mut [Lanes]) -> ocl::Result<()> {
        let (mut tiles, mut entries) = (vec![], vec![]);
        for patch in task.patches {
            let [first, middle, end] = [0, patch.facets.len(), patch.facets.len() + patch.sweeps.len()]
                .map(|count| (entries.len() + count) as i32);
            entries.extend(patch.facets.iter().chain(&patch.sweeps).map(|entry| entry_words(entry.item, entry)));
            tiles.extend(patch.slots().map(|(slot, _)| [first, middle, end, slot as i32]));
        }
        let mut words = words_of(places(task.patches).map(|tile| &heights[tile]));
        let sweeps = Vec::from_iter(task.sweeps.iter().map(|sweep| sweep.words()));
        let buffers = [
            &self.upload(Slot::Heights, &words)?,
            &self.upload(Slot::Enough, &words_of(places(task.patches).filter_map(|tile| task.enough.get(tile))))?,
            &self.upload(Slot::Tiles, tiles.as_flattened())?,
            &self.upload(Slot::Entries, entries.as_flattened())?,
            &self.upload(Slot::Facets, &Vec::from_iter(task.facets.iter().flat_map(|facet| facet.words())))?,
            &self.upload(Slot::Sweeps, sweeps.as_flattened())?,
            &self.upload(Slot::Solids, &task.outline.words())?,
            &self.upload(Slot::Patterns, &pattern_words(std::slice::from_ref(task.pattern)))?,
        ];
        self.launch("lower", &buffers, &[i32::from(!task.enough.is_empty()), word(task.tile_mm)], runs(task.patches))?;
        self.download(buffers[0], 0, &mut words)?;
        check_heights(&words)?;
        places(task.patches).zip(words.as_chunks().0).for_each(|(tile, words)| _ = set(&mut heights[tile], words));
        Ok(())
    }

    pub(super) fn cut_tiles(&mut self, task: &Cut, heights: &mut [Lanes]) -> ocl::Result<Vec<Removal>> {
        let packed = Packed::new(task);
        let mut words = words_of(places(task.patches).map(|tile| &heights[tile]));
        let watched = task.watched.map(|lane| lane.map_or(-1, i32::from));
        let inputs = [
            self.upload(Slot::Tiles, packed.tiles.as_flattened())?,
            self.upload(Slot::Entries, packed.entries.as_flattened())?,
            self.upload(Slot::Sweeps, &packed.strokes)?,
            self.upload(Slot::Solids, &packed.solids)?,
            self.upload(Slot::Patterns, &pattern_words(task.patterns))?,
            self.upload(Slot::Layers, &words_of(packed.layers))?,
            self.upload(Slot::Watched, &watched)?,
        ];
        let (entry_count, watched_cells) = (packed.entries.len(), task.watched.iter().flatten().count());
        let most_possible = entry_count * LANES * watched_cells;
        // If the changes do not fit, their count is then known, and the cut is made again.
        let (mut room, mut has_grown) = (USUAL_MOST_CHANGES.min(most_possible / 4), false);
        let (outputs, count) = loop {
            let outputs = [
                self.upload(Slot::Heights, &words)?,
                self.buffer(Slot::Tallies, entry_count * TALLY_WORDS)?,
                self.buffer(Slot::Changes, 1 + room * CHANGE_WORDS)?,
            ];
            outputs[1].cmd().fill(0, Some((entry_count * TALLY_WORDS).max(1))).enq()?;
            outputs[2].cmd().fill(0, Some(1)).enq()?;
            let buffers = Vec::from_iter(outputs.iter().chain(&inputs));
            self.launch("cut", &buffers, &[room as i32, word(task.tile_mm)], runs(task.patches))?;
            let mut count = [0];
            self.download(&outputs[2], 0, &mut count)?;
            match count[0].cast_unsigned() as usize {
                count if count <= room => break (outputs, count),
                count if count <= most_possible && !has_grown => (room, has_grown) = (count, true),
                _ => return Err(NONSENSE.into()),
            }
        };
        let (mut tallies, mut changes) = (vec![[0; TALLY_WORDS]; entry_count], vec![[0; CHANGE_WORDS]; count]);
        self.download(&outputs[0], 0, &mut words)?;
        self.download(&outputs[1], 0, tallies.as_flattened_mut())?;
        self.download(&outputs[2], 1, changes.as_flattened_mut())?;
        check_heights(&words)?;
        let mut removals = removals(task, &tallies, changes).ok_or(NONSENSE)?;
        let mut words = words.as_chunks().0.iter();
        for (patch, removal) in task.patches.iter().zip(&mut removals) {
            for ((slot, tile), words) in patch.slots().zip(&mut words) {
                removal.cut_tiles |= u32::from(set(&mut heights[tile], words)) << slot;
            }
        }
        Ok(removals)
    }
}

/// A cut's inputs, as the kernel's structs. Only the strokes that it uses are sent.
#[derive(Default)]
struct Packed<'a> {
    tiles: Vec<[i32; 8]>,
    entries: Vec<[i32; 3]>,
    strokes: Vec<i32>,
    solids: Vec<i32>,
    layers: Vec<&'a Lanes>,
}

impl<'a> Packed<'a> {
    fn new(task: &Cut<'a>) -> Packed<'a> {
        let (mut packed, mut first_solids, mut solid_count) = (Packed::default(), vec![], 0);
        for cutter in task.cutters {
            let mut add =
                |outline: &Outline, rest: [i32; 3]| packed.solids.extend(outline.words().into_iter().chain(rest));
            add(&cutter.outline, [word(0.0), 0, cutter.bodies.len() as i32]);
            cutter.bodies.iter().for_each(|body| add(&body.outline, [word(body.lift_mm), body.is_buried.into(), 0]));
            first_solids.push(solid_count);
            solid_count += 1 + cutter.bodies.len() as i32;
        }
        let (mut sent_as, mut sent_count) = (vec![None; task.strokes.len()], 0);
        for patch in task.patches {
            let [first, end] = [0, patch.sweeps.len()].map(|count| (packed.entries.len() + count) as i32);
            for entry in &patch.sweeps {
                let item = *sent_as[entry.item as usize].get_or_insert_with(|| {
                    let stroke = &task.strokes[entry.item as usize];
                    packed.strokes.extend(stroke.sweep.words());
                    packed.strokes.extend([first_solids[stroke.cutter as usize], stroke.removes.into()]);
                    packed.strokes.extend([stroke.tip, stroke.ceilings[0], stroke.ceilings[1]].map(word));
                    sent_count += 1;
                    sent_count - 1
                });
                packed.entries.push(entry_words(item, entry));
            }
            for (slot, tile) in patch.slots() {
                let (voids, pattern) = (&task.voids[tile], task.pattern_of[tile].into());
                let (layer, gaps, has_bottoms) =
                    (packed.layers.len() as i32, voids.gaps.len() as i32, voids.bottoms.is_some());
                packed.tiles.push([
                    first,
                    end,
                    slot as i32,
                    pattern,
                    layer,
                    gaps,
                    has_bottoms.into(),
                    word(voids.solid_from),
                ]);
                packed.layers.extend(voids.gaps.as_flattened().iter().chain(voids.bottoms.as_deref()));
            }
        }
        packed
    }
}

/// All but their cut tiles. None if a change is of no entry or tile of the task.
fn removals(task: &Cut, tallies: &[[i32; TALLY_WORDS]], mut changes: Vec<[i32; CHANGE_WORDS]>) -> Option<Vec<Removal>> {
    changes.sort_unstable_by_key(|[entry, item, _]| {
        u64::from(entry.cast_unsigned()) << 32 | u64::from(item.cast_unsigned())
    });
    let (mut changes, mut first_entry, mut first_tile) = (changes.into_iter().peekable(), 0, 0);
    let mut removals = Vec::with_capacity(task.patches.len());
    for patch in task.patches {
        let (mut removal, slots) = (Removal::default(), Vec::from_iter(patch.slots().map(|(slot, _)| slot as u8)));
        for (entry, words) in patch.sweeps.iter().zip(&tallies[first_entry..]) {
            let words = words.map(i32::cast_unsigned);
            let [volume, chips, on_left] = [0, 2, 4].map(|low| u64::from(words[low]) | u64::from(words[low + 1]) << 32);
            let [.., at_centre, too_deep, above_flutes, thickest, body, buried] = words;
            if thickest | body | buried != 0 {
                let [thickest_mm, body_mm, buried_mm] = [thickest, body, buried].map(f32::from_bits);
                let (leftward, at_centre) =
                    (task.strokes[entry.item as usize].leftward(on_left, volume), at_centre != 0);
                let tally = Tally {
                    volume,
                    chips,
                    leftward,
                    thickest_mm,
                    at_centre,
                    too_deep,
                    above_flutes,
                    body_mm,
                    buried_mm,
                };
                removal.tallies.push((entry.item, tally));
            }
        }
        let end_entry = first_entry + patch.sweeps.len();
        while let Some([entry, item, was]) = changes.next_if(|change| (change[0] as usize) < end_entry) {
            removal.changes.push(Change {
                stroke: patch.sweeps[entry as usize - first_entry].item,
                slot: *slots.get((item as usize / LANES).checked_sub(first_tile)?)?,
                cell: (item as usize % LANES) as u8,
                was: f32::from_bits(was.cast_unsigned()),
            });
        }
        (first_entry, first_tile) = (end_entry, first_tile + slots.len());
        removals.push(removal);
    }
    changes.next().is_none().then_some(removals)
}
