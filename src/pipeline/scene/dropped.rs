//! The scene of a program that dripmill did not write: its backplot, and with a part its cut.

use super::Outline;
use super::path::Tracer;
use super::types::{Scene, Setup, ShownTool};
use crate::cutter::{Crib, Tool};
use crate::gcode::read::{self, Options};
use crate::geometry::{Placement, Units};
use crate::job::Job;
use crate::machine::Machine;
use crate::pipeline::against_part::{self, Stated};
use crate::pipeline::existing;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim;
use std::path::{Path, PathBuf};

pub struct Program<'a> {
    pub path: &'a Path,
    /// Among the job's files.
    pub name: &'a str,
    pub subprogram_folders: &'a [PathBuf],
    pub crib: &'a Crib,
    pub machine: &'a Machine,
    pub shown_units: Units,
    pub stated: Stated,
}

pub fn of_program(program: &Program<'_>, job: Option<&Job>, progress: &dyn Progress) -> Result<Scene, Refusal> {
    let Program { path, subprogram_folders, crib, machine, stated, .. } = *program;
    let home_z_mm = job.map_or(Options::new(machine), sim::reading_options).home_z_mm;
    let options = Options { subprogram_folders, home_z_mm, ..Options::new(machine) };
    let mut checked = existing::check(path, &options)?;
    if let Some(job) = job {
        against_part::simulate(path, &options, &mut checked, (job, stated), progress)?;
    } else if stated.crib {
        checked.compare_with_crib(crib);
    }
    let mut tracer = Tracer::new(machine, home_z_mm);
    read::interpret_file(path, &options, &mut tracer)?;

    // As the simulation chooses: the shop's crib, then the program's comments, then the shipped crib.
    let tool = |number: &u32| {
        let commented = checked.tool_comments.cutter(*number, checked.units);
        let commented = commented.map(|(shape, profile)| against_part::unrated(*number, shape, profile));
        crib.tool(*number).filter(|_| stated.crib || commented.is_none() && job.is_some()).cloned().or(commented)
    };
    let tools: Vec<Tool> = checked.tools.iter().filter_map(tool).collect();
    let shown = |tool: &Tool| ShownTool {
        number: tool.number,
        label: tool.label(program.shown_units),
        colour: None,
        outline: Outline::of(tool),
    };
    let setup = Setup {
        program: Some(program.name.into()),
        path: Some(tracer.finish(checked.time.seconds)),
        marks: checked.diagnostics,
        tools: tools.clone(),
        ..Setup::held(Placement::IDENTITY, None, job.map_or(&[], |job| &job.keep_out))
    };
    let mut scene = Scene {
        shows_gouges: true,
        tools: tools.iter().map(shown).collect(),
        setups: vec![setup],
        ..job.map(Scene::of_job).unwrap_or_default()
    };
    if let Some(job) = job {
        scene.carve(job.tolerance_mm, Some(job.floor_mm));
    }
    scene.setups[0].divide_by_tool(&scene.tools);
    Ok(scene)
}
