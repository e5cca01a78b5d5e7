//! What each kind of cutter touches first: on a plane, on a line, and on a shed's roof.

use super::node::{SLACK, Shed};
use super::within;
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{larger, smaller};

/// A profile, with single-precision copies of its sizes. The copies describe a slightly larger cutter.
#[derive(Clone, Copy)]
pub struct Cutter {
    pub profile: Profile,
    /// More than single precision can lose in a length of the cutter's size.
    pub slack: f32,
    pub radius: f32,
    pub flat_end: f32,
    /// The radius less the flat.
    pub corner: f32,
    /// Radius and height where the cone meets the arc, the arc meets the flank, and the flank ends.
    joints: [[f32; 2]; 3],
    /// Slopes at the two ends of the arc.
    arc_slopes: [f64; 2],
}

impl Cutter {
    pub fn new(profile: &Profile) -> Cutter {
        let slack = SLACK * profile.radius_mm as f32 + 1e-9;
        let joint = |out_mm: f64| [out_mm as f32 + slack, profile.height_mm(out_mm) as f32];
        let arc_slope = |from_axis_mm: f64| {
            let out_mm = from_axis_mm - profile.arc_centre_out_mm;
            out_mm / larger(profile.arc_radius_mm.powi(2) - out_mm * out_mm, 1e-60).sqrt()
        };
        Cutter {
            profile: *profile,
            slack,
            radius: profile.radius_mm as f32 + slack,
            flat_end: profile.flat_end_mm as f32 + slack,
            corner: (profile.radius_mm - profile.flat_end_mm) as f32,
            joints: [profile.arc_start_mm, profile.arc_end_mm, profile.radius_mm].map(joint),
            arc_slopes: [profile.arc_start_mm, profile.arc_end_mm].map(arc_slope),
        }
    }

    /// What [`Cutter::ceiling`] reads, in the order of the kernel's `Dropped`.
    pub fn sizes(&self) -> [f32; 11] {
        let (profile, [[start, _], [end, _], _]) = (&self.profile, self.joints);
        let [centre, centre_up, arc, cone, flank] = [
            profile.arc_centre_out_mm,
            profile.arc_centre_up_mm,
            profile.arc_radius_mm,
            profile.cone_slope,
            profile.flank_slope,
        ]
        .map(|value| value as f32);
        [
            self.slack,
            self.radius,
            self.flat_end,
            self.corner,
            start,
            end,
            centre + self.slack,
            centre_up,
            arc,
            cone,
            flank,
        ]
    }

    /// No triangle in the shed holds the tip higher. `height_slack` covers rounding in the shed's heights.
    #[inline(always)]
    pub fn ceiling<S: Shape>(&self, shed: &Shed, height_slack: f32) -> f32 {
        let (ahead, aside) = shed.gaps();
        let chord_squared = self.radius * self.radius - aside * aside;
        let sink = S::on_roof(self, shed, aside, root(chord_squared));
        // Slack never lifts the ceiling over the top, so that a level face ties with its neighbours and ends the walk.
        let ceiling = shed.top - larger(sink - (height_slack + self.slack), 0.0);
        if ahead * ahead <= chord_squared { ceiling } else { f32::NEG_INFINITY }
    }
}

/// The formulas for one kind of profile. Slopes are never negative.
pub trait Shape {
    const KIND: ProfileKind;

    /// Where a face touches, as a multiple of the level part of its normal; and the cutter's height there.
    #[inline(always)]
    fn on_face(cutter: &Cutter, tilt_squared: f64, upward: f64) -> (f64, f64) {
        let tilt = tilt_squared.sqrt();
        let radius = Self::on_plane(cutter, tilt / upward);
        (radius / tilt, cutter.profile.height_mm(radius))
    }

    /// Height of the cutter's surface, given the square of the distance from its axis.
    fn height(cutter: &Cutter, squared: f64) -> f64;

    /// How far from the axis a plane of this slope touches.
    fn on_plane(cutter: &Cutter, slope: f64) -> f64;

    /// How far uphill from its nearest point a line touches, if it passes `aside` from the axis and the cutter
    /// spans `half_chord` of it each way. The answer is kept within `range`.
    fn on_line(cutter: &Cutter, slope: f64, aside: f64, half_chord: f64, range: [f64; 2]) -> f64;

