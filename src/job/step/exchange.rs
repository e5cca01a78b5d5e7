//! What a reader writes, as docs/step.md describes it. Lengths are in mm.

use crate::geometry::Point3;
use crate::part::{FaceKind, Triangle};
use serde::Deserialize;
use std::io::{self, BufRead, Read};

pub const FORMAT: u32 = 1;
const LONGEST_LINE_BYTES: u64 = 8192;

#[derive(Debug, Deserialize)]
#[serde(tag = "record", rename_all = "lowercase")]
pub enum Record {
    Reader { format: u32 },
    File(File),
    Body(Body),
    Mesh { faces: usize, volume: f64 },
    Face(Face),
    Failure { reason: String },
}

#[derive(Debug, Deserialize)]
pub struct File {
    pub bodies: usize,
    pub loose_faces: usize,
    pub lost_solids: usize,
    pub syntax_errors: usize,
    pub other_files: usize,
    pub states_units: bool,
}

/// An only body is not measured.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Body {
    pub name: String,
    pub min: [f64; 3],
    pub max: [f64; 3],
    pub volume: f64,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Face {
    pub kind: FaceKind,
    #[serde(default)]
    pub origin: [f64; 3],
    #[serde(default)]
    pub axis: [f64; 3],
    #[serde(default)]
    pub radius: f64,
    /// The furthest that its triangles lie from it.
    pub error: f64,
    /// And further still, where the file's own edges lie off it.
    pub gap: f64,
    pub triangles: usize,
    /// Only of a face with no triangles.
    pub area: Option<f64>,
}

pub fn point([x, y, z]: [f64; 3]) -> Point3 {
    Point3::new(x, y, z)
}

pub fn read_record(input: &mut impl BufRead) -> io::Result<Record> {
    let mut line = Vec::new();
    input.take(LONGEST_LINE_BYTES).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_str(&String::from_utf8_lossy(&line))?)
}

pub fn read_triangle(input: &mut impl BufRead) -> io::Result<Triangle> {
    let mut bytes = [[[0; 4]; 3]; 3];
    input.read_exact(bytes.as_flattened_mut().as_flattened_mut())?;
    let triangle = bytes.map(|corner| corner.map(f32::from_ne_bytes));
    let is_finite = triangle.as_flattened().iter().all(|value| value.is_finite());
    if is_finite { Ok(triangle) } else { Err(io::ErrorKind::InvalidData.into()) }
}
