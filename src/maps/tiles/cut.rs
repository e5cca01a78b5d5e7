//! Cutting stock with one move after another, and measuring what each takes. Heights are never negative.

use super::sweep::root;
use super::{ACROSS, Cell, Footprint, LANES, Outline, Patch, Pattern, Sweep, Voids, centres, each, highest, mask};
use super::{GRAZE_MM, Heights, Lanes, THICKNESS_UNIT_MM, Tally, lanes_of};
use crate::geometry::{larger, smaller};

/// Single precision blurs heights by less than this.
pub const NOISE_MM: f32 = 1e-4;
/// Adding this to a small number leaves it, rounded, in the low bits.
const ROUNDER: f32 = 8_388_608.0;
/// A thickness counts as at most this many units (1 m), so that a patch's sums fit in 32 bits a lane.
const MOST_UNITS: f32 = 4_194_303.0;
/// Half the diagonal of a unit square, rounded up.
const HALF_DIAGONAL: f32 = 0.7072;

#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub cutters: &'a [Cutter],
    pub strokes: &'a [Stroke],
    /// Each lists its strokes in order.
    pub patches: &'a [Patch],
    pub tile_mm: f32,
    pub patterns: &'a [Pattern],
    /// For each tile: which pattern it has, its stock, and the air in that.
    pub pattern_of: &'a [u8],
    pub heights: &'a [Heights],
    pub voids: &'a [Voids],
    /// For each cell of a tile, the sample whose changes are listed, if any.
    pub watched: [Option<u8>; LANES],
}

pub struct Cutter {
    pub outline: Outline,
    pub bodies: Vec<Body>,
}

/// A cylinder on the cutter's axis, which removes nothing.
pub struct Body {
    pub outline: Outline,
    pub lift_mm: f32,
    /// Whether it counts toward `Tally::buried_mm`, and not `Tally::body_mm`.
    pub is_buried: bool,
}

#[derive(Clone, Copy)]
pub struct Stroke {
    pub sweep: Sweep,
    pub cutter: u32,
    /// The tip at the high end, and where a cut is too deep and above the flutes.
    pub tip: f32,
    pub ceilings: [f32; 2],
    pub removes: bool,
    /// 1 where the move runs as the sweep does, -1 where it runs the other way, and 0 for a plunge.
    pub sense: i8,
}

/// What the strokes did to one patch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Removal {
    /// For each stroke that touched it, in order.
    pub tallies: Vec<(u32, Tally)>,
    pub changes: Changes,
    /// The tiles that were cut, each with its place in the task's heights.
    pub cut_tiles: Vec<(usize, Heights)>,
}

/// A watched sample was lowered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// The stroke, the tile's lane and the cell, packed: a helix makes millions of changes.
    place: u32,
    pub was: f32,
}

impl Change {
    /// The stroke must be under 2^24.
    #[inline(always)]
    pub fn new(stroke: u32, slot: usize, cell: usize, was: f32) -> Change {
        Change { place: stroke << 8 | (slot * LANES + cell) as u32, was }
    }

    pub fn stroke(self) -> usize {
        (self.place >> 8) as usize
    }

    /// Among the cells of the whole patch, a tile's after a tile's.
    pub fn cell(self) -> usize {
        (self.place & 0xff) as usize
    }
}

/// In no order, since a device makes them side by side.
#[derive(Clone, Debug, Default)]
pub struct Changes(pub Vec<Change>);

impl PartialEq for Changes {
    fn eq(&self, other: &Changes) -> bool {
        let in_order = |Changes(changes): &Changes| {
            let mut keys =
                Vec::from_iter(changes.iter().map(|it| u64::from(it.place) << 32 | u64::from(it.was.to_bits())));
            keys.sort_unstable();
            keys
        };
        self.0 == other.0 || in_order(self) == in_order(other)
    }
}

/// A tally of one stroke in one patch, lane by lane.
#[derive(Default)]
pub struct Sums {
    volume: [u32; LANES],
    chips: [u32; LANES],
    on_left: [u32; LANES],
    /// Samples cut near the axis, above the depth of cut, and above the flutes.
    counts: [[u32; LANES]; 3],
    thickest: Cell,
}

