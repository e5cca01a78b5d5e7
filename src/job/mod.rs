//! One part to make, with everything that planning and verifying it depend on.

mod budget;

pub use budget::ErrorBudget;

use crate::cutter::Crib;
use crate::geometry::Box3;
use crate::machine::Machine;
use crate::part::Mesh;
use serde::{Deserialize, Serialize};

/// Where the work zero is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    Model,
    TopCentre,
    TopFrontLeft,
}

/// A checked job. All geometry is in mm from the work zero, with +Z toward the spindle.
#[derive(Clone, Debug)]
pub struct Job {
    /// The mesh file's name: users' text.
    pub name: String,
    pub mesh: Mesh,
    pub origin: Origin,
    pub stock: Box3,
    /// The lowest Z that a tool tip may reach.
    pub floor_mm: f64,
    pub tolerance_mm: f64,
    /// Clamps and vice jaws. Nothing may enter one, or pass under it.
    pub keep_out: Vec<Box3>,
    pub crib: Crib,
    pub machine: Machine,
}
