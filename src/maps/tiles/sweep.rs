//! The underside of the volume that a cutter sweeps in one straight move.

use super::{CENTRES, Cell, LANES, Outline, centres, each};
use crate::cutter::ProfileKind;
use crate::geometry::{Point3, larger, smaller};
use bytemuck::{Pod, Zeroable};

/// A square is taken as this much larger, and a bound on it as this much and this share lower, than rounding can undo.
pub(super) const WIDER_MM: f32 = 1e-3;
pub(super) const LOWER_MM: f32 = 5e-5;
const BOUND_SHARE: f32 = 0.99999;

/// A move that never descends.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Sweep {
    /// X and Y are from the centre of the patch or tile in hand.
    pub start: [f32; 3],
    pub heading: [f32; 2],
    pub length: f32,
    pub slope: f32,
    sine: f32,
    /// Bisections that find the lowest point of a sloping move closely enough.
    halvings: u32,
}

/// A cell's samples as a move meets them.
pub struct Footprint {
    /// `f32::MAX` where the cutter does not pass.
    pub under: Cell,
    /// To the left of the move.
    pub aside: Cell,
    /// From the axis, at its nearest.
    pub gap_squared: Cell,
}

#[inline(always)]
pub(super) fn root(value: f32) -> f32 {
    larger(value, 0.0).sqrt()
}

/// Whether the underside of a sloping move has no closed form.
#[inline(always)]
fn is_bisected(outline: &Outline) -> bool {
    matches!(outline.kind, ProfileKind::Bull | ProfileKind::General)
}

impl Sweep {
    /// A move turned to run uphill, and its lower and higher end. Its `start` holds only the height above `datum_mm`.
    /// The underside of a bull or general cutter may be wrong by `error_mm`.
    #[inline]
    pub fn uphill(outline: &Outline, [from, to]: [Point3; 2], datum_mm: f64, error_mm: f64) -> ([Point3; 2], Sweep) {
        const MOST_HALVINGS: u32 = 20;
        let (low, high) = if from.z <= to.z { (from, to) } else { (to, from) };
        let (span, rise_mm) = ((high - low).xy(), high.z - low.z);
        let (start, length_mm) = ([0.0, 0.0, (low.z - datum_mm) as f32], span.length());
        if length_mm < 1e-6 {
            return (
                [low, high],
                Sweep { start, heading: [1.0, 0.0], length: 0.0, slope: 0.0, sine: 0.0, halvings: 0 },
            );
        }
        let halvings = ((rise_mm / error_mm) as u32).checked_ilog2().map_or(0, |log| MOST_HALVINGS.min(log + 1));
        let slope = if is_bisected(outline) && halvings == 0 { 0.0 } else { rise_mm / length_mm };
        let sweep = Sweep {
            start,
            heading: [(span.x / length_mm) as f32, (span.y / length_mm) as f32],
            length: length_mm as f32,
            slope: slope as f32,
            sine: (slope / (1.0 + slope * slope).sqrt()) as f32,
            halvings,
        };
        ([low, high], sweep)
    }

    #[inline(always)]
    pub fn placed(&self, [x, y]: [f32; 2]) -> Sweep {
        Sweep { start: [x, y, self.start[2]], ..*self }
    }

    #[inline(always)]
    pub fn lifted(&self, by_mm: f32) -> Sweep {
        Sweep { start: [self.start[0], self.start[1], self.start[2] + by_mm], ..*self }
    }

    /// Seen from one tile of the patch.
    #[inline(always)]
    pub fn in_tile(&self, slot: usize, tile_mm: f32) -> Sweep {
        let [x, y] = [CENTRES[0][slot % LANES], CENTRES[1][slot % LANES]];
        self.placed([self.start[0] - x * tile_mm, self.start[1] - y * tile_mm])
    }

    /// How far a point is along the move, and to its left.
    #[inline(always)]
    pub(super) fn place(&self, x: f32, y: f32) -> (f32, f32) {
        let (x, y) = (x - self.start[0], y - self.start[1]);
        (x * self.heading[0] + y * self.heading[1], y * self.heading[0] - x * self.heading[1])
    }

    #[inline(always)]
    pub(super) fn clamped(&self, along: f32) -> f32 {
        smaller(larger(along, 0.0), self.length)
    }

    /// The underside of a ball over its start, given the square of half its chord at a point.
    #[inline(always)]
    fn under_ball(&self, radius: f32, along: f32, chord_squared: f32) -> f32 {
        let travelled = self.clamped(along - root(chord_squared) * self.sine);
        let lead = along - travelled;
        self.slope * travelled + radius - root(chord_squared - lead * lead)
    }

