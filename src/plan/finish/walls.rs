//! Level last cuts with the side of a square end: round each floor, and along the foot of every other sheer wall.

use super::select::{ROUNDING_SHARE, eased, helpful_segments, helps};
use crate::gcode::toolpath::Role;
use crate::geometry::{Map, Point3};
use crate::plan::field::contour::{Crossing, contours, position};
use crate::plan::path::pass::Pass;
use crate::plan::reach::probe::{LEVEL_MM, Probe};
use crate::plan::reach::site::Site;
use crate::plan::reach::waterline::{foot_mm, runs_of, waterline};
use crate::plan::stock::clusters::clusters;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Feet within this height of each other share a pass.
const FOOT_BAND_MM: f64 = 0.3;

pub struct Walls<'a> {
    /// The heights of this tool's floors, from the top, and what is left of them.
    pub floors_mm: &'a [f32],
    pub own: &'a mut Rest,
    /// Floors that are a later tool's, and their walls with them.
    pub others: &'a Rest,
    /// Where walls may stand on a slope, over air, or out of the tool's reach.
    pub footless_tiles: &'a [usize],
}

/// What is left of the floor at one height.
pub fn at_floor(site: Site, rest: &Rest, z: f32) -> Rest {
    rest.between(z, z + site.surface.job.tolerance_mm as f32)
}

impl Walls<'_> {
    /// Ranked from the top.
    pub fn passes(self, site: Site) -> Vec<Pass> {
        let (profile, mut passes) = (&site.surface.tool.profile, vec![]);
        let mut tiles = [&self.own.open_tiles(), self.footless_tiles].concat();
        tiles.sort_unstable();
        tiles.dedup();
        let floors: Vec<(f64, Rest)> =
            self.floors_mm.iter().map(|z| (f64::from(*z), at_floor(site, self.own, *z))).collect();
        for cluster in clusters(&self.own.lattice, &tiles, profile.radius_mm, None) {
            let window = site.window(&cluster, 1.3 * profile.radius_mm + 2.0 * site.surface.grid.step_mm);
            let has_footless = cluster.iter().any(|tile| self.footless_tiles.binary_search(tile).is_ok());
            let feet = if has_footless { feet(site, &window) } else { BTreeMap::new() };
            let mut levels: Vec<(f64, Option<&Rest>)> = floors.iter().map(|(z, rest)| (*z, Some(rest))).collect();
            let is_new = |z: &f64| floors.iter().all(|(floor, _)| (floor - z).abs() > 4.0 * LEVEL_MM);
            levels.extend(
                foot_levels(&feet, window.grid.step_mm, profile.radius_mm)
                    .into_iter()
                    .filter(is_new)
                    .map(|z| (z, None)),
            );
            levels.sort_by(|a, b| a.0.total_cmp(&b.0));
            let heights: Vec<f32> = levels.iter().map(|(z, _)| (z + LEVEL_MM) as f32).collect();
            for ((z_mm, floor), found) in levels.into_iter().zip(contours(&window, &heights, |_| true)) {
                let wider = profile.widened(window.grid.step_mm);
                let may_help = |crossing: Crossing| {
                    let tip = position(&window, crossing.0).at_z(z_mm);
                    feet.get(&crossing).is_some_and(|foot| (z_mm - FOOT_BAND_MM..z_mm + LEVEL_MM).contains(foot))
                        || floor.is_some_and(|floor| floor.is_helped_by(&Sweep::new(&wider, tip, tip)))
                };
                let runs: Vec<_> = found.iter().flat_map(|contour| runs_of(&contour.crossings, may_help, 2)).collect();
                let traced = runs.par_iter().map(|run| self.traced(site, &window, run, z_mm, floor, has_footless));
                passes.extend(traced.collect::<Vec<_>>().into_iter().flatten());
            }
        }
        passes.iter().for_each(|pass| self.own.cover_line(profile, &pass.points));
        passes.sort_by(|a, b| b.start().z.total_cmp(&a.start().z));
        for (rank, level) in passes.chunk_by_mut(|a, b| a.start().z == b.start().z).enumerate() {
            level.iter_mut().for_each(|pass| pass.rank = rank);
        }
        passes
    }

    fn traced(
        &self,
        site: Site,
        window: &Map<f32>,
        run: &[Crossing],
        z_mm: f64,
        floor: Option<&Rest>,
        has_feet: bool,
    ) -> Vec<Pass> {
        let (job, profile, rating, mut probe) =
            (site.surface.job, &site.surface.tool.profile, site.surface.rating, site.probe());
        let mut points = waterline(&mut probe, window, run, z_mm, rating.budget.chord_mm);
        // An arc tighter than the wear offset would be an alarm.
        if !job.wear_compensation {
            points = eased(site, &points, ROUNDING_SHARE * job.tolerance_mm);
        }
        let pass = Pass { is_compensated: job.wear_compensation, ..Pass::new(points, Role::Finishing, 0) };
        let (pass, is_owed) = helps(site, self.others, &pass);
        let mut is_wanted = floor.map_or(vec![false; is_owed.len()], |floor| helpful_segments(site, floor, &pass));
        for (index, pair) in pass.points.windows(2).enumerate().filter(|(index, _)| has_feet && !is_owed[*index]) {
            is_wanted[index] = is_wanted[index]
                || site.stock.meets(profile, pair[0], pair[1], 0.6 * job.tolerance_mm, 2.0 * FOOT_BAND_MM)
                    && is_at_foot(&mut probe, pair);
        }
        pass.parts_where(&is_wanted, 0.05 * profile.radius_mm, 2.0 * rating.bridge_mm())
    }
}

