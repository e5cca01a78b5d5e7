//! What is left to check once the run has halted.

use super::{Flow, Halt};
use crate::gcode::read::Reading;
use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Gravity;
use crate::gcode::read::framing::{Content, content};

impl Flow<'_> {
    pub(super) fn finish(mut self, halt: Halt) -> Reading {
        self.control.flush();
        let last_line = self.control.log.line;
        self.control.log.elsewhere = None;
        let next_ending = if halt == Halt::Abandoned { None } else { self.read_the_rest(halt) };
        self.control.log.line = last_line;
        let returns = halt == Halt::Returned || (halt == Halt::CutShort && next_ending == Some(99));
        let is_subprogram = returns && !self.control.has_changed_tool();
        self.judge_ending(halt, is_subprogram);
        if halt == Halt::CutShort {
            self.bar_from_stream("it stops before its end", "send a program that runs through to M30");
        }
        self.framing.subprogram_files = self.library.other_files();
        self.framing.ended = halt == Halt::Ended;
        self.framing.literal_semicolons = self.library.sources.iter().any(|source| source.saw_semicolon);
        self.control.into_reading(is_subprogram, self.unstreamable, self.framing)
    }

    fn judge_ending(&mut self, halt: Halt, is_subprogram: bool) {
        let log = &mut self.control.log;
        if let Some(failure) = self.library.sources.iter().find_map(|source| source.failure.as_ref()) {
            log.error(format_args!("the file could not be read to its end: {failure}"));
        }
        match halt {
            Halt::RanOut if !self.found_code => {
                log.line = 1;
                log.alarm(240, "the file holds no program");
            }
            Halt::RanOut if self.framing.opening_percent && !self.framing.closing_percent => {
                log.alarm(412, "the file is cut short: it has neither M30 nor a closing %");
            }
            Halt::RanOut => log.warning("the program ends with no M30"),
            Halt::Returned if is_subprogram => log.warning("this is a subprogram; check the program that calls it too"),
            Halt::Returned => log.warning("M99 repeats the program for ever; one pass was checked"),
            Halt::Ended | Halt::CutShort | Halt::Abandoned => {}
        }
    }

    /// Checks the spelling of the blocks that did not run, since the control reads them all when it loads the file.
    /// Returns the first M02, M30 or M99 among them.
    fn read_the_rest(&mut self, halt: Halt) -> Option<u32> {
        let end_of_run = self.calls.first().map_or_else(|| self.library.sources[0].place(), |call| call.resume);
        self.active = self.calls.first().map_or(self.active, |call| call.caller);
        let start = if self.jumped { self.active.top } else { end_of_run };
        self.source().go_to(start);
        let (mut block, mut first_ending, mut inside) = (Block::default(), None, true);
        let (mut other_programs, mut first_other_line) = (0, 0);
        while let Some(place) = self.source().advance() {
            let text = self.library.sources[0].text();
            let content = content(text, &mut block);
            let is_after = place.offset >= end_of_run.offset;
            self.framing.lines_after +=
                usize::from(is_after && !matches!(content, Content::Nothing | Content::Percent));
            match content {
                Content::Percent => (self.framing.closing_percent, inside) = (true, false),
                Content::ProgramNumber(_) if Some(place) != self.active.header => {
                    inside = true;
                    other_programs += 1;
                    first_other_line = if other_programs == 1 { place.line } else { first_other_line };
                }
                Content::Ending => first_ending = first_ending.or(block.count(b'M')),
                Content::Broken | Content::Prose if inside => {
                    let may_run = halt == Halt::CutShort && other_programs == 0;
                    let may_run = may_run && (content == Content::Broken || first_ending.is_none());
                    if (may_run || content == Content::Broken) && !self.control.log.has_error_at(place.line) {
                        let Err(unreadable) = block.parse(text, false, &|_| Some(f64::NAN)) else { continue };
                        self.control.log.line = place.line;
                        let gravity = if may_run { Gravity::Error } else { Gravity::Warning };
                        if self.report_unreadable(unreadable, gravity).is_err() {
                            break;
                        }
                    }
                }
                _ => {}
            }
        }
        if other_programs > 0 && !self.jumped && self.options.program.is_none() {
            self.control.log.line = first_other_line;
            self.control.log.warning(format_args!("only the first program runs; the file holds {other_programs} more"));
        }
        first_ending
    }
}
