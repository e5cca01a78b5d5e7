//! Blocks of one tool's work, leaving out every word that the control already holds.

use crate::gcode::fit::{Arc, Digits, Resolution};
use crate::gcode::motion::Plane;
use crate::geometry::Units;
use std::fmt::Write;

const FEED_PLACES: u32 = 3;

pub struct Blocks {
    text: String,
    units: Units,
    resolution: Resolution,
    at: Digits,
    motion: &'static str,
    plane: Plane,
    /// In thousandths of the program's unit a minute.
    feed: Option<i64>,
}

impl Blocks {
    pub fn new(units: Units) -> Blocks {
        let resolution = Resolution::of(units);
        Blocks { text: String::new(), units, resolution, at: [0; 3], motion: "G0", plane: Plane::Xy, feed: None }
    }

    pub fn at(&self) -> Digits {
        self.at
    }

    pub fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    /// Crosses to the start at tool-change height, and takes up the tool's length with the first move in Z.
    pub fn approach(&mut self, start: Digits, tool_number: u32, corner_mm: f64) {
        let Resolution { places, digit_mm } = self.resolution;
        self.word("G187 E", ((corner_mm / digit_mm + 1e-9) as i64).max(1), places);
        self.word("\nG17 G90 G54 G00 X", start[0], places);
        self.word(" Y", start[1], places);
        self.word(&format!("\nG43 H{tool_number} Z"), start[2], places);
        self.line("\nM08");
        self.at = start;
    }

    /// Stops the coolant and spindle, lifts to tool-change height, and gives up the text.
    pub fn retreat(mut self) -> String {
        if self.plane != Plane::Xy {
            self.line("G17");
        }
        self.line("M09\nM05\nG53 G00 Z0.");
        self.text
    }

    pub fn rapid(&mut self, to: Digits) {
        if to != self.at {
            self.go("G0", to);
            self.text.push('\n');
        }
    }

    pub fn straight(&mut self, to: Digits, feed_mm_min: f64) {
        if to != self.at {
            self.go("G1", to);
            self.end_at_feed(feed_mm_min);
        }
    }

    pub fn arc(&mut self, to: Digits, arc: &Arc, feed_mm_min: f64) {
        if std::mem::replace(&mut self.plane, arc.plane) != arc.plane {
            self.text += match arc.plane {
                Plane::Xy => "G17",
                Plane::Zx => "G18",
                Plane::Yz => "G19",
            };
        }
        self.go(if arc.sweep_radians > 0.0 { "G3" } else { "G2" }, to);
        for (letter, digits) in ["I", "J", "K"].into_iter().zip(arc.offset) {
            if digits != 0 {
                self.word(letter, digits, self.resolution.places);
            }
        }
        self.end_at_feed(feed_mm_min);
    }

    fn go(&mut self, motion: &'static str, to: Digits) {
        if std::mem::replace(&mut self.motion, motion) != motion {
            self.text += motion;
        }
        for (axis, letter) in ["X", "Y", "Z"].into_iter().enumerate() {
            if to[axis] != self.at[axis] {
                self.word(letter, to[axis], self.resolution.places);
            }
        }
        self.at = to;
    }

    /// Feeds are rounded down, to whole units or to three figures, whichever is finer.
    fn end_at_feed(&mut self, feed_mm_min: f64) {
        let exact = (feed_mm_min / self.units.mm_per_unit() * 1000.0 + 1e-6) as i64;
        let step = [1000, 100, 10].into_iter().find(|step| exact >= 100 * step).unwrap_or(1);
        let feed = exact - exact % step;
        if self.feed.replace(feed) != Some(feed) {
            self.word("F", feed, FEED_PLACES);
        }
        self.text.push('\n');
    }

    /// The point is always written: without it a Haas reads the number in least digits.
    fn word(&mut self, address: &str, digits: i64, places: u32) {
        self.text += address;
        if digits < 0 {
            self.text.push('-');
        }
        let mut unit = 10_u64.pow(places);
        let (whole, mut rest) = (digits.unsigned_abs() / unit, digits.unsigned_abs() % unit);
        if whole > 0 || rest == 0 {
            // Writing to a string cannot fail.
            let _ = write!(self.text, "{whole}");
        }
        self.text.push('.');
        while rest > 0 {
            unit /= 10;
            self.text.push(char::from(b'0' + (rest / unit) as u8));
            rest %= unit;
        }
    }
}
