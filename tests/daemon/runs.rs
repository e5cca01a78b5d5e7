//! Jobs of several programs and several pieces.

use crate::control::{Control, XON};
use crate::feeding::LONG;
use crate::samples::{CRIB, JOB_FILE, program, stl};
use crate::shop::Shop;
use serde_json::{Value, json};
use std::fs;

#[test]
fn each_piece_of_a_quantity_waits_for_the_operator_and_no_job_comes_between() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.write("a.yaml", "quantity: 3\n");
    shop.upload("a.nc", program(1, 2));
    shop.upload("b.nc", program(2, 2));
    shop.wait_for_jobs(2);
    assert_eq!(control.take_run(&shop, 1, "held"), shop.run("show 1"));
    assert!(shop.run("status").contains("piece 2 of 3") && shop.refused("start 2").contains("Job 1"));

    // A restart belongs to the piece in the vice, and withdrawing it loses none.
    shop.run("restart 1 --tool 2");
    shop.run("abort 1");
    assert_eq!(shop.wait_for_state(1, "held")["run"], json!({ "setup": 1, "piece": 2 }));
    shop.run("restart 1 --tool 2");
    assert!(!control.take_run(&shop, 1, "held").contains("T1 "));

    shop.run("export jobs.zip");
    drop(daemon);
    let _daemon = shop.start();
    for state in ["held", "sent"] {
        shop.wait_for_link("idle");
        shop.run("release 1");
        assert_eq!(control.take_run(&shop, 1, state), shop.run("show 1"));
    }
    assert_eq!(control.take_whole(&shop, 2), shop.run("show 2"));

    let other = Shop::new("");
    fs::copy(shop.path("jobs.zip"), other.path("jobs.zip")).unwrap();
    other.run("import jobs.zip");
    let _daemon = other.start();
    other.wait_for_log(1, "still passes");
    assert_eq!(other.wait_for_state(1, "held")["run"], json!({ "setup": 1, "piece": 2 }));
}

#[test]
fn a_scrapped_piece_is_given_up_and_the_job_goes_on_with_the_next() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.write("a.yaml", "quantity: 2\n");
    shop.upload("a.nc", program(1, LONG));
    control.take_part(&shop, 100);
    control.unplug(&shop);
    shop.wait_for_state(1, "interrupted");
    shop.run("scrap 1");
    assert_eq!(shop.wait_for_state(1, "held")["run"], json!({ "setup": 1, "piece": 2 }));
    assert!(shop.refused("scrap 1").contains("cannot") && shop.refused("restart 1").contains("cannot"));

    let mut control = Control::plug_into(&shop);
    shop.wait_for_link("idle");
    shop.run("confirm-reset");
    shop.run("release 1");
    shop.wait_for_link("waiting");
    control.send(XON);
    assert_eq!(control.take_rest(&shop, 1), shop.run("show 1"));
}

#[test]
fn after_a_broken_tool_the_rest_is_planned_from_the_stock_as_it_stands() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.write("part.yaml", format!("{JOB_FILE}quantity: 3\n"));
    shop.upload("part.stl", stl(1.0));
    let first = control.take_run(&shop, 1, "held");

    let spare = CRIB.split_once("tools:\n").unwrap().1.replace("number: 1", "number: 2");
    shop.write("crib.yaml", CRIB.replace("number: 1,", "number: 1, broken: true,") + &spare);
    shop.wait_for_log(1, "plan what is left with `dripmill rest 1`");
    shop.run("release 1");
    assert!(shop.run("status").contains("cannot go on") && shop.states() == ["planning"]);

    let line = first.lines().count() / 2;
    assert!(shop.run(&format!("rest 1 --line {line}")).contains("Job 3: It is for the 2 pieces"));
    let jobs = shop.wait_for_jobs(3);
    assert_eq!(shop.states(), ["cancelled", "held", "held"]);
    let [rest, whole] = [&jobs[1], &jobs[2]].map(|job| &job["summary"]);
    assert_eq!((&rest["tools"], &jobs[1]["quantity"], &jobs[2]["quantity"]), (&json!([2]), &json!(1), &json!(2)));
    let removed_mm3 = |id| {
        let report: Value = serde_json::from_str(&shop.run(&format!("show {id} report.json"))).unwrap();
        report["verification"]["removed_mm3"].as_f64().unwrap()
    };
    assert!(removed_mm3(2) < 0.9 * removed_mm3(3), "{rest} {whole}");
    assert!(shop.run("show 2 setup.html").contains(&format!("up to line {}", line - 1)));
    shop.run("release 2");
    assert_eq!(control.take_whole(&shop, 2), shop.run("show 2"));
}
