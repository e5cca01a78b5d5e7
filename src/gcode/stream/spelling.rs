//! Writes one block in the characters that a control accepts.

use super::changes::Change;
use crate::gcode::ascii::nearest;
use crate::gcode::read::{Block, LONGEST_COMMENT, Piece, Statement, decoded, is_blank, pieces};
use crate::refusal::Refusal;
use std::fmt::Write;

/// Appends the block as it was written, as far as a control can take that.
pub fn respell(text: &[u8], block: &Block, out: &mut String, note: &mut impl FnMut(Change)) {
    for piece in pieces(text) {
        match piece {
            Piece::Code(code) => code_text(code, block, out, note),
            Piece::Comment(comment) => comment_text(comment, out, note),
            Piece::Printed(printed) => out.push_str(&ascii(printed, note)),
        }
    }
}

pub fn comments(text: &[u8], out: &mut String, note: &mut impl FnMut(Change)) {
    for piece in pieces(text) {
        if let Piece::Comment(comment) = piece {
            comment_text(comment, out, note);
        }
    }
}

pub fn engraving_refusal(line: usize) -> Refusal {
    let remedy = "keep G47's text to 80 characters of printable ASCII, with no % ; or (";
    Refusal::new("the control cannot take the text to be engraved", remedy).at_line(line)
}

fn code_text(code: &[u8], block: &Block, out: &mut String, note: &mut impl FnMut(Change)) {
    let start = out.len();
    for (index, &byte) in code.iter().enumerate() {
        if is_blank(byte) {
            let next = code[index..].iter().find(|byte| !is_blank(**byte));
            let in_word = !block.uses_macros && matches!(next, Some(b'0'..=b'9' | b'.' | b'-' | b'+'));
            if !in_word && matches!(byte, b' ' | b'\t' | 0xA0) {
                out.push(' ');
            }
        } else if byte != b':' {
            out.push(char::from(byte.to_ascii_uppercase()));
        } else if !block.oddities.leading_colon {
            out.push('O');
        }
    }
    if out.as_bytes()[start..] != *code {
        note(Change::Spelling);
    }
    if block.get(b'N').is_some_and(|number| number > 99_999.0) {
        let is_number = |at: &usize| out[at + 1..].trim_start().starts_with(|next: char| next.is_ascii_digit());
        if let Some(at) = out[start..].match_indices('N').map(|found| start + found.0).find(is_number) {
            let rest = out[at + 1..].trim_start_matches(|next: char| next.is_ascii_digit() || next == ' ').len();
            out.replace_range(at..out.len() - rest, "");
            note(Change::BlockNumber);
        }
    }
}

fn comment_text(comment: &[u8], out: &mut String, note: &mut impl FnMut(Change)) {
    let text = ascii(comment, note);
    if text.contains('(') {
        note(Change::CommentCharacters);
    }
    let text = text.replace('(', "[").replace(')', "]");
    let mut rest = text.as_str();
    while rest.len() > LONGEST_COMMENT {
        let (first, others) = rest.split_at(rest[..LONGEST_COMMENT].rfind(' ').map_or(LONGEST_COMMENT, |at| at + 1));
        out.extend(["(", first, ")"]);
        note(Change::CommentSplit);
        rest = others;
    }
    out.extend(["(", rest, ")"]);
}

fn ascii(bytes: &[u8], note: &mut impl FnMut(Change)) -> String {
    let text = nearest(&decoded(bytes));
    if text.as_bytes() != bytes {
        note(Change::CommentCharacters);
    }
    text
}

/// Appends the block's words with their variables worked out, leaving out the letters in `omitted`.
pub fn resolved_words(block: &Block, omitted: &[u8], out: &mut String) {
    let has_code = |codes: &[f64]| block.g_codes().iter().any(|code| codes.contains(code));
    let p_is_count = has_code(&[10.0, 65.0, 103.0, 154.0, 187.0]) || block.count(b'M') == Some(98);
    for code in block.g_codes() {
        let _ = write!(out, "G{code:02} ");
    }
    for (letter, value) in block.words().filter(|word| !omitted.contains(&word.0) && word.0 != b'N') {
        let is_count = b"DHLMST".contains(&letter) || (letter == b'P' && p_is_count);
        let point = if is_count || block.lacks_point(letter) { "" } else { "." };
        let _ = write!(out, "{}{} ", char::from(letter), number(value, point));
    }
}

pub fn resolved_assignment(statement: Statement, out: &mut String) {
    if let Statement::Assign { variable, value } = statement {
        let _ = write!(out, "#{variable}={} ", value.map_or("#0".into(), |value| number(value, ".")));
    }
}

/// `point` follows a whole number.
fn number(value: f64, point: &str) -> String {
    let digits = crate::text::rounded(value, 9);
    if digits.contains('.') { digits } else { digits + point }
}
