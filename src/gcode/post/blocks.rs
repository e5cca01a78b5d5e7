//! Blocks of one operation, leaving out every word that the control already holds.

use super::pacing::{Draft, Timed, Work};
use crate::gcode::fit::{Arc, Digits, Resolution};
use crate::gcode::motion::{Plane, longest_axis_mm};
use crate::geometry::{Point3, Units};
use std::fmt::Write;

const FEED_PLACES: u32 = 3;

pub struct Blocks {
    text: String,
    units: Units,
    resolution: Resolution,
    at: Digits,
    motion: &'static str,
    plane: Plane,
    timed: Vec<Timed>,
    /// The D number under G41: what the steps ask for, and what the control has been told.
    wanted_offset: Option<u32>,
    offset: Option<u32>,
}

impl Blocks {
    pub fn new(units: Units) -> Blocks {
        Blocks {
            text: String::new(),
            units,
            resolution: Resolution::of(units),
            at: [0; 3],
            motion: "",
            plane: Plane::Xy,
            timed: Vec::new(),
            wanted_offset: None,
            offset: None,
        }
    }

    pub fn into_draft(self, least_feed_mm_min: f64) -> Draft {
        Draft { text: self.text, timed: self.timed, least_feed_mm_min }
    }

    pub fn at(&self) -> Digits {
        self.at
    }

    pub fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    /// A line that keeps the machine busy for at least this long.
    pub fn slow_line(&mut self, line: &str, seconds: f64) {
        self.text += line;
        self.end_block(Work::Other { seconds });
    }

    pub fn round_corners(&mut self, rounding_mm: f64, states_smoothness: bool) {
        let Resolution { places, digit_mm } = self.resolution;
        let address = if states_smoothness { "G187 P2 E" } else { "G187 E" };
        self.word(address, ((rounding_mm / digit_mm + 1e-9) as i64).max(1), places);
        self.text.push('\n');
    }

    /// Crosses to the start at tool-change height, and takes up the tool's length with the first move in Z.
    pub fn approach(&mut self, start: Digits, tool_number: u32, work_offset: &str) {
        let places = self.resolution.places;
        self.word(&format!("G17 G90 {work_offset} G00 X"), start[0], places);
        self.word(" Y", start[1], places);
        self.word(&format!("\nG09 G43 H{tool_number} Z"), start[2], places);
        self.text.push('\n');
        (self.at, self.motion) = (start, "G0");
    }

    /// From the end of one operation to the start of the next, at the higher of the two.
    pub fn cross(&mut self, end: Digits, start: Digits) {
        let z = end[2].max(start[2]);
        self.at = end;
        [[end[0], end[1], z], [start[0], start[1], z], start].into_iter().for_each(|to| self.rapid(to));
    }

    /// G41 with this D number, or G40, from the next straight move in X or Y.
    pub fn compensate(&mut self, offset: Option<u32>) {
        self.wanted_offset = offset;
    }

    pub fn is_offset_changing(&self) -> bool {
        self.wanted_offset != self.offset
    }

    /// Leaves the control in G17 and G40, as every operation expects it.
    pub fn cancel_modes(&mut self) {
        if std::mem::replace(&mut self.plane, Plane::Xy) != Plane::Xy {
            self.line("G17");
        }
        if self.offset.take().is_some() {
            self.line("G40");
        }
    }

    /// With G09, or the next move would start up to the overlap early and cut the corner.
    pub fn rapid(&mut self, to: Digits) {
        if to != self.at {
            self.change_offset(to);
            let longest_axis_mm = longest_axis_mm(self.go("G0", "G09", to));
            self.end_block(Work::Rapid { longest_axis_mm });
        }
    }

    pub fn straight(&mut self, to: Digits, feed_mm_min: f64) {
        if to != self.at {
            self.change_offset(to);
            let length_mm = self.go("G1", "", to).length();
            self.end_block(Work::Feed { length_mm, feed_mm_min });
        }
    }

