//! The XMODEM sender.
//!
//! An ACK carries no packet number, so a doubled or late one can be taken for the answer to the next packet. In
//! mid-file the receiver would notice the gap and cancel, but at the end it would take a short file for a whole one.
//! These rules keep answers and packets in step:
//!
//! - A packet's last byte is held back until the rest has nearly left. No answer heard before then can be for it.
//! - A NAK is acted on only after a short quiet, so that an ACK which crossed it is not counted as well.
//! - Silence is never a reason to resend: it is how a control with a full buffer holds the sender.
//! - One byte of noise ends nothing: CAN, and a fresh `C`, count only when they come twice running.
//! - After any trouble, EOT waits for late answers, and a NAK to it brings the last packet once more.

use super::packet::{Check, DATA_BYTES};
use crate::dnc::codes::{ACK, CAN, EOT, NAK, WANT_CRC};
use crate::dnc::event::Interruption;
use crate::dnc::program::Program;
use crate::dnc::sender::{Ending, Owed, Sender};
use crate::dnc::settings::SerialSettings;
use crate::dnc::wire::Wire;
use std::time::Duration;

/// The backlog at which a packet's last byte is released: enough that a late wake-up leaves no gap on the line.
const RELEASE_BACKLOG: usize = 64;
const QUIET_AFTER_NAK: Duration = Duration::from_millis(100);
/// Longer than the second of silence that a receiver waits before it refuses a damaged packet.
const QUIET_BEFORE_EOT: Duration = Duration::from_millis(1500);
/// Time for the second half of a doubled ACK to arrive, on top of two byte times.
const ECHO_GUARD: Duration = Duration::from_millis(20);
/// A damaged packet is refused within this time. A later NAK is a time-out, or a control that has been reset.
const PROMPT_REFUSAL: Duration = Duration::from_secs(3);
/// The two CANs of a cancel come together.
const SECOND_CAN_WITHIN: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// The current packet, or EOT, goes at this time.
    Due(Duration),
    Writing {
        last_byte: u8,
    },
    Awaiting {
        since: Duration,
    },
    Answered {
        ack: bool,
        after: Duration,
    },
}

pub struct XmodemSender {
    check: Check,
    retries: u32,
    end_wait: Duration,
    /// Counted from 0. One past the last packet is EOT.
    packet: usize,
    phase: Phase,
    refusals: u32,
    delivered: usize,
    /// Something has happened that could have put answers out of step.
    troubled: bool,
    /// Every packet has been acknowledged, and EOT has not yet gone.
    before_eot: bool,
    last_packet_repeated: bool,
    last_heard: Option<(u8, Duration)>,
    fault: Option<Interruption>,
}

impl XmodemSender {
    pub fn new(settings: &SerialSettings, check: Check, now: Duration) -> XmodemSender {
        XmodemSender {
            check,
            retries: settings.xmodem_retries,
            end_wait: Duration::from_secs(settings.xmodem_end_seconds.into()),
            packet: 0,
            phase: Phase::Due(now),
            refusals: 0,
            delivered: 0,
            troubled: false,
            before_eot: false,
            last_packet_repeated: false,
            last_heard: None,
            fault: None,
        }
    }

    fn number(&self) -> u8 {
        (self.packet + 1) as u8
    }

    fn begin(&mut self, program: &Program, wire: &mut Wire, now: Duration) {
        self.before_eot = false;
        let Some(data) = program.bytes().chunks(DATA_BYTES).nth(self.packet) else {
            wire.write(&[EOT], now);
            self.phase = Phase::Awaiting { since: now };
            return;
        };
        let packet = self.check.packet(self.number(), data);
        wire.write(&packet[..packet.len() - 1], now);
        self.phase = Phase::Writing { last_byte: packet[packet.len() - 1] };
    }

    fn accepted(&mut self, program: &Program, wire: &Wire, now: Duration) {
        self.packet += 1;
        self.refusals = 0;
        self.delivered = program.bytes().len().min(self.packet * DATA_BYTES);
        self.before_eot = self.delivered == program.bytes().len();
        self.phase = Phase::Due(match (self.before_eot, self.troubled) {
            (false, _) => now,
            (true, false) => now + ECHO_GUARD + wire.time_for(2),
            (true, true) => now + QUIET_BEFORE_EOT + wire.time_for(self.check.packet_bytes()),
        });
    }

