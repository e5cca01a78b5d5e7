//! Between the queue and the link. The link has its own thread, so nothing here can delay a byte.

use super::Handle;
use super::link_test::LinkTest;
use super::transfer::Transfer;
use super::view::{LinkState, LinkView};
use crate::dnc::{Answer, Event, Link, Punched, SerialSettings};
use crate::refusal::{Refusal, printable};
use crate::store::{Digest, JobId, Record};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::sync::mpsc::error::TryRecvError;

const TICK: Duration = Duration::from_millis(50);
/// How long to leave the disk alone after it has refused a write.
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub(super) struct Feeder {
    handle: Handle,
    settings: SerialSettings,
    link: Link,
    events: UnboundedReceiver<Event>,
    /// Why the port is not open.
    port_trouble: Option<String>,
    offered: Option<(JobId, Digest)>,
    start_passed_on: bool,
    /// What the link last said of that, until it is on the disk.
    unsaved_xon_owed: Option<bool>,
    transfer: Option<Transfer>,
    link_test: Option<LinkTest>,
    /// Who waits for the answer to a Q command.
    asker: Option<Sender<Answer>>,
    /// What the control punched out, until it is on the disk.
    unsaved: Vec<Punched>,
    retry_at: Option<Instant>,
}

impl Feeder {
    pub fn new(handle: Handle, settings: &SerialSettings) -> Result<Feeder, Refusal> {
        let (link, events) = Link::spawn(settings)?;
        Ok(Feeder::with_link(handle, settings, link, events))
    }

    pub fn with_link(
        handle: Handle,
        settings: &SerialSettings,
        link: Link,
        events: UnboundedReceiver<Event>,
    ) -> Feeder {
        if handle.queue().store.control().owes_xon {
            link.expect_xon();
        }
        Feeder {
            handle,
            settings: settings.clone(),
            link,
            events,
            port_trouble: Some("it is being opened".into()),
            offered: None,
            start_passed_on: false,
            unsaved_xon_owed: None,
            transfer: None,
            link_test: None,
            asker: None,
            unsaved: vec![],
            retry_at: None,
        }
    }

    /// Returns once the daemon is stopping and no transfer runs, or if the link has died.
    pub fn run(mut self) {
        let mut seen = 0;
        while self.step(Instant::now()) {
            self.handle.rest(&mut seen, TICK);
        }
    }

    /// Returns whether to go on.
    pub fn step(&mut self, now: Instant) -> bool {
        self.obey_operator();
        loop {
            match self.events.try_recv() {
                Ok(event) => self.hear(event, now),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => return false,
            }
        }
        if self.retry_at.is_none_or(|at| now >= at) && self.catch_up(now).is_err() {
            self.retry_at = Some(now + RETRY_AFTER);
        }
        let mut queue = self.handle.queue();
        queue.link = self.view();
        // An ending that a full disk keeps out of the store reads as an interruption at the next start.
        let is_over = queue.stopping && self.transfer.as_ref().is_none_or(Transfer::has_ended);
        if is_over {
            queue.link_tests.clear();
            queue.query = None;
        }
        !is_over
    }

    fn obey_operator(&mut self) {
        let mut queue = self.handle.queue();
        if let Some(abort) = &queue.abort {
            match self.transfer.as_mut().filter(|transfer| transfer.id == abort.id && !transfer.has_ended()) {
                Some(transfer) => {
                    if transfer.abort.replace(abort.clone()).is_none() {
                        self.link.abort();
                    }
                }
                None => {
                    queue.abort = None;
                    self.handle.wake();
                }
            }
        }
        let should_start = queue.start.is_some() && queue.start == self.offered.as_ref().map(|(id, _)| *id);
        if should_start && !self.start_passed_on {
            self.link.start();
        }
        self.start_passed_on = should_start;
        if std::mem::take(&mut queue.invite) {
            self.link.receive();
        }
        if let Some((line, asker)) = queue.query.take_if(|_| self.asker.is_none()) {
            // After a break, the control may take anything that it is sent for more of the program.
            if queue.store.control().awaits_reset.is_some() || self.transfer.is_some() {
                asker.send(Answer::InDnc).ok();
            } else {
                self.link.query(line);
                self.asker = Some(asker);
            }
        }
        if self.link_test.is_none() {
            self.link_test = queue.link_tests.pop_front().inspect(|test| self.link.test(test.listen));
        }
    }

