//! Straight lanes, cut both ways, over what is left of a floor. They overlap only a little, since they leave no studs.

use crate::gcode::toolpath::Role;
use crate::geometry::Point2;
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use crate::plan::stock::dexels::{ABSENT, SIDE};
use crate::plan::stock::rest::Rest;
use std::f64::consts::PI;

const DIRECTIONS: usize = 12;
/// What it costs to go from one lane to the next, in seconds and in radii of travel.
const TURN_SECONDS: f64 = 0.05;
const TURN_RADII: f64 = 1.5;
/// Where no lane is this long they would be mere plunges, and a small loop does better.
const SHORTEST_RADII: f64 = 0.3;

/// In the direction that is quickest. None if something is in the way of a lane.
pub fn zigzag(site: Site, left: &Rest, tiles: &[usize], z_mm: f64) -> Option<Vec<Pass>> {
    let (surface, outline) = (site.surface, outline(left, tiles));
    let reach_mm = 0.985 * surface.tool.profile.flat_end_mm - site.stock.narrowing_mm - left.lattice.step_mm();
    let turn_mm = TURN_SECONDS * surface.rating.feed_mm_min / 60.0 + TURN_RADII * reach_mm;
    let (mut best, mut least_mm, mut probe) = (None, f64::MAX, site.probe());
    for direction in (0..DIRECTIONS).filter(|_| reach_mm > 2.0 * left.lattice.step_mm()) {
        let (sin, cos) = (PI * direction as f64 / DIRECTIONS as f64).sin_cos();
        let lanes = lanes(&outline, Point2::new(cos, sin), reach_mm, surface.rating.bridge_mm());
        let total_mm: f64 = lanes.iter().map(|[from, to]| from.distance(*to) + turn_mm).sum();
        if total_mm < least_mm && lanes.iter().all(|[from, to]| probe.is_clear(from.at_z(z_mm), to.at_z(z_mm))) {
            (best, least_mm) = (Some(lanes), total_mm);
        }
    }
    let pass = |lane: [Point2; 2]| Pass::new(lane.map(|end| end.at_z(z_mm)).to_vec(), Role::Finishing, 0);
    let has_length =
        |lanes: &Vec<[Point2; 2]>| lanes.iter().any(|[from, to]| from.distance(*to) >= SHORTEST_RADII * reach_mm);
    Some(best.filter(has_length)?.into_iter().map(pass).collect())
}

/// The first and last dexel that is left in each row and column of some tiles.
fn outline(left: &Rest, tiles: &[usize]) -> Vec<Point2> {
    let mut points = vec![];
    for &tile in tiles {
        let is_inside = left
            .lattice
            .around(tile)
            .filter(|near| left.tiles[*near].is_level() && left.tiles[*near].top > ABSENT)
            .count()
            == 9;
        if is_inside {
            points.push(left.lattice.centre(tile));
            continue;
        }
        for (first, stride) in (0..SIDE).flat_map(|line| [(line * SIDE, 1), (line, SIDE)]) {
            let mut held = (0..SIDE).map(|n| first + n * stride).filter(|dexel| left.holds(tile, *dexel));
            points.extend(
                [held.next(), held.next_back()].into_iter().flatten().map(|dexel| left.lattice.dexel(tile, dexel)),
            );
        }
    }
    points
}

/// Evenly spaced, and no longer than is needed to bring each point within `reach_mm`. Gaps of `bridge_mm` are crossed.
fn lanes(points: &[Point2], along: Point2, reach_mm: f64, bridge_mm: f64) -> Vec<[Point2; 2]> {
    let across = |point: &Point2| point.dot(along.left());
    let (low_mm, high_mm) =
        points.iter().map(across).fold((f64::MAX, f64::MIN), |(low, high), mm| (low.min(mm), high.max(mm)));
    let count = ((high_mm - low_mm) / (2.0 * reach_mm)).ceil().max(1.0);
    let pitch_mm = ((high_mm - low_mm) / count).max(1e-9);
    let middle_mm = |lane: usize| low_mm + pitch_mm * (lane as f64 + 0.5);
    // For each point, the stretch of its lane from which the tool takes it.
    let mut stretches: Vec<Vec<[f64; 2]>> = vec![vec![]; count as usize];
    for point in points {
        let lane = (((across(point) - low_mm) / pitch_mm) as usize).min(count as usize - 1);
        let half_mm = (reach_mm.powi(2) - (across(point) - middle_mm(lane)).powi(2)).max(0.0).sqrt();
        stretches[lane].push([point.dot(along) - half_mm, point.dot(along) + half_mm]);
    }
    let mut lanes = vec![];
    for (lane, mut stretches) in stretches.into_iter().enumerate() {
        stretches.sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
        let mut runs: Vec<[f64; 2]> = vec![];
        for [first_mm, last_mm] in stretches {
            match runs.last_mut() {
                Some(run) if first_mm <= run[1] + bridge_mm + 2.0 * reach_mm => run[1] = run[1].max(first_mm),
                _ => runs.push([last_mm; 2]),
            }
        }
        lanes.extend(runs.into_iter().map(|run| run.map(|mm| along * mm + along.left() * middle_mm(lane))));
    }
    lanes
}
