//! Rest material: the dexels that are still to be finished, each with the height that finishes it.

use super::dexels::{ABSENT, DEXELS, Heights, Lattice, SIDE, is_anywhere_over};
use super::model::Stock;
use super::sweep::Sweep;
use crate::cutter::Profile;
use crate::geometry::{Point2, Point3};
use multiversion::multiversion;
use rayon::prelude::*;

#[derive(Clone)]
pub struct Rest {
    pub lattice: Lattice,
    /// `ABSENT` where there is nothing to do.
    pub tiles: Vec<Heights>,
}

impl Rest {
    /// The tiles that have work left.
    pub fn open_tiles(&self) -> Vec<usize> {
        (0..self.tiles.len()).filter(|tile| self.tiles[*tile].top > ABSENT).collect()
    }

    /// Only the dexels whose limit `is_kept` accepts, given their tile and their place in it.
    pub fn filtered(&self, is_kept: impl Fn(usize, usize, f32) -> bool + Sync) -> Rest {
        let kept = |(tile, heights): (usize, &Heights)| {
            if heights.top == ABSENT {
                return Heights::level(ABSENT);
            }
            let limits = heights.values();
            Heights::of(&std::array::from_fn(|n| {
                if limits[n] > ABSENT && is_kept(tile, n, limits[n]) { limits[n] } else { ABSENT }
            }))
        };
        Rest { lattice: self.lattice, tiles: self.tiles.par_iter().enumerate().map(kept).collect() }
    }

    /// Only the dexels whose limit is over `low` and no higher than `high`.
    pub fn between(&self, low: f32, high: f32) -> Rest {
        let kept = |limits: &Heights| {
            if limits.top <= low || limits.low > high {
                return Heights::level(ABSENT);
            }
            limits.map(|limit| if (limit > low) & (limit <= high) { limit } else { ABSENT })
        };
        Rest { lattice: self.lattice, tiles: self.tiles.par_iter().with_min_len(4096).map(kept).collect() }
    }

    /// Only what lies in some tiles.
    pub fn within(&self, tiles: &[usize]) -> Rest {
        let mut part = Rest { lattice: self.lattice, tiles: vec![Heights::level(ABSENT); self.tiles.len()] };
        tiles.iter().for_each(|tile| part.tiles[*tile] = self.tiles[*tile].clone());
        part
    }

    pub fn holds(&self, tile: usize, dexel: usize) -> bool {
        self.tiles[tile].at(dexel) > ABSENT
    }

    pub fn holds_at(&self, at: Point2) -> bool {
        self.lattice.dexel_at(at).is_some_and(|(tile, dexel)| self.holds(tile, dexel))
    }

    /// Strikes off the dexels that are low enough, or gone.
    pub fn settle(&mut self, stock: &Stock) {
        let open =
            self.tiles.par_iter_mut().zip(&stock.tiles).with_min_len(256).filter(|(limits, _)| limits.top > ABSENT);
        open.for_each(|(limits, tops)| {
            if tops.top <= limits.low {
                *limits = Heights::level(ABSENT);
            } else if tops.low <= limits.top {
                let (tops, mut left) = (tops.values(), limits.values());
                left.iter_mut()
                    .zip(&tops)
                    .for_each(|(limit, top)| *limit = if *top > *limit { *limit } else { ABSENT });
                *limits = Heights::of(&left);
            }
        });
    }

    /// Whether the sweep would finish any dexel.
    pub fn is_helped_by(&self, sweep: &Sweep) -> bool {
        is_helped_by(self, sweep)
    }

    /// Strikes off the dexels that the sweep finishes, and returns whether there were any.
    pub fn cover(&mut self, sweep: &Sweep) -> bool {
        cover(self, sweep)
    }

    pub fn cover_line(&mut self, profile: &Profile, points: &[Point3]) {
        for pair in points.windows(2) {
            self.cover(&Sweep::new(profile, pair[0], pair[1]));
        }
    }

    /// Strikes off and returns a tile's lowest dexel, which lies deepest in any crease.
    pub fn take_lowest(&mut self, tile: usize) -> Option<Point3> {
        let mut values = self.tiles[tile].values();
        let dexel = (0..DEXELS).filter(|n| values[*n] > ABSENT).min_by(|a, b| values[*a].total_cmp(&values[*b]))?;
        let limit = std::mem::replace(&mut values[dexel], ABSENT);
        self.tiles[tile] = Heights::of(&values);
        Some(self.lattice.dexel(tile, dexel).at_z(limit.into()))
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn is_helped_by(rest: &Rest, sweep: &Sweep) -> bool {
    let mut nearby = sweep.nearby(&rest.lattice);
    while let Some((tile, centre)) = nearby.next(&rest.tiles, 0.0) {
        let Some(over) = sweep.over(&rest.lattice, centre, &rest.tiles[tile], 0.0) else { continue };
        for row in over.rows() {
            if is_anywhere_over(&rest.tiles[tile].row(row), &over.underside(row), 0.0) {
                return true;
            }
        }
    }
    false
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn cover(rest: &mut Rest, sweep: &Sweep) -> bool {
    let (lattice, mut left, mut has_helped) = (rest.lattice, [[0.0; SIDE]; SIDE], false);
    let mut nearby = sweep.nearby(&lattice);
    while let Some((tile, centre)) = nearby.next(&rest.tiles, 0.0) {
        if sweep.level_over(&lattice, centre).is_some_and(|z| z < rest.tiles[tile].low) {
            (rest.tiles[tile], has_helped) = (Heights::level(ABSENT), true);
            continue;
        }
        let Some(over) = sweep.over(&lattice, centre, &rest.tiles[tile], 0.0) else { continue };
        let mut helped_rows = 0;
        for row in over.rows() {
            let (limits, underside) = (rest.tiles[tile].row(row), over.underside(row));
            for n in 0..SIDE {
                left[row][n] = if underside[n] < limits[n] { ABSENT } else { limits[n] };
            }
            helped_rows |= u32::from(is_anywhere_over(&limits, &underside, 0.0)) << row;
        }
        if helped_rows != 0 {
            rest.tiles[tile].set_rows(helped_rows, &left);
            has_helped = true;
        }
    }
    has_helped
}
