//! A round hole in a part.

use super::Thread;
use crate::geometry::{Placement, Point3};

/// One diameter of a hole. A counterbored hole is two of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    /// The centre of the mouth: on the axis, level with the highest point of the wall. A countersink lies above it.
    pub at: Point3,
    /// Of length 1, into the hole.
    pub axis: Point3,
    /// Of the true circle, on which a mesh's corners lie.
    pub diameter_mm: f64,
    /// From the mouth to the lowest point of the wall, so without a drill's point.
    pub depth_mm: f64,
    pub bottom: Bottom,
    pub countersink: Option<Countersink>,
    /// At the other end of a through hole.
    pub far_countersink: Option<Countersink>,
    /// How far the mesh's polygon lies inside the circle.
    pub facet_gap_mm: f64,
    /// The mouth is not square to the axis, so a drill would walk.
    pub sloped_entry: bool,
    pub sloped_exit: bool,
    /// Another feature breaks through the wall.
    pub crossed: bool,
    /// A guess from the diameter.
    pub thread: Option<Thread>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bottom {
    /// The whole diameter is open at the far end. More of the part may lie further on.
    Through,
    /// A floor square to the axis. A smaller hole may go on from it.
    Flat,
    /// With its included angle. A smaller hole may go on from it.
    Cone {
        angle_deg: f64,
    },
    Other,
}

/// A cone that widens a hole's end.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Countersink {
    pub diameter_mm: f64,
    /// Included.
    pub angle_deg: f64,
}

impl Hole {
    /// The centre of the far end of the wall.
    pub fn end(&self) -> Point3 {
        self.at + self.axis * self.depth_mm
    }

    /// How far the countersink rises above the mouth.
    pub fn countersink_depth_mm(&self) -> f64 {
        let depth_mm =
            |sink: Countersink| (sink.diameter_mm - self.diameter_mm) / 2.0 / (sink.angle_deg / 2.0).to_radians().tan();
        self.countersink.map_or(0.0, depth_mm)
    }

    pub fn placed(&self, placement: &Placement) -> Hole {
        Hole { at: placement.apply(self.at), axis: placement.turn(self.axis), ..*self }
    }

    /// A through hole, as entered from its other end.
    pub fn reversed(&self) -> Option<Hole> {
        (self.bottom == Bottom::Through).then(|| Hole {
            at: self.end(),
            axis: self.axis * -1.0,
            countersink: self.far_countersink,
            far_countersink: self.countersink,
            sloped_entry: self.sloped_exit,
            sloped_exit: self.sloped_entry,
            ..*self
        })
    }
}
