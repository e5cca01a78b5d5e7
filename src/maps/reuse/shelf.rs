//! A folder of results, one to a file. Whatever goes wrong with it costs only time.

use crate::refusal::printable;
use bytemuck::{cast_slice, pod_collect_to_vec};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A file is this, a checksum, and the words.
const FORMAT: &[u8; 8] = b"reuse 1\n";
const EXTENSION: &str = "reuse";
/// The files that were used longest ago go first.
const MOST_BYTES: u64 = 512 << 20;
/// What a file counts as at least, which also bounds their number.
const LEAST_FILE_BYTES: u64 = 16 << 10;
/// The jobs themselves may be on the same disk.
const SPARED_DISK_BYTES: u64 = 2 << 30;

pub struct Shelf {
    folder: PathBuf,
    most_bytes: u64,
    /// What this plan may still add.
    room_bytes: AtomicU64,
    used: Mutex<Vec<u128>>,
}

fn checksum(bytes: &[u8], digest: u128) -> [u8; 8] {
    xxh3_64_with_seed(bytes, digest as u64).to_le_bytes()
}

impl Shelf {
    pub fn open(folder: &Path) -> Shelf {
        Shelf::of_size(folder, MOST_BYTES, SPARED_DISK_BYTES)
    }

    pub fn of_size(folder: &Path, most_bytes: u64, spared_bytes: u64) -> Shelf {
        let disk = fs::create_dir_all(folder).and_then(|()| Ok(nix::sys::statvfs::statvfs(folder)?));
        let free_bytes = disk.map(|disk| disk.blocks_available().saturating_mul(disk.fragment_size()));
        let shelf = Shelf { folder: folder.into(), most_bytes, room_bytes: most_bytes.into(), used: Mutex::default() };
        match free_bytes {
            Ok(bytes) if bytes < spared_bytes + most_bytes => shelf.close(&io::ErrorKind::StorageFull.into()),
            Ok(_) => {}
            Err(error) => shelf.close(&error),
        }
        shelf
    }

    /// To new results.
    fn close(&self, why: &io::Error) {
        if self.room_bytes.swap(0, Relaxed) > 0 {
            let folder = printable(&self.folder.to_string_lossy());
            log::info!("Nothing more is kept for later plans in {folder}: {why}.");
        }
    }

    fn path(&self, digest: u128) -> PathBuf {
        self.folder.join(format!("{digest:032x}.{EXTENSION}"))
    }

    fn note_use(&self, digest: u128) {
        self.used.lock().unwrap_or_else(PoisonError::into_inner).push(digest);
    }

    pub fn take(&self, digest: u128) -> Option<Vec<i32>> {
        let path = self.path(digest);
        let size = fs::symlink_metadata(&path).ok().filter(|it| it.is_file() && it.len() <= self.most_bytes)?.len();
        let (mut file, mut bytes) = (File::open(path).ok()?, vec![0; size as usize]);
        file.read_exact(&mut bytes).ok()?;
        let (sum, words) = bytes.strip_prefix(FORMAT)?.split_first_chunk()?;
        (*sum == checksum(words, digest)).then(|| {
            file.set_modified(SystemTime::now()).ok();
            self.note_use(digest);
            pod_collect_to_vec(words)
        })
    }

    pub fn put(&self, digest: u128, words: &[i32]) {
        let (path, bytes): (_, &[u8]) = (self.path(digest), cast_slice(words));
        let size = LEAST_FILE_BYTES.max(bytes.len() as u64);
        if self.room_bytes.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(size)).is_err() {
            return;
        }
        self.note_use(digest);
        fs::remove_file(&path).ok();
        let head = [*FORMAT, checksum(bytes, digest)].concat();
        let written =
            File::create_new(&path).and_then(|mut file| file.write_all(&head).and_then(|()| file.write_all(bytes)));
        // Another plan may be writing the same result.
        if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::AlreadyExists) {
            self.close(&error);
        }
    }

    pub fn forget_all_that_was_used(&mut self) {
        let used = std::mem::take(self.used.get_mut().unwrap_or_else(PoisonError::into_inner));
        used.into_iter().for_each(|digest| drop(fs::remove_file(self.path(digest))));
    }

    /// It leaves alone every file that is not named as its own are.
    pub fn trim(&self) {
        let is_own = |entry: &fs::DirEntry| {
            let digest = entry.path().file_stem().and_then(|stem| u128::from_str_radix(stem.to_str()?, 16).ok());
            digest.is_some_and(|digest| self.path(digest) == entry.path())
        };
        let aged = fs::read_dir(&self.folder).into_iter().flatten().flatten().filter(is_own).filter_map(|entry| {
            let facts = entry.metadata().ok()?;
            Some((facts.modified().ok()?, facts.len().max(LEAST_FILE_BYTES), entry.path()))
        });
        let (mut files, mut bytes) = (Vec::from_iter(aged), 0);
        files.sort();
        for (_, size, path) in files.into_iter().rev() {
            bytes += size;
            if bytes > self.most_bytes {
                fs::remove_file(path).ok();
            }
        }
    }
}
