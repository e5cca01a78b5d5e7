//! Reading the control: whether it is set up for the jobs that wait, and what becomes of those that it has.

mod following;
mod gate;
mod serial_line;

pub(super) use serial_line::SerialLine;

use super::Handle;
use super::view::ControlView;
use crate::network::{ControlSettings, Line, Observation, Reader, Selected, Silence};
use crate::refusal::Refusal;
use following::Follower;
use gate::Gate;
use std::time::{Duration, Instant};

const TROUBLE_SOURCE: &str = "connection to the control";
/// Keeps a storm of wake-ups from becoming one of queries.
const SHORTEST_REST: Duration = Duration::from_millis(50);

pub(super) struct Monitor {
    handle: Handle,
    settings: ControlSettings,
    reader: Reader,
    follower: Follower,
    gate: Gate,
    polled_at: Option<Instant>,
    is_silent: bool,
}

impl Monitor {
    pub fn new(handle: Handle, settings: &ControlSettings, serial: Box<dyn Line>) -> Monitor {
        Monitor {
            gate: Gate::new(handle.clone(), settings),
            handle,
            settings: settings.clone(),
            reader: Reader::new(settings, serial),
            follower: Follower::default(),
            polled_at: None,
            is_silent: false,
        }
    }

    pub fn run(mut self) {
        let mut seen = 0;
        while !self.handle.queue().stopping {
            let now = Instant::now();
            // A failure here is the store's, which shows it. The next round tries again.
            self.step(now).ok();
            std::thread::sleep(SHORTEST_REST);
            self.handle.rest(&mut seen, self.until_poll(now));
        }
    }

    fn until_poll(&self, now: Instant) -> Duration {
        self.polled_at.map_or(Duration::ZERO, |at| self.settings.poll_interval().saturating_sub(now - at))
    }

    pub fn step(&mut self, now: Instant) -> Result<(), Refusal> {
        if !self.until_poll(now).is_zero() && !self.gate.has_new_job() {
            return Ok(());
        }
        self.polled_at = Some(now);
        let observation = self.reader.observe();
        self.show(&observation);
        let followed = self.follower.follow(&self.handle, observation.as_ref().ok());
        let reader = &mut self.reader;
        // One time-out is enough to know that the control is off.
        let read = |wanted: &_, units| observation.and_then(|_| reader.tables(wanted, units));
        self.gate.judge(read, now).and(followed)
    }

    fn show(&mut self, observation: &Result<Observation, Silence>) {
        let mut queue = self.handle.queue();
        let seen = observation.as_ref().ok();
        queue.control = Some(ControlView {
            answers: seen.is_some(),
            detail: match observation {
                Ok(seen) => following::in_words(seen),
                Err(Silence::InDnc) => "it cannot be asked while it is in DNC".into(),
                Err(Silence::NoAnswer(why)) => format!("it does not answer: {why}"),
            },
            activity: seen.map(|seen| seen.activity),
            program: seen
                .and_then(|seen| if let Selected::Number(number) = seen.program { Some(number) } else { None }),
        });
        match observation {
            // The first reason stands, so that a night of different ones does not fill the log.
            Err(Silence::NoAnswer(why)) if !std::mem::replace(&mut self.is_silent, true) => {
                let remedy = "check that it is on, its setting 143, and `control` in the daemon file";
                queue.set_trouble(
                    TROUBLE_SOURCE,
                    Some(&Refusal::new(format!("the control does not answer: {why}"), remedy)),
                );
            }
            Ok(_) if std::mem::take(&mut self.is_silent) => queue.set_trouble(TROUBLE_SOURCE, None),
            _ => {}
        }
    }
}
