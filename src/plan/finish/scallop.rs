//! Contour-parallel iso-scallop passes for a round end on shallow ground.
//!
//! They are the level sets of a distance field that starts at the zone's edge and is measured along
//! the tool's surface, in units of the stepover that the curvature there allows.

use super::finishing::select;
use crate::gcode::toolpath::Role;
use crate::geometry::{Grid, Map, Point2};
use crate::plan::field::contour::{Contour, contours, position, resample, smooth};
use crate::plan::field::distance::{RING, Terrain, grown, offset_node, place_of, shrunk, spread};
use crate::plan::path::pass::Pass;
use crate::plan::path::run::Run;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::rating::Rating;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// About 60 degrees; level passes take over a little before it.
const STEEPEST_SLOPE: f32 = 1.75;
/// How far inside the zone's edge the first pass runs, in stepovers.
const FIRST_PASS: f32 = 0.7;
/// Where passes turn a corner they part a little, and the field itself is only so exact.
const SAFETY: f64 = 0.94;

struct Ground<'a> {
    heights: &'a [f32],
    passes_per_mm: Vec<f32>,
}

impl Terrain for Ground<'_> {
    fn height_mm(&self, node: usize) -> f32 {
        self.heights[node]
    }

    fn slowness(&self, node: usize) -> f32 {
        self.passes_per_mm[node]
    }
}

pub fn contour_parallel(run: &Run, pending: &mut Rest, window: &Map<f32>) -> Vec<Pass> {
    const MOST_TIGHTENINGS: usize = 2;
    const TIGHTENING: f32 = 1.05;
    let (grid, rating) = (window.grid, run.rating);
    let gap_mm = rating.finishing_step_mm.max(1.5 * grid.step_mm);
    let is_shallow: Vec<bool> = (0..grid.node_count()).map(|node| is_shallow(window, node)).collect();
    let mut zone = helpful(run, pending, window, &is_shallow);
    let closed = shrunk(grid, &grown(grid, &zone, gap_mm), gap_mm);
    (0..zone.len()).for_each(|node| zone[node] |= closed[node] && is_shallow[node]);
    let reach = (rating.finishing_step_mm / grid.step_mm / 1.5).round().max(1.0) as isize;
    let paces = |field: Option<&Map<f32>>| -> Vec<f32> {
        let pace = |node: usize| {
            let across = field.and_then(|field| gradient(field, node));
            if zone[node] { (1.0 / stepover_mm(window, node, reach, across, &rating)) as f32 } else { 0.0 }
        };
        (0..zone.len()).into_par_iter().with_min_len(4096).map(pace).collect()
    };
    // A first field shows which way the passes will run, and so which curvature counts.
    let mut ground = Ground { heights: &window.values, passes_per_mm: paces(None) };
    ground.passes_per_mm = paces(Some(&field(grid, &zone, &ground)));
    let count = |nodes: &[bool]| nodes.iter().filter(|is_set| **is_set).count();
    let mut tightenings = 0;
    loop {
        let mut left = pending.clone();
        let lines = level_sets(run, &field(grid, &zone, &ground));
        // Innermost first, so that passes which only roll over an edge are found to be dexelss.
        let passes =
            lines.iter().rev().flat_map(|line| select(run, &mut left, line, rating.finishing_step_mm)).collect();
        // Facets use up some of the tolerance. Where that leaves whole areas unfinished, the passes close up.
        let is_left = grown(grid, &helpful(run, &left, window, &zone), 2.5 * gap_mm);
        let is_rough = grown(grid, &shrunk(grid, &is_left, 4.0 * gap_mm), 2.5 * gap_mm);
        if tightenings == MOST_TIGHTENINGS || count(&is_rough) * 60 <= count(&zone) {
            *pending = left;
            return passes;
        }
        (0..zone.len()).filter(|node| is_rough[*node]).for_each(|node| ground.passes_per_mm[node] *= TIGHTENING);
        tightenings += 1;
    }
}

/// The number of stepovers from the zone's edge to each node.
fn field(grid: Grid, zone: &[bool], ground: &Ground) -> Map<f32> {
    let is_inside =
        |node: usize, to: (isize, isize)| offset_node(&grid, place_of(&grid, node), to).is_some_and(|node| zone[node]);
    let mut field =
        Map { grid, values: zone.iter().map(|inside| if *inside { f32::INFINITY } else { f32::NAN }).collect() };
    let is_edge = |node: &usize| zone[*node] && !RING.iter().step_by(2).all(|to| is_inside(*node, *to));
    let edge: Vec<usize> = (0..zone.len()).filter(is_edge).collect();
    for &node in &edge {
        // The share of the neighbourhood that is inside places the edge between nodes, which hides the grid's stairs.
        let around = (0..25).filter(|n| is_inside(node, (n % 5 - 2, n / 5 - 2)));
        let inside_mm = (around.count() as f32 / 25.0 - 0.5).clamp(0.0, 0.25) * 5.0 * grid.step_mm as f32;
        field.values[node] = (inside_mm * ground.passes_per_mm[node]).min(0.9 * FIRST_PASS);
    }
    spread(&mut field, &edge, ground);
    field
}

