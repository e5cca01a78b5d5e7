//! Where one level has stock to clear, and the pass along its walls.

use super::bulk::{Bulk, LOWEST_TERRACE_MM, Level};
use crate::gcode::toolpath::Role;
use crate::geometry::{Map, Point2};
use crate::plan::field::contour::contours;
use crate::plan::field::distance::{distance_to, grown};
use crate::plan::path::pass::Pass;
use crate::plan::reach::probe::{LEVEL_MM, Probe};
use crate::plan::reach::site::Site;
use crate::plan::reach::surface::Surface;
use crate::plan::reach::waterline::{runs_of, waterline};
use crate::plan::stock::dexels::{Marks, SIDE, Tile, marks_where};
use rayon::prelude::*;

pub struct Layer {
    pub z_mm: f64,
    pub tiles: Vec<usize>,
    /// The tool's surface there.
    pub window: Map<f32>,
    /// The nodes from which the tool would meet the layer's stock, and those from which it might graze it.
    pub near_stock: Vec<bool>,
    near_skin: Vec<bool>,
    /// The most that the layer takes off.
    depth_mm: f64,
}

/// The height of the ridges that a round end leaves between passes.
pub fn crest_mm(surface: &Surface) -> f64 {
    surface.tool.profile.height_mm(surface.rating.roughing_step_mm / 2.0)
}

impl Layer {
    pub fn new(site: Site, bulk: &Bulk, tiles: &[usize], level: Level) -> Option<Layer> {
        let marked = tiles.par_iter().with_min_len(1024).map(|tile| (*tile, wanted(site, bulk, *tile, level)));
        let marked: Vec<(usize, Marks)> = marked.filter(|(_, marks)| *marks != [0; SIDE]).collect();
        marked.first()?;
        let (lattice, radius_mm, rating) = (site.stock.lattice, site.surface.tool.radius_mm(), site.surface.rating);
        let tiles: Vec<usize> = marked.iter().map(|(tile, _)| *tile).collect();
        let window = site.window(&tiles, 1.6 * radius_mm + rating.roughing_step_mm);
        let (grid, mut cells) = (window.grid, Map::filled(window.grid, false));
        marked.iter().for_each(|(tile, marks)| lattice.stamp(*tile, marks, &mut cells));
        // Stock that the tool could only graze is left to the finishing passes.
        let is_terrace = level.floor_mm.is_none() && level.spacing_mm < f64::MAX;
        let grazing_mm = match rating.makes_floors {
            true if is_terrace => (0.5 * grid.step_mm).max(level.spacing_mm.min(radius_mm) / 6.0),
            true => 0.5 * grid.step_mm,
            false => (0.5 * rating.roughing_step_mm).max(grid.step_mm),
        };
        let is_open = |node: usize| f64::from(window.values[node]) <= level.z_mm + LEVEL_MM;
        let to_open = distance_to(grid, radius_mm + 2.0 * grid.step_mm, is_open);
        let near = |reach_mm: f64| {
            let in_reach =
                cells.values.iter().zip(&to_open.values).map(|(is_set, mm)| *is_set && f64::from(*mm) < reach_mm);
            grown(grid, &in_reach.collect::<Vec<bool>>(), radius_mm + grid.step_mm)
        };
        let near_stock = near(radius_mm - grazing_mm);
        let near_skin =
            if is_terrace || !rating.makes_floors { near_stock.clone() } else { near(radius_mm + grid.step_mm) };
        // A tile beside a wall holds the wall's height, so the tallest quarter of them says little.
        let mut tops: Vec<f32> = tiles.iter().map(|tile| site.stock.tiles[*tile].top).collect();
        tops.sort_by(f32::total_cmp);
        let depth_mm = f64::from(tops[tops.len() * 3 / 4]) - level.z_mm;
        near_skin.contains(&true).then_some(Layer { z_mm: level.z_mm, tiles, window, near_stock, near_skin, depth_mm })
    }

