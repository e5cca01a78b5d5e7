//! Puts the emulated control on a pseudo-terminal, in real time.

use super::options::{Options, Report};
use super::rig::Rig;
use crate::dnc::settings::Protocol;
use crate::refusal::Refusal;
use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::pty::{PtyMaster, grantpt, posix_openpt, ptsname_r, unlockpt};
use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const LONGEST_SLEEP: Duration = Duration::from_millis(20);
/// While bytes stream in they are taken in batches, which changes nothing but the processor time.
const BATCH: Duration = Duration::from_micros(500);
/// Beyond this many bytes on the cable, the rest wait in the pseudo-terminal as they would in a driver.
const CABLE_BYTES: usize = 4096;
/// Time for whoever started the emulator to open its port before a file is punched at it.
const PUNCH_DELAY: Duration = Duration::from_secs(3);

/// A running emulated control. Dropping it is like pulling the adapter out.
pub struct Emulator {
    path: PathBuf,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Emulator {
    pub fn spawn(options: &Options) -> Result<(Emulator, Receiver<Report>), Refusal> {
        let mut options = options.clone();
        if options.serial.protocol == Protocol::RtsCts {
            // A pseudo-terminal has no CTS wire. The link obeys XOFF under this protocol too.
            options.serial.protocol = Protocol::XonXoff;
        }
        let rig = Rig::new(&options, if options.punch.is_some() { PUNCH_DELAY } else { Duration::ZERO })?;
        let (sender, reports) = channel();
        let start = || -> io::Result<Emulator> {
            let (master, slave, path) = open_terminal()?;
            let stop = Arc::new(AtomicBool::new(false));
            let stopped = Arc::clone(&stop);
            let thread = std::thread::Builder::new().name("emulator".into()).spawn(move || {
                // While this end is open too, the terminal stays raw and does not hang up between its users.
                let _slave = slave;
                serve(master, rig, &sender, &stopped);
            })?;
            Ok(Emulator { path, stop, thread: Some(thread) })
        };
        let emulator = start().map_err(|error| {
            Refusal::new(format!("no pseudo-terminal could be made: {error}"), "check that /dev/pts is mounted")
        })?;
        Ok((emulator, reports))
    }

    /// The device to use as `serial.port`.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

fn open_terminal() -> io::Result<(PtyMaster, File, PathBuf)> {
    let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK)?;
    grantpt(&master)?;
    unlockpt(&master)?;
    let path = PathBuf::from(ptsname_r(&master)?);
    let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(&path)?;
    let mut termios = tcgetattr(&slave)?;
    cfmakeraw(&mut termios);
    tcsetattr(&slave, SetArg::TCSANOW, &termios)?;
    Ok((master, slave, path))
}

fn serve(mut master: PtyMaster, mut rig: Rig, reports: &Sender<Report>, stop: &AtomicBool) {
    let epoch = Instant::now();
    let mut buffer = [0; CABLE_BYTES];
    while !stop.load(Ordering::Relaxed) {
        let now = epoch.elapsed();
        let room = CABLE_BYTES.saturating_sub(rig.to_control.bytes_in_flight());
        let count = master.read(&mut buffer[..room]).unwrap_or(0);
        rig.to_control.send(&buffer[..count], now);
        rig.advance(now);
        let answer: Vec<u8> = std::iter::from_fn(|| rig.to_pc.arrived(now)).collect();
        // As on a real line, what nobody reads is lost.
        master.write_all(&answer).ok();
        for report in rig.control.reports.drain(..) {
            reports.send(report).ok();
        }
        let streaming = rig.to_control.bytes_in_flight() > 1;
        let next = rig.next_step().into_iter().chain(rig.to_pc.next_arrival()).min();
        let wait = next.map_or(LONGEST_SLEEP, |time| time.saturating_sub(epoch.elapsed()).min(LONGEST_SLEEP));
        if streaming {
            std::thread::sleep(wait.max(BATCH));
        } else {
            ppoll(&mut [PollFd::new(master.as_fd(), PollFlags::POLLIN)], Some(wait.into()), None).ok();
        }
    }
}
