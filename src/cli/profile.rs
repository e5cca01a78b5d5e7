//! `dripmill profile`.

use super::profile_fit;
use super::shop::Shop;
use crate::geometry::{MM_PER_INCH, Units};
use crate::machine::{Description, Entry, Trust};
use crate::refusal::{Refusal, printable};
use crate::text::rounded;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "Examples:
  dripmill profile                                    the shop's machine, or else the shipped VF-5/50
  dripmill profile VF5.SET VF5.PAR VF5.OFS            what a control's backup says
  dripmill profile VF5.SET VF5.PAR mine.profile --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Profiles and .SET, .PAR or .OFS backups. Each overlays the shipped profile and the files before it
    /// [default: the shop's]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    shop: Shop,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let shop = if arguments.files.is_empty() { arguments.shop.find_aloud()? } else { None };
    let description = Description::load(shop.as_ref().map_or(&arguments.files, |config| &config.profile))?;
    let shop = shop.filter(|config| config.control.is_some());
    let fit = |config| profile_fit::from_history(config, &description.machine);
    let suggestion = shop.as_ref().and_then(|config| {
        fit(config).inspect_err(|refusal| log::warn!("the real cycle times are not used: {refusal}")).ok()?
    });
    let shown = if arguments.json {
        let mut json = as_json(&description);
        json["suggested"] = json!(suggestion);
        format!("{json:#}\n")
    } else {
        let advice = suggestion.zip(shop).map(|(found, config)| profile_fit::in_words(&found, config.shown_units()));
        as_text(&description) + &advice.unwrap_or_default()
    };
    // A reader that has gone away, such as `head`, has had all that it wanted.
    let _ = std::io::stdout().write_all(shown.as_bytes());
    Ok(ExitCode::SUCCESS)
}

fn as_json(Description { machine, used, unused }: &Description) -> serde_json::Value {
    let values = used.iter().chain(unused).map(|entry| {
        let status = match entry.trust {
            Trust::Stated => "used",
            Trust::Typical => "used-unconfirmed",
            Trust::AwaitingConfirmation => "awaiting-confirmation",
            Trust::ShownOnly => "shown-only",
        };
        json!({ "key": entry.key.to_string(), "value": entry.value_text(), "source": entry.source, "status": status })
    });
    json!({
        "name": machine.name,
        "units": machine.units,
        "travel_mm": [machine.travel_mm.x, machine.travel_mm.y, machine.travel_mm.z],
        "rapid_feed_mm_min": machine.rapid_feed_mm_min,
        "max_feed_mm_min": machine.max_feed_mm_min,
        "acceleration_mm_s2": machine.acceleration_mm_s2,
        "max_spindle_rpm": machine.max_spindle_rpm,
        "tool_pockets": machine.tool_pockets,
        "values": values.collect::<Vec<_>>(),
    })
}

fn as_text(Description { machine, used, unused }: &Description) -> String {
    let row = |entry: &Entry| row(entry, machine.units);
    let mut text: String = used.iter().map(row).collect();
    let (waiting, shown): (Vec<_>, Vec<_>) =
        unused.iter().partition(|entry| entry.trust == Trust::AwaitingConfirmation);
    if !shown.is_empty() {
        text.push_str("\nShown only, to compare with the control's screens:\n");
        text.extend(shown.into_iter().map(row));
    }
    if !waiting.is_empty() {
        text.push_str("\nNot relied on, because the way the backup stores these is unconfirmed:\n");
        text.extend(waiting.iter().copied().map(row));
        let mut groups: Vec<String> = waiting.iter().map(|entry| entry.key.group()).collect();
        groups.dedup();
        text.push_str("\nCompare them with the control's screens, then name those that match in your profile:\n");
        text.push_str(&format!("confirm = {}\n", groups.join(", ")));
    }
    text
}

fn row(entry: &Entry, units: Units) -> String {
    let mut value = entry.value_text_in(units);
    let in_inches = |(suffix, unit)| Some((value.strip_suffix(suffix)?.parse::<f64>().ok()? / MM_PER_INCH, unit));
    if let Some((inches, unit)) = [(" mm", "in"), (" mm/min", "ipm")].into_iter().find_map(in_inches) {
        value = format!("{value} ({} {unit})", rounded(inches, if unit == "in" { 4 } else { 0 }));
    }
    let doubt = if entry.trust == Trust::Typical { ", unconfirmed" } else { "" };
    printable(&format!("{:26} {value:30} {}{doubt}", entry.key.to_string(), entry.source)) + "\n"
}