/// The direction in which a field rises, where it is known on all sides.
fn gradient(field: &Map<f32>, node: usize) -> Option<Point2> {
    let value =
        |to: usize| offset_node(&field.grid, place_of(&field.grid, node), RING[to]).map(|next| field.values[next]);
    let rise = Point2::new((value(0)? - value(4)?).into(), (value(2)? - value(6)?).into());
    rise.length().is_normal().then(|| rise.unit())
}

fn level_sets(run: &Run, field: &Map<f32>) -> Vec<Pass> {
    let deepest = field.values.iter().copied().filter(|turns| turns.is_finite()).fold(0.0, f32::max);
    let levels: Vec<f32> = (0..).map(|turn| FIRST_PASS + turn as f32).take_while(|level| *level < deepest).collect();
    let found = contours(field, &levels, |_| true).into_iter().enumerate();
    let lines: Vec<(usize, Contour)> =
        found.flat_map(|(turn, found)| found.into_iter().map(move |contour| (turn, contour))).collect();
    let (surface, headroom) = (run.surface, &run.probe.headroom);
    let drape = |probe: &mut Probe, (turn, contour): &(usize, Contour)| {
        let mut plan = resample(&contour.points(field, levels[*turn]), field.grid.step_mm);
        smooth(&mut plan, 2);
        Pass::new(probe.drape(&plan), Role::Finishing, *turn)
    };
    lines.par_iter().map_init(|| Probe::new(surface, headroom), drape).collect()
}

fn is_shallow(window: &Map<f32>, node: usize) -> bool {
    let rise = |to: usize| {
        let next = offset_node(&window.grid, place_of(&window.grid, node), RING[to]);
        next.map_or(f32::NAN, |next| (window.values[next] - window.values[node]).abs())
    };
    let [east, north, west, south] = [0, 2, 4, 6].map(rise);
    let steepest = STEEPEST_SLOPE * window.grid.step_mm as f32;
    !(east + north + west + south).is_nan() && east.max(west).powi(2) + north.max(south).powi(2) <= steepest * steepest
}

/// The nodes among `candidates` from which the tool finishes something.
fn helpful(run: &Run, pending: &Rest, window: &Map<f32>, candidates: &[bool]) -> Vec<bool> {
    let profile = &run.tool.profile;
    let helps = |node: usize| {
        let tip = position(window, node as u32).at_z(window.values[node].into());
        candidates[node] && pending.is_helped_by(&Sweep::new(profile, tip, tip))
    };
    (0..candidates.len()).into_par_iter().with_min_len(4096).map(helps).collect()
}

/// The stepover that leaves the right scallop, going `across` or else in the most hollow direction.
fn stepover_mm(window: &Map<f32>, node: usize, reach: isize, across: Option<Point2>, rating: &Rating) -> f64 {
    let (grid, place) = (window.grid, place_of(&window.grid, node));
    let hollowness = |(right, up): (isize, isize)| {
        let rise = |sign: isize| {
            Some(f64::from(
                window.values[offset_node(&grid, place, (sign * right * reach, sign * up * reach))?]
                    - window.values[node],
            ))
        };
        let span_mm = grid.step_mm * reach as f64 * ((right * right + up * up) as f64).sqrt();
        let (ahead, behind) = (rise(1)? / span_mm, rise(-1)? / span_mm);
        let slope = (ahead - behind) / 2.0;
        // A cliff or an unknown node says nothing about curvature.
        (ahead.abs() + behind.abs() < 4.0).then(|| (ahead + behind) / span_mm / (1.0 + slope * slope).powf(1.5))
    };
    let found = [0, 1, 2, 3].map(|to| hollowness(RING[to]));
    let curvature = match (across, found) {
        (Some(Point2 { x, y }), [Some(east), Some(north_east), Some(north), Some(north_west)]) => {
            east * x * x + north * y * y + (north_east - north_west) * x * y
        }
        _ => found.into_iter().flatten().reduce(f64::max).unwrap_or(0.0),
    };
    let tool_curvature = 8.0 * rating.scallop_mm / rating.finishing_step_mm.powi(2);
    SAFETY * rating.finishing_step_mm / (1.0 + (curvature / tool_curvature).clamp(-0.4, 1.5)).sqrt()
}
