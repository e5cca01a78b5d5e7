//! A back end that is not trusted: the CPU repeats a sample of all that it computes.

use super::backend::{Backend, Formula, Task};
use super::cpu::Cpu;
use super::reference;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::{Lanes, Patch};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// One patch in this many is repeated, and at least one of each task.
const PATCHES_FOR_EACH_CHECKED: usize = 16;
/// The visits to a tool's cells that checking one map may take, and the most nodes.
const MAP_WORK: usize = 200_000;
const MOST_NODES: usize = 64;

/// After one wrong result, the CPU does everything. The sample is drawn afresh each time, so that no fault can stay
/// where it is never looked for.
pub struct Checked<B> {
    inner: B,
    has_erred: AtomicBool,
}

impl<B: Backend> Checked<B> {
    pub fn new(inner: B) -> Checked<B> {
        Checked { inner, has_erred: AtomicBool::new(false) }
    }

    pub fn inner(&self) -> &B {
        &self.inner
    }

    /// `work` gives one result for each patch, or none at all.
    fn on_patches<T: PartialEq>(
        &self,
        what: &str,
        patches: &[Patch],
        heights: &mut [Lanes],
        work: impl Fn(&dyn Backend, &[Patch], &mut [Lanes]) -> Vec<T>,
    ) -> Vec<T> {
        if self.has_erred() || patches.is_empty() {
            return work(&Cpu, patches, heights);
        }
        let before = heights.to_vec();
        let found = work(&self.inner, patches, heights);
        // One from each stretch of patches.
        let stretches = patches.len().div_ceil(PATCHES_FOR_EACH_CHECKED);
        let end_of = |stretch: usize| stretch * patches.len() / stretches;
        let chosen =
            Vec::from_iter((0..stretches).map(|stretch| fastrand::usize(end_of(stretch)..end_of(stretch + 1))));
        let sample = Vec::from_iter(chosen.iter().map(|patch| patches[*patch].clone()));
        let tiles = || sample.iter().flat_map(Patch::slots).map(|(_, tile)| tile);
        let claimed = Vec::from_iter(tiles().map(|tile| std::mem::replace(&mut heights[tile], before[tile])));
        let expected = work(&Cpu, &sample, heights);
        let is_whole = expected.is_empty() || found.len() == patches.len();
        if is_whole
            && tiles().zip(&claimed).all(|(tile, claimed)| heights[tile] == *claimed)
            && chosen.iter().zip(&expected).all(|(patch, expected)| found[*patch] == *expected)
        {
            return found;
        }
        self.distrust(what);
        heights.copy_from_slice(&before);
        work(&Cpu, patches, heights)
    }

    fn distrust(&self, what: &str) {
        if !self.has_erred.swap(true, Relaxed) {
            log::warn!(
                "An OpenCL device gave a wrong {what}, so none is used any more. Try `dripmill devices --test`."
            );
        }
    }
}

impl<B: Backend> Backend for Checked<B> {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn band_rows(&self) -> usize {
        self.inner.band_rows()
    }

    fn has_erred(&self) -> bool {
        self.has_erred.load(Relaxed)
    }

    fn take_devices_used(&self) -> Vec<String> {
        self.inner.take_devices_used()
    }

    fn lower(&self, task: &Envelope, heights: &mut [Lanes]) {
        self.on_patches("surface", task.patches, heights, |backend, patches, heights| {
            backend.lower(&Envelope { patches, ..*task }, heights);
            Vec::<()>::new()
        });
    }

    fn cut(&self, task: &Cut, heights: &mut [Lanes]) -> Vec<Removal> {
        self.on_patches("cut", task.patches, heights, |backend, patches, heights| {
            backend.cut(&Cut { patches, ..*task }, heights)
        })
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        if !self.has_erred() {
            let (values, cells) = (self.inner.run(task), task.tool.cell_count());
            // That map only ranks tools, and one node of it may cost as much as all the rest.
            let nodes =
                if task.formula == Formula::Finishing { MAP_WORK / cells / cells } else { (MAP_WORK / cells).max(1) };
            let mut sample = (0..nodes.min(MOST_NODES)).map(|_| fastrand::usize(..task.surface.len()));
            if values.len() == task.surface.len() && sample.all(|node| values[node] == reference::value(task, node)) {
                return values;
            }
            self.distrust("map");
        }
        Cpu.run(task)
    }
}
