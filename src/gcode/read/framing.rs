//! Finds where the program starts among whatever else its file holds.

use super::block::{Block, Statement};
use super::lexer::after_blanks;
use super::source::{Place, Source};

/// How far into a file a `%` or an O number is looked for.
const MOST_OPENING_BLOCKS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Nothing,
    Comment,
    Percent,
    ProgramNumber(u32),
    Code,
    /// M02, M30 or M99.
    Ending,
    /// It starts like a block, but cannot be read.
    Broken,
    Prose,
}

pub struct Opening {
    pub start: Place,
    pub percent: bool,
    /// The place and number of the program's own O line.
    pub header: Option<(Place, u32)>,
    /// The first line with text before the program, and how many there are.
    pub skipped: Option<(usize, usize)>,
    /// The line and number of an empty program that comes first, and is passed over.
    pub empty: Option<(usize, u32)>,
    /// Whether it is APT cutter-location data.
    pub is_apt: bool,
}

pub fn content(text: &[u8], block: &mut Block) -> Content {
    let text = after_blanks(text);
    if text.iter().all(|byte| *byte == 0x1A) {
        return Content::Nothing;
    }
    if block.parse(text, false, &|_| Some(f64::NAN)).is_err() {
        return match (text[0].to_ascii_uppercase(), after_blanks(&text[1..]).first()) {
            (b'(' | b'/', _) | (b'#', Some(b'0'..=b'9' | b'[')) => Content::Broken,
            (b'A'..=b'Z', Some(b'0'..=b'9' | b'.' | b'-' | b'#' | b'[')) => Content::Broken,
            _ => Content::Prose,
        };
    }
    match (block.statement, block.count(b'O'), block.count(b'M')) {
        (Statement::Percent, ..) => Content::Percent,
        (_, Some(number), _) => Content::ProgramNumber(number),
        (.., Some(2 | 30 | 99)) => Content::Ending,
        _ if block.is_empty() => Content::Comment,
        _ => Content::Code,
    }
}

/// The control ignores all that comes before the first `%`. Without one, only prose is passed over.
pub fn find_opening(source: &mut Source<'_>) -> Opening {
    let (mut seen, mut block, mut is_apt) = (Vec::new(), Block::default(), false);
    while let Some(place) = source.advance().filter(|_| seen.len() < MOST_OPENING_BLOCKS) {
        let content = content(source.text(), &mut block);
        is_apt |=
            content == Content::Prose && [&b"PARTNO"[..], b"GOTO/"].iter().any(|word| source.text().starts_with(word));
        if content != Content::Nothing {
            seen.push((place, content, source.place()));
        }
        if content == Content::Ending {
            break;
        }
    }
    let is_code = |content| matches!(content, Content::ProgramNumber(_) | Content::Code | Content::Ending);
    let first = |wanted: &dyn Fn(Content) -> bool| seen.iter().position(|entry| wanted(entry.1));
    let number = first(&|content| matches!(content, Content::ProgramNumber(_)));
    let percent = first(&|content| content == Content::Percent).filter(|&percent| {
        let nothing_before = !seen[..percent].iter().any(|entry| is_code(entry.1));
        let program_after = seen[percent..].iter().any(|entry| is_code(entry.1));
        nothing_before || (program_after && number.is_none_or(|number| number > percent))
    });
    let (start, skipped) = match percent {
        Some(percent) => {
            let repeats = seen[percent + 1..].iter().take_while(|entry| entry.1 == Content::Percent).count();
            (seen[percent + repeats].2, percent)
        }
        None => {
            let code = first(&is_code).unwrap_or(seen.len());
            let has_header = number == Some(code);
            let is_noise = |content| content == Content::Prose || (has_header && content == Content::Broken);
            let before = seen[..code].iter().take_while(|entry| has_header || entry.1 != Content::Broken);
            let noise = before.enumerate().filter(|(_, entry)| is_noise(entry.1)).last();
            noise.map_or((Place::START, 0), |(index, entry)| (entry.2, index + 1))
        }
    };
    let inside = seen.iter().filter(|entry| entry.0.offset >= start.offset);
    let inside: Vec<_> = inside.take_while(|entry| entry.1 != Content::Percent).collect();
    let header_at = |index: usize| match inside[index].1 {
        Content::ProgramNumber(number) => Some((inside[index].0, number)),
        _ => None,
    };
    let mut opening = Opening {
        start,
        percent: percent.is_some(),
        header: (0..inside.len()).find_map(header_at),
        skipped: (skipped > 0).then(|| (seen[0].0.line, skipped)),
        empty: None,
        is_apt: is_apt && number.is_none(),
    };
    let first_block = inside.iter().position(|entry| !matches!(entry.1, Content::Comment | Content::ProgramNumber(_)));
    if let Some(own) =
        (0..first_block.unwrap_or(0)).rev().find_map(header_at).filter(|own| Some(*own) != opening.header)
    {
        opening.empty = opening.header.replace(own).map(|(place, number)| (place.line, number));
        opening.start = own.0;
    }
    opening
}
