//! `dripmill check` and `dripmill profile`, as a user runs them.

use serde_json::{Value, json};
use std::process::{Command, Output};

const FACING: &str = "%\nO00001\n(T4 D=10. CR=0. - flat end mill)\nG21 G90\nT4 M06\nS5000 M03\nG00 G43 H4 X-10. Y5. Z5.\n\
                      G01 Z0. F600.\nX30.\nG00 Z5.\nM30\n%\n";
/// A block of 20 x 10 mm, whose top is at Z0 under 1 mm of stock.
const BLOCK: &str = "v 0 0 0\nv 20 0 0\nv 20 10 0\nv 0 10 0\nv 0 0 -2\nv 20 0 -2\nv 20 10 -2\nv 0 10 -2\n\
                     f 1 2 3 4\nf 8 7 6 5\nf 1 5 6 2\nf 2 6 7 3\nf 3 7 8 4\nf 4 8 5 1\n";
const JOB: &str = "origin: model\ntolerance: 0.2\nstock: { min: [0, 0, -2], max: [20, 10, 1] }\n";
const CRIB: &str = "units: mm\ntools:\n- { number: 4, shape: flat, diameter: 12, flute_length: 20, depth_of_cut: 5, \
                    width_of_cut: 12, feed: 500, plunge_feed: 200, spindle: 5000 }\n";

fn dripmill(files: &[(&str, &str)], arguments: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Command::new(env!("CARGO_BIN_EXE_dripmill")).args(arguments.split(' ')).current_dir(&folder).output().unwrap()
}

fn status_and_json(files: &[(&str, &str)], arguments: &str) -> (i32, Value) {
    let output = dripmill(files, &format!("{arguments} --json"));
    let report = serde_json::from_slice(&output.stdout);
    (output.status.code().unwrap(), report.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr))))
}

fn against_block(program: &str, job: &str) -> (i32, Value) {
    let files = [("a.nc", program), ("block.obj", BLOCK), ("block.yaml", job), ("crib.yaml", CRIB)];
    status_and_json(&files, "check a.nc --part block.obj")
}

fn has_diagnostic(report: &Value, severity: &str, words: &str) -> bool {
    let mut diagnostics = report["diagnostics"].as_array().unwrap().iter();
    diagnostics.any(|found| found["severity"] == severity && found["message"].as_str().unwrap().contains(words))
}

#[test]
fn a_sound_program_gets_its_figures() {
    let (status, report) = status_and_json(&[("a.nc", FACING)], "check a.nc");
    assert_eq!((status, &report["ok"], &report["streamable"]), (0, &json!(true), &json!(true)));
    assert_eq!(
        (&report["tools"], &report["feed_length_mm"], &report["diagnostics"]),
        (&json!([4]), &json!(45.0), &json!([]))
    );
    // 6.3 s to change the tool, 4.5 s of feeding, and two rapids.
    assert!((10.8..12.0).contains(&report["seconds"].as_f64().unwrap()), "{report}");
}

#[test]
fn a_faulty_program_gets_its_line_and_alarm() {
    let output = dripmill(&[("a.nc", &FACING.replace("X30.", "G02 X30. I5."))], "check a.nc");
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(text.starts_with("a.nc: line 9: error:") && text.contains("(alarm 304)"), "{text}");
    assert_eq!(dripmill(&[], "check missing.nc").status.code(), Some(1));
}

#[test]
fn units_are_an_alarm_only_against_a_named_profile() {
    let program = "G20\nG01 X1. F10.\nM30\n";
    let files = [("a.nc", program), ("mm.profile", "units = mm"), ("inch.profile", "units = inch")];
    let statuses = ["", " --profile mm.profile", " --profile inch.profile"];
    assert_eq!(statuses.map(|profile| status_and_json(&files, &format!("check a.nc{profile}")).0), [0, 1, 0]);
}

#[test]
fn a_slow_link_costs_time() {
    let blocks: String =
        (1..3000).map(|step| format!("G01 X{:.3} Y0.000 Z0.000 F6000.\n", f64::from(step) / 10.0)).collect();
    let files = [("a.nc", &*format!("G21\n{blocks}M30\n")), ("slow.profile", "baud = 9600")];
    let waits = ["", " --profile slow.profile"].map(|profile| {
        status_and_json(&files, &format!("check a.nc{profile}")).1["link_wait_seconds"].as_f64().unwrap()
    });
    assert!(waits[1] > 80.0 && waits[0] < waits[1] / 10.0, "{waits:?}");
}

#[test]
fn the_cut_is_simulated_with_the_tool_that_a_comment_describes() {
    let (status, report) = against_block(FACING, JOB);
    assert_eq!((status, &report["cut"]["tools"]), (0, &json!([{ "label": "T4 10 mm flat", "source": "comment" }])));
    assert!((report["cut"]["removed_mm3"].as_f64().unwrap() - 200.0).abs() < 5.0, "{report}");
    let (status, report) = against_block(&FACING.replace("Z0.", "Z-0.5"), JOB);
    assert!(status == 1 && has_diagnostic(&report, "error", "enters the part"), "{report}");
    let (status, report) = against_block(&FACING.replace("X30.", "G00 X30."), JOB);
    assert!(status == 1 && has_diagnostic(&report, "error", "a rapid cuts stock"), "{report}");
}

#[test]
fn a_named_crib_comes_before_the_comments_and_its_ratings_only_warn() {
    let (status, report) = against_block(FACING, &format!("{JOB}tools: crib.yaml\n"));
    assert_eq!((status, &report["cut"]["tools"][0]["source"]), (0, &json!("crib")));
    assert!(report["dripmill_seconds"].as_f64().is_some_and(|seconds| seconds > 6.3), "{report}");
    assert!(has_diagnostic(&report, "warning", "comment says 10 mm") && has_diagnostic(&report, "warning", "its feed"));
}

#[test]
fn a_gouge_that_an_unknown_offset_may_explain_is_not_an_error() {
    let program = FACING.replace("G01 Z0. F600.\nX30.", "G01 Z-1. F600.\nG41 D4 X0. Y0.\nY10.\nG40 X-10.");
    let (status, report) = against_block(&program, JOB);
    assert!(status == 0 && has_diagnostic(&report, "warning", "leaves unknown"), "{report}");
}

#[test]
fn profile_overlays_backups_and_says_what_awaits_confirmation() {
    let files = [
        ("a.SET", "%\r\n(SETTINGS)\r\nN009 V0\r\nN077 V1\r\n%\r\n"),
        ("a.PAR", "%\r\n(PARAMETERS)\r\nN065 V20\r\n%\r\n"),
    ];
    let (status, report) = status_and_json(&files, "profile a.SET a.PAR");
    assert_eq!((status, &report["units"], &report["tool_pockets"]), (0, &json!("inch"), &json!(20)));
    assert_eq!(report["travel_mm"], json!([1270.0, 660.0, 635.0]));
    let text = String::from_utf8(dripmill(&files, "profile a.SET a.PAR").stdout).unwrap();
    assert!(text.contains("a.PAR parameter 65") && text.ends_with("confirm = integer_feed\n"), "{text}");
    assert!(text.contains(" 50 in ") && !text.contains(" mm"), "{text}");
}
