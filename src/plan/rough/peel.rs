//! Clears one level by peeling the stock away from open space, a width of cut at a time.
//!
//! The passes are level sets of the distance, around obstacles, from where the tool is already free.
//! A closed pocket is opened by a helix at its roomiest point.

use crate::gcode::toolpath::Role;
use crate::geometry::{Grid, Map, Point2, Point3};
use crate::plan::field::contour::{contours, smooth};
use crate::plan::field::distance::{Level, RING, distance_to, offset_node, place_of, spread};
use crate::plan::path::pass::{Pass, simplified};
use crate::plan::path::run::Run;
use crate::plan::reach::probe::{LEVEL_MM, Probe};
use std::f64::consts::TAU;

pub struct Peel<'a> {
    /// The tool's surface.
    pub window: &'a Map<f32>,
    pub z_mm: f64,
    /// The cells where stock stands above the level.
    pub has_stock: &'a Map<bool>,
    /// Whether the tool at each node would meet stock that this level is for.
    pub is_useful: &'a [bool],
    pub step_mm: f64,
}

fn node_at(grid: &Grid, at: Point2) -> usize {
    let (column, row) = grid.nearest(at);
    row * grid.columns + column
}

fn position(grid: &Grid, node: usize) -> Point2 {
    grid.node(node % grid.columns, node / grid.columns)
}

