//! `dripmill devices` and `--device`, on machines with and without OpenCL. Needs PoCL and oclgrind.

use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output};
use std::{env, fs};

fn dripmill() -> Command {
    Command::new(env!("CARGO_BIN_EXE_dripmill"))
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn it_starts_and_says_why_when_the_opencl_library_will_not_load() {
    // A binary that was linked against the library could not start with this in its way.
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("libOpenCL.so.1"), "").unwrap();
    let output = succeed(dripmill().args(["devices", "--test"]).env("LD_LIBRARY_PATH", folder.path()));
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("no OpenCL library could be loaded") && text.contains("auto uses the CPU"), "{text}");
}

#[test]
fn it_says_why_when_there_is_no_driver() {
    let folder = tempfile::tempdir().unwrap();
    let listing = json(&succeed(dripmill().args(["devices", "--json"]).env("OCL_ICD_VENDORS", folder.path())));
    assert!(listing["no_opencl"].as_str().unwrap().contains("found no driver"), "{listing}");
    assert_eq!(listing["auto"], "cpu");
}

#[test]
fn two_pocl_devices_pass_the_test() {
    let mut command = dripmill();
    command.args(["devices", "--test", "--json"]).env("OCL_ICD_VENDORS", "pocl.icd");
    let listing = json(&succeed(command.env("POCL_DEVICES", "pthread pthread")));
    let verdicts: Vec<_> = listing["opencl"].as_array().unwrap().iter().map(|device| &device["test"]).collect();
    assert_eq!(verdicts, ["passed", "passed"]);
    assert_eq!(listing["auto"], "cpu");
}

#[test]
fn each_kind_of_work_is_timed_on_each_device() {
    let listing = json(&succeed(dripmill().args(["devices", "--bench", "--json"]).env("OCL_ICD_VENDORS", "pocl.icd")));
    let (cpu, pocl) = (&listing["cpu"], &listing["opencl"][0]);
    for work in ["maps", "surfaces", "cuts"] {
        let [cpu_s, pocl_s] = [cpu, pocl].map(|device| device["seconds"][work].as_f64().unwrap());
        assert!(cpu_s > 0.0 && pocl_s > 0.0);
        assert_eq!(pocl["faster_at"].as_array().unwrap().contains(&work.into()), pocl_s < cpu_s);
    }
    assert_eq!(listing["auto"], "cpu");
}

#[test]
fn oclgrind_finds_no_bad_access_and_no_race() {
    let installed = env::split_paths(&env::var_os("PATH").unwrap()).find(|folder| folder.join("oclgrind").exists());
    let driver = installed.expect("this test needs oclgrind").join(Path::new("../lib/oclgrind/liboclgrind-rt-icd.so"));
    let mut command = dripmill();
    command.args(["devices", "--test", "--json"]).env("OCL_ICD_VENDORS", driver);
    let output = succeed(command.env("OCLGRIND_DATA_RACES", "1").env("OCLGRIND_CHECK_API", "1"));
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let listing = json(&output);
    assert_eq!([&listing["opencl"][0]["driver"], &listing["opencl"][0]["test"]], ["Oclgrind", "passed"]);
}

/// A low pyramid on a 20 mm square, with three tools.
fn write_job(folder: &Path) {
    let corners = ["0 0 -4", "20 0 -4", "20 20 -4", "0 20 -4"];
    let facet = |side: usize| {
        let (one, other) = (corners[side], corners[(side + 1) % 4]);
        format!("facet normal 0 0 1\nouter loop\nvertex {one}\nvertex {other}\nvertex 9 11 -1\nendloop\nendfacet\n")
    };
    fs::write(folder.join("part.stl"), format!("solid p\n{}endsolid p\n", String::from_iter((0..4).map(facet))))
        .unwrap();
    let stock = "stock: { min: [0, 0, -8], max: [20, 20, 0] }";
    fs::write(
        folder.join("part.yaml"),
        format!("origin: model\ntolerance: 0.1\n{stock}\nfloor: -5\ntools: crib.yaml\n"),
    )
    .unwrap();
    let tool = |(number, shape, diameter): (u32, &str, u32)| {
        format!(
            "  - {{ number: {number}, shape: {shape}, diameter: {diameter}, flute_length: 20, depth_of_cut: 3, \
             width_of_cut: 2, feed: 1500, plunge_feed: 500, spindle: 7000 }}\n"
        )
    };
    let tools = String::from_iter([(1, "flat", 8), (2, "ball", 6), (3, "flat", 3)].map(tool));
    fs::write(folder.join("crib.yaml"), format!("units: mm\ntools:\n{tools}")).unwrap();
}

