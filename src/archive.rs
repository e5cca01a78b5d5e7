//! Reading members of a ZIP file, within a limit on all that is unpacked.

use crate::refusal::Refusal;
use std::io::{Cursor, Read};
use zip::ZipArchive;

/// Meshes and tool lists pack about tenfold; only a file made to exhaust memory nears this.
const HIGHEST_PACKING_RATIO: u64 = 300;
const ALWAYS_ALLOWED_BYTES: u64 = 1 << 24;

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    names: Vec<String>,
    allowance_bytes: u64,
}

impl<'a> Archive<'a> {
    pub fn is_zip(bytes: &[u8]) -> bool {
        bytes.starts_with(b"PK\x03\x04")
    }

    pub fn open(bytes: &'a [u8], limit_bytes: u64) -> Result<Archive<'a>, Refusal> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let names = zip.file_names_raw().map(|name| String::from_utf8_lossy(name).to_lowercase()).collect();
        let allowance_bytes = (HIGHEST_PACKING_RATIO * bytes.len() as u64).max(ALWAYS_ALLOWED_BYTES).min(limit_bytes);
        Ok(Archive { zip, names, allowance_bytes })
    }

    /// The first member whose name, in lower case, is wanted.
    pub fn read(&mut self, wanted: impl Fn(&str) -> bool) -> Result<Option<Vec<u8>>, Refusal> {
        let Some(index) = self.names.iter().position(|name| wanted(name)) else { return Ok(None) };
        let member = self.zip.by_index(index).map_err(damaged)?;
        let (size_bytes, mut bytes) = (member.size(), Vec::new());
        self.allowance_bytes = self.allowance_bytes.checked_sub(size_bytes).ok_or_else(|| {
            Refusal::new("the archive unpacks to more than the limit for its kind and size", "export a smaller file")
        })?;
        member.take(size_bytes + 1).read_to_end(&mut bytes).map_err(damaged)?;
        if bytes.len() as u64 != size_bytes {
            return Err(damaged("a member has the wrong length"));
        }
        Ok(Some(bytes))
    }
}

fn damaged(error: impl std::fmt::Display) -> Refusal {
    Refusal::new(format!("the file is truncated, or is not a ZIP archive ({error})"), "copy or export it again")
}
