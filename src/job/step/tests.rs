//! The real reader on the files in tests/step, and scripts in its place that answer badly.

use super::model::Solids;
use super::reader::Reader;
use super::solid::Solid;
use super::{Model, envelope};
use crate::fixtures::{mesh_of, solid};
use crate::geometry::{Point3, Units};
use crate::part::{Bottom, FaceKind, bodies, corners};
use crate::refusal::Refusal;
use std::f64::consts::PI;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/step").join(name)
}

fn read(path: &Path, tolerance_mm: f64) -> Result<Solids, Refusal> {
    Model::open(path, tolerance_mm, Units::Mm)?.mesh(&[0])
}

fn read_edited(name: &str, edit: impl FnOnce(String) -> Vec<u8>) -> Result<Solids, Refusal> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, edit(std::fs::read_to_string(fixture(name)).unwrap())).unwrap();
    read(file.path(), 0.1)
}

#[test]
fn holes_come_from_the_faces_and_a_drawn_thread_is_left_out() {
    let Solids { holes, notes, warnings, faces, mesh, .. } = read(&fixture("holes.step"), 0.1).unwrap();
    let found: Vec<_> = holes.iter().map(|hole| (hole.diameter_mm, hole.bottom)).collect();
    let (through, point) = (Bottom::Through, Bottom::Cone { angle_deg: 118.0 });
    let expected = [(3.0, through), (4.0, point), (4.917, through), (5.5, through), (6.6, through), (8.0, through)];
    assert_eq!(found, [&expected[..], &[(11.0, Bottom::Flat)]].concat());
    assert!(holes[0].axis == Point3::new(0.0, 1.0, 0.0) && holes[0].sloped_exit && holes[5].crossed);
    assert_eq!((holes[2].at, holes[2].thread.map(|thread| thread.name)), (Point3::new(8.0, 8.0, 0.0), Some("M6")));
    assert!(holes[3].countersink.is_some_and(|sink| (sink.diameter_mm - 9.5).abs() < 1e-4 && sink.angle_deg == 90.0));
    assert!(warnings.is_empty() && notes.len() == 1 && notes[0].contains("no solid"), "{notes:?} {warnings:?}");
    assert_eq!(faces.iter().filter(|face| face.kind == FaceKind::Cone).count(), 2);
    assert_eq!(faces.last().unwrap().triangles.end, mesh.triangles.len());
}

#[test]
fn a_spline_dome_is_as_near_to_its_sphere_as_the_reader_says() {
    for tolerance_mm in [1.0, 0.05] {
        let Solids { mesh, error_mm, holes, .. } = read(&fixture("splines.step"), tolerance_mm).unwrap();
        assert!(error_mm <= 0.06 * tolerance_mm, "{error_mm}");
        let dome = mesh.triangles.iter().map(corners).filter(|it| it.iter().any(|at| at.z > 0.01));
        let points =
            dome.flat_map(|[a, b, c]| [a.lerp(b, 0.5), b.lerp(c, 0.5), c.lerp(a, 0.5), (a + b + c) * (1.0 / 3.0)]);
        let worst_mm = points.map(|at| (at.length() - 4.0).abs()).fold(0.0, f64::max);
        assert!(worst_mm > 0.0 && worst_mm <= error_mm + 1e-5, "{worst_mm} against {error_mm}");
        assert!(holes.len() == 1 && (holes[0].diameter_mm - 3.0).abs() < 2e-3, "{holes:?}");
    }
}

#[test]
fn every_attempt_gives_a_sound_mesh_of_the_right_volume() {
    let knob_mm3 = PI * (600.0 + 2.0 / 3.0 * 64.0 - 3.0 * PI - 13.5);
    let area_mm2 = 1200.0;
    let text = envelope::read(&fixture("splines.step")).unwrap();
    for attempt in 1..=3 {
        let mut session = Reader::find().start(&text, 0.01, attempt).unwrap();
        (0..2).for_each(|_| drop(session.record().unwrap()));
        let solid = Solid::receive(&mut session, 0, 0).unwrap();
        assert!(solid.check().is_ok() && solid.error().0 <= 0.015, "attempt {attempt}");
        assert!((bodies::split(&solid.mesh)[0].volume - knob_mm3).abs() < area_mm2 * 0.01, "attempt {attempt}");
    }
}

#[test]
fn an_assembly_in_inches_is_named_and_placed() {
    let model = Model::open(&fixture("assembly.step"), 0.1, Units::Mm).unwrap();
    let names: Vec<&str> = model.bodies.iter().map(|body| body.name.as_str()).collect();
    assert_eq!(names, ["Büchse", "blank", "bar", "clamp", "clamp"]);
    let (listed, turned) = (model.bodies[4].bounds, solid([72.0, 46.0, -4.0], [82.0, 54.0, 4.0]));
    for bounds in [listed, model.mesh(&[4]).unwrap().mesh.bounds().unwrap()] {
        assert!(bounds.min.distance(turned.min) + bounds.max.distance(turned.max) < 1e-4, "{bounds:?}");
    }
}

