//! Whether the control is set up as a program takes it to be.

use super::reading::{Tables, Wanted};
use super::settings::{Check, ControlSettings};
use crate::cutter::Crib;
use crate::gcode::motion::Event;
use crate::gcode::read::{Listener, Options, Reached, interpret};
use crate::geometry::Units;
use crate::machine::{Machine, Offsets, TOOL_OFFSETS, work_offset_name};
use std::ops::RangeInclusive;

/// A size this small is a correction for wear, in a shop that keeps no diameters in the control.
const MOST_WEAR_MM: f64 = 0.5;
const OVERTRAVEL_ALARMS: RangeInclusive<u16> = 316..=318;
const G54: usize = 1;

pub struct Expected<'a> {
    pub program: &'a [u8],
    pub wanted: &'a Wanted,
    pub machine: &'a Machine,
    /// Empty if the tools' diameters are not known.
    pub crib: &'a Crib,
    /// dripmill's own programs follow the tool's centre, so their compensation must be for wear alone.
    pub is_planned: bool,
    pub shown_units: Units,
}

/// Each entry is a clause.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Comparison {
    /// What would spoil the run.
    pub objections: Vec<String>,
    /// What was to be compared, and the control did not give.
    pub unread: Vec<String>,
    /// What there is no way to compare.
    pub unknowable: Vec<String>,
}

#[derive(Default)]
struct Survey {
    wanted: Wanted,
    work_offset: Option<usize>,
}

impl Listener for Survey {
    fn event(&mut self, event: Event) {
        match event {
            Event::ToolChange { tool, .. } => self.wanted.sizes.extend(offset_number(Some(tool))),
            Event::Move(made) if made.feed_mm_min().is_some() => {
                self.wanted.work.extend([self.work_offset.unwrap_or(G54)])
            }
            _ => {}
        }
    }

    fn block(&mut self, Reached { block, .. }: &Reached<'_>) {
        for &code in block.g_codes() {
            match code as usize {
                41 | 42 => self.wanted.compensated.extend(offset_number(block.count(b'D'))),
                43 | 44 => self.wanted.lengths.extend(offset_number(block.count(b'H'))),
                code @ 54..=59 => self.work_offset = Some(code - 53),
                code @ 110..=129 => self.work_offset = Some(code - 103),
                154 => self.work_offset = block.count(b'P').filter(|p| (1..=99).contains(p)).map(|p| 6 + p as usize),
                _ => {}
            }
        }
    }
}

fn offset_number(word: Option<u32>) -> Option<u32> {
    word.filter(|number| (1..=TOOL_OFFSETS).contains(number))
}

pub fn offsets_used(program: &[u8], machine: &Machine) -> Wanted {
    let mut survey = Survey::default();
    interpret(program, &Options::new(machine), &mut survey);
    survey.wanted.sizes.extend(survey.wanted.compensated.clone());
    survey.wanted
}

pub fn compare(expected: &Expected<'_>, tables: &Tables, settings: &ControlSettings) -> Comparison {
    let mut found = Comparison::default();
    let wants = |check| settings.compare.contains(&check);
    if wants(Check::Units) {
        compare_units(expected.machine.units, tables.units, &mut found);
    }
    if wants(Check::Lengths) {
        for tool in &expected.wanted.lengths {
            match tables.lengths.get(tool) {
                Some(length) if length.geometry_mm == 0.0 => found.objections.push(format!("T{tool} has no length")),
                Some(_) => {}
                None => found.unread.push(format!("the length of T{tool}")),
            }
        }
    }
    if wants(Check::Diameters) {
        compare_diameters(expected, tables, settings.diameter_tolerance_mm, &mut found);
    }
    if wants(Check::Travel) {
        compare_travel(expected, tables, &mut found);
    }
    found
}

fn compare_units(program: Units, control: Option<Units>, found: &mut Comparison) {
    let name = |units| if units == Units::Inch { "inches" } else { "metric" };
    match control {
        Some(control) if control != program => {
            found.objections.push(format!(
                "the control is set to {}, and the program to {}",
                name(control),
                name(program)
            ));
        }
        Some(_) => {}
        // The program's own G20 or G21 makes the control alarm before it moves.
        None => found.unknowable.push("the control's units".into()),
    }
}

fn compare_diameters(expected: &Expected<'_>, tables: &Tables, tolerance_mm: f64, found: &mut Comparison) {
    let diameters_per_size = if expected.machine.settings.offsets_are_diameters { 1.0 } else { 2.0 };
    let shown = |mm| expected.shown_units.length(mm);
    for &tool in &expected.wanted.sizes {
        let Some(size) = tables.sizes.get(&tool) else {
            found.unread.push(format!("the diameter of T{tool}"));
            continue;
        };
        let (entered_mm, applied_mm) = (size.geometry_mm * diameters_per_size, size.total_mm() * diameters_per_size);
        match expected.crib.tool(tool).map(|tool| tool.diameter_mm()) {
            _ if expected.is_planned && expected.wanted.compensated.contains(&tool) => {
                if applied_mm.abs() > MOST_WEAR_MM {
                    found.objections.push(format!(
                        "the diameter offset of T{tool} is {}, and this program needs it to hold only wear",
                        shown(applied_mm)
                    ));
                }
            }
            Some(crib_mm) if (entered_mm - crib_mm).abs() <= tolerance_mm => {}
            Some(crib_mm) if entered_mm.abs() > MOST_WEAR_MM.min(crib_mm / 2.0) => found.objections.push(format!(
                "T{tool} has a diameter of {} in the control, and of {} in the crib",
                shown(entered_mm),
                shown(crib_mm)
            )),
            Some(_) => found.unknowable.push(format!("the diameter of T{tool}, which is not entered in the control")),
            None => found.unknowable.push(format!("the diameter of T{tool}, which is not in the crib")),
        }
    }
}

/// Runs the program again, with the control's offsets in place of the profile's.
fn compare_travel(expected: &Expected<'_>, tables: &Tables, found: &mut Comparison) {
    let unread = expected.wanted.work.iter().filter(|index| !tables.work_mm.contains_key(index));
    found.unread.extend(unread.map(|index| format!("the work offset {}", work_offset_name(*index))));
    // A length that is not set is objected to as that, and would only add a false overtravel.
    let lengths = tables.lengths.iter().filter(|(_, length)| length.geometry_mm != 0.0);
    let offsets = Offsets {
        tool_length_mm: lengths.map(|(tool, length)| (*tool, length.total_mm())).collect(),
        tool_size_mm: tables.sizes.iter().map(|(tool, size)| (*tool, size.total_mm())).collect(),
        work_mm: tables.work_mm.clone(),
    };
    let machine = Machine { offsets, ..expected.machine.clone() };
    let diagnostics = interpret(expected.program, &Options::new(&machine), &mut |_| {}).diagnostics;
    let zeros = Vec::from_iter(expected.wanted.work.iter().map(|index| work_offset_name(*index))).join(" and ");
    for alarm in OVERTRAVEL_ALARMS {
        if let Some(first) = diagnostics.iter().find(|diagnostic| diagnostic.alarm == Some(alarm)) {
            let finding = first.message.split(';').next().unwrap_or_default();
            found
                .objections
                .push(format!("from the control's {zeros}, line {} would overtravel: {finding}", first.line));
        }
    }
}
