//! A device as a worker. A map's rows are cut into the tiles that fit in its memory.

use super::device::{Device, Region};
use super::share::Worker;
use super::stages::Stages;
use crate::maps::backend::Task;
use std::ops::Range;

/// More than a window is wider or taller than its tile and the halo.
const PADDING: usize = 48;
const LEAST_SIDE: usize = 16;

impl Device {
    /// Columns and rows of the largest tile that fits with its halo: whole rows if those are not too few.
    fn tile_size(&self, task: &Task) -> [usize; 2] {
        let margins = 2 * task.halo() + PADDING;
        let rows = (self.tile_nodes / (task.columns + margins)).saturating_sub(margins);
        if rows >= task.rows().min(margins + LEAST_SIDE) {
            return [task.columns, rows];
        }
        [self.tile_nodes.isqrt().saturating_sub(margins).max(margins / 4).max(LEAST_SIDE); 2]
    }
}

impl Worker for Device {
    fn device(&mut self) -> Result<&mut Device, String> {
        Ok(self)
    }

    fn compute(&mut self, task: &Task, rows: Range<usize>, out: &mut [i32]) -> Result<(), String> {
        let [width, height] = self.tile_size(task);
        let mut stages = Stages::new(self, task);
        for top in rows.clone().step_by(height) {
            for left in (0..task.columns).step_by(width) {
                let tile =
                    Region { columns: left..task.columns.min(left + width), rows: top..rows.end.min(top + height) };
                stages.compute(&tile, &mut out[(top - rows.start) * task.columns + left..]).map_err(describe)?;
            }
        }
        Ok(())
    }
}

/// ocl's own text for a failed call is a banner of many lines.
pub fn describe(error: ocl::Error) -> String {
    error.api_status().map_or_else(|| error.to_string(), |status| format!("{status:?}"))
}
