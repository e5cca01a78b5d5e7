//! Runs a program as a Haas control would, in constant memory, and reports what it does and what is wrong with it.
//!
//! Inside this module a number that only the machine knows is NaN, so that whatever depends on it is unknown too.
//! No move with an unknown end, start or feed is reported.

mod block;
mod control;
mod diagnostic;
mod expression;
mod flow;
mod framing;
mod lexer;
mod library;
mod listing;
mod pieces;
mod search;
mod source;
#[cfg(test)]
mod tests;
mod units;
mod variables;

pub use block::{Block, LONGEST_COMMENT, Statement};
pub use control::{CycleWords, FeedMode, Modal, Spindle};
pub use diagnostic::{Diagnostic, Severity};
pub use lexer::{decoded, is_blank};
pub use listing::{Listed, list};
pub use pieces::{Piece, pieces};
pub use variables::LOCALS;

use super::motion::Event;
use crate::geometry::Box3;
use crate::machine::Machine;
use crate::refusal::Refusal;
use source::Source;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub machine: &'a Machine,
    /// The height, above the work zero, that stands in for Z home while the offsets are unknown.
    /// The tool starts there, over the work zero.
    pub home_z_mm: f64,
    /// Whether the program says how the control's units are set, rather than being checked against the machine.
    pub units_from_program: bool,
    /// The BLOCK DELETE switch.
    pub block_delete: bool,
    /// Whether D offsets hold only wear, so that an unknown one is taken as zero. One that is known still applies.
    pub zero_wear: bool,
    /// The O number to run, in place of the file's first program.
    pub program: Option<u32>,
    /// Where else to look for a subprogram, in order, when the program's own folder lacks it.
    pub subprogram_folders: &'a [PathBuf],
    /// Ends the run on reaching this line, so that [`Reading::modal`] is the state just before it.
    pub stop_before_line: Option<usize>,
    /// How many blocks loops and subprograms may repeat, and moves cycles may generate, in all.
    pub most_repeats: u64,
}

impl<'a> Options<'a> {
    pub fn new(machine: &'a Machine) -> Options<'a> {
        Options {
            machine,
            home_z_mm: 100.0,
            units_from_program: false,
            block_delete: false,
            zero_wear: false,
            program: None,
            subprogram_folders: &[],
            stop_before_line: None,
            most_repeats: 5_000_000,
        }
    }
}

/// Receives a program's effects in order. Any `FnMut(Event)` is one.
pub trait Listener {
    fn event(&mut self, event: Event);

    /// Each block as it is reached, ahead of its events. Blank lines and comments are blocks too.
    fn block(&mut self, _block: &Reached<'_>) {}
}

impl<F: FnMut(Event)> Listener for F {
    fn event(&mut self, event: Event) {
        self(event);
    }
}

pub struct Reached<'a> {
    /// Within another file, the line of the call that led there.
    pub line: usize,
    /// What the block costs on the serial link: its text and one line end.
    pub bytes: usize,
    pub text: &'a [u8],
    pub block: &'a Block,
    /// How many calls deep it is.
    pub depth: usize,
    /// Within a G65 call, whose local variables are its own.
    pub in_macro: bool,
    /// Within a call that block delete would skip.
    pub in_optional_call: bool,
    /// Whether it calls a subprogram that was found, and so is followed by that subprogram's blocks.
    pub calls: bool,
}

/// What is known once the run has ended.
#[derive(Clone, Debug)]
pub struct Reading {
    /// In line order. Repeats of one kind are counted rather than listed.
    pub diagnostics: Vec<Diagnostic>,
    /// From here on, moves may be drawn in the wrong place, because an offset or the like is unknown.
    pub misplaced_from_line: Option<usize>,
    /// In order of first use.
    pub tools: Vec<u32>,
    /// Of the tool's tip, without the moves to home.
    pub extents: Option<Box3>,
    pub feed_length_mm: f64,
    /// Why the program cannot be drip-fed, even with its subprograms expanded.
    pub unstreamable: Option<Refusal>,
    pub framing: Framing,
    pub modal: Modal,
}

/// How the program sits in its file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Framing {
    pub opening_percent: bool,
    pub closing_percent: bool,
    pub number: Option<u32>,
    /// Whether the run reached M30 or M02.
    pub ended: bool,
    /// Lines that hold something, before the program and after its end.
    pub lines_before: usize,
    pub lines_after: usize,
    /// UTF-16, UTF-32 or a byte-order mark.
    pub encoded: bool,
    pub literal_semicolons: bool,
    /// The other files that supplied subprograms.
    pub subprogram_files: Vec<PathBuf>,
}

impl Reading {
    pub fn first_error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.severity == Severity::Error)
    }
}

/// Runs a program that is in memory. Only its own text can supply subprograms.
pub fn interpret(text: &[u8], options: &Options<'_>, listener: &mut dyn Listener) -> Reading {
    flow::run(Source::of_bytes(text), None, options, listener)
}

/// Runs a program file. A subprogram that it does not hold is looked for in the files beside it.
pub fn interpret_file(path: &Path, options: &Options<'_>, listener: &mut dyn Listener) -> Result<Reading, Refusal> {
    Ok(flow::run(Source::open(path)?, Some(path), options, listener))
}

/// The control's state just before `line` first runs, or at the end if it never does.
pub fn state_before(text: &[u8], line: usize, options: &Options<'_>) -> Modal {
    interpret(text, &Options { stop_before_line: Some(line), ..*options }, &mut |_| {}).modal
}
