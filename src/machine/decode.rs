//! What the numbers in a backup mean, and how sure that meaning is.

use super::backup::Backup;
use super::entry::{Entry, INTEGER_FEEDS, Key, Trust, Value};
use super::{G_ALIASES, M_ALIASES, TOOL_OFFSETS, WORK_OFFSETS};
use crate::geometry::{MM_PER_INCH, Point3, Units};
use crate::refusal::Refusal;
use std::collections::BTreeMap;

const BAUDS: [u32; 13] = [50, 110, 200, 300, 600, 1200, 2400, 4800, 7200, 9600, 19200, 38400, 115_200];
const SWITCH: &[&str] = &["off", "on"];

/// Setting 9, if the backup has it.
pub fn units(backup: &Backup) -> Option<Units> {
    backup.settings.get(&9).map(|index| if *index == 0 { Units::Inch } else { Units::Mm })
}

/// `control_units` is needed because an offsets file does not say which units it is in.
pub fn entries(backup: &Backup, origin: &str, control_units: Units) -> Result<Vec<Entry>, Refusal> {
    let mut decoder = Decoder { origin, entries: Vec::new() };
    let units = units(backup).unwrap_or(control_units);
    decoder.settings(&backup.settings, units)?;
    decoder.parameters(backup)?;
    decoder.tool_offsets(&backup.offsets, units);
    decoder.work_offsets(&backup.offsets, units);
    if backup.macro_variables > 0 {
        let text = format!("{} saved; any program may change them", backup.macro_variables);
        decoder.add(Key::Shown("macro_variables"), Value::Text(text), "list", Trust::ShownOnly);
    }
    for entry in &mut decoder.entries {
        match (entry.missed_range(), entry.trust) {
            (Some(range), Trust::Stated) => {
                let problem =
                    format!("{} gives `{}` as {}, outside {range}", entry.source, entry.key, entry.value_text());
                return Err(damaged(problem));
            }
            (Some(_), _) => entry.trust = Trust::ShownOnly,
            (None, _) => {}
        }
    }
    Ok(decoder.entries)
}

fn damaged(problem: String) -> Refusal {
    Refusal::new(problem, "save the file from the control again, or leave it out and put its values in a profile")
}

fn least_digit_mm(units: Units) -> f64 {
    if units == Units::Inch { 0.0001 * MM_PER_INCH } else { 0.001 }
}

/// Steps do not divide evenly into a travel or a speed, so the last digits are noise.
fn to_tenths(number: f64) -> Value {
    Value::Number((number * 10.0).round() / 10.0)
}

struct Decoder<'a> {
    origin: &'a str,
    entries: Vec<Entry>,
}

