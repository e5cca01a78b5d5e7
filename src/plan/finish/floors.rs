//! Last cuts on a level face: even lanes where it is open, and offset loops where it is not.

use super::curls::add_curls;
use super::patch_up;
use super::select::{eased, helps};
use super::zigzag::zigzag;
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Map, Point2, Point3};
use crate::plan::field::contour::{contours, position};
use crate::plan::field::distance::{distance_to, grown, islands, shrunk};
use crate::plan::field::line::{at_places, even_places, length_mm, simplified, smooth};
use crate::plan::path::pass::Pass;
use crate::plan::reach::probe::LEVEL_MM;
use crate::plan::reach::site::Site;
use crate::plan::stock::clusters::clusters;
use crate::plan::stock::dexels::{ABSENT, marks_where};
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;

/// In radii of the tool's flat: between lanes, between loops, and from the face's edge to the first loop.
const LANE_STEP: f64 = 1.6;
const LOOP_STEP: f64 = 1.25;
const FIRST_LOOP: f64 = 0.55;
/// The share of the flat that is counted on, so that passes always overlap.
const TRUSTED: f64 = 0.95;

pub struct Floor {
    pub passes: Vec<Pass>,
    /// Whether all of it is open, and so cut in lanes.
    pub is_face: bool,
    /// How many of the passes are. In metal they wait until the walls are cut, which takes most specks.
    pub patch_ups: usize,
}

/// `left` is what the wall passes do not take of the floor at `z_mm`.
pub fn floor(site: Site, mut left: Rest, z_mm: f64) -> Floor {
    let (flat_mm, mut floor) =
        (site.surface.tool.profile.flat_end_mm, Floor { passes: vec![], is_face: true, patch_ups: 0 });
    if site.surface.rating.may_reverse {
        for cluster in clusters(&left.lattice, &left.open_tiles(), left.lattice.tiles.step_mm, None) {
            let lanes = zigzag(site, &left, &cluster, z_mm).unwrap_or_default();
            lanes.iter().for_each(|lane| left.cover_line(&site.surface.tool.profile, &lane.points));
            floor.passes.extend(lanes);
        }
    }
    // The second round takes arms that were too thin for the first loop.
    for round in 0..2 {
        for cluster in clusters(&left.lattice, &left.open_tiles(), flat_mm, None) {
            let window = site.window(&cluster, 2.0 * flat_mm);
            let depths = depths(&left, &cluster, &window, z_mm, flat_mm);
            for island in islands(&window.grid, &depths.values.iter().map(|depth| *depth > 0.0).collect::<Vec<_>>()) {
                let Some(bounds) = Box3::around(island.iter().map(|node| position(&window, *node as u32).at_z(z_mm)))
                else {
                    continue;
                };
                if bounds.size().length() < 0.5 * flat_mm && (round > 0 || !floor.passes.is_empty()) {
                    continue;
                }
                let area_mm2 = island.len() as f64 * window.grid.step_mm.powi(2);
                let lanes = lanes(site, bounds, area_mm2).filter(|_| round == 0);
                floor.is_face &= lanes.is_some() || round > 0;
                let first_rank = floor.passes.last().map_or(0, |pass| pass.rank + 1);
                for pass in lanes.unwrap_or_else(|| loops(site, &depths, &island, z_mm)) {
                    floor.passes.extend(useful(site, &mut left, &Pass { rank: first_rank + pass.rank, ..pass }));
                }
            }
        }
    }
    let patch_ups = patch_up::passes(site, &add_curls(site, &mut left, &mut floor.passes), true);
    let rank = floor.passes.last().map_or(0, |pass| pass.rank + 1);
    if site.surface.rating.may_reverse {
        floor.patch_ups = patch_ups.len();
        floor.passes.extend(patch_ups.into_iter().map(|pass| Pass { rank, ..pass }));
    }
    floor
}

/// Level passes, with copies of them at every whole layer above, as far as there is stock.
pub fn in_layers(site: Site, passes: Vec<Pass>) -> Vec<Pass> {
    let (profile, layer_mm) = (&site.surface.tool.profile, site.surface.rating.layer_mm);
    let layers = |pass: &Pass| {
        let is_buried = |layer: &Pass| {
            layer
                .points
                .windows(2)
                .any(|pair| site.stock.meets(profile, pair[0], pair[1], 0.1 * profile.radius_mm, 0.03 * layer_mm))
        };
        let lifted = (1..).map(|layer| Pass {
            role: Role::Roughing,
            is_compensated: false,
            ..pass.lifted(f64::from(layer) * layer_mm)
        });
        lifted.take_while(is_buried).collect::<Vec<Pass>>()
    };
    passes.iter().flat_map(layers).chain(passes.iter().cloned()).collect()
}

