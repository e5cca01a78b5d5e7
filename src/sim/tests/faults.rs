//! A good program, damaged in each way that must be caught.

use super::*;
use crate::geometry::Units;

#[test]
fn the_good_program_passes_in_mm_and_in_inches() {
    for units in [Units::Mm, Units::Inch] {
        let (mut job, operation) = boss_with_toolpath();
        job.machine.units = units;
        let verdict = verify(&post::write(&[operation], &job), &job, &Silent).unwrap();
        assert_eq!(verdict.faults, []);
        assert_eq!((verdict.misses.len(), verdict.out_of_reach.region_count), (0, 0));
        assert_near(verdict.removed_mm3, (400.0 - 36.0) * 3.0, 2.0);
    }
}

#[test]
fn the_good_program_passes_however_the_shop_measures_its_tools() {
    // From the spindle's gauge line, and from home to the top of the work.
    for (length_mm, work_z_mm) in [(Some(120.0), -500.0), (Some(-380.0), 0.0), (None, 0.0), (None, -500.0)] {
        let (mut job, program) = boss();
        job.machine.offsets.tool_length_mm.extend(length_mm.map(|mm| (1, mm)));
        job.machine.offsets.work_mm.insert(1, Point3::new(-600.0, -300.0, work_z_mm));
        assert_eq!(safety(&program, &job).faults, [], "{length_mm:?} {work_z_mm}");
        job.machine.offsets.work_mm.insert(1, Point3::new(-15.0, -300.0, work_z_mm));
        assert!(!safety(&program, &job).faults.is_empty(), "X passes machine zero");
    }
}

#[test]
fn a_gouge_is_measured_into_a_wall_and_into_a_floor() {
    let (job, program) = boss();
    for (blocks, depth_mm) in [("X5.05Y10.\nG1Z-2.F100.", 0.05), ("X2.Y2.\nG1Z-3.012F100.", 0.012)] {
        let (damaged, line) = followed_by(&program, blocks);
        let verdict = safety(&damaged, &job);
        assert_eq!(failed(&verdict), [Check::Gouge]);
        assert_eq!(verdict.faults[0].first_faulty_line, Some(line + 1));
        assert_near(verdict.faults[0].value, depth_mm, 0.0002);
    }
    assert_eq!(safety(&followed_by(&program, "X5.008Y10.\nG1Z-3.008F100.").0, &job).faults, []);
}

#[test]
fn every_cutter_shape_is_held_to_the_same_gouge() {
    for profile in every_profile() {
        let (mut job, _) = boss();
        job.crib.tools[0].profile = profile;
        let gouges = |z: &str| failed(&safety(&only(&job, &format!("X10.Y10.\nG1Z{z}F10.")).0, &job)) == [Check::Gouge];
        assert!(!gouges("-.008") && gouges("-.015"), "{profile:?}");
    }
}

#[test]
fn an_arc_is_checked_between_its_ends() {
    let (job, program) = boss();
    let arc = |code: &str| safety(&followed_by(&program, &format!("X4.Y7.\nZ-2.\n{code}Y13.J3.F200.")).0, &job);
    assert_eq!(arc("G2").faults, []);
    fault(&arc("G3"), Check::Gouge);
}

#[test]
fn a_wall_thinner_than_a_sample_does_not_hide() {
    let stock = solid([0.0, 0.0, -2.0], [10.0, 10.0, 0.0]);
    let job = job(mesh_of(&[solid([5.0, 4.0, -2.0], [5.0001, 4.0001, -0.5])]), stock, vec![tool(1, Shape::Ball, 4.0)]);
    assert_eq!(failed(&safety(&only(&job, "Y4.\nZ-.6\nG1X20.F200.").0, &job)), [Check::Gouge]);
}

#[test]
fn the_floor_holds_even_beside_the_stock() {
    let (job, program) = boss();
    let (damaged, line) = followed_by(&program, "X-9.\nZ-4.02");
    let verdict = safety(&damaged, &job);
    assert_eq!((failed(&verdict), verdict.faults[0].line), (vec![Check::BelowFloor], Some(line + 1)));
    assert_near(verdict.faults[0].value, 0.02, 1e-9);
}

