//! One shop: its daemon, the cable, and the control at the other end.

use super::files::Files;
use super::ledger::Ledger;
use crate::daemon::drop_folder::DropFolder;
use crate::daemon::feeder::Feeder;
use crate::daemon::monitor::Monitor;
use crate::daemon::outbox::Outbox;
use crate::daemon::{Config, Handle};
use crate::dnc::Protocol;
use crate::dnc::bench::Bench;
use crate::dnc::emulator::{Options, Rig};
use crate::machine::Machine;
use crate::network::emulator::{Panel, reply_to};
use crate::network::{ControlSettings, Line, Query, Reply, Silence, replies_in};
use crate::store::{OpenError, Record};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// The seed picks one in turn.
const ROUTES: [&str; 5] = ["xmodem", "xon-xoff", "rts-cts", "dc-codes", "outbox"];
/// The longest that the feeder's thread takes to look at the link's events.
const FEEDER_LAG_MS: u64 = 120;

/// What a crash takes away.
pub struct Threads {
    pub drop_folder: DropFolder,
    pub link: Option<(Feeder, Bench)>,
    pub outbox: Option<Outbox>,
    pub monitor: Option<Monitor>,
}

pub struct World {
    pub seed: u64,
    pub random: fastrand::Rng,
    pub now: Duration,
    pub epoch: Instant,
    config: Config,
    /// With no threads, it stands for the commands that work while the daemon is down.
    handle: Option<Handle>,
    pub threads: Option<Threads>,
    pub is_plugged_in: bool,
    pub feeder_due: Option<Duration>,
    /// The control on the cable, and the one on the network.
    pub rig: Option<Rig>,
    panel: Arc<Mutex<Panel>>,
    pub ledger: Ledger,
    /// Last, so that its folder outlasts the store.
    pub files: Files,
}

struct PanelLine(Arc<Mutex<Panel>>, VecDeque<Reply>);

impl Line for PanelLine {
    fn send(&mut self, query: Query) -> Result<(), Silence> {
        let panel = self.0.lock().unwrap();
        self.1.extend(
            replies_in((reply_to(&panel, &query.to_string()) + "\n").as_bytes()).into_iter().filter(|_| panel.is_on),
        );
        Ok(())
    }

    fn receive(&mut self) -> Result<Option<Reply>, Silence> {
        Ok(self.1.pop_front())
    }

    fn discard(&mut self) {}
}

impl World {
    pub fn new(seed: u64) -> World {
        let mut random = fastrand::Rng::with_seed(seed);
        let route = ROUTES[seed as usize % ROUTES.len()];
        let serial = format!("serial: {{ port: unused, baud: 9600, protocol: {route}, control_buffer_bytes: 300 }}");
        let release = if random.u8(..5) == 0 { "manual" } else { "auto" };
        let files =
            Files::new(&format!("release: {release}\n{}", if route == "outbox" { "outbox: outbox" } else { &serial }));
        let mut config = Config::load(&files.path("dripmill.yaml")).unwrap();
        // It is `PanelLine` that stands in for the serial line, so no address is involved.
        let is_read = random.u8(..5) < if route == "outbox" { 4 } else { 1 };
        config.control =
            is_read.then(|| ControlSettings { queries: Some("serial".into()), ..ControlSettings::default() });
        let rig = config.serial.as_ref().map(|serial| {
            let options = Options {
                dnc: false,
                resets_when_starved: false,
                crc: random.bool(),
                buffer_bytes: random.usize(300..500),
                headroom_bytes: 32,
                blocks_per_second: [2.0, 10.0, 100.0][random.usize(..3)],
                stops_at_m30: random.u8(..6) == 0,
                // Plain text has no defence against damaged bytes.
                fault_rate: if serial.protocol == Protocol::Xmodem && random.bool() { 0.001 } else { 0.0 },
                seed,
                ..Options::new(serial)
            };
            Rig::new(&options, Duration::ZERO).unwrap()
        });
        let mut world = World {
            seed,
            random,
            now: Duration::ZERO,
            epoch: Instant::now(),
            config,
            handle: None,
            threads: None,
            is_plugged_in: true,
            feeder_due: None,
            rig,
            panel: Arc::new(Mutex::new(Panel::new(Machine::shipped()))),
            ledger: Ledger::default(),
            files,
        };
        world.crash();
        world.start_daemon();
        world
    }

    pub fn handle(&self) -> &Handle {
        self.handle.as_ref().unwrap()
    }

    pub fn records(&self) -> Vec<Record> {
        self.handle().queue().store.records().cloned().collect()
    }

    pub fn panel(&self) -> MutexGuard<'_, Panel> {
        let mut panel = self.panel.lock().unwrap();
        panel.advance(self.now);
        panel
    }

    pub fn note(&mut self, what: impl AsRef<str>) {
        self.ledger.journal.push(format!("{:9.3} {}", self.now.as_secs_f64(), what.as_ref()));
    }

    /// Only what is in the store is left.
    pub fn crash(&mut self) {
        (self.threads, self.handle, self.feeder_due) = (None, None, None);
        while self.handle.is_none() {
            match Handle::open(self.config.clone()) {
                Ok(handle) => self.handle = Some(handle),
                Err(OpenError::Busy) => std::thread::sleep(Duration::from_micros(200)),
                Err(OpenError::Failed(refusal)) => panic!("{refusal}"),
            }
        }
    }

    pub fn start_daemon(&mut self) {
        let handle = self.handle();
        let link = self.config.serial.as_ref().map(|serial| {
            let (bench, link, events) = Bench::new(serial);
            (Feeder::with_link(handle.clone(), serial, link, events), bench)
        });
        let line = || Box::new(PanelLine(Arc::clone(&self.panel), VecDeque::new()));
        self.threads = Some(Threads {
            drop_folder: DropFolder::unwatched(handle.clone()),
            link,
            outbox: self.config.outbox.as_ref().map(|folder| Outbox::new(handle.clone(), folder)),
            monitor: self.config.control.as_ref().map(|settings| Monitor::new(handle.clone(), settings, line())),
        });
        self.plug(self.is_plugged_in);
    }

    pub fn plug(&mut self, is_in: bool) {
        self.is_plugged_in = is_in;
        let now = self.now;
        self.bench().into_iter().for_each(|bench| if is_in { bench.plug_in() } else { bench.unplug(now) });
        self.poll_link();
    }

    pub fn bench(&mut self) -> Option<&mut Bench> {
        self.threads.as_mut()?.link.as_mut().map(|(_, bench)| bench)
    }

    pub fn wake_feeder(&mut self) {
        if self.feeder_due.is_none() && self.bench().is_some() {
            self.feeder_due = Some(self.now + Duration::from_millis(self.random.u64(..FEEDER_LAG_MS)));
        }
    }

    pub fn say_to_pc(&mut self, byte: u8) {
        let (now, is_plugged_in) = (self.now, self.is_plugged_in);
        self.bench().filter(|_| is_plugged_in).into_iter().for_each(|bench| bench.hear(byte, now));
        self.poll_link();
    }

    pub fn poll_link(&mut self) {
        let (now, cts) = (self.now, self.rig.as_ref().is_some_and(|rig| rig.control.is_ready()));
        let Some((bytes, has_events)) = self.bench().map(|bench| bench.poll(cts, now)) else { return };
        self.rig.iter_mut().filter(|_| self.is_plugged_in).for_each(|rig| rig.to_control.send(&bytes, now));
        if has_events {
            self.wake_feeder();
        }
    }
}
