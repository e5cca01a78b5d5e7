//! Height maps drawn a triangle at a time, with each thread in its own band of rows.

use super::triangle::WALL_SLOPE;
use super::{MeshIndex, corners, edges_of, rounded_up, within};
use crate::geometry::{Grid, Map, Point2, Point3, larger, smaller};
use multiversion::multiversion;
use rayon::prelude::*;
use std::ops::Range;

const BAND_ROWS: usize = 64;
/// A node this close to a triangle, in cells, is on it. It closes the cracks that rounding would open.
const TOUCH: f64 = 1e-8;

#[derive(Clone, Copy)]
enum Surface {
    Top,
    Crest,
    /// Grown by a sphere of this radius, in cells.
    Offset(f64),
}

impl MeshIndex {
    /// The height of the part, or of the floor, at each node.
    pub fn top_map(&self, grid: &Grid, floor_mm: f64) -> Map<f32> {
        self.draw(grid, floor_mm as f32, Surface::Top)
    }

    /// The highest point of the part, or the floor, in each node's cell.
    pub fn crest_map(&self, grid: &Grid, floor_mm: f64) -> Map<f32> {
        self.draw(grid, rounded_up(floor_mm), Surface::Crest)
    }

    /// The tolerance surface: the top of the part and the floor, both grown by a sphere of `offset_mm`.
    pub fn offset_map(&self, grid: &Grid, offset_mm: f64, floor_mm: f64) -> Map<f32> {
        let surface = if offset_mm > 0.0 { Surface::Offset(offset_mm / grid.step_mm) } else { Surface::Top };
        self.draw(grid, (floor_mm + offset_mm) as f32, surface)
    }

    fn draw(&self, grid: &Grid, floor_mm: f32, surface: Surface) -> Map<f32> {
        let mut map = Map::filled(*grid, 0.0);
        map.values.par_chunks_mut(BAND_ROWS * grid.columns.max(1)).enumerate().for_each(|(band, heights)| {
            heights.fill(floor_mm);
            let rows = band * BAND_ROWS..band * BAND_ROWS + heights.len() / grid.columns;
            draw_band(self, Band { grid, rows, heights }, floor_mm, surface);
        });
        map
    }
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn draw_band(index: &MeshIndex, mut band: Band<'_>, floor_mm: f32, surface: Surface) {
    let grid = band.grid;
    let corner_nodes = [grid.node(0, band.rows.start), grid.node(grid.columns - 1, band.rows.end - 1)];
    let radius = if let Surface::Offset(radius) = surface { radius } else { 0.0 };
    let reach = if let Surface::Crest = surface { 0.5 } else { radius };
    let lowest_mm = f64::from(floor_mm) - radius * grid.step_mm;
    let triangles = index.triangles_over(corner_nodes, (radius + 1.0) * grid.step_mm, lowest_mm);
    let (origin, per_mm) = (grid.origin.at_z(0.0), 1.0 / grid.step_mm);
    let in_cells = |point: Point3| (point - origin) * per_mm;
    for triangle in &triangles {
        let [a, b, c] = corners(triangle);
        let [a, b, c] = [in_cells(a), in_cells(b), in_cells(c)];
        if !band.is_near([a, b, c], reach) {
            continue;
        }
        match surface {
            Surface::Top => band.draw_top([a, b, c]),
            Surface::Crest => band.draw_crest([a, b, c]),
            Surface::Offset(radius) => {
                let normal = (b - a).cross(c - a);
                if normal.z.abs() * WALL_SLOPE > normal.xy().length() {
                    let lift = normal.unit() * radius.copysign(normal.z);
                    band.draw_top([a + lift, b + lift, c + lift]);
                }
            }
        }
    }
    for [one, other] in edges_of(if radius > 0.0 { &triangles } else { &[] }) {
        let (one, other) = (in_cells(one), in_cells(other));
        if band.is_near([one, other, other], radius) {
            band.draw_capsule(one, other, radius);
        }
    }
}

/// Some rows of a map in mm. Its methods take points in cells, on all three axes.
struct Band<'a> {
    grid: &'a Grid,
    rows: Range<usize>,
    heights: &'a mut [f32],
}

/// The whole numbers from `low` to `high` that are within `limits`.
#[inline(always)]
fn whole_numbers(low: f64, high: f64, limits: Range<usize>) -> Range<usize> {
    let kept = |value: f64| within(value, limits.start as f64, limits.end as f64) as i64 as usize;
    let end = kept((high + TOUCH).floor() + 1.0);
    kept((low - TOUCH).ceil()).min(end)..end
}

/// The point of an edge that is nearest to row `y`. `high` must have the larger y.
#[inline(always)]
fn crossing(low: Point3, high: Point3, y: f64) -> Point3 {
    low.lerp(high, within((y - low.y) / (high.y - low.y), 0.0, 1.0))
}

#[inline(always)]
fn sorted_by_y([a, b, c]: [Point3; 3]) -> [Point3; 3] {
    let order = |one: Point3, other: Point3| if one.y <= other.y { (one, other) } else { (other, one) };
    let (a, b) = order(a, b);
    let (b, c) = order(b, c);
    let (a, b) = order(a, b);
    [a, b, c]
}

