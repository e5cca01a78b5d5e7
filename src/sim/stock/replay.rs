//! The stock at the size of a picture. It is cut as the verifier's is, but its samples lie on a regular grid.

use super::stroke::SLOPE_ERROR_MM;
use crate::cutter::Profile;
use crate::geometry::{Grid, Point2, Point3};
use crate::maps::tiles::{Lanes, Outline, Pattern, SIDE, Sweep, TILE};
use std::ops::Range;

pub struct Replay {
    grid: Grid,
    /// Heights are kept from here, and nothing is cut lower.
    datum_mm: f64,
    pattern: Pattern,
    /// Row after row.
    tiles: Vec<Tile>,
    /// The tiles that have been cut since the changes were last taken.
    changed: Vec<usize>,
}

#[derive(Clone)]
struct Tile {
    heights: Lanes,
    top: f32,
    is_changed: bool,
}

impl Replay {
    pub fn new(grid: Grid, heights_mm: Range<f64>) -> Replay {
        let top = (heights_mm.end - heights_mm.start) as f32;
        let along = |cell: fn(usize) -> usize| {
            Lanes(std::array::from_fn(|sample| ((cell(sample) as f64 + 0.5 - (SIDE / 2) as f64) * grid.step_mm) as f32))
        };
        let tile = Tile { heights: Lanes([top; TILE]), top, is_changed: false };
        Replay {
            grid,
            datum_mm: heights_mm.start,
            pattern: Pattern::new(along(|sample| sample % SIDE), along(|sample| sample / SIDE)),
            tiles: vec![tile; grid.columns.div_ceil(SIDE) * grid.rows.div_ceil(SIDE)],
            changed: Vec::new(),
        }
    }

    /// Short moves are the quickest: all of the box around each is searched.
    pub fn cut(&mut self, profile: &Profile, from: Point3, to: Point3) {
        let (grid, outline, radius_mm) = (self.grid, Outline::new(profile), profile.radius_mm);
        let ([low, _], sweep) = Sweep::uphill(&outline, [from, to], self.datum_mm, SLOPE_ERROR_MM);
        let tiles =
            |nodes: Range<usize>| if nodes.is_empty() { 0..0 } else { nodes.start / SIDE..nodes.end.div_ceil(SIDE) };
        let columns = tiles(grid.columns_between(from.x.min(to.x) - radius_mm, from.x.max(to.x) + radius_mm));
        let rows = tiles(grid.rows_between(from.y.min(to.y) - radius_mm, from.y.max(to.y) + radius_mm));
        let (to_centre, tile_mm) =
            (Point2::new(0.5, 0.5) * (SIDE - 1) as f64 * grid.step_mm, SIDE as f64 * grid.step_mm);
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let index = row * grid.columns.div_ceil(SIDE) + column;
            let (tile, start) = (&mut self.tiles[index], low.xy() - grid.node(column * SIDE, row * SIDE) - to_centre);
            let sweep = sweep.placed([start.x as f32, start.y as f32]);
            if sweep.start[2] < tile.top
                && sweep.cut_tile(&outline, (&self.pattern, tile_mm as f32), (&mut tile.heights, tile.top))
            {
                tile.top = tile.heights.0.into_iter().fold(0.0, f32::max);
                if !std::mem::replace(&mut tile.is_changed, true) {
                    self.changed.push(index);
                }
            }
        }
    }

    /// Visits at least the nodes that were cut since the last call, a run along a row at a time: the index of its
    /// first node, and the heights above the bottom.
    pub fn take_changes(&mut self, mut visit: impl FnMut(usize, &[f32])) {
        let Grid { columns, rows, .. } = self.grid;
        for index in self.changed.drain(..) {
            let (column, first_row) = (index % columns.div_ceil(SIDE) * SIDE, index / columns.div_ceil(SIDE) * SIDE);
            let tile = &mut self.tiles[index];
            tile.is_changed = false;
            for (row, heights) in (first_row..rows).zip(tile.heights.0.chunks(SIDE)) {
                visit(row * columns + column, &heights[..SIDE.min(columns - column)]);
            }
        }
    }
}
