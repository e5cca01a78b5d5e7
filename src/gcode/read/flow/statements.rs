//! Macro statements: assignments, jumps and loops.

use super::{Flow, Halt, Step};
use crate::gcode::read::block::{Block, Statement};
use crate::gcode::read::diagnostic::Gravity;
use crate::gcode::read::expression::Value;
use crate::gcode::read::lexer::whole;
use crate::gcode::read::search::Target;
use crate::gcode::read::source::Place;
use crate::gcode::read::variables::is_system;

const RUN_FROM_MEMORY: &str = "run the program from the control's memory, or post it without jumps and loops";
const USER_ALARM: u32 = 3000;
const STOP_WITH_MESSAGE: u32 = 3006;

impl Flow<'_> {
    pub(super) fn statement(&mut self, block: &Block, place: Place) -> Step {
        let condition = block.condition.unwrap_or(1.0);
        if matches!(block.statement, Statement::Goto(_) | Statement::Do(_) | Statement::End(_)) {
            self.bar_jump("GOTO or WHILE");
            if condition.is_nan() {
                return Err(self.unknown_branch(block));
            }
        }
        match block.statement {
            Statement::Do(number) if condition == 0.0 => {
                self.active.loops[number] = None;
                let here = self.source().place();
                let end = self.search(here, Target::PastEnd(number))?;
                self.jump(end, format_args!("DO{number} has no END{number}"))
            }
            _ if condition == 0.0 => Ok(()),
            Statement::Do(number) => {
                self.active.loops[number] = Some(place);
                Ok(())
            }
            Statement::End(number) => {
                self.jump(self.active.loops[number], format_args!("END{number} has no DO{number}"))
            }
            Statement::Goto(label) => self.go_to_label(block, label),
            Statement::Assign { variable, value } => self.assign(block, variable, value, condition.is_nan()),
            Statement::Print if self.active.in_macro && self.source().text().contains(&b'#') => {
                self.bar_unknown_macro();
                Ok(())
            }
            Statement::Print | Statement::Percent | Statement::Words => Ok(()),
        }
    }

    fn assign(&mut self, block: &Block, variable: f64, value: Value, in_doubt: bool) -> Step {
        let value = if in_doubt { Some(f64::NAN) } else { value };
        if self.active.in_macro && (variable.is_nan() || value.is_some_and(f64::is_nan)) {
            self.bar_unknown_macro();
        }
        let log = &mut self.control.log;
        if let Some(number) = block.unknown_variable {
            log.not_simulated(format_args!("only the machine knows the value of #{number}"));
        }
        match whole(variable) {
            None if variable.is_nan() => {
                self.variables.forget_globals();
                self.variables.forget_locals();
            }
            None | Some(0) => log.add(Gravity::ErrorInMainProgram, None, || format!("#{variable} cannot be set")),
            Some(USER_ALARM) if in_doubt => {}
            Some(USER_ALARM) if self.lacks_arguments.get() => {
                log.warning("with no arguments, the macro raises its own alarm; check a program that calls it");
                self.bar_from_stream("it is a macro that needs arguments", "send a program that calls it with G65");
                return Err(Halt::CutShort);
            }
            Some(USER_ALARM) => {
                log.add(Gravity::ErrorInMainProgram, None, || "the program raises its own alarm with #3000".into());
                return Err(Halt::CutShort);
            }
            Some(STOP_WITH_MESSAGE) => self.control.pause(),
            Some(number) if is_system(number) => self.control.set_system_variable(number, value.unwrap_or(0.0)),
            Some(number) => self.variables.set(number, value),
        }
        Ok(())
    }

    /// Looks forward first, then from the top.
    pub(super) fn go_to_label(&mut self, block: &Block, label: f64) -> Step {
        if label.is_nan() {
            return Err(self.unknown_branch(block));
        }
        let mut found = None;
        for from in [self.source().place(), self.active.top] {
            if let (None, Some(label)) = (found, whole(label)) {
                found = self.search(from, Target::Label(label))?;
            }
        }
        self.jump(found, format_args!("the program has no block N{label}"))
    }

    pub(super) fn search(&mut self, from: Place, target: Target) -> Result<Option<Place>, Halt> {
        let source = (self.active.source, &mut self.library.sources[self.active.source]);
        self.searcher.find(source, from, self.active.header, target).map_err(|_| {
            self.control.log.error("the program has too many jumps, over too great a distance, to follow");
            Halt::CutShort
        })
    }

    fn jump(&mut self, place: Option<Place>, if_missing: std::fmt::Arguments<'_>) -> Step {
        let Some(place) = place else {
            self.control.log.error(if_missing);
            return Err(Halt::CutShort);
        };
        self.jumped = true;
        self.source().go_to(place);
        Ok(())
    }

    pub(super) fn unknown_branch(&mut self, block: &Block) -> Halt {
        let cause = block.unknown_variable.map_or("the machine's state".into(), |number| format!("#{number}"));
        self.control.log.not_simulated(format_args!("the rest of the program, as what runs next depends on {cause}"));
        self.bar_from_stream(format_args!("what runs next depends on {cause}"), RUN_FROM_MEMORY);
        Halt::CutShort
    }

    /// Expanding a subprogram settles the jumps inside it, but the main program is sent as written.
    pub(super) fn bar_jump(&mut self, what: &str) {
        if self.calls.is_empty() {
            self.bar_from_stream(
                format_args!("{what} needs a search, and a stream cannot be searched"),
                RUN_FROM_MEMORY,
            );
        }
    }

    pub(super) fn bar_unknown_macro(&mut self) {
        let problem = "a subprogram cannot be expanded, because it uses values that only the machine knows";
        self.bar_from_stream(problem, "run the program from the control's memory");
    }
}
