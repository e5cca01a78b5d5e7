//! Sorting triangles into the tree.

use super::MeshIndex;
use super::fit::Fitter;
use super::node::{LANES, Node, SLACK, TRIANGLE};
use super::split::divide;
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::part::{Mesh, Triangle};
use rayon::prelude::*;
use std::sync::OnceLock;

/// Fewer triangles than this are not worth another thread.
const PARALLEL_TRIANGLES: usize = 4096;

impl MeshIndex {
    pub fn new(mesh: &Mesh) -> MeshIndex {
        let Sorted { triangles, outline } = Sorted::new(mesh);
        MeshIndex::fitted(triangles, &outline)
    }

    fn fitted(triangles: Vec<Triangle>, outline: &Outline) -> MeshIndex {
        let bounds = Box3::around(triangles.iter().flat_map(super::corners));
        let Box3 { min, max } = bounds.unwrap_or(Box3 { min: Point3::default(), max: Point3::default() });
        let middle = min.lerp(max, 0.5);
        let centre = Point2::new((middle.x as f32).into(), (middle.y as f32).into());
        let fitter = Fitter {
            centre,
            pad_mm: f64::from(SLACK) * centre.distance(max.xy()).max(centre.distance(min.xy())) + 1e-8,
        };
        let mut nodes = vec![Node::empty(); outline.nodes.max(1)];
        fill(&fitter, Branch { outline, triangles: &triangles, first_triangle: 0, nodes: &mut nodes, first_node: 0 });
        let height_slack_mm = SLACK * min.z.abs().max(max.z.abs()) as f32;
        MeshIndex { nodes, triangles, centre, height_slack_mm, rises: OnceLock::new(), digest: OnceLock::new() }
    }
}

/// A mesh in a tree's order, which suits it whichever of its sides is up.
pub struct Sorted {
    triangles: Vec<Triangle>,
    outline: Outline,
}

impl Sorted {
    /// Triangles with a corner that is not finite are left out.
    pub fn new(mesh: &Mesh) -> Sorted {
        let mut triangles = mesh.triangles.clone();
        triangles.retain(|triangle| triangle.as_flattened().iter().all(|value| value.is_finite()));
        Sorted { outline: Outline::of(&mut triangles), triangles }
    }

    pub fn index(&self, turn: &Placement) -> MeshIndex {
        let mut turned = Mesh { triangles: self.triangles.clone() };
        turned.transform(|at| turn.apply(at));
        MeshIndex::fitted(turned.triangles, &self.outline)
    }
}

/// The shape of a subtree. It is settled first, so that the nodes can be filled in place on every core.
struct Outline {
    triangles: usize,
    /// Zero for a lone triangle, which needs only a lane of its parent.
    nodes: usize,
    /// Empty if every lane is a triangle.
    children: Vec<Outline>,
}

impl Outline {
    /// Also puts the triangles in the tree's order.
    fn of(mut triangles: &mut [Triangle]) -> Outline {
        let count = triangles.len();
        if count <= LANES {
            return Outline { triangles: count, nodes: usize::from(count > 1), children: vec![] };
        }
        let runs = divide(triangles).into_iter().filter_map(|length| triangles.split_off_mut(..length)).collect();
        let children = map_lanes(runs, count, Outline::of);
        Outline { triangles: count, nodes: 1 + children.iter().map(|child| child.nodes).sum::<usize>(), children }
    }
}

fn map_lanes<T: Send, U: Send>(lanes: Vec<T>, triangles: usize, work: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    if triangles < PARALLEL_TRIANGLES {
        return lanes.into_iter().map(work).collect();
    }
    lanes.into_par_iter().map(work).collect()
}

/// A subtree's triangles and the nodes set aside for it, with their places in the whole.
struct Branch<'a> {
    outline: &'a Outline,
    triangles: &'a [Triangle],
    first_triangle: usize,
    nodes: &'a mut [Node],
    first_node: usize,
}

fn fill(fitter: &Fitter, Branch { outline, triangles, first_triangle, nodes, first_node }: Branch) {
    let Some((node, mut spare)) = nodes.split_first_mut() else { return };
    if outline.children.is_empty() {
        for (lane, triangle) in triangles.chunks(1).enumerate() {
            node.set(lane, fitter.fit(triangle), (first_triangle + lane) as u32 | TRIANGLE);
        }
        return;
    }
    let (mut branches, mut used, mut first_node) = (Vec::with_capacity(LANES), 0, first_node + 1);
    for outline in &outline.children {
        let (nodes, rest) = spare.split_at_mut(outline.nodes);
        let triangles = &triangles[used..][..outline.triangles];
        branches.push(Branch { outline, triangles, first_triangle: first_triangle + used, nodes, first_node });
        (spare, used, first_node) = (rest, used + outline.triangles, first_node + outline.nodes);
    }
    let lanes = map_lanes(branches, triangles.len(), |branch| {
        let child =
            if branch.nodes.is_empty() { branch.first_triangle as u32 | TRIANGLE } else { branch.first_node as u32 };
        let shed = fitter.fit(branch.triangles);
        fill(fitter, branch);
        (shed, child)
    });
    lanes.into_iter().enumerate().for_each(|(lane, (shed, child))| node.set(lane, shed, child));
}
