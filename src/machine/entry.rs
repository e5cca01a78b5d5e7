//! One fact about the machine, whichever file gave it.

use super::{G_ALIASES, M_ALIASES, Machine, Smoothness, TOOL_OFFSETS, WORK_OFFSETS, work_offset_name};
use crate::geometry::{MM_PER_INCH, Point3, Units};
use std::fmt;
use std::ops::RangeInclusive;

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub key: Key,
    pub value: Value,
    /// The file, and the line, setting or parameter in it.
    pub source: String,
    pub trust: Trust,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    Stated,
    /// A profile marks it as typical. It is used, but passing it is only a warning.
    Typical,
    /// Read from a backup whose encoding of it is unconfirmed. Shown, and unused until the user confirms it.
    AwaitingConfirmation,
    /// Read from a backup for the user to compare. Nothing depends on it.
    ShownOnly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Name,
    Units,
    Travel(usize),
    RapidFeed,
    MaxFeed,
    Acceleration,
    MaxSpindle,
    SpindlePower,
    SpindleTorque,
    ToolPockets,
    ToolChanger,
    ToolChange,
    Handling,
    RotaryAxis(usize),
    Baud,
    Memory,
    RapidOverlap,
    StraightRapids,
    ExactStopRounding,
    LeastTimedRounding,
    ExactStopCannedXy,
    Smoothness,
    SmoothnessRounding,
    SmoothnessAcceleration,
    HAndTAgree,
    PeckClearance,
    DrillWithoutXy,
    G91OneShot,
    OffsetMeasure,
    IntegerFeed,
    CornerRounding,
    IntegerLengthsAreWhole,
    Macros,
    /// By the program that it calls.
    Alias(u32),
    Shown(&'static str),
    WorkOffset(usize),
    ToolLength(u32),
    ToolSize(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Text(String),
    /// In the first unit of its key's [`Form`].
    Number(f64),
    Point(Point3),
}

/// Unit names with their sizes in the first.
pub type UnitTable = &'static [(&'static str, f64)];

/// What a key's value must look like.
pub enum Form {
    Text,
    Choice(&'static [&'static str]),
    Count(RangeInclusive<f64>),
    Measure(UnitTable, RangeInclusive<f64>),
    Position,
}

pub const LENGTHS: UnitTable = &[("mm", 1.0), ("in", MM_PER_INCH), ("inch", MM_PER_INCH)];
const FEEDS: UnitTable = &[("mm/min", 1.0), ("m/min", 1000.0), ("ipm", MM_PER_INCH), ("in/min", MM_PER_INCH)];
const ACCELERATIONS: UnitTable = &[("mm/s2", 1.0), ("m/s2", 1000.0), ("in/s2", MM_PER_INCH)];
const POWERS: UnitTable = &[("kW", 1.0), ("hp", 0.7457)];
const TORQUES: UnitTable = &[("Nm", 1.0), ("ft-lb", 1.355_82), ("lb-ft", 1.355_82)];
const MEMORIES: UnitTable = &[("kB", 1.0), ("MB", 1e3), ("GB", 1e6)];
pub const INTEGER_FEEDS: &[&str] = &["default", "integer", "0.1", "0.01", "0.001", "0.0001"];
pub const LONGEST_OFFSET_MM: f64 = 20_000.0;

