//! What must not pass in silence, and what must not be blamed.

use super::*;
use crate::geometry::Units;

/// Each diagnostic as E for an error, H for a warning that can mean a crash, or W for any other.
fn grades(run: &Run) -> String {
    let grade = |found: &crate::gcode::read::Diagnostic| match (found.severity, found.can_crash) {
        (Severity::Error, _) => 'E',
        (_, true) => 'H',
        _ => 'W',
    };
    run.reading.diagnostics.iter().map(grade).collect()
}

fn whole(blocks: &str, machine: &Machine) -> Run {
    run_whole(blocks.replace('|', "\n").as_bytes(), &Options::new(machine))
}

#[track_caller]
fn assert_grades(machine: &Machine, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let run = run_on(machine, body);
        assert_eq!(grades(&run), *expected, "{body}: {:#?}", run.reading.diagnostics);
    }
}

#[test]
fn l_repeats_an_arc() {
    let ends = run("G01 Z0.|G91 G03 I5. Z-1. L8").ends();
    assert_eq!((ends.len(), ends[8]), (9, [0.0, 0.0, -8.0]));
    assert_eq!(run("G02 I5. M97 P1 L3|M30|N1 M99").ends().len(), 1);
}

#[test]
fn a_word_that_nothing_uses_is_reported() {
    let stray = [
        "G02 Z-4. J-5. P2",
        "G01 X5. L3",
        "G01 X5. I2.",
        "G01 X5. R1.",
        "G04 P1. X2.",
        "G81 Z-1. R1. Q0.5|G80",
        "G81 Z-1. R1. K0|G80",
        "G10 L2 P2 R45.",
        "G81 G53 Z0.",
        "G68 R9. G04|G69",
        "M08 Q1|M09 P1",
        "G65 G91 P1|M30|O1|M99",
    ];
    assert_grades(&Machine::shipped(), &stray.map(|body| (body, "H")));
    let used = [
        "G83 Z-5. R1. I2. J0.5 K1. P0.1|X5. L2|G70 I9. J0. L3|G80",
        "G187 P1 E0.1|G103 P1|G154 P1 G10 L12 R1.",
        "G51 X0. Y0. P2.|G50 X1.|G68 X0. Y0. R9.|G69|M19 R90.|M59 P3",
    ];
    for body in used {
        assert!(!run(body).says(Severity::Warning, "left out"), "{body}");
    }
    assert_grades(&Machine::shipped(), &[("G01 X5. I0.", "W"), ("G60 X5.", "W"), ("G84 Z-5. R1. J2 F1000.|G80", "W")]);
}

#[test]
fn cutting_with_a_still_spindle_is_one_error() {
    assert_grades(
        &Machine::shipped(),
        &[
            ("T2 M06|G43 H2 Z5.|G81 Z-9. R2.|X5.|X9.|G80", "E"),
            ("M05|G83 Z-9. R2. Q1.|G80", "E"),
            ("S0|G01 Z-1.|X1.|X2.", "E"),
            ("S0|G84 Z-9. R2.|G80", "E"),
            ("M05|G01 Z-1.|X1.|X2.", "E"),
            ("M00|G81 Z-9. R2.|G80", "H"),
            ("M19|G01 Z-1.|X1.", "H"),
            ("M05|G84 Z-9. R2. F1000.|G80", ""),
        ],
    );
}

#[test]
fn a_probe_may_move_with_the_spindle_stopped() {
    let probing = |body: &str| run(&format!("T2 M06|G43 H2 Z5.|{body}"));
    for body in ["M59 P1134|G01 Z-2.|X3.", "G01 Z-2.|X3.|G31 X9.", "G65 P9832|G01 X0. Y0. Z-2.|X3."] {
        assert!(!grades(&probing(body)).contains(['E', 'H']), "{body}");
    }
    assert!(grades(&probing("G31 Z0.|T3 M06|G43 H3 X0. Y0. Z-2.|G01 X3.")).ends_with('E'));
}

#[test]
fn whole_units_with_no_point_are_an_error_but_least_digits_are_not() {
    let start = "G21|T1 M06|S900 M03|G00 G43 H1";
    let of = |rest: &str| grades(&whole(&format!("{start} {rest}|M30"), &Machine::shipped()));
    for rest in ["X0 Y0 Z100|G01 Z-10 F200|X50", "Z15|X5.", "Z0|G01 X50 F200.", "G81 X10 Y10 Z-5 R2 F90.|G80"] {
        assert!(of(rest).contains('E'), "{rest}");
    }
    for rest in ["X12500 Y0 Z500|G01 Z-2000 F200000", "Z5.|G01 X50 F200.", "Z5.|G01 X50. F200"] {
        assert!(of(rest).contains('H') && !of(rest).contains('E'), "{rest}");
    }
    let settings = machine("integer_lengths_are_whole = on\ninteger_feed = integer");
    assert_eq!(grades(&whole(&format!("{start} Z100|G01 X50 F200|M30"), &settings)), "");
}

#[test]
fn feeds_that_cannot_be_meant_are_reported() {
    assert_eq!(run("G93 G01 X1. F10.|X2.|G94").reading.first_error().unwrap().alarm, Some(320));
    let cases = [
        ("G93 G01 X1. F10.|X2. F9.|G00 X5.|G94", ""),
        ("G84 Z-5. R1. F1.25|G80", "H"),
        ("G74 Z-5. R1. F9000.|G80", "H"),
        ("G95 G84 Z-5. R1. F1.25|G80", ""),
    ];
    assert_grades(&Machine::shipped(), &cases);
}

