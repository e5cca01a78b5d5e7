//! From a mesh and its job file to a checked job.

use super::equipment::{self, Defaults};
use super::file::JobFile;
use super::file_name::file_beside;
use super::source::{self, Source, no_area};
use super::{Job, SAW_ALLOWANCE_MM, holding, limits, numbering, step, stock, threads};
use crate::cutter::Crib;
use crate::geometry::{Box3, Point3, Units};
use crate::machine::Machine;
use crate::part::{self, Mesh};
use crate::refusal::{Refusal, printable};
use std::path::{Path, PathBuf};

/// The crib file that a job will read, or `None` for the shipped crib.
pub fn crib_path(job_file: Option<&Path>, defaults: &Defaults) -> Result<Option<PathBuf>, Refusal> {
    let file = JobFile::open(job_file, &defaults.keys)?;
    Ok(file.crib_path(defaults.job_file_folder.as_deref()).or_else(|| defaults.crib.clone()))
}

/// The units of the job file and of a mesh that states none, as far as the files can be read.
pub fn file_units(job_file: Option<&Path>, defaults: &Defaults) -> Units {
    JobFile::open(job_file, &defaults.keys)
        .map(|file| file.own.units)
        .ok()
        .or(defaults.keys.units())
        .unwrap_or_default()
}

/// For a program with no part. The crib is as written, whatever the machine's limits. Any bad key is refused.
pub fn load_crib_and_machine(job_file: Option<&Path>, defaults: &Defaults) -> Result<(Crib, Machine), Refusal> {
    let file = JobFile::open(job_file, &defaults.keys)?;
    let job = without_part(Path::new(""), &file, defaults)?;
    Ok((job.crib, job.machine))
}

/// How many times a program with no part is to run.
pub fn load_quantity(job_file: Option<&Path>, defaults: &Defaults) -> Result<u32, Refusal> {
    numbering::quantity(&JobFile::open(job_file, &defaults.keys)?)
}

/// The first O number, if the job file or the shop's defaults name one.
pub fn load_program_number(job_file: Option<&Path>, defaults: &Defaults) -> Result<Option<u32>, Refusal> {
    numbering::program_number(&JobFile::open(job_file, &defaults.keys)?)
}

/// Reads and checks a job. With no `job_file`, the one beside the part is read if it is there.
pub fn load(part: &Path, job_file: Option<&Path>, defaults: &Defaults) -> Result<Job, Refusal> {
    let file = file_for(part, job_file, defaults)?;
    let job = without_part(part, &file, defaults).and_then(|mut job| {
        let source = source::read(part, &mut job, &file)?;
        with_part(job, source, &file)
    });
    let job = job.map_err(|refusal| refusal.in_file(part))?;
    for remark in job.warnings.iter().chain(&job.notes) {
        log::warn!("{}: {}", printable(&job.name), printable(remark));
    }
    Ok(job)
}

pub(super) fn file_for(part: &Path, job_file: Option<&Path>, defaults: &Defaults) -> Result<JobFile, Refusal> {
    JobFile::open(job_file.map(Path::to_owned).or_else(|| file_beside(part)).as_deref(), &defaults.keys)
}

/// All that can be checked before the part is read, which may take a while.
pub(super) fn without_part(path: &Path, file: &JobFile, defaults: &Defaults) -> Result<Job, Refusal> {
    let (mut notes, mut warnings) = (Vec::new(), Vec::new());
    let machine = equipment::machine(file, defaults)?;
    let shown_units = defaults.shown_units(&machine);
    let mut crib = equipment::crib(file, defaults, shown_units)?;
    if file.value(|keys| keys.tools.clone()).is_none() && defaults.crib.is_none() {
        let rated = crib.material.unwrap_or_default().name();
        notes.push(format!("The tools are the shipped starter crib's, rated for {rated}: check them against yours."));
    }
    if equipment::looks_like_inches(&crib) {
        warnings.push("The crib gives no `units` and is read as mm, but its sizes look like inches.".into());
    }
    if !crib.broken.is_empty() {
        let broken: Vec<String> = crib.broken.iter().map(|number| format!("T{number}")).collect();
        notes.push(format!("Not used, because the crib marks them as broken: {}.", broken.join(", ")));
    }
    if let Some(coolant) = file.value(|keys| keys.coolant) {
        crib.tools.iter_mut().for_each(|tool| tool.coolant = coolant.0);
    }
    let tolerance_mm = limits::tolerance_mm(file)?;
    let program_number = numbering::program_number(file)?.or(defaults.program_number);
    let nowhere = Box3 { min: Point3::default(), max: Point3::default() };
    Ok(Job {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        body: file.value(|keys| keys.body.clone()),
        up: file.value(|keys| keys.up).map(|up| up.0),
        origin: stock::origin(file),
        stock_is_given: stock::is_given(file.giving(|keys| keys.stock.is_some())),
        saw_allowance_mm: file
            .length_mm("saw_allowance", |keys| keys.saw_allowance, 0.0..=25.4)?
            .unwrap_or(SAW_ALLOWANCE_MM),
        tolerance_mm,
        cusp_mm: file.length_mm("cusp", |keys| keys.cusp, 0.001..=2.0)?.map(|cusp_mm| cusp_mm.min(tolerance_mm)),
        stock_to_leave_mm: file.length_mm("stock_to_leave", |keys| keys.stock_to_leave, 0.0..=10.0)?.unwrap_or(0.0),
        wear_compensation: file.value(|keys| keys.wear_compensation).is_some_and(|flag| flag.0),
        prefer: file.value(|keys| keys.prefer).map(|key| key.0).unwrap_or_default(),
        break_edges_mm: file.length_mm("break_edges", |keys| keys.break_edges, 0.0..=2.0)?.filter(|mm| *mm > 0.0),
        threads: threads::threads(file.giving(|keys| keys.threads.is_some()))?,
        setups: holding::setups(file, step::is_step(path), &mut notes)?,
        holding: file.value(|keys| keys.holding).map(|key| key.0).unwrap_or_default(),
        held_from_below: file.value(|keys| keys.held_from_below).is_some_and(|flag| flag.0),
        vice: holding::vice(file)?,
        material: equipment::material(file, &crib, &mut notes, &mut warnings),
        quantity: numbering::quantity(file)?,
        work_offset: numbering::work_offset(file)?,
        program_number: program_number.unwrap_or(numbering::FIRST_PROGRAM_NUMBER),
        shown_units,
        notes,
        warnings,
        ..Job::new(Mesh::default(), nowhere, crib, machine)
    })
}

