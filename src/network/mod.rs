//! Reading a control, by Q commands and MTConnect, and an emulated Next Generation Control to try that on.
//!
//! Nothing here writes to a control: [`Query`] can only be a Q command, and HTTP only a GET.

mod calibration;
mod comparison;
pub mod emulator;
mod http;
mod mtconnect;
mod queries;
mod reader;
mod reading;
mod reply;
mod settings;
mod socket;
#[cfg(test)]
mod tests;

pub use calibration::{RealCycle, Suggestion, suggest};
pub use comparison::{Comparison, Expected, compare, offsets_used};
pub use queries::{Line, Query};
pub use reader::Reader;
pub use reading::{Activity, Observation, Selected, Silence, Tables, Wanted};
pub use reply::{Reply, replies_in};
pub use settings::{ControlSettings, NoAnswer};
