//! `dripmill emulate`: a Haas control on a pseudo-terminal, or with `--ngc` on loopback.

mod ngc;

use super::framing::Framing;
use crate::dnc::emulator::{Emulator, Hold, Options, Report};
use crate::dnc::{Punched, SerialSettings};
use crate::machine::{Machine, TOOL_OFFSETS};
use crate::network::emulator::{Panel, variable};
use crate::refusal::Refusal;
use nix::sys::signal::{SigSet, Signal};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

/// Time for the PC to read the last answer and finish, before the terminal goes.
const FAREWELL: Duration = Duration::from_secs(2);
/// That of the last work offset. The Next Generation Control's settings lie beyond it.
const HIGHEST_CLASSIC_VARIABLE: u32 = 15_966;

#[derive(clap::Args)]
#[command(after_help = "\
Prints the terminal's path, then waits in DNC until it is stopped. Use the path as `serial.port`.
With --ngc, prints the `control` block for the daemon file instead, and takes the operator's keys as lines on its input.

Examples:
  dripmill emulate --link /tmp/haas --save received
  dripmill emulate --protocol xon-xoff --baud 9600 --hold 200:30
  dripmill emulate --fault-rate 0.001 --seed 7 --once
  dripmill emulate --ngc --share shop/outbox --no-length 1 --speed 20")]
pub struct Arguments {
    #[command(flatten)]
    framing: Framing,
    /// Also make this symlink to the terminal, so that a config file can keep one name
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,
    /// Save each program received in this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Exit after one program: 0 if it ran, 1 on an alarm
    #[arg(long)]
    once: bool,
    /// The mill's profile or backup, which gives its units and travel; may be repeated [default: the shipped one]
    #[arg(long, value_name = "FILE")]
    profile: Vec<PathBuf>,
    /// Leave this tool's length unset; may be repeated
    #[arg(long, value_name = "TOOL", help_heading = "Faults")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(TOOL_OFFSETS)))]
    no_length: Vec<u32>,
    /// Run nothing by itself, and only answer
    #[arg(long)]
    idle: bool,
    /// Punch this file out, three seconds after starting
    #[arg(long, value_name = "FILE")]
    punch: Option<PathBuf>,
    /// The DNC buffer. XOFF comes when it is half full
    #[arg(long, value_name = "BYTES", default_value_t = 8192, value_parser = clap::value_parser!(u32).range(512..))]
    buffer: u32,
    /// How fast blocks run
    #[arg(long, value_name = "RATE", default_value_t = 1000.0)]
    blocks_per_second: f64,
    /// Ask for XMODEM with CRCs
    #[arg(long)]
    crc: bool,
    /// Send no XON on entering DNC, so that the operator must start the job
    #[arg(long, help_heading = "Faults")]
    no_ask: bool,
    /// Hold the feed after this many blocks, for this long; may be repeated
    #[arg(long, value_name = "BLOCKS:SECONDS", value_parser = parse_hold, help_heading = "Faults")]
    hold: Vec<Hold>,
    /// Stop reading at M30
    #[arg(long, help_heading = "Faults")]
    stop_at_m30: bool,
    /// The chance that a byte is corrupted, lost or repeated
    #[arg(long, value_name = "CHANCE", default_value_t = 0.0, help_heading = "Faults")]
    fault_rate: f64,
    /// Chooses which bytes those are
    #[arg(long, default_value_t = 0, help_heading = "Faults")]
    seed: u64,
    /// Send CAN after this many bytes of the first program
    #[arg(long, value_name = "BYTES", help_heading = "Faults")]
    cancel_at: Option<usize>,
    /// Press RESET after this many bytes of the first program, and ask afresh
    #[arg(long, value_name = "BYTES", help_heading = "Faults")]
    reset_at: Option<usize>,
    #[command(flatten)]
    networked: ngc::Arguments,
}

