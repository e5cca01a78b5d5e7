//! A surface as a net of triangles, on which distances and level sets are the same on a wall as on a floor.

use super::contour::{Contour, chain};
use super::distance::{across_edge, dot, sort_key};
use crate::geometry::{Buckets, Point3};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub struct Net {
    pub points: Vec<Point3>,
    /// Anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
    /// For each vertex in turn, the triangles around it.
    fans: Buckets<u32>,
}

impl Net {
    pub fn new(points: Vec<Point3>, triangles: Vec<[u32; 3]>) -> Net {
        let corners =
            (0..).zip(&triangles).flat_map(|(number, corners)| corners.map(|vertex| (vertex as usize, number)));
        Net { fans: Buckets::new(points.len(), corners), points, triangles }
    }

    fn fan(&self, vertex: usize) -> &[u32] {
        self.fans.bucket(vertex)
    }

    /// The other two corners of each triangle at a vertex, in turning order.
    fn opposites(&self, vertex: usize) -> impl Iterator<Item = [usize; 2]> {
        self.fan(vertex).iter().map(move |triangle| match self.triangles[*triangle as usize].map(|at| at as usize) {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        })
    }

    /// At the rim of the net, one neighbour is left out.
    pub fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.opposites(vertex).map(|[next, _]| next)
    }

    pub fn is_on_rim(&self, vertex: usize) -> bool {
        self.opposites(vertex).fold(0, |unmatched, [next, last]| unmatched ^ next ^ last) != 0
    }

    /// One value for each vertex.
    pub fn map<T: Send>(&self, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        (0..self.points.len()).into_par_iter().with_min_len(2048).map(value).collect()
    }

    /// The same, with some state for each thread.
    pub fn map_with<S, T: Send>(
        &self,
        state: impl Fn() -> S + Sync + Send,
        value: impl Fn(&mut S, usize) -> T + Sync + Send,
    ) -> Vec<T> {
        (0..self.points.len()).into_par_iter().with_min_len(2048).map_init(state, value).collect()
    }

    /// The way in which a field rises at a vertex, of any length. Zero where the field is not known around it.
    pub fn gradient(&self, vertex: usize, field: impl Fn(usize) -> f32) -> Point3 {
        let rises = self.opposites(vertex).map(|corners| {
            let [a, b] = corners.map(|at| self.points[at] - self.points[vertex]);
            let [rise_a, rise_b] = corners.map(|at| f64::from(field(at) - field(vertex)));
            (b * rise_a - a * rise_b).cross(a.cross(b).unit())
        });
        rises.filter(|rise| rise.length().is_finite()).fold(Point3::default(), |sum, rise| sum + rise)
    }

    /// Fast marching from the finite `arrivals` into the infinite ones, up to about `most`. NaN is a wall.
    /// `slowness` gives the arrival units for each mm at a vertex.
    pub fn march(&self, arrivals: &mut [f32], most: f32, slowness: impl Fn(usize) -> f32) {
        const WORTH_SHARE: f32 = 1e-3;
        let is_open: Vec<bool> = arrivals.iter().map(|time| *time == f32::INFINITY).collect();
        let is_seed =
            |vertex: &usize| arrivals[*vertex].is_finite() && self.opposites(*vertex).flatten().any(|at| is_open[at]);
        let seeds = (0..arrivals.len()).filter(is_seed);
        let mut front: BinaryHeap<Reverse<(i32, u32)>> =
            seeds.map(|vertex| Reverse((sort_key(arrivals[vertex]), vertex as u32))).collect();
        while let Some(Reverse((key, from))) = front.pop() {
            let (from, time) = (from as usize, arrivals[from as usize]);
            if key != sort_key(time) {
                continue;
            }
            for [to, other] in self.opposites(from).flat_map(|[a, b]| [[a, b], [b, a]]) {
                if !is_open[to] || arrivals[to] <= time {
                    continue;
                }
                let arm = |at: usize| {
                    let arm = self.points[at] - self.points[to];
                    [arm.x as f32, arm.y as f32, arm.z as f32]
                };
                let (back, pace) = (arm(from), slowness(to));
                let mut way_mm = dot(back, back).sqrt();
                if arrivals[other].is_finite() {
                    way_mm = way_mm.min(across_edge(back, arm(other), (arrivals[other] - time) / pace));
                }
                // A thin triangle can improve a vertex that is already passed, which then spreads again.
                if time + pace * way_mm * (1.0 + WORTH_SHARE) < arrivals[to] {
                    arrivals[to] = time + pace * way_mm;
                    front.extend((arrivals[to] < most).then_some(Reverse((sort_key(arrivals[to]), to as u32))));
                }
            }
        }
    }

    /// The distance along the net from the set vertices: exact up to `most_mm`, and more than that beyond.
    pub fn distances_mm(&self, is_source: &[bool], most_mm: f64) -> Vec<f32> {
        let mut distances: Vec<f32> = is_source.iter().map(|is| if *is { 0.0 } else { f32::INFINITY }).collect();
        self.march(&mut distances, most_mm as f32, |_| 1.0);
        distances
    }

    /// Each value averaged with its neighbours'.
    pub fn blurred(&self, values: &[f32]) -> Vec<f32> {
        self.map(|vertex| {
            let around = self.neighbours(vertex).chain([vertex]).map(|at| values[at]);
            around.sum::<f32>() / (self.fan(vertex).len() + 1) as f32
        })
    }

    /// The groups of triangles whose corners are all set, and that touch.
    pub fn patches(&self, is_set: &[bool]) -> Vec<Vec<u32>> {
        let mut is_open: Vec<bool> =
            self.triangles.iter().map(|corners| corners.iter().all(|at| is_set[*at as usize])).collect();
        let mut found = vec![];
        for first in 0..is_open.len() {
            if std::mem::take(&mut is_open[first]) {
                let (mut patch, mut visited) = (vec![first as u32], 0);
                while let Some(corners) = patch.get(visited).map(|triangle| self.triangles[*triangle as usize]) {
                    let around = corners.into_iter().flat_map(|corner| self.fan(corner as usize));
                    patch.extend(around.filter(|next| std::mem::take(&mut is_open[**next as usize])));
                    visited += 1;
                }
                found.push(patch);
            }
        }
        found
    }

    pub fn vertices_of(&self, patch: &[u32]) -> Vec<usize> {
        let mut vertices: Vec<usize> =
            patch.iter().flat_map(|triangle| self.triangles[*triangle as usize]).map(|at| at as usize).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    pub fn area_mm2(&self, patch: &[u32]) -> f64 {
        let corners =
            patch.iter().map(|triangle| self.triangles[*triangle as usize].map(|at| self.points[at as usize]));
        corners.map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    /// The contours of `field` over some triangles, at each of the ascending `levels`.
    pub fn contours(&self, patch: &[u32], levels: &[f32], field: impl Fn(usize) -> f32) -> Vec<Vec<Contour>> {
        let mut links = vec![vec![]; levels.len()];
        for corners in patch.iter().map(|triangle| self.triangles[*triangle as usize]) {
            let values = corners.map(|at| field(at as usize));
            let (low, high) = (values[0].min(values[1]).min(values[2]), values[0].max(values[1]).max(values[2]));
            for index in levels.partition_point(|level| *level < low)..levels.partition_point(|level| *level < high) {
                let is_high = |corner: usize| values[corner % 3] > levels[index];
                let enter = (0..3).find(|edge| !is_high(*edge) && is_high(edge + 1)).unwrap_or(0);
                let leave = (0..3).find(|edge| is_high(*edge) && !is_high(edge + 1)).unwrap_or(0);
                links[index]
                    .push(((corners[enter], corners[(enter + 1) % 3]), (corners[(leave + 1) % 3], corners[leave])));
            }
        }
        links.into_par_iter().map(chain).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A floor 4 mm wide that turns up into a wall 4 mm high, in 0.5 mm squares.
    fn bench() -> Net {
        let point = |n: u32| {
            let across = f64::from(n % 17) / 2.0;
            Point3::new(across.min(4.0), f64::from(n / 17) / 2.0, (across - 4.0).max(0.0))
        };
        let firsts = (0..17 * 8).filter(|n| n % 17 < 16);
        Net::new(
            (0..17 * 9).map(point).collect(),
            firsts.flat_map(|n| [[n, n + 1, n + 18], [n, n + 18, n + 17]]).collect(),
        )
    }

    #[test]
    fn distance_runs_up_a_wall_and_contours_keep_the_far_side_on_their_right() {
        let net = bench();
        let distances = net.distances_mm(&net.map(|vertex| vertex % 17 == 0), 99.0);
        assert!((0..distances.len()).all(|vertex| (distances[vertex] - (vertex % 17) as f32 / 2.0).abs() < 0.01));
        let whole = net.patches(&net.map(|_| true)).remove(0);
        assert!((net.area_mm2(&whole) - 32.0).abs() < 1e-9);
        for found in net.contours(&whole, &[1.2, 6.3], |vertex| distances[vertex]) {
            let ends = [found[0].crossings[0], found[0].crossings[found[0].crossings.len() - 1]];
            assert_eq!((found.len(), ends.map(|(low, _)| net.points[low as usize].y)), (1, [0.0, 4.0]));
        }
    }
}
