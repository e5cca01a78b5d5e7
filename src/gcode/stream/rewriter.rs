//! Writes out the blocks in the order that they run, which puts each subprogram in place of its call.

use super::changes::{Change, Changes};
use super::{Stream, spelling};
use crate::gcode::motion::Event;
use crate::gcode::read::{Framing, LOCALS, Listener, Reached, Statement};
use crate::refusal::{Refusal, printable};

/// A streamed program is not stored, so its number clashes with none in the control.
pub const ADDED_NUMBER: &str = "O00001";

#[derive(Default)]
pub struct Rewriter {
    header: Option<String>,
    header_moved: bool,
    body: String,
    changes: Changes,
    /// The first line whose G47 text would have to change.
    altered_engraving: Option<usize>,
    pub saw_block_delete: bool,
}

enum Treatment {
    AsWritten,
    Dropped,
    /// Only the comments stay.
    Emptied,
    /// Written from its values, without these letters.
    Resolved(&'static [u8]),
}

fn treatment(reached: &Reached<'_>) -> Treatment {
    let block = reached.block;
    let (m_code, is_macro_call) = (block.count(b'M'), block.g_codes().contains(&65.0));
    if reached.calls {
        return if is_macro_call { Treatment::Emptied } else { Treatment::Resolved(b"LMP") };
    }
    if reached.depth == 0 {
        return Treatment::AsWritten;
    }
    match block.statement {
        Statement::Goto(_) | Statement::Do(_) | Statement::End(_) => Treatment::Dropped,
        _ if block.condition == Some(0.0) => Treatment::Dropped,
        _ if block.has_any(b"O") && !is_macro_call => Treatment::Emptied,
        Statement::Words if m_code == Some(99) && !is_macro_call => Treatment::Resolved(b"MP"),
        Statement::Assign { variable, .. } if reached.in_macro && variable <= LOCALS as f64 => Treatment::Dropped,
        Statement::Words | Statement::Assign { .. } if reached.in_macro && block.uses_macros => {
            Treatment::Resolved(b"")
        }
        _ => Treatment::AsWritten,
    }
}

impl Listener for Rewriter {
    fn event(&mut self, _: Event) {}

    fn block(&mut self, reached: &Reached<'_>) {
        let (block, treatment, start) = (reached.block, treatment(reached), self.body.len());
        let as_written = matches!(treatment, Treatment::AsWritten);
        self.saw_block_delete |= block.optional;
        if (reached.in_optional_call && !block.optional) || (block.optional && !as_written) {
            self.body.push('/');
        }
        let after_slash = self.body.len();
        let mut note = |change: Change| {
            if change.alters_engraving(block) {
                self.altered_engraving.get_or_insert(reached.line);
            }
            self.changes.note(change, reached.line);
        };
        match treatment {
            Treatment::AsWritten => spelling::respell(reached.text, block, &mut self.body, &mut note),
            Treatment::Dropped => {}
            Treatment::Emptied => spelling::comments(reached.text, &mut self.body, &mut note),
            Treatment::Resolved(omitted) => {
                spelling::resolved_assignment(block.statement, &mut self.body);
                spelling::resolved_words(block, omitted, &mut self.body);
                spelling::comments(reached.text, &mut self.body, &mut note);
                self.body.truncate(after_slash + self.body[after_slash..].trim_end().len());
            }
        }
        if reached.calls {
            let code = block.count(b'M').filter(|_| !block.g_codes().contains(&65.0));
            let code = code.map_or("G65".into(), |code| format!("M{code}"));
            note(Change::Expanded(format!("{code} P{}", block.count(b'P').unwrap_or(0))));
        }
        if self.body.len() == after_slash && (reached.depth > 0 || !as_written) {
            return self.body.truncate(start);
        }
        self.body.push('\n');
        if reached.depth == 0 && block.has_any(b"O") && self.header.is_none() {
            self.header = Some(self.body.split_off(start).trim_start().into());
            self.header_moved = !self.body.trim().is_empty();
            self.body.truncate(self.body.trim_end().len());
            self.body.extend(self.header_moved.then_some('\n'));
        }
    }
}

impl Rewriter {
    pub fn finish(mut self, framing: &Framing) -> Result<Stream, Refusal> {
        if let Some(line) = self.altered_engraving {
            return Err(spelling::engraving_refusal(line));
        }
        let lines = |count: usize| if count == 1 { "1 line".into() } else { format!("{count} lines") };
        let framing_changes = [
            (framing.encoded, "Converted the text to plain ASCII.".into()),
            (framing.literal_semicolons, "Replaced each literal ; with a line end.".into()),
            (framing.lines_before > 0, format!("Left out {} before the program.", lines(framing.lines_before))),
            (!framing.opening_percent, "Added the opening %.".into()),
            (self.header.is_none(), format!("Added the program number {ADDED_NUMBER}.")),
            (self.header_moved, "Moved the O number to the top.".into()),
            (!framing.ended, "Added M30.".into()),
            (framing.lines_after > 0, format!("Left out {} after the program's end.", lines(framing.lines_after))),
            (!framing.closing_percent, "Added the closing %.".into()),
        ];
        let names = framing.subprogram_files.iter().filter_map(|file| file.file_name());
        let borrowed = names.map(|name| format!("Took subprograms from {}.", printable(&name.to_string_lossy())));
        let framing_changes =
            framing_changes.into_iter().filter_map(|(made, sentence)| made.then_some(sentence)).chain(borrowed);
        self.body.insert_str(0, &format!("%\n{}", self.header.unwrap_or(format!("{ADDED_NUMBER}\n"))));
        self.body.push_str(if framing.ended { "%\n" } else { "M30\n%\n" });
        Ok(Stream { text: self.body, changes: framing_changes.chain(self.changes.sentences()).collect() })
    }
}
