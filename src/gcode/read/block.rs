//! One block, parsed whole before any of it acts.

use super::expression::{Evaluator, Value};
use super::lexer::{
    Parsed, Unreadable, after_blanks, comment_end, decoded, fail, keyword, sign, symbol, unsigned, whole,
};
use super::source::LONGEST_BLOCK;
use nom::branch::alt;
use nom::combinator::opt;
use nom::{Err, Parser};

const MOST_G_CODES: usize = 16;
const MOST_FAULTS_PASSED: usize = 4;
pub const LONGEST_COMMENT: usize = 80;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Statement {
    /// Words, a comment or nothing.
    #[default]
    Words,
    Percent,
    Assign {
        variable: f64,
        value: Value,
    },
    Goto(f64),
    /// `DOn`, whose WHILE is the block's condition.
    Do(usize),
    End(usize),
    /// DPRNT, POPEN or PCLOS.
    Print,
}

/// What a control would accept, or might, but a careful programmer would not write.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Oddities {
    pub long_comment: bool,
    pub percent_in_comment: bool,
    pub nested_comment: bool,
    pub leading_colon: bool,
    /// `,C` or `,R`.
    pub corner_break: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    values: [f64; 26],
    /// Sets of letters, one bit each.
    present: u32,
    without_point: u32,
    computed: u32,
    g_codes: [f64; MOST_G_CODES],
    g_count: usize,
    /// The first letter that appears twice.
    pub repeated: Option<char>,
    /// The M codes that a later one has displaced.
    pub surplus_m_codes: [Option<u16>; 3],
    pub statement: Statement,
    /// Of an IF or WHILE: zero is false.
    pub condition: Option<f64>,
    /// Whether block delete skips some of it.
    pub optional: bool,
    pub uses_macros: bool,
    /// The first variable that it reads whose value only the machine knows.
    pub unknown_variable: Option<u32>,
    pub arithmetic_failed: bool,
    pub oddities: Oddities,
}

const fn bit(letter: u8) -> u32 {
    1 << (letter - b'A')
}

/// A set of address letters, for [`Block::has_only`].
pub const fn letters(list: &[u8]) -> u32 {
    match list {
        [] => 0,
        [first, rest @ ..] => bit(*first) | letters(rest),
    }
}

impl Block {
    /// Replaces `self` with the block in `text`. `read` gives the value of a macro variable.
    pub(super) fn parse(
        &mut self,
        text: &[u8],
        block_delete: bool,
        read: &dyn Fn(u32) -> Value,
    ) -> Result<(), Unreadable> {
        *self = Block::default();
        if text.len() > LONGEST_BLOCK {
            return Err(Unreadable { left: text.len(), problem: "the line is too long", alarm: Some(246) });
        }
        let evaluator = Evaluator::new(read);
        let mut rest = after_blanks(text);
        while let Some(first) = rest.first() {
            if *first == b'/' && block_delete {
                self.optional = true;
                break;
            }
            rest = match self.item(rest, &evaluator) {
                Ok((rest, ())) => after_blanks(rest),
                Err(Err::Error(unreadable) | Err::Failure(unreadable)) => return Err(unreadable),
                Err(Err::Incomplete(_)) => break,
            };
        }
        self.unknown_variable = evaluator.unknown_variable.get();
        self.arithmetic_failed = evaluator.failed.get() && self.condition != Some(0.0);
        Ok(())
    }

    /// Takes in what words it can from the text at a fault on, for a block that is only mined for its modes.
    pub(super) fn read_past_fault(&mut self, mut rest: &[u8]) {
        let evaluator = Evaluator::new(&|_| Some(f64::NAN));
        for _ in 0..MOST_FAULTS_PASSED {
            // All that follows an unclosed ( is comment.
            let next = rest.iter().skip(1).position(|byte| byte.is_ascii_alphabetic() || *byte == b'(');
            let Some(skipped) = next.filter(|_| rest[0] != b'(') else { return };
            rest = &rest[1 + skipped..];
            while let Some(Ok((after, ()))) = (!rest.is_empty()).then(|| self.item(rest, &evaluator)) {
                rest = after_blanks(after);
            }
        }
    }

    #[inline]
    pub fn get(&self, letter: u8) -> Option<f64> {
        (self.present & bit(letter) != 0).then(|| self.values[usize::from(letter - b'A')])
    }

    /// The word's value if it is there, known and a whole number.
    pub fn count(&self, letter: u8) -> Option<u32> {
        self.get(letter).and_then(whole)
    }

    #[inline]
    pub fn has_any(&self, letters: &[u8]) -> bool {
        self.present & letters.iter().fold(0, |set, letter| set | bit(*letter)) != 0
    }

    #[inline]
    pub fn has_only(&self, letters: u32) -> bool {
        self.present & !letters == 0
    }

    /// Whether the word is a plain number with no decimal point.
    #[inline]
    pub fn lacks_point(&self, letter: u8) -> bool {
        self.without_point & bit(letter) != 0
    }

