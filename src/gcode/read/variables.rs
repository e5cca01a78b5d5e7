//! Macro variables, and which of them can be known off the machine.

use super::expression::Value;

pub const LOCALS: usize = 33;
pub type Locals = [Value; LOCALS + 1];

/// The local variable that each G65 letter sets, from A on. Zero where the letter is no argument.
const ARGUMENTS: [usize; 26] =
    [1, 2, 3, 7, 8, 9, 0, 11, 4, 5, 6, 0, 13, 0, 0, 0, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26];

pub struct Variables {
    pub locals: Locals,
    /// These outlive programs, so each is unknown until this program sets it.
    globals: Vec<Value>,
}

pub fn argument_variable(letter: u8) -> Option<usize> {
    Some(ARGUMENTS[usize::from(letter - b'A')]).filter(|variable| *variable != 0)
}

pub fn is_argument(number: u32) -> bool {
    number > 0 && ARGUMENTS.contains(&(number as usize))
}

/// Newer controls number the globals from 10000, and keep the old numbers as aliases.
fn global_index(number: u32) -> Option<usize> {
    matches!(number, 100..=199 | 500..=999 | 10_000..=10_999).then_some(number as usize % 10_000)
}

pub fn is_system(number: u32) -> bool {
    number as usize > LOCALS && global_index(number).is_none()
}

impl Variables {
    pub fn new() -> Variables {
        Variables { locals: [None; LOCALS + 1], globals: vec![Some(f64::NAN); 1000] }
    }

    /// Of a variable that is not a system variable.
    pub fn get(&self, number: u32) -> Value {
        global_index(number).map_or_else(|| *self.locals.get(number as usize)?, |index| self.globals[index])
    }

    /// Of a variable that is neither #0 nor a system variable.
    pub fn set(&mut self, number: u32, value: Value) {
        match global_index(number) {
            Some(index) => self.globals[index] = value,
            None => self.locals[number as usize] = value,
        }
    }

    /// After code that could not be simulated, and so may have set any of them.
    pub fn forget_globals(&mut self) {
        self.globals.fill(Some(f64::NAN));
    }

    pub fn forget_locals(&mut self) {
        self.locals[1..].fill(Some(f64::NAN));
    }
}
