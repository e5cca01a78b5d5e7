//! What the sending side of every protocol does.

use super::event::Interruption;
use super::program::Program;
use super::wire::Wire;
use std::time::Duration;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Sent(Owed),
    Interrupted(Interruption),
}

/// What the control may still say about a transfer that is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owed {
    Nothing,
    /// Its last word was XOFF.
    Xon,
    /// It has not acknowledged the packet after the M30, and has had no EOT.
    Ack,
}

/// The sending side of a protocol.
pub trait Sender: Send {
    fn hear(&mut self, byte: u8, now: Duration);

    /// Writes what is due. Not called again once it has returned an ending.
    fn poll(&mut self, program: &Program, wire: &mut Wire, now: Duration) -> Option<Ending>;

    /// Stops for good, leaving nothing that could enter the next transfer.
    fn abort(&mut self, wire: &mut Wire, now: Duration);

    /// How many of the program's bytes have reached the control, erring low.
    fn delivered(&self) -> usize;
}
