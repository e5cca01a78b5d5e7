//! One part to make, with everything that planning and verifying it depend on.

mod budget;
mod equipment;
mod file;
mod limits;
mod load;
mod stock;

pub use budget::ErrorBudget;
pub use equipment::Defaults;
pub use load::{crib_path, file_beside, load, load_crib_and_machine};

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
    #[serde(alias = "top-center")]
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
    /// What the operator should know about how the files were taken, such as a speed that was lowered.
    pub notes: Vec<String>,
}

#[cfg(test)]
mod tests;
