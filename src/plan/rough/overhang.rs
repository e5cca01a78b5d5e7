//! Stock that a level would cut from under: a carrier's rim, or the skin over a window. It goes from its far end
//! toward what holds it up, so that no piece ever drops.

use super::layer::Layer;
use super::peel::level_passes;
use crate::plan::field::distance::{distance_to, grown};
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use crate::plan::stock::dexels::ABSENT;

/// A web thinner than this holds nothing up.
const THINNEST_WEB_MM: f64 = 0.25;

pub fn from_far_to_near(site: Site, layer: &Layer, step_mm: f64) -> Vec<Pass> {
    let (severed, grid) = ((layer.z_mm - THINNEST_WEB_MM) as f32, layer.window.grid);
    if layer.tiles.iter().all(|tile| site.stock.highest_bottom(*tile) <= severed) {
        return vec![];
    }
    let radius_mm = site.surface.tool.radius_mm();
    let hanging = layer.cells_where(site, |top, bottom| (f64::from(top) > layer.z_mm) & (bottom > severed));
    let held = layer.cells_where(site, |top, bottom| (top > ABSENT) & (bottom <= severed));
    let is_free_hanging: Vec<bool> =
        hanging.values.iter().zip(&held.values).map(|(hangs, held)| hangs & !held).collect();
    let is_useful = grown(grid, &is_free_hanging, radius_mm);
    let most_mm = grid.step_mm * grid.columns.min(grid.rows) as f64;
    // Negative, so that the stock is on the right of each contour.
    let mut nearness = distance_to(grid, most_mm, |node| held.values[node]);
    let furthest_mm = nearness
        .values
        .iter()
        .zip(&is_free_hanging)
        .filter(|(_, hangs)| **hangs)
        .fold(0.0, |most, (mm, _)| mm.max(most));
    for (node, mm) in nearness.values.iter_mut().enumerate() {
        *mm = if layer.is_open(node) { -*mm } else { f32::NAN };
    }
    // No further apart than the radius, or the middle of a window would be left to fall.
    let (step_mm, last_mm) = (step_mm.min(0.95 * radius_mm), 0.3 * radius_mm);
    let count = ((f64::from(furthest_mm) + radius_mm - step_mm - last_mm) / step_mm).ceil().max(0.0) as usize;
    let levels: Vec<f32> = (0..=count).rev().map(|turn| -(last_mm + turn as f64 * step_mm) as f32).collect();
    level_passes(site, layer, &nearness, &levels, &is_useful)
}
