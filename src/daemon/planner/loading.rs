//! All that the operator loads, clamps and measures for a job, in words that can be compared and shown.

use crate::cutter::{Crib, Tool};
use crate::geometry::{Box3, Point3, Units};
use crate::job::Job;
use crate::machine::work_offset_name;
use crate::pipeline::Report;
use crate::store::Loading;
use crate::text::rounded;

/// A tool that the crib lacks is listed too, so that its coming counts as a change.
pub(super) fn of_tools(numbers: &[u32], crib: &Crib, units: Units) -> Loading {
    let fact = |number| crib.tool(number).map_or("a tool that the crib lacks".into(), |tool| describe(tool, units));
    numbers.iter().map(|&number| (format!("T{number}"), fact(number))).collect()
}

fn describe(tool: &Tool, units: Units) -> String {
    let label = tool.label(units);
    let lengths = [
        ("diameter", Some(tool.diameter_mm())),
        ("corner", Some(tool.profile.arc_radius_mm).filter(|mm| *mm > 0.0)),
        ("pitch", tool.pitch_mm),
        ("flutes", Some(tool.flute_length_mm)),
        ("shank", tool.shank_diameter_mm),
        ("stickout", tool.stickout_mm),
        ("holder", tool.holder_diameter_mm),
    ];
    let lengths = lengths.iter().filter_map(|(name, mm)| Some(format!("{name} {}", units.length((*mm)?))));
    format!("{} ({})", label.split_once(' ').map_or("", |(_, cutter)| cutter), Vec::from_iter(lengths).join(", "))
}

/// What the job file and the shop's defaults settle, before any set-up is chosen.
pub(super) fn of_job(job: &Job) -> Loading {
    let units = job.shown_units;
    let axes =
        job.part_to_work.rows().map(|row| row[..3].iter().map(|it| rounded(*it, 4)).collect::<Vec<_>>().join(" "));
    let facts = [
        ("The material", job.material.name().into()),
        ("The stock", extent(job.stock, units)),
        ("The part", job.mesh.bounds().map(|bounds| extent(bounds, units)).unwrap_or_default()),
        ("The part's turn", format!("[{}]", axes.join(", "))),
        ("The floor", format!("Z {}", units.length(job.floor_mm))),
        ("The work offset", work_offset_name(job.work_offset)),
        ("What must be kept clear", extents(&job.keep_out, units)),
    ];
    facts.into_iter().map(|(name, fact)| (name.to_owned(), fact)).collect()
}

pub(super) fn of_plan(job: &Job, report: &Report) -> Loading {
    let units = job.shown_units;
    let mut loading = of_job(job);
    loading.extend(of_tools(&report.tools, &job.crib, units));
    loading.insert("The number of set-ups".into(), report.setups.len().to_string());
    for (number, setup) in
        (1..).zip(&report.setups).filter(|(_, setup)| setup.jaws.is_some() || report.setups.len() > 1)
    {
        let facts = [
            ("side up", setup.up.clone()),
            ("stock", extent(setup.stock, units)),
            ("jaws and clamps", extents(&setup.keep_out, units)),
            ("holding", format!("\"{}\"", setup.holding)),
            ("zero", format!("\"{}\"", setup.zero)),
            ("turn", format!("\"{}\"", setup.turn)),
        ];
        loading.extend(facts.map(|(name, fact)| (format!("In set-up {number}, the {name}"), fact)));
    }
    loading
}

fn extent(solid: Box3, units: Units) -> String {
    let range = |axis: &str, of: fn(Point3) -> f64| {
        format!("{axis} {}..{}", units.number(of(solid.min)), units.length(of(solid.max)))
    };
    format!("[{}, {}, {}]", range("X", |at| at.x), range("Y", |at| at.y), range("Z", |at| at.z))
}

fn extents(solids: &[Box3], units: Units) -> String {
    match solids {
        [] => "nothing".into(),
        _ => Vec::from_iter(solids.iter().map(|solid| extent(*solid, units))).join(" and "),
    }
}

/// One sentence for each difference.
pub(super) fn changes(before: &Loading, now: &Loading) -> Vec<String> {
    let is_tool = |name: &str| name.strip_prefix('T').is_some_and(|number| number.parse::<u32>().is_ok());
    let changed = now.iter().filter_map(|(name, fact)| match before.get(name) {
        Some(old) => (old != fact).then(|| format!("{name} changed from {old} to {fact}.")),
        None if is_tool(name) => Some(format!("{name} is now needed: {fact}.")),
        None => Some(format!("{name} is now {fact}.")),
    });
    let gone = before.iter().filter(|(name, _)| !now.contains_key(*name)).map(|(name, old)| match is_tool(name) {
        true => format!("{name} is no longer used."),
        false => format!("{name} is no longer {old}."),
    });
    changed.chain(gone).collect()
}
