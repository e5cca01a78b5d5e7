//! Where a job begins that takes over another's pieces.

use super::JobId;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Start {
    /// The job whose set-ups are kept, and the first of them that is still to be cut.
    pub job: JobId,
    pub setup: u32,
    pub quantity: u32,
    /// All that has been done to each piece, in order. With none, they are blanks.
    pub cuts: Vec<Cut>,
}

/// A program that has run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub job: JobId,
    pub setup: u32,
    /// How many of its lines, unless all.
    pub lines: Option<u64>,
}

impl Start {
    /// Which stock the job is for. On any other, its programs would crash.
    pub fn in_words(&self) -> String {
        let pieces = if self.quantity == 1 { "the piece".into() } else { format!("the {} pieces", self.quantity) };
        match self.cuts.last() {
            None => format!("It is for {pieces} that job {} did not begin.", self.job),
            Some(Cut { job, setup, lines: Some(lines) }) => format!(
                "It is only for {pieces} that job {job}'s set-up {setup} has cut up to line {lines} or beyond. Leave it \
                 clamped, and keep its zero."
            ),
            Some(Cut { job, setup, lines: None }) => {
                format!("It is only for {pieces} that job {job}'s set-up {setup} has cut to the end, and no later one.")
            }
        }
    }
}
