//! The underside of the volume that a cutter sweeps in one straight move, a tile of dexels at a time.

use super::dexels::{DEXELS, Lattice, OFFSETS, Tile};
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{Point2, Point3, larger, smaller};

/// The underside's height where the cutter does not pass.
pub const UNTOUCHED: f32 = 1e9;

#[derive(Clone, Copy)]
pub struct Sweep {
    profile: Profile,
    kind: ProfileKind,
    radius_mm: f64,
    /// The lower end: a sweep has no direction.
    low: Point3,
    heading: Point2,
    span_mm: f64,
    rise_per_mm: f64,
}

impl Sweep {
    pub fn new(profile: &Profile, from: Point3, to: Point3) -> Sweep {
        let (low, high) = if from.z <= to.z { (from, to) } else { (to, from) };
        let span_mm = low.xy().distance(high.xy());
        let (heading, span_mm, rise_per_mm) = if span_mm < 1e-5 {
            (Point2::new(1.0, 0.0), 0.0, 0.0)
        } else {
            ((high - low).xy().unit(), span_mm, (high.z - low.z) / span_mm)
        };
        Sweep {
            profile: *profile,
            kind: profile.kind(),
            radius_mm: profile.radius_mm,
            low,
            heading,
            span_mm,
            rise_per_mm,
        }
    }

    /// Only the middle of the cutter, out to `share` of its radius.
    pub fn core(self, share: f64) -> Sweep {
        let kind = if self.kind == ProfileKind::Ball { ProfileKind::Bull } else { self.kind };
        Sweep { radius_mm: self.radius_mm * share, kind, ..self }
    }

    /// The sweep of a cutter that fits inside this one, with the same tip and a radius `by_mm` less.
    pub fn narrowed(self, by_mm: f64) -> Sweep {
        Sweep { radius_mm: (self.radius_mm - by_mm).max(0.0), ..self }
    }

    /// The tiles near the move.
    pub fn tiles(&self, lattice: &Lattice) -> impl Iterator<Item = usize> + use<> {
        let (a, b, reach) = (self.low.xy(), self.low.xy() + self.heading * self.span_mm, self.radius_mm);
        lattice.tiles_over(
            Point2::new(a.x.min(b.x) - reach, a.y.min(b.y) - reach),
            Point2::new(a.x.max(b.x) + reach, a.y.max(b.y) + reach),
        )
    }

    /// Whether the underside may pass below `z` somewhere over the tile.
    #[inline(always)]
    pub fn may_pass_below(&self, z: f32, lattice: &Lattice, tile: usize) -> bool {
        let room_mm = f64::from(z) - self.low.z;
        if room_mm <= 0.0 {
            return false;
        }
        let offset = lattice.centre(tile) - self.low.xy();
        let beside = offset - self.heading * offset.dot(self.heading).clamp(0.0, self.span_mm);
        let nearest_mm = beside.length() - lattice.tiles.step_mm * std::f64::consts::FRAC_1_SQRT_2;
        nearest_mm < self.radius_mm && self.profile.height_mm(nearest_mm.max(0.0)) < room_mm
    }

    /// The underside's height at each dexel of a tile.
    #[inline(always)]
    pub fn underside(&self, lattice: &Lattice, tile: usize) -> Tile {
        let outline = Outline::of(&self.profile);
        let (rise, radius) = (self.rise_per_mm as f32, self.radius_mm as f32);
        match self.kind {
            ProfileKind::Flat => self.fill(
                lattice,
                tile,
                #[inline(always)]
                |chord| rise * chord.first,
            ),
            ProfileKind::Ball => {
                let lean = rise / (1.0 + rise * rise).sqrt();
                self.fill(
                    lattice,
                    tile,
                    #[inline(always)]
                    |chord| {
                        let at = larger(smaller(chord.along - lean * chord.half, chord.last), chord.first);
                        let ahead = at - chord.along;
                        rise * at + radius - larger(chord.half * chord.half - ahead * ahead, 0.0).sqrt()
                    },
                )
            }
            _ if rise < 1e-6 => self.fill(
                lattice,
                tile,
                #[inline(always)]
                |chord| outline.height(chord.distance(larger(smaller(chord.along, chord.last), chord.first))),
            ),
            _ => self.fill(
                lattice,
                tile,
                #[inline(always)]
                |chord| outline.lowest_on_climb(chord, rise),
            ),
        }
    }

