//! The files of the outbox. Each appears whole, and none that someone else wrote or changed is ever lost.

use crate::daemon::folder::Folder;
use crate::dnc::Punched;
use crate::refusal::{Refusal, printable};
use crate::store::Digest;
use std::collections::HashMap;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// Samba hides a name that begins with a dot, and a control lists none with this ending.
const DRAFT_PREFIX: &str = ".dripmill-";
const DRAFT_SUFFIX: &str = ".tmp";

pub(super) struct Files {
    folder: PathBuf,
    received_folder: PathBuf,
    /// By name, with the inode, size and time of the last change that they held for.
    hashes: HashMap<String, ([i64; 4], Digest)>,
}

impl Files {
    pub fn new(folder: &Path, received_folder: &Path) -> Files {
        Files { folder: folder.into(), received_folder: received_folder.into(), hashes: HashMap::new() }
    }

    /// Only at the start, and not its parents: a folder that goes missing is most likely on a stick that is out.
    pub fn make_folder(&self) {
        fs::create_dir(&self.folder).ok();
    }

    /// Also removes drafts that a crash has left.
    pub fn list(&mut self) -> Result<Vec<String>, Refusal> {
        let names =
            Folder::open(&self.folder).and_then(|folder| folder.names()).map_err(|error| self.trouble(&error))?;
        let mut names = Vec::from_iter(names.into_iter().filter_map(|name| name.into_string().ok()));
        for draft in names.extract_if(.., |name| name.starts_with(DRAFT_PREFIX) && name.ends_with(DRAFT_SUFFIX)) {
            fs::remove_file(self.folder.join(draft)).ok();
        }
        self.hashes.retain(|name, _| names.contains(name));
        Ok(names)
    }

    /// `None` if nothing has the name.
    pub fn content_of(&mut self, name: &str) -> Result<Option<Digest>, Refusal> {
        let file = match fs::symlink_metadata(self.folder.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.map_err(|error| self.trouble(&error))?,
        };
        let stamp = [file.ino().cast_signed(), file.size().cast_signed(), file.ctime(), file.ctime_nsec()];
        if let Some((_, digest)) = self.hashes.get(name).filter(|(known, _)| *known == stamp) {
            return Ok(Some(digest.clone()));
        }
        // A link or a folder is nobody's program.
        let bytes = if file.is_file() { self.read(name).map_err(|error| self.trouble(&error))? } else { vec![] };
        let digest = Digest::of(&bytes);
        self.hashes.insert(name.into(), (stamp, digest.clone()));
        Ok(Some(digest))
    }

    /// A file that is not as `expected` is saved among the received ones first. Returns false if the outbox is missing.
    pub fn remove(&mut self, name: &str, expected: Option<&Digest>) -> Result<bool, Refusal> {
        let folder = match Folder::open(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            folder => folder.map_err(|error| self.trouble(&error))?,
        };
        let Some(found) = self.content_of(name)? else { return Ok(true) };
        if Some(&found) != expected
            && let Ok(bytes) = self.read(name)
        {
            let kept = Punched { bytes, complete: true }.save_in(&self.received_folder)?;
            log::warn!("{name} was changed in the outbox; that copy is kept as {}", printable(&kept.to_string_lossy()));
        }
        fs::remove_file(folder.path(name)).map_err(|error| self.trouble(&error))?;
        folder.sync();
        Ok(true)
    }

    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<(), Refusal> {
        self.publish(self.draft(bytes)?, name)
    }

    /// On the disk, and not yet under a name that a control lists.
    pub fn draft(&self, bytes: &[u8]) -> Result<NamedTempFile, Refusal> {
        let write = || {
            let mut builder = tempfile::Builder::new();
            builder.prefix(DRAFT_PREFIX).suffix(DRAFT_SUFFIX).permissions(Permissions::from_mode(0o644));
            let mut draft = builder.tempfile_in(&self.folder)?;
            draft.write_all(bytes)?;
            draft.as_file().sync_all().map(|()| draft)
        };
        write().map_err(|error| self.trouble(&error))
    }

    pub fn publish(&mut self, draft: NamedTempFile, name: &str) -> Result<(), Refusal> {
        draft.persist(self.folder.join(name)).map_err(|failed| self.trouble(&failed.error))?;
        self.hashes.remove(name);
        Folder::open(&self.folder).map(|folder| folder.sync()).map_err(|error| self.trouble(&error))
    }

    fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        Folder::open(&self.folder)?.file(name)?.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// It gives only the kind of error, because a draft's random name would make each try look like a new trouble.
    fn trouble(&self, error: &io::Error) -> Refusal {
        let remedy = "check that the folder is there, has room, and lets the daemon's user write";
        Refusal::new(format!("the outbox cannot be used: {}", error.kind()), remedy).in_file(&self.folder)
    }
}
