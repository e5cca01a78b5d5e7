//! The underside of the volume that a cutter sweeps in one straight move, a row of dexels at a time.

use super::dexels::{Heights, Lattice, OFFSETS, Row, SIDE};
use super::nearby::Nearby;
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{Point2, Point3, larger, smaller};
use crate::maps::tiles::lanes_of;

/// The underside's height where the cutter does not pass.
pub const UNTOUCHED: f32 = 1e9;

#[derive(Clone, Copy)]
pub struct Sweep {
    profile: Profile,
    kind: ProfileKind,
    radius_mm: f64,
    /// The lower end: a sweep has no direction.
    low: Point3,
    high: Point3,
    heading: Point2,
    span_mm: f64,
    rise_per_mm: f64,
    /// The sine of the climb.
    lean: f64,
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
            high,
            heading,
            span_mm,
            rise_per_mm,
            lean: rise_per_mm / (1.0 + rise_per_mm * rise_per_mm).sqrt(),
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

    /// The tiles that the move may meet.
    #[inline(always)]
    pub fn nearby(&self, lattice: &Lattice) -> Nearby {
        Nearby::new(lattice, &self.profile, [self.low, self.high], self.radius_mm)
    }

    /// The height of the underside, if it is level all over a tile that has this centre.
    #[inline(always)]
    pub fn level_over(&self, lattice: &Lattice, centre: Point2) -> Option<f32> {
        let (offset, level_mm) = (centre - self.low.xy(), if self.rise_per_mm > 0.0 { 0.0 } else { self.span_mm });
        let beside = offset - self.heading * offset.dot(self.heading).clamp(0.0, level_mm);
        let room_mm = self.radius_mm - lattice.tiles.step_mm * std::f64::consts::FRAC_1_SQRT_2;
        (self.kind == ProfileKind::Flat && room_mm > 0.0 && beside.dot(beside) < room_mm * room_mm)
            .then_some(self.low.z as f32)
    }

    /// The move over a tile that has this centre, unless it cannot pass more than `by` under any of its heights.
    #[inline(always)]
    pub fn over(&self, lattice: &Lattice, centre: Point2, heights: &Heights, by: f32) -> Option<OverTile<'_>> {
        let offset = centre - self.low.xy();
        let beside = offset - self.heading * offset.dot(self.heading).clamp(0.0, self.span_mm);
        let beside_mm = beside.length();
        let nearest_mm = (beside_mm - lattice.tiles.step_mm * std::f64::consts::FRAC_1_SQRT_2).max(0.0);
        let least_mm = self.profile.height_mm(nearest_mm);

