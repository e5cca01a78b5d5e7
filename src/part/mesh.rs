//! A part as loose triangles. Only its top surface matters to a 3-axis mill, so holes, winding and
//! shared edges are never examined.

use crate::geometry::{Box3, Point3};

/// Three corners of x, y and z, in single precision as mesh files hold them.
pub type Triangle = [[f32; 3]; 3];

#[inline(always)]
pub fn corners(triangle: &Triangle) -> [Point3; 3] {
    let point = |[x, y, z]: [f32; 3]| Point3::new(x.into(), y.into(), z.into());
    [point(triangle[0]), point(triangle[1]), point(triangle[2])]
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub triangles: Vec<Triangle>,
}

impl Mesh {
    pub fn bounds(&self) -> Option<Box3> {
        let corners = self.triangles.iter().flatten();
        Box3::around(corners.map(|&[x, y, z]| Point3::new(x.into(), y.into(), z.into())))
    }

    /// Adds the six faces of a box.
    pub fn add_box(&mut self, solid: Box3) {
        let corner = |bits: usize| {
            let pick = |bit: usize| if bits & bit == 0 { solid.min } else { solid.max };
            [pick(1).x as f32, pick(2).y as f32, pick(4).z as f32]
        };
        for [a, b, c, d] in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
            self.triangles.extend([[a, b, c].map(corner), [a, c, d].map(corner)]);
        }
    }
}
