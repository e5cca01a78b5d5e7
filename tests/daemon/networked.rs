//! A control that takes its programs from the outbox, and a control that is read.

use crate::samples::{block_stl, program};
use crate::shop::{DRIPMILL, Daemon, Process, Shop, wait_for};
use serde_json::Value;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

/// Appends each call to `calls`, one to a line.
const BELL: &str = "attention_command: [sh, -c, 'cat >> calls']";

/// `dripmill emulate`, in a shop's folder.
struct Emulated {
    process: Process,
    /// The first line that it prints.
    said: String,
}

impl Emulated {
    fn start(shop: &Shop, words: &str) -> Emulated {
        let mut command = Command::new(DRIPMILL);
        command.arg("emulate").args(words.split(' ')).current_dir(shop.path(""));
        let mut process = Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let said = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Emulated { process, said }
    }

    /// The `control` block, with only one of the two routes, and `more` keys.
    fn by(&self, route: &str, more: &str) -> String {
        let address = self.said.split(&format!("{route}: ")).nth(1).unwrap().split([',', ' ']).next().unwrap();
        format!("control: {{ {route}: {address}, poll_seconds: 0.1, {more} }}")
    }

    fn press(&mut self, keys: &str) {
        writeln!(self.process.0.stdin.as_mut().unwrap(), "{keys}").unwrap();
    }
}

fn start_with(shop: &Shop, keys: &str) -> Daemon {
    shop.write("dripmill.yaml", fs::read_to_string(shop.path("dripmill.yaml")).unwrap() + keys + "\n");
    shop.start()
}

pub fn outbox(shop: &Shop) -> Vec<String> {
    let names =
        shop.files_under("outbox").into_iter().map(|path| path.file_name().unwrap().to_str().unwrap().to_owned());
    let mut names = Vec::from_iter(names.filter(|name| !name.starts_with('.')));
    names.sort();
    names
}

#[track_caller]
pub fn wait_for_outbox(shop: &Shop, names: &[&str]) {
    wait_for(&format!("the outbox to hold {names:?}"), || (outbox(shop) == names).then_some(()));
}

#[track_caller]
fn wait_for_calls(shop: &Shop, needs: &[&str]) -> Vec<Value> {
    let calls = wait_for("the attention command", || {
        let text = fs::read_to_string(shop.path("calls")).ok().filter(|text| text.ends_with('\n'))?;
        Some(Vec::from_iter(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap())))
            .filter(|calls| calls.len() >= needs.len())
    });
    assert_eq!(Vec::from_iter(calls.iter().map(|call| call["needs"].as_str().unwrap())), needs);
    calls
}

#[track_caller]
fn wait_for_run(shop: &Shop, id: usize, state: &str) {
    wait_for(state, || shop.jobs()[id - 1]["runs"].as_array()?.last().filter(|run| run["state"] == state).map(drop));
}

#[test]
fn a_two_sided_part_is_held_for_a_tool_with_no_length_and_ends_with_both_real_cycle_times() {
    let shop = Shop::new(&format!("outbox: outbox\n{BELL}"));
    let mut ngc = Emulated::start(&shop, "--ngc --share outbox --no-length 1 --speed 200 --stutter --save copied");
    let _daemon = start_with(&shop, &ngc.said.replace('}', ", poll_seconds: 0.1 }"));
    shop.write("drop/part.yaml", "setups: auto\ntolerance: 0.2\n");
    shop.write("drop/part.stl", block_stl());
    shop.wait_for_jobs(1);
    shop.wait_for_log(1, "Held, because T1 has no length");
    assert!(shop.states() == ["held"] && outbox(&shop).is_empty());

    ngc.press("length 1 90");
    shop.wait_for_log(1, "finished set-up 1 of 2. The real cycle time was");
    wait_for_outbox(&shop, &[]);
    assert_eq!(shop.states(), ["held"]);
    assert!(wait_for_calls(&shop, &["held", "turn"])[1]["next_step"].is_string());
    shop.run("release 1");
    shop.wait_for_log(1, "finished set-up 2 of 2. The real cycle time was");

    let job = shop.wait_for_state(1, "sent");
    let mut copies = shop.files_under("copied");
    copies.sort();
    assert_eq!((job["runs"].as_array().unwrap().len(), copies.len()), (2, 2));
    for (run, copy) in job["runs"].as_array().unwrap().iter().zip(copies) {
        assert_eq!(
            fs::read_to_string(copy).unwrap(),
            shop.run(&format!("show 1 {}", run["program"].as_str().unwrap()))
        );
        let [real, estimate] = ["seconds", "estimated_seconds"].map(|field| run[field].as_f64().unwrap());
        assert!((real - estimate).abs() < 1.0 + 0.1 * estimate, "{run}");
    }
}

