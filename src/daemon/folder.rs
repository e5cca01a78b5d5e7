//! An open folder. Paths made from it stay inside it even if someone swaps it for a symlink, and they are short.

use crate::refusal::Refusal;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub(super) struct Folder(File);

pub(super) fn drop_folder_trouble(path: &Path, error: io::Error) -> Refusal {
    let remedy = "check that the folder is mounted, has room, and lets the daemon's user read and write";
    Refusal::new(format!("the drop folder cannot be used: {error}"), remedy).in_file(path)
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Folder> {
        File::options().read(true).custom_flags(libc::O_DIRECTORY).open(path).map(Folder)
    }

    /// Valid while the folder stays open.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        Path::new("/proc/self/fd").join(self.0.as_raw_fd().to_string()).join(name)
    }

    /// Refuses a symlink.
    pub fn folder(&self, name: impl AsRef<Path>) -> io::Result<Folder> {
        File::options().read(true).custom_flags(libc::O_DIRECTORY | libc::O_NOFOLLOW).open(self.path(name)).map(Folder)
    }

    pub fn make_folder(&self, name: impl AsRef<Path>) -> io::Result<Folder> {
        match fs::create_dir(self.path(&name)) {
            Ok(()) => self.sync(),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
        }
        self.folder(name)
    }

    /// Refuses a symlink, a pipe or a device.
    pub fn file(&self, name: impl AsRef<Path>) -> io::Result<File> {
        let path = self.path(name);
        let kind = fs::symlink_metadata(&path)?.file_type();
        if kind.is_symlink() {
            return Err(io::Error::other("it is a symbolic link, and those are never followed"));
        }
        if !kind.is_file() {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        File::options().read(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK).open(path)
    }

    /// Sorted.
    pub fn names(&self) -> io::Result<Vec<OsString>> {
        let names = fs::read_dir(self.path("."))?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<io::Result<Vec<_>>>()?;
        names.sort();
        Ok(names)
    }

    /// Some network file systems cannot sync a folder, and need not.
    pub fn sync(&self) {
        if let Err(error) = self.0.sync_all() {
            log::debug!("a folder was not synced: {error}");
        }
    }

    pub fn metadata(&self) -> io::Result<fs::Metadata> {
        self.0.metadata()
    }
}
