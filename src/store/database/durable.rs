//! Makes what sled has flushed survive a power cut.
//!
//! On Linux its `flush` is `sync_file_range`, which leaves out the file's length and the drive's own cache, and it never
//! syncs the files in which it keeps large pages.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub(super) struct Durable {
    folder: PathBuf,
    /// Each is written once, and never changed.
    synced_pages: HashSet<PathBuf>,
}

impl Durable {
    /// Also syncs what opening sled has made, and the folders that lead to it.
    pub fn new(folder: &Path) -> io::Result<Durable> {
        let mut durable = Durable { folder: folder.to_owned(), synced_pages: HashSet::new() };
        sync(&folder.join("conf"))?;
        durable.sync()?;
        sync(folder)?;
        // The state folder may be new too, in a folder that is not ours to read.
        folder.ancestors().skip(1).take(2).for_each(|above| drop(sync(above)));
        Ok(durable)
    }

    /// Pages go first, because the log refers to them.
    pub fn sync(&mut self) -> io::Result<()> {
        let page_folder = self.folder.join("blobs");
        let pages = fs::read_dir(&page_folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<HashSet<_>>>()?;
        if !pages.is_subset(&self.synced_pages) {
            for page in pages.difference(&self.synced_pages) {
                // sled removes old pages in the background.
                sync(page).or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })?;
            }
            sync(&page_folder)?;
        }
        self.synced_pages = pages;
        sync(&self.folder.join("db"))
    }
}

fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}