#[test]
fn the_program_is_the_same_on_every_back_end_device_count_and_thread_count() {
    let folder = tempfile::tempdir().unwrap();
    write_job(folder.path());
    fs::write(folder.path().join("libOpenCL.so.1"), "").unwrap();
    let plan = |device: &str, variable: &str, value: &str| {
        let out = tempfile::tempdir().unwrap();
        let mut command = dripmill();
        command.current_dir(folder.path()).args(["plan", "part.stl", "--device", device, "--out"]).arg(out.path());
        let output = succeed(command.env("OCL_ICD_VENDORS", "pocl.icd").env(variable, value));
        assert!(!String::from_utf8_lossy(&output.stderr).contains("OpenCL device"), "{output:?}");
        let report: Value = serde_json::from_slice(&fs::read(out.path().join("report.json")).unwrap()).unwrap();
        let costs = report["stage_costs"].as_array().unwrap();
        assert!(costs.iter().map(|cost| &cost["stage"]).eq(report["stages"].as_array().unwrap()));
        for stage in ["finding what each tool can reach", "simulating the cut"] {
            let cost = costs.iter().find(|cost| cost["stage"] == stage).unwrap();
            assert_eq!(cost["device"], if device == "opencl" { "opencl" } else { "cpu" });
            assert!(cost["seconds"].as_f64().unwrap() > 0.0);
        }
        (fs::read(out.path().join("program.nc")).unwrap(), report["verification"].clone())
    };
    let expected = plan("cpu", "RAYON_NUM_THREADS", "1");
    for (device, variable, value) in [
        ("cpu", "RAYON_NUM_THREADS", "5"),
        ("opencl", "POCL_DEVICES", "pthread"),
        ("opencl", "POCL_DEVICES", "pthread pthread"),
        ("auto", "LD_LIBRARY_PATH", folder.path().to_str().unwrap()),
    ] {
        assert!(plan(device, variable, value) == expected, "--device {device} with {variable}={value}");
    }
}

#[test]
fn a_change_of_feeds_stock_or_one_tool_reuses_what_still_holds_and_gives_the_same_program() {
    let folder = tempfile::tempdir().unwrap();
    write_job(folder.path());
    let plan = |more: &[&str]| {
        let mut command = dripmill();
        command.current_dir(folder.path()).args(["plan", "part.stl", "--device", "cpu", "--out", "out"]);
        let log = String::from_utf8(succeed(command.args(more).env("RUST_LOG", "info")).stderr).unwrap();
        (fs::read(folder.path().join("out/program.nc")).unwrap(), log)
    };
    let share_reused = || {
        let (program, log) = plan(&["--reuse", "kept"]);
        assert!(program == plan(&[]).0);
        let mut words = log.split_once(" results came from earlier plans").unwrap().0.rsplit(' ');
        let [asked, reused] = [words.next(), words.nth(1)].map(|count| count.unwrap().parse::<f64>().unwrap());
        reused / asked
    };
    assert!(share_reused() < 0.2);
    for (file, old, new, least) in [
        ("crib.yaml", "feed: 1500", "feed: 1200", 0.9),
        ("crib.yaml", "diameter: 3,", "diameter: 4,", 0.5),
        ("part.yaml", "[20, 20, 0]", "[20, 20, 2]", 0.5),
    ] {
        let path = folder.path().join(file);
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(old, new)).unwrap();
        let share = share_reused();
        assert!(share > least, "{share} after {new}");
    }
}
