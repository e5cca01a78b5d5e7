//! Works out the goal: how near each tool can come to the part at every dexel.

use super::goal::{Goal, NO_PATCH, Patch, TileGoal, ToolSet};
use super::hatch::hatch;
use super::headroom::Headroom;
use super::probe::{LEVEL_MM, Probe};
use super::rating::{CAPABLE_SHARE, FINISHED_SHARE, REQUIRED_SHARE};
use super::staircase;
use super::surface::Surface;
use crate::contact::MeshIndex;
use crate::cutter::ProfileKind;
use crate::geometry::{Grid, Map, Point2, larger, smaller};
use crate::job::Job;
use crate::plan::stock::dexels::{ABSENT, DEXELS, Heights, Lattice, PERIOD, SIDE, Tile, extremes};
use crate::plan::stock::model::Stock;
use crate::plan::stock::sweep::Sweep;
use crate::progress::Progress;
use crate::refusal::Refusal;
use multiversion::multiversion;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Where no tool can finish, the stock must come within this share of the smallest radius of the crib's best.
const LOOSE_SHARE: f64 = 0.5;

pub struct Survey<'a> {
    pub job: &'a Job,
    pub index: &'a MeshIndex,
    pub stock: &'a Stock,
    pub surfaces: &'a [Surface<'a>],
    /// Each tool's, over the finished part.
    pub headrooms: &'a [Headroom],
}

