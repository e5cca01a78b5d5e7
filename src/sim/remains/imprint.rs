//! What one set-up did to the blank: a height map, above which nothing is left.

use crate::geometry::{Point2, smaller};
use crate::sim::stock::{SIDE, Stock};
use rayon::prelude::*;

/// In that set-up's work frame.
///
/// The next set-up samples the stock at other points. So each cell takes the lowest sample of the nine around it, and
/// no stock appears beside a finished wall where there is none.
pub struct Imprint {
    pub origin: Point2,
    pub step_mm: f64,
    pub columns: usize,
    pub rows: usize,
    /// Row after row. Infinite where nothing was cut.
    pub heights_mm: Vec<f32>,
}

impl Imprint {
    pub fn of(stock: &Stock) -> Imprint {
        let layout = &stock.layout;
        let (columns, rows) = (layout.columns * SIDE, layout.rows * SIDE);
        let mut heights_mm = vec![f32::INFINITY; columns * rows];
        heights_mm.par_chunks_mut(columns * SIDE).enumerate().for_each(|(band, lines)| {
            let first = band * SIDE;
            let mut line = vec![f32::INFINITY; columns + 2];
            for row in first.saturating_sub(1)..(first + SIDE + 1).min(rows) {
                stock.cut_heights_mm(row, &mut line[1..=columns]);
                for near in row.saturating_sub(1).max(first)..(row + 2).min(first + SIDE) {
                    let lowest = lines[(near - first) * columns..][..columns].iter_mut();
                    for (((lowest, left), middle), right) in lowest.zip(&line).zip(&line[1..]).zip(&line[2..]) {
                        *lowest = smaller(smaller(*lowest, *left), smaller(*middle, *right));
                    }
                }
            }
        });
        Imprint { origin: layout.origin, step_mm: layout.step_mm, columns, rows, heights_mm }
    }

    /// The column or row at a distance from the origin, or the nearest one.
    pub fn cell(&self, axis: usize, from_origin_mm: f64) -> usize {
        ((from_origin_mm / self.step_mm) as usize).min([self.columns, self.rows][axis] - 1)
    }

    pub fn height_mm(&self, at: Point2) -> f64 {
        let from_origin = at - self.origin;
        self.heights_mm[self.cell(1, from_origin.y) * self.columns + self.cell(0, from_origin.x)].into()
    }
}
