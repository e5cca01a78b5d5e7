//! Finding the hollow round walls of a mesh.
//!
//! From each concave edge, walk round the section square to it. If that turns steadily, fit a cylinder to the
//! creases that it crossed, and spread over every triangle that lies on the cylinder. Creases are used, not corners,
//! as a mesh made by subtracting prisms has corners in the middle of its facets.

use super::cylinder::Cylinder;
use crate::geometry::{Point2, Point3};
use crate::part::welded::Welded;
use std::collections::HashSet;

/// A gentler bend is rounding in a flat face.
const LEAST_CREASE_DEG: f64 = 0.1;
/// Between those of a heptagon and a hexagon, which is a pocket for a nut.
const SHARPEST_CREASE_DEG: f64 = 54.0;
/// Triangles between two rims that are divided differently bend a little the wrong way.
const MOST_BULGE_DEG: f64 = 8.0;
/// Of a wall's triangle from the axis, by the same cause.
const MOST_TILT_DEG: f64 = 20.0;
/// Each way from the first edge.
const LONGEST_WALK_DEG: f64 = 100.0;
const SHORTEST_ARC_DEG: f64 = 50.0;
/// In triangles.
const SHORT_WALK: usize = 8;
const MOST_VISITS: u8 = 4;
/// A triangle narrower than this faces no way in particular.
const SLIVER_MM: f64 = 3e-4;

/// Triangles on one cylinder, facing its axis. They need not go all the way round.
pub struct Wall {
    pub cylinder: Cylinder,
    pub triangles: Vec<usize>,
}

/// `taken` marks the triangles that are not to be looked at.
pub fn find(mesh: &Welded, taken: Vec<bool>) -> Vec<Wall> {
    let normals = (0..mesh.count()).map(|triangle| normal(mesh, triangle).unwrap_or_default());
    let normals = normals.map(|normal| [normal.x as f32, normal.y as f32, normal.z as f32]).collect();
    let mut search =
        Search { mesh, normals, taken, walked: vec![[false; 3]; mesh.count()], visits: vec![0; mesh.count()] };
    (0..3 * mesh.count()).filter_map(|edge| search.wall_from(edge / 3, edge % 3)).collect()
}

pub fn normal(mesh: &Welded, triangle: usize) -> Option<Point3> {
    let [a, b, c] = mesh.triangle(triangle);
    let (area_vector, longest) = ((b - a).cross(c - a), a.distance(b).max(b.distance(c)).max(c.distance(a)));
    (area_vector.length() > SLIVER_MM * longest).then(|| area_vector.unit())
}

struct Search<'a> {
    mesh: &'a Welded,
    /// Zero for a sliver.
    normals: Vec<[f32; 3]>,
    taken: Vec<bool>,
    /// Edges that a walk crossed squarely, and from which another would go the same way.
    walked: Vec<[bool; 3]>,
    /// For each triangle, the long walks that crossed it. Bounding these keeps the search linear.
    visits: Vec<u8>,
}

#[derive(Default)]
struct Strip {
    triangles: Vec<usize>,
    /// The ends of each concave edge, with its bend.
    creases: Vec<(Point3, f64)>,
    /// Along the axis, and as long as the angle turned.
    turned: Point3,
}

