//! Turning a part that lies askew in its file, so that its main faces are square to the axes.

use crate::geometry::{Box3, Placement, Point3};
use crate::part::{Mesh, corners};
use std::collections::BTreeMap;

/// Faces whose normals are nearer than this, in radians, are parallel.
const PARALLEL: f64 = 5e-4;
/// The share of the surface that makes parallel faces worth squaring up to.
const LEAST_SHARE: f64 = 0.015;
/// A turn that finds no new faces must shrink the box around the part to this share.
const SMALLER_BOX: f64 = 0.85;
const MOST_FAMILIES: usize = 24;

/// All the flat faces that are parallel to one plane.
#[derive(Clone, Copy)]
struct Family {
    normal: Point3,
    /// The shares of the surface that face along the normal and against it.
    shares: [f64; 2],
}

impl Family {
    fn share(&self) -> f64 {
        self.shares[0] + self.shares[1]
    }

    /// Opposed faces count for more, as a vice can grip them.
    fn worth(&self) -> f64 {
        self.share() + 2.0 * self.shares[0].min(self.shares[1])
    }

    fn lies_on(&self, axes: &[Point3]) -> bool {
        axes.iter().any(|axis| axis.cross(self.normal).length() < PARALLEL)
    }
}

/// The smallest rotation that squares the mesh up. A mesh that is square already is left as it is.
pub fn squaring(mesh: &Mesh) -> Placement {
    let (families, as_it_is) = (families(mesh), Placement::IDENTITY);
    let square: Vec<Family> = families.iter().copied().filter(|family| family.lies_on(&as_it_is.axes)).collect();
    if square.len() >= 2 {
        return as_it_is;
    }
    let [longest, flattest] = principal_axes(mesh);
    let worth =
        |turn: &Placement| families.iter().filter(|family| family.lies_on(&turn.axes)).map(Family::worth).sum::<f64>();
    let bases = if square.is_empty() { &families } else { &square };
    let mut by_faces = Vec::new();
    let mut by_size = vec![];
    for base in bases.iter().take(6).map(|family| family.normal) {
        let walls = families.iter().filter(|wall| wall.normal.dot(base).abs() < PARALLEL);
        by_faces.extend(walls.map(|wall| (wall.shares[0].min(wall.shares[1]) > 0.0, frame(wall.normal, base))));
        by_size.push(frame(longest, base));
    }
    let best = by_faces.into_iter().filter_map(|(is_opposed, turn)| Some((is_opposed, turn?)));
    let best = best.reduce(|best, next| if worth(&next.1) > worth(&best.1) + 1e-9 { next } else { best });
    let (has_walls_to_grip, turn) = match best {
        Some((is_opposed, turn)) => (is_opposed, Some(turn)),
        None => (false, by_size.first().copied().unwrap_or_else(|| frame(longest, flattest))),
    };
    let Some(turn) = turn else { return as_it_is };
    let gains_a_base = square.is_empty() && families.first().is_some_and(|family| family.share() > 3.0 * LEAST_SHARE);
    if has_walls_to_grip || gains_a_base || volume(mesh, &turn) < SMALLER_BOX * volume(mesh, &as_it_is) {
        nearest_to_no_turn(turn)
    } else {
        as_it_is
    }
}

/// `x` is made square to `z`.
fn frame(x: Point3, z: Point3) -> Option<Placement> {
    let x = [x, Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0)].map(|x| x - z * x.dot(z));
    let x = x.into_iter().find(|x| x.length() > 0.1)?;
    (z.length() > 0.5).then(|| Placement::with_axes(x.unit(), z))
}

/// Of the 24 ways to name a frame's axes, the one that keeps the file's own names most nearly true.
fn nearest_to_no_turn(turn: Placement) -> Placement {
    let axes = || turn.axes.into_iter().flat_map(|axis| [axis, axis * -1.0]);
    let z = axes().max_by(|a, b| a.z.total_cmp(&b.z)).unwrap_or(turn.axes[2]);
    let x = axes().filter(|axis| axis.dot(z).abs() < 0.5).max_by(|a, b| a.x.total_cmp(&b.x));
    Placement::with_axes(x.unwrap_or(turn.axes[0]), z)
}

fn volume(mesh: &Mesh, turn: &Placement) -> f64 {
    let size = Box3::around(mesh.triangles.iter().flat_map(corners).map(|at| turn.apply(at))).map(|all| all.size());
    size.map_or(0.0, |size| size.x * size.y * size.z)
}

/// Largest first.
fn families(mesh: &Mesh) -> Vec<Family> {
    let (mut bins, mut area) = (BTreeMap::<[i32; 3], Point3>::new(), 0.0);
    for [a, b, c] in mesh.triangles.iter().map(corners) {
        let vector = (b - a).cross(c - a);
        let normal = vector.unit() * (1.0 / PARALLEL);
        let bin = bins.entry([normal.x, normal.y, normal.z].map(|part| part.round() as i32)).or_default();
        *bin = *bin + vector;
        area += vector.length();
    }
    let mut bins: Vec<Point3> = bins.into_values().filter(|bin| bin.length() > 0.02 * LEAST_SHARE * area).collect();
    bins.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let mut families: Vec<Family> = Vec::new();
    for bin in bins {
        let (normal, share) = (bin.unit(), bin.length() / area);
        match families.iter_mut().find(|family| family.lies_on(&[normal])) {
            Some(family) => family.shares[usize::from(family.normal.dot(normal) < 0.0)] += share,
            None => families.push(Family { normal, shares: [share, 0.0] }),
        }
    }
    families.retain(|family| family.share() >= LEAST_SHARE);
    families.sort_by(|a, b| b.worth().total_cmp(&a.worth()));
    families.truncate(MOST_FAMILIES);
    families
}

/// The directions in which the surface spreads most and least.
fn principal_axes(mesh: &Mesh) -> [Point3; 2] {
    let weighed = || {
        let triangles = mesh.triangles.iter().map(corners);
        triangles.flat_map(|[a, b, c]| {
            let weight = (b - a).cross(c - a).length();
            // The middles of the edges give a triangle's second moments exactly.
            [a.lerp(b, 0.5), b.lerp(c, 0.5), c.lerp(a, 0.5)].map(|at| (at, weight))
        })
    };
    let (sum, total) =
        weighed().fold((Point3::default(), 0.0), |(sum, total), (at, weight)| (sum + at * weight, total + weight));
    let middle = sum * (1.0 / total.max(1e-300));
    let mut spread = [Point3::default(); 3];
    for (at, weight) in weighed() {
        let off = at - middle;
        for (row, along) in spread.iter_mut().zip([off.x, off.y, off.z]) {
            *row = *row + off * (along * weight);
        }
    }
    let widest = |square_to: Point3| {
        (0..200).fold(Point3::new(0.8, 0.5, 0.3), |guess, _| {
            let next = Point3::new(spread[0].dot(guess), spread[1].dot(guess), spread[2].dot(guess));
            (next - square_to * next.dot(square_to)).unit()
        })
    };
    let longest = widest(Point3::default());
    [longest, longest.cross(widest(longest)).unit()]
}
