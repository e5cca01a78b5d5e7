//! Export, import, retention, and stores from earlier releases.

use crate::samples::program;
use crate::shop::{Shop, wait_for};
use std::fs;
use std::io::Cursor;

/// A state folder as release 0.1.0 left it. It must never be made again: shops have stores like it.
const FORMAT_1_STORE: &[u8] = include_bytes!("format-1-store.zip");
/// An export of that store, with its dates moved back to 2001.
const FORMAT_1_EXPORT: &[u8] = include_bytes!("format-1-export.zip");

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
