//! Whole parts, from the mesh to every program.

use super::machining::Machined;
use super::setup_report::BlankShape;
use super::{Outcome, Report, make, shortfall};
use crate::gcode::post;
use crate::geometry::{Placement, Point3};
use crate::job::{Blank, Holding, Job, Setups};
use crate::maps::{Cpu, DeviceChoice, Means};
use crate::part::Up::{self, MinusZ, PlusX, PlusY, PlusZ};
use crate::plan::Workpiece;
use crate::plan::setups::Study;
use crate::plan::setups::tests::parts::{block, egg, hole, plate, pocket, rounded_rectangle, whole};
use crate::progress::Silent;
use crate::sim;

fn made(job: &Job) -> Outcome {
    let outcome = make(job, Means::only(DeviceChoice::Cpu), &Silent).unwrap();
    assert_eq!(outcome.refusal(), None);
    outcome
}

fn says(report: &Report, words: &[&str]) -> bool {
    report.missing.iter().any(|sentence| words.iter().all(|word| sentence.contains(word)))
}

#[test]
fn a_two_sided_part_is_finished_and_its_programs_pass_again_from_the_report() {
    let cavities = [
        pocket(PlusZ, [10.0, 8.0], 3.0, Some(2.0)),
        pocket(MinusZ, [9.0, 9.0], 3.0, Some(1.0)),
        hole(PlusZ, [9.0, 0.0], 3.0, None),
    ];
    let (job, folder) = (whole(block([26.0, 16.0, 6.0], &cavities)), tempfile::tempdir().unwrap());
    made(&job).write_to(folder.path()).unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let report: Report = serde_json::from_str(&read("report.json")).unwrap();
    assert!(
        report.finished_share > Some(0.995) && report.holes.len() == 1 && report.holes[0].made,
        "{:?}",
        report.missing
    );
    assert_eq!((report.setups.len(), read("setup.html").matches("<section").count()), (2, 2));

    let mut stock = Workpiece::blank(&report.job_of_setup(1, &job)).verified;
    for (index, setup) in report.setups.iter().enumerate() {
        let (program, job) = (read(&setup.program), report.job_of_setup(index + 1, &job));
        let (verdict, left) = sim::verify_setup(&program, &job, &stock, &Silent).unwrap();
        assert!(verdict.faults.is_empty() && program.contains(&format!("O{:05}", 1000 + index)));
        for operation in report.operations.iter().filter(|operation| operation.setup == index + 1) {
            let heading = program.lines().nth(operation.first_line - 1).unwrap();
            assert!(heading.starts_with(&format!("(OP {} ", operation.number)), "{heading}");
        }
        stock = left;
    }
}

#[test]
fn a_side_hole_gets_its_set_up_or_is_named_with_its_side() {
    let job = whole(block([20.0, 16.0, 12.0], &[hole(PlusX, [0.0; 2], 6.0, Some(5.0))]));
    let report = made(&job).report;
    assert!(report.finished_share > Some(0.99) && report.setups.iter().any(|setup| setup.up == "+x"));

    let report = made(&Job { setups: Setups::Single, ..job }).report;
    assert!(says(&report, &["1 hole needs a set-up with +x up"]), "{:?}", report.missing);
    assert!(says(&report, &["mm³", "+x up"]) && says(&report, &["`setups: auto`"]), "{:?}", report.missing);
    assert!(report.finished_share < Some(0.8) && !report.holes[0].made && report.extent().contains('%'));
}

#[test]
fn what_the_crib_cannot_make_is_named_with_the_tool_that_would() {
    let holes = [-9.0, 9.0].map(|x| hole(PlusZ, [x, 0.0], 2.5, None));
    let report =
        made(&whole(block([26.0, 16.0, 6.0], &[&holes[..], &[pocket(PlusZ, [10.0, 10.0], 1.0, Some(4.0))]].concat())))
            .report;
    assert!(says(&report, &["2 holes need a 2.5 mm drill"]), "{:?}", report.missing);
    assert!(says(&report, &["corners", "mm cutter"]), "{:?}", report.missing);
}

#[test]
fn a_part_in_a_frame_is_finished_but_for_its_tabs() {
    let report = made(&whole(egg(30.0, 5.0, &[pocket(MinusZ, [10.0, 7.0], 3.0, Some(1.0))]))).report;
    assert!(report.finished_share > Some(0.96) && says(&report, &["tabs"]) && report.warnings.is_empty());
}

