//! Tiles, and the padded copies of the maps that they work on.

use super::lanes::{BLOCK, Lane};
use crate::maps::backend::{Formula, HEIGHT_LIMIT_UM, Task};
use crate::maps::disc::Disc;
use std::ops::Range;

/// A rectangle of the result.
pub struct Tile<'a> {
    pub left: usize,
    pub top: usize,
    pub rows: Vec<&'a mut [i32]>,
}

/// A patch of the tool, placed in a window.
pub struct Patch {
    pub offset: usize,
    pub lowest_um: i32,
    pub highest_um: i32,
    /// Offset and height of each cell.
    pub cells: Vec<(u32, i32)>,
}

/// What all the tiles of a task share. Offsets are from the corner of the tool's square, in a window.
pub struct Layout {
    pub columns: usize,
    pub rows: usize,
    pub stride: usize,
    /// The tool, for a flat tool's depth. Other tasks use `patches`.
    pub disc: Option<Disc>,
    pub patches: Vec<Patch>,
    /// The offset of the tool's axis.
    pub axis: usize,
    patch_side: usize,
    rise_um: i32,
}

impl Layout {
    pub fn new(task: &Task) -> Layout {
        let (radius, rise_um) = (task.tool.radius(), task.tool.rise_um());
        let is_disc = task.formula == Formula::CutterDepth && rise_um == 0;
        let patch_side = if is_disc { 1 } else { task.tool.patch_side() };
        let even = |count: usize, most: usize| count.div_ceil(count.div_ceil(most));
        let columns = even(task.columns, 256.max(radius * if is_disc { 6 } else { 2 })).next_multiple_of(BLOCK);
        let rows = even(task.rows(), 64.max(if is_disc { 4 * radius } else { radius }));
        let stride = columns + 2 * radius + patch_side;
        let place = |patch: crate::maps::tool_map::Patch| {
            let offset = radius.wrapping_add_signed(patch.top) * stride + radius.wrapping_add_signed(patch.left);
            let cell = |(column, row, height_um)| ((offset + row * stride + column) as u32, height_um);
            let cells = patch.cells.into_iter().map(cell).collect();
            Patch { offset, lowest_um: patch.lowest_um, highest_um: patch.highest_um, cells }
        };
        let patches = if is_disc { vec![] } else { task.tool.patches(patch_side).into_iter().map(place).collect() };
        Layout {
            columns,
            rows,
            stride,
            disc: is_disc.then(|| Disc::of(task.tool)),
            patches,
            axis: radius * stride + radius,
            patch_side,
            rise_um,
        }
    }

    /// The height to take from all others so that a tile's work fits in 16 bits, if there is one.
    #[inline(always)]
    pub fn narrow_base(&self, task: &Task, tile: &Tile) -> Option<i32> {
        let (surface, depth) = (range(task.surface, task, tile), range(task.depth, task, tile));
        let scores = range(task.performance, task, tile);
        let (low, high) = (limited(surface.0.min(depth.0)), limited(surface.1.max(depth.1)));
        let counts_fit = match task.formula {
            Formula::FinishedArea => task.tool.cell_count() <= u16::MAX.into(),
            Formula::SurfacePerformance => scores.0 >= 0 && scores.1 <= u16::MAX.into(),
            _ => true,
        };
        let top = if task.formula == Formula::SurfacePerformance { -low } else { high };
        // The two ends of the range are kept for "absent" and "none yet".
        let heights_fit = self.rise_um <= i16::MAX.into() && high - low + self.rise_um < i32::from(u16::MAX) - 1;
        (counts_fit && heights_fit).then_some(top - i32::from(i16::MAX - 1))
    }
}

#[inline(always)]
fn limited(height_um: i32) -> i32 {
    height_um.clamp(-HEIGHT_LIMIT_UM, HEIGHT_LIMIT_UM)
}

/// The least and greatest value that a tile depends on.
#[inline(always)]
fn range(map: &[i32], task: &Task, tile: &Tile) -> (i32, i32) {
    let ((columns, rows), mut low, mut high) = (reach(task, tile), i32::MAX, i32::MIN);
    for row in map.chunks(task.columns).take(rows.end).skip(rows.start) {
        for &value in &row[columns.clone()] {
            (low, high) = (low.min(value), high.max(value));
        }
    }
    (low, high)
}