    fn hear(&mut self, event: Event, now: Instant) {
        match event {
            Event::PortUp => {
                log::info!("{} is open at {}", self.port_name(), self.settings);
                self.port_trouble = None;
            }
            Event::PortDown { reason } => {
                log::warn!("the port is not open, and is tried until it is: {}", printable(&reason));
                self.port_trouble = Some(reason);
            }
            Event::Asking(true) => log::info!("the control is asking for a program"),
            Event::Asking(false) => {}
            Event::XonOwed(is_owed) => self.unsaved_xon_owed = Some(is_owed),
            Event::Warning(text) => {
                log::warn!("{}: {}", self.port_name(), printable(&text));
                if let Some(transfer) = &self.transfer {
                    self.handle.queue().commit_note(transfer.id, format!("Warning: {text}.")).ok();
                }
            }
            Event::Answered(answer) => drop(self.asker.take().map(|asker| asker.send(answer).ok())),
            Event::Tested(report) => drop(self.link_test.take().map(|test| test.answer.send(report).ok())),
            Event::Starting { job, by_operator } => {
                match self.begin(job, by_operator, now) {
                    Ok(true) => self.link.confirm(job),
                    Ok(false) => self.link.withdraw(),
                    Err(_) => {
                        self.link.withdraw();
                        self.retry_at = Some(now + RETRY_AFTER);
                    }
                }
                self.offered = None;
                self.handle.queue().start.take_if(|id| *id == job);
                self.handle.wake();
            }
            Event::Received(punched) => self.unsaved.push(punched),
            Event::Requested { name } => match self.handle.request(&name) {
                Ok(done) => log::info!("the control asked for {}: {}", printable(&name), done.message),
                Err(refusal) => log::warn!("the control asked for {}: {refusal}", printable(&name)),
            },
            Event::Notice(text) => log::info!("link: {}", printable(&text)),
            event => self.transfer.iter_mut().for_each(|transfer| transfer.hear(&event, &self.handle, now)),
        }
    }

    /// Records the job as sending, unless something has changed since it was offered.
    fn begin(&mut self, id: JobId, by_operator: bool, now: Instant) -> Result<bool, Refusal> {
        self.handle.recall_stale_jobs()?;
        let mut queue = self.handle.queue();
        let is_offered = |record: &&Record| record.id == id && offer_of(record) == self.offered;
        let Some(mut record) = queue.next_to_send().ok().filter(is_offered).cloned() else { return Ok(false) };
        record.begin_transfer();
        let transfer = Transfer::new(&record, &self.settings, now);
        record.sent_line = Some(transfer.sent_line());
        let cause = if by_operator { "The operator started the transfer" } else { "The control asked for a program" };
        let what = record.restart.as_ref().map_or(String::new(), |restart| format!(" from line {}", restart.from_line));
        let run = record.run_in_words(record.run).map(|run| format!(" {run},")).unwrap_or_default();
        let note = format!("{cause}. Sending{run}{what} at {}; the bytes match their stored hash.", self.settings);
        let mut changes = queue.begin_cycle(&mut record, None, queue.parts_when_idle);
        changes.push((record, vec![note]));
        queue.commit_all(changes)?;
        self.transfer = Some(transfer);
        Ok(true)
    }

    /// Does whatever needs the disk, and so may have to be tried again.
    fn catch_up(&mut self, now: Instant) -> Result<(), Refusal> {
        let saved = self.save_punched();
        self.handle.set_trouble("received folder", saved.as_ref().err());
        // This goes before the job's ending, so that no crash can leave the job sent and the XOFF forgotten.
        if let Some(is_owed) = self.unsaved_xon_owed {
            self.handle.queue().commit_by(|store, _| store.set_xon_owed(is_owed), vec![])?;
            self.unsaved_xon_owed = None;
        }
        if let Some(transfer) = &mut self.transfer {
            transfer.save(&self.handle, now)?;
            self.transfer.take_if(|transfer| transfer.has_ended());
        }
        self.offer_next().and(saved)
    }

    fn save_punched(&mut self) -> Result<(), Refusal> {
        while let Some(punched) = self.unsaved.first() {
            let path = punched.save_in(&self.handle.config().received_folder)?;
            let what = if punched.complete { "a file" } else { "a damaged or incomplete file" };
            log::info!("the control sent {what}, saved as {}", printable(&path.to_string_lossy()));
            self.unsaved.remove(0);
        }
        Ok(())
    }

    fn offer_next(&mut self) -> Result<(), Refusal> {
        let mut queue = self.handle.queue();
        // Under one lock, so that no offer reaches the link ahead of the word that made way for it.
        if std::mem::take(&mut queue.control_was_reset) {
            self.link.control_was_reset();
        }
        let next = queue.next_to_send().ok().and_then(offer_of);
        drop(queue);
        if next == self.offered {
            return Ok(());
        }
        self.offered = None;
        self.link.withdraw();
        let Some((id, digest)) = next else { return Ok(()) };
        let bytes = self.handle.blobs().read(&digest);
        let Err(refusal) = bytes.and_then(|bytes| self.link.offer(id, bytes, &digest.to_string())) else {
            self.offered = Some((id, digest));
            return Ok(());
        };
        self.handle.queue().reject_damaged(id, &refusal)
    }

    fn view(&self) -> LinkView {
        let state = match (&self.port_trouble, &self.transfer) {
            (Some(reason), _) => {
                return LinkView { state: LinkState::Unplugged, detail: reason.clone() };
            }
            (None, Some(transfer)) if transfer.is_paused => LinkState::Paused,
            (None, Some(_)) => LinkState::Sending,
            (None, None) if self.offered.is_some() => LinkState::Waiting,
            (None, None) => LinkState::Idle,
        };
        LinkView { state, detail: format!("{} at {}", self.port_name(), self.settings) }
    }

    fn port_name(&self) -> String {
        printable(&self.settings.port.to_string_lossy())
    }
}

fn offer_of(record: &Record) -> Option<(JobId, Digest)> {
    Some((record.id, record.to_send()?.clone()))
}
