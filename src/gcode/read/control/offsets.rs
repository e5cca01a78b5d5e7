//! Work and tool offsets, as far as they are known, and the codes that select and set them.
//!
//! Events are measured from the work zero that is in force at the first move, which is called the origin here.

use super::{AXIS_LETTERS, Axes, Control, Z, axes, point};
use crate::gcode::read::block::Block;
use crate::machine::{Machine, TOOL_OFFSETS, WORK_OFFSETS, work_offset_name};

const TOOL_IN_SPINDLE: u32 = 3026;

/// One axis of a work offset: a base that may be unknown, and what the program has added to it.
#[derive(Clone, Copy, Debug)]
struct Offset {
    base_mm: f64,
    added_mm: f64,
}

impl Offset {
    fn total_mm(self) -> f64 {
        self.base_mm + self.added_mm
    }
}

/// Length, length wear, size and size wear, in the order of G10 L10 to L13.
type ToolOffsets = [f64; 4];

pub struct Tables {
    work: Vec<[Offset; 3]>,
    tools: Vec<ToolOffsets>,
    radius_per_size: f64,
    /// G52 and G92.
    local_shift_mm: Axes,
    global_shift_mm: Axes,
    /// The work offset that the origin belongs to, and its value then.
    origin: (usize, [Offset; 3]),
    /// The length of the tool in the spindle, as the table gave it when the tool was loaded.
    pub mounted_length_mm: f64,
}

impl Tables {
    pub fn new(machine: &Machine, zero_wear: bool) -> Tables {
        let known = &machine.offsets;
        let work = (0..WORK_OFFSETS).map(|index| {
            let zero = known.work_mm.get(&index).map_or([f64::NAN; 3], |zero| axes(*zero));
            zero.map(|base_mm| Offset { base_mm, added_mm: 0.0 })
        });
        let tools = (0..=TOOL_OFFSETS).map(|tool| {
            let unknown = if tool == 0 { 0.0 } else { f64::NAN };
            let [length, size] = [&known.tool_length_mm, &known.tool_size_mm].map(|table| table.get(&tool).copied());
            [length.unwrap_or(unknown), 0.0, size.unwrap_or(if zero_wear { 0.0 } else { unknown }), 0.0]
        });
        let work: Vec<_> = work.collect();
        Tables {
            origin: (1, work[1]),
            work,
            tools: tools.collect(),
            radius_per_size: if machine.settings.offsets_are_diameters { 0.5 } else { 1.0 },
            local_shift_mm: known.work_mm.get(&0).map_or([0.0; 3], |shift| axes(*shift)),
            global_shift_mm: [0.0; 3],
            mounted_length_mm: f64::NAN,
        }
    }

    pub fn radius_mm(&self, d: u32) -> f64 {
        self.tools.get(d as usize).map_or(f64::NAN, |tool| (tool[2] + tool[3]) * self.radius_per_size)
    }

    fn length_mm(&self, h: Option<u32>) -> f64 {
        h.and_then(|h| self.tools.get(h as usize)).map_or(f64::NAN, |tool| tool[0] + tool[1])
    }

    pub fn mount(&mut self, tool: Option<u32>) {
        self.mounted_length_mm = self.length_mm(tool);
    }

    pub fn is_shifted(&self) -> bool {
        self.local_shift_mm != [0.0; 3] || self.global_shift_mm != [0.0; 3]
    }

    /// What turns a coordinate of the tip into a machine coordinate; NaN where that is unknown.
    #[inline]
    pub fn to_machine_mm(&self) -> Axes {
        let [x, y, z] = self.origin.1.map(Offset::total_mm);
        [x, y, z + self.mounted_length_mm]
    }

    /// From the origin to a work zero; NaN where that is unknown.
    fn distance_mm(&self, index: usize, axis: usize) -> f64 {
        let (zero, origin) = (self.work[index][axis], self.origin.1[axis]);
        if index == self.origin.0 && zero.base_mm.is_nan() && origin.base_mm.is_nan() {
            return zero.added_mm - origin.added_mm;
        }
        zero.total_mm() - origin.total_mm()
    }
}

