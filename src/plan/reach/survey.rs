//! Works out the goal: how near each tool can come to the part at every dexel.

use super::goal::{Goal, Kind, NO_PATCH, Patch, TileGoal, ToolSet};
use super::ground::{Ground, UNASKED};
use super::headroom::Headroom;
use super::levels::settle_floors;
use super::probe::LEVEL_MM;
use super::rating::{APT_SHARE, CAPABLE_SHARE, FINISHED_SHARE, REQUIRED_SHARE};
use super::reaches::Reaches;
use super::solids::Solids;
use super::surface::Surface;
use crate::geometry::{larger, smaller};
use crate::job::Job;
use crate::maps::Backend;
use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights, SIDE, Tile};
use crate::plan::stock::model::Stock;
use crate::progress::Progress;
use crate::refusal::Refusal;
use multiversion::multiversion;
use rayon::prelude::*;
use std::ops::Range;

const STAGE: &str = "finding what each tool can reach";
/// Where no tool can finish, the stock must come within this share of the smallest radius of the crib's best.
const LOOSE_SHARE: f64 = 0.62;
/// The most that a block's heights take, where nothing is level and no tool reaches.
const BLOCK_BYTES: usize = 512 << 20;
/// Tiles along the side of a square whose goals one thread works out.
const LEAST_SQUARE: usize = 8;

pub struct Survey<'a> {
    pub job: &'a Job,
    pub solids: &'a Solids,
    pub stock: &'a Stock,
    pub surfaces: &'a [Surface<'a>],
    /// Each tool's, over the finished part.
    pub headrooms: &'a [Headroom],
    pub backend: &'a dyn Backend,
}

