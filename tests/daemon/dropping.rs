//! The drop folder.

use crate::samples::{CRIB, JOB_FILE, program, stl};
use crate::shop::{Shop, wait_for};
use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

#[test]
fn any_name_is_taken_once_and_temporary_files_are_left() {
    let shop = Shop::new("");
    let longest = format!("{}.nc", "n".repeat(252));
    let names = [
        b"UPPER.NC",
        &b"a%(2) \"x\";.tap"[..],
        b"line\nbreak\x1b[2J.nc",
        b"\xe4\xff.nc",
        b"-rf.nc",
        longest.as_bytes(),
    ];
    let names = names.map(OsStr::from_bytes);
    for (mark, name) in names.iter().enumerate() {
        shop.write(Path::new("drop").join(name), program(mark, 2));
    }
    let left = [".hidden.nc", "~$lock.nc", "copy.nc.part", "backup.nc~", "copy.nc.bak"];
    left.iter().for_each(|name| shop.write(format!("drop/{name}"), program(9, 2)));

    let _daemon = shop.start();
    assert!(shop.wait_for_jobs(names.len()).iter().all(|job| job["state"] == "queued"));
    assert!(!shop.run("jobs").contains('\x1b'));
    let kept = wait_for("filing", || Some(shop.files_under("drop/accepted")).filter(|kept| kept.len() == names.len()));
    for (mark, name) in names.iter().enumerate() {
        let path = kept.iter().find(|path| path.file_name() == Some(name)).unwrap();
        assert_eq!(fs::read_to_string(path).unwrap(), program(mark, 2));
    }
    assert!(left.iter().all(|name| shop.path("drop").join(name).exists()));

    fs::rename(shop.path("drop/copy.nc.part"), shop.path("drop/copy.nc")).unwrap();
    assert_eq!(shop.wait_for_jobs(names.len() + 1)[names.len()]["name"], "copy.nc");
}

#[test]
fn a_program_is_known_by_its_content_and_all_that_is_left_alone_is_shown() {
    let shop = Shop::new("");
    shop.write("drop/O01234", program(1, 2));
    shop.write("drop/from the old pc.TXT", program(2, 2).replace('\n', "\r\n"));
    shop.write("drop/o01234.yaml", "quantity: 2\n");
    let left = ["O01234 (1).yaml", "O01234.yaml.txt", "copy.nc.part", "notes.txt", "parts"];
    left[..4].iter().for_each(|name| shop.write(format!("drop/{name}"), "Use G54 for the second side.\n"));
    fs::create_dir(shop.path("drop/parts")).unwrap();
    let daemon = shop.start();
    daemon.wait_for_line("leaving notes.txt alone");
    assert!(shop.wait_for_jobs(2).iter().all(|job| job["state"] == "queued" && job["kind"] == "program"));
    let shown =
        || Vec::from_iter(shop.json("status")["left_alone"].as_array().unwrap().iter().map(|it| it["name"].clone()));
    wait_for("the list", || (shown() == left).then_some(()));
    assert!(shop.run("status").contains("O01234.yaml.txt: the job file of O01234 is o01234.yaml"));
    shop.wait_for_state(shop.upload("O05555", program(3, 2)), "queued");
    assert!(shop.refused("upload drop/notes.txt").contains("does not read this type"));
}

#[test]
fn a_slow_copy_is_taken_only_when_it_is_whole() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    let text = program(1, 50);
    let (first, rest) = text.split_at(text.len() / 2);
    // The open file looks whole at the pause. The closed one stands for a share, where nothing shows the writer.
    let mut open = fs::File::create(shop.path("drop/open.nc")).unwrap();
    open.write_all(text.trim_end().as_bytes()).unwrap();
    shop.write("drop/share.nc", first);
    sleep(Duration::from_millis(2500));
    open.write_all(b"\n").unwrap();
    drop(open);
    fs::File::options().append(true).open(shop.path("drop/share.nc")).unwrap().write_all(rest.as_bytes()).unwrap();
    shop.wait_for_jobs(2);
    assert_eq!([shop.run("show 1 original"), shop.run("show 2 original")], [text.clone(), text]);
}

#[test]
fn a_job_file_may_come_first_and_a_repeat_is_not_planned() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    shop.write("drop/steel.yaml", CRIB.replace("number: 1", "number: 7"));
    shop.write("drop/part.yaml", format!("{JOB_FILE}tools: steel.yaml\n"));
    sleep(Duration::from_millis(1500));
    shop.write("drop/Part.STL", stl(1.0));
    assert_eq!(shop.wait_for_state(1, "queued")["summary"]["tools"], serde_json::json!([7]));
    let log = shop.log(1);
    assert!(log.contains("T7 6 mm flat") && log.contains("ycle time"), "{log}");

    shop.write("drop/Part.STL", stl(1.0));
    shop.wait_for_jobs(2);
    let log = shop.log(2);
    assert!(log.contains("Job 1 has the same file") && !log.contains("Planning"), "{log}");
    for (file, first, second) in [("program.nc", "%\nO01011", "%\nO01021"), ("setup.html", ">Job 1<", ">Job 2<")] {
        let [one, other] = [1, 2].map(|id| shop.run(&format!("show {id} {file}")));
        assert!(one.contains(first) && one.contains("O01011") && other.contains(second), "{one}");
        assert_eq!(other, one.replace(first, second).replace("O01011", "O01021"));
    }
}

