//! Judging the stock that is left on one row of tiles.

use super::owed::Owed;
use super::reach::{Attempt, Nearness, Reach};
use super::regions::Fragment;
use crate::contact::Dropper;
use crate::cutter::Profile;
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::maps::tiles::Tile;
use crate::sim::gauge::Obstacles;
use crate::sim::load::Tapped;
use crate::sim::stock::{Heights, SIDE, Stock, TILE};
use crate::sim::{Finish, Spot};

/// No point may stand off by more than this many tolerances.
pub const MOST_TOLERANCES: f64 = 1.2;
/// To come from past the limit to within half the tolerance, a tool must gain at least this share of it.
const LEAST_GAIN_SHARE: f64 = 0.25;
/// Allows for the gaps between the tool positions that are tried.
const LATTICE_ERROR_SHARE: f64 = 0.125;
const MISS_SPACING_MM: f64 = 0.1;

/// A distance, and the top of the stock that it was measured from.
pub type Measured = (f64, Point3);

#[derive(Default)]
pub struct RowSurvey {
    /// The largest stand-off where a tool could reach, and the largest height over the best where none could.
    pub worst_standoff: Option<Measured>,
    pub worst_excess: Option<Measured>,
    pub missed_mm2: f64,
    pub misses: Vec<Measured>,
    pub fragments: Vec<Fragment>,
    /// Picture rows, each as long as the tiles are.
    pub spots: Vec<Spot>,
}

pub fn keep_worse(worst: &mut Option<Measured>, other: Measured) {
    if worst.is_none_or(|worst| other.0 > worst.0) {
        *worst = Some(other);
    }
}

pub struct Surveyor<'a> {
    pub job: &'a Job,
    pub stock: &'a Stock,
    pub obstacles: &'a Obstacles,
    pub tapped: &'a [Tapped],
    pub reach: &'a Reach<'a>,
    pub limit_mm: f64,
    /// How far stock that no tool can finish may be from the best that the crib can do.
    pub allowance_mm: f64,
    /// Samples along the side of a spot.
    pub spot_side: usize,
    /// Where more of a tile's samples than this are in doubt, these few stand for them all.
    pub most_examined: usize,
}

/// Stock that is past the limit.
#[derive(Clone, Copy, PartialEq)]
enum Leftover {
    Missed {
        standoff_mm: f64,
    },
    /// In reach, but only just.
    Fringe,
    OutOfReach,
}

struct Gauges<'a> {
    within_limit: Nearness<'a>,
    within_most: Nearness<'a>,
    within_allowance: Nearness<'a>,
    finishing: Nearness<'a>,
    plumb_line: Dropper<'a>,
    owed: Owed<'a>,
}

/// What the stand-off of a sample is overwritten with once it is known to be past the limit.
const UNREACHABLE: f32 = 1e20;
const MISSED: f32 = 1e30;