impl Survey<'_> {
    pub fn goal(&self, progress: &dyn Progress) -> Result<Goal, Refusal> {
        let (all, tools) = (self.stock.lattice.tiles, self.surfaces.len());
        // The ground and the crib's best take five maps more.
        let side = (BLOCK_BYTES / size_of::<Tile>() / (tools + 5)).isqrt();
        let corners: Vec<(usize, usize)> = (0..all.rows)
            .step_by(side)
            .flat_map(|row| (0..all.columns).step_by(side).map(move |column| (column, row)))
            .collect();
        let mut tiles: Vec<(usize, TileGoal)> = vec![];
        for (block, corner) in corners.iter().enumerate() {
            let between = |done: usize| {
                progress.checkpoint(STAGE, (block * tools + done) as f64 / (corners.len() * tools) as f64)
            };
            between(0)?;
            let ground = Ground::new((self.job, self.solids, self.stock), *corner, side, self.backend);
            let reaches = Reaches { ground: &ground, stock: self.stock, backend: self.backend };
            tiles.extend(self.block_goal(&ground, &reaches.of(self.surfaces, self.headrooms, between)?));
        }
        tiles.sort_by_cached_key(|(tile, _)| *tile);
        let mut tiles: Vec<TileGoal> = tiles.into_iter().map(|(_, goal)| goal).collect();
        settle_floors(&mut tiles, &self.stock.lattice, self.job.tolerance_mm);
        Ok(Goal::new(self.stock.lattice, tiles))
    }

    /// Each tile with its number in the whole lattice.
    fn block_goal(&self, ground: &Ground, reaches: &[Vec<Heights>]) -> Vec<(usize, TileGoal)> {
        let best_of = |tile: usize| {
            if reaches.iter().any(|reach| reach[tile].top == ABSENT) {
                return Heights::level(ABSENT);
            }
            let lower = |best: Tile, reach: &Vec<Heights>| {
                let values = reach[tile].values();
                std::array::from_fn(|n| smaller(best[n], values[n]))
            };
            Heights::of(&reaches.iter().fold([f32::MAX; DEXELS], lower))
        };
        let best: Vec<Heights> = (0..ground.tiles.len()).into_par_iter().map(best_of).collect();
        let slack_mm =
            LOOSE_SHARE * self.surfaces.iter().map(|surface| surface.tool.radius_mm()).fold(f64::MAX, f64::min);
        let (all, radius) = (ground.lattice.tiles, ((slack_mm / ground.lattice.step_mm()) as usize).max(1));
        let side = LEAST_SQUARE.max(4 * radius.div_ceil(SIDE));
        let some = |count: usize| (0..count).step_by(side).map(move |first| first..count.min(first + side));
        let squares = Vec::from_iter(
            some(all.rows).flat_map(|rows| some(all.columns).map(move |columns| [columns, rows.clone()])),
        );
        let goals_of = |[columns, rows]: [Range<usize>; 2]| {
            let tiles = rows.flat_map(|row| columns.clone().map(move |column| row * all.columns + column));
            let gaps = Vec::from_iter(tiles.clone().filter(|tile| best[*tile].top > ABSENT));
            let mut nearby_best = spread_highest(ground, &best, &gaps, radius).into_iter();
            let goal_of = |tile: usize| {
                let between = ((CAPABLE_SHARE - REQUIRED_SHARE) / (FINISHED_SHARE - REQUIRED_SHARE)) as f32;
                let (mut limits, required) =
                    (ground.asked[tile].finished.values(), ground.asked[tile].required.values());
                let mut capable: Tile = std::array::from_fn(|n| limits[n] * between + required[n] * (1.0 - between));
                if let Some(nearby_best) = (best[tile].top > ABSENT).then(|| nearby_best.next()).flatten() {
                    for dexel in (0..DEXELS).filter(|dexel| best[tile].at(*dexel) > ABSENT) {
                        limits[dexel] = larger(limits[dexel], nearby_best[dexel] + slack_mm as f32);
                        capable[dexel] = limits[dexel] - slack_mm as f32 / 2.0;
                    }
                }
                let reach: Vec<&Heights> = reaches.iter().map(|reach| &reach[tile]).collect();
                (ground.tiles[tile], self.tile_goal(ground, tile, [&limits, &capable], &best[tile], &reach))
            };
            tiles.map(goal_of).collect::<Vec<_>>()
        };
        squares.into_par_iter().flat_map_iter(goals_of).collect()
    }

    fn tile_goal(
        &self,
        ground: &Ground,
        tile: usize,
        [limits, capable]: [&Tile; 2],
        best: &Heights,
        reach: &[&Heights],
    ) -> TileGoal {
        let tops = self.stock.tiles[ground.tiles[tile]].values();
        let partial: Vec<(usize, Tile)> = (0..reach.len())
            .filter(|tool| reach[*tool].top > ABSENT)
            .map(|tool| (tool, reach[tool].values()))
            .collect();
        let every_tool = ToolSet::MAX >> (ToolSet::BITS as usize - reach.len());
        let (mut patches, mut floors): (Vec<Patch>, Vec<(f32, u32)>) = (vec![], vec![]);
        let mut patch_of = [NO_PATCH; DEXELS];
        let is_same = |a: f32, b: f32| f64::from(a - b).abs() < LEVEL_MM;
        // On an open floor, one dexel speaks for all.
        let is_uniform = ground.asked[tile].is_level()
            && self.stock.tiles[ground.tiles[tile]].is_level()
            && best.top == ABSENT
            && reach.iter().all(|reach| reach.is_level())
            && (limits[0] >= tops[0] || ground.floor_mm(self.job, tile, 0).is_some());
        let (examined, stands_for) = if is_uniform { (1, DEXELS as u32) } else { (DEXELS, 1) };
        let [able, apt] = able_tools(&partial, every_tool, [&limits[..examined], &capable[..examined]]);

        for dexel in (0..examined).filter(|dexel| limits[*dexel] < tops[*dexel]) {
            let is_loose = best.at(dexel) > ABSENT;
            if let Some(z) = ground.floor_mm(self.job, tile, dexel).filter(|_| !is_loose) {
                match floors.iter_mut().find(|(floor, _)| is_same(*floor, z)) {
                    Some((floor, count)) => (*floor, *count) = (floor.max(z), *count + stands_for),
                    None => floors.push((z, stands_for)),
                }
            }
            if ground.asked[tile].required.at(dexel) == UNASKED {
                continue;
            }
            let (tools, apt_tools) = (able[dexel], if is_loose { able[dexel] } else { able[dexel] & apt[dexel] });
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
            patch.dexels *= stands_for;
        }
        let patch_of = patch_of[..examined].iter().any(|patch| *patch != 0).then(|| Box::new(patch_of));
        TileGoal { limits: Heights::of(limits), patches, patch_of, floors }
    }
}

