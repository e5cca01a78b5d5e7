//! Names the likely fault in a link from the bytes that came over it.

use super::codes::{DC2, DC4, ETB, NAK, NUL, STX, WANT_CRC, XOFF, XON, is_text};
use super::settings::{Parity, Protocol, SerialSettings};
use serde::{Deserialize, Serialize};
use std::fmt;

pub const QUERIES: [&str; 3] = ["Q100", "Q102", "Q500"];

/// What a link test gathered.
#[derive(Debug, Default)]
pub struct Evidence {
    pub heard: Vec<u8>,
    pub queries: usize,
    pub replies: [Option<String>; 3],
    pub control_is_asking: bool,
    pub cts: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    None,
    Port,
    Busy,
    Cable,
    Baud,
    Parity,
    Protocol,
}

/// The outcome of a link test. Its texts are printable ASCII, apart from the port's name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinkReport {
    pub ok: bool,
    pub cause: Cause,
    pub finding: String,
    pub advice: Option<String>,
    /// From Q100, Q102 and Q500.
    pub serial_number: Option<String>,
    pub model: Option<String>,
    pub status: Option<String>,
    pub bytes_heard: usize,
    /// The first of them, in hex.
    pub sample: String,
}

impl LinkReport {
    pub fn untested(cause: Cause, finding: impl Into<String>, advice: &str) -> LinkReport {
        LinkReport {
            ok: cause == Cause::None,
            cause,
            finding: finding.into(),
            advice: (!advice.is_empty()).then(|| advice.to_owned()),
            serial_number: None,
            model: None,
            status: None,
            bytes_heard: 0,
            sample: String::new(),
        }
    }

    pub fn from_evidence(evidence: Evidence, settings: &SerialSettings) -> LinkReport {
        let (cause, finding, advice) = judge(&evidence, settings);
        let value = |reply: String| reply.split_once(',').map(|(_, value)| value.trim().to_owned());
        let [serial_number, model, status] = evidence.replies;
        let sample: Vec<_> = evidence.heard.iter().take(24).map(|byte| format!("{byte:02X}")).collect();
        LinkReport {
            serial_number: serial_number.and_then(value),
            model: model.and_then(value),
            status,
            bytes_heard: evidence.heard.len(),
            sample: sample.join(" "),
            ..LinkReport::untested(cause, finding, advice)
        }
    }
}

impl fmt::Display for LinkReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.finding)?;
        let sample =
            (!self.ok && self.bytes_heard > 0).then(|| format!("{} ({} bytes)", self.sample, self.bytes_heard));
        let details = [
            ("Serial number", &self.serial_number),
            ("Model", &self.model),
            ("Status", &self.status),
            ("Heard", &sample),
            ("Next", &self.advice),
        ];
        details.iter().try_for_each(|(label, text)| text.iter().try_for_each(|text| write!(out, "\n{label}: {text}")))
    }
}

type Verdict = (Cause, &'static str, &'static str);

fn judge(evidence: &Evidence, settings: &SerialSettings) -> Verdict {
    let heard = &evidence.heard[..];
    let all_of = |codes: &[u8]| !heard.is_empty() && heard.iter().all(|byte| codes.contains(byte));
    let xmodem = settings.protocol == Protocol::Xmodem;
    let asks_for_xmodem = all_of(&[NAK, WANT_CRC]);
    let asks_for_text = all_of(&[XON, XOFF]);
    let echo: String = QUERIES.iter().take(evidence.queries).map(|query| format!("{query}\r\n")).collect();
    let answered = evidence.replies.iter().any(Option::is_some);

    if answered && settings.protocol == Protocol::RtsCts && evidence.cts == Some(false) {
        (Cause::Cable, "The control answers, but CTS is low.", "RTS/CTS needs those two wires crossed in the cable.")
    } else if answered {
        (Cause::None, "The link works in both directions.", "")
    } else if asks_for_xmodem && !xmodem {
        (Cause::Protocol, "The control is asking for XMODEM.", "Set `protocol: xmodem`, or change setting 14.")
    } else if asks_for_text && xmodem {
        (Cause::Protocol, "The control is using XON/XOFF.", "Set `protocol: xon-xoff`, or set setting 14 to XMODEM.")
    } else if asks_for_xmodem || asks_for_text || evidence.control_is_asking {
        (Cause::None, "The control is waiting for a program.", "To test the other direction, leave DNC and test again.")
    } else if heard.is_empty() && evidence.cts == Some(true) {
        (
            Cause::Baud,
            "The control is connected (CTS is high) but said nothing.",
            "Turn setting 143 on and compare settings 11, 12 and 37 with this port's, or punch out a program \
             during the test.",
        )
    } else if heard.is_empty() {
        (
            Cause::Cable,
            "Nothing was heard.",
            "Check that the cable is a null-modem one, in serial port 1. A wrong baud rate, or setting 143 off, is \
             silent too: punch out a program during the test to tell them apart.",
        )
    } else if heard == echo.as_bytes() {
        (
            Cause::Cable,
            "Only this port's own queries came back.",
            "Look for a loopback plug or a short between pins 2 and 3. If setting 187 is on, turn 143 on too.",
        )
    } else {
        judge_bytes(heard, settings)
    }
}

