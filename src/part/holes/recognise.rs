//! From round walls to holes.

use super::cylinder::Cylinder;
use super::ends::{self, End};
use super::nearby::Nearby;
use super::walls::{self, Wall};
use super::{Bottom, Hole, Thread};
use crate::geometry::{Box3, Point2, Point3};
use crate::part::welded::Welded;
use crate::part::{Face, FaceKind, Mesh};
use std::ops::Range;

/// A shorter wall is a row of facets in some other shape.
const SHORTEST_MM: f64 = 0.05;
/// A polygon of under twelve sides is a hole only if it is small, as coarse exports make small holes so.
const DODECAGON_GAP_SHARE: f64 = 0.0345;
const WIDEST_COARSE_GAP_MM: f64 = 0.35;
/// Two holes of one size cut each other in two. The halves are no further apart than this share of the radius.
const WIDEST_JOINT_SHARE: f64 = 0.3;

/// The holes of a mesh in mm, by diameter and then by place.
pub fn find(mesh: &Mesh) -> Vec<Hole> {
    let welded = Welded::of(mesh);
    among(&welded, walls::find(&welded, vec![false; welded.count()]))
}

/// A face that is known to lie on a cylinder, on either side of it.
pub struct RoundFace {
    pub origin: Point3,
    pub axis: Point3,
    pub radius_mm: f64,
    pub triangles: Range<usize>,
}

/// The same with exact axes and diameters. Only free-form faces are searched, as some systems write cylinders so.
pub fn find_in_faces(mesh: &Welded, faces: &[Face], round: impl Iterator<Item = RoundFace>) -> Vec<Hole> {
    let mut is_known = vec![true; mesh.count()];
    for face in faces.iter().filter(|face| face.kind == FaceKind::FreeForm) {
        is_known[face.triangles.clone()].fill(false);
    }
    let mut walls = walls::find(mesh, is_known);
    for RoundFace { origin, axis, radius_mm, triangles } in round {
        let cylinder = Cylinder::new(origin, axis, radius_mm);
        let outward = |triangle: usize| {
            cylinder.turned(mesh.area_vector(triangle)).xy().dot(cylinder.local(mesh.triangle(triangle)[0]).xy())
        };
        if triangles.clone().map(outward).sum::<f64>() < 0.0 {
            walls.push(Wall { cylinder, triangles: triangles.collect() });
        }
    }
    among(mesh, walls)
}

/// A hole, and the space in it that must be empty.
struct Candidate {
    hole: Hole,
    bore: Cylinder,
    clear_mm: [f64; 2],
}

fn among(mesh: &Welded, walls: Vec<Wall>) -> Vec<Hole> {
    let candidates: Vec<Candidate> = join(mesh, walls).iter().filter_map(|wall| describe(mesh, wall)).collect();
    let blocked = blocked(mesh, &candidates);
    let clear = candidates.iter().enumerate().filter(|(number, _)| blocked.binary_search(number).is_err());
    let mut holes: Vec<Hole> = clear.map(|(_, candidate)| candidate.hole).collect();
    holes.sort_by_key(|hole| [hole.diameter_mm, hole.at.x, hole.at.y, hole.at.z].map(|mm| (mm * 100.0).round() as i64));
    holes
}

/// Makes one wall of those that lie on one cylinder, side by side or end to end.
fn join(mesh: &Welded, walls: Vec<Wall>) -> Vec<Wall> {
    let heights: Vec<[f64; 2]> = walls.iter().map(|wall| ends::heights_mm(mesh, wall)).collect();
    let boxes: Vec<Box3> = walls.iter().zip(&heights).map(|(wall, heights)| wall.cylinder.bounds(*heights)).collect();
    let Some(nearby) = Nearby::new(boxes.clone()) else { return vec![] };
    let continues = |one: usize, other: usize| {
        let (cylinder, rival) = (walls[one].cylinder, walls[other].cylinder);
        let [from, to] = heights[other].map(|height_mm| cylinder.local(rival.on_axis(height_mm)));
        let apart_mm = (from.z.min(to.z) - heights[one][1]).max(heights[one][0] - from.z.max(to.z));
        let misses = [from.xy().length(), to.xy().length(), (cylinder.radius_mm - rival.radius_mm).abs()];
        misses.iter().all(|mm| *mm <= 2.0 * cylinder.slack_mm()) && apart_mm <= WIDEST_JOINT_SHARE * cylinder.radius_mm
    };
    let mut is_joined = vec![false; walls.len()];
    let mut joined = Vec::new();
    for first in 0..walls.len() {
        let mut waiting = vec![first];
        let mut members = Vec::new();
        while let Some(one) = waiting.pop() {
            if !std::mem::replace(&mut is_joined[one], true) {
                members.push(&walls[one]);
                waiting.extend(nearby.meeting(boxes[one]).into_iter().filter(|other| continues(one, *other)));
            }
        }
        if let Some(largest) = members.iter().max_by_key(|wall| wall.triangles.len()) {
            let triangles = members.iter().flat_map(|wall| wall.triangles.iter().copied()).collect();
            joined.push(Wall { cylinder: largest.cylinder, triangles });
        }
    }
    joined
}

