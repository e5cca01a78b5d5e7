//! What is sent matches the job file, the shop's defaults, the crib and the profile as they now stand.

use crate::control::{Control, XON};
use crate::samples::{CRIB, JOB_FILE, program, stl};
use crate::shop::{Shop, wait_for};
use serde_json::Value;
use std::fs;

const CLAMP: &str = "keep_out: [{ min: [-40, 0, -8], max: [-20, 16, 4] }]\n";

fn drop_plate(shop: &Shop) -> Value {
    shop.write("drop/plate.yaml", JOB_FILE);
    shop.write("drop/plate.stl", stl(1.0));
    shop.wait_for_state(1, "queued")
}

#[track_caller]
fn assert_held_for(shop: &Shop, id: u64, words: &str) {
    let reasons = wait_for(words, || {
        Some(shop.wait_for_state(id, "held")["held_because"].to_string()).filter(|reasons| reasons.contains(words))
    });
    assert!(shop.log(id).contains(words) && shop.run("status").contains(words), "{reasons}");
}

#[test]
fn a_job_file_saved_as_the_control_asks_stops_the_job_and_those_behind_it() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    drop_plate(&shop);
    shop.wait_for_state(shop.upload("next.nc", program(2, 2)), "queued");
    shop.wait_for_link("waiting");

    shop.write("drop/plate.yaml", format!("{JOB_FILE}{CLAMP}"));
    control.send(XON);
    assert_held_for(&shop, 1, "kept clear changed from nothing");
    assert_eq!((control.received(), shop.states()), ("".into(), vec!["held".into(), "queued".into()]));
    assert!(shop.run("show 1").contains("KEEP OUT") && shop.refused("start 2").contains("Job 1"));

    assert!(shop.run("release 1").contains("kept clear"));
    // The control's request may have lapsed meanwhile, or the job may be on its way.
    shop.command("start 1").output().unwrap();
    wait_for("the program", || control.received().starts_with(&shop.run("show 1")).then_some(()));
}

#[test]
fn a_job_file_that_came_while_the_daemon_was_down_applies_under_a_near_miss_name_and_to_a_repeat() {
    let shop = Shop::new("defaults: { tolerance: 0.3 }");
    let daemon = shop.start();
    shop.write("drop/plate.stl", stl(1.0));
    shop.write("drop/other.stl", stl(1.0));
    shop.wait_for_jobs(2);
    drop(daemon);
    let id_of = |name: &str| shop.jobs().iter().find(|job| job["name"] == name).unwrap()["id"].as_u64().unwrap();
    let (plate, other) = (id_of("plate.stl"), id_of("other.stl"));
    shop.run(&format!("abort {other}"));
    shop.write("drop/Plate.yaml.txt", format!("{JOB_FILE}{CLAMP}"));
    shop.write("drop/other.stl.yaml", JOB_FILE);
    shop.run(&format!("again {other}"));

    let _daemon = shop.start();
    assert_held_for(&shop, plate, "kept clear");
    assert_held_for(&shop, 3, "The stock changed");
    assert_eq!(shop.run("show 3 job.yaml"), JOB_FILE);

    shop.write("drop/Plate.yaml.txt", "# Nothing yet.\n");
    shop.wait_for_log(plate, "The job file is empty");
}

#[test]
fn new_speeds_reach_the_program_and_a_new_stickout_waits_for_a_person() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    drop_plate(&shop);
    let shown =
        |name: &str| String::from_utf8(shop.command(&format!("show 1 {name}")).output().unwrap().stdout).unwrap();
    shop.write("crib.yaml", "tools: [");
    shop.wait_for_log(1, "until this is mended");
    let slower = CRIB.replace("spindle: 7000", "spindle: 6543");
    shop.write("crib.yaml", &slower);
    wait_for("the new speed", || shown("program.nc").contains("S6543").then_some(()));
    shop.wait_for_state(1, "queued");
    assert!(shown("setup.html").contains("6543") && !shown("program.nc").contains("S7000"));

    shop.write(
        "crib.yaml",
        slower.replace("flute_length: 20", "flute_length: 20, stickout: 31.7, holder_diameter: 25"),
    );
    assert_held_for(&shop, 1, "stickout 31.7 mm");
    assert!(shown("program.nc").contains("STICKOUT 31.7") && shown("setup.html").contains("31.7"));
}

#[test]
fn the_shops_defaults_are_followed_without_starting_the_daemon_again() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    drop_plate(&shop);
    let keys = fs::read_to_string(shop.path("dripmill.yaml")).unwrap();
    shop.write("edited.yaml", format!("{keys}defaults: {{ work_offset: G55 }}\n"));
    fs::rename(shop.path("edited.yaml"), shop.path("dripmill.yaml")).unwrap();
    assert_held_for(&shop, 1, "from G54 to G55");
    assert!(shop.run("show 1").contains("G55"));
}

#[test]
fn a_job_that_its_job_file_spoils_is_rejected_until_it_is_mended_and_the_next_does_not_slip_in() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    drop_plate(&shop);
    shop.wait_for_state(shop.upload("next.nc", program(2, 2)), "queued");
    shop.write("drop/plate.yaml", format!("{JOB_FILE}keepout: []\n"));
    assert!(shop.wait_for_state(1, "rejected")["reason"].as_str().unwrap().contains("plate.yaml: line 5"));
    assert_held_for(&shop, 2, "may be set up for job 1");
    shop.write("drop/plate.yaml", JOB_FILE);
    shop.wait_for_log(1, "It was rejected");
    shop.wait_for_state(1, "held");
}

#[test]
fn a_warning_that_can_mean_a_crash_holds_a_program() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    let doubtful = [("H2", "H1"), ("(MARK 1)", "(T1 D=12.7 CR=0. - FLAT END MILL)")];
    for (sound, doubtful) in doubtful {
        let job = shop.wait_for_state(shop.upload("a.nc", program(1, 2).replace(sound, doubtful)), "held");
        assert!(shop.run("status").contains(job["warnings"][0].as_str().unwrap()), "{job}");
    }
    shop.run("release 1");
    shop.write("crib.yaml", CRIB.replace("feed: 1000", "feed: 900"));
    shop.wait_for_log(1, "still passes");
    shop.wait_for_state(1, "queued");
}

#[test]
fn a_restart_names_the_changed_cutter_and_leaves_a_sent_job_sent() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    drop_plate(&shop);
    control.take_whole(&shop, 1);
    shop.write("crib.yaml", CRIB.replace("diameter: 6", "diameter: 5"));
    let refusal = shop.refused("restart 1 --tool 1");
    assert!(refusal.contains("T1 6 mm flat has been changed for T1 5 mm flat"), "{refusal}");
    assert_eq!(shop.states(), ["sent"]);

    shop.write("crib.yaml", CRIB.replace("flute_length: 20", "flute_length: 22"));
    shop.run("restart 1 --operation 1");
    assert_held_for(&shop, 1, "flutes 22 mm");
    assert!(shop.run("show 1 setup.html").contains("Since this sheet was made: T1 changed"));
    shop.run("abort 1");
    let job = &shop.jobs()[0];
    assert!(job["state"] == "sent" && job["restart_line"].is_null() && job["reason"].is_null(), "{job}");
}