/// Puts the blank around the part, and moves both to the work zero.
pub(super) fn with_part(mut job: Job, source: Source, file: &JobFile) -> Result<Job, Refusal> {
    equipment::fit_to_machine(&mut job.crib, &job.machine, &mut job.notes)?;
    let Source { mut mesh, mm_per_unit, states_units, holes, bodies, roles } = source;
    let up = job.up.unwrap_or_default();
    let turned = |point: Point3| up.turn(point) * mm_per_unit;
    let part = mesh.bounds().and_then(|bounds| Box3::around([bounds.min, bounds.max].map(turned)));
    let part = part.filter(|part| part.size().x.min(part.size().y) > 0.0).ok_or_else(no_area)?;
    if !states_units {
        limits::check_units(&file.own, limits::as_held(&job, part.size()), &job.machine, job.shown_units)?;
    }

    let corners = mesh.triangles.iter().flatten().map(|&[x, y, z]| turned(Point3::new(x.into(), y.into(), z.into())));
    let blank = match roles.blank {
        Some(index) => stock::modelled(&file.own, &bodies[index], &mut job.warnings)?.placed(&up.placement()),
        None => stock::blank(file.giving(|keys| keys.stock.is_some()), part, corners)?,
    };
    job.stock_is_given |= roles.blank.is_some();
    let zero = stock::work_zero(job.origin, blank.bounds());
    let from_zero = |solid: Box3| Box3 { min: solid.min - zero, max: solid.max - zero };
    job.stock = from_zero(blank.bounds());
    job.blank = blank.placed(&up.placement().inverse());
    job.part_to_work = up.placement().shifted(zero * -1.0);
    limits::check_stock(file, &job)?;
    mesh.transform(|point| turned(point) - zero);
    let [one_way, other_way] = mesh.areas_from_above();
    if one_way + other_way <= 0.0 {
        return Err(no_area());
    }
    let is_sheet = (one_way - other_way).abs() > 0.25 * (one_way + other_way);
    let slack_mm = job.tolerance_mm.max(0.05);
    job.notes.extend(stock::check_holds_part(file, [blank.bounds(), part], is_sheet, slack_mm, job.shown_units)?);
    job.floor_mm =
        stock::floor_mm(file.giving(|keys| keys.floor.is_some()), job.stock, from_zero(part), &mut job.notes)?;
    job.drill_floor_mm = stock::drill_floor_mm(file, job.stock, job.floor_mm);
    job.keep_out = limits::keep_out(file.giving(|keys| keys.keep_out.is_some()), job.stock)?;
    for fixture in roles.fixtures {
        let solid = job.part_to_work.apply_to_box(bodies[fixture].bounds);
        job.keep_out.push(limits::fixture(&file.own, fixture, solid, &mesh, job.keep_out.len())?);
    }
    job.tolerance_mm -= job.mesh_error_mm;
    job.holes = match holes {
        Some(holes) => holes.iter().map(|hole| hole.placed(&job.part_to_work)).collect(),
        None => part::holes::find(&mesh),
    };
    job.threads.find_holes(&job.holes, &job.part_to_work, file)?;
    Ok(Job { mesh, ..job })
}
