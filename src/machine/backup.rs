//! The layout that a Classic control's .SET, .PAR, .OFS and .VAR files share: headings and `N.. V..` lines.

use crate::refusal::Refusal;
use nom::bytes::complete::{tag_no_case, take_till};
use nom::character::complete::{char, digit1, i64 as signed, space0, u32 as unsigned};
use nom::combinator::{all_consuming, opt};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use std::collections::BTreeMap;

/// The raw numbers of a backup. One file may hold several kinds.
#[derive(Debug, Default, PartialEq)]
pub struct Backup {
    pub settings: BTreeMap<u32, i64>,
    pub parameters: BTreeMap<u32, i64>,
    pub offsets: BTreeMap<u32, i64>,
    pub macro_variables: usize,
    pub model: Option<String>,
    pub software: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Settings,
    Parameters,
    Offsets,
    Variables,
}

/// Drops the flow-control and padding bytes that a capture from the serial port keeps.
fn trimmed(line: &str) -> &str {
    line.trim_matches(|character: char| character.is_whitespace() || character.is_control() || character == ';')
}

fn heading(line: &str) -> Option<&str> {
    let parsed: IResult<&str, &str> =
        delimited(char('('), take_till(|character| character == ')'), char(')')).parse(line);
    parsed.ok().map(|(_, heading)| heading.trim())
}

fn section_named(heading: &str) -> Option<Section> {
    match heading.to_ascii_uppercase().as_str() {
        "SETTINGS" => Some(Section::Settings),
        "PARAMETERS" => Some(Section::Parameters),
        "TOOL OFFSET" | "COOR OFFSET" => Some(Section::Offsets),
        "MACRO VARIABLES" => Some(Section::Variables),
        _ => None,
    }
}

/// The number, the whole part of the value, and whether the value has a fraction.
fn record(line: &str) -> IResult<&str, (u32, i64, bool)> {
    let number = preceded((tag_no_case("N"), space0), unsigned);
    let value = preceded((space0, tag_no_case("V"), space0), signed);
    let fraction = opt((char('.'), digit1)).map(|fraction| fraction.is_some());
    all_consuming((number, value, fraction)).parse(line)
}

/// Whether the text is a backup rather than a profile. File names are no guide: a punched-out backup has none.
pub fn is_backup(text: &str) -> bool {
    text.lines().map(trimmed).any(|line| heading(line).and_then(section_named).is_some() || record(line).is_ok())
}

pub fn parse(text: &str) -> Result<Backup, Refusal> {
    const SAVE_AGAIN: &str = "save the file from the control again";
    let mut backup = Backup::default();
    let (mut section, mut framed, mut last_line) = (None, false, 0);
    for (line, number) in text.lines().map(trimmed).zip(1..).filter(|(line, _)| !line.is_empty()) {
        let refuse = |problem: String| Err(Refusal::new(problem, SAVE_AGAIN).at_line(number));
        last_line = number;
        if line == "%" {
            framed = section.take().is_none();
        } else if let Some(heading) = heading(line) {
            section = section_named(heading).or(section);
            backup.note(heading);
        } else if let Some(section) = section {
            if section == Section::Variables {
                backup.macro_variables += usize::from(line.contains(['V', 'v']));
                continue;
            }
            let Ok((_, (key, value @ -9_999_999_999..=9_999_999_999, false))) = record(line) else {
                return refuse("this is not a line of the form `N123 V456`".into());
            };
            let table = match section {
                Section::Settings => &mut backup.settings,
                Section::Parameters => &mut backup.parameters,
                _ => &mut backup.offsets,
            };
            // N0 is a checksum whose algorithm is not published.
            if key != 0 && table.insert(key, value).is_some_and(|earlier| earlier != value) {
                return refuse(format!("N{key} has two different values"));
            }
        } else if record(line).is_ok() {
            return refuse("no heading such as (SETTINGS) or (PARAMETERS) says what these numbers are".into());
        }
    }
    if framed && section.is_some() {
        return Err(Refusal::new("the backup is cut short: it has no closing %", SAVE_AGAIN).at_line(last_line));
    }
    if backup.settings.len() + backup.parameters.len() + backup.offsets.len() + backup.macro_variables == 0 {
        return Err(Refusal::new("the backup holds no values", SAVE_AGAIN));
    }
    Ok(backup)
}

impl Backup {
    fn note(&mut self, heading: &str) {
        match heading.split_once(' ') {
            Some((word, model)) if word.eq_ignore_ascii_case("MODEL") => self.model = Some(model.trim().into()),
            Some((word, version)) if word.eq_ignore_ascii_case("VER") => self.software = Some(version.trim().into()),
            _ => {}
        }
    }
}
