//! Keeping the worst case of each check.

use super::{Check, Finding};
use crate::geometry::{Point3, Units};

const MOST_PLACES: usize = 4096;

#[derive(Default)]
pub struct Findings {
    /// Indexed by check, each with the last line that was counted as faulty.
    worst: Vec<Option<(Finding, Option<usize>)>>,
    stated: Vec<Finding>,
}

/// Limits differ from tool to tool, so cases are ranked by how much of theirs they use.
fn gravity(value: f64, limit: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value / limit.max(1e-9) }
}

impl Findings {
    pub fn note(&mut self, check: Check, value: f64, limit: f64, line: Option<usize>, at: Option<Point3>) {
        if self.worst.len() <= check as usize {
            self.worst.resize(check as usize + 1, None);
        }
        let (worst, counted) =
            self.worst[check as usize].get_or_insert_with(|| (Finding::new(check, 0.0, limit), None));
        if gravity(value, limit) > gravity(worst.value, worst.limit) {
            (worst.value, worst.limit, worst.line, worst.at) = (value, limit, line, at);
        }
        if value > limit && std::mem::replace(counted, line) != line {
            worst.faulty_lines += 1;
            worst.places.extend(at.filter(|_| worst.faulty_lines <= MOST_PLACES).map(|at| (at, gravity(value, limit))));
            worst.first_faulty_line = worst.first_faulty_line.or(line);
        }
    }

    /// A fault that has no figure.
    pub fn state(&mut self, check: Check, line: Option<usize>, message: String) {
        let faulty_lines = usize::from(line.is_some());
        let fault = Finding::new(check, 1.0, 0.0);
        self.stated.push(Finding { line, faulty_lines, first_faulty_line: line, message, ..fault });
    }

    pub fn worst_value(&self, check: Check) -> f64 {
        self.worst.get(check as usize).and_then(Option::as_ref).map_or(0.0, |(finding, _)| finding.value)
    }

    /// The faults, gravest first, and the rest.
    pub fn sorted(self, units: Units) -> (Vec<Finding>, Vec<Finding>) {
        let mut all = self.stated;
        all.extend(self.worst.into_iter().flatten().map(|(finding, _)| finding.described(units)));
        all.sort_by_key(|finding| finding.check);
        all.into_iter().partition(Finding::is_fault)
    }
}
