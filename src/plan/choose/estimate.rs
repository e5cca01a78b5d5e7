//! A quick estimate of a tool set's time, from the goal's patches, with no passes built.

use super::performance::Performance;
use crate::job::Job;
use crate::plan::reach::goal::{Goal, Patch, ToolSet, members};
use crate::plan::reach::surface::Surface;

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
        for (tile, patch) in
            goal.tiles.iter().enumerate().flat_map(|(tile, goal)| goal.patches.iter().map(move |patch| (tile, patch)))
        {
            let area_mm2 = f64::from(patch.dexels) * goal.lattice.step_mm().powi(2) * f64::from(patch.stretch);
            for (tool, surface) in surfaces.iter().enumerate() {
                let strip_mm = strip_mm(surface, patch, performance.strip_mm(tool, goal.lattice.centre(tile)));
                finishing_seconds.push((60.0 * area_mm2 / (strip_mm * surface.rating.feed_mm_min)) as f32);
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

    pub fn finishing_seconds(&self, patch: usize, tool: usize) -> f64 {
        self.finishing_seconds[patch * self.surfaces.len() + tool].into()
    }

    /// Whether the set reaches all that the whole crib reaches.
    pub fn is_enough(&self, set: ToolSet) -> bool {
        set != 0 && self.demands.iter().all(|tools| tools & set != 0)
    }

    /// The tool of the set that finishes a patch soonest, given the patch's place in the list of them all.
    pub fn quickest(&self, patch: usize, tools: ToolSet) -> Option<usize> {
        members(tools).min_by(|a, b| self.finishing_seconds(patch, *a).total_cmp(&self.finishing_seconds(patch, *b)))
    }

    /// The set's tools, the fastest rougher first: whatever two tools can both remove, that one should.
    pub fn by_roughing(&self, set: ToolSet) -> Vec<usize> {
        let (mut order, rates): (Vec<usize>, _) = (members(set).collect(), &self.performance.roughing_mm3_min);
        order.sort_by(|a, b| rates[*b].total_cmp(&rates[*a]));
        order
    }

    pub fn seconds(&self, set: ToolSet) -> Option<f64> {
        const MOST_TILES: usize = 12_000;
        if !self.is_enough(set) {
            return None;
        }
        let order = self.by_roughing(set);
        // Odd, so that the sample does not keep to a few columns.
        let stride = self.goal.tiles.len().div_ceil(MOST_TILES) | 1;
        let cutting: f64 =
            (0..self.goal.tiles.len()).step_by(stride).map(|tile| self.tile_seconds(tile, set, &order)).sum();
        Some(cutting * stride as f64 + order.len() as f64 * (self.job.machine.tool_change_seconds + 1.0))
    }

    fn tile_seconds(&self, tile: usize, set: ToolSet, order: &[usize]) -> f64 {
        let (dexel_mm2, side_mm) = (self.goal.lattice.step_mm().powi(2), self.goal.lattice.tiles.step_mm);
        // For each tool: seconds spent on area, the area, and the most layers.
        let mut work = [(0.0, 0.0, 0.0_f64); ToolSet::BITS as usize];
        for (patch, place) in self.goal.tiles[tile].patches.iter().zip(self.goal.patch_range(tile)) {
            let Some(owner) = self.quickest(place, patch.tools & set) else { continue };
            let (area_mm2, mut stock_mm) = (f64::from(patch.dexels) * dexel_mm2, f64::from(patch.stock_mm));
            let leave_mm = self.surfaces[owner].rating.finishing_stock_mm;
            for &tool in order {
                let rating = &self.surfaces[tool].rating;
                let left_mm = if patch.tools >> tool & 1 == 1 { 0.0 } else { f64::from(patch.left_mm[tool]) };
                let layer_seconds = 60.0 * area_mm2 / (rating.roughing_step_mm * rating.feed_mm_min);
                let (seconds, busy_mm2, most_layers) = &mut work[tool];
                if tool == owner {
                    let layers = ((stock_mm - rating.depth_mm).max(0.0) / rating.layer_mm).ceil();
                    *seconds += self.finishing_seconds(place, tool) + layers * layer_seconds;
                    (*busy_mm2, *most_layers) = (*busy_mm2 + area_mm2, most_layers.max(layers + 1.0));
                    break;
                }
                if stock_mm > leave_mm && stock_mm - left_mm > 0.3 * leave_mm {
                    let terrace_mm =
                        if patch.is_level && left_mm == 0.0 { 0.0 } else { 0.5 * leave_mm.min(rating.layer_mm) };
                    let layers = ((stock_mm - left_mm) / rating.layer_mm).max(1.0);
                    *seconds += layers * layer_seconds;
                    (*busy_mm2, *most_layers) = (*busy_mm2 + area_mm2, most_layers.max(layers));
                    stock_mm = stock_mm.min(left_mm + terrace_mm);
                }
            }
        }
        let tool_seconds = |tool: &usize| {
            let (seconds, busy_mm2, layers) = work[*tool];
            // A sliver takes a whole pass across its tile at every layer, and links to get there.
            let sliver_seconds = 60.0 * layers * 0.9 * side_mm / self.surfaces[*tool].rating.feed_mm_min;
            1.15 * seconds + if busy_mm2 < 0.6 * side_mm * side_mm { (sliver_seconds - seconds).max(0.0) } else { 0.0 }
        };
        order.iter().map(tool_seconds).sum()
    }
}

/// The width of surface that one pass finishes, cutting in the best direction for the tool.
fn strip_mm(surface: &Surface, patch: &Patch, measured_mm: Option<f64>) -> f64 {
    let (rating, profile) = (&surface.rating, &surface.tool.profile);
    let cosine = f64::from(patch.stretch).recip().min(1.0);
    let sine = (1.0 - cosine * cosine).sqrt().max(0.02);
    let ideal_mm = match rating.makes_floors {
        true if patch.is_level => rating.roughing_step_mm,
        true => {
            let along_mm =
                (8.0 * rating.scallop_mm * (profile.arc_radius_mm + 0.6 * profile.flat_end_mm / sine.max(0.2))).sqrt();
            let across_mm =
                (8.0 * rating.scallop_mm * profile.arc_radius_mm).sqrt().max(rating.scallop_mm / (sine * cosine));
            // Spacings come in powers of two, and straight strokes need more links than contours.
            0.3 * if cosine > 0.42 { along_mm.min(rating.roughing_step_mm) } else { across_mm.min(rating.layer_mm) }
        }
        false => 0.9 * rating.finishing_step_mm,
    };
    // The maps see curvature and narrow places, but not direction or walls.
    measured_mm.filter(|_| cosine > 0.8).map_or(ideal_mm, |mm| mm.clamp(0.85 * ideal_mm, ideal_mm))
}