impl Decoder<'_> {
    fn add(&mut self, key: Key, value: Value, place: &str, trust: Trust) {
        self.entries.push(Entry { key, value, source: format!("{} {place}", self.origin), trust });
    }

    fn settings(&mut self, settings: &BTreeMap<u32, i64>, units: Units) -> Result<(), Refusal> {
        use Trust::{AwaitingConfirmation, ShownOnly, Stated};
        let choices: [(u32, Key, &[&str], Trust); 13] = [
            (9, Key::Units, &["inch", "mm"], Stated),
            (12, Key::Shown("parity"), &["none", "odd", "even", "zero"], ShownOnly),
            (13, Key::Shown("stop_bits"), &["1", "2"], ShownOnly),
            (14, Key::Shown("protocol"), &["rts-cts", "xon-xoff", "dc-codes", "xmodem"], ShownOnly),
            (15, Key::HAndTAgree, SWITCH, Stated),
            (28, Key::DrillWithoutXy, SWITCH, Stated),
            (29, Key::G91OneShot, SWITCH, Stated),
            (37, Key::Shown("data_bits"), &["7", "8"], ShownOnly),
            (40, Key::OffsetMeasure, &["radius", "diameter"], AwaitingConfirmation),
            (55, Key::Shown("dnc_from_mdi"), SWITCH, ShownOnly),
            (57, Key::ExactStopCannedXy, SWITCH, Stated),
            (77, Key::IntegerFeed, INTEGER_FEEDS, AwaitingConfirmation),
            (162, Key::IntegerLengthsAreWhole, SWITCH, Stated),
        ];
        for (number, key, names, trust) in choices {
            let Some(&index) = settings.get(&number) else { continue };
            let place = format!("setting {number}");
            match usize::try_from(index).ok().and_then(|index| names.get(index)) {
                Some(name) => self.add(key, Value::Text((*name).into()), &place, trust),
                None if trust == Stated => return Err(damaged(format!("{place} is {index}, but can only be 0 or 1"))),
                None => self.add(key, Value::Text(format!("choice {index}")), &place, ShownOnly),
            }
        }
        if let Some(&baud) = settings.get(&11).and_then(|index| BAUDS.get(usize::try_from(*index).ok()?)) {
            self.add(Key::Baud, Value::Number(baud.into()), "setting 11", AwaitingConfirmation);
        }
        // Only a metric control's way of storing lengths has been seen.
        let trust = if units == Units::Mm { Stated } else { AwaitingConfirmation };
        for (number, key) in [(22, Key::PeckClearance), (85, Key::CornerRounding)] {
            if let Some(&digits) = settings.get(&number) {
                let length = Value::Number(digits as f64 * least_digit_mm(units));
                self.add(key, length, &format!("setting {number}"), trust);
            }
        }
        Ok(())
    }

    fn parameters(&mut self, backup: &Backup) -> Result<(), Refusal> {
        let parameters = &backup.parameters;
        if let Some(model) = &backup.model {
            self.add(Key::Name, Value::Text(format!("HAAS {model}")), "heading", Trust::Stated);
        }
        if let Some(software) = &backup.software {
            self.add(Key::Shown("software"), Value::Text(software.clone()), "heading", Trust::ShownOnly);
        }
        self.axes(parameters)?;
        for (number, key, size) in
            [(59, Key::MaxFeed, MM_PER_INCH), (65, Key::ToolPockets, 1.0), (131, Key::MaxSpindle, 1.0)]
        {
            if let Some(&value) = parameters.get(&number) {
                self.add(key, to_tenths(value as f64 * size), &format!("parameter {number}"), Trust::Stated);
            }
        }
        for (number, bit, key, trust) in [
            (57, 22, Key::Macros, Trust::Stated),
            (315, 23, Key::StraightRapids, Trust::Stated),
            (57, 4, Key::Shown("rigid_tapping"), Trust::ShownOnly),
            (57, 18, Key::Shown("dnc_option"), Trust::ShownOnly),
            (315, 4, Key::Shown("high_speed_machining"), Trust::ShownOnly),
        ] {
            if let Some(&bits) = parameters.get(&number) {
                let state = SWITCH[(bits >> bit & 1) as usize];
                self.add(key, Value::Text(state.into()), &format!("parameter {number} bit {bit}"), trust);
            }
        }
        // The bit disables the axis.
        for (axis, number) in [43, 151].into_iter().enumerate() {
            if let Some(&bits) = parameters.get(&number) {
                let state = Value::Text(SWITCH[(!bits >> 3 & 1) as usize].into());
                let trust = if axis == 0 { Trust::Stated } else { Trust::Typical };
                self.add(Key::RotaryAxis(axis), state, &format!("parameter {number} bit 3"), trust);
            }
        }
        for (number, program) in (81..).zip(M_ALIASES.chain(G_ALIASES)) {
            if let Some(&code) = parameters.get(&number).filter(|code| **code != 0) {
                self.add(
                    Key::Alias(program),
                    Value::Number(code as f64),
                    &format!("parameter {number}"),
                    Trust::Stated,
                );
            }
        }
        Ok(())
    }

    /// Parameters are in motor steps, and stay inch-based on a metric control.
    fn axes(&mut self, parameters: &BTreeMap<u32, i64>) -> Result<(), Refusal> {
        let (mut speeds, mut accelerations, mut overlaps) = (Vec::new(), Vec::new(), Vec::new());
        for (axis, first) in [1, 15, 29].into_iter().enumerate() {
            let Some(&ratio) = parameters.get(&(first + 4)) else { continue };
            if ratio <= 0 {
                return Err(damaged(format!("parameter {} gives {ratio} steps to the inch", first + 4)));
            }
            let switches = parameters.get(&first).copied().unwrap_or(0);
            let divisor = if switches >> 17 & 1 == 1 { 3 + 2 * (switches >> 30 & 3) } else { 1 };
            let in_mm = |number: u32| {
                let steps = *parameters.get(&number)?;
                Some((steps as f64 * MM_PER_INCH * divisor as f64 / ratio as f64, number, first + 4))
            };
            if let Some((travel, number, ratio)) = in_mm(first + 5) {
                let place = format!("parameters {number} and {ratio}");
                self.add(Key::Travel(axis), to_tenths(travel.abs()), &place, Trust::Stated);
            }
            speeds.extend(in_mm(first + 7).map(|(per_second, number, ratio)| (60.0 * per_second, number, ratio)));
            accelerations.extend(in_mm(first + 6).into_iter().chain(in_mm(302)));
            overlaps.extend(in_mm(101 + axis as u32));
        }
        if let Some((most, number, ratio)) = overlaps.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let overlap = Value::Number((most * 100.0).ceil() / 100.0);
            self.add(Key::RapidOverlap, overlap, &format!("parameters {number} and {ratio}"), Trust::Stated);
        }
        for (key, limits) in [(Key::RapidFeed, speeds), (Key::Acceleration, accelerations)] {
            if let Some((least, number, ratio)) = limits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.add(key, to_tenths(least), &format!("parameters {number} and {ratio}"), Trust::Stated);
            }
        }
        Ok(())
    }

    fn tool_offsets(&mut self, offsets: &BTreeMap<u32, i64>, units: Units) {
        for tool in 1..=TOOL_OFFSETS {
            for (key, number) in [(Key::ToolLength(tool), tool), (Key::ToolSize(tool), 2 * TOOL_OFFSETS + tool)] {
                let Some(geometry) = offsets.get(&number) else { continue };
                let digits = geometry + offsets.get(&(number + TOOL_OFFSETS)).unwrap_or(&0);
                // A length of zero is a tool that was never measured. A size of zero is usual for wear compensation.
                let measured = offsets.get(&tool).is_some_and(|length| *length != 0);
                if digits != 0 || measured {
                    let place = format!("N{number} and N{}", number + TOOL_OFFSETS);
                    let value = Value::Number(digits as f64 * least_digit_mm(units));
                    self.add(key, value, &place, Trust::AwaitingConfirmation);
                }
            }
        }
    }

    fn work_offsets(&mut self, offsets: &BTreeMap<u32, i64>, units: Units) {
        let stored = |index: usize| {
            let first = 801 + 5 * index as u32;
            let digits = |axis: u32| offsets.get(&(first + axis)).map(|digits| *digits as f64);
            let zero = Point3::new(digits(0)?, digits(1)?, digits(2)?) * least_digit_mm(units);
            (zero != Point3::default()).then_some((index, first, zero))
        };
        let zeros: Vec<_> = (0..WORK_OFFSETS).filter_map(stored).collect();
        // The table lies at negative machine X and Y, so positive numbers mean that the sign is stored inverted.
        let inverted = zeros.iter().filter(|zero| zero.0 > 0).map(|zero| zero.2.x + zero.2.y).sum::<f64>() > 0.0;
        for (index, first, zero) in zeros {
            let (sign, note) = if inverted { (-1.0, ", sign inverted") } else { (1.0, "") };
            let place = format!("N{first} to N{}{note}", first + 2);
            self.add(Key::WorkOffset(index), Value::Point(zero * sign), &place, Trust::AwaitingConfirmation);
        }
    }
}
