use super::*;
use crate::gcode::motion::{Path, Plane};
use crate::gcode::read::{Spindle, state_before};
use crate::geometry::Point2;
use std::f64::consts::{PI, TAU};

fn sweep(made: &Move) -> f64 {
    let Path::Arc { sweep_radians, .. } = made.path else { panic!("{made:?} is no arc") };
    sweep_radians
}

fn flattened(made: &Move) -> Vec<Point3> {
    let mut points = Vec::new();
    made.for_each_segment(0.001, |_, to| points.push(to));
    points
}

#[test]
fn a_plain_program_has_nothing_to_report() {
    let run = run("G01 Z-1.|X30. Y40.|G91 X-30.|G90 G53 G00 Z0.|G53 X0. Y0.");
    assert_eq!(run.reading.diagnostics, []);
    assert_eq!(run.ends(), [[0., 0., -1.], [30., 40., -1.], [0., 40., -1.], [0., 40., 100.]]);
    assert_eq!((run.reading.feed_length_mm, &run.reading.tools[..]), (91.0, &[1][..]));
    let extents = run.reading.extents.unwrap();
    assert_eq!([rounded(extents.min), rounded(extents.max)], [[0., 0., -1.], [30., 40., 10.]]);
}

#[test]
fn numbers_without_a_point_follow_settings_77_and_162() {
    let body = "G01 X1500 F250";
    let ends_and_feed = |run: Run| (run.ends()[0][0], run.moves()[0].feed_mm_min().unwrap());
    assert_eq!(ends_and_feed(run(body)), (1.5, 0.25));
    assert!(run(body).says(Severity::Warning, "reads X1.5"));
    let whole = machine("integer_lengths_are_whole = on\ninteger_feed = integer");
    assert_eq!(ends_and_feed(run_on(&whole, "G01 X15 F250")), (15.0, 250.0));
    assert_eq!(ends_and_feed(run_on(&machine("integer_feed = 0.1"), body)), (1.5, 25.0));
    let inch = run_whole(b"G20\nG00 X10000\nM30", &Options::new(&machine("units = inch")));
    assert!(matches!(inch.events[..], [Event::Move(made)] if made.to.x == 25.4));
}

#[test]
fn dwells_are_seconds_with_a_point_and_milliseconds_without() {
    let dwells = [Event::Dwell { seconds: 10.0, line: 5 }, Event::Dwell { seconds: 0.01, line: 6 }];
    assert!(run("G04 P10.|G04 P10").events.ends_with(&dwells));
}

#[test]
fn arcs_take_the_way_that_their_words_say() {
    for (body, turns) in
        [("G03 X10. Y10. R10.", 0.25), ("G03 X10. Y10. R-10.", 0.75), ("G02 I5.", -1.0), ("G02 X10. I5.", -0.5)]
    {
        assert!((sweep(&run(body).moves()[0]) - turns * TAU).abs() < 1e-9, "{body}");
    }
    let helix = run("G03 I5. Z7.").moves()[0];
    assert!((helix.length_mm() - (10.0 * PI).hypot(3.0)).abs() < 1e-9);
    assert_eq!(rounded(helix.point_at(0.25)), [5., -5., 9.25]);
    assert_eq!(rounded(run("G18 G02 X10. I5.").moves()[0].point_at(0.5)), [5., 0., 5.]);
    assert_eq!(rounded(run("G19 G02 Y10. J5.").moves()[0].point_at(0.5)), [0., 5., 15.]);
    assert_eq!(run("G02 X10. I5.").reading.extents.unwrap().max.y, 5.0);
}

#[test]
fn chords_keep_within_their_sag() {
    let circle = run("G03 I20.").moves()[0];
    let mut worst: f64 = 0.0;
    circle.for_each_segment(0.01, |from, to| {
        worst = worst.max(20.0 - from.lerp(to, 0.5).xy().distance(Point2::new(20.0, 0.0)))
    });
    assert!((0.009..=0.01).contains(&worst), "{worst}");
}

#[test]
fn a_rapid_is_a_dog_leg() {
    let legs: Vec<_> = flattened(&run("X100. Y40. Z20.").moves()[0]).into_iter().map(rounded).collect();
    assert_eq!(legs, [[10., 10., 20.], [40., 40., 20.], [100., 40., 20.]]);
}

