//! `dripmill inspect`.

use super::shop::ShopAndFormat;
use crate::geometry::{Point3, Units};
use crate::job::{self, Inspection};
use crate::part::{Bottom, Countersink, Hole, Up};
use crate::plan::setups::sides_needed;
use crate::refusal::Refusal;
use crate::text::rounded;
use serde::Serialize;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  dripmill inspect bracket.step
  dripmill inspect mould.stl --job inch.yaml --json")]
pub struct Arguments {
    /// The part: STEP, STL, OBJ or 3MF
    part: PathBuf,
    /// The job file [default: the part's name with .yaml, if there is one]
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    output: ShopAndFormat,
}

/// In mm, in the part's frame.
#[derive(Serialize)]
struct Facts {
    size_mm: [f64; 3],
    /// It means little unless the part is closed.
    volume_mm3: f64,
    bodies: usize,
    body_details: Vec<BodyFacts>,
    closed: bool,
    holes: Vec<HoleFacts>,
    /// Empty for a part that cannot be planned as it is.
    sides: Vec<&'static str>,
    reachable_share: Option<f64>,
    mesh_error_mm: f64,
    notes: Vec<String>,
    warnings: Vec<String>,
    refusal: Option<String>,
}

#[derive(Serialize)]
struct BodyFacts {
    name: String,
    size_mm: [f64; 3],
    volume_mm3: f64,
    made: bool,
}

#[derive(Serialize)]
struct HoleFacts {
    at: [f64; 3],
    axis: [f64; 3],
    diameter_mm: f64,
    depth_mm: f64,
    bottom: &'static str,
    point_angle_deg: Option<f64>,
    countersink: Option<Countersink>,
    far_countersink: Option<Countersink>,
    sloped_entry: bool,
    crossed: bool,
    thread: Option<&'static str>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode, Refusal> {
    let defaults = arguments.output.shop.find_aloud()?.map(|config| config.job_defaults()).unwrap_or_default();
    let inspection = job::inspect(&arguments.part, arguments.job.as_deref(), &defaults)?;
    arguments.output.print(&facts(&inspection), |facts| lines(facts, &inspection))
}

fn numbers(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z].map(|mm| (mm * 1e6).round() / 1e6 + 0.0)
}

fn facts(part: &Inspection) -> Facts {
    let sides = part.job.as_ref().ok().map(sides_needed);
    let body = |(index, body): (usize, &job::Body)| BodyFacts {
        name: body.name.clone(),
        size_mm: numbers(body.bounds.size()),
        volume_mm3: body.volume_mm3,
        made: part.made.contains(&index),
    };
    let made = || part.made.iter().map(|index| &part.bodies[*index]);
    Facts {
        size_mm: numbers(part.size_mm),
        volume_mm3: made().map(|body| body.volume_mm3).sum(),
        bodies: part.bodies.len(),
        body_details: part.bodies.iter().enumerate().map(body).collect(),
        closed: made().all(|body| body.closed),
        holes: part.holes.iter().map(hole_facts).collect(),
        sides: sides.iter().flat_map(|sides| &sides.ups).map(|up| up.name()).collect(),
        reachable_share: sides.map(|sides| sides.share),
        mesh_error_mm: part.mesh_error_mm,
        notes: part.notes.clone(),
        warnings: part.warnings.clone(),
        refusal: part.job.as_ref().err().map(Refusal::to_string),
    }
}

fn hole_facts(hole: &Hole) -> HoleFacts {
    let (bottom, point_angle_deg) = match hole.bottom {
        Bottom::Through => ("through", None),
        Bottom::Flat => ("flat", None),
        Bottom::Cone { angle_deg } => ("cone", Some(angle_deg)),
        Bottom::Other => ("other", None),
    };
    let [diameter_mm, depth_mm, _] = numbers(Point3::new(hole.diameter_mm, hole.depth_mm, 0.0));
    HoleFacts {
        at: numbers(hole.at),
        axis: numbers(hole.axis),
        diameter_mm,
        depth_mm,
        bottom,
        point_angle_deg,
        countersink: hole.countersink,
        far_countersink: hole.far_countersink,
        sloped_entry: hole.sloped_entry,
        crossed: hole.crossed,
        thread: hole.thread.map(|thread| thread.name),
    }
}

fn lines(facts: &Facts, part: &Inspection) -> Vec<String> {
    let units = part.shown_units;
    let mut rows = vec![("Size", units.size(part.size_mm))];
    rows.push(("Volume", if facts.closed { units.volume(facts.volume_mm3) } else { "none: the mesh is open".into() }));
    rows.push(("Bodies", facts.bodies.to_string()));
    for (index, body) in part.bodies.iter().enumerate().filter(|_| facts.bodies > 1) {
        let left_out = if part.made.contains(&index) { "" } else { ", not made" };
        let name = if body.name.is_empty() { String::new() } else { format!("{}, ", body.name) };
        rows.push(("", format!("{}: {name}{}{left_out}", index + 1, units.size(body.bounds.size()))));
    }
    rows.push(("Holes", part.holes.len().to_string()));
    let mut kinds: Vec<(String, usize)> = Vec::new();
    for words in part.holes.iter().map(|hole| in_words(hole, units)) {
        match kinds.iter_mut().rev().find(|(kind, _)| *kind == words) {
            Some((_, count)) => *count += 1,
            None => kinds.push((words, 1)),
        }
    }
    rows.extend(kinds.into_iter().map(|(words, count)| ("", format!("{count} x {words}"))));
    if let Some(share) = facts.reachable_share {
        let percent = rounded((share * 1000.0).floor() / 10.0, 1);
        rows.push(("Sides", format!("{}, from which the crib reaches about {percent}% of it", facts.sides.join(", "))));
    }
    rows.extend(facts.warnings.iter().map(|warning| ("Warning", warning.clone())));
    rows.extend(facts.notes.iter().map(|note| ("Note", note.clone())));
    rows.extend(facts.refusal.iter().map(|refusal| ("Problem", refusal.clone())));
    rows.into_iter().map(|(heading, text)| format!("{heading:<9}{text}")).collect()
}

fn in_words(hole: &Hole, units: Units) -> String {
    let depth = units.length(hole.depth_mm);
    let side = Up::ALL.into_iter().find(|up| up.turn(hole.axis).z < -0.99999);
    let mut words = vec![
        units.length(hole.diameter_mm),
        match hole.bottom {
            Bottom::Through => format!("through {depth}"),
            Bottom::Flat => format!("{depth} deep to a flat"),
            Bottom::Cone { angle_deg } => format!("{depth} deep to a {angle_deg}° cone"),
            Bottom::Other => format!("{depth} deep"),
        },
        side.map_or("at an angle".into(), |side| format!("from {}", side.name())),
    ];
    let sunk = |sink: Countersink| format!("countersunk {}° to {}", sink.angle_deg, units.length(sink.diameter_mm));
    words.extend(hole.countersink.map(sunk));
    words.extend(hole.far_countersink.map(|sink| format!("far end {}", sunk(sink))));
    words.extend(hole.sloped_entry.then(|| "on a slope".into()));
    words.extend(hole.crossed.then(|| "crossed".into()));
    words.extend(hole.thread.map(|thread| format!("probably {}", thread.name)));
    words.join(", ")
}
