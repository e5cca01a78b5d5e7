//! What the daemon asks of its child process, and what the child answers.

use crate::daemon::file_kinds::extension_of;
use crate::daemon::wire::SentRefusal;
use crate::daemon::{Config, Handle};
use crate::job::Defaults;
use crate::maps::DeviceChoice;
use crate::refusal::Refusal;
use crate::store::{Blobs, Checked, Record};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const LONGEST_NAME_BYTES: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Goal {
    Plan,
    /// Checks someone else's program, and makes it fit to be streamed.
    Prepare,
    /// Checks what is left to send of a job that has begun, against the files as they are now.
    Verify,
    Restart {
        from_line: u64,
    },
}

/// Paths are `OsString`, which unlike `PathBuf` goes into JSON whatever its bytes.
#[derive(Serialize, Deserialize)]
pub(super) struct Task {
    pub goal: Goal,
    pub device: DeviceChoice,
    pub record: Record,
    pub is_for_memory: bool,
    work_folder: OsString,
    state_folder: OsString,
    drop_folder: OsString,
    daemon_file: OsString,
    baud: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Report {
    Progress {
        stage: String,
        done: f64,
    },
    /// A warning for the job's log.
    Note(String),
    Made(Box<Made>),
    Refused(SentRefusal),
    /// Not the job's fault, such as a full disk.
    Trouble(SentRefusal),
}

/// A success. The files that it made are in the task's output folder.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Made {
    /// Of new programs.
    pub checked: Option<Checked>,
    /// Where a restart really begins.
    pub restart_line: Option<u64>,
    /// For a job that has begun: how many pieces are now wanted, and what is no longer as it was.
    pub quantity: Option<u32>,
    pub changes: Vec<String>,
    pub notes: Vec<String>,
}

impl Task {
    pub fn new(handle: &Handle, record: &Record, goal: Goal, work_folder: &Path) -> Task {
        let config = handle.config();
        Task {
            goal,
            device: config.device,
            record: record.clone(),
            is_for_memory: config.is_for_memory(),
            work_folder: work_folder.into(),
            state_folder: config.state_folder.clone().into(),
            drop_folder: config.drop_folder.clone().into(),
            daemon_file: config.file.clone().into(),
            baud: config.job_defaults().baud,
        }
    }

    pub fn defaults(&self) -> Result<Defaults, Refusal> {
        let defaults = Config::load(self.daemon_file.as_ref())?.job_defaults();
        Ok(Defaults { baud: self.baud, job_file_folder: Some(self.drop_folder.clone().into()), ..defaults })
    }

    pub fn subprogram_folder(&self) -> Option<PathBuf> {
        crate::daemon::sources::subprogram_folder(self.drop_folder.as_ref())
    }

    pub fn blobs(&self) -> Blobs {
        Blobs::in_state_folder(self.state_folder.as_ref())
    }

    pub fn reuse_folder(&self) -> PathBuf {
        Path::new(&self.state_folder).join("reuse")
    }

    pub fn stored(&self, name: &str) -> Option<PathBuf> {
        self.record.files.get(name).map(|digest| self.blobs().path(digest))
    }

    /// Where the dropped file appears under its own name, which gives its format and goes into the program.
    pub fn part(&self) -> PathBuf {
        let name = Path::new(&self.record.name).file_name().filter(|name| name.len() <= LONGEST_NAME_BYTES);
        let name = name.map_or_else(|| format!("part.{}", extension_of(&self.record.name)).into(), OsString::from);
        Path::new(&self.work_folder).join("in").join(name)
    }

    pub fn output_folder(&self) -> PathBuf {
        Path::new(&self.work_folder).join("out")
    }

    /// Names the files as the user knows them, and not by their places in the state folder.
    pub fn with_users_names(&self, mut refusal: Refusal, job_file_name: &Path) -> Refusal {
        let is = |path: Option<PathBuf>| {
            refusal.file.as_ref().zip(path).is_some_and(|(file, path)| file.to_string_lossy() == path.to_string_lossy())
        };
        if is(Some(self.part())) {
            refusal.file = Some(self.record.name.clone().into());
        } else if is(self.stored(crate::store::file_names::JOB_FILE)) {
            refusal.file = Some(job_file_name.to_owned());
        }
        refusal
    }
}
