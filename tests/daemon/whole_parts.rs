//! A dropped part, through all its programs, to the emulated control.

use crate::samples::{block_stl, program, stl};
use crate::shop::{DRIPMILL, Process, Shop, wait_for};
use serde_json::{Value, json};
use std::fs;
use std::process::{Command, Stdio};

/// It enters DNC again after each program, and saves each under `received`.
fn emulate(shop: &Shop) -> Process {
    let mut command = Command::new(DRIPMILL);
    command.args("emulate --link port --save received --blocks-per-second 20000".split(' '));
    Process(command.current_dir(shop.path("")).stdout(Stdio::null()).spawn().unwrap())
}

fn received(shop: &Shop) -> Vec<String> {
    let mut programs = Vec::from_iter(shop.files_under("received").iter().flat_map(fs::read_to_string));
    // Their O numbers rise.
    programs.sort();
    programs
}

/// Releases the job, and waits until the control has one more program and the job is through with it.
fn run_next(shop: &Shop, id: u64) -> Value {
    let before = received(shop).len();
    shop.run(&format!("release {id}"));
    wait_for("the program", || (received(shop).len() > before).then_some(()));
    wait_for("its end", || shop.jobs().into_iter().find(|job| job["id"] == id && job["state"] != "sending"))
}

#[test]
fn a_two_sided_part_waits_for_the_turn_and_reaches_the_control_as_two_programs() {
    let shop = Shop::new("serial: { port: port }\ndefaults: { setups: auto, tolerance: 0.2 }");
    let _control = emulate(&shop);
    let _daemon = shop.start();
    shop.write("drop/block.stl", block_stl());
    let job = shop.wait_for_state(1, "held");
    assert_eq!(
        (&job["run"], job["setups"].as_array().unwrap().len()),
        (&json!({ "setup": 2, "piece": 1 }), 2),
        "{job}"
    );
    let programs = ["program.nc", "program-2.nc"].map(|name| shop.run(&format!("show 1 {name}")));
    assert!(programs[0].contains("\nO01011") && programs[1].contains("\nO01012"));
    wait_for("the first program", || (received(&shop) == programs[..1]).then_some(()));
    let turn = job["setups"][1]["turn"].as_str().unwrap();
    assert!(!turn.is_empty() && shop.run("status").contains(turn) && shop.log(1).contains(turn));

    // A change that the second program does not mind leaves it as it is, and waiting.
    let crib = fs::read_to_string(shop.path("crib.yaml")).unwrap();
    shop.write("crib.yaml", crib.replace("plunge_feed: 300", "plunge_feed: 350"));
    shop.wait_for_log(1, "still passes");
    shop.wait_for_state(1, "held");
    assert_eq!(received(&shop), programs[..1]);
    assert_eq!(run_next(&shop, 1)["state"], "sent");
    wait_for("both programs", || (received(&shop) == programs).then_some(()));

    // A restart belongs to the second program, and to the stock that the first one left.
    shop.run("restart 1 --operation 2");
    wait_for("the restart", || (received(&shop).len() == 3).then_some(()));
    let restart = shop.run("show 1 restart.nc");
    assert!(restart.contains("\nO01012") && programs[1].ends_with(&restart[restart.find("(OP 2 ").unwrap()..]));
}

/// The words of a page or a message that mean millimetres.
fn metric_words(text: &str) -> Vec<String> {
    let body = text.rsplit("</style>").next().unwrap();
    let is_page = body.len() < text.len();
    let shown = body.split('<').map(|piece| piece.split_once('>').filter(|_| is_page).map_or(piece, |(_, text)| text));
    let is_metric = |word: &str| ["mm", "cm"].contains(&word) || word.starts_with("millim");
    let has_metric = |line: &&str| line.to_lowercase().split(|it: char| !it.is_ascii_alphabetic()).any(is_metric);
    shown.flat_map(str::lines).filter(has_metric).map(str::to_owned).collect()
}

#[test]
fn an_inch_shop_sends_an_inch_part_at_its_size_and_never_shows_a_millimetre() {
    let shop = Shop::new("");
    ["dripmill.yaml", "crib.yaml"].iter().for_each(|name| fs::remove_file(shop.path(name)).unwrap());
    // With no --config, as in the shop's own folder.
    let run = |words: &str| {
        let output = Command::new(DRIPMILL).args(words.split(' ')).current_dir(shop.path("")).output().unwrap();
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let mut shown = vec![run("init --units inch --port port")];
    let keys = fs::read_to_string(shop.path("dripmill.yaml")).unwrap();
    shop.write("dripmill.yaml", keys.replace("console: 127.0.0.1:8640", "console: off\ndevice: cpu"));
    let _control = emulate(&shop);
    let daemon = shop.start();

    shop.write("drop/plate.stl", stl(0.05));
    let mut job = shop.wait_for_state(1, "held");
    while job["state"] == "held" {
        shown.extend([run("status"), run("jobs")]);
        job = run_next(&shop, 1);
    }
    let programs = received(&shop);
    assert!(job["state"] == "sent" && programs.len() == job["setups"].as_array().unwrap().len());
    assert!(programs.iter().all(|program| program.contains("\nG20") && !program.contains("G21")));
    let report: Value = serde_json::from_str(&shop.run("show 1 report.json")).unwrap();
    let span = |solid: &Value, axis: &str| solid["max"][axis].as_f64().unwrap() - solid["min"][axis].as_f64().unwrap();
    let mut size_mm = ["x", "y", "z"].map(|axis| (span(&report["part_bounds"], axis) * 100.0).round() / 100.0);
    size_mm.sort_by(f64::total_cmp);
    assert_eq!(size_mm, [8.89, 20.32, 25.4]);

    // The cutter goes round the part, and never further from it than the blank and its own width.
    shop.write("first.nc", &programs[0]);
    let extents = &shop.json("check first.nc")["extents_mm"];
    let width_mm = extents["max"][0].as_f64().unwrap() - extents["min"][0].as_f64().unwrap();
    assert!((20.32..100.0).contains(&width_mm), "{extents}");

    shown.extend([run("log 1"), run("show 1 setup.html"), run("check first.nc")]);
    shown.extend(programs.into_iter().chain(daemon.log.try_iter()));
    assert_eq!(Vec::from_iter(shown.iter().flat_map(|text| metric_words(text))), [""; 0]);
}

#[test]
fn plan_and_check_find_the_shop_as_the_daemon_does() {
    let shop = Shop::new("profile: inch.profile\ndefaults: { units: inch, tolerance: 0.01 }");
    shop.write("inch.profile", "units = inch\n");
    shop.write("plate.stl", stl(0.05));
    shop.write("metric.nc", program(1, 2));
    let run = |words: &str| Command::new(DRIPMILL).args(words.split(' ')).current_dir(shop.path("")).output().unwrap();
    assert!(run("plan plate.stl --out out --device cpu").status.success());
    let posted = fs::read_to_string(shop.path("out/program.nc")).unwrap();
    assert!(posted.contains("\nG20") && posted.contains("1 X 0.8 X 0.35"), "{posted}");
    assert_eq!(run("check metric.nc").status.code(), Some(1));
    assert!(String::from_utf8_lossy(&run("profile --json").stdout).contains("\"units\": \"inch\""));
}
