//! Kills, a full disk, and a planner that crashes.

use crate::control::{Control, XON};
use crate::feeding::LONG;
use crate::samples::{JOB_FILE, program, stl};
use crate::shop::{Daemon, Shop, wait_for};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;

const KILLS_PER_SHOP: usize = 10;

#[test]
fn a_hundred_seeded_kills_lose_and_double_nothing() {
    let shops: Vec<_> = (0..10).map(|seed| std::thread::spawn(move || survive_kills(seed))).collect();
    let caught: BTreeSet<String> = shops.into_iter().flat_map(|shop| shop.join().unwrap()).collect();
    for state in ["planning", "queued", "interrupted"] {
        assert!(caught.contains(state), "no kill caught a job {state}: {caught:?}");
    }
}

/// Each kill comes a few milliseconds after a seeded number of log lines, because those mark the steps.
/// Returns the states that jobs were found in afterwards.
fn survive_kills(seed: u64) -> BTreeSet<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let mut caught = BTreeSet::new();
    for mark in 0..KILLS_PER_SHOP {
        shop.write(format!("drop/{mark}.nc"), program(mark, 20));
        let daemon = Daemon::launch(&mut shop.command("run"));
        for _ in 0..random.usize(0..14) {
            let Ok(line) = daemon.log.recv_timeout(Duration::from_secs(2)) else { break };
            if line.contains("is open at") || line.contains("Sent:") {
                control.send(XON);
            }
        }
        std::thread::sleep(Duration::from_micros(random.u64(0..20_000) >> random.u32(0..6)));
        drop(daemon);
        control.received();
        for job in shop.jobs() {
            caught.insert(job["state"].as_str().unwrap().to_owned());
            if job["state"] == "interrupted" {
                shop.run(&format!("abort {}", job["id"]));
                shop.run("confirm-reset");
            }
        }
    }

    let _daemon = shop.start();
    shop.wait_for_jobs(KILLS_PER_SHOP);
    wait_for("filing", || (shop.files_under("drop/accepted").len() == KILLS_PER_SHOP).then_some(()));
    wait_for("a quiet link", || (!shop.states().contains(&"sending".into())).then_some(()));
    let (jobs, received) = (shop.jobs(), control.received());
    assert_eq!(shop.files_under("drop").len(), KILLS_PER_SHOP, "seed {seed}");
    for mark in 0..KILLS_PER_SHOP {
        let job = jobs.iter().find(|job| job["name"] == format!("{mark}.nc")).expect("a job was lost");
        let starts = received.matches(&format!("(MARK {mark})")).count();
        match job["state"].as_str().unwrap() {
            "queued" => assert_eq!(starts, 0, "seed {seed}: {job}"),
            "sent" => {
                assert!(starts == 1 && received.contains(&shop.run(&format!("show {}", job["id"]))), "seed {seed}")
            }
            state => assert!(state == "cancelled" && starts <= 1, "seed {seed}: {job}"),
        }
    }
    caught
}

/// With a limit of 0, every write to a file fails as it does on a full disk. That needs no privileges.
fn limit_file_size(daemon: &Daemon, limit: &str) {
    let set = Command::new("prlimit").args([format!("--pid={}", daemon.pid()), format!("--fsize={limit}:")]).status();
    assert!(set.expect("util-linux must be installed").success());
}

#[test]
fn a_full_disk_stops_no_feed_and_loses_no_job() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    shop.upload("b.nc", program(2, 2));
    shop.wait_for_jobs(2);
    let first = shop.run("show 1");
    control.take_part(&shop, 100);

    limit_file_size(&daemon, "0");
    shop.write("drop/c.nc", program(3, 2));
    assert!(shop.refused("hold 2").contains("free disk space") && shop.refused("upload a.nc").contains("free disk"));
    control.send(XON);
    wait_for("the whole feed", || (control.received() == first).then_some(()));
    wait_for("the drop to be tried", || (shop.json("status")["troubles"].as_array()?.len() >= 2).then_some(()));
    assert_eq!(shop.states(), ["sending", "queued"]);

    limit_file_size(&daemon, "unlimited");
    shop.wait_for_state(1, "sent");
    shop.wait_for_jobs(3);
    wait_for("the troubles to clear", || shop.json("status")["troubles"].as_array()?.is_empty().then_some(()));
    drop(daemon);
    assert_eq!(shop.states(), ["sent", "queued", "queued"]);
    assert!(!shop.log(2).contains("Held"));
}

#[test]
fn no_byte_goes_while_the_start_cannot_be_stored() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    shop.wait_for_link("waiting");
    limit_file_size(&daemon, "0");
    control.send(XON);
    daemon.wait_for_line("free disk space");
    drop(daemon);
    assert_eq!((control.received(), shop.states()), (String::new(), vec!["queued".into()]));
}

/// Starts a plan, and freezes its process so that it cannot finish before the test has had its way.
fn freeze_a_plan(shop: &Shop, daemon: &Daemon) -> (u64, Pid) {
    shop.write("big.yaml", "tolerance: 0.02\n");
    let id = shop.upload("big.stl", stl(12.0));
    let is_planning = |job: &serde_json::Value| !job["progress"].is_null();
    wait_for("planning", || shop.jobs().pop().filter(is_planning));
    let planner = daemon.planner().unwrap();
    kill(planner, Signal::SIGSTOP).unwrap();
    (id, planner)
}

fn is_running(process: Pid) -> bool {
    std::fs::read_to_string(format!("/proc/{process}/status")).is_ok_and(|status| !status.contains("(zombie)"))
}

#[test]
fn a_crash_of_the_planner_rejects_one_job_and_spares_the_feed() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    control.take_part(&shop, 100);
    let (id, planner) = freeze_a_plan(&shop, &daemon);
    // A program does not wait behind a plan.
    shop.wait_for_state(shop.upload("b.nc", program(2, 2)), "queued");

    control.send(XON);
    kill(planner, Signal::SIGKILL).unwrap();
    assert!(shop.wait_for_state(id, "rejected")["reason"].as_str().unwrap().contains("planner was killed"));
    assert_eq!(control.take_rest(&shop, 1), shop.run("show 1"));
    shop.write("part.yaml", JOB_FILE);
    shop.wait_for_state(shop.upload("part.stl", stl(1.0)), "queued");
}

#[test]
fn an_abort_ends_the_planner_and_so_does_the_daemons_death() {
    let shop = Shop::new("");
    let daemon = shop.start();
    let (id, planner) = freeze_a_plan(&shop, &daemon);
    shop.run(&format!("abort {id}"));
    wait_for("the planner to go", || (!is_running(planner)).then_some(()));

    let (id, planner) = freeze_a_plan(&shop, &daemon);
    kill(planner, Signal::SIGCONT).unwrap();
    drop(daemon);
    wait_for("the orphan to go", || (!is_running(planner)).then_some(()));
    assert_eq!(shop.states(), ["cancelled", "planning"]);
    shop.start().wait_for_line(&format!("job {id}: Planning"));
}
