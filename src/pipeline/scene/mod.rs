//! What the console draws: the part, the blank and its holding, each program's path, and the stock as that cuts it.
//!
//! Paths come from the posted text through the interpreter, and the stock is cut by the verifier's own routines, on a
//! grid that a tablet can draw. The page only applies the changes, forward or backward.

mod cut;
mod dropped;
mod outline;
mod packing;
mod path;
mod planned;
#[cfg(test)]
mod tests;
mod types;
mod unplanned;

pub use dropped::{Program, of_program};
pub use outline::Outline;
pub use planned::of_plan;
pub use types::Scene;
pub use unplanned::of_part;
