//! `dripmill plan`.

use super::progress_bar::Bar;
use super::shop::Shop;
use crate::job;
use crate::maps::{DeviceChoice, Means};
use crate::pipeline::{self, Report};
use crate::progress::Progress;
use crate::refusal::{Refusal, printable};
use crate::text::duration_in_words;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill plan bracket.stl --out bracket
  dripmill plan mould.stl --job fine.yaml --config shop/dripmill.yaml --out mould --json

A program that fails verification is written as rejected.txt, never as program.nc. With `setups` in the job
file there is a program for each set-up: program.nc, program-2.nc and so on.")]
pub struct Arguments {
    /// The part: STEP, STL, OBJ or 3MF
    part: PathBuf,
    /// The folder for the programs, report.json, setup.html and the pictures. Earlier results in it are removed
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The job file [default: the part's name with .yaml, if there is one]
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    shop: Shop,
    /// Where the data-parallel work is done. The program is the same on all
    #[arg(long, default_value = "auto")]
    device: DeviceChoice,
    /// Keep what each tool can reach in this folder, and use what earlier plans kept there. The program is the same
    #[arg(long, value_name = "DIR")]
    reuse: Option<PathBuf>,
    /// Print report.json in place of the summary
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let Arguments { part, out, job: job_file, shop, device, reuse, json } = arguments;
    // First, so that however this run ends, nobody takes the last job's program for this one's.
    pipeline::clear_results(&out)?;
    let defaults = shop.find_aloud()?.map(|config| config.job_defaults()).unwrap_or_default();
    let job = job::load(&part, job_file.as_deref(), &defaults)?;
    let bar = Bar::start();
    let outcome = pipeline::make(&job, Means { device, reuse_folder: reuse.as_deref() }, &bar)
        .map_err(|refusal| refusal.in_file(&part))?;
    bar.checkpoint("writing the results", 0.0)?;
    let written = outcome.write_to(&out);
    drop(bar);

    let report = &outcome.report;
    // A closed pipe loses only this copy: the results are in their files.
    let print = |text: String| drop(writeln!(std::io::stdout(), "{text}"));
    if json && (written.is_ok() || !report.verified) {
        print(report.to_json());
    } else if written.is_ok() {
        print(summary(report, &out));
    }
    for fault in report.verification.faults.iter().skip(1) {
        log::error!("{}{}", fault.line.map(|line| format!("line {line}: ")).unwrap_or_default(), fault.message);
    }
    written.map(|()| ExitCode::SUCCESS)
}

fn summary(report: &Report, out: &Path) -> String {
    let (units, count) = (report.shown_units, report.setups.len());
    let mut lines = vec![format!(
        "{}: verified to {}, and {}. Cycle time {}{}.",
        report.part,
        units.length(report.tolerance_mm),
        report.extent(),
        duration_in_words(report.seconds),
        if count > 1 { format!(" in {count} set-ups") } else { String::new() }
    )];
    lines.push(format!("Stock: {}", report.blank_in_words));
    for (index, setup) in report.setups.iter().enumerate() {
        let (number, time) = (setup.program_number, duration_in_words(setup.seconds));
        lines.push(format!("{}: O{number:05}, {} up, {} lines, {time}", setup.program, setup.up, setup.lines));
        let sentences = [&setup.turn, &setup.holding, &setup.zero].into_iter().filter(|text| !text.is_empty());
        lines.extend(sentences.map(|text| format!("  {text}")));
        lines.extend(report.operations.iter().filter(|operation| operation.setup == index + 1).map(|operation| {
            let work = format!(
                "{}{}{}",
                operation.name,
                if operation.region.is_empty() { "" } else { ": " },
                operation.region
            );
            format!("  {:>3}. T{:<3} {work:<44} {:>7.1} s", operation.number, operation.tool, operation.seconds)
        }));
    }
    lines.push("Tools:".into());
    lines.extend(report.tool_details.iter().map(|tool| {
        let roles = tool.seconds_by_role;
        format!(
            "  {:<22} {:>7.1} s: roughing {:.1}, finishing {:.1}, entries {:.1}, links {:.1}",
            tool.label, tool.seconds, roles.roughing, roles.finishing, roles.entry, roles.link
        )
    }));
    lines.push(format!("  {:<22} {:>7.1} s", "tool changes", report.tool_change_seconds));
    let standoff = units.length(report.quality.standoff_mm);
    lines.push(format!("Where tools reach, the most stock measured on the part is {standoff}."));
    if !report.missing.is_empty() {
        lines.push("Not finished:".into());
        lines.extend(report.missing.iter().map(|sentence| format!("  {sentence}")));
    }
    lines.extend(report.notes.iter().cloned());
    lines.extend(report.warnings.iter().map(|warning| format!("Warning: {warning}")));
    let written = if count > 1 { format!("{count} programs") } else { "the program".into() };
    lines.push(format!("Wrote {written} and the set-up sheet, setup.html, to {}.", out.display()));
    Vec::from_iter(lines.iter().map(|line| printable(line))).join("\n")
}
