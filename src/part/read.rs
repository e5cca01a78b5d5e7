//! Reading a mesh file of any kind, within the limits.

use super::mesh_file::{LARGEST_FILE_BYTES, MeshFile, check_count};
use super::{obj, stl, three_mf};
use crate::refusal::Refusal;
use crate::text;
use std::io::Read;
use std::path::Path;

pub fn read(path: &Path) -> Result<MeshFile, Refusal> {
    read_by_kind(path).map_err(|refusal| refusal.in_file(path))
}

fn read_by_kind(path: &Path) -> Result<MeshFile, Refusal> {
    if let Some(count) = declared_triangles(path) {
        check_count(count)?;
    }
    let bytes = text::read_bytes(path, LARGEST_FILE_BYTES)?;
    match extension(path).as_str() {
        "3mf" => three_mf::parse(&bytes),
        "obj" => obj::parse(&bytes),
        _ => stl::parse(&bytes),
    }
}

/// The count of a whole binary STL, so that one beyond the limit is refused without being read.
fn declared_triangles(path: &Path) -> Option<usize> {
    let facts = std::fs::metadata(path).ok().filter(std::fs::Metadata::is_file)?;
    let mut header = [0; stl::HEADER_BYTES];
    std::fs::File::open(path).ok()?.read_exact(&mut header).ok()?;
    stl::count_if_binary(&header, facts.len())
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
