//! What has happened so far, and what people have asked for. The oracle judges by it.

use crate::daemon::view::Action;
use crate::store::{JobId, Record, Run};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::time::Duration;

/// How long the link trusts a request, and then some.
const REQUEST_LIFE: Duration = Duration::from_secs(16);
/// ACK, XON, XOFF, NAK and `C`. No sender can tell these from the control's own.
const DECEIVING_BYTES: &[u8] = b"\x06\x11\x13\x15C";

pub type Tally = BTreeMap<&'static str, u64>;

pub struct Transfer {
    pub job: JobId,
    pub program: Vec<u8>,
    /// Something that the PC cannot see has kept the program from the control.
    pub has_excuse: bool,
    pub is_sent: bool,
    /// What the control has had of it.
    pub runs: Vec<Vec<u8>>,
}

#[derive(Default)]
pub struct Ledger {
    pub journal: Vec<String>,
    pub tally: Tally,
    pub is_closing: bool,
    pub is_starting: bool,
    /// The programs that the networked control has been given.
    pub selected: HashSet<Vec<u8>>,
    pub lost_length_at: Option<Duration>,
    pub known: BTreeMap<JobId, Record>,
    pub transfers: Vec<Transfer>,
    /// The transfer during which the control's present run began.
    pub run_began_in: Option<usize>,
    pub gone: HashMap<JobId, Vec<Run>>,
    /// The jobs of which a program has gone since the operator last asked for one.
    pub spent: HashSet<JobId>,
    pub restarted: HashSet<JobId>,
    pub cancelled: HashSet<JobId>,
    pub said_taken: HashSet<JobId>,
    pub repeats: usize,
    /// Until then, a request may be noise or out of date.
    pub misled_until: Duration,
    /// Noise may have passed for the XON that the control owes.
    pub is_xon_miscounted: bool,
}

impl Ledger {
    pub fn count(&mut self, what: &'static str, has_happened: bool) {
        *self.tally.entry(what).or_default() += u64::from(has_happened);
    }

    pub fn note_action(&mut self, id: JobId, action: Action) {
        match action {
            Action::Release => drop(self.spent.remove(&id)),
            Action::Restart(_) => drop((self.spent.remove(&id), self.restarted.insert(id))),
            Action::Abort | Action::Scrap => drop(self.cancelled.insert(id)),
            Action::Again => drop((self.cancelled.insert(id), self.repeats += 1)),
            Action::Taken => drop(self.said_taken.insert(id)),
            Action::Start => self.is_starting = true,
            Action::ConfirmReset => self.misled_until = Duration::ZERO,
            _ => {}
        }
    }

    pub fn note_reset(&mut self, now: Duration) {
        self.misled_until = now + REQUEST_LIFE;
        self.transfers.last_mut().into_iter().for_each(|transfer| transfer.has_excuse = true);
    }

    pub fn note_noise(&mut self, byte: u8, now: Duration) {
        if DECEIVING_BYTES.contains(&byte) {
            self.note_reset(now);
            self.is_xon_miscounted = true;
        }
    }
}
