//! The ASCII control codes that the protocols use.

pub const NUL: u8 = 0x00;
pub const SOH: u8 = 0x01;
pub const STX: u8 = 0x02;
pub const EOT: u8 = 0x04;
pub const ACK: u8 = 0x06;
/// DC1.
pub const XON: u8 = 0x11;
pub const DC2: u8 = 0x12;
/// DC3.
pub const XOFF: u8 = 0x13;
pub const DC4: u8 = 0x14;
pub const NAK: u8 = 0x15;
pub const ETB: u8 = 0x17;
pub const CAN: u8 = 0x18;
/// XMODEM's padding.
pub const SUB: u8 = 0x1A;
/// Opens an XMODEM transfer in place of NAK, to ask for CRCs.
pub const WANT_CRC: u8 = b'C';

/// Whether a byte can be part of a program.
pub fn is_text(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\r' | b'\n' | b'\t')
}
