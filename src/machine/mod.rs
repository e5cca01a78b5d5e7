//! The mill: what its profile and the control's own backups say about it.

mod backup;
mod decode;
mod description;
mod entry;
mod profile;
#[cfg(test)]
mod tests;

pub use description::Description;
pub use entry::{Entry, Trust};

use crate::geometry::{Point3, Units};
use crate::refusal::Refusal;
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// The highest H or D number.
pub const TOOL_OFFSETS: u32 = 200;
/// G52, then G54 to G59, then G154 P1 to P99.
pub const WORK_OFFSETS: usize = 106;
/// What the control is taken to hold of a drip feed. It is full when the operator presses Cycle Start.
pub const CONTROL_BUFFER_BYTES: f64 = 8192.0;
/// With the start and stop bits.
const BITS_PER_BYTE: f64 = 10.0;
/// The programs that an M code can stand for, and then those that a G code can.
pub const M_ALIASES: RangeInclusive<u32> = 9000..=9009;
pub const G_ALIASES: RangeInclusive<u32> = 9010..=9019;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Machine {
    pub name: String,
    /// The units that the control is set to, and so the units of every posted program.
    pub units: Units,
    pub travel_mm: Point3,
    /// Of each axis on its own.
    pub rapid_feed_mm_min: f64,
    pub max_feed_mm_min: f64,
    pub acceleration_mm_s2: f64,
    pub max_spindle_rpm: f64,
    /// Continuous.
    pub spindle_power_kw: f64,
    /// Continuous.
    pub spindle_torque_nm: f64,
    pub tool_pockets: u32,
    /// A carousel's T is its pocket. A side-mount changer looks T up in a table, and can fetch the next tool early.
    pub has_carousel: bool,
    pub tool_change_seconds: f64,
    /// The operator's time to turn a part between two set-ups.
    pub handling_seconds: f64,
    /// Whether A, B and C are enabled.
    pub rotary_axes: [bool; 3],
    pub baud: u32,
    /// For programs.
    pub memory_bytes: u64,
    pub blending: Blending,
    /// The code that calls each of O09000 to O09019: parameters 81 to 90 hold M codes, and 91 to 100 G codes.
    pub aliases: BTreeMap<u32, u32>,
    pub settings: Settings,
    pub offsets: Offsets,
    pub unconfirmed: Unconfirmed,
}

/// How the control runs one move into the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Blending {
    /// Parameters 101 to 103: without G09 or G61, the next move starts when a rapid is this near its end.
    pub rapid_overlap_mm: f64,
    /// Parameter 315 bit 23, or setting 335: the axes of a rapid arrive together.
    pub straight_rapids: bool,
    /// Corner rounding of this much or less stops the machine at every block.
    pub exact_stop_rounding_mm: f64,
    /// Tighter corner rounding than this is timed as this, since its true effect is not published.
    pub least_timed_rounding_mm: f64,
    /// Setting 57: a canned cycle's Z waits for X and Y to arrive.
    pub exact_stop_canned_xy: bool,
    /// Setting 191, in force until G187 P changes it.
    pub smoothness: Smoothness,
    /// Rough multiplies the corner rounding and the feeds' acceleration by these, and finish divides them.
    pub smoothness_rounding: f64,
    pub smoothness_acceleration: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Smoothness {
    Rough,
    #[default]
    Medium,
    Finish,
}

impl Smoothness {
    /// A quantity at this level, given its value at medium and the ratio between levels.
    pub fn scale(self, medium: f64, ratio: f64) -> f64 {
        match self {
            Smoothness::Rough => medium * ratio,
            Smoothness::Medium => medium,
            Smoothness::Finish => medium / ratio,
        }
    }
}

/// The control's settings that change what a program does.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// Setting 15: H must be the number of the tool in the spindle.
    pub h_and_t_agree: bool,
    /// Setting 22: how far a peck cycle stays above, or backs off from, the last depth.
    pub peck_clearance_mm: f64,
    /// Setting 28: the block that defines a canned cycle drills even with no X or Y.
    pub drill_without_xy: bool,
    /// Setting 29.
    pub g91_one_shot: bool,
    /// Setting 40: D offsets hold diameters rather than radii.
    pub offsets_are_diameters: bool,
    /// Setting 77: what `F1` means in program units, or `None` for the control's least digit.
    pub integer_feed_step: Option<f64>,
    /// Setting 85: the corner rounding in force until G187 E changes it.
    pub corner_rounding_mm: f64,
    /// Setting 162: `X1` is one unit rather than one least digit.
    pub integer_lengths_are_whole: bool,
    /// Whether the control has the macro option.
    pub macros: bool,
}

/// Offsets that the user has stated or confirmed. Any other is unknown, not zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Offsets {
    /// By H number, wear included.
    pub tool_length_mm: BTreeMap<u32, f64>,
    /// By D number, wear included: radii or diameters, as setting 40 says.
    pub tool_size_mm: BTreeMap<u32, f64>,
    /// Machine coordinates of each work zero, indexed as [`work_offset_name`] describes.
    pub work_mm: BTreeMap<usize, Point3>,
}

/// Limits that are only typical values, so that passing one does not prove an alarm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unconfirmed {
    pub travel: [bool; 3],
    pub max_feed: bool,
    pub tool_pockets: bool,
    pub tool_changer: bool,
    pub rotary_axes: [bool; 3],
    pub h_and_t_agree: bool,
    pub macros: bool,
}

impl Machine {
    /// The HAAS VF-5/50, set to mm.
    pub fn shipped() -> Machine {
        Description::shipped().machine
    }

    pub fn link_bytes_per_second(&self) -> f64 {
        f64::from(self.baud.max(1)) / BITS_PER_BYTE
    }

    /// What the spindle gives without a pause. At low speeds its torque is the limit.
    pub fn most_power_kw(&self, rpm: f64) -> f64 {
        self.spindle_power_kw.min(self.spindle_torque_nm * rpm.abs() * TAU / 60_000.0)
    }

    /// The shipped profile overlaid with profiles and backups, later files winning.
    pub fn load(files: &[PathBuf]) -> Result<Machine, Refusal> {
        Ok(if files.is_empty() { Machine::shipped() } else { Description::load(files)?.machine })
    }
}

/// The code that selects a work offset: 0 is G52, 1 to 6 are G54 to G59, and 7 is G154 P1.
pub fn work_offset_name(index: usize) -> String {
    match index {
        0 => "G52".into(),
        1..=6 => format!("G{}", 53 + index),
        _ => format!("G154 P{}", index - 6),
    }
}
