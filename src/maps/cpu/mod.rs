//! The maps on every core, in SIMD.
//!
//! The grid is cut into tiles. Each tile copies the heights that it needs into a padded window, in 16 bits if their
//! range allows, and then works on 32 neighbouring nodes at a time.

mod cut;
mod envelope;
mod flat;
mod formulas;
mod lanes;
mod stand_off;
mod window;

use super::backend::{Backend, Formula, Task};
use super::drops::{self, Drops, Resting};
use super::prices::{self, Pricing};
use super::tiles::Heights;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use lanes::{BLOCK, Lane};
use multiversion::multiversion;
use rayon::prelude::*;
use window::{Layout, Scratch, Tile};

pub struct Cpu;

impl Cpu {
    /// The vector instructions that are chosen on this machine.
    pub fn simd() -> &'static str {
        #[cfg(target_arch = "x86_64")]
        return if is_x86_feature_detected!("avx2") { "AVX2" } else { "SSE2" };
        #[cfg(not(target_arch = "x86_64"))]
        return "baseline SIMD";
    }
}

impl Backend for Cpu {
    fn name(&self) -> &str {
        "cpu"
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        envelope::lower(task)
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        cut::cut(task)
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        stand_off::stand_off(task)
    }

    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        const AT_ONCE: usize = 512;
        if task.soundings.len() <= AT_ONCE {
            return drops::rests(task);
        }
        let shares = task.soundings.par_chunks(AT_ONCE).map(|soundings| drops::rests(&Drops { soundings, ..*task }));
        shares.collect::<Vec<_>>().concat()
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        let members = task.members();
        task.runs.par_iter().map(|run| prices::seconds(task, &members, *run)).collect()
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        if task.formula == Formula::Finishing {
            return task.chain(|step| self.run(step));
        }
        let layout = Layout::new(task);
        let mut values = vec![0; task.surface.len()];
        let mut tiles: Vec<Tile> = vec![];
        for (band, rows) in values.chunks_mut(layout.rows * task.columns).enumerate() {
            let first = tiles.len();
            let lefts = (0..task.columns).step_by(layout.columns);
            tiles.extend(lefts.map(|left| Tile { left, top: band * layout.rows, rows: vec![] }));
            for row in rows.chunks_mut(task.columns) {
                row.chunks_mut(layout.columns).zip(&mut tiles[first..]).for_each(|(piece, tile)| tile.rows.push(piece));
            }
        }
        tiles.into_par_iter().for_each_init(Default::default, |(narrow, wide), mut tile| {
            fill_tile(task, &layout, &mut tile, narrow, wide);
        });
        values
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_tile(
    task: &Task<'_>,
    layout: &Layout,
    tile: &mut Tile<'_>,
    narrow: &mut Scratch<i16>,
    wide: &mut Scratch<i32>,
) {
    match layout.narrow_base(task, tile) {
        Some(base_um) => fill_with(task, layout, tile, base_um, narrow),
        None => fill_with(task, layout, tile, 0, wide),
    }
}

#[inline(always)]
fn fill_with<L: Lane>(task: &Task, layout: &Layout, tile: &mut Tile, base_um: i32, scratch: &mut Scratch<L>) {
    scratch.load(task, layout, tile, base_um);
    if let Some(disc) = &layout.disc {
        return flat::fill_tile(disc, layout.stride, tile, base_um, scratch);
    }
    let columns = tile.rows[0].len();
    for left in (0..columns).step_by(BLOCK) {
        let count = BLOCK.min(columns - left);
        for (row, out) in tile.rows.iter_mut().enumerate() {
            let spot = formulas::Spot { layout, scratch, corner: row * layout.stride + left };
            out[left..][..count].copy_from_slice(&spot.value(task.formula, base_um)[..count]);
        }
    }
}
