//! From the queue to the control.

use crate::control::{Control, XON};
use crate::samples::{CRIB, JOB_FILE, program, stl};
use crate::shop::{DRIPMILL, Process, Shop, wait_for};
use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

/// Enough for seconds of sending, so that a test can stop the flow in the middle.
pub const LONG: usize = 1500;

#[test]
fn a_dropped_stl_comes_out_of_rx_as_the_verified_bytes() {
    let shop = Shop::new("serial: { port: port, baud: 115200, protocol: xmodem }");
    let _daemon = shop.start();
    shop.write("drop/part.yaml", JOB_FILE);
    shop.write("drop/part.stl", stl(1.0));
    shop.wait_for_state(1, "queued");

    let mut socat = Command::new("socat");
    socat.args(["PTY,link=port,raw,echo=0,wait-slave,pty-interval=0.05", "EXEC:rx -q -b received.nc"]);
    let mut receiver = Process(socat.current_dir(shop.path("")).spawn().expect("socat and lrzsz must be installed"));
    shop.wait_for_state(1, "sent");
    wait_for("rx to end", || receiver.0.try_wait().unwrap());
    let received = fs::read_to_string(shop.path("received.nc")).unwrap();
    assert_eq!(received.trim_end_matches('\x1a'), shop.run("show 1"));
    assert!(received.contains("M00") && shop.log(1).contains("does not say it has been cut"));
}

#[test]
fn the_demo_runs_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(DRIPMILL).args(["demo", "--out", "kept"]).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("identical to the verified program"));
    assert!(["demo.stl", "program.nc", "setup.html"].iter().all(|name| folder.path().join("kept").join(name).exists()));
}

#[test]
fn nothing_goes_unasked_and_the_operator_decides_the_order() {
    let shop = Shop::wired("release: manual");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    (1..=3).for_each(|mark| assert_eq!(shop.upload("a.nc", program(mark, 2)), mark as u64));
    shop.wait_for_jobs(3);
    assert_eq!(shop.states(), ["held"; 3]);
    assert!(shop.refused("start 1").contains("held"));
    for words in ["release 1", "release 2", "release 3", "hold 1", "reorder 3 2"] {
        shop.run(words);
    }
    shop.wait_for_link("waiting");
    assert!(shop.refused("start 2").contains("behind job 3"));
    assert_eq!(control.received(), "");

    assert_eq!(control.take_whole(&shop, 3), shop.run("show 3"));
    shop.run("start 2");
    assert_eq!(control.take_rest(&shop, 2), shop.run("show 2"));
    assert_eq!(shop.json("again 2")["id"], 4);
    shop.run("abort 1");
    shop.wait_for_jobs(4);
    assert_eq!(shop.states(), ["cancelled", "sent", "sent", "held"]);
    let log = shop.log(1);
    assert!(
        ["Uploaded by", "Released by", "Held by", "Aborted by", "on the command line"]
            .iter()
            .all(|said| log.contains(said))
    );
    assert!(shop.refused("release 2").contains("job 2 is sent") && shop.refused("log 9").contains("no job 9"));
}

#[test]
fn an_interrupted_job_stops_the_queue_until_it_is_restarted() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    shop.upload("b.nc", program(2, 2));
    shop.wait_for_jobs(2);
    control.take_part(&shop, 20_000);
    shop.wait_for_link("paused");
    let lines_received = control.received().matches('\n').count() as u64;
    control.unplug(&shop);
    assert_eq!(shop.wait_for_state(1, "interrupted")["sent_line"], lines_received);

    let mut control = Control::plug_into(&shop);
    shop.wait_for_link("idle");
    control.send(XON);
    sleep(Duration::from_millis(600));
    assert_eq!((control.received(), shop.states()), ("".into(), vec!["interrupted".into(), "queued".into()]));
    assert!(shop.refused("release 1").contains("restart it") && shop.refused("start 2").contains("interrupted"));
    assert!(shop.refused(&format!("restart 1 --line {}", lines_received + 2)).contains("never reached"));
    assert!(shop.json("restart 1 --suggest").as_u64().unwrap() < lines_received);

    shop.run("restart 1 --tool 2");
    shop.run("confirm-reset");
    let (sent, whole) = (control.take_whole(&shop, 1), shop.run("show 1"));
    assert_eq!(sent, shop.run("show 1 restart.nc"));
    assert!(sent.ends_with(&whole[whole.rfind("G01 Z-1.").unwrap()..]) && sent.contains("T2") && !sent.contains("T1 "));
    assert_eq!(shop.jobs()[0]["sent_line"], whole.lines().count());
    assert_eq!(control.take_whole(&shop, 2), shop.run("show 2"));
}

