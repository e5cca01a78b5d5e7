//! What keeps one program apart from the next: the operator's word after a break, a true sync, and a port with one
//! reader. Needs strace and util-linux.

use crate::control::{Control, XOFF, XON};
use crate::feeding::LONG;
use crate::samples::program;
use crate::shop::{Daemon, Process, Shop, wait_for};
use nix::sys::signal::{Signal, kill};
use std::process::Command;

/// `command` as the last arguments of another.
fn under(wrapper: &[&str], command: &Command) -> Command {
    let mut words = wrapper.iter().map(AsRef::as_ref).chain([command.get_program()]).chain(command.get_args());
    let mut wrapped = Command::new(words.next().unwrap());
    wrapped.args(words).env_remove("RUST_LOG").env_remove("NOTIFY_SOCKET");
    wrapped
}

/// The administrator may open any port.
fn as_ordinary_user(command: &Command) -> Command {
    under(if nix::unistd::geteuid().is_root() { &["setpriv", "--bounding-set=-sys_admin"] } else { &[] }, command)
}

#[test]
fn after_a_crash_in_a_hold_nothing_goes_until_the_reset_is_confirmed() {
    for (choice, next) in [("restart 1", 1), ("abort 1", 2), ("again 1", 3)] {
        let shop = Shop::wired("");
        let mut control = Control::plug_into(&shop);
        let daemon = shop.start();
        shop.upload("a.nc", program(1, LONG));
        shop.upload("b.nc", program(2, 2));
        shop.wait_for_jobs(2);
        control.take_part(&shop, 100);
        shop.wait_for_link("paused");
        drop(daemon);
        shop.run(choice);
        let before = control.received();

        // The wait outlasts the job's own state, and another start of the daemon.
        let daemon = shop.start();
        shop.wait_for_state(next, "queued");
        shop.wait_for_link("idle");
        control.send(XON);
        daemon.wait_for_line("the control is asking");
        assert_eq!(shop.json("status")["awaits_reset"], 1);
        assert!(shop.refused(&format!("start {next}")).contains("confirm-reset"));

        // The XON that ended the hold is still fresh, and must not count now either.
        shop.run("confirm-reset");
        shop.wait_for_link("waiting");
        assert_eq!(control.received(), before);
        assert!(shop.log(1).contains("The control has been reset, says"));
        control.send(XON);
        wait_for("the next program", || control.received()[before.len()..].starts_with('%').then_some(()));
    }
}

#[test]
fn an_xoff_that_the_last_job_left_is_remembered_by_the_next_daemon() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    shop.wait_for_link("waiting");
    control.send(XON);
    wait_for("the closing %", || control.received().trim_end().ends_with("\n%").then_some(()));
    control.send(XOFF);
    control.take_rest(&shop, 1);
    shop.wait_for_state(shop.upload("b.nc", program(2, 2)), "queued");
    drop(daemon);

    let daemon = shop.start();
    shop.wait_for_link("waiting");
    control.send(XON);
    daemon.wait_for_line("the end of the last job's pause");
    assert_eq!(control.received(), "");
}

#[test]
fn the_store_is_truly_synced_before_the_first_byte_leaves() {
    let shop = Shop::wired("");
    let mut control = Control::plug_into(&shop);
    let trace = shop.path("trace");
    let strace = ["strace", "-f", "-y", "-e", "trace=write,pwrite64,fsync,fdatasync", "-o", trace.to_str().unwrap()];
    let mut tracer = Daemon::spawn(&mut under(&strace, &shop.command("run")));
    let daemon = tracer.planner().expect("strace has one child");
    shop.upload("a.nc", program(1, 2));
    control.take_whole(&shop, 1);
    kill(daemon, Signal::SIGTERM).unwrap();
    tracer.wait_for_exit();

    let trace = std::fs::read_to_string(trace).unwrap();
    let first_byte = trace.lines().position(|call| call.contains(" write(") && call.contains("</dev/pts/")).unwrap();
    let calls = Vec::from_iter(trace.lines().take(first_byte));
    let last = |words: [&str; 2]| calls.iter().rposition(|call| words.iter().all(|word| call.contains(word)));
    let (written, synced) = (last(["pwrite64(", "/jobs/db>"]).unwrap(), last(["fsync(", "/jobs/db>"]).unwrap());
    assert!(written < synced && last(["fsync(", "/state/jobs>"]).is_some(), "{trace}");
}

#[test]
fn no_other_program_can_open_the_port_and_a_killed_daemon_frees_it() {
    let shop = Shop::wired("");
    let _control = Control::plug_into(&shop);
    let opens = || as_ordinary_user(Command::new("stty").arg("-F").arg(shop.path("port"))).output().unwrap();
    assert!(opens().status.success());
    for _ in 0..2 {
        let _daemon = Daemon::spawn(&mut as_ordinary_user(&shop.command("run")));
        shop.wait_for_link("idle");
        assert!(!opens().status.success());
    }
    wait_for("the port to be free", || opens().status.success().then_some(()));
}

#[test]
fn a_reader_that_gets_past_the_exclusive_flag_is_named_when_the_transfer_stalls() {
    let shop = Shop::new("serial: { port: port, protocol: xmodem }");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.upload("a.nc", program(1, 2));
    shop.wait_for_link("waiting");
    control.lift_exclusive_flag();
    let _reader = Process(Command::new("cat").arg(shop.path("port")).spawn().unwrap());
    shop.run("start 1");
    shop.wait_for_log(1, "another program has opened the port");
}

#[test]
fn after_an_abort_an_adapter_is_left_to_run_empty_whatever_cts_says() {
    let shop = Shop::new("serial: { port: port, protocol: rts-cts }");
    let mut control = Control::plug_into(&shop);
    let _daemon = shop.start();
    shop.upload("a.nc", program(1, LONG));
    control.take_part(&shop, 100);
    assert!(control.waits_for_cts());
    shop.run("abort 1");
    assert!(!control.waits_for_cts());
}
