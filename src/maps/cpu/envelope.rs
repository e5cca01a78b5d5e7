//! The lowest of many moves and faces, a patch at a time. Bounds pass over all that cannot lower a cell.

use crate::geometry::smaller;
use crate::maps::tiles::envelope::{Envelope, REACHED};
use crate::maps::tiles::{ACROSS, Cell, Heights, LANES, Patch, cell_numbers, each, highest, lanes_of, mask};
use multiversion::multiversion;

/// The likeliest moves over a tile. They most often settle it, and the rest then need no sorting.
const FIRST_MOVES: usize = 6;
/// A patch with more moves is first lowered by the best of every few, so that most never become candidates.
const MANY_MOVES: usize = 64;
const SCOUT_STRIDE: usize = 3;

/// One tile, a cell at a time.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Loaded {
    cells: [Cell; LANES],
    enough: [Cell; LANES],
    tops: Cell,
}

impl Loaded {
    #[inline(always)]
    fn load(&mut self, start: &Heights, enough: &Heights) {
        for cell in cell_numbers() {
            (self.cells[cell], self.enough[cell]) = (start.cell(cell), enough.cell(cell));
        }
        if start.is_level() && start.top > enough.top {
            self.tops = [start.top; LANES];
            return;
        }
        for cell in cell_numbers() {
            self.lower(cell, &[f32::MAX; LANES]);
        }
    }

    #[inline(always)]
    fn heights(&mut self) -> Heights {
        if highest(&self.tops) == REACHED {
            return Heights::level(REACHED);
        }
        // Adding zero turns -0 into 0, so that the order of the moves cannot show.
        self.cells.as_flattened_mut().iter_mut().for_each(|height| *height += 0.0);
        Heights::of_cells(&self.cells)
    }

    #[inline(always)]
    fn lower(&mut self, cell: usize, under: &Cell) {
        let (old, enough) = (self.cells[cell], self.enough[cell]);
        let new = each(|n| smaller(under[n], old[n]));
        let new = each(|n| if new[n] <= enough[n] { REACHED } else { new[n] });
        (self.cells[cell], self.tops[cell]) = (new, highest(&new));
    }
}

