//! One program on its way to the control, whatever the protocol.

use super::event::Event;
use super::program::{Position, Program};
use super::sender::{Ending, Sender};
use super::wire::Wire;
use std::time::Duration;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// Shorter pauses are the ordinary rhythm of a drip feed, and not worth reporting.
const REPORTED_PAUSE: Duration = Duration::from_secs(2);

pub struct Transfer {
    job: u64,
    program: Program,
    pub sender: Box<dyn Sender>,
    position: Position,
    advanced_at: Duration,
    reported: (Position, Duration),
    paused: bool,
}

impl Transfer {
    pub fn new(job: u64, program: Program, sender: Box<dyn Sender>, now: Duration) -> Transfer {
        let position = program.start();
        Transfer { job, program, sender, position, advanced_at: now, reported: (position, now), paused: false }
    }

    pub fn poll(&mut self, wire: &mut Wire, events: &mut Vec<Event>, now: Duration) -> Option<Ending> {
        let ending = self.sender.poll(&self.program, wire, now);
        let (job, before) = (self.job, self.position);
        self.program.advance(&mut self.position, self.sender.delivered());
        let position = self.position;
        if position != before {
            self.advanced_at = now;
            if std::mem::take(&mut self.paused) {
                events.push(Event::Resumed { job });
            }
        }
        if ending.is_none() {
            if position != self.reported.0 && wire.has_reached(self.reported.1 + PROGRESS_INTERVAL, now) {
                self.reported = (position, now);
                events.push(Event::Progress { job, position });
            }
            // At a low baud rate one packet alone takes seconds.
            let patience = REPORTED_PAUSE + wire.time_for(super::xmodem::DATA_BYTES);
            let unfinished = position.bytes < position.total_bytes;
            if !self.paused && unfinished && wire.has_reached(self.advanced_at + patience, now) {
                self.paused = true;
                events.push(Event::Paused { job, position });
            }
        }
        ending
    }

    pub fn last_event(&self, ending: Ending) -> Event {
        let (job, position) = (self.job, self.position);
        match ending {
            Ending::Sent(_) => Event::Sent { job, position },
            Ending::Interrupted(reason) => Event::Interrupted { job, reason, position },
        }
    }
}
