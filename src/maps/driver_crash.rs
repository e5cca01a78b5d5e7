//! Outliving a GPU driver that crashes: it takes the process with it, so a new one plans without loading any driver.

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use std::ffi::{CString, OsString, c_char};
use std::os::unix::ffi::OsStringExt;
use std::sync::OnceLock;

/// Set in the environment of the process that follows a crash.
pub const AFTER_DRIVER_CRASH: &str = "DRIPMILL_AFTER_DRIVER_CRASH";

/// The addresses of null-ended lists of the arguments and the environment. A signal handler cannot build them.
static SECOND_RUN: OnceLock<[usize; 2]> = OnceLock::new();

/// Has this process start again if a driver that `auto` loads crashes. Only for a command that is safe to repeat.
pub fn repeat_command_after_driver_crash() {
    let variables = std::env::vars_os().chain([(AFTER_DRIVER_CRASH.into(), "1".into())]);
    let variables = variables.map(|(name, value)| OsString::from_iter([name, "=".into(), value]));
    SECOND_RUN.get_or_init(|| [leak_list(std::env::args_os()), leak_list(variables)]);
}

pub(super) fn has_happened() -> bool {
    std::env::var_os(AFTER_DRIVER_CRASH).is_some()
}

/// Says whether a crash from now on may be a driver's.
pub(super) fn watch(is_driver_in_use: bool) {
    if SECOND_RUN.get().is_none() {
        return;
    }
    let handler = if is_driver_in_use { SigHandler::Handler(start_again) } else { SigHandler::SigDfl };
    // The signal must not be blocked in the new process, and must be fatal if that cannot start.
    let action = SigAction::new(handler, SaFlags::SA_NODEFER | SaFlags::SA_RESETHAND, SigSet::empty());
    for signal in [Signal::SIGSEGV, Signal::SIGBUS, Signal::SIGILL, Signal::SIGABRT] {
        // SAFETY: the handler reads what is never written again, and makes one call that is safe in a handler.
        unsafe { sigaction(signal, &action) }.ok();
    }
}

extern "C" fn start_again(_signal: libc::c_int) {
    if let Some(&[arguments, variables]) = SECOND_RUN.get() {
        // SAFETY: both lists and their strings were leaked, and each ends in a null.
        unsafe { libc::execve(c"/proc/self/exe".as_ptr(), arguments as _, variables as _) };
    }
}

fn leak_list(texts: impl Iterator<Item = OsString>) -> usize {
    let strings = texts.filter_map(|text| CString::new(text.into_vec()).ok()).map(|text| text.into_raw().cast_const());
    Vec::<*const c_char>::from_iter(strings.chain([std::ptr::null()])).leak().as_ptr() as usize
}