#[test]
fn canned_cycles_make_their_moves() {
    let clearance = machine("peck_clearance = 0.5 mm");
    for (body, heights) in [
        ("G81 Z-3. R2.", "r2 f-3 r10"),
        ("G99 G81 Z-3. R2.|X5.|G80|Z20.", "r2 f-3 r2 r2 f-3 r2 r20"),
        ("G83 Z-3. R2. Q2.", "r2 f0 r2 r0.5 f-2 r2 r-1.5 f-3 r10"),
        ("G73 Z-3. R2. Q2.", "r2 f0 r0.5 f-2 r-1.5 f-3 r10"),
        ("G73 Z-7. R2. I3. J1. K1.5", "r2 f-1 r-0.5 f-3 r-2.5 f-4.5 r-4 f-6 r-5.5 f-7 r10"),
        ("G73 Z-3. R2. Q2. K4.", "r2 f0 r0.5 f-2 r2 r-1.5 f-3 r10"),
        ("G84 Z-3. R2.", "r2 f-3 f2 r10"),
        ("G85 Z-3. R2.", "r2 f-3 f2 r10"),
        ("G76 Z-3. R2. I0.2", "r2 f-3 r-3 r10 r10"),
        ("G77 Z-3. R-8. I0.2", "r10 r-8 r-8 f-3 r-3 r10 r10"),
        ("G81 X5. Z-3. R2. L0|X6.", "r10 r10 r2 f-3 r10"),
        ("G91 G99 G81 X5. Z-3. R-8. L2", "r10 r2 f-1 r2 r2 f-1 r2"),
    ] {
        assert_eq!(run_on(&clearance, &format!("{body}|G80")).heights(), heights, "{body}");
    }
    assert_eq!(run_on(&machine("drill_without_xy = off"), "G81 Z-3. R2.|G80").heights(), "");
    let tapping: Vec<_> = run("M05|G84 Z-3. R2. S200|G80").moves().iter().map(|made| made.spindle_rpm).collect();
    assert_eq!(tapping, [0.0, 200.0, -200.0, 0.0]);
}

#[test]
fn patterns_place_their_holes() {
    let holes = |pattern: &str| {
        let ends = run(&format!("G81 Z-3. R2. L0|{pattern}|G80")).ends();
        ends.into_iter().filter(|end| end[2] == -3.0).map(|end| [end[0], end[1]]).collect::<Vec<_>>()
    };
    assert_eq!(holes("G70 I10. J90. L4"), [[0., 10.], [-10., 0.], [0., -10.], [10., 0.]]);
    assert_eq!(holes("G71 I10. J0. K-90. L2"), [[10., 0.], [0., -10.]]);
    assert_eq!(holes("G72 I5. J90. L3"), [[0., 0.], [0., 5.], [0., 10.]]);
}

#[test]
fn a_round_pocket_reaches_its_radius_less_the_cutter() {
    let run = run("G10 L12 P1 R6.|G13 Z-2. I5. K12. Q4. D1");
    let circles = run.moves().into_iter().filter(|made| made.from == made.to);
    assert_eq!(
        circles.map(|made| (made.radius_mm().unwrap(), sweep(&made))).collect::<Vec<_>>(),
        [(2., TAU), (6., TAU), (9., TAU)]
    );
    assert_eq!(run.ends().last(), Some(&[0., 0., -2.]));
}