impl Peel<'_> {
    pub fn passes(&self, run: &Run) -> Vec<Pass> {
        let (grid, radius_mm) = (self.window.grid, run.tool.radius_mm());
        let is_open = |node: usize| f64::from(self.window.values[node]) <= self.z_mm + LEVEL_MM;
        let lead_mm = (0.15 * radius_mm).max(2.5 * run.margin_mm());
        let mut depths =
            distance_to(grid, radius_mm + lead_mm + 3.0 * grid.step_mm, |node| self.has_stock.values[node]);
        let mut free = vec![];
        for (node, depth) in depths.values.iter_mut().enumerate() {
            *depth = match radius_mm as f32 - *depth {
                _ if !is_open(node) => f32::NAN,
                outside if outside <= 0.0 => {
                    free.push(node);
                    outside
                }
                _ => f32::INFINITY,
            };
        }
        spread(&mut depths, &free, &Level);
        let room = distance_to(grid, radius_mm + 2.0 * grid.step_mm, |node| !is_open(node));
        let mut passes = self.open_pockets(run, &mut depths, &room);
        let deepest = depths.values.iter().copied().filter(|depth| depth.is_finite()).fold(0.0, f32::max);
        let levels: Vec<f32> =
            (1..).map(|turn| turn as f32 * self.step_mm as f32).take_while(|level| *level < deepest).collect();
        // Walls keep a skin for the wall pass, which also covers the grid's error.
        let skin_mm = 0.03 * radius_mm + grid.step_mm.powi(2) / (4.0 * radius_mm);
        let mut probe = Probe::with_room(run.surface, &run.probe.headroom, skin_mm);
        for (turn, found) in contours(&depths, &levels, |_| true).into_iter().enumerate() {
            for contour in found {
                let mut plan = contour.points(&depths, levels[turn]);
                smooth(&mut plan, 3);
                let line = Pass::new(plan.iter().map(|at| at.at_z(self.z_mm)).collect(), Role::Roughing, turn + 1);
                let is_near_wall = |at: Point2| f64::from(room.values[node_at(&grid, at)]) < 2.5 * grid.step_mm;
                let is_free: Vec<bool> =
                    line.points.iter().map(|tip| !is_near_wall(tip.xy()) || probe.is_free(*tip)).collect();
                let is_free: Vec<bool> = is_free.windows(2).map(|pair| pair[0] && pair[1]).collect();
                for line in line.parts_where(&is_free, 0.0, 0.0) {
                    let is_useful: Vec<bool> =
                        line.points[1..].iter().map(|tip| self.is_useful[node_at(&grid, tip.xy())]).collect();
                    for mut pass in line.parts_where(&is_useful, grid.step_mm, run.tool.diameter_mm()) {
                        pass.points = simplified(&pass.points, (skin_mm / 3.0).min(0.03));
                        if !pass.is_loop() && !run.rating.may_reverse {
                            let cleared_mm = f64::from(levels[turn]) - self.step_mm;
                            let lead = |tip: Point3, to_mm: f64| self.way_out(&depths, tip, to_mm - lead_mm);
                            let (lead_in, lead_out) =
                                (lead(pass.start(), cleared_mm), lead(pass.end(), levels[turn].into()));
                            pass.points = lead_in.into_iter().chain(pass.points).chain(lead_out).collect();
                        }
                        passes.push(pass);
                    }
                }
            }
        }
        passes
    }

    /// Starts a helix in each closed pocket, and spreads `depths` from it.
    fn open_pockets(&self, run: &Run, depths: &mut Map<f32>, room: &Map<f32>) -> Vec<Pass> {
        let (grid, radius_mm) = (depths.grid, run.tool.radius_mm());
        // Narrower than the flat end, so that no core stands.
        let widest_mm = 0.8 * if run.rating.makes_floors { run.tool.profile.flat_end_mm } else { radius_mm };
        let helix_mm = |node: usize| (f64::from(room.values[node]) - 1.5 * grid.step_mm).min(widest_mm);
        let is_unreached = |node: &usize| depths.values[*node] == f32::INFINITY && self.is_useful[*node];
        let mut centres: Vec<usize> =
            (0..grid.node_count()).filter(is_unreached).filter(|node| helix_mm(*node) > 0.2 * radius_mm).collect();
        if centres.is_empty() {
            return vec![];
        }
        let most_mm = grid.step_mm * (grid.columns.min(grid.rows) / 2).min(200) as f64;
        let inland = distance_to(grid, most_mm, |node| depths.values[node] != f32::INFINITY);
        centres.sort_by(|a, b| inland.values[*b].total_cmp(&inland.values[*a]));
        let mut helices = vec![];
        for node in centres {
            if depths.values[node] != f32::INFINITY {
                continue;
            }
            let (centre, helix_mm) = (position(&grid, node), helix_mm(node));
            let reach_mm = helix_mm + grid.step_mm;
            let rows = grid.rows_between(centre.y - reach_mm, centre.y + reach_mm);
            let around = rows.flat_map(|row| {
                grid.columns_between(centre.x - reach_mm, centre.x + reach_mm)
                    .map(move |column| row * grid.columns + column)
            });
            let beyond_mm = |node: usize| position(&grid, node).distance(centre) - helix_mm;
            let seeds: Vec<usize> = around
                .filter(|node| depths.values[*node] == f32::INFINITY && beyond_mm(*node) <= grid.step_mm)
                .collect();
            seeds.iter().for_each(|seed| depths.values[*seed] = beyond_mm(*seed) as f32);
            let reached = spread(depths, &seeds, &Level);
            if !run.rating.may_reverse {
                // On a small circle the rim travels further than the axis, so the turns close up to hold the engagement.
                for node in reached.into_iter().chain(seeds) {
                    let depth = depths.values[node];
                    depths.values[node] =
                        depth + radius_mm as f32 * (depth.max(0.0) / (helix_mm + 0.3 * radius_mm) as f32).ln_1p();
                }
            }
            let sides = (TAU * (helix_mm / (8.0 * run.rating.budget.chord_mm)).sqrt()).ceil().max(12.0);
            let corner = |side: usize| {
                let (sin, cos) = (TAU * (side % sides as usize) as f64 / sides).sin_cos();
                (centre + Point2::new(cos, sin) * helix_mm).at_z(self.z_mm)
            };
            helices.push(Pass::new((0..=sides as usize).map(corner).collect(), Role::Roughing, 0));
        }
        helices
    }

    /// Walks from `tip` back toward open space until the depth is `to_mm`.
    fn way_out(&self, depths: &Map<f32>, tip: Point3, to_mm: f64) -> Option<Point3> {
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
        (node != first).then(|| position(&grid, node).at_z(self.z_mm))
    }
}
