//! Which file is a part's job file. People and their editors do not always save it as `NAME.yaml`.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// The job file in the part's own folder.
pub fn file_beside(part: &Path) -> Option<PathBuf> {
    let folder = part.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let listed = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
    // A folder may be closed to listing, and its files still be readable.
    let usual = part.with_extension("yaml");
    let names = Vec::from_iter(listed.chain(usual.file_name().filter(|_| usual.exists()).map(OsString::from)));
    find(part.file_name()?, names.iter()).map(|name| part.with_file_name(name))
}

/// What comes before `.yaml` or `.yml`. Notepad adds `.txt`, and Windows then hides it.
fn stem_of(name: &OsStr) -> Option<String> {
    let name = name.to_string_lossy();
    let name = name.trim_end();
    [".yaml", ".yml", ".yaml.txt", ".yml.txt"].into_iter().find_map(|ending| {
        let (stem, rest) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        rest.eq_ignore_ascii_case(ending).then(|| stem.trim_end().to_owned())
    })
}

pub fn is_job_file(name: &OsStr) -> bool {
    stem_of(name).is_some()
}

/// The part's name without its extension, and with it.
fn stems_for(part: &OsStr) -> [Option<String>; 2] {
    let (name, stem) = (part.to_string_lossy(), Path::new(part).file_stem().unwrap_or_default().to_string_lossy());
    // `O01234.1` and `O01234.2` are two programs with no extension.
    let is_numbered =
        Path::new(part).extension().is_some_and(|end| end.as_encoded_bytes().iter().all(u8::is_ascii_digit));
    [(!is_numbered).then(|| stem.trim_end().to_owned()), Some(name.into_owned())]
}

/// Of several that would do, the one closest to `NAME.yaml`.
pub fn find<'a>(part: &OsStr, names: impl Iterator<Item = &'a OsString>) -> Option<&'a OsString> {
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
pub struct ByStem<'a>(HashMap<String, Vec<&'a OsStr>>);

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
}
