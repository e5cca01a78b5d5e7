//! A quick estimate of a tool set's time, from the goal's patches, with no passes built.

use super::performance::Performance;
use crate::geometry::Point3;
use crate::job::{Job, Prefer};
use crate::plan::reach::goal::{Goal, Kind, Patch, ToolSet, members};
use crate::plan::reach::surface::Surface;

/// A square end leaves terraces or grooves on a slope, so it goes there only if it is this many times quicker.
const LOOKS_FACTOR: f64 = 20.0;
/// A set with no round end is charged for this much slope or more, at this rate beside two tool changes.
const LEAST_SEEN_MM2: f64 = 25.0;
const SECONDS_FOR_LOOKS_MM2: f64 = 0.05;
/// How much longer a tool takes where it only just comes within the tolerance.
const CRAMPED_FACTOR: f64 = 2.5;
/// The planned time for each second that is counted here, on areas and on slivers, as fitted to full plans. The rows
/// are a tool that climb mills, with its helices and returns, and one that may slot. In each, the round end is first.
const FACTORS: [[[f64; 2]; 2]; 2] = [[[1.05, 1.0], [1.55, 1.0]], [[0.9, 1.6], [0.9, 0.6]]];
/// A tile that a tool works less than this share of is a sliver, and takes a whole pass at every layer.
const SLIVER_SHARE: f64 = 0.6;
/// Stock thinner than this share of what may be left is not roughed.
const WORTH_ROUGHING: f64 = 0.3;
/// A shallow layer is cut wider, so it costs at least this share of a deep one.
const SHALLOW_LAYER: f64 = 0.55;
/// The way down from a tool change and back, beside the change itself.
const APPROACH_SECONDS: f64 = 1.5;

pub struct Estimator<'a> {
    pub job: &'a Job,
    pub goal: &'a Goal,
    pub surfaces: &'a [Surface<'a>],
    pub performance: &'a Performance,
    /// The seconds that each tool takes to finish each patch, patch after patch.
    finishing_seconds: Vec<f32>,
    /// A set must have a tool from each of these.
    demands: Vec<ToolSet>,
}

