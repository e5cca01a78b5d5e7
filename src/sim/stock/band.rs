//! One thread's rows of tiles, taken through a batch of moves.

use super::journal::{Change, Journal};
use super::kernels::NOISE_MM;
use super::layout::{Lanes, Layout, TILE};
use super::stroke::Stroke;
use super::tally::Tally;
use super::voids::Voids;
use crate::cutter::Body;
use multiversion::multiversion;
use std::ops::Range;

/// A cutter whose radius spans this many samples has its chips weighed on only one line of samples in so many.
const WIDE_SAMPLES: f32 = 24.0;
const WEIGHED_STRIDE: usize = 4;
static NO_AIR: Lanes = Lanes([0.0; TILE]);

#[derive(Clone, Copy, Default)]
pub struct State {
    pub is_cut: bool,
    /// Every sample is known to be at the tile's top.
    is_level: bool,
    /// Its samples have yet to be lowered to that top.
    is_stale: bool,
}

pub struct Band<'a> {
    pub layout: &'a Layout,
    pub rows: Range<usize>,
    pub tiles: &'a mut [Lanes],
    pub tops: &'a mut [f32],
    pub voids: &'a [Voids],
    pub states: &'a mut [State],
    pub journal: Option<&'a Journal>,
    pub changes: Vec<Change>,
}

/// Room for the kernels to work in.
struct Scratch {
    under: Lanes,
    air: Lanes,
}

/// The tallies of the pieces that touch the band.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub fn cut_band(band: &mut Band<'_>, strokes: &[Stroke<'_>], rows: &[Range<usize>]) -> Vec<(usize, Tally)> {
    let (mut tallies, mut scratch) = (Vec::new(), Scratch { under: NO_AIR, air: NO_AIR });
    let top = highest(band.tops);
    for (piece, rows) in rows.iter().enumerate() {
        let rows = rows.start.max(band.rows.start)..rows.end.min(band.rows.end);
        if rows.is_empty() {
            continue;
        }
        let (stroke, mut tally) = (&strokes[piece], Tally::default());
        for row in rows.clone() {
            band.cut_row((piece, stroke), row, &mut scratch, &mut tally);
        }
        let bodies = stroke.cutter.bodies.iter().map(|body| (body, false));
        for (body, is_buried) in bodies.chain(stroke.cutter.buried.iter().map(|body| (body, true))) {
            let deepest_mm = if is_buried { &mut tally.buried_mm } else { &mut tally.body_mm };
            if stroke.sweep.start[2] + (body.lift_mm as f32) < top {
                for row in rows.clone() {
                    *deepest_mm = deepest_mm.max(band.sweep_body(stroke, body, row, &mut scratch.under));
                }
            }
        }
        if tally.has_touched() {
            tallies.push((piece, tally));
        }
    }
    (0..band.tiles.len()).for_each(|index| band.refresh(index));
    tallies
}

#[inline(always)]
fn highest(tops: &[f32]) -> f32 {
    f32::from_bits(tops.iter().fold(0, |highest, top| highest.max(top.to_bits())))
}

