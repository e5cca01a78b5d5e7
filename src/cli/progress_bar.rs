//! Progress on standard error, and Ctrl-C as a request to stop.

use crate::progress::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const STEPS: u64 = 1000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_interrupt(_signal: libc::c_int) {
    INTERRUPTED.store(true, Ordering::Relaxed);
}

/// A bar on a terminal, which vanishes when dropped, and otherwise one log line for each stage.
pub struct Bar {
    bar: ProgressBar,
    stages_logged: Mutex<Vec<String>>,
}

impl Bar {
    /// From now on the first Ctrl-C cancels the work at its next checkpoint, and a second ends the process at once.
    pub fn start() -> Bar {
        let flags = SaFlags::SA_RESETHAND | SaFlags::SA_RESTART;
        let action = SigAction::new(SigHandler::Handler(note_interrupt), flags, SigSet::empty());
        // SAFETY: the handler only stores to an atomic, which is safe at any point of any thread.
        if let Err(error) = unsafe { sigaction(Signal::SIGINT, &action) } {
            log::warn!("Ctrl-C will end the process at once: {error}");
        }
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {percent:>3}% {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Bar { bar, stages_logged: Mutex::default() }
    }
}

impl Progress for Bar {
    fn report(&self, stage: &str, done: f64) {
        if !self.bar.is_hidden() {
            self.bar.set_position((done * STEPS as f64) as u64);
            return self.bar.set_message(stage.to_owned());
        }
        let mut logged = self.stages_logged.lock().unwrap_or_else(PoisonError::into_inner);
        if !logged.iter().any(|name| name == stage) {
            log::info!("{stage}");
            logged.push(stage.into());
        }
    }

    fn is_cancelled(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}
