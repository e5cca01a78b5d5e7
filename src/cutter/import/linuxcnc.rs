//! LinuxCNC's tool table: a number, a diameter and a comment for each tool. `Z` is a length offset from
//! some reference tool, and so says nothing about stickout.

use super::listing::Listing;
use super::words;
use crate::geometry::MM_PER_INCH;
use nom::bytes::complete::take_while1;
use nom::character::complete::{satisfy, space0};
use nom::combinator::{all_consuming, map_opt};
use nom::multi::many1;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

/// The letters and values before the comment.
fn values(line: &str) -> Option<Vec<(char, f64)>> {
    let letter = satisfy(|letter| letter.is_ascii_alphabetic()).map(|letter| letter.to_ascii_uppercase());
    let number = map_opt(take_while1(|digit: char| digit.is_ascii_digit() || "+-.,".contains(digit)), words::size);
    let word = (delimited(space0, letter, space0), terminated(number, space0));
    let parsed: IResult<&str, _> = all_consuming(many1(word)).parse(line.split(';').next()?);
    Some(parsed.ok()?.1)
}

pub fn is_table(text: &str) -> bool {
    text.lines().filter_map(values).any(|values| values.len() > 1 && values[0].0 == 'T')
}

pub fn listings(text: &str, mm_per_unit: f64) -> Vec<Listing> {
    let listing = |(index, line): (usize, &str)| {
        let Some(values) = values(line) else {
            let unusable = Some("it is not a line of a tool table".into());
            return Listing { name: format!("line {}", index + 1), unusable, ..Listing::default() };
        };
        let value = |wanted: char| values.iter().find(|(letter, _)| *letter == wanted).map(|(_, value)| *value);
        let mut listing = Listing {
            number: value('T'),
            name: line.split_once(';').unwrap_or_default().1.trim_matches([' ', '-']).into(),
            is_inch: mm_per_unit == MM_PER_INCH,
            diameter: value('D').map(|diameter| diameter * mm_per_unit),
            unused: values.iter().filter(|(letter, _)| !"TD".contains(*letter)).map(|it| it.0.into()).collect(),
            ..Listing::default()
        };
        listing.read_name(None);
        listing
    };
    let is_entry = |line: &str| !line.trim().is_empty() && !line.trim_start().starts_with([';', '#']);
    text.lines().enumerate().filter(|(_, line)| is_entry(line)).map(listing).collect()
}
