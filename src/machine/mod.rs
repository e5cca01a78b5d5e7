//! The mill: what its profile and the control's own backups say about it.

use crate::geometry::{Point3, Units};

#[derive(Clone, Debug, PartialEq)]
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
    pub tool_pockets: u32,
    pub tool_change_seconds: f64,
    pub baud: u32,
}

impl Machine {
    /// The HAAS VF-5/50, set to mm.
    pub fn shipped() -> Machine {
        Machine {
            name: "HAAS VF-5/50".into(),
            units: Units::Mm,
            travel_mm: Point3::new(1270.0, 660.0, 635.0),
            rapid_feed_mm_min: 18000.0,
            max_feed_mm_min: 12700.0,
            acceleration_mm_s2: 1200.0,
            max_spindle_rpm: 7500.0,
            tool_pockets: 30,
            tool_change_seconds: 6.3,
            baud: 115_200,
        }
    }
}