    /// At most how far under the shed's top the tip comes to rest on the roof. The shed is within reach.
    fn on_roof(cutter: &Cutter, shed: &Shed, aside: f32, half_chord: f32) -> f32;

    /// At least how far the tip rests above a plane of this slope, measured on the axis.
    #[inline(always)]
    fn lift(cutter: &Cutter, slope: f32) -> f32 {
        slope * cutter.flat_end + (cutter.corner + cutter.slack) * (1.0 + slope * slope).sqrt() - cutter.corner
    }
}

/// Where the cutter touches a roof, given where it would touch an endless slope.
#[inline(always)]
fn under_roof(shed: &Shed, u: f32) -> f32 {
    within(smaller(u, larger(shed.knee, 0.0)), shed.u[0], shed.u[1])
}

#[inline(always)]
fn root(value: f32) -> f32 {
    larger(value, 0.0).sqrt()
}

/// The stretch of a roof that a cutter may touch, given the stretch of an endless slope.
#[inline(always)]
fn roof_bracket(cutter: &Cutter, shed: &Shed, least: f32, most: f32) -> (f32, f32) {
    (under_roof(shed, least), under_roof(shed, most + cutter.slack))
}

/// A bound for a contact somewhere from `low` to `high`: the value at `low`, where the cutter has `height` and
/// climbs by `rise` along u, less all that its tangent could gain.
#[inline(always)]
fn by_tangent(cutter: &Cutter, shed: &Shed, [low, high]: [f32; 2], height: f32, rise: f32) -> f32 {
    shed.dip(low + cutter.slack) + height - larger(shed.slope - rise, 0.0) * larger(high - low, 0.0)
}

pub struct Flat;

impl Shape for Flat {
    const KIND: ProfileKind = ProfileKind::Flat;

    #[inline(always)]
    fn on_face(cutter: &Cutter, tilt_squared: f64, _: f64) -> (f64, f64) {
        (cutter.profile.radius_mm / tilt_squared.sqrt(), 0.0)
    }

    #[inline(always)]
    fn height(_: &Cutter, _: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn on_plane(cutter: &Cutter, _: f64) -> f64 {
        cutter.profile.radius_mm
    }

    #[inline(always)]
    fn on_line(_: &Cutter, _: f64, _: f64, half_chord: f64, [low, high]: [f64; 2]) -> f64 {
        within(half_chord, low, high)
    }

    #[inline(always)]
    fn on_roof(_: &Cutter, shed: &Shed, _: f32, half_chord: f32) -> f32 {
        shed.dip(half_chord)
    }

    #[inline(always)]
    fn lift(cutter: &Cutter, slope: f32) -> f32 {
        slope * cutter.radius
    }
}

pub struct Ball;

impl Shape for Ball {
    const KIND: ProfileKind = ProfileKind::Ball;

    #[inline(always)]
    fn on_face(cutter: &Cutter, tilt_squared: f64, upward: f64) -> (f64, f64) {
        let length = (tilt_squared + upward * upward).sqrt();
        let scale = cutter.profile.arc_radius_mm / length;
        (scale, (length - upward) * scale)
    }

    #[inline(always)]
    fn height(cutter: &Cutter, squared: f64) -> f64 {
        let radius = cutter.profile.radius_mm;
        radius - larger(radius * radius - squared, 0.0).sqrt()
    }

    #[inline(always)]
    fn on_plane(cutter: &Cutter, slope: f64) -> f64 {
        cutter.profile.radius_mm * slope / (1.0 + slope * slope).sqrt()
    }

    #[inline(always)]
    fn on_line(_: &Cutter, slope: f64, _: f64, half_chord: f64, [low, high]: [f64; 2]) -> f64 {
        within(half_chord * (slope / (1.0 + slope * slope).sqrt()), low, high)
    }

    #[inline(always)]
    fn on_roof(cutter: &Cutter, shed: &Shed, aside: f32, half_chord: f32) -> f32 {
        let u = under_roof(shed, half_chord * shed.sine);
        shed.dip(u) + cutter.corner - root(cutter.radius * cutter.radius - aside * aside - u * u)
    }
}

pub struct Bull;

impl Shape for Bull {
    const KIND: ProfileKind = ProfileKind::Bull;