    pub fn is_open(&self, node: usize) -> bool {
        f64::from(self.window.values[node]) <= self.z_mm + LEVEL_MM
    }

    /// The width of cut. A shallow layer may be cut wider, as long as its section stays under the rated one.
    pub fn step_mm(&self, site: Site) -> f64 {
        // Wider than this, a right-angled corner leaves a stud. A tool that may slot comes back for those.
        const WIDEST_RADII: [f64; 2] = [1.15, 1.84];
        let (tool, rating) = (site.surface.tool, site.surface.rating);
        let widest_mm = WIDEST_RADII[usize::from(rating.may_reverse)] * tool.profile.flat_end_mm;
        let rated_mm = tool.width_of_cut_mm * (0.9 * tool.depth_of_cut_mm / self.depth_mm).max(1.0);
        rated_mm.min(widest_mm).max(rating.roughing_step_mm)
    }

    /// The cells of the window that hold a dexel that `test` accepts, given its top and its bottom.
    pub fn cells_where(&self, site: Site, test: impl Fn(f32, f32) -> bool) -> Map<bool> {
        let (lattice, grid) = (site.stock.lattice, self.window.grid);
        let (mut cells, half_cell) = (Map::filled(grid, false), Point2::new(0.5, 0.5) * grid.step_mm);
        for tile in lattice.tiles_over(grid.origin - half_cell, grid.node(grid.columns, grid.rows)) {
            let marks = match site.stock.level_span(tile) {
                Some((top, bottom)) => [if test(top, bottom) { u16::MAX } else { 0 }; SIDE],
                None => {
                    let (tops, bottoms): (Tile, Tile) = (site.stock.tiles[tile].values(), site.stock.bottoms(tile));
                    marks_where(|n| test(tops[n], bottoms[n]))
                }
            };
            if marks != [0; SIDE] {
                lattice.stamp(tile, &marks, &mut cells);
            }
        }
        cells
    }

    pub fn walls(&self, site: Site) -> Vec<Pass> {
        let found = contours(&self.window, &[(self.z_mm + LEVEL_MM) as f32], |_| true).into_iter().flatten();
        let runs: Vec<_> = found
            .flat_map(|contour| runs_of(&contour.crossings, |(free, _)| self.near_skin[free as usize], 2))
            .collect();
        let chord_mm = site.surface.rating.budget.chord_mm;
        let trace = |probe: &mut Probe, run: &Vec<_>| {
            Pass::new(waterline(probe, &self.window, run, self.z_mm, chord_mm), Role::Roughing, 0)
        };
        runs.par_iter().map_init(|| site.probe(), trace).collect()
    }
}

/// The dexels that a level is for.
fn wanted(site: Site, bulk: &Bulk, tile: usize, level: Level) -> Marks {
    let (leave, z) = (bulk.leave_mm[tile], level.z_mm as f32);
    if site.stock.tiles[tile].top <= z || leave == f32::INFINITY {
        return [0; SIDE];
    }
    let mut marks = level.floor_mm.map_or([0; SIDE], |floor| bulk.over_floor(site, tile, floor));
    let (stock, highest) = (site.stock, z + site.surface.job.tolerance_mm as f32);
    let worth = z + (0.3 * leave).min(0.5 * site.surface.rating.layer_mm as f32) + crest_mm(site.surface) as f32;
    let has_depth = bulk.goal.tiles[tile].limits.low < highest && stock.tiles[tile].top > worth;
    let is_for_bulk = f64::from(leave).max(LOWEST_TERRACE_MM) < level.spacing_mm;
    if is_for_bulk
        && (has_depth || stock.highest_bottom(tile) > z)
        && let Some(targets) = bulk.targets(site, tile)
    {
        let (tops, bottoms) = (stock.tiles[tile].values(), stock.bottoms(tile));
        let more =
            marks_where(|n| (targets[n] < highest) & (tops[n] > worth) | (targets[n] < f32::MAX) & (bottoms[n] > z));
        marks.iter_mut().zip(more).for_each(|(marks, more)| *marks |= more);
    }
    marks
}
