//! `dripmill devices` on machines with and without OpenCL. Needs PoCL and oclgrind.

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
