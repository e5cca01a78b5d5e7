//! The stock's stand-off, a patch at a time. Bounds pass over the tiles and cells that a face does not cover.

use crate::maps::tiles::stand_off::StandOff;
use crate::maps::tiles::{ACROSS, Heights, LANES, cell_numbers, each, lanes_of, lowest, mask};
use multiversion::multiversion;

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+bmi1", "x86_64+avx2+bmi1"))]
pub fn stand_off(task: &StandOff<'_>) -> Vec<Vec<Heights>> {
    let (mut loaded, mut results) = (vec![[[[0.0; LANES]; LANES]; 2]; LANES], Vec::with_capacity(task.patches.len()));
    for patch in task.patches {
        let (mut is_loaded, lows) =
            (0_u32, patch.tiles.map(|tile| tile.map_or(f32::MAX, |tile| task.heights[tile as usize].low)));
        let low = lowest(&lows);
        for entry in &patch.facets {
            let facet = &task.facets[entry.item as usize];
            if facet.highest() < low {
                continue;
            }
            let bounds = facet.bounds(entry.start, task.tile_mm);
            for slot in lanes_of(mask(|n| (bounds[n] < f32::MAX) & (lows[n] <= facet.highest()))) {
                let Some(tile) = patch.tiles[slot].map(|tile| tile as usize) else { continue };
                let ([heights, standoffs], start) = (&mut loaded[slot], entry.start_in(slot, task.tile_mm));
                if is_loaded >> slot & 1 == 0 {
                    is_loaded |= 1 << slot;
                    for cell in cell_numbers() {
                        let own = task.heights[tile].cell(cell);
                        (heights[cell], standoffs[cell]) = (own, each(|n| task.over_floor(own[n])));
                    }
                }
                let pattern = &task.patterns[usize::from(task.pattern_of[tile])];
                let bounds = facet.bounds(start, task.tile_mm / ACROSS as f32);
                for cell in lanes_of(mask(|n| bounds[n] < f32::MAX)) {
                    standoffs[cell] =
                        task.lessened((facet, start), &pattern.cells[cell], [&heights[cell], &standoffs[cell]]);
                }
            }
        }
        let mut found = Vec::with_capacity(LANES);
        for (slot, tile) in patch.slots() {
            found.push(match is_loaded >> slot & 1 {
                1 => Heights::of_cells(&loaded[slot][1]),
                _ => task.heights[tile].map(|height| task.over_floor(height)),
            });
        }
        results.push(found);
    }
    results
}
