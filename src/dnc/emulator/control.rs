//! The emulated control and its operator, as a state machine with no I/O.

use super::memory::Memory;
use super::options::{Options, Report};
use super::queries::Queries;
use crate::dnc::codes::{CAN, DC2, DC4, NAK, SOH, SUB, XOFF, XON};
use crate::dnc::program::{Program, sha256_hex};
use crate::dnc::sender::{Ending, Sender};
use crate::dnc::settings::{LineEnding, Protocol, SerialSettings};
use crate::dnc::stream::StreamSender;
use crate::dnc::wire::{Output, Wire};
use crate::dnc::xmodem::{Arrival, Check, DATA_BYTES, XmodemReceiver, XmodemSender};
use crate::refusal::Refusal;
use std::time::Duration;

/// How long the operator takes to enter DNC again.
const TURNAROUND: Duration = Duration::from_secs(3);
/// How long the operator watches a starved machine before pressing RESET.
const PATIENCE: Duration = Duration::from_secs(5);
/// The PC may not have had its port open for the first XON.
const XON_INTERVAL: Duration = Duration::from_secs(3);
const LAST_LINE_END: Duration = Duration::from_millis(200);

enum Mode {
    Idle {
        until: Duration,
    },
    /// XMODEM has no sender until the PC's NAK.
    Punching(Option<Box<dyn Sender>>),
    Text {
        next_xon: Duration,
    },
    Packets {
        receiver: XmodemReceiver,
        unacknowledged: bool,
    },
    RunningOut,
}

pub struct Control {
    options: Options,
    punch: Option<Program>,
    mode: Mode,
    memory: Memory,
    queries: Queries,
    /// A program has begun to arrive.
    found: bool,
    paused: bool,
    last_activity: Duration,
    found_at: Duration,
    wire: Wire,
    pub reports: Vec<Report>,
}

impl Control {
    pub fn new(options: &Options, start: Duration) -> Result<Control, Refusal> {
        let punch = |bytes: &Vec<u8>| Program::new(bytes.clone(), &sha256_hex(bytes), LineEnding::AsWritten);
        Ok(Control {
            punch: options.punch.as_ref().map(punch).transpose()?,
            options: options.clone(),
            mode: Mode::Idle { until: start },
            memory: Memory::new(options),
            queries: Queries::default(),
            found: false,
            paused: false,
            last_activity: start,
            found_at: start,
            wire: Wire::new(options.serial.byte_time()),
            reports: Vec::new(),
        })
    }

    pub fn hear(&mut self, byte: u8, now: Duration) {
        let busy = matches!(self.mode, Mode::RunningOut);
        match &mut self.mode {
            Mode::Punching(Some(sender)) => sender.hear(byte, now),
            Mode::Punching(sender) if byte == NAK => {
                *sender = Some(Box::new(XmodemSender::new(&self.options.serial, Check::Sum, now)));
            }
            Mode::Packets { receiver, .. } if self.found || byte == SOH => {
                receiver.hear(byte, now);
                self.find_program(now);
            }
            Mode::Text { .. } if self.found || byte == b'%' => {
                self.find_program(now);
                self.last_activity = now;
                // A CR LF pair is one end of block, so its LF is read even after M30.
                if self.has_stopped_reading() && byte != b'\n' {
                    self.end_program();
                } else if byte != DC4 {
                    self.memory.store(byte);
                }
            }
            _ if byte == DC2 => {}
            _ => {
                if let Some(reply) = self.queries.hear(byte, busy, &self.options.variables) {
                    self.wire.write(&reply, now);
                }
            }
        }
    }

    pub fn poll(&mut self, now: Duration) -> Output {
        match &mut self.mode {
            Mode::Idle { until } => {
                if self.wire.has_reached(*until, now) {
                    self.leave_idle(now);
                }
            }
            Mode::Punching(sender) => {
                if let (Some(sender), Some(program)) = (sender, &self.punch)
                    && let Some(ending) = sender.poll(program, &mut self.wire, now)
                {
                    self.reports.push(Report::Punched { complete: matches!(ending, Ending::Sent(_)) });
                    self.punch = None;
                    self.go_idle(now);
                }
            }
            Mode::Text { .. } => self.poll_text(now),
            Mode::Packets { .. } => self.poll_packets(now),
            Mode::RunningOut => {}
        }
        if let Mode::RunningOut = self.mode {
            let finished = self.memory.run(&mut self.wire, &mut self.reports, now);
            self.control_flow(now);
            if finished {
                self.reports.push(Report::Finished { blocks: self.memory.blocks_run });
                self.queries.parts += 1;
                self.queries.last_cycle = now - self.found_at;
                self.go_idle(now);
            }
        }
        self.wire.take()
    }

    fn leave_idle(&mut self, now: Duration) {
        if self.punch.is_some() {
            let settings = SerialSettings { send_dc2_dc4: true, ..self.options.serial.clone() };
            let is_text = settings.protocol != Protocol::Xmodem;
            self.mode = Mode::Punching(is_text.then(|| Box::new(StreamSender::new(&settings, false, now)) as _));
            self.wire.wake_at(now);
        } else if self.options.dnc {
            self.enter_dnc(now);
        }
    }

    pub fn enter_dnc(&mut self, now: Duration) {
        self.mode = if self.options.serial.protocol == Protocol::Xmodem {
            let check = if self.options.crc { Check::Crc } else { Check::Sum };
            Mode::Packets { receiver: XmodemReceiver::new(check), unacknowledged: false }
        } else {
            Mode::Text { next_xon: now }
        };
        self.reports.push(Report::WaitingForDnc);
        self.paused = false;
        self.wire.wake_at(now);
    }

