//! Deciding when a file in the drop folder has finished arriving.

use super::ending::{self, Ending};
use super::roles::{self, Role};
use crate::daemon::folder::Folder;
use crate::job::file_name;
use std::collections::{BTreeMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io};

/// Some editors save a file by removing it and writing it anew.
const ABSENCE: Duration = Duration::from_secs(2);

/// How long a file must stay unchanged.
fn quiet_time(ending: Ending, is_open: bool) -> Duration {
    Duration::from_secs(match (ending, is_open) {
        (Ending::Whole, false) => 1,
        (Ending::Unmarked, false) => 5,
        (Ending::CutShort, false) => 10,
        // Some writers never close, and a change of date looks like a write.
        (Ending::Whole, true) => 30,
        (Ending::Unmarked | Ending::CutShort, true) => 300,
    })
}

/// The files that were written to and have not been closed, as far as events tell.
#[derive(Clone, Default)]
pub(super) struct Writers(Arc<Mutex<HashSet<OsString>>>);

impl Writers {
    pub fn set_open(&self, name: &OsStr, is_open: bool) {
        let mut open = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if is_open {
            open.insert(name.to_owned());
        } else {
            open.remove(name);
        }
    }

    fn is_open(&self, name: &OsStr) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).contains(name)
    }
}

struct Sighting {
    /// Size, and the times of the last write and the last change of any kind.
    stamp: [i64; 5],
    since: Instant,
    role: Role,
    ending: Ending,
    is_settled: bool,
}

#[derive(Default)]
pub(super) struct Arrivals {
    files: BTreeMap<OsString, Sighting>,
    /// Job files that have only just gone, and when.
    gone: BTreeMap<OsString, Instant>,
}

