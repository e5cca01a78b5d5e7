//! The height at which a cutter comes to rest on one triangle. A vector holds a value for each of its corners or edges,
//! and the first again.

use crate::contact::Shape;
use crate::cutter::ProfileKind;
use crate::geometry::{larger, smaller, within};
use crate::maps::tiles::Outline;
use wide::f32x4;

/// A steeper triangle is a wall, and only its edges count.
const WALL_SLOPE: f32 = 1e5;
/// How nearly a bisection finds the place where an edge touches.
const CLOSE_MM: f32 = 2e-4;
const ZERO: f32x4 = f32x4::ZERO;

/// The corners are from the axis. Minus infinity if the cutter passes the triangle by.
#[inline(always)]
pub fn rest_on_triangle<S: Shape>(outline: &Outline, corners: [f32x4; 3], rise: [f32; 2]) -> f32 {
    match rest_on_face(outline, corners, rise) {
        Some(z) => z,
        None => rest_on_edges::<S>(outline, corners),
    }
}

#[inline(always)]
fn all(value: f32) -> f32x4 {
    f32x4::splat(value)
}

#[inline(always)]
fn next(corners: f32x4) -> f32x4 {
    let [a, b, c, _] = corners.to_array();
    f32x4::new([b, c, a, b])
}

#[inline(always)]
fn root(values: f32x4) -> f32x4 {
    values.fast_max(ZERO).sqrt()
}

/// If the cutter touches the triangle's plane inside the triangle.
#[inline(always)]
fn rest_on_face(outline: &Outline, [x, y, z]: [f32x4; 3], rise: [f32; 2]) -> Option<f32> {
    let slope = (rise[0] * rise[0] + rise[1] * rise[1]).sqrt();
    if slope >= WALL_SLOPE {
        return None;
    }
    let on_circle = outline.centre_out + outline.corner * (slope / (1.0 + slope * slope).sqrt());
    let out = if outline.arc_start > outline.flat_end && slope <= outline.cone_slope {
        outline.flat_end
    } else if outline.radius > outline.arc_end && slope > outline.flank_slope {
        outline.radius
    } else {
        within(on_circle, outline.arc_start, outline.arc_end)
    };
    let scale = out / larger(slope, 1e-12);
    let (to_x, to_y) = (x - rise[0] * scale, y - rise[1] * scale);
    let weights = to_x * next(to_y) - to_y * next(to_x);
    // Rounding can give the weights one sign anywhere on the line through a sliver.
    let straddles = |values: f32x4| values.simd_le(ZERO).any() & values.simd_ge(ZERO).any();
    if weights.simd_lt(ZERO).any() & weights.simd_gt(ZERO).any() | !straddles(to_x) | !straddles(to_y) {
        return None;
    }
    let [a, b, c, _] = z.to_array();
    let on_plane = a - (rise[0] * to_x.to_array()[0] + rise[1] * to_y.to_array()[0]);
    let touch = within(on_plane, smaller(smaller(a, b), c), larger(larger(a, b), c));
    Some(touch - outline.height(if slope > 0.0 { out } else { 0.0 }))
}

