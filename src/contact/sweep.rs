//! The deepest point of a straight move, between its ends.
//!
//! Over one triangle the depth is concave along the move. So unless it is deepest at an end, it is deepest where
//! the cutter's outline, seen along the move, rests on an edge or a corner.

use super::node::{SLACK, Shed};
use super::shapes::{Cutter, Shape};
use super::walk::{Pending, Search};
use super::{MeshIndex, corners, rounded_down, within};
use crate::cutter::ProfileKind;
use crate::geometry::{Point2, Point3, larger, smaller};
use multiversion::multiversion;
use std::marker::PhantomData;

/// A move that goes less far sideways than this is a plunge, and its ends tell all.
const PLUNGE_MM: f64 = 1e-9;
/// Stands in for the upright side of a cutter.
const STEEPEST: f32 = 1e3;

/// A move that never descends. Its own axes are x along it, y to its left, and z above it.
struct Sweep<'a, S> {
    index: &'a MeshIndex,
    cutter: &'a Cutter,
    start: Point3,
    heading: Point2,
    length_mm: f64,
    slope: f64,
    /// How far from the axis a plane of the move's slope touches.
    lead_mm: f32,
    /// Covers rounding in lengths and in heights.
    slack: [f32; 2],
    /// Depth in mm, and share of the move.
    deepest: (f64, f64),
    threshold: f32,
    shape: PhantomData<S>,
}

/// The depth and share of the deepest point strictly between the ends, if it beats `deepest`; otherwise `deepest`.
#[multiversion(targets("x86_64+avx2+bmi1"))]
pub fn deepest_between<S: Shape>(
    index: &MeshIndex,
    cutter: &Cutter,
    pending: &mut Pending,
    from: Point3,
    to: Point3,
    deepest: (f64, f64),
) -> (f64, f64) {
    let length_mm = from.xy().distance(to.xy());
    if length_mm < PLUNGE_MM {
        return deepest;
    }
    let (start, end) = if from.z <= to.z { (from, to) } else { (to, from) };
    let slope = (end.z - start.z) / length_mm;
    let mut sweep = Sweep::<S> {
        index,
        cutter,
        start,
        heading: (end.xy() - start.xy()) * (1.0 / length_mm),
        length_mm,
        slope,
        lead_mm: if slope > 0.0 { S::on_plane(cutter, slope) as f32 } else { 0.0 },
        slack: [
            cutter.slack + SLACK * (start.xy().distance(index.centre) + length_mm) as f32,
            cutter.slack + index.height_slack_mm + SLACK * (start.z.abs() + end.z.abs()) as f32,
        ],
        deepest,
        threshold: rounded_down(start.z + deepest.0),
        shape: PhantomData,
    };
    index.walk(start.xy(), &mut sweep, pending);
    match sweep.deepest {
        (depth_mm, share) if depth_mm > deepest.0 => (depth_mm, if from.z <= to.z { share } else { 1.0 - share }),
        _ => deepest,
    }
}

impl<S: Shape> Sweep<'_, S> {
    /// Roughly the sideways slope of the cutter's outline at `y`. Any value gives a true bound; this one a tight one.
    #[inline(always)]
    fn outline_slope(&self, y: f32) -> f32 {
        let (cutter, slope) = (self.cutter, self.slope as f32);
        let out = larger(y.abs() - cutter.flat_end, 0.0);
        let by_corner = (1.0 + slope * slope) * out * out / larger(cutter.corner * cutter.corner - out * out, 1e-12);
        let by_rim = slope * slope * y * y / larger(cutter.radius * cutter.radius - y * y, 1e-12);
        let squared = match S::KIND {
            ProfileKind::Flat => by_rim,
            ProfileKind::Ball => by_corner,
            ProfileKind::Bull | ProfileKind::General => larger(by_corner, by_rim),
        };
        smaller(squared.sqrt(), STEEPEST).copysign(y)
    }

    /// Notes a touch of `point` by the part of the cutter that is `offset` from its axis.
    #[inline(always)]
    fn touch(&mut self, point: Point3, offset: Point2) {
        let travelled_mm = point.x - offset.x;
        if (0.0..=self.length_mm).contains(&travelled_mm) {
            let depth_mm = point.z - S::height(self.cutter, offset.dot(offset)) - self.slope * travelled_mm;
            if depth_mm > self.deepest.0 {
                self.deepest = (depth_mm, travelled_mm / self.length_mm);
                self.threshold = rounded_down(self.start.z + depth_mm);
            }
        }
    }
}

