//! What a strategy may look at: one tool, over the stock as it stands.

use super::headroom::Headroom;
use super::probe::Probe;
use super::surface::Surface;
use crate::geometry::Map;
use crate::plan::stock::model::Stock;
use rayon::prelude::*;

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

    /// `ask` of each item, on every core. Where two triangles hold the tool, a normal depends on the probe's earlier
    /// questions, so each probe takes the same run of items however the threads share them.
    pub fn ask_each<T: Sync, R: Send>(&self, items: &[T], ask: impl Fn(&mut Probe, &T) -> R + Sync) -> Vec<R> {
        const RUN: usize = 256;
        let ask = &ask;
        let runs = items.par_chunks(RUN).map(|run| (run, self.probe()));
        runs.flat_map_iter(|(run, mut probe)| run.iter().map(move |item| ask(&mut probe, item))).collect()
    }

    /// The tip's height within about `reach_mm` of some tiles.
    pub fn window(&self, tiles: &[usize], reach_mm: f64) -> Map<f32> {
        self.surface.window(&self.stock.lattice, tiles, reach_mm, self.headroom)
    }
}