const NAMED: [(&str, Key); 37] = [
    ("name", Key::Name),
    ("units", Key::Units),
    ("travel_x", Key::Travel(0)),
    ("travel_y", Key::Travel(1)),
    ("travel_z", Key::Travel(2)),
    ("rapid_feed", Key::RapidFeed),
    ("max_feed", Key::MaxFeed),
    ("acceleration", Key::Acceleration),
    ("max_spindle", Key::MaxSpindle),
    ("spindle_power", Key::SpindlePower),
    ("spindle_torque", Key::SpindleTorque),
    ("tool_pockets", Key::ToolPockets),
    ("tool_changer", Key::ToolChanger),
    ("tool_change", Key::ToolChange),
    ("handling", Key::Handling),
    ("axis_a", Key::RotaryAxis(0)),
    ("axis_b", Key::RotaryAxis(1)),
    ("axis_c", Key::RotaryAxis(2)),
    ("baud", Key::Baud),
    ("memory", Key::Memory),
    ("rapid_overlap", Key::RapidOverlap),
    ("straight_rapids", Key::StraightRapids),
    ("exact_stop_rounding", Key::ExactStopRounding),
    ("least_timed_rounding", Key::LeastTimedRounding),
    ("exact_stop_canned_xy", Key::ExactStopCannedXy),
    ("smoothness", Key::Smoothness),
    ("smoothness_rounding", Key::SmoothnessRounding),
    ("smoothness_acceleration", Key::SmoothnessAcceleration),
    ("h_and_t_agree", Key::HAndTAgree),
    ("peck_clearance", Key::PeckClearance),
    ("drill_without_xy", Key::DrillWithoutXy),
    ("g91_one_shot", Key::G91OneShot),
    ("offset_measure", Key::OffsetMeasure),
    ("integer_feed", Key::IntegerFeed),
    ("corner_rounding", Key::CornerRounding),
    ("integer_lengths_are_whole", Key::IntegerLengthsAreWhole),
    ("macros", Key::Macros),
];

impl Key {
    /// Every key that a profile may hold.
    pub fn all() -> impl Iterator<Item = Key> {
        let tools = (1..=TOOL_OFFSETS).flat_map(|number| [Key::ToolLength(number), Key::ToolSize(number)]);
        let aliases = M_ALIASES.chain(G_ALIASES).map(Key::Alias);
        NAMED.iter().map(|named| named.1).chain(aliases).chain((0..WORK_OFFSETS).map(Key::WorkOffset)).chain(tools)
    }

    /// `name` is in lower case.
    pub fn named(name: &str) -> Option<Key> {
        let plain = NAMED.iter().find(|named| named.0 == name).map(|named| named.1);
        plain.or_else(|| Key::all().find(|key| key.to_string() == name))
    }

    /// The word that confirms this key, and all like it, in a profile's `confirm` line.
    pub fn group(self) -> String {
        match self {
            Key::WorkOffset(_) => "work_offsets".into(),
            Key::ToolLength(_) => "tool_lengths".into(),
            Key::ToolSize(_) => "tool_sizes".into(),
            _ => self.to_string(),
        }
    }