#[inline(always)]
fn in_units(thickness: f32) -> u32 {
    (smaller(thickness * (1.0 / THICKNESS_UNIT_MM), MOST_UNITS) + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

/// A chip as a share of the feed a tooth: the cosine between the travel and the cutter's surface. It is taken at the top
/// of the stock, where a round end makes its thickest chip.
#[inline(always)]
fn chip_share(outline: &Outline, above_tip: f32, aside: f32) -> f32 {
    let (radius, corner) = (outline.radius, outline.corner);
    let below_centre = smaller(larger(corner - above_tip, 0.0) * (1.0 / larger(corner, 1e-6)), 1.0);
    let lean = (1.0 - below_centre * below_centre).sqrt();
    let across = aside / larger(radius - corner + corner * lean, 1e-6);
    lean * root(1.0 - across * across)
}

/// Whether a cutter at `under` takes anything from stock at `height`.
#[inline(always)]
pub fn cuts(under: f32, height: f32) -> bool {
    larger(under, 0.0) < height - NOISE_MM
}

/// How far a cylinder or a cutter is into the stock of a cell, from its end or its side.
#[inline(always)]
pub fn overlap(outline: &Outline, Footprint { under, gap_squared, .. }: &Footprint, heights: &Cell) -> f32 {
    highest(&each(|n| {
        let inside = smaller(heights[n] - larger(under[n], 0.0), outline.radius - gap_squared[n].sqrt());
        if cuts(under[n], heights[n]) { larger(inside, 0.0) } else { 0.0 }
    }))
}

impl Sums {
    /// Each lane stands for `samples`, and had its top at `old`.
    #[inline(always)]
    fn add(
        &mut self,
        (outline, stroke): (&Outline, &Stroke),
        [old, taken, aside, gap]: [&Cell; 4],
        samples: [u32; LANES],
    ) {
        let (outline, stroke) = (*outline, *stroke);
        let add = |sums: &mut [u32; LANES], values: [u32; LANES]| {
            *sums = each(|n| sums[n].wrapping_add(values[n].wrapping_mul(samples[n])));
        };
        let units = each(|n| in_units(taken[n]));
        add(&mut self.volume, units);
        add(&mut self.chips, each(|n| in_units(taken[n] * chip_share(&outline, old[n] - stroke.tip, aside[n]))));
        add(&mut self.on_left, each(|n| if aside[n] > 0.0 { units[n] } else { 0 }));
        add(&mut self.counts[0], each(|n| u32::from((taken[n] > GRAZE_MM as f32) & (gap[n] < outline.radius * 0.25))));
        add(&mut self.counts[1], each(|n| u32::from(old[n] > stroke.ceilings[0])));
        add(&mut self.counts[2], each(|n| u32::from(old[n] > stroke.ceilings[1])));
        self.thickest = each(|n| larger(smaller(taken[n], outline.radius - gap[n]), self.thickest[n]));
    }

    /// Lowers one cell's samples to the cutter, and says whether any was cut. `voids` is wanted only under its
    /// `solid_from`.
    #[inline(always)]
    pub fn remove(
        &mut self,
        tool: (&Outline, &Stroke),
        footprint: &Footprint,
        heights: &mut Cell,
        voids: Option<(&Voids, usize)>,
    ) -> bool {
        let old = *heights;
        if mask(|n| cuts(footprint.under[n], old[n])) == 0 {
            return false;
        }
        let is_cut = each(|n| u32::from(cuts(footprint.under[n], old[n])));
        let mut new = each(|n| if is_cut[n] != 0 { larger(footprint.under[n], 0.0) } else { old[n] });
        // A closure here would not be compiled with the caller's instruction set.
        let air = match voids {
            Some((voids, cell)) => voids.fall(cell, &old, &mut new),
            None => [0.0; LANES],
        };
        let (taken, gap) = (each(|n| larger(old[n] - new[n] - air[n], 0.0)), each(|n| footprint.gap_squared[n].sqrt()));
        self.add(tool, [&old, &taken, &footprint.aside, &gap], is_cut);
        *heights = new;
        true
    }

    /// A ramp or a helix shaves the same level cells again and again. Where such a cell of a tile lies wholly under the
    /// cutter's flat at its lowest, its centre speaks for its samples. Gives those cells, for the caller to lower to
    /// the sweep's start, which must be in solid stock.
    #[inline(always)]
    pub fn shave(&mut self, tool: (&Outline, &Stroke), sweep: &Sweep, [lows, tops]: [&Cell; 2], tile_mm: f32) -> u32 {
        let (outline, cell_mm) = (tool.0, tile_mm * (1.0 / ACROSS as f32));
        let (z, half_diagonal) = (sweep.start[2], cell_mm * HALF_DIAGONAL);
        if outline.flat_end <= half_diagonal || mask(|n| (lows[n] == tops[n]) & cuts(z, tops[n])) == 0 {
            return 0;
        }
        let [x, y] = centres();
        let place = |n: usize| sweep.place(x[n] * cell_mm, y[n] * cell_mm);
        let (along, aside) = (each(|n| place(n).0), each(|n| place(n).1));
        let from = |n: usize, along_from: f32| {
            let past = along[n] - along_from;
            (past * past + aside[n] * aside[n]).sqrt()
        };
        let gap = each(|n| from(n, sweep.clamped(along[n])));
        let from_lowest = if sweep.slope > 0.0 { each(|n| from(n, 0.0)) } else { gap };
        let is_shaved = |n: usize| {
            let is_under_flat = from_lowest[n] + half_diagonal < outline.flat_end;
            let is_on_one_side = (gap[n] - outline.radius * 0.25).abs() >= half_diagonal;
            (lows[n] == tops[n]) & cuts(z, tops[n]) & is_under_flat & is_on_one_side
        };
        let shaved = mask(is_shaved);
        if shaved != 0 {
            let taken = each(|n| if is_shaved(n) { tops[n] - z } else { 0.0 });
            self.add(tool, [tops, &taken, &aside, &gap], each(|n| if is_shaved(n) { LANES as u32 } else { 0 }));
        }
        shaved
    }

    #[inline(always)]
    pub fn tally(&self, stroke: &Stroke) -> Tally {
        let sum = |lanes: &[u32; LANES]| lanes.iter().map(|lane| u64::from(*lane)).sum::<u64>();
        let volume = sum(&self.volume);
        Tally {
            volume,
            chips: sum(&self.chips),
            leftward: stroke.leftward(sum(&self.on_left), volume),
            thickest_mm: highest(&self.thickest),
            at_centre: sum(&self.counts[0]) > 0,
            too_deep: sum(&self.counts[1]) as u32,
            above_flutes: sum(&self.counts[2]) as u32,
            ..Tally::default()
        }
    }
}

impl Sweep {
    /// Lowers a tile whose highest sample is at `top`, measuring nothing. Says whether any of it was cut.
    pub fn cut_tile(
        &self,
        outline: &Outline,
        (pattern, tile_mm): (&Pattern, f32),
        (heights, top): (&mut Lanes, f32),
    ) -> bool {
        let (bounds, mut is_cut) = (self.bounds(outline, tile_mm / ACROSS as f32), false);
        for cell in lanes_of(mask(|n| cuts(bounds[n], top))) {
            let old = heights.cell(cell);
            if cuts(bounds[cell], highest(&old)) {
                let under = self.footprint(outline, &pattern.cells[cell]).under;
                heights.set_cell(cell, &each(|n| if cuts(under[n], old[n]) { larger(under[n], 0.0) } else { old[n] }));
                is_cut |= mask(|n| cuts(under[n], old[n])) != 0;
            }
        }
        is_cut
    }
}

impl Stroke {
    /// From the part of a volume that is on the sweep's left.
    #[inline(always)]
    pub fn leftward(&self, on_left: u64, volume: u64) -> i64 {
        on_left.wrapping_mul(2).wrapping_sub(volume).cast_signed().wrapping_mul(self.sense.into())
    }
}
