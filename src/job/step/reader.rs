//! Finding the reader, and running it within limits.

use super::exchange::{self, Record};
use crate::part::Triangle;
use crate::refusal::Refusal;
use crate::text::excerpt;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

#[cfg(step_reader)]
const BUILT_IN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/dripmill-step-reader"));
#[cfg(not(step_reader))]
const BUILT_IN: &[u8] = &[];
const PACKAGED: &str = "../libexec/dripmill/dripmill-step-reader";
const VARIABLE: &str = "DRIPMILL_STEP_READER";
const INSTALL: &str = "sudo apt install g++ libocct-data-exchange-dev";
const MOST_GIGABYTES: u64 = 4;
/// For a reader that waits rather than works.
const WALL_TIMES: u32 = 6;
/// What the dynamic linker exits with.
const NO_LIBRARY: i32 = 127;
const SIMPLER: &str = "export only the part to be made, or export it as STL";

#[derive(Clone, Debug)]
pub struct Reader {
    /// `None` for the copy inside this program.
    pub path: Option<PathBuf>,
    /// Of processor time.
    pub most_seconds: u32,
}

/// One run of the reader. Dropping it ends the child.
pub struct Session {
    child: Child,
    output: BufReader<ChildStdout>,
    most_seconds: u32,
    /// It crashed or gave up, which another attempt might not.
    pub broke_down: bool,
}

impl Reader {
    pub fn find() -> Reader {
        let packaged = || Some(std::env::current_exe().ok()?.parent()?.join(PACKAGED)).filter(|path| path.is_file());
        Reader { path: std::env::var_os(VARIABLE).map(PathBuf::from).or_else(packaged), most_seconds: 300 }
    }

    pub fn start(&self, text: &str, chord_mm: f64, attempt: u32) -> Result<Session, Refusal> {
        if self.path.is_none() && BUILT_IN.is_empty() {
            let remedy = format!("run `{INSTALL}` and build dripmill again, or export the part as STL");
            return Err(Refusal::new("this dripmill was built without OpenCASCADE, so it cannot read STEP", remedy));
        }
        let mut session = self.spawn(text, chord_mm, attempt).map_err(|error| {
            let remedy = format!("check the free memory and {VARIABLE}, or install dripmill again");
            Refusal::new(format!("the STEP reader could not be started: {error}"), remedy)
        })?;
        match session.record()? {
            Record::Reader { format: exchange::FORMAT } => Ok(session),
            _ => Err(out_of_turn()),
        }
    }

    fn spawn(&self, text: &str, chord_mm: f64, attempt: u32) -> io::Result<Session> {
        let path_of = |file: &File| PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
        let (input, built_in) = (in_memory(text.as_bytes())?, in_memory(BUILT_IN)?);
        let mut command = Command::new(self.path.clone().unwrap_or_else(|| path_of(&built_in)));
        command.arg0("dripmill-step-reader").arg(path_of(&input)).args([chord_mm.to_string(), attempt.to_string()]);
        let (descriptor, most_seconds) = (input.as_raw_fd(), self.most_seconds);
        // SAFETY: between fork and exec, `confine` makes only system calls, and allocates nothing.
        unsafe { command.pre_exec(move || confine(descriptor, most_seconds)) };
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let output = BufReader::with_capacity(1 << 16, child.stdout.take().ok_or(ErrorKind::BrokenPipe)?);
        Ok(Session { child, output, most_seconds, broke_down: false })
    }
}

/// A file with no name, so that nothing is left behind however this process ends.
fn in_memory(bytes: &[u8]) -> io::Result<File> {
    // SAFETY: the name is a C string, and the new descriptor has no other owner.
    let mut file = match unsafe { libc::memfd_create(c"dripmill-step".as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => return Err(io::Error::last_os_error()),
        descriptor => unsafe { File::from_raw_fd(descriptor) },
    };
    file.write_all(bytes)?;
    Ok(file)
}

/// The kernel enforces each limit, so they hold whatever the child does, and it dies with its parent.
fn confine(input: i32, most_seconds: u32) -> io::Result<()> {
    use nix::sys::resource::{Resource, getrlimit, setrlimit};
    let limits = [
        (Resource::RLIMIT_AS, MOST_GIGABYTES << 30),
        (Resource::RLIMIT_CPU, most_seconds.into()),
        (Resource::RLIMIT_CORE, 0),
    ];
    for (resource, most) in limits {
        let (soft, hard) = getrlimit(resource)?;
        setrlimit(resource, soft.min(most), hard.min(most + 1))?;
    }
    nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;
    nix::unistd::alarm::set(WALL_TIMES * most_seconds);
    // SAFETY: this only lets the child keep a descriptor that the parent holds open.
    if unsafe { libc::fcntl(input, libc::F_SETFD, 0) } == -1 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

impl Session {
    pub fn record(&mut self) -> Result<Record, Refusal> {
        match exchange::read_record(&mut self.output).map_err(|error| self.explain(&error))? {
            Record::Failure { reason } => {
                self.broke_down = true;
                let problem = format!("the STEP file cannot be read: {}", excerpt(&reason));
                Err(Refusal::new(problem, "export it again, or export the part as STL"))
            }
            record => Ok(record),
        }
    }

    pub fn triangle(&mut self) -> Result<Triangle, Refusal> {
        exchange::read_triangle(&mut self.output).map_err(|error| self.explain(&error))
    }

    /// Asks for the mesh of a body, by its index. A reader that has died is found out by the next read.
    pub fn ask(&mut self, body: usize) {
        self.child.stdin.as_mut().map(|input| writeln!(input, "{}", body + 1));
    }

    fn explain(&mut self, error: &io::Error) -> Refusal {
        if error.kind() != ErrorKind::UnexpectedEof {
            return out_of_turn();
        }
        let status = self.child.wait().ok();
        match (status.and_then(|status| status.signal()), status.as_ref().and_then(ExitStatus::code)) {
            (Some(libc::SIGXCPU | libc::SIGALRM), _) => {
                let problem = format!("reading the STEP file takes longer than the limit of {} s", self.most_seconds);
                Refusal::new(problem, SIMPLER)
            }
            (_, Some(NO_LIBRARY)) => {
                let remedy = format!("run `{INSTALL}`, and build dripmill again if OpenCASCADE has been upgraded");
                Refusal::new("the STEP reader cannot find OpenCASCADE's libraries", remedy)
            }
            _ => {
                self.broke_down = true;
                let how = status.map_or(String::new(), |status| format!(" ({status})"));
                let problem = format!(
                    "the STEP reader crashed{how}: the file is damaged, or needs more than {MOST_GIGABYTES} GB of memory"
                );
                Refusal::new(problem, "export it again, or export the part as STL")
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub fn out_of_turn() -> Refusal {
    let remedy = format!("check {VARIABLE}, or install dripmill again");
    Refusal::new(format!("the STEP reader's answer is not in format {}", exchange::FORMAT), remedy)
}

pub fn too_much(what: &str) -> Refusal {
    Refusal::new(format!("the STEP file has more than the limit of {what}"), SIMPLER)
}
