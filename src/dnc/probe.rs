//! The link test: listens, then puts three Q commands to the control.

use super::codes::{ETB, NAK, STX, WANT_CRC, XON};
use super::diagnosis::{Evidence, QUERIES};
use super::query::{LONGEST_REPLY_BYTES, QUERY_GAP, REPLY_WAIT};
use super::wire::Wire;
use std::time::Duration;

const MOST_BYTES: usize = 4096;

pub struct Probe {
    evidence: Evidence,
    next_step: Duration,
    reply: Option<Vec<u8>>,
}

impl Probe {
    pub fn new(listen: Duration, control_is_asking: bool, now: Duration) -> Probe {
        Probe { evidence: Evidence { control_is_asking, ..Evidence::default() }, next_step: now + listen, reply: None }
    }

    pub fn hear(&mut self, byte: u8, now: Duration) {
        if self.evidence.heard.len() >= MOST_BYTES {
            return;
        }
        self.evidence.heard.push(byte);
        match (byte, &mut self.reply) {
            (STX, _) => self.reply = Some(Vec::new()),
            (ETB, Some(reply)) if self.evidence.queries > 0 && reply.iter().all(|byte| matches!(byte, b' '..=b'~')) => {
                self.evidence.replies[self.evidence.queries - 1] = Some(String::from_utf8_lossy(reply).into_owned());
                (self.reply, self.next_step) = (None, now + QUERY_GAP);
            }
            (_, Some(reply)) => reply.push(byte),
            (_, None) => {}
        }
    }

    pub fn poll(&mut self, wire: &mut Wire, now: Duration) -> Option<Evidence> {
        if !wire.has_reached(self.next_step, now) {
            return None;
        }
        // A control that is waiting for a program would take a query as part of it.
        let heard = &self.evidence.heard;
        let asking = !heard.is_empty() && heard.iter().all(|byte| matches!(*byte, NAK | WANT_CRC | XON));
        let Some(query) = QUERIES.get(self.evidence.queries).filter(|_| !asking && !self.evidence.control_is_asking)
        else {
            self.evidence.cts = wire.status.cts;
            return Some(std::mem::take(&mut self.evidence));
        };
        wire.write(format!("{query}\r\n").as_bytes(), now);
        self.evidence.queries += 1;
        self.next_step = now + REPLY_WAIT + wire.time_for(LONGEST_REPLY_BYTES);
        wire.wake_at(self.next_step);
        None
    }
}