    /// The chip that each dexel of a tile makes, as a share of the feed a tooth. It thins toward the sides of the
    /// cut, and under a round end.
    #[inline(always)]
    pub fn chip_shares(&self, lattice: &Lattice, tile: usize, tops: &Tile) -> Tile {
        let centre_across = self.heading.cross(lattice.centre(tile) - self.low.xy()) as f32;
        let step = self.heading * lattice.step_mm();
        let (cos, sin, base) = (step.x as f32, step.y as f32, (self.low.z + self.rise_per_mm * self.span_mm) as f32);
        let corner = if self.kind == ProfileKind::General { 0.0 } else { self.profile.arc_radius_mm as f32 };
        let (flat, per_corner) = (self.profile.radius_mm as f32 - corner, 1.0 / larger(corner, 1e-6));
        let mut shares = [0.0; DEXELS];
        for ((share, top), (x, y)) in shares.iter_mut().zip(tops).zip(OFFSETS[0].iter().zip(&OFFSETS[1])) {
            let under_equator =
                smaller(larger(1.0 - (top - base) * per_corner, 0.0), if corner > 0.0 { 1.0 } else { 0.0 });
            let lean = (1.0 - under_equator * under_equator).sqrt();
            let aside = (centre_across + y * cos - x * sin) / larger(flat + corner * lean, 1e-6);
            *share = lean * larger(1.0 - aside * aside, 0.0).sqrt();
        }
        shares
    }

    #[inline(always)]
    fn fill(&self, lattice: &Lattice, tile: usize, lowest: impl Fn(Chord) -> f32) -> Tile {
        let offset = lattice.centre(tile) - self.low.xy();
        let (centre_along, centre_across) = (self.heading.dot(offset) as f32, self.heading.cross(offset) as f32);
        let step = self.heading * lattice.step_mm();
        let (cos, sin) = (step.x as f32, step.y as f32);
        let (span, base, radius_squared) = (self.span_mm as f32, self.low.z as f32, self.radius_mm.powi(2) as f32);
        let mut underside = [0.0; DEXELS];
        for (height, (x, y)) in underside.iter_mut().zip(OFFSETS[0].iter().zip(&OFFSETS[1])) {
            let (along, across) = (centre_along + x * cos + y * sin, centre_across + y * cos - x * sin);
            let half_squared = radius_squared - across * across;
            let half = larger(half_squared, 0.0).sqrt();
            let (first, last) = (larger(along - half, 0.0), smaller(along + half, span));
            let found = base + lowest(Chord { along, across, half, first, last });
            *height = if (half_squared > 0.0) & (first <= last) { found } else { UNTOUCHED };
        }
        underside
    }
}

/// A dexel as the move sees it: the cutter is over it from `first` to `last` along the move.
#[derive(Clone, Copy)]
struct Chord {
    along: f32,
    across: f32,
    half: f32,
    first: f32,
    last: f32,
}

impl Chord {
    #[inline(always)]
    fn distance(self, at: f32) -> f32 {
        ((at - self.along) * (at - self.along) + self.across * self.across).sqrt()
    }
}

/// A profile in single precision and without branches, so that loops over it vectorise.
#[derive(Clone, Copy)]
struct Outline {
    flat_end: f32,
    cone_slope: f32,
    arc_start: f32,
    arc_end: f32,
    arc_radius_squared: f32,
    centre_out: f32,
    centre_up: f32,
    flank_slope: f32,
}

