//! Tools, their offsets, the spindle and the M codes.

use super::codes::{Codes, Group};
use super::{Control, Spindle, Z};
use crate::gcode::motion::{Event, Plane};
use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Gravity;
use crate::machine::TOOL_OFFSETS;

const MOST_LISTED_TOOLS: usize = 1000;

impl Control<'_> {
    /// The S, T, H and D words, with G40 to G44 and G49.
    pub(super) fn set_tooling(&mut self, block: &Block, codes: &Codes) {
        if let Some(speed) = block.get(b'S') {
            self.set_speed(speed);
        }
        if let Some(tool) = block.get(b'T') {
            self.modal.next_tool = block.count(b'T');
            let pockets = self.machine.tool_pockets;
            // T0 on its own only empties the waiting position.
            let is_harmless = tool.is_nan() || (tool == 0.0 && !changes_tool(block));
            if !is_harmless && !self.modal.next_tool.is_some_and(|tool| (1..=pockets).contains(&tool)) {
                let in_doubt = self.machine.unconfirmed.tool_pockets && (1.0..=f64::from(TOOL_OFFSETS)).contains(&tool);
                let message = || format!("T{tool} is not one of the changer's {pockets} pockets");
                self.log.add(Gravity::of_limit(in_doubt), Some(328), message);
            }
        }
        if block.has_any(b"H") || codes.get(Group::Length).is_some() {
            self.set_length_offset(block, codes.get(Group::Length));
        }
        if block.has_any(b"D") {
            self.modal.d = self.index(block, b'D', TOOL_OFFSETS);
        }
        if block.has_any(b"D") || codes.get(Group::Compensation).is_some() {
            self.set_compensation(codes.get(Group::Compensation));
        }
    }

    fn set_speed(&mut self, speed: f64) {
        let most = self.machine.max_spindle_rpm;
        if speed < 0.0 {
            return self.log.alarm(242, "S cannot be negative");
        }
        if speed > most {
            self.log.warning(format_args!("S{speed} is above the spindle's {most} rpm, so each tooth will cut more"));
        }
        self.modal.speed_rpm = Some(speed);
    }

    fn set_length_offset(&mut self, block: &Block, code: Option<u16>) {
        if block.has_any(b"H") {
            self.modal.h = self.index(block, b'H', TOOL_OFFSETS);
        } else if code != Some(49) && self.modal.h.is_none() {
            self.log.add(Gravity::ErrorInMainProgram, None, || "G43 has no H to say which length to use".into());
        }
        self.modal.length_code = code.or(self.modal.length_code).filter(|code| *code != 49 && self.modal.h != Some(0));
        self.uses_lengths |= self.modal.length_code.is_some();
        let tool = if changes_tool(block) { self.modal.next_tool } else { self.modal.tool };
        if let (Some(h), Some(tool), Some(_)) = (self.modal.h, tool, self.modal.length_code)
            && h != tool
        {
            let must_agree = self.machine.settings.h_and_t_agree;
            let gravity = Gravity::of_limit(!must_agree || self.machine.unconfirmed.h_and_t_agree);
            let message = || format!("H{h} applies another tool's length to T{tool}");
            self.log.add(gravity, must_agree.then_some(332), message);
        }
        self.refresh_frame();
    }

    fn set_compensation(&mut self, code: Option<u16>) {
        let side = code.or(self.modal.compensation).filter(|code| *code != 40);
        if side != self.modal.compensation {
            // G41 then G40 with no move between them leaves the tool where it was.
            self.compensation_changing = !(side.is_none() && self.compensation_changing);
            self.modal.compensation = side;
        }
        self.compensation_mm = match side {
            None => 0.0,
            Some(_) if self.modal.plane != Plane::Xy => {
                self.log.alarm(344, "cutter compensation works only in G17");
                0.0
            }
            Some(41) => self.cutter_radius_mm(),
            Some(_) => -self.cutter_radius_mm(),
        };
    }

    /// Of the D offset in force. An unknown one is reported, and leaves the path as programmed.
    pub(super) fn cutter_radius_mm(&mut self) -> f64 {
        let radius = self.modal.d.map_or(f64::NAN, |d| self.tables.radius_mm(d));
        if radius.is_nan() {
            let offset = self.modal.d.map_or("the D offset".into(), |d| format!("offset D{d}"));
            self.log.misplaced(format_args!("cutter compensation, as {offset} is unknown; the path is as programmed"));
            return 0.0;
        }
        radius
    }

    pub(super) fn m_code(&mut self, block: &Block, codes: &Codes) {
        let Some(value) = block.get(b'M').filter(|value| !value.is_nan()) else { return };
        let code = block.count(b'M').unwrap_or(u32::MAX);
        // The wait for the spindle outlasts any overlap.
        if matches!(code, 3..=5 | 19) {
            self.come_to_rest();
        }
        match code {
            0..=2 | 30 => self.stop(code),
            3 => self.start_spindle(Spindle::Forward),
            4 => self.start_spindle(Spindle::Reverse),
            5 | 19 => self.modal.spindle = Spindle::Stopped,
            6 | 16 => self.change_tool(codes.get(Group::Length).is_some()),
            8 | 9 => self.modal.coolant = code == 8,
            88 | 89 => self.modal.through_spindle_coolant = code == 88,
            // Brakes, chip handling, gears, relays, air, doors, the display, and the codes that steer the program.
            7 | 10..=13 | 31 | 33..=35 | 39 | 41 | 42 | 51..=59 | 61..=69 | 73..=76 | 80 | 81 | 83 | 84 | 96..=99 => {}
            130 | 131 | 138 | 139 => {}
            17 | 18 | 21..=28 | 36 | 46 | 48..=50 | 78 | 79 | 82 | 86 | 95 | 109 => {
                self.log.not_simulated(format_args!("M{value}, which works or waits for other equipment"));
            }
            _ => self.log.alarm(245, format_args!("M{value:02} is not a Haas mill code")),
        }
    }

    pub(super) fn start_spindle(&mut self, direction: Spindle) {
        if self.modal.speed_rpm.is_none() {
            self.log.add(Gravity::ErrorInMainProgram, Some(390), || "the spindle is started with no speed".into());
        }
        (self.modal.spindle, self.spindle_started) = (direction, true);
    }

    fn stop(&mut self, code: u32) {
        if self.modal.compensation.is_some() {
            self.log.alarm(349, format_args!("M{code:02} comes while cutter compensation is on; cancel it with G40"));
        }
        if code <= 1 {
            self.pause();
        }
        // M01 stops nothing unless the operator has asked for it.
        if code != 1 {
            self.stop_spindle_and_coolant();
        }
    }

    pub fn pause(&mut self) {
        self.emit(Event::Stop { line: self.log.line });
    }

    fn stop_spindle_and_coolant(&mut self) {
        (self.modal.spindle, self.modal.coolant, self.modal.through_spindle_coolant) = (Spindle::Stopped, false, false);
    }

    fn change_tool(&mut self, keeps_length: bool) {
        if self.cycle.take().is_some() {
            self.log.alarm(372, "a tool change comes while a canned cycle is on; cancel it with G80");
        }
        if self.modal.compensation.is_some() {
            self.log.warning("a tool change comes while cutter compensation is on");
        }
        self.flush();
        self.move_to_machine([None, None, Some(0.0)], true);
        self.stop_spindle_and_coolant();
        let length_before = self.tables.mounted_length_mm;
        (self.modal.tool, self.spindle_started, self.has_changed_tool) = (self.modal.next_tool, false, true);
        self.tables.mount(self.modal.tool);
        // The old tool's length is of no use to the new one.
        self.modal.length_code = self.modal.length_code.filter(|_| keeps_length);
        self.refresh_frame();
        if !self.assumed[Z] {
            let lift = length_before - self.tables.mounted_length_mm;
            (self.at[Z], self.assumed[Z]) = if lift.is_nan() { (self.at[Z], true) } else { (self.at[Z] + lift, false) };
        }
        self.output.restart_span(Z);
        let Some(tool) = self.modal.tool else {
            return self.log.not_simulated("which tool M06 loads, as no known T word comes before it");
        };
        if !self.tools.contains(&tool) && self.tools.len() < MOST_LISTED_TOOLS {
            self.tools.push(tool);
        }
        self.emit(Event::ToolChange { tool, line: self.log.line });
    }
}

fn changes_tool(block: &Block) -> bool {
    matches!(block.count(b'M'), Some(6 | 16))
}
