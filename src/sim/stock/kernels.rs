//! One straight move over one tile.
//!
//! These loops have no branches, and reduce only integers, so the compiler turns them into SIMD without reordering
//! any floating-point sum. Heights are never negative, which lets their bits be compared as integers.

use super::layout::{Lanes, Pattern, SIDE, THICKNESS_UNIT_MM, TILE};
use super::tally::{GRAZE_MM, Tally};
use crate::cutter::ProfileKind;
use crate::geometry::{Point3, larger, smaller};
use crate::sim::outline::Outline;

/// Single precision blurs heights by less than this.
pub const NOISE_MM: f32 = 1e-4;
/// Adding this to a small number leaves it, rounded, in the low bits.
const ROUNDER: f32 = 8_388_608.0;
/// The most by which a bull or general cutter's sloping cut may be simulated too high.
const SLOPE_ERROR_MM: f64 = 0.0003;

/// A move that never descends, in mm from a tile's centre and the datum.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub start: [f32; 3],
    pub heading: [f32; 2],
    pub length: f32,
    pub slope: f32,
    /// Bisections that find the lowest point of a sloping move closely enough.
    pub halvings: u32,
}

/// A point in the move's own axes.
struct Place {
    along: f32,
    aside_squared: f32,
    /// From the axis, at its nearest.
    gap_squared: f32,
}