#[test]
fn a_late_job_file_rescues_its_rejected_mesh() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    shop.write("drop/part.stl", stl(0.001));
    assert!(shop.wait_for_state(1, "rejected")["reason"].as_str().unwrap().contains("units"));
    shop.write("drop/part.yaml", "units: m\ntolerance: 0.0002\n");
    shop.wait_for_log(1, "planned again");
    shop.wait_for_state(1, "queued");
    wait_for("filing", || (shop.files_under("drop/accepted").len() == 1).then_some(()));
    assert!(shop.files_under("drop/rejected").is_empty() && shop.jobs().len() == 1);
}

#[test]
fn a_rejected_file_is_kept_with_its_reason_beside_it() {
    let shop = Shop::new("");
    let cases = [
        ("typo.stl", stl(1.0), "typo.yaml: line 2"),
        ("hollow.stl", b"solid a\nendsolid a\n".to_vec(), "empty"),
        ("model.iges", b"S      1".to_vec(), ".stl"),
        ("caller.nc", program(1, 2).replace("M05", "M98 P2000").into_bytes(), "subprograms/"),
        ("alarm.nc", program(1, 2).replace(" F300.", "").into_bytes(), "alarm.nc: line 12"),
    ];
    shop.write("drop/typo.yaml", "units: mm\ntolerence: 0.1\n");
    cases.iter().for_each(|(name, content, _)| shop.write(format!("drop/{name}"), content));
    let _daemon = shop.start();
    let is_whole = |files: &Vec<_>| files.len() == 2 * cases.len();
    let files = wait_for("filing", || Some(shop.files_under("drop/rejected")).filter(is_whole));
    for (name, content, words) in cases {
        let path = files.iter().find(|path| path.ends_with(name)).unwrap();
        assert_eq!(fs::read(path).unwrap(), content);
        let reason = fs::read_to_string(path.with_file_name(format!("{name}.txt"))).unwrap();
        assert!(reason.contains(words) && !reason.contains("/state/"), "{reason}");
    }
    assert_eq!(shop.states(), ["rejected"; 5]);
}

#[test]
fn no_symlink_is_followed_and_a_pipe_is_not_read() {
    let shop = Shop::new("");
    shop.write("outside.nc", program(1, 2));
    shop.write("outside.yaml", JOB_FILE);
    symlink(shop.path("outside.nc"), shop.path("drop/link.nc")).unwrap();
    symlink(shop.path("outside.yaml"), shop.path("drop/linked-job.yaml")).unwrap();
    symlink(shop.path(""), shop.path("drop/up")).unwrap();
    shop.write("drop/linked-job.stl", stl(1.0));
    shop.write("drop/linked-crib.stl", stl(1.0));
    shop.write("drop/linked-crib.yaml", "tools: up/crib.yaml\n");
    nix::unistd::mkfifo(&shop.path("drop/pipe.nc"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    let _daemon = shop.start();
    for job in shop.wait_for_jobs(4) {
        let words = if job["name"] == "pipe.nc" { "not an ordinary file" } else { "symbolic link" };
        assert!(job["state"] == "rejected" && job["reason"].as_str().unwrap().contains(words), "{job}");
    }
    assert_eq!(fs::read_to_string(shop.path("outside.nc")).unwrap(), program(1, 2));
}

#[test]
fn nothing_is_filed_through_a_symlink() {
    let shop = Shop::new("");
    fs::create_dir(shop.path("elsewhere")).unwrap();
    symlink(shop.path("elsewhere"), shop.path("drop/accepted")).unwrap();
    shop.write("drop/a.nc", program(1, 2));
    shop.start().wait_for_line("the drop folder cannot be used");
    assert!(shop.files_under("elsewhere").is_empty());
    assert_eq!((shop.states(), shop.files_under("drop/processing").len()), (vec!["queued".into()], 1));
}

#[test]
fn a_deleted_folder_is_made_and_watched_again() {
    let shop = Shop::new("");
    let _daemon = shop.start();
    for id in 1..=2 {
        wait_for("the deletion", || fs::remove_dir_all(shop.path("drop")).ok());
        wait_for("the folder", || fs::write(shop.path("drop/a.nc"), program(id, 2)).ok());
        shop.wait_for_state(id as u64, "queued");
    }
}

#[test]
fn a_subprogram_is_expanded_and_a_change_to_it_reaches_the_waiting_job() {
    let shop = Shop::new("");
    fs::create_dir(shop.path("drop/subprograms")).unwrap();
    shop.write("drop/subprograms/O02000.nc", "%\nO02000\nX77.\nM99\n%\n");
    let original = program(1, 2).replacen("G00 Z10.", "M98 P2000\nG00 Z10.", 1).to_lowercase();
    shop.write("drop/main.nc", &original);
    let _daemon = shop.start();
    shop.wait_for_state(1, "queued");
    assert!(shop.run("show 1").contains("X77.") && shop.log(1).contains("Changed for DNC"));
    assert_eq!(shop.run("show 1 original"), original);
    shop.write("drop/subprograms/O02000.nc", "%\nO02000\nX88.\nM99\n%\n");
    wait_for("the change", || shop.run("show 1").contains("X88.").then_some(()));
    assert_eq!(shop.states(), ["held"]);
}
