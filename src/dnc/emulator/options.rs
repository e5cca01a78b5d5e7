//! How the emulated control behaves, and what it reports.

use crate::dnc::settings::SerialSettings;
use std::collections::BTreeMap;
use std::time::Duration;

/// A feed hold that begins once `after_blocks` of a program have run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hold {
    pub after_blocks: usize,
    pub duration: Duration,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// The baud rate, framing and protocol. The port is not used.
    pub serial: SerialSettings,
    /// Whether it enters DNC, and does so again after each program. If not, it only answers Q commands.
    pub dnc: bool,
    /// Whether an operator presses RESET when the machine has starved for some seconds.
    pub resets_when_starved: bool,
    /// What Q600 answers, by variable.
    pub variables: BTreeMap<u32, f64>,
    /// Whether it sends XON on entering DNC. XMODEM always asks.
    pub asks: bool,
    pub crc: bool,
    pub buffer_bytes: usize,
    /// The room that is left in the buffer when it sends XOFF or drops CTS.
    pub headroom_bytes: usize,
    pub blocks_per_second: f64,
    pub holds: Vec<Hold>,
    pub stops_at_m30: bool,
    /// A file to punch out before entering DNC.
    pub punch: Option<Vec<u8>>,
    /// The chance that a byte to the control is corrupted, lost or repeated. Its answers suffer as often per packet.
    pub fault_rate: f64,
    pub seed: u64,
    /// In the first program only: send CAN, or be reset and ask afresh, after this many bytes.
    pub cancel_at_byte: Option<usize>,
    pub reset_at_byte: Option<usize>,
}

impl Options {
    /// A healthy control that waits in DNC.
    pub fn new(serial: &SerialSettings) -> Options {
        Options {
            serial: serial.clone(),
            dnc: true,
            resets_when_starved: true,
            variables: BTreeMap::new(),
            asks: true,
            crc: false,
            buffer_bytes: 8192,
            // Generous, because on a pseudo-terminal the emulator's own XOFF is late whenever the PC is busy.
            headroom_bytes: 4096,
            blocks_per_second: 1000.0,
            holds: Vec::new(),
            stops_at_m30: false,
            punch: None,
            fault_rate: 0.0,
            seed: 0,
            cancel_at_byte: None,
            reset_at_byte: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Report {
    WaitingForDnc,
    /// The first byte of a program has come.
    ProgramFound,
    FeedHold(Duration),
    /// A whole program has come, without XMODEM's padding. Some of it has yet to run.
    Received(Vec<u8>),
    /// Every block of it has run.
    Finished {
        blocks: usize,
    },
    /// The program broke off after these bytes.
    Alarm {
        message: &'static str,
        received: Vec<u8>,
    },
    Punched {
        complete: bool,
    },
}