impl Control<'_> {
    /// Recomputes the frame's shift after any offset has changed.
    pub(super) fn refresh_frame(&mut self) {
        let index = self.modal.work_offset;
        if !self.output.has_moved {
            self.tables.origin = (index, self.tables.work[index]);
        }
        let mut shift = [0.0; 3];
        for (axis, shift) in shift.iter_mut().enumerate() {
            let distance = self.tables.distance_mm(index, axis);
            let shifts = self.tables.local_shift_mm[axis] + self.tables.global_shift_mm[axis];
            *shift = shifts + if distance.is_nan() { 0.0 } else { distance };
        }
        let applied_mm = match self.modal.length_code {
            None => 0.0,
            Some(43) => self.tables.length_mm(self.modal.h),
            Some(_) => -self.tables.length_mm(self.modal.h),
        };
        shift[Z] += Some(applied_mm - self.tables.mounted_length_mm).filter(|error| !error.is_nan()).unwrap_or(0.0);
        let mut frame = self.frame;
        frame.shift = point(shift);
        self.set_frame(frame);
    }

    /// Reports a work zero whose place is unknown, and draws what follows about the origin.
    fn change_work_zero(&mut self, changed: [bool; 3]) {
        self.refresh_frame();
        let index = self.modal.work_offset;
        let lost = [0, 1, 2].map(|axis| {
            let is_unplaced = self.tables.distance_mm(index, axis).is_nan();
            changed[axis] && (std::mem::replace(&mut self.unplaced[axis], is_unplaced) || is_unplaced)
        });
        for axis in (0..3).filter(|axis| lost[*axis]) {
            self.assumed[axis] = true;
            self.output.restart_span(axis);
        }
        if lost.contains(&true) && self.unplaced.contains(&true) {
            let name = work_offset_name(index);
            self.log.misplaced(format_args!("where the zero of {name} is; it is taken to be at the first work zero"));
        }
    }

    pub(super) fn select_work_offset(&mut self, block: &Block, code: u16) {
        let index = match (code, block.get(b'P')) {
            (54..=59, _) => usize::from(code - 53),
            (110..=129, _) => usize::from(code - 103),
            (_, Some(number)) if number.is_nan() => return self.lose_position(),
            _ => match block.count(b'P') {
                Some(number @ 1..=99) => 6 + number as usize,
                _ => return self.log.error("G154 needs P1 to P99"),
            },
        };
        if std::mem::replace(&mut self.modal.work_offset, index) != index {
            self.change_work_zero([true; 3]);
        }
    }

    /// G52 shifts the zero by its words. G92 shifts it so that the tool is at them.
    pub(super) fn shift_zero(&mut self, block: &Block, code: u16) {
        for (axis, letter) in AXIS_LETTERS.into_iter().enumerate() {
            let Some(value) = self.length(block, letter) else { continue };
            if code == 52 {
                self.tables.local_shift_mm[axis] = value;
            } else if self.assumed[axis] || self.at[axis].is_nan() {
                self.log.misplaced("where G92 puts the zero; it is taken to be at the first work zero");
                (self.at[axis], self.assumed[axis]) = (value, false);
                self.output.restart_span(axis);
            } else {
                self.tables.global_shift_mm[axis] += self.at[axis] - value;
            }
        }
        self.refresh_frame();
    }

    /// G10.
    pub(super) fn set_offset(&mut self, block: &Block) {
        if block.get(b'P').is_some_and(f64::is_nan) {
            return;
        }
        let index = match (block.count(b'L'), block.count(b'P')) {
            (Some(2), Some(0)) => return self.shift_zero(block, 52),
            (Some(2), Some(number @ 1..=6)) => number as usize,
            (Some(20), Some(number @ 1..=99)) => 6 + number as usize,
            (Some(kind @ (1 | 10..=13)), Some(tool @ 1..=TOOL_OFFSETS)) => {
                let Some(value) = self.length(block, b'R') else { return self.log.error("G10 needs the offset in R") };
                let column = if kind == 1 { 1 } else { kind as usize - 10 };
                let before = if self.modal.incremental { self.tables.tools[tool as usize][column] } else { 0.0 };
                return self.set_tool_offset(tool, column, before + value);
            }
            _ => {
                return self.log.error("G10 takes L2 with P0 to P6, L20 with P1 to P99, or L10 to L13 with P1 to P200");
            }
        };
        for (axis, letter) in AXIS_LETTERS.into_iter().enumerate() {
            if let Some(value) = self.length(block, letter) {
                self.set_work_offset(index, axis, value, self.modal.incremental);
            }
        }
    }

    fn set_work_offset(&mut self, index: usize, axis: usize, value_mm: f64, adds: bool) {
        let offset = &mut self.tables.work[index][axis];
        let was_relative = offset.base_mm.is_nan() && !adds;
        *offset = match adds {
            true => Offset { added_mm: offset.added_mm + value_mm, ..*offset },
            false => Offset { base_mm: value_mm, added_mm: 0.0 },
        };
        if index == self.modal.work_offset {
            let mut changed = [false; 3];
            changed[axis] = was_relative || value_mm.is_nan();
            self.change_work_zero(changed);
        }
    }

    fn set_tool_offset(&mut self, tool: u32, column: usize, value_mm: f64) {
        self.tables.tools[tool as usize][column] = value_mm;
        if column == 0 && self.modal.tool == Some(tool) {
            self.tables.mount(Some(tool));
        }
        if column < 2 && self.tables.length_mm(Some(tool)).is_nan() {
            self.log.misplaced(format_args!("the change to the unknown length of tool {tool}"));
        }
        self.refresh_frame();
    }

    /// In program units; NaN if only the machine knows it.
    pub fn system_variable(&self, number: u32) -> f64 {
        let mm = match SystemVariable::numbered(number) {
            Some(SystemVariable::Tool(tool, column @ (0 | 2))) => self.tables.tools[tool as usize][column],
            Some(SystemVariable::Work(index, axis)) => self.tables.work[index][axis].total_mm(),
            _ if number == TOOL_IN_SPINDLE => return self.modal.tool.map_or(f64::NAN, f64::from),
            _ => f64::NAN,
        };
        mm / self.modal.units.mm_per_unit()
    }

    pub fn set_system_variable(&mut self, number: u32, value: f64) {
        let mm = value * self.modal.units.mm_per_unit();
        match SystemVariable::numbered(number) {
            Some(SystemVariable::Tool(tool, column)) => self.set_tool_offset(tool, column, mm),
            Some(SystemVariable::Work(index, axis)) => self.set_work_offset(index, axis, mm, false),
            None => self.log.not_simulated(format_args!("the effect of setting system variable #{number}")),
        }
    }
}

enum SystemVariable {
    /// The offset's number, and its column.
    Tool(u32, usize),
    /// The work offset's index, and the axis.
    Work(usize, usize),
}

impl SystemVariable {
    fn numbered(number: u32) -> Option<SystemVariable> {
        match number {
            2001..=2800 => Some(SystemVariable::Tool((number - 2001) % 200 + 1, (number as usize - 2001) / 200)),
            5221..=5323 if (number - 5221) % 20 < 3 => {
                Some(SystemVariable::Work((number as usize - 5201) / 20, (number as usize - 5221) % 20))
            }
            _ => None,
        }
    }
}