/// The columns and rows of the grid that a tile depends on.
fn reach(task: &Task, tile: &Tile) -> (Range<usize>, Range<usize>) {
    let radius = task.tool.radius();
    let grown = |start: usize, count: usize, all: usize| start.saturating_sub(radius)..all.min(start + count + radius);
    (grown(tile.left, tile.rows[0].len(), task.columns), grown(tile.top, tile.rows.len(), task.rows()))
}

/// One thread's windows. Those that a formula does not read are stale.
#[derive(Default)]
pub struct Scratch<L> {
    /// The heights that are read under the whole tool.
    pub around: Vec<L>,
    /// The heights that are read on the axis.
    pub centre: Vec<L>,
    /// Performance, with 0 at `L::MIN`.
    pub scores: Vec<L>,
    /// The highest and lowest of `around`, and the best of `scores`, in the patch that starts at each place.
    pub crests: Vec<L>,
    pub troughs: Vec<L>,
    pub best_scores: Vec<L>,
    spare: Vec<L>,
}

impl<L: Lane> Scratch<L> {
    #[inline(always)]
    pub fn load(&mut self, task: &Task, layout: &Layout, tile: &Tile, base_um: i32) {
        let upright = |height_um: i32| L::narrow(limited(height_um) - base_um);
        if task.formula == Formula::SurfacePerformance {
            // Upside down, "which cutters cover this point" is the same test as "which points does this cutter cover".
            let inverted = |height_um: i32| L::narrow(-limited(height_um) - base_um);
            copy(&mut self.around, task.depth, (task, layout, tile), L::ABSENT, inverted);
            copy(&mut self.centre, task.surface, (task, layout, tile), L::MAX, inverted);
            let score = |score: i32| L::narrow(score).wrapping_add(L::MIN);
            copy(&mut self.scores, task.performance, (task, layout, tile), L::MIN, score);
            pool(&self.scores, &mut self.best_scores, &mut self.spare, layout, Ord::max);
        } else {
            copy(&mut self.around, task.surface, (task, layout, tile), L::ABSENT, upright);
            if task.formula != Formula::CutterDepth {
                copy(&mut self.centre, task.depth, (task, layout, tile), L::MAX, upright);
            }
        }
        if layout.disc.is_none() {
            pool(&self.around, &mut self.crests, &mut self.spare, layout, Ord::max);
        }
        if matches!(task.formula, Formula::FinishedArea | Formula::RoughingDepth) {
            pool(&self.around, &mut self.troughs, &mut self.spare, layout, Ord::min);
        }
    }
}

#[inline(always)]
fn copy<L: Lane>(
    window: &mut Vec<L>,
    map: &[i32],
    (task, layout, tile): (&Task, &Layout, &Tile),
    outside: L,
    convert: impl Fn(i32) -> L,
) {
    let (radius, (columns, rows)) = (task.tool.radius(), reach(task, tile));
    window.clear();
    window.resize((tile.rows.len() + 2 * radius + layout.patch_side) * layout.stride, outside);
    for row in rows {
        let start = (row + radius - tile.top) * layout.stride + columns.start + radius - tile.left;
        for (cell, &value) in window[start..].iter_mut().zip(&map[row * task.columns..][columns.clone()]) {
            *cell = convert(value);
        }
    }
}

/// Folds each patch-sized square of `values` into its first cell, by doubling.
#[inline(always)]
fn pool<L: Lane>(values: &[L], pooled: &mut Vec<L>, spare: &mut Vec<L>, layout: &Layout, pick: impl Fn(L, L) -> L) {
    pooled.resize(values.len(), L::MIN);
    spare.resize(values.len(), L::MIN);
    let mut length = values.len();
    for doubling in 0..layout.patch_side.ilog2() {
        let source = if doubling == 0 { values } else { &pooled[..length] };
        fold_shifted(source, 1 << doubling, spare, &pick);
        length -= 1 << doubling;
        fold_shifted(&spare[..length], layout.stride << doubling, pooled, &pick);
        length -= layout.stride << doubling;
    }
}

#[inline(always)]
fn fold_shifted<L: Lane>(values: &[L], shift: usize, out: &mut [L], pick: &impl Fn(L, L) -> L) {
    for ((out, &one), &other) in out.iter_mut().zip(values).zip(&values[shift..]) {
        *out = pick(one, other);
    }
}
