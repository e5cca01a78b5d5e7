//! Decides which block runs next, and hands it to the control.

mod aliases;
mod calls;
mod ending;
mod statements;

use super::block::{Block, Statement};
use super::control::Control;
use super::diagnostic::Gravity;
use super::framing::{Opening, find_opening};
use super::lexer::{Unreadable, decoded};
use super::library::Library;
use super::search::Searcher;
use super::source::{Place, Source};
use super::units;
use super::variables::{Locals, Variables, is_argument, is_system};
use super::{Framing, Listener, Options, Reached, Reading};
use crate::refusal::Refusal;
use std::cell::Cell;
use std::path::Path;

/// The numbers kept for macros that live in the control.
pub const RESIDENT_MACROS: std::ops::RangeInclusive<u32> = 9000..=9999;
pub const SUPPLY_THE_SUBPROGRAM: &str = "add the subprogram to the file, or put its file beside it, or for a dropped program in the drop folder's subprograms/";
/// After this many the file is clearly not a program, and reading on would only take time.
const MOST_UNREADABLE_BLOCKS: usize = 1000;
/// A read from the file takes about as long as this many blocks.
const REPEATS_PER_FAR_JUMP: u64 = 12;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Halt {
    /// M02 or M30.
    Ended,
    /// M99 with no caller.
    Returned,
    /// The program's text ran out.
    RanOut,
    /// What happens next is not known, or is an alarm.
    CutShort,
    /// The rest of the file is of no interest.
    Abandoned,
}

type Step = Result<(), Halt>;

/// A program that is running, or waiting for one that it called.
#[derive(Clone, Copy)]
struct Activation {
    source: usize,
    /// Where the search for a block number starts.
    top: Place,
    header: Option<Place>,
    /// The open WHILE of each DO number.
    loops: [Option<Place>; 4],
    in_macro: bool,
    in_optional_call: bool,
}

struct Call {
    caller: Activation,
    resume: Place,
    entry: Place,
    repeats_left: u32,
    /// Of a G65: the caller's variables, and the arguments.
    locals: Option<Box<(Locals, Locals)>>,
}

struct Flow<'a> {
    options: &'a Options<'a>,
    library: Library<'a>,
    searcher: Searcher,
    control: Control<'a>,
    variables: Variables,
    active: Activation,
    calls: Vec<Call>,
    /// The block that is running.
    current: Place,
    /// For each source, the offset past the furthest block that has run.
    furthest: Vec<u64>,
    /// Reading each byte up to there once, in any order, is no repeat.
    free_bytes: u64,
    jumped: bool,
    found_code: bool,
    /// Whether the main program has read an argument that only a G65 would have given it.
    lacks_arguments: Cell<bool>,
    unreadable_blocks: usize,
    unstreamable: Option<Refusal>,
    framing: Framing,
}

pub fn run<'a>(
    mut source: Source<'a>,
    path: Option<&Path>,
    options: &'a Options<'a>,
    listener: &'a mut dyn Listener,
) -> Reading {
    let opening = find_opening(&mut source);
    let mut flow = Flow {
        options,
        framing: Framing { opening_percent: opening.percent, encoded: source.is_encoded(), ..Framing::default() },
        library: Library::new(source, path, options.subprogram_folders),
        searcher: Searcher::new(options.most_repeats),
        control: Control::new(options, listener),
        variables: Variables::new(),
        active: Activation {
            source: 0,
            top: opening.start,
            header: None,
            loops: [None; 4],
            in_macro: false,
            in_optional_call: false,
        },
        calls: Vec::new(),
        current: opening.start,
        furthest: vec![0],
        free_bytes: 0,
        jumped: false,
        found_code: false,
        lacks_arguments: Cell::new(false),
        unreadable_blocks: 0,
        unstreamable: None,
    };
    let mut block = Block::default();
    let mut step = flow.begin(&opening);
    let halt = loop {
        match step {
            Ok(()) => step = flow.step(&mut block),
            Err(halt) => break halt,
        }
    };
    flow.finish(halt)
}

