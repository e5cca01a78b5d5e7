//! What the link is told, and what it reports.

use super::diagnosis::LinkReport;
use super::program::{Position, Program};
use super::punched::Punched;
use super::query::Answer;
use std::fmt;
use std::time::Duration;

/// Each is explained at the [`super::Link`] method that sends it.
#[derive(Debug)]
pub enum Command {
    Offer { job: u64, program: Program },
    Withdraw,
    Start,
    Confirm { job: u64 },
    Abort,
    ControlWasReset,
    ExpectXon,
    Receive,
    Query(String),
    Test { listen: Duration },
}

/// Why a transfer ended early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interruption {
    Aborted,
    PortLost(String),
    Cancelled,
    ControlReset,
    TooManyRetries,
    /// The link was no longer ready when the start was confirmed. Nothing was sent.
    NotStarted,
}

impl fmt::Display for Interruption {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Interruption::Aborted => out.write_str("the transfer was aborted"),
            Interruption::PortLost(reason) => write!(out, "the serial port was lost ({reason})"),
            Interruption::Cancelled => out.write_str("the control cancelled the transfer"),
            Interruption::ControlReset => out.write_str("the control seems to have been reset, and is asking afresh"),
            Interruption::TooManyRetries => {
                out.write_str("the control kept refusing one packet: it was reset, or the line is noisy")
            }
            Interruption::NotStarted => out.write_str("the link was lost before the first byte"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    PortUp,
    /// Sent once for each new reason. The link keeps trying to open the port.
    PortDown {
        reason: String,
    },
    /// The control has begun to ask for a program, or its request has been used or has lapsed.
    Asking(bool),
    /// Whether the last job left the control under an XOFF, so that its next XON is no request. It must outlast this
    /// process: see `Link::expect_xon`.
    XonOwed(bool),
    /// The offered job is about to go. Nothing is written until `Link::confirm`; `Link::withdraw` calls it off.
    Starting {
        job: u64,
        by_operator: bool,
    },
    /// At most four a second.
    Progress {
        job: u64,
        position: Position,
    },
    /// The control has held the transfer for some seconds. This is normal, and may last for hours.
    Paused {
        job: u64,
        position: Position,
    },
    Resumed {
        job: u64,
    },
    /// Every `Link::confirm` is answered by exactly one `Sent` or `Interrupted`.
    Sent {
        job: u64,
        position: Position,
    },
    /// Offer nothing more until the operator has reset the control, which may still be in the old transfer.
    Interrupted {
        job: u64,
        reason: Interruption,
        position: Position,
    },
    /// The control punched out a program or a backup. `Punched::save_in` keeps it.
    Received(Punched),
    /// The control punched out a request program. The name is users' text: a job's number or name.
    Requested {
        name: String,
    },
    /// The answer to `Link::test`.
    Tested(LinkReport),
    /// The answer to `Link::query`.
    Answered(Answer),
    /// Something for the log, in plain words.
    Notice(String),
    /// Something about the port that can spoil a transfer.
    Warning(String),
}

impl From<Punched> for Event {
    fn from(punched: Punched) -> Event {
        match punched.requested_job() {
            Some(name) => Event::Requested { name },
            None => Event::Received(punched),
        }
    }
}