    pub fn arc(&mut self, to: Digits, arc: &Arc, feed_mm_min: f64) {
        self.select_plane(arc.plane);
        self.go(if arc.sweep_radians > 0.0 { "G3" } else { "G2" }, "", to);
        for (letter, digits) in ["I", "J", "K"].into_iter().zip(arc.offset) {
            if digits != 0 {
                self.word(letter, digits, self.resolution.places);
            }
        }
        let length_mm = self.resolution.point(arc.offset).length() * arc.sweep_radians.abs();
        self.end_block(Work::Feed { length_mm, feed_mm_min });
    }

    pub fn feed_number(&self, feed_mm_min: f64) -> String {
        number(feed_digits(feed_mm_min, self.units), FEED_PLACES)
    }

    fn select_plane(&mut self, plane: Plane) {
        if std::mem::replace(&mut self.plane, plane) != plane {
            self.text += match plane {
                Plane::Xy => "G17",
                Plane::Zx => "G18",
                Plane::Yz => "G19",
            };
        }
    }

    fn change_offset(&mut self, to: Digits) {
        if self.is_offset_changing() && to[..2] != self.at[..2] {
            self.select_plane(Plane::Xy);
            self.offset = self.wanted_offset;
            self.text += &self.offset.map_or("G40".into(), |offset| format!("G41D{offset}"));
        }
    }

    /// Returns the span of the move.
    fn go(&mut self, motion: &'static str, one_shot: &str, to: Digits) -> Point3 {
        if std::mem::replace(&mut self.motion, motion) != motion {
            self.text += motion;
        }
        self.text += one_shot;
        for (axis, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
            if to[axis] != self.at[axis] {
                self.word(letter, to[axis], self.resolution.places);
            }
        }
        self.resolution.point(to) - self.resolution.point(std::mem::replace(&mut self.at, to))
    }

    fn end_block(&mut self, work: Work) {
        self.timed.push(Timed { end: self.text.len(), work });
        self.text.push('\n');
    }

    fn word(&mut self, address: &str, digits: i64, places: u32) {
        self.text += address;
        write_number(&mut self.text, digits, places);
    }
}

/// The text, with an F word wherever the feed changes.
pub fn with_feeds(draft: &Draft, units: Units) -> String {
    let (mut text, mut copied, mut held) = (String::with_capacity(draft.text.len()), 0, None);
    for block in &draft.timed {
        let Work::Feed { feed_mm_min, .. } = block.work else { continue };
        let feed = feed_digits(feed_mm_min, units);
        if held.replace(feed) != Some(feed) {
            text += &draft.text[std::mem::replace(&mut copied, block.end)..block.end];
            text.push('F');
            write_number(&mut text, feed, FEED_PLACES);
        }
    }
    text + &draft.text[copied..]
}

/// In thousandths of the program's unit a minute, rounded down to whole units or three figures, whichever is finer.
fn feed_digits(feed_mm_min: f64, units: Units) -> i64 {
    let exact = (feed_mm_min / units.mm_per_unit() * 1000.0 + 1e-6) as i64;
    let step = [1000, 100, 10].into_iter().find(|step| exact >= 100 * step).unwrap_or(1);
    exact - exact % step
}

pub fn number(digits: i64, places: u32) -> String {
    let mut text = String::new();
    write_number(&mut text, digits, places);
    text
}

/// The point is always written: without it a Haas reads the number in least digits.
fn write_number(text: &mut String, digits: i64, places: u32) {
    if digits < 0 {
        text.push('-');
    }
    let mut unit = 10_u64.pow(places);
    let (whole, mut rest) = (digits.unsigned_abs() / unit, digits.unsigned_abs() % unit);
    if whole > 0 || rest == 0 {
        // Writing to a string cannot fail.
        let _ = write!(text, "{whole}");
    }
    text.push('.');
    while rest > 0 {
        unit /= 10;
        text.push(char::from(b'0' + (rest / unit) as u8));
        rest %= unit;
    }
}
