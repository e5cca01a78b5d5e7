//! Stock that is kept on purpose: a frame, tabs, slugs.

use crate::geometry::{Box3, Placement, Point2};
use crate::part::Mesh;
use earcut::Earcut;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spare {
    pub frame: Option<Frame>,
    /// Bars and slugs.
    pub blocks: Vec<Box3>,
    pub tabs: Vec<Box3>,
}

/// A block with a window through it along Z.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    pub outside: Box3,
    /// Anticlockwise, and wholly inside the block.
    pub window: Vec<Point2>,
}

impl Spare {
    pub fn mesh(&self, placement: &Placement) -> Mesh {
        let mut mesh = self.frame.as_ref().map(Frame::mesh).unwrap_or_default();
        self.blocks.iter().chain(&self.tabs).for_each(|solid| mesh.add_box(*solid));
        mesh.transform(|at| placement.apply(at));
        mesh
    }
}

/// A box as seen from above, anticlockwise.
pub fn outline(Box3 { min, max }: Box3) -> Vec<Point2> {
    vec![min.xy(), Point2::new(max.x, min.y), max.xy(), Point2::new(min.x, max.y)]
}

/// A closed outline's edges.
pub fn edges(outline: &[Point2]) -> impl Iterator<Item = [Point2; 2]> {
    (0..outline.len()).map(|corner| [outline[corner], outline[(corner + 1) % outline.len()]])
}

impl Frame {
    fn mesh(&self) -> Mesh {
        let (rim, [low, high]) = (outline(self.outside), [self.outside.min.z, self.outside.max.z]);
        let corner = |at: Point2, z: f64| [at.x as f32, at.y as f32, z as f32];
        let points: Vec<Point2> = rim.iter().chain(&self.window).copied().collect();
        let mut indices: Vec<u32> = Vec::new();
        Earcut::new().earcut(points.iter().map(|at| [at.x, at.y]), &[rim.len() as u32], &mut indices);
        let mut mesh = Mesh::default();
        for [a, b, c] in indices.as_chunks::<3>().0.iter().map(|triple| triple.map(|index| points[index as usize])) {
            let (b, c) = if (b - a).cross(c - a) > 0.0 { (b, c) } else { (c, b) };
            mesh.triangles.extend([[a, b, c].map(|at| corner(at, high)), [a, c, b].map(|at| corner(at, low))]);
        }
        for [from, to] in edges(&rim).chain(edges(&self.window).map(|[from, to]| [to, from])) {
            mesh.triangles.push([corner(from, low), corner(to, low), corner(to, high)]);
            mesh.triangles.push([corner(from, low), corner(to, high), corner(from, high)]);
        }
        mesh
    }
}
