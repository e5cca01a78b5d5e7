use super::*;
use crate::geometry::Units;

#[test]
fn each_fault_is_an_error_on_its_last_line_with_its_alarm() {
    let long_line = format!("X1.{}", " ".repeat(9000));
    for (body, alarm) in [
        ("G20", Some(383)),
        ("G02 X10. I4.98", Some(304)),
        ("G02 X10. R4.9", Some(302)),
        ("G02 X0. R5.", Some(302)),
        ("G02 X10.", None),
        ("G01 X1. F99999.", Some(309)),
        ("X-700.|X700.", Some(316)),
        ("G91 Y700.", Some(317)),
        ("G53 Z10.", Some(318)),
        ("G01 X1. F0.", Some(320)),
        ("G04 P1000.", Some(324)),
        ("T201 M06", Some(328)),
        ("X1. X1.", Some(339)),
        ("M03 M08", Some(339)),
        ("G00 G01 X1.", Some(339)),
        ("G41 D1 G02 X10. I5.|G40", Some(340)),
        ("G41 D1 G01 X10.|G40 G02 X20. I5.", Some(341)),
        ("G18 G41 D1 G01 X10.|G40", Some(344)),
        ("G41 D1 G01 X10.|M30", Some(349)),
        ("G81 Z-1. R1.|T2 M06", Some(372)),
        ("G81 R1.", None),
        ("G83 Z-1. R1.", None),
        ("G70 I1. J0. L3", None),
        ("G08 P1", Some(245)),
        ("M29", Some(245)),
        ("X1.2.3", Some(242)),
        ("X1,5", Some(242)),
        ("Y0. . S1146", Some(242)),
        ("X", Some(242)),
        ("$X1", Some(241)),
        ("(open", Some(244)),
        ("(a) b)", Some(242)),
        ("(a))", Some(244)),
        (&long_line, Some(246)),
        ("X1.\u{1A}", Some(430)),
        ("N10 .", Some(242)),
        ("Z15", None),
        ("G49|Z5.", None),
        ("G91 G28 Z0.|G90 Z5.", None),
        ("T2 M06|Z5.", None),
        ("G28 Z0.", None),
        ("T2 M06|G43 H2 Z-1.|G01 X5.", None),
        ("G10 L12 P1 R10.|G41 D1 G01 X2.|G40", None),
        ("G10 L12 P1 R10.|G41 D1 G01 X20.|G03 X24. I2.|G40 G01 X50.", None),
    ] {
        let run = run(body);
        let error = run.reading.first_error().unwrap_or_else(|| panic!("{body} passed"));
        let last = SET_UP_LINES + body.trim_end_matches("|G40").split('|').count();
        assert_eq!((error.line, error.alarm), (last, alarm), "{body}: {error}");
    }
}

#[test]
fn what_is_doubtful_but_may_be_sound_is_only_a_warning() {
    for (body, words) in [
        ("G01 X1. F16000.", "unconfirmed limit"),
        ("S10000", "above the spindle's"),
        ("G43 H2 Z5.", "alarm 332"),
        ("G81 Z-1.|G80", "has no R"),
        ("M05|G01 Z1.", "spindle is stopped"),
        ("G49 G00 Z0.", "no G43"),
        ("N100000 X1.", "N99999"),
        ("(50% stepover)", "a % in a comment"),
        ("G47 P0 (TEXT) X0. Y0. I0. J5. R1. Z-0.1 F100. E50.", "not simulated: G47"),
        ("G31 Z-5.", "not simulated: G31"),
        ("A90.", "not simulated: motion of the A axis"),
        ("M98 P1234", "not simulated: O01234"),
        ("X#5041", "not simulated: only the machine knows #5041"),
    ] {
        let run = run(body);
        assert!(run.says(Severity::Warning, words), "{body}: {:?}", run.reading.diagnostics);
        assert_eq!(run.reading.first_error(), None, "{body}");
    }
}

#[test]
fn a_stated_limit_turns_its_warning_into_an_error() {
    let stated = machine("max_feed = 500 ipm\nh_and_t_agree = on\nmacros = off");
    assert_eq!(run_on(&stated, "G01 X1. F16000.").reading.first_error().unwrap().alarm, Some(309));
    assert_eq!(run_on(&stated, "G43 H2").reading.first_error().unwrap().alarm, Some(332));
    assert!(run_on(&stated, "#1=1").says(Severity::Error, "no macro option"));
}

#[test]
fn a_program_may_choose_the_units_only_when_no_profile_has() {
    let shipped = Machine::shipped();
    let adopting = Options { units_from_program: true, ..Options::new(&shipped) };
    let inch = run_whole(b"G20\nG01 X1. F10.\nM30", &adopting).reading;
    assert_eq!((inch.first_error(), inch.feed_length_mm), (None, 25.4));
    let units = |text: &[u8], options| run_whole(text, options).reading.modal.units;
    assert_eq!(
        [b"X1.1875", b"X1.1870", b"X99.187"].map(|text| units(text, &adopting)),
        [Units::Inch, Units::Mm, Units::Mm]
    );
    let strict = Options::new(&shipped);
    assert_eq!(units(b"X1.1875", &strict), Units::Mm);
    assert_eq!(run_whole(b"G20\nG21\nM30", &adopting).reading.first_error().unwrap().alarm, Some(384));
}

#[test]
fn a_subprogram_on_its_own_is_not_blamed_for_what_its_caller_supplies() {
    let shipped = Machine::shipped();
    let alarms = |text: &str| {
        let diagnostics = run_whole(text.as_bytes(), &Options::new(&shipped)).reading.diagnostics;
        diagnostics
            .iter()
            .filter(|found| found.severity == Severity::Error)
            .map(|found| found.alarm)
            .collect::<Vec<_>>()
    };
    assert_eq!(alarms("O1\nM03\nG01 X1.\nM30"), [Some(390), Some(320)]);
    assert_eq!(alarms("O1\nM03\nG01 X1.\nM99"), []);
}

#[test]
fn repeats_of_one_fault_are_counted() {
    let diagnostics = run(&"X1|".repeat(500)).reading.diagnostics;
    assert_eq!(diagnostics.len(), 3);
    assert!(diagnostics[2].message.ends_with("497 more like this follow"));
}
