//! What a program makes the machine do, as the interpreter reports it.

use crate::geometry::Point3;

/// The plane of an arc: G17, G18 or G19.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    Xy,
    Zx,
    Yz,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    /// Every axis runs at its own top speed, so the path is a dog-leg.
    Rapid,
    Line {
        feed_mm_min: f64,
    },
    /// A helix where the ends differ along the plane's normal. Positive sweeps are G03.
    Arc {
        feed_mm_min: f64,
        centre: Point3,
        plane: Plane,
        sweep_radians: f64,
    },
}

/// A move of the tool's tip, in mm from the work zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub from: Point3,
    pub to: Point3,
    pub path: Path,
    /// The tool in the spindle.
    pub tool: Option<u32>,
    /// Zero when stopped, negative in reverse.
    pub spindle_rpm: f64,
    /// Counted from 1.
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Move(Move),
    ToolChange {
        tool: u32,
        line: usize,
    },
    Dwell {
        seconds: f64,
        line: usize,
    },
    /// M00 or M01.
    Stop {
        line: usize,
    },
    /// The corner rounding that G187 E has set from here on.
    CornerRounding {
        mm: f64,
        line: usize,
    },
}
