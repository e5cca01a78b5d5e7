//! The thread that owns the serial port, and the handle that talks to it.

use super::event::{Command, Event};
use super::port::Port;
use super::program::Program;
use super::session::Session;
use super::settings::{LineEnding, Protocol, SerialSettings};
use super::timer::{Timer, ask_for_prompt_wake_ups};
use crate::refusal::Refusal;
use std::io;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

const REOPEN_INTERVAL: Duration = Duration::from_millis(250);
/// How often to try a port that is taking no bytes.
const BLOCKED_POLL: Duration = Duration::from_millis(10);

/// Commands the link. No method waits for it; outcomes come as [`Event`]s.
///
/// One job goes: `offer`, then `Event::Starting` once the control asks or `start` is called, then `confirm`, then
/// `Event::Sent` or `Event::Interrupted`. Dropping the last clone aborts any transfer, closes the port and ends the
/// stream of events.
#[derive(Clone)]
pub struct Link {
    pub(super) commands: UnboundedSender<Command>,
    pub(super) line_ending: LineEnding,
}

impl Link {
    /// Starts the link on a thread of its own, so that no other work can delay a feed. It needs no runtime, and a
    /// missing port is no error: it is opened when it appears.
    pub fn spawn(settings: &SerialSettings) -> Result<(Link, UnboundedReceiver<Event>), Refusal> {
        settings.validate()?;
        let (commands, inbox) = unbounded_channel();
        let (outbox, events) = unbounded_channel();
        let start = || -> io::Result<_> {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            let timer = {
                let _context = runtime.enter();
                Timer::new()?
            };
            let session = Session::new(settings);
            let task = Task { settings: settings.clone(), session, timer, inbox, outbox, testing: false };
            std::thread::Builder::new().name("link".into()).spawn(move || runtime.block_on(task.run()))
        };
        start().map_err(|error| {
            Refusal::new(format!("the serial link could not start: {error}"), "check the limits on threads and files")
        })?;
        Ok((Link { commands, line_ending: settings.line_ending }, events))
    }

    /// Makes `program` the one to send next, in place of any other offer, if it matches its SHA-256,
    /// given in hex. The offer stands through losses of the port, until it is confirmed or withdrawn or a
    /// transfer is interrupted.
    pub fn offer(&self, job: u64, program: Vec<u8>, expected_sha256: &str) -> Result<(), Refusal> {
        self.send(Command::Offer { job, program: Program::new(program, expected_sha256, self.line_ending)? });
        Ok(())
    }

    /// Takes the offer back, even after `Event::Starting`. A running transfer is not touched.
    pub fn withdraw(&self) {
        self.send(Command::Withdraw);
    }

    /// The operator's start, for a control that does not ask.
    pub fn start(&self) {
        self.send(Command::Start);
    }

    /// Lets the first byte go. Call it after `Event::Starting`, once the job is durably recorded as sending.
    pub fn confirm(&self, job: u64) {
        self.send(Command::Confirm { job });
    }

    /// Withdraws any offer, and ends any transfer as interrupted.
    pub fn abort(&self) {
        self.send(Command::Abort);
    }

    /// Passes on the operator's word that the control has been reset. Only what it says from now on is a request.
    pub fn control_was_reset(&self) {
        self.send(Command::ControlWasReset);
    }

    /// Carries an `Event::XonOwed(true)` over from an earlier process.
    pub fn expect_xon(&self) {
        self.send(Command::ExpectXon);
    }

    /// Puts one Q command to the control, unless it may be in DNC. Always answered by one `Event::Answered`.
    pub fn query(&self, line: String) {
        self.send(Command::Query(line));
    }

    /// Invites the control to punch out by XMODEM during the next two minutes. Plain text needs no invitation.
    pub fn receive(&self) {
        self.send(Command::Receive);
    }

    /// Listens for `listen`, then sends Q commands. Always answered by one `Event::Tested`, at once if the link is in
    /// use, else about five seconds after the listening at most.
    pub fn test(&self, listen: Duration) {
        self.send(Command::Test { listen });
    }

    fn send(&self, command: Command) {
        // If the thread has gone, the end of the events says so.
        self.commands.send(command).ok();
    }
}

struct Task {
    settings: SerialSettings,
    session: Session,
    timer: Timer,
    inbox: UnboundedReceiver<Command>,
    outbox: UnboundedSender<Event>,
    testing: bool,
}

impl Task {
    async fn run(mut self) {
        ask_for_prompt_wake_ups();
        loop {
            let reason = match Port::open(&self.settings) {
                Ok(mut port) => match self.serve(&mut port).await {
                    Ok(()) => return,
                    Err(error) => error.to_string(),
                },
                Err(reason) => reason,
            };
            self.session.port_lost(reason, self.timer.now());
            let reopen = self.timer.now() + REOPEN_INTERVAL;
            loop {
                self.publish();
                tokio::select! {
                    () = self.timer.sleep_until(Some(reopen)) => break,
                    command = self.inbox.recv() => match command {
                        Some(command) => self.session.command(command, self.timer.now()),
                        None => return,
                    },
                }
            }
        }
    }

    /// Runs until the port fails or the last handle is dropped.
    async fn serve(&mut self, port: &mut Port) -> io::Result<()> {
        self.session.port_opened();
        self.publish();
        if let Some(warning) = port.latency_warning.take() {
            self.outbox.send(Event::Warning(warning)).ok();
        }
        let mut buffer = [0; 1024];
        let mut closing = false;
        loop {
            // An XOFF that has already come must be heard before anything more is written.
            let count = port.read_waiting(&mut buffer)?;
            self.hear(&buffer[..count]);
            // Reading CTS can cost a USB round trip, so it is read only where it matters.
            let status = port.status(self.testing || self.settings.protocol == Protocol::RtsCts);
            let output = self.session.poll(status, self.timer.now());
            port.apply(&output)?;
            if self.session.has_just_paused() && port.exclusive.was_breached() {
                let warning = "another program has opened the port, and may be taking what the control says: end it";
                self.outbox.send(Event::Warning(warning.into())).ok();
            }
            self.publish();
            if closing {
                return Ok(());
            }
            let held = port.is_blocked() || (status.queued > 0 && status.cts == Some(false));
            let wake = if held { Some(self.timer.now() + BLOCKED_POLL) } else { output.wake };
            tokio::select! {
                command = self.inbox.recv() => {
                    closing = command.is_none();
                    self.testing |= matches!(command, Some(Command::Test { .. }));
                    self.session.command(command.unwrap_or(Command::Abort), self.timer.now());
                }
                count = port.read(&mut buffer) => self.hear(&buffer[..count?]),
                () = self.timer.sleep_until(wake) => {}
            }
        }
    }

    fn hear(&mut self, bytes: &[u8]) {
        let now = self.timer.now();
        bytes.iter().for_each(|&byte| self.session.hear(byte, now));
    }

    fn publish(&mut self) {
        for event in self.session.take_events() {
            self.testing &= !matches!(event, Event::Tested(_));
            self.outbox.send(event).ok();
        }
    }
}
