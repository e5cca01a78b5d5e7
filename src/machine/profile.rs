//! The profile format: `key = value` lines, with `#` comments.

use super::entry::{Entry, Form, Key, LENGTHS, Trust, UnitTable, Value};
use crate::geometry::Point3;
use crate::refusal::Refusal;
use crate::text::signed_decimal;
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, space0};
use nom::combinator::rest;
use nom::multi::many1;
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};

#[derive(Debug, Default)]
pub struct Profile {
    pub entries: Vec<Entry>,
    /// The groups of backup values that the user has compared with the control's screen.
    pub confirmed: Vec<String>,
}

/// `origin` names the file in each entry's source.
pub fn parse(text: &str, origin: &str) -> Result<Profile, Refusal> {
    let mut profile = Profile::default();
    for (index, line) in text.lines().enumerate() {
        let line = without_comment(line).trim();
        if !line.is_empty() {
            let source = format!("{origin} line {}", index + 1);
            add_line(&mut profile, line, source).map_err(|refusal| refusal.at_line(index + 1))?;
        }
    }
    if profile.entries.is_empty() && profile.confirmed.is_empty() {
        return Err(Refusal::new("the file holds no values", "name a backup, or a profile of `key = value` lines"));
    }
    Ok(profile)
}

/// A `#` before a digit is part of a name, as in `Mill #2`.
fn without_comment(line: &str) -> &str {
    let in_name =
        |at: usize| line[..at].trim_start().starts_with("name") && line[at + 1..].starts_with(char::is_numeric);
    line.match_indices('#').find(|(at, _)| !in_name(*at)).map_or(line, |(at, _)| &line[..at])
}

fn add_line(profile: &mut Profile, line: &str, source: String) -> Result<(), Refusal> {
    let (_, (name, text)) = assignment(line).map_err(|_| {
        Refusal::new("this is not a `key = value` line", "write one such as `units = mm`, or start a comment with #")
    })?;
    let name = name.to_lowercase();
    if name == "confirm" {
        return add_confirmations(profile, text);
    }
    let key = Key::named(&name).ok_or_else(|| {
        Refusal::new(format!("`{name}` is not a profile key"), "`dripmill profile` lists the keys with their values")
    })?;
    if let Some(earlier) = profile.entries.iter().find(|entry| entry.key == key) {
        return Err(Refusal::new(format!("`{key}` is already set, at {}", earlier.source), "keep one of the two"));
    }
    let (text, trust) = match text.rsplit_once(char::is_whitespace) {
        Some((text, mark)) if mark.eq_ignore_ascii_case("unconfirmed") => (text.trim_end(), Trust::Typical),
        _ => (text, Trust::Stated),
    };
    let value = value(key.form(), text)
        .map_err(|expected| Refusal::new(format!("`{key}` cannot be `{text}`"), format!("write {expected}")))?;
    let entry = Entry { key, value, source, trust };
    if let Some(range) = entry.missed_range() {
        return Err(Refusal::new(format!("`{key}` cannot be {text}"), format!("give a value from {range}")));
    }
    profile.entries.push(entry);
    Ok(())
}

fn add_confirmations(profile: &mut Profile, text: &str) -> Result<(), Refusal> {
    for word in text.split([',', ' ', '\t']).filter(|word| !word.is_empty()).map(str::to_lowercase) {
        if profile.confirmed.contains(&word) {
            continue;
        }
        if !Key::all().any(|key| key.group() == word) {
            let remedy = "`dripmill profile` with the backups lists what can be confirmed";
            return Err(Refusal::new(format!("`{word}` is not something to confirm"), remedy));
        }
        profile.confirmed.push(word);
    }
    Ok(())
}

fn assignment(line: &str) -> IResult<&str, (&str, &str)> {
    let key = take_while1(|character: char| character.is_alphanumeric() || character == '_');
    separated_pair(key, delimited(space0, char('='), space0), rest).parse(line)
}

/// Numbers followed by one unit, converted to the table's first.
fn measures(text: &str, units: UnitTable) -> Option<Vec<f64>> {
    let (unit, numbers) = many1(terminated(signed_decimal, space0)).parse(text).ok()?;
    let unit = unit.replace('²', "2").replace('^', "");
    let size = units.iter().find(|known| known.0.eq_ignore_ascii_case(&unit))?.1;
    Some(numbers.into_iter().map(|number| number * size).collect())
}

/// Fails with a description of what was expected.
fn value(form: Form, text: &str) -> Result<Value, String> {
    let unit_names = |units: UnitTable| units.iter().map(|unit| unit.0).collect::<Vec<_>>().join(", ");
    match form {
        Form::Text if text.is_empty() => Err("some text".into()),
        Form::Text => Ok(Value::Text(text.into())),
        Form::Choice(choices) => match choices.iter().find(|choice| choice.eq_ignore_ascii_case(text)) {
            Some(choice) => Ok(Value::Text((*choice).into())),
            None => Err(format!("one of {}", choices.join(", "))),
        },
        Form::Count(_) => text.parse::<u32>().map(|count| Value::Number(count.into())).or(Err("a whole number".into())),
        Form::Measure(units, _) => match measures(text, units).as_deref() {
            Some(&[number]) => Ok(Value::Number(number)),
            _ => Err(format!("a number with no comma in it, then its unit ({})", unit_names(units))),
        },
        Form::Position => match measures(text, LENGTHS).as_deref() {
            Some(&[x, y, z]) => Ok(Value::Point(Point3::new(x, y, z))),
            _ => Err(format!("X, Y and Z parted by spaces, then their unit ({})", unit_names(LENGTHS))),
        },
    }
}
