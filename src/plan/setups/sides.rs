//! The six sides of a part, and the ways that it can lie with one of them up.

use crate::geometry::{Placement, Point3};
use crate::part::Up;

/// In order of preference, with opposite sides together.
const UPS: [Up; 6] = [Up::PlusZ, Up::MinusZ, Up::PlusY, Up::MinusY, Up::PlusX, Up::MinusX];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side(usize);

impl Side {
    pub const ALL: [Side; 6] = [Side(0), Side(1), Side(2), Side(3), Side(4), Side(5)];

    pub fn of(up: Up) -> Side {
        Side(UPS.iter().position(|other| *other == up).unwrap_or(0))
    }

    pub fn up(self) -> Up {
        UPS[self.0]
    }

    pub fn index(self) -> usize {
        self.0
    }

    /// The same for a side and its opposite.
    pub fn axis(self) -> usize {
        self.0 / 2
    }

    pub fn bit(self) -> u8 {
        1 << self.0
    }

    pub fn opposite(self) -> Side {
        Side(self.0 ^ 1)
    }

    /// Out of the part.
    pub fn direction(self) -> Point3 {
        self.upright().axes[2]
    }

    /// The turn that a job file's `up` makes.
    pub fn upright(self) -> Placement {
        self.up().placement()
    }

    /// The sides at the back and at the right when this one is upright.
    pub fn neighbours(self) -> [Side; 2] {
        let [right, back, _] = self.upright().axes;
        [back, right].map(|toward| Side::ALL.into_iter().find(|side| side.direction() == toward).unwrap_or(self))
    }
}

/// How a part lies on the machine. The vice's fixed jaw is at the back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pose {
    pub top: Side,
    pub back: Side,
}

impl Pose {
    pub fn turn(self) -> Placement {
        let (up, back) = (self.top.direction(), self.back.direction());
        Placement::with_axes(back.cross(up), up)
    }

    /// Turned over from left to right.
    pub fn flipped(self) -> Pose {
        Pose { top: self.top.opposite(), ..self }
    }

    /// With `top` up and the longer of the other two sizes along X.
    pub fn lengthwise(top: Side, size_mm: Point3) -> Pose {
        let [back, right] = top.neighbours();
        let across_mm = |side: Side| side.direction().dot(size_mm).abs();
        Pose { top, back: if across_mm(back) <= across_mm(right) + 1e-3 { back } else { right } }
    }
}
