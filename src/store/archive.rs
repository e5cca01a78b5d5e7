//! All jobs in one zip file: `jobs.json`, and each stored file under `files/` by its hash.

use super::database::decode;
use super::migration::Migration;
use super::{Blobs, Digest, FORMAT, LogEntry, Record, cannot_write, check_format};
use crate::refusal::Refusal;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{Read, Seek, Write};
use std::path::Path;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

const INDEX: &str = "jobs.json";
/// Bounds on what a damaged archive can unpack to.
const MOST_INDEX_BYTES: u64 = 1 << 29;
const MOST_FILE_BYTES: u64 = 1 << 32;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct ArchivedJob {
    pub record: Record,
    pub log: Vec<LogEntry>,
}

#[derive(Serialize, Deserialize)]
struct Index {
    format: u32,
    jobs: Vec<ArchivedJob>,
}

fn digests(jobs: &[ArchivedJob]) -> BTreeSet<Digest> {
    jobs.iter().flat_map(|job| job.record.files.values().cloned()).collect()
}

/// A stored file that is damaged or missing is left out, with a warning, so that the rest can still be saved.
pub fn write(jobs: Vec<ArchivedJob>, blobs: &Blobs, out: impl Write + Seek) -> Result<(), Refusal> {
    fn failed(error: impl Display) -> Refusal {
        cannot_write(Path::new("the export"), error)
    }
    let options = SimpleFileOptions::default().large_file(true);
    let mut zip = ZipWriter::new(out);
    for digest in digests(&jobs) {
        if let Err(damage) = blobs.check(&digest) {
            log::warn!("left out of the export: {damage}");
            continue;
        }
        zip.start_file(format!("files/{digest}"), options).map_err(failed)?;
        std::fs::File::open(blobs.path(&digest))
            .and_then(|mut file| std::io::copy(&mut file, &mut zip))
            .map_err(failed)?;
    }
    zip.start_file(INDEX, options).map_err(failed)?;
    let index = serde_json::to_vec_pretty(&Index { format: FORMAT, jobs }).map_err(failed)?;
    zip.write_all(&index).map_err(failed)?;
    zip.finish().map(drop).map_err(failed)
}

/// Puts the archive's files among the blobs, and returns its jobs, oldest first.
pub fn read(archive: impl Read + Seek, blobs: &Blobs) -> Result<Vec<ArchivedJob>, Refusal> {
    fn damaged(error: impl Display) -> Refusal {
        Refusal::new(format!("this is not a whole dripmill export: {error}"), "make one with `dripmill export`")
    }
    let mut zip = ZipArchive::new(archive).map_err(damaged)?;
    let mut json = Vec::new();
    zip.by_name(INDEX).map_err(damaged)?.take(MOST_INDEX_BYTES).read_to_end(&mut json).map_err(damaged)?;
    let mut index: Index = decode(&json, Path::new(INDEX))?;
    index.jobs.iter().try_for_each(|job| check_format(job.record.format))?;
    for digest in digests(&index.jobs) {
        let name = format!("files/{digest}");
        if zip.index_for_name(&name).is_none() {
            log::warn!("the export lacks {name}");
            continue;
        }
        // A first pass tells a damaged archive from a full disk.
        let mut unpacked = zip.by_name(&name).map_err(damaged)?.take(MOST_FILE_BYTES);
        std::io::copy(&mut unpacked, &mut std::io::sink()).map_err(damaged)?;
        drop(unpacked);
        if blobs.put(zip.by_name(&name).map_err(damaged)?.take(MOST_FILE_BYTES))? != digest {
            return Err(damaged(format!("{name} does not match its hash")));
        }
    }
    index.jobs.sort_by_key(|job| job.record.id);
    let mut migration = Migration::default();
    for ArchivedJob { record, log } in index.jobs.iter_mut().filter(|job| Migration::is_needed(&job.record)) {
        migration.upgrade(record, log.first());
    }
    Ok(index.jobs)
}