    #[inline(always)]
    fn on_face(cutter: &Cutter, tilt_squared: f64, upward: f64) -> (f64, f64) {
        let (scale, height) = Ball::on_face(cutter, tilt_squared, upward);
        (scale + cutter.profile.flat_end_mm / tilt_squared.sqrt(), height)
    }

    #[inline(always)]
    fn height(cutter: &Cutter, squared: f64) -> f64 {
        let corner = cutter.profile.arc_radius_mm;
        let out = larger(squared.sqrt() - cutter.profile.flat_end_mm, 0.0);
        corner - larger(corner * corner - out * out, 0.0).sqrt()
    }

    #[inline(always)]
    fn on_plane(cutter: &Cutter, slope: f64) -> f64 {
        cutter.profile.flat_end_mm + cutter.profile.arc_radius_mm * slope / (1.0 + slope * slope).sqrt()
    }

    #[inline(always)]
    fn on_line(cutter: &Cutter, slope: f64, aside: f64, half_chord: f64, [low, high]: [f64; 2]) -> f64 {
        let Profile { flat_end_mm: flat, arc_radius_mm: corner, radius_mm: radius, .. } = cutter.profile;
        let (by_corner, share) = (corner * slope / (1.0 + slope * slope).sqrt(), half_chord / radius);
        let most = smaller(flat * share + by_corner, half_chord);
        if most <= low {
            return low;
        }
        let least = flat * larger(1.0 - (aside / (flat + by_corner)).powi(2), 0.0).sqrt() + by_corner * share;
        if least >= high {
            return high;
        }
        within(on_arc(&cutter.profile, slope, aside, [least, most]), low, high)
    }

    #[inline(always)]
    fn on_roof(cutter: &Cutter, shed: &Shed, aside: f32, half_chord: f32) -> f32 {
        let (by_corner, share) = (cutter.corner * shed.sine, half_chord * (1.0 / cutter.radius));
        let across = aside / (cutter.flat_end + by_corner);
        let least = cutter.flat_end * root(1.0 - SLACK - across * across) + by_corner * share;
        let (low, high) = roof_bracket(cutter, shed, least, cutter.flat_end * share + by_corner);
        let radius = (low * low + aside * aside).sqrt();
        let out = larger(radius - cutter.slack - cutter.flat_end, 0.0);
        let below = root(cutter.corner * cutter.corner - out * out);
        by_tangent(cutter, shed, [low, high], cutter.corner - below, out * low / (below * radius + 1e-20))
    }
}

pub struct General;

impl Shape for General {
    const KIND: ProfileKind = ProfileKind::General;

    #[inline(always)]
    fn height(cutter: &Cutter, squared: f64) -> f64 {
        cutter.profile.height_mm(squared.sqrt())
    }

    #[inline(always)]
    fn on_plane(cutter: &Cutter, slope: f64) -> f64 {
        let profile = &cutter.profile;
        if profile.arc_start_mm > profile.flat_end_mm && slope <= profile.cone_slope {
            profile.flat_end_mm
        } else if profile.radius_mm > profile.arc_end_mm && slope > profile.flank_slope {
            profile.radius_mm
        } else {
            let on_circle = profile.arc_centre_out_mm + profile.arc_radius_mm * slope / (1.0 + slope * slope).sqrt();
            within(on_circle, profile.arc_start_mm, profile.arc_end_mm)
        }
    }

    #[inline(always)]
    fn on_line(cutter: &Cutter, slope: f64, aside: f64, half_chord: f64, [low, high]: [f64; 2]) -> f64 {
        let profile = &cutter.profile;
        let along = |radius: f64| larger(radius * radius - aside * aside, 0.0).sqrt();
        let outclimbs = |radius: f64, side_slope: f64| side_slope * along(radius) > slope * radius;
        let on_cone = |side_slope: f64| aside * slope / (side_slope * side_slope - slope * slope).sqrt();
        let (start, end) = (profile.arc_start_mm, profile.arc_end_mm);
        let touch = if start > profile.flat_end_mm && outclimbs(start, profile.cone_slope) {
            larger(on_cone(profile.cone_slope), along(profile.flat_end_mm))
        } else if end > start && outclimbs(start, cutter.arc_slopes[0]) {
            along(start)
        } else if end > start && outclimbs(end, cutter.arc_slopes[1]) {
            on_arc(profile, slope, aside, [along(start), along(end)])
        } else if profile.radius_mm > end && outclimbs(profile.radius_mm, profile.flank_slope) {
            larger(on_cone(profile.flank_slope), along(end))
        } else {
            half_chord
        };
        within(touch, low, high)
    }

