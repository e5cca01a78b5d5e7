//! Runs the shop's own command when a job needs a person. It has a thread to itself, and holds no lock while it waits.

use super::Handle;
use super::attention::Need;
use crate::refusal::Refusal;
use crate::store::State;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use std::ffi::OsString;
use std::io::{self, Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const TROUBLE_SOURCE: &str = "attention command";
const TIME_LIMIT: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_millis(50);
const IDLE_REST: Duration = Duration::from_millis(250);

/// `words` are the program and its arguments.
pub(super) fn run(handle: &Handle, words: &[OsString]) {
    let mut queue = handle.queue();
    // A crash rang no bell.
    if let Some(id) = queue.first_in(State::Interrupted).map(|record| record.id) {
        queue.call(Need::Interrupted, id);
    }
    drop(queue);
    while !handle.queue().stopping {
        let call = handle.queue().calls.pop_front();
        let Some(json) = call else {
            handle.wait_until(IDLE_REST, |queue| !queue.calls.is_empty() || queue.stopping);
            continue;
        };
        let failure = ring(handle, words, &json).err().map(|error| {
            let remedy = "check `attention_command`: it is a program, or a list of a program and its arguments";
            let refusal = Refusal::new(format!("the attention command failed: {error}"), remedy);
            words.iter().take(1).fold(refusal, |refusal, program| refusal.in_file(Path::new(program)))
        });
        handle.set_trouble(TROUBLE_SOURCE, failure.as_ref());
    }
}

fn ring(handle: &Handle, words: &[OsString], json: &str) -> io::Result<()> {
    let Some((program, arguments)) = words.split_first() else { return Ok(()) };
    // A file, unlike a pipe, cannot fill up under a command that does not read it.
    let mut input = tempfile::tempfile().or_else(|_| tempfile::tempfile_in(&handle.config().state_folder))?;
    writeln!(input, "{json}")?;
    input.rewind()?;
    let mut command = Command::new(program);
    command.args(arguments).current_dir(handle.config().folder()).env_remove("NOTIFY_SOCKET").process_group(0);
    let (mut child, began) = (command.stdin(input).stdout(Stdio::null()).spawn()?, Instant::now());
    while began.elapsed() < TIME_LIMIT && !handle.queue().stopping {
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(()),
            Some(status) => return Err(io::Error::other(status.to_string())),
            None => std::thread::sleep(LOOK_EVERY),
        }
    }
    killpg(Pid::from_raw(child.id().cast_signed()), Signal::SIGKILL).ok();
    child.wait()?;
    Err(io::Error::other(format!("it was ended, having at most {} s to finish", TIME_LIMIT.as_secs())))
}
