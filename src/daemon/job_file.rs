//! Reading a job file, or another file of the drop folder, without following it anywhere else.

use super::folder::Folder;
use crate::refusal::Refusal;
use crate::store::cannot_read;
use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;

pub const MOST_JOB_FILE_BYTES: u64 = 1 << 20;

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

    #[test]
    fn a_file_of_comments_is_empty() {
        assert!(note_if_empty(b"\xef\xbb\xbf# units: inch\r\n\r\n").is_some() && note_if_empty(b"").is_some());
        assert!(note_if_empty(b"# The vice.\rfloor: -3 # deep\r").is_none());
    }
}
