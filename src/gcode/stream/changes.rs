//! The record of what preparing a program changed.

use crate::gcode::read::Block;
use std::collections::BTreeMap;

const MOST_LISTED_LINES: usize = 10;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Spelling,
    CommentCharacters,
    CommentSplit,
    BlockNumber,
    /// The call, such as `M98 P1012`.
    Expanded(String),
}

impl Change {
    /// G47 engraves its block's comment.
    pub fn alters_engraving(&self, block: &Block) -> bool {
        matches!(self, Change::CommentCharacters | Change::CommentSplit) && block.g_codes().contains(&47.0)
    }
}

/// The first few lines of the original that each change touched, and whether there are more.
#[derive(Default)]
pub struct Changes(BTreeMap<Change, (Vec<usize>, bool)>);

impl Changes {
    pub fn note(&mut self, change: Change, line: usize) {
        let (lines, more) = self.0.entry(change).or_default();
        match lines.len() {
            _ if lines.contains(&line) => {}
            MOST_LISTED_LINES => *more = true,
            _ => lines.push(line),
        }
    }

    pub fn sentences(self) -> impl Iterator<Item = String> {
        self.0.into_iter().map(|(change, (lines, more))| {
            let what = match change {
                Change::Spelling => "Wrote the code in upper case, with no blanks or stray marks inside words".into(),
                Change::CommentCharacters => "Replaced characters that the control cannot take in comments".into(),
                Change::CommentSplit => "Split comments of over 80 characters".into(),
                Change::BlockNumber => "Removed block numbers above N99999".into(),
                Change::Expanded(call) => format!("Expanded {call} in place"),
            };
            let noun = if lines.len() == 1 { "line" } else { "lines" };
            let lines: Vec<String> = lines.iter().map(usize::to_string).collect();
            format!("{what} ({noun} {}{}).", lines.join(", "), if more { " and more" } else { "" })
        })
    }
}
