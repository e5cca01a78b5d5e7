//! Clears one level by peeling the stock away from open space, a width of cut at a time.
//!
//! The passes are level sets of the distance, around obstacles, from where the tool is already free.
//! A closed pocket is opened by a helix at its roomiest point.

use super::layer::{Layer, crest_mm};
use crate::gcode::toolpath::Role;
use crate::geometry::{Grid, Map, Point2, Point3};
use crate::plan::field::contour::{contours, position};
use crate::plan::field::distance::{RING, distance_to, offset_node, place_of, spread};
use crate::plan::field::line::{length_mm, simplified, smooth};
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use std::f64::consts::TAU;

fn node_at(grid: &Grid, at: Point2) -> usize {
    let (column, row) = grid.nearest(at);
    row * grid.columns + column
}

pub fn passes(site: Site, layer: &Layer, step_mm: f64) -> Vec<Pass> {
    // Less than this over the level is an earlier tool's floor.
    const SLIGHT_MM: f64 = 0.03;
    if !layer.near_stock.contains(&true) {
        return vec![];
    }
    let (grid, radius_mm) = (layer.window.grid, site.surface.tool.radius_mm());
    let standing = (layer.z_mm + crest_mm(site.surface) + SLIGHT_MM) as f32;
    let has_stock = layer.cells_where(site, |top, _| top > standing);
    let lead_mm = (0.1 * radius_mm).max(4.0 * site.stock.narrowing_mm);
    let mut depths = distance_to(grid, radius_mm + lead_mm + 3.0 * grid.step_mm, |node| has_stock.values[node]);
    let mut free = vec![];
    for (node, depth) in depths.values.iter_mut().enumerate() {
        *depth = match radius_mm as f32 - *depth {
            _ if !layer.is_open(node) => f32::NAN,
            outside if outside <= 0.0 => {
                free.push(node);
                outside
            }
            _ => f32::INFINITY,
        };
    }
    spread(&mut depths, &free);
    let mut passes = open_pockets(site, layer, &mut depths);
    let deepest = depths.values.iter().copied().filter(|depth| depth.is_finite()).fold(0.0, f32::max);
    let levels: Vec<f32> =
        (1..).map(|turn| turn as f32 * step_mm as f32).take_while(|level| *level < deepest).collect();
    for mut pass in level_passes(site, layer, &depths, &levels, &layer.near_stock) {
        // Across a narrow channel or a small corner, the wall pass takes it all in less time.
        let is_by_wall = |tip: Point3| {
            RING.iter().any(|(x, y)| {
                !layer.is_open(node_at(&grid, tip.xy() + Point2::new(*x as f64, *y as f64) * (2.0 * grid.step_mm)))
            })
        };
        if length_mm(&pass.points) < radius_mm && is_by_wall(pass.start()) && is_by_wall(pass.end()) {
            continue;
        }
        if !pass.is_loop() && !site.surface.rating.may_reverse {
            let (level_mm, mut probe) = (f64::from(levels[pass.rank - 1]), site.probe());
            let mut lead =
                |tip: Point3, to_mm: f64| way_out(&depths, tip, to_mm - lead_mm).filter(|door| probe.is_free(*door));
            let (lead_in, lead_out) = (lead(pass.start(), level_mm - step_mm), lead(pass.end(), level_mm));
            pass.points = lead_in.into_iter().chain(pass.points).chain(lead_out).collect();
        }
        passes.push(pass);
    }
    passes
}

/// The useful stretches of a field's level sets, ranked from 1.
pub fn level_passes(site: Site, layer: &Layer, field: &Map<f32>, levels: &[f32], is_useful: &[bool]) -> Vec<Pass> {
    let (grid, radius_mm) = (field.grid, site.surface.tool.radius_mm());
    let room = distance_to(grid, 3.0 * grid.step_mm, |node| !layer.is_open(node));
    // Walls keep a skin for the wall pass, which also covers the grid's error.
    let skin_mm = 0.03 * radius_mm + grid.step_mm.powi(2) / (4.0 * radius_mm);
    let (mut probe, mut passes) = (site.surface.probe_with_room(site.headroom, skin_mm), vec![]);
    let mut is_free = |tip: &Point3| {
        // A round end's room would lift it off the level.
        let tip = tip.with_z(tip.z + probe.tip_lift_mm - site.surface.allowance.floor_mm);
        f64::from(room.values[node_at(&grid, tip.xy())]) >= 2.5 * grid.step_mm || probe.is_free(tip)
    };
    for (turn, found) in contours(field, levels, |_| true).into_iter().enumerate() {
        for contour in found {
            let mut points: Vec<Point3> =
                contour.points(field, levels[turn]).iter().map(|at| at.at_z(layer.z_mm)).collect();
            smooth(&mut points, 3);
            let is_free: Vec<bool> = points.iter().map(&mut is_free).collect();
            let is_free: Vec<bool> = is_free.windows(2).map(|pair| pair[0] && pair[1]).collect();
            for line in Pass::new(points, Role::Roughing, turn + 1).parts_where(&is_free, 0.0, 0.0) {
                let is_useful: Vec<bool> =
                    line.points[1..].iter().map(|tip| is_useful[node_at(&grid, tip.xy())]).collect();
                let parts = line.parts_where(&is_useful, grid.step_mm, 2.0 * radius_mm);
                passes.extend(
                    parts.iter().map(|part| part.with_points(simplified(&part.points, (skin_mm / 3.0).min(0.05)))),
                );
            }
        }
    }
    passes
}