/// The part over one block of tiles.
struct Ground {
    lattice: Lattice,
    /// The block's tiles, as the whole lattice numbers them.
    tiles: Vec<usize>,
    top: Vec<Tile>,
    /// Rise for each mm, not counting cliffs.
    slope: Vec<Tile>,
    required: Vec<Tile>,
    finished: Vec<Tile>,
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
            let ground = self.ground(*corner);
            Ok(ground.tiles.iter().copied().zip(self.block_goal(&ground)).collect())
        });
        let blocks: Vec<Vec<(usize, TileGoal)>> = blocks.collect::<Result<_, Refusal>>()?;
        let mut tiles: Vec<(usize, TileGoal)> = blocks.into_iter().flatten().collect();
        tiles.sort_unstable_by_key(|(tile, _)| *tile);
        let mut tiles: Vec<TileGoal> = tiles.into_iter().map(|(_, goal)| goal).collect();
        staircase::smooth_over(&mut tiles, self.job.tolerance_mm);
        Ok(Goal::new(self.stock.lattice, tiles))
    }

    /// Tiles along the side of a block that one thread works on. Blocks overlap by a tool's radius.
    fn block_tiles(&self) -> usize {
        let widest_mm = self.surfaces.iter().map(|surface| surface.tool.radius_mm()).fold(0.0, f64::max);
        ((3.0 * widest_mm / self.stock.lattice.tiles.step_mm) as usize).clamp(16, 48)
    }

    fn ground(&self, (column, row): (usize, usize)) -> Ground {
        let all = self.stock.lattice.tiles;
        let (columns, rows) = (self.block_tiles().min(all.columns - column), self.block_tiles().min(all.rows - row));
        let lattice = Lattice { tiles: Grid { origin: all.node(column, row), columns, rows, ..all } };
        let tiles: Vec<usize> =
            (0..rows * columns).map(|n| (row + n / columns) * all.columns + column + n % columns).collect();
        let blank = vec![[0.0; DEXELS]; tiles.len()];
        let mut ground = Ground {
            lattice,
            tiles,
            top: blank.clone(),
            slope: blank.clone(),
            required: blank.clone(),
            finished: blank,
        };
        // Dexels with the same stagger form a plain grid, here with a border of one node.
        let (across, step_mm) = (SIDE / PERIOD, lattice.step_mm() * PERIOD as f64);
        for (right, up) in (0..PERIOD * PERIOD).map(|n| (n % PERIOD, n / PERIOD)) {
            let origin = lattice.dexel(0, up * SIDE + right) - Point2::new(step_mm, step_mm);
            let grid = Grid { origin, step_mm, columns: columns * across + 2, rows: rows * across + 2 };
            let offset = |share: f64| self.index.offset_map(&grid, share * self.job.tolerance_mm, self.job.floor_mm);
            let (top, required, finished) =
                (self.index.top_map(&grid, self.job.floor_mm), offset(REQUIRED_SHARE), offset(FINISHED_SHARE));
            for (x, y) in (0..rows * across).flat_map(|y| (0..columns * across).map(move |x| (x, y))) {
                let (tile, dexel) = (
                    y / across * columns + x / across,
                    (y % across * PERIOD + up) * SIDE + x % across * PERIOD + right,
                );
                let node = (x + 1, y + 1);
                ground.top[tile][dexel] = top[node];
                ground.slope[tile][dexel] = gentler_rise(&top, node) / step_mm as f32;
                ground.required[tile][dexel] = required[node];
                ground.finished[tile][dexel] = finished[node];
            }
        }
        for (local, tile) in ground.tiles.iter().enumerate() {
            let stock = self.stock.tiles[*tile].values();
            // Beyond the stock's edge nothing is asked.
            for dexel in (0..DEXELS).filter(|dexel| stock[*dexel] == ABSENT) {
                ground.required[local][dexel] = self.job.stock.max.z as f32;
                ground.finished[local][dexel] = self.job.stock.max.z as f32;
            }
        }
        ground
    }

    /// The lowest that each tool can cut each dexel, or `ABSENT` where that is low enough.
    fn reaches(&self, ground: &Ground) -> Vec<Vec<Heights>> {
        let mut by_size: Vec<usize> = (0..self.surfaces.len()).collect();
        by_size.sort_by(|a, b| self.surfaces[*b].tool.radius_mm().total_cmp(&self.surfaces[*a].tool.radius_mm()));
        let top = self.job.stock.max.z as f32;
        let untouched = |required: &Tile| Heights::of(&required.map(|z| if z >= top { ABSENT } else { top }));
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
                        false => untouched(&ground.required[tile]),
                    }
                })
                .collect();
            let open: Vec<usize> = (0..heights.len()).filter(|tile| heights[*tile].top > ABSENT).collect();
            if !open.is_empty() {
                let window = surface.window(&ground.lattice, &open, profile.radius_mm, headroom);
                hatch(&window, &mut Probe::new(surface, headroom), 0.05 * self.job.tolerance_mm, |from, to| {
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
            self.tile_goal(ground, tile, &limits, &capable, &reach)
        };
        (0..ground.tiles.len()).map(goal_of).collect()
    }

    fn tile_goal(&self, ground: &Ground, tile: usize, limits: &Tile, capable: &Tile, reach: &[&Heights]) -> TileGoal {
        let top = self.job.stock.max.z as f32;
        let partial: Vec<(usize, Tile)> = (0..reach.len())
            .filter(|tool| reach[*tool].top > ABSENT)
            .map(|tool| (tool, reach[tool].values()))
            .collect();
        let every_tool = ToolSet::MAX >> (ToolSet::BITS as usize - reach.len());
        let (mut patches, mut floors): (Vec<Patch>, Vec<(f32, u32)>) = (vec![], vec![]);
        let mut patch_of = Box::new([NO_PATCH; DEXELS]);
        for dexel in (0..DEXELS).filter(|dexel| limits[*dexel] < top) {
            let unable = partial.iter().filter(|(_, reach)| reach[dexel] > capable[dexel]);
            let tools = unable.fold(every_tool, |tools, (tool, _)| tools & !(1 << tool));
            let (slope, z) = (ground.slope[tile][dexel], ground.top[tile][dexel]);
            // Just beside a wall, a dexel answers to the wall's top edge and not to the floor below.
            let is_on_edge = f64::from(ground.finished[tile][dexel] - z) > self.job.tolerance_mm;
            let is_level = !is_on_edge && f64::from(slope) * ground.lattice.step_mm() < LEVEL_MM / 32.0;
            let known = patches.iter().position(|patch| patch.tools == tools && patch.is_level == is_level);
            let place = known.unwrap_or(patches.len()).min(usize::from(NO_PATCH) - 1);
            if place == patches.len() {
                patches.push(Patch {
                    tools,
                    is_level,
                    dexels: 0,
                    stretch: 0.0,
                    stock_mm: 0.0,
                    left_mm: vec![0.0; reach.len()],
                });
            }
            let patch = &mut patches[place];
            patch_of[dexel] = place as u8;
            patch.dexels += 1;
            patch.stretch += (1.0 + slope * slope).sqrt();
            patch.stock_mm += top - limits[dexel];
            partial.iter().for_each(|(tool, reach)| patch.left_mm[*tool] += larger(reach[dexel] - limits[dexel], 0.0));
            match floors.iter_mut().find(|(floor, _)| f64::from(*floor - z).abs() < LEVEL_MM) {
                _ if !is_level => {}
                Some((floor, count)) => (*floor, *count) = (floor.max(z), *count + 1),
                None => floors.push((z, 1)),
            }
        }
        for patch in &mut patches {
            let sums = [&mut patch.stretch, &mut patch.stock_mm].into_iter().chain(&mut patch.left_mm);
            sums.for_each(|sum| *sum /= patch.dexels as f32);
        }
        let patch_of = patch_of.iter().any(|patch| *patch != 0).then_some(patch_of);
        TileGoal { limits: Heights::of(limits), patches, patch_of, floors }
    }
}

/// The rise to the next node, taking the gentler side along each axis so that a cliff does not count.
fn gentler_rise(map: &Map<f32>, (x, y): (usize, usize)) -> f32 {
    let rise =
        |a: (usize, usize), b: (usize, usize)| smaller((map[a] - map[(x, y)]).abs(), (map[b] - map[(x, y)]).abs());
    let (along_x, along_y) = (rise((x - 1, y), (x + 1, y)), rise((x, y - 1), (x, y + 1)));
    (along_x * along_x + along_y * along_y).sqrt()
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
