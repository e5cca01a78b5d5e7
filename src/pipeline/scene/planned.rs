//! The scene of a planned job. Tools and holding come from its report, since the shop's files may have changed.

use super::Outline;
use super::path::Tracer;
use super::types::{Scene, Setup, ShownOperation, ShownTool};
use crate::cutter::{Crib, Profile, Shape, Tool};
use crate::gcode::read;
use crate::geometry::{Box3, Placement};
use crate::job::{Blank, Job};
use crate::machine::Machine;
use crate::part::Mesh;
use crate::pipeline::rest::Cut;
use crate::pipeline::{Report, ToolDetails};
use crate::sim;

/// A part whose box is further than this from the report's has been read differently since.
const SAME_PLACE_MM: f64 = 0.01;

/// `programs` are the name and text of each set-up's, in order. Without the `job` there is no part to compare with.
/// `past` has cut the stock already, if the job is the rest of another.
pub fn of_plan(
    report: &Report,
    past: &[Cut],
    programs: &[(String, String)],
    job: Option<&Job>,
    machine: &Machine,
) -> Scene {
    let is_as_planned = |part: Box3| {
        part.min.distance(report.part_bounds.min).max(part.max.distance(report.part_bounds.max)) < SAME_PLACE_MM
    };
    let first =
        job.map(|job| Job { stock: report.stock, tolerance_mm: report.tolerance_mm, ..report.job_of_setup(1, job) });
    let mut scene = match first.filter(|first| first.mesh.bounds().is_some_and(is_as_planned)) {
        Some(first) => Scene::of_job(&first),
        None => {
            let note = "The part is not drawn, because the shop's files no longer read it as they did for this plan.";
            Scene { blank: Some(Blank::Block(report.stock)), notes: vec![note.into()], ..Scene::default() }
        }
    };
    let tools: Vec<Tool> = report.tool_details.iter().map(tool).collect();
    let shown = |(details, tool): (&ToolDetails, &Tool)| ShownTool {
        number: tool.number,
        label: job
            .filter(|_| tool.shape != Shape::Tap)
            .map_or(details.label.clone(), |job| tool.label(job.shown_units)),
        colour: Some(details.colour.clone()),
        outline: Outline::of(tool),
    };
    scene.tools = report.tool_details.iter().zip(&tools).map(shown).collect();
    scene.shows_gouges = !report.verified;
    // Of a plan that failed, only the last program is kept.
    let skipped = report.setups.len().saturating_sub(programs.len());
    if skipped > 0 {
        scene
            .notes
            .push(format!("This is set-up {}, drawn on the whole blank without the cuts before it.", skipped + 1));
    }
    let from_first = report.setups.first().map(|first| Placement::from(first.part_to_work).inverse());
    let earlier = past.iter().map(|cut| {
        let run: String = cut.program.split_inclusive('\n').take(cut.lines).collect();
        setup(&cut.report, cut.setup.saturating_sub(1), &run, from_first, machine)
    });
    let own = (skipped..).zip(programs).map(|(index, (name, program))| Setup {
        program: Some(name.clone()),
        ..setup(report, index, program, from_first, machine)
    });
    (scene.setups, scene.past_setups) = (earlier.chain(own).collect(), past.len());
    scene.carve(report.tolerance_mm, (report.setups.len() <= 1).then_some(report.floor_mm));
    for (setup, number) in scene.setups.iter_mut().skip(past.len()).zip(skipped + 1..) {
        let points = setup.path.as_ref().map_or(&[][..], |path| &path.points);
        let own = report.operations.iter().filter(|operation| operation.setup == number);
        let operations = own.map(|operation| ShownOperation {
            name: [operation.name.as_str(), &operation.region].join(", ").trim_end_matches(", ").into(),
            tool: operation.tool,
            point: points.partition_point(|point| point.line < operation.first_line).min(points.len() - 1),
        });
        setup.operations = operations.collect();
        if setup.operations.is_empty() {
            setup.divide_by_tool(&scene.tools);
        }
    }
    scene
}

/// `from_first` leads from the scene's frame to the part's.
fn setup(report: &Report, index: usize, program: &str, from_first: Option<Placement>, machine: &Machine) -> Setup {
    // A report of the first format describes its one set-up at the top.
    let (mut setup, stock, seconds) = match from_first.zip(report.setups.get(index)) {
        Some((from_first, own)) => {
            let placement = from_first.then(&own.part_to_work.into());
            (Setup::held(placement, own.jaws.map(|jaws| jaws.map(Box3::from)), &own.keep_out), own.stock, own.seconds)
        }
        None => (Setup::held(Placement::IDENTITY, None, &report.keep_out), report.stock, report.seconds),
    };
    let machine = Machine { units: report.program.units, ..machine.clone() };
    let keep_out = [&setup.jaws[..], &setup.keep_out].concat();
    let job = Job { keep_out, ..Job::new(Mesh::default(), stock, Crib::default(), machine) };
    let options = sim::reading_options(&job);
    let mut tracer = Tracer::new(&job.machine, options.home_z_mm);
    let reading = read::interpret(program.as_bytes(), &options, &mut tracer);
    setup.marks.extend(reading.diagnostics.into_iter().filter(|_| report.verified));
    Setup { tools: report.tool_details.iter().map(tool).collect(), path: Some(tracer.finish(seconds)), ..setup }
}

fn tool(details: &ToolDetails) -> Tool {
    let radius_mm = details.diameter_mm / 2.0;
    let profile = details.profile.unwrap_or(match details.shape {
        Shape::Cone => Profile::cone(radius_mm, 1.0),
        _ => Profile::bull(radius_mm, details.corner_radius_mm),
    });
    Tool {
        flute_length_mm: details.flute_length_mm,
        shank_diameter_mm: details.shank_diameter_mm,
        stickout_mm: details.stickout_mm,
        holder_diameter_mm: details.holder_diameter_mm,
        depth_of_cut_mm: details.depth_of_cut_mm,
        width_of_cut_mm: details.width_of_cut_mm,
        feed_mm_min: details.feed_mm_min,
        ..crate::pipeline::against_part::unrated(details.number, details.shape, profile)
    }
}
