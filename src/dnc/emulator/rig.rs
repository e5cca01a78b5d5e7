//! The emulated control with its cable, on whatever clock the caller keeps.

use super::cable::{Cable, PACKET_SPACING};
use super::control::Control;
use super::options::Options;
use crate::dnc::xmodem::DATA_BYTES;
use crate::refusal::Refusal;
use std::time::Duration;

/// The control answers a packet with one byte, so this many clean bytes lets a transfer move between faults.
const ANSWER_SPACING: usize = 1;

pub struct Rig {
    pub control: Control,
    pub to_control: Cable,
    pub to_pc: Cable,
    wake: Option<Duration>,
}

impl Rig {
    /// The operator first touches the control at `start`.
    pub fn new(options: &Options, start: Duration) -> Result<Rig, Refusal> {
        options.serial.validate()?;
        if options.buffer_bytes < options.headroom_bytes.saturating_add(2 * DATA_BYTES) {
            let remedy = format!("make the buffer at least {} bytes larger than the headroom", 2 * DATA_BYTES);
            return Err(Refusal::new("the emulated buffer is too small", remedy));
        }
        if !(0.001..=1e6).contains(&options.blocks_per_second) {
            return Err(Refusal::new("the block rate is out of range", "give 0.001 to 1000000 blocks a second"));
        }
        if !(0.0..=1.0).contains(&options.fault_rate) {
            return Err(Refusal::new("the fault rate is out of range", "give a chance from 0 to 1"));
        }
        let byte_time = options.serial.byte_time();
        // Answers are a hundred times rarer than data, so their faults are made likelier, or they would never be seen.
        let answer_fault_rate = options.fault_rate * DATA_BYTES as f64;
        Ok(Rig {
            control: Control::new(options, start)?,
            to_control: Cable::new(byte_time, options.fault_rate, PACKET_SPACING, options.seed),
            to_pc: Cable::new(byte_time, answer_fault_rate, ANSWER_SPACING, !options.seed),
            wake: Some(start),
        })
    }

    /// When the control next has something to do.
    pub fn next_step(&self) -> Option<Duration> {
        self.wake.into_iter().chain(self.to_control.next_arrival()).min()
    }

    /// Presses the control's keys.
    #[cfg(test)]
    pub fn operate(&mut self, now: Duration, keys: impl FnOnce(&mut Control)) {
        keys(&mut self.control);
        self.wake = Some(now);
    }

    /// Runs the control up to `now`, each step at its own time however late the call is.
    pub fn advance(&mut self, now: Duration) {
        while let Some(time) = self.next_step().filter(|&time| time <= now) {
            if let Some(byte) = self.to_control.arrived(time) {
                self.control.hear(byte, time);
            }
            let output = self.control.poll(time);
            self.to_pc.send(&output.bytes, time);
            self.wake = output.wake;
        }
    }
}
