//! Transfers to a healthy control, and the faults that users of other DNC programs have reported.

use super::shop::{PROTOCOLS, Shop, program, settings};
use crate::dnc::codes::{ACK, CAN, DC2, DC4, WANT_CRC, XOFF, XON};
use crate::dnc::emulator::{Hold, Options, Report, Rig};
use crate::dnc::event::Command;
use crate::dnc::latency;
use crate::dnc::program::{Program, sha256_hex};
use crate::dnc::settings::LineEnding;
use crate::dnc::{Event, Interruption, Parity, Protocol, SerialSettings};
use std::time::Duration;

/// A slow control that alarms if more than 16 bytes follow its XOFF.
fn strict(serial: &SerialSettings) -> Options {
    Options { buffer_bytes: 512, headroom_bytes: 16, blocks_per_second: 20.0, ..Options::new(serial) }
}

#[test]
fn at_most_16_bytes_follow_xoff_under_every_protocol_and_framing() {
    let bytes = program(1, 300);
    for protocol in PROTOCOLS {
        let slow = SerialSettings { baud: 9600, parity: Parity::Even, stop_bits: 2, ..settings(protocol) };
        let seven = SerialSettings { data_bits: if protocol == Protocol::Xmodem { 8 } else { 7 }, ..slow };
        for serial in [settings(protocol), seven] {
            let mut shop = Shop::new(&strict(&serial));
            shop.offer(1, &bytes);
            let (interruption, position) = shop.finish(1);
            shop.wait(1.0);
            assert_eq!((interruption, shop.alarms()), (None, vec![]), "{serial}");
            assert_eq!(shop.received(), [&bytes], "{serial}");
            assert_eq!((position.line, position.total_lines, position.bytes), (304, 304, bytes.len() as u64));
        }
    }
}

#[test]
fn the_control_overflows_if_xoff_is_ignored() {
    let mut rig = Rig::new(&strict(&settings(Protocol::XonXoff)), Duration::ZERO).unwrap();
    rig.to_control.send(&program(1, 300), Duration::from_secs(1));
    rig.advance(Duration::from_secs(2));
    let overflow = |report: &Report| matches!(report, Report::Alarm { message, .. } if message.starts_with("414"));
    assert!(rig.control.reports.iter().any(overflow));
}

#[test]
fn an_unpaused_line_is_busy_95_percent_of_the_time_even_with_late_wake_ups() {
    for (protocol, baud) in PROTOCOLS.into_iter().flat_map(|protocol| [(protocol, 9600), (protocol, 115_200)]) {
        let serial = SerialSettings { baud, ..settings(protocol) };
        let mut shop = Shop::new(&Options { blocks_per_second: 1e5, ..Options::new(&serial) });
        shop.lateness = Duration::from_micros(500);
        shop.offer(1, &program(1, 3000));
        shop.finish(1);
        let (first, last) = shop.write_times.unwrap();
        let share = (serial.byte_time() * shop.written.len() as u32).div_duration_f64(last - first);
        assert!((0.95..=1.0).contains(&share), "{serial}: {share}");
    }
}

#[test]
fn a_feed_hold_of_hours_is_no_time_out() {
    let bytes = program(1, 200);
    for protocol in PROTOCOLS {
        // CTS is polled, which makes its hours slow to simulate.
        let duration = Duration::from_secs(if protocol == Protocol::RtsCts { 600 } else { 14 * 3600 });
        let mut shop =
            Shop::new(&Options { holds: vec![Hold { after_blocks: 50, duration }], ..strict(&settings(protocol)) });
        shop.offer(1, &bytes);
        assert_eq!(shop.finish(1).0, None);
        shop.wait(1.0);
        assert!(shop.now > duration);
        assert_eq!(shop.received(), [&bytes]);
        let pauses = shop.events.iter().filter(|event| matches!(event, Event::Paused { .. } | Event::Resumed { .. }));
        assert_eq!(pauses.count(), 2, "{protocol}");
    }
}

#[test]
fn an_aborted_jobs_tail_does_not_enter_the_next_job() {
    let (first, second) = (program(1, 500), program(2, 50));
    for protocol in PROTOCOLS {
        let holds = vec![Hold { after_blocks: 100, duration: Duration::from_secs(60) }];
        let mut shop = Shop::new(&Options { holds, ..strict(&settings(protocol)) });
        shop.offer(1, &first);
        assert!(shop.wait_for(60.0, |shop| matches!(shop.events.last(), Some(Event::Paused { .. }))));
        shop.command(Command::Abort);
        let (interruption, position) = shop.finish(1);
        assert_eq!(interruption, Some(Interruption::Aborted));
        assert!((100..160).contains(&position.line), "{position:?}");
        assert!(shop.wait_for(600.0, |shop| !shop.alarms().is_empty()));
        shop.command(Command::ControlWasReset);
        shop.offer(2, &second);
        assert_eq!(shop.finish(2).0, None);
        shop.wait(1.0);
        assert_eq!(shop.received(), [&second], "{protocol}");
    }
}

