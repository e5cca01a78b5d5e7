//! Shares the surface among a set's tools: one tool to a face, and smaller ones only where it cannot reach.

use super::estimate::Estimator;
use super::faces::share_faces;
use super::tool_order::tool_order;
use crate::geometry::Map;
use crate::plan::reach::goal::{Goal, Kind, Patch, ToolSet, members};
use crate::plan::reach::surface::Surface;
use crate::plan::rough::bulk::{Bulk, LOWEST_TERRACE_MM};
use crate::plan::stock::dexels::DEXELS;
use crate::plan::stock::rest::Rest;

/// A face goes to the quickest tool that finishes this share of what any tool of the set can.
const MAIN_SHARE: f64 = 0.8;
/// The same for its corners.
const CORNER_SHARE: f64 = 0.97;

/// A floor needs no roughing if its last cut, as a slot, takes this share of what it may. Outside metal, this depth.
const SKIN_SHARE: f64 = 0.7;
const SKIN_DIAMETERS: f64 = 0.05;

pub struct Regions<'a> {
    estimator: &'a Estimator<'a>,
    /// Each patch with its tile, and the tool that finishes it.
    patches: Vec<(usize, &'a Patch)>,
    owners: Vec<Option<usize>>,
    /// The tools that have a whole floor.
    mains: ToolSet,
    pub order: Vec<usize>,
}

/// What one tool is to do.
pub struct Assignment<'a> {
    regions: &'a Regions<'a>,
    pub tool: usize,
    /// The tools that come after it.
    later: ToolSet,
}

