//! Clears stock a level at a time, floors included.

use super::layers::Layer;
use super::peel::Peel;
use crate::gcode::toolpath::Role;
use crate::geometry::{Map, Point2};
use crate::plan::choose::zones::Assignment;
use crate::plan::field::contour::contours;
use crate::plan::field::distance::{distance_to, grown};
use crate::plan::finish::finishing::select;
use crate::plan::path::pass::Pass;
use crate::plan::path::run::Run;
use crate::plan::path::waterline::{Waterline, runs_of};
use crate::plan::reach::probe::{LEVEL_MM, Probe};
use crate::plan::reach::rating::{FINISHED_SHARE, reach_at_height_mm};
use crate::plan::stock::clusters::regions;
use crate::plan::stock::dexels::{Marks, SIDE, marks_where};
use crate::plan::stock::rest::Rest;

pub struct Roughing<'a, 'b> {
    pub run: &'a mut Run<'b>,
    pub assignment: &'a Assignment<'a>,
    /// Only kept fresh in the tiles being worked.
    pub pending: Rest,
}

/// Where a layer has work to do.
struct Work {
    tiles: Vec<usize>,
    /// The tool's surface there, and the nodes from which it would meet the layer's bulk and its floor.
    window: Map<f32>,
    near_bulk: Vec<bool>,
    near_floor: Vec<bool>,
}

pub fn rough(run: &mut Run, assignment: &Assignment) {
    let pending = assignment.pending(run.stock);
    let mut roughing = Roughing { run, assignment, pending };
    let lattice = assignment.goal.lattice;
    let has_work = |tile: &usize| roughing.lowest_bulk_mm(*tile).is_some() || roughing.floors(*tile).next().is_some();
    let tiles: Vec<usize> = (0..lattice.tiles.node_count()).filter(has_work).collect();
    for region in regions(&lattice, &tiles, roughing.run.tool.radius_mm(), roughing.run.at()) {
        roughing.ride_slabs(&region);
        for layer in roughing.layers(&region) {
            if roughing.run.progress.is_cancelled() {
                return;
            }
            roughing.clear(&region, layer);
        }
    }
}

impl Roughing<'_, '_> {
    /// The dexels that a layer is for: bulk, and floor.
    fn wanted(&mut self, tile: usize, layer: Layer) -> [Marks; 2] {
        let (leave, z) = (self.assignment.leave_mm[tile], layer.z_mm as f32);
        if self.run.stock.tiles[tile].top <= z {
            return [[0; SIDE]; 2];
        }
        let worth = z + (0.3 * leave).min(0.5 * self.run.rating.layer_mm as f32) + self.crest_mm() as f32;
        let bulk = self.bulk(tile).filter(|_| f64::from(leave) < layer.spacing_mm).map(|limits| {
            let (heights, highest) = (self.run.stock.tiles[tile].values(), z + self.run.job.tolerance_mm as f32);
            marks_where(|n| (limits[n] < highest) & (heights[n] > worth))
        });
        let has_floor = layer.is_floor && f64::from(self.pending.tiles[tile].top) > layer.z_mm;
        if has_floor {
            self.pending.tiles[tile] = self.assignment.pending_in(tile, self.run.stock);
        }
        [bulk.unwrap_or_default(), if has_floor { self.on_floor(tile, layer.z_mm) } else { [0; SIDE] }]
    }

    /// The height of the ridges that a round end leaves between passes.
    fn crest_mm(&self) -> f64 {
        self.run.tool.profile.height_mm(self.run.rating.roughing_step_mm / 2.0)
    }

    fn clear(&mut self, region: &[usize], layer: Layer) {
        let Some(mut work) = self.work(region, layer) else { return };
        // Where nothing is finished, a stud in a corner costs less than closer passes everywhere.
        let widest_mm = 0.92 * self.run.tool.profile.flat_end_mm * 2.0;
        let step_mm = if layer.is_floor { 0.0 } else { widest_mm.min(self.run.tool.width_of_cut_mm) };
        let step_mm = step_mm.max(self.run.rating.roughing_step_mm);
        if self.run.rating.may_reverse {
            // A tool that may slot goes round the walls first, which leaves less to peel.
            self.cut_walls(&work, layer);
            let Some(rest) = self.work(region, layer) else { return };
            work = rest;
            self.peel(&work, layer, step_mm);
        } else {
            self.peel(&work, layer, step_mm);
            self.cut_walls(&work, layer);
        }
        // Passes further apart than the footprint's radius can leave ridges and studs.
        let studless_mm = 0.95 * reach_at_height_mm(self.run.tool, self.crest_mm() + self.run.rating.scallop_mm);
        if step_mm > studless_mm
            && self.run.rating.makes_floors
            && let Some(studs) = self.work(&work.tiles, layer)
        {
            self.peel(&studs, layer, studless_mm);
        }
    }