#[test]
fn the_next_job_after_an_abort_under_xoff_needs_one_xon() {
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.offer(1, &program(1, 500));
    shop.say(&[XON]);
    shop.wait(0.2);
    shop.say(&[XOFF]);
    shop.listen(1.0);
    shop.command(Command::Abort);
    shop.offer(2, &program(2, 5));
    assert_eq!(shop.listen(60.0), b"");
    shop.say(&[XON]);
    assert_eq!(shop.listen(5.0), program(2, 5));
}

#[test]
fn the_sender_finishes_when_the_control_stops_reading_at_m30() {
    // These lengths put the closing `%` in the M30's packet and in the next.
    for (protocol, padding) in PROTOCOLS.into_iter().flat_map(|protocol| (108..116).map(move |n| (protocol, n))) {
        let bytes = format!("%\r\nO1 ({})\r\nM30\r\n%\r\n", "A".repeat(padding)).into_bytes();
        let serial = SerialSettings { baud: 9600, bytes_after_xoff: 8, ..settings(protocol) };
        let mut shop = Shop::new(&Options { stops_at_m30: true, blocks_per_second: 0.1, ..Options::new(&serial) });
        shop.offer(1, &bytes);
        let (interruption, position) = shop.finish(1);
        assert_eq!(interruption, None, "{protocol} {padding}");
        assert!(position.line >= 2 && shop.now < Duration::from_secs(20));
        assert!(shop.received()[0].trim_ascii().starts_with(&bytes[..bytes.len() - 5]));
    }
}

#[test]
fn a_pause_before_the_m30_is_never_taken_for_the_end() {
    let bytes = program(1, 0);
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.offer(1, &bytes);
    shop.say(&[XON]);
    shop.wait_for(1.0, |shop| !shop.written.is_empty());
    shop.say(&[XOFF]);
    shop.wait(3600.0);
    assert!(matches!(shop.events.last(), Some(Event::Paused { .. })));
    shop.say(&[XON]);
    assert_eq!((shop.finish(1).0, shop.written), (None, bytes));
}

#[test]
fn block_numbers_and_packet_numbers_may_wrap() {
    let blocks: String = (99_000..102_000).map(|n| format!("N{} X{n}.\n", n % 100_000)).collect();
    let bytes = format!("%\nO1\n{blocks}M30\n%\n").into_bytes();
    assert!(bytes.len() > 256 * 128);
    let mut shop = Shop::new(&Options::new(&settings(Protocol::Xmodem)));
    shop.offer(1, &bytes);
    assert_eq!(shop.finish(1).0, None);
    assert_eq!(shop.received(), [&bytes]);
}

#[test]
fn a_cancel_a_reset_and_a_lost_port_each_interrupt_for_good() {
    for protocol in PROTOCOLS {
        let serial = SerialSettings { baud: 9600, ..settings(protocol) };
        for fault in 0..3 {
            let (cancel_at_byte, reset_at_byte) = ((fault == 0).then_some(1000), (fault == 1).then_some(1000));
            let mut shop = Shop::new(&Options { cancel_at_byte, reset_at_byte, ..Options::new(&serial) });
            shop.offer(1, &program(1, 1000));
            if fault == 2 {
                shop.wait(1.0);
                shop.unplug();
                shop.session.port_opened();
            }
            let (interruption, position) = shop.finish(1);
            assert!(interruption.is_some() && position.line > 10, "{protocol} {fault}: {position:?}");
            shop.wait(600.0);
            assert_eq!((shop.starts(), shop.received().len()), (1, 0), "{protocol} {fault}");
        }
    }
}

#[test]
fn only_two_cans_together_cancel_an_xmodem_transfer() {
    let mut shop = Shop::scripted(&settings(Protocol::Xmodem));
    shop.offer(1, &program(1, 100));
    shop.say(&[WANT_CRC]);
    for noise in [&[CAN][..], &[CAN], &[CAN, 0, CAN], &[WANT_CRC]] {
        assert_eq!(shop.listen(1.0).len(), 133);
        shop.say(noise);
        shop.wait(2.0);
        shop.say(&[ACK]);
    }
    shop.say(&[CAN, CAN]);
    assert_eq!(shop.finish(1).0, Some(Interruption::Cancelled));
}