impl<'a> Estimator<'a> {
    pub fn new(
        job: &'a Job,
        goal: &'a Goal,
        surfaces: &'a [Surface<'a>],
        performance: &'a Performance,
    ) -> Estimator<'a> {
        let (mut finishing_seconds, mut demands) = (vec![], vec![]);
        for (tile, patch) in goal.patches() {
            let area_mm2 = f64::from(patch.dexels) * goal.lattice.step_mm().powi(2) * f64::from(patch.stretch);
            for (tool, surface) in surfaces.iter().enumerate() {
                let is_cramped = patch.apt_tools >> tool & 1 == 0 && patch.kind == Kind::Slope;
                let area_mm2 = if is_cramped { CRAMPED_FACTOR * area_mm2 } else { area_mm2 };
                let mm2_min = finishing_mm2_min(surface, patch, performance.strip_mm(tool, goal.lattice.centre(tile)));
                finishing_seconds.push((60.0 * area_mm2 / mm2_min) as f32);
            }
            if patch.tools != 0 && demands.last() != Some(&patch.tools) {
                demands.push(patch.tools);
            }
        }
        demands.sort_unstable();
        demands.dedup();
        Estimator { job, goal, surfaces, performance, finishing_seconds, demands }
    }

    pub fn crib(&self) -> ToolSet {
        ToolSet::MAX >> (ToolSet::BITS as usize - self.surfaces.len())
    }

    fn finishing_seconds(&self, patch: usize, tool: usize) -> f64 {
        self.finishing_seconds[patch * self.surfaces.len() + tool].into()
    }

    /// Whether the set reaches all that the whole crib reaches.
    pub fn is_enough(&self, set: ToolSet) -> bool {
        set != 0 && self.demands.iter().all(|tools| tools & set != 0)
    }

    /// The time, weighed for the looks of the surface.
    pub fn finishing_cost(&self, place: usize, patch: &Patch, tool: usize) -> f64 {
        let is_coarse =
            self.job.prefer == Prefer::Looks && patch.kind == Kind::Slope && self.surfaces[tool].rating.makes_floors;
        self.finishing_seconds(place, tool) * if is_coarse { LOOKS_FACTOR } else { 1.0 }
    }

    /// The tool of a set that finishes a patch best, given the patch's place in the list of them all.
    pub fn quickest(&self, place: usize, patch: &Patch, set: ToolSet) -> Option<usize> {
        let cost = |tool: &usize| self.finishing_cost(place, patch, *tool);
        members(patch.tools & set).min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The set's tools, the fastest rougher first: whatever two tools can both remove, that one should.
    pub fn by_roughing(&self, set: ToolSet) -> Vec<usize> {
        let (mut order, rates): (Vec<usize>, _) = (members(set).collect(), &self.performance.roughing_mm3_min);
        order.sort_by(|a, b| rates[*b].total_cmp(&rates[*a]));
        order
    }

    /// None where the set cannot reach all that the crib reaches.
    pub fn seconds(&self, set: ToolSet) -> Option<f64> {
        let change_seconds = self.job.machine.tool_change_seconds + APPROACH_SECONDS;
        self.is_enough(set).then(|| self.seconds_by_tool(set).iter().map(|seconds| seconds + change_seconds).sum())
    }

    /// What the looks of a set's surface count against it: with no round end, the slopes that one of the crib could
    /// finish well.
    pub fn looks_seconds(&self, set: ToolSet) -> f64 {
        let is_round = |tool: &usize| !self.surfaces[*tool].rating.makes_floors;
        let rounds = members(self.crib()).filter(is_round).fold(0, |rounds: ToolSet, tool| rounds | 1 << tool);
        if set & rounds != 0 || self.job.prefer == Prefer::Speed {
            return 0.0;
        }
        let coarse =
            self.goal.patches().filter(|(_, patch)| patch.kind == Kind::Slope && patch.apt_tools & rounds != 0);
        let area_mm2 = coarse.map(|(_, patch)| f64::from(patch.dexels) * f64::from(patch.stretch)).sum::<f64>()
            * self.goal.lattice.step_mm().powi(2);
        if area_mm2 > LEAST_SEEN_MM2 {
            2.0 * (self.job.machine.tool_change_seconds + APPROACH_SECONDS) + area_mm2 * SECONDS_FOR_LOOKS_MM2
        } else {
            0.0
        }
    }

    /// In the order of [`Estimator::by_roughing`].
    pub fn seconds_by_tool(&self, set: ToolSet) -> Vec<f64> {
        const MOST_TILES: usize = 12_000;
        let (order, mut seconds) = (self.by_roughing(set), vec![0.0; set.count_ones() as usize]);
        // Odd, so that the sample does not keep to a few columns.
        let stride = self.goal.tiles.len().div_ceil(MOST_TILES) | 1;
        (0..self.goal.tiles.len()).step_by(stride).for_each(|tile| self.add_tile(tile, set, &order, &mut seconds));
        seconds.into_iter().map(|seconds| seconds * stride as f64).collect()
    }

    fn add_tile(&self, tile: usize, set: ToolSet, order: &[usize], totals: &mut [f64]) {
        let (dexel_mm2, side_mm) = (self.goal.lattice.step_mm().powi(2), self.goal.lattice.tiles.step_mm);
        // For each tool: seconds spent on area, the area, and the most layers.
        let mut work = [(0.0, 0.0, 0.0_f64); ToolSet::BITS as usize];
        for (patch, place) in self.goal.tiles[tile].patches.iter().zip(self.goal.patch_range(tile)) {
            let Some(owner) = self.quickest(place, patch, set) else { continue };
            let (area_mm2, mut stock_mm) = (f64::from(patch.dexels) * dexel_mm2, f64::from(patch.stock_mm));
            let leave_mm = self.surfaces[owner].rating.finishing_stock_mm;
            for &tool in order {
                let rating = &self.surfaces[tool].rating;
                let left_mm = if patch.tools >> tool & 1 == 1 { 0.0 } else { f64::from(patch.left_mm[tool]) };
                let layer_seconds = 60.0 * area_mm2 / (rating.roughing_step_mm * rating.feed_mm_min);
                let (mut layers, mut seconds) = (0.0, 0.0);
                if stock_mm > leave_mm && stock_mm - left_mm > WORTH_ROUGHING * leave_mm {
                    let is_floor = patch.floor_mm().is_some() && left_mm == 0.0 && rating.makes_floors;
                    layers = ((stock_mm - left_mm) / rating.layer_mm).max(if rating.may_reverse {
                        1.0
                    } else {
                        SHALLOW_LAYER
                    });
                    seconds = layers * layer_seconds;
                    stock_mm = stock_mm.min(left_mm + if is_floor { 0.0 } else { leave_mm.min(rating.layer_mm) / 2.0 });
                }
                if tool == owner {
                    (layers, seconds) = (layers + 1.0, seconds + self.finishing_seconds(place, tool));
                }
                if layers > 0.0 {
                    work[tool] = (work[tool].0 + seconds, work[tool].1 + area_mm2, work[tool].2.max(layers));
                }
                if tool == owner {
                    break;
                }
            }
        }
        for (total, &tool) in totals.iter_mut().zip(order) {
            let (seconds, busy_mm2, layers) = work[tool];
            let sliver_seconds = 60.0 * layers * side_mm / self.surfaces[tool].rating.feed_mm_min;
            let is_sliver = busy_mm2 < SLIVER_SHARE * side_mm * side_mm;
            let rating = &self.surfaces[tool].rating;
            let [factor, sliver_factor] = FACTORS[usize::from(rating.may_reverse)][usize::from(rating.makes_floors)];
            *total +=
                factor * seconds + if is_sliver { sliver_factor * (sliver_seconds - seconds).max(0.0) } else { 0.0 };
        }
    }
}

