//! File contents, named by their SHA-256. They stay out of sled, which big values bloat.

use super::{cannot_read, cannot_write};
use crate::refusal::Refusal;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use std::collections::HashSet;
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A SHA-256 as 64 hex digits, and so always safe as a file name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Digest(String);

impl Digest {
    pub fn of(bytes: &[u8]) -> Digest {
        Digest::finish(Sha256::new_with_prefix(bytes))
    }

    fn finish(hasher: Sha256) -> Digest {
        Digest(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

impl TryFrom<String> for Digest {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Digest, Self::Error> {
        let is_hash = text.len() == 64 && text.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'));
        if is_hash { Ok(Digest(text)) } else { Err("not a SHA-256 hash") }
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.0)
    }
}

#[derive(Clone, Debug)]
pub struct Blobs {
    folder: PathBuf,
}

impl Blobs {
    pub fn in_state_folder(state_folder: &Path) -> Blobs {
        Blobs { folder: state_folder.join("files") }
    }

    pub fn path(&self, digest: &Digest) -> PathBuf {
        self.folder.join(&digest.0)
    }

    /// Returns once the content is on the disk under its final name.
    pub fn put(&self, content: impl Read) -> Result<Digest, Refusal> {
        let store = || {
            fs::create_dir_all(&self.folder)?;
            let readable = fs::Permissions::from_mode(0o666);
            let mut file = tempfile::Builder::new().permissions(readable).tempfile_in(&self.folder)?;
            let digest = copy_and_hash(content, file.as_file_mut())?;
            file.as_file().sync_all()?;
            // Replacing an equal file mends a damaged one, and renews the age that `sweep` goes by.
            file.persist(self.path(&digest))?;
            sync_folder(&self.folder)?;
            Ok(digest)
        };
        store().map_err(|error: io::Error| cannot_write(&self.folder, error))
    }

    /// Refuses content that no longer has its hash.
    pub fn read(&self, digest: &Digest) -> Result<Vec<u8>, Refusal> {
        let mut bytes = Vec::new();
        self.copy_to(digest, &mut bytes)?;
        Ok(bytes)
    }

    /// Refuses content that no longer has its hash.
    pub fn open(&self, digest: &Digest) -> Result<File, Refusal> {
        self.check(digest)?;
        File::open(self.path(digest)).map_err(|error| cannot_read(&self.path(digest), error))
    }

    pub fn check(&self, digest: &Digest) -> Result<(), Refusal> {
        self.copy_to(digest, io::sink())
    }

    /// Fails, after the copy, if the content no longer has its hash.
    fn copy_to(&self, digest: &Digest, out: impl Write) -> Result<(), Refusal> {
        let path = self.path(digest);
        let found = File::open(&path).and_then(|file| copy_and_hash(file, out));
        if found.map_err(|error| cannot_read(&path, error))? != *digest {
            let problem = "the stored file no longer matches its hash";
            return Err(Refusal::new(problem, "check the disk, and drop the job again").in_file(&path));
        }
        Ok(())
    }

    /// Deletes what no job uses. Files younger than `grace` stay: their job may be about to be stored.
    pub fn sweep(&self, in_use: &HashSet<Digest>, grace: Duration) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let age = entry.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
            if !in_use.contains(&Digest(name))
                && age.is_some_and(|age| age >= grace)
                && let Err(error) = fs::remove_file(entry.path())
            {
                log::warn!("{}", cannot_write(&entry.path(), error));
            }
        }
    }
}

fn copy_and_hash(mut from: impl Read, mut to: impl Write) -> io::Result<Digest> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(Digest::finish(hasher)),
            Ok(count) => {
                hasher.update(&buffer[..count]);
                to.write_all(&buffer[..count])?;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// Makes a new or renamed entry of the folder survive a power cut.
fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}
