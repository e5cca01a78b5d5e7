//! The emulated control's answers to Q commands.

use crate::dnc::codes::{ETB, STX};
use std::collections::BTreeMap;
use std::time::Duration;

const LONGEST_QUERY: usize = 16;

#[derive(Default)]
pub struct Queries {
    line: Vec<u8>,
    pub parts: usize,
    pub last_cycle: Duration,
}

impl Queries {
    /// Returns the reply when `byte` ends a query.
    pub fn hear(&mut self, byte: u8, busy: bool, variables: &BTreeMap<u32, f64>) -> Option<Vec<u8>> {
        if byte == b'Q' || self.line.len() >= LONGEST_QUERY {
            self.line.clear();
        }
        if byte != b'\n' {
            self.line.push(byte);
            return None;
        }
        let seconds = self.last_cycle.as_secs();
        let text = match std::mem::take(&mut self.line).trim_ascii().strip_prefix(b"Q")? {
            b"100" => "S/N, 0000000".into(),
            b"101" => concat!("SOFTWARE, VER DRIPMILL ", env!("CARGO_PKG_VERSION")).into(),
            b"102" => "MODEL, EMULATED VF5".into(),
            b"104" => "MODE, (MDI)".into(),
            b"500" if busy => "STATUS, BUSY".into(),
            b"500" => format!("PROGRAM, MDI, IDLE, PARTS, {}", self.parts),
            b"303" => format!("LAST CYCLE, {:03}:{:02}:{:02}", seconds / 3600, seconds % 3600 / 60, seconds % 60),
            query => match query.strip_prefix(b"600 ").and_then(|number| str::from_utf8(number).ok()?.parse().ok()) {
                Some(number) => match variables.get(&number) {
                    Some(value) => format!("MACRO, {number}, {value:14.6}"),
                    None => format!("MACRO, {number}, INVALID"),
                },
                None => String::from("UNKNOWN"),
            },
        };
        Some([&[STX], text.as_bytes(), &[ETB], b"\r\n>"].concat())
    }
}