    #[inline(always)]
    fn on_roof(cutter: &Cutter, shed: &Shed, aside: f32, half_chord: f32) -> f32 {
        let profile = &cutter.profile;
        let ([[start, _], [end, _], _], centre_up) = (cutter.joints, profile.arc_centre_up_mm as f32);
        let (centre, arc) = (profile.arc_centre_out_mm as f32 + cutter.slack, profile.arc_radius_mm as f32);
        let (cone, flank) = (profile.cone_slope as f32, profile.flank_slope as f32);
        let mut touch = within(centre + arc * shed.sine, start, end);
        touch = if (end < cutter.radius) & (shed.slope > flank) { cutter.radius } else { touch };
        touch = if (start > cutter.flat_end) & (shed.slope <= cone) { cutter.flat_end } else { touch };
        let least = root((touch - cutter.slack).powi(2) - aside * aside);
        let (low, high) = roof_bracket(cutter, shed, least, half_chord);
        let radius = (low * low + aside * aside).sqrt() - cutter.slack;
        let out = within(radius, start, end) - centre;
        let below = root(arc * arc - out * out);
        let on_cone = cone * (within(radius, cutter.flat_end, start) - cutter.flat_end);
        let on_arc = if radius > start { centre_up - below - on_cone } else { 0.0 };
        let height = (on_cone + on_arc + flank * larger(radius - end, 0.0)) * (1.0 - SLACK);
        let mut side = if radius > cutter.flat_end { cone } else { 0.0 };
        side = if radius > start { out / (below + 1e-10) } else { side };
        side = if radius > end { flank } else { side };
        by_tangent(cutter, shed, [low, high], height, side * low / (larger(radius, 0.0) + 2.0 * cutter.slack))
    }

    #[inline(always)]
    fn lift(cutter: &Cutter, slope: f32) -> f32 {
        let profile = &cutter.profile;
        let [start, end, rim] = cutter.joints;
        let (centre, arc) = (profile.arc_centre_out_mm as f32 + cutter.slack, profile.arc_radius_mm as f32);
        let secant = (1.0 + slope * slope).sqrt();
        let touch = centre + arc * slope / secant;
        let on_arc = slope * centre + arc * secant * (1.0 + SLACK) - profile.arc_centre_up_mm as f32;
        let at = |[radius, height]: [f32; 2]| slope * radius - height * (1.0 - SLACK);
        let at_joints = larger(larger(slope * cutter.flat_end, at(start)), larger(at(end), at(rim)));
        larger(at_joints, if (touch >= start[0]) & (touch <= end[0]) { on_arc } else { 0.0 })
    }
}

/// Where a line touches the corner's torus, known to be within `bracket`.
///
/// With q the square of the answer, the contact satisfies a/√(q + b) + c/√(q + d) = 1. The left side to the power
/// -2 is nearly straight in q, so Newton's method on it takes two or three steps. Bisection backs it up.
#[inline(always)]
fn on_arc(profile: &Profile, slope: f64, aside: f64, bracket: [f64; 2]) -> f64 {
    if slope == 0.0 {
        return bracket[0];
    }
    let (a, b) = (profile.arc_centre_out_mm, aside * aside);
    let sine_squared = slope * slope / (1.0 + slope * slope);
    let (c, d) = (profile.arc_radius_mm * sine_squared.sqrt(), b * sine_squared);
    let (mut low, mut high) = (bracket[0] * bracket[0], bracket[1] * bracket[1]);
    let mut q = low;
    for _ in 0..80 {
        let (first, second) = (1.0 / (q + b + 1e-60), 1.0 / (q + d + 1e-60));
        let (by_centre, by_arc) = (a * first.sqrt(), c * second.sqrt());
        let sum = by_centre + by_arc;
        (low, high) = if sum > 1.0 { (q, high) } else { (low, q) };
        let step = sum * (sum * sum - 1.0) / (by_centre * first + by_arc * second);
        if sum > 0.5 && step.abs() <= 1e-6 * q {
            return (q + step).sqrt();
        }
        q = if q + step > low && q + step < high { q + step } else { 0.5 * (low + high) };
        if high - low <= 1e-15 * high + 1e-24 {
            break;
        }
    }
    q.sqrt()
}
