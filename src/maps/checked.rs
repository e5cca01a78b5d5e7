//! A back end that is not trusted: the CPU repeats a sample of all that it computes.

use super::backend::{Backend, Formula, Task};
use super::cpu::Cpu;
use super::drops::{Drops, Resting};
use super::prices::Pricing;
use super::reference;
use super::tiles::Heights;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Of patches, soundings or runs of tiles, one in this many is repeated, and at least one of each task.
const ITEMS_FOR_EACH_CHECKED: usize = 16;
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

    /// `work` gives one result for each item.
    fn sampled<I: Clone, T: PartialEq>(
        &self,
        what: &str,
        items: &[I],
        work: impl Fn(&dyn Backend, &[I]) -> Vec<T>,
    ) -> Vec<T> {
        if !self.has_erred() && !items.is_empty() {
            let found = work(&self.inner, items);
            // One from each stretch of items.
            let stretches = items.len().div_ceil(ITEMS_FOR_EACH_CHECKED);
            let end_of = |stretch: usize| stretch * items.len() / stretches;
            let chosen =
                Vec::from_iter((0..stretches).map(|stretch| fastrand::usize(end_of(stretch)..end_of(stretch + 1))));
            let expected = work(&Cpu, &Vec::from_iter(chosen.iter().map(|item| items[*item].clone())));
            if found.len() == items.len()
                && chosen.iter().zip(&expected).all(|(item, expected)| found[*item] == *expected)
            {
                return found;
            }
            self.distrust(what);
        }
        work(&Cpu, items)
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

    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        self.sampled("height", task.soundings, |backend, soundings| backend.drop_cutter(&Drops { soundings, ..*task }))
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        self.sampled("surface", task.patches, |backend, patches| backend.lower(&Envelope { patches, ..*task }))
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        self.sampled("price", task.runs, |backend, runs| backend.price(&Pricing { runs, ..*task }))
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        self.sampled("cut", task.patches, |backend, patches| backend.cut(&Cut { patches, ..*task }))
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        self.sampled("stand-off", task.patches, |backend, patches| backend.stand_off(&StandOff { patches, ..*task }))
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
