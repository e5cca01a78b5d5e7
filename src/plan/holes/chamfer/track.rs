//! Level lines along the edges of a part, and the paths beside them.

use crate::geometry::{Point2, Point3};
use std::collections::BTreeMap;

/// A level line with the part on its right, so that a cutter which follows it climbs. It has at least two points.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// A closed one ends at its first point.
    pub points: Vec<Point2>,
    pub z: f64,
}

impl Track {
    pub fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }

    pub fn segments(&self) -> impl Iterator<Item = [Point3; 2]> + '_ {
        self.points.windows(2).map(|ends| [ends[0].at_z(self.z), ends[1].at_z(self.z)])
    }

    pub fn length_mm(&self) -> f64 {
        self.segments().map(|[from, to]| from.distance(to)).sum()
    }

    /// The line `out_mm` to the left, at height `z`. It rolls round outside corners. At an inside corner that is too
    /// tight it crosses itself, so the caller tests it against the part.
    pub fn offset(&self, out_mm: f64, z: f64) -> Track {
        const SHARPEST_TURN: f64 = 0.3;
        let normals: Vec<Point2> = self.points.windows(2).map(|ends| (ends[1] - ends[0]).unit().left()).collect();
        let (last, is_closed, mut points) = (normals.len() - 1, self.is_closed(), Vec::new());
        for (index, corner) in self.points.iter().enumerate().take(normals.len() + usize::from(!is_closed)) {
            let before = normals[index.checked_sub(1).unwrap_or(if is_closed { last } else { 0 })];
            let turn = before.cross(normals[index.min(last)]).atan2(before.dot(normals[index.min(last)]));
            let count = if turn < 0.0 { (-turn / SHARPEST_TURN).ceil() } else { 1.0 };
            // Each point is where two tangents meet, so that no side comes nearer than `out_mm`.
            let reach_mm = out_mm / (turn / count / 2.0).cos().max(0.1);
            let angles = (0..count as usize).map(|step| turn * (step as f64 + 0.5) / count);
            points
                .extend(angles.map(|angle| *corner + (before * angle.cos() + before.left() * angle.sin()) * reach_mm));
        }
        if is_closed {
            points.push(points[0]);
        }
        Track { points, z }
    }

    /// The point this far along, and the corners before it.
    pub fn start(&self, length_mm: f64) -> Vec<(Point2, f64)> {
        let (mut points, mut done_mm) = (Vec::new(), 0.0);
        for [from, to] in self.segments() {
            let side_mm = from.distance(to);
            if done_mm + side_mm >= length_mm {
                points.push((from.lerp(to, (length_mm - done_mm) / side_mm.max(1e-12)).xy(), length_mm));
                break;
            }
            done_mm += side_mm;
            points.push((to.xy(), done_mm));
        }
        points
    }
}

/// Joins level edges end to end. Each runs with the part on its right.
pub fn chain(edges: &[[Point3; 2]]) -> Vec<Track> {
    let key = |at: Point3| [at.z, at.x, at.y].map(|mm| (mm + 0.0).to_bits());
    let mut leaving: BTreeMap<[u64; 3], Vec<[Point3; 2]>> = BTreeMap::new();
    let edges = || edges.iter().filter(|[from, to]| from.xy() != to.xy());
    edges().for_each(|edge| leaving.entry(key(edge[0])).or_default().push(*edge));
    let arrivals: std::collections::BTreeSet<[u64; 3]> = edges().map(|edge| key(edge[1])).collect();
    // Open lines are followed from their ends before any loop is entered.
    let (inner, ends): (Vec<Point3>, Vec<Point3>) =
        edges().map(|edge| edge[0]).partition(|at| arrivals.contains(&key(*at)));
    let mut tracks = Vec::new();
    for start in ends.into_iter().chain(inner) {
        let (mut points, mut at) = (vec![start.xy()], start);
        while let Some([_, next]) = leaving.get_mut(&key(at)).and_then(Vec::pop) {
            if let [.., before, corner] = points[..]
                && corner.distance_to_segment(before, next.xy()) < 1e-5
            {
                points.pop();
            }
            points.push(next.xy());
            at = next;
        }
        tracks.extend((points.len() > 1).then_some(Track { points, z: start.z }));
    }
    tracks
}
