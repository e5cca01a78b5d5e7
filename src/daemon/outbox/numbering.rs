//! The O number that a program has in the outbox. It is all that tells which program the control is running.

use crate::daemon::queue::Queue;
use crate::store::{Digest, JobId, Kind, Record};
use std::ops::Range;

/// The machine's own macros live here.
const MACHINE_NUMBERS: Range<u32> = 9000..10_000;
/// Each ends in 0, which no planned program's does.
const SPARE_NUMBERS: Range<u32> = 50_000..90_000;
const SPARE_STEP: usize = 10;

/// Where the digits of the first line's O word are, or else where that line begins.
fn digits(program: &[u8]) -> Result<Range<usize>, usize> {
    let start = program.iter().position(|byte| !byte.is_ascii_whitespace() && *byte != b'%').unwrap_or(program.len());
    let count = match program[start..] {
        [b'O' | b'o', ref rest @ ..] => rest.iter().take_while(|byte| byte.is_ascii_digit()).count(),
        _ => 0,
    };
    if count == 0 { Err(start) } else { Ok(start + 1..start + 1 + count) }
}

pub(super) fn number_of(program: &[u8]) -> Option<u32> {
    str::from_utf8(&program[digits(program).ok()?]).ok()?.parse().ok()
}

pub(super) fn with_number(program: &[u8], number: u32) -> Vec<u8> {
    match digits(program) {
        _ if number_of(program) == Some(number) => program.into(),
        Ok(old) => [&program[..old.start], format!("{number:05}").as_bytes(), &program[old.end..]].concat(),
        Err(start) => [&program[..start], format!("O{number:05}\n").as_bytes(), &program[start..]].concat(),
    }
}

/// Best first.
pub(super) fn candidates(own: Option<u32>, id: JobId) -> impl Iterator<Item = u32> {
    let own = own.filter(|number| (1..=99_999).contains(number) && !MACHINE_NUMBERS.contains(number));
    let spare = SPARE_NUMBERS.step_by(SPARE_STEP);
    let count = spare.len();
    own.into_iter().chain(spare.cycle().skip(id as usize % count).take(count))
}

/// Whether the outbox holds another program under this name, or the control may.
pub(super) fn is_taken(queue: &Queue, record: &Record, name: &str, content: &Digest) -> bool {
    // A planned program keeps the number on its set-up sheet, which the planner chose with the outbox in mind.
    let is_on_sheet = record.kind == Kind::Mesh && record.restart.is_none();
    queue.store.records().any(|other| {
        other.at_control.outbox.iter().any(|placed| match placed.files.get(name) {
            Some(theirs) if placed.is_in_outbox() => other.id != record.id || theirs != content,
            Some(theirs) => theirs != content && !is_on_sheet,
            None => false,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_programs_own_number_changes() {
        let renumbered = |text: &str| String::from_utf8(with_number(text.as_bytes(), 50_010)).unwrap();
        assert_eq!(renumbered("%\r\no12 (O12)\r\nM30\r\nO13\r\n%"), "%\r\no50010 (O12)\r\nM30\r\nO13\r\n%");
        assert_eq!(renumbered("%\nG90\nM30\n%\n"), "%\nO50010\nG90\nM30\n%\n");
        assert_eq!(with_number(b"%\nO7\n", 7), b"%\nO7\n");
        assert_eq!([Some(9001), Some(0), None].map(|own| candidates(own, 1).next()), [Some(50_010); 3]);
    }
}