impl Band<'_> {
    #[inline(always)]
    fn half_diagonal(&self) -> f32 {
        (self.layout.tile_mm() * 0.7072) as f32
    }

    #[inline(always)]
    fn refresh(&mut self, index: usize) {
        if std::mem::take(&mut self.states[index].is_stale) {
            self.tiles[index].0.fill(self.tops[index]);
        }
    }

    /// Notes the journal's samples of a tile that `was` gives an old top for.
    #[inline(always)]
    fn log(
        &mut self,
        (piece, line): (usize, u32),
        (column, row): (usize, usize),
        was: impl Fn(&Self, usize) -> Option<f32>,
    ) {
        let Some(journal) = self.journal else { return };
        for (cell, sample) in journal.cells(column, row) {
            if let Some(was) = was(self, sample) {
                self.changes.push(Change { piece: piece as u32, line, cell: cell as u32, was });
            }
        }
    }

    #[inline(always)]
    fn cut_row(&mut self, (piece, stroke): (usize, &Stroke<'_>), row: usize, scratch: &mut Scratch, tally: &mut Tally) {
        let (layout, outline, Scratch { under, air }) = (self.layout, &stroke.cutter.outline, scratch);
        let (columns, row_gap) = stroke.columns(layout, row, outline.radius);
        let first = (row - self.rows.start) * layout.columns;
        let lowest_at = |gap: f32| (stroke.sweep.start[2] + outline.height(gap)).max(0.0) + NOISE_MM;
        let row_lowest = lowest_at(row_gap.min(outline.radius));
        if highest(&self.tops[first..][columns.clone()]) <= row_lowest {
            return;
        }
        let stride = if outline.radius > WIDE_SAMPLES * layout.step_mm as f32 { WEIGHED_STRIDE } else { 1 };
        for column in columns {
            let (index, top) = (first + column, self.tops[first + column]);
            if top <= row_lowest {
                continue;
            }
            let sweep = stroke.seen_from(layout.centre(column, row), 0.0);
            let gap = (sweep.gap() - self.half_diagonal()).max(0.0);
            if gap >= outline.radius || top <= lowest_at(gap) {
                continue;
            }
            // A ramp or a helix shaves the same level tiles again and again, and those need no look at their samples.
            if self.states[index].is_level
                && stroke.removes
                && sweep.start[2] > self.voids[index].solid_from
                && let Some(shaved) =
                    sweep.shave((outline, stroke.tip, stroke.sense), (top, stroke.ceilings), self.half_diagonal())
            {
                tally.add(&shaved);
                self.log((piece, stroke.line), (column, row), |_, _| Some(top));
                (self.tops[index], self.states[index].is_stale) = (sweep.start[2], true);
                continue;
            }
            self.refresh(index);
            let (pattern, heights) = (layout.pattern(column, row), &self.tiles[index]);
            if !sweep.underside(outline, (pattern, heights), under) {
                continue;
            }
            if !stroke.removes {
                tally.thickest_mm = tally.thickest_mm.max(sweep.overlap(outline.radius, (pattern, heights), under));
                continue;
            }
            let air = if sweep.start[2] <= self.voids[index].solid_from {
                self.voids[index].fall(heights, under, air);
                &*air
            } else {
                &NO_AIR
            };
            let lines = ((column + piece) % stride, stride);
            sweep.weigh_chips((outline, stroke.tip, stroke.sense), (pattern, heights), [under, air], lines, tally);
            self.log((piece, stroke.line), (column, row), |band, sample| {
                Some(band.tiles[index].0[sample]).filter(|was| under.0[sample] < was - NOISE_MM)
            });
            let tile = (pattern, &mut self.tiles[index]);
            let [lowest, top] = sweep.remove((outline.radius, stroke.ceilings), tile, [under, air], tally);
            (self.tops[index], self.states[index]) =
                (top, State { is_cut: true, is_level: lowest == top, is_stale: false });
        }
    }

    /// How far the stock of one row is inside a shank or holder.
    #[inline(always)]
    fn sweep_body(&mut self, stroke: &Stroke<'_>, body: &Body, row: usize, under: &mut Lanes) -> f32 {
        let (layout, radius, lift) = (self.layout, body.radius_mm as f32, body.lift_mm as f32);
        let (first, lowest) = ((row - self.rows.start) * layout.columns, (stroke.sweep.start[2] + lift).max(0.0));
        let ((columns, _), mut deepest_mm) = (stroke.columns(layout, row, radius), 0.0_f32);
        if highest(&self.tops[first..][columns.clone()]) <= lowest {
            return 0.0;
        }
        for column in columns {
            if self.tops[first + column] <= lowest {
                continue;
            }
            let sweep = stroke.seen_from(layout.centre(column, row), lift);
            self.refresh(first + column);
            let tile = (layout.pattern(column, row), &self.tiles[first + column]);
            if sweep.gap() - self.half_diagonal() < radius && sweep.flat_underside(radius, tile, under) {
                deepest_mm = deepest_mm.max(sweep.overlap(radius, tile, under));
            }
        }
        deepest_mm
    }
}
