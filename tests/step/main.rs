//! STEP files and `inspect`, through the command line.

use serde_json::{Value, json};
use std::path::Path;
use std::process::{Command, Output};
use tempfile::TempDir;

/// A folder that holds a fixture under the name `part`, and `job` as its job file.
fn folder_with(fixture: &str, part: &str, job: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(part);
    std::fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/step").join(fixture), &path).unwrap();
    std::fs::write(path.with_extension("yaml"), job).unwrap();
    folder
}

fn dripmill(folder: &TempDir, arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_dripmill")).args(arguments.split(' ')).current_dir(folder).output().unwrap()
}

fn printed(folder: &TempDir, arguments: &str) -> String {
    let output = dripmill(folder, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn answer(folder: &TempDir, arguments: &str) -> Value {
    serde_json::from_str(&printed(folder, arguments)).unwrap()
}

#[test]
fn inspect_gives_size_holes_and_sides_in_the_shops_units() {
    let folder = folder_with("holes.step", "plate.STP", "up: -y");
    let facts = answer(&folder, "inspect plate.STP --json");
    assert_eq!((&facts["size_mm"], &facts["bodies"]), (&json!([50.0, 30.0, 12.0]), &json!(1)));
    assert_eq!((&facts["closed"], &facts["refusal"]), (&json!(true), &Value::Null));
    let tapped = &facts["holes"][2];
    assert_eq!((&tapped["at"], &tapped["thread"]), (&json!([8.0, 8.0, 0.0]), &json!("M6")));
    assert!(facts["sides"].as_array().unwrap().contains(&json!("+z")), "{facts}");

    printed(&folder, "init . --units inch");
    let text = printed(&folder, "inspect plate.STP");
    assert!(
        text.contains("1.9685 x 1.1811 x 0.4724 in") && text.contains("probably M6") && !text.contains("mm"),
        "{text}"
    );
}

#[test]
fn inspect_describes_a_mesh_that_could_not_be_planned() {
    let folder = tempfile::tempdir().unwrap();
    let corners = "v 0 0 0\nv 3 0 0\nv 0 2 0\nv 0 0 1\n";
    std::fs::write(folder.path().join("tiny.obj"), format!("{corners}f 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")).unwrap();
    let facts = answer(&folder, "inspect tiny.obj --json");
    assert!((facts["volume_mm3"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert!(facts["refusal"].as_str().unwrap().contains("units") && facts["sides"] == json!([]), "{facts}");
}

#[test]
fn bodies_are_listed_and_take_the_roles_that_the_job_gives() {
    let facts = answer(&folder_with("assembly.step", "a.step", ""), "inspect a.step --json");
    assert_eq!((&facts["bodies"], &facts["body_details"][0]["name"]), (&json!(5), &json!("Büchse")));
    assert!(facts["warnings"][0].as_str().unwrap().contains("Name one with `body`"));

    let job = "body: büchse\nblank: 2\nfixtures: [clamp]\nsetups: [+z]\ntolerance: 0.3";
    let report = answer(&folder_with("assembly.step", "a.step", job), "plan a.step --out out --device cpu --json");
    assert!((report["blank"]["min"]["x"].as_f64().or(report["blank"]["min"][0].as_f64()).unwrap() - 87.0).abs() < 1e-3);
    assert_eq!(report["setups"][0]["keep_out"].as_array().unwrap().len(), 2);

    let refusals = [("body: clamp", "2 bodies are named"), ("body: 1\nblank: 1", "bodies of their own")];
    for (job, expected) in refusals.into_iter().chain([("body: 1\nfixtures: [bar]", "takes in some of the part")]) {
        let output = dripmill(&folder_with("assembly.step", "a.step", job), "plan a.step --out out");
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains(expected), "{said}");
    }
}

#[test]
fn a_round_part_is_made_whole_and_its_walls_are_arcs() {
    let folder = folder_with("assembly.step", "a.Step", "body: 1");
    let report = answer(&folder, "plan a.Step --out out --device cpu --json");
    assert!(report["setups"].as_array().unwrap().len() > 1 && report["tolerance_mm"] == json!(0.1));
    let operations = report["operations"].as_array().unwrap();
    let program = std::fs::read_to_string(folder.path().join("out/program.nc")).unwrap();
    let line_of = |operation: &Value| operation["first_line"].as_u64().unwrap() as usize;
    let walls = operations.iter().position(|operation| operation["name"] == "finish walls").unwrap();
    let end = operations.get(walls + 1).filter(|next| next["setup"] == 1).map_or(usize::MAX, line_of);
    let blocks: Vec<&str> = program.lines().take(end).skip(line_of(&operations[walls])).collect();
    // As chords, one lap of either wall would be over a hundred blocks.
    assert!(blocks.len() < 100 && blocks.iter().any(|block| block.contains(['I', 'J'])), "{blocks:#?}");
}
