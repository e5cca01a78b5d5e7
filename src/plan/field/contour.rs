//! Level sets of a map, by marching squares.

use super::distance::place_of;
use crate::geometry::{Map, Point2};

/// A grid edge that a level set crosses, as its node at or below the level and its node above.
pub type Crossing = (u32, u32);

/// One piece of a level set, with the higher side on its right. A loop repeats its first crossing.
pub struct Contour {
    pub crossings: Vec<Crossing>,
}

pub fn position(map: &Map<f32>, node: u32) -> Point2 {
    let (column, row) = place_of(&map.grid, node as usize);
    map.grid.node(column, row)
}

impl Contour {
    /// The crossings placed by linear interpolation.
    pub fn points(&self, map: &Map<f32>, level: f32) -> Vec<Point2> {
        let place = |&(low, high): &Crossing| {
            let (below, above) = (map.values[low as usize], map.values[high as usize]);
            position(map, low).lerp(position(map, high), f64::from((level - below) / (above - below)))
        };
        self.crossings.iter().map(place).collect()
    }
}

/// The contours at each of the ascending `levels`, through the cells whose corners are all finite
/// and that `keep` accepts. Corners run anticlockwise from the cell's lowest column and row.
pub fn contours(map: &Map<f32>, levels: &[f32], keep: impl Fn([f32; 4]) -> bool) -> Vec<Vec<Contour>> {
    let width = map.grid.columns;
    let mut links: Vec<Vec<(Crossing, Crossing)>> = vec![vec![]; levels.len()];
    for row in 0..map.grid.rows.saturating_sub(1) {
        for first in row * width..(row + 1) * width - 1 {
            let nodes = [first, first + 1, first + width + 1, first + width];
            let corners = nodes.map(|node| map.values[node]);
            let (low, high) = corners.iter().fold((f32::MAX, f32::MIN), |(low, high), z| (low.min(*z), high.max(*z)));
            if low == high || !corners.iter().sum::<f32>().is_finite() {
                continue;
            }
            let crossed = levels.partition_point(|level| *level < low)..levels.partition_point(|level| *level < high);
            if crossed.is_empty() || !keep(corners) {
                continue;
            }
            for index in crossed {
                let is_high = |corner: usize| corners[corner % 4] > levels[index];
                let node = |corner: usize| nodes[corner % 4] as u32;
                for enter in (4..8).filter(|edge| !is_high(*edge) && is_high(edge + 1)) {
                    // Searching clockwise keeps the high corners of a saddle joined.
                    if let Some(leave) = (enter - 3..enter).rev().find(|edge| is_high(*edge)) {
                        links[index].push(((node(enter), node(enter + 1)), (node(leave + 1), node(leave))));
                    }
                }
            }
        }
    }
    links.into_iter().map(chain).collect()
}

/// Joins steps from one crossing to the next into contours.
pub fn chain(mut links: Vec<(Crossing, Crossing)>) -> Vec<Contour> {
    links.sort_unstable();
    let next: Vec<Option<usize>> =
        links.iter().map(|link| links.binary_search_by_key(&link.1, |other| other.0).ok()).collect();
    let mut is_head = vec![true; links.len()];
    next.iter().flatten().for_each(|link| is_head[*link] = false);
    let (mut is_used, mut found) = (vec![false; links.len()], vec![]);
    for first in (0..links.len()).filter(|link| is_head[*link]).chain(0..links.len()) {
        if is_used[first] {
            continue;
        }
        let (mut crossings, mut current) = (vec![links[first].0], Some(first));
        while let Some(link) = current.filter(|link| !is_used[*link]) {
            is_used[link] = true;
            crossings.push(links[link].1);
            current = next[link];
        }
        found.push(Contour { crossings });
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Grid;

    #[test]
    fn a_hill_is_circled_clockwise_so_that_it_lies_on_the_right() {
        let grid = Grid::covering(Point2::new(-5.0, -5.0), Point2::new(5.0, 5.0), 0.25);
        let heights = (0..grid.node_count()).map(|n| -grid.node(n % grid.columns, n / grid.columns).length() as f32);
        let map = Map { grid, values: heights.collect() };
        let found = contours(&map, &[-5.9, -3.1], |_| true);
        assert_eq!((found[0].len(), found[1].len()), (4, 1));
        let points = found[1][0].points(&map, -3.1);
        assert_eq!(points.first(), points.last());
        assert!(points.iter().all(|point| (point.length() - 3.1).abs() < 0.03));
        assert!(points.windows(2).all(|pair| pair[0].cross(pair[1]) < 0.0));
    }
}
