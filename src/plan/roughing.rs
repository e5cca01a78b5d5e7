//! Clears stock level by level: deep slabs first, then back up through each slab for floors and terraces.

use super::contour::contours;
use super::distance::distance_to;
use super::finishing::select;
use super::needles::{ABSENT, Marks, SIDE, Tile, extremes, marks_where};
use super::pass::Pass;
use super::peel::Peel;
use super::pending::Pending;
use super::probe::{LEVEL_MM, Probe};
use super::rating::{FINISHED_SHARE, reach_at_height_mm};
use super::regions::regions;
use super::run::Run;
use super::waterline::{Waterline, runs_of};
use super::zones::Duty;
use crate::gcode::toolpath::Role;
use crate::geometry::{Map, Point2};

/// A slab is cut back into at most this many terraces.
const MOST_TERRACES: usize = 16;

#[derive(Clone, Copy)]
struct Layer {
    z_mm: f64,
    /// Bulk is cut only in tiles that cannot be left this much stock.
    spacing_mm: f64,
    is_floor: bool,
}

struct Roughing<'a, 'b> {
    run: &'a mut Run<'b>,
    duty: &'a Duty<'a>,
    /// Only kept fresh in the tiles being worked.
    pending: Pending,
}

pub fn rough(run: &mut Run, duty: &Duty) {
    let pending = duty.pending(run.stock);
    let mut roughing = Roughing { run, duty, pending };
    let lattice = duty.goal.lattice;
    let has_work = |tile: &usize| roughing.lowest_bulk_mm(*tile).is_some() || roughing.floors(*tile).next().is_some();
    let tiles: Vec<usize> = (0..lattice.tiles.node_count()).filter(has_work).collect();
    for region in regions(&lattice, &tiles, roughing.run.tool.radius_mm(), roughing.run.at()) {
        for layer in roughing.layers(&region) {
            if roughing.run.progress.is_cancelled() {
                return;
            }
            roughing.clear(&region, layer);
        }
    }
}

impl Roughing<'_, '_> {
    /// The limits of the needles that carry more stock than their finishing tool should meet.
    fn bulk(&self, tile: usize) -> Option<Tile> {
        let (leave, goal) = (self.duty.leave_mm[tile], &self.duty.goal.tiles[tile]);
        if leave == f32::INFINITY || goal.limits.is_level() && self.run.stock.tiles[tile].top <= goal.limits.top + leave
        {
            return None;
        }
        let (heights, limits) = (self.run.stock.tiles[tile].values(), goal.limits.values());
        Some(std::array::from_fn(|n| if heights[n] > limits[n] + leave { limits[n] } else { f32::MAX }))
    }

    /// The level that leaves this tile little enough.
    fn lowest_bulk_mm(&self, tile: usize) -> Option<f64> {
        let lowest = extremes(&self.bulk(tile)?).0;
        (lowest < f32::MAX).then(|| f64::from(lowest + 0.7 * self.duty.leave_mm[tile]))
    }

    /// The tile's floors that this tool has yet to finish, each with its count of needles.
    fn floors(&self, tile: usize) -> impl Iterator<Item = (f32, u32)> {
        let has_work = self.run.rating.makes_floors && self.pending.tiles[tile].top > ABSENT;
        let floors = self.duty.goal.tiles[tile].floors.iter().copied();
        floors.filter(move |(z, _)| has_work && self.on_floor(tile, (*z).into()) != [0; SIDE])
    }

    fn on_floor(&self, tile: usize, z_mm: f64) -> Marks {
        let highest = (z_mm + FINISHED_SHARE * self.run.job.tolerance_mm + 2.0 * LEVEL_MM) as f32;
        let limits = self.pending.tiles[tile].values();
        marks_where(|n| (limits[n] > z_mm as f32) & (limits[n] <= highest))
    }

    /// A region's floors, from the top.
    fn floor_levels(&self, region: &[usize]) -> Vec<f64> {
        // Fewer needles than this are a chance tie on a curved face.
        const LEAST_NEEDLES: u32 = 12;
        let mut floors: Vec<(f32, u32)> = region.iter().flat_map(|tile| self.floors(*tile)).collect();
        floors.sort_by(|a, b| b.0.total_cmp(&a.0));
        floors.dedup_by(|lower, kept| {
            let is_same = f64::from(kept.0 - lower.0) < 2.0 * LEVEL_MM;
            kept.1 += if is_same { lower.1 } else { 0 };
            is_same
        });
        floors.into_iter().filter(|(_, needles)| *needles >= LEAST_NEEDLES).map(|(z, _)| z.into()).collect()
    }

