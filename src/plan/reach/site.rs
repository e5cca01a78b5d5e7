//! What a strategy may look at: one tool, over the stock as it stands.

use super::headroom::Headroom;
use super::probe::Probe;
use super::surface::Surface;
use crate::geometry::Map;
use crate::plan::stock::model::Stock;

#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub surface: &'a Surface<'a>,
    pub headroom: &'a Headroom,
    pub stock: &'a Stock,
}

impl<'a> Site<'a> {
    pub fn probe(&self) -> Probe<'a> {
        self.surface.probe(self.headroom)
    }

    /// The tip's height within about `reach_mm` of some tiles.
    pub fn window(&self, tiles: &[usize], reach_mm: f64) -> Map<f32> {
        self.surface.window(&self.stock.lattice, tiles, reach_mm, self.headroom)
    }
}