impl<'a> Regions<'a> {
    pub fn new(estimator: &'a Estimator<'a>, set: ToolSet) -> Regions<'a> {
        let patches: Vec<(usize, &Patch)> = estimator.goal.patches().collect();
        let owners =
            patches.iter().enumerate().map(|(place, (_, patch))| estimator.quickest(place, patch, set)).collect();
        let mut regions = Regions { estimator, patches, owners, mains: 0, order: vec![] };
        regions.share_floors(set);
        share_faces(estimator, set, &regions.patches, &mut regions.owners);
        regions.give_away_islands(set);
        regions.order = tool_order(estimator, &regions.owners, set);
        regions
    }

    fn goal(&self) -> &'a Goal {
        self.estimator.goal
    }

    /// The groups of patches that lie in touching tiles and have the same key.
    fn groups<K: PartialEq>(&self, key: impl Fn(usize) -> Option<K>) -> Vec<Vec<usize>> {
        let (mut is_open, mut found) = (vec![true; self.patches.len()], vec![]);
        for first in 0..self.patches.len() {
            let Some(shared) = key(first).filter(|_| std::mem::take(&mut is_open[first])) else { continue };
            let (mut group, mut visited) = (vec![first], 0);
            while let Some(tile) = group.get(visited).map(|place| self.patches[*place].0) {
                let around = self.goal().lattice.around(tile).flat_map(|near| self.goal().patch_range(near));
                group.extend(around.filter(|next| {
                    is_open[*next] && key(*next).as_ref() == Some(&shared) && std::mem::take(&mut is_open[*next])
                }));
                visited += 1;
            }
            found.push(group);
        }
        found
    }

    /// No two tool lengths are set alike, so every border between tools on a floor is a step.
    fn share_floors(&mut self, set: ToolSet) {
        let squares = members(set).filter(|tool| self.estimator.surfaces[*tool].rating.makes_floors);
        for mut face in self.groups(|place| self.patches[place].1.floor_mm()) {
            if let Some(tool) = self.round_end_for_facet(&face, set) {
                face.iter().for_each(|place| self.owners[*place] = Some(tool));
                continue;
            }
            for (round, share) in [MAIN_SHARE, CORNER_SHARE].into_iter().enumerate() {
                let reached = |tool: usize| -> f64 {
                    let patches = face.iter().map(|place| self.patches[*place].1);
                    patches.filter(|patch| patch.tools >> tool & 1 == 1).map(|patch| f64::from(patch.dexels)).sum()
                };
                let most = squares.clone().map(reached).fold(0.0, f64::max);
                let able = squares.clone().filter(|tool| most > 0.0 && reached(*tool) >= share * most);
                let pace = |tool: &usize| {
                    self.estimator.surfaces[*tool].rating.finishing_step_mm
                        * self.estimator.surfaces[*tool].rating.feed_mm_min
                };
                let Some(tool) = able.max_by(|a, b| pace(a).total_cmp(&pace(b))) else { break };
                self.mains |= ToolSet::from(round == 0) << tool;
                for place in face.extract_if(.., |place| self.patches[*place].1.tools >> tool & 1 == 1) {
                    self.owners[place] = Some(tool);
                }
            }
        }
    }

    /// A narrow level strip among slopes is one facet of a curved face, and goes with the rest of it.
    fn round_end_for_facet(&self, face: &[usize], set: ToolSet) -> Option<usize> {
        const WIDEST_STEPS: f64 = 2.0;
        let (lattice, patches) = (self.goal().lattice, || face.iter().map(|place| self.patches[*place]));
        let rounds = members(set)
            .filter(|tool| !self.estimator.surfaces[*tool].rating.makes_floors)
            .fold(0, |set, tool| set | 1 << tool);
        let tool = self.estimator.quickest(
            face[0],
            self.patches[face[0]].1,
            patches().fold(rounds, |able, (_, patch)| able & patch.tools),
        )?;
        let mut border: Vec<usize> = patches().map(|(tile, _)| tile).collect();
        border.retain(|tile| self.goal().tiles[*tile].patches.iter().any(|patch| patch.kind == Kind::Slope));
        border.sort_unstable();
        border.dedup();
        let area_mm2 = patches().map(|(_, patch)| f64::from(patch.dexels)).sum::<f64>() * lattice.step_mm().powi(2);
        let width_mm = 2.0 * area_mm2 / (border.len() as f64 * lattice.tiles.step_mm);
        (width_mm < WIDEST_STEPS * self.estimator.surfaces[tool].rating.finishing_step_mm).then_some(tool)
    }

    /// Gives a tool's small island on a slope to a tool that is working next door anyway.
    fn give_away_islands(&mut self, set: ToolSet) {
        /// Getting there and leading in and out, and the mark that a border leaves.
        const VISIT_SECONDS: f64 = 0.6;
        /// So few lie at a corner of other faces, and go with those.
        const SPECK_DEXELS: u32 = 32;
        let (estimator, goal) = (self.estimator, self.goal());
        let best_at = estimator.performance.best_of(set);
        let is_slope = |place: usize| self.patches[place].1.floor_mm().is_none();
        for island in self.groups(|place| self.owners[place].filter(|_| is_slope(place))) {
            let able = island.iter().fold(set, |able, place| able & self.patches[*place].1.tools);
            let is_speck = island.iter().map(|place| self.patches[*place].1.dexels).sum::<u32>() <= SPECK_DEXELS;
            let around = island.iter().flat_map(|place| goal.lattice.around(self.patches[*place].0));
            let beside = around
                .flat_map(|tile| goal.patch_range(tile))
                .filter(|place| is_speck || is_slope(*place))
                .filter_map(|place| self.owners[place]);
            let (owner, beside) = (self.owners[island[0]], beside.fold(0, |set: ToolSet, tool| set | 1 << tool));
            let favourite = best_at(goal.lattice.centre(self.patches[island[island.len() / 2]].0));
            let seconds = |tool: &usize| {
                let visit = if Some(*tool) != owner {
                    0.0
                } else if owner == favourite {
                    VISIT_SECONDS / 2.0
                } else {
                    VISIT_SECONDS
                };
                if is_speck {
                    return visit;
                }
                visit
                    + island
                        .iter()
                        .map(|place| estimator.finishing_cost(*place, self.patches[*place].1, *tool))
                        .sum::<f64>()
            };
            let best = members(able & beside).min_by(|a, b| seconds(a).total_cmp(&seconds(b))).or(owner);
            island.iter().for_each(|place| self.owners[*place] = best);
        }
    }

    pub fn assignment(&'a self, place: usize) -> Assignment<'a> {
        let later = self.order[place + 1..].iter().fold(0, |set, tool| set | 1 << tool);
        Assignment { regions: self, tool: self.order[place], later }
    }

    /// For each tile, the number of the last tool that has a share of it.
    pub fn picture(&self) -> Map<u32> {
        let number = |tile: usize| {
            let owners = &self.owners[self.goal().patch_range(tile)];
            let last = self.order.iter().rev().find(|tool| owners.contains(&Some(**tool)));
            last.map_or(0, |tool| self.estimator.surfaces[*tool].tool.number)
        };
        Map { grid: self.goal().lattice.tiles, values: (0..self.goal().tiles.len()).map(number).collect() }
    }
}