#[test]
fn a_program_is_in_the_outbox_only_while_its_job_is_queued() {
    let shop = Shop::new("outbox: outbox\nprofile: mill.profile");
    shop.write("mill.profile", "units = mm\n");
    let daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    wait_for_outbox(&shop, &["O01234.nc"]);
    assert_eq!(fs::read_to_string(shop.path("outbox/O01234.nc")).unwrap(), shop.run("show 1"));
    assert_eq!(shop.jobs()[0]["outbox_file"], "O01234.nc");

    // The second program has the first one's number.
    shop.upload("b.nc", program(2, 2));
    wait_for_outbox(&shop, &["O01234.nc", "O50020.nc"]);
    assert_eq!(
        fs::read_to_string(shop.path("outbox/O50020.nc")).unwrap(),
        shop.run("show 2").replace("O01234", "O50020")
    );
    shop.run("hold 1");
    assert!(outbox(&shop) == ["O50020.nc"] && shop.log(1).contains("A copy may already be in the control"));

    shop.write("mill.profile", "not a profile");
    wait_for_outbox(&shop, &[]);
    shop.write("mill.profile", "units = mm\n");
    shop.run("release 1");
    wait_for_outbox(&shop, &["O01234.nc", "O50020.nc"]);
    shop.run("taken 1");
    assert!(shop.states() == ["sent", "queued"] && outbox(&shop) == ["O50020.nc"]);

    drop(daemon);
    shop.run("abort 2");
    assert!(outbox(&shop).is_empty());
}

#[test]
fn a_part_that_is_planned_again_cannot_be_mistaken_for_its_old_copy() {
    let shop = Shop::new(&format!("outbox: outbox\n{BELL}"));
    let mut ngc = Emulated::start(&shop, "--ngc --share outbox --idle");
    let _daemon = start_with(&shop, &ngc.by("mtconnect", ""));
    let plan_with = |keys: &str, file: &str| {
        shop.write("drop/part.yaml", format!("tolerance: 0.2\n{keys}\n"));
        wait_for(file, || (outbox(&shop) == [file]).then_some(()));
    };
    shop.write("drop/part.yaml", "tolerance: 0.2\n");
    shop.write("drop/part.stl", block_stl());
    wait_for_outbox(&shop, &["O01011.nc"]);
    ngc.press("select O01011.nc");
    wait_for("the old copy", || shop.run("status").contains("Control: O01011").then_some(()));

    plan_with("coolant: none", "O51011.nc");
    let sheet = shop.run("show 1 setup.html");
    assert!(sheet.contains("O51011") && !sheet.contains("O01011") && shop.run("show 1").starts_with("%\nO51011"));
    ngc.press("start");
    wait_for_calls(&shop, &["alarm"]);
    assert!(shop.states() == ["queued"] && shop.log(1).contains("O01011, which was withdrawn"));

    // The very same program may have its number back, and a number that the job file gives is kept.
    plan_with("", "O01011.nc");
    plan_with("coolant: air\nprogram_number: 51011", "O51011.nc");
}

#[test]
fn a_program_for_memory_keeps_its_calls_and_is_never_drip_fed_so() {
    let shop = Shop::new("outbox: outbox\nprofile: small.profile");
    shop.write("small.profile", "memory = 8 kB\n");
    fs::create_dir(shop.path("drop/subprograms")).unwrap();
    shop.write("drop/subprograms/O02000.nc", "%\nO02000\nX5.\nM99\n%\n");
    let daemon = shop.start();
    shop.upload("a.nc", program(1, 450).replacen("G00 Z10.", "M98 P2000\nG00 Z10.", 1));
    wait_for_outbox(&shop, &["O01234.nc", "O02000.nc"]);
    assert!(fs::read_to_string(shop.path("outbox/O01234.nc")).unwrap().contains("M98 P2000"));
    assert!(shop.log(1).contains("the control's memory holds"));
    shop.write("drop/subprograms/O02000.nc", "%\nO02000\nX6.\nM99\n%\n");
    wait_for("the new subprogram", || {
        fs::read_to_string(shop.path("outbox/O02000.nc")).ok().filter(|it| it.contains("X6."))
    });

    drop(daemon);
    let _daemon = start_with(&shop, "serial: { port: port }");
    shop.wait_for_state(1, "held");
    assert!(!shop.run("show 1").contains("M98"));
    wait_for_outbox(&shop, &[]);
}

#[test]
fn nothing_that_someone_else_wrote_in_the_outbox_is_lost_and_a_stick_may_come_and_go() {
    let shop = Shop::new("outbox: outbox\nreceived_folder: kept");
    fs::create_dir(shop.path("outbox")).unwrap();
    shop.write("outbox/O01234.nc", "theirs");
    let daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    wait_for_outbox(&shop, &["O01234.nc", "O50010.nc"]);
    shop.write("edited", "edited");
    fs::rename(shop.path("edited"), shop.path("outbox/O50010.nc")).unwrap();
    daemon.wait_for_line("has been written again");
    assert!(fs::read_to_string(shop.path("outbox/O50010.nc")).unwrap().contains("MARK 1"));
    assert_eq!(fs::read_to_string(&shop.files_under("kept")[0]).unwrap(), "edited");

    fs::rename(shop.path("outbox"), shop.path("pocket")).unwrap();
    daemon.wait_for_line("the outbox cannot be used");
    shop.run("abort 1");
    assert!(shop.log(1).contains("until it is back"));
    fs::rename(shop.path("pocket"), shop.path("outbox")).unwrap();
    wait_for_outbox(&shop, &["O01234.nc"]);
}