impl Outline {
    #[inline(always)]
    fn of(profile: &Profile) -> Outline {
        Outline {
            flat_end: profile.flat_end_mm as f32,
            cone_slope: profile.cone_slope as f32,
            arc_start: profile.arc_start_mm as f32,
            arc_end: profile.arc_end_mm as f32,
            arc_radius_squared: profile.arc_radius_mm.powi(2) as f32,
            centre_out: profile.arc_centre_out_mm as f32,
            centre_up: profile.arc_centre_up_mm as f32,
            flank_slope: profile.flank_slope as f32,
        }
    }

    #[inline(always)]
    fn height(self, from_axis: f32) -> f32 {
        let out = smaller(from_axis, self.arc_end) - self.centre_out;
        let arc = self.centre_up - larger(self.arc_radius_squared - out * out, 0.0).sqrt();
        let outer = arc + larger(from_axis - self.arc_end, 0.0) * self.flank_slope;
        if from_axis <= self.arc_start { larger(from_axis - self.flat_end, 0.0) * self.cone_slope } else { outer }
    }

    /// Whether the outline is steeper than `rise / run` at `from_axis`.
    #[inline(always)]
    fn steeper(self, from_axis: f32, rise: f32, run: f32) -> bool {
        let out = from_axis - self.centre_out;
        let on_arc = out * out * run * run > rise * rise * (self.arc_radius_squared - out * out);
        let cone = if from_axis > self.flat_end { self.cone_slope } else { 0.0 };
        let straight = if from_axis > self.arc_end { self.flank_slope } else { cone };
        if (from_axis > self.arc_start) & (from_axis <= self.arc_end) { on_arc } else { straight * run > rise }
    }

    /// The height over a dexel is convex along the move, so bisect on the sign of its slope.
    #[inline(always)]
    fn lowest_on_climb(self, chord: Chord, rise: f32) -> f32 {
        let mut at = chord.first;
        let mut stride = larger(smaller(chord.along, chord.last) - at, 0.0);
        for _halving in 0..6 {
            stride *= 0.5;
            let distance = chord.distance(at + stride);
            at += if self.steeper(distance, rise * distance, chord.along - at - stride) { stride } else { 0.0 };
        }
        at += stride * 0.5;
        rise * at + self.height(chord.distance(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::Shape;
    use crate::fixtures::{solid, tool};

    #[test]
    fn the_underside_is_the_lowest_of_the_cutter_along_the_move() {
        let lattice = Lattice::for_stock(solid([0.0, 0.0, -5.0], [12.0, 12.0, 0.0]), 0.5);
        let mut random = fastrand::Rng::with_seed(1);
        for shape in [Shape::Flat, Shape::Ball, Shape::Bull, Shape::Cone, Shape::General].into_iter().cycle().take(25) {
            let profile = tool(1, shape, 6.0).profile;
            let [from, to] =
                [(); 2].map(|_| Point3::new(4.0 + 3.0 * random.f64(), 4.0 + 3.0 * random.f64(), -random.f64()));
            let sweep = Sweep::new(&profile, from, to);
            for tile in sweep.tiles(&lattice) {
                for (dexel, found) in sweep.underside(&lattice, tile).into_iter().enumerate() {
                    let at = lattice.dexel(tile, dexel);
                    let tips = (0..=400)
                        .map(|n| from.lerp(to, f64::from(n) / 400.0))
                        .filter(|tip| tip.xy().distance(at) < 3.0);
                    let expected = tips.map(|tip| tip.z + profile.height_mm(tip.xy().distance(at))).reduce(f64::min);
                    let beside = at.distance_to_segment(from.xy(), to.xy());
                    match expected {
                        Some(z) if beside < 2.9 => {
                            assert!((f64::from(found) - z).abs() < 0.02, "{shape:?}: {found} against {z}");
                            assert!(sweep.may_pass_below(found + 0.001, &lattice, tile));
                        }
                        None if beside > 3.001 => assert_eq!(found, UNTOUCHED),
                        _ => {}
                    }
                }
            }
        }
    }
}