impl<'a> Assignment<'a> {
    fn is_later(&self, place: usize) -> bool {
        self.regions.owners[place].is_some_and(|owner| self.later >> owner & 1 == 1)
    }

    /// The tool's own patches, and those of an earlier tool that it is the best of those to come to put right.
    fn is_own(&self, place: usize, patch: &Patch) -> bool {
        let is_heir = || self.regions.estimator.quickest(place, patch, self.later | 1 << self.tool) == Some(self.tool);
        self.regions.owners[place] == Some(self.tool) || !self.is_later(place) && is_heir()
    }

    pub fn has_a_whole_floor(&self) -> bool {
        self.regions.mains >> self.tool & 1 == 1
    }

    pub fn floors(&self, rest: &Rest) -> Rest {
        self.regions.goal().select(rest, |place, patch| patch.floor_mm().is_some() && self.is_own(place, patch))
    }

    pub fn later_floors(&self, rest: &Rest) -> Rest {
        self.regions.goal().select(rest, |place, patch| patch.floor_mm().is_some() && self.is_later(place))
    }

    /// All that is the tool's and that its floor passes do not take.
    pub fn slopes(&self, rest: &Rest) -> Rest {
        let makes_floors = self.regions.estimator.surfaces[self.tool].rating.makes_floors;
        self.regions
            .goal()
            .select(rest, |place, patch| !(makes_floors && patch.floor_mm().is_some()) && self.is_own(place, patch))
    }

    /// What the tool must not leave, because no later tool will be passing.
    pub fn owed(&self, rest: &Rest) -> Rest {
        let (regions, goal) = (self.regions, self.regions.goal());
        goal.select(rest, |place, patch| {
            let beside = goal.lattice.around(regions.patches[place].0).flat_map(|tile| goal.patch_range(tile));
            let mut passing = beside.filter_map(|near| regions.owners[near]);
            let heir = regions.estimator.quickest(place, patch, self.later);
            let is_alike =
                |heir: &usize| patch.floor_mm().is_some() == regions.estimator.surfaces[*heir].rating.makes_floors;
            self.is_own(place, patch) && !heir.filter(is_alike).is_some_and(|heir| passing.any(|owner| owner == heir))
        })
    }

    /// The heights of the floors in `rest`, from the top.
    pub fn floor_heights(&self, rest: &Rest) -> Vec<f32> {
        let goal = self.regions.goal();
        let patches = rest.open_tiles().into_iter().flat_map(|tile| &goal.tiles[tile].patches);
        let mut heights: Vec<f32> = patches.filter_map(Patch::floor_mm).collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        heights.dedup();
        heights
    }

    /// The tiles that have more than floors.
    pub fn footless_tiles(&self) -> Vec<usize> {
        let tiles = &self.regions.goal().tiles;
        (0..tiles.len()).filter(|tile| tiles[*tile].patches.iter().any(|patch| patch.floor_mm().is_none())).collect()
    }

