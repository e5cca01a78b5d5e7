//! What a control says over the network or between transfers.

use crate::geometry::Units;
use crate::network::mtconnect::Current;
use crate::network::reply::{Reply, ends_reply, replies_in};

/// However a socket cuts the stream at the end of a reply, the replies are the same.
pub fn replies(bytes: &[u8]) {
    let whole = replies_in(bytes);
    for reply in &whole {
        match reply {
            Reply::Variable { value: Some(value), .. } => assert!(value.is_finite()),
            Reply::LastCycleSeconds(seconds) => assert!(seconds.is_finite() && *seconds >= 0.0),
            Reply::Model(text) | Reply::Mode(text) => assert!(text.is_ascii()),
            _ => {}
        }
    }
    let cut = bytes[..bytes.len() / 2].iter().rposition(|&byte| ends_reply(byte)).map_or(0, |end| end + 1);
    assert_eq!([replies_in(&bytes[..cut]), replies_in(&bytes[cut..])].concat(), whole);
}

pub fn mtconnect(bytes: &[u8]) {
    let Ok(current) = Current::parse(bytes) else { return };
    if let Ok(seen) = current.observation() {
        assert!(seen.alarm.is_none_or(|text| !text.contains(char::is_control)));
        assert!(seen.last_cycle_seconds.is_none_or(|seconds| seconds.is_finite() && seconds >= 0.0));
    }
    let tables = current.tables(Units::Inch);
    assert!(tables.lengths.values().chain(tables.sizes.values()).all(|offset| offset.total_mm().is_finite()));
    assert!(tables.work_mm.values().all(|zero| zero.dot(*zero).is_finite()));
}

/// A body that is whole does not change when more comes.
pub fn http(bytes: &[u8]) {
    let whole = crate::network::http::body(bytes, true);
    assert_ne!(whole, Ok(None));
    if let Ok(Some(early)) = crate::network::http::body(&bytes[..bytes.len() * 3 / 4], false) {
        assert_eq!(whole, Ok(Some(early)));
    }
}
