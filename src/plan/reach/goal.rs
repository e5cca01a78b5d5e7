//! What the job asks of each dexel, and which tools can deliver it.

use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights, Lattice, Tile};
use crate::plan::stock::model::Stock;
use crate::plan::stock::rest::Rest;
use rayon::prelude::*;
use std::ops::Range;

/// One bit for each tool of the crib, by its place there.
pub type ToolSet = u64;

pub fn members(set: ToolSet) -> impl Iterator<Item = usize> + Clone {
    (0..ToolSet::BITS as usize).filter(move |tool| set >> tool & 1 == 1)
}

/// The dexels of one tile that the same tools can finish.
pub struct Patch {
    pub tools: ToolSet,
    pub is_level: bool,
    pub dexels: u32,
    /// The surface's mean area for each unit of area seen from above.
    pub stretch: f32,
    /// The mean depth of stock over the limit at the start, and that each tool of the crib would leave.
    pub stock_mm: f32,
    pub left_mm: Vec<f32>,
}

/// Marks a dexel that needs no cut.
pub const NO_PATCH: u8 = u8::MAX;

pub struct TileGoal {
    /// A dexel is finished at or under its limit: the tolerance surface, or near the crib's best where that is higher.
    pub limits: Heights,
    pub patches: Vec<Patch>,
    /// Absent when every dexel is in the first patch.
    pub patch_of: Option<Box<[u8; DEXELS]>>,
    /// The heights of the level faces, each with its count of dexels.
    pub floors: Vec<(f32, u32)>,
}

pub struct Goal {
    pub lattice: Lattice,
    pub tiles: Vec<TileGoal>,
    /// Where each tile's patches start in a list of them all, and where the last ones end.
    first_patch: Vec<usize>,
}

impl Goal {
    pub fn new(lattice: Lattice, tiles: Vec<TileGoal>) -> Goal {
        let mut first_patch = vec![0];
        tiles.iter().for_each(|tile| first_patch.push(first_patch[first_patch.len() - 1] + tile.patches.len()));
        Goal { lattice, tiles, first_patch }
    }

    pub fn patch_range(&self, tile: usize) -> Range<usize> {
        self.first_patch[tile]..self.first_patch[tile + 1]
    }

    /// The unfinished dexels of the patches that `is_wanted` accepts, given their place in the list of them all.
    pub fn pending(&self, stock: &Stock, is_wanted: &[bool]) -> Rest {
        let tiles = (0..self.tiles.len()).into_par_iter().map(|tile| self.pending_in(tile, stock, is_wanted)).collect();
        Rest { lattice: self.lattice, tiles }
    }

    pub fn pending_in(&self, tile: usize, stock: &Stock, is_wanted: &[bool]) -> Heights {
        let (goal, is_wanted) = (&self.tiles[tile], &is_wanted[self.patch_range(tile)]);
        if !is_wanted.contains(&true) {
            return Heights::level(ABSENT);
        }
        let (mut limits, heights): (Tile, Tile) = (goal.limits.values(), stock.tiles[tile].values());
        limits
            .iter_mut()
            .zip(heights)
            .for_each(|(limit, height)| *limit = if height > *limit { *limit } else { ABSENT });
        for (limit, patch) in limits.iter_mut().zip(goal.patch_of.iter().flat_map(|patches| patches.iter())) {
            if is_wanted.get(usize::from(*patch)) != Some(&true) {
                *limit = ABSENT;
            }
        }
        Heights::of(&limits)
    }
}
