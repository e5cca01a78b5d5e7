//! The order of a set's tools: the fastest rougher first, unless another has to clear the way for its shank or holder.

use super::estimate::Estimator;
use crate::geometry::Point3;
use crate::plan::reach::goal::ToolSet;

struct Order<'a> {
    estimator: &'a Estimator<'a>,
    owners: &'a [Option<usize>],
    order: Vec<usize>,
}

/// `owners` has the tool that finishes each patch.
pub fn tool_order(estimator: &Estimator, owners: &[Option<usize>], set: ToolSet) -> Vec<usize> {
    let mut order = Order { estimator, owners, order: estimator.by_roughing(set) };
    order.respect_dependencies();
    order.order
}

impl Order<'_> {
    /// Moves a tool behind any that has to clear the way for its shank or holder.
    fn respect_dependencies(&mut self) {
        for place in 0..self.order.len() {
            let is_ready = |candidate: &usize| {
                self.order[place..].iter().all(|other| {
                    *other == self.order[*candidate] || !self.waits_for(self.order[*candidate], *other, place)
                })
            };
            // In a cycle the better rougher goes first, and the headroom still keeps it safe.
            let next = (place..self.order.len()).find(is_ready).unwrap_or(place);
            self.order[place..=next].rotate_right(1);
        }
    }

    /// Whether stock that only `other` will remove stands in the way of `tool`, after the first `done` tools.
    fn waits_for(&self, tool: usize, other: usize, done: usize) -> bool {
        const SAMPLES: usize = 300;
        let (goal, top_mm) = (self.estimator.goal, self.estimator.job.stock.max.z);
        let bodies = self.estimator.surfaces[tool].tool.bodies();
        if bodies.is_empty() {
            return false;
        }
        let (mut feet, mut stumps): (Vec<Point3>, Vec<(Point3, f64)>) = (vec![], vec![]);
        for (tile, tile_goal) in goal.tiles.iter().enumerate() {
            for (patch, owner) in tile_goal.patches.iter().zip(&self.owners[goal.patch_range(tile)]) {
                let foot = goal.lattice.centre(tile).at_z(top_mm - f64::from(patch.stock_mm));
                let left_mm = || {
                    self.order[..done]
                        .iter()
                        .chain([&tool])
                        .map(|tool| f64::from(patch.left_mm[*tool]))
                        .fold(f64::MAX, f64::min)
                };
                if *owner == Some(tool) && bodies.iter().any(|body| foot.z + body.lift_mm < top_mm) {
                    feet.push(foot);
                } else if *owner == Some(other) && left_mm() > 1.0 {
                    stumps.push((foot, foot.z + left_mm()));
                }
            }
        }
        let blocks = |foot: &Point3, (base, top_mm): &(Point3, f64)| {
            bodies.iter().any(|body| {
                foot.xy().distance(base.xy()) < body.radius_mm && (base.z..*top_mm).contains(&(foot.z + body.lift_mm))
            })
        };
        let mut feet = feet.iter().step_by(feet.len() / SAMPLES + 1);
        // Where `other` cannot get down without `tool` going first, neither order is better.
        self.estimator.surfaces[other].tool.radius_mm() >= self.estimator.surfaces[tool].tool.radius_mm()
            && feet.any(|foot| stumps.iter().step_by(stumps.len() / SAMPLES + 1).any(|stump| blocks(foot, stump)))
    }
}
