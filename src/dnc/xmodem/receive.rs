//! The XMODEM receiver.

use super::packet::{Check, DATA_BYTES, HEADER_BYTES};
use crate::dnc::codes::{ACK, CAN, EOT, NAK, SOH};
use crate::dnc::wire::Wire;
use std::time::Duration;

const OPENER_INTERVAL: Duration = Duration::from_secs(3);
const PACKET_TIMEOUT: Duration = Duration::from_secs(10);
/// The silence that shows a damaged packet to be over.
const PURGE: Duration = Duration::from_secs(1);
/// Packet 4 without its SOH begins like an EOT, so an EOT counts only if nothing follows.
const EOT_GUARD: Duration = Duration::from_millis(50);
const MOST_FAILURES: u32 = 10;
/// Bounds the memory that endless noise can take.
const LONGEST_FRAME: usize = 1024;

#[derive(Debug, PartialEq, Eq)]
pub enum Arrival {
    /// A new packet's data, padding included. The sender waits until `acknowledge` is called.
    Data(Vec<u8>),
    End,
    Failed,
}

pub struct XmodemReceiver {
    check: Check,
    packets: usize,
    frame: Vec<u8>,
    /// When a byte last came or went.
    last_activity: Option<Duration>,
    failures: u32,
    holding: bool,
}

impl XmodemReceiver {
    pub fn new(check: Check) -> XmodemReceiver {
        XmodemReceiver { check, packets: 0, frame: Vec::new(), last_activity: None, failures: 0, holding: false }
    }

    pub fn hear(&mut self, byte: u8, now: Duration) {
        if self.frame.len() < LONGEST_FRAME {
            self.frame.push(byte);
            self.last_activity = Some(now);
        }
    }

    pub fn acknowledge(&mut self, wire: &mut Wire, now: Duration) {
        (self.holding, self.failures) = (false, 0);
        self.answer(ACK, wire, now);
    }

    pub fn poll(&mut self, wire: &mut Wire, now: Duration) -> Option<Arrival> {
        let Some(last) = self.last_activity else {
            return self.refuse(wire, now);
        };
        let whole = self.frame.len() == self.check.packet_bytes()
            && self.frame == self.check.packet(self.frame[1], &self.frame[HEADER_BYTES..][..DATA_BYTES]);
        let silence = match self.frame[..] {
            [CAN, CAN, ..] => return Some(Arrival::Failed),
            _ if self.holding => return None,
            [] if self.packets == 0 => OPENER_INTERVAL,
            [] => PACKET_TIMEOUT,
            [EOT] => EOT_GUARD + wire.time_for(2),
            // A doubled byte can leave a sum that passes, but it also leaves one byte too many.
            _ if whole => wire.time_for(3) / 2,
            _ => PURGE,
        };
        if !wire.has_reached(last + silence, now) {
            return None;
        }
        match self.frame[..] {
            [EOT] => {
                self.answer(ACK, wire, now);
                Some(Arrival::End)
            }
            [SOH, number, ..] if whole => self.take_packet(number, wire, now),
            [.., CAN, CAN] => Some(Arrival::Failed),
            _ => self.refuse(wire, now),
        }
    }

    fn take_packet(&mut self, number: u8, wire: &mut Wire, now: Duration) -> Option<Arrival> {
        if number == (self.packets + 1) as u8 {
            self.packets += 1;
            self.holding = true;
            return Some(Arrival::Data(std::mem::take(&mut self.frame)[HEADER_BYTES..][..DATA_BYTES].to_vec()));
        }
        if self.packets > 0 && number == self.packets as u8 {
            self.answer(ACK, wire, now);
            return None;
        }
        self.cancel(wire, now)
    }

    fn refuse(&mut self, wire: &mut Wire, now: Duration) -> Option<Arrival> {
        // Waiting for a sender to begin is no failure.
        self.failures += u32::from(self.packets > 0 || !self.frame.is_empty());
        if self.failures > MOST_FAILURES {
            return self.cancel(wire, now);
        }
        self.answer(if self.packets == 0 { self.check.opener() } else { NAK }, wire, now);
        None
    }

    fn cancel(&mut self, wire: &mut Wire, now: Duration) -> Option<Arrival> {
        wire.write(&[CAN, CAN], now);
        Some(Arrival::Failed)
    }

    fn answer(&mut self, byte: u8, wire: &mut Wire, now: Duration) {
        wire.write(&[byte], now);
        wire.wake_at(now + OPENER_INTERVAL);
        self.frame.clear();
        self.last_activity = Some(now);
    }
}
