//! The parts of `report.json` that describe set-ups, operations and holes.

use crate::geometry::{Box3, Placement, Point3};
use crate::job::Blank;
use crate::sim::OutOfReach;
use serde::{Deserialize, Serialize};

/// A box whose corners are written as `[x, y, z]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Corners {
    pub min: [f64; 3],
    pub max: [f64; 3],
}

impl From<Box3> for Corners {
    fn from(Box3 { min, max }: Box3) -> Corners {
        Corners { min: [min.x, min.y, min.z], max: [max.x, max.y, max.z] }
    }
}

impl From<Corners> for Box3 {
    fn from(corners: Corners) -> Box3 {
        let [min, max] = [corners.min, corners.max].map(|[x, y, z]| Point3::new(x, y, z));
        Box3 { min, max }
    }
}

/// The blank as it truly lies in the part's frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "shape", rename_all = "lowercase")]
pub enum BlankShape {
    /// One corner, and the three edges that leave it.
    Block { corner: [f64; 3], edges: [[f64; 3]; 3] },
    /// Between the centres of its ends.
    Bar { from: [f64; 3], to: [f64; 3], diameter_mm: f64 },
}

impl BlankShape {
    /// `to_part` leads from the frame that the blank is square to.
    pub fn new(blank: Blank, to_part: &Placement) -> BlankShape {
        let numbers = |at: Point3| [at.x, at.y, at.z].map(|value| value + 0.0);
        match blank {
            Blank::Block(block) => {
                let edge = |axis: Point3| numbers(to_part.turn(axis * axis.dot(block.size())));
                BlankShape::Block {
                    corner: numbers(to_part.apply(block.min)),
                    edges: Placement::IDENTITY.axes.map(edge),
                }
            }
            Blank::Bar { from, to, diameter_mm } => {
                BlankShape::Bar { from: numbers(to_part.apply(from)), to: numbers(to_part.apply(to)), diameter_mm }
            }
        }
    }
}

/// One holding of the stock, and its program. Boxes and heights are in that program's frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetupReport {
    /// The file's name.
    pub program: String,
    /// The O number.
    pub program_number: u32,
    /// A rotation and a shift, from the part's frame to the program's.
    pub part_to_work: [[f64; 4]; 3],
    /// `None` where the job describes its own holding.
    pub jaws: Option<[Corners; 2]>,
    /// The side of the part that faces the spindle, such as `-z`.
    pub up: String,
    /// Sentences for the operator: how to hold the stock, how to find the zero, and how to turn the stock after the
    /// set-up before. The first set-up has no turn.
    pub holding: String,
    pub zero: String,
    pub turn: String,
    /// The cycle, without handling.
    pub seconds: f64,
    /// In cutting order, one for each tool change.
    pub tools: Vec<u32>,
    pub lines: usize,
    pub bytes: usize,
    pub stock: Box3,
    pub floor_mm: f64,
    pub keep_out: Vec<Box3>,
    /// What faces the spindle in this set-up and no tool can finish. Another set-up may finish it.
    pub unreachable: OutOfReach,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OperationReport {
    /// From 1.
    pub setup: usize,
    /// From 1 in each set-up, as in the program's comments.
    pub number: usize,
    pub name: String,
    pub region: String,
    pub tool: u32,
    pub first_line: usize,
    pub seconds: f64,
}

/// In the part's frame.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HoleReport {
    /// The centre of the mouth.
    pub at: [f64; 3],
    /// Into the hole.
    pub axis: [f64; 3],
    pub diameter_mm: f64,
    pub depth_mm: f64,
    pub made: bool,
    /// Such as `drilled with T17 in set-up 1`, or what it needs.
    pub how: String,
}
