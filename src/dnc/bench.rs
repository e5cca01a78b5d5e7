//! The link without its thread and its port, for tests that keep the time and carry the bytes themselves.

use super::event::{Command, Event};
use super::link::Link;
use super::session::Session;
use super::settings::SerialSettings;
use super::wire::LineStatus;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

pub struct Bench {
    session: Session,
    inbox: UnboundedReceiver<Command>,
    outbox: UnboundedSender<Event>,
    /// When `poll` is next due, if nothing happens first.
    pub wake: Option<Duration>,
}

impl Bench {
    /// The port is not yet open.
    pub fn new(settings: &SerialSettings) -> (Bench, Link, UnboundedReceiver<Event>) {
        let ((commands, inbox), (outbox, events)) = (unbounded_channel(), unbounded_channel());
        let bench = Bench { session: Session::new(settings), inbox, outbox, wake: None };
        (bench, Link { commands, line_ending: settings.line_ending }, events)
    }

    pub fn plug_in(&mut self) {
        self.session.port_opened();
    }

    pub fn unplug(&mut self, now: Duration) {
        self.session.port_lost("unplugged".into(), now);
    }

    pub fn hear(&mut self, byte: u8, now: Duration) {
        self.session.hear(byte, now);
    }

    /// Obeys the commands that wait, and returns the bytes to write and whether there were events.
    pub fn poll(&mut self, cts: bool, now: Duration) -> (Vec<u8>, bool) {
        let (mut bytes, mut has_events) = (Vec::new(), false);
        loop {
            let is_last = self.inbox.try_recv().map(|command| self.session.command(command, now)).is_err();
            let output = self.session.poll(LineStatus { queued: 0, cts: Some(cts) }, now);
            bytes.extend(output.bytes);
            self.wake = output.wake;
            for event in self.session.take_events() {
                has_events |= self.outbox.send(event).is_ok();
            }
            if is_last {
                return (bytes, has_events);
            }
        }
    }
}
