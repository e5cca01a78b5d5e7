//! A height map made from an image has a level face for each shade of grey. Those are a slope, not floors.

use super::goal::TileGoal;
use super::probe::LEVEL_MM;

/// Fewer close levels than this may be meant.
const LEAST_STEPS: usize = 8;
/// A step with this many times the usual area is a background, and stays a floor.
const BACKGROUND: u64 = 20;

/// Strikes out the floors that belong to a long run of levels, each within the tolerance of the next.
pub fn smooth_over(tiles: &mut [TileGoal], tolerance_mm: f64) {
    let mut floors: Vec<(f32, u32)> = tiles.iter().flat_map(|tile| tile.floors.iter().copied()).collect();
    floors.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_same = |a: f32, b: f32| f64::from(a - b).abs() < 2.0 * LEVEL_MM;
    let level = |same: &[(f32, u32)]| (same[0].0, same.iter().map(|(_, dexels)| u64::from(*dexels)).sum());
    let levels: Vec<(f32, u64)> = floors.chunk_by(|a, b| is_same(a.0, b.0)).map(level).collect();
    let mut is_step = vec![];
    for run in levels.chunk_by(|a, b| f64::from(b.0 - a.0) < tolerance_mm) {
        let mut areas: Vec<u64> = run.iter().map(|(_, dexels)| *dexels).collect();
        areas.sort_unstable();
        let most = if run.len() < LEAST_STEPS { 0 } else { BACKGROUND * areas[run.len() / 2] };
        is_step.extend(run.iter().map(|(_, dexels)| *dexels <= most));
    }
    for tile in tiles {
        tile.floors.retain(|(z, _)| !is_step[levels.partition_point(|level| level.0 <= *z) - 1]);
        let has_floor = !tile.floors.is_empty();
        tile.patches.iter_mut().for_each(|patch| patch.is_level &= has_floor);
    }
}
