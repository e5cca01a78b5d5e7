//! Stock that is left: where it is a fault, and where no tool could have done better.

use super::*;
use crate::contact::MeshIndex;
use crate::fixtures::relief;
use std::f64::consts::PI;

/// A 10 mm square pocket in the middle of 16 mm stock.
fn pocket(depth_mm: f64, tools: Vec<Tool>) -> Job {
    let walls = [
        ([0.0, 0.0], [3.0, 16.0]),
        ([13.0, 0.0], [16.0, 16.0]),
        ([0.0, 0.0], [16.0, 3.0]),
        ([0.0, 13.0], [16.0, 16.0]),
    ];
    let walls = walls.map(|([x, y], [far_x, far_y])| solid([x, y, -depth_mm], [far_x, far_y, 0.0]));
    job(mesh_of(&walls), solid([0.0, 0.0, -depth_mm], [16.0, 16.0, 0.0]), tools)
}

/// Slow square rings about the pocket's middle, in layers of 1 mm.
fn rings(job: &Job, halves: &[f64], depth_mm: u32) -> Verdict {
    let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)];
    let mut points = vec![[8.0 - halves[0], 8.0 - halves[0], 0.0]];
    for z in (1..=depth_mm).map(|layer| -f64::from(layer)) {
        points.extend(halves.iter().flat_map(|half| corners.map(|(x, y)| [8.0 + x * half, 8.0 + y * half, z])));
    }
    let start = Point3::new(points[0][0], points[0][1], 5.0);
    let operation = crate::fixtures::operation(start, steps(Some(50.0), points));
    verify(&post::write(&[operation], job), job, &Silent).unwrap()
}

#[test]
fn inside_corners_are_reported_and_are_no_fault() {
    let verdict = rings(&pocket(3.0, vec![tool(1, Shape::Flat, 4.0)]), &[1.0, 3.0], 3);
    assert_eq!((&verdict.faults, &verdict.misses), (&vec![], &vec![]));
    assert_eq!(verdict.out_of_reach.region_count, 4);
    for region in &verdict.out_of_reach.regions {
        // Of the corner's (1 - pi / 4) r², the strips along the two walls are within tolerance.
        assert_near(region.area_mm2, 4.0 * (1.0 - PI / 4.0) - 0.3, 0.05);
        assert_near(region.depth_mm, 3.0, 1e-3);
        assert_eq!(region.longer_tool, None);
    }
}

#[test]
fn corners_that_another_tool_of_the_crib_could_clear_are_misses() {
    let job = pocket(3.0, vec![tool(1, Shape::Flat, 4.0), tool(7, Shape::Flat, 1.0)]);
    let verdict = rings(&job, &[1.0, 3.0], 3);
    assert_eq!(failed(&verdict), [Check::Standoff, Check::AreaOverTolerance]);
    assert_near(fault(&verdict, Check::Standoff).value, 2.0 * (1.0 - 0.5_f64.sqrt()), 0.04);
    assert!(verdict.misses.len() > 100);
    let index = MeshIndex::new(&job.mesh);
    let mut dropper = index.dropper(&job.crib.tools[1].profile, job.floor_mm);
    for miss in &verdict.misses {
        assert_eq!(miss.tool_number, 7);
        assert!(miss.cutter_at.xy().distance(miss.at.xy()) <= 0.5 && miss.cutter_at.z < -2.99);
        assert!(dropper.at(miss.cutter_at.xy()) <= miss.cutter_at.z + 1e-6);
    }
}

#[test]
fn the_mouth_of_a_narrow_gate_is_not_held_to_the_last_micron() {
    // A flat cutter can nose into a 3 mm gate, and a ball can ride along its top without finishing anything.
    let walls = [solid([0.0, 0.0, -1.0], [2.5, 3.0, 0.0]), solid([5.5, 0.0, -1.0], [8.0, 3.0, 0.0])];
    let tools = vec![tool(1, Shape::Flat, 4.0), tool(2, Shape::Ball, 4.0)];
    let job = job(mesh_of(&walls), solid([0.0, 0.0, -1.0], [8.0, 3.0, 0.0]), tools);
    let short_by = |gap_mm: f64| {
        let out_mm = 1.75_f64.sqrt() + gap_mm;
        let blocks = format!("X4.\nZ-1.\nG1Y-{out_mm:.3}F50.\nZ5.\nY9.\nZ-1.\nY{:.3}", 3.0 + out_mm);
        failed(&verify(&only(&job, &blocks).0, &job, &Silent).unwrap())
    };
    assert_eq!(short_by(0.17), []);
    assert!(short_by(0.4).contains(&Check::Standoff));
}

#[test]
fn one_small_stud_is_a_fault() {
    let verdict = rings(&pocket(3.0, vec![tool(1, Shape::Flat, 4.0)]), &[2.06, 3.0], 3);
    assert_eq!(failed(&verdict), [Check::Standoff]);
    assert_near(verdict.faults[0].value, 3.0, 0.01);
    assert!(verdict.faults[0].at.unwrap().distance(Point3::new(8.0, 8.0, 0.0)) < 0.1);
}

#[test]
fn walls_are_held_to_the_tolerance() {
    let job = pocket(3.0, vec![tool(1, Shape::Flat, 4.0)]);
    assert_eq!(rings(&job, &[1.0, 2.94], 3).faults, []);
    assert!(failed(&rings(&job, &[1.0, 2.88], 3)).contains(&Check::AreaOverTolerance));
}

