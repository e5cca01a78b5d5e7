//! The stock as a height at each sample, and cutting it.
//!
//! Each thread takes a band of rows through a whole batch of moves. A move's sums are integers, so the result is the
//! same however the bands are shared out.

mod kernels;
mod layout;
mod replay;

pub use layout::{Lanes, Layout, SIDE, TILE, cells_over};
pub use replay::Replay;

use super::clearance::Chord;
use super::outline::Outline;
use crate::cutter::{Body, Tool};
use crate::geometry::Point2;
use crate::job::Job;
use kernels::{NOISE_MM, Sweep, THICKNESS_UNIT_MM};
use multiversion::multiversion;
use rayon::prelude::*;
use std::ops::Range;

/// A thinner cut than this is a touch, and no feed limit applies to it.
pub const GRAZE_MM: f64 = 0.01;
/// Stock up to this many depths of cut above the tip is not too deep.
const DEPTH_ALLOWANCE: f64 = 1.05;
/// Enough to keep many cores busy when a batch works in one corner.
const BANDS: usize = 96;

/// What one piece of a move did.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The sum over the samples of the thickness cut, in units of `THICKNESS_UNIT_MM`.
    volume: u64,
    /// The furthest that any stock was inside the cutter, from its end or its side.
    pub thickest_mm: f32,
    /// Whether the inner quarter of the cutter's radius cut.
    pub at_centre: bool,
    /// Samples cut above the depth of cut, and above the flutes.
    pub too_deep: u32,
    pub above_flutes: u32,
    /// The furthest that any stock was inside the shank or holder.
    pub body_mm: f32,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, other: &Tally) {
        self.volume += other.volume;
        self.thickest_mm = self.thickest_mm.max(other.thickest_mm);
        self.at_centre |= other.at_centre;
        self.too_deep += other.too_deep;
        self.above_flutes += other.above_flutes;
        self.body_mm = self.body_mm.max(other.body_mm);
    }

    pub fn volume_mm3(&self, layout: &Layout) -> f64 {
        self.volume as f64 * f64::from(THICKNESS_UNIT_MM) * layout.sample_area_mm2()
    }
}

struct Cutter {
    outline: Outline,
    bodies: Vec<Body>,
    /// Above the tip: the depth of cut with its allowance, and the flutes.
    ceilings_mm: [f64; 2],
}

pub struct Stock {
    pub layout: Layout,
    /// Row after row of tiles, in mm above the datum. A sample beside the stock is at zero.
    pub tiles: Vec<Lanes>,
    /// The highest sample of each tile.
    tops: Vec<f32>,
    top_mm: f64,
    cutters: Vec<Cutter>,
}

/// A piece of a move, turned to run uphill.
struct Stroke<'a> {
    cutter: &'a Cutter,
    low: Point2,
    high: Point2,
    /// Its `start` holds only the height.
    sweep: Sweep,
    ceilings: [f32; 2],
}

struct Band<'a> {
    layout: &'a Layout,
    rows: Range<usize>,
    tiles: &'a mut [Lanes],
    tops: &'a mut [f32],
    /// Of the raw stock, above the datum.
    top: f32,
}

impl Stock {
    pub fn new(job: &Job) -> Stock {
        let layout = Layout::new(job);
        let top = (job.stock.max.z - layout.datum_mm).max(0.0) as f32;
        let tile = |index: usize| {
            let (column, row) = (index % layout.columns, index / layout.columns);
            if column + 1 < layout.columns && row + 1 < layout.rows {
                return Lanes([top; TILE]);
            }
            let is_stock = |at: Point2| at.x < job.stock.max.x && at.y < job.stock.max.y;
            Lanes(std::array::from_fn(|sample| if is_stock(layout.sample(column, row, sample)) { top } else { 0.0 }))
        };
        let cutter = |tool: &Tool| Cutter {
            outline: Outline::new(&tool.profile),
            bodies: tool.bodies(),
            ceilings_mm: [DEPTH_ALLOWANCE * tool.depth_of_cut_mm, tool.flute_length_mm],
        };
        Stock {
            tiles: (0..layout.columns * layout.rows).into_par_iter().map(tile).collect(),
            tops: vec![top; layout.columns * layout.rows],
            top_mm: job.stock.max.z,
            cutters: job.crib.tools.iter().map(cutter).collect(),
            layout,
        }
    }

