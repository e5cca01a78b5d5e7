//! The emulated control's DNC buffer, and the machine that empties it one block at a time.

use super::options::{Hold, Options, Report};
use crate::dnc::program::ends_program;
use crate::dnc::wire::Wire;
use std::collections::VecDeque;
use std::time::Duration;

pub struct Memory {
    pub received: Vec<u8>,
    pub has_m30: bool,
    pub has_closing_percent: bool,
    pub blocks_run: usize,
    /// Where each whole block that has not yet run ends.
    block_ends: VecDeque<usize>,
    line_start: usize,
    has_code: bool,
    consumed: usize,
    busy_until: Duration,
    block_time: Duration,
    pub holds: Vec<Hold>,
}

impl Memory {
    pub fn new(options: &Options) -> Memory {
        Memory {
            received: Vec::new(),
            has_m30: false,
            has_closing_percent: false,
            blocks_run: 0,
            block_ends: VecDeque::new(),
            line_start: 0,
            has_code: false,
            consumed: 0,
            busy_until: Duration::ZERO,
            block_time: Duration::from_secs_f64(1.0 / options.blocks_per_second),
            holds: options.holds.clone(),
        }
    }

    pub fn store(&mut self, byte: u8) {
        self.has_closing_percent |= byte == b'%' && self.has_code && self.line_start == self.received.len();
        self.received.push(byte);
        if matches!(byte, b'\r' | b'\n') {
            let block = self.received[self.line_start..].trim_ascii();
            if !block.is_empty() && block != b"%" {
                self.has_code = true;
                self.has_m30 |= ends_program(block);
                self.block_ends.push_back(self.received.len());
            }
            self.line_start = self.received.len();
        }
    }

    pub fn used_bytes(&self) -> usize {
        self.received.len() - self.consumed
    }

    /// Runs what is due. Returns true if the machine has stopped for want of a block.
    pub fn run(&mut self, wire: &mut Wire, reports: &mut Vec<Report>, now: Duration) -> bool {
        while wire.has_reached(self.busy_until, now) {
            if let Some(index) = self.holds.iter().position(|hold| hold.after_blocks <= self.blocks_run) {
                let duration = self.holds.swap_remove(index).duration;
                reports.push(Report::FeedHold(duration));
                self.busy_until = now + duration;
            } else if let Some(end) = self.block_ends.pop_front() {
                (self.consumed, self.busy_until) = (end, now + self.block_time);
                self.blocks_run += 1;
            } else {
                return true;
            }
        }
        false
    }
}