impl Band<'_> {
    /// Whether any node is within `reach` of the box round some points. On a fine mesh, most triangles miss them all.
    #[inline(always)]
    fn is_near(&self, [a, b, c]: [Point3; 3], reach: f64) -> bool {
        let holds_any = |[a, b, c]: [f64; 3], limits: Range<usize>| {
            !whole_numbers(smaller(smaller(a, b), c) - reach, larger(larger(a, b), c) + reach, limits).is_empty()
        };
        holds_any([a.y, b.y, c.y], self.rows.clone()) & holds_any([a.x, b.x, c.x], 0..self.grid.columns)
    }

    /// Raises the nodes of a row from `low_x` to `high_x` to `height_mm` of their column.
    #[inline(always)]
    fn raise(&mut self, row: usize, low_x: f64, high_x: f64, height_mm: impl Fn(f64) -> f32) {
        let columns = whole_numbers(low_x, high_x, 0..self.grid.columns);
        let start = columns.start as i32;
        let heights = &mut self.heights[(row - self.rows.start) * self.grid.columns..][columns];
        for (offset, height) in heights.iter_mut().enumerate() {
            *height = larger(height_mm(f64::from(start + offset as i32)), *height);
        }
    }

    /// Draws a line along a row. With `CELLS`, each node takes the line's highest point within half a cell.
    #[inline(always)]
    fn draw_line<const CELLS: bool>(&mut self, row: usize, one: Point3, other: Point3) {
        let (low, high) = if one.z <= other.z { (one, other) } else { (other, one) };
        let (run, step_mm, reach) = (high.x - low.x, self.grid.step_mm, if CELLS { 0.5 } else { 0.0 });
        let slope = if run.abs() > TOUCH { (high.z - low.z) / run } else { 0.0 };
        let top_x = high.x - f64::copysign(reach, run);
        let (left, right) = (smaller(low.x, high.x) - reach, larger(low.x, high.x) + reach);
        if slope == 0.0 && (!CELLS || low.z == high.z) {
            return self.raise(row, left, right, |_| (high.z * step_mm) as f32);
        }
        // A crest is pushed up by more than it is rounded down.
        let guard = if CELLS { 6e-8 * larger(low.z.abs(), high.z.abs()) } else { 0.0 };
        let [top_mm, slope_mm, low_mm] = [high.z + guard, slope, low.z + guard].map(|cells| cells * step_mm);
        self.raise(row, left, right, |x| within(top_mm + (x - top_x) * slope_mm, low_mm, top_mm) as f32);
    }

    #[inline(always)]
    fn draw_top(&mut self, points: [Point3; 3]) {
        let [a, b, c] = sorted_by_y(points);
        for row in whole_numbers(a.y, c.y, self.rows.clone()) {
            let y = row as f64;
            if c.y - a.y <= TOUCH {
                for (one, other) in [(a, b), (b, c), (c, a)] {
                    self.draw_line::<false>(row, one, other);
                }
            } else {
                let (low, high) = if (y < b.y && a.y < b.y) || b.y == c.y { (a, b) } else { (b, c) };
                self.draw_line::<false>(row, crossing(a, c, y), crossing(low, high, y));
            }
        }
    }

    /// In each cell, the highest point is on an edge of the triangle or on one of the row's two borders.
    #[inline(always)]
    fn draw_crest(&mut self, points: [Point3; 3]) {
        let [a, b, c] = sorted_by_y(points);
        let normal = (b - a).cross(c - a);
        let uphill = if normal.y * normal.z <= 0.0 { 0.5 } else { -0.5 };
        for row in whole_numbers(a.y - 0.5, c.y + 0.5, self.rows.clone()) {
            let y = row as f64;
            for (low, high) in [(a, b), (b, c), (a, c)] {
                if low.y <= y + 0.5 + TOUCH && high.y >= y - 0.5 - TOUCH {
                    let end = if high.y <= y + 0.5 + TOUCH { high } else { crossing(low, high, y + 0.5) };
                    self.draw_line::<true>(row, crossing(low, high, y - 0.5), end);
                }
            }
            let border = y + uphill;
            if a.y < border && border < c.y {
                let (low, high) = if border < b.y { (a, b) } else { (b, c) };
                self.draw_line::<true>(row, crossing(a, c, border), crossing(low, high, border));
            }
        }
    }

    /// Draws the top of everything within `radius` of an edge.
    #[inline(always)]
    fn draw_capsule(&mut self, one: Point3, other: Point3, radius: f64) {
        let (low, high) = if one.y <= other.y { (one, other) } else { (other, one) };
        let span = high - low;
        let (mut length, step_mm) = (span.xy().length(), self.grid.step_mm);
        let (mut heading, mut slope, mut start_z) = (span.xy() * (1.0 / length), span.z / length, low.z);
        if length <= TOUCH {
            (length, heading, slope, start_z) = (0.0, Point2::new(1.0, 0.0), 0.0, larger(low.z, high.z));
        }
        let sine = slope / (1.0 + slope * slope).sqrt();
        let (drift, half_width) = (heading.x / larger(heading.y, 1e-12), radius / larger(heading.y, 1e-12));
        let (left, right) = (smaller(low.x, high.x) - radius, larger(low.x, high.x) + radius);
        for row in whole_numbers(low.y - radius, high.y + radius, self.rows.clone()) {
            let y = row as f64 - low.y;
            let middle = low.x + y * drift;
            self.raise(row, larger(middle - half_width, left), smaller(middle + half_width, right), |x| {
                let (ahead, aside) = ((x - low.x) * heading.x + y * heading.y, y * heading.x - (x - low.x) * heading.y);
                let chord_squared = radius * radius - aside * aside;
                let along = within(ahead + larger(chord_squared, 0.0).sqrt() * sine, 0.0, length);
                let gap = ahead - within(ahead, 0.0, length);
                let z = start_z + slope * along + larger(chord_squared - (along - ahead).powi(2), 0.0).sqrt();
                if gap * gap <= chord_squared { (z * step_mm) as f32 } else { f32::NEG_INFINITY }
            });
        }
    }
}
