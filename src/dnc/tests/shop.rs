//! A session and a control joined by a cable, on a simulated clock.

use crate::dnc::emulator::{Options, Report, Rig};
use crate::dnc::event::Command;
use crate::dnc::program::{Program, sha256_hex};
use crate::dnc::session::Session;
use crate::dnc::wire::LineStatus;
use crate::dnc::{Event, Interruption, Position, Protocol, SerialSettings};
use std::time::Duration;

pub const PROTOCOLS: [Protocol; 4] = [Protocol::Xmodem, Protocol::XonXoff, Protocol::RtsCts, Protocol::DcCodes];

pub fn settings(protocol: Protocol) -> SerialSettings {
    SerialSettings { protocol, ..SerialSettings::default() }
}

/// A program of `blocks` different moves.
pub fn program(number: u32, blocks: usize) -> Vec<u8> {
    let moves: String = (0..blocks).map(|n| format!("X{}.{} Y{number}.{n}\r\n", n % 97, n % 13)).collect();
    format!("%\r\nO{number:05}\r\n{moves}M30\r\n%\r\n").into_bytes()
}

pub struct Shop {
    settings: SerialSettings,
    pub session: Session,
    /// With no control, a test speaks for it through `say`.
    pub rig: Option<Rig>,
    pub now: Duration,
    pub events: Vec<Event>,
    /// All that the PC has written, and when it first and last did.
    pub written: Vec<u8>,
    pub write_times: Option<(Duration, Duration)>,
    pub confirms: bool,
    /// How late the PC wakes from each sleep.
    pub lateness: Duration,
    wake: Option<Duration>,
}

impl Shop {
    pub fn scripted(settings: &SerialSettings) -> Shop {
        let mut session = Session::new(settings);
        session.port_opened();
        Shop {
            settings: settings.clone(),
            session,
            rig: None,
            now: Duration::ZERO,
            events: Vec::new(),
            written: Vec::new(),
            write_times: None,
            confirms: true,
            lateness: Duration::ZERO,
            wake: None,
        }
    }

    pub fn new(options: &Options) -> Shop {
        Shop { rig: Some(Rig::new(options, Duration::ZERO).unwrap()), ..Shop::scripted(&options.serial) }
    }

    pub fn offer(&mut self, job: u64, bytes: &[u8]) {
        let program = Program::new(bytes.to_vec(), &sha256_hex(bytes), self.settings.line_ending).unwrap();
        self.command(Command::Offer { job, program });
    }

    pub fn command(&mut self, command: Command) {
        self.session.command(command, self.now);
        self.poll();
    }

    pub fn say(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.session.hear(byte, self.now));
        self.poll();
    }

    pub fn unplug(&mut self) {
        self.session.port_lost("unplugged".into(), self.now);
        self.poll();
    }

    /// Waits, and returns what the PC has written since the last call.
    pub fn listen(&mut self, seconds: f64) -> Vec<u8> {
        self.wait(seconds);
        std::mem::take(&mut self.written)
    }

    pub fn wait(&mut self, seconds: f64) {
        self.wait_for(seconds, |_| false);
    }

    /// Returns whether `done` came true in time.
    pub fn wait_for(&mut self, seconds: f64, done: impl Fn(&Shop) -> bool) -> bool {
        let deadline = self.now + Duration::from_secs_f64(seconds);
        while !done(self) {
            let rig_times = self.rig.iter().flat_map(|rig| [rig.next_step(), rig.to_pc.next_arrival()]);
            let Some(time) = rig_times.chain([self.wake]).flatten().min().filter(|&time| time <= deadline) else {
                self.now = deadline;
                return false;
            };
            self.now = self.now.max(time);
            if let Some(rig) = &mut self.rig {
                rig.advance(self.now);
                if let Some(byte) = rig.to_pc.arrived(self.now) {
                    self.say(&[byte]);
                }
            }
            if self.wake.is_some_and(|wake| wake <= self.now) {
                self.poll();
            }
        }
        true
    }

    /// Waits up to a day for a job to end: `None` if it was sent.
    pub fn finish(&mut self, job: u64) -> (Option<Interruption>, Position) {
        let ending = |event: &Event| match event {
            Event::Sent { job: ended, position } if *ended == job => Some((None, *position)),
            Event::Interrupted { job: ended, reason, position } if *ended == job => {
                Some((Some(reason.clone()), *position))
            }
            _ => None,
        };
        if !self.events.iter().any(|event| ending(event).is_some()) {
            let ended = self.wait_for(86_400.0, |shop| shop.events.iter().rev().take(3).any(|e| ending(e).is_some()));
            assert!(ended, "job {job} never ended: {:?}", self.events.last());
        }
        self.events.iter().find_map(ending).unwrap()
    }

    pub fn starts(&self) -> usize {
        self.events.iter().filter(|event| matches!(event, Event::Starting { .. })).count()
    }

    pub fn reports(&self) -> &[Report] {
        &self.rig.as_ref().unwrap().control.reports
    }

    /// The whole programs that the control has taken.
    pub fn received(&self) -> Vec<&[u8]> {
        let whole = self.reports().iter().filter_map(|report| match report {
            Report::Received(bytes) => Some(&bytes[..]),
            _ => None,
        });
        whole.collect()
    }

    pub fn alarms(&self) -> Vec<&str> {
        let alarms = self.reports().iter().filter_map(|report| match report {
            Report::Alarm { message, .. } => Some(*message),
            _ => None,
        });
        alarms.collect()
    }

    /// The adapter is the worst kind: it admits to no backlog, and drops nothing that it has been given.
    fn poll(&mut self) {
        let cts = self.rig.as_ref().map(|rig| rig.control.is_ready());
        let output = self.session.poll(LineStatus { queued: 0, cts }, self.now);
        self.wake = output.wake.map(|wake| wake + self.lateness);
        if !output.bytes.is_empty() {
            self.write_times = Some((self.write_times.map_or(self.now, |(first, _)| first), self.now));
        }
        if let Some(rig) = &mut self.rig {
            rig.to_control.send(&output.bytes, self.now);
        }
        self.written.extend(output.bytes);
        for event in self.session.take_events() {
            self.events.push(event.clone());
            if let (Event::Starting { job, .. }, true) = (event, self.confirms) {
                self.command(Command::Confirm { job });
            }
        }
    }
}
