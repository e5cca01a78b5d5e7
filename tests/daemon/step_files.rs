//! STEP files in the drop folder.

use crate::shop::{DRIPMILL, Daemon, Shop};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

#[test]
fn a_crash_of_the_reader_rejects_only_its_own_job() {
    let shop = Shop::new("");
    let real = Path::new(DRIPMILL).with_file_name("dripmill-step-reader");
    let script = format!("#!/bin/sh\ngrep -q surface.step \"$1\" && kill -SEGV $$\nexec '{}' \"$@\"\n", real.display());
    shop.write("reader", script);
    std::fs::set_permissions(shop.path("reader"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let _daemon = Daemon::spawn(shop.command("run").env("DRIPMILL_STEP_READER", shop.path("reader")));

    shop.write("drop/first.step", include_bytes!("../step/surface.step"));
    shop.wait_for_state(1, "rejected");
    shop.wait_for_log(1, "the STEP reader crashed");

    shop.write("drop/SECOND.yaml", "body: blank\nfloor: -2\ntolerance: 0.3\n");
    shop.write("drop/SECOND.STP", include_bytes!("../step/assembly.step"));
    let second = shop.wait_for_jobs(2).into_iter().find(|job| job["id"] == 2).unwrap();
    assert!(second["state"] == "queued" || second["state"] == "held", "{}", shop.log(2));
}
