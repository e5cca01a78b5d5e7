//! Whether one arc or helix can stand for several chords.

use super::{Digits, Limits};
use crate::gcode::motion::Plane;
use crate::geometry::{Point2, Point3};
use std::f64::consts::PI;

/// An arc whose ends are nearer than this could be read as a full circle, or on the wrong side of one.
const SHORTEST_SPAN_MM: f64 = 0.1;
const RADII_MM: std::ops::RangeInclusive<f64> = 0.1..=2000.0;
const WIDEST_SWEEP_RADIANS: f64 = 1.75 * PI;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arc {
    pub plane: Plane,
    /// From the start to the centre: I, J and K.
    pub offset: Digits,
    /// Positive is G03.
    pub sweep_radians: f64,
}

/// Only arcs in the XY plane may be helices.
pub fn fit(points: &[Point3], plane: Plane, limits: &Limits) -> Option<Arc> {
    let resolution = limits.resolution;
    let [start, end] = [points[0], points[points.len() - 1]].map(|point| plane.local(resolution.snap(point)));
    if (plane != Plane::Xy && start.z != end.z) || start.xy().distance(end.xy()) < SHORTEST_SPAN_MM {
        return None;
    }
    let (exact_centre, turn) = best_centre(points, plane, start.xy(), end.xy());
    if !RADII_MM.contains(&exact_centre.distance(start.xy())) {
        return None;
    }
    let centre = rounded_centre(exact_centre, start.xy(), end.xy(), resolution.digit_mm);
    let (from, to) = (start.xy() - centre, end.xy() - centre);
    let sweep = (turn * from.cross(to).atan2(from.dot(to))).rem_euclid(2.0 * PI);
    let candidate = Candidate { plane, centre, start, end, turn, sweep };
    (sweep <= WIDEST_SWEEP_RADIANS && candidate.follows(points, limits)).then(|| Arc {
        plane,
        offset: resolution.digits(plane.global((centre - start.xy()).at_z(0.0))),
        sweep_radians: turn * sweep,
    })
}

/// The least-squares centre of a circle through both ends, and 1 if the path turns left about it or -1 if right.
/// The chords' middles count as well as their ends, which shares the error between the two sides.
fn best_centre(points: &[Point3], plane: Plane, start: Point2, end: Point2) -> (Point2, f64) {
    let (middle, across) = (start.lerp(end, 0.5), (end - start).unit().left());
    let half_squared = (end - middle).dot(end - middle);
    let (mut moment, mut spread, mut bulge) = (0.0, 0.0, 0.0);
    for chord in points.windows(2) {
        let [from, to] = [chord[0], chord[1]].map(|point| plane.local(point).xy() - middle);
        for point in [from.lerp(to, 0.5), to] {
            let aside = point.dot(across);
            moment += aside * (point.dot(point) - half_squared);
            spread += aside * aside;
            bulge += aside;
        }
    }
    (middle + across * (moment / (2.0 * spread)), -f64::signum(bulge))
}

/// Of the four centres that the control's digits allow, the one at which the two radii agree best.
fn rounded_centre(exact: Point2, start: Point2, end: Point2, digit_mm: f64) -> Point2 {
    let low = Point2::new((exact.x / digit_mm).floor(), (exact.y / digit_mm).floor());
    let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(x, y)| (low + Point2::new(x, y)) * digit_mm);
    let mismatch = |centre: &Point2| (centre.distance(start) - centre.distance(end)).abs();
    corners.into_iter().min_by(|a, b| mismatch(a).total_cmp(&mismatch(b))).unwrap_or(exact)
}

/// In the plane's own axes.
struct Candidate {
    plane: Plane,
    centre: Point2,
    start: Point3,
    end: Point3,
    turn: f64,
    sweep: f64,
}

impl Candidate {
    fn follows(&self, points: &[Point3], limits: &Limits) -> bool {
        let radii = [self.start, self.end].map(|point| point.xy().distance(self.centre));
        let rise_per_radian = (self.end.z - self.start.z) / self.sweep;
        let first = self.start.xy() - self.centre;
        let heading = |outward: Point2| {
            self.plane.global((outward.unit().left() * (self.turn * radii[0])).at_z(rise_per_radian)).unit()
        };
        // A control may hold either radius or blend them, so both must do.
        let near = |point: Point3, angle: f64| {
            let (outward, travel) = (point.xy().unit(), heading(point.xy()));
            let upward = (Point3::new(0.0, 0.0, 1.0) - travel * travel.z).unit();
            let along_axis = point.z - self.start.z - rise_per_radian * angle.clamp(0.0, self.sweep);
            let past_end = (angle - angle.clamp(0.0, self.sweep)) * radii[0];
            radii.iter().all(|radius| {
                let gap = self.plane.global((point.xy() - outward * *radius).at_z(along_axis));
                gap.dot(gap) + past_end * past_end <= limits.stray_mm.powi(2) && gap.dot(upward) <= limits.dip_mm
            })
        };
        let turned = |from: Point2, to: Point2| self.turn * from.cross(to).atan2(from.dot(to));
        let local = |point: Point3| self.plane.local(point) - self.centre.at_z(0.0);
        let mut angle = turned(first, local(points[0]).xy());
        near(local(points[0]), angle)
            && points.windows(2).all(|chord| {
                let (from, to) = (local(chord[0]), local(chord[1]));
                let step = turned(from.xy(), to.xy());
                let span = (to - from).xy();
                let inmost = (-from.xy().dot(span) / span.dot(span).max(1e-300)).clamp(0.0, 1.0);
                let descent = -heading(from.xy()).z.min(heading(to.xy()).z);
                let before = angle;
                angle += step;
                step >= 0.0
                    && near(to, angle)
                    && near(from.lerp(to, inmost), before + step * inmost)
                    && !limits.steepens(chord[0], chord[1], descent)
            })
    }
}
