//! A point's distance from the mesh.

use super::node::{SLACK, Shed};
use super::walk::{Pending, Search};
use super::{MeshIndex, corners, rounded_down};
use crate::geometry::{Point2, Point3, larger};
use multiversion::multiversion;

impl MeshIndex {
    /// The distance to the nearest triangle, or `limit_mm` if none is nearer.
    pub fn distance_mm(&self, point: Point3, limit_mm: f64) -> f64 {
        self.nearest(point, limit_mm).0
    }

    /// As [`MeshIndex::distance_mm`], with the nearest point of the mesh, or `point` itself if none is near enough.
    pub fn nearest(&self, point: Point3, limit_mm: f64) -> (f64, Point3) {
        let slack = self.height_slack_mm + SLACK * point.z.abs() as f32;
        let mut search = Nearest { index: self, point, slack, distance_mm: limit_mm, foot: point };
        walk_from(self, point.xy(), &mut search);
        (search.distance_mm, search.foot)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn walk_from<S: Search>(index: &MeshIndex, origin: Point2, search: &mut S) {
    index.walk(origin, search, &mut Pending::default());
}

/// Scores are minus the distance.
struct Nearest<'a> {
    index: &'a MeshIndex,
    point: Point3,
    slack: f32,
    distance_mm: f64,
    foot: Point3,
}

impl Nearest<'_> {
    #[inline(always)]
    fn offer(&mut self, foot: Point3) {
        let distance_mm = foot.distance(self.point);
        if distance_mm < self.distance_mm {
            (self.distance_mm, self.foot) = (distance_mm, foot);
        }
    }
}

impl Search for Nearest<'_> {
    #[inline(always)]
    fn ceiling(&self, shed: &Shed) -> f32 {
        let (ahead, aside) = shed.gaps();
        let over_top = self.point.z as f32 - self.slack - shed.top;
        let over_roof = larger(over_top + shed.slope * shed.knee, 0.0);
        let to_level = ahead * ahead + larger(over_top, 0.0).powi(2);
        let to_slope = over_roof * over_roof / (1.0 + shed.slope * shed.slope);
        (aside * aside + larger(to_level, to_slope)).sqrt() * (SLACK - 1.0)
    }

    #[inline(always)]
    fn threshold(&self) -> f32 {
        rounded_down(-self.distance_mm)
    }

    #[inline(always)]
    fn measure(&mut self, triangle: u32) {
        let ([a, b, c], point) = (corners(&self.index.triangles[triangle as usize]), self.point);
        let normal = (b - a).cross(c - a);
        let mut inside = true;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if (to - from).cross(point - from).dot(normal) <= 0.0 {
                inside = false;
                self.offer(point.nearest_on_segment(from, to));
            }
        }
        if inside {
            self.offer(point - normal.unit() * (point - a).dot(normal.unit()));
        }
    }
}
