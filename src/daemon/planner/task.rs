//! What the daemon asks of its child process, and what the child answers.

use crate::daemon::Handle;
use crate::daemon::intake::extension_of;
use crate::daemon::wire::SentRefusal;
use crate::job::Defaults;
use crate::maps::DeviceChoice;
use crate::refusal::Refusal;
use crate::store::{Blobs, Digest, Kind, Record, Summary};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const LONGEST_NAME_BYTES: usize = 255;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Goal {
    Plan,
    /// Checks someone else's program, and makes it fit to be streamed.
    Prepare,
    /// Checks a planned program against the crib and profile as they are now.
    Verify,
    Restart {
        from_line: u64,
    },
}

/// Paths are `OsString`, which unlike `PathBuf` goes into JSON whatever its bytes.
#[derive(Serialize, Deserialize)]
pub(super) struct Task {
    pub goal: Goal,
    pub kind: Kind,
    pub device: DeviceChoice,
    pub files: BTreeMap<String, Digest>,
    name: String,
    work_folder: OsString,
    state_folder: OsString,
    drop_folder: OsString,
    crib: Option<OsString>,
    profile: Vec<OsString>,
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
    Made(Made),
    Refused(SentRefusal),
    /// Not the job's fault, such as a full disk.
    Trouble(SentRefusal),
}

/// A success. The files that it made are in the task's output folder.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Made {
    /// Of a new program.
    pub summary: Option<Summary>,
    /// Where a restart really begins.
    pub restart_line: Option<u64>,
    pub notes: Vec<String>,
}

impl Task {
    pub fn new(handle: &Handle, record: &Record, goal: Goal, work_folder: &Path) -> Task {
        let (config, defaults) = (handle.config(), handle.job_defaults());
        Task {
            goal,
            kind: record.kind,
            device: config.device,
            files: record.files.clone(),
            name: record.name.clone(),
            work_folder: work_folder.into(),
            state_folder: config.state_folder.clone().into(),
            drop_folder: config.drop_folder.clone().into(),
            crib: defaults.crib.map(Into::into),
            profile: defaults.profile.into_iter().map(Into::into).collect(),
            baud: defaults.baud,
        }
    }

    pub fn defaults(&self) -> Defaults {
        Defaults {
            crib: self.crib.clone().map(Into::into),
            profile: self.profile.iter().map(Into::into).collect(),
            baud: self.baud,
            job_file_folder: Some(self.drop_folder.clone().into()),
            ..Defaults::default()
        }
    }

    pub fn subprogram_folder(&self) -> Option<PathBuf> {
        crate::daemon::setup::subprogram_folder(self.drop_folder.as_ref())
    }

    pub fn blobs(&self) -> Blobs {
        Blobs::in_state_folder(self.state_folder.as_ref())
    }

    pub fn stored(&self, name: &str) -> Option<PathBuf> {
        self.files.get(name).map(|digest| self.blobs().path(digest))
    }

    /// Where the dropped file appears under its own name, which gives its format and goes into the program.
    pub fn part(&self) -> PathBuf {
        let name = Path::new(&self.name).file_name().filter(|name| name.len() <= LONGEST_NAME_BYTES);
        let name = name.map_or_else(|| format!("part.{}", extension_of(&self.name)).into(), OsString::from);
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
            refusal.file = Some(self.name.clone().into());
        } else if is(self.stored(crate::store::file_names::JOB_FILE)) {
            refusal.file = Some(job_file_name.to_owned());
        }
        refusal
    }
}
