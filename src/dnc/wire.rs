//! The outgoing half of the line as the state machines see it.
//!
//! Bytes given to a driver cannot be called back when XOFF arrives, and a USB adapter hides hundreds of them. So the
//! wire keeps its own account of when each byte will have left, and senders write only a little ahead of it.

use std::time::Duration;

/// Sending this much under the nominal rate keeps a slow adapter clock from building a hidden backlog.
const CLOCK_ALLOWANCE: f64 = 1.005;

/// What the driver says about the port.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineStatus {
    /// Bytes written but still held by the driver.
    pub queued: usize,
    /// `None` on a port with no modem lines, such as a pseudo-terminal.
    pub cts: Option<bool>,
}

/// What the owner of the port must do, in this order.
#[derive(Debug, Default)]
pub struct Output {
    /// Throw away all that has been written but has not left.
    pub discard: bool,
    pub bytes: Vec<u8>,
    /// When to poll again if nothing happens first.
    pub wake: Option<Duration>,
}

pub struct Wire {
    pub status: LineStatus,
    byte_time: Duration,
    idle_at: Duration,
    output: Output,
}

impl Wire {
    pub fn new(byte_time: Duration) -> Wire {
        Wire {
            status: LineStatus::default(),
            byte_time: byte_time.mul_f64(CLOCK_ALLOWANCE),
            idle_at: Duration::ZERO,
            output: Output::default(),
        }
    }

    pub fn time_for(&self, bytes: usize) -> Duration {
        self.byte_time * bytes as u32
    }

    /// The bytes that have been written and have not yet left.
    pub fn backlog(&self, now: Duration) -> usize {
        let by_clock = self.idle_at.saturating_sub(now).as_nanos().div_ceil(self.byte_time.as_nanos()) as usize;
        by_clock.max(self.status.queued + self.output.bytes.len())
    }

    pub fn write(&mut self, bytes: &[u8], now: Duration) {
        self.idle_at = self.idle_at.max(now) + self.time_for(bytes.len());
        self.output.bytes.extend(bytes);
    }

    pub fn discard(&mut self) {
        self.output.discard = true;
        self.output.bytes.clear();
        self.status.queued = 0;
    }

    /// Whether the backlog is down to `bytes`. If not, wakes when it should be.
    pub fn has_drained_to(&mut self, bytes: usize, now: Duration) -> bool {
        let excess = self.backlog(now).saturating_sub(bytes);
        if excess > 0 {
            self.wake_at(now + self.time_for(excess));
        }
        excess == 0
    }

    /// Whether `deadline` has come. If not, wakes when it does.
    pub fn has_reached(&mut self, deadline: Duration, now: Duration) -> bool {
        if now < deadline {
            self.wake_at(deadline);
        }
        now >= deadline
    }

    pub fn wake_at(&mut self, time: Duration) {
        self.output.wake = Some(self.output.wake.map_or(time, |wake| wake.min(time)));
    }

    pub fn take(&mut self) -> Output {
        std::mem::take(&mut self.output)
    }
}
