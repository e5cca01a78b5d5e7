//! The comment that opens each operation, and finding it again in a posted program.

use super::header::comment;
use crate::gcode::toolpath::Operation;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    /// Counted from 1, as is the line.
    pub number: usize,
    /// Its kind and region, in lower case.
    pub name: String,
    pub line: usize,
}

pub fn heading(number: usize, operation: &Operation) -> String {
    let dash = if operation.region.is_empty() { "" } else { " - " };
    comment(&format!("OP {number} {}{dash}{}", operation.kind.name(), operation.region))
}

/// The operations that a program's comments name, in order.
pub fn headings(program: &str) -> Vec<Heading> {
    let read = |(index, line): (usize, &str)| {
        let (number, name) = line.strip_prefix("(OP ")?.strip_suffix(')')?.split_once(' ')?;
        Some(Heading { number: number.parse().ok()?, name: name.to_lowercase(), line: index + 1 })
    };
    program.lines().enumerate().filter_map(read).collect()
}

/// The first line of each operation that was posted.
pub fn operation_lines(program: &str) -> Vec<usize> {
    headings(program).iter().map(|heading| heading.line).collect()
}
