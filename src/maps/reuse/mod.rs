//! A back end that keeps the planner's drops and surfaces, so that a later plan does only what has changed.
//!
//! A result is kept under a digest of every word of its task, and of the formulas. So it is used again only where it
//! would come out the same, and no rule has to say what a change of feeds, stock or tools leaves standing. The
//! verifier's work is never kept.

mod shelf;
#[cfg(test)]
mod tests;

use super::backend::{Backend, Task};
use super::drops::{Drops, Resting};
use super::opencl::{LEAST_DROPS, SOURCE};
use super::prices::Pricing;
use super::tiles::Heights;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use super::words::{Words, all_tiles, packed_tiles};
use bytemuck::{cast_slice, try_cast_slice};
use shelf::Shelf;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

pub struct Reusing {
    inner: Box<dyn Backend>,
    shelf: Shelf,
    /// The kernels hold every formula that the CPU has, so their text stands for both.
    formulas: u64,
    asked: AtomicUsize,
    reused: AtomicUsize,
}

impl Reusing {
    pub fn new(inner: Box<dyn Backend>, folder: &Path) -> Reusing {
        let formulas = xxh3_64([env!("CARGO_PKG_VERSION"), SOURCE].concat().as_bytes());
        Reusing { inner, shelf: Shelf::open(folder), formulas, asked: 0.into(), reused: 0.into() }
    }

    fn digest(&self, words: &Words) -> u128 {
        xxh3_128_with_seed(cast_slice(&words.all), self.formulas)
    }

    fn recall<T>(
        &self,
        digest: u128,
        read: impl FnOnce(&[i32]) -> Option<T>,
        work: impl FnOnce() -> T,
        write: impl FnOnce(&T) -> Vec<i32>,
    ) -> T {
        self.asked.fetch_add(1, Relaxed);
        if let Some(result) = self.shelf.take(digest).and_then(|words| read(&words)) {
            self.reused.fetch_add(1, Relaxed);
            return result;
        }
        let result = work();
        self.shelf.put(digest, &write(&result));
        result
    }
}

impl Drop for Reusing {
    fn drop(&mut self) {
        if self.inner.has_erred() {
            self.shelf.forget_all_that_was_used();
        }
        self.shelf.trim();
        log::info!("{} of {} results came from earlier plans.", self.reused.get_mut(), self.asked.get_mut());
    }
}

impl Backend for Reusing {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn band_rows(&self) -> usize {
        self.inner.band_rows()
    }

    fn has_erred(&self) -> bool {
        self.inner.has_erred()
    }

    fn take_devices_used(&self) -> Vec<String> {
        self.inner.take_devices_used()
    }

    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        if task.soundings.len() < LEAST_DROPS {
            return self.inner.drop_cutter(task);
        }
        let triangles = task.index.in_single_precision().triangles.len();
        let read = |words: &[i32]| {
            let rests: &[Resting] = try_cast_slice(words).ok()?;
            (rests.len() == task.soundings.len() && rests.iter().all(|rest| rest.is_possible(triangles)))
                .then(|| rests.to_vec())
        };
        let digest = self.digest(&Words::of_drops(task)) ^ task.index.digest();
        self.recall(digest, read, || self.inner.drop_cutter(task), |rests| cast_slice(rests).to_vec())
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        let read = |words: &[i32]| all_tiles(task.patches, task.start, words);
        self.recall(
            self.digest(&Words::of_envelope(task)),
            read,
            || self.inner.lower(task),
            |tiles| packed_tiles(tiles),
        )
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        self.inner.run(task)
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        self.inner.price(task)
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        self.inner.cut(task)
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        self.inner.stand_off(task)
    }
}
