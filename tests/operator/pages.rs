//! What the console says without a picture: of the control, of a full crib, and of what a tool is worth.

use crate::browser::Browser;
use crate::shop::{Running, Shop, dripmill, wait_for};
use serde_json::json;
use std::process::Stdio;

const PROGRAM: &str = "%\nO00007\nG21 G90\nT1 M06\nS1000 M03\nG00 G54 X0. Y0.\nG43 H1 Z5.\nG04 P900.\nM30\n%\n";

fn follow_a_run(browser: &Browser, shop: &Shop, ngc: &mut Running) {
    let path = shop.folder.path();
    std::fs::write(path.join("drop/a.nc"), PROGRAM).unwrap();
    browser.see("main .badge", "held");
    browser.click("button[data-action=release]");
    browser.see("main .notice", "T1 has no length");
    ngc.type_line("length 1 90");
    browser.see("main", "It is in the outbox as O00007.nc");
    let file = path.join("outbox/O00007.nc");
    wait_for("the file", || file.exists().then_some(()));
    ngc.type_line(&format!("select {}\nstart\nhold", file.display()));
    browser.see(".now", "#1 a.ncfeed hold");
    ngc.type_line("alarm");
    browser.see(".now .reason", "EMULATED ALARM");
    browser.see("#link", "Alarm");
    ngc.type_line("reset\nstart");
    browser.see(".jobs", "finished in 15 min");
    ngc.type_line("off");
    browser.see("#link", "Control silent");
}

fn add_a_tool_to_a_full_crib(browser: &Browser, shop: &Shop) {
    browser.click("nav a[href='#/tools']");
    browser.see("main", "30 tools for 30 pockets");
    browser.click("button[name=add]");
    browser.choose("number", "30");
    browser.see("dialog", "takes the place of T30");
    let values = "diameter=7 flute_length=20 depth_of_cut=5 width_of_cut=2 spindle=7000 feed=800 plunge_feed=200";
    for (key, value) in values.split(' ').filter_map(|pair| pair.split_once('=')) {
        browser.type_in(&format!("input[name={key}]"), value);
    }
    browser.click("dialog .confirm");
    browser.see("[data-tool='30']", "7 mm flatno stickout given");
    let listed = dripmill(shop.folder.path(), "tools list").output().unwrap().stdout;
    let listed = String::from_utf8(listed).unwrap();
    assert!(!listed.lines().find(|line| line.starts_with("T30")).unwrap().contains("pitch"), "{listed}");
}

fn read_what_a_tool_is_worth(browser: &Browser) {
    let trial = |tools: &[u32], removed: u32, added: Option<u32>, seconds: Option<f64>, planned: bool| json!({ "tools": tools, "removed": removed, "added": added, "seconds": seconds, "planned": planned });
    let trials = [
        trial(&[2, 3, 4], 1, None, None, false),
        trial(&[2, 3, 4, 7], 1, Some(7), Some(70.0), false),
        trial(&[2, 3, 4, 8], 1, Some(8), None, false),
        trial(&[1, 3, 4], 2, None, Some(90.0), true),
        trial(&[1, 2, 4], 3, None, Some(200.0), false),
    ];
    let search = json!([{ "start": { "tools": [1, 2, 3, 4], "seconds": 60, "planned": true }, "trials": trials }]);
    let said = browser.evaluate(&format!(
        "import('/assets/jobs/results.js').then(({{ worth }}) => [1, 2, 3, 4].map((tool) => worth(tool, {search})))"
    ));
    let replaceable = "Without it, T2 T3 T4 cannot reach it all. Could take its place: T7";
    assert_eq!(said, json!([replaceable, "Saves 30 s", "Not tried without", "Not tried without"]));
}

#[test]
fn the_page_follows_a_run_takes_a_tool_into_a_full_crib_and_calls_no_replaceable_tool_needed() {
    let mill = tempfile::tempdir().unwrap();
    let mut command = dripmill(mill.path(), "emulate --ngc --idle --no-length 1 --speed 1000");
    let mut ngc = Running::start(command.stdin(Stdio::piped()), mill.path().join("log"));
    let port = ngc.port_after("mtconnect: '127.0.0.1:");
    let shop = Shop::networked(&format!("control: {{ mtconnect: '127.0.0.1:{port}', poll_seconds: 0.1 }}\n"));
    let browser = Browser::start(shop.folder.path());
    browser.visit(&format!("http://127.0.0.1:{}/", shop.port));
    follow_a_run(&browser, &shop, &mut ngc);
    add_a_tool_to_a_full_crib(&browser, &shop);
    read_what_a_tool_is_worth(&browser);
    assert_eq!(browser.errors(), json!([]));
}
