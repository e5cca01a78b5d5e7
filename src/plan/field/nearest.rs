//! Finds the nearest of many points, of which more and more are used up.

use crate::geometry::{Box3, Grid, Map, Point3};

pub struct Nearest {
    buckets: Map<Vec<(Point3, usize)>>,
}

impl Nearest {
    /// An empty set with room for about `count` points within `bounds`.
    pub fn new(bounds: Box3, count: usize) -> Nearest {
        let size = bounds.size();
        let step_mm = (size.x.max(size.y) / (count as f64).sqrt().max(1.0)).max(1e-3);
        Nearest { buckets: Map::filled(Grid::covering(bounds.min.xy(), bounds.max.xy(), step_mm), vec![]) }
    }

    fn bucket_of(&self, point: Point3) -> (usize, usize) {
        let grid = self.buckets.grid;
        let offset = (point.xy() - grid.origin) * (1.0 / grid.step_mm);
        ((offset.x as usize).min(grid.columns - 1), (offset.y as usize).min(grid.rows - 1))
    }

    pub fn insert(&mut self, point: Point3, id: usize) {
        let bucket = self.bucket_of(point);
        self.buckets[bucket].push((point, id));
    }

    /// The cheapest point within `most_mm` whose id is not used up. `cost` is never below the distance.
    pub fn find(
        &mut self,
        from: Point3,
        most_mm: f64,
        is_used: &[bool],
        cost: impl Fn(Point3) -> f64,
    ) -> Option<(Point3, usize)> {
        let (grid, (column, row)) = (self.buckets.grid, self.bucket_of(from));
        let (mut best, mut best_cost) = (None, most_mm);
        for ring in 0..grid.columns.max(grid.rows) {
            if (ring as f64 - 1.0) * grid.step_mm > best_cost {
                break;
            }
            for y in row.saturating_sub(ring)..(row + ring + 1).min(grid.rows) {
                let stride = if y.abs_diff(row) == ring { 1 } else { 2 * ring };
                let columns = (0..=2 * ring).step_by(stride).filter_map(|x| (column + x).checked_sub(ring));
                for x in columns.filter(|x| *x < grid.columns) {
                    let bucket = &mut self.buckets[(x, y)];
                    bucket.retain(|(_, id)| !is_used[*id]);
                    for &(point, id) in bucket.iter() {
                        let point_cost = cost(point);
                        if point_cost < best_cost {
                            (best, best_cost) = (Some((point, id)), point_cost);
                        }
                    }
                }
            }
        }
        best
    }
}
