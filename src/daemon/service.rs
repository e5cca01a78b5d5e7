//! Starting the daemon's threads, telling systemd how they are, and stopping without cutting a feed short.

use super::client::{self, BUSY_LIMIT, BUSY_POLL};
use super::drop_folder::DropFolder;
use super::feeder::Feeder;
use super::monitor::{Monitor, SerialLine};
use super::outbox::Outbox;
use super::planner::{self, Lane};
use super::queue::Abort;
use super::{Config, Handle, bell, socket};
use crate::refusal::{Refusal, printable};
use crate::store::{OpenError, State};
use sd_notify::NotifyState;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use tokio::signal::unix::{Signal, SignalKind, signal};

const HEARTBEAT: Duration = Duration::from_millis(250);
const STALE_CHECK_EVERY: Duration = Duration::from_secs(1);
const RETENTION_EVERY: Duration = Duration::from_secs(3600);
/// How much longer systemd is asked to wait, at each heartbeat, for a feed to end.
const STOP_EXTENSION_USEC: u32 = 60_000_000;
/// A thread that is stuck on a dead share is left behind: all that it does is safe to cut off.
const THREAD_PATIENCE: Duration = Duration::from_secs(3);

type Task = fn(Handle);

pub struct Daemon {
    handle: Handle,
    feeder: Option<JoinHandle<()>>,
    threads: Vec<JoinHandle<()>>,
    signals: [Signal; 2],
}

impl Daemon {
    /// Must be called within a tokio runtime.
    pub fn start(config: Config) -> Result<Daemon, Refusal> {
        crate::job::load_crib_and_machine(None, &config.job_defaults())?;
        let listen = |kind| signal(kind).map_err(out_of_resources);
        let signals = [listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?];
        // A closed terminal is no reason to cut a feed.
        drop(listen(SignalKind::hangup())?);
        // Caught, a limit on file size is a failed write like a full disk, and not the end of the process.
        drop(listen(SignalKind::from_raw(libc::SIGXFSZ))?);
        let handle = open_store(&config)?;
        planner::clear_work_folder(&config);
        let drop_folder = DropFolder::new(handle.clone());
        let listener = socket::bind(&handle)?;
        let mut queue = handle.queue();
        queue.running = true;
        queue.link.detail = if config.serial.is_some() { "starting" } else { "the daemon file has no `serial`" }.into();
        drop(queue);
        tokio::spawn(socket::serve(handle.clone(), listener));

        let feeder = config.serial.as_ref().map(|serial| Feeder::new(handle.clone(), serial)).transpose()?;
        let feeder = feeder.map(|feeder| spawn("feeder", move || feeder.run())).transpose()?;
        let tasks: [(&str, Task); 3] = [
            ("planner", |handle| planner::run(&handle, Lane::Planning)),
            ("checker", |handle| planner::run(&handle, Lane::Checking)),
            ("housekeeper", keep_house),
        ];
        let threads = tasks.map(|(name, task)| {
            let handle = handle.clone();
            spawn(name, move || task(handle))
        });
        let outbox = config.outbox.as_ref().map(|folder| Outbox::new(handle.clone(), folder));
        let serial_line = || Box::new(SerialLine::new(handle.clone()));
        let monitor = config.control.as_ref().map(|control| Monitor::new(handle.clone(), control, serial_line()));
        let ringer = (!config.attention_command.is_empty()).then(|| handle.clone());
        let optional = [
            outbox.map(|outbox| spawn("outbox", move || outbox.run())),
            monitor.map(|monitor| spawn("monitor", move || monitor.run())),
            ringer.map(|handle| spawn("bell", move || bell::run(&handle, &handle.config().attention_command))),
        ];
        let threads = threads
            .into_iter()
            .chain([spawn("drop folder", move || drop_folder.run())])
            .chain(optional.into_iter().flatten());
        log::info!("watching {}", printable(&config.drop_folder.to_string_lossy()));
        Ok(Daemon { handle, feeder, threads: threads.collect::<Result<_, _>>()?, signals })
    }

    pub fn handle(&self) -> &Handle {
        &self.handle
    }