    fn refused(&mut self, at_eot: bool, late: bool, now: Duration) -> Option<Interruption> {
        self.refusals += 1;
        if self.refusals > self.retries {
            return Some(Interruption::TooManyRetries);
        }
        // Where the numbers wrap, a fresh receiver would take the middle of the program for its start.
        if late && !at_eot && self.packet > 0 && self.number() <= 1 {
            return Some(Interruption::ControlReset);
        }
        let unsent_eot = std::mem::take(&mut self.before_eot);
        if unsent_eot || (at_eot && self.troubled && !std::mem::replace(&mut self.last_packet_repeated, true)) {
            self.packet -= 1;
        }
        // Many receivers refuse the first EOT as a matter of course.
        self.troubled |= !at_eot;
        self.phase = Phase::Due(now + QUIET_AFTER_NAK);
        None
    }
}

impl Sender for XmodemSender {
    fn hear(&mut self, byte: u8, now: Duration) {
        let repeat_after =
            self.last_heard.replace((byte, now)).filter(|(last, _)| *last == byte).map(|(_, at)| now - at);
        // A transfer that the operator or noise began may have guessed the wrong check.
        if byte == WANT_CRC && self.delivered == 0 && repeat_after.is_some() {
            self.check = Check::Crc;
        }
        let opener = byte == WANT_CRC && self.check == Check::Crc;
        match self.phase {
            _ if byte == CAN && repeat_after.is_some_and(|gap| gap <= SECOND_CAN_WITHIN) => {
                self.fault = Some(Interruption::Cancelled);
            }
            _ if opener && self.delivered > 0 && repeat_after.is_some() => {
                self.fault = Some(Interruption::ControlReset)
            }
            _ if opener && self.delivered > 0 => self.troubled = true,
            Phase::Awaiting { since } if byte == ACK || byte == NAK || opener => {
                self.phase = Phase::Answered { ack: byte == ACK, after: now.saturating_sub(since) };
            }
            // Two answers that disagree: sending the packet again is right whichever is true.
            Phase::Answered { ack: true, after } if byte == NAK => self.phase = Phase::Answered { ack: false, after },
            Phase::Due(_) if byte == NAK && self.before_eot => {
                self.troubled = true;
                self.phase = Phase::Answered { ack: false, after: Duration::ZERO };
            }
            _ => self.troubled = true,
        }
    }

    fn poll(&mut self, program: &Program, wire: &mut Wire, now: Duration) -> Option<Ending> {
        let packets = program.bytes().len().div_ceil(DATA_BYTES);
        while self.fault.is_none() {
            let at_eot = self.packet == packets;
            match self.phase {
                Phase::Due(time) if wire.has_reached(time, now) => self.begin(program, wire, now),
                Phase::Writing { last_byte } if wire.has_drained_to(RELEASE_BACKLOG, now) => {
                    wire.write(&[last_byte], now);
                    self.phase = Phase::Awaiting { since: now + wire.time_for(RELEASE_BACKLOG) };
                }
                Phase::Awaiting { since }
                    if self.delivered >= program.needed() && wire.has_reached(since + self.end_wait, now) =>
                {
                    return Some(Ending::Sent(if at_eot { Owed::Nothing } else { Owed::Ack }));
                }
                Phase::Answered { ack: true, .. } if at_eot => return Some(Ending::Sent(Owed::Nothing)),
                Phase::Answered { ack: true, .. } => self.accepted(program, wire, now),
                Phase::Answered { ack: false, after } => self.fault = self.refused(at_eot, after > PROMPT_REFUSAL, now),
                _ => return None,
            }
        }
        match self.fault {
            Some(Interruption::Cancelled) => wire.discard(),
            _ => self.abort(wire, now),
        }
        self.fault.take().map(Ending::Interrupted)
    }

    fn abort(&mut self, wire: &mut Wire, now: Duration) {
        // A packet cut short would be filled up by the CANs, and one time in 256 its sum would pass.
        if let Phase::Writing { last_byte } = self.phase {
            wire.write(&[last_byte], now);
        }
        wire.write(&[CAN, CAN], now);
    }

    fn delivered(&self) -> usize {
        self.delivered
    }
}