#[test]
fn a_rotary_word_needs_its_axis() {
    assert_grades(&Machine::shipped(), &[("A90.", "HW"), ("A0.|X1. A0.", "W")]);
    assert_grades(&machine("axis_a = on"), &[("A90.", "W"), ("A0.", ""), ("B9.", "HW")]);
    assert_eq!(run_on(&machine("axis_a = off"), "A90.").reading.first_error().unwrap().alarm, Some(336));
}

#[test]
fn doubts_that_can_mean_a_crash_are_marked() {
    let hazards = ["G43 H2 Z5.", "G49 G00 Z0.", "G81 Z-1.|G80", "S12000", "G02 X10. I5. K1."];
    assert_grades(&Machine::shipped(), &hazards.map(|body| (body, "H")));
    let harmless = ["S8000", "N100000 X1.", "G01 X1. F16000.", "(A (B) C (D)) X1.", "(A (B); C)"];
    assert_grades(&Machine::shipped(), &harmless.map(|body| (body, "W")));
}

#[test]
fn unstated_units_are_weighed_over_the_whole_file() {
    let shipped = Machine::shipped();
    let padding = "(NOTHING YET)|".repeat(2100);
    for (blocks, units) in [
        ("G81 X1.25 Y-0.75 Z-0.35 R0.1 F8.|G80", Units::Inch),
        ("G00 X1.2345 Z5.|G01 Z-1.2345 F400.|X55.1234", Units::Mm),
        (&format!("G00 X1.2345|{padding}G01 X300. F30."), Units::Mm),
        ("G00 X20. Z0.1|M97 P1|M30|N1 G01 X21. F25.|M99", Units::Inch),
        ("G53 G00 Z0.|G95 G01 X45. F0.1|Z20.", Units::Mm),
    ] {
        let text = format!("T1 M06|S900 M03 G43 H1|{blocks}|M30").replace('|', "\n");
        let adopting = run_whole(text.as_bytes(), &Options { units_from_program: true, ..Options::new(&shipped) });
        assert_eq!((adopting.reading.modal.units, grades(&adopting).as_str()), (units, "W"), "{blocks:.60}");
        assert_eq!(grades(&whole(&text, &shipped)), if units == Units::Mm { "W" } else { "H" }, "{blocks:.60}");
    }
    assert_eq!(grades(&whole("G00 X15.|M30", &shipped)), "H");
}

#[test]
fn a_tool_above_the_pockets_is_an_error_only_where_the_profile_says_so() {
    for (profile, expected) in [
        ("units = mm", "W"),
        ("tool_changer = carousel", "E"),
        ("tool_pockets = 20", "E"),
        ("tool_pockets = 20\ntool_changer = side-mount", "W"),
    ] {
        assert_grades(&machine(profile), &[("T35 M06", expected), ("T1000 M06|G43 H1000 D1000 Z5.", "W")]);
    }
}

#[test]
fn one_faulty_block_is_one_error() {
    let cuts = "|G43 H2 Z5.|G01 Z-1.|X1.|X2.|G02 X4. I1.";
    for fault in [
        "T2 M06|M03 M08",
        "T2 M06|M08 M03",
        "T2 M03 M06|X0.",
        "T2 M06|M03 (OPEN",
        "T2 M06|Y0. . S900 M03|X0. Y0.",
        "T2 M06|G54.1 M03",
        "T2 M06|G00 G01 M03",
    ] {
        assert_grades(&Machine::shipped(), &[(&format!("{fault}{cuts}"), "E")]);
    }
    assert_grades(&Machine::shipped(), &[("G08 X9.|G02 X11. I1.", "E"), ("M30 M05|X1..", "EW")]);
}

#[test]
fn an_empty_first_program_is_passed_over() {
    let run = whole("%|O2|(SPARE)|O3|O6 (LID)|G21|G00 X5.|M30|%", &Machine::shipped());
    assert_eq!((grades(&run).as_str(), run.reading.framing.number), ("W", Some(6)));
}

#[test]
fn a_macro_that_asks_for_its_arguments_is_not_faulty() {
    let run = whole("%|O16|IF [#1 EQ #0] GOTO9|M30|N9 #3000=1 (GIVE A)|M30|%", &Machine::shipped());
    assert!(grades(&run) == "W" && run.reading.unstreamable.is_some());
    assert_grades(&Machine::shipped(), &[("#3000=1", "E"), ("G65 P2|M30|O2|IF [#1 EQ #0] #3000=1|M99", "E")]);
}

#[test]
fn an_aliased_code_calls_its_program() {
    let aliased = machine("m_code_o9000 = 37\ng_code_o9010 = 45\nm_code_o9001 = 6");
    let resident = run_on(&aliased, "G45 X1.|M37");
    assert!(resident.says(Severity::Warning, "O09010") && resident.says(Severity::Warning, "O09000"));
    assert!(resident.reading.unstreamable.is_none() && resident.reading.tools == [1]);
    let held = run_on(&aliased, "G45 X7.|M37|M30|O9010|Y#24|M99|O9000|X3.|M99");
    assert_eq!(held.ends(), [[0.0, 7.0, 10.0], [3.0, 7.0, 10.0]]);
    assert_grades(&Machine::shipped(), &[("G45 X1.", "E"), ("M37", "E")]);
}

#[test]
fn an_inch_program_is_told_of_its_faults_in_inches() {
    let run =
        whole("G20|T1 M06|G43 H1 Z15|X-30.|X30.|G53 Y1.|S500|G84 Z-1. R0. F0.05|G80|M30", &machine("units = inch"));
    let messages: Vec<_> = run.reading.diagnostics.iter().map(|found| found.message.as_str()).collect();
    assert!(messages.iter().filter(|message| message.contains(" in")).count() >= 4, "{messages:#?}");
    assert!(!messages.concat().contains("mm"), "{messages:#?}");
}
