//! The error that people read: what is wrong, where, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

/// Why an input or a job was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Refusal {
    pub file: Option<PathBuf>,
    pub line: Option<usize>,
    pub problem: String,
    pub remedy: String,
}

impl Refusal {
    /// Both texts are clauses with no closing full stop.
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Refusal {
        Refusal { file: None, line: None, problem: problem.into(), remedy: remedy.into() }
    }

    /// Names the file, unless a more exact one is already named.
    pub fn in_file(mut self, file: &Path) -> Refusal {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub fn at_line(mut self, line: usize) -> Refusal {
        self.line = Some(line);
        self
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(out, "{}: ", printable(&file.to_string_lossy()))?;
        }
        if let Some(line) = self.line {
            write!(out, "line {line}: ")?;
        }
        write!(out, "{}; {}", printable(&self.problem), printable(&self.remedy))
    }
}

/// Escapes control characters, so that users' text cannot forge a log line or drive a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
