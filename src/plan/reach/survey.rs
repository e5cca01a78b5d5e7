//! Works out the goal: how near each tool can come to the part at every dexel.

use super::goal::{Goal, Kind, NO_PATCH, Patch, TileGoal, ToolSet};
use super::ground::{Ground, UNASKED};
use super::hatch::hatch;
use super::headroom::Headroom;
use super::levels::settle_floors;
use super::probe::LEVEL_MM;
use super::rating::{APT_SHARE, CAPABLE_SHARE, FINISHED_SHARE, REQUIRED_SHARE};
use super::solids::Solids;
use super::surface::Surface;
use crate::cutter::ProfileKind;
use crate::geometry::{larger, smaller};
use crate::job::Job;
use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights, SIDE, Tile, extremes};
use crate::plan::stock::model::Stock;
use crate::plan::stock::sweep::Sweep;
use crate::progress::Progress;
use crate::refusal::Refusal;
use multiversion::multiversion;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Where no tool can finish, the stock must come within this share of the smallest radius of the crib's best.
const LOOSE_SHARE: f64 = 0.62;

pub struct Survey<'a> {
    pub job: &'a Job,
    pub solids: &'a Solids,
    pub stock: &'a Stock,
    pub surfaces: &'a [Surface<'a>],
    /// Each tool's, over the finished part.
    pub headrooms: &'a [Headroom],
}

