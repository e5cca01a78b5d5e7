//! `dripmill emulate --ngc`: a Next Generation Control on loopback, and someone to work it.

use crate::dnc::Punched;
use crate::geometry::Point3;
use crate::machine::{WORK_OFFSETS, work_offset_name};
use crate::network::Activity;
use crate::network::emulator::{Ngc, Panel, Ports};
use crate::refusal::{Refusal, printable};
use crate::store::cannot_read;
use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::channel;
use std::time::{Duration, SystemTime};

const LOOK_EVERY: Duration = Duration::from_millis(100);
/// Between choosing a program and Cycle Start, and between its end and the next.
const TURNAROUND: Duration = Duration::from_secs(3);
const KEYS: &str = "length TOOL VALUE, diameter TOOL VALUE, offset G54 X Y Z, select FILE, start, hold, alarm, reset, \
                    off or on";

#[derive(clap::Args)]
#[group(id = "networked")]
#[command(next_help_heading = "Next Generation Control")]
pub struct Arguments {
    /// Answer Q commands and MTConnect on 127.0.0.1, in place of a serial port
    #[arg(long)]
    pub ngc: bool,
    /// Run each program that appears in this folder, as from a Net Share
    #[arg(long, value_name = "DIR", requires = "ngc")]
    share: Option<PathBuf>,
    /// The port for Q commands; 0 is any free one
    #[arg(long, value_name = "PORT", default_value_t = 0, requires = "ngc")]
    query_port: u16,
    /// The port for MTConnect; 0 is any free one
    #[arg(long, value_name = "PORT", default_value_t = 0, requires = "ngc")]
    mtconnect_port: u16,
    /// Run cycles this many times as fast as they report
    #[arg(long, value_name = "TIMES", default_value_t = 1, requires = "ngc")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    speed: u16,
    /// Ignore each connection's first query, and repeat old replies among the right ones
    #[arg(long, requires = "ngc")]
    stutter: bool,
}

pub struct Operator {
    pub is_idle: bool,
    pub stops_after_one: bool,
    pub save: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, panel: Panel, operator: &Operator) -> Result<ExitCode, Refusal> {
    let ports = Ports { queries: arguments.query_port, mtconnect: arguments.mtconnect_port };
    let ngc = Ngc::spawn(panel, ports, arguments.speed.into(), arguments.stutter)?;
    // Whoever wanted the addresses may since have closed the pipe.
    writeln!(std::io::stdout(), "control: {{ queries: '{}', mtconnect: '{}' }}", ngc.queries, ngc.mtconnect).ok();
    log::info!("emulating a Next Generation Control; type {KEYS}");
    let (typist, typed) = channel();
    std::thread::spawn(move || std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| typist.send(line)));
    let share = arguments.share.as_deref();
    let (mut already_run, mut parts) = (HashSet::new(), 0);
    loop {
        for line in typed.try_iter().filter(|line| !line.trim().is_empty()) {
            match press(&mut ngc.panel(), &line, share.unwrap_or(Path::new(".")), operator) {
                Ok(()) => log::info!("done: {}", printable(&line)),
                Err(refusal) => log::warn!("{refusal}"),
            }
        }
        let panel = ngc.panel();
        let ((cycles, seconds), activity) = (panel.cycles(), panel.activity());
        drop(panel);
        if std::mem::replace(&mut parts, cycles) != cycles {
            log::info!("M30 after {seconds:.0} s");
            std::thread::sleep(TURNAROUND);
            if operator.stops_after_one {
                return Ok(ExitCode::SUCCESS);
            }
        } else if let Some(share) = share.filter(|_| !operator.is_idle && activity == Activity::Idle)
            && let Some((_, path)) = programs_in(share).into_iter().find(|program| already_run.insert(program.clone()))
        {
            let selected = select(&mut ngc.panel(), &path, operator);
            if selected.inspect_err(|refusal| log::warn!("{refusal}")).is_ok() {
                std::thread::sleep(TURNAROUND);
                ngc.panel().cycle_start();
                log::info!("CYCLE START");
            }
        }
        std::thread::sleep(LOOK_EVERY);
    }
}

/// Oldest first. A subprogram has no M30.
fn programs_in(share: &Path) -> Vec<(SystemTime, PathBuf)> {
    let paths = std::fs::read_dir(share).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_program = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("nc"))
            && std::fs::read(path).is_ok_and(|text| memchr::memmem::find(&text, b"M30").is_some())
    };
    let dated = paths.filter(is_program).filter_map(|path| Some((path.metadata().ok()?.modified().ok()?, path)));
    let mut programs = Vec::from_iter(dated);
    programs.sort();
    programs
}

fn select(panel: &mut Panel, path: &Path, operator: &Operator) -> Result<(), Refusal> {
    let bytes = std::fs::read(path).map_err(|error| cannot_read(path, error))?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if !panel.select(&name, &bytes) {
        return Err(Refusal::new("a program cannot be selected in mid-cycle", "type `reset` first"));
    }
    log::info!("selected {}", printable(&name));
    operator.save.as_ref().map_or(Ok(()), |folder| Punched { bytes, complete: true }.save_in(folder).map(drop))
}

/// Values are in the control's units.
fn press(panel: &mut Panel, line: &str, share: &Path, operator: &Operator) -> Result<(), Refusal> {
    let unknown =
        || Refusal::new(format!("`{}` is not understood", crate::text::excerpt(line)), format!("type {KEYS}"));
    let scale = panel.machine.units.mm_per_unit();
    let mm =
        |word: &str| word.parse().ok().map(|value: f64| value * scale).filter(|mm| mm.is_finite()).ok_or_else(unknown);
    match Vec::from_iter(line.split_whitespace())[..] {
        [table @ ("length" | "diameter"), tool, value] => {
            let table = if table == "length" { &mut panel.lengths_mm } else { &mut panel.diameters_mm };
            let tool = tool.trim_start_matches(['T', 't']).parse::<usize>().ok();
            *tool.and_then(|tool| table.get_mut(tool)).ok_or_else(unknown)? = mm(value)?;
        }
        ["offset", ref name @ .., x, y, z] => {
            let index = (1..WORK_OFFSETS).find(|index| work_offset_name(*index).eq_ignore_ascii_case(&name.join(" ")));
            panel.work_mm[index.ok_or_else(unknown)?] = Point3::new(mm(x)?, mm(y)?, mm(z)?);
        }
        ["select", ref name @ ..] => select(panel, &share.join(name.join(" ")), operator)?,
        ["start"] => panel.cycle_start(),
        ["hold"] => panel.feed_hold(),
        ["alarm"] => panel.alarm(),
        ["reset"] => panel.reset(),
        [switch @ ("on" | "off")] => panel.is_on = switch == "on",
        _ => return Err(unknown()),
    }
    Ok(())
}
