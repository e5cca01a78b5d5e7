//! Export, import, retention, and stores from earlier releases.

use crate::control::{Control, XON};
use crate::samples::{JOB_FILE, program};
use crate::shop::{Shop, wait_for};
use std::fs;
use std::io::Cursor;

/// A state folder as release 0.1.0 left it. It must never be made again: shops have stores like it.
const FORMAT_1_STORE: &[u8] = include_bytes!("format-1-store.zip");
/// An export of that store, with its dates moved back to 2001.
const FORMAT_1_EXPORT: &[u8] = include_bytes!("format-1-export.zip");
/// A whole shop as that release left it, and its export as `jobs.zip`. Job 1 is a part that was sent, and 2 a program
/// that was rejected. 3 is a queued part, and 4 a held upload with its own job file. 5 to 7 are queued programs: a
/// sound one, one that drills with the spindle stopped, and one with another tool's length.
const FORMAT_1_SHOP: &[u8] = include_bytes!("format-1-shop.zip");

fn old_shop() -> Shop {
    let shop = Shop::new("");
    zip::ZipArchive::new(Cursor::new(FORMAT_1_SHOP)).unwrap().extract(shop.path("")).unwrap();
    shop
}

#[test]
fn a_shop_of_format_1_loses_no_job_and_sends_none_that_was_not_checked_anew() {
    let shop = old_shop();
    assert_eq!(shop.states(), ["sent", "rejected", "queued", "held", "queued", "queued", "queued"]);
    let history = || ["log 1", "show 1", "show 1 setup.html", "log 2", "show 6 original"].map(|words| shop.run(words));
    let (before, log, own_job_file) = (history(), shop.log(3), shop.run("show 4 job.yaml"));

    // The control is asking already when the new release first starts.
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    control.send(XON);
    let expected = ["sent", "rejected", "held", "held", "queued", "rejected", "held"];
    wait_for("the new checks", || (shop.states() == expected && shop.log(5).contains("still passes")).then_some(()));
    assert_eq!((control.received(), history()), (String::new(), before));
    assert!(shop.log(3).starts_with(&log) && shop.log(3).contains("An earlier release planned it"));
    assert!(shop.run("show 3").contains("\nO01031") && shop.run("show 4").contains("\nO01041"));

    // Only the dropped part follows the drop folder's job file.
    shop.write("drop/plate.yaml", JOB_FILE.replace("floor: -3", "floor: -2.5"));
    shop.wait_for_log(3, "The floor changed");
    assert_eq!(shop.run("show 4 job.yaml"), own_job_file);
    shop.run("release 3");
    shop.command("start 3").output().unwrap();
    wait_for("the program", || control.received().starts_with(&shop.run("show 3")).then_some(()));
}

#[test]
fn a_part_that_format_1_had_begun_can_be_finished() {
    let shop = old_shop();
    (3..=7).for_each(|id| drop(shop.run(&format!("abort {id}"))));
    let _daemon = shop.start();
    shop.run("rest 1 --line 40");
    assert!(shop.wait_for_state(8, "held")["held_because"].to_string().contains("up to line 39"));
    assert_eq!(shop.states()[0], "sent");
}

#[test]
fn an_export_of_format_1_comes_in_whole_and_its_history_can_be_run_again() {
    let (old, shop) = (old_shop(), Shop::new(""));
    fs::copy(old.path("jobs.zip"), shop.path("jobs.zip")).unwrap();
    assert!(shop.run("import jobs.zip").contains("imported: 7"));
    assert!(shop.log(1).starts_with(&old.log(1)) && shop.run("show 1") == old.run("show 1"));
    ["abort 3", "abort 4", "again 1"].iter().for_each(|words| drop(shop.run(words)));
    let _daemon = shop.start();
    shop.wait_for_state(8, "queued");
    assert_eq!(shop.run("show 8 job.yaml"), JOB_FILE);
}

#[test]
fn an_export_restores_jobs_logs_and_files_and_sends_nothing_by_itself() {
    let (old, new) = (Shop::new(""), Shop::new(""));
    let _daemon = old.start();
    old.upload("good.nc", program(1, 2));
    old.upload("bad.nc", "%\nO1\nG01 X1.\nM30\n%\n");
    old.wait_for_jobs(2);
    old.run("export jobs.zip");
    assert!(old.refused("export jobs.zip").contains("never replaced"));

    // The new shop has a job 1 of its own, and its daemon is down.
    new.upload("own.nc", program(2, 2));
    let export = fs::read(old.path("jobs.zip")).unwrap();
    new.write("cut.zip", &export[..export.len() / 2]);
    assert!(new.refused("import cut.zip").contains("cut.zip: this is not a whole dripmill export"));
    new.write("jobs.zip", export);
    assert!(new.run("import jobs.zip").contains("imported: 2"));
    assert_eq!(new.states(), ["planning", "held", "rejected"]);
    assert!(new.log(2).starts_with(&old.log(1)) && new.run("show 2") == old.run("show 1"));

    let _daemon = new.start();
    assert!(new.run("import jobs.zip").contains("Already here: 2"));
    new.wait_for_log(2, "verified again");
    new.wait_for_jobs(3);
    assert_eq!(new.states(), ["queued", "held", "rejected"]);
}

#[test]
fn a_store_of_format_1_opens_and_carries_on() {
    let shop = Shop::new("");
    zip::ZipArchive::new(Cursor::new(FORMAT_1_STORE)).unwrap().extract(shop.path("state")).unwrap();
    assert_eq!(shop.states(), ["sent", "rejected", "interrupted", "held"]);
    assert!(shop.log(1).contains("Sent: ") && shop.run("show 4").contains("(MARK 4)"));
    let _daemon = shop.start();
    shop.run("restart 3");
    assert_eq!(shop.json("again 1")["id"], 5);
    shop.wait_for_state(5, "queued");
}

#[test]
fn retention_forgets_only_old_finished_jobs() {
    let shop = Shop::new("keep_days: 30");
    shop.write("old.zip", FORMAT_1_EXPORT);
    shop.run("import old.zip");
    let id = shop.upload("new.nc", program(1, 2));
    shop.run(&format!("abort {id}"));
    assert_eq!(shop.jobs().len(), 5);
    let _daemon = shop.start();
    wait_for("the old jobs to go", || (shop.states() == ["interrupted", "held", "cancelled"]).then_some(()));
    assert!(shop.run("show 3").contains("(MARK 3)"));
}
