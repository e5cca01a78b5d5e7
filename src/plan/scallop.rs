//! Contour-parallel iso-scallop passes for a round end on shallow ground.
//!
//! They are the level sets of a distance field that starts at the zone's edge and is measured along
//! the tool's surface, in units of the stepover that the curvature there allows.

use super::contour::{contours, resample, smooth};
use super::distance::{RING, Terrain, distance_to, offset_node, place_of, spread};
use super::finishing::select;
use super::pass::Pass;
use super::pending::Pending;
use super::probe::Probe;
use super::run::Run;
use super::sweep::Sweep;
use crate::gcode::toolpath::Role;
use crate::geometry::Map;
use rayon::prelude::*;

/// About 60 degrees; level passes take over a little before it.
const STEEPEST_SLOPE: f32 = 1.75;
/// How far inside the zone's edge the first pass runs, in stepovers.
const FIRST_PASS: f32 = 0.7;
/// Where passes turn a corner they part a little, and the field itself is only so exact.
const SAFETY: f64 = 0.97;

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

pub fn contour_parallel(run: &Run, pending: &mut Pending, window: &Map<f32>) -> Vec<Pass> {
    let (grid, rating) = (window.grid, run.rating);
    let zone = zone(run, pending, window);
    let is_inside = |node: Option<usize>| node.is_some_and(|node| zone[node]);
    let reach = (rating.finishing_step_mm / grid.step_mm / 1.5).round().max(1.0) as isize;
    let pace = |node: usize| {
        if zone[node] {
            (1.0 / stepover_mm(window, node, reach, rating.finishing_step_mm, rating.scallop_mm)) as f32
        } else {
            0.0
        }
    };
    let ground = Ground {
        heights: &window.values,
        passes_per_mm: (0..zone.len()).into_par_iter().with_min_len(4096).map(pace).collect(),
    };
    let mut field =
        Map { grid, values: zone.iter().map(|inside| if *inside { f32::INFINITY } else { f32::NAN }).collect() };
    let is_edge = |node: &usize| {
        zone[*node] && !RING.iter().step_by(2).all(|to| is_inside(offset_node(&grid, place_of(&grid, *node), *to)))
    };
    let edge: Vec<usize> = (0..zone.len()).filter(is_edge).collect();
    for &node in &edge {
        // The share of the neighbourhood that is inside places the edge between nodes, which hides the grid's stairs.
        let around = (0..25).filter(|n| is_inside(offset_node(&grid, place_of(&grid, node), (n % 5 - 2, n / 5 - 2))));
        let inside_mm = (around.count() as f32 / 25.0 - 0.5).clamp(0.0, 0.25) * 5.0 * grid.step_mm as f32;
        field.values[node] = (inside_mm * ground.passes_per_mm[node]).min(0.9 * FIRST_PASS);
    }
    spread(&mut field, &edge, &ground);
    let deepest = field.values.iter().copied().filter(|turns| turns.is_finite()).fold(0.0, f32::max);
    let levels: Vec<f32> = (0..).map(|turn| FIRST_PASS + turn as f32).take_while(|level| *level < deepest).collect();
    let found = contours(&field, &levels, |_| true).into_iter().enumerate();
    let lines: Vec<_> = found.flat_map(|(turn, found)| found.into_iter().map(move |contour| (turn, contour))).collect();
    let (surface, headroom) = (run.surface, &run.probe.headroom);
    let draped = lines.par_iter().map_init(
        || Probe::new(surface, headroom),
        |probe, (turn, contour)| {
            let mut plan = resample(&contour.points(&field, levels[*turn]), grid.step_mm);
            smooth(&mut plan, 2);
            Pass::new(probe.drape(&plan), Role::Finishing, *turn)
        },
    );
    draped.collect::<Vec<Pass>>().iter().flat_map(|pass| select(run, pending, pass, rating.finishing_step_mm)).collect()
}

/// The shallow nodes from which the tool finishes something, with small gaps filled.
fn zone(run: &Run, pending: &Pending, window: &Map<f32>) -> Vec<bool> {
    let (grid, profile) = (window.grid, &run.tool.profile);
    let is_shallow = |node: usize| {
        let rise = |to: usize| {
            offset_node(&grid, place_of(&grid, node), RING[to])
                .map_or(f32::NAN, |next| (window.values[next] - window.values[node]).abs())
        };
        let [east, north, west, south] = [0, 2, 4, 6].map(rise);
        !(east + north + west + south).is_nan()
            && east.max(west).hypot(north.max(south)) <= STEEPEST_SLOPE * grid.step_mm as f32
    };
    let kind_of = |node: usize| {
        let (column, row) = place_of(&grid, node);
        let tip = grid.node(column, row).at_z(window.values[node].into());
        is_shallow(node).then(|| pending.is_helped_by(&Sweep::new(profile, tip, tip)))
    };
    let helps: Vec<Option<bool>> = (0..grid.node_count()).into_par_iter().with_min_len(4096).map(kind_of).collect();
    let gap_mm = run.rating.finishing_step_mm.max(1.5 * grid.step_mm);
    let outward = distance_to(grid, 2.0 * gap_mm, |node| helps[node] == Some(true));
    let inward = distance_to(grid, 2.0 * gap_mm, |node| f64::from(outward.values[node]) > gap_mm);
    helps
        .iter()
        .zip(inward.values)
        .map(|(helps, mm)| helps.is_some_and(|helps| helps || f64::from(mm) > gap_mm))
        .collect()
}

/// The stepover that leaves `scallop_mm` in the direction in which the surface is most hollow.
fn stepover_mm(window: &Map<f32>, node: usize, reach: isize, level_step_mm: f64, scallop_mm: f64) -> f64 {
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
    let tool_curvature = 8.0 * scallop_mm / level_step_mm.powi(2);
    let curvature = RING[..4].iter().filter_map(|to| hollowness(*to)).reduce(f64::max).unwrap_or(0.0);
    SAFETY * level_step_mm / (1.0 + (curvature / tool_curvature).clamp(-0.4, 1.5)).sqrt()
}
