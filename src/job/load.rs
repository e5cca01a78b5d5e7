//! From a mesh and its job file to a checked job.

use super::equipment::{self, Defaults};
use super::file::JobFile;
use super::{Job, limits, stock};
use crate::cutter::Crib;
use crate::geometry::{Box3, Point3};
use crate::machine::Machine;
use crate::part::{self, MeshFile, Up};
use crate::refusal::{Refusal, printable};
use std::path::{Path, PathBuf};

/// The job file that belongs to a part: the same name, ending in `.yaml` or `.yml`.
pub fn file_beside(part: &Path) -> Option<PathBuf> {
    ["yaml", "yml", "YAML", "YML", "Yaml"].iter().map(|ending| part.with_extension(ending)).find(|path| path.exists())
}

/// The crib file that a job will read, or `None` for the shipped crib.
pub fn crib_path(job_file: Option<&Path>, defaults: &Defaults) -> Result<Option<PathBuf>, Refusal> {
    Ok(JobFile::open(job_file)?.crib_path(defaults.job_file_folder.as_deref()).or_else(|| defaults.crib.clone()))
}

/// For a program with no part. The crib is as written, whatever the machine's limits.
pub fn load_crib_and_machine(job_file: Option<&Path>, defaults: &Defaults) -> Result<(Crib, Machine), Refusal> {
    let file = JobFile::open(job_file)?;
    Ok((equipment::crib(&file, defaults)?, equipment::machine(&file, defaults)?))
}

/// Reads and checks a job. With no `job_file`, the one beside the part is read if it is there.
pub fn load(part: &Path, job_file: Option<&Path>, defaults: &Defaults) -> Result<Job, Refusal> {
    let job_file = job_file.map(Path::to_owned).or_else(|| file_beside(part));
    let job =
        assemble(part, &JobFile::open(job_file.as_deref())?, defaults).map_err(|refusal| refusal.in_file(part))?;
    for note in &job.notes {
        log::warn!("{}: {note}", printable(&job.name));
    }
    Ok(job)
}

fn assemble(path: &Path, file: &JobFile, defaults: &Defaults) -> Result<Job, Refusal> {
    let mut notes = Vec::new();
    let machine = equipment::machine(file, defaults)?;
    let mut crib = equipment::crib(file, defaults)?;
    if file.keys.tools.is_none() && defaults.crib.is_none() {
        notes.push("The tools are the shipped starter crib's, rated for aluminium: check them against yours.".into());
    }
    equipment::fit_to_machine(&mut crib, &machine, &mut notes)?;
    let tolerance_mm = limits::tolerance_mm(file)?;

    let MeshFile { mut mesh, mm_per_unit } = part::read(path)?;
    let up = file.keys.up.map_or(Up::PlusZ, |up| up.0);
    let turned = |point: Point3| up.turn(point) * mm_per_unit.unwrap_or(file.units().mm_per_unit());
    let part = mesh.bounds().and_then(|bounds| Box3::around([bounds.min, bounds.max].map(turned)));
    let part = part.filter(|part| part.size().x.min(part.size().y) > 0.0).ok_or_else(no_area)?;
    if mm_per_unit.is_none() {
        limits::check_units(file, part.size(), &machine)?;
    }

    let origin = stock::origin(file);
    let block = stock::stock(file, part)?;
    let zero = stock::work_zero(origin, block);
    let from_zero = |solid: Box3| Box3 { min: solid.min - zero, max: solid.max - zero };
    let stock = from_zero(block);
    limits::check_stock(file, stock, tolerance_mm, &machine)?;
    mesh.transform(|point| turned(point) - zero);
    let [one_way, other_way] = mesh.areas_from_above();
    if one_way + other_way <= 0.0 {
        return Err(no_area());
    }
    let is_sheet = (one_way - other_way).abs() > 0.25 * (one_way + other_way);
    stock::check_holds_part(file, block, part, is_sheet, tolerance_mm.max(0.05))?;

    Ok(Job {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        mesh,
        origin,
        stock,
        floor_mm: stock::floor_mm(file, stock, from_zero(part), &mut notes)?,
        tolerance_mm,
        keep_out: limits::keep_out(file, stock)?,
        crib,
        machine,
        notes,
    })
}

fn no_area() -> Refusal {
    Refusal::new("the mesh is empty when seen from the spindle: it has no area", "check `up`, or export it again")
}