fn judge_bytes(heard: &[u8], settings: &SerialSettings) -> Verdict {
    let expected = |byte: u8| is_text(byte) || matches!(byte, STX | ETB | XON | XOFF | DC2 | DC4 | NAK);
    // A control writes capitals and digits. Bytes that are printable by accident seldom are.
    let typical = |byte: u8| expected(byte) && !matches!(byte, b'['..=b'~');
    // Setting 24 can put NULs before and after a program.
    let first = heard.iter().position(|&byte| byte != NUL).unwrap_or(heard.len());
    let body = &heard[first..heard.iter().rposition(|&byte| byte != NUL).map_or(first, |last| last + 1)];
    let share = |test: &dyn Fn(u8) -> bool| body.iter().filter(|&&byte| test(byte)).count() as f64 / body.len() as f64;
    let seven_bits = share(&|byte| typical(byte & 0x7F)) > 0.9;

    if settings.parity != Parity::None && (body.is_empty() || share(&|byte| byte == NUL) > 0.7) {
        (
            Cause::Parity,
            "Most characters fail their parity or framing check.",
            "Make `parity` agree with setting 12, and the baud rate with setting 11. To tell which is wrong, test \
             again with 8 data bits and no parity.",
        )
    } else if body.is_empty() {
        (
            Cause::Baud,
            "Only breaks or framing errors were heard.",
            "The control's baud rate (setting 11) is probably much lower than this port's. If not, check the ground \
             wire.",
        )
    } else if share(&expected) > 0.98 && share(&typical) > 0.7 {
        (
            Cause::None,
            "Text from the control arrives intact, but Q commands got no answer.",
            "Turn setting 143 on to test the other direction.",
        )
    } else if seven_bits && share(&|byte| byte.count_ones() % 2 == 0) == 1.0 {
        (Cause::Parity, "The control sends 7 data bits with even parity.", "Set `data_bits: 7` and `parity: even`.")
    } else if seven_bits && share(&|byte| byte.count_ones() % 2 == 1) == 1.0 {
        (Cause::Parity, "The control sends 7 data bits with odd parity.", "Set `data_bits: 7` and `parity: odd`.")
    } else if seven_bits && share(&|byte| byte >= 0x80) > 0.9 {
        (Cause::Parity, "The control sends 7 data bits with no parity.", "Set `data_bits: 7` and `parity: none`.")
    } else if settings.parity != Parity::None && share(&|byte| byte == NUL || typical(byte)) > 0.95 {
        (
            Cause::Parity,
            "Some characters arrive intact and the rest fail their parity check.",
            "Make `parity` and `data_bits` agree with settings 12 and 37.",
        )
    } else if share(&|byte| (byte ^ (byte << 1)).count_ones() <= 2) > 0.8 {
        // Each of a slower sender's bits spans several of ours, so bytes are long runs of ones and zeros.
        (
            Cause::Baud,
            "The bytes are garbled as if the control's baud rate were lower than this port's.",
            "Make `baud` agree with setting 11.",
        )
    } else if share(&typical) > 0.85 {
        (
            Cause::Cable,
            "Text arrives with some bytes damaged.",
            "Use a shorter, shielded cable away from the spindle drive, an isolator, or a lower baud rate.",
        )
    } else {
        (
            Cause::Baud,
            "The bytes are garbled, most likely by a wrong baud rate.",
            "Make `baud` agree with setting 11, then `parity` and `data_bits` with settings 12 and 37.",
        )
    }
}
