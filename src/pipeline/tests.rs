use super::*;
use crate::fixtures::{boss_with_toolpath, relief, steps};
use crate::gcode::post;
use crate::gcode::toolpath::Operation;
use crate::geometry::{Grid, Map, Units};
use crate::plan::Plan;
use crate::plan::setups::Layout;
use crate::progress::Silent;
use crate::sim;
use serde_json::Value;
use std::path::Path;

fn outcome(job: &Job, operation: Operation) -> Outcome {
    let zones = Map::filled(Grid::covering(job.stock.min.xy(), job.stock.max.xy(), 1.0), 1);
    let plan = Plan { operations: vec![operation], zones, search: vec![], patch_ups: 0, notes: vec![] };
    let (program, layout) = (post::write(&plan.operations, job), Layout::as_loaded(job));
    let (verdict, left) = sim::verify_setup(&program, job, &sim::Remains::blank(job), &Silent).unwrap();
    let setups = vec![machining::Machined { job: job.clone(), plan, program, verdict }];
    let shortfall = shortfall::of(&Study::new(job, &maps::Cpu), &layout, &setups, &left);
    Outcome { report: reporting::report(job, &layout, &setups, shortfall, "cpu"), layout, setups }
}

fn sheet(job: &Job, operation: Operation) -> String {
    let Outcome { report, setups, .. } = outcome(job, operation);
    setup_sheet::html(&report, &setups, &[vec![]]).unwrap()
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn only_a_verified_program_is_called_program_nc() {
    let (folder, (job, mut operation)) = (tempfile::tempdir().unwrap(), boss_with_toolpath());
    let report =
        || serde_json::from_slice::<Report>(&std::fs::read(folder.path().join("report.json")).unwrap()).unwrap();
    outcome(&job, operation.clone()).write_to(folder.path()).unwrap();
    assert_eq!(
        names(folder.path()),
        ["preview.json", "program.nc", "report.json", "setup.html", "stock.png", "zones.png"]
    );
    let good = report();
    assert!(good.verified && good.tools == [1]);
    let roles = good.tool_details[0].seconds_by_role;
    assert!((roles.finishing + roles.link + good.tool_change_seconds - good.seconds).abs() < 0.01);
    assert!(roles.finishing > 30.0 && roles.link < 2.0);

    operation.steps[20].to.z -= 0.5;
    let refusal = outcome(&job, operation).write_to(folder.path()).unwrap_err();
    assert!(refusal.problem.contains("the cutter enters the part") && refusal.line.is_some(), "{refusal}");
    assert_eq!(names(folder.path()), ["preview.json", "rejected.txt", "report.json", "stock.png", "zones.png"]);
    assert!(!report().verified);
}

#[test]
fn the_preview_of_a_large_job_is_small() {
    let (mut job, mut operation) = boss_with_toolpath();
    job.mesh = relief(20.0, 20.0, 0.05, |x, y| (x + y).sin() - 2.0);
    let spiral =
        (0..400_000).map(|step| f64::from(step) / 100.0).map(|turn| [9.0 * turn.cos(), 9.0 * turn.sin(), -turn / 1e3]);
    operation.steps = steps(Some(100.0), spiral);
    let preview = serde_json::to_value(preview::Preview::new(&job, &[operation])).unwrap();
    let count = |list: &Value| list.as_array().unwrap().len() / 3;
    assert!((10_000..=60_000).contains(&count(&preview["part"]["triangles"])));
    assert!((10_000..=150_000).contains(&count(&preview["toolpaths"][0]["paths"][0]["points"])));
}

#[test]
fn an_inch_shop_s_sheet_has_the_program_s_number_and_no_millimetre() {
    let (mut job, operation) = boss_with_toolpath();
    (job.machine.units, job.shown_units, job.program_number, job.saw_allowance_mm) =
        (Units::Inch, Units::Inch, 4321, 0.32);
    job.warnings.push("Mind the clamp.".into());
    let page = sheet(&job, operation);
    let zero = "X0 is on the left face, Y0 is on the front face, and Z0 is on the top face";
    let largest = "The largest allowed, along X and Y, is 0.8 x 0.8 in";
    for expected in [
        "0.787 × 0.787 × 0.315 in",
        zero,
        largest,
        "Ø0.1575 flat",
        "O04321",
        "Mind the clamp.",
        "whole part is finished",
    ] {
        assert!(page.contains(expected), "no {expected:?} in {page}");
    }
    let mut text = page.split('<').skip_while(|tag| !tag.starts_with("body")).filter_map(|tag| tag.split_once('>'));
    assert_eq!(text.find(|(_, words)| words.contains(" mm")), None);
}

#[test]
fn names_stay_text_on_the_sheet() {
    let (mut job, operation) = boss_with_toolpath();
    job.name = "</title><b x=\"{{ 6 * 7 }}\">.stl".into();
    (job.notes, job.warnings) = (vec![job.name.clone()], vec![job.name.clone()]);
    let page = sheet(&job, operation);
    assert!(!page.contains("<b x") && page.contains("&lt;b x=&quot;{{ 6 * 7 }}"));
}