    #[inline(always)]
    pub fn footprint(&self, outline: &Outline, [x, y]: &[Cell; 2]) -> Footprint {
        let (along, aside) = (each(|n| self.place(x[n], y[n]).0), each(|n| self.place(x[n], y[n]).1));
        let (radius, past) = (outline.radius, each(|n| along[n] - self.clamped(along[n])));
        let gap_squared = each(|n| past[n] * past[n] + aside[n] * aside[n]);
        let chord_squared = |n: usize| radius * radius - aside[n] * aside[n];
        let over_start = match (outline.kind, self.slope > 0.0) {
            (ProfileKind::Flat, false) => [0.0; LANES],
            (ProfileKind::Flat, true) => each(|n| self.slope * self.clamped(along[n] - root(chord_squared(n)))),
            (ProfileKind::Ball, _) => each(|n| self.under_ball(radius, along[n], chord_squared(n))),
            (_, false) => each(|n| outline.height(gap_squared[n].sqrt())),
            (_, true) => self.bisected(outline, [&along, &aside, &past]),
        };
        let under = each(|n| if gap_squared[n] < radius * radius { self.start[2] + over_start[n] } else { f32::MAX });
        Footprint { under, aside, gap_squared }
    }

    /// The height over a sample is convex in how far the sample leads the axis, so its slope can be bisected.
    #[inline(always)]
    fn bisected(&self, outline: &Outline, [along, aside, least]: [&Cell; 3]) -> Cell {
        let (radius, outline, aside_squared) = (outline.radius, *outline, each(|n| aside[n] * aside[n]));
        let is_past_lowest = |lead: f32, n: usize| outline.is_past_lowest(self.slope, lead, aside_squared[n]);
        let most = each(|n| larger(smaller(along[n], root(radius * radius - aside_squared[n])), least[n]));
        let mut leads = each(|n| if is_past_lowest(most[n], n) { least[n] } else { most[n] });
        let mut widths = each(|n| if is_past_lowest(leads[n], n) { 0.0 } else { most[n] - leads[n] });
        if super::mask(|n| widths[n] > 0.0) != 0 {
            for _ in 0..self.halvings {
                widths = each(|n| widths[n] * 0.5);
                leads = each(|n| leads[n] + if is_past_lowest(leads[n] + widths[n], n) { 0.0 } else { widths[n] });
            }
        }
        each(|n| {
            let from_axis = smaller((leads[n] * leads[n] + aside_squared[n]).sqrt(), radius);
            self.slope * self.clamped(along[n] - leads[n]) + outline.height(from_axis)
        })
    }

    /// For each of four by four squares of `side_mm`, a height that the underside does not pass below there.
    #[inline(always)]
    pub fn bounds(&self, outline: &Outline, side_mm: f32) -> Cell {
        self.bounds_around(outline, side_mm, 0.5 * side_mm * (self.heading[0].abs() + self.heading[1].abs()) + WIDER_MM)
    }

    /// The same for the squares' centres alone.
    #[inline(always)]
    pub fn bounds_at_centres(&self, outline: &Outline, side_mm: f32) -> Cell {
        self.bounds_around(outline, side_mm, 0.0)
    }

    /// A bull fits inside its corner's ball moved about in a square. `aside` is already less `half_mm`.
    #[inline(always)]
    fn bounds_by_ball(&self, outline: &Outline, [along, aside]: [&Cell; 2], half_mm: f32) -> Cell {
        let (wide, corner) = (half_mm + outline.flat_end, outline.corner);
        let along = each(|n| along[n] - smaller(larger(along[n], -wide), wide));
        let aside = each(|n| larger(aside[n] - outline.flat_end, 0.0));
        each(|n| self.under_ball(corner, along[n], corner * corner - aside[n] * aside[n]))
    }

    /// For boxes that reach `half_mm` along the move and across it.
    #[inline(always)]
    fn bounds_around(&self, outline: &Outline, side_mm: f32, half_mm: f32) -> Cell {
        let ([x, y], radius) = (centres(), outline.radius);
        let place = |n: usize| self.place(x[n] * side_mm, y[n] * side_mm);
        let (along, aside) = (each(|n| place(n).0), each(|n| larger(place(n).1.abs() - half_mm, 0.0)));
        let past = each(|n| larger((along[n] - self.clamped(along[n])).abs() - half_mm, 0.0));
        let gap_squared = each(|n| past[n] * past[n] + aside[n] * aside[n]);
        let by_gap = if is_bisected(outline) { each(|n| outline.height(gap_squared[n].sqrt())) } else { [0.0; LANES] };
        let over_start = match (outline.kind, self.slope > 0.0) {
            (ProfileKind::Ball, _) => self.bounds_by_ball(outline, [&along, &aside], half_mm),
            (_, false) => by_gap,
            (kind, true) => {
                // The cutter comes no nearer than its gap, and has climbed some way before its rim first arrives.
                let arrival = each(|n| along[n] - half_mm - root(radius * radius - aside[n] * aside[n]));
                let by_climb = each(|n| by_gap[n] + self.slope * self.clamped(arrival[n]));
                let by_ball = if kind == ProfileKind::Bull {
                    self.bounds_by_ball(outline, [&along, &aside], half_mm)
                } else {
                    by_climb
                };
                each(|n| larger(by_climb[n], by_ball[n]))
            }
        };
        each(|n| {
            let bound = self.start[2] + larger(over_start[n] * BOUND_SHARE - LOWER_MM, 0.0);
            if gap_squared[n] < radius * radius { bound } else { f32::MAX }
        })
    }
}