#[test]
fn generated_parts_with_holes_on_several_sides_are_made_whole() {
    let count = std::env::var("DRIPMILL_WHOLE_PARTS").ok().and_then(|count| count.parse().ok()).unwrap_or(3);
    for seed in 0..count {
        let mut random = fastrand::Rng::with_seed(seed);
        let size = [20.0, 16.0, 14.0].map(|mm| mm + 4.0 * random.f64());
        let sides: Vec<Up> = Up::ALL.into_iter().filter(|side| *side == PlusY || random.bool()).collect();
        let cavity = |side: &Up| match random.u8(0..3) {
            0 => pocket(*side, [5.0 + random.f64(), 6.0], 2.4, Some(0.5 + 2.5 * random.f64())),
            _ => hole(*side, [random.f64(), random.f64()], 4.5 + random.f64(), Some(1.0 + 2.0 * random.f64())),
        };
        let report = made(&whole(block(size, &sides.iter().map(cavity).collect::<Vec<_>>()))).report;
        assert!(report.finished_share > Some(0.99), "seed {seed}: {:?}", report.missing);
        assert!(report.holes.iter().all(|hole| hole.made) && report.setups.len() <= sides.len() + 1, "seed {seed}");
    }
}

#[test]
fn on_clamped_sheet_the_outline_is_cut_after_all_that_lies_inside_it() {
    let cavities = [pocket(PlusZ, [8.0, 6.0], 2.5, Some(1.5)), hole(PlusZ, [8.0, 0.0], 3.0, None)];
    let mesh = plate(&rounded_rectangle([0.0; 2], [26.0, 16.0], 4.0), 3.0, &cavities);
    let Outcome { report, setups, .. } = made(&Job { holding: Holding::Clamps, ..whole(mesh) });
    let operations = &setups[0].plan.operations;
    let (inside, outline) =
        operations.split_at(operations.iter().position(|it| it.region.contains("outline")).unwrap());
    let lowest_z = setups[0].job.mesh.bounds().unwrap().min.z + 1.0;
    assert!(inside.iter().flat_map(|it| &it.steps).all(|step| step.to.z > lowest_z), "the outline is begun early");
    assert!(inside.iter().any(|it| !it.holes.is_empty()) && outline.iter().all(|it| it.holes.is_empty()));
    assert!(report.finished_share > Some(0.96) && says(&report, &["tabs"]), "{:?}", report.missing);
}

#[test]
fn a_thin_disc_is_made_whole_from_round_bar() {
    let blank = Blank::Bar { from: Point3::new(0.0, 0.0, -10.0), to: Point3::new(0.0, 0.0, 4.0), diameter_mm: 34.0 };
    let mesh = plate(&rounded_rectangle([0.0; 2], [0.0; 2], 15.0), 6.0, &[hole(PlusZ, [0.0; 2], 3.0, None)]);
    let report = made(&Job { blank, stock: blank.bounds(), stock_is_given: true, ..whole(mesh) }).report;
    assert!(report.setups.len() == 2 && report.finished_share > Some(0.99), "{:?}", report.missing);
    assert!(matches!(report.blank_shape, Some(BlankShape::Bar { diameter_mm: 34.0, .. })));
}

#[test]
fn an_askew_part_s_report_gives_its_blank_as_it_truly_lies() {
    let (mut mesh, along) = (block([20.0, 14.0, 8.0], &[]), Point3::new(0.8, 0.6, 0.0));
    mesh.transform(|at| Placement::with_axes(along, Point3::new(0.0, 0.0, 1.0)).inverse().apply(at));
    let report = made(&whole(mesh)).report;
    let Some(BlankShape::Block { edges: [[x, y, _], ..], .. }) = report.blank_shape else { panic!("no block") };
    assert!(Point3::new(x, y, 0.0).distance(along * 24.0) < 0.01 && report.finished_share > Some(0.995), "{x} {y}");
}

#[test]
fn a_little_stock_left_is_named_in_a_whole_part_and_stays_a_fault_in_a_single_set_up() {
    let job = whole(block([20.0, 16.0, 8.0], &[pocket(PlusZ, [5.0, 5.0], 2.4, Some(1.0))]));
    let layout = Study::new(&job, &Cpu).layouts().unwrap().remove(0);
    let Outcome { mut setups, .. } = made(&job);
    let mut stock = sim::Remains::blank(&setups[0].job);
    for Machined { job, plan, verdict, .. } in &mut setups {
        plan.operations.retain(|operation| operation.tool_number == 1);
        (*verdict, stock) = sim::verify_setup(&post::write(&plan.operations, job), job, &stock, &Silent).unwrap();
        let faults = verdict.faults.len();
        verdict.defer_stock_left(&Job { setups: Setups::Single, ..job.clone() });
        assert_eq!(verdict.faults.len(), faults);
        verdict.faults.retain(|fault| fault.check != sim::Check::AreaOverTolerance);
        verdict.defer_stock_left(job);
    }
    let said = shortfall::of(&Study::new(&job, &Cpu), &layout, &setups, &stock).missing.sentences;
    assert!(said.iter().any(|sentence| sentence.contains("leaves stock up to")), "{said:?}");
}
