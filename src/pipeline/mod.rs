//! One job from its files to a verified program and its report.

mod pictures;
mod preview;
mod report;
mod setup_sheet;

pub use report::{ProgramFacts, Report, RoleSeconds, ToolDetails, Verification};
