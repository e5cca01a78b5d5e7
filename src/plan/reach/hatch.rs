//! A cross-hatch of moves over a tool's surface. What the hatch cuts is what the tool can reach.

use super::close_fits::close_fits;
use super::headroom::Headroom;
use super::probe::Probe;
use super::surface::Surface;
use crate::geometry::{Map, Point3};
use crate::maps::Backend;
use crate::maps::drops::NO_TRIANGLE;
use crate::plan::field::line::simplified;
use rayon::prelude::*;
use std::ops::Range;

/// About how many nodes the rows, or columns, that are taken together have.
const NODES_AT_ONCE: usize = 1 << 14;

/// The moves along the rows and columns of a window, exact at creases and cliffs.
pub fn hatch(window: &Map<f32>, surface: &Surface, headroom: &Headroom, stray_mm: f64) -> Vec<[Point3; 2]> {
    let grid = window.grid;
    let some = |count: usize, length: usize| {
        let at_once = NODES_AT_ONCE.div_ceil(length);
        (0..count).step_by(at_once).map(move |first| first..count.min(first + at_once))
    };
    let rows = some(grid.rows, grid.columns).map(|rows| [rows, 0..0]);
    let shares = Vec::from_iter(rows.chain(some(grid.columns, grid.rows).map(|columns| [0..0, columns])));
    let moves_of = |[rows, columns]: [Range<usize>; 2]| {
        let (mut probe, mut moves, mut lines) = (surface.probe(headroom), vec![], Lines::default());
        close_fits(window, rows.clone(), &mut probe, stray_mm, |from, to| moves.push([from, to]));
        let node = |column: usize, row: usize| grid.node(column, row).at_z(window[(column, row)].into());
        let rows = rows.map(|row| Vec::from_iter((0..grid.columns).map(|column| node(column, row))));
        for nodes in rows.chain(columns.map(|column| (0..grid.rows).map(|row| node(column, row)).collect())) {
            nodes
                .split(|node| node.z.is_nan())
                .filter(|known| known.len() > 1)
                .for_each(|known| lines.add(known, stray_mm));
        }
        lines.lay(&probe, surface.backend, stray_mm);
        for line in lines.all() {
            moves.extend(simplified(&line, stray_mm / 2.0).windows(2).map(|pair| [pair[0], pair[1]]));
        }
        moves
    };
    shares.into_par_iter().map(moves_of).collect::<Vec<_>>().concat()
}

/// Lines as chains of points, so that a point can be put between two others.
#[derive(Default)]
struct Lines {
    points: Vec<Point3>,
    /// For each point. The last of a line has itself.
    next: Vec<u32>,
    firsts: Vec<u32>,
    /// The points that begin a move which may stray from the surface, each with a triangle near it.
    doubtful: Vec<(u32, u32)>,
}

impl Lines {
    fn add(&mut self, nodes: &[Point3], stray_mm: f64) {
        let is_level = |three: &[Point3]| three[0].z == three[1].z && three[1].z == three[2].z;
        let is_bent =
            |three: &[Point3]| !is_level(three) && three[1].distance_to_segment(three[0], three[2]) > 2.0 * stray_mm;
        self.firsts.push(self.points.len() as u32);
        let mut is_bent_here = false;
        for (index, node) in nodes.iter().enumerate() {
            let (own, is_bent_next) = (self.points.len() as u32, nodes.get(index..index + 3).is_some_and(is_bent));
            let is_doubtful = std::mem::replace(&mut is_bent_here, is_bent_next) || is_bent_next;
            let is_on_level = index > 0 && nodes.get(index - 1..index + 2).is_some_and(is_level);
            let ends_doubt = self.doubtful.last().is_some_and(|(last, _)| last + 1 == own);
            if is_doubtful || ends_doubt || !is_on_level {
                self.points.push(*node);
                self.next.push(own + u32::from(index + 1 < nodes.len()));
                self.doubtful.extend(is_doubtful.then_some((own, NO_TRIANGLE)));
            }
        }
    }

    /// Halves the doubtful moves, all of them at each round, until they lie on the surface.
    fn lay(&mut self, probe: &Probe, backend: &dyn Backend, stray_mm: f64) {
        let Lines { points, next, doubtful, .. } = self;
        loop {
            let ends = |points: &[Point3], next: &[u32], first: u32| {
                [first, next[first as usize]].map(|end| points[end as usize])
            };
            doubtful.retain(
                |(first, _)| matches!(ends(points, next, *first), [from, to] if from.xy().distance(to.xy()) > stray_mm),
            );
            if doubtful.is_empty() {
                return;
            }
            let middle = |[from, to]: [Point3; 2]| from.xy().lerp(to.xy(), 0.5);
            let rests =
                probe.rests(doubtful.iter().map(|(first, hint)| (middle(ends(points, next, *first)), *hint)), backend);
            for ((first, _), (z_mm, support)) in std::mem::take(doubtful).into_iter().zip(rests) {
                let ([from, to], own) = (ends(points, next, first), points.len() as u32);
                let found = middle([from, to]).at_z(z_mm);
                if found.distance_to_segment(from, to) > stray_mm {
                    let after = std::mem::replace(&mut next[first as usize], own);
                    points.push(found);
                    next.push(after);
                    doubtful.extend([(first, support), (own, support)]);
                }
            }
        }
    }

    fn all(&self) -> impl Iterator<Item = Vec<Point3>> {
        let after = |point: &u32| Some(self.next[*point as usize]).filter(|next| next != point);
        let line =
            move |first: &u32| std::iter::successors(Some(*first), after).map(|point| self.points[point as usize]);
        self.firsts.iter().map(move |first| line(first).collect())
    }
}
