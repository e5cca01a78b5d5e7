//! Sends plain text under XON/XOFF, DC codes or RTS/CTS.

use super::codes::{DC2, DC4, XOFF, XON};
use super::event::Interruption;
use super::program::Program;
use super::sender::{Ending, Owed, Sender};
use super::settings::{Protocol, SerialSettings};
use super::wire::Wire;
use std::time::Duration;

/// What follows M30: the closing `%` between two line ends. It goes even under XOFF, because some controls stop
/// reading at M30.
const TAIL_BYTES: usize = 5;
/// One more byte leaves while the XOFF itself is on the line.
const XOFF_TRANSIT_BYTES: usize = 1;
/// That byte, and a few for the time that the XOFF takes to reach this code.
const XOFF_RESERVE_BYTES: usize = 4;
const TAIL_WAIT: Duration = Duration::from_secs(1);
/// Flow control that comes this soon after the last byte belongs to this transfer, and asks for no other.
const LINGER: Duration = Duration::from_secs(1);
/// XONs closer together than this are repeats. Nobody resets a control and re-enters DNC so fast.
const XON_REPEAT: Duration = Duration::from_secs(2);
/// A USB adapter cannot be made to drop what it holds, so it is given only what leaves within this time, or this many
/// bytes on a slow line.
const LONGEST_BACKLOG: Duration = Duration::from_millis(20);
const LEAST_BACKLOG_BYTES: usize = 16;
/// A change of CTS wakes nobody.
const CTS_POLL: Duration = Duration::from_millis(5);

pub struct StreamSender {
    bytes_after_xoff: usize,
    obeys_cts: bool,
    wrapped: bool,
    extra_xon_is_reset: bool,
    written: usize,
    delivered: usize,
    last_write: Duration,
    last_xon: Duration,
    xoff: bool,
    drained_at: Option<Duration>,
    fault: Option<Interruption>,
}

impl StreamSender {
    pub fn new(settings: &SerialSettings, xoff: bool, now: Duration) -> StreamSender {
        let most_backlog = LONGEST_BACKLOG.div_duration_f64(settings.byte_time()) as usize;
        StreamSender {
            bytes_after_xoff: (settings.bytes_after_xoff as usize).min(most_backlog.max(LEAST_BACKLOG_BYTES)),
            obeys_cts: settings.protocol == Protocol::RtsCts,
            wrapped: settings.protocol == Protocol::DcCodes && settings.send_dc2_dc4,
            extra_xon_is_reset: settings.extra_xon_is_reset,
            written: 0,
            delivered: 0,
            last_write: now,
            last_xon: now,
            xoff,
            drained_at: None,
            fault: None,
        }
    }

    fn write(&mut self, program: &Program, count: usize, wire: &mut Wire, now: Duration) {
        let end = program.bytes().len().min(self.written + count);
        if self.wrapped && self.written == 0 {
            wire.write(&[DC2], now);
        }
        wire.write(&program.bytes()[self.written..end], now);
        if self.wrapped && end == program.bytes().len() {
            wire.write(&[DC4], now);
        }
        (self.written, self.last_write) = (end, now);
    }

    /// Ends once the M30 has left and the control has had time for its last word.
    fn finish(&mut self, program: &Program, wire: &mut Wire, now: Duration) -> Option<Ending> {
        if self.drained_at.is_none() && wire.has_drained_to(self.written - program.needed(), now) {
            self.drained_at = Some(now);
        }
        if !wire.has_reached(self.drained_at? + LINGER + wire.time_for(self.bytes_after_xoff), now) {
            return None;
        }
        wire.discard();
        Some(Ending::Sent(if self.xoff { Owed::Xon } else { Owed::Nothing }))
    }
}

impl Sender for StreamSender {
    fn hear(&mut self, byte: u8, now: Duration) {
        match byte {
            XOFF => self.xoff = true,
            XON => {
                let extra = !self.xoff && now > self.last_xon + XON_REPEAT && self.drained_at.is_none();
                if extra && self.extra_xon_is_reset {
                    self.fault = Some(Interruption::ControlReset);
                }
                (self.xoff, self.last_xon) = (false, now);
            }
            _ => {}
        }
    }

    fn poll(&mut self, program: &Program, wire: &mut Wire, now: Duration) -> Option<Ending> {
        if let Some(reason) = self.fault.take() {
            wire.discard();
            return Some(Ending::Interrupted(reason));
        }
        self.delivered = self.written.saturating_sub(wire.backlog(now));
        if self.written == program.bytes().len() {
            return self.finish(program, wire, now);
        }
        let cts_low = self.obeys_cts && wire.status.cts == Some(false);
        if self.xoff || cts_low {
            if cts_low {
                wire.wake_at(now + CTS_POLL);
            } else {
                wire.has_drained_to(0, now);
            }
            if self.written >= program.needed() && wire.has_reached(self.last_write + TAIL_WAIT, now) {
                let tail_left = (program.needed() + TAIL_BYTES).saturating_sub(self.written);
                if tail_left > 0 {
                    self.write(program, tail_left, wire, now);
                }
                return self.finish(program, wire, now);
            }
            return None;
        }
        // Topping up early leaves most of the window as slack for a late wake-up.
        let near_end = self.written + self.bytes_after_xoff >= program.needed();
        let window =
            self.bytes_after_xoff - if near_end { TAIL_BYTES + XOFF_TRANSIT_BYTES } else { XOFF_RESERVE_BYTES };
        let top_up_at = window * 2 / 3;
        if wire.has_drained_to(top_up_at, now) {
            self.write(program, window - wire.backlog(now), wire, now);
            wire.wake_at(now + wire.time_for(window - top_up_at));
        }
        None
    }

    fn abort(&mut self, wire: &mut Wire, _now: Duration) {
        wire.discard();
    }

    fn delivered(&self) -> usize {
        self.delivered
    }
}
