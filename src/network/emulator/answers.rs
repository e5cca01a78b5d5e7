//! What the emulated control says to Q commands and to MTConnect.

use super::panel::Panel;
use crate::geometry::Units;
use crate::machine::WORK_OFFSETS;
use crate::network::queries::work_offset_variable;
use crate::network::reading::Activity;
use quick_xml::escape::escape;

const MODEL: &str = "EMULATED VF-5";

/// `query` is without its `?`, and the reply without its framing.
pub fn reply_to(panel: &Panel, query: &str) -> String {
    let clock = |seconds: f64| {
        let whole = seconds.round() as u64;
        format!("{:05}:{:02}:{:02}", whole / 3600, whole % 3600 / 60, whole % 60)
    };
    match query.split_once(' ').unwrap_or((query, "")) {
        ("Q100", _) => "SERIAL NUMBER, 0000000".into(),
        ("Q101", _) => concat!("SOFTWARE VERSION, DRIPMILL ", env!("CARGO_PKG_VERSION")).into(),
        ("Q102", _) => format!("MODEL, {MODEL}"),
        ("Q104", _) => "MODE, MEM".into(),
        ("Q303", _) => format!("LAST CYCLE, {}", clock(panel.earlier_cycles_seconds[0])),
        ("Q304", _) => format!("PREV CYCLE, {}", clock(panel.earlier_cycles_seconds[1])),
        ("Q402", _) => format!("M30 #1, {}", panel.parts),
        ("Q403", _) => format!("M30 #2, {}", panel.parts),
        ("Q500", _) => status(panel),
        ("Q600", number) => match number.trim().parse().ok().and_then(|number| variable(panel, number)) {
            Some(value) => format!("MACRO, {value:.4}"),
            None => "MACRO, ?".into(),
        },
        _ => "?".into(),
    }
}

fn status(panel: &Panel) -> String {
    let state = match panel.activity {
        Activity::Running => return "STATUS BUSY".into(),
        Activity::Idle => "IDLE",
        Activity::FeedHold => "FEED HOLD",
        Activity::Alarm => "ALARM ON",
    };
    let number = panel.loaded.as_ref().and_then(|loaded| loaded.number);
    let name = number.map_or("MDI".into(), |number| format!("O{number:05}"));
    format!("PROGRAM, {name}, {state}, PARTS, {}", panel.parts)
}

pub fn variable(panel: &Panel, number: u32) -> Option<f64> {
    let mm = match number as usize {
        6009 | 20_009 => return Some(if panel.machine.units == Units::Inch { 0.0 } else { 1.0 }),
        number @ 2001..=2200 => panel.lengths_mm[number - 2000],
        number @ 2401..=2600 => panel.diameters_mm[number - 2400],
        2201..=2400 | 2601..=2800 => 0.0,
        _ => (1..WORK_OFFSETS).find_map(|index| {
            let zero = panel.work_mm[index];
            [zero.x, zero.y, zero.z].get(number.checked_sub(work_offset_variable(index))? as usize).copied()
        })?,
    };
    Some(mm / panel.machine.units.mm_per_unit())
}

/// The page `/current`. Its lengths are in mm, whatever the control is set to.
pub fn current(panel: &Panel) -> String {
    let list = |values: &[f64]| Vec::from_iter(values.iter().map(|value| format!("{value:.4}"))).join(",");
    let no_wear = list(&vec![0.0; panel.lengths_mm.len() - 1]);
    let (execution, alarms) = match panel.activity {
        Activity::Idle => ("STOPPED", "NO ACTIVE ALARMS"),
        Activity::Running => ("ACTIVE", "NO ACTIVE ALARMS"),
        Activity::FeedHold => ("FEED_HOLD", "NO ACTIVE ALARMS"),
        Activity::Alarm => ("STOPPED", "<Haas><Alarms><Alarm>9999 EMULATED ALARM</Alarm></Alarms></Haas>"),
    };
    let item = |kind: &str, id: &str, text: &str| format!("<{kind} dataItemId=\"{id}\">{text}</{kind}>\n");
    let mut items = [
        item("ControllerMode", "mode", "AUTOMATIC"),
        item("Execution", "rstat", execution),
        item("EmergencyStop", "estop", "ARMED"),
        item("Message", "aalarms", alarms),
        item("Message", "m30c1", &panel.parts.to_string()),
        item("Program", "ncprog", &escape(panel.loaded.as_ref().map_or("", |loaded| &loaded.file_name))),
        item("AccumulatedTime", "tcycle", &format!("{:.0}", panel.cycle_seconds)),
        item("AccumulatedTime", "lcycle", &format!("{:.0}", panel.earlier_cycles_seconds[0])),
        item("Message", "lengthgeo", &list(&panel.lengths_mm[1..])),
        item("Message", "lengthwear", &no_wear),
        item("Message", "diamgeo", &list(&panel.diameters_mm[1..])),
        item("Message", "diamwear", &no_wear),
    ]
    .concat();
    for (code, zero) in (54..=59).zip(&panel.work_mm[1..]) {
        items += &item("WorkOffset", &format!("g{code}"), &list(&[zero.x, zero.y, zero.z, 0.0, 0.0, 0.0]));
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<MTConnectStreams><Header sender=\"NGC\" version=\"1.2\"/><Streams>\n\
         <DeviceStream name=\"{MODEL}\"><ComponentStream component=\"Controller\"><Events>\n{items}\
         </Events></ComponentStream></DeviceStream></Streams></MTConnectStreams>\n"
    )
}