#[test]
fn a_rapid_may_not_touch_stock() {
    let (job, _) = boss();
    // Down at the stock's edge, and a short way sideways.
    for blocks in ["X-1.97Y3.\nG09Z-1.6", "X-2.1Y3.\nG09Z-1.6\nX-1.97"] {
        let verdict = safety(&only(&job, blocks).0, &job);
        assert_eq!(failed(&verdict), [Check::RapidIntoStock]);
        assert_near(verdict.faults[0].value, 0.025, 0.0051);
    }
    assert_eq!(safety(&only(&job, "X-2.Y3.\nZ-1.6").0, &job).faults, []);
}

#[test]
fn a_rapid_is_a_dog_leg() {
    let post = solid([38.0, 38.0, -5.0], [42.0, 42.0, 0.0]);
    let job = job(mesh_of(&[post]), post, vec![tool(1, Shape::Flat, 4.0)]);
    assert_eq!(safety(&only(&job, "X0.Y0.\nZ-2.\nG1X100.Y40.F5000.").0, &job).faults, []);
    assert_eq!(failed(&safety(&only(&job, "X0.Y0.\nZ-2.\nX100.Y40.").0, &job)), [Check::Gouge, Check::RapidIntoStock]);
}

#[test]
fn the_shank_and_holder_must_clear_stock_and_part() {
    let (job, program) = boss();
    let short = |stickout_mm| Tool {
        stickout_mm: Some(stickout_mm),
        holder_diameter_mm: Some(10.0),
        ..job.crib.tools[0].clone()
    };
    let necked = Tool { flute_length_mm: 2.9, shank_diameter_mm: Some(6.0), ..job.crib.tools[0].clone() };
    let with = |tool: Tool| safety(&program, &super::job(job.mesh.clone(), job.stock, vec![tool]));
    assert_eq!(with(short(3.0)).faults, []);
    for verdict in [with(short(2.9)), with(necked)] {
        assert_near(fault(&verdict, Check::BodyIntoStock).value, 0.1, 0.001);
        assert_near(fault(&verdict, Check::BodyIntoPart).value, 0.1, 0.001);
    }
}

#[test]
fn nothing_may_enter_a_keep_out_box_or_pass_under_it() {
    let (mut job, program) = boss();
    job.crib.tools[0] = Tool { stickout_mm: Some(15.0), holder_diameter_mm: Some(20.0), ..job.crib.tools[0].clone() };
    let mut with = |min, max| {
        job.keep_out = vec![solid(min, max)];
        failed(&safety(&program, &job))
    };
    assert_eq!(with([23.1, 0.0, -8.0], [30.0, 20.0, 11.9]), []);
    assert_eq!(with([22.9, 0.0, -8.0], [30.0, 20.0, -2.9]), [Check::KeepOut], "the cutter");
    assert_eq!(with([25.0, 0.0, -8.0], [30.0, 20.0, 12.1]), [Check::KeepOut], "the holder");
    assert_eq!(with([22.0, 0.0, 60.0], [30.0, 20.0, 70.0]), [Check::KeepOut], "overhead");
}

#[test]
fn the_feed_is_limited_only_while_cutting() {
    let (job, program) = boss();
    let verdict = safety(&program.replace("F700.", "F750."), &job);
    assert_eq!(failed(&verdict), [Check::Feed]);
    assert_near(verdict.faults[0].value, 750.0 / 720.0, 1e-9);
    assert_eq!(safety(&followed_by(&program, "G1Z-3.F9000.\nX0.Y0.").0, &job).faults, []);
}

#[test]
fn the_plunge_feed_is_limited_while_the_centre_cuts() {
    let (job, _) = boss();
    assert_eq!(safety(&only(&job, "X3.Y3.\nG1Z-1.F240.").0, &job).faults, []);
    assert_eq!(safety(&only(&job, "X-1.5Y3.\nG1Z-1.F700.").0, &job).faults, []);
    let verdict = safety(&only(&job, "X3.Y3.\nG1Z-1.F300.").0, &job);
    assert_eq!(failed(&verdict), [Check::Plunge]);
    assert_near(verdict.faults[0].value, 1.25, 1e-6);
}

