//! The `serial:` block of the daemon file.

use crate::refusal::Refusal;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

/// The control's setting 14.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    Xmodem,
    XonXoff,
    RtsCts,
    DcCodes,
}

/// The control's setting 12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Parity {
    None,
    Even,
    Odd,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LineEnding {
    AsWritten,
    Lf,
    Crlf,
    Cr,
}

/// Who may start a transfer. The operator always may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Starter {
    Control,
    Operator,
}

/// Every key is optional, and docs/wiring.md and docs/link.md explain each.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SerialSettings {
    pub port: PathBuf,
    pub baud: u32,
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
    pub protocol: Protocol,
    pub line_ending: LineEnding,
    pub start: Starter,
    /// How long a NAK or XON stays good when no job is ready.
    pub ask_valid_seconds: u32,
    /// The most that the control takes after it has sent XOFF.
    pub bytes_after_xoff: u32,
    /// For a control that ends every program with XOFF, whose next XON is therefore a new request.
    pub xoff_ends_program: bool,
    /// An XON in mid-transfer that answers no XOFF means that the control was reset and is asking afresh.
    pub extra_xon_is_reset: bool,
    /// With `dc-codes`, puts DC2 before the program and DC4 after it.
    pub send_dc2_dc4: bool,
    /// How often one XMODEM packet may be refused.
    pub xmodem_retries: u32,
    /// How long to wait for an ACK once the control has the M30.
    pub xmodem_end_seconds: u32,
    /// How often an idle link invites the control to punch out by XMODEM; 0 is only when the operator says so.
    pub xmodem_invite_seconds: u32,
    /// How many bytes the control may hold unread, and how many blocks it may have read but not cut.
    pub control_buffer_bytes: u32,
    pub look_ahead_blocks: u32,
}

impl Default for SerialSettings {
    fn default() -> SerialSettings {
        SerialSettings {
            port: "/dev/ttyUSB0".into(),
            baud: 115_200,
            data_bits: 8,
            parity: Parity::None,
            stop_bits: 1,
            protocol: Protocol::Xmodem,
            line_ending: LineEnding::AsWritten,
            start: Starter::Control,
            ask_valid_seconds: 15,
            bytes_after_xoff: 16,
            xoff_ends_program: false,
            extra_xon_is_reset: true,
            send_dc2_dc4: false,
            xmodem_retries: 10,
            xmodem_end_seconds: 12,
            xmodem_invite_seconds: 0,
            control_buffer_bytes: 1 << 20,
            look_ahead_blocks: 80,
        }
    }
}

impl SerialSettings {
    pub fn validate(&self) -> Result<(), Refusal> {
        self.fault().map_or(Ok(()), |(_, refusal)| Err(refusal))
    }

    /// The first key whose value cannot work, and why.
    pub fn fault(&self) -> Option<(&'static str, Refusal)> {
        let ranges = [
            ("baud", self.baud, 50, 4_000_000),
            ("data_bits", self.data_bits.into(), 7, 8),
            ("stop_bits", self.stop_bits.into(), 1, 2),
            ("ask_valid_seconds", self.ask_valid_seconds, 1, 86_400),
            ("bytes_after_xoff", self.bytes_after_xoff, 8, 4096),
            ("xmodem_retries", self.xmodem_retries, 1, 100_000),
            ("xmodem_end_seconds", self.xmodem_end_seconds, 1, 86_400),
            ("xmodem_invite_seconds", self.xmodem_invite_seconds, 0, 3600),
            ("control_buffer_bytes", self.control_buffer_bytes, 128, 1 << 30),
            ("look_ahead_blocks", self.look_ahead_blocks, 1, 100_000),
        ];
        for (key, value, least, most) in ranges {
            if !(least..=most).contains(&value) {
                let remedy = format!("give a value from {least} to {most}");
                return Some((key, Refusal::new(format!("serial `{key}` is {value}"), remedy)));
            }
        }
        let (key, problem, remedy) = if self.port.as_os_str().is_empty() {
            ("port", "serial `port` is empty", "name a device such as /dev/ttyUSB0")
        } else if self.protocol == Protocol::Xmodem && self.data_bits != 8 {
            ("data_bits", "XMODEM cannot run on 7 data bits", "set `data_bits` and the control's setting 37 to 8")
        } else if self.parity == Parity::Zero && self.data_bits != 7 {
            ("parity", "zero parity works only with 7 data bits", "set `data_bits` to 7, or choose another parity")
        } else {
            return None;
        };
        Some((key, Refusal::new(problem, remedy)))
    }

    /// How long one byte occupies the line, with its start, parity and stop bits.
    pub fn byte_time(&self) -> Duration {
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits;
        Duration::from_secs(bits.into()) / self.baud
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Protocol::Xmodem => "XMODEM",
            Protocol::XonXoff => "XON/XOFF",
            Protocol::RtsCts => "RTS/CTS",
            Protocol::DcCodes => "DC CODES",
        })
    }
}

/// As in `115200 8N1 XMODEM`.
impl fmt::Display for SerialSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
            Parity::Zero => 'S',
        };
        write!(out, "{} {}{parity}{} {}", self.baud, self.data_bits, self.stop_bits, self.protocol)
    }
}
