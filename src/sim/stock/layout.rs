//! Where the stock is sampled: one point, placed at random, in each cell of a square grid.
//!
//! On a regular grid a thin wall that ran along a row could hide between two rows for its whole length.

use crate::geometry::{Box3, Grid, Point2};
use crate::job::Job;
use crate::maps::tiles::{Lanes, Pattern, SIDE, THICKNESS_UNIT_MM, TILE};
use std::ops::Range;

/// Few enough to stay in the first-level cache.
const PATTERNS: usize = 11;
const USUAL_MOST_SAMPLES: f64 = 24e6;
/// Allowed only where a small tool would otherwise cover too few samples for its load to be measured.
const MOST_SAMPLES: f64 = 96e6;
const SAMPLES_PER_TOLERANCE: f64 = 3.0;
const LEAST_SAMPLES_PER_RADIUS: f64 = 4.0;
/// On small stock, a coarse tolerance is no reason to measure loads coarsely.
const WANTED_SAMPLES_PER_RADIUS: f64 = 10.0;

pub struct Layout {
    /// Of the blank.
    pub bounds: Box3,
    pub origin: Point2,
    pub step_mm: f64,
    /// In tiles. The last of each may reach past the stock.
    pub columns: usize,
    pub rows: usize,
    /// Heights are kept from here, just under the floor and the blank, so that none is negative.
    pub datum_mm: f64,
    pub patterns: Vec<Pattern>,
}

/// The SplitMix64 finaliser.
fn scrambled(seed: u64) -> u64 {
    let mixed = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

impl Layout {
    pub fn new(job: &Job, bounds: Box3) -> Layout {
        let size = bounds.size();
        let step_for = |samples: f64| (size.x * size.y / samples).sqrt();
        let radius_mm = job.crib.tools.iter().fold(f64::INFINITY, |least, tool| least.min(tool.radius_mm()));
        let wanted_mm = (job.tolerance_mm / SAMPLES_PER_TOLERANCE).min(radius_mm / WANTED_SAMPLES_PER_RADIUS);
        let affordable_mm = step_for(USUAL_MOST_SAMPLES).min(radius_mm / LEAST_SAMPLES_PER_RADIUS);
        Layout::with_step(job, bounds, wanted_mm.max(affordable_mm).max(step_for(MOST_SAMPLES)))
    }

    pub fn with_step(job: &Job, bounds: Box3, step_mm: f64) -> Layout {
        let size = bounds.size();
        let tiles = |span_mm: f64| ((span_mm / step_mm / SIDE as f64).ceil() as usize).max(1);
        let pattern = |number: usize| {
            let along = |axis: usize| {
                Lanes(std::array::from_fn(|sample| {
                    let jitter = (scrambled(((number * 2 + axis) * TILE + sample) as u64) >> 40) as f64 / 16_777_216.0;
                    let cell = [sample % SIDE, sample / SIDE][axis];
                    ((cell as f64 + jitter - SIDE as f64 / 2.0) * step_mm) as f32
                }))
            };
            Pattern::new(along(0), along(1))
        };
        Layout {
            bounds,
            origin: bounds.min.xy(),
            step_mm,
            columns: tiles(size.x),
            rows: tiles(size.y),
            datum_mm: job.floor_mm.min(bounds.min.z) - 1.0,
            patterns: (0..PATTERNS).map(pattern).collect(),
        }
    }

    pub fn tile_mm(&self) -> f64 {
        self.step_mm * SIDE as f64
    }

    pub fn sample_area_mm2(&self) -> f64 {
        self.step_mm * self.step_mm
    }

    /// From a sum of thicknesses.
    pub fn volume_mm3(&self, units: u64) -> f64 {
        units as f64 * f64::from(THICKNESS_UNIT_MM) * self.sample_area_mm2()
    }

    /// The least and greatest of a tile.
    pub fn corners(&self, column: usize, row: usize) -> [Point2; 2] {
        [-0.5, 0.5].map(|share| self.centre(column, row) + Point2::new(share, share) * self.tile_mm())
    }

    #[inline(always)]
    pub fn centre(&self, column: usize, row: usize) -> Point2 {
        self.origin + Point2::new(column as f64 + 0.5, row as f64 + 0.5) * self.tile_mm()
    }

    #[inline(always)]
    pub fn pattern(&self, column: usize, row: usize) -> &Pattern {
        &self.patterns[usize::from(Layout::pattern_of(row * self.columns + column))]
    }

    #[inline(always)]
    pub fn pattern_of(tile: usize) -> u8 {
        (scrambled(tile as u64) % PATTERNS as u64) as u8
    }

    /// With a node at the centre of each.
    pub fn tiles(&self) -> Grid {
        Grid { origin: self.centre(0, 0), step_mm: self.tile_mm(), columns: self.columns, rows: self.rows }
    }

    pub fn sample(&self, column: usize, row: usize, sample: usize) -> Point2 {
        self.centre(column, row) + self.pattern(column, row).offset(sample)
    }

    /// The rows of tiles that overlap `low_y` to `high_y`.
    pub fn rows_over(&self, low_y: f64, high_y: f64) -> Range<usize> {
        cells_over(low_y - self.origin.y, high_y - self.origin.y, self.tile_mm(), self.rows)
    }
}

/// Which of `count` cells of `cell_mm`, laid out from zero, overlap `low_mm` to `high_mm`.
#[inline(always)]
pub fn cells_over(low_mm: f64, high_mm: f64, cell_mm: f64, count: usize) -> Range<usize> {
    let end = ((high_mm / cell_mm + 1.0) as usize).min(count);
    ((low_mm / cell_mm) as usize).min(end)..end
}
