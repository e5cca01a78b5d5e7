//! Running one task in a child process, and watching it.

use super::task::{Goal, Made, Report, Task};
use crate::daemon::view::JobProgress;
use crate::daemon::wire;
use crate::maps::{AFTER_DRIVER_CRASH, DeviceChoice};
use crate::refusal::Refusal;
use std::io::{self, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(100);
/// When the whole service is being killed, the child may go first. That is no reason to reject its job.
const DEATH_GRACE: Duration = Duration::from_millis(500);
const MOST_NOTES: usize = 200;

pub(super) enum Ending {
    Made(Box<Made>),
    Refused(Refusal),
    Cancelled,
}

/// What does a task: `run`, or a stand-in for it.
pub(super) type Worker<'a> = &'a dyn Fn(&Task, Listener<'_>) -> Result<(Ending, Vec<String>), Refusal>;
pub(super) type Listener<'a> = &'a mut dyn FnMut(Option<JobProgress>) -> bool;

/// Returns how the task ended, and the warnings on the way. `listen` is called several times a second, with any new
/// progress, and cancels the task by returning false.
pub(super) fn run(task: &Task, mut listen: Listener<'_>) -> Result<(Ending, Vec<String>), Refusal> {
    let mut notes = Vec::new();
    let mut outcome = run_once(task, false, &mut notes, &mut listen)?;
    let may_have_used_gpu = task.device == DeviceChoice::Auto && !matches!(task.goal, Goal::Prepare);
    if may_have_used_gpu && outcome.as_ref().is_err_and(|death| !death.was_killed()) {
        std::fs::remove_file(task.part()).ok();
        std::fs::remove_dir_all(task.output_folder()).ok();
        outcome = run_once(task, true, &mut notes, &mut listen)?;
    }
    Ok((outcome.unwrap_or_else(|death| Ending::Refused(death.refusal())), notes))
}

fn run_once(
    task: &Task,
    after_driver_crash: bool,
    notes: &mut Vec<String>,
    listen: impl FnMut(Option<JobProgress>) -> bool,
) -> Result<Result<Ending, Death>, Refusal> {
    let failed = |error| Refusal::new(format!("the planner could not be started: {error}"), "check the free memory");
    // This path is the running program even after an upgrade has replaced its file. A group of its own keeps a
    // terminal's Ctrl-C from looking like a crash.
    let mut command = Command::new("/proc/self/exe");
    command.arg0("dripmill").arg("worker").process_group(0).env_remove("NOTIFY_SOCKET");
    command.envs(after_driver_crash.then_some((AFTER_DRIVER_CRASH, "1")));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(failed)?;
    let ending =
        hand_over(&mut child, task).map_err(failed).and_then(|reports| watch(&mut child, &reports, notes, listen));
    child.kill().ok();
    child.wait().ok();
    ending
}

/// The child's input stays open: its closing tells the child that the daemon has died.
fn hand_over(child: &mut Child, task: &Task) -> io::Result<Receiver<Report>> {
    let (Some(input), Some(output)) = (&mut child.stdin, child.stdout.take()) else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    wire::write_line(input, task)?;
    let (sender, reports) = mpsc::channel();
    let mut output = BufReader::new(output);
    std::thread::Builder::new().name("reports".into()).spawn(move || {
        loop {
            match wire::read_line(&mut output) {
                Ok(report) => drop(sender.send(report)),
                // A graphics driver may print lines of its own.
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {}
                Err(_) => return,
            }
        }
    })?;
    Ok(reports)
}

fn watch(
    child: &mut Child,
    reports: &Receiver<Report>,
    notes: &mut Vec<String>,
    mut listen: impl FnMut(Option<JobProgress>) -> bool,
) -> Result<Result<Ending, Death>, Refusal> {
    let (mut current_stage, mut stage_began) = (String::new(), Instant::now());
    loop {
        let mut progress = None;
        match reports.recv_timeout(POLL) {
            Ok(Report::Progress { stage, done }) => {
                if stage != current_stage {
                    (current_stage, stage_began) = (stage.clone(), Instant::now());
                }
                let seconds = stage_began.elapsed().as_secs_f64();
                let seconds_left = (seconds > 1.0 && done > 0.02).then(|| seconds * (1.0 - done) / done);
                progress = Some(JobProgress { stage, done, seconds_left });
            }
            Ok(Report::Note(note)) => notes.extend((notes.len() < MOST_NOTES).then_some(note)),
            Ok(Report::Made(made)) => return Ok(Ok(Ending::Made(made))),
            Ok(Report::Refused(refusal)) => return Ok(Ok(Ending::Refused(refusal.into()))),
            Ok(Report::Trouble(refusal)) => return Err(refusal.into()),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                std::thread::sleep(DEATH_GRACE);
                // Waiting closes the input, which would end a child that is still dying in another way.
                let _input = child.stdin.take();
                return Ok(Err(Death(child.wait().ok())));
            }
        }
        if !listen(progress) {
            return Ok(Ok(Ending::Cancelled));
        }
    }
}

/// How a child ended that gave no answer.
struct Death(Option<ExitStatus>);

impl Death {
    fn was_killed(&self) -> bool {
        self.0.and_then(|status| status.signal()) == Some(libc::SIGKILL)
    }

    fn refusal(&self) -> Refusal {
        if self.was_killed() {
            let remedy = "use a coarser tolerance or mesh, or a PC with more memory";
            return Refusal::new("the planner was killed, most likely for lack of memory", remedy);
        }
        let how = self.0.map_or(String::new(), |status| format!(" ({status})"));
        let remedy = "this is a fault in dripmill: report it, with the job's files";
        Refusal::new(format!("the planner crashed{how}"), remedy)
    }
}
