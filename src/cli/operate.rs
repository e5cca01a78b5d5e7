//! The commands that change a shop's jobs.

use super::shop::ShopAndFormat;
use crate::daemon::{self, Action, Done, JobView, MOST_JOB_FILE_BYTES, Place, Request, Status};
use crate::refusal::Refusal;
use crate::store::{JobId, State, cannot_read, cannot_write};
use serde::Serialize;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Target {
    /// The job's number
    id: JobId,
    #[command(flatten)]
    options: ShopAndFormat,
}

#[derive(clap::Args)]
pub struct Resumption {
    /// The line to begin at, as `dripmill show` counts them [default: one safely before the cut]
    #[arg(long, group = "from")]
    line: Option<u64>,
    /// Begin at the latest change to this tool that was sent
    #[arg(long, group = "from", value_name = "NUMBER")]
    tool: Option<u32>,
    /// Begin at this operation, as the program's comments and the set-up sheet number them
    #[arg(long, group = "from", value_name = "NUMBER")]
    operation: Option<u32>,
}

impl From<Resumption> for Place {
    fn from(Resumption { line, tool, operation }: Resumption) -> Place {
        Place { line, tool, operation }
    }
}

#[derive(clap::Subcommand)]
pub enum Operation {
    /// Keep a waiting job from being sent
    #[command(after_help = "Example:\n  dripmill hold 12 --config shop/dripmill.yaml")]
    Hold(Target),
    /// Let a held job be sent when the control asks. Between programs, this confirms that the part is turned or changed
    #[command(after_help = "Example:\n  dripmill release 12 --config shop/dripmill.yaml")]
    Release(Target),
    /// Send the next job now, to a control that does not ask
    #[command(after_help = "Example, with the control waiting for DNC:\n  dripmill start 12")]
    Start(Target),
    /// Move a waiting job to another place in the queue
    #[command(after_help = "Example, to make job 12 the next one:\n  dripmill reorder 12 1")]
    Reorder {
        #[command(flatten)]
        target: Target,
        /// 1 is the front
        #[arg(value_parser = clap::value_parser!(u32).range(1..))]
        place: u32,
    },
    /// Cancel a job, and stop its transfer if it is being sent. This does not stop the machine
    #[command(after_help = "Example:\n  dripmill abort 12 --config shop/dripmill.yaml")]
    Abort(Target),
    /// Queue the rest of a job that broke off, behind a preamble that is checked first
    #[command(after_help = "Examples:\n  dripmill restart 12 --suggest\n  dripmill restart 12\n  \
                            dripmill restart 12 --line 4810\n  dripmill restart 12 --tool 4\n  \
                            dripmill restart 12 --operation 3")]
    Restart {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        from: Resumption,
        /// Only print the suggested line
        #[arg(long, group = "from")]
        suggest: bool,
    },
    /// Plan what is left of a part with the crib as it now is, from the stock as it stands
    #[command(after_help = "Examples, after marking T4 as broken in the crib:\n  dripmill rest 12\n  \
                            dripmill rest 12 --line 4810")]
    Rest {
        #[command(flatten)]
        target: Target,
        #[command(flatten)]
        from: Resumption,
    },
    /// Give up the piece that was sent last, and go on with the job's other pieces
    #[command(after_help = "Example:\n  dripmill scrap 12 --config shop/dripmill.yaml")]
    Scrap(Target),
    /// Run a job again from the top, as a new job
    #[command(after_help = "Example:\n  dripmill again 12 --config shop/dripmill.yaml")]
    Again(Target),
    /// Say that RESET has been pressed at the control since a transfer broke off. Nothing is sent until then
    #[command(after_help = "Example, after pressing RESET and before entering DNC again:\n  dripmill confirm-reset")]
    ConfirmReset(ShopAndFormat),
    /// Say that the control has the program that is in the outbox, where the control is not read
    #[command(
        after_help = "Example, once the program is in the control's memory or has been run:\n  dripmill taken 12"
    )]
    Taken(Target),
    /// Add a part or a program, as dropping it would
    #[command(after_help = "Examples:\n  dripmill upload bracket.stl\n  dripmill upload bracket.stl --job steel.yaml")]
    Upload {
        /// The part or program
        file: PathBuf,
        /// Its job file, whose paths are taken as relative to the drop folder [default: the one beside FILE]
        #[arg(long, value_name = "FILE")]
        job: Option<PathBuf>,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Let the control punch out a program, a backup or a request by XMODEM
    #[command(after_help = "Example, just before pressing SEND at the control:\n  dripmill receive")]
    Receive(ShopAndFormat),
    /// Save all jobs, with their logs and files, in one new zip file
    #[command(after_help = "Example:\n  dripmill export jobs.zip --config shop/dripmill.yaml")]
    Export {
        /// The file to make
        file: PathBuf,
        #[command(flatten)]
        options: ShopAndFormat,
    },
    /// Add the jobs of an export. Those that were waiting are held
    #[command(after_help = "Example:\n  dripmill import jobs.zip --config shop/dripmill.yaml")]
    Import {
        /// A file from `dripmill export`
        file: PathBuf,
        #[command(flatten)]
        options: ShopAndFormat,
    },
}

#[derive(Serialize)]
struct Message {
    message: String,
}