/// Starts a helix in each closed pocket, and spreads `depths` from it.
fn open_pockets(site: Site, layer: &Layer, depths: &mut Map<f32>) -> Vec<Pass> {
    let (grid, tool, rating) = (depths.grid, site.surface.tool, site.surface.rating);
    let is_unreached = |node: &usize| depths.values[*node] == f32::INFINITY && layer.near_stock[*node];
    let mut centres: Vec<usize> = (0..grid.node_count()).filter(is_unreached).collect();
    if centres.is_empty() {
        return vec![];
    }
    // Narrower than the flat end, so that no core stands.
    let (radius_mm, widest_mm) =
        (tool.radius_mm(), 0.8 * if rating.makes_floors { tool.profile.flat_end_mm } else { tool.radius_mm() });
    let most_mm = (grid.step_mm * (grid.columns.min(grid.rows) / 2).min(200) as f64).max(radius_mm);
    let room = distance_to(grid, radius_mm + 2.0 * grid.step_mm, |node| !layer.is_open(node));
    let helix_mm = |node: usize| (f64::from(room.values[node]) - 1.5 * grid.step_mm).min(widest_mm);
    centres.retain(|node| helix_mm(*node) > 0.2 * radius_mm);
    let inland = distance_to(grid, most_mm, |node| depths.values[node] != f32::INFINITY);
    centres.sort_by(|a, b| inland.values[*b].total_cmp(&inland.values[*a]));
    let mut helices = vec![];
    for node in centres {
        // Where the wall pass covers the middle, it is the helix.
        if depths.values[node] != f32::INFINITY
            || f64::from(inland.values[node]) < widest_mm && is_round(depths, node, widest_mm)
        {
            continue;
        }
        let (centre, helix_mm) = (position(depths, node as u32), helix_mm(node));
        let beyond_mm = |node: usize| position(&room, node as u32).distance(centre) - helix_mm;
        let around = nodes_near(&grid, centre, helix_mm + grid.step_mm);
        let seeds: Vec<usize> =
            around.filter(|node| depths.values[*node] == f32::INFINITY && beyond_mm(*node) <= grid.step_mm).collect();
        seeds.iter().for_each(|seed| depths.values[*seed] = beyond_mm(*seed) as f32);
        let reached = spread(depths, &seeds);
        if !rating.may_reverse {
            // On a small circle the rim travels further than the axis, so the turns close up to hold the engagement.
            for node in reached.into_iter().chain(seeds) {
                let depth = depths.values[node];
                depths.values[node] =
                    depth + radius_mm as f32 * (depth.max(0.0) / (helix_mm + 0.3 * radius_mm) as f32).ln_1p();
            }
        }
        let sides = (TAU * (helix_mm / (4.0 * rating.budget.chord_mm)).sqrt()).ceil().max(12.0);
        let corner = |side: usize| {
            let (sin, cos) = (TAU * (side % sides as usize) as f64 / sides).sin_cos();
            (centre + Point2::new(cos, sin) * helix_mm).at_z(layer.z_mm)
        };
        helices.push(Pass::new((0..=sides as usize).map(corner).collect(), Role::Roughing, 0));
    }
    helices
}

fn nodes_near(grid: &Grid, centre: Point2, reach_mm: f64) -> impl Iterator<Item = usize> {
    let columns = grid.columns_between(centre.x - reach_mm, centre.x + reach_mm);
    let rows = grid.rows_between(centre.y - reach_mm, centre.y + reach_mm);
    rows.flat_map(move |row| columns.clone().map(move |column| row * grid.columns + column))
}

/// Whether the closed pocket around a node ends within about `radius_mm` of it on every side.
fn is_round(depths: &Map<f32>, node: usize, radius_mm: f64) -> bool {
    let (centre, rim_mm) = (position(depths, node as u32), 1.6 * radius_mm + depths.grid.step_mm);
    let is_on_rim =
        |other: &usize| (position(depths, *other as u32).distance(centre) - rim_mm).abs() < depths.grid.step_mm;
    nodes_near(&depths.grid, centre, rim_mm + depths.grid.step_mm)
        .filter(is_on_rim)
        .all(|other| depths.values[other] != f32::INFINITY)
}

/// Walks from `tip` back toward open space until the depth is `to_mm`.
fn way_out(depths: &Map<f32>, tip: Point3, to_mm: f64) -> Option<Point3> {
    let (grid, first) = (depths.grid, node_at(&depths.grid, tip.xy()));
    let mut node = first;
    while f64::from(depths.values[node]) > to_mm {
        let fall = |to: &(isize, isize)| {
            let next = offset_node(&grid, place_of(&grid, node), *to)?;
            let fall = (depths.values[node] - depths.values[next]) / ((to.0 * to.0 + to.1 * to.1) as f32).sqrt();
            (fall > 0.0).then_some((fall, next))
        };
        let Some((_, next)) = RING.iter().filter_map(fall).max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        node = next;
    }
    (node != first).then(|| position(depths, node as u32).at_z(tip.z))
}
