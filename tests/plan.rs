//! `dripmill plan`, as a user runs it.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const CRIB: &str = "units: mm
tools:
  - { number: 3, shape: flat, diameter: 6, flute_length: 20, depth_of_cut: 6, width_of_cut: 3, feed: 1500, plunge_feed: 500, spindle: 7000 }
  - { number: 5, shape: ball, diameter: 4, flute_length: 20, depth_of_cut: 4, width_of_cut: 2, feed: 1000, plunge_feed: 300, spindle: 7000 }
";

/// A folder with a low pyramid, its job file, a crib, and an old program in `out`.
fn shop(side_mm: f64, job: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let corners = [(0.0, 0.0), (side_mm, 0.0), (side_mm, side_mm), (0.0, side_mm), (0.0, 0.0)];
    let facets = corners.windows(2).map(|side| {
        let ([(x, y), (far_x, far_y)], middle) = ([side[0], side[1]], side_mm / 2.0);
        let vertices = format!("vertex {x} {y} 0\nvertex {far_x} {far_y} 0\nvertex {middle} {middle} 3");
        format!("facet normal 0 0 0\nouter loop\n{vertices}\nendloop\nendfacet\n")
    });
    let mesh = format!("solid roof\n{}endsolid roof\n", facets.collect::<String>());
    fs::create_dir(folder.path().join("out")).unwrap();
    for (name, text) in [("roof.stl", &*mesh), ("roof.yaml", job), ("crib.yaml", CRIB), ("out/program.nc", "old")] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn plan(shop: &TempDir) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dripmill"));
    command.current_dir(shop).env_remove("RUST_LOG").args(["plan", "roof.stl", "--out", "out", "--device", "cpu"]);
    command
}

fn read(shop: &TempDir, name: &str) -> String {
    fs::read_to_string(shop.path().join(name)).unwrap()
}

#[test]
fn it_writes_a_verified_program_and_prints_its_report() {
    let shop = shop(14.0, "tools: crib.yaml\ntolerance: 0.15\n");
    let output = plan(&shop).arg("--json").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(String::from_utf8(output.stdout).unwrap(), read(&shop, "out/report.json"));
    let report: Value = serde_json::from_str(&read(&shop, "out/report.json")).unwrap();
    assert!(report["verified"] == true && report["device"] == "cpu" && report["seconds"].as_f64().unwrap() > 5.0);
    let program = read(&shop, "out/program.nc");
    let changes = program.lines().filter_map(|line| line.strip_suffix(" M06")?.strip_prefix('T')?.parse::<u32>().ok());
    assert_eq!(report["tools"], Value::from(changes.collect::<Vec<_>>()));
    assert!(read(&shop, "out/setup.html").contains("roof.stl"));
}

#[test]
fn a_daemon_file_supplies_the_crib_and_the_control_s_units() {
    let shop = shop(14.0, "tolerance: 0.15\n");
    let daemon = "drop_folder: drop\nstate_folder: state\ntools: crib.yaml\nprofile: inch.profile\n";
    fs::write(shop.path().join("daemon.yaml"), daemon).unwrap();
    let profile = include_str!("../config/haas-vf5.profile").replace("\nunits = mm", "\nunits = inch");
    fs::write(shop.path().join("inch.profile"), profile).unwrap();
    let output = plan(&shop).args(["--config", "daemon.yaml"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert!(String::from_utf8(output.stdout).unwrap().contains("roof.stl: verified to 0.0059 in"));
    let program = read(&shop, "out/program.nc");
    assert!(program.contains("\nG20\n") && (program.contains("T3 D=0.2362") || program.contains("T5 D=0.1575")));
}

#[test]
fn no_old_program_survives_a_refusal() {
    let shop = shop(14.0, "tolerence: 0.1\n");
    let output = plan(&shop).output().unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8(output.stderr).unwrap().contains("roof.yaml"));
    assert!(!shop.path().join("out/program.nc").exists());
}

#[test]
fn ctrl_c_cancels_and_leaves_no_program() {
    let shop = shop(120.0, "tools: crib.yaml\ntolerance: 0.05\n");
    let mut child = plan(&shop).stderr(Stdio::piped()).spawn().unwrap();
    let (mut log, mut rest) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    assert!(log.by_ref().lines().any(|line| line.unwrap().contains("INFO")), "no stage was logged");
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    log.read_to_string(&mut rest).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(rest.contains("cancelled") && !shop.path().join("out/program.nc").exists(), "{rest}");
}