#[test]
fn a_slot_needs_a_lower_feed() {
    let (job, _) = boss();
    let slot = |feed: &str| safety(&only(&job, &format!("Y3.\nZ-3.\nG1X30.F{feed}")).0, &job);
    assert_eq!(slot("288.").faults, []);
    let verdict = slot("360.");
    assert_eq!(failed(&verdict), [Check::Load]);
    assert_near(verdict.faults[0].value, 1.25, 0.01);
}

#[test]
fn only_a_skim_may_pass_the_depth_of_cut_or_the_flutes() {
    let (mut job, _) = boss();
    let side_cut = |job: &Job, y: &str| safety(&only(job, &format!("Y{y}\nZ-3.\nG1X30.F200.")).0, job);
    job.crib.tools[0].depth_of_cut_mm = 2.0;
    assert_eq!(side_cut(&job, "-1.83").faults, []);
    assert_near(fault(&side_cut(&job, "-1.75"), Check::TooDeep).value, 0.25, 0.015);
    job.crib.tools[0].flute_length_mm = 2.5;
    assert_eq!(side_cut(&job, "-1.92").faults, []);
    assert_eq!(failed(&side_cut(&job, "-1.83")), [Check::AboveFlutes]);
}

#[test]
fn a_new_program_keeps_clear_of_the_limit_on_a_skim_and_a_stored_one_need_not() {
    let (mut job, _) = boss();
    job.crib.tools[0].depth_of_cut_mm = 2.0;
    let (program, _) = only(&job, "Y-1.812\nZ-3.\nG1X30.F200.");
    assert_eq!(safety(&program, &job).faults, []);
    let verdict = verify_with(&program, &job, Options { with_margin: true, ..SAFETY_ONLY }, &Silent).unwrap();
    assert_eq!(failed(&verdict), [Check::TooDeep]);
}

#[test]
fn the_spindle_must_turn_forward() {
    let (job, program) = boss();
    for damaged in [program.replace(" M03", ""), program.replace("M03", "M04"), program.replace("M08", "M00")] {
        fault(&safety(&damaged, &job), Check::SpindleStopped);
    }
}

#[test]
fn the_spindle_must_turn_at_the_crib_s_speed() {
    let (mut job, program) = boss();
    for rpm in [5000.0, 7400.0] {
        job.crib.tools[0].spindle_rpm = rpm;
        let verdict = safety(&program, &job);
        assert_eq!(failed(&verdict), [Check::SpindleSpeed]);
        assert_eq!(verdict.faults[0].message, format!("T1 cuts at S7000, but the crib gives {rpm} rpm"));
    }
    job.crib.tools[0].spindle_rpm = 7000.4;
    assert_eq!(safety(&program, &job).faults, []);
}

#[test]
fn an_inch_shop_reads_no_millimetre() {
    let (mut job, program) = boss();
    job.shown_units = Units::Inch;
    let verdict = verify(&followed_by(&program, "X5.254Y10.\nG1Z-2.F100.").0, &job, &Silent).unwrap();
    assert!(fault(&verdict, Check::Gouge).message.starts_with("the cutter enters the part: 0.01 in against"));
    assert!(verdict.faults.iter().chain(&verdict.margins).all(|finding| !finding.message.contains("mm")));
}

#[test]
fn only_a_cut_that_keeps_off_the_part_may_round_its_corners_loosely() {
    let (job, _) = boss();
    let at = |rounding: &str, x: &str| {
        failed(&safety(&by_hand(&job, &[(1, &format!("G187 E{rounding}\nX{x} Y-3.\nZ-1.\nG1 Y23. F300."))]), &job))
    };
    assert_eq!([at(".05", "4.95"), at(".004", "5.")], [[]; 2]);
    assert_eq!([at(".05", "4.98"), at(".06", "3.")], [[Check::RoundedIntoPart], [Check::CornerRounding]]);
}