    /// What the tool is to rough for its own last cuts, and for later tools' too if `for_later`.
    pub fn bulk(&self, for_later: bool) -> Bulk<'a> {
        // A round end takes this many layers by semi-finishing.
        const SEMI_FINISHED_LAYERS: f64 = 2.0;
        // A square end's passes down a slope are close, so each can take this share of a layer.
        const FLAT_SLOPE_LAYERS: f64 = 0.3;
        const SCRAP_LAYERS: f64 = 1.5;
        let (regions, surfaces) = (self.regions, self.regions.estimator.surfaces);
        let (goal, rating, is_first) = (regions.goal(), surfaces[self.tool].rating, regions.order[0] == self.tool);
        let is_light = |tool: usize| !surfaces[tool].rating.may_reverse;
        let squares = members(self.later).map(|tool| surfaces[tool].rating).filter(|rating| rating.makes_floors);
        let deepest_square_mm = squares.map(|rating| rating.finishing_stock_mm).fold(0.0, f64::max);
        let leave_mm = |place: usize| {
            let (patch, owner) = (
                regions.patches[place].1,
                regions.owners[place].filter(|owner| *owner == self.tool || for_later && self.is_later(place))?,
            );
            let theirs = surfaces[owner].rating;
            Some(match patch.kind {
                _ if is_light(self.tool) && !rating.makes_floors => SEMI_FINISHED_LAYERS * rating.layer_mm,
                // The bottom of a pit that is too deep to finish is as good as roughing leaves it.
                Kind::Loose if theirs.makes_floors && patch.dexels as usize > DEXELS / 2 => {
                    0.1 * surfaces[owner].job.tolerance_mm
                }
                Kind::Floor(_) if theirs.makes_floors && is_light(owner) && rating.makes_floors => {
                    0.9 * rating.layer_mm
                }
                // A tool that may slot cuts a floor's own passes in layers, unless that is the bulk of the job.
                Kind::Floor(_)
                    if owner != self.tool
                        && rating.makes_floors
                        && theirs.makes_floors
                        && patch.tools >> self.tool & 1 == 0
                        && !is_light(self.tool) =>
                {
                    return None;
                }
                Kind::Floor(_)
                    if owner == self.tool
                        && rating.makes_floors
                        && (!is_first || f64::from(patch.stock_mm) < 2.0 * rating.layer_mm) =>
                {
                    return None;
                }
                _ if is_light(owner) && theirs.makes_floors => {
                    (FLAT_SLOPE_LAYERS * theirs.layer_mm).max(LOWEST_TERRACE_MM)
                }
                _ if is_light(owner) && !is_first => SEMI_FINISHED_LAYERS * theirs.layer_mm,
                _ if is_light(owner) => theirs.finishing_stock_mm.max(LOWEST_TERRACE_MM),
                // The square ends clear for each other, and a second layer over scraps is quicker than a visit to them.
                Kind::Floor(_) if theirs.makes_floors && !rating.makes_floors => SCRAP_LAYERS * deepest_square_mm,
                _ => theirs.finishing_stock_mm,
            })
        };
        // The first tool also takes what is owed no finish.
        let most_mm =
            if is_first && (for_later || is_light(self.tool)) { 0.9 * rating.layer_mm } else { f64::INFINITY };
        let least_mm =
            |tile: usize| goal.patch_range(tile).filter_map(leave_mm).reduce(f64::min).unwrap_or(most_mm) as f32;
        let leave_mm: Vec<f32> = (0..goal.tiles.len()).map(least_mm).collect();
        let owner_skin_mm = |place: usize| {
            let owner = regions.owners[place].filter(|owner| {
                regions.patches[place].1.floor_mm().is_some() && (*owner == self.tool || self.is_later(place))
            })?;
            let Surface { tool, rating, .. } = &surfaces[owner];
            let light_mm = rating.forces.map_or(SKIN_DIAMETERS * tool.diameter_mm(), |forces| {
                SKIN_SHARE * forces.finishing_section_mm2 / tool.diameter_mm()
            });
            Some(if is_light(owner) { light_mm as f32 } else { f32::INFINITY })
        };
        let skin_mm = |tile: usize| match goal.patch_range(tile).filter_map(owner_skin_mm).reduce(f32::min) {
            _ if !rating.makes_floors || leave_mm[tile] == f32::INFINITY => f32::INFINITY,
            skin_mm => skin_mm.unwrap_or(if is_light(self.tool) { 0.0 } else { f32::INFINITY }),
        };
        Bulk { goal, skin_mm: (0..goal.tiles.len()).map(skin_mm).collect(), leave_mm }
    }
}