#[inline(always)]
fn in_units(thickness: f32) -> u32 {
    (smaller(thickness / THICKNESS_UNIT_MM, ROUNDER - 1.0) + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

/// A chip as a share of the feed a tooth: the cosine between the travel and the cutter's surface. It is taken at the top
/// of the stock, where a round end makes its thickest chip.
#[inline(always)]
fn chip_share(outline: &Outline, above_tip: f32, aside: f32) -> f32 {
    let (radius, corner) = (outline.radius, outline.corner);
    let below_centre = smaller(larger(corner - above_tip, 0.0) * (1.0 / larger(corner, 1e-6)), 1.0);
    let lean = (1.0 - below_centre * below_centre).sqrt();
    let across = aside / larger(radius - corner + corner * lean, 1e-6);
    lean * larger(1.0 - across * across, 0.0).sqrt()
}

impl Sweep {
    /// A move turned to run uphill, and its lower and higher end. Its `start` holds only the height.
    pub fn uphill(from: Point3, to: Point3, datum_mm: f64) -> ([Point3; 2], Sweep) {
        let (low, high) = if from.z <= to.z { (from, to) } else { (to, from) };
        let (span, rise_mm) = ((high - low).xy(), high.z - low.z);
        let start = [0.0, 0.0, (low.z - datum_mm) as f32];
        let sweep = if span.length() < 1e-6 {
            Sweep { start, heading: [1.0, 0.0], length: 0.0, slope: 0.0, halvings: 0 }
        } else {
            Sweep {
                start,
                heading: [span.unit().x as f32, span.unit().y as f32],
                length: span.length() as f32,
                slope: (rise_mm / span.length()) as f32,
                halvings: (rise_mm / SLOPE_ERROR_MM).log2().ceil().clamp(0.0, 20.0) as u32,
            }
        };
        ([low, high], sweep)
    }

    #[inline(always)]
    fn place(&self, x: f32, y: f32) -> Place {
        let (x, y) = (x - self.start[0], y - self.start[1]);
        let (along, aside) = (x * self.heading[0] + y * self.heading[1], y * self.heading[0] - x * self.heading[1]);
        let past = along - self.clamped(along);
        Place { along, aside_squared: aside * aside, gap_squared: past * past + aside * aside }
    }

    #[inline(always)]
    fn clamped(&self, along: f32) -> f32 {
        smaller(larger(along, 0.0), self.length)
    }

    /// How near the axis comes to the tile's centre.
    #[inline(always)]
    pub fn gap(&self) -> f32 {
        self.place(0.0, 0.0).gap_squared.sqrt()
    }

    /// Fills `under` from the height of the cutter over each covered sample, and says if any is under the stock.
    #[inline(always)]
    fn cover(
        &self,
        radius: f32,
        (pattern, heights): (&Pattern, &Lanes),
        under: &mut Lanes,
        height: impl Fn(usize, &Place, f32) -> f32,
    ) -> bool {
        let mut cuts = 0_u32;
        for sample in 0..TILE {
            let place = self.place(pattern.x.0[sample], pattern.y.0[sample]);
            let chord_squared = larger(radius * radius - place.aside_squared, 0.0);
            let lowest = larger(self.start[2] + height(sample, &place, chord_squared), 0.0);
            under.0[sample] = if place.gap_squared < radius * radius { lowest } else { f32::MAX };
            cuts |= u32::from(under.0[sample] < heights.0[sample] - NOISE_MM);
        }
        cuts != 0
    }

    /// The lowest that a flat-ended cylinder comes over each sample, and whether that is under any of the stock.
    #[inline(always)]
    pub fn flat_underside(&self, radius: f32, tile: (&Pattern, &Lanes), under: &mut Lanes) -> bool {
        self.cover(radius, tile, under, |_, place, chord_squared| {
            self.slope * self.clamped(place.along - chord_squared.sqrt())
        })
    }

    #[inline(always)]
    pub fn underside(&self, outline: &Outline, tile: (&Pattern, &Lanes), under: &mut Lanes) -> bool {
        let radius = outline.radius;
        match outline.kind {
            ProfileKind::Flat => self.flat_underside(radius, tile, under),
            ProfileKind::Ball => {
                let sine = self.slope / (1.0 + self.slope * self.slope).sqrt();
                self.cover(radius, tile, under, |_, place, chord_squared| {
                    let travelled = self.clamped(place.along - chord_squared.sqrt() * sine);
                    let lead = place.along - travelled;
                    self.slope * travelled + radius - larger(chord_squared - lead * lead, 0.0).sqrt()
                })
            }
            ProfileKind::Bull | ProfileKind::General => self.general_underside(outline, tile, under),
        }
    }

    /// The height over a sample is convex in how far the sample leads the axis, so its slope can be bisected.
    #[inline(always)]
    fn general_underside(&self, outline: &Outline, tile: (&Pattern, &Lanes), under: &mut Lanes) -> bool {
        let (radius, outline) = (outline.radius, *outline);
        let may_cut = self.cover(radius, tile, under, |_, place, _| outline.height(place.gap_squared.sqrt()));
        if !may_cut || self.halvings == 0 {
            return may_cut;
        }
        let past_lowest = |lead: f32, aside_squared: f32| {
            let from_axis_squared = lead * lead + aside_squared;
            let (rise, run) = outline.slope_squared(from_axis_squared.sqrt());
            rise * lead * lead > self.slope * self.slope * from_axis_squared * run
        };
        let [mut leads, mut widths, mut asides] = [Lanes([0.0; TILE]); 3];
        let mut undecided = 0_u32;
        for sample in 0..TILE {
            let place = self.place(tile.0.x.0[sample], tile.0.y.0[sample]);
            let least = place.along - self.clamped(place.along);
            let half_chord = larger(radius * radius - place.aside_squared, 0.0).sqrt();
            let most = larger(smaller(place.along, half_chord), least);
            let turns = past_lowest(most, place.aside_squared);
            let open = turns & !past_lowest(least, place.aside_squared) & (most > least);
            leads.0[sample] = if turns { least } else { most };
            widths.0[sample] = if open { most - least } else { 0.0 };
            asides.0[sample] = place.aside_squared;
            undecided |= u32::from(open & (under.0[sample] < tile.1.0[sample] - NOISE_MM));
        }
        for _ in 0..self.halvings * undecided {
            for sample in 0..TILE {
                widths.0[sample] *= 0.5;
                let middle = leads.0[sample] + widths.0[sample];
                leads.0[sample] = if past_lowest(middle, asides.0[sample]) { leads.0[sample] } else { middle };
            }
        }
        self.cover(radius, tile, under, |sample, place, _| {
            let lead = leads.0[sample];
            let from_axis = smaller((lead * lead + place.aside_squared).sqrt(), radius);
            self.slope * self.clamped(place.along - lead) + outline.height(from_axis)
        })
    }

    /// Lowers the stock to `under`, adds what that took to the tally, and gives the tile's new lowest and top. `air` is how much
    /// of that fall is no stock. `ceilings` are the heights above which a cut is too deep, and above the flutes.
    #[inline(always)]
    pub fn remove(
        &self,
        (radius, ceilings): (f32, [f32; 2]),
        (pattern, heights): (&Pattern, &mut Lanes),
        [under, air]: [&Lanes; 2],
        tally: &mut Tally,
    ) -> [f32; 2] {
        let mut lowest = u32::MAX;
        let [mut volume, mut thickest, mut at_centre, mut too_deep, mut above_flutes, mut top] = [0_u32; 6];
        for sample in 0..TILE {
            let gap = self.place(pattern.x.0[sample], pattern.y.0[sample]).gap_squared.sqrt();
            let old = heights.0[sample];
            let cuts = under.0[sample] < old - NOISE_MM;
            let new = if cuts { under.0[sample] } else { old };
            let taken = larger(old - new - air.0[sample], 0.0);
            volume = volume.wrapping_add(in_units(taken));
            thickest = thickest.max(larger(smaller(taken, radius - gap), 0.0).to_bits());
            at_centre |= u32::from((taken > GRAZE_MM as f32) & (gap < radius / 4.0));
            too_deep = too_deep.wrapping_add(u32::from(cuts & (old > ceilings[0])));
            above_flutes = above_flutes.wrapping_add(u32::from(cuts & (old > ceilings[1])));
            (lowest, top) = (lowest.min(new.to_bits()), top.max(new.to_bits()));
            heights.0[sample] = new;
        }
        let (thickest_mm, at_centre) = (f32::from_bits(thickest), at_centre != 0);
        tally.add(&Tally { volume: volume.into(), thickest_mm, at_centre, too_deep, above_flutes, ..Tally::default() });
        [lowest, top].map(f32::from_bits)
    }

    /// The cut of a level tile that is wholly under the cutter's flat at the low end of the move, if it is.
    #[inline(always)]
    pub fn shave(
        &self,
        (outline, tip, sense): (&Outline, f32, i64),
        (top, ceilings): (f32, [f32; 2]),
        half_diagonal: f32,
    ) -> Option<Tally> {
        let (radius, gap, taken) = (outline.radius, self.gap(), top - self.start[2]);
        let from_start = (self.start[0] * self.start[0] + self.start[1] * self.start[1]).sqrt();
        if from_start + half_diagonal >= outline.flat_end || (gap - radius / 4.0).abs() < half_diagonal {
            return None;
        }
        let aside = self.start[0] * self.heading[1] - self.start[1] * self.heading[0];
        let whole = |thickness: f32| u64::from(in_units(thickness)) * TILE as u64;
        let [too_deep, above_flutes] = ceilings.map(|ceiling| u32::from(top > ceiling) * TILE as u32);
        Some(Tally {
            volume: whole(taken),
            weighed: whole(taken),
            chips: whole(taken * chip_share(outline, top - tip, aside)),
            leftward: whole(taken) as i64 * if aside > 0.0 { sense } else { -sense },
            thickest_mm: smaller(taken, radius - gap),
            at_centre: taken > GRAZE_MM as f32 && gap < radius / 4.0,
            too_deep,
            above_flutes,
            ..Tally::default()
        })
    }

    /// Adds the chips of the cut that `remove` is about to make, from every `stride`th line of samples.
    /// `tip` and `sense` are the stroke's.
    #[inline(always)]
    pub fn weigh_chips(
        &self,
        (outline, tip, sense): (&Outline, f32, i64),
        (pattern, heights): (&Pattern, &Lanes),
        [under, air]: [&Lanes; 2],
        (first, stride): (usize, usize),
        tally: &mut Tally,
    ) {
        let [mut weighed, mut chips, mut on_left] = [[0_u32; SIDE]; 3];
        for line in (first..SIDE).step_by(stride) {
            let of = |lanes: &Lanes| lanes.0.as_chunks::<SIDE>().0[line];
            let (x, y, old, under, air) = (of(&pattern.x), of(&pattern.y), of(heights), of(under), of(air));
            for lane in 0..SIDE {
                let aside = (y[lane] - self.start[1]) * self.heading[0] - (x[lane] - self.start[0]) * self.heading[1];
                let cuts = under[lane] < old[lane] - NOISE_MM;
                let taken = if cuts { larger(old[lane] - under[lane] - air[lane], 0.0) } else { 0.0 };
                let (units, share) = (in_units(taken), chip_share(outline, old[lane] - tip, aside));
                weighed[lane] = weighed[lane].wrapping_add(units);
                chips[lane] = chips[lane].wrapping_add(in_units(taken * share));
                on_left[lane] = on_left[lane].wrapping_add(if aside > 0.0 { units } else { 0 });
            }
        }
        let sum = |lanes: [u32; SIDE]| u64::from(lanes.into_iter().fold(0, u32::wrapping_add)) * stride as u64;
        tally.weighed += sum(weighed);
        tally.chips += sum(chips);
        tally.leftward += sense * (2 * sum(on_left) as i64 - sum(weighed) as i64);
    }

    /// How far a cylinder whose underside is `under` is into the stock.
    #[inline(always)]
    pub fn overlap(&self, radius: f32, (pattern, heights): (&Pattern, &Lanes), under: &Lanes) -> f32 {
        let mut deepest = 0_u32;
        for sample in 0..TILE {
            let gap = self.place(pattern.x.0[sample], pattern.y.0[sample]).gap_squared.sqrt();
            deepest = deepest.max(larger(smaller(heights.0[sample] - under.0[sample], radius - gap), 0.0).to_bits());
        }
        f32::from_bits(deepest)
    }
}
