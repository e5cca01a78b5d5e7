//! Drills, taps and cone tools.

use super::*;
use crate::part::holes;
use std::f64::consts::TAU;

/// A plate 12 mm square and 6 thick, whose hole in the middle is a polygon with its corners on the circle.
fn plate(diameter_mm: f64, sides: usize) -> Job {
    let corner = |index: usize, is_outer: bool, z: f32| {
        let (sin, cos) = (TAU * (index % sides) as f64 / sides as f64).sin_cos();
        let out_mm = if is_outer { 6.0 / cos.abs().max(sin.abs()) } else { diameter_mm / 2.0 };
        [(cos * out_mm) as f32, (sin * out_mm) as f32, z]
    };
    let ring = [(false, 0.0), (true, 0.0), (true, -6.0), (false, -6.0), (false, 0.0)];
    let mut mesh = Mesh::default();
    for (index, ends) in (0..sides).flat_map(|index| ring.windows(2).map(move |ends| (index, ends))) {
        let [a, b, c, d] =
            [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(step, end)| corner(index + step, ends[end].0, ends[end].1));
        mesh.triangles.extend([[a, b, c], [a, c, d]]);
    }
    let tap = Tool { pitch_mm: Some(1.0), spindle_rpm: 500.0, ..tool(3, Shape::Tap, 6.0) };
    let tools = vec![tool(1, Shape::Flat, 8.0), tool(2, Shape::Drill, 5.0), tap, tool(4, Shape::Cone, 8.0)];
    let holes = holes::find(&mesh);
    Job { holes, floor_mm: -6.0, drill_floor_mm: -9.0, ..job(mesh, solid([-6.0, -6.0, -12.0], [6.0, 6.0, 0.0]), tools) }
}

const DRILL: (u32, &str) = (2, "G83 X0. Y0. Z-8.5 R1. Q3. F400.\nG80");

fn run(job: &Job, work: &[(u32, &str)]) -> Vec<Check> {
    failed(&safety(&by_hand(job, work), job))
}

#[test]
fn a_drill_may_take_the_flats_off_a_polygon_and_finishes_its_hole() {
    let job = plate(5.0, 16);
    let verdict = verify(&by_hand(&job, &[DRILL]), &job, &Silent).unwrap();
    assert_eq!((&verdict.faults, verdict.out_of_reach.region_count), (&vec![], 0));
    assert_near(worst(&verdict, Check::DrillIntoPart).value, 2.5 * (1.0 - (TAU / 32.0).cos()), 0.001);
    assert_eq!(run(&plate(4.7, 32), &[DRILL]), [Check::DrillIntoPart]);
}

#[test]
fn a_drill_keeps_to_its_axis_feed_flutes_and_floor() {
    let mut job = plate(5.2, 32);
    assert_eq!(run(&job, &[(2, "G1 Z-3. F400.\nX.05")]), [Check::DrillSideways]);
    assert_eq!(run(&job, &[(2, "G81 X0. Y0. Z-8. R1. F1000.\nG80")]), [Check::Feed]);
    assert_eq!(run(&job, &[(2, "G81 X0. Y0. Z-9.1 R1. F400.\nG80")]), [Check::BelowFloor]);
    assert_eq!(run(&job, &[(2, "G81 X0. Y0. Z-8. R-1. F400.\nG80")]), [Check::RapidIntoStock]);
    job.crib.tools[1].flute_length_mm = 8.0;
    assert_eq!(run(&job, &[DRILL]), [Check::PastFlutes]);
}

#[test]
fn a_hole_that_no_end_mill_can_finish_is_no_fault() {
    let mut job = plate(5.0, 32);
    job.crib.tools.push(Tool { stickout_mm: Some(5.0), holder_diameter_mm: Some(20.0), ..tool(5, Shape::Flat, 3.0) });
    let (verdict, left) = verify_setup(&by_hand(&job, &[(1, "")]), &job, &Remains::blank(&job), &Silent).unwrap();
    assert_eq!((&verdict.faults, verdict.out_of_reach.region_count), (&vec![], 1));
    let unfinished = left.finished(&job).unfinished;
    assert_near(unfinished.iter().find(|place| place.hole == Some(0)).unwrap().area_mm2, TAU * 2.5 * 6.0, 1.0);
}

#[test]
fn a_tap_needs_a_rigid_cycle_at_its_pitch_in_a_hole_of_its_size() {
    let (job, tap) = (plate(5.0, 32), (3, "G84 X0. Y0. Z-6.5 R2. F500.\nG80"));
    assert_eq!(run(&job, &[DRILL, tap]), [], "its thread is no gouge");
    assert_eq!(run(&job, &[DRILL, (3, "G84 X0. Y0. Z-6.5 R2. F502.\nG80")]), [Check::TapFeed]);
    assert_eq!(run(&job, &[tap]), [Check::TapHole]);
    assert_eq!(run(&job, &[DRILL, (3, "G84 X0. Y0. Z-7.5 R2. F500.\nG80")]), [Check::TapHole]);
    assert!(run(&job, &[DRILL, (3, "G81 X0. Y0. Z-6.5 R2. F500.\nG80")]).contains(&Check::TapCycle));
    assert!(run(&job, &[DRILL, (3, "G84 X.3 Y0. Z-6.5 R2. F500.\nG80")]).contains(&Check::TapHole));
    assert!(run(&job, &[(2, "G84 X0. Y0. Z-6.5 R2. F400.\nG80")]).contains(&Check::SpindleStopped));

    let mut wide = plate(5.7, 32);
    wide.crib.tools[1] = tool(2, Shape::Drill, 5.7);
    assert_eq!(run(&wide, &[DRILL, tap]), [Check::ShallowThread]);
}

#[test]
fn a_cone_s_flank_may_break_an_edge_only_as_far_as_it_is_asked_to() {
    let mut job = plate(5.0, 32);
    let edge = |job: &Job, x: &str| run(job, &[(4, &format!("X{x} Y-9.\nZ-1.\nG1 Y9. F400."))]);
    assert_eq!(edge(&job, "6.8"), [Check::Gouge]);
    job.break_edges_mm = Some(0.2);
    assert_eq!((edge(&job, "6.8"), edge(&job, "6.6")), (vec![], vec![Check::EdgeBreak]));
    assert_eq!(run(&job, &[(4, "X4. Y4.\nG1 Z-.1 F100.")]), [Check::Gouge], "its tip may not mark a face");
}