#[test]
fn wear_compensation_is_followed_with_no_wear() {
    let (job, _) = boss();
    let wall = |x: &str| {
        let blocks = format!("X3. Y-4.\nZ-1.\nG1 G41 D1 X{x} Y-3. F300.\nY23.\nG40 X3. Y24.");
        failed(&safety(&by_hand(&job, &[(1, &blocks)]), &job))
    };
    assert_eq!((wall("5."), wall("5.02")), (vec![], vec![Check::Gouge]));
}

#[test]
fn the_moves_must_fit_the_travel() {
    let (job, program) = boss();
    assert_near(fault(&safety(&followed_by(&program, "Y400.\nY-300.").0, &job), Check::Travel).value, 700.0, 1e-6);
}

#[test]
fn corner_rounding_must_suit_the_tolerance() {
    let (job, program) = boss();
    assert_eq!(failed(&safety(&program.replace("G187 E.004\n", ""), &job)), [Check::CornerRounding]);
}

#[test]
fn text_that_a_control_would_misread_is_a_fault() {
    let (job, program) = boss();
    let damages = [
        ("G43 H1 ", ""),
        ("G43 H1", "G43 H2"),
        ("G43 H1", "G49"),
        ("G21", "G20"),
        ("X21.", "X21"),
        ("F700.", ""),
        ("F700.", "F700"),
        ("M30\n", ""),
        ("M30\n%", "M30"),
        ("%\nO01000", "%\n"),
        ("M09\nM05", "M09 M05"),
        ("M09", "G2X6.I3.\nM09"),
        ("M09", "(OPEN\nM09"),
        ("M09", "M98 P1234\nM09"),
        ("M09", "G1X#5041\nM09"),
    ];
    for (good, bad) in damages {
        assert!(program.contains(good), "{good}");
        let verdict = safety(&program.replacen(good, bad, 1), &job);
        assert!(failed(&verdict).contains(&Check::Program), "{bad:?} for {good:?}: {:#?}", verdict.faults);
    }
    fault(&safety(&program.replace("T1 M06", "T2 M06").replace("H1", "H2"), &job), Check::UnknownTool);
    fault(&safety(&program.replace("T1 M06\n", ""), &job), Check::UnknownTool);
}

#[test]
fn a_foreign_program_is_not_held_to_the_house_style() {
    let (job, program) = boss();
    let loose = followed_by(&program.replace("G187 E.004\n", "").replace("%\n", ""), "M05\nG1Z9.F500.").0;
    let foreign =
        |text: &str| verify_with(text, &job, Options { foreign: true, ..Options::default() }, &Silent).unwrap();
    assert_eq!(foreign(&loose).faults, []);
    assert!(fault(&foreign(&loose.replace("M08", "M05")), Check::SpindleStopped).check.is_damage());
    assert!(!fault(&foreign(&loose.replace("F700.", "F800.")), Check::Feed).check.is_damage());
}

#[test]
fn a_restart_meets_the_stock_as_it_was_left() {
    let (job, program) = boss();
    let (restart, _) = only(&job, "X5.Y5.\nZ-3.");
    let after =
        |lines| verify_with(&restart, &job, Options { already_run: Some((&program, lines)), ..SAFETY_ONLY }, &Silent);
    let last_cut = program.lines().position(|line| line == "G0G09Z5.").unwrap();
    assert_eq!(after(last_cut).unwrap().faults, []);
    assert_eq!(failed(&after(last_cut - 5).unwrap()), [Check::RapidIntoStock]);
}

#[test]
fn absurd_moves_and_empty_text_end_in_a_verdict() {
    let (job, program) = boss();
    assert!(!safety("", &job).faults.is_empty());
    for blocks in ["Z-3.\nG1X99999999.F.001", "Z-99999.\nG2I-9999.F100.", "G1Z-3.F0."] {
        assert!(!verify(&followed_by(&program, blocks).0, &job, &Silent).unwrap().faults.is_empty());
    }
}

#[test]
fn cancelling_gives_no_verdict() {
    struct Cancelled;
    impl Progress for Cancelled {
        fn report(&self, _stage: &str, _done: f64) {}
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let (job, program) = boss();
    assert!(verify_with(&program, &job, SAFETY_ONLY, &Cancelled).unwrap_err().problem.contains("cancelled"));
}
