//! Watching the drop folder. An event is only a cue to look: shares send none, so it is also scanned on a timer.

mod arrivals;
mod claims;
mod ending;
mod following;
mod left_alone;
mod roles;

use super::Handle;
use super::folder::{Folder, drop_folder_trouble};
use crate::refusal::Refusal;
use arrivals::{Arrivals, Writers};
use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind};
use notify::{RecommendedWatcher, RecursiveMode, Watcher as _};
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, Instant};

const TROUBLE_SOURCE: &str = "drop folder";
const IDLE_SCAN: Duration = Duration::from_secs(2);
const SETTLING_SCAN: Duration = Duration::from_millis(200);
/// Keeps a storm of events from taking a whole core.
const SHORTEST_REST: Duration = Duration::from_millis(20);

pub(super) struct DropFolder {
    handle: Handle,
    arrivals: Arrivals,
    writers: Writers,
    /// The device and inode that are watched: a folder that is made again needs a new watch.
    watch: Option<((u64, u64), Option<RecommendedWatcher>)>,
    /// Kept open, so that a new folder cannot get the watched one's inode number.
    last_opened: Option<Folder>,
}

impl DropFolder {
    /// Watches from now on, since a writer that began before the watch cannot be told from a closed file.
    pub fn new(handle: Handle) -> DropFolder {
        let mut folder = DropFolder {
            handle,
            arrivals: Arrivals::default(),
            writers: Writers::default(),
            watch: None,
            last_opened: None,
        };
        let opened = folder.open();
        folder.handle.set_trouble(TROUBLE_SOURCE, opened.as_ref().err());
        folder.last_opened = opened.ok();
        folder
    }

    /// For a test that keeps the time, and so wants no events.
    #[cfg(test)]
    pub fn unwatched(handle: Handle) -> DropFolder {
        let folder = std::fs::metadata(&handle.config().drop_folder).unwrap();
        let watch = Some(((folder.dev(), folder.ino()), None));
        DropFolder { handle, arrivals: Arrivals::default(), writers: Writers::default(), watch, last_opened: None }
    }

    pub fn run(mut self) {
        let mut seen = 0;
        while !self.handle.queue().stopping {
            let scanned = self.scan(Instant::now());
            self.handle.set_trouble(TROUBLE_SOURCE, scanned.as_ref().err());
            std::thread::sleep(SHORTEST_REST);
            let is_settling = scanned.is_ok() && self.arrivals.is_settling();
            self.handle.rest(&mut seen, if is_settling { SETTLING_SCAN } else { IDLE_SCAN });
        }
    }

    /// Makes the folder if it is missing, and watches it if it is new.
    fn open(&mut self) -> Result<Folder, Refusal> {
        let path = self.handle.config().drop_folder.clone();
        let failed = |error| drop_folder_trouble(&path, error);
        std::fs::create_dir_all(&path).map_err(failed)?;
        let root = Folder::open(&path).map_err(failed)?;
        let identity = root.metadata().map(|folder| (folder.dev(), folder.ino())).map_err(failed)?;
        if self.watch.as_ref().is_none_or(|(watched, _)| *watched != identity) {
            let watcher = self.start_watching().inspect_err(|error| log::warn!("scanning on a timer only: {error}"));
            self.watch = Some((identity, watcher.ok()));
        }
        Ok(root)
    }

    pub fn scan(&mut self, now: Instant) -> Result<(), Refusal> {
        let root = self.open()?;
        let root = &*self.last_opened.insert(root);

        let ready = self.arrivals.look(root, &self.writers, now);
        let ready = ready.map_err(|error| drop_folder_trouble(&self.handle.config().drop_folder, error))?;
        // One file that cannot be moved must not stop the others.
        let mut results: Vec<_> = ready.iter().map(|name| claims::claim(&self.handle, root, name)).collect();
        results.push(claims::settle_all(&self.handle, root));
        results.push(following::follow_job_files(&self.handle, root, &self.arrivals));
        left_alone::show(&self.handle, &self.arrivals);
        results.into_iter().collect()
    }

    fn start_watching(&self) -> notify::Result<RecommendedWatcher> {
        let (handle, writers) = (self.handle.clone(), self.writers.clone());
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            let Ok(event) = event else { return };
            let names = event.paths.iter().filter_map(|path| path.file_name());
            match event.kind {
                EventKind::Modify(ModifyKind::Data(_)) => names.for_each(|name| writers.set_open(name, true)),
                EventKind::Access(AccessKind::Close(AccessMode::Write))
                | EventKind::Modify(ModifyKind::Name(_))
                | EventKind::Remove(_) => {
                    names.for_each(|name| writers.set_open(name, false));
                    handle.wake();
                }
                EventKind::Create(_) => handle.wake(),
                _ => {}
            }
        })?;
        watcher.watch(&self.handle.config().drop_folder, RecursiveMode::NonRecursive)?;
        Ok(watcher)
    }
}
