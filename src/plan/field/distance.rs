//! Distance fields on a grid: straight-line, and around walls.

use crate::geometry::{Grid, Map};
use multiversion::multiversion;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The eight neighbours of a node, in order around it.
pub const RING: [(isize, isize); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];

/// The index of the node at an offset from `(column, row)`, if the grid has one there.
#[inline]
pub fn offset_node(grid: &Grid, (column, row): (usize, usize), (right, up): (isize, isize)) -> Option<usize> {
    let (column, row) = (column.wrapping_add_signed(right), row.wrapping_add_signed(up));
    (column < grid.columns && row < grid.rows).then(|| row * grid.columns + column)
}

pub fn place_of(grid: &Grid, node: usize) -> (usize, usize) {
    (node % grid.columns, node / grid.columns)
}

/// The distance in mm from each node to the nearest one for which `is_source` holds, up to `most_mm`.
pub fn distance_to(grid: Grid, most_mm: f64, is_source: impl Fn(usize) -> bool) -> Map<f32> {
    let most = (most_mm / grid.step_mm) as f32;
    let vertical = (0..grid.node_count()).map(|node| if is_source(node) { 0.0 } else { most }).collect();
    Map { grid, values: distances_mm(grid, most, vertical) }
}

/// `vertical` is zero at each source, and `most` cells elsewhere.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn distances_mm(grid: Grid, most: f32, mut vertical: Vec<f32>) -> Vec<f32> {
    let (width, rows) = (grid.columns, grid.rows);
    for (from, to) in (1..rows).map(|row| (row - 1, row)).chain((1..rows).rev().map(|row| (row, row - 1))) {
        let (front, back) = vertical.split_at_mut(from.max(to) * width);
        let (front, back) = (&mut front[from.min(to) * width..], &mut back[..width]);
        let (known, line) = if from < to { (front, back) } else { (back, front) };
        line.iter_mut().zip(known).for_each(|(cells, known)| *cells = crate::geometry::smaller(*cells, *known + 1.0));
    }
    vertical.iter_mut().for_each(|cells| *cells *= *cells);
    let mut values = vertical.clone();
    for (nearest, line) in values.chunks_mut(width).zip(vertical.chunks(width)) {
        for shift in 1..=(most as usize).min(width - 1) {
            let across = (shift * shift) as f32;
            let relax = |(best, other): (&mut f32, &f32)| *best = crate::geometry::smaller(*best, other + across);
            nearest[shift..].iter_mut().zip(line).for_each(relax);
            nearest.iter_mut().zip(&line[shift..]).for_each(relax);
        }
        nearest.iter_mut().for_each(|squared| *squared = squared.sqrt() * grid.step_mm as f32);
    }
    values
}

/// The nodes within `by_mm` of a set one.
pub fn grown(grid: Grid, nodes: &[bool], by_mm: f64) -> Vec<bool> {
    let distances = distance_to(grid, by_mm + 2.0 * grid.step_mm, |node| nodes[node]);
    distances.values.into_iter().map(|mm| f64::from(mm) <= by_mm).collect()
}

/// The nodes further than `by_mm` from every unset one.
pub fn shrunk(grid: Grid, nodes: &[bool], by_mm: f64) -> Vec<bool> {
    let distances = distance_to(grid, by_mm + 2.0 * grid.step_mm, |node| !nodes[node]);
    distances.values.into_iter().map(|mm| f64::from(mm) > by_mm).collect()
}

/// Orders like the float, negative ones too.
pub fn sort_key(value: f32) -> i32 {
    value.to_bits() as i32 ^ ((value.to_bits() as i32 >> 31) as u32 >> 1) as i32
}

