//! Replies to Q commands, in the wording and framing of both the Classic and the Next Generation Control.

use super::reading::{Activity, Selected};
use crate::text::signed_decimal;
use nom::character::complete::{char, digit1, one_of, u32 as whole};
use nom::combinator::{all_consuming, opt};
use nom::multi::separated_list1;
use nom::{IResult, Parser};

const STX: u8 = 0x02;
const ETB: u8 = 0x17;
/// No offset, in any unit, comes near this.
const LARGEST_VALUE: f64 = 1e9;

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    SerialNumber(String),
    Software(String),
    Model(String),
    Mode(String),
    ToolChanges(u32),
    ToolInSpindle(u32),
    PowerOnSeconds(f64),
    MotionSeconds(f64),
    LastCycleSeconds(f64),
    PreviousCycleSeconds(f64),
    /// Which of the two counters, and its count.
    Parts(u32, u32),
    Status {
        activity: Activity,
        program: Selected,
        parts: Option<u32>,
    },
    /// Only a Classic control names the variable. There is no value for one that does not exist.
    Variable {
        number: Option<u32>,
        value: Option<f64>,
    },
    /// The control does not know the query.
    Unknown,
}

pub fn ends_reply(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n' | ETB)
}

/// Leaves out prompts, echoes, noise, and a last reply that has not ended: half a number is a wrong number.
pub fn replies_in(bytes: &[u8]) -> Vec<Reply> {
    let lines = bytes.split_inclusive(|&byte| ends_reply(byte));
    let lines = lines.filter_map(|line| line.split_last().filter(|(end, _)| ends_reply(**end)));
    let texts = lines.filter_map(|(_, line)| line.rsplit(|&byte| byte == STX || byte == b'>').next());
    texts.filter_map(|text| reply(str::from_utf8(text).ok()?)).collect()
}

fn reply(text: &str) -> Option<Reply> {
    if !text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t')) {
        return None;
    }
    let text = text.to_ascii_uppercase();
    let fields = Vec::from_iter(text.split(',').map(str::trim));
    Some(match fields[..] {
        ["UNKNOWN" | "?", ..] => Reply::Unknown,
        ["MACRO", "?" | "INVALID", ..] => Reply::Variable { number: None, value: None },
        ["MACRO", value] => Reply::Variable { number: None, value: Some(value_of(value)?) },
        ["MACRO", number, value] => Reply::Variable { number: Some(count(number)?), value: value_of(value) },
        [_, "?"] => Reply::Unknown,
        ["STATUS BUSY"] | ["STATUS", "BUSY"] => {
            Reply::Status { activity: Activity::Running, program: Selected::Unsaid, parts: None }
        }
        ["PROGRAM", name, state, ref rest @ ..] => Reply::Status {
            activity: activity(state)?,
            program: Selected::named(name),
            parts: if let ["PARTS", parts, ..] = rest { count(parts) } else { None },
        },
        ["SERIAL NUMBER" | "S/N", number] => Reply::SerialNumber(number.into()),
        ["SOFTWARE VERSION" | "SOFTWARE", version] => Reply::Software(version.trim_start_matches("VER ").into()),
        ["MODEL", model] => Reply::Model(model.into()),
        ["MODE", mode] => Reply::Mode(mode.trim_matches(['(', ')']).into()),
        ["TOOL CHANGES", changes] => Reply::ToolChanges(count(changes)?),
        ["USING TOOL", tool] => Reply::ToolInSpindle(count(tool)?),
        ["P.O. TIME", time] => Reply::PowerOnSeconds(seconds(time)?),
        ["C.S. TIME", time] => Reply::MotionSeconds(seconds(time)?),
        ["LAST CYCLE", time] => Reply::LastCycleSeconds(seconds(time)?),
        ["PREV CYCLE", time] => Reply::PreviousCycleSeconds(seconds(time)?),
        [label, parts] => Reply::Parts(count(label.strip_prefix("M30 #")?)?, count(parts)?),
        _ => return None,
    })
}

/// From the words of Q500 or of MTConnect, in capitals.
pub fn activity(words: &str) -> Option<Activity> {
    match words.replace('_', " ").as_str() {
        "IDLE" | "READY" | "STOPPED" | "PROGRAM COMPLETED" => Some(Activity::Idle),
        "BUSY" | "RUNNING" | "ACTIVE" => Some(Activity::Running),
        "FEED HOLD" | "INTERRUPTED" | "PROGRAM STOPPED" | "OPTIONAL STOP" | "PROGRAM OPTIONAL STOP" => {
            Some(Activity::FeedHold)
        }
        "ALARM ON" | "ALARM" => Some(Activity::Alarm),
        _ => None,
    }
}

pub fn count(text: &str) -> Option<u32> {
    let parsed: IResult<&str, u32> = all_consuming(whole).parse(text);
    parsed.ok().map(|(_, count)| count)
}

/// A decimal, which may have an exponent.
pub fn value_of(text: &str) -> Option<f64> {
    let exponent = opt((one_of("Ee"), opt(one_of("+-")), digit1));
    let parsed: IResult<&str, _> = all_consuming((signed_decimal, exponent)).parse(text);
    parsed.ok().and(text.parse().ok()).filter(|value: &f64| value.abs() < LARGEST_VALUE)
}

/// From `hhhhh:mm:ss`, or from a number of seconds.
pub fn seconds(text: &str) -> Option<f64> {
    let parsed: IResult<&str, Vec<u32>> = all_consuming(separated_list1(char(':'), whole)).parse(text);
    match parsed.as_ref().map(|(_, parts)| &parts[..]) {
        Ok(&[hours, minutes @ ..60, seconds @ ..60]) => {
            Some(f64::from(hours) * 3600.0 + f64::from(minutes * 60 + seconds))
        }
        _ => value_of(text).filter(|seconds| *seconds >= 0.0),
    }
}
