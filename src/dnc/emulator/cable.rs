//! One direction of a serial line: each byte takes its time, and some may be damaged.

use std::collections::VecDeque;
use std::time::Duration;

/// Faults on the line to the control are at least a packet apart, because two in one packet can cancel out in its
/// 8-bit sum, and no sender can prevent that.
pub const PACKET_SPACING: usize = 140;

pub struct Cable {
    byte_time: Duration,
    in_flight: VecDeque<(Duration, u8)>,
    idle_at: Duration,
    fault_rate: f64,
    spacing: usize,
    since_fault: usize,
    random: fastrand::Rng,
}

impl Cable {
    pub fn new(byte_time: Duration, fault_rate: f64, spacing: usize, seed: u64) -> Cable {
        Cable {
            byte_time,
            in_flight: VecDeque::new(),
            idle_at: Duration::ZERO,
            fault_rate,
            spacing,
            since_fault: spacing,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn send(&mut self, bytes: &[u8], now: Duration) {
        for &byte in bytes {
            self.since_fault += 1;
            let (mut byte, mut copies) = (byte, 1);
            if self.since_fault > self.spacing && self.random.f64() < self.fault_rate {
                self.since_fault = 0;
                match self.random.u8(..3) {
                    0 => byte ^= 1 << self.random.u8(..8),
                    1 => copies = 0,
                    _ => copies = 2,
                }
            }
            for _ in 0..copies {
                self.idle_at = self.idle_at.max(now) + self.byte_time;
                self.in_flight.push_back((self.idle_at, byte));
            }
        }
    }

    pub fn next_arrival(&self) -> Option<Duration> {
        self.in_flight.front().map(|&(time, _)| time)
    }

    pub fn arrived(&mut self, now: Duration) -> Option<u8> {
        self.next_arrival().filter(|&time| time <= now)?;
        self.in_flight.pop_front().map(|(_, byte)| byte)
    }

    pub fn bytes_in_flight(&self) -> usize {
        self.in_flight.len()
    }
}
