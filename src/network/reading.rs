//! What a control says about itself, however it was asked.

use crate::geometry::{Point3, Units};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

const HIGHEST_PROGRAM_NUMBER: u32 = 99_999;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Activity {
    Idle,
    Running,
    FeedHold,
    Alarm,
}

/// The program that Cycle Start runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selected {
    /// Q500 names none while the machine is in cycle.
    Unsaid,
    Number(u32),
    /// MDI, or a file whose name is no O number.
    Other,
}

impl Selected {
    /// From `O01234`, or a path that ends in `O01234.nc`.
    pub fn named(name: &str) -> Selected {
        let file = name.rsplit(['/', '\\']).next().unwrap_or_default().trim();
        let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        let digits = stem.strip_prefix(['O', 'o']).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let number = digits.and_then(|digits| digits.parse().ok()).filter(|number| *number <= HIGHEST_PROGRAM_NUMBER);
        number.map_or(Selected::Other, Selected::Number)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    pub activity: Activity,
    pub program: Selected,
    /// The first M30 counter.
    pub parts: Option<u32>,
    pub last_cycle_seconds: Option<f64>,
    /// The control's own text.
    pub alarm: Option<String>,
}

/// The offsets that a program depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    /// By H number.
    pub lengths: BTreeSet<u32>,
    /// By tool and D number.
    pub sizes: BTreeSet<u32>,
    /// The D numbers that cutter compensation uses.
    pub compensated: BTreeSet<u32>,
    /// As [`crate::machine::work_offset_name`] numbers them.
    pub work: BTreeSet<usize>,
}

impl Wanted {
    pub fn add(&mut self, more: &Wanted) {
        self.lengths.extend(&more.lengths);
        self.sizes.extend(&more.sizes);
        self.work.extend(&more.work);
    }

    pub fn includes(&self, other: &Wanted) -> bool {
        self.lengths.is_superset(&other.lengths)
            && self.sizes.is_superset(&other.sizes)
            && self.work.is_superset(&other.work)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ToolOffset {
    pub geometry_mm: f64,
    pub wear_mm: f64,
}

impl ToolOffset {
    pub fn total_mm(self) -> f64 {
        self.geometry_mm + self.wear_mm
    }
}

/// What is missing could not be read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tables {
    pub units: Option<Units>,
    pub lengths: BTreeMap<u32, ToolOffset>,
    /// Diameters or radii, as setting 40 says.
    pub sizes: BTreeMap<u32, ToolOffset>,
    pub work_mm: BTreeMap<usize, Point3>,
}

/// Why there is no reading.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Silence {
    /// The serial line is taken up with a program, so the control was not asked.
    InDnc,
    /// With a clause that says what happened.
    NoAnswer(String),
}