/// How far inside the face each node is, with holes that the tool spans filled in.
fn depths(left: &Rest, tiles: &[usize], window: &Map<f32>, z_mm: f64, flat_mm: f64) -> Map<f32> {
    let (grid, mut cells) = (window.grid, Map::filled(window.grid, false));
    for &tile in tiles {
        let limits = left.tiles[tile].values();
        left.lattice.stamp(tile, &marks_where(|dexel| limits[dexel] > ABSENT), &mut cells);
    }
    let closed = shrunk(grid, &grown(grid, &cells.values, 1.3 * flat_mm), 1.3 * flat_mm);
    let is_face =
        |node: usize| (cells.values[node] || closed[node]) && f64::from(window.values[node]) <= z_mm + LEVEL_MM;
    distance_to(grid, grid.step_mm * (grid.columns.min(grid.rows) / 2 + 2) as f64, |node| !is_face(node))
}

/// Straight across the longer side, from air to air. None if the face is far from a rectangle, or something is in the way.
fn lanes(site: Site, bounds: Box3, area_mm2: f64) -> Option<Vec<Pass>> {
    const LEAST_FILL: f64 = 0.85;
    let (size, flat_mm, rating) = (bounds.size(), site.surface.tool.profile.flat_end_mm, site.surface.rating);
    if area_mm2 < LEAST_FILL * size.x * size.y {
        return None;
    }
    // Lanes advance to the right of travel, so that they climb mill.
    let (along, corner) = match size.x >= size.y {
        true => (Point2::new(-1.0, 0.0), Point2::new(bounds.max.x, bounds.min.y)),
        false => (Point2::new(0.0, 1.0), bounds.min.xy()),
    };
    let (across, length_mm, width_mm) = (along.left() * -1.0, size.x.max(size.y), size.x.min(size.y));
    let count = ((width_mm + site.surface.grid.step_mm) / (LANE_STEP * flat_mm)).ceil().max(1.0);
    let overrun_mm = if rating.may_reverse { 0.0 } else { site.surface.tool.radius_mm() + 0.5 };
    let mut probe = site.probe();
    let lane = |lane: usize| {
        let start = corner + across * (width_mm * (lane as f64 + 0.5) / count);
        let [from, to] = [-overrun_mm, length_mm + overrun_mm].map(|mm| (start + along * mm).at_z(bounds.min.z));
        (probe.is_free(from) && probe.is_free(to) && probe.is_clear(from, to))
            .then(|| Pass::new(vec![from, to], Role::Finishing, lane))
    };
    (0..count as usize).map(lane).collect()
}

/// From the outside in, evenly spaced.
fn loops(site: Site, depths: &Map<f32>, island: &[usize], z_mm: f64) -> Vec<Pass> {
    let (grid, flat_mm, mut probe) = (depths.grid, site.surface.tool.profile.flat_end_mm, site.probe());
    let deepest_mm = f64::from(island.iter().map(|node| depths.values[*node]).fold(0.0, f32::max));
    let first_mm = (FIRST_LOOP * flat_mm + grid.step_mm / 2.0).min(0.6 * deepest_mm);
    let last_mm = if deepest_mm - first_mm < 0.85 * flat_mm {
        first_mm
    } else {
        (deepest_mm - 0.6 * flat_mm).max(first_mm + 0.3 * flat_mm)
    };
    let gaps = ((last_mm - first_mm) / (LOOP_STEP * flat_mm)).ceil();
    let levels: Vec<f32> =
        (0..=gaps as usize).map(|gap| (first_mm + (last_mm - first_mm) * gap as f64 / gaps.max(1.0)) as f32).collect();
    let mut own = Map::filled(grid, 0.0);
    island.iter().for_each(|node| own.values[*node] = depths.values[*node]);
    let mut passes = vec![];
    for (rank, found) in contours(&own, &levels, |_| true).into_iter().enumerate() {
        for contour in found {
            let points: Vec<Point3> = contour.points(&own, levels[rank]).iter().map(|at| at.at_z(z_mm)).collect();
            let mut points = at_places(&points, &even_places(&points, grid.step_mm));
            smooth(&mut points, 6);
            let is_free: Vec<bool> =
                points.windows(2).map(|pair| probe.is_free(pair[0]) && probe.is_free(pair[1])).collect();
            for part in Pass::new(points, Role::Finishing, rank).parts_where(&is_free, 0.0, 0.0) {
                let line = simplified(&part.points, 0.015 * flat_mm);
                passes.push(part.with_points(eased(site, &line, 0.05 * flat_mm)));
            }
        }
    }
    passes
}

/// A lane runs from air to air, and a loop stays whole, unless most of it is idle.
fn useful(site: Site, left: &mut Rest, pass: &Pass) -> Vec<Pass> {
    let (profile, (pass, helps)) = (&site.surface.tool.profile, helps(site, left, pass));
    let mut parts = pass.parts_where(&helps, 0.0, 2.0 * site.surface.rating.bridge_mm());
    if parts.iter().map(|part| length_mm(&part.points)).sum::<f64>() > 0.8 * length_mm(&pass.points) {
        parts = vec![pass];
    }
    let untrusted_mm =
        (1.0 - TRUSTED) * profile.flat_end_mm + site.stock.narrowing_mm + profile.radius_mm - profile.flat_end_mm;
    for pair in parts.iter().flat_map(|part| part.points.windows(2)) {
        left.cover(
            &Sweep::new(profile, pair[0], pair[1])
                .narrowed(untrusted_mm.min(profile.radius_mm - 0.7 * profile.flat_end_mm)),
        );
    }
    parts
}
