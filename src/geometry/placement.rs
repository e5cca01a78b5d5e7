//! A rigid move from one frame to another.

use super::{Box3, Point3};
use serde::{Deserialize, Serialize};

/// A rotation and then a shift. It is stored as its three [`rows`](Placement::rows).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[[f64; 4]; 3]", into = "[[f64; 4]; 3]")]
pub struct Placement {
    /// The new frame's X, Y and Z as seen from the old one: the rows of the rotation.
    pub axes: [Point3; 3],
    pub shift_mm: Point3,
}

impl Placement {
    pub const IDENTITY: Placement = Placement {
        axes: [Point3::new(1.0, 0.0, 0.0), Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0)],
        shift_mm: Point3::new(0.0, 0.0, 0.0),
    };

    /// The rotation that makes `x` and `z`, unit vectors square to each other, the new X and Z.
    pub fn with_axes(x: Point3, z: Point3) -> Placement {
        Placement { axes: [x, z.cross(x), z], ..Placement::IDENTITY }
    }

    /// The same, and then a further shift.
    pub fn shifted(&self, by_mm: Point3) -> Placement {
        Placement { shift_mm: self.shift_mm + by_mm, ..*self }
    }

    #[inline]
    pub fn apply(&self, point: Point3) -> Point3 {
        self.turn(point) + self.shift_mm
    }

    /// The rotation alone, for a direction.
    #[inline]
    pub fn turn(&self, direction: Point3) -> Point3 {
        let [x, y, z] = self.axes;
        Point3::new(x.dot(direction), y.dot(direction), z.dot(direction))
    }

    /// The smallest box that holds the moved one. It is exact for quarter turns.
    pub fn apply_to_box(&self, solid: Box3) -> Box3 {
        let corner = |bits: usize| {
            let pick = |bit: usize| if bits & bit == 0 { solid.min } else { solid.max };
            self.apply(Point3::new(pick(1).x, pick(2).y, pick(4).z))
        };
        (1..8).map(corner).fold(Box3 { min: corner(0), max: corner(0) }, Box3::including)
    }

    pub fn inverse(&self) -> Placement {
        let back = Placement { axes: Placement::IDENTITY.axes.map(|axis| self.turn(axis)), ..Placement::IDENTITY };
        back.shifted(back.turn(self.shift_mm) * -1.0)
    }

    /// This move, followed by `next`.
    pub fn then(&self, next: &Placement) -> Placement {
        let back = self.inverse();
        Placement { axes: next.axes.map(|axis| back.turn(axis)), shift_mm: next.apply(self.shift_mm) }
    }

    /// For each new coordinate, its factors of the old X, Y and Z, and its shift.
    pub fn rows(&self) -> [[f64; 4]; 3] {
        let shift = [self.shift_mm.x, self.shift_mm.y, self.shift_mm.z];
        [0, 1, 2].map(|row| [self.axes[row].x, self.axes[row].y, self.axes[row].z, shift[row]].map(|value| value + 0.0))
    }
}

impl Default for Placement {
    fn default() -> Placement {
        Placement::IDENTITY
    }
}

impl From<[[f64; 4]; 3]> for Placement {
    fn from(rows: [[f64; 4]; 3]) -> Placement {
        let axes = rows.map(|[x, y, z, _]| Point3::new(x, y, z));
        Placement { axes, shift_mm: Point3::new(rows[0][3], rows[1][3], rows[2][3]) }
    }
}

impl From<Placement> for [[f64; 4]; 3] {
    fn from(placement: Placement) -> [[f64; 4]; 3] {
        placement.rows()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placements_chain_and_undo() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut point = || Point3::new(random.f64() - 0.5, random.f64() - 0.5, random.f64() - 0.5) * 50.0;
        for _ in 0..50 {
            let [first, second] = [(); 2].map(|()| {
                let z = point().unit();
                Placement::with_axes(point().cross(z).unit(), z).shifted(point())
            });
            let at = point();
            assert!(first.then(&second).apply(at).distance(second.apply(first.apply(at))) < 1e-9);
            assert!(first.inverse().apply(first.apply(at)).distance(at) < 1e-9);
            assert_eq!(Placement::from(first.rows()), first);
        }
    }
}
