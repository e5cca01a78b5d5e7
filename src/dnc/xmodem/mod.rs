//! XMODEM with 128-byte packets.

mod packet;
mod receive;
mod send;

pub use packet::{Check, DATA_BYTES};
pub use receive::{Arrival, XmodemReceiver};
pub use send::XmodemSender;
