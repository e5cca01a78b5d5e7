//! Which levels a tool roughs at: deep slabs, then back up through each slab for floors and terraces.

use super::roughing::Roughing;
use crate::plan::reach::probe::LEVEL_MM;
use crate::plan::reach::rating::FINISHED_SHARE;
use crate::plan::stock::dexels::{ABSENT, Marks, SIDE, Tile, extremes, marks_where};

/// A slab is cut back into at most this many terraces.
const MOST_TERRACES: usize = 16;

#[derive(Clone, Copy)]
pub struct Layer {
    pub z_mm: f64,
    /// Bulk is cut only in tiles that cannot be left this much stock.
    pub spacing_mm: f64,
    pub is_floor: bool,
}

impl Roughing<'_, '_> {
    /// The limits of the dexels that carry more stock than their finishing tool should meet.
    pub fn bulk(&self, tile: usize) -> Option<Tile> {
        let (leave, goal) = (self.assignment.leave_mm[tile], &self.assignment.goal.tiles[tile]);
        if leave == f32::INFINITY || goal.limits.is_level() && self.run.stock.tiles[tile].top <= goal.limits.top + leave
        {
            return None;
        }
        let (heights, limits) = (self.run.stock.tiles[tile].values(), goal.limits.values());
        Some(std::array::from_fn(|n| if heights[n] > limits[n] + leave { limits[n] } else { f32::MAX }))
    }

    /// The level that leaves this tile little enough.
    pub fn lowest_bulk_mm(&self, tile: usize) -> Option<f64> {
        let lowest = extremes(&self.bulk(tile)?).0;
        (lowest < f32::MAX).then(|| f64::from(lowest + 0.7 * self.assignment.leave_mm[tile]))
    }

    /// The tile's floors that this tool has yet to finish, each with its count of dexels.
    pub fn floors(&self, tile: usize) -> impl Iterator<Item = (f32, u32)> {
        let has_work = self.run.rating.makes_floors && self.pending.tiles[tile].top > ABSENT;
        let floors = self.assignment.goal.tiles[tile].floors.iter().copied();
        floors.filter(move |(z, _)| has_work && self.on_floor(tile, (*z).into()) != [0; SIDE])
    }

    pub fn on_floor(&self, tile: usize, z_mm: f64) -> Marks {
        let highest = (z_mm + FINISHED_SHARE * self.run.job.tolerance_mm + 2.0 * LEVEL_MM) as f32;
        let limits = self.pending.tiles[tile].values();
        marks_where(|n| (limits[n] > z_mm as f32) & (limits[n] <= highest))
    }

    /// A region's floors, from the top.
    fn floor_levels(&self, region: &[usize]) -> Vec<f64> {
        // Fewer dexels than this are a chance tie on a curved face.
        const LEAST_DEXELS: u32 = 12;
        let mut floors: Vec<(f32, u32)> = region.iter().flat_map(|tile| self.floors(*tile)).collect();
        floors.sort_by(|a, b| b.0.total_cmp(&a.0));
        floors.dedup_by(|lower, kept| {
            let is_same = f64::from(kept.0 - lower.0) < 2.0 * LEVEL_MM;
            kept.1 += if is_same { lower.1 } else { 0 };
            is_same
        });
        floors.into_iter().filter(|(_, dexels)| *dexels >= LEAST_DEXELS).map(|(z, _)| z.into()).collect()
    }

    pub fn layers(&self, region: &[usize]) -> Vec<Layer> {
        let (run, floors) = (&self.run, self.floor_levels(region));
        let window = run.surface.window(&self.pending.lattice, region, run.tool.radius_mm(), &run.probe.headroom);
        let deepest_mm = f64::from(window.values.iter().copied().fold(f32::MAX, f32::min));
        let needed = region.iter().filter_map(|tile| self.lowest_bulk_mm(*tile)).chain(floors.iter().copied());
        let bottom_mm = needed.fold(f64::MAX, f64::min).max(deepest_mm);
        let mut top_mm = f64::from(region.iter().map(|tile| run.stock.tiles[*tile].top).fold(f32::MIN, f32::max));
        let least_leave_mm =
            f64::from(region.iter().map(|tile| self.assignment.leave_mm[*tile]).fold(f32::MAX, f32::min));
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
            top_mm = z_mm;
        }
        layers
    }
}
