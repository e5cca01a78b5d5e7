//! What one set-up did to the blank: a height map, above which nothing is left.

use crate::geometry::{Box3, Placement, Point2, Point3, index_within, larger, smaller};
use crate::maps::tiles::Row;
use crate::sim::stock::{Heights, SIDE, Stock};
use rayon::prelude::*;

/// Cells along the side of a block.
pub const BLOCK: usize = 8;

/// In that set-up's work frame.
///
/// The next set-up samples the stock at other points. So each cell takes the lowest sample of the nine around it, and
/// no stock appears beside a finished wall where there is none.
pub struct Imprint {
    pub part_to_work: Placement,
    pub step_mm: f64,
    cells_per_mm: f64,
    origin: Point2,
    columns: usize,
    rows: usize,
    /// Row after row of tiles, above the datum. Infinite where nothing was cut.
    tiles: Vec<Heights>,
    datum_mm: f32,
    /// The lowest and highest of each block.
    ranges_mm: Vec<[f32; 2]>,
}

impl Imprint {
    pub fn of(stock: &Stock, part_to_work: Placement) -> Imprint {
        let layout = &stock.layout;
        let (columns, rows) = (layout.columns * SIDE, layout.rows * SIDE);
        let (cut, datum_mm) = (stock.cut_tiles(), layout.datum_mm as f32);
        let tiles: Vec<Heights> =
            (0..cut.len()).into_par_iter().map(|tile| Heights::lowest_around(&cut, layout.columns, tile)).collect();
        let in_line = |(tiles, first): (&[Heights], usize)| {
            let ranges =
                tiles.iter().flat_map(|tile| (0..SIDE).step_by(BLOCK).map(move |left| block_range(tile, left, first)));
            Vec::from_iter(ranges.map(|range| range.map(|height| datum_mm + height)))
        };
        let lines = tiles
            .par_chunks(layout.columns)
            .flat_map_iter(|tiles| (0..SIDE).step_by(BLOCK).map(move |first| (tiles, first)));
        let ranges_mm = lines.map(in_line).collect::<Vec<_>>().concat();
        let (origin, step_mm) = (layout.origin, layout.step_mm);
        Imprint {
            part_to_work,
            step_mm,
            cells_per_mm: 1.0 / step_mm,
            origin,
            columns,
            rows,
            tiles,
            datum_mm,
            ranges_mm,
        }
    }

    /// The column and row at a point, or the nearest.
    #[inline]
    pub fn cell(&self, at: Point2) -> (usize, usize) {
        let cells = (at - self.origin) * self.cells_per_mm;
        (index_within(cells.x, self.columns - 1), index_within(cells.y, self.rows - 1))
    }

    #[inline]
    pub fn height_mm(&self, at: Point2) -> f64 {
        let (column, row) = self.cell(at);
        let tile = &self.tiles[row / SIDE * (self.columns / SIDE) + column / SIDE];
        (self.datum_mm + tile.at(row % SIDE * SIDE + column % SIDE)).into()
    }

    pub fn holds(&self, point: Point3) -> bool {
        point.z < self.height_mm(point.xy())
    }

    /// Along X or Y: the cell that a place is in, however far outside, and where a cell begins.
    pub fn cell_along(&self, axis: usize, mm: f64) -> i64 {
        ((mm - [self.origin.x, self.origin.y][axis]) * self.cells_per_mm).floor() as i64
    }

    pub fn start_mm(&self, axis: usize, cell: i64) -> f64 {
        [self.origin.x, self.origin.y][axis] + cell as f64 * self.step_mm
    }

    /// Bounds on the heights in the blocks of some lines that run along X or Y, where those pass a cell.
    #[inline]
    pub fn range_across(&self, axis: usize, cell: i64, [first, last]: [usize; 2]) -> [f64; 2] {
        let block = cell.clamp(0, [self.columns, self.rows][axis] as i64 - 1) as usize / BLOCK;
        let [along, across] = if axis == 0 { [1, self.columns / BLOCK] } else { [self.columns / BLOCK, 1] };
        let blocks = (first / BLOCK..=last / BLOCK).map(|line| self.ranges_mm[block * along + line * across]);
        blocks.fold([f32::INFINITY, f32::MIN], widened).map(f64::from)
    }

    /// The heights of one line along X or Y, in the tile that holds a cell of it. Outside, those of the nearest cell.
    #[inline]
    pub fn line_in_tile(&self, axis: usize, cell: i64, line: usize) -> Row {
        let along = cell.clamp(0, [self.columns, self.rows][axis] as i64 - 1) as usize;
        let [column, row] = if axis == 0 { [along, line] } else { [line, along] };
        let tile = &self.tiles[row / SIDE * (self.columns / SIDE) + column / SIDE];
        let heights = match tile.detail() {
            Some(values) if along as i64 == cell && axis == 1 => {
                std::array::from_fn(|n| values.0[n * SIDE + column % SIDE])
            }
            Some(_) if along as i64 == cell => tile.row(row),
            _ => [tile.at(row % SIDE * SIDE + column % SIDE); SIDE],
        };
        heights.map(|height| self.datum_mm + height)
    }

    /// Bounds on the heights over a box.
    pub fn range_mm(&self, over: Box3) -> [f64; 2] {
        let ((left, front), (right, back)) = (self.cell(over.min.xy()), self.cell(over.max.xy()));
        let rows = self.ranges_mm.chunks(self.columns / BLOCK).take(back / BLOCK + 1).skip(front / BLOCK);
        let blocks = rows.flat_map(|row| &row[left / BLOCK..=right / BLOCK]);
        blocks.fold([f32::INFINITY, f32::MIN], |range, block| widened(range, *block)).map(f64::from)
    }
}

fn widened([low, high]: [f32; 2], by: [f32; 2]) -> [f32; 2] {
    [smaller(low, by[0]), larger(high, by[1])]
}

/// The lowest and highest of the block that starts at a column and a row of a tile.
fn block_range(tile: &Heights, left: usize, first: usize) -> [f32; 2] {
    let Some(values) = tile.detail() else { return [tile.top; 2] };
    let (mut lows, mut highs) = ([f32::INFINITY; BLOCK], [f32::MIN; BLOCK]);
    for line in &values.0.as_chunks::<SIDE>().0[first..][..BLOCK] {
        for ((low, high), height) in lows.iter_mut().zip(&mut highs).zip(&line[left..][..BLOCK]) {
            [*low, *high] = widened([*low, *high], [*height; 2]);
        }
    }
    lows.into_iter().zip(highs).fold([f32::INFINITY, f32::MIN], |range, (low, high)| widened(range, [low, high]))
}
