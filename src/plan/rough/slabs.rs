//! Roughs rolling ground in zigzag slabs that ride over the part, for a flat end that may slot.
//!
//! With no walls to go round and no terraces to come back for, this is about twice as quick as peeling.

use super::roughing::Roughing;
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Map, Point2, Point3};
use crate::plan::field::distance::grown;
use crate::plan::path::pass::{Pass, simplified, subdivided};
use crate::plan::reach::surface::cell_slope;
use crate::plan::stock::dexels::marks_where;

impl Roughing<'_, '_> {
    pub fn ride_slabs(&mut self, region: &[usize]) {
        let (lattice, radius_mm, rating) = (self.pending.lattice, self.run.tool.radius_mm(), self.run.rating);
        let Some(bounds) = Box3::around(region.iter().map(|tile| lattice.centre(*tile).at_z(0.0))) else { return };
        let size = bounds.size();
        if !(rating.may_reverse && rating.makes_floors) || size.x.min(size.y) < 12.0 * radius_mm {
            return;
        }
        let window = self.run.surface.window(&lattice, region, radius_mm, &self.run.probe.headroom);
        let has_floors = region.iter().filter(|tile| self.floors(**tile).next().is_some()).count() * 20 > region.len();
        if has_floors || !is_rolling(&window, bounds) {
            return;
        }
        let mut z_mm = f64::from(region.iter().map(|tile| self.run.stock.tiles[*tile].top).fold(f32::MIN, f32::max));
        let mut is_last = false;
        while !is_last && !self.run.progress.is_cancelled() {
            z_mm -= rating.layer_mm;
            is_last = !window.values.iter().any(|rest| f64::from(*rest) < z_mm);
            let mut bulk = Map::filled(window.grid, false);
            for (tile, limits) in region.iter().filter_map(|tile| Some((*tile, self.bulk(*tile)?))) {
                lattice.stamp(tile, &marks_where(|dexel| limits[dexel] < f32::MAX), &mut bulk);
            }
            bulk.values = grown(bulk.grid, &bulk.values, radius_mm);
            let passes = self.strokes(bounds, z_mm, &bulk);
            self.run.cut_all(passes, 2.0 * radius_mm);
        }
    }

    /// Straight passes along the longer side, at `z_mm` or on the part, wherever `is_useful` is set.
    fn strokes(&mut self, bounds: Box3, z_mm: f64, is_useful: &Map<bool>) -> Vec<Pass> {
        let (radius_mm, size, side_mm) = (self.run.tool.radius_mm(), bounds.size(), self.pending.lattice.tiles.step_mm);
        let (along, across) = match size.x >= size.y {
            true => (Point2::new(size.x, 0.0), Point2::new(0.0, 1.0)),
            false => (Point2::new(0.0, size.y), Point2::new(1.0, 0.0)),
        };
        let width_mm = size.x.min(size.y) + side_mm;
        // Strokes overlap by enough that the envelope shows no fin between them.
        let count = (width_mm / (2.0 * self.run.tool.profile.flat_end_mm - 1.05 * self.run.margin_mm())).ceil();
        let (stray_mm, mut passes) = (self.run.job.tolerance_mm, vec![]);
        for line in 0..count as usize {
            let start = bounds.min.xy() + across * ((line as f64 + 0.5) * width_mm / count - side_mm / 2.0);
            let plan = subdivided(&[start.at_z(z_mm), (start + along).at_z(z_mm)], radius_mm / 2.0);
            let wanted: Vec<bool> = plan
                .windows(2)
                .map(|pair| pair.iter().all(|tip| is_useful[is_useful.grid.nearest(tip.xy())]))
                .collect();
            for stroke in Pass::new(plan, Role::Roughing, 0).parts_where(&wanted, 0.0, 8.0 * radius_mm) {
                let ride = |tip: &Point3| tip.with_z(z_mm.max(self.run.probe.height_mm(tip.xy()) + 3.0 * stray_mm));
                let points: Vec<Point3> = stroke.points.iter().map(ride).collect();
                passes.push(stroke.with_points(simplified(&points, stray_mm)));
            }
        }
        passes
    }
}

/// Whether hardly any of the tool's surface within `bounds` is steeper than 45 degrees.
fn is_rolling(window: &Map<f32>, bounds: Box3) -> bool {
    let grid = window.grid;
    let (columns, rows) =
        (grid.columns_between(bounds.min.x, bounds.max.x), grid.rows_between(bounds.min.y, bounds.max.y));
    let cells = rows.flat_map(|y| columns.clone().map(move |x| (x.max(1), y.max(1))));
    let slopes = cells.map(|(x, y)| {
        cell_slope([(x - 1, y - 1), (x, y - 1), (x, y), (x - 1, y)].map(|node| window[node]), grid.step_mm)
    });
    let (climb, count) = slopes
        .filter(|slope| !slope.is_nan())
        .fold((0.0, 0.0), |(climb, count), slope| (climb + (slope - 1.0).max(0.0), count + 1.0));
    climb < 0.05 * count
}
