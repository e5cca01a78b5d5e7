//! A flat tool's depth, by the strokes of its disc.

use super::lanes::{BLOCK, Lane, load, update};
use super::window::{Scratch, Tile};
use crate::maps::disc::{Disc, shift};

/// Each pass goes this many cells at a time, so that the next one finds them in the cache.
const WAVE: usize = 2048;

#[inline(always)]
pub fn fill_tile<L: Lane>(disc: &Disc, stride: usize, tile: &mut Tile, base_um: i32, scratch: &mut Scratch<L>) {
    let Scratch { around: window, crests: by_strays, .. } = scratch;
    let columns = tile.rows[0].len();
    by_strays.clear();
    by_strays.resize(columns * tile.rows.len(), L::ABSENT);
    for (row, crests) in by_strays.chunks_mut(columns).enumerate() {
        for &(left, top) in &disc.strays {
            for (crest, &height) in crests.iter_mut().zip(&window[(row + top) * stride + left..]) {
                *crest = height.max(*crest);
            }
        }
    }
    let start = disc.start.1 * stride + disc.start.0;
    spread(window, disc, stride, start + tile.rows.len() * stride);
    for (row, (depths, crests)) in tile.rows.iter_mut().zip(by_strays.chunks(columns)).enumerate() {
        for ((depth, &crest), &other) in depths.iter_mut().zip(crests).zip(&window[start + row * stride..]) {
            *depth = crest.max(other).widen() + base_um;
        }
    }
}

/// Makes each of the first `wanted` cells the highest of those that the strokes lead to, two strokes to a pass.
///
/// A pass reads only ahead of where it writes, so it works in place, and all the passes move along together with
/// each trailing the one before by its own reach.
#[inline(always)]
fn spread<L: Lane>(window: &mut Vec<L>, disc: &Disc, stride: usize, wanted: usize) {
    let passes: Vec<_> = disc.strokes.chunks(2).map(|pair| (shift(pair[0], stride), shift(pair[1], stride))).collect();
    let reach = |(one, other): (usize, usize)| (one + other).next_multiple_of(BLOCK);
    let end = (wanted + passes.iter().copied().map(reach).sum::<usize>()).next_multiple_of(WAVE);
    window.resize(end.max(window.len()), L::ABSENT);
    for front in (WAVE..=end).step_by(WAVE) {
        let mut stop = front;
        for &(one, other) in &passes {
            stop = stop.saturating_sub(reach((one, other)));
            for cell in (stop.saturating_sub(WAVE)..stop).step_by(BLOCK) {
                let ahead = &mut window[cell..cell + one + other + BLOCK];
                let mut crests = *load(ahead, 0);
                let (first, second, both) = (load(ahead, one), load(ahead, other), load(ahead, one + other));
                update(&mut crests, |lane, crest| crest.max(first[lane]).max(second[lane].max(both[lane])));
                ahead[..BLOCK].copy_from_slice(&crests);
            }
        }
    }
}
