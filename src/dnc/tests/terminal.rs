//! The link on real pseudo-terminals, against lrzsz and the emulated control. Needs socat and lrzsz.

use super::shop::{program, settings};
use crate::dnc::codes::SUB;
use crate::dnc::emulator::{Emulator, Options, Report};
use crate::dnc::program::sha256_hex;
use crate::dnc::{Event, Interruption, Link, Parity, Protocol, Punched, SerialSettings};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tokio::sync::mpsc::UnboundedReceiver;

const PATIENCE: Duration = Duration::from_secs(60);

struct Pc {
    link: Link,
    events: UnboundedReceiver<Event>,
}

impl Pc {
    fn on(port: &Path, serial: &SerialSettings) -> Pc {
        let (link, events) = Link::spawn(&SerialSettings { port: port.into(), ..serial.clone() }).unwrap();
        Pc { link, events }
    }

    fn offer(&self, job: u64, bytes: &[u8]) {
        self.link.offer(job, bytes.to_vec(), &sha256_hex(bytes)).unwrap();
    }

    /// Confirms every start on the way.
    fn expect(&mut self, wanted: impl Fn(&Event) -> bool) -> Event {
        let (began, mut seen) = (Instant::now(), Vec::new());
        while began.elapsed() < PATIENCE {
            match self.events.try_recv() {
                Ok(event) if wanted(&event) => return event,
                Ok(Event::Starting { job, .. }) => self.link.confirm(job),
                Ok(event) => seen.push(event),
                Err(_) => std::thread::sleep(Duration::from_millis(5)),
            }
        }
        panic!("the event never came, only {seen:?}");
    }

    fn ending(&mut self) -> Event {
        self.expect(|event| matches!(event, Event::Sent { .. } | Event::Interrupted { .. }))
    }
}

/// A program on the far end of the pseudo-terminal `port` in its folder.
struct FarEnd(Child);

impl FarEnd {
    fn run(folder: &Path, command: &str) -> FarEnd {
        let mut socat = Command::new("socat");
        socat.args(["PTY,link=port,raw,echo=0,wait-slave,pty-interval=0.05", &format!("EXEC:{command}")]);
        FarEnd(socat.current_dir(folder).stderr(Stdio::null()).spawn().expect("socat must be installed"))
    }
}

impl Drop for FarEnd {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

#[test]
fn lrzsz_receives_with_sums_with_crcs_and_with_refusals() {
    let bytes = program(1, 2500);
    assert!(bytes.len() > 256 * 128);
    for command in ["rx got", "rx -c got", "rx --errors 9000 got"] {
        let folder = tempfile::tempdir().unwrap();
        let mut rx = FarEnd::run(folder.path(), command);
        let mut pc =
            Pc::on(&folder.path().join("port"), &SerialSettings { baud: 921_600, ..settings(Protocol::Xmodem) });
        pc.offer(1, &bytes);
        let ending = pc.ending();
        assert!(matches!(ending, Event::Sent { .. }), "{command}: {ending:?}");
        rx.0.wait().unwrap();
        let mut padded = bytes.clone();
        padded.resize(bytes.len().next_multiple_of(128), SUB);
        assert!(std::fs::read(folder.path().join("got")).unwrap() == padded, "{command}");
    }
}

#[test]
fn lrzsz_sends() {
    let (folder, bytes) = (tempfile::tempdir().unwrap(), program(2, 2500));
    std::fs::write(folder.path().join("punched"), &bytes).unwrap();
    let _sx = FarEnd::run(folder.path(), "sx punched");
    let mut pc = Pc::on(&folder.path().join("port"), &settings(Protocol::Xmodem));
    pc.expect(|event| *event == Event::PortUp);
    pc.link.receive();
    let received = pc.expect(|event| matches!(event, Event::Received(_)));
    assert!(received == Event::Received(Punched { bytes, complete: true }));
}

#[test]
fn a_terminal_takes_seven_bits_parity_and_hardware_flow_control() {
    let bytes = program(3, 100);
    for protocol in [Protocol::XonXoff, Protocol::RtsCts] {
        let serial = SerialSettings { data_bits: 7, parity: Parity::Even, stop_bits: 2, ..settings(protocol) };
        let (control, reports) = Emulator::spawn(&Options::new(&serial)).unwrap();
        let mut pc = Pc::on(control.path(), &serial);
        pc.offer(1, &bytes);
        assert!(matches!(pc.ending(), Event::Sent { .. }));
        let mut reports = std::iter::from_fn(|| reports.recv_timeout(PATIENCE).ok());
        assert!(reports.any(|report| report == Report::Received(bytes.clone())));
    }
}

#[test]
fn an_unplugged_port_interrupts_and_is_reopened_when_it_returns() {
    let (folder, serial) = (tempfile::tempdir().unwrap(), settings(Protocol::Xmodem));
    let port = folder.path().join("port");
    let plug_in = || {
        let (control, reports) = Emulator::spawn(&Options::new(&serial)).unwrap();
        std::os::unix::fs::symlink(control.path(), &port).unwrap();
        (control, reports)
    };
    let mut pc = Pc::on(&port, &serial);
    pc.offer(1, &program(1, 100_000));
    pc.expect(|event| matches!(event, Event::PortDown { .. }));
    let (control, _) = plug_in();
    pc.expect(|event| matches!(event, Event::Progress { position, .. } if position.line > 0));
    // The link goes first, or it might lead to another test's terminal.
    std::fs::remove_file(&port).unwrap();
    drop(control);
    let ending = pc.ending();
    assert!(
        matches!(ending, Event::Interrupted { reason: Interruption::PortLost(_), position, .. } if position.line > 0)
    );

    let (_control, reports) = plug_in();
    pc.offer(2, &program(2, 10));
    assert!(matches!(pc.ending(), Event::Sent { job: 2, .. }));
    let mut reports = std::iter::from_fn(|| reports.recv_timeout(PATIENCE).ok());
    assert_eq!(reports.find(|report| matches!(report, Report::Received(_))), Some(Report::Received(program(2, 10))));
}

#[test]
fn a_port_has_one_owner() {
    let serial = settings(Protocol::Xmodem);
    let (control, _) = Emulator::spawn(&Options::new(&serial)).unwrap();
    let mut first = Pc::on(control.path(), &serial);
    first.expect(|event| *event == Event::PortUp);
    let mut second = Pc::on(control.path(), &serial);
    second.expect(|event| matches!(event, Event::PortDown { reason } if reason.contains("in use")));
    drop(first);
    second.expect(|event| *event == Event::PortUp);
}
