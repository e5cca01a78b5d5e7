//! What each kind of cutter touches first: on a plane, on a line, and on a shed's roof.

use super::node::{SLACK, Shed};
use super::{larger, smaller, within};
use crate::cutter::Profile;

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
}

/// The formulas for one kind of profile. Slopes are never negative.
pub trait Shape {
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

/// A bound for cutters whose contact is only known to lie from `low` to `high`: the value at `low`, plus all that
/// its tangent could gain. `side` gives the cutter's height and slope at a radius.
#[inline(always)]
fn by_tangent(cutter: &Cutter, shed: &Shed, aside: f32, [low, high]: [f32; 2], side: impl Fn(f32) -> [f32; 3]) -> f32 {
    let (low, high) = (under_roof(shed, low), under_roof(shed, high + cutter.slack));
    let radius = (low * low + aside * aside).sqrt();
    let [height, rise, run] = side(radius - cutter.slack);
    let gain = larger(shed.slope - rise * low / (run * radius + 1e-20), 0.0);
    shed.dip(low + cutter.slack) + height - gain * larger(high - low, 0.0)
}

pub struct Flat;

impl Shape for Flat {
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
        by_tangent(cutter, shed, aside, [least, cutter.flat_end * share + by_corner], |radius| {
            let out = larger(radius - cutter.flat_end, 0.0);
            let below = root(cutter.corner * cutter.corner - out * out);
            [cutter.corner - below, out, below]
        })
    }
}

pub struct General;

impl Shape for General {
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
        let [[start, start_height], [end, end_height], _] = cutter.joints;
        let (centre, arc) = (profile.arc_centre_out_mm as f32 + cutter.slack, profile.arc_radius_mm as f32);
        let (cone, flank) = (profile.cone_slope as f32, profile.flank_slope as f32);
        let mut touch = within(centre + arc * shed.sine, start, end);
        touch = if (end < cutter.radius) & (shed.slope > flank) { cutter.radius } else { touch };
        touch = if (start > cutter.flat_end) & (shed.slope <= cone) { cutter.flat_end } else { touch };
        let least = root((touch - cutter.slack).powi(2) - aside * aside);
        by_tangent(cutter, shed, aside, [least, half_chord], |radius| {
            let out = within(radius, start, end) - centre;
            let below = root(arc * arc - out * out);
            let on_cone = [start_height - cone * (start - larger(radius, cutter.flat_end)), cone, 1.0];
            let on_flank = [end_height + flank * (radius - end), flank, 1.0];
            let on_arc = [profile.arc_centre_up_mm as f32 - below, out, below];
            let pick = |part: usize| {
                let outer = if radius > end { on_flank[part] } else { on_arc[part] };
                if radius <= start { on_cone[part] } else { outer }
            };
            [pick(0) * (1.0 - SLACK), if radius <= cutter.flat_end { 0.0 } else { pick(1) }, pick(2)]
        })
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
