//! A point's distance from the mesh.

use super::node::{SLACK, Shed};
use super::walk::{Pending, Search};
use super::{MeshIndex, corners, rounded_down};
use crate::geometry::{Point2, Point3, larger};
use multiversion::multiversion;

impl MeshIndex {
    /// The distance to the nearest triangle, or `limit_mm` if none is nearer.
    pub fn distance_mm(&self, point: Point3, limit_mm: f64) -> f64 {
        let slack = self.height_slack_mm + SLACK * point.z.abs() as f32;
        let mut search = Nearest { index: self, point, slack, distance_mm: limit_mm };
        walk_from(self, point.xy(), &mut search);
        search.distance_mm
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
                self.distance_mm = self.distance_mm.min(point.distance_to_segment(from, to));
            }
        }
        if inside {
            self.distance_mm = self.distance_mm.min((point - a).dot(normal.unit()).abs());
        }
    }
}
