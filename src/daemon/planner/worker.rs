//! The child process: it reads one task from stdin, and reports on stdout.

use super::goals;
use super::materials::Failure;
use super::task::{Report, Task};
use crate::daemon::wire;
use crate::progress::Progress;
use std::io;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const NICENESS: i32 = 10;
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// The hidden `worker` command.
pub fn work() -> ExitCode {
    give_way();
    // Warnings, such as that a GPU has failed, belong in the job's log.
    env_logger::Builder::new()
        .filter_module("dripmill", log::LevelFilter::Warn)
        .filter_module("dripmill::maps::choice", log::LevelFilter::Info)
        .format(|_, record| wire::write_line(io::stdout().lock(), &Report::Note(record.args().to_string())))
        .init();
    let Ok(task) = wire::read_line::<Task>(&mut io::stdin().lock()) else {
        eprintln!("dripmill: only the daemon runs this command");
        return ExitCode::from(2);
    };
    std::thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        // The daemon has died, and the next one starts this job afresh.
        nix::sys::signal::raise(nix::sys::signal::Signal::SIGKILL).ok();
    });
    send(&match goals::reach(&task, &Reporter::default()) {
        Ok(made) => Report::Made(made.into()),
        Err(Failure::Job(refusal)) => Report::Refused(refusal.into()),
        Err(Failure::Disk(refusal)) => Report::Trouble(refusal.into()),
    });
    ExitCode::SUCCESS
}

/// Yields the processor to the feed, and is the first to go when memory runs out. Later threads inherit both.
pub fn give_way() {
    // SAFETY: `nice` takes and returns plain integers.
    unsafe { libc::nice(NICENESS) };
    std::fs::write("/proc/self/oom_score_adj", "1000").ok();
    // SAFETY: ignoring a signal installs no handler. A limit on file size then fails a write, as a full disk does.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

fn send(report: &Report) {
    wire::write_line(io::stdout().lock(), report).ok();
}

#[derive(Default)]
struct Reporter(Mutex<Option<(String, Instant)>>);

impl Progress for Reporter {
    fn report(&self, stage: &str, done: f64) {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if last.as_ref().is_none_or(|(last_stage, at)| last_stage != stage || at.elapsed() >= REPORT_EVERY) {
            *last = Some((stage.to_owned(), Instant::now()));
            send(&Report::Progress { stage: stage.to_owned(), done: done.clamp(0.0, 1.0) });
        }
    }
}