impl Survey<'_> {
    pub fn goal(&self, progress: &dyn Progress) -> Result<Goal, Refusal> {
        let (all, block) = (self.stock.lattice.tiles, self.block_tiles());
        let corners: Vec<(usize, usize)> = (0..all.rows)
            .step_by(block)
            .flat_map(|row| (0..all.columns).step_by(block).map(move |column| (column, row)))
            .collect();
        let done = AtomicUsize::new(0);
        let blocks = corners.par_iter().map(|corner| {
            let share = done.fetch_add(1, Ordering::Relaxed) as f64 / corners.len() as f64;
            progress.checkpoint("finding what each tool can reach", share)?;
            let ground = Ground::new(self.job, self.solids, self.stock, *corner, block);
            Ok(ground.tiles.iter().copied().zip(self.block_goal(&ground)).collect())
        });
        let blocks: Vec<Vec<(usize, TileGoal)>> = blocks.collect::<Result<_, Refusal>>()?;
        let mut tiles: Vec<(usize, TileGoal)> = blocks.into_iter().flatten().collect();
        tiles.sort_unstable_by_key(|(tile, _)| *tile);
        let mut tiles: Vec<TileGoal> = tiles.into_iter().map(|(_, goal)| goal).collect();
        settle_floors(&mut tiles, &self.stock.lattice, self.job.tolerance_mm);
        Ok(Goal::new(self.stock.lattice, tiles))
    }

    /// Tiles along the side of a block that one thread works on. Blocks overlap by a tool's radius.
    fn block_tiles(&self) -> usize {
        let widest_mm = self.surfaces.iter().map(|surface| surface.tool.radius_mm()).fold(0.0, f64::max);
        ((3.0 * widest_mm / self.stock.lattice.tiles.step_mm) as usize).clamp(16, 48)
    }

    /// The lowest that each tool can cut each dexel, or `ABSENT` where that is low enough.
    fn reaches(&self, ground: &Ground) -> Vec<Vec<Heights>> {
        let mut by_size: Vec<usize> = (0..self.surfaces.len()).collect();
        by_size.sort_by(|a, b| self.surfaces[*b].tool.radius_mm().total_cmp(&self.surfaces[*a].tool.radius_mm()));
        let untouched = |tile: usize| {
            let (tops, required) = (self.stock.tiles[ground.tiles[tile]].values(), &ground.required[tile]);
            Heights::of(&std::array::from_fn(|n| if required[n] >= tops[n] { ABSENT } else { tops[n] }))
        };
        let lowest: Vec<f32> = ground.top.iter().map(|tops| extremes(tops).0).collect();
        let mut reaches: Vec<Vec<Heights>> = vec![vec![]; self.surfaces.len()];
        for (place, &tool) in by_size.iter().enumerate() {
            let (surface, headroom) = (&self.surfaces[tool], &self.headrooms[tool]);
            let (profile, kind) = (&surface.tool.profile, surface.tool.profile.kind());
            // A smaller flat or ball fits inside a larger one, so it reaches as much unless it is too short.
            let fits_inside = |other: &&usize| {
                matches!(kind, ProfileKind::Flat | ProfileKind::Ball)
                    && self.surfaces[**other].tool.profile.kind() == kind
            };
            let larger_tools: Vec<usize> = by_size[..place].iter().filter(fits_inside).copied().collect();
            let mut heights: Vec<Heights> = (0..ground.tiles.len())
                .map(|tile| {
                    let is_long_enough =
                        headroom.highest_mm() < f64::from(lowest[tile]) - profile.height_mm(profile.radius_mm);
                    match is_long_enough && larger_tools.iter().any(|other| reaches[*other][tile].top == ABSENT) {
                        true => Heights::level(ABSENT),
                        false => untouched(tile),
                    }
                })
                .collect();
            let open: Vec<usize> = (0..heights.len()).filter(|tile| heights[*tile].top > ABSENT).collect();
            if !open.is_empty() {
                let window = surface.window(&ground.lattice, &open, profile.radius_mm, headroom);
                hatch(&window, &mut surface.probe(headroom), 0.05 * self.job.tolerance_mm, |from, to| {
                    lower(&mut heights, ground, &Sweep::new(profile, from, to));
                });
            }
            reaches[tool] = heights;
        }
        reaches
    }

    fn block_goal(&self, ground: &Ground) -> Vec<TileGoal> {
        let reaches = self.reaches(ground);
        let best: Vec<Tile> = (0..ground.tiles.len())
            .map(|tile| {
                let lower = |best: Tile, reach: &Vec<Heights>| {
                    let values = reach[tile].values();
                    std::array::from_fn(|n| smaller(best[n], values[n]))
                };
                reaches.iter().fold([f32::MAX; DEXELS], lower)
            })
            .collect();
        let slack_mm =
            LOOSE_SHARE * self.surfaces.iter().map(|surface| surface.tool.radius_mm()).fold(f64::MAX, f64::min);
        let has_gaps = best.iter().any(|tile| extremes(tile).1 > ABSENT);
        let nearby_best =
            has_gaps.then(|| spread_highest(ground, &best, (slack_mm / ground.lattice.step_mm()) as usize));
        let goal_of = |tile: usize| {
            let between = ((CAPABLE_SHARE - REQUIRED_SHARE) / (FINISHED_SHARE - REQUIRED_SHARE)) as f32;
            let mut limits = ground.finished[tile];
            let mut capable: Tile =
                std::array::from_fn(|n| limits[n] * between + ground.required[tile][n] * (1.0 - between));
            if let Some(nearby_best) = &nearby_best {
                for dexel in (0..DEXELS).filter(|dexel| best[tile][*dexel] > ABSENT) {
                    limits[dexel] = larger(limits[dexel], nearby_best[tile][dexel] + slack_mm as f32);
                    capable[dexel] = limits[dexel] - slack_mm as f32 / 2.0;
                }
            }
            let reach: Vec<&Heights> = reaches.iter().map(|reach| &reach[tile]).collect();
            self.tile_goal(ground, tile, [&limits, &capable, &best[tile]], &reach)
        };
        (0..ground.tiles.len()).map(goal_of).collect()
    }

    fn tile_goal(
        &self,
        ground: &Ground,
        tile: usize,
        [limits, capable, best]: [&Tile; 3],
        reach: &[&Heights],
    ) -> TileGoal {
        let tops = self.stock.tiles[ground.tiles[tile]].values();
        let partial: Vec<(usize, Tile)> = (0..reach.len())
            .filter(|tool| reach[*tool].top > ABSENT)
            .map(|tool| (tool, reach[tool].values()))
            .collect();
        let every_tool = ToolSet::MAX >> (ToolSet::BITS as usize - reach.len());
        let (mut patches, mut floors): (Vec<Patch>, Vec<(f32, u32)>) = (vec![], vec![]);
        let mut patch_of = Box::new([NO_PATCH; DEXELS]);
        let is_same = |a: f32, b: f32| f64::from(a - b).abs() < LEVEL_MM;
        for dexel in (0..DEXELS).filter(|dexel| limits[*dexel] < tops[*dexel]) {
            let is_loose = best[dexel] > ABSENT;
            if let Some(z) = ground.floor_mm(self.job, tile, dexel).filter(|_| !is_loose) {
                match floors.iter_mut().find(|(floor, _)| is_same(*floor, z)) {
                    Some((floor, count)) => (*floor, *count) = (floor.max(z), *count + 1),
                    None => floors.push((z, 1)),
                }
            }
            if ground.required[tile][dexel] == UNASKED {
                continue;
            }
            let unable = partial.iter().filter(|(_, reach)| reach[dexel] > capable[dexel]);
            let tools = unable.fold(every_tool, |tools, (tool, _)| tools & !(1 << tool));
            let apt = limits[dexel]
                - (limits[dexel] - capable[dexel])
                    * ((FINISHED_SHARE - APT_SHARE) / (FINISHED_SHARE - CAPABLE_SHARE)) as f32;
            let apt_tools = partial
                .iter()
                .filter(|(_, reach)| !is_loose && reach[dexel] > apt)
                .fold(tools, |tools, (tool, _)| tools & !(1 << tool));
            let (kind, stretch) =
                if is_loose { (Kind::Loose, 1.0) } else { ground.kind(self.job, self.solids, tile, dexel) };
            let is_alike = |patch: &Patch| match (patch.kind, kind) {
                (Kind::Floor(a), Kind::Floor(b)) => is_same(a, b),
                (a, b) => a == b,
            };
            let known = patches
                .iter()
                .position(|patch| (patch.tools, patch.apt_tools) == (tools, apt_tools) && is_alike(patch));
            let place = known.unwrap_or(patches.len()).min(usize::from(NO_PATCH) - 1);
            if place == patches.len() {
                patches.push(Patch {
                    tools,
                    apt_tools,
                    kind,
                    dexels: 0,
                    stretch: 0.0,
                    stock_mm: 0.0,
                    left_mm: vec![0.0; reach.len()],
                });
            }
            let patch = &mut patches[place];
            patch_of[dexel] = place as u8;
            patch.dexels += 1;
            patch.stretch += stretch;
            patch.stock_mm += tops[dexel] - limits[dexel];
            partial.iter().for_each(|(tool, reach)| patch.left_mm[*tool] += larger(reach[dexel] - limits[dexel], 0.0));
        }
        for patch in &mut patches {
            let sums = [&mut patch.stretch, &mut patch.stock_mm].into_iter().chain(&mut patch.left_mm);
            sums.for_each(|sum| *sum /= patch.dexels as f32);
        }
        let patch_of = patch_of.iter().any(|patch| *patch != 0).then_some(patch_of);
        TileGoal { limits: Heights::of(limits), patches, patch_of, floors }
    }
}

