//! Sorting triangles into the tree.

use super::fit::Fitter;
use super::node::{LANES, Node, SLACK, TRIANGLE};
use super::{MeshIndex, larger, smaller};
use crate::geometry::{Box3, Point3};
use crate::part::{Mesh, Triangle};
use rayon::prelude::*;

/// Fewer triangles than this are not worth another thread.
const PARALLEL_TRIANGLES: usize = 4096;

impl MeshIndex {
    /// Triangles with a corner that is not finite are left out.
    pub fn new(mesh: &Mesh) -> MeshIndex {
        let mut triangles = mesh.triangles.clone();
        triangles.retain(|triangle| triangle.as_flattened().iter().all(|value| value.is_finite()));
        let bounds = Box3::around(triangles.iter().flat_map(super::corners));
        let Box3 { min, max } = bounds.unwrap_or(Box3 { min: Point3::default(), max: Point3::default() });
        let centre = min.lerp(max, 0.5).xy();
        let fitter = Fitter { centre, pad_mm: f64::from(SLACK) * centre.distance(max.xy()) + 1e-8 };
        let mut nodes = vec![Node::empty(); node_count(triangles.len())];
        fill(&fitter, Branch { triangles: &mut triangles, first_triangle: 0, nodes: &mut nodes, first_node: 0 });
        let height_slack_mm = SLACK * min.z.abs().max(max.z.abs()) as f32;
        MeshIndex { nodes, triangles, centre, height_slack_mm }
    }
}

/// Some triangles and the nodes set aside for them, with their places in the whole.
struct Branch<'a> {
    triangles: &'a mut [Triangle],
    first_triangle: usize,
    nodes: &'a mut [Node],
    first_node: usize,
}

/// How many triangles each child of a node takes. Only the last takes fewer, so nearly all lanes are used.
fn share(triangles: usize) -> usize {
    let mut share = 1;
    while share * LANES < triangles {
        share *= LANES;
    }
    share
}

fn node_count(triangles: usize) -> usize {
    let share = share(triangles);
    let below = |triangles: usize| if triangles > 1 { node_count(triangles) } else { 0 };
    1 + triangles / share * below(share) + below(triangles % share)
}

fn fill(fitter: &Fitter, Branch { triangles, first_triangle, nodes, first_node }: Branch) {
    let Some((node, mut spare)) = nodes.split_first_mut() else { return };
    let (share, parallel) = (share(triangles.len()), triangles.len() >= PARALLEL_TRIANGLES);
    if share == 1 {
        for (lane, triangle) in triangles.chunks(1).enumerate() {
            node.set(lane, fitter.fit(triangle), (first_triangle + lane) as u32 | TRIANGLE);
        }
        return;
    }
    group(triangles, share);
    let mut next_node = first_node + 1;
    let mut branches = Vec::with_capacity(LANES);
    for (lane, triangles) in triangles.chunks_mut(share).enumerate() {
        let count = if triangles.len() > 1 { node_count(triangles.len()) } else { 0 };
        let (nodes, rest) = spare.split_at_mut(count);
        let first_triangle = first_triangle + lane * share;
        branches.push(Branch { triangles, first_triangle, nodes, first_node: next_node });
        (spare, next_node) = (rest, next_node + count);
    }
    let finish = |branch: Branch| {
        let child =
            if branch.nodes.is_empty() { branch.first_triangle as u32 | TRIANGLE } else { branch.first_node as u32 };
        let shed = fitter.fit(branch.triangles);
        fill(fitter, branch);
        (shed, child)
    };
    let lanes: Vec<_> = if parallel {
        branches.into_par_iter().map(finish).collect()
    } else {
        branches.into_iter().map(finish).collect()
    };
    lanes.into_iter().enumerate().for_each(|(lane, (shed, child))| node.set(lane, shed, child));
}

/// Orders triangles so that each run of `share` lies close together.
fn group(triangles: &mut [Triangle], share: usize) {
    if triangles.len() <= share {
        return;
    }
    let place = |triangle: &Triangle, axis: usize| triangle[0][axis] + triangle[1][axis] + triangle[2][axis];
    let (mut low, mut high) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
    for triangle in triangles.iter() {
        for axis in 0..3 {
            low[axis] = smaller(low[axis], place(triangle, axis));
            high[axis] = larger(high[axis], place(triangle, axis));
        }
    }
    let axis = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    let middle = triangles.len().div_ceil(share) / 2 * share;
    triangles.select_nth_unstable_by(middle, |a, b| place(a, axis).total_cmp(&place(b, axis)));
    let parallel = triangles.len() >= PARALLEL_TRIANGLES;
    let (left, right) = triangles.split_at_mut(middle);
    if parallel {
        rayon::join(|| group(left, share), || group(right, share));
    } else {
        group(left, share);
        group(right, share);
    }
}
