//! Everything that the link decides, with no I/O: bytes, commands and the time go in; bytes and events come out.

use super::asking::Asking;
use super::codes::{ACK, EOT, NAK, SOH, XOFF, XON};
use super::diagnosis::{Cause, LinkReport};
use super::event::{Command, Event, Interruption};
use super::probe::Probe;
use super::program::{Position, Program};
use super::punched::{PacketReception, TextReception};
use super::query::{Answer, Query};
use super::sender::{Ending, Owed, Sender};
use super::settings::{Protocol, SerialSettings, Starter};
use super::stream::StreamSender;
use super::transfer::Transfer;
use super::wire::{LineStatus, Output, Wire};
use super::xmodem::{Check, XmodemSender};
use std::time::Duration;

/// After `Command::Receive`, the control is invited to send this often and for this long.
const INVITE_INTERVAL: Duration = Duration::from_secs(3);
const INVITE_FOR: Duration = Duration::from_secs(120);

enum State {
    Down {
        reason: String,
    },
    Idle,
    /// Waiting for the owner of the queue to record the start. `check` is `None` if the control has not asked.
    Starting {
        check: Option<Check>,
        xoff: bool,
    },
    Sending(Box<Transfer>),
    ReceivingText(TextReception),
    ReceivingPackets(PacketReception),
    Testing(Probe),
}

pub struct Session {
    settings: SerialSettings,
    state: State,
    offer: Option<(u64, Program)>,
    asking: Asking,
    reported_asking: bool,
    reported_xon_owed: bool,
    ack_owed: bool,
    query: Option<Query>,
    invite_until: Duration,
    next_invite: Duration,
    wire: Wire,
    events: Vec<Event>,
}

