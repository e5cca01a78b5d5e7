//! One Q command put to the control between transfers, and whatever comes back.

use super::codes::{ETB, STX, is_text};
use super::wire::Wire;
use std::time::Duration;

pub const REPLY_WAIT: Duration = Duration::from_millis(1500);
pub const LONGEST_REPLY_BYTES: usize = 64;
/// Queries that come too fast corrupt the replies.
pub const QUERY_GAP: Duration = Duration::from_millis(250);
/// Room for late replies to earlier queries too.
const MOST_BYTES: usize = 16 * LONGEST_REPLY_BYTES;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// All the text that came, which may be none, or the reply to something else.
    Heard(Vec<u8>),
    /// The control was not asked, because it could take the query for part of a program.
    InDnc,
}

pub struct Query {
    heard: Vec<u8>,
    ends_at: Duration,
}

impl Query {
    pub fn put(line: &str, wire: &mut Wire, now: Duration) -> Query {
        wire.write(format!("{line}\r\n").as_bytes(), now);
        Query { heard: Vec::new(), ends_at: now + REPLY_WAIT + wire.time_for(LONGEST_REPLY_BYTES) }
    }

    /// Returns whether the byte can be part of a reply. A `%` begins a punched file.
    pub fn hear(&mut self, byte: u8, now: Duration) -> bool {
        let belongs = matches!(byte, STX | ETB) || (is_text(byte) && byte != b'%');
        if belongs && self.heard.len() < MOST_BYTES {
            self.heard.push(byte);
            if byte == ETB {
                self.ends_at = now + QUERY_GAP;
            }
        }
        belongs
    }

    pub fn is_over(&self, wire: &mut Wire, now: Duration) -> bool {
        wire.has_reached(self.ends_at, now)
    }

    pub fn answer(self) -> Answer {
        Answer::Heard(self.heard)
    }
}