    fn layers(&self, region: &[usize]) -> Vec<Layer> {
        let (run, floors) = (&self.run, self.floor_levels(region));
        let window = run.surface.window(&self.pending.lattice, region, run.tool.radius_mm(), &run.probe.headroom);
        let deepest_mm = f64::from(window.values.iter().copied().fold(f32::MAX, f32::min));
        let needed = region.iter().filter_map(|tile| self.lowest_bulk_mm(*tile)).chain(floors.iter().copied());
        let bottom_mm = needed.fold(f64::MAX, f64::min).max(deepest_mm);
        let mut top_mm = f64::from(region.iter().map(|tile| run.stock.tiles[*tile].top).fold(f32::MIN, f32::max));
        let least_leave_mm = f64::from(region.iter().map(|tile| self.duty.leave_mm[*tile]).fold(f32::MAX, f32::min));
        let (step_mm, mut layers) = (run.rating.layer_mm, vec![]);
        while top_mm > bottom_mm + LEVEL_MM {
            let slabs = ((top_mm - bottom_mm) / step_mm - 1e-6).ceil().max(1.0);
            // A slab ends on a floor where that needs no extra slab.
            let fits = |z: &f64| {
                (top_mm - step_mm - LEVEL_MM..=bottom_mm + (slabs - 1.0) * step_mm + LEVEL_MM).contains(z)
                    && *z < top_mm - LEVEL_MM
            };
            let floor = floors.iter().copied().rfind(|z| fits(z) && *z >= bottom_mm - LEVEL_MM);
            let z_mm = floor.unwrap_or(top_mm - (top_mm - bottom_mm) / slabs);
            let mut above: Vec<Layer> = vec![];
            for terrace in 1..MOST_TERRACES {
                let spacing_mm = (top_mm - z_mm) * (2 << terrace.trailing_zeros()) as f64 / MOST_TERRACES as f64;
                if spacing_mm > least_leave_mm {
                    above.push(Layer {
                        z_mm: z_mm + (top_mm - z_mm) * terrace as f64 / MOST_TERRACES as f64,
                        spacing_mm,
                        is_floor: false,
                    });
                }
            }
            let within = floors.iter().filter(|z| **z > z_mm + LEVEL_MM && **z <= top_mm - LEVEL_MM);
            above.extend(within.map(|z| Layer { z_mm: *z, spacing_mm: 0.0, is_floor: true }));
            above.sort_by(|a, b| a.z_mm.total_cmp(&b.z_mm));
            layers.push(Layer { z_mm, spacing_mm: f64::MAX, is_floor: floor.is_some() });
            layers.extend(above);
            // A floor that the slab ends on is done with.
            top_mm = z_mm;
        }
        layers
    }

