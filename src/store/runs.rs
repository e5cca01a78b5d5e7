//! The order in which a job's programs go: each set-up once for every piece, and then the next set-up.

use super::{Digest, Record, Setup, State, file_names};
use serde::{Deserialize, Serialize};

/// One sending of one program. Both count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    pub setup: u32,
    pub piece: u32,
}

impl Default for Run {
    fn default() -> Run {
        Run { setup: 1, piece: 1 }
    }
}

impl Run {
    pub fn program_name(self) -> String {
        file_names::program(self.setup as usize)
    }
}

impl Record {
    pub fn setups(&self) -> &[Setup] {
        self.checked.as_ref().map_or(&[], |checked| &checked.setups)
    }

    pub fn setup_of(&self, run: Run) -> Option<&Setup> {
        self.setups().get(run.setup.checked_sub(1)? as usize)
    }

    pub fn quantity(&self) -> u32 {
        self.checked.as_ref().map_or(1, |checked| checked.quantity)
    }

    /// A piece that was scrapped does not reach the set-ups after it.
    pub fn pieces_in(&self, setup: u32) -> u32 {
        self.quantity().saturating_sub(self.scrapped_in.iter().filter(|&&earlier| earlier < setup).count() as u32)
    }

    /// Whether the control has had any of this job, so that stock may have been cut.
    pub fn has_begun(&self) -> bool {
        self.sent_line.is_some() || self.run_is_over
    }

    /// Whether one run is over, and the job waits to begin the next.
    pub fn is_between_runs(&self) -> bool {
        self.state.is_waiting() && self.run_is_over && self.restart.is_none()
    }

    /// The run that is being sent, or would be sent next. `None` when all are over.
    pub fn due_run(&self) -> Option<Run> {
        let is_restarting = self.restart.is_some() && self.state.is_waiting();
        if self.run_is_over && !is_restarting { self.run_after_this() } else { Some(self.run) }
    }

    pub fn run_after_this(&self) -> Option<Run> {
        let Run { setup, piece } = self.run;
        let next = [Run { setup, piece: piece.saturating_add(1) }, Run { setup: setup.saturating_add(1), piece: 1 }];
        next.into_iter().find(|run| self.setup_of(*run).is_some() && run.piece <= self.pieces_in(run.setup))
    }

    /// The hash of the bytes that a transfer of this job sends.
    pub fn to_send(&self) -> Option<&Digest> {
        match self.restart {
            Some(_) => self.files.get(file_names::RESTART),
            None => self.files.get(&self.due_run()?.program_name()),
        }
    }

    /// The length of the whole program that `sent_line` counts in.
    pub fn program_lines(&self) -> u64 {
        self.setup_of(self.run).map_or(0, |setup| setup.summary.lines)
    }

    pub fn begin_transfer(&mut self) {
        self.run = self.due_run().unwrap_or(self.run);
        (self.state, self.reason) = (State::Sending, None);
        (self.run_is_over, self.keeps_turn) = (false, false);
    }

    /// The control has the whole program. Another waits for the operator, and no other job may come between.
    pub fn finish_transfer(&mut self) {
        self.run_is_over = true;
        if self.run_after_this().is_none() {
            self.state = State::Sent;
            return;
        }
        self.forget_restart();
        (self.state, self.hold, self.keeps_turn) = (State::Held, true, true);
    }

    /// Such as `set-up 2 of 2, piece 1 of 5`. `None` for a job of only one run.
    pub fn run_in_words(&self, run: Run) -> Option<String> {
        let setups = self.setups().len();
        let setup = (setups > 1).then(|| format!("set-up {} of {setups}", run.setup));
        let piece = (self.quantity() > 1).then(|| format!("piece {} of {}", run.piece, self.pieces_in(run.setup)));
        Some(Vec::from_iter(setup.into_iter().chain(piece)).join(", ")).filter(|words| !words.is_empty())
    }

    /// What the operator must do before the next run.
    pub fn next_step(&self) -> Option<String> {
        let next = self.due_run().filter(|_| self.is_between_runs() && self.misfit.is_none())?;
        let step = match self.setup_of(next)?.turn.trim() {
            _ if next.setup == 1 => "Load the next piece.",
            _ if next.setup == self.run.setup => "Load the next piece, turned as the last one was.",
            "" => "Turn the part as the set-up sheet shows.",
            turn => turn,
        };
        Some(format!("Next is {}. Let the cut end. {step} Then release the job.", self.run_in_words(next)?))
    }
}
