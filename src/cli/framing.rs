//! The serial flags that `emulate` and `link-test` share.

use crate::dnc::{Parity, Protocol, SerialSettings};

#[derive(clap::Args)]
pub struct Framing {
    /// [default: 115200]
    #[arg(long)]
    baud: Option<u32>,
    /// 7 or 8 [default: 8]
    #[arg(long, value_name = "BITS")]
    data_bits: Option<u8>,
    /// [default: none]
    #[arg(long)]
    parity: Option<Parity>,
    /// 1 or 2 [default: 1]
    #[arg(long, value_name = "BITS")]
    stop_bits: Option<u8>,
    /// [default: xmodem]
    #[arg(long)]
    protocol: Option<Protocol>,
}

impl Framing {
    pub fn over(&self, settings: SerialSettings) -> SerialSettings {
        SerialSettings {
            baud: self.baud.unwrap_or(settings.baud),
            data_bits: self.data_bits.unwrap_or(settings.data_bits),
            parity: self.parity.unwrap_or(settings.parity),
            stop_bits: self.stop_bits.unwrap_or(settings.stop_bits),
            protocol: self.protocol.unwrap_or(settings.protocol),
            ..settings
        }
    }
}
