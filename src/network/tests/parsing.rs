//! Replies and pages in every form that is published.

use crate::geometry::{Point3, Units};
use crate::network::http;
use crate::network::mtconnect::Current;
use crate::network::reading::ToolOffset;
use crate::network::{Activity, Reply, Selected, replies_in};

#[test]
fn every_published_reply_is_read_in_every_published_framing() {
    let status = |activity, program, parts| Reply::Status { activity, program, parts };
    let variable = |number, value| Reply::Variable { number, value };
    let busy = status(Activity::Running, Selected::Unsaid, None);
    let replies = [
        ("SERIAL NUMBER, 7654321", Reply::SerialNumber("7654321".into())),
        ("S/N, 7654321", Reply::SerialNumber("7654321".into())),
        ("SOFTWARE VERSION, 100.21.000.1130", Reply::Software("100.21.000.1130".into())),
        ("SOFTWARE, VER M17.02A", Reply::Software("M17.02A".into())),
        ("MODEL, VF-5", Reply::Model("VF-5".into())),
        ("MODE, MEM", Reply::Mode("MEM".into())),
        ("MODE, ZERO", Reply::Mode("ZERO".into())),
        ("MODE, (MDI)", Reply::Mode("MDI".into())),
        ("MODE,(JOG)", Reply::Mode("JOG".into())),
        ("MODE, (ZERO RET)", Reply::Mode("ZERO RET".into())),
        ("TOOL CHANGES, 812", Reply::ToolChanges(812)),
        ("USING TOOL, 9", Reply::ToolInSpindle(9)),
        ("P.O. TIME, 01000:01:02", Reply::PowerOnSeconds(3_600_062.0)),
        ("C.S. TIME, 00002:00:30", Reply::MotionSeconds(7230.0)),
        ("LAST CYCLE, 00000:04:05", Reply::LastCycleSeconds(245.0)),
        ("PREV CYCLE, 000:00:07", Reply::PreviousCycleSeconds(7.0)),
        ("M30 #1, 52", Reply::Parts(1, 52)),
        ("M30 #2, 53", Reply::Parts(2, 53)),
        ("PROGRAM, O01012, IDLE, PARTS, 52", status(Activity::Idle, Selected::Number(1012), Some(52))),
        ("PROGRAM,O01012,FEED HOLD,PARTS,52", status(Activity::FeedHold, Selected::Number(1012), Some(52))),
        ("PROGRAM, MDI, ALARM ON, PARTS, 0", status(Activity::Alarm, Selected::Other, Some(0))),
        ("STATUS BUSY", busy.clone()),
        ("STATUS, BUSY", busy),
        ("MACRO, 4.7215", variable(None, Some(4.7215))),
        ("MACRO, 5221,     -12.500000", variable(Some(5221), Some(-12.5))),
        ("MACRO, 77777, INVALID", variable(Some(77_777), None)),
        ("MACRO, ?", variable(None, None)),
        ("UNKNOWN", Reply::Unknown),
        ("?", Reply::Unknown),
        ("MODE, ?", Reply::Unknown),
    ];
    let framings = [
        ("\x02", "\x17\r\n>"),
        ("Q500\r\n\x02", "\x17\r\n>"),
        ("\r\n>\x02", "\x17"),
        (">>", "\r\n>"),
        (">", "\r\n"),
        ("?Q600 1\n>", "\n"),
        ("\u{f8}\0\x02", "\x17"),
    ];
    for (text, reply) in replies {
        for (before, after) in framings {
            let one = format!("{before}{text}{after}");
            assert_eq!(replies_in(one.repeat(2).as_bytes()), [reply.clone(), reply.clone()], "{one:?}");
        }
    }
}

#[test]
fn half_a_reply_or_a_damaged_one_is_no_reply() {
    for text in
        [">>MACRO, 12", ">MACRO, 1\u{7}2\r\n", ">MACRO, NAN\r\n", ">MACRO, 1E400\r\n", ">LAST CYCLE, 0:61:00\r\n"]
    {
        assert_eq!(replies_in(text.as_bytes()), [], "{text:?}");
    }
}

fn page(items: &[(&str, &str)]) -> Current {
    let items = items.iter().map(|(id, text)| format!("<m:Message name='x' dataItemId='{id}'>\n {text}</m:Message>"));
    let xml =
        format!("<m:MTConnectStreams><Normal dataItemId='mcond'/>{}</m:MTConnectStreams>", String::from_iter(items));
    Current::parse(xml.as_bytes()).unwrap()
}

#[test]
fn a_page_gives_the_run_and_the_offsets() {
    let current = page(&[
        ("rstat", "ACTIVE"),
        ("ncprog", "Memory/R&amp;D/O01012.nc"),
        ("m30c1", "7"),
        ("lcycle", "42"),
        ("lengthgeo", "101.5, 0,junk"),
        ("lengthwear", "-0.25,0,0"),
        ("diamgeo", "UNAVAILABLE"),
        ("g55", "-400.5,-200,-300,0.0,0.0,0.0"),
    ]);
    let seen = current.observation().unwrap();
    assert_eq!((seen.activity, seen.program), (Activity::Running, Selected::Number(1012)));
    assert_eq!((seen.parts, seen.last_cycle_seconds), (Some(7), Some(42.0)));
    let tables = current.tables(Units::Mm);
    assert_eq!(tables.lengths[&1], ToolOffset { geometry_mm: 101.5, wear_mm: -0.25 });
    assert_eq!((tables.lengths.len(), tables.sizes.len()), (2, 0));
    assert_eq!(Vec::from_iter(tables.work_mm), [(2, Point3::new(-400.5, -200.0, -300.0))]);
}

#[test]
fn an_alarm_counts_only_if_it_stops_the_machine_and_mdi_is_not_the_selected_file() {
    let alarm = ("aalarms", "<Haas><Alarms><Alarm>161 X DRIVE</Alarm><Alarm>2 B</Alarm></Alarms></Haas>");
    let seen = page(&[("rstat", "STOPPED"), alarm, ("ncprog", "Side one.nc")]).observation().unwrap();
    assert_eq!((seen.activity, seen.program), (Activity::Alarm, Selected::Other));
    assert_eq!(seen.alarm.unwrap(), "161 X DRIVE 2 B");
    let seen = page(&[("rstat", "ACTIVE"), alarm, ("ncprog", "O1.nc"), ("mode", "MANUAL_DATA_INPUT")]).observation();
    assert_eq!(seen.map(|seen| (seen.activity, seen.program)), Ok((Activity::Running, Selected::Other)));
    assert!(page(&[("rstat", "UNAVAILABLE")]).observation().is_err());
    assert!(Current::parse(b"<a><b dataItemId='rstat'>ACTIVE</b>").is_err());
}

#[test]
fn a_body_is_whole_or_refused_however_its_length_is_given() {
    for rest in ["Content-Length: 5\r\n\r\nhello", "transfer-encoding: Chunked\r\n\r\n2\r\nhe\r\n3\r\nllo\r\n0\r\n"] {
        let response = format!("HTTP/1.1 200 OK\r\n{rest}").into_bytes();
        assert_eq!(http::body(&response, false), Ok(Some(b"hello".into())));
        for length in 0..response.len() {
            assert!(
                http::body(&response[..length], false) == Ok(None) && http::body(&response[..length], true).is_err()
            );
        }
    }
    assert_eq!(http::body(b"HTTP/1.0 200 OK\r\n\r\nhello", true), Ok(Some(b"hello".into())));
    assert!(http::body(b"HTTP/1.1 302 Found\r\nLocation: /elsewhere\r\n\r\n", true).unwrap_err().contains("302"));
}
