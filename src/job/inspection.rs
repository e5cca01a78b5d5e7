//! What can be said of a part without planning it, even where its job would be refused.

use super::Job;
use super::body::Body;
use super::equipment::Defaults;
use super::load::{file_for, with_part, without_part};
use super::source;
use crate::geometry::{Point3, Units};
use crate::part::{self, Hole};
use crate::refusal::Refusal;
use std::path::Path;

/// In the part's frame.
pub struct Inspection {
    pub size_mm: Point3,
    pub bodies: Vec<Body>,
    /// Indices of bodies.
    pub made: Vec<usize>,
    pub holes: Vec<Hole>,
    pub mesh_error_mm: f64,
    pub shown_units: Units,
    /// About the part's file.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub job: Result<Job, Refusal>,
}

pub fn inspect(part: &Path, job_file: Option<&Path>, defaults: &Defaults) -> Result<Inspection, Refusal> {
    let file = file_for(part, job_file, defaults)?;
    let mut job = without_part(part, &file, defaults).map_err(|refusal| refusal.in_file(part))?;
    (job.notes, job.warnings) = (vec![], vec![]);
    let mut source = source::read(part, &mut job, &file).map_err(|refusal| refusal.in_file(part))?;
    let holes = source.holes.get_or_insert_with(|| {
        let mut mesh_mm = source.mesh.clone();
        mesh_mm.transform(|point| point * source.mm_per_unit);
        part::holes::find(&mesh_mm)
    });
    Ok(Inspection {
        size_mm: source.mesh.bounds().map(|bounds| bounds.size() * source.mm_per_unit).unwrap_or_default(),
        bodies: source.bodies.clone(),
        made: source.roles.made.clone(),
        holes: holes.clone(),
        mesh_error_mm: job.mesh_error_mm,
        shown_units: job.shown_units,
        notes: job.notes.clone(),
        warnings: job.warnings.clone(),
        job: with_part(job, source, &file),
    })
}
