//! Macro expressions, evaluated as they are parsed so that no tree is built.

use super::lexer::{Parsed, after_blanks, fail, keyword, sign, symbol, unsigned};
use nom::Parser;
use nom::combinator::opt;
use std::cell::Cell;

/// `None` is an empty variable, which differs from zero only in EQ and NE and as a word's value.
pub type Value = Option<f64>;

const DEEPEST_NESTING: usize = 32;

type Operation = fn(f64, f64) -> f64;
type Function = fn(f64) -> f64;

/// Name, precedence and meaning.
const OPERATORS: [(&str, u8, Operation); 14] = [
    ("*", 4, |a, b| a * b),
    ("/", 4, |a, b| a / b),
    ("+", 3, |a, b| a + b),
    ("-", 3, |a, b| a - b),
    ("MOD", 4, |a, b| a.round() % b.round()),
    ("EQ", 2, |a, b| f64::from(a == b)),
    ("NE", 2, |a, b| f64::from(a != b)),
    ("GT", 2, |a, b| f64::from(a > b)),
    ("LT", 2, |a, b| f64::from(a < b)),
    ("GE", 2, |a, b| f64::from(a >= b)),
    ("LE", 2, |a, b| f64::from(a <= b)),
    ("AND", 1, |a, b| (a as i64 & b as i64) as f64),
    ("OR", 1, |a, b| (a as i64 | b as i64) as f64),
    ("XOR", 1, |a, b| (a as i64 ^ b as i64) as f64),
];

const FUNCTIONS: [(&str, Function); 13] = [
    ("SIN", |degrees| degrees.to_radians().sin()),
    ("COS", |degrees| degrees.to_radians().cos()),
    ("TAN", |degrees| degrees.to_radians().tan()),
    ("ASIN", |ratio| ratio.asin().to_degrees()),
    ("ACOS", |ratio| ratio.acos().to_degrees()),
    ("ATAN", |ratio| ratio.atan().to_degrees()),
    ("SQRT", f64::sqrt),
    ("ABS", f64::abs),
    ("ROUND", f64::round),
    ("FIX", f64::trunc),
    ("FUP", |number| number.abs().ceil().copysign(number)),
    ("LN", f64::ln),
    ("EXP", f64::exp),
];

/// Evaluates the expressions of one block.
pub struct Evaluator<'v> {
    read: &'v dyn Fn(u32) -> Value,
    /// The first variable read whose value only the machine knows.
    pub unknown_variable: Cell<Option<u32>>,
    /// Whether known operands had no answer, as in a division by zero.
    pub failed: Cell<bool>,
}

impl<'v> Evaluator<'v> {
    pub fn new(read: &'v dyn Fn(u32) -> Value) -> Evaluator<'v> {
        Evaluator { read, unknown_variable: Cell::new(None), failed: Cell::new(false) }
    }

    pub fn expression<'a>(&self, input: &'a [u8]) -> Parsed<'a, Value> {
        self.binding(input, 0, 0)
    }

    /// A number, variable, bracket or function call, with an optional sign.
    pub fn operand<'a>(&self, input: &'a [u8]) -> Parsed<'a, Value> {
        self.signed(input, 0)
    }

    /// What follows a `#`.
    pub fn variable_number<'a>(&self, input: &'a [u8]) -> Parsed<'a, f64> {
        self.unsigned(input, 0).map(|(rest, number)| (rest, number.unwrap_or(0.0).round()))
    }

    /// Takes only the operators that bind more tightly than `precedence`.
    fn binding<'a>(&self, input: &'a [u8], precedence: u8, depth: usize) -> Parsed<'a, Value> {
        let (mut rest, mut left) = self.signed(input, depth)?;
        loop {
            if matches!(after_blanks(rest), [] | [b']' | b'(', ..]) {
                return Ok((rest, left));
            }
            let found = OPERATORS.iter().find_map(|operator| Some((keyword(operator.0)(rest).ok()?.0, operator)));
            let Some((after, &(name, level, operation))) = found.filter(|(_, operator)| operator.1 > precedence) else {
                return Ok((rest, left));
            };
            let (after, right) = self.binding(after, level, depth)?;
            let (a, b) = (left.unwrap_or(0.0), right.unwrap_or(0.0));
            left = Some(match name {
                _ if a.is_nan() || b.is_nan() => f64::NAN,
                "EQ" | "NE" if left.is_none() != right.is_none() => f64::from(name == "NE"),
                _ => self.checked(operation(a, b)),
            });
            rest = after;
        }
    }

    fn signed<'a>(&self, input: &'a [u8], depth: usize) -> Parsed<'a, Value> {
        let (rest, sign) = sign(input)?;
        self.unsigned(rest, depth).map(|(rest, value)| (rest, value.map(|value| sign * value)))
    }

    fn unsigned<'a>(&self, input: &'a [u8], depth: usize) -> Parsed<'a, Value> {
        if depth > DEEPEST_NESTING {
            return fail(input, 241, "brackets are nested too deeply");
        }
        if let (rest, Some(number)) = opt(unsigned).parse(input)? {
            return Ok((rest, Some(number.value)));
        }
        if let Ok((rest, ())) = symbol(b'#')(input) {
            let (rest, number) = self.unsigned(rest, depth + 1)?;
            return Ok((rest, self.variable(number.unwrap_or(0.0).round())));
        }
        if symbol(b'[')(input).is_ok() {
            return self.bracket(input, depth);
        }
        let Some((rest, function)) =
            FUNCTIONS.iter().find_map(|named| Some((keyword(named.0)(input).ok()?.0, named.1)))
        else {
            return fail(input, 241, "a number, variable or [ is missing");
        };
        let (rest, argument) = self.bracket(rest, depth)?;
        let argument = argument.unwrap_or(0.0);
        Ok((rest, Some(if argument.is_nan() { argument } else { self.checked(function(argument)) })))
    }

    fn bracket<'a>(&self, input: &'a [u8], depth: usize) -> Parsed<'a, Value> {
        let (rest, ()) = symbol(b'[')(input).or_else(|_| fail(input, 241, "a [ is missing"))?;
        let (rest, value) = self.binding(rest, 0, depth + 1)?;
        let (rest, ()) = symbol(b']')(rest).or_else(|_| fail(rest, 241, "a ] is missing"))?;
        Ok((rest, value))
    }

    fn variable(&self, number: f64) -> Value {
        if number.is_nan() || number < 0.0 {
            self.failed.set(self.failed.get() || number < 0.0);
            return Some(f64::NAN);
        }
        let value = (self.read)(number as u32);
        if value.is_some_and(f64::is_nan) && self.unknown_variable.get().is_none() {
            self.unknown_variable.set(Some(number as u32));
        }
        value
    }

    fn checked(&self, result: f64) -> f64 {
        self.failed.set(self.failed.get() || !result.is_finite());
        if result.is_finite() { result } else { f64::NAN }
    }
}
