//! Starting and stopping, as systemd or a terminal does it.

use crate::control::{Control, XON};
use crate::feeding::LONG;
use crate::samples::{JOB_FILE, program, stl};
use crate::shop::{DRIPMILL, Daemon, Shop};
use nix::sys::signal::Signal;
use std::collections::BTreeSet;
use std::os::unix::net::UnixDatagram;
use std::process::Command;
use std::sync::{Arc, Mutex};

#[test]
fn the_unit_passes_systemd_analyze() {
    let folder = tempfile::tempdir().unwrap();
    let unit = folder.path().join("dripmill.service");
    std::fs::write(&unit, include_str!("../../systemd/dripmill.service").replace("/usr/bin/dripmill", DRIPMILL))
        .unwrap();
    let output = Command::new("systemd-analyze").arg("verify").arg(&unit).output().expect("systemd must be installed");
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !complaints.contains("dripmill"), "{complaints}");
}

#[test]
fn the_unit_hides_neither_the_documented_emulator_nor_a_gpu() {
    let unit = include_str!("../../systemd/dripmill.service");
    let ports = include_str!("../../docs/wiring.md").split("--link ").skip(1);
    let ports = Vec::from_iter(ports.filter(|port| port.starts_with('/')));
    assert!(!ports.is_empty() && ports.iter().all(|port| port.starts_with("/var/spool/dripmill/")));
    assert!(unit.contains("\nReadWritePaths=-/var/spool/dripmill") && !unit.contains("\nPrivateDevices"));
    assert!(unit.contains("\nExecStartPre=-+/usr/bin/nvidia-modprobe"));
}

#[test]
fn a_gpu_driver_that_crashes_costs_no_job() {
    let shop = Shop::new("");
    shop.write("dripmill.yaml", "tools: crib.yaml\nconsole: off\n");
    shop.write("driver.c", "__attribute__((constructor)) void crash(void) { *(volatile int *)0 = 0; }");
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "driver.c", "-o", "libOpenCL.so.1"]).current_dir(shop.path(""));
    assert!(compiler.status().unwrap().success());
    shop.write("part.yaml", format!("{JOB_FILE}tools: {}\n", shop.path("crib.yaml").display()));
    let _daemon = Daemon::spawn(shop.command("run").env("LD_LIBRARY_PATH", shop.path("")));
    shop.upload("part.stl", stl(1.0));
    shop.wait_for_jobs(1);
    assert!(shop.states() != ["rejected"] && shop.log(1).contains("begun again on the CPU"), "{}", shop.log(1));

    let mut plan = Command::new(DRIPMILL);
    plan.args(["plan", "part.stl", "--out", "out"]).current_dir(shop.path("")).env("LD_LIBRARY_PATH", shop.path(""));
    let said = String::from_utf8(plan.output().unwrap().stderr).unwrap();
    assert!(said.contains("begun again on the CPU") && shop.path("out/program.nc").exists(), "{said}");
}

#[test]
fn the_packaged_daemon_file_is_sound() {
    let shop = Shop::new("");
    let packaged = include_str!("../../config/dripmill.yaml");
    shop.write("dripmill.yaml", packaged.replace("/var/", "var/").replace("/dev/", "dev/").replace("# keep", "keep"));
    assert_eq!(shop.run("jobs"), "There are no jobs.\n");
}

#[test]
fn a_stop_waits_for_the_feed_and_tells_systemd_so() {
    let shop = Shop::wired("");
    let folder = tempfile::tempdir().unwrap();
    let systemd = UnixDatagram::bind(folder.path().join("notify")).unwrap();
    let heard = Arc::new(Mutex::new(BTreeSet::new()));
    let hearing = Arc::clone(&heard);
    std::thread::spawn(move || {
        let mut message = [0; 1024];
        while let Ok(length) = systemd.recv(&mut message) {
            let key = String::from_utf8_lossy(&message[..length]).split('=').next().unwrap().to_owned();
            hearing.lock().unwrap().insert(key);
        }
    });
    let mut control = Control::plug_into(&shop);
    let mut daemon = Daemon::spawn(shop.command("run").env("NOTIFY_SOCKET", folder.path().join("notify")));
    shop.upload("a.nc", program(1, LONG));
    shop.upload("b.nc", program(2, 2));
    shop.wait_for_jobs(2);
    control.take_part(&shop, 100);

    daemon.signal(Signal::SIGTERM);
    shop.wait_for_log(1, "told to stop");
    control.send(XON);
    assert_eq!(control.take_rest(&shop, 1), shop.run("show 1"));
    assert!(daemon.wait_for_exit().success());
    assert_eq!(shop.states(), ["sent", "queued"]);
    assert_eq!(
        Vec::from_iter(&*heard.lock().unwrap()),
        ["EXTEND_TIMEOUT_USEC", "READY", "STATUS", "STOPPING", "WATCHDOG"]
    );
}

#[test]
fn a_second_signal_interrupts_the_feed_and_says_so() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let mut daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    control.take_part(&shop, 100);
    daemon.signal(Signal::SIGINT);
    daemon.wait_for_line("told to stop");
    daemon.signal(Signal::SIGINT);
    assert!(daemon.wait_for_exit().success());
    assert!(shop.wait_for_state(1, "interrupted")["reason"].as_str().unwrap().contains("stop at once; the last line"));

    assert_eq!(shop.json("again 1")["id"], 2);
    assert_eq!(shop.states(), ["cancelled", "planning"]);
}

#[test]
fn a_busy_console_address_stops_nothing_and_is_taken_when_it_is_free() {
    let shop = Shop::new("");
    let other = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    shop.write("dripmill.yaml", format!("console: {}\n", other.local_addr().unwrap()));
    let daemon = shop.start();
    daemon.wait_for_line("console cannot listen");
    shop.wait_for_state(shop.upload("a.nc", program(1, 2)), "queued");
    drop(other);
    daemon.wait_for_line("the console works again");
}

#[test]
fn a_second_daemon_or_a_bad_crib_is_refused_at_the_start() {
    let shop = Shop::new("");
    let daemon = shop.start();
    assert!(shop.refused("run").contains("another dripmill"));
    assert_eq!(shop.json("status")["running"], true);
    drop(daemon);
    assert_eq!(shop.json("status")["running"], false);
    shop.write("crib.yaml", "units: mm\ntoools: []\n");
    assert!(shop.refused("run").contains("crib.yaml: line 2"));
}