/// Fast marching. Spreads from `seeds`, whose arrivals are set, into the nodes whose arrival is
/// infinite; NaN nodes are walls. Returns the nodes reached.
pub fn spread(arrivals: &mut Map<f32>, seeds: &[usize]) -> Vec<usize> {
    let (grid, times) = (arrivals.grid, &mut arrivals.values);
    let mut is_open: Vec<bool> = times.iter().map(|time| *time == f32::INFINITY).collect();
    let borders_open =
        |node: usize| RING.iter().any(|to| offset_node(&grid, place_of(&grid, node), *to).is_some_and(|n| is_open[n]));
    let mut front: BinaryHeap<Reverse<(i32, u32)>> = seeds
        .iter()
        .filter(|node| borders_open(**node))
        .map(|node| Reverse((sort_key(times[*node]), *node as u32)))
        .collect();
    let (step, mut reached) = (grid.step_mm as f32, vec![]);
    while let Some(Reverse((popped, settled))) = front.pop() {
        let settled = settled as usize;
        if popped != sort_key(times[settled]) {
            continue;
        }
        if std::mem::take(&mut is_open[settled]) {
            reached.push(settled);
        }
        let place = place_of(&grid, settled);
        for (turn, out) in RING.iter().enumerate() {
            let Some(node) = offset_node(&grid, place, *out).filter(|node| is_open[*node]) else { continue };
            let arm = |to: (isize, isize)| [to.0 as f32 * step, to.1 as f32 * step, 0.0];
            let back = arm(RING[(turn + 4) % 8]);
            let mut best = times[settled] + dot(back, back).sqrt();
            for side in [RING[(turn + 3) % 8], RING[(turn + 5) % 8]] {
                let beside = offset_node(&grid, place, (out.0 + side.0, out.1 + side.1));
                if let Some(other) = beside.filter(|other| !is_open[*other] && times[*other].is_finite()) {
                    best = best.min(times[settled] + across_edge(back, arm(side), times[other] - times[settled]));
                }
            }
            if best < times[node] {
                times[node] = best;
                front.push(Reverse((sort_key(best), node as u32)));
            }
        }
    }
    reached
}

pub fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The shortest way to the origin from the edge `a`-`b`, where the front passes `b` `later_mm` after `a`.
pub fn across_edge(a: [f32; 3], b: [f32; 3], later_mm: f32) -> f32 {
    let edge = [b[0] - a[0], b[1] - a[1], b[2] - a[2]];
    let (edge_squared, lean, a_squared) = (dot(edge, edge), dot(a, edge), dot(a, a));
    let spare = edge_squared - later_mm * later_mm;
    if spare <= 1e-12 {
        return f32::INFINITY;
    }
    let foot = -lean / edge_squared;
    let off_squared = (a_squared + lean * foot).max(0.0);
    let share = (foot - later_mm * (off_squared / (edge_squared * spare)).sqrt()).clamp(0.0, 1.0);
    share * later_mm + (off_squared + edge_squared * (share - foot) * (share - foot)).sqrt()
}

/// The groups of set nodes that touch.
pub fn islands(grid: &Grid, nodes: &[bool]) -> Vec<Vec<usize>> {
    let (mut is_open, mut found) = (nodes.to_vec(), vec![]);
    for first in 0..nodes.len() {
        if std::mem::take(&mut is_open[first]) {
            let (mut island, mut visited) = (vec![first], 0);
            while let Some(place) = island.get(visited).map(|node| place_of(grid, *node)) {
                let around = RING.iter().filter_map(|to| offset_node(grid, place, *to));
                island.extend(around.filter(|next| std::mem::take(&mut is_open[*next])));
                visited += 1;
            }
            found.push(island);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point2;

    const GRID: Grid = Grid { origin: Point2::new(0.0, 0.0), step_mm: 0.5, columns: 60, rows: 50 };

    fn position(node: usize) -> Point2 {
        GRID.node(node % GRID.columns, node / GRID.columns)
    }

    #[test]
    fn distances_are_exact_up_to_the_cap() {
        let sources = [17, 700, 2222];
        for (node, found) in distance_to(GRID, 9.0, |node| sources.contains(&node)).values.into_iter().enumerate() {
            let expected = sources.iter().map(|source| position(*source).distance(position(node))).fold(9.0, f64::min);
            assert!((f64::from(found) - expected).abs() < 1e-4);
        }
    }

    #[test]
    fn a_front_stops_at_a_wall() {
        let mut arrivals = Map::filled(GRID, f32::INFINITY);
        let seeds: Vec<usize> = (0..GRID.rows).map(|row| row * GRID.columns).collect();
        for seed in &seeds {
            (arrivals.values[*seed], arrivals.values[seed + 40]) = (0.0, f32::NAN);
        }
        spread(&mut arrivals, &seeds);
        assert!((arrivals[(30, 20)] - 15.0).abs() < 0.01);
        assert_eq!(arrivals[(45, 20)], f32::INFINITY);
    }
}
