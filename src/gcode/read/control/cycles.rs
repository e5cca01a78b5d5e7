//! Canned cycles, and the hole patterns that use them.

use super::codes::{Codes, Group};
use super::{Control, CycleWords, Spindle, Z};
use crate::gcode::motion::{Event, Plane};
use crate::gcode::read::block::Block;
use crate::geometry::Point2;
use std::f64::consts::TAU;

impl Control<'_> {
    /// A block that defines a cycle with `code`, or comes while one is in force.
    pub(super) fn cycle_block(&mut self, block: &Block, code: Option<u16>) {
        if !self.update_cycle(block, code, true) {
            return;
        }
        let drills = block.has_any(b"XY") || (code.is_some() && self.machine.settings.drill_without_xy);
        if !drills {
            return;
        }
        let repeats = self.repeats(block);
        for _ in 0..repeats.max(1) {
            let [x, y, _] = self.target(block, b"XY");
            if repeats == 0 {
                self.rapid_to([x, y, self.at[Z]]);
            } else if !self.hole(Point2::new(x, y)) {
                break;
            }
        }
    }

    /// G70, G71 and G72, from the tool's position.
    pub(super) fn hole_pattern(&mut self, block: &Block, codes: &Codes, pattern: u16) {
        let code = codes.get(Group::Cycle).filter(|code| *code != 80);
        if code.is_none() && self.cycle.is_none() {
            return self.log.error(format_args!("G{pattern} needs a canned cycle to be in force"));
        }
        let (size, first) = (self.length(block, b'I'), self.angle(block, b'J').unwrap_or(0.0));
        let step = if pattern == 71 { self.angle(block, b'K') } else { Some(0.0) };
        let (Some(size), Some(step), true) = (size, step, block.has_any(b"L")) else {
            return self.log.error(format_args!("G{pattern} needs I{} and L", if pattern == 71 { ", K" } else { "" }));
        };
        if !self.update_cycle(block, code, false) {
            return;
        }
        let ([x, y, _], holes) = (self.target(block, b"XY"), self.repeats(block));
        for index in (0..holes).map(f64::from) {
            let (reach, angle) = match pattern {
                70 => (size, first + TAU * index / f64::from(holes)),
                71 => (size, first + step * index),
                _ => (size * index, first),
            };
            if !self.hole(Point2::new(x + reach * angle.cos(), y + reach * angle.sin())) {
                break;
            }
        }
    }

    /// Takes in the block's words, and returns whether the cycle can run.
    fn update_cycle(&mut self, block: &Block, code: Option<u16>, owns_ijk: bool) -> bool {
        let mut cycle = self.cycle.unwrap_or(CycleWords { initial_z: self.at[Z], ..CycleWords::default() });
        cycle.code = code.unwrap_or(cycle.code);
        self.cycle_checked_at_rpm = self.cycle_checked_at_rpm.filter(|_| code.is_none());
        if owns_ijk && matches!(cycle.code, 74 | 84) && block.get(b'J').is_some_and(|multiple| multiple != 1.0) {
            self.log.not_simulated("the quicker retraction that J gives a tap");
        }
        let incremental = self.modal.incremental;
        if let Some(r) = self.length(block, b'R') {
            cycle.r_plane = Some(if incremental { cycle.initial_z + r } else { r });
        }
        if let Some(z) = self.length(block, b'Z') {
            cycle.bottom = Some(if incremental { cycle.r_plane.unwrap_or(cycle.initial_z) + z } else { z });
        }
        if matches!(cycle.code, 73 | 76 | 77 | 82 | 83 | 88 | 89) && !matches!(block.count(b'M'), Some(97..=99)) {
            cycle.dwell_seconds = self.dwell_seconds(block).unwrap_or(cycle.dwell_seconds);
        }
        if let Some(q) = self.length(block, b'Q') {
            (cycle.q, cycle.ijk) = (Some(q), [None; 3]);
        }
        if owns_ijk && matches!(cycle.code, 73 | 76 | 77 | 83) {
            cycle.ijk = [0, 1, 2].map(|index| self.length(block, b"IJK"[index]).or(cycle.ijk[index]));
        }
        self.cycle = Some(cycle);
        let problem = match cycle.code {
            _ if cycle.bottom.is_none() => "needs the depth in Z",
            73 | 83 if cycle.ijk[0].or(cycle.q).is_none_or(|peck| peck <= 0.0) => "needs a peck above zero in Q or I",
            77 => "",
            _ if cycle.r_plane.is_some() && cycle.bottom > cycle.r_plane => "has its depth Z above its R plane",
            _ => "",
        };
        if !problem.is_empty() {
            self.log.error(format_args!("G{} {problem}", cycle.code));
        } else if self.modal.plane != Plane::Xy {
            self.log.not_simulated("a canned cycle outside G17");
            self.lose_position();
        } else if code.is_some() && cycle.r_plane.is_none() {
            self.log.hazard(format_args!("G{} has no R, so it is taken to feed from where Z is", cycle.code));
        }
        problem.is_empty() && self.modal.plane == Plane::Xy
    }

    /// Returns whether there is time for another.
    fn hole(&mut self, at: Point2) -> bool {
        let Some(cycle @ CycleWords { bottom: Some(bottom), .. }) = self.cycle else { return false };
        let r_plane = cycle.r_plane.unwrap_or(cycle.initial_z);
        let clear = if self.modal.returns_to_r && cycle.code != 77 { r_plane } else { r_plane.max(cycle.initial_z) };
        if !self.modal.incremental {
            self.check_length_offset(f64::NAN);
        }
        let compensation_mm = std::mem::take(&mut self.compensation_mm);
        if self.at[Z] < r_plane {
            self.rapid_z(r_plane);
        }
        self.rapid_to([at.x, at.y, self.at[Z]]);
        if self.machine.blending.exact_stop_canned_xy {
            self.come_to_rest();
        }
        if self.cycle_checked_at_rpm.replace(self.modal.spindle_rpm()) != Some(self.modal.spindle_rpm()) {
            self.check_spindle_for_cycle(cycle.code);
        }
        let z_assumed = self.assumed[Z];
        self.assumed[Z] &= self.modal.incremental;
        if cycle.code == 77 {
            self.back_bore(&cycle, r_plane, bottom, clear);
        } else {
            self.rapid_z(r_plane);
            self.cut_hole(&cycle, r_plane, bottom, clear);
        }
        self.assumed[Z] |= z_assumed && clear == cycle.initial_z;
        self.rapid_z(clear);
        self.compensation_mm = compensation_mm;
        self.spend(1)
    }

    fn cut_hole(&mut self, cycle: &CycleWords, r_plane: f64, bottom: f64, clear: f64) {
        match cycle.code {
            73 | 83 => self.peck(cycle, r_plane, bottom),
            74 | 84 => return self.tap(cycle.code, r_plane, bottom),
            _ => self.feed_z(bottom),
        }
        if cycle.dwell_seconds > 0.0 && matches!(cycle.code, 73 | 76 | 82 | 83 | 88 | 89) {
            self.emit(Event::Dwell { seconds: cycle.dwell_seconds, line: self.log.line });
        }
        match cycle.code {
            85 | 89 => self.feed_z(r_plane),
            76 => self.shifted_rapid(cycle, clear),
            87 | 88 => {
                self.log.not_simulated(format_args!("the retraction that G{} leaves to the operator", cycle.code));
                self.pause();
            }
            _ => {}
        }
    }

    /// G83 clears the hole after each peck. G73 only backs off, except each time that it has gone K deeper by Q.
    fn peck(&mut self, cycle: &CycleWords, r_plane: f64, bottom: f64) {
        let clearance = self.machine.settings.peck_clearance_mm;
        let [first, reduction, least] = cycle.ijk;
        let mut size = first.or(cycle.q).unwrap_or(f64::NAN);
        let clear_every = least.filter(|_| first.is_none()).unwrap_or(f64::INFINITY);
        let (mut depth, mut last_cleared) = (r_plane - size, r_plane);
        while depth > bottom + 1e-9 && self.spend(3) {
            self.feed_z(depth);
            if cycle.code == 83 || last_cleared - depth >= clear_every - 1e-9 {
                self.rapid_z(r_plane);
                last_cleared = depth;
            }
            self.rapid_z(depth + clearance);
            if first.is_some() {
                let reduced = (size - reduction.unwrap_or(0.0)).max(least.unwrap_or(0.0));
                size = if reduced > 0.0 { reduced } else { size };
            }
            depth -= size;
        }
        self.feed_z(bottom);
    }

    /// The cycle starts and reverses the spindle itself.
    fn tap(&mut self, code: u16, r_plane: f64, bottom: f64) {
        let before = self.modal.spindle;
        let [inward, outward] =
            if code == 84 { [Spindle::Forward, Spindle::Reverse] } else { [Spindle::Reverse, Spindle::Forward] };
        self.start_spindle(inward);
        self.check_pitch(code);
        self.feed_z(bottom);
        self.modal.spindle = outward;
        self.feed_z(r_plane);
        self.modal.spindle = before;
    }

    /// G77 passes through the hole off centre to R, below the work, and bores upward to Z.
    fn back_bore(&mut self, cycle: &CycleWords, r_plane: f64, top: f64, clear: f64) {
        self.shifted_rapid(cycle, r_plane);
        self.feed_z(top);
        self.shifted_rapid(cycle, clear);
    }

    /// Moves Z with the stopped boring bar held off the wall.
    fn shifted_rapid(&mut self, cycle: &CycleWords, z: f64) {
        let shift = match cycle.ijk {
            [None, None, _] => Point2::new(cycle.q.unwrap_or(0.0), 0.0),
            [i, j, _] => Point2::new(i.unwrap_or(0.0), j.unwrap_or(0.0)),
        };
        if cycle.ijk[..2] == [None, None] && shift.x != 0.0 {
            self.log.not_simulated("the direction of the Q shift, which a setting gives; it is taken as +X");
        }
        let ([x, y, _], spindle) = (self.at, std::mem::replace(&mut self.modal.spindle, Spindle::Stopped));
        self.rapid_to([x + shift.x, y + shift.y, self.at[Z]]);
        self.come_to_rest();
        self.rapid_z(z);
        self.rapid_to([x, y, z]);
        self.come_to_rest();
        self.modal.spindle = spindle;
    }

    /// A cycle finishes each move in Z, or a drill would leave its hole sideways.
    fn rapid_z(&mut self, z: f64) {
        let moves = z != self.at[Z];
        self.rapid_to([self.at[0], self.at[1], z]);
        if moves {
            self.come_to_rest();
        }
    }

    pub(super) fn feed_z(&mut self, z: f64) {
        self.feed_to([self.at[0], self.at[1], z]);
    }
}
