//! `preview.json`: the part, the stock and the toolpaths, thinned until a tablet can draw them.

use crate::gcode::toolpath::{Operation, Role};
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::part::Mesh;
use serde::Serialize;
use std::collections::{HashMap, HashSet};

const FORMAT_VERSION: u32 = 1;
const MOST_TRIANGLES: usize = 60_000;
const MOST_PATH_POINTS: usize = 150_000;
/// The finest and the coarsest detail of a path, as shares of the stock's longest side.
const PATH_DETAIL: [f64; 2] = [1.0 / 4000.0, 1.0 / 250.0];

/// Lists of numbers run x, y, z, x, y, z and so on, in mm from the work zero.
#[derive(Serialize)]
pub struct Preview {
    format_version: u32,
    stock: Box3,
    keep_out: Vec<Box3>,
    part: Shell,
    /// One for each tool change, in cutting order.
    toolpaths: Vec<Toolpath>,
}

#[derive(Default, Serialize)]
pub(super) struct Shell {
    pub vertices: Vec<f32>,
    /// Three indices of vertices for each triangle, in no dependable winding.
    pub triangles: Vec<u32>,
}

#[derive(Serialize)]
struct Toolpath {
    tool: u32,
    paths: Vec<Polyline>,
}

#[derive(Serialize)]
struct Polyline {
    role: Role,
    rapid: bool,
    points: Vec<f32>,
}

impl Preview {
    pub fn new(job: &Job, operations: &[Operation]) -> Preview {
        let size = job.stock.size();
        let longest_mm = size.x.max(size.y).max(size.z);
        Preview {
            format_version: FORMAT_VERSION,
            stock: job.stock,
            keep_out: job.keep_out.clone(),
            part: shell(&job.mesh, longest_mm),
            toolpaths: toolpaths(operations, longest_mm),
        }
    }
}

fn shortened(mm: f64) -> f32 {
    ((mm * 1000.0).round() / 1000.0) as f32
}

pub(super) fn shell(mesh: &Mesh, longest_mm: f64) -> Shell {
    let mut cell_mm = if mesh.triangles.len() <= MOST_TRIANGLES { 0.001 } else { longest_mm as f32 / 300.0 };
    loop {
        if let Some(shell) = clustered(mesh, cell_mm) {
            return shell;
        }
        cell_mm *= 1.4;
    }
}

/// Merges the corners in each cube of `cell_mm` into the first of them. `None` if too many triangles are left.
fn clustered(mesh: &Mesh, cell_mm: f32) -> Option<Shell> {
    let (mut shell, mut indices, mut seen) = (Shell::default(), HashMap::new(), HashSet::new());
    for triangle in &mesh.triangles {
        let cells = triangle.map(|corner| corner.map(|mm| (mm / cell_mm).floor() as i32));
        if cells[0] == cells[1] || cells[1] == cells[2] || cells[2] == cells[0] {
            continue;
        }
        let mut corners = [0, 1, 2].map(|corner| {
            *indices.entry(cells[corner]).or_insert_with(|| {
                shell.vertices.extend(triangle[corner].map(|mm| shortened(mm.into())));
                (shell.vertices.len() / 3 - 1) as u32
            })
        });
        corners.sort_unstable();
        if seen.insert(corners) {
            shell.triangles.extend(corners);
        }
        if seen.len() > MOST_TRIANGLES {
            return None;
        }
    }
    Some(shell)
}

/// Coarsens the paths, and if that is not enough, shows only every few of them.
fn toolpaths(operations: &[Operation], longest_mm: f64) -> Vec<Toolpath> {
    let mut detail = PATH_DETAIL[0];
    loop {
        let mut toolpaths: Vec<_> =
            operations.iter().map(|operation| toolpath(operation, detail * longest_mm)).collect();
        let points: usize = toolpaths.iter().flat_map(|tool| &tool.paths).map(|path| path.points.len() / 3).sum();
        if points <= MOST_PATH_POINTS || detail >= PATH_DETAIL[1] {
            let stride = points.div_ceil(MOST_PATH_POINTS).max(1);
            for toolpath in &mut toolpaths {
                let mut counts = [0; 4];
                toolpath.paths.retain(|path| {
                    counts[path.role as usize] += 1;
                    (counts[path.role as usize] - 1) % stride == 0
                });
            }
            return toolpaths;
        }
        detail *= 4.0;
    }
}

fn toolpath(operation: &Operation, detail_mm: f64) -> Toolpath {
    let mut at = operation.start;
    let runs = operation.steps.chunk_by(|a, b| a.role == b.role && a.feed_mm_min.is_some() == b.feed_mm_min.is_some());
    let paths = runs.map(|run| {
        let points: Vec<Point3> = std::iter::once(at).chain(run.iter().map(|step| step.to)).collect();
        at = points[run.len()];
        Polyline { role: run[0].role, rapid: run[0].feed_mm_min.is_none(), points: simplified(&points, detail_mm) }
    });
    Toolpath { tool: operation.tool_number, paths: paths.collect() }
}

/// Douglas and Peucker's method, on short stretches so that a long spiral cannot make it quadratic.
fn simplified(points: &[Point3], detail_mm: f64) -> Vec<f32> {
    const STRETCH: usize = 512;
    let last = points.len() - 1;
    let mut ends: Vec<usize> = (0..last).step_by(STRETCH).map(|start| (start + STRETCH).min(last)).rev().collect();
    let (mut kept, mut start) = (vec![points[0]], 0);
    while let Some(&end) = ends.last() {
        let gap = |index: usize| (index, points[index].distance_to_segment(points[start], points[end]));
        match (start + 1..end).map(gap).max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((furthest, gap_mm)) if gap_mm > detail_mm => ends.push(furthest),
            _ => {
                kept.push(points[end]);
                start = end;
                ends.pop();
            }
        }
    }
    kept.iter().flat_map(|point| [point.x, point.y, point.z].map(shortened)).collect()
}
