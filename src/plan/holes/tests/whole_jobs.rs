//! Parts with holes, through the whole planner.

use super::parts::job_for;
use crate::cutter::Shape;
use crate::fixtures::bores::{blind, strip, sunk, through};
use crate::gcode::toolpath::{Operation, OperationKind};
use crate::geometry::Point3;
use crate::job::{Blank, Job};
use crate::maps::{Cpu, DeviceChoice, Means};
use crate::part::Mesh;
use crate::plan::plan;
use crate::progress::Silent;
use crate::sim::timing::operation_seconds;

/// With stock to face off the top.
fn sawn(mesh: Mesh) -> Job {
    let mut job = Job { tolerance_mm: 0.15, ..job_for(mesh) };
    job.stock.max = job.stock.max + Point3::new(0.0, 0.0, 1.0);
    Job { blank: Blank::Block(job.stock), ..job }
}

fn planned(job: &Job) -> Vec<Operation> {
    let made = plan(job, &Cpu, &Silent).unwrap();
    assert_eq!((made.verdict.refusal(""), made.verdict.out_of_reach.region_count), (None, 0));
    made.plan.operations
}

#[test]
fn eight_small_holes_are_drilled_in_seconds_though_an_end_mill_fits_them() {
    let job = sawn(strip(&vec![through(5.0, 6.0); 8], 6.0, 32, 0.0));
    let operations = planned(&job);
    let for_holes = || operations.iter().filter(|operation| operation.tool_number != 1);
    let seconds: f64 = for_holes().map(|it| operation_seconds(it, &job) + job.machine.tool_change_seconds).sum();
    assert!(seconds < 40.0 && for_holes().all(|operation| operation.holes.len() == 8), "{seconds} s");
}

#[test]
fn what_a_drill_s_point_leaves_between_the_part_and_a_lower_floor_is_no_fault() {
    let job = Job { floor_mm: -9.0, drill_floor_mm: -9.0, ..sawn(strip(&vec![through(5.0, 6.0); 6], 6.0, 32, 0.0)) };
    let made = plan(&job, &Cpu, &Silent).unwrap();
    assert_eq!(made.verdict.refusal(""), None);
    assert!(made.plan.operations.iter().any(|operation| operation.kind == OperationKind::Drill));
}

#[test]
fn a_countersunk_hole_and_a_tapped_one_are_made_in_a_machinist_s_order() {
    let bores = [sunk(through(5.0, 12.0), 9.0, 90.0), blind(4.917, 9.0, 1.477)];
    let operations = planned(&sawn(strip(&bores, 12.0, 32, 0.0)));
    let kinds = operations.iter().filter(|operation| operation.tool_number > 2).map(|operation| operation.kind);
    let order = [OperationKind::Spot, OperationKind::Drill, OperationKind::Chamfer, OperationKind::Tap];
    assert_eq!((operations[0].tool_number, Vec::from_iter(kinds)), (1, order.to_vec()));
}

#[test]
fn each_hole_too_narrow_for_the_end_mills_is_drilled_or_listed_with_its_drill() {
    let job = sawn(strip(&[through(3.0, 12.0), through(2.2, 12.0), through(2.2, 12.0)], 12.0, 32, 0.0));
    let report = crate::pipeline::make(&job, Means::only(DeviceChoice::Cpu), &Silent).unwrap().report;
    assert_eq!(
        (report.verified, Vec::from_iter(report.holes.iter().map(|hole| hole.made))),
        (true, vec![false, false, true])
    );
    assert!(report.missing.iter().any(|line| line.contains("2 holes need a 2.2 mm drill")), "{:?}", report.missing);
}

#[test]
fn holes_are_drilled_rather_than_load_an_end_mill_for_them_alone() {
    let mut job = sawn(strip(&vec![through(5.0, 6.0); 2], 6.0, 32, 0.0));
    job.crib.tools.retain(|tool| tool.shape != Shape::Spot);
    job.machine.tool_change_seconds = 30.0;
    assert!(planned(&job).iter().all(|operation| operation.tool_number != 2));
}
