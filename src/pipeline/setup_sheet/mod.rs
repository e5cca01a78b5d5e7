//! `setup.html`: a printed page for each set-up, with all that the operator needs to load the machine.

mod drawing;
mod measures;
mod scene;

use super::machining::Machined;
use super::report::{Report, ToolDetails};
use super::reporting;
use crate::cutter::Shape;
use crate::geometry::Box3;
use crate::job::Job;
use crate::machine::work_offset_name;
use crate::refusal::{Refusal, printable};
use crate::text::{duration_in_words, rounded};
use base64::Engine;
use measures::Measures;
use minijinja::{Environment, Value, context};
use rayon::prelude::*;

/// More would run onto a second page. The report has them all.
const MOST_KEEP_OUTS: usize = 4;

fn cannot_make(error: impl std::fmt::Display) -> Refusal {
    Refusal::new(format!("the set-up sheet cannot be made: {error}"), "report this as a fault in dripmill")
}

/// `stock_pictures` has a PNG of each set-up's stock from above. The sheet needs no other file.
pub fn html(report: &Report, setups: &[Machined], stock_pictures: &[Vec<u8>]) -> Result<String, Refusal> {
    let (measures, texts) =
        (Measures(report.program.units), |texts: &[String]| Vec::from_iter(texts.iter().map(|text| printable(text))));
    let pages = stock_pictures.par_iter().enumerate().map(|(index, picture)| page(report, setups, index, picture));
    let values = context! {
        name => printable(&report.part),
        machine => printable(&report.machine),
        job_number => report.job_number,
        extent => report.extent(),
        unit => measures.0.symbol(),
        quantity => report.quantity,
        whole_cycle => duration_in_words(report.seconds),
        part => measures.size(report.part_bounds),
        blank => report.blank_in_words.clone(),
        tolerance => measures.0.number(report.tolerance_mm),
        standoff => measures.0.number(report.quality.standoff_mm),
        pages => pages.collect::<Result<Vec<_>, _>>()?,
        warnings => texts(&report.warnings),
        missing => texts(&report.missing),
        notes => texts(&report.notes),
    };
    // The name's ending turns on HTML escaping.
    Environment::new().render_named_str("setup.html", include_str!("sheet.html"), values).map_err(cannot_make)
}

fn page(report: &Report, setups: &[Machined], index: usize, stock_picture: &[u8]) -> Result<Value, Refusal> {
    let (measures, job, setup) = (Measures(report.program.units), &setups[index].job, &report.setups[index]);
    let keep_out = |solid: &Box3| {
        let [min, max] = [solid.min, solid.max].map(|at| [at.x, at.y, at.z].map(|mm| measures.to_places(mm, 2)));
        format!("X {} to {}, Y {} to {}, below Z {}", min[0], max[0], min[1], max[1], max[2])
    };
    let own_boxes = if setup.holding.is_empty() { &job.keep_out[..] } else { &[] };
    let tools = reporting::tool_details(&setups[index..=index], &[]);
    let lowest_mm = tools.iter().map(|tool| tool.lowest_z_mm).fold(job.floor_mm, f64::min);
    let operations = report.operations.iter().filter(|operation| operation.setup == index + 1).map(|operation| {
        context! {
            number => operation.number,
            name => operation.name.clone(),
            region => operation.region.clone(),
            tool => operation.tool,
            line => operation.first_line,
            time => duration_in_words(operation.seconds),
        }
    });
    Ok(context! {
        program => setup.program.clone(),
        program_number => format!("O{:05}", setup.program_number),
        lines => setup.lines,
        cycle => duration_in_words(setup.seconds),
        stock => measures.size(job.stock),
        up => setup.up.clone(),
        turn => setup.turn.clone(),
        holding => setup.holding.clone(),
        work_offset => work_offset_name(job.work_offset),
        zero => setup.zero.clone(),
        floor => measures.0.number(job.floor_mm),
        drill_floor => (lowest_mm < job.floor_mm - 0.01).then(|| measures.to_places(lowest_mm, 2)),
        under_floor => measures.to_places(job.floor_mm - job.stock.min.z, 2),
        has_grip => setup.holding.is_empty() && job.floor_mm > job.stock.min.z + 0.01,
        has_fixture => !job.keep_out.is_empty(),
        keep_out => own_boxes.iter().take(MOST_KEEP_OUTS).map(keep_out).collect::<Vec<_>>(),
        more_keep_out => own_boxes.len().saturating_sub(MOST_KEEP_OUTS),
        scene => scene::view(job, uncut(&setups[..index], job)).map_err(cannot_make)?,
        views => drawing::views(job, measures),
        picture => base64::engine::general_purpose::STANDARD.encode(stock_picture),
        tools => tools.iter().map(|details| tool(details, job, measures)).collect::<Vec<_>>(),
        operations => operations.collect::<Vec<_>>(),
    })
}

/// The stock that lies under the floors of all earlier set-ups, in the frame of `job`.
fn uncut(earlier: &[Machined], job: &Job) -> Option<Box3> {
    earlier.iter().try_fold(job.stock, |uncut, Machined { job: before, .. }| {
        let under = Box3 { max: before.stock.max.with_z(before.floor_mm.max(before.stock.min.z)), ..before.stock };
        scene::overlap(uncut, before.part_to_work.inverse().then(&job.part_to_work).apply_to_box(under))
    })
}

fn tool(tool: &ToolDetails, job: &Job, measures: Measures) -> Value {
    let pitch_mm = job.crib.tool(tool.number).and_then(|tool| tool.pitch_mm);
    let detail = match (tool.shape, pitch_mm) {
        (Shape::Bull, _) => format!(" R{}", measures.0.number(tool.corner_radius_mm)),
        (_, Some(pitch_mm)) => format!(", pitch {}", measures.0.number(pitch_mm)),
        _ => String::new(),
    };
    let optional = |mm: Option<f64>| mm.map(|mm| measures.to_places(mm, 2)).unwrap_or_default();
    context! {
        number => tool.number,
        cutter => format!("Ø{} {}{detail}", measures.0.number(tool.diameter_mm), tool.shape.name()),
        flutes => measures.to_places(tool.flute_length_mm, 2),
        stickout => optional(tool.stickout_mm),
        holder => optional(tool.holder_diameter_mm),
        rpm => rounded(tool.spindle_rpm, 0),
        feed => measures.to_places(tool.feed_mm_min, 0),
        plunge => measures.to_places(tool.plunge_feed_mm_min, 0),
        lowest => measures.to_places(tool.lowest_z_mm, 2),
        time => duration_in_words(tool.seconds),
    }
}
