//! Cutting stock a patch at a time, so that it stays in the cache through all its strokes.

use crate::geometry::larger;
use crate::maps::tiles::cut::{Change, Cut, Removal, Stroke, Sums, cuts, overlap};
use crate::maps::tiles::{ACROSS, Cell, Heights, LANES, Outline, Patch, Sweep, Tally};
use crate::maps::tiles::{cell_numbers, each, highest, lanes_of, lowest, mask};
use multiversion::multiversion;

/// One tile, a cell at a time. The samples of a level cell may be stale.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Loaded {
    cells: [Cell; LANES],
    lows: Cell,
    tops: Cell,
}

impl Loaded {
    #[inline(always)]
    fn load(&mut self, heights: &Heights) {
        let Some(values) = heights.detail() else {
            (self.lows, self.tops) = ([heights.top; LANES], [heights.top; LANES]);
            return;
        };
        for cell in cell_numbers() {
            self.set_cell(cell, values.cell(cell));
        }
    }

    #[inline(always)]
    fn heights(&mut self) -> Heights {
        if lowest(&self.lows) == highest(&self.tops) {
            return Heights::level(self.tops[0]);
        }
        for cell in cell_numbers() {
            self.cells[cell] = self.cell(cell);
        }
        Heights::of_cells(&self.cells)
    }

    #[inline(always)]
    fn cell(&self, cell: usize) -> Cell {
        if self.lows[cell] == self.tops[cell] { [self.tops[cell]; LANES] } else { self.cells[cell] }
    }

    #[inline(always)]
    fn set_cell(&mut self, cell: usize, heights: Cell) {
        (self.cells[cell], self.lows[cell], self.tops[cell]) = (heights, lowest(&heights), highest(&heights));
    }
}

/// The patch in hand. A tile is loaded when a stroke first comes near.
struct Work<'a> {
    task: &'a Cut<'a>,
    places: [usize; LANES],
    tiles: &'a mut [Loaded; LANES],
    /// One bit for each tile.
    loaded: u32,
    cut_tiles: u32,
    tops: Cell,
    removal: Removal,
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+bmi1", "x86_64+avx2+bmi1"))]
pub fn cut(task: &Cut<'_>) -> Vec<Removal> {
    let (mut tiles, mut removals) = ([Loaded::default(); LANES], Vec::with_capacity(task.patches.len()));
    for patch in task.patches {
        removals.push(cut_patch(task, patch, &mut tiles));
    }
    removals
}

#[inline(always)]
fn cut_patch(task: &Cut, patch: &Patch, tiles: &mut [Loaded; LANES]) -> Removal {
    let (places, tops) = (
        patch.tiles.map(|tile| tile.unwrap_or(0) as usize),
        patch.tiles.map(|tile| tile.map_or(0.0, |tile| task.heights[tile as usize].top)),
    );
    let mut work = Work { task, places, tiles, loaded: 0, cut_tiles: 0, tops, removal: Removal::default() };
    let mut top = highest(&tops);
    for entry in &patch.sweeps {
        let stroke = &task.strokes[entry.item as usize];
        if !cuts(stroke.sweep.start[2], top) {
            continue;
        }
        let (cutter, sweep) = (&task.cutters[stroke.cutter as usize], stroke.sweep.placed(entry.start));
        let mut tally = match stroke.removes {
            true => work.remove(&cutter.outline, (entry.item, stroke), &sweep),
            false => Tally { thickest_mm: work.overlap(&cutter.outline, &sweep), ..Tally::default() },
        };
        top = highest(&work.tops);
        for body in &cutter.bodies {
            if cuts(sweep.start[2] + body.lift_mm, top) {
                let deepest_mm = if body.is_buried { &mut tally.buried_mm } else { &mut tally.body_mm };
                *deepest_mm = larger(work.overlap(&body.outline, &sweep.lifted(body.lift_mm)), *deepest_mm);
            }
        }
        if tally.has_touched() {
            work.removal.tallies.push((entry.item, tally));
        }
    }
    for slot in lanes_of(work.cut_tiles) {
        work.removal.cut_tiles.push((places[slot], work.tiles[slot].heights()));
    }
    work.removal
}

