//! The part as its file gives it, whether that holds a mesh or exact solids.

use super::Job;
use super::body::{self, Body, Roles};
use super::file::JobFile;
use super::step::{self, Listed, Model};
use crate::geometry::Box3;
use crate::part::bodies::{self, Shell};
use crate::part::{self, Hole, Mesh, MeshFile, Object};
use crate::refusal::Refusal;
use std::path::Path;

pub struct Source {
    /// Of the bodies that are made, in the file's coordinates.
    pub mesh: Mesh,
    pub mm_per_unit: f64,
    pub states_units: bool,
    /// In the part's frame, where the file has exact faces.
    pub holes: Option<Vec<Hole>>,
    pub bodies: Vec<Body>,
    pub roles: Roles,
}

/// What there is to say about the file goes in the job, as do its faces and their share of the tolerance.
pub fn read(path: &Path, job: &mut Job, file: &JobFile) -> Result<Source, Refusal> {
    if step::is_step(path) { from_step(path, job, file) } else { from_mesh(part::read(path)?, job, file) }
}

fn from_step(path: &Path, job: &mut Job, file: &JobFile) -> Result<Source, Refusal> {
    let model = Model::open(path, job.tolerance_mm, job.shown_units)?;
    let body = |listed: &Listed| Body {
        name: listed.name.clone(),
        bounds: listed.bounds,
        volume_mm3: listed.volume_mm3,
        closed: true,
    };
    let mut bodies: Vec<Body> = model.bodies.iter().map(body).collect();
    let roles = body::roles(&bodies, job, file)?;
    let mut solids = model.mesh(&roles.made)?;
    if let ([only], Some(bounds)) = (&mut bodies[..], solids.mesh.bounds()) {
        (only.bounds, only.volume_mm3) = (bounds, solids.volume_mm3);
    }
    job.notes.append(&mut solids.notes);
    job.warnings.append(&mut solids.warnings);
    (job.faces, job.mesh_error_mm) = (solids.faces, solids.error_mm);
    Ok(Source { mesh: solids.mesh, mm_per_unit: 1.0, states_units: true, holes: Some(solids.holes), bodies, roles })
}

pub(super) fn from_mesh(mut part: MeshFile, job: &mut Job, file: &JobFile) -> Result<Source, Refusal> {
    job.notes.append(&mut part.notes);
    job.warnings.append(&mut part.warnings);
    let mm_per_unit = part.mm_per_unit.unwrap_or(file.own.units.mm_per_unit());
    let shells = named_shells(&part);
    if shells.is_empty() {
        return Err(no_area());
    }
    let body = |(name, shell): &(String, Shell)| Body {
        name: name.clone(),
        bounds: Box3 { min: shell.bounds.min * mm_per_unit, max: shell.bounds.max * mm_per_unit },
        volume_mm3: shell.volume * mm_per_unit.powi(3),
        closed: shell.closed,
    };
    let bodies: Vec<Body> = shells.iter().map(body).collect();
    let roles = body::roles(&bodies, job, file)?;
    let made: Vec<&Shell> = roles.made.iter().map(|index| &shells[*index].1).collect();
    remark_on_shells(&made, part.winding_subtracts, job)?;
    if made.len() < shells.len() {
        let kept = made.iter().flat_map(|shell| &shell.triangles);
        part.mesh.triangles = kept.map(|at| part.mesh.triangles[*at as usize]).collect();
    }
    Ok(Source { mesh: part.mesh, mm_per_unit, states_units: part.mm_per_unit.is_some(), holes: None, bodies, roles })
}

pub fn no_area() -> Refusal {
    Refusal::new("the mesh is empty when seen from the spindle: it has no area", "check `up`, or export it again")
}

fn remark_on_shells(made: &[&Shell], winding_subtracts: bool, job: &mut Job) -> Result<(), Refusal> {
    let joined: usize = made.iter().map(|shell| shell.solids).filter(|solids| *solids > 1).sum();
    if joined > 0 {
        job.notes
            .push(format!("The part has {joined} closed shells that touch or overlap. They are cut as one solid."));
    }
    if made.iter().any(|shell| shell.has_open_void) && winding_subtracts {
        let problem = "the mesh has an inside-out shell that is meant to be subtracted, which dripmill does not do";
        return Err(Refusal::new(problem, "subtract it in CAD, and export one solid"));
    }
    if made.iter().any(|shell| shell.has_open_void) {
        job.warnings.push(
            "The mesh has an inside-out shell. It is cut as solid: if it is a pocket, subtract it in CAD.".into(),
        );
    } else if made.iter().any(|shell| shell.has_cavity) {
        job.warnings.push("The part has a cavity, or a shell that is meant to be subtracted. It stays solid.".into());
    }
    Ok(())
}

/// The file's own objects if each is a solid, and otherwise the pieces that lie apart.
fn named_shells(file: &MeshFile) -> Vec<(String, Shell)> {
    const MOST_OBJECTS: usize = 1000;
    let object = |object: &Object| {
        let pieces = bodies::split(&Mesh { triangles: file.mesh.triangles[object.triangles.clone()].to_vec() });
        let mut shell = pieces.into_iter().reduce(Shell::with).filter(|shell| shell.closed)?;
        shell.triangles = object.triangles.clone().map(|triangle| triangle as u32).collect();
        Some((object.name.clone(), shell))
    };
    let objects = (2..=MOST_OBJECTS).contains(&file.objects.len()).then(|| file.objects.iter().map(object).collect());
    objects.flatten().unwrap_or_else(|| {
        let shells = bodies::split(&file.mesh);
        let only_name = file.objects.first().filter(|_| file.objects.len() == 1 && shells.len() == 1);
        let name = only_name.map(|object| object.name.clone()).unwrap_or_default();
        shells.into_iter().map(|shell| (name.clone(), shell)).collect()
    })
}
