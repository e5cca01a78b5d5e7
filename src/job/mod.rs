//! One part to make, with everything that planning and verifying it depend on.

mod bar;
mod blank;
mod body;
mod budget;
mod equipment;
mod file;
pub mod file_name;
mod holding;
mod inspection;
mod keys;
mod limits;
mod load;
mod numbering;
mod source;
mod step;
mod stock;
mod threads;

pub use blank::Blank;
pub use body::Body;
pub use budget::ErrorBudget;
pub use equipment::Defaults;
pub use file::ShopKeys;
pub use file_name::file_beside;
pub use holding::{Setups, Vice};
pub use inspection::{Inspection, inspect};
pub use keys::{Holding, Origin, Prefer};
pub use load::{crib_path, file_units, load, load_crib_and_machine, load_program_number, load_quantity};
#[cfg(test)]
pub use threads::ThreadCall;
pub use threads::Threads;

use crate::cutter::{Crib, Material};
use crate::geometry::{Box3, Placement, Units};
use crate::machine::Machine;
use crate::part::{Face, Hole, Mesh, Up};

/// How much larger than its nominal size a sawn blank may be on each side, unless the job says.
const SAW_ALLOWANCE_MM: f64 = 3.0;

/// One checked set-up. Geometry is in mm from the work zero, with +Z toward the spindle, unless it says otherwise.
#[derive(Clone, Debug)]
pub struct Job {
    /// The mesh file's name: users' text.
    pub name: String,
    pub mesh: Mesh,
    /// The exact faces that the mesh was made from, in the order of its triangles. Empty for a mesh file.
    pub faces: Vec<Face>,
    /// How far the mesh lies from those faces. It has already been taken from `tolerance_mm`.
    pub mesh_error_mm: f64,
    /// On every axis. A through hole is listed from one of its ends.
    pub holes: Vec<Hole>,
    /// Tabs, frame and carrier: stock that is kept on purpose, never to be cut and never to be finished.
    pub spare: Mesh,
    /// The one body of the file that is made, by name or number: users' text.
    pub body: Option<String>,
    /// From the part's frame, which is its file's coordinates in mm.
    pub part_to_work: Placement,
    /// The side that the job file turns up, if it does.
    pub up: Option<Up>,
    pub origin: Origin,
    /// The box around the blank.
    pub stock: Box3,
    /// In the part's frame.
    pub blank: Blank,
    /// Whether the blank is a piece that the user has, rather than one to saw to suit.
    pub stock_is_given: bool,
    /// How much larger than nominal the blank may be on each side.
    pub saw_allowance_mm: f64,
    /// The lowest Z that a tool tip may reach.
    pub floor_mm: f64,
    /// The same for drills, spots and taps, whose points may pass below what is milled.
    pub drill_floor_mm: f64,
    pub tolerance_mm: f64,
    /// The highest ridge between passes, where the job wants less than the tolerance allows.
    pub cusp_mm: Option<f64>,
    /// Left on every face of the part.
    pub stock_to_leave_mm: f64,
    /// Whether walls are finished under G41, with wear alone in D.
    pub wear_compensation: bool,
    pub prefer: Prefer,
    /// The width of the chamfer to put on sharp edges.
    pub break_edges_mm: Option<f64>,
    pub threads: Threads,
    pub setups: Setups,
    pub holding: Holding,
    /// By tape, vacuum or screws, so that a piece that is cut free stays put.
    pub held_from_below: bool,
    pub vice: Vice,
    /// They and the parallels are in `keep_out` too.
    pub jaws: Option<[Box3; 2]>,
    /// Clamps and vice jaws. Nothing may enter one, or pass under it.
    pub keep_out: Vec<Box3>,
    pub material: Material,
    pub crib: Crib,
    pub machine: Machine,
    pub quantity: u32,
    /// Indexed as `machine::work_offset_name` describes.
    pub work_offset: usize,
    /// The O number of the first set-up. Later ones count up from it.
    pub program_number: u32,
    /// What people read lengths in.
    pub shown_units: Units,
    /// What the operator should know about how the files were taken, such as a speed that was lowered.
    pub notes: Vec<String>,
    /// Doubts that can mean a crash or a wrong part, and so hold the job.
    pub warnings: Vec<String>,
}

impl Job {
    /// The tolerance to show to people: the one that was asked for.
    pub fn whole_tolerance_mm(&self) -> f64 {
        ((self.tolerance_mm + self.mesh_error_mm) * 1e9).round() / 1e9
    }

    /// A single set-up in the mesh's own coordinates, cut to the bottom of the stock, with all else as by default.
    pub fn new(mesh: Mesh, stock: Box3, crib: Crib, machine: Machine) -> Job {
        Job {
            name: String::new(),
            mesh,
            faces: vec![],
            mesh_error_mm: 0.0,
            holes: vec![],
            spare: Mesh::default(),
            body: None,
            part_to_work: Placement::IDENTITY,
            up: None,
            origin: Origin::Model,
            stock,
            blank: Blank::Block(stock),
            stock_is_given: true,
            saw_allowance_mm: 0.0,
            floor_mm: stock.min.z,
            drill_floor_mm: stock.min.z,
            tolerance_mm: limits::DEFAULT_TOLERANCE_MM,
            cusp_mm: None,
            stock_to_leave_mm: 0.0,
            wear_compensation: false,
            prefer: Prefer::Looks,
            break_edges_mm: None,
            threads: Threads::Auto,
            setups: Setups::Single,
            holding: Holding::Auto,
            held_from_below: false,
            vice: Vice::default(),
            jaws: None,
            keep_out: vec![],
            material: crib.material.unwrap_or_default(),
            crib,
            quantity: 1,
            work_offset: numbering::G54,
            program_number: numbering::FIRST_PROGRAM_NUMBER,
            shown_units: machine.units,
            machine,
            notes: vec![],
            warnings: vec![],
        }
    }
}

#[cfg(test)]
mod tests;
