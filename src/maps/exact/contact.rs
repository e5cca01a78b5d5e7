//! The height at which a cutter comes to rest on one triangle.

use super::shapes::{Cutter, Shape};
use super::{corners, larger, smaller};
use crate::geometry::{Point2, Point3};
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
    let tilt = normal.xy().length();
    let top = larger(larger(a.z, b.z), c.z);
    let mut edges = 0b111u32;
    if normal.z.abs() * WALL_SLOPE > tilt {
        let sign = normal.z.signum();
        let (mut touch, mut radius) = (Point2::default(), 0.0);
        if tilt > 0.0 {
            radius = S::on_plane(cutter, tilt / normal.z.abs());
            touch = normal.xy() * (-sign * radius / tilt);
        }
        let [to_a, to_b, to_c] = [points[0].xy() - touch, points[1].xy() - touch, points[2].xy() - touch];
        let weights = [sign * to_a.cross(to_b), sign * to_b.cross(to_c), sign * to_c.cross(to_a)];
        edges = u32::from(weights[0] < 0.0) | u32::from(weights[1] < 0.0) << 1 | u32::from(weights[2] < 0.0) << 2;
        let total = weights[0] + weights[1] + weights[2];
        if edges == 0 && total > 0.0 {
            let z = a.z + (weights[2] * (b.z - a.z) + weights[0] * (c.z - a.z)) / total;
            return smaller(z - S::height(cutter, radius * radius), top);
        }
        edges = if edges == 0 { 0b111 } else { edges };
    }
    let ring = [points[0], points[1], points[2], points[0]];
    let mut highest = MISS;
    while edges != 0 {
        let edge = edges.trailing_zeros() as usize % 3;
        highest = larger(rest_on_edge::<S>(cutter, ring[edge], ring[edge + 1]), highest);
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
