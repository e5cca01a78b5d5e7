//! What the interpreter has to say about a program, kept to a readable amount.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The control would alarm, or the machine would crash.
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub line: usize,
    pub severity: Severity,
    /// Printable, and names the alarm if there is one.
    pub message: String,
    pub alarm: Option<u16>,
    /// Something here cannot be known off the machine, so the events leave it out.
    pub not_simulated: bool,
    /// A warning that can mean a crash, so that someone must look before the program is sent.
    #[serde(default)]
    pub can_crash: bool,
}

impl Diagnostic {
    pub fn warning(line: usize, message: String) -> Diagnostic {
        Diagnostic { line, severity: Severity::Warning, message, alarm: None, not_simulated: false, can_crash: false }
    }

    pub fn hazard(line: usize, message: String) -> Diagnostic {
        Diagnostic { can_crash: true, ..Diagnostic::warning(line, message) }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.severity == Severity::Error { "error" } else { "warning" };
        let danger = if self.can_crash { " (this can mean a crash)" } else { "" };
        write!(out, "line {}: {severity}: {}{danger}", self.line, self.message)
    }
}

/// How grave a finding is. Some kinds can only be settled once the whole program has run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gravity {
    Error,
    /// A warning that can mean a crash.
    Hazard,
    Warning,
    NotSimulated,
    /// An error, unless the file proves to be a subprogram, whose caller supplies what is missing.
    ErrorInMainProgram,
    /// An error in a program that uses G43 elsewhere. One that never does may be set up without tool lengths.
    ErrorIfLengthsAreUsed,
    /// An error unless the whole program is written in least digits.
    ErrorIfPointsAreMeant,
    /// An error in a program of whole units with no point anywhere.
    ErrorIfPointsAreAllMissing,
}

/// What the whole run has shown.
#[derive(Clone, Copy, Default)]
pub struct Hindsight {
    pub is_subprogram: bool,
    pub uses_lengths: bool,
    /// Whether any X, Y or Z has a decimal point, and whether any without one is large enough to be in least digits.
    pub writes_points: bool,
    pub writes_least_digits: bool,
}

/// A line of the program, and the name and line within another file while a subprogram there is running.
pub type Whereabouts = (usize, Option<(Rc<str>, usize)>);

impl Gravity {
    /// For passing a limit that may be only a typical value.
    pub fn of_limit(unconfirmed: bool) -> Gravity {
        if unconfirmed { Gravity::Warning } else { Gravity::Error }
    }

    /// For what is either an error, or as grave but not certain.
    pub fn of_danger(is_certain: bool) -> Gravity {
        if is_certain { Gravity::Error } else { Gravity::Hazard }
    }
}

const MOST_ERRORS_OF_A_KIND: usize = 20;
const MOST_WARNINGS_OF_A_KIND: usize = 3;

/// The findings of one kind, which is to say from one place in the interpreter.
struct Kind {
    origin: &'static Location<'static>,
    gravity: Gravity,
    listed: Vec<(usize, Option<u16>, String)>,
    unlisted: usize,
    last_line: usize,
}

#[derive(Default)]
pub struct Log {
    /// The line that findings are filed under.
    pub line: usize,
    /// The name and line within another file, while a subprogram there is running.
    pub elsewhere: Option<(Rc<str>, usize)>,
    pub misplaced_from_line: Option<usize>,
    /// While a block that has its error already is mined for its modes.
    pub is_muted: bool,
    kinds: Vec<Kind>,
}

impl Log {
    #[track_caller]
    pub fn add(&mut self, gravity: Gravity, alarm: Option<u16>, message: impl FnOnce() -> String) {
        if self.is_muted {
            return;
        }
        let origin = Location::caller();
        let known = self.kinds.iter().position(|kind| kind.origin == origin && kind.gravity == gravity);
        let index = known.unwrap_or_else(|| {
            self.kinds.push(Kind { origin, gravity, listed: Vec::new(), unlisted: 0, last_line: 0 });
            self.kinds.len() - 1
        });
        let kind = &mut self.kinds[index];
        if std::mem::replace(&mut kind.last_line, self.line) == self.line && known.is_some()
            || kind.listed.iter().any(|listed| listed.0 == self.line)
        {
            return;
        }
        let most = if gravity == Gravity::Error { MOST_ERRORS_OF_A_KIND } else { MOST_WARNINGS_OF_A_KIND };
        if kind.listed.len() == most {
            kind.unlisted += 1;
            return;
        }
        let place = self.elsewhere.as_ref().map(|(file, line)| format!("in {file}, line {line}: ")).unwrap_or_default();
        let prefix = if gravity == Gravity::NotSimulated { "not simulated: " } else { "" };
        kind.listed.push((self.line, alarm, format!("{place}{prefix}{}", message())));
    }

