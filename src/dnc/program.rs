//! A program that has been checked against its hash and is fit for the line.

use super::codes::is_text;
use super::settings::LineEnding;
use crate::refusal::Refusal;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// The SHA-256 of `bytes` in lower-case hex.
pub fn sha256_hex(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// How much of a program the control has been given. It has cut less.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Position {
    pub bytes: u64,
    pub total_bytes: u64,
    /// The last whole line sent, counted from 1; 0 before the first.
    pub line: usize,
    pub total_lines: usize,
}

/// The bytes cannot change once checked, and there is no way to make one unchecked.
#[derive(Debug)]
pub struct Program {
    bytes: Vec<u8>,
    lines: usize,
    needed: usize,
}

impl Program {
    pub fn new(bytes: Vec<u8>, expected_sha256: &str, ending: LineEnding) -> Result<Program, Refusal> {
        if !sha256_hex(&bytes).eq_ignore_ascii_case(expected_sha256) {
            return Err(Refusal::new(
                "the program's bytes do not match the hash taken when it was verified",
                "drop the job again so that it is verified afresh",
            ));
        }
        if bytes.is_empty() {
            return Err(Refusal::new("the program is empty", "drop the job again"));
        }
        if let Some(at) = bytes.iter().position(|&byte| !is_text(byte)) {
            let problem = format!("byte 0x{:02X} is not printable ASCII and could upset the link", bytes[at]);
            return Err(Refusal::new(problem, "remove it").at_line(count_lines(&bytes, 0, at) + 1));
        }
        let bytes = match ending {
            LineEnding::AsWritten => bytes,
            LineEnding::Lf => with_ending(&bytes, b"\n"),
            LineEnding::Crlf => with_ending(&bytes, b"\r\n"),
            LineEnding::Cr => with_ending(&bytes, b"\r"),
        };
        Ok(Program { lines: count_lines(&bytes, 0, bytes.len()), needed: needed_length(&bytes), bytes })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The length up to the last character of the closing M30 block, past which a control may stop reading.
    pub fn needed(&self) -> usize {
        self.needed
    }

    pub fn start(&self) -> Position {
        Position { bytes: 0, total_bytes: self.bytes.len() as u64, line: 0, total_lines: self.lines }
    }

    /// Moves `position` forward to `delivered` bytes.
    pub fn advance(&self, position: &mut Position, delivered: usize) {
        if delivered as u64 > position.bytes {
            position.line += count_lines(&self.bytes, position.bytes as usize, delivered);
            position.bytes = delivered as u64;
        }
    }
}

fn ends_line(bytes: &[u8], at: usize) -> bool {
    match (bytes[at], bytes.get(at + 1)) {
        (b'\n', _) | (_, None) => true,
        (b'\r', Some(&next)) => next != b'\n',
        _ => false,
    }
}

fn count_lines(bytes: &[u8], from: usize, to: usize) -> usize {
    (from..to).filter(|&at| ends_line(bytes, at)).count()
}

fn with_ending(bytes: &[u8], ending: &[u8]) -> Vec<u8> {
    let mut changed = Vec::with_capacity(bytes.len());
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'\r' | b'\n' if ends_line(bytes, at) => changed.extend(ending),
            b'\r' => {}
            _ => changed.push(byte),
        }
    }
    changed
}

fn needed_length(bytes: &[u8]) -> usize {
    let Some(last) = bytes.iter().rposition(|byte| !byte.is_ascii_whitespace() && *byte != b'%') else {
        return bytes.len();
    };
    let start = bytes[..last].iter().rposition(|byte| matches!(byte, b'\r' | b'\n')).map_or(0, |at| at + 1);
    if ends_program(&bytes[start..=last]) { last + 1 } else { bytes.len() }
}

/// Whether a block holds M30 or M02 outside its comments.
pub fn ends_program(block: &[u8]) -> bool {
    let (mut code, mut in_comment) = (String::new(), false);
    for &byte in block {
        match byte {
            b'(' | b')' => in_comment = byte == b'(',
            _ if in_comment || byte.is_ascii_whitespace() => {}
            _ => code.push(byte.to_ascii_uppercase().into()),
        }
    }
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next().and_then(|n| n.parse::<u32>().ok());
    code.split('M').skip(1).any(|rest| matches!(number(rest), Some(2 | 30)))
}
