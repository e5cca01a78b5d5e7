//! Where the keys, values, list items and comments of a YAML text lie, which serde_yaml does not say.

use std::ops::Range;

pub struct Spans<'a> {
    pub text: &'a str,
    /// The text with its comments blanked and all that is quoted made into letters, byte for byte.
    bare: Vec<u8>,
    pub comments: Vec<Range<usize>>,
}

/// The entries of a mapping or the items of a list.
pub struct Collection {
    /// Whether it is written in brackets, with commas.
    pub is_flow: bool,
    /// Where its members begin on their lines.
    pub column: usize,
    pub inside: Range<usize>,
    /// Each without the space and comments around it. An item of a list that is not in brackets has its dash.
    pub members: Vec<Range<usize>>,
}

impl<'a> Spans<'a> {
    pub fn of(text: &'a str) -> Spans<'a> {
        let (bytes, mut comments) = (text.as_bytes(), Vec::new());
        let (mut bare, mut at, mut last_sign) = (bytes.to_vec(), 0, b'-');
        while let Some(&byte) = bytes.get(at) {
            let rest = &bytes[at..];
            let is_marker =
                (at == 0 || bytes[at - 1] == b'\n') && (rest.starts_with(b"---") || rest.starts_with(b"..."));
            let (length, filling) = match byte {
                b'#' if at == 0 || bytes[at - 1].is_ascii_whitespace() => {
                    comments.push(at..at + memchr::memchr(b'\n', rest).unwrap_or(rest.len()));
                    (comments[comments.len() - 1].len(), b' ')
                }
                b'"' | b'\'' if b":,-[{".contains(&last_sign) => (quoted_length(rest), b'q'),
                _ if is_marker => (3, b' '),
                _ => (1, byte),
            };
            bare[at..at + length].fill(filling);
            last_sign = if filling.is_ascii_whitespace() { last_sign } else { filling };
            at += length;
        }
        Spans { text, bare, comments }
    }

    pub fn line_start(&self, at: usize) -> usize {
        self.text[..at].rfind('\n').map_or(0, |end| end + 1)
    }

    pub fn line_end(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.len(), |length| at + length)
    }

    pub fn top(&self) -> Collection {
        self.collection(0..self.text.len(), 0)
    }

    /// The value of one of the file's own keys.
    pub fn list(&self, key: &str) -> Option<Collection> {
        Some(self.collection(self.find(&self.top(), key)?.1, 2))
    }

    pub fn item(&self, list: &Collection, index: usize) -> Option<Collection> {
        let item = list.members.get(index)?;
        Some(self.collection(item.start + usize::from(!list.is_flow)..item.end, list.column + 2))
    }

    /// Which entry has this key, and all that follows its colon.
    pub fn find(&self, entries: &Collection, key: &str) -> Option<(usize, Range<usize>)> {
        entries.members.iter().enumerate().find_map(|(index, entry)| {
            let colon = entry.start + memchr::memchr(b':', &self.bare[entry.clone()])?;
            (self.text[entry.start..colon].trim_matches([' ', '"', '\'']) == key)
                .then_some((index, colon + 1..entry.end))
        })
    }

    fn trimmed(&self, range: Range<usize>) -> Range<usize> {
        let kept = self.bare[range.clone()].trim_ascii_end();
        let end = range.start + kept.len();
        end - kept.trim_ascii_start().len()..end
    }

    fn collection(&self, range: Range<usize>, column_if_empty: usize) -> Collection {
        let whole = self.trimmed(range);
        let is_flow = whole.len() > 1 && b"[{".contains(&self.bare[whole.start]);
        let column = if whole.is_empty() { column_if_empty } else { whole.start - self.line_start(whole.start) };
        let inside = if is_flow { whole.start + 1..whole.end - 1 } else { whole };
        let is_dash =
            |at: usize| self.bare.get(at) == Some(&b'-') && self.bare.get(at + 1).is_none_or(u8::is_ascii_whitespace);
        let (mut members, mut start, mut depth) = (Vec::new(), inside.start, 0);
        for at in inside.clone() {
            let next_line = &self.bare[at + 1..];
            // A list may stand at the same depth as its key.
            let begins_member = || {
                next_line.iter().position(|byte| *byte != b' ') == Some(column)
                    && next_line[column] != b'\n'
                    && is_dash(at + 1 + column) == is_dash(inside.start)
            };
            match self.bare[at] {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                sign if depth == 0 && if is_flow { sign == b',' } else { sign == b'\n' && begins_member() } => {
                    members.push(self.trimmed(start..at));
                    start = at + 1;
                }
                _ => {}
            }
        }
        members.push(self.trimmed(start..inside.end));
        members.retain(|member| !member.is_empty());
        Collection { is_flow, column, inside, members }
    }
}

/// Of the quoted text that `rest` begins with, and its quotes.
fn quoted_length(rest: &[u8]) -> usize {
    let mut at = 1;
    loop {
        match (rest[0], rest.get(at), rest.get(at + 1)) {
            (_, None, _) => return rest.len(),
            (b'"', Some(b'\\'), _) | (b'\'', Some(b'\''), Some(b'\'')) => at += 2,
            (quote, Some(byte), _) if *byte == quote => return at + 1,
            _ => at += 1,
        }
    }
}