impl<S: Shape> Search for Sweep<'_, S> {
    /// The score is the height to which the move's start must be lifted.
    #[inline(always)]
    fn ceiling(&self, shed: &Shed) -> f32 {
        let ([slack, height_slack], slope) = (self.slack, self.slope as f32);
        let heading = [self.heading.x as f32, self.heading.y as f32];
        let along_u = heading[0] * shed.uphill[0] + heading[1] * shed.uphill[1];
        let along_v = heading[1] * shed.uphill[0] - heading[0] * shed.uphill[1];
        let (x, y) = (shed.extent(along_u, along_v), shed.extent(-along_v, along_u));
        let (nearest, farthest) = (larger(larger(y[0], -y[1]) - slack, 0.0), larger(-y[0], y[1]) + slack);
        let chord_squared = self.cutter.radius * self.cutter.radius - nearest * nearest;
        let least_lead = larger(self.lead_mm * self.lead_mm * (1.0 - SLACK) - farthest * farthest, 0.0).sqrt();
        let most_lead = if slope > 0.0 { larger(chord_squared, 0.0).sqrt() } else { 0.0 };
        let meets =
            (chord_squared >= 0.0) & (x[1] + slack >= least_lead) & (x[0] - slack <= self.length_mm as f32 + most_lead);

        // A plane that runs along the move parts the cutter from the shed.
        let sideways = within(-shed.slope * along_v, self.outline_slope(y[0]), self.outline_slope(y[1]));
        let (rise_u, rise_v) = (slope * along_u - sideways * along_v, slope * along_v + sideways * along_u);
        let steepness = (slope * slope + sideways * sideways).sqrt();
        let sink_at = |u: f32| shed.dip(u) + rise_u * u;
        let sink =
            smaller(smaller(sink_at(shed.u[0]), sink_at(shed.u[1])), sink_at(within(shed.knee, shed.u[0], shed.u[1])))
                + smaller(rise_v * shed.v[0], rise_v * shed.v[1])
                - S::lift(self.cutter, steepness);
        let ceiling = shed.top - larger(sink - height_slack - (steepness + shed.slope) * slack, 0.0);

        // That is tight for small sheds. For large ones, stretch the shed by the move and drop the cutter on it.
        let length = self.length_mm as f32;
        let stretched =
            |[low, high]: [f32; 2], by: f32| [low - larger(by, 0.0) - slack, high - smaller(by, 0.0) + slack];
        let knee = shed.knee - length * larger(along_u - slope / shed.slope, 0.0) - slack;
        let long =
            Shed { u: stretched(shed.u, length * along_u), v: stretched(shed.v, length * along_v), knee, ..*shed };
        if meets { smaller(ceiling, self.cutter.ceiling::<S>(&long, height_slack)) } else { f32::NEG_INFINITY }
    }

    #[inline(always)]
    fn threshold(&self) -> f32 {
        self.threshold
    }

    #[inline(always)]
    fn measure(&mut self, triangle: u32) {
        let mut points = corners(&self.index.triangles[triangle as usize]);
        for point in &mut points {
            let offset = *point - self.start;
            *point = Point3::new(self.heading.dot(offset.xy()), self.heading.cross(offset.xy()), offset.z);
        }
        let mut open_corners = [true; 3];
        for (one, other) in [(0, 1), (1, 2), (2, 0)] {
            let (right, left) = if points[one].y <= points[other].y { (one, other) } else { (other, one) };
            let span = points[left] - points[right];
            if span.y < 1e-12 {
                continue;
            }
            let sideways = (span.z - self.slope * span.x) / span.y;
            let steepness = (self.slope * self.slope + sideways * sideways).sqrt();
            let scale = if steepness > 0.0 { S::on_plane(self.cutter, steepness) / steepness } else { 0.0 };
            let offset = Point2::new(self.slope, sideways) * scale;
            // A corner cannot be the deepest if the cutter would sink further along one of its edges.
            open_corners[right] &= offset.y <= points[right].y + 1e-9;
            open_corners[left] &= offset.y >= points[left].y - 1e-9;
            if (points[right].y..=points[left].y).contains(&offset.y) {
                self.touch(points[right] + span * ((offset.y - points[right].y) / span.y), offset);
            }
        }
        for (point, open) in points.into_iter().zip(open_corners) {
            let chord_squared = self.cutter.profile.radius_mm.powi(2) - point.y * point.y;
            if open && chord_squared >= 0.0 {
                let half_chord = chord_squared.sqrt();
                let range = [0.0, if self.slope > 0.0 { half_chord } else { 0.0 }];
                let lead = S::on_line(self.cutter, self.slope, point.y.abs(), half_chord, range);
                self.touch(point, Point2::new(lead, point.y));
            }
        }
    }
}
