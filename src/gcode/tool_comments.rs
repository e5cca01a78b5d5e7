//! The cutters that a program's comments describe, as CAM posts and people write them.

use super::read::{Piece, Reached, pieces};
use crate::cutter::{Profile, Shape};
use crate::geometry::{MM_PER_INCH, Units};
use crate::machine::TOOL_OFFSETS;
use crate::text::decimal;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, one_of, space0, u32 as count};
use nom::combinator::{opt, value};
use nom::multi::many0_count;
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};
use std::collections::BTreeMap;

const CUTTER_WORDS: [&str; 9] = ["MILL", "DRILL", "BALL", "BULL", "FLAT", "REAM", "TAP", "E.M", " EM"];
const LARGEST_DIAMETER_MM: f64 = 500.0;

/// A length as written: mm per unit is `None` where the program's units apply.
type Length = (f64, Option<f64>);

#[derive(Clone, Debug, PartialEq)]
struct Description {
    diameter: Length,
    corner: Option<Length>,
    /// Of a pointed tool, from one side to the other.
    point_degrees: Option<f64>,
    is_ball: bool,
}

/// The first description of each tool, and its line.
#[derive(Clone, Debug, Default)]
pub struct ToolComments(BTreeMap<u32, (Description, usize)>);

impl ToolComments {
    /// A comment describes the tool that it starts by naming, or else the one that its block loads.
    pub fn read(&mut self, reached: &Reached<'_>) {
        if !reached.text.contains(&b'(') {
            return;
        }
        for piece in pieces(reached.text) {
            let Piece::Comment(comment) = piece else { continue };
            let comment = String::from_utf8_lossy(comment).to_ascii_uppercase();
            let loaded = reached.block.count(b'T').filter(|_| reached.block.count(b'M') == Some(6));
            let named = tool_number(comment.trim_start()).ok().or(loaded.map(|tool| (comment.as_str(), tool)));
            if let Some((text, tool @ 1..=TOOL_OFFSETS)) = named
                && let Some(description) = describe(text)
            {
                self.0.entry(tool).or_insert((description, reached.line));
            }
        }
    }

    pub fn line(&self, tool: u32) -> Option<usize> {
        self.0.get(&tool).map(|described| described.1)
    }

    pub fn cutter(&self, tool: u32, units: Units) -> Option<(Shape, Profile)> {
        let (description, _) = self.0.get(&tool)?;
        let mm = |(number, size): Length| number * size.unwrap_or(units.mm_per_unit());
        let radius =
            Some(mm(description.diameter) / 2.0).filter(|mm| (0.01..=LARGEST_DIAMETER_MM / 2.0).contains(mm))?;
        let corner = description.corner.map_or(if description.is_ball { radius } else { 0.0 }, mm);
        Some(match description.point_degrees.filter(|degrees| (10.0..180.0).contains(degrees)) {
            Some(degrees) => (Shape::Cone, Profile::cone(radius, 1.0 / (degrees / 2.0).to_radians().tan())),
            None if corner > 0.995 * radius => (Shape::Ball, Profile::ball(radius)),
            None if corner > 0.0 => (Shape::Bull, Profile::bull(radius, corner)),
            None => (Shape::Flat, Profile::flat(radius)),
        })
    }
}

fn tool_number(text: &str) -> IResult<&str, u32> {
    preceded((opt(tag("TOOLS: ")), alt((tag("TOOL"), tag("T"))), many0_count(one_of(" -#"))), count).parse(text)
}

/// A fraction is in inches.
fn length(text: &str) -> IResult<&str, Length> {
    let fraction =
        (opt((count, one_of("- "))), separated_pair(count, char('/'), count)).map(|(whole, (over, under))| {
            (f64::from(whole.map_or(0, |whole| whole.0)) + f64::from(over) / f64::from(under), Some(MM_PER_INCH))
        });
    let unit = alt((value(1.0, tag("MM")), value(MM_PER_INCH, alt((tag("\""), tag("IN"))))));
    alt((fraction, (decimal, opt(preceded(space0, unit))))).parse(text)
}