fn parse_hold(text: &str) -> Result<Hold, &'static str> {
    let hold = text.split_once(':').and_then(|(blocks, seconds)| {
        let seconds: u32 = seconds.parse().ok()?;
        Some(Hold { after_blocks: blocks.parse().ok()?, duration: Duration::from_secs(seconds.into()) })
    });
    hold.ok_or("give two whole numbers, as in 200:30")
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let mut panel = Panel::new(Machine::load(&arguments.profile)?);
    arguments.no_length.iter().for_each(|&tool| panel.lengths_mm[tool as usize] = 0.0);
    if arguments.networked.ngc {
        let operator = ngc::Operator { is_idle: arguments.idle, stops_after_one: arguments.once, save: arguments.save };
        return ngc::run(&arguments.networked, panel, &operator);
    }
    let read = |path: &PathBuf| {
        let unreadable = |error| Refusal::new(format!("it cannot be read: {error}"), "check the name").in_file(path);
        std::fs::read(path).map_err(unreadable)
    };
    let options = Options {
        dnc: !arguments.idle,
        variables: (1..=HIGHEST_CLASSIC_VARIABLE)
            .filter_map(|number| Some((number, variable(&panel, number)?)))
            .collect(),
        asks: !arguments.no_ask,
        crc: arguments.crc,
        buffer_bytes: arguments.buffer as usize,
        headroom_bytes: arguments.buffer as usize / 2,
        blocks_per_second: arguments.blocks_per_second,
        holds: arguments.hold,
        stops_at_m30: arguments.stop_at_m30,
        punch: arguments.punch.as_ref().map(read).transpose()?,
        fault_rate: arguments.fault_rate,
        seed: arguments.seed,
        cancel_at_byte: arguments.cancel_at,
        reset_at_byte: arguments.reset_at,
        ..Options::new(&arguments.framing.over(SerialSettings::default()))
    };
    // Threads inherit this, so only the one that waits for these signals gets them.
    let stops = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    stops.thread_block().ok();
    let (emulator, reports) = Emulator::spawn(&options)?;
    let link = arguments.link.map(|path| Symlink::make(emulator.path(), path)).transpose()?;
    let link_to_remove = link.clone();
    std::thread::spawn(move || {
        stops.wait().ok();
        drop(link_to_remove);
        std::process::exit(0);
    });
    // Whoever wanted the path may since have closed the pipe.
    writeln!(std::io::stdout(), "{}", emulator.path().display()).ok();
    log::info!("emulating a Haas control at {}", options.serial);
    for report in reports {
        let status = show(report, arguments.save.as_deref())?;
        if let (Some(status), true) = (status, arguments.once) {
            std::thread::sleep(FAREWELL);
            return Ok(status);
        }
    }
    Ok(ExitCode::FAILURE)
}

/// Returns an exit status when a program is over.
fn show(report: Report, folder: Option<&Path>) -> Result<Option<ExitCode>, Refusal> {
    let save = |bytes: Vec<u8>, complete| -> Result<(), Refusal> {
        if let Some(folder) = folder.filter(|_| !bytes.is_empty()) {
            log::info!("saved {}", Punched { bytes, complete }.save_in(folder)?.display());
        }
        Ok(())
    };
    match report {
        Report::WaitingForDnc => log::info!("WAITING FOR DNC"),
        Report::ProgramFound => log::info!("DNC PROG FOUND"),
        Report::FeedHold(duration) => log::info!("FEED HOLD for {} s", duration.as_secs()),
        Report::Punched { complete } => log::info!("{}", if complete { "RS232 DONE" } else { "RS232 ABORT" }),
        Report::Received(bytes) => {
            log::info!("received {} bytes", bytes.len());
            save(bytes, true)?;
        }
        Report::Finished { blocks } => {
            log::info!("ran {blocks} blocks");
            return Ok(Some(ExitCode::SUCCESS));
        }
        Report::Alarm { message, received } => {
            log::warn!("{message}, after {} bytes", received.len());
            save(received, false)?;
            return Ok(Some(ExitCode::FAILURE));
        }
    }
    Ok(None)
}

/// Removed when dropped, because the terminal's number soon belongs to some other program.
#[derive(Clone)]
struct Symlink {
    path: PathBuf,
    terminal: PathBuf,
}

impl Symlink {
    /// Replaces only a link to another pseudo-terminal, as a killed run leaves behind.
    fn make(terminal: &Path, path: PathBuf) -> Result<Symlink, Refusal> {
        if path.read_link().is_ok_and(|target| target.parent() == terminal.parent()) {
            std::fs::remove_file(&path).ok();
        }
        std::os::unix::fs::symlink(terminal, &path).map_err(|error| {
            Refusal::new(format!("the link cannot be made: {error}"), "choose another path").in_file(&path)
        })?;
        Ok(Symlink { path, terminal: terminal.to_owned() })
    }
}

impl Drop for Symlink {
    fn drop(&mut self) {
        if self.path.read_link().is_ok_and(|target| target == self.terminal) {
            std::fs::remove_file(&self.path).ok();
        }
    }
}
