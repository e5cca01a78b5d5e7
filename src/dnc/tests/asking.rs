//! Nothing is sent until the control asks or the operator says so.

use super::shop::{PROTOCOLS, Shop, program, settings};
use crate::dnc::codes::{NAK, XOFF, XON};
use crate::dnc::emulator::{Options, Report};
use crate::dnc::event::Command;
use crate::dnc::settings::Starter;
use crate::dnc::{Answer, Event, Interruption, Protocol, SerialSettings};

const ASKS: [(Protocol, u8); 2] = [(Protocol::Xmodem, NAK), (Protocol::XonXoff, XON)];

#[test]
fn one_request_starts_a_queued_job_and_nothing_else_does() {
    for (protocol, ask) in ASKS {
        let mut shop = Shop::scripted(&settings(protocol));
        shop.offer(1, &program(1, 5));
        shop.say(b"(ABC");
        shop.wait(1.0);
        shop.say(b"CUT)\r\n");
        shop.wait(1.0);
        shop.say(&[ask, 0xF8, 0x80]);
        assert_eq!(shop.listen(3600.0), b"");
        shop.say(&[ask]);
        assert_ne!(shop.listen(0.1), b"");
    }
}

#[test]
fn a_recent_request_counts_and_a_stale_one_does_not() {
    for (protocol, ask) in ASKS {
        for (age_seconds, starts) in [(10.0, 1), (16.0, 0)] {
            let mut shop = Shop::scripted(&settings(protocol));
            shop.say(&[ask]);
            shop.wait(age_seconds);
            shop.offer(1, &program(1, 5));
            shop.wait(60.0);
            assert_eq!(shop.starts(), starts);
        }
    }
}

#[test]
fn xoff_takes_a_request_back() {
    let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
    shop.say(&[XON]);
    shop.wait(1.0);
    shop.say(&[XOFF]);
    shop.offer(1, &program(1, 5));
    assert_eq!(shop.listen(60.0), b"");
}

#[test]
fn no_byte_goes_before_the_start_is_confirmed() {
    for (protocol, ask) in ASKS {
        let mut shop = Shop::scripted(&settings(protocol));
        shop.confirms = false;
        shop.offer(1, &program(1, 5));
        shop.say(&[ask]);
        assert_eq!(shop.listen(5.0), b"");
        assert_eq!(shop.events.last(), Some(&Event::Starting { job: 1, by_operator: false }));
        shop.command(Command::Withdraw);
        shop.command(Command::Confirm { job: 1 });
        assert_eq!(shop.finish(1).0, Some(Interruption::NotStarted));
        assert_eq!(shop.listen(5.0), b"");
    }
}

#[test]
fn only_the_operator_starts_if_so_configured() {
    let mut shop = Shop::scripted(&SerialSettings { start: Starter::Operator, ..settings(Protocol::XonXoff) });
    shop.offer(1, &program(1, 5));
    shop.say(&[XON]);
    assert_eq!(shop.listen(60.0), b"");
    shop.command(Command::Start);
    assert_eq!(shop.listen(5.0), program(1, 5));
}

#[test]
fn a_trailing_xon_does_not_launch_the_next_job() {
    for trailing in
        [&[(0.1, XON)][..], &[(0.1, XOFF), (7200.0, XON)], &[(3.0, XOFF), (1.0, XON), (5.0, XOFF), (60.0, XON)]]
    {
        let mut shop = Shop::scripted(&settings(Protocol::XonXoff));
        shop.offer(1, &program(1, 5));
        shop.say(&[XON]);
        shop.listen(0.1);
        shop.offer(2, &program(2, 5));
        for &(seconds, byte) in trailing {
            shop.wait(seconds);
            shop.say(&[byte]);
        }
        assert_eq!(shop.listen(600.0), b"");
        shop.say(&[XON]);
        assert_eq!(shop.listen(5.0), program(2, 5));
    }
}

#[test]
fn each_job_waits_until_the_last_has_run_and_the_control_asks_again() {
    for (protocol, blocks) in PROTOCOLS.into_iter().flat_map(|protocol| (30..70).step_by(3).map(move |n| (protocol, n)))
    {
        let slow = Options {
            buffer_bytes: 400,
            headroom_bytes: 16,
            blocks_per_second: 0.5,
            ..Options::new(&settings(protocol))
        };
        let mut shop = Shop::new(&slow);
        shop.offer(1, &program(1, blocks));
        shop.finish(1);
        shop.offer(2, &program(2, 5));
        assert!(shop.wait_for(600.0, |shop| shop.starts() == 2));
        assert!(matches!(shop.reports(), [.., Report::Finished { .. }, Report::WaitingForDnc]), "{protocol} {blocks}");
        shop.wait(5.0);
        assert_eq!(shop.received(), [program(1, blocks), program(2, 5)]);
    }
}

#[test]
fn a_request_from_before_the_operator_reset_the_control_does_not_count() {
    for (protocol, ask) in ASKS {
        let mut shop = Shop::scripted(&settings(protocol));
        shop.say(&[ask]);
        shop.wait(1.0);
        shop.command(Command::ControlWasReset);
        shop.offer(1, &program(1, 5));
        assert_eq!(shop.listen(60.0), b"");
        shop.say(&[ask]);
        assert_ne!(shop.listen(0.1), b"");
    }
}

#[test]
fn a_query_never_goes_to_a_control_in_dnc_and_hides_no_request() {
    for (protocol, ask) in ASKS {
        let mut shop = Shop::scripted(&settings(protocol));
        shop.offer(1, &program(1, 5));
        shop.command(Command::Query("Q500".into()));
        assert_eq!(shop.listen(0.1), b"Q500\r\n");
        shop.say(b"\x02STATUS, BUSY\x17\r\n>");
        shop.say(&[ask]);
        assert_ne!(shop.listen(0.4), b"");
        assert!(shop.events.contains(&Event::Answered(Answer::Heard(b"\x02STATUS, BUSY\x17\r\n>".into()))));
        shop.command(Command::Query("Q500".into()));
        assert!(shop.events.contains(&Event::Answered(Answer::InDnc)) && !shop.listen(5.0).contains(&b'Q'));
    }
}