    #[track_caller]
    pub fn error(&mut self, message: impl fmt::Display) {
        self.add(Gravity::Error, None, || message.to_string());
    }

    #[track_caller]
    pub fn alarm(&mut self, alarm: u16, message: impl fmt::Display) {
        self.add(Gravity::Error, Some(alarm), || message.to_string());
    }

    #[track_caller]
    pub fn warning(&mut self, message: impl fmt::Display) {
        self.add(Gravity::Warning, None, || message.to_string());
    }

    #[track_caller]
    pub fn hazard(&mut self, message: impl fmt::Display) {
        self.add(Gravity::Hazard, None, || message.to_string());
    }

    #[track_caller]
    pub fn not_simulated(&mut self, message: impl fmt::Display) {
        self.add(Gravity::NotSimulated, None, || message.to_string());
    }

    /// Not simulated, in a way that may put the moves that follow in the wrong place.
    #[track_caller]
    pub fn misplaced(&mut self, message: impl fmt::Display) {
        self.misplaced_from_line.get_or_insert(self.line);
        self.not_simulated(message);
    }

    pub fn whereabouts(&self) -> Whereabouts {
        (self.line, self.elsewhere.clone())
    }

    /// Files findings under an earlier block.
    pub fn back_at(&mut self, earlier: Whereabouts, report: impl FnOnce(&mut Log)) {
        let now = (self.whereabouts(), std::mem::take(&mut self.is_muted));
        (self.line, self.elsewhere) = earlier;
        report(self);
        ((self.line, self.elsewhere), self.is_muted) = now;
    }

    pub fn has_error_at(&self, line: usize) -> bool {
        let errors = self.kinds.iter().filter(|kind| kind.gravity == Gravity::Error);
        errors.flat_map(|kind| &kind.listed).any(|listed| listed.0 == line)
    }

    pub fn finish(self, hindsight: Hindsight) -> Vec<Diagnostic> {
        let Hindsight { is_subprogram, uses_lengths, writes_points, writes_least_digits } = hindsight;
        let mut diagnostics = Vec::new();
        for kind in self.kinds {
            let is_error = match kind.gravity {
                Gravity::Error => true,
                Gravity::Hazard | Gravity::Warning | Gravity::NotSimulated => false,
                Gravity::ErrorInMainProgram => !is_subprogram,
                Gravity::ErrorIfLengthsAreUsed => uses_lengths && !is_subprogram,
                Gravity::ErrorIfPointsAreMeant => writes_points || !writes_least_digits,
                Gravity::ErrorIfPointsAreAllMissing => !writes_points && !writes_least_digits,
            };
            let is_mild =
                matches!(kind.gravity, Gravity::Warning | Gravity::NotSimulated | Gravity::ErrorInMainProgram);
            let can_crash = !is_error && !is_mild;
            let last = kind.listed.len() - 1;
            for (index, (line, alarm, mut message)) in kind.listed.into_iter().enumerate() {
                if kind.gravity == Gravity::ErrorInMainProgram && is_subprogram {
                    message.push_str(", unless the calling program sees to it");
                }
                message.extend(alarm.map(|alarm| format!(" (alarm {alarm})")));
                if index == last && kind.unlisted > 0 {
                    message.push_str(&format!("; {} more like this follow", kind.unlisted));
                }
                diagnostics.push(Diagnostic {
                    line: line.max(1),
                    severity: if is_error { Severity::Error } else { Severity::Warning },
                    message: crate::refusal::printable(&message),
                    alarm,
                    not_simulated: kind.gravity == Gravity::NotSimulated,
                    can_crash,
                });
            }
        }
        diagnostics.sort_by_key(|diagnostic| diagnostic.line);
        diagnostics
    }
}
