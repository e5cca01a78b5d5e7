//! The link test, on bytes garbled bit by bit as a UART would garble them.

use super::shop::{Shop, program, settings};
use crate::dnc::codes::{NAK, XON};
use crate::dnc::diagnosis::Cause;
use crate::dnc::emulator::Options;
use crate::dnc::event::Command;
use crate::dnc::{Event, LinkReport, Parity, Protocol, SerialSettings};
use std::time::Duration;

fn framing(baud: u32, data_bits: u8, parity: Parity) -> SerialSettings {
    SerialSettings { baud, data_bits, parity, ..settings(Protocol::XonXoff) }
}

/// The levels of one character, from its start bit to its stop bit.
fn levels(byte: u8, serial: &SerialSettings) -> Vec<bool> {
    let data = (0..serial.data_bits).map(|bit| byte >> bit & 1 == 1);
    let parity =
        (serial.parity != Parity::None).then(|| (byte.count_ones() % 2 == 1) == (serial.parity == Parity::Even));
    [false].into_iter().chain(data).chain(parity).chain([true]).collect()
}

/// What a port set to `ours` reads. With parity on, Linux turns a bad character into NUL.
fn through_uart(text: &[u8], theirs: &SerialSettings, ours: &SerialSettings) -> Vec<u8> {
    let line: Vec<bool> = text.iter().flat_map(|&byte| levels(byte, theirs).into_iter().chain([true])).collect();
    let (bit, length) = (f64::from(theirs.baud) / f64::from(ours.baud), levels(0, ours).len());
    let (mut read, mut from) = (Vec::new(), 0);
    while let Some(edge) = (from..line.len()).find(|&at| !line[at] && (at == 0 || line[at - 1])) {
        let time = |index: usize| (edge as f64 + (index as f64 + 0.5) * bit) as usize;
        let seen: Vec<bool> = (0..length).map(|index| line.get(time(index)).is_none_or(|&high| high)).collect();
        let byte = (0..ours.data_bits).map(|index| u8::from(seen[usize::from(index) + 1]) << index).sum();
        read.push(if ours.parity == Parity::None || seen == levels(byte, ours) { byte } else { 0 });
        from = time(length - 1) + 1;
    }
    read
}

fn outcome(shop: &mut Shop) -> LinkReport {
    shop.wait(30.0);
    let report = shop.events.iter().find_map(|event| match event {
        Event::Tested(report) => Some(report.clone()),
        _ => None,
    });
    report.unwrap()
}

fn on_hearing(bytes: &[u8], serial: &SerialSettings) -> LinkReport {
    let mut shop = Shop::scripted(serial);
    shop.command(Command::Test { listen: Duration::from_secs(1) });
    shop.say(bytes);
    outcome(&mut shop)
}

#[test]
fn a_good_link_reads_the_q_replies() {
    let mut shop = Shop::new(&Options { dnc: false, ..Options::new(&settings(Protocol::Xmodem)) });
    shop.command(Command::Test { listen: Duration::ZERO });
    let report = outcome(&mut shop);
    assert!(report.ok);
    assert_eq!(shop.written, b"Q100\r\nQ102\r\nQ500\r\n");
    assert_eq!(report.serial_number.as_deref(), Some("0000000"));
    assert_eq!(report.model.as_deref(), Some("EMULATED VF5"));
    assert_eq!(report.status.as_deref(), Some("PROGRAM, MDI, IDLE, PARTS, 0"));
}

#[test]
fn every_wrong_baud_rate_is_named() {
    let rates = [2400, 4800, 9600, 19_200, 38_400, 115_200];
    for (theirs, ours) in rates.into_iter().flat_map(|theirs| rates.map(|ours| (theirs, ours))) {
        for (data_bits, parity) in [(8, Parity::None), (7, Parity::Even)] {
            let port = framing(ours, data_bits, parity);
            let report = on_hearing(&through_uart(&program(1, 100), &framing(theirs, data_bits, parity), &port), &port);
            let expected = if theirs == ours { Cause::None } else { Cause::Baud };
            // A stream of nothing but errors could be either, and the report must name both.
            let only_errors = report.cause == Cause::Parity && report.to_string().contains("baud rate");
            assert!(report.cause == expected || (only_errors && theirs != ours), "{theirs} heard at {port}: {report}");
        }
    }
}

#[test]
fn wrong_parity_is_named() {
    let (plain, even, odd) =
        (framing(9600, 8, Parity::None), framing(9600, 7, Parity::Even), framing(9600, 7, Parity::Odd));
    for (theirs, ours, words) in
        [(&even, &plain, "even"), (&odd, &plain, "odd"), (&plain, &even, "parity"), (&odd, &even, "parity")]
    {
        let report = on_hearing(&through_uart(&program(1, 20), theirs, ours), ours);
        assert!(!report.ok && report.to_string().contains(words), "{theirs} heard at {ours}: {report}");
        assert_eq!(report.cause, Cause::Parity);
    }
}

#[test]
fn silence_an_echo_and_the_wrong_protocol_are_named() {
    let (xmodem, text) = (settings(Protocol::Xmodem), settings(Protocol::XonXoff));
    assert_eq!(on_hearing(b"", &xmodem).cause, Cause::Cable);
    assert_eq!(on_hearing(b"Q100\r\nQ102\r\nQ500\r\n", &xmodem).cause, Cause::Cable);
    assert_eq!(on_hearing(&[XON], &xmodem).cause, Cause::Protocol);
    assert_eq!(on_hearing(&[NAK], &text).cause, Cause::Protocol);
}

#[test]
fn no_query_enters_a_transfer_or_a_control_that_is_waiting_for_one() {
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.say(&[XON]);
    shop.wait(1.0);
    shop.command(Command::Test { listen: Duration::ZERO });
    assert!(outcome(&mut shop).ok);
    shop.events.clear();
    shop.offer(1, &program(1, 100));
    shop.command(Command::Start);
    shop.command(Command::Test { listen: Duration::ZERO });
    assert_eq!(outcome(&mut shop).cause, Cause::Busy);
    assert_eq!(shop.written, program(1, 100));
}
