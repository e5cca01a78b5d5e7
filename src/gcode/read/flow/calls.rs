//! Blocks of words, and the codes among them that call, return or end: G65, M96 to M99, M02 and M30.

use super::{Activation, Call, Flow, Halt, RESIDENT_MACROS, SUPPLY_THE_SUBPROGRAM, Step};
use crate::gcode::read::block::Block;
use crate::gcode::read::library::Lookup;
use crate::gcode::read::search::Target;
use crate::gcode::read::source::Place;
use crate::gcode::read::variables::{LOCALS, Locals, argument_variable};

const DEEPEST_CALL: usize = 20;
/// The macros that move, measure with and switch a probe in the spindle.
const PROBE_MACROS: std::ops::RangeInclusive<u32> = 9810..=9834;

#[derive(Clone, Copy, PartialEq)]
enum CallKind {
    Local,
    Program,
    Macro,
}

impl Flow<'_> {
    pub(super) fn words(&mut self, block: &mut Block) -> Step {
        self.resolve_alias(block);
        if block.g_codes().contains(&65.0) {
            if let Some(other) = block.g_codes().iter().find(|code| **code != 65.0) {
                self.control.log.hazard(format_args!("G{other:02} is no argument of a macro call, so it is left out"));
            }
            return self.call(block, CallKind::Macro);
        }
        if block.uses_macros {
            block.round_computed(self.control.digits_per_unit());
            if self.active.in_macro && block.has_unknown_word() {
                self.bar_unknown_macro();
            }
        }
        match block.count(b'M') {
            Some(97) => return self.call(block, CallKind::Local),
            Some(98) => return self.call(block, CallKind::Program),
            _ => {}
        }
        self.announce(block, false);
        self.control.execute(block);
        if block.g_codes().contains(&150.0) {
            self.bar_jump("G150's outline");
        }
        match block.count(b'M') {
            Some(2 | 30) => Err(Halt::Ended),
            Some(96) => Err(self.unknown_branch(block)),
            Some(99) => self.return_from_call(block),
            _ => Ok(()),
        }
    }

    /// A call or return that a false condition skips would still be in the stream.
    pub(super) fn note_conditional_words(&mut self, block: &Block) {
        if matches!(block.count(b'M'), Some(96 | 97 | 99)) {
            self.bar_jump("a conditional M96, M97 or M99");
        }
    }

    fn call(&mut self, block: &Block, kind: CallKind) -> Step {
        // A search moves the source's window, so the block is read again for the listener.
        let resume = self.source().place();
        let callee = self.callee(block, kind)?;
        self.library.sources[self.active.source].go_to(self.current);
        self.source().advance();
        self.announce(block, callee.is_some());
        if kind != CallKind::Macro {
            self.control.execute(block);
        }
        let Some((mut activation, entry)) = callee else {
            self.variables.forget_globals();
            if kind != CallKind::Macro {
                self.variables.forget_locals();
                // It shares the macro's local variables, which expansion does away with.
                if self.active.in_macro {
                    self.bar_unknown_macro();
                }
            }
            match block.count(b'P') {
                Some(number) if PROBE_MACROS.contains(&number) => self.control.note_probe(),
                _ => self.control.excuse_still_spindle(),
            }
            self.control.lose_position();
            return Ok(());
        };
        if block.has_unknown_word() {
            self.bar_unknown_macro();
        }
        let Some(repeats_left) = self.control.repeats(block).checked_sub(1) else { return Ok(()) };
        if self.calls.len() == DEEPEST_CALL {
            self.control.log.error(format_args!("calls are nested more than {DEEPEST_CALL} deep"));
            return Err(Halt::CutShort);
        }
        let locals = (kind == CallKind::Macro).then(|| Box::new((self.variables.locals, self.arguments(block))));
        if let Some(locals) = &locals {
            self.variables.locals = locals.1;
        }
        activation.in_macro |= locals.is_some();
        activation.in_optional_call |= block.optional;
        self.calls.push(Call { caller: self.active, resume, entry, repeats_left, locals });
        self.furthest.resize(self.library.sources.len(), 0);
        (self.active, self.jumped) = (activation, true);
        self.source().go_to(entry);
        Ok(())
    }

    /// The program that a block calls and the place where it starts, or `None` if it cannot be simulated.
    fn callee(&mut self, block: &Block, kind: CallKind) -> Result<Option<(Activation, Place)>, Halt> {
        if [b'P', b'L'].iter().any(|letter| block.get(*letter).is_some_and(f64::is_nan)) {
            return Err(self.unknown_branch(block));
        }
        let Some(number) = block.count(b'P') else {
            self.control.log.error("a call needs P, with a whole number");
            return Ok(None);
        };
        let activation = Activation { loops: [None; 4], ..self.active };
        if kind == CallKind::Local {
            let entry = self.search(self.active.top, Target::Label(number))?;
            if entry.is_none() {
                self.control.log.error(format_args!("M97 calls N{number}, but the program has no such block"));
            }
            return Ok(entry.map(|entry| (activation, entry)));
        }
        match self.library.find(number, self.active.source) {
            Lookup::Found(..) if kind == CallKind::Macro && block.repeated.is_some() => {
                self.control.log.not_simulated("a macro call that repeats an argument letter");
                self.bar_unknown_macro();
            }
            Lookup::Found(source, top) => {
                return Ok(Some((Activation { source, top, header: Some(top), ..activation }, top)));
            }
            Lookup::Missing => {
                let problem = format_args!("O{number:05} is neither in this file nor in one beside it");
                self.control.log.not_simulated(problem);
                if !RESIDENT_MACROS.contains(&number) {
                    self.bar_from_stream(problem, SUPPLY_THE_SUBPROGRAM);
                }
            }
            Lookup::Ambiguous(first, second) => {
                let problem = format_args!("O{number:05} is in both {first} and {second}, which differ");
                self.control.log.not_simulated(problem);
                self.bar_from_stream(problem, "remove or renumber one of them");
            }
        }
        Ok(None)
    }

    fn arguments(&mut self, block: &Block) -> Locals {
        let mut locals = [None; LOCALS + 1];
        for (letter, value) in block.words() {
            if let Some(variable) = argument_variable(letter) {
                let is_length = !b"DEFHMST".contains(&letter);
                locals[variable] = Some(if is_length { self.control.argument(block, letter, value) } else { value });
            }
        }
        locals
    }

    fn return_from_call(&mut self, block: &Block) -> Step {
        let label = block.get(b'P');
        let Some(call) = self.calls.last_mut() else {
            let Some(label) = label else {
                self.bar_from_stream(
                    "it ends in M99, so it is a subprogram or repeats for ever",
                    "send the program that calls it, or end it with M30",
                );
                return Err(Halt::Returned);
            };
            self.bar_jump("M99 P");
            return self.go_to_label(block, label);
        };
        if call.repeats_left > 0 {
            call.repeats_left -= 1;
            if let Some(locals) = &call.locals {
                self.variables.locals = locals.1;
            }
            self.library.sources[self.active.source].go_to(call.entry);
            return Ok(());
        }
        if let Some(locals) = &call.locals {
            self.variables.locals = locals.0;
        }
        self.active = call.caller;
        self.library.sources[self.active.source].go_to(call.resume);
        self.calls.pop();
        label.map_or(Ok(()), |label| self.go_to_label(block, label))
    }

    /// The text of the running program has ended with no M30 or M99.
    pub(super) fn run_out(&mut self) -> Step {
        if self.calls.is_empty() {
            return Err(Halt::RanOut);
        }
        self.control.log.error("the subprogram ends with no M99");
        Err(Halt::CutShort)
    }
}
