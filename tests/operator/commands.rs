use crate::shop::dripmill;
use std::path::Path;

/// The exit status, stdout and stderr.
fn run(folder: &Path, arguments: &str) -> (i32, String, String) {
    let output = dripmill(folder, arguments).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}

#[test]
fn init_writes_an_inch_shop_and_never_replaces_a_file() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(run(folder.path(), "init shop --units inch --material mild-steel").0, 0);
    let profile = run(folder.path(), "profile shop/haas-vf5.profile --json").1;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&profile).unwrap()["units"], "inch");

    std::fs::remove_file(folder.path().join("shop/dripmill.yaml")).unwrap();
    assert_eq!(run(folder.path(), "init shop").0, 1);
    assert!(!folder.path().join("shop/dripmill.yaml").exists());
    assert!(std::fs::read_to_string(folder.path().join("shop/crib.yaml")).unwrap().contains("mild steel"));
}

#[test]
fn import_prints_the_crib_and_lists_what_it_skipped() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("tool.tbl"), "T1 P1 D6 ;end mill\nT2 P2 D5 ;probe\n").unwrap();
    let (status, crib, account) = run(folder.path(), "tools import tool.tbl");
    assert!(status == 0 && crib.contains("feed:  # FILL IN"), "{crib}");
    assert!(account.contains("Skipped T2 probe: "), "{account}");
    assert_eq!([0; 2].map(|_| run(folder.path(), "tools import tool.tbl --out crib.yaml").0), [0, 1]);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let (status, script, _) = run(Path::new("."), &format!("completions {shell}"));
        assert!(status == 0 && script.contains("import") && script.contains("tooling-board"), "{shell}");
    }
}

#[test]
fn the_crib_is_edited_by_command_and_keeps_its_comments() {
    let folder = tempfile::tempdir().unwrap();
    let (path, run) = (folder.path(), |arguments: &str| run(folder.path(), arguments));
    assert_eq!(run("init --units inch").0, 0);
    let comments = || {
        let crib = std::fs::read_to_string(path.join("crib.yaml")).unwrap();
        Vec::from_iter(crib.lines().filter_map(|line| Some(line.split_once('#')?.1.to_owned())))
    };
    let before = comments();
    assert!(run("tools set 3 stickout=1.75 broken=true").1.contains("T3 marked as broken, stickout changed from"));
    assert!(run("tools set 3 stickout=0.01").2.contains("is more than"));
    assert!(run("tools remove 2").1.starts_with("T2 removed: it had shape flat"));
    std::fs::write(path.join("tool.tbl"), "T1 P1 D12.7 ;end mill\n").unwrap();
    let added = run("tools add tool.tbl --units mm").1;
    assert!(added.contains("T2 added (the library's T1)") && added.contains("CHECK"), "{added}");
    let list = run("tools list").1;
    assert!(list.contains("T2   shape flat, diameter 0.5 in") && list.contains("stickout 1.75 in"), "{list}");
    assert!(before.iter().all(|comment| comments().contains(comment)) && !before.is_empty());
}

#[test]
fn a_changed_job_takes_the_old_ones_place_and_keeps_its_other_keys() {
    let folder = tempfile::tempdir().unwrap();
    let (path, run) = (folder.path(), |arguments: &str| run(folder.path(), arguments));
    assert_eq!(run("init").0, 0);
    std::fs::write(path.join("jaw.stl"), "solid").unwrap();
    std::fs::write(path.join("jaw.yaml"), "floor: -3 # over the parallels\r\ntolerance: 0.2\r\n").unwrap();
    assert_eq!([0; 2].map(|_| run("upload jaw.stl").0), [0, 0]);
    assert!(run("change 1 tolerance=99").2.contains("`tolerance`") && run("change 1 colour=red").0 == 1);
    assert_eq!(run("give-part 1 jaw.stl").0, 1);

    assert_eq!(run("change 1 tolerance= setups=[+z,-z]").0, 0);
    let status: serde_json::Value = serde_json::from_str(&run("status --json").1).unwrap();
    assert_eq!(Vec::from_iter(status["queue"].as_array().unwrap().iter().map(|job| &job["id"])), [3, 2]);
    assert_eq!(run("show 3 job.yaml").1, "floor: -3 # over the parallels\nsetups: [+z, -z]\n");
}