    /// The first of `letters` that is written with a decimal point.
    #[inline]
    pub fn first_with_point(&self, letters: &[u8]) -> Option<char> {
        let pointed = self.present & !self.without_point & !self.computed;
        letters.iter().find(|letter| pointed & bit(**letter) != 0).map(|letter| char::from(*letter))
    }

    pub fn g_codes(&self) -> &[f64] {
        &self.g_codes[..self.g_count]
    }

    /// Every word but the G codes, in alphabetical order.
    pub fn words(&self) -> impl Iterator<Item = (u8, f64)> {
        (b'A'..=b'Z').filter_map(|letter| Some((letter, self.get(letter)?)))
    }

    /// Whether it holds nothing but comments and a block number.
    pub fn is_empty(&self) -> bool {
        self.statement == Statement::Words && self.g_count == 0 && self.present & !bit(b'N') == 0
    }

    pub fn has_unknown_word(&self) -> bool {
        self.uses_macros && self.words().map(|word| word.1).chain(self.g_codes().iter().copied()).any(f64::is_nan)
    }

    /// Rounds computed words as the control does: counts to whole numbers, and the rest to its least digit.
    pub(super) fn round_computed(&mut self, digits_per_unit: f64) {
        for letter in (b'A'..=b'Z').filter(|letter| self.computed & bit(*letter) != 0) {
            let scale = if b"DHLMNOST".contains(&letter) { 1.0 } else { digits_per_unit };
            let value = &mut self.values[usize::from(letter - b'A')];
            *value = (*value * scale).round() / scale;
        }
    }

    /// Puts the call that an aliased code stands for in its place.
    pub(super) fn turn_into_call(&mut self, letter: char, code: u32, program: u32) {
        match self.g_codes[..self.g_count].iter_mut().find(|given| letter == 'G' && **given == f64::from(code)) {
            Some(given) => *given = 65.0,
            None => self.values[usize::from(b'M' - b'A')] = 98.0,
        }
        self.values[usize::from(b'P' - b'A')] = program.into();
        (self.present, self.without_point) = (self.present | bit(b'P'), self.without_point | bit(b'P'));
    }

    /// Of two M codes, returns the one to keep: one that ends, calls or changes the tool, or else the later.
    fn keep_one_m_code(&mut self, earlier: f64, later: f64) -> f64 {
        let (kept, surplus) =
            if matches!(whole(earlier), Some(2 | 6 | 30 | 97..=99)) { (earlier, later) } else { (later, earlier) };
        if let Some(slot) = self.surplus_m_codes.iter_mut().find(|slot| slot.is_none()) {
            *slot = Some(surplus as u16);
        }
        kept
    }

    fn item<'a>(&mut self, input: &'a [u8], evaluator: &Evaluator<'_>) -> Parsed<'a, ()> {
        let (first, rest) = (input[0].to_ascii_uppercase(), &input[1..]);
        let at_start = self.is_empty() && self.present == 0;
        match first {
            b'(' => return self.comment(input),
            _ if self.statement != Statement::Words => return fail(input, 241, "only a comment may follow here"),
            b'A'..=b'Z' => return self.word(first, input, evaluator),
            b'#' if self.is_empty() => return self.assignment(rest, evaluator),
            b'[' => return self.condition(input, evaluator),
            b'/' => self.optional = true,
            b'%' if at_start => {
                self.statement = Statement::Percent;
                return Ok((&[], ()));
            }
            b':' if at_start && unsigned(rest).is_ok() => return self.word(b'O', input, evaluator),
            b':' if at_start => self.oddities.leading_colon = true,
            b',' => {
                let mut corner = (alt((keyword("C"), keyword("R"))), |rest| evaluator.operand(rest));
                self.oddities.corner_break = true;
                let parsed = corner.parse(rest).map(|(rest, _)| (rest, ()));
                return parsed.or_else(|_| fail(input, 242, "a comma is not a decimal point"));
            }
            b')' => return fail(input, 244, "a ) closes no comment"),
            b'0'..=b'9' | b'.' | b'-' | b'+' => return fail(input, 242, "a number has no address letter"),
            0x1A => return fail(input, 430, "an end-of-file byte cuts the program short"),
            _ => return fail(input, 241, "this is not G-code"),
        }
        Ok((rest, ()))
    }

