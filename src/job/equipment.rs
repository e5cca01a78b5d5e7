//! The crib and the machine that a job runs with.

use super::file::JobFile;
use crate::cutter::Crib;
use crate::machine::Machine;
use crate::refusal::Refusal;
use crate::text::rounded;
use crate::yaml::Number;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// What a job uses where its file is silent. The default is the shipped crib and profile.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Defaults {
    pub crib: Option<PathBuf>,
    /// A profile and backups, later files winning.
    pub profile: Vec<PathBuf>,
    pub baud: Option<u32>,
    /// What the job file's paths are relative to, if it is read from a copy kept elsewhere.
    pub job_file_folder: Option<PathBuf>,
}

pub fn crib(file: &JobFile, defaults: &Defaults) -> Result<Crib, Refusal> {
    match (file.crib_path(defaults.job_file_folder.as_deref()), &defaults.crib) {
        (Some(path), _) if !path.is_file() => {
            let problem = format!("there is no crib file at {}", path.display());
            Err(file.refusal("tools", problem, "give its path relative to the job file"))
        }
        (Some(path), _) => Crib::load(&path),
        (None, Some(path)) => Crib::load(path),
        (None, None) => Crib::shipped(),
    }
}

pub fn machine(file: &JobFile, defaults: &Defaults) -> Result<Machine, Refusal> {
    let mut machine = Machine::load(&defaults.profile)?;
    let keys = file.keys.machine.unwrap_or_default();
    let within = |key: &str, value: Option<Number>, scale: f64, range: RangeInclusive<f64>| match value {
        Some(Number(value)) if !range.contains(&(value * scale)) => {
            let [least, most] = [range.start(), range.end()].map(|limit| rounded(limit / scale, 3));
            let problem = format!("`{key}` is {}", rounded(value, 6));
            Err(file.refusal(&format!("machine.{key}"), problem, format!("give a value from {least} to {most}")))
        }
        _ => Ok(value.map(|value| value.0 * scale)),
    };
    let scale = file.units().mm_per_unit();
    let overrides = [
        (&mut machine.acceleration_mm_s2, within("acceleration", keys.acceleration, scale, 10.0..=100_000.0)?),
        (&mut machine.rapid_feed_mm_min, within("rapid_feed", keys.rapid_feed, scale, 100.0..=200_000.0)?),
        (&mut machine.tool_change_seconds, within("tool_change_seconds", keys.tool_change_seconds, 1.0, 0.0..=3600.0)?),
    ];
    for (setting, value) in overrides {
        *setting = value.unwrap_or(*setting);
    }
    within("baud", keys.baud.map(|baud| Number(baud.into())), 1.0, 50.0..=4_000_000.0)?;
    machine.baud = keys.baud.or(defaults.baud).unwrap_or(machine.baud);
    Ok(machine)
}

/// Leaves out the tools that have no pocket, and slows those rated beyond the machine. Each change is noted.
pub fn fit_to_machine(crib: &mut Crib, machine: &Machine, notes: &mut Vec<String>) -> Result<(), Refusal> {
    let pockets = machine.tool_pockets;
    let homeless = crib.tools.extract_if(.., |tool| tool.number > pockets);
    let homeless = homeless.map(|tool| format!("T{}", tool.number)).collect::<Vec<_>>().join(", ");
    if crib.tools.is_empty() {
        let problem = format!("the machine has {pockets} pockets, and the crib holds only {homeless}");
        return Err(Refusal::new(problem, format!("give the tools numbers from 1 to {pockets}")));
    }
    if !homeless.is_empty() {
        notes.push(format!("Not used, because the machine has {pockets} pockets: {homeless}."));
    }
    for tool in &mut crib.tools {
        // Speed and feeds drop together, so that the chip per tooth stays as rated.
        let share = (machine.max_spindle_rpm / tool.spindle_rpm).min(machine.max_feed_mm_min / tool.feed_mm_min);
        if share < 1.0 {
            tool.spindle_rpm = (tool.spindle_rpm * share).round().clamp(1.0, machine.max_spindle_rpm.max(1.0));
            tool.feed_mm_min = (tool.feed_mm_min * share).min(machine.max_feed_mm_min);
            tool.plunge_feed_mm_min *= share;
            notes.push(format!(
                "T{} is rated beyond the machine's limits, so its speed and feeds are lowered to {:.0}% ({} rpm).",
                tool.number,
                100.0 * share,
                tool.spindle_rpm
            ));
        }
        tool.plunge_feed_mm_min = tool.plunge_feed_mm_min.min(machine.max_feed_mm_min);
    }
    Ok(())
}