impl Session {
    pub fn new(settings: &SerialSettings) -> Session {
        Session {
            settings: settings.clone(),
            state: State::Down { reason: String::new() },
            offer: None,
            asking: Asking::new(settings),
            reported_asking: false,
            reported_xon_owed: false,
            ack_owed: false,
            query: None,
            invite_until: Duration::ZERO,
            next_invite: Duration::ZERO,
            wire: Wire::new(settings.byte_time()),
            events: Vec::new(),
        }
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn has_just_paused(&self) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Paused { .. }))
    }

    pub fn port_opened(&mut self) {
        self.state = State::Idle;
        self.wire = Wire::new(self.settings.byte_time());
        self.events.push(Event::PortUp);
    }

    pub fn port_lost(&mut self, reason: String, now: Duration) {
        if matches!(&self.state, State::Down { reason: known } if *known == reason) {
            return;
        }
        match self.state {
            State::Sending(_) => self.end_transfer(Ending::Interrupted(Interruption::PortLost(reason.clone())), now),
            State::Testing(_) => self.events.push(Event::Tested(port_report(&reason))),
            _ => self.end_reception(),
        }
        self.end_query();
        self.asking.forget();
        self.report_asking(false);
        self.events.push(Event::PortDown { reason: reason.clone() });
        self.state = State::Down { reason };
    }

    pub fn command(&mut self, command: Command, now: Duration) {
        match command {
            Command::Offer { job, program } => {
                if self.offer.as_ref().is_none_or(|(offered, _)| *offered != job) {
                    self.withdraw();
                }
                self.offer = Some((job, program));
            }
            Command::Withdraw => self.withdraw(),
            Command::Start => match self.state {
                State::Idle if self.offer.is_some() => {
                    let check = self.asking.poll(&mut self.wire, now);
                    self.announce(check, true);
                }
                State::Starting { .. } => {}
                _ => self.notice("nothing was started: no job is ready, or the link is not free"),
            },
            Command::Confirm { job } => self.confirm(job, now),
            Command::Abort => {
                self.withdraw();
                if let State::Sending(transfer) = &mut self.state {
                    transfer.sender.abort(&mut self.wire, now);
                    self.end_transfer(Ending::Interrupted(Interruption::Aborted), now);
                }
            }
            Command::ControlWasReset => {
                self.asking.control_is_free();
                self.ack_owed = false;
            }
            Command::ExpectXon => self.asking.after_sent(true, now),
            Command::Query(line) => self.ask(&line, now),
            Command::Receive => (self.invite_until, self.next_invite) = (now + INVITE_FOR, now),
            Command::Test { listen } => match &self.state {
                State::Idle => self.state = State::Testing(Probe::new(listen, self.reported_asking, now)),
                State::Down { reason } => self.events.push(Event::Tested(port_report(reason))),
                _ => self.events.push(Event::Tested(LinkReport::untested(
                    Cause::Busy,
                    "The link is in use, so it was not tested.",
                    "Test it when the transfer has ended.",
                ))),
            },
        }
    }

    pub fn hear(&mut self, byte: u8, now: Duration) {
        let byte = if self.settings.data_bits == 7 { byte & 0x7F } else { byte };
        match &mut self.state {
            State::Down { .. } => {}
            State::Idle => self.hear_while_idle(byte, now),
            State::Starting { xoff, .. } => *xoff = byte == XOFF || (*xoff && byte != XON),
            State::Sending(transfer) => transfer.sender.hear(byte, now),
            State::ReceivingText(reception) => {
                if !reception.hear(byte, now) {
                    self.end_reception();
                    self.hear_while_idle(byte, now);
                }
            }
            State::ReceivingPackets(reception) => reception.receiver.hear(byte, now),
            State::Testing(probe) => {
                probe.hear(byte, now);
                self.asking.hear(byte, now);
            }
        }
    }

    /// To be called after every `hear` or `command`, and at the time that the last call asked for.
    pub fn poll(&mut self, status: LineStatus, now: Duration) -> Output {
        self.wire.status = status;
        let reception_is_over = match &mut self.state {
            State::ReceivingText(reception) => reception.is_over(&mut self.wire, now),
            State::ReceivingPackets(reception) => reception.is_over(&mut self.wire, now),
            _ => false,
        };
        if reception_is_over {
            self.end_reception();
        }
        if let State::Sending(transfer) = &mut self.state
            && let Some(ending) = transfer.poll(&mut self.wire, &mut self.events, now)
        {
            self.end_transfer(ending, now);
        }
        if let State::Testing(probe) = &mut self.state
            && let Some(evidence) = probe.poll(&mut self.wire, now)
        {
            self.events.push(Event::Tested(LinkReport::from_evidence(evidence, &self.settings)));
            self.state = State::Idle;
        }
        let is_idle = matches!(self.state, State::Idle);
        if self.query.as_ref().is_some_and(|query| !is_idle || query.is_over(&mut self.wire, now)) {
            self.end_query();
        }
        if is_idle && self.query.is_none() {
            self.poll_while_idle(now);
        }
        self.report_xon_owed();
        self.wire.take()
    }

    fn ask(&mut self, line: &str, now: Duration) {
        self.end_query();
        match self.state {
            State::Down { .. } => self.events.push(Event::Answered(Answer::Heard(vec![]))),
            State::Idle if !self.asking.may_be_in_dnc() && !self.ack_owed && now >= self.invite_until => {
                self.query = Some(Query::put(line, &mut self.wire, now));
            }
            _ => self.events.push(Event::Answered(Answer::InDnc)),
        }
    }

    fn end_query(&mut self) {
        self.events.extend(self.query.take().map(|query| Event::Answered(query.answer())));
    }

    fn hear_while_idle(&mut self, byte: u8, now: Duration) {
        if self.query.as_mut().is_some_and(|query| query.hear(byte, now)) {
            return;
        }
        if self.asking.hear(byte, now) {
            self.notice("an XON was taken as the end of the last job's pause, not as a request for the next job");
        }
        if std::mem::take(&mut self.ack_owed) && byte == ACK {
            self.wire.write(&[EOT], now);
        } else if byte == b'%' {
            self.state = State::ReceivingText(TextReception::new(now));
        } else if byte == SOH && self.is_inviting(now) {
            let mut reception = PacketReception::new(now);
            reception.receiver.hear(byte, now);
            self.state = State::ReceivingPackets(reception);
        }
    }

    fn is_inviting(&self, now: Duration) -> bool {
        self.settings.protocol == Protocol::Xmodem
            && (now < self.invite_until || self.settings.xmodem_invite_seconds > 0)
    }

    fn poll_while_idle(&mut self, now: Duration) {
        let check = self.asking.poll(&mut self.wire, now);
        self.report_asking(check.is_some());
        if check.is_some() {
            if self.settings.start == Starter::Control {
                self.announce(check, false);
            }
        } else if self.is_inviting(now) && self.wire.has_reached(self.next_invite, now) {
            self.wire.write(&[NAK], now);
            let standing = Duration::from_secs(self.settings.xmodem_invite_seconds.into());
            self.next_invite = now + if now < self.invite_until { INVITE_INTERVAL } else { standing };
            self.wire.wake_at(self.next_invite);
        }
    }

    fn announce(&mut self, check: Option<Check>, by_operator: bool) {
        if let Some((job, _)) = self.offer {
            self.events.push(Event::Starting { job, by_operator });
            self.state = State::Starting { check, xoff: false };
        }
    }

    fn withdraw(&mut self) {
        self.offer = None;
        if let State::Starting { xoff, .. } = self.state {
            self.state = State::Idle;
            if xoff {
                self.asking.forget();
            }
        }
    }

    fn confirm(&mut self, job: u64, now: Duration) {
        let offer = self.offer.take_if(|(offered, _)| *offered == job);
        let (&State::Starting { check, xoff }, Some((_, program))) = (&self.state, offer) else {
            self.events.push(Event::Interrupted {
                job,
                reason: Interruption::NotStarted,
                position: Position::default(),
            });
            return;
        };
        let sender: Box<dyn Sender> = match self.settings.protocol {
            Protocol::Xmodem => Box::new(XmodemSender::new(&self.settings, check.unwrap_or(Check::Sum), now)),
            _ => Box::new(StreamSender::new(&self.settings, xoff, now)),
        };
        self.wire.discard();
        self.report_asking(false);
        (self.ack_owed, self.invite_until) = (false, Duration::ZERO);
        self.state = State::Sending(Box::new(Transfer::new(job, program, sender, now)));
    }

    fn end_transfer(&mut self, ending: Ending, now: Duration) {
        match ending {
            Ending::Sent(owed) => {
                self.asking.after_sent(owed == Owed::Xon, now);
                self.ack_owed = owed == Owed::Ack;
            }
            Ending::Interrupted(_) => {
                self.asking.forget();
                self.offer = None;
            }
        }
        self.report_xon_owed();
        if let State::Sending(transfer) = std::mem::replace(&mut self.state, State::Idle) {
            self.events.push(transfer.last_event(ending));
        }
    }

    fn end_reception(&mut self) {
        let punched = match std::mem::replace(&mut self.state, State::Idle) {
            State::ReceivingText(reception) => reception.finish(),
            State::ReceivingPackets(reception) => reception.finish(),
            _ => None,
        };
        if let Some(punched) = punched {
            self.report_asking(false);
            self.asking.control_is_free();
            self.invite_until = Duration::ZERO;
            self.events.push(punched.into());
        }
    }

    fn report_asking(&mut self, asking: bool) {
        if std::mem::replace(&mut self.reported_asking, asking) != asking {
            self.events.push(Event::Asking(asking));
        }
    }

    fn report_xon_owed(&mut self) {
        let owed = self.asking.owes_xon();
        if std::mem::replace(&mut self.reported_xon_owed, owed) != owed {
            self.events.push(Event::XonOwed(owed));
        }
    }

    fn notice(&mut self, text: &str) {
        self.events.push(Event::Notice(text.to_owned()));
    }
}

fn port_report(reason: &str) -> LinkReport {
    LinkReport::untested(
        Cause::Port,
        format!("The port is not open: {reason}."),
        "Check `port`, that the adapter is plugged in and free, and that this user is in the dialout group.",
    )
}