    fn poll_text(&mut self, now: Duration) {
        if !self.found {
            if let Mode::Text { next_xon } = &mut self.mode
                && self.options.asks
                && self.wire.has_reached(*next_xon, now)
            {
                self.wire.write(&[XON], now);
                *next_xon = now + XON_INTERVAL;
                self.wire.wake_at(*next_xon);
            }
            return;
        }
        if self.memory.used_bytes() > self.options.buffer_bytes {
            return self.alarm("414 RS-232 BUFFER OVERFLOW", now);
        }
        if self.inject_fault(now) {
            return;
        }
        let starved = self.memory.run(&mut self.wire, &mut self.reports, now);
        self.control_flow(now);
        if self.memory.has_closing_percent || self.has_stopped_reading() {
            if self.wire.has_reached(self.last_activity + LAST_LINE_END + self.wire.time_for(2), now) {
                self.end_program();
            }
        } else if starved
            && self.options.resets_when_starved
            && self.wire.has_reached(self.last_activity + PATIENCE, now)
        {
            self.alarm("RS232 ABORT: the program stopped arriving", now);
        }
    }

    fn poll_packets(&mut self, now: Duration) {
        let Mode::Packets { receiver, unacknowledged } = &mut self.mode else { return };
        match receiver.poll(&mut self.wire, now) {
            Some(Arrival::Data(data)) => {
                data.into_iter().filter(|&byte| byte != SUB).for_each(|byte| self.memory.store(byte));
                *unacknowledged = true;
            }
            Some(Arrival::End) if self.memory.has_closing_percent => return self.end_program(),
            Some(Arrival::End) => return self.alarm("412 RS-232 NO END MARK", now),
            Some(Arrival::Failed) => return self.alarm("RS232 ABORT: the XMODEM transfer was cancelled", now),
            None => {}
        }
        let starved = self.found && self.memory.run(&mut self.wire, &mut self.reports, now);
        if *unacknowledged && self.memory.used_bytes() + DATA_BYTES <= self.options.buffer_bytes {
            *unacknowledged = false;
            receiver.acknowledge(&mut self.wire, now);
            if self.has_stopped_reading() {
                return self.end_program();
            }
        } else if *unacknowledged && starved {
            return self.alarm("246 STRING TOO LONG", now);
        }
        self.inject_fault(now);
    }

    fn control_flow(&mut self, now: Duration) {
        let Options { buffer_bytes, headroom_bytes, .. } = self.options;
        let full = buffer_bytes - headroom_bytes;
        let pause = self.has_stopped_reading() || self.memory.used_bytes() >= if self.paused { full / 2 } else { full };
        let protocol = self.options.serial.protocol;
        if protocol != Protocol::Xmodem && std::mem::replace(&mut self.paused, pause) != pause {
            self.last_activity = now;
            if protocol != Protocol::RtsCts {
                self.wire.write(&[if pause { XOFF } else { XON }], now);
            }
        }
    }

    fn inject_fault(&mut self, now: Duration) -> bool {
        let received = self.memory.received.len();
        if self.options.cancel_at_byte.take_if(|at| received >= *at).is_some() {
            self.wire.write(&[CAN, CAN], now);
            self.alarm("RS232 ABORT: cancelled at the control", now);
        } else if self.options.reset_at_byte.take_if(|at| received >= *at).is_some() {
            self.alarm("RS232 ABORT: RESET was pressed", now);
        }
        matches!(self.mode, Mode::Idle { .. })
    }

    fn has_stopped_reading(&self) -> bool {
        self.options.stops_at_m30 && self.memory.has_m30
    }

    fn find_program(&mut self, now: Duration) {
        if !std::mem::replace(&mut self.found, true) {
            self.found_at = now;
            self.reports.push(Report::ProgramFound);
        }
    }

    fn end_program(&mut self) {
        self.reports.push(Report::Received(self.memory.received.clone()));
        self.mode = Mode::RunningOut;
    }

    fn alarm(&mut self, message: &'static str, now: Duration) {
        self.reports.push(Report::Alarm { message, received: std::mem::take(&mut self.memory.received) });
        self.go_idle(now);
    }

    fn go_idle(&mut self, now: Duration) {
        (self.memory, self.found) = (Memory::new(&self.options), false);
        self.mode = Mode::Idle { until: now + TURNAROUND };
        self.wire.wake_at(now + TURNAROUND);
    }
}

/// For tests that stand at the control.
#[cfg(test)]
impl Control {
    /// The PC's CTS, which only a simulated cable carries.
    pub fn is_ready(&self) -> bool {
        !self.paused
    }

    pub fn is_in_dnc(&self) -> bool {
        !matches!(self.mode, Mode::Idle { .. })
    }

    /// Whether it holds any of a program, to which further bytes would be joined.
    pub fn is_in_a_run(&self) -> bool {
        self.found
    }

    pub fn press_reset(&mut self, now: Duration) {
        match self.mode {
            Mode::RunningOut => self.go_idle(now),
            _ => self.alarm("RS232 ABORT: RESET was pressed", now),
        }
    }

    pub fn hold_feed(&mut self, duration: Duration) {
        self.memory.holds.push(super::options::Hold { after_blocks: 0, duration });
    }
}
