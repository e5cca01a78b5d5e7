use super::*;
use crate::fixtures::{mesh_of, relief, solid};
use crate::refusal::Refusal;

const TOOL: &str = "shape: flat, diameter: 6, flute_length: 18, depth_of_cut: 6, width_of_cut: 2, plunge_feed: 300";

fn block(size: [f64; 3]) -> Mesh {
    mesh_of(&[solid([0.0; 3], size)])
}

/// Loads the mesh with this job file beside it, and a crib `tools/crib.yaml` that goes beyond the machine.
fn load_with(mesh: &Mesh, job_file: &str) -> Result<Job, Refusal> {
    let folder = tempfile::tempdir().unwrap();
    let face = |corners: &[[f32; 3]; 3]| corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -3 -2 -1\n";
    let crib = format!(
        "tools: [{{ number: 1, feed: 2000, spindle: 15000, {TOOL} }}, {{ number: 31, feed: 900, spindle: 7000, {TOOL} }}]"
    );
    std::fs::create_dir(folder.path().join("tools")).unwrap();
    let files =
        [("a.OBJ", mesh.triangles.iter().map(face).collect()), ("a.yaml", job_file.into()), ("tools/crib.yaml", crib)];
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    load(&folder.path().join("a.OBJ"), None, &Defaults::default())
}

#[test]
fn a_bare_mesh_gets_sawable_stock_with_zero_on_top() {
    let job = load_with(&block([39.5, 20.0, 10.0]), "").unwrap();
    assert_eq!(job.stock, solid([-22.0, -12.0, -16.0], [22.0, 12.0, 0.0]));
    assert_eq!(job.mesh.bounds().unwrap(), solid([-19.75, -10.0, -11.0], [19.75, 10.0, -1.0]));
    assert_eq!((job.origin, job.floor_mm, job.tolerance_mm), (Origin::TopCentre, -11.0, 0.1));
}

#[test]
fn units_up_and_origin_apply_to_the_mesh_and_the_file() {
    let text = "units: m\nup: -Y\norigin: top-front-left\ntolerance: 0.00005\nfloor: -0.125\n\
                stock: { sides: 0.0625, top: 0, bottom: 0.25 }\nmachine: { acceleration: 2, baud: 9600 }\n\
                keep_out: [{ min: [-0.5, 0, -0.25], max: [0, 0.125, 0] }]";
    let job = load_with(&block([0.5, 0.25, 0.125]), text).unwrap();
    assert_eq!(job.stock, solid([0.0, 0.0, -500.0], [625.0, 250.0, 0.0]));
    assert_eq!(job.mesh.bounds().unwrap(), solid([62.5, 62.5, -250.0], [562.5, 187.5, 0.0]));
    assert_eq!(job.keep_out, [solid([-500.0, 0.0, -250.0], [0.0, 125.0, 0.0])]);
    assert_eq!((job.floor_mm, job.machine.acceleration_mm_s2, job.machine.baud), (-125.0, 2000.0, 9600));
}

#[test]
fn stock_may_be_given_by_corners_or_by_size() {
    let by_corners = load_with(&block([40.0, 20.0, 10.0]), "stock: { min: [0, 0, -5], max: [40, 20, 10] }").unwrap();
    assert_eq!((by_corners.origin, by_corners.floor_mm), (Origin::Model, 0.0));
    let by_size = load_with(&block([40.0, 20.0, 10.0]), "stock: { size: [50, 30, 20], top: 0.5 }").unwrap();
    assert_eq!((by_size.stock, by_size.floor_mm), (solid([-25.0, -15.0, -20.0], [25.0, 15.0, 0.0]), -10.5));
}

#[test]
fn a_sheet_needs_no_thickness_and_may_overhang_its_stock() {
    let sheet = relief(40.0, 40.0, 10.0, |_, _| 0.0);
    assert_eq!(load_with(&sheet, "").unwrap().floor_mm, -1.0);
    assert!(load_with(&sheet, "stock: { min: [5, 5, -5], max: [30, 30, 2] }").is_ok());
    assert!(load_with(&sheet, "stock: { min: [50, 5, -5], max: [60, 30, 2] }").is_err());
    assert!(load_with(&sheet, "up: +x").unwrap_err().problem.contains("no area"));
}

#[test]
fn a_size_that_suggests_other_units_names_the_likely_ones() {
    let remedy = |size, text| load_with(&block(size), text).unwrap_err().remedy;
    assert!(remedy([4.0, 2.0, 1.0], "").contains("needs `units: inch`"));
    assert!(remedy([0.2, 0.1, 0.01], "").contains("needs `units: m`"));
    assert!(remedy([100.0, 50.0, 30.0], "units: inch").contains("needs `units: mm`"));
    assert!(remedy([90_000.0, 50_000.0, 100.0], "").contains("1000 times too large"));
    assert!(remedy([300.0, 1000.0, 30.0], "").contains("quarter turn"));
    assert!(load_with(&block([4.0, 2.0, 1.0]), "units: mm").is_ok());
}

#[test]
fn senseless_values_are_refused_on_their_line() {
    let cases = [
        ("tolerance: 0.004", "from 0.005 to 2"),
        ("tolerance: 0.01", "0.015 mm or more"),
        ("floor: 0", "nothing to cut"),
        ("floor: -60", "far under"),
        ("stock: { min: [0, 0, 0], max: [290, 200, 10] }", "by 10 mm in X"),
        ("stock: { min: [0, 0, 0], max: [300, 200, 9] }", "by 1 mm in Z"),
        ("stock: { min: [0, 0, 10], max: [300, 200, 0] }", "not above `min` in Z"),
        ("stock: { min: [0, 0, 0] }", "one block"),
        ("stock: { sides: -1 }", "margin"),
        ("stock: { size: [1300, 300, 20] }", "travel"),
        ("keep_out: [{ min: [-200, -200, -9], max: [200, 200, 9] }]", "whole stock"),
        ("machine: { rapid_feed: 0 }", "`rapid_feed` is 0"),
        ("tools: gone.yaml", "no crib file"),
    ];
    for (line, cause) in cases {
        let refusal = load_with(&block([300.0, 200.0, 10.0]), &format!("units: mm\n{line}\n")).unwrap_err();
        assert!(refusal.to_string().contains(cause) && refusal.line == Some(2), "{line} gave {refusal}");
        assert!(refusal.file.unwrap().ends_with("a.yaml"));
    }
}

#[test]
fn tools_are_fitted_to_the_machine_and_the_operator_is_told() {
    let job = load_with(&block([40.0, 20.0, 10.0]), "tools: tools\\crib.yaml").unwrap();
    let [tool] = &job.crib.tools[..] else { panic!("T31 has no pocket") };
    assert_eq!((tool.spindle_rpm, tool.feed_mm_min, tool.plunge_feed_mm_min), (7500.0, 1000.0, 150.0));
    assert!(["T31", "50%"].iter().all(|cause| job.notes.concat().contains(cause)), "{:?}", job.notes);
}