#[test]
fn a_run_is_followed_through_a_hold_an_alarm_and_a_restart_of_the_daemon_by_either_route() {
    for route in ["queries", "mtconnect"] {
        let shop = Shop::new(&format!("outbox: outbox\n{BELL}"));
        let mut ngc = Emulated::start(&shop, "--ngc --share outbox --idle --speed 1000");
        let daemon = start_with(&shop, &ngc.by(route, ""));
        shop.upload("a.nc", program(1, 2).replace("M30", "G04 P900.\nM30"));
        wait_for_outbox(&shop, &["O01234.nc"]);
        ngc.press("select O01234.nc\nstart\nhold");
        wait_for_run(&shop, 1, "feed-hold");
        assert!(shop.states() == ["sent"] && shop.run("status").contains("Control: O01234, in a feed hold"));
        ngc.press("alarm");
        assert_eq!(wait_for_calls(&shop, &["alarm"])[0]["name"], "a.nc");
        ngc.press("reset");
        wait_for_run(&shop, 1, "stopped");
        assert_eq!(outbox(&shop), ["O01234.nc"], "it may be run again from there");

        drop(daemon);
        ngc.press("start");
        let _daemon = shop.start();
        wait_for_run(&shop, 1, "finished");
        wait_for_outbox(&shop, &[]);
        assert!(shop.run("jobs").contains("cut in 15 min"), "{}", shop.run("jobs"));
    }
}

#[test]
fn a_control_that_is_off_is_reported_and_holds_a_job_if_the_shop_so_chooses() {
    for (choice, words) in [("hold", "Held, because the control does not answer"), ("go", "without being compared")] {
        let shop = Shop::new("outbox: outbox");
        let mut ngc = Emulated::start(&shop, "--ngc");
        ngc.press("off");
        let daemon = start_with(&shop, &ngc.by("mtconnect", &format!("no_answer: {choice}")));
        daemon.wait_for_line("the control does not answer");
        shop.wait_for_log(shop.upload("a.nc", program(1, 2)), words);
        wait_for_outbox(&shop, if choice == "go" { &["O01234.nc"] } else { &[] });
        let status = shop.json("status");
        assert!(status["control"]["answers"] == false && status["troubles"].as_array().unwrap().len() == 1);

        ngc.press("offset G54 -10 -300 -400\non");
        shop.wait_for_log(1, "would overtravel");
        wait_for_outbox(&shop, &[]);
        ngc.press("offset G54 -600 -300 -400");
        wait_for_outbox(&shop, &["O01234.nc"]);
    }
}

#[test]
fn the_profile_command_suggests_what_fits_the_real_cycles() {
    let shop = Shop::new("outbox: outbox");
    shop.write("real.profile", "tool_change = 20 s\n");
    let ngc = Emulated::start(&shop, "--ngc --share outbox --speed 1000 --profile real.profile");
    let _daemon = start_with(&shop, &ngc.by("queries", ""));
    assert!(shop.json("profile")["suggested"].is_null());
    shop.wait_for_log(shop.upload("a.nc", program(1, 2)), "The real cycle time was");
    let seconds = shop.json("profile")["suggested"]["tool_change_seconds"].as_f64().unwrap();
    assert!((seconds - 20.0).abs() < 0.5 && shop.run("profile").contains("\ntool_change = "), "{seconds}");
}

#[test]
fn a_classic_control_is_read_over_the_cable_between_transfers() {
    let shop = Shop::new("serial: { port: port }\ncontrol: { queries: serial, compare: [units, lengths] }");
    shop.write("inch.profile", "units = inch\n");
    let _control = Emulated::start(&shop, "--link port --idle --no-length 1 --profile inch.profile");
    let _daemon = shop.start();
    let one_tool = program(1, 2).replace("T2 M06", "T1 M06").replace("H2", "H1");
    shop.wait_for_log(shop.upload("a.nc", one_tool), "set to inches, and the program to metric; T1 has no length");
    assert!(shop.refused("start 1").contains("held"));
}

#[test]
fn a_slow_attention_command_gets_users_text_only_as_json_and_delays_nothing() {
    let shop = Shop::new("outbox: outbox\nattention_command: ring");
    shop.write("ring", "#!/bin/sh\ncat >> calls\nwhile [ -e ring ]; do sleep 0.1; done\n");
    fs::set_permissions(shop.path("ring"), fs::Permissions::from_mode(0o755)).unwrap();
    let _daemon = shop.start();
    shop.write("drop/$(touch x);'.nc", "%\nO1\nG999\nM30\n%\n");
    assert_eq!(wait_for_calls(&shop, &["rejected"])[0]["name"], "$(touch x);'.nc");
    shop.upload("a.nc", program(1, 2));
    wait_for_outbox(&shop, &["O01234.nc"]);
    assert!(!shop.path("x").exists());
}