fn describe(mesh: &Welded, wall: &Wall) -> Option<Candidate> {
    let cylinder = wall.cylinder;
    let ([lower, upper], crossed) = ends::of(mesh, wall)?;
    let gaps = wall.triangles.iter().map(|triangle| walls::facet_gap_mm(mesh, &cylinder, *triangle));
    let facet_gap_mm = gaps.fold(0.0, f64::max);
    let depth_mm = upper.height_mm - lower.height_mm;
    if depth_mm < SHORTEST_MM || facet_gap_mm > WIDEST_COARSE_GAP_MM.max(DODECAGON_GAP_SHARE * cylinder.radius_mm) {
        return None;
    }
    let margin_mm = 4.0 * cylinder.slack_mm();
    let clear_mm = [lower.clear_to_mm + margin_mm, upper.clear_to_mm - margin_mm];
    let bore = Cylinder::new(cylinder.origin, cylinder.axis, cylinder.radius_mm - facet_gap_mm - margin_mm);

    // The better end to drill from, and between equals the one that faces up, back or right.
    let merit = |end: &End, outward: Point3| {
        let sink_mm = end.countersink.map_or(0.0, |sink| sink.diameter_mm);
        let [sink, z, y, x] = [sink_mm, outward.z, outward.y, outward.x].map(|part| (part * 10.0).round() as i64);
        (end.bottom == Bottom::Through, !end.sloped, sink, z, y, x)
    };
    let down = cylinder.axis * -1.0;
    let is_from_above = merit(&upper, cylinder.axis) > merit(&lower, down);
    let (mouth, far, axis) = if is_from_above { (upper, lower, down) } else { (lower, upper, cylinder.axis) };
    let hole = Hole {
        at: cylinder.on_axis(mouth.height_mm),
        // Adding zero turns -0 into 0.
        axis: axis + Point3::default(),
        diameter_mm: 2.0 * cylinder.radius_mm,
        depth_mm,
        bottom: far.bottom,
        countersink: mouth.countersink,
        far_countersink: far.countersink,
        facet_gap_mm,
        sloped_entry: mouth.sloped,
        sloped_exit: far.sloped && far.bottom == Bottom::Through,
        crossed: crossed || (far.sloped && far.bottom != Bottom::Through && far.bottom != Bottom::Other),
        thread: Thread::guess(2.0 * cylinder.radius_mm),
    };
    (mouth.bottom == Bottom::Through).then_some(Candidate { hole, bore, clear_mm })
}

/// The candidates with some of the part inside them, in order: the outer wall of a ring groove is one.
fn blocked(mesh: &Welded, candidates: &[Candidate]) -> Vec<usize> {
    let boxes = candidates.iter().map(|candidate| candidate.bore.bounds(candidate.clear_mm));
    let Some(nearby) = Nearby::new(boxes.collect()) else { return vec![] };
    let blocked_by = |triangle: usize| {
        let corners = mesh.triangle(triangle);
        let near = Box3::around(corners).map_or(vec![], |bounds| nearby.meeting(bounds));
        near.into_iter().filter(move |number| enters(corners, &candidates[*number]))
    };
    let mut blocked: Vec<usize> = (0..mesh.count()).flat_map(blocked_by).collect();
    blocked.sort_unstable();
    blocked
}

/// Whether an edge of the triangle passes through the space.
fn enters(corners: [Point3; 3], Candidate { bore, clear_mm: [low, high], .. }: &Candidate) -> bool {
    let [a, b, c] = corners.map(|corner| bore.local(corner));
    low < high
        && [(a, b), (b, c), (c, a)].into_iter().any(|(from, to)| {
            let clipped = |end: Point3| {
                let height_mm = end.z.clamp(*low, *high);
                if height_mm == end.z { end } else { from.lerp(to, (height_mm - from.z) / (to.z - from.z)) }.xy()
            };
            from.z.min(to.z) < *high
                && from.z.max(to.z) > *low
                && Point2::default().distance_to_segment(clipped(from), clipped(to)) < bore.radius_mm
        })
}
