//! What a part's file holds, whatever its format, and the limits on it.

use super::Mesh;
use crate::refusal::Refusal;
use std::ops::Range;

const MOST_TRIANGLES: usize = 20_000_000;
pub const LARGEST_FILE_BYTES: u64 = 2_000_000_000;

/// A mesh in its file's own coordinates. It has at least one triangle, and only finite corners.
#[derive(Debug, Default)]
pub struct MeshFile {
    pub mesh: Mesh,
    /// Where the format states its units.
    pub mm_per_unit: Option<f64>,
    /// The file's own division of the mesh, in order. It is empty where the file makes none.
    pub objects: Vec<Object>,
    /// Whether the format says that a shell which is wound inward is empty space.
    pub winding_subtracts: bool,
    /// What the file holds and the mesh leaves out.
    pub notes: Vec<String>,
    /// The same, where that can mean a wrong part.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Object {
    /// Users' text. It may be empty.
    pub name: String,
    pub triangles: Range<usize>,
}

impl MeshFile {
    /// `starts` holds each object's name and its first triangle, in order.
    /// Refuses a mesh with no triangles, or with a corner that is not finite.
    pub fn new(mesh: Mesh, starts: Vec<(String, usize)>) -> Result<MeshFile, Refusal> {
        if mesh.triangles.is_empty() {
            return Err(Refusal::new("the mesh is empty: it has no triangles", "select the body and export it again"));
        }
        let is_finite = |corners: &super::Triangle| corners.as_flattened().iter().all(|value| value.is_finite());
        if let Some(index) = mesh.triangles.iter().position(|corners| !is_finite(corners)) {
            let problem = format!("triangle {} has a coordinate that is not a finite number", index + 1);
            return Err(Refusal::new(problem, "repair the mesh or export it again"));
        }
        let unnamed = starts.first().filter(|(_, start)| *start > 0).map(|_| (String::new(), 0));
        let (mut objects, mut end) = (Vec::new(), mesh.triangles.len());
        for (name, start) in unnamed.into_iter().chain(starts).rev() {
            objects.extend((start < end).then_some(Object { name, triangles: start..end }));
            end = start;
        }
        objects.reverse();
        Ok(MeshFile { mesh, objects, ..MeshFile::default() })
    }
}

pub fn check_count(triangles: usize) -> Result<(), Refusal> {
    if triangles > MOST_TRIANGLES {
        let problem = format!("the mesh has more than the limit of {} million triangles", MOST_TRIANGLES / 1_000_000);
        return Err(Refusal::new(problem, "export it with a coarser chord tolerance, or decimate it"));
    }
    Ok(())
}
