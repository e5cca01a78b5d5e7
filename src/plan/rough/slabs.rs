//! Roughs rolling ground in zigzag slabs that ride over the part, for a flat end that may slot.
//!
//! With no walls to go round and no terraces to come back for, this is about twice as quick as peeling.

use super::bulk::Bulk;
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Grid, Map, Point2, Point3};
use crate::plan::field::distance::grown;
use crate::plan::field::line::{simplified, subdivided};
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use crate::plan::reach::surface::cell_slope;
use crate::plan::stock::dexels::marks_where;

pub struct Slabs<'a> {
    tiles: &'a [usize],
    bounds: Box3,
    grid: Grid,
    pub top_mm: f64,
    pub bottom_mm: f64,
}

impl<'a> Slabs<'a> {
    /// None where the tool or the ground does not suit them.
    pub fn over(site: Site, bulk: &Bulk, tiles: &'a [usize]) -> Option<Slabs<'a>> {
        let (lattice, radius_mm, rating) = (site.stock.lattice, site.surface.tool.radius_mm(), site.surface.rating);
        let bounds = Box3::around(tiles.iter().map(|tile| lattice.centre(*tile).at_z(0.0)))?;
        let has_floors =
            tiles.iter().filter(|tile| !bulk.goal.tiles[**tile].floors.is_empty()).count() * 20 > tiles.len();
        if !(rating.may_reverse && rating.makes_floors)
            || bounds.size().x.min(bounds.size().y) < 12.0 * radius_mm
            || has_floors
        {
            return None;
        }
        let window = site.window(tiles, radius_mm);
        let top_mm = tiles.iter().map(|tile| site.stock.tiles[*tile].top).fold(f32::MIN, f32::max).into();
        let bottom_mm = window.values.iter().copied().fold(f32::MAX, f32::min).into();
        // Strokes would cut overhanging stock loose.
        let is_solid = tiles.iter().all(|tile| f64::from(site.stock.highest_bottom(*tile)) < bottom_mm);
        (is_solid && is_rolling(&window, bounds)).then_some(Slabs {
            tiles,
            bounds,
            grid: window.grid,
            top_mm,
            bottom_mm,
        })
    }

    /// Straight passes along the longer side, at `z_mm` or over the part, wherever there is bulk.
    pub fn strokes(&self, site: Site, bulk: &Bulk, z_mm: f64) -> Vec<Pass> {
        let (lattice, profile, size) = (site.stock.lattice, &site.surface.tool.profile, self.bounds.size());
        let mut is_useful = Map::filled(self.grid, false);
        for (tile, targets) in self.tiles.iter().filter_map(|tile| Some((*tile, bulk.targets(site, *tile)?))) {
            lattice.stamp(tile, &marks_where(|dexel| targets[dexel] < f32::MAX), &mut is_useful);
        }
        is_useful.values = grown(self.grid, &is_useful.values, profile.radius_mm);
        let (along, across) = match size.x >= size.y {
            true => (Point2::new(size.x, 0.0), Point2::new(0.0, 1.0)),
            false => (Point2::new(0.0, size.y), Point2::new(1.0, 0.0)),
        };
        let width_mm = size.x.min(size.y) + lattice.tiles.step_mm;
        // Strokes overlap by enough that the stock shows no fin between them.
        let count = (width_mm / (2.0 * profile.flat_end_mm - 2.1 * site.stock.narrowing_mm)).ceil();
        let (stray_mm, mut probe, mut passes) = (site.surface.job.tolerance_mm, site.probe(), vec![]);
        for line in 0..count as usize {
            let start =
                self.bounds.min.xy() + across * ((line as f64 + 0.5) * width_mm / count - lattice.tiles.step_mm / 2.0);
            let plan = subdivided(&[start.at_z(z_mm), (start + along).at_z(z_mm)], profile.radius_mm / 2.0);
            let wanted: Vec<bool> =
                plan.windows(2).map(|pair| pair.iter().all(|tip| is_useful[self.grid.nearest(tip.xy())])).collect();
            for stroke in Pass::new(plan, Role::Roughing, 0).parts_where(&wanted, 0.0, 8.0 * profile.radius_mm) {
                let ride = |tip: &Point3| tip.with_z(z_mm.max(probe.height_mm(tip.xy()) + 2.0 * stray_mm));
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
