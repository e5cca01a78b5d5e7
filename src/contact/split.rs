//! Dividing triangles into the groups that a node's lanes hold.

use super::node::LANES;
use crate::geometry::{larger, smaller};
use crate::part::Triangle;

const BINS: usize = 16;
/// The most triangles that are asked where to split.
const SAMPLES: usize = 512;

/// A box. The fourth value of each corner only fills a vector register.
#[derive(Clone, Copy)]
struct Extent([f32; 4], [f32; 4]);

impl Extent {
    const EMPTY: Extent = Extent([f32::INFINITY; 4], [f32::NEG_INFINITY; 4]);

    #[inline(always)]
    fn of(triangle: &Triangle) -> Extent {
        let point = |[x, y, z]: [f32; 3]| Extent([x, y, z, 0.0], [x, y, z, 0.0]);
        point(triangle[0]).with(point(triangle[1])).with(point(triangle[2]))
    }

    #[inline(always)]
    fn with(mut self, other: Extent) -> Extent {
        for axis in 0..4 {
            (self.0[axis], self.1[axis]) = (smaller(self.0[axis], other.0[axis]), larger(self.1[axis], other.1[axis]));
        }
        self
    }

    #[inline(always)]
    fn middle(self) -> [f32; 4] {
        std::array::from_fn(|axis| 0.5 * self.0[axis] + 0.5 * self.1[axis])
    }

    /// Half the surface area, which stands for the chance that a walk enters the box.
    fn area(self) -> f32 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.1[axis] - self.0[axis]);
        x * y + z * (x + y)
    }
}

/// Orders the triangles into at most `LANES` runs, and gives their lengths. The bulkiest run is always split next.
pub fn divide(triangles: &mut [Triangle]) -> Vec<usize> {
    let mut runs = vec![(triangles.len(), 0.0f32)];
    loop {
        // A run that would fit in one node is broken up only if all its triangles get a lane here.
        let room = LANES + 1 - runs.len();
        let can_split = |length: usize| room > 1 && length > 1 && (length > LANES || length <= room);
        let open = (0..runs.len()).filter(|&run| can_split(runs[run].0));
        let Some(run) = open.max_by(|&one, &other| runs[one].1.total_cmp(&runs[other].1)) else {
            return runs.into_iter().map(|(length, _)| length).collect();
        };
        let (start, length) = (runs[..run].iter().map(|run| run.0).sum::<usize>(), runs[run].0);
        if length <= LANES {
            runs.splice(run..=run, std::iter::repeat_n((1, 0.0), length));
        } else {
            runs.splice(run..=run, split(&mut triangles[start..][..length]));
        }
    }
}

/// Splits at the plane with the least surface area times nodes on its two sides. Gives each side's length and area.
fn split(triangles: &mut [Triangle]) -> [(usize, f32); 2] {
    let stride = triangles.len().div_ceil(SAMPLES) | 1;
    let sample = || triangles.iter().step_by(stride).map(Extent::of);
    let middles = sample().fold(Extent::EMPTY, |all, extent| all.with(Extent(extent.middle(), extent.middle())));
    let scale = [0, 1, 2].map(|axis| BINS as f32 / larger(middles.1[axis] - middles.0[axis], 1e-30));
    let bin = |extent: Extent, axis: usize| {
        (((extent.middle()[axis] - middles.0[axis]) * scale[axis]) as i32).clamp(0, BINS as i32 - 1) as usize
    };
    let mut bins = [[(0usize, Extent::EMPTY); BINS]; 3];
    let merged = |one: (usize, Extent), other: (usize, Extent)| (one.0 + other.0, one.1.with(other.1));
    for extent in sample() {
        for (axis, bins) in bins.iter_mut().enumerate() {
            let slot = &mut bins[bin(extent, axis)];
            *slot = merged(*slot, (stride, extent));
        }
    }
    let cost = |(count, extent): (usize, Extent)| count.div_ceil(LANES) as f32 * extent.area();
    let (mut least, mut best) = (f32::INFINITY, None);
    for (axis, bins) in bins.iter().enumerate() {
        let mut above = *bins;
        (0..BINS - 1).rev().for_each(|bin| above[bin] = merged(above[bin], above[bin + 1]));
        let mut below = (0, Extent::EMPTY);
        for first_above in 1..BINS {
            below = merged(below, bins[first_above - 1]);
            let total = cost(below) + cost(above[first_above]);
            if below.0 > 0 && above[first_above].0 > 0 && total < least {
                (least, best) = (total, Some((axis, first_above, [below.1.area(), above[first_above].1.area()])));
            }
        }
    }
    let Some((axis, first_above, areas)) = best.filter(|_| least > 0.0) else {
        return [(triangles.len() / 2, 0.0), (triangles.len().div_ceil(2), 0.0)];
    };
    let mut below = 0;
    for next in 0..triangles.len() {
        let is_below = bin(Extent::of(&triangles[next]), axis) < first_above;
        // Swapping every time is quicker than a branch that cannot be predicted.
        triangles.swap(below, next);
        below += usize::from(is_below);
    }
    [(below, areas[0]), (triangles.len() - below, areas[1])]
}
