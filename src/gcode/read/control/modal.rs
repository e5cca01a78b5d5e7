//! The modes that stay in force from block to block.

use crate::gcode::motion::Plane;
use crate::geometry::{Point3, Units};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spindle {
    Stopped,
    Forward,
    Reverse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeedMode {
    InverseTime,
    PerMinute,
    PerRevolution,
}

/// What a canned cycle keeps until G80. Heights are absolute, and all lengths are in mm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CycleWords {
    pub code: u16,
    /// Where Z was when the cycle began, which G98 returns to.
    pub initial_z: f64,
    pub r_plane: Option<f64>,
    pub bottom: Option<f64>,
    pub dwell_seconds: f64,
    pub q: Option<f64>,
    /// The first peck, its reduction and its least size; or, in G76 and G77, the shift in X and Y.
    pub ijk: [Option<f64>; 3],
}

#[derive(Clone, Debug, PartialEq)]
pub struct Modal {
    pub units: Units,
    /// 0 to 3, for G00 to G03.
    pub motion: u16,
    pub plane: Plane,
    /// G91.
    pub incremental: bool,
    pub feed_mode: FeedMode,
    /// In mm/min, mm/rev or 1/min, as the mode says.
    pub feed: Option<f64>,
    /// In the spindle.
    pub tool: Option<u32>,
    /// The last T word.
    pub next_tool: Option<u32>,
    pub spindle: Spindle,
    /// The last S word.
    pub speed_rpm: Option<f64>,
    /// M08.
    pub coolant: bool,
    /// M88.
    pub through_spindle_coolant: bool,
    /// As [`crate::machine::work_offset_name`] numbers them.
    pub work_offset: usize,
    /// 43 or 44, while a tool length is applied.
    pub length_code: Option<u16>,
    /// The last H and D words.
    pub h: Option<u32>,
    pub d: Option<u32>,
    /// 41 or 42, while cutter compensation is on.
    pub compensation: Option<u16>,
    pub cycle: Option<CycleWords>,
    /// G99.
    pub returns_to_r: bool,
    /// G61.
    pub exact_stop: bool,
    /// The P and E of the G187 in force.
    pub smoothness: Option<u32>,
    pub corner_rounding_mm: Option<f64>,
    /// Whether G51, G52, G68, G92 or G101 is in force.
    pub transformed: bool,
    /// As programmed; `None` if any axis is unknown.
    pub position_mm: Option<Point3>,
    /// The axes that are at home, or have not moved yet, so that their position is a stand-in.
    pub position_assumed: [bool; 3],
}

impl Modal {
    pub(super) fn at_power_up(units: Units) -> Modal {
        Modal {
            units,
            motion: 0,
            plane: Plane::Xy,
            incremental: false,
            feed_mode: FeedMode::PerMinute,
            feed: None,
            tool: None,
            next_tool: None,
            spindle: Spindle::Stopped,
            speed_rpm: None,
            coolant: false,
            through_spindle_coolant: false,
            work_offset: 1,
            length_code: None,
            h: None,
            d: None,
            compensation: None,
            cycle: None,
            returns_to_r: false,
            exact_stop: false,
            smoothness: None,
            corner_rounding_mm: None,
            transformed: false,
            position_mm: None,
            position_assumed: [true; 3],
        }
    }

    /// Zero when stopped or unknown, and negative in reverse.
    pub fn spindle_rpm(&self) -> f64 {
        let speed = self.speed_rpm.filter(|speed| speed.is_finite()).unwrap_or(0.0);
        match self.spindle {
            Spindle::Stopped => 0.0,
            Spindle::Forward => speed,
            Spindle::Reverse => -speed,
        }
    }
}