/// For each dexel, the tools that can finish it, and those that are apt to. `partial` are those that leave any stock.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn able_tools(partial: &[(usize, Tile)], every_tool: ToolSet, bars: [&[f32]; 2]) -> [Vec<ToolSet>; 2] {
    const APT: f32 = ((FINISHED_SHARE - APT_SHARE) / (FINISHED_SHARE - CAPABLE_SHARE)) as f32;
    let ([limits, capable], mut sets) = (bars, [vec![every_tool; bars[0].len()], vec![every_tool; bars[0].len()]]);
    for (tool, reach) in partial {
        let [able, apt] = &mut sets;
        for ((able, apt), ((reach, limit), capable)) in
            able.iter_mut().zip(apt).zip(reach.iter().zip(limits).zip(capable))
        {
            *able &= !(ToolSet::from(reach > capable) << tool);
            *apt &= !(ToolSet::from(*reach > limit - (limit - capable) * APT) << tool);
        }
    }
    sets
}

/// For each of some tiles, the highest of the crib's best surface within a square of `radius` dexels.
fn spread_highest(ground: &Ground, best: &[Heights], tiles: &[usize], radius: usize) -> Vec<Tile> {
    let (all, margin) = (ground.lattice.tiles, radius.div_ceil(SIDE));
    let around = |place: &dyn Fn(&usize) -> usize, count: usize| {
        let (least, most) = (tiles.iter().map(place).min()?, tiles.iter().map(place).max()?);
        Some(least.saturating_sub(margin)..count.min(most + margin + 1))
    };
    let columns = around(&|tile| tile % all.columns, all.columns);
    let Some((columns, rows)) = columns.zip(around(&|tile| tile / all.columns, all.rows)) else { return vec![] };
    let width = columns.len() * SIDE;
    let start_of = |tile: usize, row: usize| {
        ((tile / all.columns - rows.start) * SIDE + row) * width + (tile % all.columns - columns.start) * SIDE
    };
    let mut heights = vec![0.0; columns.len() * rows.len() * DEXELS];
    for tile in rows.clone().flat_map(|row| columns.clone().map(move |column| row * all.columns + column)) {
        let (best, top) = (best[tile].values(), ground.asked[tile].top.values());
        for row in 0..SIDE {
            let line: [f32; SIDE] = std::array::from_fn(|n| larger(best[row * SIDE + n], top[row * SIDE + n]));
            heights[start_of(tile, row)..][..SIDE].copy_from_slice(&line);
        }
    }
    let mut old = vec![];
    let mut spread = |line: &mut [f32], shift: usize| {
        line.clone_into(&mut old);
        let shift = shift.min(old.len());
        line[shift..].iter_mut().zip(&old).for_each(|(z, other)| *z = larger(*z, *other));
        line.iter_mut().zip(&old[shift..]).for_each(|(z, other)| *z = larger(*z, *other));
    };
    let mut covered = 0;
    while covered < radius {
        let shift = (covered + 1).min(radius - covered);
        heights.chunks_mut(width).for_each(|row| spread(row, shift));
        spread(&mut heights, shift * width);
        covered += shift;
    }
    let tile_of = |tile: &usize| {
        let mut values = [0.0; DEXELS];
        for (row, line) in values.chunks_mut(SIDE).enumerate() {
            line.copy_from_slice(&heights[start_of(*tile, row)..][..SIDE]);
        }
        values
    };
    tiles.iter().map(tile_of).collect()
}