        // The cutter stays behind one line and above one plane, which cost far less to test than its own shape.
        let (step_mm, outward) = (lattice.step_mm(), beside * (1.0 / beside_mm.max(1e-9)));
        let rim = Plane::new(outward * step_mm, beside_mm - self.radius_mm);
        let (slope, height_mm) = self.tangent(offset).unwrap_or((Point2::default(), least_mm));
        let under = Plane::new(slope * step_mm, self.low.z + height_mm + f64::from(by));
        let mut rows = 0;
        // Hidden, or the compiler would gather a lane from each row.
        for row in (0..SIDE).map(std::hint::black_box) {
            let (tops, [x, y], mut is_met) = (heights.row(row), offsets(row), false);
            for n in 0..SIDE {
                is_met |= (under.at(x[n], y[n]) < tops[n]) & (rim.at(x[n], y[n]) < 0.0);
            }
            rows |= u32::from(is_met) << row;
        }
        (rows != 0).then(
            #[inline(always)]
            || self.over_tile(lattice, centre, rows),
        )
    }

    /// Over a tile that has this centre, with one bit for each row that it may meet.
    #[inline(always)]
    pub fn over_tile(&self, lattice: &Lattice, centre: Point2, rows: u32) -> OverTile<'_> {
        let (offset, step) = (centre - self.low.xy(), self.heading * lattice.step_mm());
        let centre = [self.heading.dot(offset) as f32, self.heading.cross(offset) as f32];
        OverTile { sweep: self, centre, step: [step.x as f32, step.y as f32], rows }
    }

    /// For a round end or corner: a plane that the underside rests on near a point, as its slope and its height there.
    /// Both points are from the move's low end.
    #[inline(always)]
    fn tangent(&self, point: Point2) -> Option<(Point2, f64)> {
        const STEEPEST: f64 = 8.0;
        let (flat_mm, corner_mm) = match self.kind {
            ProfileKind::Ball => (0.0, self.radius_mm),
            ProfileKind::Bull => (self.profile.flat_end_mm, self.profile.arc_radius_mm),
            ProfileKind::Flat | ProfileKind::General => return None,
        };
        let rise = self.rise_per_mm;
        let half_mm = (self.radius_mm.powi(2) - self.heading.cross(point).powi(2)).max(0.0).sqrt();
        let travelled_mm = (point.dot(self.heading) - half_mm * self.lean).clamp(0.0, self.span_mm);
        let from_axis = point - self.heading * travelled_mm;
        let from_axis_mm = from_axis.length().max(1e-9);
        let out_mm = (from_axis_mm - flat_mm).max(0.0);
        let steepness = (out_mm / (corner_mm * corner_mm - out_mm * out_mm).max(1e-18).sqrt()).min(STEEPEST);
        let slope = from_axis * (steepness / from_axis_mm);
        let sink_mm = flat_mm * steepness + corner_mm * ((1.0 + steepness * steepness).sqrt() - 1.0);
        Some((slope, slope.dot(point) - sink_mm + (self.span_mm * (rise - slope.dot(self.heading))).min(0.0)))
    }
}

/// The X and Y of a row's dexels, in steps from their tile's centre.
#[inline(always)]
fn offsets(row: usize) -> [&'static Row; 2] {
    [&OFFSETS[0].as_chunks().0[row % SIDE], &OFFSETS[1].as_chunks().0[row % SIDE]]
}

/// Lies a little under the true one, by more than single precision can lose.
#[derive(Clone, Copy)]
struct Plane([f32; 3]);

impl Plane {
    #[inline(always)]
    fn new(per_step: Point2, at_centre: f64) -> Plane {
        Plane([per_step.x as f32, per_step.y as f32, (at_centre - 1e-4 - 1e-6 * at_centre.abs()) as f32])
    }

    #[inline(always)]
    fn at(self, x: f32, y: f32) -> f32 {
        self.0[0] * x + self.0[1] * y + self.0[2]
    }
}

/// A move over one tile.
pub struct OverTile<'a> {
    sweep: &'a Sweep,
    /// The tile's centre, along the move and across it.
    centre: [f32; 2],
    /// The move's heading, one step long.
    step: [f32; 2],
    rows: u32,
}