#[test]
fn no_byte_but_xon_and_xoff_means_anything_in_a_text_transfer() {
    for protocol in &PROTOCOLS[1..] {
        let mut shop = Shop::scripted(&settings(*protocol));
        shop.offer(1, &program(1, 500));
        shop.command(Command::Start);
        for byte in (0..=u8::MAX).filter(|byte| ![XON, XOFF].contains(byte)) {
            shop.say(&[byte, byte]);
            shop.wait(0.001);
        }
        assert_eq!((shop.finish(1).0, shop.written), (None, program(1, 500)));
    }
}

#[test]
fn an_abort_leaves_next_to_nothing_in_an_adapter_that_cannot_discard() {
    for baud in [1200, 9600, 115_200] {
        let serial = SerialSettings { baud, bytes_after_xoff: 4096, ..settings(Protocol::XonXoff) };
        let mut shop = Shop::new(&Options::new(&serial));
        shop.offer(1, &program(1, 5000));
        shop.wait(1.0);
        shop.command(Command::Abort);
        shop.wait(0.02 + 16.0 * serial.byte_time().as_secs_f64());
        assert!(!shop.written.is_empty() && shop.rig.unwrap().to_control.bytes_in_flight() == 0, "{baud}");
    }
}

#[test]
fn a_port_that_refuses_low_latency_is_warned_of_with_the_bytes_at_stake() {
    let folder = tempfile::tempdir().unwrap();
    let (timer, serial) = (folder.path().join("latency_timer"), settings(Protocol::XonXoff));
    assert_eq!(latency::warning(true, &timer, &serial), None);
    assert!(latency::warning(false, &timer, &serial).unwrap().contains("refused low latency"));
    std::fs::write(&timer, "16\n").unwrap();
    assert!(latency::warning(true, &timer, &serial).unwrap().contains("16 ms, so up to 201 bytes"));
    std::fs::write(&timer, "1\n").unwrap();
    assert_eq!(latency::warning(false, &timer, &serial), None);
}

#[test]
fn line_endings_and_dc_codes_are_as_configured() {
    let endings = [
        (LineEnding::AsWritten, "%\nO1\r\nM30\r%\n"),
        (LineEnding::Lf, "%\nO1\nM30\n%\n"),
        (LineEnding::Crlf, "%\r\nO1\r\nM30\r\n%\r\n"),
        (LineEnding::Cr, "%\rO1\rM30\r%\r"),
    ];
    for (line_ending, expected) in endings {
        let mut shop =
            Shop::scripted(&SerialSettings { line_ending, send_dc2_dc4: true, ..settings(Protocol::DcCodes) });
        shop.offer(1, endings[0].1.as_bytes());
        shop.command(Command::Start);
        assert_eq!(shop.finish(1).1.line, 4);
        assert_eq!(shop.written, [&[DC2], expected.as_bytes(), &[DC4]].concat());
    }
}

#[test]
fn a_changed_or_unprintable_program_is_refused() {
    let refusal =
        |bytes: &[u8], hashed: &[u8]| Program::new(bytes.to_vec(), &sha256_hex(hashed), LineEnding::Lf).unwrap_err();
    assert!(refusal(b"%\nX2.\n%\n", b"%\nX1.\n%\n").problem.contains("hash"));
    assert_eq!(refusal(b"%\n(\x13)\n%\n", b"%\n(\x13)\n%\n").line, Some(2));
    assert!(sha256_hex(b"abc").starts_with("ba7816bf8f01cfea"));
}

#[test]
fn senseless_settings_are_refused() {
    let read = |text: &str| {
        let settings: SerialSettings = serde_json::from_str(text).map_err(|error| error.to_string())?;
        settings.validate().map(|()| settings).map_err(|refusal| refusal.to_string())
    };
    assert_eq!(read("{}"), Ok(SerialSettings::default()));
    assert_eq!(
        read(r#"{"protocol": "xon-xoff", "data_bits": 7, "parity": "even"}"#).unwrap().to_string(),
        "115200 7E1 XON/XOFF"
    );
    for (text, named) in [(r#"{"baud": 0}"#, "baud"), (r#"{"data_bits": 7}"#, "XMODEM"), (r#"{"buad": 1}"#, "buad")] {
        assert!(read(text).unwrap_err().contains(named));
    }
}
