//! What a packet holds, and how it is checked.

use crate::dnc::codes::{NAK, SOH, SUB, WANT_CRC};

pub const DATA_BYTES: usize = 128;
pub const HEADER_BYTES: usize = 3;

/// How packets are checked. The receiver chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Sum,
    Crc,
}

impl Check {
    /// The byte with which a receiver asks for this check.
    pub(super) fn opener(self) -> u8 {
        match self {
            Check::Sum => NAK,
            Check::Crc => WANT_CRC,
        }
    }

    pub(super) fn packet_bytes(self) -> usize {
        HEADER_BYTES + DATA_BYTES + if self == Check::Crc { 2 } else { 1 }
    }

    /// Short data is padded.
    pub(super) fn packet(self, number: u8, data: &[u8]) -> Vec<u8> {
        let mut packet = vec![SOH, number, !number];
        packet.extend(data);
        packet.resize(HEADER_BYTES + DATA_BYTES, SUB);
        let padded = &packet[HEADER_BYTES..];
        match self {
            Check::Sum => packet.push(padded.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))),
            Check::Crc => packet.extend(crc16(padded).to_be_bytes()),
        }
        packet
    }
}

fn crc16(data: &[u8]) -> u16 {
    let shift = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { (crc << 1) ^ 0x1021 };
    data.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ (u16::from(byte) << 8), shift))
}