    pub fn form(self) -> Form {
        match self {
            Key::Name | Key::Shown(_) => Form::Text,
            Key::Units => Form::Choice(&["mm", "inch"]),
            Key::Travel(_) => Form::Measure(LENGTHS, 10.0..=LONGEST_OFFSET_MM),
            Key::RapidFeed | Key::MaxFeed => Form::Measure(FEEDS, 100.0..=200_000.0),
            Key::Acceleration => Form::Measure(ACCELERATIONS, 10.0..=50_000.0),
            Key::MaxSpindle => Form::Measure(&[("rpm", 1.0)], 100.0..=100_000.0),
            Key::ToolPockets => Form::Count(1.0..=f64::from(TOOL_OFFSETS)),
            Key::SpindlePower => Form::Measure(POWERS, 0.1..=200.0),
            Key::SpindleTorque => Form::Measure(TORQUES, 0.1..=5000.0),
            Key::ToolChanger => Form::Choice(&["side-mount", "carousel"]),
            Key::Handling => Form::Measure(&[("s", 1.0), ("min", 60.0)], 0.0..=7200.0),
            Key::Memory => Form::Measure(MEMORIES, 8.0..=1e9),
            Key::RapidOverlap | Key::ExactStopRounding | Key::LeastTimedRounding => Form::Measure(LENGTHS, 0.0..=25.4),
            Key::Smoothness => Form::Choice(&["rough", "medium", "finish"]),
            Key::SmoothnessRounding | Key::SmoothnessAcceleration => Form::Count(1.0..=16.0),
            Key::Alias(_) => Form::Count(0.0..=999.0),
            Key::RotaryAxis(_) | Key::StraightRapids | Key::ExactStopCannedXy => Form::Choice(&["off", "on"]),
            Key::ToolChange => Form::Measure(&[("s", 1.0)], 0.0..=600.0),
            Key::Baud => Form::Count(50.0..=921_600.0),
            Key::PeckClearance | Key::CornerRounding => Form::Measure(LENGTHS, 0.0..=100.0),
            Key::OffsetMeasure => Form::Choice(&["radius", "diameter"]),
            Key::IntegerFeed => Form::Choice(INTEGER_FEEDS),
            Key::HAndTAgree | Key::DrillWithoutXy | Key::G91OneShot | Key::IntegerLengthsAreWhole | Key::Macros => {
                Form::Choice(&["off", "on"])
            }
            Key::WorkOffset(_) => Form::Position,
            Key::ToolLength(_) | Key::ToolSize(_) => Form::Measure(LENGTHS, -LONGEST_OFFSET_MM..=LONGEST_OFFSET_MM),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Key::Shown(name) => out.write_str(name),
            Key::WorkOffset(index) => {
                write!(out, "work_offset_{}", work_offset_name(index).to_lowercase().replace(' ', "_"))
            }
            Key::Alias(program) => {
                write!(out, "{}_code_o{program}", if M_ALIASES.contains(&program) { 'm' } else { 'g' })
            }
            Key::ToolLength(number) => write!(out, "tool_length_{number}"),
            Key::ToolSize(number) => write!(out, "tool_size_{number}"),
            key => out.write_str(NAMED.iter().find(|named| named.1 == key).map_or("", |named| named.0)),
        }
    }
}

impl Entry {
    /// The value as a profile would spell it.
    pub fn value_text(&self) -> String {
        self.value_text_in(Units::Mm)
    }

    /// The same, by inches where the key has such a unit.
    pub fn value_text_in(&self, shown: Units) -> String {
        let unit_of = |units: UnitTable| *units.iter().find(|unit| unit.1 == shown.mm_per_unit()).unwrap_or(&units[0]);
        let tidy = |number: f64, units: UnitTable| (number / unit_of(units).1 * 1e4).round() / 1e4 + 0.0;
        match (&self.value, self.key.form()) {
            (Value::Text(text), _) => text.clone(),
            (Value::Number(number), Form::Measure(units, _)) => {
                format!("{} {}", tidy(*number, units), unit_of(units).0)
            }
            (Value::Number(number), _) => number.to_string(),
            (Value::Point(at), _) => {
                let [x, y, z] = [at.x, at.y, at.z].map(|mm| tidy(mm, LENGTHS));
                format!("{x} {y} {z} {}", unit_of(LENGTHS).0)
            }
        }
    }

    /// The range that the value should be in, if it is outside it.
    pub fn missed_range(&self) -> Option<String> {
        let outside = |range: RangeInclusive<f64>, numbers: &[f64], unit: &str| {
            let inside = numbers.iter().all(|number| range.contains(number));
            (!inside).then(|| format!("{} to {} {unit}", range.start(), range.end()).trim_end().to_owned())
        };
        match (&self.value, self.key.form()) {
            (Value::Number(number), Form::Measure(units, range)) => outside(range, &[*number], units[0].0),
            (Value::Number(number), Form::Count(range)) => outside(range, &[*number], ""),
            (Value::Point(at), _) => outside(-LONGEST_OFFSET_MM..=LONGEST_OFFSET_MM, &[at.x, at.y, at.z], "mm"),
            _ => None,
        }
    }

