//! An existing program's cut, simulated on the part that it is meant to make.

use super::existing::Checked;
use crate::cutter::{Crib, Profile, Shape, Tool};
use crate::gcode::read::{Diagnostic, Options, Severity, interpret_file};
use crate::job::Job;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Check, Finding, Simulation};
use serde::Serialize;
use std::path::Path;

/// A comment gives no ratings, so its tool gets ones that no program passes.
const UNLIMITED: f64 = 1e6;
/// Comments round diameters, and give inch tools in mm.
const SAME_DIAMETER_MM: f64 = 0.02;
/// Other CAM systems let their chords, and their own mesh of the part, stray this far to either side.
const USUAL_CAM_ERROR_MM: f64 = 0.03;

/// What the user has said, as against what is only a default.
#[derive(Clone, Copy, Debug)]
pub struct Stated {
    pub crib: bool,
    pub job_file: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct SimulatedTool {
    pub label: String,
    /// `crib` or `comment`.
    pub source: &'static str,
}

#[derive(Clone, Debug, Serialize)]
pub struct Cut {
    pub tools: Vec<SimulatedTool>,
    pub removed_mm3: f64,
    /// Of the time spent moving.
    pub air_share: f64,
}

/// Adds what the simulation finds to the diagnostics of `checked`.
pub fn simulate(
    path: &Path,
    options: &Options<'_>,
    checked: &mut Checked,
    (job, stated): (&Job, Stated),
    progress: &dyn Progress,
) -> Result<Cut, Refusal> {
    let chosen: Vec<_> =
        checked.tools.clone().into_iter().filter_map(|tool| choose(tool, checked, job, stated)).collect();
    let tools =
        chosen.iter().map(|(tool, source)| SimulatedTool { label: tool.label(job.shown_units), source }).collect();
    let crib = Crib { tools: chosen.into_iter().map(|choice| choice.0).collect(), ..job.crib.clone() };
    let job = Job { crib, ..job.clone() };
    let bytes = std::fs::metadata(path).map_or(0, |facts| facts.len() as usize);
    let how = sim::Options { foreign: true, safety_only: job.crib.tools.is_empty(), ..sim::Options::default() };
    let mut simulation = Simulation::new(&job, how, bytes, progress);
    let reading = interpret_file(path, options, &mut simulation)?;
    let verdict = simulation.finish(&reading)?;
    let faults = verdict.faults.into_iter().filter(|fault| fault.check != Check::Program);
    checked.diagnostics.extend(faults.map(|fault| as_diagnostic(fault, reading.misplaced_from_line, stated)));
    checked.diagnostics.extend(verdict.warnings.into_iter().map(|message| Diagnostic::hazard(1, message)));
    checked.diagnostics.sort_by_key(|diagnostic| diagnostic.line);
    Ok(Cut { tools, removed_mm3: verdict.removed_mm3, air_share: verdict.air_share })
}

/// A crib that the user named comes before the comments. The shipped one's end mills come after them.
fn choose(number: u32, checked: &mut Checked, job: &Job, stated: Stated) -> Option<(Tool, &'static str)> {
    let commented = checked.tool_comments.cutter(number, checked.units);
    let is_meant = |tool: &&Tool| stated.crib || (commented.is_none() && tool.shape.is_end_mill());
    let Some(tool) = job.crib.tool(number).filter(is_meant) else {
        return commented.map(|(shape, profile)| (unrated(number, shape, profile), "comment"));
    };
    let doubt = match commented.map(|(_, profile)| 2.0 * profile.radius_mm) {
        Some(mm) if (mm - tool.diameter_mm()).abs() > SAME_DIAMETER_MM => {
            let (said, label) = (job.shown_units.length(mm), tool.label(job.shown_units));
            Some(Diagnostic::hazard(1, format!("the program's comment says {said}, but the crib has {label}")))
        }
        None if !stated.crib => {
            let label = tool.label(job.shown_units);
            Some(Diagnostic::warning(1, format!("no comment describes T{number}, so it is the shipped crib's {label}")))
        }
        _ => None,
    };
    checked.diagnostics.extend(doubt);
    Some((tool.clone(), "crib"))
}

pub(super) fn unrated(number: u32, shape: Shape, profile: Profile) -> Tool {
    Tool {
        number,
        shape,
        profile,
        flute_length_mm: UNLIMITED,
        shank_diameter_mm: None,
        stickout_mm: None,
        holder_diameter_mm: None,
        depth_of_cut_mm: UNLIMITED,
        width_of_cut_mm: UNLIMITED,
        feed_mm_min: UNLIMITED,
        max_feed_mm_min: UNLIMITED,
        plunge_feed_mm_min: UNLIMITED,
        spindle_rpm: UNLIMITED,
        pitch_mm: None,
        flutes: 2,
        coolant: Default::default(),
    }
}

/// Damage is an error. The program was not written to the crib's ratings or the job's tolerance, so those warn.
fn as_diagnostic(fault: Finding, misplaced_from_line: Option<usize>, stated: Stated) -> Diagnostic {
    let is_faceting = fault.check == Check::Gouge && fault.value <= USUAL_CAM_ERROR_MM;
    let first_line = fault.first_faulty_line.or(fault.line);
    let mut diagnostic = Diagnostic::warning(fault.line.unwrap_or(1), fault.message);
    diagnostic.not_simulated = fault.check == Check::UnknownTool;
    // Holes go through the bottom of a part, which is the floor unless a job file says otherwise.
    let is_damage = fault.check.is_damage()
        && !is_faceting
        && !diagnostic.not_simulated
        && (stated.job_file || fault.check != Check::BelowFloor);
    match misplaced_from_line.filter(|from| first_line.is_some_and(|line| line >= *from)) {
        Some(from) if is_damage => {
            diagnostic.message += &format!("; this may come from what line {from} leaves unknown");
            diagnostic.can_crash = true;
        }
        _ if is_damage => diagnostic.severity = Severity::Error,
        _ => {}
    }
    diagnostic
}