impl Arrivals {
    /// Returns the parts and programs that are ready, with their job files, in order of arrival.
    pub fn look(&mut self, root: &Folder, writers: &Writers, now: Instant) -> io::Result<Vec<OsString>> {
        let mut files = BTreeMap::new();
        for name in root.names()? {
            let Ok(file) = fs::symlink_metadata(root.path(&name)) else { continue };
            let stamp = [file.size().cast_signed(), file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
            let is_same = |seen: &Sighting| seen.stamp == stamp || (file.is_dir() && seen.role != Role::Job);
            let mut sighting = self.files.remove(&name).filter(is_same).unwrap_or_else(|| {
                let role = roles::of(root, &name, file.is_dir());
                let ending = match role {
                    Role::Job | Role::JobFile => root.file(&name).and_then(|file| ending::of(&file, &name)),
                    Role::LeftAlone(_) | Role::Unremarkable => Ok(Ending::Whole),
                };
                // A file that cannot be read yet may be locked by its writer.
                let unread = if file.is_file() { Ending::CutShort } else { Ending::Whole };
                Sighting { stamp, since: now, role, ending: ending.unwrap_or(unread), is_settled: false }
            });
            sighting.is_settled = now - sighting.since >= quiet_time(sighting.ending, writers.is_open(&name));
            files.insert(name, sighting);
        }
        let vanished = std::mem::replace(&mut self.files, files).into_iter();
        self.gone.extend(vanished.filter(|(_, seen)| seen.role == Role::JobFile).map(|(name, _)| (name, now)));
        self.gone.retain(|name, since| now - *since < ABSENCE && !self.files.contains_key(name));

        let mut ready: Vec<_> = self.files.iter().filter(|(_, seen)| seen.role == Role::Job).collect();
        ready.retain(|(name, seen)| seen.is_settled && self.is_job_file_settled(name));
        ready.sort_by_key(|(_, seen)| (seen.stamp[3], seen.stamp[4]));
        Ok(ready.into_iter().map(|(name, _)| name.clone()).collect())
    }

    pub fn job_file_of(&self, part: &OsStr) -> Option<&OsString> {
        file_name::find(part, self.with_role(Role::JobFile))
    }

    /// Whether the part's job file has finished arriving, or there is surely none.
    pub fn is_job_file_settled(&self, part: &OsStr) -> bool {
        let closest = file_name::find(part, self.with_role(Role::JobFile).chain(self.gone.keys()));
        closest.is_none_or(|name| self.files.get(name).is_some_and(|seen| seen.is_settled))
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &OsString> {
        self.files.iter().filter(move |(_, seen)| seen.role == role).map(|(name, _)| name)
    }

    /// What has stopped changing.
    pub fn settled(&self) -> impl Iterator<Item = (&OsString, Role)> {
        self.files.iter().filter(|(_, seen)| seen.is_settled).map(|(name, seen)| (name, seen.role))
    }

    pub fn is_settling(&self) -> bool {
        self.files.values().any(|seen| !seen.is_settled) || !self.gone.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WHOLE: &str = "solid a\nendsolid a\n";

    struct Bench {
        folder: tempfile::TempDir,
        arrivals: Arrivals,
        writers: Writers,
        began: Instant,
    }

    impl Bench {
        fn new() -> Bench {
            let folder = tempfile::tempdir().unwrap();
            Bench { folder, arrivals: Arrivals::default(), writers: Writers::default(), began: Instant::now() }
        }

        fn write(&self, name: &str, text: &str) {
            fs::write(self.folder.path().join(name), text).unwrap();
        }

        fn ready_at(&mut self, seconds: u64) -> Vec<OsString> {
            let root = Folder::open(self.folder.path()).unwrap();
            self.arrivals.look(&root, &self.writers, self.began + Duration::from_secs(seconds)).unwrap()
        }
    }

    #[test]
    fn a_stalled_copy_is_waited_for_and_a_truncated_file_is_taken_in_the_end() {
        let mut bench = Bench::new();
        bench.write("a.stl", "solid a\nfacet");
        assert!(bench.ready_at(0).is_empty() && bench.ready_at(8).is_empty());
        bench.write("a.stl", "solid a\nfacet normal");
        assert!(bench.ready_at(9).is_empty() && bench.ready_at(18).is_empty());
        assert_eq!(bench.ready_at(19), ["a.stl"]);
    }

    #[test]
    fn a_file_that_is_still_open_waits_until_it_is_closed() {
        let mut bench = Bench::new();
        bench.write("a.stl", WHOLE);
        bench.writers.set_open("a.stl".as_ref(), true);
        assert!(bench.ready_at(0).is_empty() && bench.ready_at(20).is_empty());
        bench.writers.set_open("a.stl".as_ref(), false);
        assert_eq!(bench.ready_at(21), ["a.stl"]);
    }

    #[test]
    fn a_mesh_waits_for_a_job_file_that_is_still_arriving() {
        let mut bench = Bench::new();
        bench.write("Part.STL", WHOLE);
        assert!(bench.ready_at(0).is_empty());
        bench.write("part.YML", "units: mm\n");
        assert!(bench.ready_at(1).is_empty());
        assert_eq!(bench.ready_at(2), ["Part.STL"]);
    }

    #[test]
    fn a_job_file_is_not_gone_while_an_editor_may_be_saving_it() {
        let mut bench = Bench::new();
        bench.write("a.yaml", "units: mm\n");
        bench.ready_at(0);
        fs::remove_file(bench.folder.path().join("a.yaml")).unwrap();
        bench.ready_at(5);
        assert!(!bench.arrivals.is_job_file_settled("a.stl".as_ref()));
        bench.ready_at(8);
        assert!(bench.arrivals.is_job_file_settled("a.stl".as_ref()));
    }

    #[test]
    fn hidden_temporary_and_foreign_files_are_left_alone() {
        let mut bench = Bench::new();
        for name in [".a.stl", "._a.stl", "~$a.stl", "a.stl~", "a.stl.part", "a.stl.crdownload", "a.pdf", "a.yaml"] {
            bench.write(name, WHOLE);
        }
        fs::create_dir(bench.folder.path().join("folder.stl")).unwrap();
        assert!(bench.ready_at(0).is_empty() && bench.ready_at(1000).is_empty());
    }
}