    pub fn apply_to(&self, machine: &mut Machine) {
        let (text, number, point) = match &self.value {
            Value::Text(text) => (text.as_str(), 0.0, Point3::default()),
            Value::Number(number) => ("", *number, Point3::default()),
            Value::Point(point) => ("", 0.0, *point),
        };
        let (on, typical) = (text == "on", self.trust == Trust::Typical);
        let Machine { blending, settings, offsets, unconfirmed, travel_mm: travel, .. } = machine;
        match self.key {
            Key::Name => machine.name = text.into(),
            Key::Units => machine.units = if text == "inch" { Units::Inch } else { Units::Mm },
            Key::Travel(axis) => {
                *[&mut travel.x, &mut travel.y, &mut travel.z][axis] = number;
                unconfirmed.travel[axis] = typical;
            }
            Key::RapidFeed => machine.rapid_feed_mm_min = number,
            Key::MaxFeed => (machine.max_feed_mm_min, unconfirmed.max_feed) = (number, typical),
            Key::Acceleration => machine.acceleration_mm_s2 = number,
            Key::MaxSpindle => machine.max_spindle_rpm = number,
            Key::ToolPockets => (machine.tool_pockets, unconfirmed.tool_pockets) = (number as u32, typical),
            Key::SpindlePower => machine.spindle_power_kw = number,
            Key::SpindleTorque => machine.spindle_torque_nm = number,
            Key::ToolChanger => (machine.has_carousel, unconfirmed.tool_changer) = (text == "carousel", typical),
            Key::Handling => machine.handling_seconds = number,
            Key::RotaryAxis(axis) => (machine.rotary_axes[axis], unconfirmed.rotary_axes[axis]) = (on, typical),
            Key::Memory => machine.memory_bytes = (number * 1000.0) as u64,
            Key::RapidOverlap => blending.rapid_overlap_mm = number,
            Key::StraightRapids => blending.straight_rapids = on,
            Key::ExactStopRounding => blending.exact_stop_rounding_mm = number,
            Key::Smoothness => {
                blending.smoothness = match text {
                    "rough" => Smoothness::Rough,
                    "finish" => Smoothness::Finish,
                    _ => Smoothness::Medium,
                }
            }
            Key::SmoothnessRounding => blending.smoothness_rounding = number,
            Key::SmoothnessAcceleration => blending.smoothness_acceleration = number,
            Key::LeastTimedRounding => blending.least_timed_rounding_mm = number,
            Key::ExactStopCannedXy => blending.exact_stop_canned_xy = on,
            Key::Alias(program) => machine.aliases.extend((number > 0.0).then_some((program, number as u32))),
            Key::ToolChange => machine.tool_change_seconds = number,
            Key::Baud => machine.baud = number as u32,
            Key::HAndTAgree => (settings.h_and_t_agree, unconfirmed.h_and_t_agree) = (on, typical),
            Key::PeckClearance => settings.peck_clearance_mm = number,
            Key::DrillWithoutXy => settings.drill_without_xy = on,
            Key::G91OneShot => settings.g91_one_shot = on,
            Key::OffsetMeasure => settings.offsets_are_diameters = text == "diameter",
            Key::IntegerFeed if text == "integer" => settings.integer_feed_step = Some(1.0),
            Key::IntegerFeed => settings.integer_feed_step = text.parse().ok(),
            Key::CornerRounding => settings.corner_rounding_mm = number,
            Key::IntegerLengthsAreWhole => settings.integer_lengths_are_whole = on,
            Key::Macros => (settings.macros, unconfirmed.macros) = (on, typical),
            Key::WorkOffset(index) => offsets.work_mm.extend([(index, point)]),
            Key::ToolLength(tool) => offsets.tool_length_mm.extend([(tool, number)]),
            Key::ToolSize(tool) => offsets.tool_size_mm.extend([(tool, number)]),
            Key::Shown(_) => {}
        }
    }
}