    fn work(&mut self, region: &[usize], layer: Layer) -> Option<Work> {
        let marked = region.iter().map(|tile| (*tile, self.wanted(*tile, layer)));
        let marked: Vec<(usize, [Marks; 2])> = marked.filter(|(_, marks)| *marks != [[0; SIDE]; 2]).collect();
        marked.first()?;
        let (lattice, radius_mm, rating) = (self.pending.lattice, self.run.tool.radius_mm(), self.run.rating);
        let tiles: Vec<usize> = marked.iter().map(|(tile, _)| *tile).collect();
        let window = self.run.surface.window(
            &lattice,
            &tiles,
            1.6 * radius_mm + rating.roughing_step_mm,
            &self.run.probe.headroom,
        );
        let grid = window.grid;
        let [mut bulk, mut floor] = [(); 2].map(|_| Map::filled(grid, false));
        for (tile, [bulk_marks, floor_marks]) in &marked {
            lattice.stamp(*tile, bulk_marks, &mut bulk);
            lattice.stamp(*tile, floor_marks, &mut floor);
        }
        // Bulk that the tool could only graze is left to its finishing passes.
        let grazing_mm =
            if rating.makes_floors { 0.5 * grid.step_mm } else { (0.5 * rating.roughing_step_mm).max(grid.step_mm) };
        let to_open = distance_to(grid, radius_mm, |node| f64::from(window.values[node]) <= layer.z_mm + LEVEL_MM);
        bulk.values
            .iter_mut()
            .zip(&to_open.values)
            .for_each(|(is_bulk, mm)| *is_bulk &= f64::from(*mm) < radius_mm - grazing_mm);
        let near = |cells: &Map<bool>| grown(grid, &cells.values, radius_mm + grid.step_mm);
        (bulk.values.contains(&true) || floor.values.contains(&true)).then(|| Work {
            tiles,
            window,
            near_bulk: near(&bulk),
            near_floor: near(&floor),
        })
    }

    fn peel(&mut self, work: &Work, layer: Layer, step_mm: f64) {
        let (lattice, grid) = (self.pending.lattice, work.window.grid);
        let standing = (layer.z_mm + self.crest_mm() + FINISHED_SHARE * self.run.job.tolerance_mm - LEVEL_MM) as f32;
        let (mut has_stock, half_cell) = (Map::filled(grid, false), Point2::new(0.5, 0.5) * grid.step_mm);
        for tile in lattice.tiles_over(grid.origin - half_cell, grid.node(grid.columns, grid.rows)) {
            if self.run.stock.tiles[tile].top > standing {
                let heights = self.run.stock.tiles[tile].values();
                lattice.stamp(tile, &marks_where(|n| heights[n] > standing), &mut has_stock);
            }
        }
        let is_useful: Vec<bool> =
            work.near_bulk.iter().zip(&work.near_floor).map(|(bulk, floor)| bulk | floor).collect();
        let peel =
            Peel { window: &work.window, z_mm: layer.z_mm, has_stock: &has_stock, is_useful: &is_useful, step_mm };
        let mut passes = peel.passes(self.run);
        passes.iter_mut().filter(|_| layer.spacing_mm == 0.0).for_each(|pass| pass.role = Role::Finishing);
        self.run.cut_all(passes, 1.2 * step_mm);
    }

    fn cut_walls(&mut self, work: &Work, layer: Layer) {
        let role = if layer.is_floor { Role::Finishing } else { Role::Roughing };
        let passes = self.walls(work, layer, &work.near_bulk, role);
        self.run.cut_all(passes, self.run.tool.radius_mm());
        if layer.is_floor {
            work.tiles
                .iter()
                .for_each(|tile| self.pending.tiles[*tile] = self.assignment.pending_in(*tile, self.run.stock));
            let walls = self.walls(work, layer, &work.near_floor, role);
            let passes = walls.iter().flat_map(|pass| select(self.run, &mut self.pending, pass, 0.0)).collect();
            self.run.cut_all(passes, self.run.tool.radius_mm());
        }
    }

    fn walls(&self, work: &Work, layer: Layer, is_useful: &[bool], role: Role) -> Vec<Pass> {
        let mut probe = Probe::new(self.run.surface, &self.run.probe.headroom);
        let mut waterline =
            Waterline { probe: &mut probe, z_mm: layer.z_mm, chord_mm: self.run.rating.budget.chord_mm };
        let found = contours(&work.window, &[(layer.z_mm + LEVEL_MM) as f32], |_| true).into_iter().flatten();
        let runs = found.flat_map(|contour| runs_of(&contour.crossings, |(free, _)| is_useful[free as usize], 2));
        runs.map(|crossings| Pass::new(waterline.trace(&work.window, &crossings), role, 0)).collect()
    }
}
