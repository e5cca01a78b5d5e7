//! The dexels that a tool still has to finish, each with the height that finishes it.

use super::dexels::{ABSENT, DEXELS, Heights, Lattice};
use super::sweep::Sweep;
use crate::cutter::Profile;
use crate::geometry::Point3;
use multiversion::multiversion;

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

    /// Whether the sweep would finish any dexel.
    pub fn is_helped_by(&self, sweep: &Sweep) -> bool {
        is_helped_by(self, sweep)
    }

    /// Strikes off the dexels that the sweep finishes.
    pub fn cover(&mut self, sweep: &Sweep) {
        cover(self, sweep);
    }

    pub fn cover_line(&mut self, profile: &Profile, points: &[Point3]) {
        points.windows(2).for_each(|pair| self.cover(&Sweep::new(profile, pair[0], pair[1])));
    }

    /// Strikes off and returns a tile's lowest dexel, which lies deepest in any crease.
    pub fn take_lowest(&mut self, tile: usize) -> Option<Point3> {
        let mut values = self.tiles[tile].values();
        let dexel = (0..DEXELS).filter(|n| values[*n] > ABSENT).min_by(|a, b| values[*a].total_cmp(&values[*b]))?;
        let limit = std::mem::replace(&mut values[dexel], ABSENT);
        self.tiles[tile].set(&values);
        Some(self.lattice.dexel(tile, dexel).at_z(limit.into()))
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn is_helped_by(pending: &Rest, sweep: &Sweep) -> bool {
    for tile in sweep.tiles(&pending.lattice) {
        if sweep.may_pass_below(pending.tiles[tile].top, &pending.lattice, tile) {
            let (underside, limits) = (sweep.underside(&pending.lattice, tile), pending.tiles[tile].values());
            if underside.iter().zip(&limits).fold(false, |any, (under, limit)| any | (under < limit)) {
                return true;
            }
        }
    }
    false
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn cover(pending: &mut Rest, sweep: &Sweep) {
    let lattice = pending.lattice;
    for tile in sweep.tiles(&lattice) {
        if sweep.may_pass_below(pending.tiles[tile].top, &lattice, tile) {
            let (underside, mut limits) = (sweep.underside(&lattice, tile), pending.tiles[tile].values());
            limits
                .iter_mut()
                .zip(&underside)
                .for_each(|(limit, under)| *limit = if *under < *limit { ABSENT } else { *limit });
            pending.tiles[tile].set(&limits);
        }
    }
}
