//! Straight moves, in work and in machine coordinates.

use super::{AXIS_LETTERS, Axes, Control, Z, axes, point};
use crate::gcode::motion::{Event, Move, Path, Plane};
use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Gravity;

/// For arcs that rotation has turned out of their plane.
const CHORD_SAG_MM: f64 = 0.001;

impl Control<'_> {
    /// G00 to G03.
    pub(super) fn ordinary_move(&mut self, block: &Block) {
        let is_arc = self.modal.motion >= 2;
        if !block.has_any(if is_arc { b"XYZIJK" } else { b"XYZ" }) {
            return;
        }
        let start_assumed = self.assumed;
        let to = self.target(block, &AXIS_LETTERS);
        if block.has_any(b"Z") && !self.modal.incremental {
            self.check_length_offset(to[Z]);
            self.check_rapid_height(block, to[Z]);
        }
        if self.compensation_changing && (is_arc || block.has_any(b"XY")) {
            self.compensation_changing = false;
            match self.modal.compensation {
                Some(_) if is_arc => self.log.alarm(340, "cutter compensation cannot start in an arc"),
                None if is_arc => self.log.alarm(341, "cutter compensation cannot end in an arc"),
                _ => {}
            }
        }
        if self.modal.motion != 0 {
            self.check_spindle_for_feed(to[Z] < 0.0 && (is_arc || to[..Z] != self.at[..Z]));
        }
        match self.modal.motion {
            0 => self.rapid_to(to),
            1 => self.feed_to(to),
            _ => self.arcs(block, to, start_assumed),
        }
    }

    /// Where the block's words for `letters` lead.
    #[inline]
    pub(super) fn target(&mut self, block: &Block, letters: &[u8]) -> Axes {
        let mut to = self.at;
        for (axis, letter) in letters.iter().enumerate() {
            let Some(value) = self.length(block, *letter) else { continue };
            if self.modal.incremental {
                to[axis] += value;
                if value.abs() > axes(self.machine.travel_mm)[axis] && !self.frame.is_transformed() {
                    self.report_span(axis, value.abs());
                }
            } else {
                (to[axis], self.assumed[axis]) = (value, false);
            }
        }
        to
    }

    pub(super) fn check_length_offset(&mut self, z: f64) {
        if self.modal.length_code.is_none() {
            // Where lengths are measured from home, `G49 G00 Z0.` is a way to go there.
            let may_be_homing = z == 0.0 && self.modal.motion == 0;
            let gravity = if may_be_homing { Gravity::Hazard } else { Gravity::ErrorIfLengthsAreUsed };
            self.log.add(gravity, None, || "Z moves with no G43 in force, so it is out by the tool's length".into());
        }
    }

    /// `G00 Z15` is meant to clear the work and rapids down to its surface instead.
    fn check_rapid_height(&mut self, block: &Block, z_mm: f64) {
        let is_small = block.get(b'Z').is_some_and(|digits| digits > 0.0 && digits < 1000.0);
        let is_misread = block.lacks_point(b'Z') && !self.machine.settings.integer_lengths_are_whole;
        if self.modal.motion == 0 && is_misread && is_small {
            let z = self.modal.units.length(z_mm);
            let message = || format!("for want of a decimal point, this rapid goes down to Z{z}");
            self.log.add(Gravity::ErrorIfPointsAreMeant, None, message);
        }
    }

    pub(super) fn rapid_to(&mut self, to: Axes) {
        self.go(to, if self.machine.blending.straight_rapids { Path::StraightRapid } else { Path::Rapid });
    }

    /// Lets the last move finish before the next starts.
    pub(super) fn come_to_rest(&mut self) {
        self.emit(Event::ExactStop { line: self.log.line });
    }

    pub(super) fn feed_to(&mut self, to: Axes) {
        let from = self.at;
        let feed_mm_min = self.feed_rate(|| point(from).distance(point(to)));
        self.go(to, Path::Line { feed_mm_min });
    }

    /// Reports a move that is given in the program's coordinates.
    #[inline]
    pub(super) fn go(&mut self, to: Axes, path: Path) {
        let (from, to) = (point(std::mem::replace(&mut self.at, to)), point(to));
        let (tool, spindle_rpm, line) = (self.modal.tool, self.modal.spindle_rpm(), self.log.line);
        let mut made = Move { from, to, path, tool, spindle_rpm, line };
        if from == to && !matches!(path, Path::Arc { .. }) {
            return self.note_position(self.frame.apply(to));
        }
        if self.frame.tilts(&path) {
            let path = Path::Line { feed_mm_min: made.feed_mm_min().unwrap_or(f64::NAN) };
            return made.for_each_segment(CHORD_SAG_MM, |from, to| {
                if self.spend(1) {
                    let (from, to) = (self.frame.apply(from), self.frame.apply(to));
                    self.emit(Event::Move(Move { from, to, path, ..made }));
                }
            });
        }
        self.frame.apply_to_move(&mut made);
        self.emit(Event::Move(made));
    }

    /// G53.
    pub(super) fn move_in_machine_coordinates(&mut self, block: &Block) {
        let to = AXIS_LETTERS.map(|letter| self.length(block, letter));
        for (axis, coordinate) in to.into_iter().enumerate() {
            self.check_machine_coordinate(axis, coordinate.unwrap_or(0.0));
        }
        self.move_to_machine(to, self.modal.motion == 0);
    }

    /// G28, which passes through the point that its words give, and cancels the tool's length.
    pub(super) fn go_home(&mut self, block: &Block) {
        let all = !block.has_any(b"XYZABC");
        let (before, z_assumed) = (self.at, self.assumed[Z]);
        let via = self.target(block, &AXIS_LETTERS);
        if !self.modal.incremental && via[Z] < before[Z] && via[Z] <= 0.0 {
            let is_crash = self.modal.length_code.is_some() && !z_assumed;
            let message = "in G90 this G28 first goes down to the work's Z0; write G91 G28 Z0. or G53 Z0.";
            self.log.add(Gravity::of_danger(is_crash), None, || message.into());
        }
        if via != before && point(via).length().is_finite() {
            self.rapid_to(via);
        }
        let named = AXIS_LETTERS.map(|letter| block.has_any(&[letter]));
        self.via = [0, 1, 2].map(|axis| if named[axis] { Some(via[axis]) } else { self.via[axis] });
        self.move_to_machine(named.map(|named| (named || all).then_some(0.0)), true);
        self.modal.length_code = None;
        self.refresh_frame();
    }

    /// G29: back through G28's intermediate point.
    pub(super) fn return_from_home(&mut self, block: &Block) {
        let via = [0, 1, 2].map(|axis| self.via[axis].filter(|_| block.has_any(&[AXIS_LETTERS[axis]])));
        self.rapid_to([0, 1, 2].map(|axis| via[axis].unwrap_or(self.at[axis])));
        let to = self.target(block, &AXIS_LETTERS);
        self.rapid_to(to);
    }

    /// Where the offsets are unknown, Z goes to its stand-in, and X and Y are left where they were.
    pub(super) fn move_to_machine(&mut self, target: [Option<f64>; 3], rapid: bool) {
        let (mut tip, to_machine) = (axes(self.frame.apply(point(self.at))), self.tables.to_machine_mm());
        let was_home = self.assumed[Z] || tip[Z] + to_machine[Z] > -0.001;
        let mut sideways_unknown = false;
        for (axis, coordinate) in target.into_iter().enumerate() {
            let Some(coordinate) = coordinate else { continue };
            self.assumed[axis] = to_machine[axis].is_nan() || self.unplaced[axis];
            if !self.assumed[axis] {
                tip[axis] = coordinate - to_machine[axis];
            } else if axis != Z {
                sideways_unknown = true;
            } else {
                if coordinate < 0.0 {
                    self.log.misplaced("the height of this G53 move above the work; it is taken as home");
                }
                tip[Z] = tip[Z].max(self.options.home_z_mm);
            }
        }
        if sideways_unknown && !was_home {
            self.log.not_simulated("the way to this machine position, which is taken before Z is home");
        }
        let (to, had_moved) = (axes(self.frame.invert(point(tip))), self.output.has_moved);
        let compensation_mm = std::mem::take(&mut self.compensation_mm);
        self.output.parking = true;
        if rapid {
            self.rapid_to(to)
        } else {
            self.feed_to(to)
        }
        (self.output.parking, self.output.has_moved, self.compensation_mm) = (false, had_moved, compensation_mm);
    }

    pub(super) fn compensation_to_left_mm(&self) -> f64 {
        self.compensation_mm * self.frame.handedness(Plane::Xy)
    }
}