fn is_at_foot(probe: &mut Probe, pair: &[Point3]) -> bool {
    const NUDGE_MM: f64 = 0.02;
    let (tip, left) = (pair[0].lerp(pair[1], 0.5), (pair[1] - pair[0]).xy().left().unit());
    let is_sheer = !probe.is_free(tip + (left * -NUDGE_MM).at_z(FOOT_BAND_MM));
    is_sheer && probe.height_mm(pair[1].xy()) > tip.z - 1.5 * FOOT_BAND_MM
}

/// For each edge of the window that crosses a sheer wall, the height of the wall's foot.
fn feet(site: Site, window: &Map<f32>) -> BTreeMap<Crossing, f64> {
    let (heights, least) = (&window.values, (2.0 * FOOT_BAND_MM).max(window.grid.step_mm) as f32);
    let edges = (0..heights.len()).flat_map(|node| [(node, node + 1), (node, node + window.grid.columns)]);
    let cliffs: Vec<Crossing> = edges
        .filter(|(a, b)| {
            *b < heights.len()
                && (b - a > 1 || !b.is_multiple_of(window.grid.columns))
                && (heights[*a] - heights[*b]).abs() > least
        })
        .map(|(a, b)| if heights[a] < heights[b] { (a as u32, b as u32) } else { (b as u32, a as u32) })
        .collect();
    let foot = |probe: &mut Probe, cliff: &Crossing| {
        let [low, high] = [cliff.0, cliff.1].map(|node| position(window, node).at_z(heights[node as usize].into()));
        Some((*cliff, foot_mm(probe, low, high, site.surface.rating.budget.chord_mm)?))
    };
    cliffs.par_iter().map_init(|| site.probe(), foot).flatten().collect()
}

/// The heights at which enough of a wall has its foot. A foot that runs downhill is left to a round end.
fn foot_levels(feet: &BTreeMap<Crossing, f64>, step_mm: f64, radius_mm: f64) -> Vec<f64> {
    const LEAST_ALIKE: usize = 4;
    let mut heights: Vec<f64> = feet.values().copied().collect();
    heights.sort_by(|a, b| b.total_cmp(a));
    let (mut levels, mut first) = (vec![], 0);
    while let Some(&top_mm) = heights.get(first) {
        let within = |band_mm: f64| heights[first..].partition_point(|z| *z > top_mm - band_mm);
        let is_level =
            within(2.0 * LEVEL_MM) >= LEAST_ALIKE || within(FOOT_BAND_MM / 2.0) as f64 * step_mm > 6.0 * radius_mm;
        levels.extend(is_level.then_some(top_mm));
        first += if is_level { within(FOOT_BAND_MM) } else { 1 };
    }
    levels
}
