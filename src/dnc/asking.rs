//! Decides, while the link is idle, whether the control is asking for a program.
//!
//! The same bytes mean other things too: `C` is a letter, and XON also releases an XOFF left from the last job, whose
//! blocks the control is still cutting. A program sent then would run straight on from the last one.

use super::codes::{NAK, NUL, WANT_CRC, XOFF, XON};
use super::settings::{Protocol, SerialSettings};
use super::wire::Wire;
use super::xmodem::Check;
use std::time::Duration;

/// A request stands alone. It counts once this time has passed with nothing else heard.
const QUIET_AFTER: Duration = Duration::from_millis(50);
const QUIET_BEFORE: Duration = Duration::from_millis(200);
/// An XOFF this soon after a job, or after that job's last XON, still belongs to it.
const AFTERMATH: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
struct Request {
    check: Check,
    first: Duration,
    latest: Duration,
}

pub struct Asking {
    xmodem: bool,
    valid_for: Duration,
    xoff_ends_program: bool,
    request: Option<Request>,
    noisy_until: Duration,
    aftermath_until: Duration,
    xon_owed: bool,
}

impl Asking {
    pub fn new(settings: &SerialSettings) -> Asking {
        Asking {
            xmodem: settings.protocol == Protocol::Xmodem,
            valid_for: Duration::from_secs(settings.ask_valid_seconds.into()),
            xoff_ends_program: settings.xoff_ends_program,
            request: None,
            noisy_until: Duration::ZERO,
            aftermath_until: Duration::ZERO,
            xon_owed: false,
        }
    }

    /// Returns true for an XON that was put down to the last job.
    pub fn hear(&mut self, byte: u8, now: Duration) -> bool {
        let quiet = now >= self.noisy_until;
        match (self.xmodem, byte) {
            (true, NAK) => self.note(Check::Sum, now),
            (true, WANT_CRC) if quiet => self.note(Check::Crc, now),
            (false, XON) if self.xon_owed => {
                (self.xon_owed, self.aftermath_until) = (false, now + AFTERMATH);
                self.noisy_until = now + QUIET_BEFORE;
                return true;
            }
            (false, XON) if quiet => self.note(Check::Sum, now),
            (false, XOFF) => {
                self.request = None;
                self.xon_owed |= now < self.aftermath_until && !self.xoff_ends_program;
            }
            (_, NUL | b'\r' | b'\n' | XON) => {}
            _ => (self.request, self.noisy_until) = (None, now + QUIET_BEFORE),
        }
        false
    }

    fn note(&mut self, check: Check, now: Duration) {
        self.request = Some(Request { check, first: self.request.map_or(now, |request| request.first), latest: now });
    }

    /// The check that the control wants, if it is asking.
    pub fn poll(&mut self, wire: &mut Wire, now: Duration) -> Option<Check> {
        self.request.take_if(|request| wire.has_reached(request.latest + self.valid_for, now));
        let quiet = QUIET_AFTER + wire.time_for(2);
        self.request.filter(|request| wire.has_reached(request.first + quiet, now)).map(|request| request.check)
    }

    pub fn forget(&mut self) {
        self.request = None;
    }

    /// The control has been reset, or has punched out a whole program, so it is no longer running the last job.
    /// Nothing that it said before is a request.
    pub fn control_is_free(&mut self) {
        (self.request, self.xon_owed) = (None, false);
        (self.noisy_until, self.aftermath_until) = (Duration::ZERO, Duration::ZERO);
    }

    pub fn after_sent(&mut self, under_xoff: bool, now: Duration) {
        self.request = None;
        self.xon_owed = under_xoff && !self.xoff_ends_program;
        self.aftermath_until = now + AFTERMATH;
    }

    pub fn owes_xon(&self) -> bool {
        self.xon_owed
    }

    /// Whether the control may be waiting for a program, or for room to take more of one.
    pub fn may_be_in_dnc(&self) -> bool {
        self.request.is_some() || self.xon_owed
    }
}