impl Work<'_> {
    #[inline(always)]
    fn open_tiles(&self, outline: &Outline, sweep: &Sweep) -> u32 {
        let bounds = sweep.bounds(outline, self.task.tile_mm);
        mask(|n| cuts(bounds[n], self.tops[n]))
    }

    /// `sweep` is seen from the tile.
    #[inline(always)]
    fn open_cells(&mut self, slot: usize, outline: &Outline, sweep: &Sweep) -> u32 {
        let tile = &mut self.tiles[slot];
        if self.loaded >> slot & 1 == 0 {
            self.loaded |= 1 << slot;
            tile.load(&self.task.heights[self.places[slot]]);
        }
        let bounds = sweep.bounds(outline, self.task.tile_mm / ACROSS as f32);
        mask(|n| cuts(bounds[n], tile.tops[n]))
    }

    #[inline(always)]
    fn overlap(&mut self, outline: &Outline, sweep: &Sweep) -> f32 {
        let (task, mut deepest_mm) = (self.task, 0.0);
        for slot in lanes_of(self.open_tiles(outline, sweep)) {
            let sweep = sweep.in_tile(slot, task.tile_mm);
            let pattern = &task.patterns[usize::from(task.pattern_of[self.places[slot]])];
            for cell in lanes_of(self.open_cells(slot, outline, &sweep)) {
                let footprint = sweep.footprint(outline, &pattern.cells[cell]);
                deepest_mm = larger(overlap(outline, &footprint, &self.tiles[slot].cell(cell)), deepest_mm);
            }
        }
        deepest_mm
    }

    #[inline(always)]
    fn remove(&mut self, outline: &Outline, (number, stroke): (u32, &Stroke), sweep: &Sweep) -> Tally {
        let (task, open_tiles, z) = (self.task, self.open_tiles(outline, sweep), sweep.start[2]);
        if open_tiles == 0 {
            return Tally::default();
        }
        let (mut sums, mut cut_tiles, watched) = (Sums::default(), 0, mask(|cell| task.watched[cell].is_some()));
        for slot in lanes_of(open_tiles) {
            let sweep = sweep.in_tile(slot, task.tile_mm);
            let open = self.open_cells(slot, outline, &sweep);
            if open == 0 {
                continue;
            }
            let (tile, place) = (&mut self.tiles[slot], self.places[slot]);
            let pattern = &task.patterns[usize::from(task.pattern_of[place])];
            let voids = Some(&task.voids[place]).filter(|voids| z <= voids.solid_from);
            let shaved = match voids {
                None => sums.shave((outline, stroke), &sweep, [&tile.lows, &tile.tops], task.tile_mm),
                Some(_) => 0,
            };
            let mut is_cut = shaved != 0;
            for cell in lanes_of(open & !shaved | shaved & watched) {
                let mut log = |was: f32| {
                    self.removal.changes.0.push(Change::new(number, slot, cell, was));
                };
                if shaved >> cell & 1 == 1 {
                    log(tile.tops[cell]);
                    continue;
                }
                let (old, footprint) = (tile.cell(cell), sweep.footprint(outline, &pattern.cells[cell]));
                let mut new = old;
                if sums.remove((outline, stroke), &footprint, &mut new, voids.map(|voids| (voids, cell))) {
                    is_cut = true;
                    tile.set_cell(cell, new);
                    let lane = task.watched[cell].map(|lane| usize::from(lane) % LANES);
                    lane.filter(|lane| new[*lane] < old[*lane]).into_iter().for_each(|lane| log(old[lane]));
                }
            }
            if shaved != 0 {
                let lowered = |heights: &Cell| each(|n| if shaved & 1 << n != 0 { z } else { heights[n] });
                (tile.lows, tile.tops) = (lowered(&tile.lows), lowered(&tile.tops));
            }
            if is_cut {
                (self.tops[slot], cut_tiles) = (highest(&tile.tops), cut_tiles | 1 << slot);
            }
        }
        self.cut_tiles |= cut_tiles;
        if cut_tiles == 0 { Tally::default() } else { sums.tally(stroke) }
    }
}
