//! Settles which level faces are floors, and gives each floor one height.

use super::goal::{Kind, TileGoal};
use super::probe::LEVEL_MM;
use crate::plan::stock::dexels::Lattice;

/// Fewer dexels than this are a chance tie on a curved face.
const LEAST_DEXELS: u64 = 12;
/// A height map made from an image has a level face for each shade of grey. Fewer close levels than this may be meant.
const LEAST_STEPS: usize = 8;
/// A step with this many times the usual area is a background, and stays a floor.
const BACKGROUND: u64 = 20;

struct Level {
    lowest_mm: f32,
    highest_mm: f32,
    dexels: u64,
    is_floor: bool,
}

pub fn settle_floors(tiles: &mut [TileGoal], lattice: &Lattice, tolerance_mm: f64) {
    let levels = levels(tiles, tolerance_mm);
    let floor_at = |z: f32| {
        let slack = 2.0 * LEVEL_MM as f32;
        let level = levels[..levels.partition_point(|level| level.lowest_mm <= z + slack)].last()?;
        (level.is_floor && z <= level.highest_mm + slack).then_some(level.highest_mm)
    };
    for tile in tiles.iter_mut() {
        tile.floors = tile.floors.iter().filter_map(|(z, dexels)| Some((floor_at(*z)?, *dexels))).collect();
    }
    for tile in 0..tiles.len() {
        for patch in 0..tiles[tile].patches.len() {
            let Kind::Floor(z) = tiles[tile].patches[patch].kind else { continue };
            // An edge that only shares its height with a floor somewhere else belongs to a slope.
            let is_near =
                |z: &f32| lattice.around(tile).any(|near| tiles[near].floors.iter().any(|floor| floor.0 == *z));
            tiles[tile].patches[patch].kind = floor_at(z).filter(is_near).map_or(Kind::Slope, Kind::Floor);
        }
    }
}

/// From the lowest.
fn levels(tiles: &[TileGoal], tolerance_mm: f64) -> Vec<Level> {
    let mut floors: Vec<(f32, u32)> = tiles.iter().flat_map(|tile| tile.floors.iter().copied()).collect();
    floors.sort_by(|a, b| a.0.total_cmp(&b.0));
    let level = |same: &[(f32, u32)]| Level {
        lowest_mm: same[0].0,
        highest_mm: same[same.len() - 1].0,
        dexels: same.iter().map(|(_, dexels)| u64::from(*dexels)).sum(),
        is_floor: false,
    };
    let mut levels: Vec<Level> = floors.chunk_by(|a, b| f64::from(b.0 - a.0) < 2.0 * LEVEL_MM).map(level).collect();
    for run in levels.chunk_by_mut(|a, b| f64::from(b.lowest_mm - a.highest_mm) < tolerance_mm) {
        let mut areas: Vec<u64> = run.iter().map(|level| level.dexels).collect();
        areas.sort_unstable();
        let least = if run.len() < LEAST_STEPS { 0 } else { BACKGROUND * areas[run.len() / 2] };
        for level in run {
            let is_one_height = f64::from(level.highest_mm - level.lowest_mm) < 0.2 * tolerance_mm;
            level.is_floor = is_one_height && level.dexels > least.max(LEAST_DEXELS);
        }
    }
    levels
}