#[test]
fn compensation_keeps_the_cutter_one_radius_from_the_outline() {
    let outline = "X20. Y0.|X60.|G03 X70. Y10. J10.|G01 Y30.|Z9.|X50. Y20.|G02 X30. R14.|G03 X20. Y30. R30.|G01 Y12.";
    let programmed: Vec<Point3> = run(&format!("G01 {outline}")).moves().iter().flat_map(flattened).collect();
    for side in ["G41", "G42"] {
        let run = run(&format!("G10 L12 P1 R4.|G01 {side} D1 {outline}|G40 X0."));
        assert_eq!((run.ends().last(), &run.reading.diagnostics[..]), (Some(&[0., 12., 9.]), &[][..]));
        let moves = run.moves();
        assert!(moves.windows(2).all(|pair| pair[0].to.distance(pair[1].from) < 1e-9));
        assert_eq!(moves[0].to.y, if side == "G41" { 2.0 } else { -2.0 });
        for at in moves[1..moves.len() - 1].iter().flat_map(flattened) {
            let distances = programmed.windows(2).map(|edge| at.xy().distance_to_segment(edge[0].xy(), edge[1].xy()));
            assert!((distances.fold(f64::MAX, f64::min) - 2.0).abs() < 0.002, "{side} at {at:?}");
        }
    }
}

#[test]
fn an_unknown_cutter_size_is_reported_and_not_guessed() {
    let run = run("G01 G41 D1 X20.|Y20.|G40 X0.");
    assert_eq!(run.ends(), [[20., 0., 10.], [20., 20., 10.], [0., 20., 10.]]);
    assert!(!run.is_fully_simulated());
}

#[test]
fn shifts_scaling_mirroring_and_rotation_move_the_path() {
    for (body, end) in [
        ("G52 X5.|X1. Y1.", [6., 1., 10.]),
        ("X3.|G92 X0.|X1.", [4., 0., 10.]),
        ("G51 X0. Y0. Z10. P2.|X4. Y1.", [8., 2., 10.]),
        ("G101 X0.|X4. Y1.", [-4., 1., 10.]),
        ("G68 X0. Y0. R90.|X4. Y1.", [-1., 4., 10.]),
        ("G68 X0. Y0. R90.|X4.|G69|X1.", [1., 4., 10.]),
        ("G91 G10 L2 P1 Z-2.|G90 Z10.", [0., 0., 8.]),
    ] {
        assert_eq!(run(body).ends().last(), Some(&end), "{body}");
        assert!(run(body).is_fully_simulated(), "{body}");
    }
    assert_eq!(sweep(&run("G101 X0.|G03 X10. I5.").moves()[0]), -PI);
}

#[test]
fn known_offsets_place_work_zeros_and_home() {
    let machine = machine(
        "work_offset_g54 = -500 -300 -400 mm\nwork_offset_g154_p2 = -450 -300 -410 mm\n\
         tool_length_1 = 100 mm\ntool_length_2 = 120 mm",
    );
    assert_eq!(run_on(&machine, "G154 P2 X0. Z10.|G111 Y1.").ends(), [[50., 0., 0.], [50., 1., 0.]]);
    assert_eq!(run_on(&machine, "G53 Z0.|G53 X0. Y-100.").ends(), [[0., 0., 300.], [500., 200., 300.]]);
    assert_eq!(run_on(&machine, "G43 H2 Z10.").ends(), [[0., 0., 30.]]);
    assert_eq!(run_on(&machine, "X501.").reading.first_error().unwrap().alarm, Some(316));
    assert!(run("G55 X0.").says(Severity::Warning, "not simulated: where the zero of G55"));
}

#[test]
fn feed_modes_give_a_rate_per_minute() {
    assert_eq!(run("G95 G01 X5. F0.2").moves()[0].feed_mm_min(), Some(200.0));
    assert_eq!(run("G93 G01 X5. F6.").moves()[0].feed_mm_min(), Some(30.0));
}

#[test]
fn the_state_before_a_line_is_what_a_restart_needs() {
    let text = format!("{SET_UP}M08\nG55 G18 G01 X4. F250.\nT2\nG91 X1.\nM30\n");
    let modal = state_before(text.as_bytes(), 8, &Options::new(&Machine::shipped()));
    assert_eq!((modal.tool, modal.next_tool, modal.h, modal.length_code), (Some(1), Some(2), Some(1), Some(43)));
    assert_eq!((modal.spindle, modal.speed_rpm, modal.coolant), (Spindle::Forward, Some(1000.0), true));
    assert_eq!((modal.work_offset, modal.plane, modal.feed, modal.incremental), (2, Plane::Zx, Some(250.0), false));
    assert_eq!(modal.position_mm, Some(Point3::new(4.0, 0.0, 10.0)));
}
