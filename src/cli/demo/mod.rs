//! `dripmill demo`: a built-in part through the real daemon to an emulated control.

mod part;

use super::shop::print_bytes;
use crate::daemon::{Action, Config, Daemon, Handle, JobView, duration_in_words};
use crate::dnc::SerialSettings;
use crate::dnc::emulator::{Emulator, Options, Report};
use crate::pipeline::files;
use crate::refusal::{Refusal, printable};
use crate::store::{Digest, State, cannot_write, file_names};
use indicatif::{ProgressBar, ProgressStyle};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);
/// The emulated control may be this much later than the daemon in seeing the end.
const LAST_BYTES_PATIENCE: Duration = Duration::from_secs(20);
/// How long the job may wait, neither planned nor sent, before the demonstration gives up.
const STALL_LIMIT: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dripmill demo\n  dripmill demo --out demo-files")]
pub struct Arguments {
    /// Keep the part, the programs, the set-up sheet and the pictures in this new folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode, Refusal> {
    if let Some(out) =
        arguments.out.as_ref().filter(|out| fs::read_dir(out).is_ok_and(|mut files| files.next().is_some()))
    {
        return Err(Refusal::new("this folder is not empty", "name a new one").in_file(out));
    }
    let began = Instant::now();
    let shop = tempfile::Builder::new().prefix("dripmill-demo-").tempdir();
    let shop = shop.map_err(|error| cannot_write(&std::env::temp_dir(), error))?;
    let serial = SerialSettings::default();
    let (control, reports) = Emulator::spawn(&Options { blocks_per_second: 5000.0, ..Options::new(&serial) })?;
    let daemon_file = format!("tools: crib.yaml\nconsole: off\nserial: {{ port: {} }}\n", control.path().display());
    write(shop.path(), "crib.yaml", part::CRIB.as_bytes())?;
    write(shop.path(), "dripmill.yaml", daemon_file.as_bytes())?;
    let config = Config::load(&shop.path().join("dripmill.yaml"))?;

    eprintln!("An emulated Haas control waits in DNC at {serial}.");
    eprintln!("Dropping demo.stl, a plate with pockets on both sides and four holes, with four tools to choose from.");
    write(&config.drop_folder, "demo.yaml", part::JOB_FILE.as_bytes())?;
    write(&config.drop_folder, "demo.stl", &part::binary_stl())?;

    let runtime = super::run::runtime()?;
    let daemon = runtime.block_on(async { Daemon::start(config) })?;
    let handle = daemon.handle().clone();
    let running = runtime.spawn(daemon.run());
    let result = follow(&handle, &reports, || running.is_finished())
        .and_then(|(job, receipts)| Ok(receipts + &keep(&handle, &job, arguments.out.as_deref())?));
    // Without its control, a transfer that still runs ends at once.
    drop(control);
    handle.stop();
    runtime.block_on(running).ok();
    let took = duration_in_words(began.elapsed().as_secs_f64());
    print_bytes(format!("{}The demonstration took {took}. Next: `dripmill init shop`.\n", result?).as_bytes())
}

fn write(folder: &Path, name: &str, bytes: &[u8]) -> Result<(), Refusal> {
    fs::create_dir_all(folder)
        .and_then(|()| fs::write(folder.join(name), bytes))
        .map_err(|error| cannot_write(folder, error))
}

/// Shows the job's log and progress, and plays the operator, until all has been sent. Also gives a line for each
/// program that the control received.
fn follow(
    handle: &Handle,
    reports: &Receiver<Report>,
    is_stopped: impl Fn() -> bool,
) -> Result<(JobView, String), Refusal> {
    let style = ProgressStyle::with_template("  [{bar:30}] {percent:>3}% {wide_msg}");
    let bar =
        ProgressBar::new(1000).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "));
    let (mut entries_shown, mut printed_at, mut busy_at) = (0, Instant::now(), Instant::now());
    let mut receipts: Vec<String> = Vec::new();
    let outcome = loop {
        std::thread::sleep(POLL);
        if is_stopped() {
            break Err(Refusal::new("the demonstration was stopped", "run it again to see the rest"));
        }
        let status = handle.status();
        if let Some(problem) =
            status.troubles.first().or((busy_at.elapsed() > STALL_LIMIT).then_some(&status.link.detail))
        {
            break Err(Refusal::new(format!("the demonstration is stuck: {problem}"), "check /tmp and /dev/pts"));
        }
        let Some(job) = handle.jobs().pop() else { continue };
        for entry in handle.log(job.id)?.iter().skip(entries_shown) {
            bar.suspend(|| eprintln!("{}", entry.text));
            entries_shown += 1;
        }
        if let Some(progress) = &job.progress {
            busy_at = Instant::now();
            bar.set_position((1000.0 * progress.done) as u64);
            bar.set_message(progress.stage.clone());
            if bar.is_hidden() && printed_at.elapsed() > Duration::from_secs(1) {
                eprintln!("  {:>3.0}% {}", 100.0 * progress.done, progress.stage);
                printed_at = Instant::now();
            }
        }
        match job.state {
            State::Sent => {
                receipts.push(receipt(handle, &job, receipts.len() + 1, reports)?);
                break Ok((job, receipts.concat()));
            }
            State::Held if job.next_step.is_some() => {
                receipts.push(receipt(handle, &job, receipts.len() + 1, reports)?);
                handle.act(job.id, Action::Release, "the demonstration's operator")?;
                busy_at = Instant::now();
            }
            State::Planning | State::Queued | State::Sending => {}
            state => break Err(Refusal::new(format!("the job is {state}"), "the reason is above; please report it")),
        }
    };
    bar.finish_and_clear();
    outcome
}

/// Waits for the control to have a set-up's program, and compares the two.
fn receipt(handle: &Handle, job: &JobView, setup: usize, reports: &Receiver<Report>) -> Result<String, Refusal> {
    let name = files::program(setup);
    let program = handle.file(job.id, &name)?;
    let received =
        std::iter::from_fn(|| reports.recv_timeout(LAST_BYTES_PATIENCE).ok()).find_map(|report| match report {
            Report::Received(bytes) => Some(Ok(bytes)),
            Report::Alarm { message, .. } => Some(Err(message)),
            _ => None,
        });
    if received.as_ref() != Some(&Ok(program.clone())) {
        let cause = received.and_then(Result::err).unwrap_or("the bytes differ");
        return Err(Refusal::new(format!("the control did not get the verified program: {cause}"), "please report it"));
    }
    Ok(format!(
        "The control received all {} bytes of {name}, identical to the verified program (SHA-256 {:.16}).\n",
        program.len(),
        Digest::of(&program)
    ))
}

fn keep(handle: &Handle, job: &JobView, out: Option<&Path>) -> Result<String, Refusal> {
    let mut text = String::new();
    if let Some(out) = out {
        write(out, "crib.yaml", part::CRIB.as_bytes())?;
        for name in &job.files {
            let bytes = handle.file(job.id, name)?;
            match name.as_str() {
                file_names::ORIGINAL => write(out, "demo.stl", &bytes)?,
                file_names::JOB_FILE => write(out, "demo.yaml", &[&bytes[..], b"tools: crib.yaml\n"].concat())?,
                name => write(out, name, &bytes)?,
            }
        }
        text += &format!("The set-up sheet is {}.\n", printable(&out.join("setup.html").to_string_lossy()));
    }
    Ok(text)
}
