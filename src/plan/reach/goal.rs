//! What the job asks of each dexel, and which tools can deliver it.

use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights, Lattice};
use crate::plan::stock::rest::Rest;
use rayon::prelude::*;
use std::ops::Range;

/// One bit for each tool of the crib, by its place there.
pub type ToolSet = u64;

pub fn members(set: ToolSet) -> impl Iterator<Item = usize> + Clone {
    (0..ToolSet::BITS as usize).filter(move |tool| set >> tool & 1 == 1)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A level face and the edge around it, with the height of a tip that finishes it.
    Floor(f32),
    Slope,
    /// No tool can finish it, so it need only come near the best that the crib can do. Or it hangs over air.
    Loose,
}

/// The dexels of one tile that are of one kind and that the same tools can finish.
pub struct Patch {
    pub tools: ToolSet,
    /// Those that have tolerance to spare for scallops. The others need passes far closer together.
    pub apt_tools: ToolSet,
    pub kind: Kind,
    pub dexels: u32,
    /// The surface's mean area for each unit of area seen from above.
    pub stretch: f32,
    /// The mean depth of stock over the limit at the start, and that each tool of the crib would leave.
    pub stock_mm: f32,
    pub left_mm: Vec<f32>,
}

impl Patch {
    pub fn floor_mm(&self) -> Option<f32> {
        if let Kind::Floor(z) = self.kind { Some(z) } else { None }
    }
}

/// Marks a dexel that is owed no finish.
pub const NO_PATCH: u8 = u8::MAX;

pub struct TileGoal {
    /// A dexel is finished at or under its limit: the tolerance surface, or near the crib's best where that is higher.
    pub limits: Heights,
    pub patches: Vec<Patch>,
    /// Absent when every dexel is in the first patch.
    pub patch_of: Option<Box<[u8; DEXELS]>>,
    /// The tip heights for the level faces, each with its count of dexels.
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

    /// Every patch with its tile, in the order of the list of them all.
    pub fn patches(&self) -> impl Iterator<Item = (usize, &Patch)> {
        self.tiles.iter().enumerate().flat_map(|(tile, goal)| goal.patches.iter().map(move |patch| (tile, patch)))
    }

    /// All that is to be finished.
    pub fn rest(&self) -> Rest {
        let limits = Rest { lattice: self.lattice, tiles: self.tiles.iter().map(|tile| tile.limits.clone()).collect() };
        self.select(&limits, |_, _| true)
    }

    /// The part of `rest` in the patches that `is_wanted` accepts, given their place in the list of them all.
    pub fn select(&self, rest: &Rest, is_wanted: impl Fn(usize, &Patch) -> bool + Sync) -> Rest {
        let selected = |(tile, goal): (usize, &TileGoal)| {
            let patches = self.patch_range(tile).zip(&goal.patches).filter(|_| rest.tiles[tile].top > ABSENT);
            let wanted: Vec<bool> = patches.map(|(place, patch)| is_wanted(place, patch)).collect();
            match &goal.patch_of {
                _ if !wanted.contains(&true) => Heights::level(ABSENT),
                None => rest.tiles[tile].clone(),
                Some(patch_of) => {
                    let (limits, is_kept) =
                        (rest.tiles[tile].values(), |n: usize| wanted.get(usize::from(patch_of[n])) == Some(&true));
                    Heights::of(&std::array::from_fn(|n| if is_kept(n) { limits[n] } else { ABSENT }))
                }
            }
        };
        Rest { lattice: self.lattice, tiles: self.tiles.par_iter().enumerate().map(selected).collect() }
    }
}
