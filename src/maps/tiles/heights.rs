//! One tile's values, kept so that a level tile costs nearly nothing.

use super::{Cell, LANES, Lanes, SIDE, TILE, cell_numbers, highest, lanes_of, lowest};
use crate::geometry::{larger, smaller};
use std::sync::Arc;

pub type Tile = [f32; TILE];
pub type Row = [f32; SIDE];

/// The lowest and highest value of a tile.
#[inline(always)]
pub fn extremes(values: &Tile) -> (f32, f32) {
    let (mut low, mut high) = ([f32::INFINITY; SIDE], [f32::MIN; SIDE]);
    for row in values.as_chunks::<SIDE>().0 {
        for lane in 0..SIDE {
            low[lane] = smaller(low[lane], row[lane]);
            high[lane] = larger(high[lane], row[lane]);
        }
    }
    (lowest(&low), highest(&high))
}

/// A level tile stores only its top, and copies share their values until one changes.
#[derive(Clone, Debug, PartialEq)]
pub struct Heights {
    pub top: f32,
    pub low: f32,
    detail: Option<Arc<Lanes>>,
}

impl Heights {
    pub const fn level(top: f32) -> Heights {
        Heights { top, low: top, detail: None }
    }

    #[inline(always)]
    pub fn of(values: &Tile) -> Heights {
        let (low, top) = extremes(values);
        Heights { top, low, detail: (low != top).then(|| Arc::new(Lanes(*values))) }
    }

    #[inline(always)]
    pub fn of_cells(cells: &[Cell; LANES]) -> Heights {
        let mut values = Lanes([0.0; TILE]);
        for cell in cell_numbers() {
            values.set_cell(cell, &cells[cell]);
        }
        Heights::of(&values.0)
    }

    #[inline]
    pub fn at(&self, sample: usize) -> f32 {
        self.detail().map_or(self.top, |values| values.0[sample])
    }

    #[inline]
    pub fn is_level(&self) -> bool {
        self.detail.is_none()
    }

    #[inline(always)]
    pub fn detail(&self) -> Option<&Lanes> {
        self.detail.as_deref()
    }

    #[inline(always)]
    pub fn values(&self) -> Tile {
        self.detail().map_or([self.top; TILE], |values| values.0)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> Row {
        match self.detail() {
            Some(values) => values.0.as_chunks().0[row % SIDE],
            None => [self.top; SIDE],
        }
    }

    #[inline(always)]
    pub fn cell(&self, cell: usize) -> Cell {
        match self.detail() {
            Some(values) => values.cell(cell),
            None => [self.top; LANES],
        }
    }

    #[inline(always)]
    pub fn map(&self, change: impl Fn(f32) -> f32) -> Heights {
        let Some(Lanes(mut values)) = self.detail().copied() else { return Heights::level(change(self.top)) };
        values.iter_mut().for_each(|value| *value = change(*value));
        Heights::of(&values)
    }

    /// Takes the rows that have their bits in `which`.
    #[inline(always)]
    pub fn set_rows(&mut self, which: u32, rows: &[Row; SIDE]) {
        let top = self.top;
        let Lanes(values) = Arc::make_mut(self.detail.get_or_insert_with(|| Arc::new(Lanes([top; TILE]))));
        for row in lanes_of(which) {
            values.as_chunks_mut().0[row] = rows[row];
        }
        (self.low, self.top) = extremes(values);
        self.detail.take_if(|_| self.low == self.top);
    }

    /// One of some rows of tiles, with each sample as low as the lowest of the nine around it.
    pub fn lowest_around(tiles: &[Heights], columns: usize, tile: usize) -> Heights {
        let near = |index: usize, count: usize| [index.saturating_sub(1), index, (index + 1).min(count - 1)];
        let ([front, row, back], across) = (near(tile / columns, tiles.len() / columns), near(tile % columns, columns));
        let beside = |row: usize| across.map(|column| &tiles[row * columns + column]);
        let own = &tiles[tile];
        if own.is_level() && [front, row, back].map(beside).as_flattened().iter().all(|other| other.low >= own.top) {
            return own.clone();
        }
        let lowest_in_line = |row: usize, line: usize| -> Row {
            let ([left, middle, right], mut wide) = (beside(row), [f32::INFINITY; SIDE + 2]);
            wide[1..=SIDE].copy_from_slice(&middle.row(line));
            if across[0] < across[1] {
                wide[0] = left.at(line * SIDE + SIDE - 1);
            }
            if across[1] < across[2] {
                wide[SIDE + 1] = right.at(line * SIDE);
            }
            std::array::from_fn(|n| smaller(smaller(wide[n], wide[n + 1]), wide[n + 2]))
        };
        let lines: [Row; SIDE + 2] = std::array::from_fn(|line| match line {
            0 => lowest_in_line(front, if front < row { SIDE - 1 } else { 0 }),
            1..=SIDE => lowest_in_line(row, line - 1),
            _ => lowest_in_line(back, if row < back { 0 } else { SIDE - 1 }),
        });
        let lines = lines.as_flattened();
        Heights::of(&std::array::from_fn(|n| smaller(smaller(lines[n], lines[n + SIDE]), lines[n + 2 * SIDE])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sample_takes_the_lowest_of_the_nine_around_it() {
        let (mut random, columns, rows) = (fastrand::Rng::with_seed(1), 5, 4);
        let mut tile = |_| match random.u8(..6) {
            0 => Heights::of(&std::array::from_fn(|_| random.f32())),
            1 => Heights::level(f32::INFINITY),
            _ => Heights::level(0.5),
        };
        let tiles = Vec::from_iter((0..columns * rows).map(&mut tile));
        let place = |x: usize, y: usize| (y / SIDE * columns + x / SIDE, y % SIDE * SIDE + x % SIDE);
        let near = |at: usize, tiles: usize| at.saturating_sub(1)..(at + 2).min(tiles * SIDE);
        let lowered = Vec::from_iter((0..tiles.len()).map(|tile| Heights::lowest_around(&tiles, columns, tile)));
        for (x, y) in (0..rows * SIDE).flat_map(|y| (0..columns * SIDE).map(move |x| (x, y))) {
            let around = near(y, rows).flat_map(|y| near(x, columns).map(move |x| place(x, y)));
            let (tile, sample) = place(x, y);
            assert_eq!(
                lowered[tile].at(sample),
                around.map(|(tile, sample)| tiles[tile].at(sample)).fold(f32::INFINITY, f32::min)
            );
        }
    }
}