    /// The Z of each sample in one line across all the tiles, or infinity where it has not been cut.
    pub fn cut_heights_mm(&self, line: usize, heights_mm: &mut [f32]) {
        let (layout, top) = (&self.layout, (self.top_mm - self.layout.datum_mm) as f32);
        let tiles = &self.tiles[line / SIDE * layout.columns..][..layout.columns];
        for (heights_mm, tile) in heights_mm.chunks_exact_mut(SIDE).zip(tiles) {
            for (height_mm, height) in heights_mm.iter_mut().zip(&tile.0[line % SIDE * SIDE..][..SIDE]) {
                *height_mm = if *height < top { layout.datum_mm as f32 + height } else { f32::INFINITY };
            }
        }
    }

    /// Cuts with each piece in turn. Short pieces are the quickest: all of the box around each is searched.
    pub fn cut(&mut self, pieces: &[Chord]) -> Vec<Tally> {
        let Stock { layout, tiles, tops, top_mm, cutters } = self;
        let (layout, top_mm) = (&*layout, *top_mm);
        let stroke = |piece: &Chord| Stroke::new(piece, &cutters[piece.tool], layout);
        let rows = |piece: &Chord| {
            let (cutter, lowest_mm) = (&cutters[piece.tool], piece.from.z.min(piece.to.z));
            let sunk = cutter.bodies.iter().filter(|body| lowest_mm + body.lift_mm < top_mm);
            let reach_mm = sunk.fold(f64::from(cutter.outline.radius), |reach, body| reach.max(body.radius_mm));
            let (low_y, high_y) = (piece.from.y.min(piece.to.y), piece.from.y.max(piece.to.y));
            if lowest_mm < top_mm { layout.rows_over(low_y - reach_mm, high_y + reach_mm) } else { 0..0 }
        };
        let (strokes, rows): (Vec<_>, Vec<_>) = pieces.par_iter().map(|piece| (stroke(piece), rows(piece))).unzip();

        let band_rows = layout.rows.div_ceil(BANDS);
        let band_tiles = band_rows * layout.columns;
        let bands = tiles.par_chunks_mut(band_tiles).zip(tops.par_chunks_mut(band_tiles)).enumerate().with_max_len(1);
        let shares: Vec<Vec<(usize, Tally)>> = bands
            .map(|(number, (tiles, tops))| {
                let own_rows = number * band_rows..number * band_rows + tiles.len() / layout.columns;
                let top = (top_mm - layout.datum_mm) as f32;
                cut_band(&mut Band { layout, rows: own_rows, tiles, tops, top }, &strokes, &rows)
            })
            .collect();
        let mut tallies = vec![Tally::default(); pieces.len()];
        shares.iter().flatten().for_each(|(piece, share)| tallies[*piece].add(share));
        tallies
    }
}

