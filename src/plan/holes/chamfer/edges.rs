//! Breaking the sharp edges of faces that look at the spindle.

use super::faces::{LEVEL_MM, WALL_LEAN, facing};
use super::laps::Cut;
use super::track::{self, Track};
use crate::cutter::{Profile, Shape, Tool};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::part::welded::Welded;
use crate::plan::holes::clearance::{NO_FLOOR_MM, Obstacles, StockTop, lowest_for_bodies_mm, ring};

/// An edge is tested, and kept or left, in pieces of at most this length.
const PIECE_MM: f64 = 0.5;
const SHORTEST_MM: f64 = 2.0;
const TIP_DEPTHS_MM: [f64; 2] = [0.5, 0.1];

/// The cone that is nearest to 90 degrees, if the job asks for broken edges.
pub fn tool(job: &Job) -> Option<&Tool> {
    let cones = job
        .crib
        .tools
        .iter()
        .filter(|tool| tool.shape == Shape::Cone && (0.5..=2.0).contains(&tool.profile.cone_slope));
    let skew = |tool: &&Tool| tool.profile.cone_slope.ln().abs();
    cones
        .min_by(|a, b| skew(a).total_cmp(&skew(b)))
        .filter(|_| job.break_edges_mm.is_some() && job.stock_to_leave_mm == 0.0)
}

/// Along every level edge between a face and a wall, as far as the cone touches nothing else.
pub fn cuts(job: &Job, obstacles: &Obstacles, cone: &Tool, stock_top_mm: StockTop) -> Vec<Cut> {
    let (profile, width_mm) = (&cone.profile, job.break_edges_mm.unwrap_or_default());
    let height_mm = width_mm * profile.cone_slope;
    let with_depth = |edge: &Track, depth_mm: f64| {
        let out_mm = profile.flat_end_mm + depth_mm / profile.cone_slope;
        let track = edge.offset(out_mm, edge.z - height_mm - depth_mm);
        // The cone above the face, the cone before it bites, and its tip: none of them may touch the part.
        let upper = Profile::cone((profile.radius_mm - out_mm - width_mm).max(1e-3), profile.cone_slope)
            .widened(out_mm + width_mm);
        let tip = Profile::flat(profile.flat_end_mm.max(0.03));
        let probes =
            [(upper, height_mm + depth_mm + 5.0 * LEVEL_MM), (*profile, height_mm + 5.0 * LEVEL_MM), (tip, -0.02)];
        let mut probes = probes.map(|(profile, up_mm)| (obstacles.part.dropper(&profile, NO_FLOOR_MM), up_mm));
        let is_free = |from: Point2, to: Point2| {
            let [from, to] = [from, to].map(|at| at.at_z(track.z));
            let up = |at: Point3, up_mm: f64| at.with_z(at.z + up_mm);
            probes.iter_mut().all(|(probe, up_mm)| probe.deepest_along(up(from, *up_mm), up(to, *up_mm)).is_none())
                && obstacles.lift_mm(cone, from, to) <= 0.0
                && is_clear_of_stock(job, cone, from.lerp(to, 0.5), edge.z, stock_top_mm)
        };
        let fits = track.z >= job.floor_mm
            && height_mm + depth_mm <= profile.height_mm(profile.radius_mm).min(cone.depth_of_cut_mm);
        if fits { free_runs(&track, is_free) } else { vec![] }
    };
    let length_mm = |runs: &Vec<Track>| runs.iter().map(Track::length_mm).sum::<f64>();
    let best = |edge: &Track| {
        let [deep, shallow] = TIP_DEPTHS_MM.map(|depth_mm| with_depth(edge, depth_mm));
        let runs =
            if length_mm(&deep) > 0.0 && deep.len() <= shallow.len() && length_mm(&deep) > 0.5 * length_mm(&shallow) {
                deep
            } else {
                shallow
            };
        Vec::from_iter(runs.into_iter().map(|track| Cut::of_edge(track, edge, width_mm, height_mm)))
    };
    sharp_edges(&Welded::of(&job.mesh)).iter().flat_map(best).collect()
}

fn sharp_edges(mesh: &Welded) -> Vec<Track> {
    let mut edges = Vec::new();
    for triangle in (0..mesh.count()).filter(|triangle| facing(mesh, *triangle) > 0.9999) {
        for edge in 0..3 {
            let [from, to] = mesh.edge(triangle, edge);
            let falls = |other: usize| mesh.triangle(other).iter().any(|corner| corner.z < from.z - LEVEL_MM);
            let is_sharp = mesh.neighbour(triangle, edge).is_some_and(|it| facing(mesh, it) < WALL_LEAN && falls(it));
            edges.extend((is_sharp && (from.z - to.z).abs() < LEVEL_MM).then_some([to, from]));
        }
    }
    track::chain(&edges)
}

/// Whether the stock round the tip has gone, and the face above is finished.
fn is_clear_of_stock(job: &Job, cone: &Tool, tip: Point3, face_z_mm: f64, stock_top_mm: StockTop) -> bool {
    let is_under = |out_mm: f64| {
        let most_mm = (tip.z + cone.profile.height_mm(out_mm)).max(face_z_mm + 2.0 * job.tolerance_mm);
        ring(tip.xy(), out_mm, 12).all(|at| stock_top_mm(at) <= most_mm)
    };
    let is_over_all = cone.bodies().iter().all(|body| tip.z + body.lift_mm > job.stock.max.z + 1.0);
    stock_top_mm(tip.xy()) < tip.z
        && [0.25, 0.5, 1.0].into_iter().all(|share| is_under(share * cone.radius_mm()))
        && (is_over_all || lowest_for_bodies_mm(cone, tip.xy(), stock_top_mm) <= tip.z)
}

/// The whole track if all of it is free, and otherwise its free stretches.
fn free_runs(track: &Track, mut is_free: impl FnMut(Point2, Point2) -> bool) -> Vec<Track> {
    let (mut runs, mut is_whole): (Vec<Vec<Point2>>, bool) = (Vec::new(), true);
    for [from, to] in track.segments().map(|ends| ends.map(Point3::xy)) {
        let count = (from.distance(to) / PIECE_MM).ceil().max(1.0) as usize;
        let point = |step: usize| if step == count { to } else { from.lerp(to, step as f64 / count as f64) };
        for (start, end) in (0..count).map(|step| (point(step), point(step + 1))) {
            match runs.last_mut().filter(|run| run.last() == Some(&start)) {
                _ if !is_free(start, end) => is_whole = false,
                Some(run) => {
                    run.pop_if(|_| start != from);
                    run.push(end);
                }
                None => runs.push(vec![start, end]),
            }
        }
    }
    if is_whole {
        return vec![track.clone()];
    }
    // A stretch may run on through the place where a loop starts.
    if let Some(mut last) =
        (runs.len() > 1).then(|| runs[0][0]).and_then(|first| runs.pop_if(|run| run.last() == Some(&first)))
    {
        last.extend(&runs[0][1..]);
        runs[0] = last;
    }
    runs.into_iter().map(|points| Track { points, z: track.z }).filter(|run| run.length_mm() >= SHORTEST_MM).collect()
}
