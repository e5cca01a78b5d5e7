//! Tools, their offsets and the M codes.

use super::codes::{Codes, Group};
use super::{Control, Spindle, Z};
use crate::gcode::motion::{Event, Plane};
use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Gravity;
use crate::gcode::read::lexer::whole;
use crate::machine::TOOL_OFFSETS;

const MOST_LISTED_TOOLS: usize = 1000;
/// The numbers that stand for a group of sister tools, in T, H and D alike.
const TOOL_GROUPS: std::ops::RangeInclusive<u32> = 1000..=2999;
/// The relay that switches on a probe in the spindle.
const PROBE_RELAY: u32 = 1134;

impl Control<'_> {
    /// The S, T, H and D words, with G40 to G44 and G49.
    pub(super) fn set_tooling(&mut self, block: &Block, codes: &Codes) {
        if let Some(speed) = block.get(b'S') {
            self.set_speed(speed);
        }
        if let Some(tool) = block.get(b'T') {
            self.modal.next_tool = block.count(b'T');
            // T0 on its own only empties the waiting position.
            if !tool.is_nan() && (tool != 0.0 || changes_tool(block)) {
                self.check_tool_number(tool);
            }
        }
        if block.has_any(b"H") || codes.get(Group::Length).is_some() {
            self.set_length_offset(block, codes.get(Group::Length));
        }
        if block.has_any(b"D") {
            self.modal.d = self.offset_number(block, b'D');
        }
        if block.has_any(b"D") || codes.get(Group::Compensation).is_some() {
            self.set_compensation(codes.get(Group::Compensation));
        }
    }

    /// A side-mount changer looks T up in a table, so T may pass the number of pockets. Where the profile does not say
    /// which changer there is, a stated number of pockets is taken as firm.
    fn check_tool_number(&mut self, written: f64) {
        let (pockets, unconfirmed) = (self.machine.tool_pockets, self.machine.unconfirmed);
        let is_firm = if unconfirmed.tool_changer { !unconfirmed.tool_pockets } else { self.machine.has_carousel };
        match self.modal.next_tool {
            Some(tool) if (1..=pockets).contains(&tool) => {}
            Some(group) if TOOL_GROUPS.contains(&group) => {
                self.log.not_simulated(format_args!("which tool of group {group} the control chooses"));
            }
            Some(tool @ 1..=TOOL_OFFSETS) if !is_firm => self.log.add(Gravity::Warning, Some(328), || {
                format!(
                    "T{tool} is above the changer's {pockets} pockets, so it must be in a side-mount's pocket table"
                )
            }),
            _ => self.log.alarm(328, format_args!("T{written} is not one of the changer's {pockets} pockets")),
        }
    }

    fn offset_number(&mut self, block: &Block, letter: u8) -> Option<u32> {
        block
            .count(letter)
            .filter(|group| TOOL_GROUPS.contains(group))
            .or_else(|| self.index(block, letter, TOOL_OFFSETS))
    }

    fn set_length_offset(&mut self, block: &Block, code: Option<u16>) {
        if block.has_any(b"H") {
            self.modal.h = self.offset_number(block, b'H');
        } else if code != Some(49) && self.modal.h.is_none() {
            self.log.add(Gravity::ErrorInMainProgram, None, || "G43 has no H to say which length to use".into());
        }
        self.modal.length_code = code.or(self.modal.length_code).filter(|code| *code != 49 && self.modal.h != Some(0));
        self.hindsight.uses_lengths |= self.modal.length_code.is_some();
        let tool = if changes_tool(block) { self.modal.next_tool } else { self.modal.tool };
        if let (Some(h), Some(tool), Some(_)) = (self.modal.h, tool, self.modal.length_code)
            && h != tool
        {
            let must_agree = self.machine.settings.h_and_t_agree;
            let gravity = Gravity::of_danger(must_agree && !self.machine.unconfirmed.h_and_t_agree);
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

    /// A second M code is an error, but it still acts, so that what follows is checked as it was meant.
    pub(super) fn m_codes(&mut self, block: &Block, codes: &Codes) {
        let surplus = block.surplus_m_codes.into_iter().flatten().map(f64::from);
        let own = block.get(b'M').filter(|value| !value.is_nan());
        let (first, last) = if changes_tool(block) { (own, None) } else { (None, own) };
        for value in first.into_iter().chain(surplus).chain(last) {
            self.m_code(value, block, codes);
        }
    }

    fn m_code(&mut self, value: f64, block: &Block, codes: &Codes) {
        let code = whole(value).unwrap_or(u32::MAX);
        // The wait for the spindle outlasts any overlap.
        if matches!(code, 3..=5 | 19) {
            self.come_to_rest();
        }
        match code {
            0..=2 | 30 => self.stop(code),
            3 => self.start_spindle(Spindle::Forward),
            4 => self.start_spindle(Spindle::Reverse),
            5 | 19 => self.stop_spindle(code == 19),
            6 | 16 => self.change_tool(codes.get(Group::Length).is_some()),
            8 | 9 => self.modal.coolant = code == 8,
            88 | 89 => self.modal.through_spindle_coolant = code == 88,
            59 if block.count(b'P') == Some(PROBE_RELAY) => self.note_probe(),
            _ if moves_nothing(code) => {}
            _ if works_equipment(code) => {
                self.log.not_simulated(format_args!("M{value}, which works or waits for other equipment"));
            }
            _ => self.log.alarm(245, format_args!("M{value:02} is not a Haas mill code")),
        }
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
            self.stop_spindle_and_coolant(true);
        }
    }

    pub fn pause(&mut self) {
        self.emit(Event::Stop { line: self.log.line });
    }

    fn stop_spindle_and_coolant(&mut self, may_be_restarted: bool) {
        self.stop_spindle(may_be_restarted);
        (self.modal.coolant, self.modal.through_spindle_coolant) = (false, false);
    }

    fn change_tool(&mut self, keeps_length: bool) {
        if self.cycle.take().is_some() {
            self.log.alarm(372, "a tool change comes while a canned cycle is on; cancel it with G80");
        }
        if self.modal.compensation.is_some() {
            self.log.hazard("a tool change comes while cutter compensation is on");
        }
        self.flush();
        self.move_to_machine([None, None, Some(0.0)], true);
        self.report_still_feeds();
        self.stop_spindle_and_coolant(false);
        let length_before = self.tables.mounted_length_mm;
        (self.modal.tool, self.has_changed_tool) = (self.modal.next_tool, true);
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

/// Brakes, chip handling, gears, relays, air, doors, the display, and the codes that steer the program.
fn moves_nothing(m_code: u32) -> bool {
    matches!(m_code, 7 | 10..=13 | 31 | 33..=35 | 39 | 41 | 42 | 51..=59 | 61..=69 | 73..=76 | 80 | 81 | 83 | 84)
        || matches!(m_code, 96..=99 | 130 | 131 | 138 | 139 | 158 | 159)
}

fn works_equipment(m_code: u32) -> bool {
    matches!(m_code, 17 | 18 | 21..=28 | 36 | 46 | 48..=50 | 70 | 71 | 78 | 79 | 82 | 86 | 90 | 91 | 95)
        || matches!(m_code, 101..=105 | 109 | 116 | 117)
}

pub fn is_m_code(code: u32) -> bool {
    matches!(code, 0..=6 | 8 | 9 | 16 | 19 | 30 | 88 | 89) || moves_nothing(code) || works_equipment(code)
}

fn changes_tool(block: &Block) -> bool {
    matches!(block.count(b'M'), Some(6 | 16))
}
