//! The crib and the machine that a job runs with.

use super::file::{JobFile, Layer, ShopKeys};
use crate::cutter::{Crib, Material};
use crate::geometry::Units;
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
    /// The daemon file's `defaults`.
    pub keys: ShopKeys,
    /// For a job whose files name none.
    pub program_number: Option<u32>,
}

impl Defaults {
    /// What people read lengths in: inches if the control or the shop's `defaults` are in inches.
    pub fn shown_units(&self, machine: &Machine) -> Units {
        if self.keys.units() == Some(Units::Inch) { Units::Inch } else { machine.units }
    }
}

pub fn crib(file: &JobFile, defaults: &Defaults, shown: Units) -> Result<Crib, Refusal> {
    let path = match (file.crib_path(defaults.job_file_folder.as_deref()), &defaults.crib) {
        (Some(path), _) if !path.is_file() => {
            let problem = format!("there is no crib file at {}", path.display());
            let layer = file.giving(|keys| keys.tools.is_some());
            return Err(layer.refusal("tools", problem, "give its path relative to the file that names it"));
        }
        (Some(path), _) => path,
        (None, Some(path)) => path.clone(),
        (None, None) => {
            return Crib::starter(file.value(|keys| keys.material).map(|key| key.0).unwrap_or_default(), shown);
        }
    };
    let crib = Crib::load(&path)?;
    if looks_like_inches(&crib) && (shown == Units::Inch || file.own.units == Units::Inch) {
        let problem = "the crib gives no `units`, so it would be read as metric, but its sizes look like inches";
        let remedy = "write `units: inch` at its top, or `units: mm` if the tools really are so small";
        return Err(Refusal::new(problem, remedy).in_file(&path));
    }
    Ok(crib)
}

/// Whether a crib with no units has only tools that would be of the usual sizes in inches, and minute in mm.
pub fn looks_like_inches(crib: &Crib) -> bool {
    const LONGEST_FLUTES_IN_INCHES: f64 = 8.0;
    const WIDEST_IN_INCHES: f64 = 4.0;
    const FASTEST_IN_INCHES: f64 = 400.0;
    crib.units.is_none()
        && crib.tools.iter().all(|tool| {
            let is_small = tool.diameter_mm() <= WIDEST_IN_INCHES && tool.flute_length_mm <= LONGEST_FLUTES_IN_INCHES;
            is_small && (tool.feed_mm_min <= FASTEST_IN_INCHES || tool.diameter_mm() <= 1.0)
        })
}

/// The job's material, or else the crib's, or else a guess. The operator is told of a guess or a mismatch.
pub fn material(file: &JobFile, crib: &Crib, notes: &mut Vec<String>, warnings: &mut Vec<String>) -> Material {
    let mut end_mills = crib.tools.iter().filter(|tool| tool.shape.is_end_mill());
    // A crib that a job names for itself says more about that job than the shop's usual material does.
    let own_crib = crib.material.filter(|_| file.own.keys.tools.is_some());
    let asked =
        file.own.keys.material.map(|key| key.0).or(own_crib).or(file.value(|keys| keys.material).map(|key| key.0));
    match (asked, crib.material) {
        (Some(asked), Some(rated)) if asked != rated => {
            let mismatch =
                format!("The job is in {}, but the crib's tools are rated for {}", asked.name(), rated.name());
            if asked.is_tougher_than(rated) {
                warnings
                    .push(format!("{mismatch}: their speeds and feeds may break them. Name a crib for it in `tools`."));
            } else {
                notes.push(format!("{mismatch}, and keep those speeds and feeds."));
            }
            asked
        }
        (Some(material), _) | (None, Some(material)) => material,
        // No metal lets every cutter slot at its full depth and feed.
        (None, None) if end_mills.all(|tool| tool.width_of_cut_mm > tool.diameter_mm() - 1e-3) => {
            Material::ToolingBoard
        }
        (None, None) => {
            notes.push("Neither the crib nor the job names a `material`, so aluminium is assumed.".into());
            Material::Aluminium
        }
    }
}

pub fn machine(file: &JobFile, defaults: &Defaults) -> Result<Machine, Refusal> {
    let mut machine = Machine::load(&defaults.profile)?;
    machine.baud = defaults.baud.unwrap_or(machine.baud);
    for layer in file.layers() {
        overlay(&mut machine, layer)?;
    }
    Ok(machine)
}

fn overlay(machine: &mut Machine, file: &Layer) -> Result<(), Refusal> {
    let keys = file.keys.machine.unwrap_or_default();
    let within = |key: &str, value: Option<Number>, (scale, unit): (f64, &str), range: RangeInclusive<f64>| match value
    {
        Some(Number(value)) if !range.contains(&(value * scale)) => {
            let [least, most] = [range.start(), range.end()].map(|limit| rounded(limit / scale, 3));
            let problem = format!("`{key}` is {} {unit}", rounded(value, 6));
            Err(file.refusal(&format!("machine.{key}"), problem, format!("give a value from {least} to {most} {unit}")))
        }
        _ => Ok(value.map(|value| value.0 * scale)),
    };
    let (scale, symbol) = (file.units.mm_per_unit(), file.units.symbol());
    let (per_s2, per_min) = (format!("{symbol}/s²"), format!("{symbol}/min"));
    let acceleration = within("acceleration", keys.acceleration, (scale, &per_s2), 10.0..=100_000.0)?;
    let rapid_feed = within("rapid_feed", keys.rapid_feed, (scale, &per_min), 100.0..=200_000.0)?;
    let tool_change = within("tool_change_seconds", keys.tool_change_seconds, (1.0, "s"), 0.0..=3600.0)?;
    let overrides = [
        (&mut machine.acceleration_mm_s2, acceleration),
        (&mut machine.rapid_feed_mm_min, rapid_feed),
        (&mut machine.tool_change_seconds, tool_change),
    ];
    for (setting, value) in overrides {
        *setting = value.unwrap_or(*setting);
    }
    within("baud", keys.baud.map(|baud| Number(baud.into())), (1.0, "baud"), 50.0..=4_000_000.0)?;
    machine.baud = keys.baud.unwrap_or(machine.baud);
    Ok(())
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
            tool.max_feed_mm_min *= share;
            tool.plunge_feed_mm_min *= share;
            if let Some(pitch_mm) = tool.pitch_mm {
                tool.spindle_rpm = (tool.feed_mm_min / pitch_mm).floor().clamp(1.0, tool.spindle_rpm);
                tool.feed_mm_min = pitch_mm * tool.spindle_rpm;
                (tool.max_feed_mm_min, tool.plunge_feed_mm_min) = (tool.feed_mm_min, tool.feed_mm_min);
            }
            notes.push(format!(
                "T{} is rated beyond the machine's limits, so its speed and feeds are lowered to {:.0}% ({} rpm).",
                tool.number,
                100.0 * share,
                tool.spindle_rpm
            ));
        }
        tool.max_feed_mm_min = tool.max_feed_mm_min.min(machine.max_feed_mm_min).max(tool.feed_mm_min);
        tool.plunge_feed_mm_min = tool.plunge_feed_mm_min.min(machine.max_feed_mm_min);
    }
    Ok(())
}
