//! Whether a file ends as its format should. On a share, that is the only sign that a copy has merely stalled.

use crate::daemon::file_kinds::{extension_of, kind_by_name};
use crate::job::file_name::is_job_file;
use crate::store::Kind;
use memchr::memmem;
use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

const WINDOW_BYTES: u64 = 4096;
const STL_HEADER_BYTES: u64 = 84;
const STL_TRIANGLE_BYTES: u64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    CutShort,
    /// The format has no end mark.
    Unmarked,
}

/// Of a job file, or of a file that is to become a job.
pub(super) fn of(file: &File, name: &OsStr) -> io::Result<Ending> {
    let size = file.metadata()?.len();
    let window = size.min(WINDOW_BYTES);
    let (mut head, mut tail) = (vec![0; window as usize], vec![0; window as usize]);
    file.read_exact_at(&mut head, 0)?;
    file.read_exact_at(&mut tail, size - window)?;
    let is_known_by_content = kind_by_name(name).is_none() && !is_job_file(name) && !super::roles::is_foreign_cad(name);
    let extension = if is_known_by_content { "nc".into() } else { extension_of(name) };
    Ok(judge(&extension, size, &head, &tail))
}

fn judge(extension: &str, size: u64, head: &[u8], tail: &[u8]) -> Ending {
    // Windows sets a file's length first and fills it afterwards.
    let is_unfilled = tail.iter().rev().take(STL_TRIANGLE_BYTES as usize).all(|byte| *byte == 0);
    let has = |text: &[u8], mark: &str| memmem::find(text, mark.as_bytes()).is_some();
    let text = plain(tail);
    let is_whole = match extension {
        _ if is_unfilled => false,
        "stl" => {
            let last_solid = memmem::rfind(&text, b"ENDSOLID").map(|at| &text[at..]);
            last_solid.is_some_and(|rest| !has(rest, "FACET")) || holds_all_its_triangles(size, head)
        }
        "3mf" => has(tail, "PK\x05\x06"),
        "step" | "stp" => has(&text, "END-ISO-10303-21"),
        "obj" => return Ending::Unmarked,
        _ if kind_by_name(format!("file.{extension}")) == Some(Kind::Program) => {
            let end = ["M30", "M02", "M2", "M99"].iter().filter_map(|code| memmem::rfind(&text, code.as_bytes())).max();
            end.is_some_and(|end| has(&text[end..], "%") || !plain(head).starts_with(b"%"))
        }
        _ => true,
    };
    if is_whole { Ending::Whole } else { Ending::CutShort }
}

/// Upper case without blanks. Leaving out nulls and byte order marks makes UTF-16 readable too.
fn plain(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().filter(|byte| byte.is_ascii_graphic()).map(u8::to_ascii_uppercase).collect()
}

/// In a text file the count is made of letters, and comes out as hundreds of millions.
fn holds_all_its_triangles(size: u64, head: &[u8]) -> bool {
    let count = head.get(80..84).and_then(|bytes| bytes.try_into().ok()).map(u32::from_le_bytes);
    count.is_some_and(|count| count > 0 && size >= STL_HEADER_BYTES + STL_TRIANGLE_BYTES * u64::from(count))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ending(extension: &str, bytes: &[u8]) -> Ending {
        judge(extension, bytes.len() as u64, bytes, bytes)
    }

    #[test]
    fn no_beginning_of_a_file_looks_whole() {
        let binary = [&[b's'; 80][..], &2u32.to_le_bytes(), &[7; 100]].concat();
        let utf16: Vec<u8> = "%\nO1\nm30\n%".encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files = [
            ("stl", &binary[..]),
            ("stl", b"solid a\nfacet normal 0 0 1\nendfacet\nendsolid"),
            ("nc", b"%\nO1\nM97 P10\nM30\nN10 G0 X1.\nM99\n%"),
            ("stp", b"ISO-10303-21;\nDATA;\n#1=A();\nENDSEC;\nEND-ISO-10303-21"),
            ("nc", &utf16),
            ("tap", b"G0 X1.\nM30"),
        ];
        for (extension, bytes) in files {
            assert_eq!(ending(extension, bytes), Ending::Whole);
            (0..bytes.len()).for_each(|cut| assert_eq!(ending(extension, &bytes[..cut]), Ending::CutShort, "{cut}"));
        }
    }

    #[test]
    fn a_file_of_full_length_that_is_not_yet_filled_is_cut_short() {
        let binary = [&[b's'; 80][..], &2u32.to_le_bytes(), &[7; 30], &[0; 70]].concat();
        assert_eq!(ending("stl", &binary), Ending::CutShort);
    }
}
