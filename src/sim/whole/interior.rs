//! Whether a point is inside the part, even where that is several shells which touch or overlap.

use crate::geometry::{Box3, Point2, Point3};
use crate::part::{Mesh, corners};

/// Along each side of the part, seen from above.
const BINS: usize = 48;

pub struct Interior<'a> {
    mesh: &'a Mesh,
    bounds: Box3,
    /// The triangles that may lie over or under each bin, row after row.
    bins: Vec<Vec<u32>>,
}

impl<'a> Interior<'a> {
    pub fn new(mesh: &'a Mesh) -> Option<Interior<'a>> {
        let mut interior = Interior { mesh, bounds: mesh.bounds()?, bins: vec![Vec::new(); BINS * BINS] };
        for (number, triangle) in mesh.triangles.iter().enumerate() {
            let around = Box3::around(corners(triangle))?;
            let ([left, front], [right, back]) = (interior.bin(around.min.xy()), interior.bin(around.max.xy()));
            for row in front..=back {
                for column in left..=right {
                    interior.bins[row * BINS + column].push(number as u32);
                }
            }
        }
        Some(interior)
    }

    fn bin(&self, at: Point2) -> [usize; 2] {
        let (from_corner, size) = (at - self.bounds.min.xy(), self.bounds.size());
        [from_corner.x / size.x, from_corner.y / size.y].map(|share| ((share * BINS as f64) as usize).min(BINS - 1))
    }

    /// By the triangles above it: by their windings where those of its whole line add up, and otherwise by their count.
    pub fn contains(&self, point: Point3) -> bool {
        let [column, row] = self.bin(point.xy());
        let (mut whole_line, mut above) = (0_i32, 0_i32);
        for number in &self.bins[row * BINS + column] {
            let [a, b, c] = corners(&self.mesh.triangles[*number as usize]).map(|corner| corner - point);
            let weights = [b.xy().cross(c.xy()), c.xy().cross(a.xy()), a.xy().cross(b.xy())];
            let turn = if weights[0] > 0.0 { 1 } else { -1 };
            if weights.iter().all(|weight| weight * f64::from(turn) > 0.0) {
                let height = (weights[0] * a.z + weights[1] * b.z + weights[2] * c.z) * f64::from(turn);
                whole_line += turn;
                above += if height > 0.0 { turn } else { 0 };
            }
        }
        if whole_line == 0 { above != 0 } else { above % 2 != 0 }
    }
}