#[test]
fn a_planned_job_restarts_in_mid_cut_behind_a_verified_preamble() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.write("part.yaml", JOB_FILE);
    shop.upload("part.stl", stl(1.0));
    let whole = control.take_whole(&shop, 1);
    shop.run(&format!("restart 1 --line {}", whole.lines().count() * 2 / 3));
    let rest = control.take_whole(&shop, 1);
    assert!(rest.len() < whole.len() && rest.ends_with(&whole[whole.len() * 3 / 4..]), "{rest}");
    assert!(rest.contains("G43") && shop.log(1).contains("against the stock"));
}

#[test]
fn an_aborted_jobs_tail_never_enters_the_next_job() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    shop.upload("b.nc", program(2, 2));
    shop.wait_for_jobs(2);
    control.take_part(&shop, 100);
    shop.wait_for_link("paused");
    assert!(shop.refused("hold 1").contains("FEED HOLD"));
    assert!(shop.run("abort 1").contains("RESET"));
    assert_eq!(shop.states(), ["cancelled", "queued"]);
    let before = control.received();
    shop.run("confirm-reset");
    assert_eq!(control.take_whole(&shop, 2), before + &shop.run("show 2"));
}

#[test]
fn a_program_that_was_altered_on_the_disk_is_never_sent() {
    let shop = Shop::wired("release: manual");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    shop.wait_for_state(1, "held");
    for path in shop.files_under("state/files") {
        fs::write(&path, String::from_utf8_lossy(&fs::read(&path).unwrap()).replace("Z-1.", "Z-9.")).unwrap();
    }
    control.send(XON);
    shop.run("release 1");
    assert!(shop.wait_for_state(1, "rejected")["reason"].as_str().unwrap().contains("hash"));
    assert_eq!(control.received(), "");
}

#[test]
fn a_crib_that_changes_as_the_control_asks_has_the_job_planned_again_and_held() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.write("part.yaml", JOB_FILE);
    shop.upload("part.stl", stl(1.0));
    shop.wait_for_link("waiting");
    let first = shop.run("show 1");

    // The control asks at once, before any timer has seen the change.
    shop.write("crib.yaml", CRIB.replace("number: 1", "number: 3").replace("diameter: 6", "diameter: 8"));
    control.send(XON);
    shop.wait_for_log(1, "planned afresh");
    let reasons = shop.wait_for_state(1, "held")["held_because"].to_string();
    assert!(reasons.contains("T3 is now needed: 8 mm flat") && reasons.contains("T1 is no longer used"), "{reasons}");
    assert_eq!(control.received(), "");
    shop.run("release 1");
    // The control's request may have lapsed meanwhile, or the job may be on its way.
    shop.command("start 1").output().unwrap();
    let sent = control.take_rest(&shop, 1);
    assert!(sent != first && sent == shop.run("show 1"));
}

#[test]
fn the_control_can_punch_out_files_and_ask_for_a_job() {
    let shop = Shop::wired("release: manual\nreceived_folder: punched");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.upload("first.nc", program(1, 2));
    shop.upload("left_jaw.nc", program(2, 2));
    shop.wait_for_jobs(2);
    shop.wait_for_link("idle");
    for mark in [3, 4] {
        control.send(program(mark, 2).as_bytes());
        daemon.wait_for_line("saved as");
    }
    let mut saved: Vec<_> = shop.files_under("punched").iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    saved.sort();
    assert_eq!(saved, [program(3, 2), program(4, 2)]);

    control.send(b"%\nO00001 (SEND LEFT JAW)\n%\n");
    assert_eq!(control.take_whole(&shop, 2), shop.run("show 2"));
    assert!(shop.log(2).contains("Released by a request from the control"));
    assert_eq!(shop.states(), ["held", "sent"]);
}
