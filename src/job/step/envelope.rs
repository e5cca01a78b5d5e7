//! The first and last words of a STEP file, which show at once whether it is one and is whole.

use crate::refusal::Refusal;
use crate::text;
use std::path::Path;

const LARGEST_FILE_BYTES: u64 = 100_000_000;
const OPENING: &str = "ISO-10303-21";
const CLOSING: &str = "END-ISO-10303-21";
/// Room for a comment.
const LATEST_OPENING_BYTES: usize = 4096;

/// The file as UTF-8, with nothing before or after it.
pub fn read(path: &Path) -> Result<String, Refusal> {
    let bytes = text::read_bytes(path, LARGEST_FILE_BYTES)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
        return Err(Refusal::new("the file is compressed", "unpack it, and use the STEP file that is inside"));
    }
    let text = text::decode(&bytes);
    let Some(start) = text.find(OPENING).filter(|start| *start < LATEST_OPENING_BYTES) else {
        let problem = if text.trim().is_empty() { "the file is empty" } else { "this is not a STEP file" };
        return Err(Refusal::new(format!("{problem}: it does not begin with `{OPENING}`"), "export it again as STEP"));
    };
    let Some(end) = text.rfind(CLOSING).filter(|end| *end > start) else {
        let problem = format!("the STEP file is truncated: it does not end with `{CLOSING}`");
        return Err(Refusal::new(problem, "copy it or export it again").at_line(text.lines().count()));
    };
    Ok(format!("{}{CLOSING};\n", &text[start..end]))
}
