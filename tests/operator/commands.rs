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
    std::fs::write(folder.path().join("tool.tbl"), "T1 P1 D6 ;end mill\nT2 P2 D5 ;drill\n").unwrap();
    let (status, crib, account) = run(folder.path(), "tools import tool.tbl");
    assert!(status == 0 && crib.contains("feed:  # FILL IN"), "{crib}");
    assert!(account.contains("Skipped T2 drill: it only makes holes"), "{account}");
    assert_eq!([0; 2].map(|_| run(folder.path(), "tools import tool.tbl --out crib.yaml").0), [0, 1]);
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let (status, script, _) = run(Path::new("."), &format!("completions {shell}"));
        assert!(status == 0 && script.contains("import") && script.contains("tooling-board"), "{shell}");
    }
}