impl Surveyor<'_> {
    /// `standoffs` are those that the faces give.
    pub fn row(&self, row: usize, standoffs: &mut [Heights]) -> RowSurvey {
        let (layout, job) = (&self.stock.layout, self.job);
        let nearness = |distance_mm| Nearness::new(job, self.obstacles, distance_mm);
        let mut gauges = Gauges {
            within_limit: nearness(self.limit_mm),
            within_most: nearness(MOST_TOLERANCES * job.tolerance_mm),
            within_allowance: nearness(self.allowance_mm),
            finishing: self.reach.finishing(),
            plumb_line: self.obstacles.part.index.dropper(&Profile::flat(1e-4), job.floor_mm),
            owed: Owed::new(job, self.obstacles, self.tapped, layout.tile_mm()),
        };
        let (mut survey, mut worst_within) = (RowSurvey::default(), 0.0);
        for (column, standoffs) in standoffs.iter_mut().enumerate() {
            if f64::from(standoffs.top) > self.limit_mm {
                let mut values = [0.0; TILE];
                if gauges.owed.any_near(layout.centre(column, row)) {
                    values = standoffs.values();
                    self.examine((column, row), &mut values, &mut gauges, &mut survey);
                }
                *standoffs = Heights::of(&values);
            }
            if standoffs.top > worst_within && standoffs.low < UNREACHABLE {
                for (sample, standoff) in standoffs.values().iter().enumerate() {
                    if *standoff > worst_within && *standoff < UNREACHABLE {
                        worst_within = *standoff;
                        keep_worse(&mut survey.worst_standoff, ((*standoff).into(), self.top((column, row), sample)));
                    }
                }
            }
        }
        survey.spots = self.spots(&self.stock.tiles[row * layout.columns..][..layout.columns], standoffs);
        survey
    }

    fn top(&self, (column, row): (usize, usize), sample: usize) -> Point3 {
        let layout = &self.stock.layout;
        let height = self.stock.tiles[row * layout.columns + column].at(sample);
        layout.sample(column, row, sample).at_z(layout.datum_mm + f64::from(height))
    }

    /// From the mesh or the floor, less the stock to leave, or `most_mm` if both are further.
    fn distance_mm(&self, point: Point3, most_mm: f64) -> f64 {
        let leave_mm = self.job.stock_to_leave_mm;
        let most_mm = (most_mm + leave_mm).min(point.z - self.job.floor_mm).max(0.0);
        (self.obstacles.part.index.distance_mm(point, most_mm) - leave_mm).max(0.0)
    }

    /// Settles each sample that no face has passed.
    fn examine(&self, tile: (usize, usize), standoffs: &mut Tile, gauges: &mut Gauges, survey: &mut RowSurvey) {
        // This stride spreads any first few samples evenly over the tile.
        let spread = (0..TILE).map(|index| index * 99 % TILE);
        let doubtful: Vec<usize> = spread.filter(|sample| f64::from(standoffs[*sample]) > self.limit_mm).collect();
        let (examined, rest) = doubtful.split_at(doubtful.len().min(self.most_examined));
        self.settle(tile, (examined, doubtful.len() as f64 / examined.len() as f64), standoffs, gauges, survey);

        // For the picture, each of the rest takes after the examined sample before it.
        let (mut settled, mut value) = ([None; TILE], standoffs[examined.iter().copied().min().unwrap_or(0)]);
        examined.iter().for_each(|sample| settled[*sample] = Some(true));
        rest.iter().for_each(|sample| settled[*sample] = Some(false));
        for (standoff, settled) in standoffs.iter_mut().zip(settled) {
            match settled {
                Some(true) => value = *standoff,
                Some(false) => *standoff = value,
                None => {}
            }
        }
    }

    /// Each of the `examined` samples counts as `stands_for` of them.
    fn settle(
        &self,
        tile: (usize, usize),
        (examined, stands_for): (&[usize], f64),
        standoffs: &mut Tile,
        gauges: &mut Gauges,
        survey: &mut RowSurvey,
    ) {
        let (mut samples, mut tops) = (Vec::new(), Vec::new());
        for sample in examined {
            let top = self.top(tile, *sample);
            if !gauges.owed.holds(top) {
                standoffs[*sample] = 0.0;
            } else if gauges.within_limit.holds(top) {
                standoffs[*sample] = self.distance_mm(top, self.limit_mm) as f32;
            } else {
                samples.push(*sample);
                tops.push(top);
            }
        }

        let attempts = self.reach.attempt(&tops, LEAST_GAIN_SHARE * self.job.tolerance_mm);
        let outcomes = self.classify(&tops, &attempts, stands_for >= (TILE / self.most_examined) as f64, gauges);
        let (mut misses, mut left, mut boldest) = (Vec::new(), Vec::new(), None);
        for (((sample, top), attempt), outcome) in samples.into_iter().zip(tops).zip(attempts).zip(outcomes) {
            if let Leftover::Missed { standoff_mm } = outcome {
                misses.push((standoff_mm, top));
                standoffs[sample] = MISSED;
                continue;
            }
            let excess_mm = top.z - attempt.lowest_mm;
            left.push((top, outcome == Leftover::Fringe));
            standoffs[sample] = UNREACHABLE;
            if excess_mm <= self.allowance_mm {
                keep_worse(&mut survey.worst_excess, (excess_mm, top));
            } else if attempt.bite_mm > boldest.map_or(self.allowance_mm / 2.0, |(bite_mm, _)| bite_mm) {
                boldest = Some((attempt.bite_mm, (excess_mm, top)));
            }
        }
        let area_mm2 = stands_for * self.stock.layout.sample_area_mm2();
        survey.missed_mm2 += area_mm2 * misses.len() as f64;
        misses.iter().for_each(|miss| keep_worse(&mut survey.worst_standoff, *miss));
        if let Some((_, excess)) = boldest.filter(|(_, (_, top))| self.is_far_from_best(tile, *top, gauges)) {
            keep_worse(&mut survey.worst_excess, excess);
            misses.push(excess);
            standoffs.iter_mut().filter(|mark| **mark == UNREACHABLE).for_each(|mark| *mark = MISSED);
        }
        let cell = |miss: &Measured| [miss.1.x, miss.1.y].map(|mm| (mm / MISS_SPACING_MM).floor() as i64);
        misses.sort_by(|a, b| cell(a).cmp(&cell(b)).then(b.0.total_cmp(&a.0)));
        misses.dedup_by_key(|miss| cell(miss));
        survey.misses.extend(misses);
        survey.fragments.extend(self.fragment(tile, &left, area_mm2, gauges));
    }

    fn classify(&self, tops: &[Point3], attempts: &[Attempt], fill_tile: bool, gauges: &mut Gauges) -> Vec<Leftover> {
        let (tolerance_mm, most_mm) = (self.job.tolerance_mm, MOST_TOLERANCES * self.job.tolerance_mm);
        let classify = |(top, attempt): (&Point3, &Attempt)| {
            let best = top.with_z(attempt.lowest_mm);
            if top.z - best.z <= LEAST_GAIN_SHARE * tolerance_mm || !gauges.finishing.holds(best) {
                return Leftover::OutOfReach;
            }
            // Stock that a cutter would only nick is as near to the best surface as the tolerance asks.
            let from_best_mm =
                attempt.bite_mm + self.distance_mm(best, tolerance_mm / 2.0) + LATTICE_ERROR_SHARE * tolerance_mm;
            if from_best_mm <= self.limit_mm {
                return Leftover::Fringe;
            }
            let bound_mm = if gauges.within_most.holds(*top) { from_best_mm.min(most_mm) } else { from_best_mm };
            Leftover::Missed { standoff_mm: self.distance_mm(*top, bound_mm) }
        };
        let mut outcomes: Vec<Leftover> = tops.iter().zip(attempts).map(classify).collect();
        let missed = outcomes.iter_mut().zip(tops).filter(|(outcome, _)| matches!(outcome, Leftover::Missed { .. }));
        let (missed, places): (Vec<&mut Leftover>, Vec<Point3>) = missed.map(|(outcome, top)| (outcome, *top)).unzip();
        // A tile that is missed from side to side is more than a fringe.
        if !fill_tile || missed.len() < self.most_examined {
            let on_fringe = self.reach.on_fringe(&places, &mut gauges.finishing);
            missed
                .into_iter()
                .zip(on_fringe)
                .filter(|(_, is)| *is)
                .for_each(|(outcome, _)| *outcome = Leftover::Fringe);
        }
        outcomes
    }

    /// This is the costly test, so tiles much smaller than the allowance take turns at it.
    fn is_far_from_best(&self, (column, row): (usize, usize), top: Point3, gauges: &mut Gauges) -> bool {
        let stride = ((self.allowance_mm / 2.0 / self.stock.layout.tile_mm()) as usize).max(1);
        column % stride == 0
            && row % stride == 0
            && !gauges.owed.is_in_hole(top.xy())
            && !gauges.within_allowance.holds(top)
            && self.reach.could_remove_ball(top, self.allowance_mm)
    }

    /// `left` is the top of each sample that may stay, and whether a tool just reaches it.
    fn fragment(
        &self,
        tile: (usize, usize),
        left: &[(Point3, bool)],
        area_mm2: f64,
        gauges: &mut Gauges,
    ) -> Option<Fragment> {
        let bounds = Box3::around(left.iter().map(|(top, _)| *top))?;
        let mut deepest = None;
        for (top, _) in left.iter().step_by(left.len().div_ceil(8)) {
            keep_worse(&mut deepest, (top.z - gauges.plumb_line.at(top.xy()), *top));
        }
        let (depth_mm, at) = deepest?;
        let standoff_mm = self.distance_mm(at, depth_mm);
        let beyond_every_tool = left.iter().find(|(_, in_reach)| !in_reach).map(|(top, _)| top.xy());
        Some(Fragment {
            tile,
            area_mm2: area_mm2 * left.len() as f64,
            depth_mm,
            standoff_mm,
            at,
            bounds,
            beyond_every_tool,
        })
    }

    fn spots(&self, heights: &[Heights], standoffs: &[Heights]) -> Vec<Spot> {
        let (side, datum_mm) = (self.spot_side, self.stock.layout.datum_mm as f32);
        // The largest of each column of samples in a strip of a tile, and then of each spot's columns.
        let largest = |tile: &Heights, strip: usize| {
            let mut columns = [tile.low.to_bits(); SIDE];
            for line in tile.detail().map_or(&[][..], |values| &values.0.as_chunks::<SIDE>().0[strip * side..][..side])
            {
                (0..SIDE).for_each(|lane| columns[lane] = columns[lane].max(line[lane].to_bits()));
            }
            move |spot: usize| f32::from_bits(columns[spot * side..][..side].iter().fold(0, |a, b| a.max(*b)))
        };
        let mut spots = Vec::with_capacity(heights.len() * TILE / (side * side));
        for strip in 0..SIDE / side {
            for (heights, standoffs) in heights.iter().zip(standoffs) {
                let (height, standoff) = (largest(heights, strip), largest(standoffs, strip));
                spots.extend((0..SIDE / side).map(|spot| Spot {
                    height_mm: datum_mm + height(spot),
                    finish: match standoff(spot) {
                        MISSED => Finish::Missed,
                        UNREACHABLE => Finish::Unreachable,
                        standoff => Finish::Within(standoff / self.job.tolerance_mm as f32),
                    },
                }));
            }
        }
        spots
    }
}
