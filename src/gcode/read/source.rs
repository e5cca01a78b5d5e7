//! Cuts a file into blocks through a small window, whatever its encoding and line ends, and can go back to any block.

use super::lexer::comment_end;
use crate::refusal::Refusal;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

/// Eight times the longest line seen in a control's own output.
pub const LONGEST_BLOCK: usize = 2048;
/// Room for the longest block and whatever ends it.
const LOOK_AHEAD: usize = 2 * LONGEST_BLOCK;
const READ_CHARACTERS: u64 = 16 << 10;
/// Kept behind the current block, so that a short loop needs no reading.
const KEPT_BEHIND: usize = 64 << 10;

/// Where a block starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// In characters of one byte each, after any byte-order mark.
    pub offset: u64,
    pub line: usize,
}

impl Place {
    pub const START: Place = Place { offset: 0, line: 1 };
}

trait Input: Read + Seek {}
impl<T: Read + Seek> Input for T {}

#[derive(Clone, Copy, PartialEq)]
struct Encoding {
    mark_bytes: u64,
    unit_bytes: usize,
    big_endian: bool,
}

pub struct Source<'a> {
    input: Box<dyn Input + 'a>,
    encoding: Encoding,
    window: Vec<u8>,
    window_offset: u64,
    window_reaches_end: bool,
    next: usize,
    line: usize,
    text: Range<usize>,
    /// The rest of an overlong line has yet to be skipped.
    skipping: bool,
    pub saw_semicolon: bool,
    /// Set by each jump that leaves the window, and so costs a read.
    pub jumped_far: bool,
    /// A failed read, which looks like the end of the file until this is checked.
    pub failure: Option<io::Error>,
}

impl<'a> Source<'a> {
    pub fn of_bytes(bytes: &'a [u8]) -> Source<'a> {
        Source::new(Box::new(Cursor::new(bytes)))
    }

    pub fn open(path: &Path) -> Result<Source<'a>, Refusal> {
        let unreadable = |error: io::Error| {
            Refusal::new(format!("cannot read the program: {error}"), "check its name and permissions").in_file(path)
        };
        // Asked before opening, because opening a pipe waits for a writer.
        if !std::fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(Refusal::new("this is not a regular file", "name a program file").in_file(path));
        }
        Ok(Source::new(Box::new(File::open(path).map_err(unreadable)?)))
    }

    fn new(mut input: Box<dyn Input + 'a>) -> Source<'a> {
        let mut head = Vec::new();
        let failure = input.by_ref().take(512).read_to_end(&mut head).err();
        Source {
            input,
            encoding: Encoding::of(&head),
            window: Vec::new(),
            window_offset: 0,
            window_reaches_end: false,
            next: 0,
            line: 1,
            text: 0..0,
            skipping: false,
            saw_semicolon: false,
            jumped_far: false,
            failure,
        }
    }

    pub fn is_encoded(&self) -> bool {
        self.encoding.mark_bytes > 0 || self.encoding.unit_bytes > 1
    }

    /// Of the block that [`Source::advance`] will read.
    pub fn place(&mut self) -> Place {
        while self.skipping {
            self.fill();
            match memchr::memchr2(b'\n', b'\r', &self.window[self.next..]) {
                Some(0) => {
                    self.pass_line_end();
                    self.skipping = false;
                }
                Some(length) => self.next += length,
                None => (self.next, self.skipping) = (self.window.len(), !self.window_reaches_end),
            }
        }
        Place { offset: self.window_offset + self.next as u64, line: self.line }
    }

    pub fn go_to(&mut self, place: Place) {
        match place.offset.checked_sub(self.window_offset).filter(|into| *into <= self.window.len() as u64) {
            Some(into) => self.next = into as usize,
            None => {
                self.window.clear();
                self.jumped_far = true;
                (self.window_offset, self.window_reaches_end, self.next) = (place.offset, false, 0);
            }
        }
        (self.line, self.text, self.skipping) = (place.line, 0..0, false);
    }

    /// The block that was last read, without its end. One past [`LONGEST_BLOCK`] is cut off just after that.
    pub fn text(&self) -> &[u8] {
        &self.window[self.text.clone()]
    }

    /// Reads the next block, which a line end or a `;` outside a comment ends.
    pub fn advance(&mut self) -> Option<Place> {
        let place = self.place();
        self.fill();
        let ahead = &self.window[self.next..self.window.len().min(self.next + LONGEST_BLOCK + 1)];
        if ahead.is_empty() {
            return None;
        }
        let end = match memchr::memchr3(b'\n', b'\r', b';', ahead) {
            Some(end) if ahead[end] == b';' => end_outside_comments(ahead),
            end => end,
        };
        self.skipping = end.is_none() && ahead.len() > LONGEST_BLOCK;
        self.text = self.next..self.next + end.unwrap_or(ahead.len());
        self.next = self.text.end;
        if end.is_some() && self.window[self.next] == b';' {
            self.saw_semicolon = true;
            let after = self.window[self.next + 1..].iter().take(LONGEST_BLOCK / 2);
            self.next += 1 + after.take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        }
        if !self.skipping {
            self.pass_line_end();
        }
        Some(place)
    }

    /// LF, CR, CR LF, CR CR LF, LF CR and LF CR CR each end one line.
    fn pass_line_end(&mut self) {
        let length = match self.window[self.next..] {
            [b'\r', b'\n', ..] => 2,
            [b'\r', b'\r', b'\n', ..] => 3,
            [b'\n', b'\r', b'\r', ..] => 3,
            [b'\n', b'\r', ..] => 2,
            [b'\n' | b'\r', ..] => 1,
            _ => return,
        };
        self.next += length;
        self.line += 1;
    }

    fn fill(&mut self) {
        if self.window_reaches_end || self.window.len() - self.next >= LOOK_AHEAD {
            return;
        }
        if self.next > 4 * KEPT_BEHIND {
            let dropped = self.next - KEPT_BEHIND;
            self.window.drain(..dropped);
            (self.window_offset, self.next, self.text) = (self.window_offset + dropped as u64, KEPT_BEHIND, 0..0);
        }
        let (held, unit) = (self.window.len(), self.encoding.unit_bytes as u64);
        let read = self
            .input
            .seek(SeekFrom::Start(self.encoding.mark_bytes + (self.window_offset + held as u64) * unit))
            .and_then(|_| self.input.by_ref().take(READ_CHARACTERS * unit).read_to_end(&mut self.window));
        self.encoding.narrow(&mut self.window, held);
        self.window_reaches_end = ((self.window.len() - held) as u64) < READ_CHARACTERS;
        self.failure = self.failure.take().or(read.err());
    }
}

