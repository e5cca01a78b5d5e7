//! Shares the surface among a set's tools, and puts the tools in order.

use super::estimate::Estimator;
use crate::geometry::{Map, Point3};
use crate::plan::reach::goal::{Goal, ToolSet, members};
use crate::plan::stock::dexels::Heights;
use crate::plan::stock::model::Stock;
use crate::plan::stock::rest::Rest;

pub struct Zones<'a> {
    estimator: &'a Estimator<'a>,
    /// The tool that finishes each patch.
    owners: Vec<Option<usize>>,
    pub order: Vec<usize>,
}

/// What one tool is to do.
pub struct Assignment<'a> {
    pub goal: &'a Goal,
    /// For each patch: the tool's own, or an earlier tool's that it can put right.
    is_wanted: Vec<bool>,
    /// For each tile, the most stock to leave for finishing; infinite where all is done.
    pub leave_mm: Vec<f32>,
}

impl Assignment<'_> {
    pub fn pending(&self, stock: &Stock) -> Rest {
        self.goal.pending(stock, &self.is_wanted)
    }

    pub fn pending_in(&self, tile: usize, stock: &Stock) -> Heights {
        self.goal.pending_in(tile, stock, &self.is_wanted)
    }
}

impl<'a> Zones<'a> {
    pub fn new(estimator: &'a Estimator<'a>, set: ToolSet) -> Zones<'a> {
        let patches = estimator.goal.tiles.iter().flat_map(|tile| &tile.patches);
        let owners = patches.enumerate().map(|(place, patch)| estimator.quickest(place, patch.tools & set)).collect();
        let mut zones = Zones { estimator, owners, order: estimator.by_roughing(set) };
        zones.merge_islands(set);
        zones.respect_dependencies();
        zones
    }

    fn owners_in(&self, tile: usize) -> impl Iterator<Item = usize> {
        self.owners[self.estimator.goal.patch_range(tile)].iter().flatten().copied()
    }

    /// Gives a patch to a tool that is working next door anyway, where a visit would cost more than it saves.
    fn merge_islands(&mut self, set: ToolSet) {
        const VISIT_SECONDS: f64 = 0.25;
        let (estimator, goal) = (self.estimator, self.estimator.goal);
        let best_at = estimator.performance.best_of(set);
        for _sweep in 0..2 {
            let present: Vec<ToolSet> =
                (0..goal.tiles.len()).map(|tile| self.owners_in(tile).fold(0, |set, tool| set | 1 << tool)).collect();
            for tile in 0..goal.tiles.len() {
                let neighbours: Vec<ToolSet> =
                    goal.lattice.around(tile).filter(|other| *other != tile).map(|other| present[other]).collect();
                let favourite = best_at(goal.lattice.centre(tile));
                for (patch, place) in goal.tiles[tile].patches.iter().zip(goal.patch_range(tile)) {
                    let cost = |tool: &usize| {
                        let company = neighbours.iter().filter(|set| *set >> tool & 1 == 1).count()
                            + usize::from(favourite == Some(*tool));
                        // A visit is shared by the tiles under the cutter.
                        let tiles =
                            (estimator.surfaces[*tool].rating.finishing_step_mm / goal.lattice.tiles.step_mm).max(1.0);
                        estimator.finishing_seconds(place, *tool)
                            + VISIT_SECONDS / tiles.powi(2) * 2_usize.saturating_sub(company) as f64 / 2.0
                    };
                    self.owners[place] = members(patch.tools & set).min_by(|a, b| cost(a).total_cmp(&cost(b)));
                }
            }
        }
    }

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

    /// The assignment of the tool at `place` in the order.
    pub fn assignment(&self, place: usize) -> Assignment<'a> {
        let (goal, tool) = (self.estimator.goal, self.order[place]);
        let is_later = |owner: &usize| self.order[place + 1..].contains(owner);
        let patches = goal.tiles.iter().flat_map(|tile| &tile.patches).zip(&self.owners);
        let is_wanted = patches
            .map(|(patch, owner)| patch.tools >> tool & 1 == 1 && !owner.as_ref().is_some_and(is_later))
            .collect();
        let leave_mm = |tile: usize| {
            let coming = self.owners_in(tile).filter(|owner| *owner == tool || is_later(owner));
            coming
                .map(|owner| self.estimator.surfaces[owner].rating.finishing_stock_mm as f32)
                .fold(f32::INFINITY, f32::min)
        };
        Assignment { goal, is_wanted, leave_mm: (0..goal.tiles.len()).map(leave_mm).collect() }
    }

    /// For each tile, the number of the last tool that has a share of it.
    pub fn picture(&self) -> Map<u32> {
        let number = |tile: usize| {
            let last = self.order.iter().rev().find(|tool| self.owners_in(tile).any(|owner| owner == **tool));
            last.map_or(0, |tool| self.estimator.surfaces[*tool].tool.number)
        };
        Map {
            grid: self.estimator.goal.lattice.tiles,
            values: (0..self.estimator.goal.tiles.len()).map(number).collect(),
        }
    }
}
