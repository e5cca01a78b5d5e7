//! The emulated control's answers to Q commands.

use crate::dnc::codes::{ETB, STX};

const LONGEST_QUERY: usize = 16;

#[derive(Default)]
pub struct Queries {
    line: Vec<u8>,
}

impl Queries {
    /// Returns the reply when `byte` ends a query.
    pub fn hear(&mut self, byte: u8, busy: bool, parts: usize) -> Option<Vec<u8>> {
        if byte == b'Q' || self.line.len() >= LONGEST_QUERY {
            self.line.clear();
        }
        if byte != b'\n' {
            self.line.push(byte);
            return None;
        }
        let text = match std::mem::take(&mut self.line).trim_ascii().strip_prefix(b"Q")? {
            b"100" => "S/N, 0000000".into(),
            b"101" => concat!("SOFTWARE, VER DRIPMILL ", env!("CARGO_PKG_VERSION")).into(),
            b"102" => "MODEL, EMULATED VF5".into(),
            b"104" => "MODE, (MDI)".into(),
            b"500" if busy => "STATUS, BUSY".into(),
            b"500" => format!("PROGRAM, MDI, IDLE, PARTS, {parts}"),
            _ => String::from("UNKNOWN"),
        };
        Some([&[STX], text.as_bytes(), &[ETB], b"\r\n>"].concat())
    }
}