#[test]
fn a_short_tool_gets_the_stickout_that_would_reach() {
    let short = Tool { stickout_mm: Some(6.0), holder_diameter_mm: Some(20.0), ..tool(1, Shape::Flat, 4.0) };
    let verdict = rings(&pocket(9.0, vec![short]), &[1.0, 3.0], 4);
    assert_eq!(verdict.faults, []);
    let region = &verdict.out_of_reach.regions[0];
    assert_near(region.area_mm2, 9.8 * 9.8, 2.0);
    assert_eq!(region.longer_tool, Some(LongerTool { tool_number: 1, stickout_mm: 11.0 }));
}

#[test]
fn what_cannot_be_finished_must_still_be_cut_near() {
    let short = Tool { stickout_mm: Some(8.0), holder_diameter_mm: Some(20.0), ..tool(1, Shape::Flat, 4.0) };
    let job = pocket(9.0, vec![short]);
    assert_eq!(rings(&job, &[1.0, 3.0], 4).faults, []);
    let verdict = rings(&job, &[1.0, 3.0], 3);
    assert_eq!(failed(&verdict), [Check::FarFromBest]);
    assert_near(verdict.faults[0].value, 3.0, 0.001);
    assert!(verdict.misses.iter().all(|miss| (miss.cutter_at.z + 6.0).abs() < 0.001) && !verdict.misses.is_empty());
}

#[test]
fn stock_by_a_clamp_and_in_a_slot_of_the_tool_s_own_size_may_stay() {
    let mut clamped = pocket(1.0, vec![tool(1, Shape::Flat, 4.0)]);
    clamped.keep_out = vec![solid([5.0, 5.0, 0.0], [11.0, 11.0, 9.0])];
    for job in [clamped, pocket(1.0, vec![tool(1, Shape::Flat, 9.99)])] {
        let verdict = verify(&only(&job, "").0, &job, &Silent).unwrap();
        assert_eq!(verdict.faults, []);
        assert_near(verdict.out_of_reach.area_mm2, 9.8 * 9.8, 2.0);
    }
}

#[test]
fn scallops_are_measured_square_to_a_slope() {
    let (slope, radius_mm) = (1.5_f64, 2.0_f64);
    let secant = slope.hypot(1.0);
    let mut job =
        job(relief(14.0, 4.0, 0.7, |x, _| slope * (x - 14.0)), solid([5.0, 0.0, -21.0], [9.0, 4.0, -7.0]), vec![]);
    job.crib.tools.push(Tool { depth_of_cut_mm: 12.0, ..tool(1, Shape::Ball, 2.0 * radius_mm) });
    let with_scallops = |height_mm: f64| {
        let step_mm = 2.0 * (radius_mm.powi(2) - (radius_mm - height_mm).powi(2)).sqrt() / secant;
        let passes = (0..(7.0 / step_mm) as usize).flat_map(|pass| {
            let x = 9.0 - pass as f64 * step_mm;
            let z = slope * (x - 14.0) + radius_mm * (secant - 1.0);
            (if pass % 2 == 0 { [-3.0, 7.0] } else { [7.0, -3.0] }).map(|y| [x, y, z])
        });
        let operation = crate::fixtures::operation(Point3::new(9.0, -3.0, 5.0), steps(Some(50.0), passes));
        verify(&post::write(&[operation], &job), &job, &Silent).unwrap()
    };
    let fine = with_scallops(0.09);
    assert_eq!(fine.faults, []);
    assert_near(fine.margins.iter().find(|margin| margin.check == Check::Standoff).unwrap().value, 0.09, 0.002);
    assert_eq!(failed(&with_scallops(0.11)), [Check::AreaOverTolerance]);
    assert_near(fault(&with_scallops(0.19), Check::Standoff).value, 0.19, 0.004);
}

#[test]
fn the_worst_standoff_is_reported() {
    let verdict = rings(&pocket(1.0, vec![tool(1, Shape::Flat, 4.0)]), &[1.0, 2.94], 1);
    assert!((0.055..=0.1).contains(&verdict.quality.standoff_mm), "{:?}", verdict.quality);
    assert_near(worst(&verdict, Check::Standoff).limit, 0.12, 1e-9);
}

#[test]
fn stock_to_leave_moves_the_target() {
    let job = Job { stock_to_leave_mm: 0.3, floor_mm: -1.3, ..pocket(1.3, vec![tool(1, Shape::Flat, 4.0)]) };
    let job = Job { mesh: mesh_of(&[solid([0.0, 0.0, -1.3], [3.0, 16.0, -0.3])]), ..job };
    let wall_at = |x: &str| {
        let blocks = format!("X14.5 Y-3.\nZ-1.\nG1 Y19. F200.\nX11.\nY-3.\nX8.\nY19.\nX{x}\nY-3.");
        failed(&verify(&by_hand(&job, &[(1, &blocks)]), &job, &Silent).unwrap())
    };
    assert_eq!([wall_at("5.3"), wall_at("5.37")], [[]; 2]);
    assert_eq!(wall_at("5.25"), [Check::Gouge]);
    assert!(wall_at("5.5").contains(&Check::Standoff));
}

#[test]
fn a_lining_on_a_wall_does_not_set_the_depth_that_is_left() {
    // The cutter stops 3 mm short of the floor, and 0.15 mm short of the walls all the way down.
    let short = Tool { stickout_mm: Some(8.0), holder_diameter_mm: Some(20.0), ..tool(1, Shape::Flat, 4.0) };
    let verdict = rings(&pocket(9.0, vec![short]), &[1.0, 2.85], 6);
    assert_near(verdict.out_of_reach.depth_mm, 3.0, 0.01);
}
