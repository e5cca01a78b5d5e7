//! Turning, scaling and moving a mesh into the machine's frame.

use super::Mesh;
use crate::geometry::{Placement, Point3};
use serde::{Deserialize, Serialize};

/// The mesh axis that points at the spindle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Up {
    #[serde(rename = "+x", alias = "x")]
    PlusX,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "+y", alias = "y")]
    PlusY,
    #[serde(rename = "-y")]
    MinusY,
    #[default]
    #[serde(rename = "+z", alias = "z")]
    PlusZ,
    #[serde(rename = "-z")]
    MinusZ,
}

impl Up {
    pub const ALL: [Up; 6] = [Up::PlusZ, Up::MinusZ, Up::PlusX, Up::MinusX, Up::PlusY, Up::MinusY];

    /// As a job file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Up::PlusX => "+x",
            Up::MinusX => "-x",
            Up::PlusY => "+y",
            Up::MinusY => "-y",
            Up::PlusZ => "+z",
            Up::MinusZ => "-z",
        }
    }

    /// [`Up::turn`] as a placement. Its last axis is this one.
    pub fn placement(self) -> Placement {
        Placement { axes: Placement::IDENTITY.axes.map(|axis| self.turn(axis)), ..Placement::IDENTITY }.inverse()
    }

    /// A rotation, never a mirror: about Y where X is up, and otherwise about X.
    pub fn turn(self, Point3 { x, y, z }: Point3) -> Point3 {
        match self {
            Up::PlusX => Point3::new(-z, y, x),
            Up::MinusX => Point3::new(z, y, -x),
            Up::PlusY => Point3::new(x, -z, y),
            Up::MinusY => Point3::new(x, z, -y),
            Up::PlusZ => Point3::new(x, y, z),
            Up::MinusZ => Point3::new(x, -y, -z),
        }
    }
}

impl Mesh {
    /// Moves every corner, in double precision.
    pub fn transform(&mut self, to: impl Fn(Point3) -> Point3) {
        for corner in self.triangles.as_flattened_mut() {
            let moved = to(Point3::new(corner[0].into(), corner[1].into(), corner[2].into()));
            *corner = [moved.x as f32, moved.y as f32, moved.z as f32];
        }
    }

    /// The areas, seen from above, of the triangles wound one way and of those wound the other.
    /// They are equal for a closed solid; a sheet has nearly all on one side.
    pub fn areas_from_above(&self) -> [f64; 2] {
        let mut areas = [0.0; 2];
        for [a, b, c] in &self.triangles {
            let side = |to: &[f32; 3], axis: usize| f64::from(to[axis]) - f64::from(a[axis]);
            let area = (side(b, 0) * side(c, 1) - side(b, 1) * side(c, 0)) / 2.0;
            areas[usize::from(area < 0.0)] += area.abs();
        }
        areas
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_turn_raises_its_axis_and_mirrors_nothing() {
        let [x, y, z] = [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0)];
        let ups = [Up::PlusX, Up::MinusX, Up::PlusY, Up::MinusY, Up::PlusZ, Up::MinusZ];
        for (up, axis) in ups.into_iter().zip([x, x * -1.0, y, y * -1.0, z, z * -1.0]) {
            assert_eq!((up.turn(axis), up.placement().axes[2]), (z, axis));
            assert_eq!(up.turn(x).cross(up.turn(y)), up.turn(z));
        }
    }
}