impl Search<'_> {
    fn normal(&self, triangle: usize) -> Option<Point3> {
        let [x, y, z] = self.normals[triangle];
        ([x, y, z] != [0.0; 3]).then(|| Point3::new(x.into(), y.into(), z.into()))
    }

    /// The angle at an edge between its own triangle, taken to face along `from`, and `to`. Concave is positive.
    fn bend(&self, triangle: usize, edge: usize, from: Point3, to: Point3) -> f64 {
        let [start, end] = self.mesh.edge(triangle, edge);
        // The chord is near enough to the angle.
        from.distance(to).copysign(from.cross(to).dot(start - end))
    }

    fn crease(&self, triangle: usize, edge: usize) -> Option<f64> {
        let other = self.mesh.neighbour(triangle, edge).filter(|other| *other > triangle)?;
        let bend = self.bend(triangle, edge, self.normal(triangle)?, self.normal(other)?);
        (LEAST_CREASE_DEG..SHARPEST_CREASE_DEG).contains(&bend.to_degrees()).then_some(bend)
    }

    fn wall_from(&mut self, triangle: usize, edge: usize) -> Option<Wall> {
        if self.taken[triangle] || self.walked[triangle][edge] || self.visits[triangle] == MOST_VISITS {
            return None;
        }
        self.crease(triangle, edge)?;
        let [start, end] = self.mesh.edge(triangle, edge);
        let mut strip = self.strip(triangle, edge, (end - start).unit())?;
        let is_askew = strip.turned.unit().cross((end - start).unit()).length() > 0.02;
        if is_askew && strip.turned.length().to_degrees() > SHORTEST_ARC_DEG / 4.0 {
            strip = self.strip(triangle, edge, strip.turned.unit())?;
        }
        // Any three creases lie on some circle.
        if strip.turned.length().to_degrees() < SHORTEST_ARC_DEG || strip.creases.len() < 2 * 4 {
            return None;
        }
        let gap_share = 1.0 - (strip.creases.iter().map(|(_, bend)| *bend).fold(0.0, f64::max) / 2.0).cos();
        let mut cylinder = Cylinder::fit(&strip.creases, strip.turned, gap_share)?;
        let triangles = self.spread(&cylinder, &strip.triangles)?;
        cylinder = self.refit(&triangles, cylinder, gap_share).unwrap_or(cylinder);
        let triangles = self.spread(&cylinder, &strip.triangles).unwrap_or(triangles);
        cylinder = self.refit(&triangles, cylinder, gap_share).unwrap_or(cylinder);
        triangles.iter().for_each(|triangle| self.taken[*triangle] = true);
        Some(Wall { cylinder, triangles })
    }

    /// The triangles in the plane through the edge's middle, as far each way as they go on turning about `axis`.
    fn strip(&mut self, triangle: usize, edge: usize, axis: Point3) -> Option<Strip> {
        let (other, its_edge) = self.mesh.across(triangle, edge).filter(|(other, _)| !self.taken[*other])?;
        let [start, end] = self.mesh.edge(triangle, edge);
        let mut strips = [(triangle, edge), (other, its_edge)].map(|from| self.walk(from, start.lerp(end, 0.5), axis));
        let [one, other] = &mut strips;
        // Both walks cross the first edge.
        let shared = self.normal(triangle)?.cross(self.normal(one.triangles.first().copied()?)?);
        one.turned = one.turned - shared - other.turned;
        one.triangles.append(&mut other.triangles);
        one.creases.extend(other.creases.iter().skip(2));
        Some(std::mem::take(one))
    }

    fn walk(&mut self, (mut triangle, mut edge): (usize, usize), through: Point3, axis: Point3) -> Strip {
        let mut strip = Strip::default();
        let Some(mut facing) = self.normal(triangle) else { return strip };
        let (first, mut length_mm, mut last) = (triangle, 0.0, through);
        while let Some((next, entry)) = self.mesh.across(triangle, edge).filter(|(next, _)| *next != first) {
            let [start, end] = self.mesh.edge(triangle, edge);
            let normal = self.normal(next).unwrap_or(facing);
            let bend = self.bend(triangle, edge, facing, normal);
            let is_upright = normal.dot(axis).abs() < MOST_TILT_DEG.to_radians().sin();
            if self.taken[next] || !is_upright || !(-MOST_BULGE_DEG..SHARPEST_CREASE_DEG).contains(&bend.to_degrees()) {
                break;
            }
            let rise = (end - start).dot(axis);
            let crossing = start.lerp(end, ((through - start).dot(axis) / rise).clamp(0.0, 1.0));
            (length_mm, last) = (length_mm + crossing.distance(last), crossing);
            if rise.abs() > 0.95 * start.distance(end) {
                (self.walked[triangle][edge], self.walked[next][entry]) = (true, true);
            }
            if bend.to_degrees() > LEAST_CREASE_DEG {
                strip.creases.extend([(start, bend), (end, bend)]);
            }
            if strip.triangles.len() >= SHORT_WALK {
                if self.visits[next] == MOST_VISITS {
                    break;
                }
                self.visits[next] += 1;
            }
            strip.triangles.push(next);
            strip.turned = strip.turned + facing.cross(normal);
            if strip.turned.length().to_degrees() > LONGEST_WALK_DEG || !may_be_round(&strip, length_mm) {
                break;
            }
            let corners = self.mesh.triangle(next);
            let is_above = |corner: usize| (corners[corner % 3] - through).dot(axis) > 0.0;
            let exit = if is_above(entry + 1) == is_above(entry + 2) { entry + 2 } else { entry + 1 };
            (triangle, edge, facing) = (next, exit % 3, normal);
        }
        strip
    }

    /// Every triangle on the cylinder that hangs together with those of the strip, if most of those are on it.
    fn spread(&self, cylinder: &Cylinder, strip: &[usize]) -> Option<Vec<usize>> {
        let gap_mm = strip.iter().map(|triangle| facet_gap_mm(self.mesh, cylinder, *triangle)).fold(0.0, f64::max);
        let widest_gap_mm = cylinder.radius_mm * (1.0 - (SHARPEST_CREASE_DEG / 2.0).to_radians().cos());
        let lies_on = |triangle: &usize| self.lies_on(cylinder, gap_mm.min(widest_gap_mm), *triangle);
        let mut seen = HashSet::new();
        let mut found: Vec<usize> =
            strip.iter().copied().filter(|triangle| lies_on(triangle) && seen.insert(*triangle)).collect();
        if 4 * found.len() < 3 * strip.len() {
            return None;
        }
        let mut next = 0;
        while let Some(&triangle) = found.get(next) {
            next += 1;
            let neighbours = (0..3).filter_map(|edge| self.mesh.neighbour(triangle, edge));
            found.extend(neighbours.filter(|other| !self.taken[*other] && seen.insert(*other) && lies_on(other)));
        }
        Some(found)
    }

    fn lies_on(&self, cylinder: &Cylinder, gap_mm: f64, triangle: usize) -> bool {
        let corners = self.mesh.triangle(triangle).map(|corner| cylinder.local(corner));
        let is_within = |inward_mm: f64| {
            let band = -inward_mm - cylinder.slack_mm()..=cylinder.slack_mm();
            corners.iter().all(|corner| band.contains(&(corner.xy().length() - cylinder.radius_mm)))
        };
        let Some(normal) = self.normal(triangle).map(|normal| cylinder.turned(normal)) else {
            return is_within(gap_mm);
        };
        let inward = (corners[0] + corners[1] + corners[2]).xy().unit() * -1.0;
        let is_facet = normal.z.abs() < 0.02 && is_within(gap_mm);
        let is_chord = normal.z.abs() < MOST_TILT_DEG.to_radians().sin() && is_within(0.0);
        (is_facet || is_chord) && normal.xy().unit().dot(inward) > (0.6 * SHARPEST_CREASE_DEG).to_radians().cos()
    }

    /// To the creases of the whole wall, the longer counting for more.
    fn refit(&self, triangles: &[usize], rough: Cylinder, gap_share: f64) -> Option<Cylinder> {
        let members: HashSet<usize> = triangles.iter().copied().collect();
        let (mut creases, mut longest_mm) = (Vec::new(), 0.0f64);
        for (triangle, edge) in triangles.iter().flat_map(|triangle| [0, 1, 2].map(|edge| (*triangle, edge))) {
            let is_inside = self.mesh.neighbour(triangle, edge).is_some_and(|other| members.contains(&other));
            if let Some(bend) = self.crease(triangle, edge).filter(|_| is_inside) {
                let [start, end] = self.mesh.edge(triangle, edge);
                let length_mm = (end - start).dot(rough.axis).abs();
                creases.extend([(start, bend * length_mm), (end, bend * length_mm)]);
                longest_mm = longest_mm.max(length_mm);
            }
        }
        Some(Cylinder::fit(&creases, rough.axis, gap_share)?.squared(longest_mm))
    }
}

/// Stops a walk early over a free-form surface, or down the side of a slot.
fn may_be_round(strip: &Strip, length_mm: f64) -> bool {
    const LARGEST_RADIUS_MM: f64 = 500.0;
    const MOST_TRIANGLES_A_RADIAN: f64 = 2000.0;
    let radians = strip.turned.length();
    let flat_triangles = strip.triangles.len() as f64 - MOST_TRIANGLES_A_RADIAN * radians;
    length_mm <= 2.0 * LARGEST_RADIUS_MM * radians && flat_triangles < 16.0
}

/// How far inside the cylinder a triangle's edges pass.
pub fn facet_gap_mm(mesh: &Welded, cylinder: &Cylinder, triangle: usize) -> f64 {
    let [a, b, c] = mesh.triangle(triangle).map(|corner| cylinder.local(corner).xy());
    let nearest = [(a, b), (b, c), (c, a)].map(|(from, to)| Point2::default().distance_to_segment(from, to));
    (cylinder.radius_mm - nearest[0].min(nearest[1]).min(nearest[2])).max(0.0)
}
