//! The smallest pieces of a block: blanks, numbers and keywords.

use nom::bytes::complete::take_while;
use nom::character::complete::one_of;
use nom::combinator::opt;
use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Parser};
use std::borrow::Cow;

/// Why a block cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unreadable {
    /// How many bytes of the block were left.
    pub left: usize,
    pub problem: &'static str,
    pub alarm: Option<u16>,
}

impl ParseError<&[u8]> for Unreadable {
    fn from_error_kind(input: &[u8], _: ErrorKind) -> Unreadable {
        Unreadable { left: input.len(), problem: "this is not G-code", alarm: Some(241) }
    }

    fn append(_: &[u8], _: ErrorKind, other: Unreadable) -> Unreadable {
        other
    }
}

pub type Parsed<'a, T> = IResult<&'a [u8], T, Unreadable>;

/// Gives up on the block, with no other reading tried.
pub fn fail<'a, T>(input: &[u8], alarm: u16, problem: &'static str) -> Parsed<'a, T> {
    Err(Err::Failure(Unreadable { left: input.len(), problem, alarm: Some(alarm) }))
}

fn no_match<'a, T>(input: &[u8]) -> Parsed<'a, T> {
    Err(Err::Error(Unreadable::from_error_kind(input, ErrorKind::Tag)))
}

/// Spaces, no-break spaces in Latin-1 or UTF-8, and the leader and DC codes of a captured transfer.
pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0 | 0x0C | 0x11..=0x14 | 0xA0 | 0xC2)
}

#[inline]
pub fn after_blanks(input: &[u8]) -> &[u8] {
    &input[input.iter().position(|byte| !is_blank(*byte)).unwrap_or(input.len())..]
}

#[inline]
pub fn symbol<'a>(wanted: u8) -> impl Fn(&'a [u8]) -> Parsed<'a, ()> {
    move |input| match after_blanks(input) {
        [first, rest @ ..] if *first == wanted => Ok((rest, ())),
        _ => no_match(input),
    }
}

/// In any case, with any blanks before and inside it.
pub fn keyword<'a>(word: &'static str) -> impl Fn(&'a [u8]) -> Parsed<'a, ()> {
    move |input| {
        let rest = word.bytes().try_fold(input, |rest, letter| {
            after_blanks(rest)
                .split_first()
                .filter(|(first, _)| first.eq_ignore_ascii_case(&letter))
                .map(|split| split.1)
        });
        rest.map_or_else(|| no_match(input), |rest| Ok((rest, ())))
    }
}

/// 1 or -1.
#[inline]
pub fn sign(input: &[u8]) -> Parsed<'_, f64> {
    opt(one_of("-+")).map(|sign| if sign == Some('-') { -1.0 } else { 1.0 }).parse(after_blanks(input))
}

#[derive(Clone, Copy)]
pub struct Number {
    pub value: f64,
    /// On a Haas `X1` and `X1.` are different lengths.
    pub has_point: bool,
}

const POWERS_OF_TEN: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Digits with at most one point and no sign. There is no exponent, because E is an address.
#[inline]
pub fn unsigned(input: &[u8]) -> Parsed<'_, Number> {
    let (rest, text) = take_while(|byte: u8| byte.is_ascii_digit() || byte == b'.' || is_blank(byte)).parse(input)?;
    let (mut digits, mut places, mut has_point, mut has_digit) = (0_u64, 0, false, false);
    for &byte in text {
        if byte.is_ascii_digit() {
            has_digit = true;
            if digits < 100_000_000_000_000 && places < POWERS_OF_TEN.len() - 1 {
                digits = 10 * digits + u64::from(byte - b'0');
                places += usize::from(has_point);
            } else if !has_point {
                return fail(input, 242, "a number has too many digits");
            }
        } else if byte == b'.' && std::mem::replace(&mut has_point, true) {
            return fail(input, 242, "a number has a second decimal point");
        }
    }
    if !has_digit {
        return no_match(input);
    }
    Ok((rest, Number { value: digits as f64 / POWERS_OF_TEN[places], has_point }))
}

/// Where the comment that opens `text` closes: at the `)` that balances it, or if none does, at the first.
pub fn comment_end(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let balanced = memchr::memchr2_iter(b'(', b')', text).find(|at| {
        depth += if text[*at] == b'(' { 1 } else { -1 };
        depth == 0
    });
    balanced.or_else(|| memchr::memchr(b')', text))
}

/// Text that is not UTF-8 is Latin-1.
pub fn decoded(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::from)
}

/// A value as a count, if it is one.
pub fn whole(value: f64) -> Option<u32> {
    let count = value as u32;
    (f64::from(count) == value).then_some(count)
}