impl<'a> Flow<'a> {
    fn source(&mut self) -> &mut Source<'a> {
        &mut self.library.sources[self.active.source]
    }

    fn begin(&mut self, opening: &Opening) -> Step {
        let log = &mut self.control.log;
        if opening.is_apt {
            log.alarm(240, "this is APT cutter-location data, not G-code; post it for a Haas first");
            return Err(Halt::Abandoned);
        }
        if let Some((line, count)) = opening.skipped {
            (log.line, self.framing.lines_before) = (line, count);
            log.warning("the text before the program is ignored");
        }
        if let Some((line, number)) = opening.empty.filter(|_| self.options.program.is_none()) {
            log.line = line;
            log.warning(format_args!("O{number:05} is empty, so the program after it is run"));
            self.framing.lines_before += opening.start.line - line;
        }
        let mut header = opening.header;
        if let Some(number) = self.options.program.filter(|number| Some(*number) != header.map(|header| header.1)) {
            let Some(place) = self.library.in_source(0, number) else {
                log.alarm(240, format_args!("the file holds no program O{number:05}"));
                return Err(Halt::Abandoned);
            };
            (header, self.active.top) = (Some((place, number)), place);
        }
        (self.active.header, self.framing.number) = header.unzip();
        self.control.weigh_units(units::weigh(&mut self.library.sources[0], self.active.top));
        self.library.sources[0].go_to(self.active.top);
        Ok(())
    }

    fn step(&mut self, block: &mut Block) -> Step {
        let Some(place) = self.source().advance() else { return self.run_out() };
        self.arrive(place)?;
        let (control, variables) = (&self.control, &self.variables);
        let read = |number| {
            let value = if is_system(number) { Some(control.system_variable(number)) } else { variables.get(number) };
            if value.is_none() && self.calls.is_empty() && is_argument(number) {
                self.lacks_arguments.set(true);
            }
            value
        };
        let text = self.library.sources[self.active.source].text();
        if let Err(unreadable) = block.parse(text, self.options.block_delete, &read) {
            block.read_past_fault(&text[text.len() - unreadable.left..]);
            self.control.salvage(block);
            // Guessing what it meant would only lead to more errors that are not there.
            if unreadable.alarm == Some(242) {
                self.control.lose_position();
            }
            return self.report_unreadable(unreadable, Gravity::Error);
        }
        if block.statement == Statement::Percent || (block.has_any(b"O") && Some(place) != self.active.header) {
            self.source().go_to(place);
            return self.run_out();
        }
        self.remark_on(block, place);
        if block.statement != Statement::Words {
            self.announce(block, false);
            return self.statement(block, place);
        }
        match block.condition {
            Some(condition) if condition.is_nan() => Err(self.unknown_branch(block)),
            Some(0.0) => {
                self.announce(block, false);
                self.note_conditional_words(block);
                Ok(())
            }
            _ => self.words(block),
        }
    }

    /// Files findings under the new block, and charges for it if it has run before.
    fn arrive(&mut self, place: Place) -> Step {
        let source = self.active.source;
        self.current = place;
        if source == 0 {
            if self.options.stop_before_line == Some(place.line) {
                return Err(Halt::Abandoned);
            }
            (self.control.log.line, self.control.log.elsewhere) = (place.line, None);
        } else {
            self.control.log.elsewhere = Some((self.library.names[source].clone(), place.line));
        }
        let bytes = self.library.sources[source].text().len() as u64 + 1;
        let fresh_bytes = (place.offset + bytes).saturating_sub(self.furthest[source]);
        self.furthest[source] += fresh_bytes;
        match (self.free_bytes + fresh_bytes).checked_sub(bytes) {
            Some(left) => self.free_bytes = left,
            None => _ = self.control.spend(1 + bytes / 64),
        }
        if std::mem::take(&mut self.source().jumped_far) {
            self.control.spend(REPEATS_PER_FAR_JUMP);
        }
        if self.control.is_exhausted() {
            let most = self.options.most_repeats;
            self.control.log.error(format_args!("loops, calls and cycles have not ended after {most} repeated blocks"));
            return Err(Halt::CutShort);
        }
        Ok(())
    }

    fn announce(&mut self, block: &Block, calls: bool) {
        let text = self.library.sources[self.active.source].text();
        self.control.announce(&Reached {
            line: self.control.log.line,
            bytes: text.len() + 1,
            text,
            block,
            depth: self.calls.len(),
            in_macro: self.active.in_macro,
            in_optional_call: self.active.in_optional_call,
            calls,
        });
    }

    fn remark_on(&mut self, block: &Block, place: Place) {
        let (log, oddities, machine) = (&mut self.control.log, block.oddities, self.options.machine);
        if oddities.long_comment {
            log.add(Gravity::Warning, Some(244), || "some controls refuse a comment of over 80 characters".into());
        }
        if oddities.percent_in_comment {
            log.warning("a % in a comment may end a serial transfer");
        }
        if oddities.nested_comment {
            log.add(Gravity::Warning, Some(244), || {
                "some controls end a comment at its first ), and alarm at the rest".into()
            });
        }
        if oddities.leading_colon {
            log.add(Gravity::Warning, Some(241), || "the control may not accept the : that starts this line".into());
        }
        if block.get(b'N').is_some_and(|number| number > 99_999.0) {
            log.warning("block numbers stop at N99999 on the control");
        }
        if let Some(letter) = block.first_with_point(b"NO") {
            log.alarm(242, format_args!("{letter} takes no decimal point"));
        }
        if block.arithmetic_failed {
            let message = "an expression has no answer, as in a division by zero or the root of a negative number";
            log.add(Gravity::ErrorInMainProgram, None, || message.into());
        }
        if block.uses_macros && !machine.settings.macros {
            log.add(Gravity::of_limit(machine.unconfirmed.macros), None, || "the control has no macro option".into());
        }
        if Some(place) == self.active.header && self.calls.is_empty() {
            if self.found_code {
                log.add(Gravity::Warning, Some(404), || "the O number should come before all other blocks".into());
            }
            if block.get(b'O').is_some_and(|number| number > 99_999.0) {
                log.alarm(405, "program numbers stop at O99999");
            }
        } else {
            self.found_code |= !block.is_empty();
        }
    }

    #[track_caller]
    fn report_unreadable(&mut self, unreadable: Unreadable, gravity: Gravity) -> Step {
        let text = self.library.sources[self.active.source].text();
        self.control.log.add(gravity, unreadable.alarm, || {
            let shown: String = decoded(&text[text.len() - unreadable.left..]).trim().chars().take(24).collect();
            let place = if shown.is_empty() {
                "at the end of the block".into()
            } else {
                format!("at `{}`", shown.replace(char::is_control, "?"))
            };
            format!("{}, {place}", unreadable.problem)
        });
        self.unreadable_blocks += 1;
        if self.unreadable_blocks == MOST_UNREADABLE_BLOCKS {
            self.control.log.not_simulated("the rest of the file, because so much of it is unreadable");
            return Err(Halt::Abandoned);
        }
        Ok(())
    }

    fn bar_from_stream(&mut self, problem: impl std::fmt::Display, remedy: &str) {
        let line = self.control.log.line;
        self.unstreamable.get_or_insert_with(|| Refusal::new(problem.to_string(), remedy).at_line(line));
    }
}
