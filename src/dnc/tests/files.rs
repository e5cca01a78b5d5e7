//! Files and requests from the control.

use super::shop::{PROTOCOLS, Shop, program, settings};
use crate::dnc::codes::XON;
use crate::dnc::emulator::Options;
use crate::dnc::event::Command;
use crate::dnc::{Event, Protocol, Punched};

fn files(shop: &Shop) -> Vec<Event> {
    shop.events.iter().filter(|event| matches!(event, Event::Received(_) | Event::Requested { .. })).cloned().collect()
}

fn heard(bytes: &[u8]) -> Vec<Event> {
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.say(bytes);
    shop.wait(10.0);
    files(&shop)
}

fn file(bytes: &[u8], complete: bool) -> Event {
    Event::Received(Punched { bytes: bytes.to_vec(), complete })
}

#[test]
fn a_punched_program_arrives_whole_under_every_protocol() {
    let bytes = program(7, 200);
    for (protocol, seed) in PROTOCOLS.into_iter().flat_map(|protocol| (0..5).map(move |seed| (protocol, seed))) {
        let mut shop =
            Shop::new(&Options { punch: Some(bytes.clone()), dnc: false, seed, ..Options::new(&settings(protocol)) });
        shop.wait(seed as f64);
        assert_eq!(shop.written, b"");
        shop.command(Command::Receive);
        shop.wait(30.0);
        assert_eq!(files(&shop), [file(&bytes, true)], "{protocol}");
    }
}

#[test]
fn leaders_and_codes_are_dropped_and_a_percent_in_a_comment_ends_nothing() {
    let bytes = b"%\r\nO00001 (50% CUT)\r\nM30\r\n%\r\n";
    let punched = [b"\0\0\x12\r\n", &bytes[..], b"\0\0\x14"].concat();
    assert_eq!(heard(&[&punched[..], &bytes[..]].concat()), [file(bytes, true), file(bytes, true)]);
}

#[test]
fn a_broken_or_damaged_file_is_kept_and_marked() {
    for bytes in [&b"%\nO1\nG01 X"[..], b"%\nO1\nG01 X\0.\n%\n"] {
        assert_eq!(heard(bytes), [file(bytes, false)]);
    }
    assert_eq!(heard(b"%"), []);
}

#[test]
fn a_request_names_a_job_and_a_real_program_is_no_request() {
    let request = [Event::Requested { name: "Bracket 2".into() }];
    assert_eq!(heard(b"%\r\nO01000 (SEND Bracket 2)\r\n%"), request);
    assert_eq!(heard(b"%\nO01000\n( send Bracket 2 )\nM30\n\n%\n"), request);
    let program = b"%\nO01000 (SEND TO ANODISING)\nG00 X0.\nM30\n%\n";
    assert_eq!(heard(program), [file(program, true)]);
}

#[test]
fn the_control_may_ask_straight_after_its_request() {
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.say(b"%\nO1 (SEND 5)\n%\n");
    shop.wait(0.5);
    shop.offer(5, &program(5, 5));
    shop.say(&[XON]);
    assert_eq!(shop.listen(5.0), program(5, 5));
}

#[test]
fn saving_never_overwrites_and_names_by_content() {
    let folder = tempfile::tempdir().unwrap();
    let save = |bytes: &[u8], complete| {
        let path = Punched { bytes: bytes.to_vec(), complete }.save_in(folder.path()).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), bytes);
        path.strip_prefix(folder.path()).unwrap().to_string_lossy().into_owned()
    };
    for copy in 0..5 {
        assert!(save(format!("%\nO00012 (../{copy})\n%\n").as_bytes(), true).starts_with("O00012-"));
    }
    assert!(save(b"%\r\n(SETTINGS)\r\nN001 V0\r\n%\r\n", true).ends_with(".SET"));
    assert!(save(b"%\nO1\nM30\nO2\n", false).ends_with("-incomplete.PGM"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 7);
}

#[test]
fn a_stray_percent_sign_does_not_swallow_the_controls_requests() {
    for crc in [false, true] {
        let mut shop = Shop::new(&Options { crc, ..Options::new(&settings(Protocol::Xmodem)) });
        shop.say(b"%");
        shop.offer(1, &program(1, 5));
        assert!(shop.wait_for(60.0, |shop| !shop.received().is_empty()));
        assert_eq!(files(&shop), []);
    }
}