    /// The needles that a layer is for: bulk, and floor.
    fn wanted(&mut self, tile: usize, layer: Layer) -> [Marks; 2] {
        let (leave, z) = (self.duty.leave_mm[tile], layer.z_mm as f32);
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
            self.pending.tiles[tile] = self.duty.pending_in(tile, self.run.stock);
        }
        [bulk.unwrap_or_default(), if has_floor { self.on_floor(tile, layer.z_mm) } else { [0; SIDE] }]
    }

    /// The height of the ridges that a round end leaves between passes.
    fn crest_mm(&self) -> f64 {
        self.run.tool.profile.height_mm(self.run.rating.roughing_step_mm / 2.0)
    }

    fn clear(&mut self, region: &[usize], layer: Layer) {
        let step_mm = self.run.rating.roughing_step_mm;
        // Passes further apart than the footprint's radius can leave ridges and studs.
        let studless_mm = 0.95 * reach_at_height_mm(self.run.tool, self.crest_mm() + self.run.rating.scallop_mm);
        if self.peel(region, layer, step_mm, true) && step_mm > studless_mm && self.run.rating.makes_floors {
            self.peel(region, layer, studless_mm, false);
        }
    }

    /// Returns whether there was anything to cut.
    fn peel(&mut self, region: &[usize], layer: Layer, step_mm: f64, with_walls: bool) -> bool {
        let marked =
            region.iter().map(|tile| (*tile, self.wanted(*tile, layer))).filter(|(_, marks)| *marks != [[0; SIDE]; 2]);
        let marked: Vec<(usize, [Marks; 2])> = marked.collect();
        if marked.is_empty() {
            return false;
        }
        let (lattice, radius_mm) = (self.pending.lattice, self.run.tool.radius_mm());
        let tiles: Vec<usize> = marked.iter().map(|(tile, _)| *tile).collect();
        let window = self.run.surface.window(&lattice, &tiles, 1.4 * radius_mm + step_mm, &self.run.probe.headroom);
        let grid = window.grid;
        let [mut bulk, mut floor, mut has_stock] = [(); 3].map(|_| Map::filled(grid, false));
        for (tile, [bulk_marks, floor_marks]) in &marked {
            lattice.stamp(*tile, bulk_marks, &mut bulk);
            lattice.stamp(*tile, floor_marks, &mut floor);
        }
        // Bulk that the tool could only graze is left to its wall and finishing passes.
        let grazing_mm =
            if self.run.rating.makes_floors { 0.5 * grid.step_mm } else { (0.5 * step_mm).max(grid.step_mm) };
        let to_open = distance_to(grid, radius_mm, |node| f64::from(window.values[node]) <= layer.z_mm + LEVEL_MM);
        bulk.values
            .iter_mut()
            .zip(&to_open.values)
            .for_each(|(is_bulk, mm)| *is_bulk &= f64::from(*mm) < radius_mm - grazing_mm);
        if !bulk.values.contains(&true) && !floor.values.contains(&true) {
            return false;
        }
        let near = |cells: &Map<bool>| -> Vec<bool> {
            let reach_mm = radius_mm + grid.step_mm;
            distance_to(grid, reach_mm + 2.0 * grid.step_mm, |node| cells.values[node])
                .values
                .iter()
                .map(|mm| f64::from(*mm) <= reach_mm)
                .collect()
        };
        let (near_bulk, near_floor) = (near(&bulk), near(&floor));
        let standing = (layer.z_mm + self.crest_mm() + FINISHED_SHARE * self.run.job.tolerance_mm - LEVEL_MM) as f32;
        let half_cell = Point2::new(0.5, 0.5) * grid.step_mm;
        for tile in lattice.tiles_over(grid.origin - half_cell, grid.node(grid.columns, grid.rows)) {
            if self.run.stock.tiles[tile].top > standing {
                let heights = self.run.stock.tiles[tile].values();
                lattice.stamp(tile, &marks_where(|n| heights[n] > standing), &mut has_stock);
            }
        }
        let is_useful: Vec<bool> = near_bulk.iter().zip(&near_floor).map(|(bulk, floor)| bulk | floor).collect();
        let peel = Peel { window: &window, z_mm: layer.z_mm, has_stock: &has_stock, is_useful: &is_useful, step_mm };
        let mut passes = peel.passes(self.run);
        passes
            .iter_mut()
            .filter(|_| layer.is_floor && layer.spacing_mm == 0.0)
            .for_each(|pass| pass.role = Role::Finishing);
        self.run.cut_all(passes, 1.2 * step_mm);
        if with_walls {
            self.cut_walls(&window, layer, &near_bulk, Role::Roughing);
            tiles.iter().for_each(|tile| self.pending.tiles[*tile] = self.duty.pending_in(*tile, self.run.stock));
            if layer.is_floor {
                self.cut_walls(&window, layer, &near_floor, Role::Finishing);
            }
        }
        true
    }

    fn cut_walls(&mut self, window: &Map<f32>, layer: Layer, is_useful: &[bool], role: Role) {
        let mut probe = Probe::new(self.run.surface, &self.run.probe.headroom);
        let mut waterline =
            Waterline { probe: &mut probe, z_mm: layer.z_mm, chord_mm: self.run.rating.budget.chord_mm };
        let mut passes = vec![];
        for contour in contours(window, &[(layer.z_mm + LEVEL_MM) as f32], |_| true).into_iter().flatten() {
            for crossings in runs_of(&contour.crossings, |(free, _)| is_useful[free as usize], 2) {
                let pass = Pass::new(waterline.trace(window, &crossings), role, 0);
                match role {
                    Role::Finishing => passes.extend(select(self.run, &mut self.pending, &pass, 0.0)),
                    _ => passes.push(Pass { role: if layer.is_floor { Role::Finishing } else { role }, ..pass }),
                }
            }
        }
        self.run.cut_all(passes, self.run.tool.radius_mm());
    }
}
