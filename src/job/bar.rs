//! Round bar as the blank.

use super::blank::Blank;
use super::file::Layer;
use super::keys::{Axis, StockKeys};
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::refusal::Refusal;

/// The bar of `keys` around the part, whose `corners` are already turned as it lies on the table. `along_mm` gives
/// the bar's length and the margin at its top end, from the part's length and whether the bar stands on end.
pub fn around(
    layer: &Layer,
    keys: StockKeys,
    corners: impl Iterator<Item = Point3> + Clone,
    along_mm: impl FnOnce(f64, bool) -> Result<(f64, f64), Refusal>,
) -> Result<Blank, Refusal> {
    /// A part that is as round as its bar may have been meshed a little outside it.
    const SLACK_MM: f64 = 0.05;
    let [x, y, z] = Placement::IDENTITY.axes;
    let axis = keys.axis.map_or(Axis::Z, |axis| axis.0);
    let on_end = match axis {
        Axis::X => Placement::with_axes(y, x),
        Axis::Y => Placement::with_axes(z, y),
        Axis::Z => Placement::IDENTITY,
    };
    let corners = corners.map(|corner| on_end.turn(corner));
    let part = Box3::around(corners.clone()).unwrap_or(Box3 { min: z, max: z });
    let diameter_mm = layer.length_mm("stock.diameter", keys.diameter, 1.0..=1000.0)?.unwrap_or_default();
    let (centre, radius_mm) = smallest_circle(corners.map(Point3::xy));
    let (length_mm, top_mm) = along_mm(part.size().z, axis == Axis::Z)?;
    for (key, needed_mm, given_mm) in
        [("diameter", 2.0 * radius_mm, diameter_mm), ("length", part.size().z + top_mm, length_mm)]
    {
        if needed_mm > given_mm + SLACK_MM {
            let problem = format!("the part does not fit in a bar of {key} {}", layer.units.length(given_mm));
            let remedy = format!("make `{key}` {} or more, or check `axis` and `units`", layer.units.length(needed_mm));
            return Err(layer.refusal(&format!("stock.{key}"), problem, remedy));
        }
    }
    let [from, to] = [length_mm, 0.0].map(|down_mm| on_end.inverse().turn(centre.at_z(part.max.z + top_mm - down_mm)));
    Ok(Blank::Bar { from, to, diameter_mm })
}

/// The centre and radius of the smallest circle around the points. The furthest point outside joins those that
/// fix the circle, until none is left; that takes a handful of rounds.
fn smallest_circle(points: impl Iterator<Item = Point2> + Clone) -> (Point2, f64) {
    const MOST_ROUNDS: usize = 24;
    let furthest = |points: &mut dyn Iterator<Item = Point2>, centre: Point2| {
        let distances = points.map(|point| (point, point.distance(centre)));
        distances.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((centre, 0.0))
    };
    let mut fixing: Vec<Point2> = points.clone().take(1).collect();
    let mut circle = (fixing.first().copied().unwrap_or_default(), 0.0);
    for _ in 0..MOST_ROUNDS {
        let (new, distance_mm) = furthest(&mut points.clone(), circle.0);
        if distance_mm <= circle.1 + 1e-4 {
            break;
        }
        let centres = fixing.iter().flat_map(|a| fixing.iter().map(|b| circumcentre(new, *a, *b)));
        let circles = centres.map(|at| (at, furthest(&mut fixing.iter().copied().chain([new]), at).1));
        circle = circles.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(circle);
        fixing.push(new);
    }
    (circle.0, furthest(&mut points.clone(), circle.0).1)
}

/// Halfway from `from` to `a`, if the three are in line.
fn circumcentre(from: Point2, a: Point2, b: Point2) -> Point2 {
    let (a, b) = (a - from, b - from);
    if a.cross(b).abs() < 1e-9 {
        return from + a * 0.5;
    }
    from + (a * b.dot(b) - b * a.dot(a)).left() * (0.5 / a.cross(b))
}
