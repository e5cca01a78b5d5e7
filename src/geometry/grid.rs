//! Square grids over the table, and values on them.

use super::Point2;
use std::ops::{Index, IndexMut, Range};

/// Evenly spaced nodes. Node (0, 0) is at `origin`; a node's cell is the square centred on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub origin: Point2,
    pub step_mm: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    /// The smallest grid with a node at `min` that reaches `max`.
    pub fn covering(min: Point2, max: Point2, step_mm: f64) -> Grid {
        let count = |span_mm: f64| (span_mm / step_mm).ceil() as usize + 1;
        Grid { origin: min, step_mm, columns: count(max.x - min.x), rows: count(max.y - min.y) }
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.columns * self.rows
    }

    #[inline]
    pub fn node(&self, column: usize, row: usize) -> Point2 {
        self.origin + Point2::new(column as f64, row as f64) * self.step_mm
    }

    /// The column and row of the node nearest to a point.
    #[inline]
    pub fn nearest(&self, at: Point2) -> (usize, usize) {
        let place = (at - self.origin) * (1.0 / self.step_mm);
        (((place.x + 0.5) as usize).min(self.columns - 1), ((place.y + 0.5) as usize).min(self.rows - 1))
    }

    /// The columns whose nodes lie from `low_x` to `high_x`.
    #[inline]
    pub fn columns_between(&self, low_x: f64, high_x: f64) -> Range<usize> {
        self.between(low_x - self.origin.x, high_x - self.origin.x, self.columns)
    }

    /// The rows whose nodes lie from `low_y` to `high_y`.
    #[inline]
    pub fn rows_between(&self, low_y: f64, high_y: f64) -> Range<usize> {
        self.between(low_y - self.origin.y, high_y - self.origin.y, self.rows)
    }

    #[inline]
    fn between(&self, low_mm: f64, high_mm: f64, count: usize) -> Range<usize> {
        let end = (((high_mm / self.step_mm).floor() + 1.0) as usize).min(count);
        ((low_mm / self.step_mm).ceil() as usize).min(end)..end
    }
}

/// One value for each node of a grid, row after row. Indexed by `(column, row)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Map<T> {
    pub grid: Grid,
    pub values: Vec<T>,
}

impl<T: Clone> Map<T> {
    pub fn filled(grid: Grid, value: T) -> Map<T> {
        Map { grid, values: vec![value; grid.node_count()] }
    }
}

#[cfg(feature = "unstable-internals")]
impl<T> Map<T> {
    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.grid.columns..][..self.grid.columns]
    }
}

impl<T> Index<(usize, usize)> for Map<T> {
    type Output = T;
    #[inline]
    fn index(&self, (column, row): (usize, usize)) -> &T {
        &self.values[row * self.grid.columns + column]
    }
}

impl<T> IndexMut<(usize, usize)> for Map<T> {
    #[inline]
    fn index_mut(&mut self, (column, row): (usize, usize)) -> &mut T {
        &mut self.values[row * self.grid.columns + column]
    }
}