pub fn run(operation: Operation) -> Result<ExitCode, Refusal> {
    match operation {
        Operation::Hold(target) => act(&target, Action::Hold),
        Operation::Release(target) => act(&target, Action::Release),
        Operation::Start(target) => act(&target, Action::Start),
        Operation::Reorder { target, place } => act(&target, Action::Reorder { place: place as usize }),
        Operation::Abort(target) => act(&target, Action::Abort),
        Operation::Rest { target, from } => act(&target, Action::Rest(from.into())),
        Operation::Scrap(target) => act(&target, Action::Scrap),
        Operation::Again(target) => act(&target, Action::Again),
        Operation::Taken(target) => act(&target, Action::Taken),
        Operation::ConfirmReset(options) => confirm_reset(options),
        Operation::Restart { target: Target { id, options }, suggest: true, .. } => {
            let line: u64 = daemon::ask(&options.shop.load()?, Request::SuggestedLine(id))?;
            options.print(&line, |line| vec![line.to_string()])
        }
        Operation::Restart { target, from, .. } => restart(&target, from.into()),
        Operation::Upload { file, job, options } => upload(&file, job, &options),
        Operation::Receive(options) => say(&options, daemon::ask(&options.shop.load()?, Request::Receive)?),
        Operation::Export { file, options } => export(&file, &options),
        Operation::Import { file, options } => {
            let (config, export) = (options.shop.load()?, open(&file)?);
            let imported = daemon::ask_with_files(&config, Request::Import, Some(&export), &mut std::io::sink());
            say(&options, imported.map_err(|refusal| refusal.in_file(&file))?)
        }
    }
}

fn say(options: &ShopAndFormat, message: String) -> Result<ExitCode, Refusal> {
    options.print(&Message { message }, |said| vec![said.message.clone()])
}

fn report(options: &ShopAndFormat, done: &Done) -> Result<ExitCode, Refusal> {
    options.print(done, |done| vec![done.message.clone()])
}

fn act(Target { id, options }: &Target, action: Action) -> Result<ExitCode, Refusal> {
    report(options, &daemon::ask(&options.shop.load()?, Request::Act(*id, action))?)
}

fn confirm_reset(options: ShopAndFormat) -> Result<ExitCode, Refusal> {
    match daemon::ask::<Status>(&options.shop.load()?, Request::Status)?.awaits_reset {
        Some(id) => act(&Target { id, options }, Action::ConfirmReset),
        None => say(&options, "No transfer has broken off, so nothing was waiting for a reset.".into()),
    }
}

/// Waits for the verdict, so that the exit status says whether the restart is safe.
fn restart(&Target { id, ref options }: &Target, place: Place) -> Result<ExitCode, Refusal> {
    let config = options.shop.load()?;
    let asked: Done = daemon::ask(&config, Request::Act(id, Action::Restart(place)))?;
    loop {
        let job: JobView = daemon::ask(&config, Request::Job(id))?;
        match (job.state, job.restart_line) {
            (State::Planning, _) if !daemon::ask::<Status>(&config, Request::Status)?.running => {
                return report(options, &asked);
            }
            (State::Planning, _) => std::thread::sleep(Duration::from_millis(100)),
            (state, Some(line)) => {
                let mut message = format!("The restart of job {id} from line {line} has passed. The job is {state}.");
                message.extend(job.held_because.iter().map(|reason| format!(" {reason}")));
                if daemon::ask::<Status>(&config, Request::Status)?.awaits_reset.is_some() {
                    message += " Press RESET at the control, then run `dripmill confirm-reset`.";
                }
                return report(options, &Done { id, message });
            }
            // With no refusal, it has been sent already and the job waits for its next run.
            (state, None) => {
                let refusal = job.reason.map(|reason| Refusal::new(reason, format!("job {id} stays {state}")));
                return refusal.map_or_else(|| report(options, &asked), Err);
            }
        }
    }
}

pub fn open(path: &Path) -> Result<File, Refusal> {
    // Asked before opening, because opening a pipe waits for a writer.
    if !path.metadata().map_err(|error| cannot_read(path, error))?.is_file() {
        return Err(Refusal::new("this is not a regular file", "name a file, not a folder or a device").in_file(path));
    }
    File::open(path).map_err(|error| cannot_read(path, error))
}

fn upload(path: &Path, job_file: Option<PathBuf>, options: &ShopAndFormat) -> Result<ExitCode, Refusal> {
    let (config, file) = (options.shop.load()?, open(path)?);
    let job_file = job_file.or_else(|| crate::job::file_beside(path));
    let job_file = job_file.map(|path| crate::text::read_bytes(&path, MOST_JOB_FILE_BYTES)).transpose()?;
    let request =
        Request::Upload { name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), job_file };
    let done = daemon::ask_with_files(&config, request, Some(&file), &mut std::io::sink());
    report(options, &done.map_err(|refusal| refusal.in_file(path))?)
}

fn export(path: &Path, options: &ShopAndFormat) -> Result<ExitCode, Refusal> {
    let config = options.shop.load()?;
    if path.symlink_metadata().is_ok() {
        return Err(Refusal::new("the file is there already, and is never replaced", "choose a new name").in_file(path));
    }
    let failed = |error| cannot_write(path, error);
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::NamedTempFile::new_in(folder).map_err(failed)?;
    let message = daemon::ask_with_files(&config, Request::Export, None, &mut file)?;
    file.as_file().sync_all().map_err(failed)?;
    file.persist_noclobber(path).map_err(|error| failed(error.error))?;
    say(options, message)
}