impl OverTile<'_> {
    /// The rows of dexels that the move may meet.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = usize> + use<> {
        lanes_of(self.rows)
    }

    /// The underside's height at each dexel of a row.
    #[inline(always)]
    pub fn underside(&self, row: usize) -> Row {
        let (sweep, outline) = (self.sweep, Outline::of(&self.sweep.profile));
        let (rise, radius, lean) = (sweep.rise_per_mm as f32, sweep.radius_mm as f32, sweep.lean as f32);
        match sweep.kind {
            ProfileKind::Flat => self.fill(
                row,
                #[inline(always)]
                |chord| rise * chord.first,
            ),
            ProfileKind::Ball => self.fill(
                row,
                #[inline(always)]
                |chord| {
                    let at = larger(smaller(chord.along - lean * chord.half, chord.last), chord.first);
                    let ahead = at - chord.along;
                    rise * at + radius - larger(chord.half * chord.half - ahead * ahead, 0.0).sqrt()
                },
            ),
            _ if rise < 1e-6 => self.fill(
                row,
                #[inline(always)]
                |chord| outline.height(chord.distance(larger(smaller(chord.along, chord.last), chord.first))),
            ),
            _ => self.fill(
                row,
                #[inline(always)]
                |chord| outline.lowest_on_climb(chord, rise),
            ),
        }
    }

    /// The chip that each dexel of a row makes, as a share of the feed a tooth. It thins toward the sides of the
    /// cut, and under a round end.
    #[inline(always)]
    pub fn chip_shares(&self, row: usize, tops: &Row) -> Row {
        let (Sweep { profile, kind, low, .. }, [cos, sin], [x, y]) = (self.sweep, self.step, offsets(row));
        let base = (low.z + self.sweep.rise_per_mm * self.sweep.span_mm) as f32;
        let corner = if *kind == ProfileKind::General { 0.0 } else { profile.arc_radius_mm as f32 };
        let (flat, per_corner) = (profile.radius_mm as f32 - corner, 1.0 / larger(corner, 1e-6));
        let mut shares = [0.0; SIDE];
        if corner == 0.0 {
            for n in 0..SIDE {
                let aside = (self.centre[1] + y[n] * cos - x[n] * sin) / larger(flat, 1e-6);
                shares[n] = larger(1.0 - aside * aside, 0.0).sqrt();
            }
            return shares;
        }
        for n in 0..SIDE {
            let under_equator = smaller(larger(1.0 - (tops[n] - base) * per_corner, 0.0), 1.0);
            let lean = (1.0 - under_equator * under_equator).sqrt();
            let aside = (self.centre[1] + y[n] * cos - x[n] * sin) / larger(flat + corner * lean, 1e-6);
            shares[n] = lean * larger(1.0 - aside * aside, 0.0).sqrt();
        }
        shares
    }

    #[inline(always)]
    fn fill(&self, row: usize, lowest: impl Fn(Chord) -> f32) -> Row {
        let (sweep, [cos, sin], [x, y]) = (self.sweep, self.step, offsets(row));
        let (span, base, radius_squared) = (sweep.span_mm as f32, sweep.low.z as f32, sweep.radius_mm.powi(2) as f32);
        let mut underside = [0.0; SIDE];
        for n in 0..SIDE {
            let (along, across) = (self.centre[0] + x[n] * cos + y[n] * sin, self.centre[1] + y[n] * cos - x[n] * sin);
            let half_squared = radius_squared - across * across;
            let half = larger(half_squared, 0.0).sqrt();
            let (first, last) = (larger(along - half, 0.0), smaller(along + half, span));
            let found = base + lowest(Chord { along, across, half, first, last });
            underside[n] = if (half_squared > 0.0) & (first <= last) { found } else { UNTOUCHED };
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
            for tile in 0..lattice.tiles.node_count() {
                let under = |z: f32, dexel: usize| {
                    let mut tiles = vec![Heights::level(-100.0); lattice.tiles.node_count()];
                    tiles[tile] = Heights::level(z);
                    let over = sweep
                        .nearby(&lattice)
                        .next(&tiles, 0.0)
                        .and_then(|(_, centre)| sweep.over(&lattice, centre, &tiles[tile], 0.0));
                    let met = over.filter(|over| over.rows().any(|row| row == dexel / SIDE));
                    met.map_or(UNTOUCHED, |over| over.underside(dexel / SIDE)[dexel % SIDE])
                };
                for (dexel, found) in (0..SIDE * SIDE).map(|dexel| (dexel, under(100.0, dexel))) {
                    let at = lattice.dexel(tile, dexel);
                    let tips = (0..=400)
                        .map(|n| from.lerp(to, f64::from(n) / 400.0))
                        .filter(|tip| tip.xy().distance(at) < 3.0);
                    let expected = tips.map(|tip| tip.z + profile.height_mm(tip.xy().distance(at))).reduce(f64::min);
                    let beside = at.distance_to_segment(from.xy(), to.xy());
                    match expected {
                        Some(z) if beside < 2.9 => {
                            assert!((f64::from(found) - z).abs() < 0.02, "{shape:?}: {found} against {z}");
                            assert_eq!(under(found + 0.001, dexel), found, "{shape:?}: passed over");
                        }
                        None if beside > 3.001 => assert_eq!(found, UNTOUCHED),
                        _ => {}
                    }
                }
            }
        }
    }
}