    /// Runs until a signal or `Handle::stop`. A running feed is finished first, unless a second signal comes.
    pub async fn run(mut self) -> Result<(), Refusal> {
        notify(&[NotifyState::Ready]);
        let mut outcome = Ok(());
        let (mut headline, mut stopping_since) = (String::new(), None);
        loop {
            let [terminate, interrupt] = &mut self.signals;
            let is_signalled = tokio::select! {
                _ = terminate.recv() => true,
                _ = interrupt.recv() => true,
                () = tokio::time::sleep(if stopping_since.is_some() { BUSY_POLL } else { HEARTBEAT }) => false,
            };
            let dead = self.threads.iter().chain(&self.feeder).find(|thread| thread.is_finished());
            // Taking the lock is the proof of life: every thread needs it, and a hung disk would keep it.
            let mut queue = self.handle.queue();
            if let Some(dead) = dead.filter(|_| !queue.stopping) {
                let problem = format!("the {} thread has died", dead.thread().name().unwrap_or_default());
                outcome = Err(Refusal::new(problem, "start the daemon again, and report this with its log"));
            }
            queue.stopping |= is_signalled || outcome.is_err();
            let sending = queue.first_in(State::Sending).map(|record| record.id);
            if let Some(id) = sending.filter(|_| is_signalled && stopping_since.is_some()) {
                let cause = "the daemon was told to stop at once".into();
                queue.abort = Some(Abort { id, state: State::Interrupted, cause });
            }
            if queue.stopping && stopping_since.is_none() {
                stopping_since = Some(Instant::now());
                notify(&[NotifyState::Stopping]);
                log::info!("stopping");
                if let Some(id) = sending {
                    let note = "The daemon was told to stop, and will when this transfer ends. To end it now, abort \
                                the job or send the signal again.";
                    queue.commit_note(id, note.into()).ok();
                }
                self.handle.wake();
            }
            let latest = queue.headline();
            drop(queue);
            if latest != headline {
                notify(&[NotifyState::Status(&printable(&latest))]);
                headline = latest;
            }
            notify(&[NotifyState::Watchdog]);
            let Some(since) = stopping_since else { continue };
            let is_feeding = self.feeder.as_ref().is_some_and(|feeder| !feeder.is_finished());
            let is_busy = is_feeding || self.threads.iter().any(|thread| !thread.is_finished());
            if is_feeding && sending.is_some() {
                notify(&[NotifyState::ExtendTimeoutUsec(STOP_EXTENSION_USEC)]);
            } else if !is_busy || since.elapsed() > THREAD_PATIENCE {
                return outcome;
            }
        }
    }
}

impl Handle {
    /// Ends `Daemon::run` as a signal would.
    pub fn stop(&self) {
        self.queue().stopping = true;
        self.wake();
    }
}

/// Waits for a command that has the store open, but not for another daemon.
fn open_store(config: &Config) -> Result<Handle, Refusal> {
    let began = Instant::now();
    loop {
        match Handle::open(config.clone()) {
            Ok(handle) => return Ok(handle),
            Err(OpenError::Failed(refusal)) => return Err(refusal),
            Err(OpenError::Busy) => {}
        }
        // A daemon that was killed a moment ago may still be going.
        let is_daemon = began.elapsed() > Duration::from_secs(1) && client::connect(&config.state_folder).is_ok();
        if is_daemon || began.elapsed() > BUSY_LIMIT {
            return Err(client::busy(&config.state_folder));
        }
        std::thread::sleep(BUSY_POLL);
    }
}

fn keep_house(handle: Handle) {
    let mut retention_due = Instant::now();
    loop {
        // A failure here is the store's, which shows it. The next round tries again.
        handle.recall_stale_jobs().ok();
        if Instant::now() >= retention_due {
            retention_due = Instant::now() + RETENTION_EVERY;
            handle.forget_old_jobs().unwrap_or_else(|refusal| log::warn!("old jobs were not removed: {refusal}"));
        }
        if handle.wait_until(STALE_CHECK_EVERY, |queue| queue.stopping) {
            return;
        }
    }
}

fn spawn(name: &str, task: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Refusal> {
    std::thread::Builder::new().name(name.into()).spawn(task).map_err(out_of_resources)
}

pub fn out_of_resources(error: std::io::Error) -> Refusal {
    Refusal::new(format!("the daemon could not start: {error}"), "check the limits on threads and open files")
}

fn notify(states: &[NotifyState]) {
    sd_notify::notify(states).unwrap_or_else(|error| log::debug!("systemd was not told: {error}"));
}