/// The area that a tool finishes in a minute, cutting in the best direction for it.
fn finishing_mm2_min(surface: &Surface, patch: &Patch, measured_mm: Option<f64>) -> f64 {
    /// The shares of the ideal strip that patterns come to: on a floor, by a round end, and by a square end on a slope.
    const EFFICIENCIES: [f64; 3] = [0.8, 0.8, 0.35];
    /// The maps see curvature and narrow places, but not direction or walls, so they say only so much and only here.
    const LEAST_MEASURED_SHARE: f64 = 0.85;
    const GENTLE_COSINE: f64 = 0.8;
    const SHEER_COSINE: f64 = 0.42;
    let (rating, cosine) = (&surface.rating, f64::from(patch.stretch).recip().min(1.0));
    let [level_mm, climbing_mm] = surface.strips.at(Point3::new(0.0, 0.0, cosine));
    let ideal_mm = match (rating.makes_floors, patch.kind) {
        (true, Kind::Floor(_)) => return EFFICIENCIES[0] * rating.finishing_step_mm * rating.feed_mm_min,
        (true, Kind::Loose) => return EFFICIENCIES[2] * rating.roughing_step_mm * rating.feed_mm_min,
        (true, Kind::Slope) => {
            EFFICIENCIES[2] * if cosine > SHEER_COSINE { climbing_mm.max(level_mm) } else { level_mm }
        }
        (false, _) => EFFICIENCIES[1] * level_mm.min(climbing_mm),
    };
    let measured_mm = measured_mm.filter(|_| cosine > GENTLE_COSINE);
    measured_mm.map_or(ideal_mm, |mm| mm.clamp(LEAST_MEASURED_SHARE * ideal_mm, ideal_mm))
        * (rating.feed_mm_min * rating.top_feed_mm_min).sqrt()
}
