//! Holes and slots so little wider than the tool that every node of its surface misses them.

use super::probe::Probe;
use crate::contact::Dropper;
use crate::geometry::{Map, Point2, Point3, smaller};
use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

/// How often a cell is quartered in the search.
const QUARTERINGS: i32 = 5;
const RAYS: usize = 12;
const CELLS_AT_ONCE: usize = 4;

/// Calls `visit` with moves from inside each such place out to its walls, exact within `stray_mm`. It looks
/// in the cells that end at `rows`.
pub fn close_fits(
    window: &Map<f32>,
    rows: Range<usize>,
    probe: &mut Probe,
    stray_mm: f64,
    mut visit: impl FnMut(Point3, Point3),
) {
    let (grid, radius_mm) = (window.grid, probe.radius_mm());
    // The tool fits somewhere in a square only if a disc that is smaller by half the diagonal fits at its centre.
    let disc = |depth: i32| probe.disc(radius_mm - grid.step_mm / SQRT_2 * 0.5_f64.powi(depth));
    let mut discs: Vec<Dropper> = (0..=QUARTERINGS).map(disc).collect();
    // In the same way, one smaller still may rule out several cells of a row at once.
    let mut several = probe.disc(radius_mm - grid.step_mm * (CELLS_AT_ONCE as f64).hypot(1.0) / 2.0);
    let (mut cells, lefts) = (vec![], (1..grid.columns).step_by(CELLS_AT_ONCE));
    for (left, y) in (rows.start.max(1)..rows.end).flat_map(|y| lefts.clone().map(move |left| (left, y))) {
        cells.extend((left..grid.columns.min(left + CELLS_AT_ONCE)).filter_map(|x| {
            let corners = [(x - 1, y - 1), (x, y - 1), (x, y), (x - 1, y)].map(|node| window[node]);
            let level_mm = f64::from(corners.into_iter().fold(f32::MAX, smaller)) - 0.5 * radius_mm;
            let centre = grid.node(x, y) - Point2::new(0.5, 0.5) * grid.step_mm;
            corners.iter().all(|z| !z.is_nan()).then(|| centre.at_z(level_mm))
        }));
        let middle = grid.node(left - 1, y) + Point2::new(CELLS_AT_ONCE as f64, -1.0) * (0.5 * grid.step_mm);
        let highest_mm = cells.iter().map(|cell| cell.z).fold(f64::MIN, f64::max);
        if radius_mm > grid.step_mm * CELLS_AT_ONCE as f64 && several.blocks(middle.at_z(highest_mm)) {
            cells.clear();
        }
        for centre in cells.drain(..) {
            if probe.headroom.lowest_mm(centre.xy()) > centre.z {
                continue;
            }
            let Some(inside) = search(&mut discs, probe, centre, grid.step_mm) else { continue };
            for ray in 0..RAYS {
                let (sin, cos) = (TAU * ray as f64 / RAYS as f64).sin_cos();
                let (mut within, mut beyond) = (inside, inside.xy() + Point2::new(cos, sin) * grid.step_mm);
                while within.xy().distance(beyond) > stray_mm {
                    let middle = within.xy().lerp(beyond, 0.5).at_z(inside.z);
                    if probe.is_free(middle) { within = middle } else { beyond = middle.xy() }
                }
                visit(inside, within);
            }
        }
    }
}

/// A resting place lower than `centre`, in the square around it.
fn search(discs: &mut [Dropper], probe: &mut Probe, centre: Point3, side_mm: f64) -> Option<Point3> {
    let (disc, smaller) = discs.split_first_mut()?;
    if disc.blocks(centre) {
        return None;
    }
    if probe.is_free(centre) {
        return Some(probe.rest(centre.xy()));
    }
    let quarters = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
    let quarter = |(x, y): (f64, f64)| centre + Point3::new(x, y, 0.0) * (side_mm / 4.0);
    quarters.into_iter().find_map(|way| search(smaller, probe, quarter(way), side_mm / 2.0))
}
