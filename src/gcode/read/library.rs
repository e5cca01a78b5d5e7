//! The files that a run reads: the program's own, and those beside it that hold its subprograms.

use super::search::programs;
use super::source::{Place, Source};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A neighbour is searched this far for O numbers, and only if its first is within the opening bytes.
const SEARCHED_BYTES: u64 = 1 << 20;
const OPENING_BYTES: u64 = 8 << 10;
const MOST_NEIGHBOURS: usize = 5000;
const MOST_OPEN_FILES: usize = 200;

pub struct Library<'a> {
    /// The program's own file comes first.
    pub sources: Vec<Source<'a>>,
    pub names: Vec<Rc<str>>,
    paths: Vec<Option<PathBuf>>,
    indexes: Vec<Option<BTreeMap<u32, Place>>>,
    more_folders: &'a [PathBuf],
    neighbours: Option<BTreeMap<u32, Vec<PathBuf>>>,
    looked_up: BTreeMap<u32, Lookup>,
}

#[derive(Clone)]
pub enum Lookup {
    /// The source, and the place of the O line in it.
    Found(usize, Place),
    Missing,
    /// The names of two files that hold different programs under the number.
    Ambiguous(String, String),
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl<'a> Library<'a> {
    pub fn new(main: Source<'a>, path: Option<&Path>, more_folders: &'a [PathBuf]) -> Library<'a> {
        Library {
            sources: vec![main],
            names: vec!["".into()],
            paths: vec![path.map(Path::to_owned)],
            indexes: vec![None],
            more_folders,
            neighbours: None,
            looked_up: BTreeMap::new(),
        }
    }

    pub fn other_files(&self) -> Vec<PathBuf> {
        self.paths[1..].iter().flatten().cloned().collect()
    }

    /// The O line of a program in one source.
    pub fn in_source(&mut self, source: usize, number: u32) -> Option<Place> {
        self.indexes[source].get_or_insert_with(|| programs(&mut self.sources[source], u64::MAX)).get(&number).copied()
    }

    /// Looks in the main file, then the caller's, then the others in the main file's folder.
    pub fn find(&mut self, number: u32, caller: usize) -> Lookup {
        for source in [0, caller] {
            if let Some(place) = self.in_source(source, number) {
                return Lookup::Found(source, place);
            }
        }
        if let Some(lookup) = self.looked_up.get(&number) {
            return lookup.clone();
        }
        let Some(main) = &self.paths[0] else { return Lookup::Missing };
        let neighbours = self.neighbours.get_or_insert_with(|| index_neighbours(main, self.more_folders));
        let Some(holders) = neighbours.get(&number).cloned() else { return Lookup::Missing };
        let lookup = match holders[1..].iter().find(|other| !same_contents(&holders[0], other)) {
            Some(other) => Lookup::Ambiguous(name_of(&holders[0]), name_of(other)),
            None => {
                let found = self.open(&holders[0]).and_then(|source| Some((source, self.in_source(source, number)?)));
                found.map_or(Lookup::Missing, |(source, place)| Lookup::Found(source, place))
            }
        };
        self.looked_up.insert(number, lookup.clone());
        lookup
    }

    fn open(&mut self, path: &Path) -> Option<usize> {
        if let Some(known) = self.paths.iter().position(|known| known.as_deref() == Some(path)) {
            return Some(known);
        }
        self.sources.push(Source::open(path).ok().filter(|_| self.sources.len() < MOST_OPEN_FILES)?);
        self.names.push(name_of(path).into());
        self.paths.push(Some(path.to_owned()));
        self.indexes.push(None);
        Some(self.sources.len() - 1)
    }
}

/// The files that hold each O number, from the first folder that has any.
fn index_neighbours(main: &Path, more_folders: &[PathBuf]) -> BTreeMap<u32, Vec<PathBuf>> {
    let own_folder = main.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let last_first = more_folders.iter().rev().map(PathBuf::as_path).chain([own_folder]);
    let mut index = BTreeMap::new();
    last_first.for_each(|folder| index.extend(index_folder(folder, main)));
    index
}

/// Symbolic links, hidden files and editors' backups are passed over.
fn index_folder(folder: &Path, main: &Path) -> BTreeMap<u32, Vec<PathBuf>> {
    let mut index: BTreeMap<u32, Vec<PathBuf>> = BTreeMap::new();
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    let mut paths: Vec<PathBuf> = files.map(|entry| entry.path()).take(MOST_NEIGHBOURS).collect();
    paths.sort();
    for path in paths {
        let name = name_of(&path).to_lowercase();
        let is_spare =
            name.starts_with(['.', '~']) || ["~", ".bak", ".tmp", ".part"].iter().any(|end| name.ends_with(end));
        if is_spare || path.file_name() == main.file_name() {
            continue;
        }
        let Ok(mut source) = Source::open(&path) else { continue };
        if !programs(&mut source, OPENING_BYTES).is_empty() {
            for number in programs(&mut source, SEARCHED_BYTES).into_keys() {
                index.entry(number).or_default().push(path.clone());
            }
        }
    }
    index
}

fn same_contents(first: &Path, second: &Path) -> bool {
    let (Ok(mut first), Ok(mut second)) = (Source::open(first), Source::open(second)) else { return false };
    loop {
        match (first.advance(), second.advance()) {
            (None, None) => return true,
            (Some(_), Some(_)) if first.text() == second.text() => {}
            _ => return false,
        }
    }
}