impl<'a> Stroke<'a> {
    fn new(piece: &Chord, cutter: &'a Cutter, layout: &Layout) -> Stroke<'a> {
        let ([low, high], sweep) = Sweep::uphill(piece.from, piece.to, layout.datum_mm);
        let ceilings = cutter.ceilings_mm.map(|above_mm| (high.z + above_mm - layout.datum_mm) as f32);
        Stroke { cutter, low: low.xy(), high: high.xy(), sweep, ceilings }
    }

    /// The tiles of a row that may be within `radius` of the axis, and the least distance of any of them.
    #[inline(always)]
    fn columns(&self, layout: &Layout, row: usize, radius: f32) -> (Range<usize>, f32) {
        let (low, high, y) = (self.low, self.high, layout.centre(0, row).y);
        let gap_mm = ((low.y.min(high.y) - y).max(y - low.y.max(high.y)) - layout.tile_mm() / 2.0).max(0.0);
        let chord_squared = f64::from(radius).powi(2) - gap_mm * gap_mm;
        let half_mm = chord_squared.max(0.0).sqrt();
        let columns = layout.columns_over(low.x.min(high.x) - half_mm, low.x.max(high.x) + half_mm);
        (if chord_squared > 0.0 { columns } else { 0..0 }, gap_mm as f32)
    }

    #[inline(always)]
    fn seen_from(&self, centre: Point2, lift: f32) -> Sweep {
        let start = [(self.low.x - centre.x) as f32, (self.low.y - centre.y) as f32, self.sweep.start[2] + lift];
        Sweep { start, ..self.sweep }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn cut_band(band: &mut Band<'_>, strokes: &[Stroke<'_>], rows: &[Range<usize>]) -> Vec<(usize, Tally)> {
    let (mut tallies, mut under) = (Vec::new(), Lanes([0.0; TILE]));
    for (piece, rows) in rows.iter().enumerate() {
        let mut tally = Tally::default();
        for row in rows.start.max(band.rows.start)..rows.end.min(band.rows.end) {
            band.cut_row(&strokes[piece], row, &mut under, &mut tally);
            for body in &strokes[piece].cutter.bodies {
                band.sweep_body(&strokes[piece], body, row, &mut under, &mut tally);
            }
        }
        if tally.thickest_mm > 0.0 || tally.body_mm > 0.0 {
            tallies.push((piece, tally));
        }
    }
    tallies
}

#[inline(always)]
fn any_above(tops: &[f32], height: f32) -> bool {
    f32::from_bits(tops.iter().fold(0, |highest, top| highest.max(top.to_bits()))) > height
}

impl Band<'_> {
    #[inline(always)]
    fn half_diagonal(&self) -> f32 {
        (self.layout.tile_mm() * 0.7072) as f32
    }

    #[inline(always)]
    fn cut_row(&mut self, stroke: &Stroke<'_>, row: usize, under: &mut Lanes, tally: &mut Tally) {
        let (layout, outline) = (self.layout, &stroke.cutter.outline);
        let (columns, row_gap) = stroke.columns(layout, row, outline.radius);
        let first = (row - self.rows.start) * layout.columns;
        let lowest_at = |gap: f32| stroke.sweep.start[2] + outline.height(gap) + NOISE_MM;
        let row_lowest = lowest_at(row_gap.min(outline.radius));
        if !any_above(&self.tops[first..][columns.clone()], row_lowest) {
            return;
        }
        for column in columns {
            let top = self.tops[first + column];
            if top <= row_lowest {
                continue;
            }
            let sweep = stroke.seen_from(layout.centre(column, row), 0.0);
            let gap = (sweep.gap() - self.half_diagonal()).max(0.0);
            if gap >= outline.radius || top <= lowest_at(gap) {
                continue;
            }
            let (pattern, heights) = (layout.pattern(column, row), &mut self.tiles[first + column]);
            if sweep.underside(outline, (pattern, heights), under) {
                self.tops[first + column] =
                    sweep.remove((outline.radius, stroke.ceilings), (pattern, heights), under, tally);
            }
        }
    }

    #[inline(always)]
    fn sweep_body(&self, stroke: &Stroke<'_>, body: &Body, row: usize, under: &mut Lanes, tally: &mut Tally) {
        let (layout, radius, lift) = (self.layout, body.radius_mm as f32, body.lift_mm as f32);
        let (first, lowest) = ((row - self.rows.start) * layout.columns, stroke.sweep.start[2] + lift);
        if lowest >= self.top {
            return;
        }
        let (columns, _) = stroke.columns(layout, row, radius);
        if !any_above(&self.tops[first..][columns.clone()], lowest) {
            return;
        }
        for column in columns {
            if self.tops[first + column] <= lowest {
                continue;
            }
            let sweep = stroke.seen_from(layout.centre(column, row), lift);
            let tile = (layout.pattern(column, row), &self.tiles[first + column]);
            if sweep.gap() - self.half_diagonal() < radius && sweep.flat_underside(radius, tile, under) {
                tally.body_mm = tally.body_mm.max(sweep.overlap(radius, tile, under));
            }
        }
    }
}
