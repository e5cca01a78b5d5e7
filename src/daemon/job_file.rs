//! Which file in the drop folder is a part's or a program's job file, and what it holds now.

use super::file_kinds::kind_by_name;
use super::folder::Folder;
use crate::refusal::Refusal;
use crate::store::cannot_read;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub const MOST_JOB_FILE_BYTES: u64 = 1 << 20;

/// What comes before `.yaml` or `.yml`. Notepad adds `.txt`, and Windows then hides it.
fn stem_of(name: &OsStr) -> Option<String> {
    let name = name.to_string_lossy();
    let name = name.trim_end();
    [".yaml", ".yml", ".yaml.txt", ".yml.txt"].into_iter().find_map(|ending| {
        let (stem, rest) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        rest.eq_ignore_ascii_case(ending).then(|| stem.trim_end().to_owned())
    })
}

pub(super) fn is_job_file(name: &OsStr) -> bool {
    stem_of(name).is_some()
}

/// The part's name without its extension, and with it.
fn stems_for(part: &OsStr) -> [Option<String>; 2] {
    let (name, stem) = (part.to_string_lossy(), Path::new(part).file_stem().unwrap_or_default().to_string_lossy());
    // `O01234.1` and `O01234.2` are two programs with no extension.
    let is_numbered = kind_by_name(part).is_none() && name.ends_with(|last: char| last.is_ascii_digit());
    [(!is_numbered).then(|| stem.trim_end().to_owned()), Some(name.into_owned())]
}

/// Of several that would do, the one closest to `NAME.yaml`.
pub(super) fn find<'a>(part: &OsStr, names: impl Iterator<Item = &'a OsString>) -> Option<&'a OsString> {
    let wanted = stems_for(part);
    // Letter case only counts where there is a choice, because it does not on Windows.
    let folded = wanted.clone().map(|stem| stem.map(|stem| stem.to_lowercase()));
    let distance = |name: &OsStr| {
        let stem = stem_of(name)?;
        let form = folded.iter().position(|folded| *folded == Some(stem.to_lowercase()))?;
        let is_text = name.to_string_lossy().trim_end().to_lowercase().ends_with(".txt");
        Some((is_text, form, wanted[form] != Some(stem)))
    };
    names.filter_map(|name| Some((distance(name)?, name))).min().map(|(_, name)| name)
}

/// Parts by the names that their job files may have. A shop has thousands of each.
pub(super) struct ByStem<'a>(HashMap<String, Vec<&'a OsStr>>);

impl<'a> ByStem<'a> {
    pub fn new(parts: impl Iterator<Item = &'a OsString>) -> ByStem<'a> {
        let mut index: HashMap<String, Vec<&OsStr>> = HashMap::new();
        for part in parts {
            for stem in stems_for(part).into_iter().flatten() {
                index.entry(stem.to_lowercase()).or_default().push(part);
            }
        }
        ByStem(index)
    }

    pub fn that_may_use(&self, job_file: &OsStr) -> &[&'a OsStr] {
        stem_of(job_file).and_then(|stem| self.0.get(&stem.to_lowercase())).map_or(&[], Vec::as_slice)
    }
}

pub(super) fn read(root: &Folder, name: &OsStr) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    let read = open_dropped(root, name, MOST_JOB_FILE_BYTES)?.take(MOST_JOB_FILE_BYTES).read_to_end(&mut bytes);
    read.map(|_| bytes).map_err(|error| cannot_read(name.as_ref(), error))
}

pub(super) fn open_dropped(folder: &Folder, name: &OsStr, most_bytes: u64) -> Result<File, Refusal> {
    match folder.file(name).and_then(|file| Ok((file.metadata()?.len(), file))) {
        Ok((size, _)) if size > most_bytes => Err(too_large("the file", most_bytes).in_file(name.as_ref())),
        Ok((_, file)) => Ok(file),
        Err(error) => {
            let remedy = "drop a copy of the file that the daemon's user may read".into();
            Err(Refusal { remedy, ..cannot_read(name.as_ref(), error) })
        }
    }
}

pub(super) fn too_large(what: &str, most_bytes: u64) -> Refusal {
    Refusal::new(format!("{what} is larger than {} MiB", most_bytes >> 20), "check that it is the right file")
}

/// A note for the job's log if the file holds only comments and blanks, as one does that was never saved.
pub(super) fn note_if_empty(bytes: &[u8]) -> Option<String> {
    let text = crate::text::with_plain_line_ends(&crate::text::decode(bytes));
    let is_idle = |line: &str| matches!(line.split('#').next().unwrap_or_default().trim(), "" | "---" | "..." | "{}");
    text.lines().all(is_idle).then(|| "The job file is empty: it sets no key, so every default applies.".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(part: &str, names: &[&str]) -> Option<String> {
        let names: Vec<OsString> = names.iter().map(OsString::from).collect();
        find(part.as_ref(), names.iter()).map(|name| name.to_string_lossy().into_owned())
    }

    #[test]
    fn a_near_miss_is_taken_unless_there_is_a_closer_name() {
        let closest_first = ["Jaw.yaml", "jaw.YML", "Jaw.stl.yaml", "Jaw.yaml.txt", "jaw.STL.yml.TXT"];
        for skipped in 0..closest_first.len() {
            assert_eq!(found("Jaw.stl", &closest_first[skipped..]).as_deref(), Some(closest_first[skipped]));
        }
        assert_eq!(found("Jaw.stl", &["Jaw .yaml"]).as_deref(), Some("Jaw .yaml"));
        assert_eq!(found("O01234", &["o01234.yaml"]).as_deref(), Some("o01234.yaml"));
    }

    #[test]
    fn another_parts_job_file_is_not_taken() {
        assert_eq!(found("jaw.stl", &["jaw2.yaml", "jaw.obj.yaml", "jaw.txt", "jaw (1).yaml", "é.yaml"]), None);
        assert_eq!(found("O01234.2", &["O01234.yaml", "O01234.1.yaml"]), None);
    }

    #[test]
    fn a_file_of_comments_is_empty() {
        assert!(note_if_empty(b"\xef\xbb\xbf# units: inch\r\n\r\n").is_some() && note_if_empty(b"").is_some());
        assert!(note_if_empty(b"# The vice.\rfloor: -3 # deep\r").is_none());
    }
}
