//! Faces of one slope that stand on a wall, with a level edge between.

use super::track::{self, Track};
use crate::cutter::Profile;
use crate::geometry::Point3;
use crate::part::Hole;
use crate::part::welded::Welded;

/// The facets of a coarse cone are this much steeper than the cone, in radians.
const SLOPE_SLACK: f64 = 0.045;
/// The most that the normal of a wall points up.
pub const WALL_LEAN: f64 = 0.1;
pub const LEVEL_MM: f64 = 0.002;
/// A face of more triangles than this is no chamfer.
const MOST_TRIANGLES: usize = 10_000;

pub struct Face {
    /// The lowest number in the mesh.
    pub first_triangle: usize,
    pub triangles: Vec<[Point3; 3]>,
    pub bottom_z_mm: f64,
    pub top_z_mm: f64,
    /// Its lower edges.
    pub feet: Vec<Track>,
}

/// How far up a triangle faces, from -1 to 1.
pub fn facing(mesh: &Welded, triangle: usize) -> f64 {
    mesh.area_vector(triangle).unit().z
}

/// `slope` is the rise in each mm.
pub fn at_slope(mesh: &Welded, slope: f64) -> Vec<Face> {
    let is_at_slope = |triangle: usize| (facing(mesh, triangle).acos() - slope.atan()).abs() < SLOPE_SLACK;
    let (mut is_met, mut faces) = (vec![false; mesh.count()], Vec::new());
    for seed in 0..mesh.count() {
        if is_met[seed] || !is_at_slope(seed) {
            continue;
        }
        is_met[seed] = true;
        let (mut members, mut borders, mut next) = (vec![seed], Vec::new(), 0);
        while let Some(&triangle) = members.get(next) {
            next += 1;
            for edge in 0..3 {
                match mesh.neighbour(triangle, edge) {
                    Some(other) if is_at_slope(other) => {
                        members.extend((!std::mem::replace(&mut is_met[other], true)).then_some(other));
                    }
                    other => {
                        borders.push((mesh.edge(triangle, edge), other.is_some_and(|it| facing(mesh, it) < WALL_LEAN)))
                    }
                }
            }
        }
        faces.extend((members.len() <= MOST_TRIANGLES).then(|| face(mesh, &members, &borders)).flatten());
    }
    faces
}

/// Each border comes with whether a wall lies beyond it. A lid over the face must hide no other slope from the end
/// mills, so every border but the top one has to be a wall's.
fn face(mesh: &Welded, members: &[usize], borders: &[([Point3; 2], bool)]) -> Option<Face> {
    const LOWEST_MM: f64 = 0.05;
    let triangles: Vec<[Point3; 3]> = members.iter().map(|triangle| mesh.triangle(*triangle)).collect();
    let heights = || triangles.iter().flatten().map(|corner| corner.z);
    let (bottom_z_mm, top_z_mm) = (heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max));
    let is_at = |ends: &[Point3; 2], z: f64| ends.iter().all(|end| (end.z - z).abs() < LEVEL_MM);
    if top_z_mm - bottom_z_mm < LOWEST_MM || !borders.iter().all(|(ends, is_wall)| *is_wall || is_at(ends, top_z_mm)) {
        return None;
    }
    let lower = borders.iter().filter(|(ends, _)| is_at(ends, bottom_z_mm));
    let feet = track::chain(&Vec::from_iter(lower.map(|([from, to], _)| [*to, *from])));
    (!feet.is_empty()).then_some(Face { first_triangle: members[0], triangles, bottom_z_mm, top_z_mm, feet })
}

impl Face {
    pub fn height_mm(&self) -> f64 {
        self.top_z_mm - self.bottom_z_mm
    }

    pub fn middles(&self) -> impl Iterator<Item = Point3> + '_ {
        self.triangles.iter().map(|[a, b, c]| (*a + *b + *c) * (1.0 / 3.0))
    }

    /// As seen from above.
    pub fn area_mm2(&self) -> f64 {
        self.triangles.iter().map(|[a, b, c]| (*b - *a).cross(*c - *a).z / 2.0).sum()
    }

    /// Between the face and the level of its top.
    pub fn stock_mm3(&self) -> f64 {
        let areas = self.triangles.iter().map(|[a, b, c]| (*b - *a).cross(*c - *a).z / 2.0);
        areas.zip(self.middles()).map(|(area_mm2, middle)| area_mm2 * (self.top_z_mm - middle.z)).sum()
    }

    /// Whether it is the countersink of a hole that opens upward.
    pub fn surrounds(&self, hole: &Hole) -> bool {
        let radius_mm = hole.diameter_mm / 2.0;
        let is_rim =
            |foot: &Track| foot.points.iter().all(|at| (at.distance(hole.at.xy()) - radius_mm).abs() < 0.1 * radius_mm);
        (self.bottom_z_mm - hole.at.z).abs() < 0.02 && self.feet.iter().any(is_rim)
    }

    /// Whether a cone whose tip makes these level moves leaves no more than `most_mm` on it.
    pub fn is_finished_by(&self, cone: &Profile, moves: &[[Point3; 2]], most_mm: f64) -> bool {
        let most_above_mm = most_mm * cone.cone_slope.hypot(1.0);
        let mut nearest = 0;
        self.triangles.iter().flatten().copied().chain(self.middles()).all(|point| {
            let finishes = |[from, to]: [Point3; 2]| {
                let out_mm = point.xy().distance_to_segment(from.xy(), to.xy());
                out_mm <= cone.radius_mm && from.z + cone.height_mm(out_mm) - point.z <= most_above_mm
            };
            // Neighbouring points are mostly finished by the same move.
            let found = (nearest..moves.len()).chain(0..nearest).find(|index| finishes(moves[*index]));
            nearest = found.unwrap_or(nearest);
            found.is_some()
        })
    }
}