    fn comment<'a>(&mut self, input: &'a [u8]) -> Parsed<'a, ()> {
        let Some(end) = comment_end(input) else { return fail(input, 244, "a comment has no closing )") };
        let (text, rest) = (&input[1..end], &input[end + 1..]);
        self.oddities.nested_comment |= text.contains(&b')');
        self.oddities.long_comment |= text.len() > LONGEST_COMMENT && decoded(text).chars().count() > LONGEST_COMMENT;
        self.oddities.percent_in_comment |= text.contains(&b'%');
        Ok((rest, ()))
    }

    #[inline]
    fn word<'a>(&mut self, letter: u8, input: &'a [u8], evaluator: &Evaluator<'_>) -> Parsed<'a, ()> {
        let (digits, sign) = sign(&input[1..])?;
        let (rest, mut value) = match unsigned(digits) {
            Ok((rest, number)) => {
                self.without_point |= if number.has_point { 0 } else { bit(letter) };
                (rest, sign * number.value)
            }
            Err(Err::Error(_)) if matches!(after_blanks(digits), [b'#' | b'[', ..]) => {
                self.uses_macros = true;
                self.computed |= bit(letter);
                match evaluator.operand(&input[1..])? {
                    (rest, Some(value)) => (rest, value),
                    // An empty variable takes its word with it.
                    (rest, None) => return Ok((rest, ())),
                }
            }
            Err(Err::Error(_)) => return self.keyword_statement(input, evaluator),
            Err(failure) => return Err(failure.map(|unreadable| Unreadable { left: input.len(), ..unreadable })),
        };
        if letter == b'G' {
            let Some(slot) = self.g_codes.get_mut(self.g_count) else { return fail(input, 339, "too many G codes") };
            *slot = value;
            self.g_count += 1;
        } else {
            if let Some(earlier) = self.get(letter).filter(|earlier| *earlier != value || b"ABCXYZ".contains(&letter)) {
                self.repeated.get_or_insert(char::from(letter));
                if letter == b'M' {
                    value = self.keep_one_m_code(earlier, value);
                }
            }
            self.present |= bit(letter);
            self.values[usize::from(letter - b'A')] = value;
        }
        Ok((rest, ()))
    }

    fn assignment<'a>(&mut self, input: &'a [u8], evaluator: &Evaluator<'_>) -> Parsed<'a, ()> {
        let (rest, variable) = evaluator.variable_number(input)?;
        let (rest, ()) = symbol(b'=')(rest).or_else(|_| fail(rest, 241, "an = is missing"))?;
        let (rest, value) = evaluator.expression(rest)?;
        (self.statement, self.uses_macros) = (Statement::Assign { variable, value }, true);
        Ok((rest, ()))
    }

    fn condition<'a>(&mut self, input: &'a [u8], evaluator: &Evaluator<'_>) -> Parsed<'a, ()> {
        if self.condition.is_some() || symbol(b'[')(input).is_err() {
            return fail(input, 241, "one condition in [ ] is expected");
        }
        let (rest, value) = evaluator.operand(input)?;
        (self.condition, self.uses_macros) = (Some(value.unwrap_or(0.0)), true);
        opt(keyword("THEN")).map(|_| ()).parse(rest)
    }

    fn keyword_statement<'a>(&mut self, input: &'a [u8], evaluator: &Evaluator<'_>) -> Parsed<'a, ()> {
        let after = |word| keyword(word)(input).ok().map(|parsed| parsed.0).filter(|_| self.is_empty());
        let (rest, statement) = if let Some(rest) = after("IF") {
            return self.condition(rest, evaluator);
        } else if let Some(rest) = after("WHILE").or(after("WH")) {
            let (rest, ()) = self.condition(rest, evaluator)?;
            let (rest, ()) = keyword("DO")(rest).or_else(|_| fail(rest, 241, "WHILE needs a DO"))?;
            loop_number.map(Statement::Do).parse(rest)?
        } else if let Some(rest) = after("DO") {
            loop_number.map(Statement::Do).parse(rest)?
        } else if let Some(rest) = after("END") {
            loop_number.map(Statement::End).parse(rest)?
        } else if let Some(rest) = after("GOTO") {
            evaluator.operand(rest).map(|(rest, label)| (rest, Statement::Goto(label.unwrap_or(0.0).round())))?
        } else if let Some(rest) = after("DPRNT") {
            (printed_text(rest)?.0, Statement::Print)
        } else if let Some(rest) = after("POPEN").or(after("PCLOS")) {
            (rest, Statement::Print)
        } else if input.get(1).is_some_and(u8::is_ascii_alphabetic) {
            return fail(input, 241, "this is not G-code");
        } else {
            return fail(input, 242, "an address letter has no number");
        };
        (self.statement, self.uses_macros) = (statement, true);
        Ok((rest, ()))
    }
}

pub fn loop_number(input: &[u8]) -> Parsed<'_, usize> {
    match unsigned(input).map(|(rest, number)| (rest, whole(number.value))) {
        Ok((rest, Some(number @ 1..=3))) => Ok((rest, number as usize)),
        _ => fail(input, 241, "DO and END take 1, 2 or 3"),
    }
}

/// The brackets of a DPRNT, inside which parentheses are text.
pub fn printed_text(input: &[u8]) -> Parsed<'_, &[u8]> {
    let (text, ()) = symbol(b'[')(input).or_else(|_| fail(input, 241, "DPRNT needs its text in [ ]"))?;
    let mut depth = 1;
    let end = text.iter().position(|byte| {
        depth += i32::from(*byte == b'[') - i32::from(*byte == b']');
        depth == 0
    });
    end.map_or_else(|| fail(input, 241, "a ] is missing"), |end| Ok((&text[end + 1..], &text[..end])))
}
