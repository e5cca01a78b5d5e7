//! The height at which a cutter comes to rest on one triangle.

use super::shapes::{Cutter, Shape};
use super::{corners, within};
use crate::cutter::ProfileKind;
use crate::geometry::{Point2, Point3, larger, smaller};
use crate::part::Triangle;

/// A triangle steeper than this is a wall, and only its edges count.
pub const WALL_SLOPE: f64 = 1e8;
const MISS: f64 = f64::NEG_INFINITY;

/// The tip's Z with the axis at `axis`, or minus infinity if the cutter passes the triangle by.
///
/// The tip height is a concave function of the touching point. So either the point where the cutter touches the
/// triangle's plane is inside the triangle, or the best point is on an edge that shuts that point out.
#[inline(always)]
pub fn rest_on_triangle<S: Shape>(cutter: &Cutter, triangle: &Triangle, axis: Point2) -> f64 {
    let [a, b, c] = corners(triangle);
    let normal = (b - a).cross(c - a);
    let shift = axis.at_z(0.0);
    let points = [a - shift, b - shift, c - shift];
    let top = larger(larger(a.z, b.z), c.z);
    let (tilt_squared, upward) = (normal.x * normal.x + normal.y * normal.y, normal.z.abs());
    let mut edges = 0b111u32;
    if (upward * WALL_SLOPE).powi(2) > tilt_squared {
        let sign = normal.z.signum();
        let (scale, height) = S::on_face(cutter, tilt_squared + 1e-200, upward);
        let touch = normal.xy() * (-sign * scale);
        let [to_a, to_b, to_c] = [points[0].xy() - touch, points[1].xy() - touch, points[2].xy() - touch];
        let weights = [sign * to_a.cross(to_b), sign * to_b.cross(to_c), sign * to_c.cross(to_a)];
        edges = u32::from(weights[0] < 0.0) | u32::from(weights[1] < 0.0) << 1 | u32::from(weights[2] < 0.0) << 2;
        let total = weights[0] + weights[1] + weights[2];
        if edges == 0 && total > 0.0 {
            let z = a.z + (weights[2] * (b.z - a.z) + weights[0] * (c.z - a.z)) / total;
            return smaller(z - height, top);
        }
        edges = if edges == 0 { 0b111 } else { edges };
    }
    let ring = [points[0], points[1], points[2], points[0]];
    let mut highest = MISS;
    while edges != 0 {
        let edge = edges.trailing_zeros() as usize % 3;
        let (from, to) = (ring[edge], ring[edge + 1]);
        let rest = match S::KIND {
            ProfileKind::Flat | ProfileKind::Ball => rest_in_closed_form::<S>(cutter, from, to),
            ProfileKind::Bull | ProfileKind::General => rest_on_edge::<S>(cutter, from, to),
        };
        highest = larger(rest, highest);
        edges &= edges - 1;
    }
    smaller(highest, top)
}

/// The same for an edge and its ends, measured from the axis.
#[inline(always)]
fn rest_on_edge<S: Shape>(cutter: &Cutter, one: Point3, other: Point3) -> f64 {
    let (low, high) = if one.z <= other.z { (one, other) } else { (other, one) };
    let reach = cutter.profile.radius_mm * cutter.profile.radius_mm;
    let run = high.xy() - low.xy();
    let length = run.length();
    if length < 1e-12 {
        let squared = high.xy().dot(high.xy());
        return if squared <= reach { high.z - S::height(cutter, squared) } else { MISS };
    }
    let per_length = 1.0 / length;
    let (aside, start) = (low.xy().cross(run).abs() * per_length, low.xy().dot(run) * per_length);
    let end = start + length;
    let gap = larger(larger(start, -end), 0.0);
    if gap * gap + aside * aside > reach {
        return MISS;
    }
    let slope = (high.z - low.z) * per_length;
    let along =
        if slope == 0.0 { gap } else { S::on_line(cutter, slope, aside, (reach - aside * aside).sqrt(), [start, end]) };
    low.z + slope * (along - start) - S::height(cutter, along * along + aside * aside)
}

/// [`rest_on_edge`] with fewer roots and no branches, for flat and ball cutters.
#[inline(always)]
fn rest_in_closed_form<S: Shape>(cutter: &Cutter, from: Point3, to: Point3) -> f64 {
    let reach = cutter.profile.radius_mm * cutter.profile.radius_mm;
    let (span, rise) = (to.xy() - from.xy(), to.z - from.z);
    let run_squared = span.x * span.x + span.y * span.y;
    let chord_squared = reach * run_squared - from.xy().cross(span).powi(2);
    // How far past the edge's nearest point the cutter touches, times the edge's run.
    let lead = match S::KIND {
        ProfileKind::Ball => rise * (larger(chord_squared, 0.0) / (run_squared + rise * rise + 1e-200)).sqrt(),
        _ => larger(chord_squared, 0.0).sqrt().copysign(rise),
    };
    // The tiny terms send an upright edge to its upper end.
    let free = (lead - from.x * span.x - from.y * span.y + rise * 1e-100) * (1.0 / (run_squared + 1e-200));
    let share = within(free, 0.0, 1.0);
    let touch = from.xy() + span * share;
    let squared = touch.x * touch.x + touch.y * touch.y;
    let reached = ((share == free) & (chord_squared >= 0.0) & (run_squared > 0.0)) | (squared <= reach);
    if reached { from.z + rise * share - S::height(cutter, squared) } else { MISS }
}