fn end_outside_comments(text: &[u8]) -> Option<usize> {
    let line_end = memchr::memchr2(b'\n', b'\r', text);
    let (line, mut at) = (&text[..line_end.unwrap_or(text.len())], 0);
    while let Some(found) = memchr::memchr2(b'(', b';', &line[at..]) {
        at += found;
        if line[at] == b';' {
            return Some(at);
        }
        at += comment_end(&line[at..]).unwrap_or(line.len() - at);
    }
    line_end
}

impl Encoding {
    /// UTF-8 and Latin-1 need not be told apart, because they differ only inside comments.
    fn of(head: &[u8]) -> Encoding {
        let pairs = head.as_chunks::<2>().0;
        let mostly_zero_at = |side: usize| {
            5 * pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > 4 * pairs.len()
        };
        let (mark_bytes, unit_bytes, big_endian) = match head {
            [0xEF, 0xBB, 0xBF, ..] => (3, 1, false),
            [0xFF, 0xFE, 0, 0, ..] => (4, 4, false),
            [0, 0, 0xFE, 0xFF, ..] => (4, 4, true),
            [0xFF, 0xFE, ..] => (2, 2, false),
            [0xFE, 0xFF, ..] => (2, 2, true),
            _ if mostly_zero_at(1) => (0, 2, false),
            _ if mostly_zero_at(0) => (0, 2, true),
            _ => (0, 1, false),
        };
        Encoding { mark_bytes, unit_bytes, big_endian }
    }

    /// Turns each wide character from `start` on into its Latin-1 byte, or `?` if it has none.
    fn narrow(self, bytes: &mut Vec<u8>, start: usize) {
        if self.unit_bytes == 1 {
            return;
        }
        let count = (bytes.len() - start) / self.unit_bytes;
        for index in 0..count {
            let unit = &bytes[start + index * self.unit_bytes..][..self.unit_bytes];
            let append = |code: u32, byte: &u8| code << 8 | u32::from(*byte);
            let code = if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rev().fold(0, append) };
            bytes[start + index] = u8::try_from(code).unwrap_or(b'?');
        }
        bytes.truncate(start + count);
    }
}