#[inline(always)]
fn rest_on_edges<S: Shape>(outline: &Outline, [x, y, z]: [f32x4; 3]) -> f32 {
    let rises = z.simd_le(next(z));
    let (low_x, low_y, low_z) = (rises.select(x, next(x)), rises.select(y, next(y)), rises.select(z, next(z)));
    let (high_x, high_y, high_z) = (rises.select(next(x), x), rises.select(next(y), y), rises.select(next(z), z));
    let (run_x, run_y) = (high_x - low_x, high_y - low_y);
    let run_squared = run_x * run_x + run_y * run_y;
    let (is_upright, per_run) = (run_squared.simd_lt(all(1e-12)), 1.0 / run_squared.fast_max(all(1e-12)).sqrt());
    let (cosine, sine) = (is_upright.select(all(1.0), run_x * per_run), is_upright.select(ZERO, run_y * per_run));
    let slope = is_upright.select(ZERO, (high_z - low_z) * per_run);
    // Places along each edge are from its point that is nearest to the axis.
    let end = high_x * cosine + high_y * sine;
    let (start, aside) = (is_upright.select(end, low_x * cosine + low_y * sine), high_x * sine - high_y * cosine);
    let chord_squared = outline.radius * outline.radius - aside * aside;
    let half_chord = root(chord_squared);
    let (least, most) = (start.fast_max(-half_chord), end.fast_min(half_chord));
    let (is_met, climbs) = (chord_squared.simd_ge(ZERO) & least.simd_le(most), slope.simd_gt(ZERO));
    let lean = slope / (1.0 + slope * slope).sqrt();
    let along = match S::KIND {
        ProfileKind::Flat => half_chord,
        ProfileKind::Ball => half_chord * lean,
        ProfileKind::Bull | ProfileKind::General => {
            let is_bull = S::KIND == ProfileKind::Bull;
            let [from, to] = if is_bull { bull_bracket(outline, lean, aside, half_chord) } else { [ZERO, half_chord] };
            let from = from.fast_max(least).fast_min(most);
            bisected(outline, [from, to.fast_max(from).fast_min(most)], [slope, aside * aside], is_met & climbs)
        }
    };
    let along = climbs.select(along, ZERO).fast_max(least).fast_min(most);
    let on_edge = along.simd_ge(end).select(high_z, (low_z + slope * (along - start)).fast_min(high_z));
    let from_axis = (along * along + aside * aside).sqrt().fast_min(all(outline.radius));
    let rests = if S::KIND == ProfileKind::Flat { on_edge } else { on_edge - heights(outline, from_axis) };
    let [a, b, c, _] = is_met.select(rests, all(f32::NEG_INFINITY)).to_array();
    larger(larger(a, b), c)
}

/// The stretch of an endless edge in which a bull touches it.
#[inline(always)]
fn bull_bracket(outline: &Outline, lean: f32x4, aside: f32x4, half_chord: f32x4) -> [f32x4; 2] {
    let (by_corner, share) = (outline.corner * lean, half_chord * (1.0 / outline.radius));
    let across = aside / (outline.flat_end + by_corner).fast_max(all(1e-6));
    [outline.flat_end * root(1.0 - across * across) + by_corner * share, outline.flat_end * share + by_corner]
}

#[inline(always)]
fn bisected(outline: &Outline, [from, to]: [f32x4; 2], edges: [f32x4; 2], counts: f32x4) -> f32x4 {
    let mut along = is_past_lowest(outline, edges, to).select(from, to);
    let mut widths = counts.select(to - along, ZERO);
    while widths.simd_gt(all(CLOSE_MM)).any() {
        widths *= all(0.5);
        along += is_past_lowest(outline, edges, along + widths).select(ZERO, widths);
    }
    along
}

/// [`Outline::height`] of four.
#[inline(always)]
fn heights(outline: &Outline, from_axis: f32x4) -> f32x4 {
    let on_end = (from_axis.fast_min(all(outline.arc_start)) - outline.flat_end).fast_max(ZERO) * outline.cone_slope;
    let out = from_axis.fast_max(all(outline.arc_start)).fast_min(all(outline.arc_end)) - outline.centre_out;
    let on_arc = outline.arc_drop - root(outline.corner_squared - out * out);
    on_end + on_arc + (from_axis - outline.arc_end).fast_max(ZERO) * outline.flank_slope
}

/// [`Outline::is_past_lowest`] of four.
#[inline(always)]
fn is_past_lowest(outline: &Outline, [slope, aside_squared]: [f32x4; 2], lead: f32x4) -> f32x4 {
    let from_axis_squared = lead * lead + aside_squared;
    let from_axis = from_axis_squared.sqrt().fast_min(all(outline.radius));
    let (out, inside) = (from_axis - outline.centre_out, from_axis.simd_le(all(outline.arc_start)));
    let on_flank = from_axis.simd_gt(all(outline.arc_end)) & all(outline.flank_slope).simd_gt(ZERO);
    let on_end = from_axis.simd_gt(all(outline.flat_end)).select(all(outline.cone_slope), ZERO);
    let rise = inside.select(on_end, on_flank.select(all(outline.flank_slope), out));
    let run = (inside | on_flank).select(all(1.0), (outline.corner_squared - out * out).fast_max(all(1e-12)));
    (rise * rise * lead * lead).simd_gt(slope * slope * from_axis_squared * run)
}
