//! What one set-up did to the blank: a height map, above which nothing is left.

use crate::geometry::{Box3, Placement, Point2, Point3, larger, smaller};
use crate::sim::stock::{SIDE, Stock};
use rayon::prelude::*;

/// Cells along the side of a block.
const BLOCK: usize = 8;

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
    /// Row after row. Infinite where nothing was cut.
    heights_mm: Vec<f32>,
    /// The lowest and highest of each block.
    ranges_mm: Vec<[f32; 2]>,
}

impl Imprint {
    pub fn of(stock: &Stock, part_to_work: Placement) -> Imprint {
        let layout = &stock.layout;
        let (columns, rows) = (layout.columns * SIDE, layout.rows * SIDE);
        let mut heights_mm = vec![0.0; columns * rows];
        let bands = heights_mm.par_chunks_mut(columns * SIDE).enumerate();
        let ranges_mm = bands.flat_map_iter(|(band, lines)| {
            let (first, mut line) = (band * SIDE, vec![f32::INFINITY; columns + 2]);
            lines.fill(f32::INFINITY);
            for row in first.saturating_sub(1)..(first + SIDE + 1).min(rows) {
                stock.cut_heights_mm(row, &mut line[1..=columns]);
                for near in row.saturating_sub(1).max(first)..(row + 2).min(first + SIDE) {
                    let lowest = lines[(near - first) * columns..][..columns].iter_mut();
                    for (((lowest, left), middle), right) in lowest.zip(&line).zip(&line[1..]).zip(&line[2..]) {
                        *lowest = smaller(smaller(*lowest, *left), smaller(*middle, *right));
                    }
                }
            }
            block_ranges(lines, columns)
        });
        let ranges_mm = ranges_mm.collect();
        let (origin, step_mm) = (layout.origin, layout.step_mm);
        Imprint { part_to_work, step_mm, cells_per_mm: 1.0 / step_mm, origin, columns, rows, heights_mm, ranges_mm }
    }

    pub fn block_mm(&self) -> f64 {
        self.step_mm * BLOCK as f64
    }

    /// The column and row at a point, or the nearest.
    pub fn cell(&self, at: Point2) -> (usize, usize) {
        let cells = (at - self.origin) * self.cells_per_mm;
        ((cells.x as usize).min(self.columns - 1), (cells.y as usize).min(self.rows - 1))
    }

    pub fn height_mm(&self, at: Point2) -> f64 {
        let (column, row) = self.cell(at);
        self.heights_mm[row * self.columns + column].into()
    }

    pub fn holds(&self, point: Point3) -> bool {
        point.z < self.height_mm(point.xy())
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

fn block_ranges(lines: &[f32], columns: usize) -> Vec<[f32; 2]> {
    let mut ranges = Vec::with_capacity(lines.len() / (BLOCK * BLOCK));
    for lines in lines.chunks(columns * BLOCK) {
        let (mut lows, mut highs) = (vec![f32::INFINITY; columns], vec![f32::MIN; columns]);
        for line in lines.chunks(columns) {
            for ((low, high), height) in lows.iter_mut().zip(&mut highs).zip(line) {
                [*low, *high] = widened([*low, *high], [*height; 2]);
            }
        }
        let blocks = lows.chunks(BLOCK).zip(highs.chunks(BLOCK));
        ranges.extend(blocks.map(|(lows, highs)| {
            lows.iter().zip(highs).fold([f32::INFINITY, f32::MIN], |range, (low, high)| widened(range, [*low, *high]))
        }));
    }
    ranges
}
