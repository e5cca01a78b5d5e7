//! Straight passes up and down slopes, where a flat or bull end finishes a far wider strip than across them.

use super::finishing::select;
use crate::gcode::toolpath::Role;
use crate::geometry::{Map, Point2};
use crate::plan::path::pass::Pass;
use crate::plan::path::run::Run;
use crate::plan::reach::probe::Probe;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// About 65 degrees.
const STEEPEST_SLOPE: f32 = 2.1;

/// The passes along X and those along Y, each where the slope runs nearer to that axis.
pub fn along_slopes(run: &Run, pending: &mut Rest, window: &Map<f32>) -> [Vec<Pass>; 2] {
    [false, true].map(|is_along_y| {
        let (grid, profile, rating) = (window.grid, &run.tool.profile, run.rating);
        let (lines, nodes) = if is_along_y { (grid.columns, grid.rows) } else { (grid.rows, grid.columns) };
        // Lines advance to the right of travel, so that they climb mill.
        let place = |line: usize, node: usize| if is_along_y { (line, node) } else { (nodes - 1 - node, line) };
        let footprint_mm = (8.0 * rating.scallop_mm * (profile.arc_radius_mm + 0.6 * profile.flat_end_mm)).sqrt();
        let stride = ((footprint_mm.min(rating.roughing_step_mm) / grid.step_mm) as usize).max(1);
        let widest = (rating.roughing_step_mm / (stride as f64 * grid.step_mm)).max(1.0).log2() as u32;
        let mut offers: Vec<usize> = (1..lines.saturating_sub(1) / stride).collect();
        offers.sort_by_key(|offer| widest - offer.trailing_zeros().min(widest));
        let (shortest_mm, mut passes) = (2.0 * profile.radius_mm, vec![]);
        for line in offers.into_iter().map(|offer| offer * stride) {
            let z = |line: usize, node: usize| window[place(line, node)];
            let is_suited = |node: usize| {
                let (ahead, behind) = (z(line, node + 1) - z(line, node), z(line, node) - z(line, node - 1));
                let (along, across) =
                    ((ahead + behind).abs() / 2.0, (z(line + 1, node) - z(line - 1, node)).abs() / 2.0);
                across <= 1.3 * along + 0.02 * grid.step_mm as f32
                    && ahead.abs().max(behind.abs()) <= STEEPEST_SLOPE * grid.step_mm as f32
            };
            let at = |node: usize| grid.node(place(line, node).0, place(line, node).1);
            let may_help = |node: &usize| {
                let [from, to] =
                    [node - 1, *node].map(|node| at(node).at_z(f64::from(z(line, node)) - rating.scallop_mm / 4.0));
                pending.is_helped_by(&Sweep::new(profile, from, to))
            };
            let suited: Vec<Option<usize>> = (1..nodes - 1).map(|node| is_suited(node).then_some(node)).collect();
            let runs = suited.split(Option::is_none).filter(|run| run.len() as f64 * grid.step_mm >= shortest_mm);
            let plans: Vec<Vec<Point2>> = runs
                .filter_map(|run| {
                    let (first, last) =
                        (run.iter().flatten().copied().find(may_help)?, run.iter().flatten().copied().rfind(may_help)?);
                    ((last - first + 2) as f64 * grid.step_mm >= shortest_mm)
                        .then(|| (first - 1..=last + 1).map(at).collect())
                })
                .collect();
            let (surface, headroom) = (run.surface, &run.probe.headroom);
            let draped = plans.par_iter().map_init(|| Probe::new(surface, headroom), |probe, plan| probe.drape(plan));
            for points in draped.collect::<Vec<_>>() {
                passes.extend(select(run, pending, &Pass::new(points, Role::Finishing, line), shortest_mm));
            }
        }
        passes
    })
}
