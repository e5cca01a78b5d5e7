//! A piece of a move, made ready for the kernels.

use super::kernels::Sweep;
use super::layout::Layout;
use crate::cutter::{Body, Shape, Tool};
use crate::geometry::Point2;
use crate::sim::batch::Chord;
use crate::sim::clearance::tap_core;
use crate::sim::outline::Outline;
use std::ops::Range;

/// Stock up to this many depths of cut above the tip is not too deep.
const DEPTH_ALLOWANCE: f64 = 1.05;
/// Chips cannot leave a drill whose flutes end below a wall that is this near.
const CHIP_ROOM_MM: f64 = 0.2;

pub struct Cutter {
    pub outline: Outline,
    pub bodies: Vec<Body>,
    /// What `Tally::buried_mm` measures.
    pub buried: Option<Body>,
    /// A thread is finer than the samples, so a tap leaves its hole as it was.
    removes: bool,
    /// Above the tip: the depth of cut with its allowance, and the flutes.
    ceilings_mm: [f64; 2],
}

impl Cutter {
    pub fn new(tool: &Tool) -> Cutter {
        let above_flutes = |room_mm: f64| Body { radius_mm: tool.radius_mm() + room_mm, lift_mm: tool.flute_length_mm };
        let is_tap = tool.shape == Shape::Tap;
        Cutter {
            outline: Outline::new(&tool.profile),
            bodies: tool.bodies().into_iter().chain(is_tap.then(|| above_flutes(0.0))).collect(),
            buried: if is_tap {
                Some(tap_core(tool))
            } else {
                (!tool.shape.mills()).then(|| above_flutes(CHIP_ROOM_MM))
            },
            removes: !is_tap,
            ceilings_mm: [DEPTH_ALLOWANCE * tool.depth_of_cut_mm, tool.flute_length_mm],
        }
    }
}

/// Turned to run uphill.
pub struct Stroke<'a> {
    pub cutter: &'a Cutter,
    low: Point2,
    high: Point2,
    /// Its `start` holds only the height.
    pub sweep: Sweep,
    /// Above the datum: the tip at the high end, and where a cut is too deep and above the flutes.
    pub tip: f32,
    pub ceilings: [f32; 2],
    pub removes: bool,
    /// 1 where the move runs as the stroke does, -1 where it runs the other way, and 0 for a plunge.
    pub sense: i64,
    pub line: u32,
}

impl<'a> Stroke<'a> {
    pub fn new(piece: &Chord, cutter: &'a Cutter, layout: &Layout) -> Stroke<'a> {
        let ([low, high], sweep) = Sweep::uphill(piece.from, piece.to, layout.datum_mm);
        Stroke {
            cutter,
            low: low.xy(),
            high: high.xy(),
            sweep,
            tip: (high.z - layout.datum_mm) as f32,
            ceilings: cutter.ceilings_mm.map(|above_mm| (high.z + above_mm - layout.datum_mm) as f32),
            removes: cutter.removes && !piece.is_shortcut,
            sense: i64::from(sweep.length > 0.0) * if low == piece.from { 1 } else { -1 },
            line: piece.line as u32,
        }
    }

    /// The rows of tiles that any of the tool may touch, in stock no higher than `top`.
    pub fn rows(&self, layout: &Layout, top: f32) -> Range<usize> {
        let (Stroke { cutter, low, high, .. }, lowest) = (self, self.sweep.start[2]);
        let sunk = cutter.bodies.iter().chain(&cutter.buried).filter(|body| lowest + (body.lift_mm as f32) < top);
        let reach_mm = sunk.fold(f64::from(cutter.outline.radius), |reach, body| reach.max(body.radius_mm));
        if lowest < top { layout.rows_over(low.y.min(high.y) - reach_mm, low.y.max(high.y) + reach_mm) } else { 0..0 }
    }

    /// The tiles of a row that may be within `radius` of the axis, and the least distance of any of them.
    #[inline(always)]
    pub fn columns(&self, layout: &Layout, row: usize, radius: f32) -> (Range<usize>, f32) {
        let (low, high, y) = (self.low, self.high, layout.centre(0, row).y);
        let gap_mm = ((low.y.min(high.y) - y).max(y - low.y.max(high.y)) - layout.tile_mm() / 2.0).max(0.0);
        let chord_squared = f64::from(radius).powi(2) - gap_mm * gap_mm;
        let half_mm = chord_squared.max(0.0).sqrt();
        let columns = layout.columns_over(low.x.min(high.x) - half_mm, low.x.max(high.x) + half_mm);
        (if chord_squared > 0.0 { columns } else { 0..0 }, gap_mm as f32)
    }

    #[inline(always)]
    pub fn seen_from(&self, centre: Point2, lift: f32) -> Sweep {
        let start = [(self.low.x - centre.x) as f32, (self.low.y - centre.y) as f32, self.sweep.start[2] + lift];
        Sweep { start, ..self.sweep }
    }
}
