//! What the kernel of cut.cl gives, as each patch's removal.

use super::launches::{CHANGE_WORDS, CutWords, TALLY_WORDS};
use crate::maps::tiles::cut::{Change, Changes, Cut, Removal, Stroke};
use crate::maps::tiles::{LANES, Tally};
use crate::maps::words::unpacked_tiles;
use bytemuck::cast_slice;

/// None if the words make no sense.
pub fn removals(task: &Cut, words: &CutWords) -> Option<Vec<Removal>> {
    let tallies = cast_slice::<i32, u32>(&words.tallies).as_chunks::<TALLY_WORDS>().0;
    let cut_tiles = unpacked_tiles(task.patches, &words.tiles, |place, heights| Some((place, heights?)))?;
    // For each tile: its patch, that patch's first entry, and its lane.
    let (mut first_entry, mut tiles, mut removals) = (0, vec![], Vec::with_capacity(task.patches.len()));
    for (patch, cut_tiles) in task.patches.iter().zip(cut_tiles) {
        tiles.extend(patch.slots().map(|(slot, _)| [removals.len(), first_entry, slot]));
        let touched = patch
            .sweeps
            .iter()
            .zip(tallies.get(first_entry..)?)
            .filter_map(|(entry, words)| Some((entry.item, tally(words, &task.strokes[entry.item as usize])?)));
        removals.push(Removal { tallies: touched.collect(), changes: Changes::default(), cut_tiles });
        first_entry += patch.sweeps.len();
    }
    let changes = cast_slice::<i32, u32>(&words.changes).as_chunks::<CHANGE_WORDS>().0;
    let mut counts = vec![0; removals.len()];
    for [_, cell, _] in changes {
        counts[tiles.get(*cell as usize / LANES)?[0]] += 1;
    }
    removals.iter_mut().zip(counts).for_each(|(removal, count)| removal.changes.0.reserve_exact(count));
    for &[entry, cell, was] in changes {
        let [patch, first_entry, slot] = tiles[cell as usize / LANES];
        let stroke = task.patches[patch].sweeps.get((entry as usize).checked_sub(first_entry)?)?.item;
        removals[patch].changes.0.push(Change::new(stroke, slot, cell as usize % LANES, f32::from_bits(was)));
    }
    Some(removals)
}

/// None if the stroke touched nothing.
#[inline]
fn tally(words: &[u32; TALLY_WORDS], stroke: &Stroke) -> Option<Tally> {
    let [.., at_centre, too_deep, above_flutes, thickest, body, buried] = *words;
    (thickest | body | buried != 0).then(|| {
        let [volume, chips, on_left] = [0, 2, 4].map(|low| u64::from(words[low]) | u64::from(words[low + 1]) << 32);
        let [thickest_mm, body_mm, buried_mm] = [thickest, body, buried].map(f32::from_bits);
        let (leftward, at_centre) = (stroke.leftward(on_left, volume), at_centre != 0);
        Tally { volume, chips, leftward, thickest_mm, at_centre, too_deep, above_flutes, body_mm, buried_mm }
    })
}