/// A move that may lower a tile.
#[derive(Clone, Copy)]
struct Candidate {
    /// Orders moves by their height over the tile's centre.
    rank: i32,
    bound: f32,
    entry: u32,
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+bmi1", "x86_64+avx2+bmi1"))]
pub fn lower(task: &Envelope<'_>) -> Vec<Vec<Heights>> {
    let mut results = Vec::with_capacity(task.patches.len());
    let (mut tiles, mut candidates) = (vec![Loaded::default(); LANES], vec![vec![]; LANES]);
    for patch in task.patches {
        let mut tops = [f32::MIN; LANES];
        for (slot, tile) in patch.slots() {
            tiles[slot].load(&task.start[tile], task.enough(tile));
            tops[slot] = highest(&tiles[slot].tops);
        }
        draw_facets(task, patch, &mut tiles, &mut tops);
        if patch.sweeps.len() > MANY_MOVES {
            let scouts = scouts(task, patch);
            for (slot, _) in patch.slots() {
                let own_first = [scouts[slot]].into_iter().chain(scouts);
                candidates[slot].extend(own_first.map(|entry| Candidate { rank: 0, bound: f32::MIN, entry }));
                tops[slot] = draw_sweeps(task, (patch, slot), &candidates[slot], &mut tiles[slot]);
                candidates[slot].clear();
            }
        }
        find_candidates(task, patch, &tops, &mut candidates);
        let mut lowered = Vec::with_capacity(LANES);
        for (slot, _) in patch.slots() {
            let (loaded, candidates) = (&mut tiles[slot], &mut candidates[slot]);
            let first = FIRST_MOVES.min(candidates.len());
            if first < candidates.len() {
                candidates.select_nth_unstable_by_key(first, |candidate| candidate.rank);
            }
            for count in [first, usize::MAX] {
                let count = count.min(candidates.len());
                candidates[..count].sort_unstable_by_key(|candidate| candidate.rank);
                let top = draw_sweeps(task, (patch, slot), &candidates[..count], loaded);
                candidates.drain(..count);
                candidates.retain(|candidate| candidate.bound < top);
            }
            lowered.push(loaded.heights());
        }
        results.push(lowered);
    }
    results
}

#[inline(always)]
fn draw_facets(task: &Envelope, patch: &Patch, tiles: &mut [Loaded], tops: &mut Cell) {
    for entry in &patch.facets {
        let facet = &task.facets[entry.item as usize];
        if facet.lowest() >= highest(tops) {
            continue;
        }
        let bounds = facet.bounds(entry.start, task.tile_mm);
        for slot in lanes_of(mask(|n| bounds[n] < tops[n])) {
            let (tile, start) = (&mut tiles[slot], entry.start_in(slot, task.tile_mm));
            let bounds = facet.bounds(start, task.tile_mm / ACROSS as f32);
            for cell in lanes_of(mask(|n| bounds[n] < tile.tops[n])) {
                tile.lower(cell, &facet.heights(start, &task.pattern.cells[cell]));
            }
            tops[slot] = highest(&tile.tops);
        }
    }
}

/// For each tile, the entry that is lowest over its centre, among a share of them.
#[inline(always)]
fn scouts(task: &Envelope, patch: &Patch) -> [u32; LANES] {
    let (mut entries, mut lowest, mut top) = ([0; LANES], [f32::MAX; LANES], f32::MAX);
    for (index, entry) in patch.sweeps.iter().enumerate().step_by(SCOUT_STRIDE) {
        let sweep = task.sweeps[entry.item as usize].placed(entry.start);
        if sweep.start[2] < top {
            let centres = sweep.bounds_at_centres(task.outline, task.tile_mm);
            entries = each(|n| if centres[n] < lowest[n] { index as u32 } else { entries[n] });
            lowest = each(|n| smaller(centres[n], lowest[n]));
            top = highest(&lowest);
        }
    }
    entries
}

#[inline(always)]
fn find_candidates(task: &Envelope, patch: &Patch, tops: &Cell, candidates: &mut [Vec<Candidate>]) {
    let top = highest(tops);
    for (index, entry) in patch.sweeps.iter().enumerate() {
        let sweep = task.sweeps[entry.item as usize].placed(entry.start);
        if sweep.start[2] >= top {
            continue;
        }
        let bounds = sweep.bounds(task.outline, task.tile_mm);
        let open = mask(|n| bounds[n] < tops[n]);
        if open != 0 {
            let centres = sweep.bounds_at_centres(task.outline, task.tile_mm);
            let bits = each(|n| centres[n].to_bits().cast_signed());
            let ranks = each(|n| bits[n] ^ (bits[n] >> 31 & i32::MAX));
            for slot in lanes_of(open) {
                candidates[slot].push(Candidate { rank: ranks[slot], bound: bounds[slot], entry: index as u32 });
            }
        }
    }
}

/// Gives the tile's new top.
#[inline(always)]
fn draw_sweeps(task: &Envelope, (patch, slot): (&Patch, usize), candidates: &[Candidate], tile: &mut Loaded) -> f32 {
    let mut top = highest(&tile.tops);
    for candidate in candidates {
        if candidate.bound >= top {
            continue;
        }
        let entry = patch.sweeps[candidate.entry as usize];
        let sweep = task.sweeps[entry.item as usize].placed(entry.start).in_tile(slot, task.tile_mm);
        let bounds = sweep.bounds(task.outline, task.tile_mm / ACROSS as f32);
        let open = mask(|n| bounds[n] < tile.tops[n]);
        if open != 0 {
            for cell in lanes_of(open) {
                tile.lower(cell, &sweep.footprint(task.outline, &task.pattern.cells[cell]).under);
            }
            top = highest(&tile.tops);
        }
    }
    top
}