/// The highest of the crib's best surface within a square of `radius` dexels.
fn spread_highest(ground: &Ground, best: &[Tile], radius: usize) -> Vec<Tile> {
    let columns = ground.lattice.tiles.columns;
    let width = columns * SIDE;
    let start_of = |tile: usize, row: usize| (tile / columns * SIDE + row) * width + tile % columns * SIDE;
    let mut heights = vec![0.0; best.len() * DEXELS];
    for (tile, dexel) in (0..best.len()).flat_map(|tile| (0..DEXELS).map(move |dexel| (tile, dexel))) {
        heights[start_of(tile, dexel / SIDE) + dexel % SIDE] = larger(best[tile][dexel], ground.top[tile][dexel]);
    }
    let spread = |line: &mut [f32], shift: usize| {
        let old = line.to_vec();
        let shift = shift.min(old.len());
        line[shift..].iter_mut().zip(&old).for_each(|(z, other)| *z = larger(*z, *other));
        line.iter_mut().zip(&old[shift..]).for_each(|(z, other)| *z = larger(*z, *other));
    };
    let mut covered = 0;
    while covered < radius.max(1) {
        let shift = (covered + 1).min(radius.max(1) - covered);
        heights.chunks_mut(width).for_each(|row| spread(row, shift));
        spread(&mut heights, shift * width);
        covered += shift;
    }
    (0..best.len()).map(|tile| std::array::from_fn(|n| heights[start_of(tile, n / SIDE) + n % SIDE])).collect()
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn lower(heights: &mut [Heights], ground: &Ground, sweep: &Sweep) {
    for tile in sweep.tiles(&ground.lattice) {
        if sweep.may_pass_below(heights[tile].top, &ground.lattice, tile) {
            let (underside, mut values) = (sweep.underside(&ground.lattice, tile), heights[tile].values());
            for (z, (under, required)) in values.iter_mut().zip(underside.iter().zip(&ground.required[tile])) {
                *z = if under <= required { ABSENT } else { smaller(*z, *under) };
            }
            heights[tile].set(&values);
        }
    }
}
