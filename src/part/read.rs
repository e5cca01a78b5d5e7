//! Reading a mesh file of any kind, within the limits.

use super::{Mesh, obj, parse_stl, stl, three_mf};
use crate::refusal::Refusal;
use crate::text;
use std::io::Read;
use std::path::Path;

const MOST_TRIANGLES: usize = 20_000_000;
pub const LARGEST_FILE_BYTES: u64 = 2_000_000_000;

/// A mesh in its file's own coordinates. It has at least one triangle, and only finite corners.
#[derive(Debug)]
pub struct MeshFile {
    pub mesh: Mesh,
    /// Where the format states its units.
    pub mm_per_unit: Option<f64>,
}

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
        "obj" => Ok(MeshFile { mesh: obj::parse(&bytes)?, mm_per_unit: None }),
        _ => Ok(MeshFile { mesh: parse_stl(&bytes)?, mm_per_unit: None }),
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

pub fn check_count(triangles: usize) -> Result<(), Refusal> {
    if triangles > MOST_TRIANGLES {
        let problem = format!("the mesh has more than the limit of {} million triangles", MOST_TRIANGLES / 1_000_000);
        return Err(Refusal::new(problem, "export it with a coarser chord tolerance, or decimate it"));
    }
    Ok(())
}

/// Refuses a mesh with no triangles, or with a corner that is not finite.
pub fn checked(mesh: Mesh) -> Result<Mesh, Refusal> {
    if mesh.triangles.is_empty() {
        return Err(Refusal::new("the mesh is empty: it has no triangles", "select the body and export it again"));
    }
    match mesh.triangles.iter().position(|corners| corners.as_flattened().iter().any(|value| !value.is_finite())) {
        Some(index) => {
            let problem = format!("triangle {} has a coordinate that is not a finite number", index + 1);
            Err(Refusal::new(problem, "repair the mesh or export it again"))
        }
        None => Ok(mesh),
    }
}