/// The length after a label such as `D=` or `DIA. -`.
fn labelled(text: &str, labels: &[&str]) -> Option<Length> {
    let mut found = labels.iter().flat_map(|label| text.match_indices(label));
    found.find_map(|(at, label)| {
        let after = text[at + label.len()..].trim_start_matches([' ', '-', '=', ':']);
        length(after).ok().filter(|_| !text[..at].ends_with(char::is_alphabetic)).map(|parsed| parsed.1)
    })
}

fn describe(text: &str) -> Option<Description> {
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    // A bare whole number may be an angle, a gauge or a count of flutes.
    let leading = || {
        let start = text.trim_start_matches([' ', '|', '=', '-', ':']);
        let (rest, size) = length(start).ok()?;
        let is_size = size.1.is_some() || start[..start.len() - rest.len()].contains('.');
        (is_size && has(&CUTTER_WORDS)).then_some(size)
    };
    let diameter = labelled(text, &["D="]).or_else(leading).or_else(|| labelled(text, &["DIA.", "DIA", "DIAMETER"]))?;
    // A chamfer mill's TAPER is from its axis; a drill's is its whole point.
    let taper = labelled(text, &["TAPER="]).map(|degrees| degrees.0 * if has(&["DRILL"]) { 1.0 } else { 2.0 });
    let usual_point = [("SPOT", 90.0), ("CHAMFER", 90.0), ("DRILL", 118.0)].into_iter().find(|named| has(&[named.0]));
    let point_degrees = taper.or(usual_point.map(|named| named.1));
    Some(Description { diameter, corner: labelled(text, &["CR="]), point_degrees, is_ball: has(&["BALL"]) })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cutter(comment: &str, units: Units) -> Option<(Shape, f64)> {
        let comment = comment.to_ascii_uppercase();
        let (text, tool) = tool_number(comment.trim_start()).ok()?;
        let (shape, profile) = ToolComments([(tool, (describe(text)?, 1))].into()).cutter(tool, units)?;
        Some((shape, (2000.0 * profile.radius_mm).round() / 1000.0))
    }

    #[test]
    fn the_usual_ways_of_describing_a_tool_are_read() {
        for (comment, units, expected) in [
            ("T1 D=8. CR=0. - ZMIN=-4. - flat end mill", Units::Mm, Some((Shape::Flat, 8.0))),
            ("T2  D=0.25 CR=0.125 - ZMIN=-1.", Units::Inch, Some((Shape::Ball, 6.35))),
            ("T3 D=10. CR=1.", Units::Mm, Some((Shape::Bull, 10.0))),
            ("T4 D=5. CR=0. TAPER=118deg - drill", Units::Mm, Some((Shape::Cone, 5.0))),
            (" T5 | 3/8 BALL ENDMILL | H5 ", Units::Mm, Some((Shape::Ball, 9.525))),
            ("T06 = 1-1/2\" FACE MILL", Units::Inch, Some((Shape::Flat, 38.1))),
            ("TOOL 7 = 12MM ENDMILL", Units::Inch, Some((Shape::Flat, 12.0))),
            ("T08 ID=008 DIA-0.5000 END MILL", Units::Inch, Some((Shape::Flat, 12.7))),
            ("T12 D=12.7", Units::Mm, Some((Shape::Flat, 12.7))),
            ("T13 DIA .375", Units::Inch, Some((Shape::Flat, 9.525))),
            ("T9 90 SPOT DRILL", Units::Inch, None),
            ("T10 | NO. 7 DRILL", Units::Inch, None),
            ("T11 1/0 MILL", Units::Inch, None),
        ] {
            assert_eq!(cutter(comment, units), expected, "{comment}");
        }
    }
}
