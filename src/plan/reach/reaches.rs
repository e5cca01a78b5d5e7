//! The lowest that each tool can cut each dexel of a block.

use super::drape::pattern_of;
use super::ground::{Asked, Ground};
use super::hatch::hatch;
use super::headroom::Headroom;
use super::surface::Surface;
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::Point3;
use crate::maps::Backend;
use crate::maps::tiles::envelope::{Gatherer, REACHED};
use crate::maps::tiles::{Band, in_order_of_place};
use crate::plan::stock::dexels::{ABSENT, Heights, SIDE, is_anywhere_over};
use crate::plan::stock::model::Stock;
use crate::refusal::Refusal;
use rayon::prelude::*;
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The hatch may stray from the tool's surface by this share of the tolerance.
const STRAY_SHARE: f64 = 0.05;
const _: () = assert!(REACHED == ABSENT);

pub struct Reaches<'a> {
    pub ground: &'a Ground,
    pub stock: &'a Stock,
    pub backend: &'a dyn Backend,
}

impl Reaches<'_> {
    /// For each tool and tile; `ABSENT` where the tool cuts low enough. `between` is told how many tools are done.
    pub fn of(
        &self,
        surfaces: &[Surface],
        headrooms: &[Headroom],
        between: impl Fn(usize) -> Result<(), Refusal> + Sync,
    ) -> Result<Vec<Vec<Heights>>, Refusal> {
        let ground = self.ground;
        let mut by_size: Vec<usize> = (0..surfaces.len()).collect();
        by_size.sort_by(|a, b| surfaces[*b].tool.radius_mm().total_cmp(&surfaces[*a].tool.radius_mm()));
        // For each tile with stock to take: the lowest of the part, and the lowest that is required.
        let lowest_of = |(tile, asked): (&usize, &Asked)| {
            let (tops, required) = (&self.stock.tiles[*tile], &asked.required);
            let has_stock = required.low < tops.low
                || required.low < tops.top
                    && (0..SIDE).any(|row| is_anywhere_over(&tops.row(row), &required.row(row), 0.0));
            has_stock.then(|| [asked.top.low, asked.required.low].map(f64::from))
        };
        let lowest: Vec<Option<[f64; 2]>> = ground.tiles.par_iter().zip(&ground.asked).map(lowest_of).collect();
        // A smaller flat or ball fits inside a larger one, so it waits to see what that reaches.
        let kind = |tool: &usize| surfaces[*tool].tool.profile.kind();
        by_size.sort_by_key(|tool| kind(tool) as u8);
        let families =
            by_size.par_chunk_by(|a, b| kind(a) == kind(b) && matches!(kind(a), ProfileKind::Flat | ProfileKind::Ball));
        let begun = AtomicUsize::new(0);
        let of_family = |tools: &[usize]| {
            let mut reaches = vec![];
            for tool in tools {
                between(begun.fetch_add(1, Relaxed))?;
                reaches.push(self.of_tool(&surfaces[*tool], &headrooms[*tool], &lowest, &reaches));
            }
            Ok(reaches)
        };
        let reaches: Vec<Vec<Vec<Heights>>> = families.map(of_family).collect::<Result<_, Refusal>>()?;
        let mut reaches = Vec::from_iter(by_size.iter().zip(reaches.into_iter().flatten()));
        reaches.sort_by_key(|(tool, _)| **tool);
        Ok(reaches.into_iter().map(|(_, reach)| reach).collect())
    }

    /// It reaches as much as the `larger` tools that it fits inside, unless it is too short.
    fn of_tool(
        &self,
        surface: &Surface,
        headroom: &Headroom,
        lowest: &[Option<[f64; 2]>],
        larger: &[Vec<Heights>],
    ) -> Vec<Heights> {
        let (ground, profile) = (self.ground, &surface.tool.profile);
        // In the open, the tool can stand on every dexel of a tile.
        let (probe, half_diagonal_mm) = (surface.probe(headroom), FRAC_1_SQRT_2 * ground.lattice.tiles.step_mm);
        let (wide, lift_mm) = (Profile::flat(probe.radius_mm() + half_diagonal_mm), probe.tip_lift_mm);
        let disc = || surface.index.dropper(&wide, surface.job.floor_mm - lift_mm);
        let is_open = (0..lowest.len()).into_par_iter().with_min_len(256).map_init(disc, |disc, tile| {
            let Some([part_mm, required_mm]) = lowest[tile] else { return false };
            let is_long_enough = headroom.highest_mm() < part_mm - profile.height_mm(profile.radius_mm);
            if is_long_enough && larger.iter().any(|reach| reach[tile].top == ABSENT) {
                return false;
            }
            let centre = ground.lattice.centre(tile);
            !ground.asked[tile].top.is_level()
                || disc.blocks(centre.at_z(required_mm - lift_mm))
                || headroom.highest_near_mm(centre, half_diagonal_mm) > required_mm
        });
        let open: Vec<usize> = (is_open.enumerate()).filter_map(|(tile, is_open)| is_open.then_some(tile)).collect();
        let mut reach = vec![Heights::level(ABSENT); lowest.len()];
        if !open.is_empty() {
            let window = surface.window(&ground.lattice, &open, profile.radius_mm, headroom);
            let stray_mm = STRAY_SHARE * surface.job.tolerance_mm;
            let moves = hatch(&window, surface, headroom, stray_mm);
            for (tile, heights) in open.iter().zip(self.lowered(&open, profile, &moves, stray_mm)) {
                reach[*tile] = heights;
            }
        }
        reach
    }

    /// What the moves leave of the stock on each of some tiles.
    fn lowered(&self, tiles: &[usize], profile: &Profile, moves: &[[Point3; 2]], error_mm: f64) -> Vec<Heights> {
        let (ground, pattern) = (self.ground, pattern_of(&self.ground.lattice));
        let of_band = |band: &Band| {
            let [first, end] =
                [band.tile_range().start, band.tile_range().end].map(|end| tiles.partition_point(|tile| *tile < end));
            let tiles = &tiles[first..end];
            if tiles.is_empty() {
                return vec![];
            }
            let mut gatherer = Gatherer::new(band, tiles, profile, error_mm);
            let [low, high] = band.corners();
            let (front_mm, back_mm) = (low.y - profile.radius_mm, high.y + profile.radius_mm);
            let is_near =
                |[a, b]: &&[Point3; 2]| (a.y > front_mm || b.y > front_mm) && (a.y < back_mm || b.y < back_mm);
            moves.iter().filter(is_near).for_each(|ends| gatherer.add_move(*ends));
            let required = Vec::from_iter(tiles.iter().map(|tile| ground.asked[*tile].required.clone()));
            let stock = Vec::from_iter(tiles.iter().map(|tile| self.stock.tiles[ground.tiles[*tile]].clone()));
            let task = gatherer.task(&pattern, [&stock, &required]);
            in_order_of_place(task.patches, self.backend.lower(&task))
        };
        Band::all(ground.lattice.tiles, self.backend.band_rows())
            .par_iter()
            .with_max_len(1)
            .flat_map_iter(of_band)
            .collect()
    }
}
