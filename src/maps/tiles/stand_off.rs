//! How far the top of the stock is from the floor, or from the plane of a face that it is over.

use super::envelope::Facet;
use super::{Cell, Heights, Patch, Pattern, each};
use crate::geometry::{larger, smaller};

#[derive(Clone, Copy)]
pub struct StandOff<'a> {
    /// Each is lifted along its normal, so that a sample which lies on it stands off by `limit`.
    pub facets: &'a [Facet],
    pub limit: f32,
    pub patches: &'a [Patch],
    pub tile_mm: f32,
    pub patterns: &'a [Pattern],
    /// For each tile: which pattern it has, and the stock.
    pub pattern_of: &'a [u8],
    pub heights: &'a [Heights],
    pub floor: f32,
    /// Of the stock. Under it there is nothing left to stand off.
    pub bottom: f32,
}

impl StandOff<'_> {
    #[inline(always)]
    pub fn over_floor(&self, height: f32) -> f32 {
        if height > self.bottom { larger(height - self.floor, 0.0) } else { 0.0 }
    }

    /// One cell's `standoffs`, lessened where they lie under a facet whose first corner is at `start`.
    #[inline(always)]
    pub fn lessened(
        &self,
        (facet, start): (&Facet, [f32; 2]),
        samples: &[Cell; 2],
        [heights, standoffs]: [&Cell; 2],
    ) -> Cell {
        let (face, cosine, limit) = (facet.heights(start, samples), facet.cosine, self.limit);
        each(|n| {
            let from_face = larger((heights[n] - face[n]) * cosine + limit, 0.0);
            if (heights[n] <= face[n]) & (face[n] < f32::MAX) { smaller(from_face, standoffs[n]) } else { standoffs[n] }
        })
    }
}
