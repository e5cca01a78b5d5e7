//! The lowest that each tool can cut each dexel of a block.

use super::drape::pattern_of;
use super::ground::{Asked, Ground};
use super::hatch::hatch_all;
use super::headroom::Headroom;
use super::surface::Surface;
use crate::cutter::{Profile, ProfileKind};
use crate::geometry::Point3;
use crate::maps::Backend;
use crate::maps::tiles::envelope::{Gatherer, REACHED};
use crate::maps::tiles::{Band, Lanes};
use crate::plan::stock::dexels::{ABSENT, Heights};
use crate::plan::stock::model::Stock;
use crate::refusal::Refusal;
use rayon::prelude::*;
use std::f64::consts::FRAC_1_SQRT_2;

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
        between: impl Fn(usize) -> Result<(), Refusal>,
    ) -> Result<Vec<Vec<Heights>>, Refusal> {
        let ground = self.ground;
        let mut by_size: Vec<usize> = (0..surfaces.len()).collect();
        by_size.sort_by(|a, b| surfaces[*b].tool.radius_mm().total_cmp(&surfaces[*a].tool.radius_mm()));
        // For each tile with stock to take: the lowest of the part, and the lowest that is required.
        let lowest_of = |(tile, asked): (&usize, &Asked)| {
            let (tops, required) = (self.stock.tiles[*tile].values(), asked.required.values());
            let has_stock = required.iter().zip(&tops).fold(false, |any, (required, top)| any | (required < top));
            has_stock.then(|| [asked.top.low, asked.required.low].map(f64::from))
        };
        let lowest: Vec<Option<[f64; 2]>> = ground.tiles.par_iter().zip(&ground.asked).map(lowest_of).collect();
        let mut reaches: Vec<Vec<Heights>> = vec![vec![]; surfaces.len()];
        for (place, &tool) in by_size.iter().enumerate() {
            between(place)?;
            let (surface, headroom) = (&surfaces[tool], &headrooms[tool]);
            let (profile, kind) = (&surface.tool.profile, surface.tool.profile.kind());
            // A smaller flat or ball fits inside a larger one, so it reaches as much unless it is too short.
            let fits_inside = |other: &&usize| {
                matches!(kind, ProfileKind::Flat | ProfileKind::Ball) && surfaces[**other].tool.profile.kind() == kind
            };
            let larger_tools: Vec<usize> = by_size[..place].iter().filter(fits_inside).copied().collect();
            // In the open, the tool can stand on every dexel of a tile.
            let (probe, half_diagonal_mm) = (surface.probe(headroom), FRAC_1_SQRT_2 * ground.lattice.tiles.step_mm);
            let (wide, lift_mm) = (Profile::flat(probe.radius_mm() + half_diagonal_mm), probe.tip_lift_mm);
            let disc = || surface.index.dropper(&wide, surface.job.floor_mm - lift_mm);
            let is_open = (0..lowest.len()).into_par_iter().with_min_len(256).map_init(disc, |disc, tile| {
                let Some([part_mm, required_mm]) = lowest[tile] else { return false };
                let is_long_enough = headroom.highest_mm() < part_mm - profile.height_mm(profile.radius_mm);
                if is_long_enough && larger_tools.iter().any(|other| reaches[*other][tile].top == ABSENT) {
                    return false;
                }
                let centre = ground.lattice.centre(tile);
                !ground.asked[tile].top.is_level()
                    || disc.blocks(centre.at_z(required_mm - lift_mm))
                    || headroom.highest_near_mm(centre, half_diagonal_mm) > required_mm
            });
            let open: Vec<usize> =
                (is_open.enumerate()).filter_map(|(tile, is_open)| is_open.then_some(tile)).collect();
            reaches[tool] = vec![Heights::level(ABSENT); lowest.len()];
            if !open.is_empty() {
                let window = surface.window(&ground.lattice, &open, profile.radius_mm, headroom);
                let stray_mm = STRAY_SHARE * surface.job.tolerance_mm;
                let moves = hatch_all(&window, || surface.probe(headroom), stray_mm);
                for (tile, heights) in open.iter().zip(self.lowered(&open, profile, &moves, stray_mm)) {
                    reaches[tool][*tile] = heights;
                }
            }
        }
        Ok(reaches)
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
            let required = Vec::from_iter(tiles.iter().map(|tile| Lanes(ground.asked[*tile].required.values())));
            let mut heights =
                Vec::from_iter(tiles.iter().map(|tile| Lanes(self.stock.tiles[ground.tiles[*tile]].values())));
            self.backend.lower(&gatherer.task(&pattern, &required), &mut heights);
            heights.iter().map(|heights| Heights::of(&heights.0)).collect()
        };
        Band::all(ground.lattice.tiles, self.backend.band_rows())
            .par_iter()
            .with_max_len(1)
            .flat_map_iter(of_band)
            .collect()
    }
}
