//! Roughing: clears stock a level at a time, and leaves an even allowance.

pub mod bulk;
mod layer;
mod overhang;
mod peel;
mod slabs;

use crate::plan::path::run::Run;
use crate::plan::reach::rating::reach_at_height_mm;
use crate::plan::stock::clusters::clusters;
use bulk::{Bulk, Level};
use layer::Layer;

pub fn rough(run: &mut Run, bulk: &Bulk) {
    let (site, lattice) = (run.site(), bulk.goal.lattice);
    let (radius_mm, layer_mm) = (site.surface.tool.radius_mm(), site.surface.rating.layer_mm);
    for cluster in clusters(&lattice, &bulk.tiles(site), radius_mm, run.at()) {
        if let Some(slabs) = slabs::Slabs::over(run.site(), bulk, &cluster) {
            let mut z_mm = slabs.top_mm;
            while z_mm > slabs.bottom_mm && !run.is_over() {
                z_mm -= layer_mm;
                run.cut_all(slabs.strokes(run.site(), bulk, z_mm), 2.0 * radius_mm);
            }
        }
        for level in bulk.levels(run.site(), &cluster) {
            if !run.is_over() {
                clear(run, bulk, &cluster, level);
            }
        }
    }
}

fn clear(run: &mut Run, bulk: &Bulk, tiles: &[usize], level: Level) {
    let surface = run.site().surface;
    let (rating, radius_mm) = (surface.rating, surface.tool.radius_mm());
    // Passes further apart than the footprint's radius can leave ridges and studs.
    let studless_mm = 0.95 * reach_at_height_mm(surface.tool, layer::crest_mm(surface) + rating.scallop_mm);
    let Some(mut layer) = Layer::new(run.site(), bulk, tiles, level) else { return };
    let step_mm = layer.step_mm(run.site());
    run.cut_all(overhang::from_far_to_near(run.site(), &layer, step_mm), 2.0 * step_mm);
    if rating.may_reverse {
        // A tool that may slot goes round the walls first, which leaves less to peel.
        run.cut_all(layer.walls(run.site()), radius_mm);
        let Some(rest) = Layer::new(run.site(), bulk, tiles, level) else { return };
        layer = rest;
    }
    run.cut_all(peel::passes(run.site(), &layer, step_mm), 1.2 * step_mm);
    if !rating.may_reverse {
        run.cut_all(layer.walls(run.site()), radius_mm);
    }
    if step_mm > studless_mm
        && rating.makes_floors
        && let Some(studs) = Layer::new(run.site(), bulk, &layer.tiles, level)
    {
        run.cut_all(peel::passes(run.site(), &studs, studless_mm), 1.2 * studless_mm);
    }
}
