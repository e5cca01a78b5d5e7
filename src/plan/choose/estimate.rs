//! A quick estimate of a tool set's time, from the goal's patches, with no passes built.

use super::performance::Performance;
use crate::geometry::Point3;
use crate::job::{Job, Prefer};
use crate::maps::prices::{Finishing, Ground, PriceList, Pricing, Rates};
use crate::plan::reach::goal::{Goal, Kind, Patch, ToolSet, members};
use crate::plan::reach::rating::Rating;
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
const FACTORS: [[[f32; 2]; 2]; 2] = [[[1.05, 1.0], [1.55, 1.0]], [[0.9, 1.6], [0.9, 0.6]]];
/// A tile that a tool works less than this share of is a sliver, and takes a whole pass at every layer.
const SLIVER_SHARE: f64 = 0.6;
/// A shallow layer is cut wider, so it costs at least this share of a deep one.
const SHALLOW_LAYER: f32 = 0.55;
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
    prices: PriceList,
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
        let prices = PriceList::new(vec![], 0.0);
        let estimator = Estimator { job, goal, surfaces, performance, finishing_seconds, demands, prices };
        Estimator { prices: estimator.price_list(), ..estimator }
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

    /// For each set. None where it cannot reach all that the crib reaches.
    pub fn seconds(&self, sets: &[ToolSet]) -> Vec<Option<f64>> {
        let order = self.by_roughing(self.crib());
        let as_listed =
            |set: &ToolSet| order.iter().enumerate().fold(0, |bits, (place, tool)| bits | (set >> tool & 1) << place);
        let enough = Vec::from_iter(sets.iter().filter(|set| self.is_enough(**set)).map(as_listed));
        let task = Pricing { list: &self.prices, runs: &self.prices.runs(), sets: &enough };
        let runs = if enough.is_empty() { vec![] } else { self.surfaces[0].backend.price(&task) };
        let mut cutting = (0..enough.len()).map(|set| runs.iter().map(|run| f64::from(run[set])).sum::<f64>());
        let change_seconds = self.job.machine.tool_change_seconds + APPROACH_SECONDS;
        let seconds = |set: &ToolSet| {
            Some(self.is_enough(*set).then(|| cutting.next())?? + f64::from(set.count_ones()) * change_seconds)
        };
        sets.iter().map(seconds).collect()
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

    fn price_list(&self) -> PriceList {
        const MOST_TILES: usize = 12_000;
        let (order, lattice) = (self.by_roughing(self.crib()), self.goal.lattice);
        let rates = order.iter().map(|tool| rates(&self.surfaces[*tool].rating, lattice.tiles.step_mm));
        let mut list = PriceList::new(rates.collect(), (SLIVER_SHARE * lattice.tiles.step_mm.powi(2)) as f32);
        // Odd, so that the sample does not keep to a few columns.
        let stride = self.goal.tiles.len().div_ceil(MOST_TILES) | 1;
        let (mut grounds, mut finishings) = (vec![], vec![]);
        for tile in (0..self.goal.tiles.len()).step_by(stride) {
            for (patch, place) in self.goal.tiles[tile].patches.iter().zip(self.goal.patch_range(tile)) {
                let area_mm2 = (f64::from(patch.dexels) * lattice.step_mm().powi(2)) as f32;
                grounds.push(Ground {
                    area_mm2,
                    stock_mm: patch.stock_mm,
                    is_floor: patch.floor_mm().is_some().into(),
                });
                finishings.extend(order.iter().map(|&tool| match patch.tools >> tool & 1 {
                    1 => Finishing {
                        cost: self.finishing_cost(place, patch, tool) as f32,
                        seconds: self.finishing_seconds(place, tool) as f32,
                        left_mm: 0.0,
                    },
                    _ => Finishing { cost: f32::MAX, seconds: 0.0, left_mm: patch.left_mm[tool] },
                }));
            }
            list.add_tile(&grounds, &finishings, stride as f32);
            grounds.clear();
            finishings.clear();
        }
        list
    }
}

fn rates(rating: &Rating, tile_mm: f64) -> Rates {
    let [factor, sliver_factor] = FACTORS[usize::from(rating.may_reverse)][usize::from(rating.makes_floors)];
    Rates {
        leave_mm: rating.finishing_stock_mm as f32,
        layer_mm: rating.layer_mm as f32,
        layers_per_mm: rating.layer_mm.recip() as f32,
        least_layers: if rating.may_reverse { 1.0 } else { SHALLOW_LAYER },
        seconds_per_mm2: (60.0 / (rating.roughing_step_mm * rating.feed_mm_min)) as f32,
        makes_floors: rating.makes_floors.into(),
        sliver_seconds: (60.0 * tile_mm / rating.feed_mm_min) as f32,
        factor,
        sliver_factor,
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
