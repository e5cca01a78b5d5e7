//! One job on its way to the control: how far it has got, and how it ended.

use super::Handle;
use super::queue::{Abort, Change, Queue};
use super::view::{JobProgress, duration_in_words};
use crate::dnc::{Event, Interruption, Position, SerialSettings};
use crate::refusal::Refusal;
use crate::store::{JobId, Record, State};
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How stale the stored line may be when the PC loses power.
const SAVE_EVERY: Duration = Duration::from_secs(1);
/// The control takes bytes as fast as it cuts, so the time left goes by the rate of the recent past.
const RATE_WINDOW: Duration = Duration::from_secs(120);

enum Ending {
    Sent,
    Interrupted(Interruption),
}

pub(super) struct Transfer {
    pub id: JobId,
    pub is_paused: bool,
    pub abort: Option<Abort>,
    /// Of the whole program, of which a restart sends only the tail.
    first_line: u64,
    last_line: u64,
    byte_time: Duration,
    position: Position,
    began: Instant,
    samples: VecDeque<(Instant, u64)>,
    saved_at: Instant,
    ending: Option<Ending>,
}

impl Transfer {
    pub fn new(record: &Record, settings: &SerialSettings, now: Instant) -> Transfer {
        Transfer {
            id: record.id,
            is_paused: false,
            abort: None,
            first_line: record.restart.as_ref().map_or(1, |restart| restart.from_line),
            last_line: record.program_lines(),
            byte_time: settings.byte_time(),
            position: Position::default(),
            began: now,
            samples: VecDeque::new(),
            saved_at: now,
            ending: None,
        }
    }

    pub fn has_ended(&self) -> bool {
        self.ending.is_some()
    }

    /// Counted back from the end, which a restart program shares with the whole one.
    pub fn sent_line(&self) -> u64 {
        let lines_left = self.position.total_lines.saturating_sub(self.position.line) as u64;
        let reached = if self.position.line == 0 { 0 } else { self.last_line.saturating_sub(lines_left) };
        reached.max(self.first_line.saturating_sub(1))
    }

    pub fn hear(&mut self, event: &Event, handle: &Handle, now: Instant) {
        match event {
            Event::Progress { position, .. } => self.position = *position,
            Event::Paused { position, .. } => (self.position, self.is_paused) = (*position, true),
            Event::Resumed { .. } => self.is_paused = false,
            Event::Sent { position, .. } => (self.position, self.ending) = (*position, Some(Ending::Sent)),
            Event::Interrupted { reason, position, .. } => {
                (self.position, self.ending) = (*position, Some(Ending::Interrupted(reason.clone())));
            }
            _ => return,
        }
        let Position { bytes, total_bytes, .. } = self.position;
        let doing = if self.is_paused { "paused by the control after" } else { "sent" };
        let progress = JobProgress {
            stage: format!("{doing} line {} of {}", self.sent_line(), self.last_line),
            done: bytes as f64 / total_bytes.max(1) as f64,
            seconds_left: self.seconds_left(now),
        };
        handle.queue().progress.insert(self.id, progress);
    }

    fn seconds_left(&mut self, now: Instant) -> Option<f64> {
        let Position { bytes, total_bytes, .. } = self.position;
        self.samples.push_back((now, bytes));
        while self.samples.len() > 2 && now - self.samples.front()?.0 > RATE_WINDOW {
            self.samples.pop_front();
        }
        let (then, bytes_then) = *self.samples.front()?;
        let seconds_per_byte = match bytes.saturating_sub(bytes_then) {
            0 => self.byte_time.as_secs_f64(),
            gained => (now - then).as_secs_f64() / gained as f64,
        };
        Some(total_bytes.saturating_sub(bytes) as f64 * seconds_per_byte)
    }

    /// Stores the ending if there is one, else the line reached from time to time.
    pub fn save(&mut self, handle: &Handle, now: Instant) -> Result<(), Refusal> {
        if !self.has_ended() && now - self.saved_at < SAVE_EVERY {
            return Ok(());
        }
        self.saved_at = now;
        let mut queue = handle.queue();
        let mut record = queue.record(self.id)?;
        let has_moved = record.sent_line.replace(self.sent_line()) != Some(self.sent_line());
        match &self.ending {
            None if has_moved => queue.commit_all(vec![(record, vec![])]),
            None => Ok(()),
            Some(ending) => {
                let changes = self.closing_changes(record, ending, &queue);
                queue.commit_all(changes)?;
                queue.progress.remove(&self.id);
                handle.wake();
                Ok(())
            }
        }
    }

    fn closing_changes(&self, mut record: Record, ending: &Ending, queue: &Queue) -> Vec<Change> {
        let place = format!("the last line sent was {} of {}", self.sent_line(), self.last_line);
        let (state, cause) = match (ending, &self.abort) {
            (Ending::Sent, _) => {
                let time = duration_in_words((self.saved_at - self.began).as_secs_f64());
                let note = format!(
                    "Sent: {} bytes in {time}. The control has the program; that does not say it has been cut.",
                    self.position.bytes
                );
                return vec![queue.after_transfer(record, note)];
            }
            (Ending::Interrupted(Interruption::Aborted), Some(abort)) => (abort.state, abort.cause.clone()),
            (Ending::Interrupted(reason), _) => (State::Interrupted, reason.to_string()),
        };
        record.end(state, format!("{cause}; {place}"));
        if state == State::Interrupted {
            let note = format!(
                "Interrupted: {cause}; {place}, and the cut is behind that. \
                 The queue waits until this job is restarted, run again or aborted, and someone confirms that the \
                 control has been reset."
            );
            return vec![(record, vec![note])];
        }
        let note = format!(
            "Transfer {cause}; {place}. Nothing is sent until someone presses RESET at the control, and confirms it."
        );
        vec![(record, vec![note])]
    }
}
