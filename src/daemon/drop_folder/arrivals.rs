//! Deciding when a file in the drop folder has finished arriving.

use super::ending::{self, Ending};
use super::job_files;
use crate::daemon::folder::Folder;
use crate::daemon::intake::{extension_of, kind_of};
use crate::refusal::printable;
use std::collections::{BTreeMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io};

/// Files that someone plainly meant as a job. They are rejected with a reason rather than passed over.
const CAD_EXTENSIONS: [&str; 12] =
    ["step", "stp", "iges", "igs", "dxf", "dwg", "f3d", "fcstd", "sldprt", "ipt", "x_t", "ply"];
const TEMPORARY_EXTENSIONS: [&str; 6] = ["tmp", "temp", "part", "partial", "filepart", "crdownload"];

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
    ending: Ending,
    is_settled: bool,
}

#[derive(Default)]
pub(super) struct Arrivals {
    files: BTreeMap<OsString, Sighting>,
    passed_over: HashSet<OsString>,
}

impl Arrivals {
    /// Returns the meshes and programs that are ready, with their job files, in order of arrival.
    pub fn look(&mut self, root: &Folder, writers: &Writers, now: Instant) -> io::Result<Vec<OsString>> {
        let (mut files, mut passed_over) = (BTreeMap::new(), HashSet::new());
        for name in root.names()?.into_iter().filter(|name| !is_hidden_or_temporary(name)) {
            let Ok(file) = fs::symlink_metadata(root.path(&name)) else { continue };
            if file.is_dir() {
                continue;
            }
            if !is_part(&name) && !job_files::is_job_file(&name) {
                if !self.passed_over.contains(&name) {
                    log::info!("leaving {} alone: it is no mesh or program", printable(&name.to_string_lossy()));
                }
                passed_over.insert(name);
                continue;
            }
            let stamp = [file.size().cast_signed(), file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
            let mut sighting = self.files.remove(&name).filter(|seen| seen.stamp == stamp).unwrap_or_else(|| {
                // A file that cannot be read yet may be locked by its writer.
                let ending = root.file(&name).and_then(|file| ending::of(&file, &extension_of(&name)));
                let unread = if file.is_file() { Ending::CutShort } else { Ending::Whole };
                Sighting { stamp, since: now, ending: ending.unwrap_or(unread), is_settled: false }
            });
            sighting.is_settled = now - sighting.since >= quiet_time(sighting.ending, writers.is_open(&name));
            files.insert(name, sighting);
        }
        (self.files, self.passed_over) = (files, passed_over);

        let mut ready: Vec<_> = self.files.iter().filter(|(name, seen)| seen.is_settled && is_part(name)).collect();
        ready.retain(|(name, _)| self.job_file_of(name).is_none_or(|(_, is_settled)| is_settled));
        ready.sort_by_key(|(_, seen)| (seen.stamp[3], seen.stamp[4]));
        Ok(ready.into_iter().map(|(name, _)| name.clone()).collect())
    }

    /// The part's job file, and whether it has finished arriving.
    pub fn job_file_of(&self, part: &OsStr) -> Option<(&OsString, bool)> {
        job_files::find(part, self.files.keys()).map(|name| (name, self.files[name].is_settled))
    }

    pub fn holds(&self, part: &str) -> bool {
        self.files.keys().any(|name| name.to_string_lossy() == part)
    }

    pub fn is_settling(&self) -> bool {
        self.files.values().any(|seen| !seen.is_settled)
    }
}

pub(super) fn is_part(name: &OsStr) -> bool {
    !is_hidden_or_temporary(name) && (kind_of(name).is_ok() || CAD_EXTENSIONS.contains(&extension_of(name).as_str()))
}

fn is_hidden_or_temporary(name: &OsStr) -> bool {
    let bytes = name.as_encoded_bytes();
    bytes.starts_with(b".")
        || bytes.starts_with(b"~")
        || bytes.ends_with(b"~")
        || TEMPORARY_EXTENSIONS.contains(&extension_of(name).as_str())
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
    fn hidden_temporary_and_foreign_files_are_left_alone() {
        let mut bench = Bench::new();
        for name in [".a.stl", "._a.stl", "~$a.stl", "a.stl~", "a.stl.part", "a.stl.crdownload", "a.pdf", "a.yaml"] {
            bench.write(name, WHOLE);
        }
        fs::create_dir(bench.folder.path().join("folder.stl")).unwrap();
        assert!(bench.ready_at(0).is_empty() && bench.ready_at(1000).is_empty());
    }
}
