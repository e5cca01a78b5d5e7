//! Reading users' files, decoding text as editors and spreadsheets save it, and numbers as people write them.

use crate::refusal::Refusal;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{map_res, opt, recognize};
use nom::{IResult, Parser};
use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::path::Path;

/// The bytes of a regular file of at most `limit_bytes`.
pub fn read_bytes(path: &Path, limit_bytes: u64) -> Result<Vec<u8>, Refusal> {
    let unreadable = |error: std::io::Error| {
        let refusal = match error.kind() {
            ErrorKind::NotFound => Refusal::new("there is no such file", "check the name and the folder"),
            _ => Refusal::new(format!("cannot read the file: {error}"), "check its permissions"),
        };
        refusal.in_file(path)
    };
    // Asked before opening, because opening a pipe waits for a writer.
    let facts = std::fs::metadata(path).map_err(unreadable)?;
    if !facts.is_file() {
        return Err(Refusal::new("this is not a regular file", "name a file, not a folder or a device").in_file(path));
    }
    if facts.len() > limit_bytes {
        let problem = format!("the file holds {} bytes, and the limit for its kind is {limit_bytes}", facts.len());
        return Err(Refusal::new(problem, "check that it is the right file, or make it smaller").in_file(path));
    }
    let mut bytes = Vec::with_capacity(facts.len() as usize);
    std::fs::File::open(path).and_then(|file| file.take(limit_bytes).read_to_end(&mut bytes)).map_err(unreadable)?;
    Ok(bytes)
}

/// A text file of at most `limit_bytes`, decoded, with LF line ends.
pub fn read(path: &Path, limit_bytes: u64) -> Result<String, Refusal> {
    Ok(with_plain_line_ends(&decode(&read_bytes(path, limit_bytes)?)))
}

/// Decodes UTF-8, UTF-16 or UTF-32, and anything else as Windows-1252. Drops a byte-order mark and
/// a closing Ctrl-Z, and leaves line ends alone.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => decode_utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => decode_utf32(rest, u32::from_be_bytes),
        _ => match Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0))) {
            Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
            None => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from),
        },
    };
    fn trim(text: &str) -> &str {
        text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}')
    }
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(trim(text)),
        Cow::Owned(text) if trim(&text).len() == text.len() => Cow::Owned(text),
        Cow::Owned(text) => Cow::Owned(trim(&text).to_owned()),
    }
}

/// Turns CR LF, CR CR LF and a lone CR into LF.
pub fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// The number, from 1, of the line that holds the byte at `offset`.
pub fn line_at(text: &[u8], offset: usize) -> usize {
    let end = if memchr::memchr(b'\n', text).is_some() { b'\n' } else { b'\r' };
    1 + memchr::memchr_iter(end, &text[..offset.min(text.len())]).count()
}

/// The start of a piece of users' text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 40;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// Digits with or without a point: no sign, exponent, `nan` or `inf`.
pub fn decimal(text: &str) -> IResult<&str, f64> {
    // With `digit0`, `recognize` loses a fraction that ends the text.
    let fraction = take_while(|character: char| character.is_ascii_digit());
    let digits = alt((recognize((digit1, opt((char('.'), fraction)))), recognize((char('.'), digit1))));
    map_res(digits, str::parse).parse(text)
}

pub fn signed_decimal(text: &str) -> IResult<&str, f64> {
    (opt(one_of("+-")), decimal).map(|(sign, size)| if sign == Some('-') { -size } else { size }).parse(text)
}

/// A number with at most `places` decimals and no trailing zeros.
pub fn rounded(value: f64, places: usize) -> String {
    if value.abs() >= 1e12 {
        return format!("{value:.2e}");
    }
    let digits = format!("{value:.places$}");
    let digits = if places == 0 { &digits } else { digits.trim_end_matches('0').trim_end_matches('.') };
    if digits == "-0" { "0".into() } else { digits.into() }
}

/// For example `45 s`, `4 min 05 s` or `2 h 03 min`.
pub fn duration_in_words(seconds: f64) -> String {
    match seconds.round() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        whole => format!("{} h {:02} min", whole / 3600, whole % 3600 / 60),
    }
}

/// Mostly-ASCII UTF-16 has a zero in every other byte, and none in the rest.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly =
        |zero: usize| 10 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > 8 * pairs.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(zero, _)| mostly(*zero)).map(|(_, encoding)| encoding)
}

fn decode_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Cow<'_, str> {
    let character = |unit: &[u8; 4]| char::from_u32(code(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Cow::Owned(bytes.as_chunks::<4>().0.iter().map(character).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "units: mm # Ø6 fräs\n";
        let marked = format!("\u{FEFF}{text}");
        let saved: [Vec<u8>; 7] = [
            marked.clone().into_bytes(),
            format!("{text}\u{1A}").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
            text.chars().map(|character| character as u8).collect(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn folders_devices_and_oversized_files_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("big");
        std::fs::write(&file, [b'a'; 11]).unwrap();
        assert!(read(&file, 10).unwrap_err().problem.contains("limit"));
        assert!(read(folder.path(), 10).unwrap_err().problem.contains("regular file"));
        assert_eq!(read(&file, 11).unwrap().len(), 11);
    }

    #[test]
    fn a_decimal_keeps_its_fraction_wherever_it_ends() {
        let read = ["6.35", "-.5 mm", "+3.", "1e5"].map(|text| signed_decimal(text).unwrap());
        assert_eq!(read, [("", 6.35), (" mm", -0.5), ("", 3.0), ("e5", 1.0)]);
        assert!([".", "-", "nan", "inf", "--1"].into_iter().all(|text| signed_decimal(text).is_err()));
    }

    #[test]
    fn numbers_lose_only_their_trailing_zeros() {
        let shown = [rounded(100.0, 2), rounded(100.0, 0), rounded(6.3500001, 3), rounded(-0.0001, 2)];
        assert_eq!(shown, ["100", "100", "6.35", "0"]);
    }
}