#[test]
fn a_file_reads_alike_however_it_was_saved() {
    let plain = read(&fixture("holes.step"), 0.1).unwrap().mesh;
    let utf16 = |text: String| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let padded = |text: String| format!("\u{feff}\n{}\0\0\x1a", text.replace('\n', "\r\n")).into_bytes();
    assert!(read_edited("holes.step", utf16).unwrap().mesh == plain);
    assert!(read_edited("holes.step", padded).unwrap().mesh == plain);
}

#[test]
fn a_file_that_is_not_a_whole_solid_is_refused() {
    let problem = |result: Result<Solids, Refusal>| result.map(|solids| solids.warnings).unwrap_err().problem;
    assert!(problem(read(&fixture("surface.step"), 0.1)).contains("no solid, only surfaces"));
    assert!(problem(read_edited("holes.step", |text| text[..text.len() / 2].into())).contains("truncated"));
    assert!(problem(read_edited("holes.step", |_| b"solid part".into())).contains("not a STEP file"));
    let without_a_face = |text: String| {
        let list = text.find("CLOSED_SHELL('',(").unwrap() + "CLOSED_SHELL('',(".len();
        format!("{}{}", &text[..list], text[list..].split_once(',').unwrap().1).into()
    };
    assert!(problem(read_edited("holes.step", without_a_face)).contains("not closed"));
}

#[test]
fn a_file_with_a_line_lost_is_refused_or_held_or_unchanged() {
    let volume = |solids: &Solids| bodies::split(&solids.mesh)[0].volume;
    let whole_mm3 = volume(&read(&fixture("holes.step"), 0.1).unwrap());
    let mut random = fastrand::Rng::with_seed(13);
    for case in 0..8 {
        let result = read_edited("holes.step", |text| {
            let mut lines: Vec<&str> = text.lines().collect();
            lines.remove(random.usize(10..lines.len() - 2));
            lines.join("\n").into()
        });
        let is_wrong = |solids: Solids| solids.warnings.is_empty() && (volume(&solids) - whole_mm3).abs() > 0.5;
        assert!(!result.is_ok_and(is_wrong), "case {case}");
    }
}

/// Reads through a script, whose `face` prints some of a 10 mm cube's twelve triangles.
fn read_by_script(script: &str) -> Result<Solids, Refusal> {
    let folder = tempfile::tempdir().unwrap();
    let cube = mesh_of(&[solid([0.0; 3], [10.0; 3])]);
    let bytes: Vec<u8> = cube.triangles.as_flattened().as_flattened().iter().flat_map(|mm| mm.to_ne_bytes()).collect();
    std::fs::write(folder.path().join("cube"), &bytes).unwrap();
    let preamble = r#"#!/bin/sh
cd "$(dirname "$0")"
begin() {
  echo '{"record":"reader","format":1}'
  echo '{"record":"file","bodies":1,"loose_faces":0,"lost_solids":0,"syntax_errors":0,"other_files":0,"states_units":true}'
  echo '{"record":"body"}'
  echo "{\"record\":\"mesh\",\"faces\":$1,\"volume\":$2}"
}
face() {
  echo "{\"record\":\"face\",\"kind\":\"plane\",\"triangles\":$1,\"error\":$2,\"gap\":0}"
  head -c $((36 * $1)) cube
}
"#;
    // Written by a child, as a file that this process held open for writing could be busy in another test's fork.
    let path = folder.path().join("reader");
    let written = std::process::Command::new("sh")
        .args(["-c", r#"printf %s "$1" > "$0""#])
        .arg(&path)
        .arg(format!("{preamble}{script}"))
        .status();
    assert!(written.unwrap().success());
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
    let reader = Reader { path: Some(path), most_seconds: if script.contains("while") { 1 } else { 60 } };
    Model::open_with(reader, &fixture("holes.step"), 0.1, Units::Mm)?.mesh(&[0])
}

#[test]
fn a_reader_that_answers_badly_is_not_believed() {
    let answers = [
        ("begin 2 1000; face 12 0; face 0 0", "face 2 of the solid cannot be meshed"),
        ("begin 1 1000; face 11 0", "not closed"),
        ("begin 1 1010; face 12 0", "where its faces hold"),
        ("begin 1 1000; face 12 0.06", "over half the tolerance"),
        ("begin 1 1000; face 99999999 0", "million triangles"),
        ("begin 1 1000; kill -SEGV $$", "crashed"),
        ("while :; do :; done", "longer than the limit"),
        ("exit 127", "libraries"),
        ("echo hello", "not in format"),
    ];
    for (script, expected) in answers {
        let problem = read_by_script(script).unwrap_err().problem;
        assert!(problem.contains(expected), "{script}: {problem}");
    }
}

#[test]
fn a_flawed_mesh_is_made_again_and_the_best_is_kept() {
    for first in ["face 11 0", "kill -SEGV $$"] {
        let script = format!("begin 1 1000; case $3 in 1) {first};; 2) face 12 0.02;; 3) face 12 0.03;; esac");
        assert_eq!(read_by_script(&script).unwrap().error_mm, 0.02);
    }
}
